"""A design as a source of p-values: one set of trials to search on, and a fresh one to judge on.

The fresh trials are the first of the seed, so the design's own function gives the reported gain again.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from mediana_py.models.analysis import AnalysisModel, MultAdjProc
from mediana_py.models.evaluation import Criterion
from mediana_py.support.arrays import Flags, Floats, Ints


class Trials(NamedTuple):
    """Both are `[scenario, trial, column]`."""

    p: Floats
    statistics: Floats

    def part(self, trials: slice) -> "Trials":
        return Trials(self.p[:, trials], self.statistics[:, trials])


@dataclass(frozen=True)
class Source:
    """`simulate(procedure, n_sims, seed)` gives the fresh trials, then those to search on."""

    part: MultAdjProc  # the request, with what the design adds to it
    tests: list[str]
    columns: list[int]  # the tests that the procedure adjusts
    scenarios: list[dict[str, Any]]
    false_null: Flags  # [scenario, hypothesis]
    alpha: float
    own: Sequence[MultAdjProc]  # the design's procedures for the same hypotheses
    simulate: Callable[[MultAdjProc, int, int], tuple[Trials, Trials]]
    model: AnalysisModel | None = None
    criteria: Sequence[Criterion] = ()
    last_looks: Ints | None = None

    @property
    def names(self) -> list[str]:
        return [self.tests[column] for column in self.columns]
