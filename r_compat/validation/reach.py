"""Which of a call's results each defect of R's can change."""

from collections.abc import Iterator, Sequence
from itertools import product

from mediana_py import AnalysisStack, DataStack, Test
from mediana_py.criteria import CRITERIA, Power
from mediana_py.engine.results import CSEResults
from mediana_py.models.analysis import AnalysisModel, Measure
from mediana_py.models.evaluation import Criterion
from mediana_py.support.notices import Notice
from r_compat.validation.rows import analysis_rows, data_rows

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


def _reaching(
    notices: Sequence[Notice],
    model: AnalysisModel,
    scenario: int,
    strategy: int | None,
    read: Sequence[str],
    summarised: Sequence[str],
    criterion: str | None = None,
) -> tuple[Notice, ...]:
    """Those that reach a result made from these tests and statistics. With no `strategy`, the tests are unadjusted."""
    behind = set(read) if strategy is None else _adjusted_from(model, strategy, read)
    adjusted = {k for k, test in enumerate(model.tests) if test.id in read}
    tests = {k: test for k, test in enumerate(model.tests) if test.id in behind}
    statistics = {k: statistic for k, statistic in enumerate(model.statistics) if statistic.id in summarised}
    samples = _samples([*tests.values(), *statistics.values()])
    return tuple(
        notice
        for notice in notices
        if notice.defect
        and any(
            where.scenario in (None, scenario)
            and where.criterion in (None, criterion)
            and where.test in (None, *tests)
            and where.statistic in (None, *statistics)
            and (where.strategy is None or (where.strategy == strategy and adjusted & (where.adjusted or adjusted)))
            and (where.samples is None or where.samples & samples)
            for where in notice.reach
        )
    )


def cse_defects(results: CSEResults, notices: Sequence[Notice] = ()) -> Iterator[tuple[Notice, ...]]:
    """For each row of the summary, the defects that reach it, among these notices or else the results' own."""
    notices = notices or results.notices
    labels = [(part, label) for part in results.evaluation_model.criteria for label in range(len(part.labels))]
    scenarios, strategies, _ = map(range, results._values.shape)
    for scenario, strategy, (criterion, label) in product(scenarios, strategies, labels):
        yield _reaching(notices, results.analysis_model, scenario, strategy, *_read_by(criterion, label), criterion.id)


def analysis_defects(stack: AnalysisStack, notices: Sequence[Notice]) -> Iterator[tuple[Notice, ...]]:
    for row in analysis_rows(stack):
        read, summarised = ([row.part.id], []) if isinstance(row.part, Test) else ([], [row.part.id])
        yield _reaching(notices, stack._model, row.scenario, row.strategy, read, summarised)


def data_defects(stack: DataStack) -> Iterator[tuple[Notice, ...]]:
    for scenario, name in data_rows(stack):
        yield tuple(
            notice
            for notice in stack.notices
            if notice.defect
            and any(where.scenario in (None, scenario) and name in (where.samples or [name]) for where in notice.reach)
        )


def adjustment_defects(notices: Sequence[Notice], rows: int, width: int) -> list[tuple[Notice, ...]]:
    """For each value of each row in turn."""
    return rows * [
        tuple(one for one in notices if one.defect and any(k in (where.adjusted or [k]) for where in one.reach))
        for k in range(width)
    ]
