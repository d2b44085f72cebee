"""The work on one block of trials: a pure function of the plan, the first trial and the count."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from mediana_py.engine.analysis_plan import AnalysisPlan
from mediana_py.engine.courses import Decisions, Record, at_last_looks
from mediana_py.engine.fingerprints import witness
from mediana_py.engine.looks import Schedule
from mediana_py.engine.runner import checkpoint
from mediana_py.engine.screening import TRIALS, Use
from mediana_py.engine.sequential import Monitored
from mediana_py.patients.not_times import require_times
from mediana_py.patients.plan import DataPlan
from mediana_py.patients.records import Patients
from mediana_py.patients.samplers import Lanes
from mediana_py.streams.generators import Origin
from mediana_py.support.arrays import Floats
from mediana_py.support.notices import Notice, narrowing

ScenarioPatients = tuple[int, tuple[Patients, ...]]


@dataclass(frozen=True)
class Simulated:
    plan: DataPlan
    origin: Origin

    def block(self, lanes: Lanes, dated: bool) -> Iterator[Iterable[ScenarioPatients]]:
        """Scenarios by index, in batches that share their patients."""
        for number, cohorts in enumerate(self.plan.cohorts(lanes, dated)):
            yield self.plan.cut(number, cohorts)


@dataclass(frozen=True)
class Stored:
    plan: DataPlan
    origin: Origin
    scenarios: Sequence[tuple[Patients, ...]]

    def block(self, lanes: Lanes, dated: bool) -> Iterator[Iterable[ScenarioPatients]]:
        trials = slice(lanes.trials[0], lanes.trials[-1] + 1)
        for index, samples in enumerate(self.scenarios):
            yield [(index, tuple(patients.trials(trials) for patients in samples))]


PatientSource = Simulated | Stored


class Analysed(NamedTuple):
    """Arrays are `[scenario, trial, column]`, at each column's last look. `decisions` gives one per strategy."""

    p: Floats
    statistics: Floats
    decisions: Iterable[Decisions]
    record: Record | None = None
    evidence: Floats = np.empty(0)  # for the plan's screening
    values_held: int = 0


def _placed(notice: Notice, beyond_r: bool, limits: dict[str, int]) -> Notice:
    """R has no looks, so its handling of ties and gaps there is no difference to warn of."""
    return (
        replace(notice, quiet=True)
        if beyond_r and str(notice.defect).startswith("logrank")
        else notice.within(**limits)
    )


def _planned_levels(test: Monitored, data: DataPlan, scenario: int, information: Floats) -> Floats:
    return test.planned_levels(data.scenarios[scenario].size, information)


