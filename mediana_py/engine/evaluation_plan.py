"""An evaluation model checked against the analysis. A criterion reduces each block, and finishes from all of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py.criteria import CRITERIA, Power, Summary, count_successes, share_with_error
from mediana_py.engine.courses import Decisions
from mediana_py.engine.looks import Schedule
from mediana_py.engine.measurements import positions
from mediana_py.engine.sequential import sequential_alpha
from mediana_py.models.analysis import AnalysisModel
from mediana_py.models.evaluation import Criterion, EvaluationModel
from mediana_py.multiplicity.catalogue import SEQUENTIAL
from mediana_py.support import checks
from mediana_py.support.arrays import Floats, Ints
from mediana_py.support.checks import InputError, counted, note_alpha
from mediana_py.support.methods import blaming
from mediana_py.support.notices import Notice, caution, notify


@dataclass(frozen=True)
class Counted:
    """A built-in power. It needs only counts."""

    part: Criterion
    tests: list[int]
    statistics: list[int]
    method: Power
    alpha: float
    cutoffs: Mapping[str, float]
    weights: Floats | None
    look: int | None  # from 1

    def count(self, decisions: Decisions, rejections: dict[float, Any], schedule: Schedule | None) -> Ints:
        """`rejections` holds `[test, scenario, trial]` for each alpha that a criterion has used so far."""
        adjusted, statistics, course = decisions
        if self.alpha not in rejections:
            rejections[self.alpha] = (adjusted <= self.alpha).transpose(2, 0, 1).copy()
        rejected = rejections[self.alpha][self.tests]
        if self.look and schedule:
            at = course.rejected_at.transpose(2, 0, 1) if course else schedule.last_looks[:, None, None]
            rejected &= at[self.tests] <= self.look
        values = statistics.transpose(2, 0, 1)[self.statistics]
        if self.statistics:
            message = (
                f"{self.part.owner}: a statistic was undefined <count> times, and met no cutoff there. R can give NA."
            )
            notify(Notice(message, "undefined-test").within(criterion=self.part.id), np.count_nonzero(np.isnan(values)))
        marks = self.method.function(rejected, values, **self.cutoffs)
        return count_successes(marks, self.weights is not None)

    def finish(self, counts: Ints, n: int) -> tuple[Floats, Floats]:
        return share_with_error(counts, n, self.weights)


@dataclass(frozen=True)
class Collected:
    """A summary, or the user's own criterion. It needs every trial."""

    part: Criterion
    tests: list[int]
    statistics: list[int]
    method: Summary | None
    not_reached: Sequence[bool] = ()  # for each statistic, whether it is undefined where it lies beyond follow-up

    def finish(self, adjusted: Floats, statistics: Floats, where: str) -> tuple[Floats, Floats]:
        """`adjusted` and `statistics` are this criterion's `[trial, column]` in one scenario."""
        if self.method is not None:
            return self.method.over_trials(statistics, self.not_reached)
        unknown = np.full(len(self.part.labels), np.nan)
        assert callable(self.part.method)
        with blaming("criterion", self.part.method, where):
            given = adjusted if self.tests else None, statistics if self.statistics else None
            result = self.part.method(*given, self.part.par)
            if result is None:
                raise ValueError("it returned None")
            values = np.asarray(result, dtype=float).ravel()
            if len(values) != len(unknown):
                raise ValueError(f"it returned {counted(len(values), 'value')} for {counted(len(unknown), 'label')}")
        return values, unknown


def _require(owner: str, name: str, given: Sequence[str] | None, least: int) -> None:
    if len(given or ()) < least:
        raise InputError(f"{owner}: it needs {least} or more {name}, but {name} is {checks.shown(given)}.")


def _note_unread(owner: str, name: str, given: Sequence[str] | None, read: int) -> None:
    if unread := (given or ())[read:]:
        reads = f"only the first {read} of its" if read else "no"
        caution(f"{owner}: it reads {reads} {name}, so it ignored {checks.quoted(unread)}.")


def require_its_alpha(owner: str, alpha: float, analysis: AnalysisModel, tests: Sequence[str] | None = None) -> None:
    """A sequential procedure decides at one alpha, so its decisions say nothing of another."""
    for part in (part for procs in analysis.strategies for part in procs if part.proc == SEQUENTIAL):
        read = not tests or set(tests) & set(part.tests or tests)
        if read and not math.isclose(alpha, own := sequential_alpha(part)):
            raise InputError(f"{owner}: alpha is {alpha:g}, but must be that of {SEQUENTIAL}, which is {own:g}.")


def _planned(part: Criterion, analysis: AnalysisModel) -> Counted | Collected:
    tests = positions(part.owner, "test", part.tests or (), [one.id for one in analysis.tests])
    statistics = positions(part.owner, "statistic", part.statistics or (), [one.id for one in analysis.statistics])
    if callable(part.method):
        return Collected(part, tests, statistics, None)
    method = CRITERIA.find(part.owner, part.method)
    owner = f"{part.owner} ({method.name})"
    arguments = CRITERIA.arguments(owner, method, part.par)
    planned: Counted | Collected
    if isinstance(method, Power):
        _require(owner, "tests", part.tests, method.tests)
        _require(owner, "statistics", part.statistics, method.statistics)
        _note_unread(owner, "statistics", part.statistics, method.statistics)
        if method.statistics:  # a subgroup criterion, in which each test has its role
            _note_unread(owner, "tests", part.tests, method.tests)
        weights = np.array(method.weights(len(tests), arguments)) if method.weights else None
        if "weight" in arguments:
            if len(weight := arguments.pop("weight")) != len(tests):
                there = f"{counted(len(tests), 'test')} ({checks.quoted(part.tests or ())})"
                raise InputError(f"{owner}: weight has {counted(len(weight), 'value')}, but there are {there}.")
            weights = checks.summing_to_one(f"{owner}: weight", weight)
        alpha, look, ids = arguments.pop("alpha"), arguments.pop("look"), [one.id for one in analysis.looks]
        require_its_alpha(owner, alpha, analysis, part.tests)
        note_alpha(owner, alpha)
        if look is not None and not ids:
            raise InputError(f"{owner}: look is {look!r}, but the analysis model has no Look.")
        look = None if look is None else 1 + checks.position(f"{owner}: look", look, len(ids), ids)
        planned = Counted(part, tests, statistics[: method.statistics], method, alpha, arguments, weights, look)
        results = len(tests) if method.per_test and weights is None else 1
    else:
        _require(owner, "statistics", part.statistics, 1)
        _note_unread(owner, "tests", part.tests, 0)
        assert isinstance(method, Summary)
        not_reached = [analysis.statistics[index].method == "KMMedianStat" for index in statistics]
        planned, results = Collected(part, [], statistics, method, not_reached), len(statistics)
    if len(part.labels) != results:
        raise InputError(
            f"{owner}: labels has {counted(len(part.labels), 'value')} ({checks.quoted(part.labels)}), "
            f"but the criterion gives {counted(results, 'result')}."
        )
    return planned


def plan_evaluation(model: EvaluationModel, analysis: AnalysisModel) -> tuple[Counted | Collected, ...]:
    if not model.criteria:
        raise InputError("EvaluationModel: it has no Criterion.")
    return tuple(_planned(part, analysis) for part in model.criteria)
