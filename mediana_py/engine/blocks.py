"""The work on one block of trials: a pure function of the plan, the first trial and the count."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import methodcaller
from typing import Any, NamedTuple

import numpy as np

from mediana_py.engine.analysis_plan import AnalysisPlan
from mediana_py.engine.runner import checkpoint
from mediana_py.patients.plan import DataPlan
from mediana_py.patients.records import Patients
from mediana_py.patients.samplers import Lanes
from mediana_py.streams.generators import Origin
from mediana_py.support.arrays import Floats
from mediana_py.support.notices import narrowing

ScenarioPatients = tuple[int, tuple[Patients, ...]]


@dataclass(frozen=True)
class Simulated:
    plan: DataPlan
    origin: Origin

    def block(self, lanes: Lanes) -> Iterator[Iterable[ScenarioPatients]]:
        """Scenarios by index, in batches that share their patients."""
        for number, cohorts in enumerate(self.plan.cohorts(lanes)):
            yield self.plan.cut(number, cohorts)


@dataclass(frozen=True)
class Stored:
    plan: DataPlan
    origin: Origin
    scenarios: Sequence[tuple[Patients, ...]]

    def block(self, lanes: Lanes) -> Iterator[Iterable[ScenarioPatients]]:
        trials = slice(lanes.trials[0], lanes.trials[-1] + 1)
        for index, samples in enumerate(self.scenarios):
            yield [(index, tuple(patients.trials(trials) for patients in samples))]


PatientSource = Simulated | Stored


class Analysed(NamedTuple):
    """Arrays are `[scenario, trial, column]`. `adjusted` gives one per strategy, each made only when it is needed."""

    p: Floats
    statistics: Floats
    adjusted: Iterable[Floats]
    evidence: Floats  # for the plan's screening
    values_held: int


@dataclass(frozen=True)
class Analysis:
    source: PatientSource
    plan: AnalysisPlan

    @property
    def own_functions(self) -> list[Any]:
        return self.plan.own_functions + (self.source.plan.own_functions if isinstance(self.source, Simulated) else [])

    def __call__(self, first: int, count: int) -> Analysed:
        plan, scenarios, held = self.plan, len(self.source.plan.scenarios), 0
        p, statistics = (np.empty((scenarios, count, len(columns))) for columns in (plan.tests, plan.statistics))
        evidence = plan.screening.no_evidence(scenarios)
        lanes = Lanes.of(self.source.origin, first, count)
        batches: Iterable[Iterable[ScenarioPatients]] = self.source.block(lanes)
        if plan.own_functions:  # it may draw random numbers, which in R follow all the patients, scenario by scenario
            batches = [sorted((one for batch in batches for one in batch), key=lambda one: one[0])]
        for batch in batches:
            memo: dict[Hashable, Any] = {}
            for scenario, patients in batch:
                checkpoint()
                held = max(held, sum(len(one.outcome) * (1 if one.start is None else 4) for one in patients))
                plan.screening.gather(patients, first, evidence[scenario])
                for kind, out, measurements in (("test", p, plan.tests), ("statistic", statistics, plan.statistics)):
                    for column, measure in enumerate(measurements):
                        with narrowing(methodcaller("within", scenario=scenario, **{kind: column})):
                            out[scenario, :, column] = measure(patients, memo, lanes, scenario)
        adjusted = plan.adjusted(plan.defined(p), lanes)
        # Cohorts are dropped one by one, but many of them make a block slow, so they count in part.
        cohorts = len(self.source.plan.outcomes) * len(self.source.plan.designs)
        held *= cohorts if plan.own_functions else 1 + cohorts // 4
        held += scenarios * (2 * len(plan.tests) + len(plan.statistics) + plan.steps_per_trial // 200)
        return Analysed(p, statistics, adjusted, evidence, held)
