"""The smallest trial that reaches a target."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from mediana_py.engine.grid import by_scenario, strategy_names, with_scenario
from mediana_py.engine.results import CSEResults
from mediana_py.models.analysis import AnalysisModel
from mediana_py.models.argument_types import Ids
from mediana_py.models.data import DataModel
from mediana_py.models.evaluation import EvaluationModel, SimParameters
from mediana_py.models.presentation import PresentationModel
from mediana_py.planning.designs.kinds import simulated_design
from mediana_py.planning.size_search.curves import OWNER, Aim, Curve, Search
from mediana_py.planning.wording import case_words, column_title, method_label, size_words, strategy_labels
from mediana_py.support import checks
from mediana_py.support.checks import InputError
from mediana_py.support.limits import MAX_PLANNED_PATIENTS
from mediana_py.support.notices import Notice, announce, caution, collecting, notify, without_r_notices
from mediana_py.support.results import Planned

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_Z_95 = 1.96


@dataclass(frozen=True, repr=False, eq=False)
class SampleSizeResults(Planned):
    """The columns `lower` and `upper` are where the simulated power is 1.96 standard errors below and above the target.

    `trace` holds every size that was tried, and `unit` names the column of sizes. The column `arm_sizes` has the
    patients of each sample, in their order.
    """

    unit: str
    trace: "pd.DataFrame"

    @property
    def size(self) -> int:
        """The size found. With several rows, the size that reaches the target in all of them."""
        if not self._table["reached"].all():
            raise InputError(" ".join(message for message in self.warnings if message.startswith(OWNER)))
        return int(self._table[self.unit].max())

    def plot(self, *, presentation_model: PresentationModel | None = None) -> "Figure":  # type: ignore[override]
        """A matplotlib figure of the power at each size tried, with the labels of `presentation_model`."""
        return super().plot(presentation_model=presentation_model)

    @property
    def _unit_words(self) -> str:
        return _unit_words(self.unit, self._models)

    def _heading(self) -> str:
        return f"{super()._heading()}; target {self.inputs['target']:g}, with a 95% range for the size"

    def _shown(self) -> "pd.DataFrame":
        return by_scenario(self._table).astype(object).fillna("-")


def _unit_words(unit: str, models: tuple[Any, ...]) -> str:
    return size_words(unit, models[1] if models else None)


def _not_reached(search: Search, curve: Curve, target: float, largest: int, best: float) -> Notice:
    """It names the row as a report does."""
    keys = dict(curve.keys)
    if search.models:
        analysis = search.models[1]
        aim = ": ".join(dict.fromkeys([keys.pop("criterion"), keys.pop("label")]))
        keys["proc"] = strategy_labels(analysis)[strategy_names(analysis).index(keys["proc"])]
    else:
        aim, keys["proc"] = column_title(keys.pop("criterion")), method_label(keys["proc"])
    if search.scenarios and "outcome_parameter" in keys:
        keys["outcome_parameter"] = search.scenarios[keys["outcome_parameter"] - 1]
    return Notice(
        f"{OWNER}: {aim} ({case_words(keys)}) does not reach the target of {target:g} with up to {largest:,} "
        f"{_unit_words(search.scale.unit, search.models)}; the best was {best:.4f}."
    )


def _crossing(power: Callable[[int], float], goal: float, least: int, start: int, most: int) -> int | None:
    """A step that reaches the goal while the one before does not, found by doubling and then halving."""
    low, high = least - 1, min(start, most)
    while not power(high) >= goal:
        if high == most:
            return None
        low, high = high, min(2 * high, most)
    return bisect_left(range(high), True, low + 1, key=lambda steps: power(steps) >= goal)


def _solve(search: Search, curve: Curve, target: float, most: int) -> tuple[dict[str, Any], dict[int, float]]:
    scale = search.scale
    tried: dict[int, float] = {}
    notices: dict[int, Counter[Notice]] = {}

    def power(steps: int) -> float:
        if steps not in notices:
            with collecting() as notices[steps]:
                if (value := curve.power(steps)) is not None:
                    tried[steps] = value
        return tried.get(steps, -math.inf)

    def error(share: float) -> float:
        return math.sqrt(share * (1 - share) / search.inputs["n_sims"]) if 0 <= share <= 1 else math.nan

    found = _crossing(power, target, scale.least, scale.start, most)
    if not tried:
        raise InputError(f"{OWNER}: max_size is {scale.size(most):,}, which is too small to keep the looks apart.")
    lower = upper = None
    if found is not None and (margin := _Z_95 * error(target)) > 0:
        lower = _crossing(power, target - margin, scale.least, found, found)
        upper = _crossing(power, target + margin, found, found, most)
    for notice in notices[found or most]:  # those of the sizes that were only tried do not apply
        notify(notice)
    if found and found > 2 and found - 1 not in tried and tried[found] > target + 2 * _Z_95 * error(target):
        least = f"{scale.size(found):,} {_unit_words(scale.unit, search.models)}"
        caution(f"{OWNER}: the least size that the design allows, {least}, is past the target.")
    sizes = [None if steps is None else scale.size(steps) for steps in (found, lower, upper)]
    reached = tried[found] if found is not None else max(tried.values())
    row: dict[str, Any] = {scale.unit: sizes[0], "power": reached, "se_power": error(reached)}
    row |= {"lower": sizes[1], "upper": sizes[2], "reached": found is not None}
    if curve.arm_sizes:
        row["arm_sizes"] = None if found is None else "/".join(map(str, curve.arm_sizes(found)))
    return row, tried


def FindSampleSize(
    design: CSEResults | Planned | Mapping[str, Any] | tuple[DataModel, AnalysisModel, EvaluationModel, SimParameters],
    target: float = 0.9,
    criterion: str | None = None,
    label: Ids | None = None,
    proc: Ids | None = None,
    max_size: int | None = None,
    *,
    vary: Literal["events", "patients"] | None = None,
) -> SampleSizeResults:
    """The smallest size, or number of events, at which a criterion reaches `target`, for each procedure and scenario.

    Parameters
    ----------
    design
        A result of `MultiArmPower`, or a dict of its arguments; a result of `CSE`, or a tuple of its four arguments.
        For a result of `AdaptiveMultiArm`, the size is the first `stage_size`, and later stages keep their proportions.
        A result of `ProcedurePower` has no size, and is refused.
    target : float
        A power such as 0.9, or a value of a criterion that is not a power.
    criterion : str, optional
        A column of `MultiArmPower` (default "disjunctive_power"), or a Criterion's id (default: the first).
    label, proc : str or list, optional
        Search only these labels of the criterion, or these procedures.
    max_size : int, optional
        Where to give up. For a Mediana model the default is 20 times its own size, and at least 2,000.
    vary : "events" or "patients", optional
        By default the events, if an Event or a Look counts them. The other is held. Looks move in proportion, and
        each test's `max_information` follows its own information.

    Examples
    --------
    >>> from mediana_py import *
    >>> design = MultiArmPower([0, 1.5, 2.5, 2], sd=5, total_size=300, procs="DunnettAdj")
    >>> found = FindSampleSize(design, target=0.9)
    >>> found.size > 355, found.size < 373
    (True, True)
    """
    import pandas as pd

    target = checks.positive(f"{OWNER}: target", target)
    rows, trace = [], []
    with collecting() as checked:
        search = simulated_design(OWNER, design, sized=False).resized(Aim(criterion, label, proc, vary))
    if target > search.highest:
        wanted = "a power such as 0.9, at most 1" if search.highest == 1 else f"at most the {search.highest:g} tests"
        raise InputError(f"{OWNER}: target must be {wanted}, but is {target:g}.")
    scale = search.scale
    limit = checks.whole(scale.size(scale.least), MAX_PLANNED_PATIENTS)
    largest = scale.largest_size if max_size is None else limit(f"{OWNER}: max_size", max_size)
    largest = int(min(largest, scale.impossible_above + checks.ROUNDING))
    most = bisect_right(range(largest + 1), largest, key=scale.size) - 1
    notices: Counter[Notice] = Counter(without_r_notices(checked))
    for curve in search.curves:
        with collecting() as met:
            row, tried = _solve(search, curve, target, most)
        notices.update(without_r_notices(met))
        rows.append({**curve.keys, **row})
        trace += [{**curve.keys, scale.unit: scale.size(steps), "power": tried[steps]} for steps in sorted(tried)]
        if not row["reached"]:
            notices[_not_reached(search, curve, target, scale.size(most), row["power"])] += 1
    table = pd.DataFrame(rows).astype(dict.fromkeys([scale.unit, "lower", "upper"], "Int64"))
    inputs = {"target": target, **search.inputs}
    table, traced = (with_scenario(one, search.scenarios) for one in (table, pd.DataFrame(trace)))
    raised = announce(notices)
    return SampleSizeResults("Sample size", inputs, table, scale.unit, traced, notices=raised, _models=search.models)
