"""A patient-level trial under its partial nulls, or under the user's own data models."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from mediana_py.engine.analysis_plan import AnalysisPlan, plan_analysis
from mediana_py.engine.blocks import Analysis, Simulated
from mediana_py.engine.grid import outcome_names, size_columns, strategy_names
from mediana_py.engine.inputs import analysis_job
from mediana_py.engine.runner import run
from mediana_py.models.analysis import AnalysisModel
from mediana_py.models.data import DataModel
from mediana_py.models.evaluation import SimParameters
from mediana_py.multiplicity.procedure import membership
from mediana_py.patients.checking import plan_data
from mediana_py.patients.plan import DataPlan
from mediana_py.planning.designs.own_nulls import marked_true, named_nulls, null_owner, own_coverage
from mediana_py.planning.nulls import OWNER, Null, hypothesis, parameter_words, partial_nulls
from mediana_py.planning.verdict import Coverage, null_label
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Ints
from mediana_py.support.checks import InputError
from mediana_py.support.limits import MAX_PARTIAL_NULLS


class Case(NamedTuple):
    """A null, with the number of the parameter set that it was built from, and the name that tells it from others."""

    null: Null
    outcome: int | None
    name: str | None = None


@dataclass(frozen=True)
class _EndToEnd:
    """The trials of several nulls as one run."""

    analyses: Sequence[Analysis]
    true: Sequence[Flags]
    trials: int
    alpha: float

    def __call__(self, first: int, count: int) -> tuple[list[tuple[int, Ints]], int]:
        """For each null that the block meets: `[strategy, scenario]` counts of trials with a false rejection."""
        found, held = [], 1
        for null in range(first // self.trials, (first + count - 1) // self.trials + 1):
            start, stop = max(0, first - null * self.trials), min(self.trials, first + count - null * self.trials)
            block = self.analyses[null](start, stop - start)
            errors = [
                (decided.adjusted[..., self.true[null]] <= self.alpha).any(axis=2).sum(axis=1)
                for decided in block.decisions
            ]
            found.append((null, np.array(errors)))
            held = max(held, block.values_held)
        return found, held


@dataclass(frozen=True)
class NullTrials:
    """Nulls that share the sizes and designs of `data`."""

    data: DataPlan
    plan: AnalysisPlan
    cases: Sequence[Case]

    def _keys(self, case: Case) -> tuple[dict[str, Any], dict[str, Any]]:
        """The columns that name a case's scenario, and those that name its null."""
        true_nulls = null_label([test.id for test in self.plan.model.tests], case.null.true)
        scenario = {"outcome_parameter": case.outcome} if case.outcome else {}
        return scenario, {"true_nulls": true_nulls} | ({"null": case.name} if case.name else {})

    def given(self) -> list[dict[str, Any]]:
        return [
            scenario | null | {"sample": sample, "parameters": words}
            for case, (scenario, null) in zip(self.cases, map(self._keys, self.cases))
            for sample, words in zip(self.data.ids, parameter_words(self.data, case.null.outcomes))
        ]

    def _errors(self, settings: SimParameters, alpha: float) -> Ints:
        """`[case, strategy, size, design]`."""
        plan, trials = self.plan.without_optional_futility(), settings.n_sims
        sources = [Simulated(replace(self.data, outcomes=(case.null.outcomes,)), settings.seed) for case in self.cases]
        analyses = [Analysis(source, plan) for source in sources]
        work = _EndToEnd(analyses, [np.array(case.null.true) for case in self.cases], trials, alpha)
        errors = np.zeros((len(sources), len(plan.strategies), len(sources[0].plan.scenarios)), dtype=np.int64)
        for _, block in run(replace(analysis_job(work, analyses[0], settings), trials=trials * len(sources))):
            for number, counts in block:
                errors[number] += counts
        return errors.reshape(*errors.shape[:2], -1, len(self.data.designs))

    def rejections(self, settings: SimParameters, alpha: float) -> list[tuple[dict[str, Any], int]]:
        """Each row of the table with its count of false rejections, in the order of `CSE`'s scenarios."""
        errors, sizes = self._errors(settings, alpha), size_columns(self.data)
        procs, keys = strategy_names(self.plan.model), list(map(self._keys, self.cases))

        def order(place: tuple[int, ...]) -> tuple[int, ...]:
            case, strategy, size, design = place
            return size, self.cases[case].outcome or 0, design, strategy, case

        rows = []
        for case, strategy, size, design in sorted(product(*map(range, errors.shape)), key=order):
            scenario, null = keys[case]
            row = {name: values[size] for name, values in sizes.items()} | scenario
            row |= {"design_parameter": design + 1, "proc": procs[strategy]} | null
            rows.append((row, int(errors[case, strategy, size, design])))
        return rows


