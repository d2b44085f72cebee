"""Which of a call's results each defect of R's can change."""

from collections.abc import Iterator, Sequence
from itertools import product

from mediana_py.criteria import CRITERIA, Power
from mediana_py.engine.results import CSEResults
from mediana_py.models.analysis import AnalysisModel, Measure
from mediana_py.models.evaluation import Criterion
from mediana_py.support.notices import Notice

_SINGLE_STEP = (None, "BonferroniAdj", "SidakAdj", "DunnettAdj", "NormalParamAdj")


def _read_by(criterion: Criterion, label: int) -> tuple[Sequence[str], Sequence[str]]:
    """The tests and statistics behind one of a criterion's results."""
    tests, statistics = criterion.tests or (), criterion.statistics or ()
    if callable(criterion.method):
        return tests, statistics
    method = CRITERIA.methods[criterion.method]
    if not isinstance(method, Power):
        return (), statistics[label : label + 1]
    alone = method.per_test and method.weights is None
    return tests[label : label + 1] if alone else tests, statistics[: method.statistics]


def _adjusted_from(model: AnalysisModel, strategy: int, tests: Sequence[str]) -> set[str]:
    """The tests on whose raw p-values these adjusted ones depend."""
    ids, found = [test.id for test in model.tests], set(tests)
    for part in model.strategies[strategy] if model.strategies else ():
        if part.proc not in _SINGLE_STEP and set(tests) & set(part.tests or ids):
            found.update(part.tests or ids)
    return found


def _samples(parts: Sequence[Measure]) -> set[str]:
    return {name for part in parts for pool in part.pools for name in pool}


def cse_defects(results: CSEResults) -> Iterator[tuple[Notice, ...]]:
    """For each row of the summary, the notices of the defects that reach it."""
    model, defects = results.analysis_model, [one for one in results.notices if one.defect]
    labels = [(one, label) for one in results.evaluation_model.criteria for label in range(len(one.labels))]
    scenarios, strategies, _ = map(range, results._values.shape)
    for scenario, strategy, (criterion, label) in product(scenarios, strategies, labels):
        read, summarised = _read_by(criterion, label)
        behind = _adjusted_from(model, strategy, read)
        adjusted = {k for k, one in enumerate(model.tests) if one.id in read}
        tests = {k: one for k, one in enumerate(model.tests) if one.id in behind}
        statistics = {k: one for k, one in enumerate(model.statistics) if one.id in summarised}
        samples = _samples([*tests.values(), *statistics.values()])
        yield tuple(
            notice
            for notice in defects
            if any(
                one.scenario in (None, scenario)
                and one.criterion in (None, criterion.id)
                and one.test in (None, *tests)
                and one.statistic in (None, *statistics)
                and (one.strategy is None or (one.strategy == strategy and adjusted & (one.adjusted or adjusted)))
                and (one.samples is None or one.samples & samples)
                for one in notice.reach
            )
        )


def adjustment_defects(notices: Sequence[Notice], rows: int, width: int) -> list[tuple[Notice, ...]]:
    """For each value of each row in turn."""
    return rows * [
        tuple(one for one in notices if one.defect and any(k in (where.adjusted or [k]) for where in one.reach))
        for k in range(width)
    ]
