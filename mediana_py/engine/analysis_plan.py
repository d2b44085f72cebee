"""An analysis model checked against the data, and applied to a block of trials."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np

from mediana_py.analysis.own import OwnMeasure
from mediana_py.engine.courses import Decisions, Record, where_stopped
from mediana_py.engine.fingerprints import witness
from mediana_py.engine.looks import Schedule, schedule
from mediana_py.engine.measurements import Layout, Measurement, measurement, positions
from mediana_py.engine.runner import checkpoint
from mediana_py.engine.screening import Screening
from mediana_py.engine.sequential import Sequential, plan_sequential
from mediana_py.models.analysis import AnalysisModel, MultAdjProc, MultAdjStrategy
from mediana_py.multiplicity.catalogue import SEQUENTIAL, Prepared, prepare
from mediana_py.multiplicity.own import OwnProcedure
from mediana_py.patients.plan import DataPlan
from mediana_py.patients.samplers import Lanes
from mediana_py.sequential.graphs import Course
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError
from mediana_py.support.methods import name_of
from mediana_py.support.notices import Notice, Reach, caution, narrowing, notify


@dataclass(frozen=True)
class Adjustment:
    columns: list[int]
    method: Prepared | OwnProcedure

    def placed(self, notice: Notice, strategy: int) -> Notice:
        """A procedure's notice, with its own hypotheses' positions turned into those of the model's tests."""
        every = range(len(self.columns))
        reach = (
            Reach(strategy=strategy, adjusted=frozenset(self.columns[k] for k in one.adjusted or every))
            for one in notice.reach
        )
        return replace(notice, reach=frozenset(reach))


@dataclass(frozen=True)
class AnalysisPlan:
    model: AnalysisModel
    tests: tuple[Measurement, ...]
    statistics: tuple[Measurement, ...]
    strategies: tuple[tuple[Adjustment, ...], ...]
    schedule: Schedule | None = None
    sequential: Mapping[int, Sequential] = field(default_factory=dict)  # by strategy

    @cached_property
    def tested_at_each_look(self) -> set[int]:
        return {column for one in self.sequential.values() for column in one.columns}

    @cached_property
    def own_procedures(self) -> list[Any]:
        methods = (step.method for strategy in self.strategies for step in strategy)
        return [one.function for one in methods if isinstance(one, OwnProcedure)]

    @cached_property
    def own_functions(self) -> list[Any]:
        methods = (one.function for one in self.tests + self.statistics)
        return [one.function for one in methods if isinstance(one, OwnMeasure)] + self.own_procedures

    @cached_property
    def screening(self) -> Screening:
        return Screening(tuple(suspect for one in self.tests + self.statistics for suspect in one.suspects))

    @property
    def steps_per_trial(self) -> int:
        methods = (step.method for strategy in self.strategies for step in strategy)
        return sum(getattr(one.procedure.adjust, "steps", 100) for one in methods if isinstance(one, Prepared))

    @property
    def has_optional_futility(self) -> bool:
        return any(procedure.has_optional_futility for procedure in self.sequential.values())

    def without_optional_futility(self) -> "AnalysisPlan":
        """The type I error must hold even if futility that does not bind is never obeyed."""
        kept = {strategy: procedure.without_optional_futility() for strategy, procedure in self.sequential.items()}
        return replace(self, sequential=kept)

    def defined(self, p: Floats) -> Floats:
        """A test that is undefined in a trial has not rejected."""
        undefined = np.isnan(p)
        if not undefined.any():
            return p
        counts = undefined.sum(axis=1)
        for scenario, test in np.argwhere(counts).tolist():
            message = f"{self.tests[test].owner} was undefined in <count> simulated trials (over all scenarios), which"
            notice = Notice(f"{message} count as not rejected.")
            if self.tests[test].in_r and not self.schedule:
                notice = Notice(
                    f"{notice.message} R leaves such trials out of the denominator, or stops.", "undefined-test"
                )
            notify(notice.within(scenario=scenario, test=test), counts[scenario, test])
        return np.where(undefined, 1.0, p)

    def decided(self, p: Floats, statistics: Floats, record: Record | None, lanes: Lanes) -> Iterable[Decisions]:
        """For each strategy, made only when it is needed."""
        p = self.defined(p)
        for strategy, adjusted in enumerate(self.adjusted(p, lanes)):
            if record and strategy in self.sequential:
                yield self._sequentially(strategy, p, record, lanes)
            else:
                yield Decisions(adjusted, statistics)

    def _sequentially(self, strategy: int, p: Floats, record: Record, lanes: Lanes) -> Decisions:
        """A sequential decision is an adjusted p-value of 0 or 1. Other tests are made if their last look comes."""
        assert self.schedule is not None
        sequential, last = self.sequential[strategy], self.schedule.last_looks
        own, columns = sequential.course(record), sequential.columns
        adjusted = self._adjusted(strategy, np.where(last <= own.stopped_at[..., None], p, 1.0), lanes)
        adjusted[..., columns] = own.rejected_at == 0
        rejected_at, futile_at = last * (adjusted <= sequential.procedure.alpha), np.zeros(p.shape, dtype=np.int64)
        rejected_at[..., columns], futile_at[..., columns] = own.rejected_at, own.futile_at
        statistics = where_stopped(record.statistics, self.schedule.statistics, own.stopped_at)
        return Decisions(adjusted, statistics, Course(rejected_at, futile_at, own.stopped_at))

    def adjusted(self, p: Floats, lanes: Lanes) -> Iterable[Floats]:
        """For each strategy. `p` and the results are `[scenario, trial, test]`."""
        strategies = range(len(self.strategies))
        if not self.own_procedures:
            return (self._adjusted(strategy, p, lanes) for strategy in strategies)
        # They may draw random numbers, which in R go scenario by scenario.
        found = [[self._adjusted(strategy, rows[None], lanes)[0] for strategy in strategies] for rows in p]
        return np.swapaxes(found, 0, 1)

    def _adjusted(self, strategy: int, p: Floats, lanes: Lanes) -> Floats:
        out = p
        for step in self.strategies[strategy]:
            checkpoint()
            everything = step.columns == list(range(p.shape[2]))
            chosen = p if everything else p.take(step.columns, axis=2)
            with narrowing(partial(step.placed, strategy=strategy)):
                if isinstance(step.method, OwnProcedure):
                    found = np.array([step.method.in_trials(rows, lanes) for rows in chosen])
                    witness(found)
                else:
                    found = step.method.procedure.adjust(chosen.reshape(-1, len(step.columns))).reshape(chosen.shape)
            if everything:
                return found
            out = p.copy() if out is p else out
            out[..., step.columns] = found
        return out