def built_nulls(data: DataPlan, plan: AnalysisPlan) -> tuple[list[NullTrials], Coverage]:
    tests = plan.model.tests
    checks.whole(1, MAX_PARTIAL_NULLS)(f"{OWNER}: the number of tests", len(tests))
    hypotheses = [hypothesis(part, test, data) for part, test in zip(tests, plan.tests)]
    cases = [
        Case(null, number)
        for number, outcomes in enumerate(data.outcomes, 1)
        for null in partial_nulls(data, outcomes, hypotheses)
    ]
    if len({(case.outcome, case.null.true) for case in cases}) < len(cases):
        cases = [case._replace(name=str(number)) for number, case in enumerate(cases, 1)]
    ids, built = [test.id for test in tests], {case.null.true for case in cases}
    not_built = tuple(null_label(ids, true) for true in membership(len(ids))[1:].tolist() if tuple(true) not in built)
    own_tests = tuple(test.id for test in tests if callable(test.method))
    coverage = Coverage(own_tests=own_tests, not_built=not_built, assumed_effects=not all(map(all, built)))
    return [NullTrials(data, plan, cases)], coverage


def _is_pair(null: Any) -> bool:
    is_two = isinstance(null, list | tuple) and len(null) == 2
    return is_two and isinstance(null[0], DataModel) and not isinstance(null[1], DataModel)


def _own_trials(name: str, data_model: DataModel, true: tuple[bool, ...], model: AnalysisModel) -> NullTrials:
    """Each parameter set is a null of its own."""
    try:
        data = plan_data(data_model, model._reads_calendar)
        plan = plan_analysis(model, data)
    except InputError as error:
        raise InputError(f"{null_owner(name)}: {error}") from None
    sets = outcome_names(data) or [f"set {number}" for number in range(1, len(data.outcomes) + 1)]
    names = [f"{name}, {label}" for label in sets] if len(sets) > 1 else [name]
    return NullTrials(data, plan, [Case(Null(true, outcomes), None, n) for n, outcomes in zip(names, data.outcomes)])


def _same_trial(null: DataPlan, design: DataPlan) -> bool:
    """Whether it has only sizes, events, types of outcome and Designs that the design has too."""

    def sizes(data: DataPlan) -> set[Any]:
        by_id = [frozenset(zip((sample.ids for sample in data.model.samples), each)) for each in data.sizes]
        return set(zip(by_id, data.targets or [0] * len(by_id))) | {(events, data.ratio) for events in data.events}

    def designs(data: DataPlan) -> set[str]:
        return set(map(repr, data.model.designs or [None]))

    return null.types == design.types and sizes(null) <= sizes(design) and designs(null) <= designs(design)


def own_nulls(nulls: Any, design: DataPlan, model: AnalysisModel) -> tuple[list[NullTrials], Coverage]:
    named = named_nulls(nulls, _is_pair, "a pair of a DataModel and the ids of the tests whose nulls are true in it")
    ids = [test.id for test in model.tests]
    trials = {
        name: _own_trials(name, data, marked_true(name, true, ids), model) for name, (data, true) in named.items()
    }
    notes = [
        f"Null {name} has other sizes, events, outcome types or Designs than the design. Its own were used."
        for name, own in trials.items()
        if not _same_trial(own.data, design)
    ]
    return list(trials.values()), own_coverage(ids, [own.cases[0].null.true for own in trials.values()], notes)
