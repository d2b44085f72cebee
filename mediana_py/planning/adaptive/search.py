"""An adaptive trial as a curve of power over the size of its first stage, for `FindSampleSize`."""

from functools import partial
from typing import Any

import numpy as np

from mediana_py.planning.adaptive.power import warn_of_small_stages
from mediana_py.planning.adaptive.results import AdaptiveResults
from mediana_py.planning.adaptive.trials import rejections
from mediana_py.planning.power_runs import OVERALL, power_table
from mediana_py.planning.resizing import OWNER
from mediana_py.planning.search import Search
from mediana_py.support import checks
from mediana_py.support.limits import MAX_PLANNED_PATIENTS


def adaptive_search(results: AdaptiveResults, criterion: Any, proc: Any) -> Search:
    """The size is that of the first stage, per arm. Later stages and the cap on resizing keep their proportions."""
    design, available = results._design, results.summary()["proc"].tolist()
    figures = [*OVERALL[:-1], *(f"power_{dose}" for dose in range(1, len(design.shares)))]
    criterion = checks.one_of(*figures)(f"{OWNER}: criterion", criterion or "disjunctive_power")
    names = available if proc is None else checks.each(checks.one_of(*available))(f"{OWNER}: proc", proc)

    def power(name: str, first: int) -> float:
        scaled = design.scaled(first)
        warn_of_small_stages(scaled, name)
        table = power_table({}, rejections(scaled, name), design.settings.n_sims, design.false_null)
        return float(np.nan_to_num(table[criterion][0]))

    first, most = design.sizes[0], max(design.total_size, design.zone.max_size if design.zone else 0)
    least = (design.least_size - 1) * first // min(design.sizes) + 1
    curves = [({"proc": name, "criterion": criterion}, partial(power, name)) for name in names]
    inputs = {name: value for name, value in results.inputs.items() if name not in ("stage_size", "resize")}
    inputs["stages in proportion to"] = design.sizes
    if design.zone:
        inputs["resize, with max_size in proportion"] = results.inputs["resize"]
    return Search("stage_size", int, least, first, MAX_PLANNED_PATIENTS * first // most, curves, inputs)