def _strategy(
    number: int, procs: Sequence[MultAdjProc], ids: tuple[str, ...], read: Collection[str], has_looks: bool
) -> tuple[Adjustment, ...]:
    owner, steps = f"Multiplicity adjustment {number}", []
    listed: list[str] = []
    for part in procs:
        tests = part.tests or ids
        columns = positions(f"MultAdjProc {name_of(part.proc or 'None')}", "test", tests, ids)
        listed += tests
        if part.proc is not None and not ids:
            raise InputError(f"{owner}: {name_of(part.proc)} has nothing to adjust, because the model has no Test.")
        if part.proc is None and checks.plain(part.par) not in (None, [], {}):
            caution(f"{owner}: proc is None, which adjusts nothing, so par was ignored: {checks.shown(part.par)}.")
        if callable(part.proc):
            steps.append(Adjustment(columns, OwnProcedure(part.proc, part.par)))
        elif part.proc is not None and not (has_looks and part.proc == SEQUENTIAL):
            prepared = prepare("MultAdjProc", part.proc, part.par, len(tests), tuple(tests))
            steps.append(Adjustment(columns, prepared))
            for notice in prepared.notices:
                notify(steps[-1].placed(notice, number - 1))
    checks.distinct(f"{owner}: the test", listed)
    if left_out := [name for name in ids if name not in listed and name in read]:
        message = (
            f"{owner} does not list {checks.quoted(left_out)}. Such a test keeps its unadjusted p-value; "
            "R gives it a p-value of 0, and so a power of 1."
        )
        notify(
            Notice(message, "unlisted-test").within(strategy=number - 1, adjusted=frozenset(map(ids.index, left_out)))
        )
    return tuple(steps)


def _sequential_parts(model: AnalysisModel) -> dict[int, MultAdjProc]:
    """By strategy. An ordinary procedure may stand beside one for comparison, but cannot itself test more than once."""
    found, every = {}, [test.id for test in model.tests]
    for number, procs in enumerate(model.strategies):
        for part in (one for one in procs if one.proc == SEQUENTIAL):
            if number in found:
                raise InputError(f"Multiplicity adjustment {number + 1}: only one {SEQUENTIAL} can stop the trial.")
            found[number] = part
    monitored = {name for part in found.values() for name in part.tests or every}
    for test, part in product(model.tests, (part for procs in model.strategies for part in procs if part.proc)):
        if len(set(test.looks or ())) > 1 and test.id in (part.tests or every) and test.id not in monitored:
            raise InputError(
                f"{test.owner}: looks is {checks.shown(test.looks)}, but {name_of(part.proc)} can test it only once. "
                f"Name one look, or use {SEQUENTIAL}."
            )
    for measure in () if found else (*model.tests, *model.statistics):
        if len(set(measure.looks or ())) > 1:
            caution(
                f"{measure.owner}: looks is {checks.shown(measure.looks)}, but its result is that of the last of them; "
                f"the others have no effect on it. To decide at each look, add {SEQUENTIAL}."
            )
    return found


def plan_analysis(model: AnalysisModel, data: DataPlan | Layout, read: Collection[str] | None = None) -> AnalysisPlan:
    """`read` names the tests whose adjusted p-values will be looked at, if not all. Real data have no looks."""
    if not model.tests and not model.statistics:
        raise InputError("AnalysisModel: it has no Test and no Statistic.")
    ids = tuple(test.id for test in model.tests)
    checks.distinct("AnalysisModel: the test id", ids)
    checks.distinct("AnalysisModel: the statistic id", (statistic.id for statistic in model.statistics))
    if any(isinstance(part, MultAdjStrategy) for part in model.parts):
        notify(Notice("R fails unless a MultAdjStrategy is inside MultAdj.", "bare-strategy", quiet=True))
    layout, looks = (data, None) if isinstance(data, Layout) else (Layout.of(data), schedule(model, data))
    tests, statistics = (
        tuple(measurement(part, layout) for part in parts) for parts in (model.tests, model.statistics)
    )
    strategies = tuple(
        _strategy(number, procs, ids, ids if read is None else read, looks is not None)
        for number, procs in enumerate(model.strategies, 1)
    )
    sequential = {}
    if looks and isinstance(data, DataPlan):
        parts = _sequential_parts(model)
        sequential = {number: plan_sequential(part, ids, tests, looks, data) for number, part in parts.items()}
    return AnalysisPlan(model, tests, statistics, strategies or ((),), looks, sequential)
