"""What `FindSampleSize`, `CheckErrorRate` and `OptimalProcedure` ask of a simulated design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from mediana_py.models.analysis import MultAdjProc
from mediana_py.planning.optimal.source import Source
from mediana_py.planning.size_search.curves import Aim, Search
from mediana_py.planning.verdict import Coverage
from mediana_py.support.arrays import Ints


@dataclass(frozen=True)
class UnderNulls:
    """A design's false rejections. `errors` counts the trials that have one, for each of `rows`.

    A row names a scenario, a `proc` and its `true_nulls`. `given` has a row for each null and sample, with the
    parameters that were simulated. Only a Mediana model has `scenarios` with names, and `models`.
    """

    alpha: float
    seed: int
    rows: Sequence[Mapping[str, Any]]
    errors: Ints
    given: Sequence[Mapping[str, Any]]
    coverage: Coverage
    inputs: Mapping[str, Any] = field(default_factory=dict)
    scenarios: Sequence[str] | None = None
    models: tuple[Any, ...] = ()


class SimulatedDesign(Protocol):
    """A kind of design that cannot do one of these raises an InputError that says why."""

    def resized(self, aim: Aim) -> Search:
        """Its power at any size."""

    def under_nulls(self, nulls: Any, n_sims: int, alpha: float | None) -> UnderNulls:
        """Its rejections under the user's `nulls`, or under every partial null if that is None."""

    def source(self, part: MultAdjProc) -> Source:
        """Its p-values, for a search among procedures of this form."""
