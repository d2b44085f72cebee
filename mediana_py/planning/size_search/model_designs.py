"""A Mediana model as curves of power."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from mediana_py.criteria import CRITERIA, Power
from mediana_py.engine.analysis_plan import plan_analysis
from mediana_py.engine.cse import CSE
from mediana_py.engine.grid import outcome_names
from mediana_py.engine.results import CSEResults
from mediana_py.models.analysis import AnalysisModel
from mediana_py.models.data import DataModel
from mediana_py.models.evaluation import Criterion, EvaluationModel, SimParameters
from mediana_py.patients.checking import plan_data
from mediana_py.planning.size_search.curves import Aim, Curve, Search, picked
from mediana_py.planning.size_search.resizing import Resize, resizable
from mediana_py.support.checks import InputError
from mediana_py.support.notices import collecting, notify


def _highest(part: Criterion) -> float:
    if callable(part.method) or not isinstance(CRITERIA.methods[part.method], Power):
        return math.inf
    return len(part.tests or ()) if part.method == "ExpectedRejPower" else 1


def _wanted_rows(results: CSEResults, criterion: Any, label: Any, proc: Any) -> dict[Any, dict[Any, Any]]:
    """What names each result that is searched, by its place among those of one size."""
    table, sizes = results.to_frame().rename(columns={"procedure": "proc"}), results._data.sizes or results._data.events
    rows = table.iloc[: len(table) // len(sizes)]
    for column, wanted in (("criterion", criterion or rows["criterion"][0]), ("label", label), ("proc", proc)):
        rows = rows[rows[column].isin(picked(column, wanted, rows[column].unique().tolist()))]
    varying = [name for name in ("outcome_parameter", "design_parameter") if rows[name].max() > 1]
    return rows[[*varying, "proc", "criterion", "label"]].to_dict("index")


def _holds_the_design(trial: Resize, steps: int) -> bool:
    """In a very small trial, two looks can round to the same count."""
    try:
        with collecting():
            data, analysis = trial(steps)
            plan_analysis(analysis, plan_data(data, analysis._reads_calendar))
    except InputError:
        return False
    return True


def model_search(
    data: DataModel, analysis: AnalysisModel, evaluation: EvaluationModel, settings: SimParameters, aim: Aim
) -> Search:
    """Each size is a run of its own, so that `CSE` at the size found gives the very power reported."""
    with collecting():  # what matters is the warnings at the size that is found
        first = CSE(data, analysis, evaluation, replace(settings, n_sims=min(settings.n_sims, 20)))
    scale, trials = resizable(first._data, analysis, aim.vary)

    @cache
    def simulated(trial: Resize, steps: int) -> CSEResults:
        with collecting():
            return CSE(*trial(steps), evaluation, settings)

    def power(trial: Resize, index: int, steps: int) -> float | None:
        if analysis.looks and steps < scale.start and not _holds_the_design(trial, steps):
            return None
        for notice in simulated(trial, steps).notices:
            notify(notice)
        return float(simulated(trial, steps)._values.flat[index])

    def arm_sizes(trial: Resize, steps: int) -> Sequence[int]:
        return simulated(trial, steps)._data.sizes[0]

    rows = _wanted_rows(first, aim.criterion, aim.label, aim.proc)
    curves = [
        Curve({**held, **keys}, partial(power, trial, index), partial(arm_sizes, trial) if first._data.sizes else None)
        for held, trial in trials
        for index, keys in rows.items()
    ]
    searched = {keys["criterion"] for keys in rows.values()}
    return Search(
        scale,
        curves,
        inputs={"n_sims": settings.n_sims, "seed": settings.seed},
        highest=max(_highest(one) for one in evaluation.criteria if one.id in searched),
        scenarios=outcome_names(first._data),
        models=(data, analysis, evaluation),
    )
