"""Where a run's patients came from, so that they can be looked at again without having been kept."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from mediana_py.engine.blocks import PatientSource, ScenarioPatients, Simulated
from mediana_py.engine.data_stack import DataStack
from mediana_py.models.data import DataModel
from mediana_py.patients.records import Patients
from mediana_py.patients.samplers import Lanes
from mediana_py.streams.generators import Origin

Checksums = dict[int, list[float]]  # by scenario


@dataclass(frozen=True)
class Provenance:
    """`given` holds the patients of a stack that may have been edited, since no seed gives those.

    `checksums` are of the first trial, if the user's own functions drew it. Such a function may read a variable that
    has changed by the time that it is called again.
    """

    origin: Origin
    trials: int
    given: Sequence[tuple[Patients, ...]] | None = None
    checksums: Checksums = field(default_factory=dict)


def checksum(patients: Sequence[Patients]) -> list[float]:
    """The sum of each id's outcomes in the first trial of a block."""
    outcomes = (endpoint.of_trial("outcome", 0) for endpoint in patients)
    return [float(values[np.isfinite(values)].sum()) for values in outcomes]


@dataclass(frozen=True)
class _Checksummed(Simulated):
    """Fills in `checksums` as the first trial passes. With own functions, that trial always runs in this process."""

    checksums: Checksums

    def block(self, lanes: Lanes, dated: bool) -> Iterator[Iterable[ScenarioPatients]]:
        batches = super().block(lanes, dated)
        return map(self._noting, batches) if lanes.trials[0] == 0 else batches

    def _noting(self, batch: Iterable[ScenarioPatients]) -> Iterator[ScenarioPatients]:
        for scenario, patients in batch:
            self.checksums[scenario] = checksum(patients)
            yield scenario, patients


def traced(source: PatientSource, data: DataModel | DataStack, trials: int) -> tuple[PatientSource, Provenance]:
    """The source to run on, and the provenance of its patients."""
    if isinstance(data, DataStack) and data._given:
        return source, Provenance(source.origin, trials, data._patients)
    checksums: Checksums = {}
    if source.plan.own_functions and isinstance(data, DataStack):
        checksums.update(enumerate(map(checksum, data._patients)))
    elif source.plan.own_functions:
        source = _Checksummed(source.plan, source.origin, checksums)
    return source, Provenance(source.origin, trials, None, checksums)
