"""Designs as curves of power over a whole number of steps in size, for `FindSampleSize` to search."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np

from mediana_py.criteria import CRITERIA, Power
from mediana_py.engine.cse import CSE
from mediana_py.engine.grid import outcome_names, strategy_names
from mediana_py.engine.results import CSEResults
from mediana_py.models.evaluation import Criterion
from mediana_py.planning.multi_arm import MultiArmDesign
from mediana_py.planning.power_runs import four_models, power_table
from mediana_py.planning.resizing import OWNER, Resize, dial
from mediana_py.support import checks
from mediana_py.support.limits import MAX_PLANNED_PATIENTS
from mediana_py.support.notices import collecting, notify


@dataclass(frozen=True)
class Search:
    """`curves` gives, for each row's keys, its power at a step; `size` turns a step into what is reported.

    `arm_sizes` gives each arm's patients at a step, for each curve. No target above `highest` can be reached.
    """

    unit: str
    size: Callable[[int], int]
    least: int
    start: int
    largest_size: int
    curves: Sequence[tuple[Mapping[str, Any], Callable[[int], float]]]
    inputs: Mapping[str, Any]
    impossible_above: float = math.inf
    arm_sizes: Sequence[Callable[[int], Sequence[int]]] = ()
    highest: float = 1.0
    scenarios: Sequence[str] | None = None
    models: tuple[Any, ...] = ()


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
    for notice in design.notices:
        notify(notice)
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
        arm_sizes=[lambda steps: design.arm_sizes(steps * step).tolist()] * len(curves),
    )


def _highest(part: Criterion) -> float:
    if callable(part.method) or not isinstance(CRITERIA.methods[part.method], Power):
        return math.inf
    return len(part.tests or ()) if part.method == "ExpectedRejPower" else 1


def model_search(design: Any, criterion: Any, label: Any, proc: Any, vary: Any) -> Search:
    """Each size is a run of its own, so that `CSE` at the size found gives the very power reported."""
    data, analysis, evaluation, settings = four_models(OWNER, design)
    with collecting():  # what matters is the warnings at the size that is found
        first = CSE(data, analysis, evaluation, replace(settings, n_sims=min(settings.n_sims, 20)))
    turned, table = dial(first._data, analysis, vary), first.to_frame()

    @cache
    def simulated(trial: Resize, steps: int) -> CSEResults:
        with collecting():
            return CSE(*trial(steps), evaluation, settings)

    def power(trial: Resize, index: int, steps: int) -> float:
        for notice in simulated(trial, steps).notices:
            notify(notice)
        return float(simulated(trial, steps)._values.flat[index])

    def arm_sizes(trial: Resize, steps: int) -> Sequence[int]:
        return simulated(trial, steps)._data.sizes[0]

    rows = table.iloc[: len(table) // len(first._data.sizes or first._data.events)]
    rows = rows[
        rows["criterion"].isin(_pick("criterion", criterion or rows["criterion"][0], rows["criterion"].unique()))
    ]
    rows = rows[rows["label"].isin(_pick("label", label, rows["label"].unique()))]
    rows = rows[rows["procedure"].isin(_pick("proc", proc, strategy_names(analysis)))]
    keys = [name for name in ("outcome_parameter", "design_parameter") if rows[name].max() > 1]
    named = rows.rename(columns={"procedure": "proc"})[[*keys, "proc", "criterion", "label"]].to_dict("index")
    curves = [
        ({**held, **row}, partial(power, trial, index)) for held, trial in turned.trials for index, row in named.items()
    ]
    inputs = {"n_sims": settings.n_sims, "seed": settings.seed}
    limits = turned.least, turned.start, turned.largest_size
    arms = [partial(arm_sizes, trial) for _, trial in turned.trials for _ in named if first._data.sizes]
    highest = max(_highest(one) for one in evaluation.criteria if one.id in set(rows["criterion"]))
    names = outcome_names(first._data)
    search = Search(turned.unit, turned.size, *limits, curves, inputs, turned.impossible_above, arms, highest, names)
    return replace(search, models=(data, analysis, evaluation))
