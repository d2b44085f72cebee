"""Designs as curves of power over a whole number of steps in size, for `FindSampleSize` to search."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np

from mediana_py.engine.cse import CSE
from mediana_py.engine.grid import strategy_names
from mediana_py.engine.results import CSEResults
from mediana_py.models.analysis import AnalysisModel, MultAdjProc, MultAdjStrategy
from mediana_py.models.data import DataModel, Event, SampleSize
from mediana_py.patients.plan import plan_data
from mediana_py.planning.base import four_models, power_table
from mediana_py.planning.multi_arm import MultiArmDesign
from mediana_py.support import checks
from mediana_py.support.checks import InputError
from mediana_py.support.limits import MAX_PLANNED_PATIENTS
from mediana_py.support.notices import collecting, notify

OWNER = "FindSampleSize"
_GROWTH = 20  # by default, how far past its own size a simulated model is searched


@dataclass(frozen=True)
class Search:
    """`curves` gives, for each row's keys, its power at a step; `size` turns a step into what is reported."""

    unit: str
    size: Callable[[int], int]
    least: int
    start: int
    largest_size: int
    curves: Sequence[tuple[Mapping[str, Any], Callable[[int], float]]]
    inputs: Mapping[str, Any]


def _pick(kind: str, wanted: Any, available: Sequence[str]) -> list[str]:
    names = list(available) if wanted is None else checks.each(checks.text)(f"{OWNER}: {kind}", wanted)
    for name in names:
        if name not in available:
            raise checks.unknown(OWNER, kind, name, available)
    return list(names)


def multi_arm_search(design: MultiArmDesign, criterion: Any, proc: Any) -> Search:
    """Sizes go up in whole allocation blocks, if the allocation has small ones."""
    shares = design.allocation / design.allocation.sum()
    block = math.lcm(*(Fraction(share).limit_denominator(1000).denominator for share in shares))
    step = block if block <= 5 * len(shares) else 1
    figures = ["global_power", "disjunctive_power", "conjunctive_power", *(f"power_{k}" for k in range(1, len(shares)))]
    criterion = checks.one_of(*figures)(f"{OWNER}: criterion", criterion or "disjunctive_power")

    def power(name: str, steps: int) -> float:
        counts = replace(design, parts={name: design.parts[name]}).counts((steps * step,))
        return float(np.nan_to_num(power_table({}, counts, design.settings.n_sims, design.false_null)[criterion][0]))

    least = math.ceil(2 / shares.min() / step - 1e-9)
    curves = [
        ({"proc": name, "criterion": criterion}, partial(power, name))
        for name in _pick("proc", proc, list(design.parts))
    ]
    return Search(
        "total_size",
        lambda steps: steps * step,
        least,
        max(least, 256 // step),
        MAX_PLANNED_PATIENTS,
        curves,
        design.inputs,
    )


def _following_size(analysis: AnalysisModel, n: int) -> AnalysisModel:
    """Dunnett's procedures are told the size of an arm, which must move with the search."""

    def moved(part: MultAdjProc) -> MultAdjProc:
        par = checks.plain(part.par) if part.proc in ("DunnettAdj", "StepDownDunnettAdj") else {}
        following = {"n": n, "df": 2 * (n - 1)}
        changes = {name: value for name, value in following.items() if par.get(name) not in (None, math.inf)}
        return replace(part, par=par | changes) if changes else part

    strategies = [MultAdjStrategy(*map(moved, procs)) for procs in analysis.strategies]
    return AnalysisModel(analysis.tests, analysis.statistics, strategies)


def model_search(design: Any, criterion: Any, label: Any, proc: Any) -> Search:
    """Each size is a run of its own, so that `CSE` at the size found gives the very power reported."""
    data, analysis, evaluation, settings = four_models(OWNER, design)
    with collecting():  # what matters is the warnings at the size that is found
        first = CSE(data, analysis, evaluation, replace(settings, n_sims=min(settings.n_sims, 20))).to_frame()
        plan = plan_data(data)
    ratio = np.array(plan.sizes[0]) / min(plan.sizes[0]) if plan.sizes else np.ones(1)
    if any(np.abs(np.array(sizes) - ratio * min(sizes)).max() > 1 + ratio.max() for sizes in plan.sizes):
        raise InputError(
            f"{OWNER}: the sample sizes {checks.shown(plan.sizes)} must keep one ratio, which it will scale."
        )

    def sizes(steps: int) -> list[int]:
        return [math.ceil(steps * share - 1e-9) for share in ratio]

    @cache
    def simulated(steps: int) -> CSEResults:
        samples = [replace(sample, sample_size=n) for sample, n in zip(data.samples, sizes(steps))]
        with collecting():
            if data.event:
                return CSE(data + Event(steps, data.event.rando_ratio), analysis, evaluation, settings)
            resized = data + SampleSize(steps) if data.sample_size else DataModel(data.outcome, data.designs, samples)
            return CSE(resized, _following_size(analysis, round(np.mean(sizes(steps)))), evaluation, settings)

    def power(index: int, steps: int) -> float:
        for notice in simulated(steps).notices:
            notify(notice)
        return float(simulated(steps)._values.flat[index])

    rows = first.iloc[: len(first) // len(plan.sizes or plan.events)]
    rows = rows[
        rows["criterion"].isin(_pick("criterion", criterion or rows["criterion"][0], rows["criterion"].unique()))
    ]
    rows = rows[rows["label"].isin(_pick("label", label, rows["label"].unique()))]
    rows = rows[rows["procedure"].isin(_pick("proc", proc, strategy_names(analysis)))].rename(
        columns={"procedure": "proc"}
    )
    keys = [name for name in ("outcome_parameter", "design_parameter") if rows[name].max() > 1] + [
        "proc",
        "criterion",
        "label",
    ]
    curves = [(row, partial(power, index)) for index, row in rows[keys].to_dict("index").items()]
    unit = "events" if data.event else "sample_size" if data.sample_size else "total_size"
    size = (lambda steps: sum(sizes(steps))) if unit == "total_size" else (lambda steps: steps)
    start = max(2, plan.events[0] if plan.events else min(plan.sizes[0]))
    inputs = {"n_sims": settings.n_sims, "seed": settings.seed}
    return Search(unit, size, 2, start, size(max(_GROWTH * start, 2000)), curves, inputs)
