"""`RunAnalysis`: the model that sized a trial, applied to its data."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mediana_py.analysis import exposure
from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS
from mediana_py.engine.analysis_plan import plan_analysis
from mediana_py.engine.grid import strategy_names, told_apart
from mediana_py.engine.measurements import Layout, positions
from mediana_py.models.analysis import AnalysisModel, Measure, Test
from mediana_py.models.evaluation import check_seed
from mediana_py.patients.records import Patients
from mediana_py.patients.samplers import Lanes
from mediana_py.real_data.data_table import CENSORED, DataTable
from mediana_py.support.checks import flattened, plain, require
from mediana_py.support.methods import name_of
from mediana_py.support.notices import announce, caution, collecting, without_r_notices
from mediana_py.support.results import Planned
from mediana_py.support.words import so_too_for

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class AnalysisResults(Planned):
    """`summary` has a row per test or statistic: its `value`, and a test's p-value after each adjustment."""

    _tests: int

    @property
    def _has_figure(self) -> bool:
        return self._tests > 0


def _method(part: Measure) -> Any:
    """Its entry in the table of tests or statistics; None for the user's own."""
    table = TESTS if isinstance(part, Test) else STATISTICS
    return None if callable(part.method) else table.find(part.owner, part.method)


def _arms(part: Measure, table: DataTable) -> Sequence[Sequence[tuple[str, ...]]]:
    """The pools of each arm, for a method that reads several endpoints of the same patients.

    They may be given arm by arm or in pairs. The documented order is taken, unless the table shows the other.
    """
    pools, visits = part.pools, _method(part).visits
    if visits and len(pools) == 2:
        return [[(name,) for name in pool] for pool in pools]
    half = len(pools) // 2
    arm_by_arm, in_pairs = (pools[:half], pools[half:]), (pools[0::2], pools[1::2])
    orders = [arm_by_arm, in_pairs] if visits else [in_pairs, arm_by_arm]

    def apart(arms: Any) -> bool:
        if table.is_a_stack:  # it numbers each arm's patients from 1, and lists an arm's endpoints together
            first, second = (sorted(table.rows[pool[0]][0] for pool in arm) for arm in arms)
            return first[-1] < second[0] or second[-1] < first[0]
        control, treated = ({one for pool in arm for name in pool for one in table.names(name)} for arm in arms)
        return not control & treated

    return next(filter(apart, orders if half else []), orders[0])


def _trial(model: AnalysisModel, table: DataTable) -> tuple[Layout, list[Patients]]:
    """Samples that one method reads for the same patients form a cohort, whose rows are matched by name."""
    parts, ids = (*model.tests, *model.statistics), list(table.rows)
    cohort, endpoint, timed = list(range(len(ids))), [0] * len(ids), set()
    for part in parts:
        used = [name for pool in part.pools for name in pool]
        positions(f"RunAnalysis: {part.owner}", "sample", used, ids)
        method, why = _method(part), f"{part.owner} ({name_of(part.method)})"
        for name in used if method and method.time_to_event else ():
            table.require_times(name, why)
            timed.add(name)
        if method and (method.covariates or method.visits):
            table.require("patient", why)
            arms = _arms(part, table)
            with_baseline = not method.visits or dict(plain(part.par) or {}).get("baseline", True)
            adjusting = [arm[:1] if method.visits else arm[1:] for arm in arms if with_baseline]
            table.require_joined(list(map(flattened, arms)), flattened(adjusting), why)
            for same in (column for arm in arms for column in zip(*arm)):
                joined = {cohort[ids.index(name)] for name in same}
                cohort = [min(joined) if one in joined else one for one in cohort]
    table.note_unused([name for part in parts for pool in part.pools for name in pool])
    patients = []
    for name, own in zip(ids, cohort):
        members = [other for other, one in zip(ids, cohort) if one == own]
        names = [table.names(other) for other in members] if "patient" in table.frame else []
        everyone = reduce(lambda a, b: a.union(b, sort=False), names) if len(names) > 1 else None
        patients.append(table.patients(name, everyone))
    censored = table.numbers.get(CENSORED, np.zeros(len(table.frame))) == 1
    types = ["event" if name in timed or censored[table.rows[name]].any() else "standard" for name in ids]
    return Layout(ids, types, cohort, endpoint, [[len(one.outcome) for one in patients]], True), patients


