"""The designs that are simulated from summary statistics, as curves of power."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from mediana_py.planning.adaptive.design import AdaptiveDesign
from mediana_py.planning.adaptive.power import warn_of_small_stages
from mediana_py.planning.adaptive.results import AdaptiveResults
from mediana_py.planning.adaptive.trials import rejections
from mediana_py.planning.multi_arm import MultiArmDesign
from mediana_py.planning.power_runs import power_columns, power_table
from mediana_py.planning.size_search.curves import OWNER, Curve, Scale, Search, picked
from mediana_py.support import checks
from mediana_py.support.arrays import Ints
from mediana_py.support.limits import MAX_PLANNED_PATIENTS
from mediana_py.support.notices import notify


def _checked_column(criterion: Any, design: MultiArmDesign | AdaptiveDesign) -> str:
    powers = [name for name in power_columns(len(design.false_null)) if name != "fwer"]
    return checks.one_of(*powers)(f"{OWNER}: criterion", criterion or "disjunctive_power")


def _power(column: str, counts: Ints, design: MultiArmDesign | AdaptiveDesign) -> float:
    return float(np.nan_to_num(power_table({}, counts, design.settings.n_sims, design.false_null)[column][0]))


def multi_arm_search(design: MultiArmDesign, criterion: Any, proc: Any) -> Search:
    """Sizes go up in whole allocation blocks, if the allocation has small ones."""
    shares = design.allocation / design.allocation.sum()
    block = math.lcm(*(Fraction(share).limit_denominator(1000).denominator for share in shares))
    step = block if block <= 5 * len(shares) else 1
    for notice in design.notices:
        notify(notice)
    column = _checked_column(criterion, design)

    def total_size(steps: int) -> int:
        return steps * step

    def power(name: str, steps: int) -> float:
        alone = replace(design, parts={name: design.parts[name]})
        return _power(column, alone.counts((total_size(steps),)), design)

    def arm_sizes(steps: int) -> list[int]:
        return design.arm_sizes(total_size(steps)).tolist()

    least = math.ceil(2 / shares.min() / step - checks.ROUNDING)
    scale = Scale("total_size", total_size, least, start=max(least, 256 // step), largest_size=MAX_PLANNED_PATIENTS)
    names = picked("proc", proc, list(design.parts))
    curves = [Curve({"proc": name, "criterion": column}, partial(power, name), arm_sizes) for name in names]
    return Search(scale, curves, design.inputs)


def adaptive_search(results: AdaptiveResults, criterion: Any, proc: Any) -> Search:
    """The size is that of the first stage, per arm. Later stages and the cap on resizing keep their proportions."""
    design = results._design
    column, names = _checked_column(criterion, design), picked("proc", proc, results.summary()["proc"].tolist())

    def power(name: str, first: int) -> float:
        scaled = design.scaled(first)
        warn_of_small_stages(scaled, name)
        return _power(column, rejections(scaled, name), design)

    first, most = design.sizes[0], max(design.total_size, design.zone.max_size if design.zone else 0)
    least = (design.least_size - 1) * first // min(design.sizes) + 1
    scale = Scale("stage_size", int, least, start=first, largest_size=MAX_PLANNED_PATIENTS * first // most)
    curves = [Curve({"proc": name, "criterion": column}, partial(power, name)) for name in names]
    inputs = {name: value for name, value in results.inputs.items() if name not in ("stage_size", "resize")}
    inputs["stages in proportion to"] = design.sizes
    if design.zone:
        inputs["resize, with max_size in proportion"] = results.inputs["resize"]
    return Search(scale, curves, inputs)
