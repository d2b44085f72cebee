"""The survival methods that R's Mediana lacks, against the survival and mvtnorm packages."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from mediana_py.analysis.groups import Group
from mediana_py.analysis.tests import TESTS
from r_compat.bridge.source import literal
from r_compat.validation.cases import Case, Comparison, Dice, measured, one_trial

Cell = tuple[list[float | None], list[bool]]  # one arm's times and censoring, in one stratum
Options = Callable[[Dice], dict[str, Any]]

_COMBINATIONS = [
    [(0, 0), (0, 1), (1, 0), (1, 1)],
    [(0, 0), (0, 1)],
    [(0, 0), (0, 1), (1, 0), (0, 1)],
    [(0, 0), (0, 2), (1.5, 0)],
    [(0, 0), (0, 0.5), (0.5, 0), (0.5, 0.5)],
    [(0, 0), (0, 3), (3, 0), (1, 1)],
]


def _cell(dice: Dice, digits: int) -> Cell:
    n, scale, censoring, missing = dice.whole(12, 45), dice.between(20, 40), dice.pick([0, 0.3]), dice.pick([0, 0.1])
    times = [round(1 + scale * dice.random() * dice.random(), digits) for _ in range(n)]
    return [None if dice.random() < missing else time for time in times], [dice.random() < censoring for _ in times]


def _ours(name: str, arms: list[list[Cell]], par: dict[str, Any]) -> Any:
    return measured(name, [Group(tuple(one_trial(*cell) for cell in arm), {}) for arm in arms], par)


def _cases(name: str, function: str, options: Options, dice: Dice) -> Iterator[Case]:
    for _ in range(24):
        strata, digits, par = dice.whole(1, 3), dice.pick([0, 6]), options(dice)
        arms = [[_cell(dice, digits) for _ in range(strata)] for _ in range(2 if name in TESTS.methods else 1)]
        if name in TESTS.methods:
            par["larger"] = dice.random() < 0.5
        cells = (
            f"cell({literal(times)}, {literal(censored)}, {number}, {stratum})"
            for number, arm in enumerate(arms)
            for stratum, (times, censored) in enumerate(arm)
        )
        arguments = "".join(f", {key} = {literal(value)}" for key, value in par.items())
        yield Case(f"{function}(rbind({', '.join(cells)}){arguments})", partial(_ours, name, arms, par))


def _comparison(name: str, note: str, function: str, options: Options, tolerance: float = 1e-9) -> Comparison:
    kind = "Test" if name in TESTS.methods else "Statistic"
    return Comparison(kind, name + note, partial(_cases, name, function, options), tolerance)


def _stratified(dice: Dice) -> dict[str, Any]:
    return {"stratified": dice.random() < 0.5}


def _rho(dice: Dice) -> dict[str, Any]:
    return {"rho": dice.pick([0, 0.5, 1, 1.7])} | _stratified(dice)


def _late_weight(dice: Dice) -> dict[str, Any]:
    fleming = {"rho": dice.pick([0, 1]), "gamma": dice.pick([0.5, 1, 2.5])}
    return dice.pick([fleming, {"modest": dice.between(1, 4)}]) | _stratified(dice)


def _combination(dice: Dice) -> dict[str, Any]:
    return {"weights": [list(pair) for pair in dice.pick(_COMBINATIONS)]} | _stratified(dice)


def _tau(dice: Dice) -> dict[str, Any]:
    return {"tau": dice.whole(3, 22)}


def _milestone(dice: Dice) -> dict[str, Any]:
    return _tau(dice) | {"scale": dice.pick(["log-log", "difference"])}


COMPARISONS = [
    _comparison("LogrankTest", ", rho and strata (survdiff)", "weighted_survdiff", _rho),
    _comparison("LogrankTest", ", gamma and modest (survfit)", "weighted_logrank", _late_weight),
    _comparison("MaxComboTest", " (survfit, mvtnorm)", "maxcombo", _combination, 1e-7),
    _comparison("RMSTTest", " (survfit)", "rmst_test", _tau),
    _comparison("MilestoneTest", " (survfit)", "milestone_test", _milestone),
    _comparison("CoxTestNI", " (coxph)", "cox_test", lambda dice: {"margin": dice.between(1, 1.8)}),
    _comparison("KMMedianStat", " (survfit)", "km_median", lambda dice: {}),
]