def _note_exposure(model: AnalysisModel, table: DataTable) -> None:
    found = []
    for test in model.tests:
        if (method := _method(test)) and exposure.IGNORED in method.doubts:
            arms = [np.concatenate([table.rows[name] for name in pool]) for pool in test.pools]
            counts, follow_up = table.numbers["outcome"], table.follow_up()
            if harm := exposure.harm_in_real_data([(counts[rows], follow_up[rows]) for rows in arms]):
                found.append((f"{test.owner} ({method.name})", harm))
    if found:
        (owner, harm), *others = found
        caution(f"{owner}: {harm}{so_too_for(other for other, _ in others)}")


def RunAnalysis(
    analysis: AnalysisModel, data: "pd.DataFrame | Mapping[str, ArrayLike]", *, seed: int = 1
) -> AnalysisResults:
    """Apply an analysis model to the data of a real trial.

    Parameters
    ----------
    analysis : AnalysisModel
        Its looks are not applied: the data are taken as already cut.
    data : DataFrame, or dict of columns
        A row per patient and endpoint, with the columns `sample.id` and `outcome`. A method with covariates or visits
        needs `patient`, and one for times to an event `patient.censor.indicator` (1 for censored).
    seed : int
        For your own methods that draw random numbers.

    Examples
    --------
    >>> import pandas as pd
    >>> from mediana_py import *
    >>> arms = ["Placebo", "Placebo", "Placebo", "Dose", "Dose", "Dose"]
    >>> data = pd.DataFrame({"sample.id": arms, "outcome": [1, 2, 3, 4, 5, 6]})
    >>> analysis = AnalysisModel(Test("Dose", "WilcoxTest", samples("Placebo", "Dose")))
    >>> result = RunAnalysis(analysis, data)
    >>> summary(result)["value"].tolist()
    [0.05]
    """
    import pandas as pd

    require("RunAnalysis: analysis", analysis, AnalysisModel)
    lanes, parts = Lanes.of(check_seed("RunAnalysis: seed", seed), 0, 1), (*analysis.tests, *analysis.statistics)
    memo: dict[Hashable, Any] = {}
    with collecting() as notices:
        table = DataTable.checked(data)
        layout, patients = _trial(analysis, table)
        plan = plan_analysis(analysis, layout)
        measurements = (*plan.tests, *plan.statistics)
        values = np.array([one(patients, memo, lanes, 0)[0] for one in measurements])
        for number in np.flatnonzero(np.isnan(values)):
            one, then = measurements[number], " It is adjusted as a p-value of 1." * bool(number < len(plan.tests))
            hint = ", as when tau is past an arm's follow-up" * ("tau" in one.arguments)
            if parts[number].method != "TimeStat":
                caution(f"{one.owner} is undefined for these data{hint}.{then}")
        p = np.nan_to_num(values[: len(plan.tests)], nan=1.0)[None, None]
        adjusted = [[*one[0, 0], *[np.nan] * len(plan.statistics)] for one in plan.adjusted(p, lanes)]
        evidence = plan.screening.no_evidence(1)
        plan.screening.gather(patients, 0, evidence[0, 0])
        plan.screening.judge(evidence)
        _note_exposure(analysis, table)
    columns = {"id": [one.id for one in parts], "method": [name_of(one.method) for one in parts], "value": values}
    if analysis.strategies:
        titles = told_apart([*columns, *strategy_names(analysis)])[len(columns) :]
        columns |= dict(zip(titles, adjusted))
    read = {name: int(np.isfinite(table.numbers["outcome"][rows]).sum()) for name, rows in table.rows.items()}
    inputs = {f"outcomes of {name}": count for name, count in read.items()}
    met = announce(without_r_notices(notices))
    return AnalysisResults("Analysis", inputs, pd.DataFrame(columns), len(plan.tests), notices=met)