@dataclass(frozen=True)
class Analysis:
    source: PatientSource
    plan: AnalysisPlan

    def __post_init__(self) -> None:
        if (schedule := self.plan.schedule) and schedule.has_looks:
            for name, cut in zip(schedule.ids, schedule.cuts[0]):
                require_times(f"Look {name!r}", self.source.plan, cut.counted if cut.events else ())

    @cached_property
    def uses(self) -> dict[str, list[Use]]:
        """By owner, how each test and statistic counts in the strategies."""
        plan, schedule = self.plan, self.plan.schedule
        assert schedule is not None
        uses: dict[str, list[Use]] = {measure.owner: [] for measure in plan.tests + plan.statistics}
        for test in (test for sequential in plan.sequential.values() for test in sequential.tests):
            names = tuple(schedule.ids[look] for look in test.looks)
            levels = partial(_planned_levels, test, self.source.plan)
            uses[plan.tests[test.column].owner].append(Use(test.looks, names, levels, test.alpha))
        for measure, looks in zip(plan.tests + plan.statistics, schedule.tests + schedule.statistics):
            if len(uses[measure.owner]) < len(plan.strategies):  # some strategy takes it once
                uses[measure.owner].append(Use(looks[-1:], (schedule.ids[looks[-1]],) * schedule.has_looks))
        return uses

    def no_evidence(self) -> Floats:
        looks = len(self.plan.schedule.ids) if self.plan.schedule else 1
        return self.plan.screening.no_evidence(len(self.source.plan.scenarios), looks)

    def judge(self, evidence: Floats) -> None:
        """Warn of the doubts that the first trials bear out, at every look that counts."""
        self.plan.screening.judge(evidence, self.uses if self.plan.schedule else None)

    def _made_at(self, look: int, information: Floats) -> dict[str, Floats]:
        """The owners that count at this look, each with its column of `information`. A statistic has none."""
        columns = {test.owner: column for test, column in zip(self.plan.tests, information.T)}
        owners = (owner for owner, uses in self.uses.items() if any(look in use.looks for use in uses))
        return {owner: columns.get(owner, np.empty(0)) for owner in owners}

    @property
    def own_functions(self) -> list[Any]:
        return self.plan.own_functions + (self.source.plan.own_functions if isinstance(self.source, Simulated) else [])

    def _held(self, rows: int) -> int:
        """About how many values a trial needs at once, if its largest scenario has so many rows of patients."""
        data, plan = self.source.plan, self.plan
        arrays = 8 if plan.schedule or data.events else 4 if data.model.designs else 1
        # Cohorts are dropped one by one, but many of them make a block slow, so they count in part.
        cohorts = len(data.outcomes) * len(data.designs)
        patients = rows * arrays * (cohorts if plan.own_functions else 1 + cohorts // 4)
        columns = (2 + 2 * len(plan.tests) + len(plan.statistics)) * (
            1 + len(plan.schedule.ids if plan.schedule else ())
        )
        return patients + len(data.scenarios) * (columns + plan.steps_per_trial // 200)

    @property
    def known_values(self) -> int | None:
        """None where only a trial shows how many patients it takes."""
        data = self.source.plan
        return self._held(data.least_patients * len(data.types)) if data.sizes else None

    def _measured(
        self, kind: str, column: int, patients: Sequence[Patients], memo: Any, lanes: Lanes, scenario: int
    ) -> Floats:
        measure = (self.plan.tests if kind == "test" else self.plan.statistics)[column]
        limits = {"scenario": scenario, kind: column}
        with narrowing(partial(_placed, beyond_r=self.plan.schedule is not None, limits=limits)):
            return measure(patients, memo, lanes, scenario)

    def _look_by_look(
        self,
        schedule: Schedule,
        scenario: int,
        patients: Sequence[Patients],
        lanes: Lanes,
        record: Record,
        evidence: Floats,
    ) -> None:
        """Fill in the scenario's part of the record, and its evidence."""
        as_drawn, first = isinstance(self.source, Simulated), int(lanes.trials[0])
        for look, view in enumerate(schedule.views(self.source.plan, scenario, patients, as_drawn)):
            memo: dict[Hashable, Any] = {}
            time, enrolled, p, information, statistics = (array[scenario, :, look] for array in record)
            time[:], enrolled[:] = view.time, view.enrolled
            for column, (test, looks) in enumerate(zip(self.plan.tests, schedule.tests)):
                if look in (looks if column in self.plan.tested_at_each_look else looks[-1:]):
                    p[:, column] = self._measured("test", column, view, memo, lanes, scenario)
                if look in looks:
                    information[:, column] = test.information(view, memo)
            for column, looks in enumerate(schedule.statistics):
                if look == looks[-1] or (look < looks[-1] and self.plan.sequential):
                    statistics[:, column] = self._measured("statistic", column, view, memo, lanes, scenario)
            if first < TRIALS and self.plan.screening.suspects:
                self.plan.screening.gather(view, first, evidence[look], self._made_at(look, information))

    def __call__(self, first: int, count: int) -> Analysed:
        plan, scenarios, rows = self.plan, len(self.source.plan.scenarios), 0
        p: Floats = np.empty((scenarios, count, len(plan.tests)))
        statistics: Floats = np.empty((scenarios, count, len(plan.statistics)))
        evidence, schedule = self.no_evidence(), plan.schedule
        record = Record.blank((scenarios, count), schedule) if schedule else None
        lanes = Lanes.of(self.source.origin, first, count)
        batches: Iterable[Iterable[ScenarioPatients]] = self.source.block(lanes, bool(schedule or plan.own_functions))
        if plan.own_functions:  # it may draw random numbers, which in R follow all the patients, scenario by scenario
            batches = [sorted((one for batch in batches for one in batch), key=lambda one: one[0])]
        for batch in batches:
            memo: dict[Hashable, Any] = {}
            for scenario, patients in batch:
                checkpoint()
                rows = max(rows, sum(len(one.outcome) for one in patients))
                if schedule and record:
                    self._look_by_look(schedule, scenario, patients, lanes, record, evidence[scenario])
                    continue
                plan.screening.gather(patients, first, evidence[scenario, 0])
                for kind, out in (("test", p), ("statistic", statistics)):
                    for column in range(out.shape[2]):
                        out[scenario, :, column] = self._measured(kind, column, patients, memo, lanes, scenario)
        if schedule and record:
            p, statistics = (
                at_last_looks(record.p, schedule.tests),
                at_last_looks(record.statistics, schedule.statistics),
            )
        witness(p, statistics)
        return Analysed(p, statistics, plan.decided(p, statistics, record, lanes), record, evidence, self._held(rows))
