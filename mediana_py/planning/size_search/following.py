"""What an analysis model is told of the trial's size follows that size: looks, information and degrees of freedom."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mediana_py.engine.analysis_plan import AnalysisPlan, plan_analysis
from mediana_py.engine.blocks import Analysis, Simulated
from mediana_py.engine.looks import counted_patients
from mediana_py.models.analysis import AnalysisModel, Look, MultAdj, MultAdjProc, MultAdjStrategy
from mediana_py.models.data import DataModel
from mediana_py.multiplicity.catalogue import SEQUENTIAL
from mediana_py.multiplicity.procedure import Hypotheses
from mediana_py.patients.checking import plan_data
from mediana_py.patients.plan import DataPlan
from mediana_py.sequential.by_hypothesis import one_or_each
from mediana_py.support import checks
from mediana_py.support.arrays import Floats

_PILOT_TRIALS, _PILOT_PATIENTS = 256, 1 << 20  # the most trials, and the most patients in all of them
_PILOT_SEED = 1
_NEAR = 0.02  # a measured growth this near to that of the patients, or of the events, is taken to be it


def scaled(count: float, factor: float) -> int:
    return max(1, math.ceil(count * factor - checks.ROUNDING))


@dataclass(frozen=True)
class Sized:
    """A trial at one size."""

    data_model: DataModel
    analysis: AnalysisModel

    @cached_property
    def data(self) -> DataPlan:
        return plan_data(self.data_model, self.analysis._reads_calendar)

    @cached_property
    def plan(self) -> AnalysisPlan:
        return plan_analysis(AnalysisModel(self.analysis.looks, self.analysis.tests), self.data)

    @cached_property
    def information(self) -> Floats:
        """Each test's at its last look, as the mean over some trials of every scenario."""
        trials = max(1, min(_PILOT_TRIALS, _PILOT_PATIENTS // self.data.least_patients))
        record = Analysis(Simulated(self.data, _PILOT_SEED), self.plan)(0, trials).record
        assert record is not None and self.plan.schedule is not None
        found = record.information[:, :, self.plan.schedule.last_looks - 1, np.arange(len(self.plan.tests))]
        return np.ma.masked_invalid(found).mean(axis=(0, 1)).filled(0.0)

    def arm_size(self, tests: tuple[str, ...] | None) -> float:
        """The mean over the arms that these tests compare. An arm may pool several samples."""
        endpoints = len(self.data.types)
        pools = (pool for test in self.analysis.tests if not tests or test.id in tests for pool in test.pools)
        arms = {frozenset(self.data.ids.index(name) // endpoints for name in pool) for pool in pools}
        return float(np.mean([sum(self.data.sizes[0][sample] for sample in arm) for arm in arms]))


@dataclass(frozen=True)
class Growth:
    """From the trial as it was given to that of `data_model`, whose `patients` and `events` are so many times more."""

    given: Sized
    data_model: DataModel
    patients: float
    events: float

    def _look(self, look: Look) -> Look:
        """It keeps its place in the trial. Rounding must not ask for more patients than its samples have."""
        changes: dict[str, Any] = {"events": scaled(look.events, self.events)} if look.events else {}
        if look.patients:
            there = counted_patients(look, plan_data(self.data_model, True), 0)
            changes["patients"] = min(scaled(look.patients, self.patients), there)
        return replace(look, **changes)

    @cached_property
    def _grown(self) -> Sized:
        looks = [self._look(look) for look in self.given.analysis.looks]
        return Sized(self.data_model, AnalysisModel(looks, self.given.analysis.tests, self.given.analysis.statistics))

    def _information(self, test_id: str) -> float:
        """How much a test's information grows, by its last look.

        Whatever a test counts grows with the patients, unless that look waits for events. Its date then moves, and
        only a simulation can tell how many outcomes, or events of another endpoint, are in by then.
        """
        plan, column = self.given.plan, [test.id for test in self.given.analysis.tests].index(test_id)
        if plan.schedule is None or not plan.schedule.cuts[0][plan.schedule.tests[column][-1]].events:
            return self.patients
        plain = (self.events, self.patients) if plan.tests[column].counts_events else (self.patients, self.events)
        before, after = self.given.information[column], self._grown.information[column]
        if not (before and after):
            return plain[0]
        return next((factor for factor in plain if abs(after / before / factor - 1) < _NEAR), float(after / before))

    def _max_information(self, part: MultAdjProc) -> dict[str, Any]:
        ids = part.tests or tuple(test.id for test in self.given.analysis.tests)
        changes = {}
        for name in {"max_information", "max.information"} & set(part.par):
            each = one_or_each(Hypotheses(SEQUENTIAL, len(ids), ids), name, part.par[name])
            if any(each):
                changes[name] = [most and most * self._information(test_id) for test_id, most in zip(ids, each)]
        return changes

    def _freedom(self, part: MultAdjProc) -> dict[str, Any]:
        """Dunnett's `n` and `df`."""
        given = {name: checks.listed(part.par.get(name))[0] for name in ("n", "df")}
        n, df = (None if value == math.inf else value for value in given.values())
        if self.given.data.sizes:
            before, after = self.given.arm_size(part.tests), self._grown.arm_size(part.tests)
            changes = {"n": n and round(after), "df": df and df * (after - 1) / max(1, before - 1)}
        else:
            changes = {"n": n and max(2, round(n * self.patients)), "df": df and max(1, df * self.patients)}
        return {name: value for name, value in changes.items() if value and self.patients != 1}

    def _procedure(self, part: MultAdjProc) -> MultAdjProc:
        """Its other parameters stay as they were given: a Series or a DataFrame keeps its labels."""
        if not isinstance(part.par, Mapping):
            return part
        changes = {}
        if part.proc == SEQUENTIAL:
            changes = self._max_information(part)
        elif part.proc in ("DunnettAdj", "StepDownDunnettAdj"):
            changes = self._freedom(part)
        return replace(part, par={**part.par, **changes}) if changes else part

    def _part(self, part: Any) -> Any:
        match part:
            case Look():
                return self._look(part)
            case MultAdjProc():
                return self._procedure(part)
            case MultAdjStrategy():
                return MultAdjStrategy(*map(self._part, part.members), id=part.id)
            case MultAdj():
                return MultAdj(*map(self._part, part.members))
        return part

    def models(self) -> tuple[DataModel, AnalysisModel]:
        return self.data_model, AnalysisModel([self._part(part) for part in self.given.analysis.parts])
