"""Tests, statistics and criteria against R's, on the same data."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from mediana_py import AnalysisModel, Criterion, EvaluationModel, Statistic, Test
from mediana_py.analysis.groups import Group
from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS, Measure
from mediana_py.criteria import CRITERIA, Power
from mediana_py.engine.courses import Decisions
from mediana_py.engine.evaluation_plan import Counted, plan_evaluation
from r_compat.bridge.source import literal
from r_compat.runtime.glue.own_methods import ADDED_HERE
from r_compat.validation.cases import Case, Comparison, Dice, measured, one_trial
from r_compat.validation.r_rules import exact_rank_sum

Arm = tuple[list[float | None], list[bool]]
Draw = Callable[[Dice, float], float]
Reference = Callable[[str, str, dict[str, Any]], str]

_DRAWS: dict[str, Draw] = {
    "smooth": lambda dice, shift: round(10 + shift + 2 * dice.bell(), 7),
    "tied": lambda dice, shift: round(8 + shift + 2 * dice.bell()),
    "binary": lambda dice, shift: float(dice.random() < 0.45 + shift / 5),
    "counts": lambda dice, shift: float(int(dice.random() * dice.random() * (14 + 5 * shift))),
    "grades": lambda dice, shift: float(min(5, max(1, round(3 + shift / 2 + 1.3 * dice.bell())))),
}


def _arm(dice: Dice, draw: Draw, n: int, missing: float) -> Arm:
    shift, censoring = dice.between(-1, 1), dice.pick([0, 0.3])
    outcome = [None if dice.random() < missing else draw(dice, shift) for _ in range(n)]
    return outcome, [dice.random() < censoring for _ in range(n)]


def _ours(method: Measure, arms: list[Arm], par: dict[str, Any]) -> Any:
    return measured(method.name, [Group((one_trial(*arm),), {}) for arm in arms], par)


def _exact_with_ties(arms: list[Arm], par: dict[str, Any]) -> float | None:
    control, treated = (np.array(outcome, dtype=float) for outcome, _ in arms)
    return exact_rank_sum(control, treated, par["larger"])


def _options(dice: Dice, method: Measure) -> dict[str, Any]:
    choices = {"larger": dice.random() < 0.5, "yates": dice.random() < 0.5, "method": dice.pick(["Cox", "Log-Rank"])}
    par = {name: value for name, value in choices.items() if name in method.rules}
    if "margin" in method.rules:
        return par | {"margin": dice.between(0.02, 0.6)}
    return dict([dice.pick(list(par.items()))]) if par else {}  # R fails on two of these at once


def _mediana(name: str, samples: str, par: dict[str, Any]) -> str:
    return f"measured('{name}', {samples}, {literal(par or None)})"


def _by(function: str) -> Reference:
    return lambda name, samples, par: f"{function}({samples}, {literal(par['larger'])})"


def _score_test(name: str, samples: str, par: dict[str, Any]) -> str:
    return f"score_test({samples}, {literal(par['margin'])}, {literal(par['larger'])})"


def _cases(
    method: Measure, kinds: list[str], dice: Dice, reference: Reference = _mediana, missing: float = 0.1, **fixed: Any
) -> Iterator[Case]:
    for _ in range(40):
        draw, gaps, large = _DRAWS[dice.pick(kinds)], dice.pick([0, missing]), dice.pick([45, 120])
        sizes = [dice.whole(20, large) for _ in range(method.samples or dice.whole(1, 3))]
        if method.covariates:
            sizes = [dice.whole(20, large), dice.whole(20, large)] * dice.whole(2, 4)
        arms, par = [_arm(dice, draw, n, gaps) for n in sizes], _options(dice, method) | fixed
        samples = ", ".join(f"patients({literal(outcome)}, {literal(censored)})" for outcome, censored in arms)
        exact = partial(_exact_with_ties, arms, par) if method.name == "WilcoxTest" else None
        yield Case(reference(method.name, f"list({samples})", par), partial(_ours, method, arms, par), exact)


def _test(name: str, *kinds: str, tolerance: float = 1e-9, why: str = "", note: str = "", **options: Any) -> Comparison:
    return Comparison("Test", name + note, partial(_cases, TESTS.methods[name], list(kinds), **options), tolerance, why)


def _evaluated(name: str, p: list[list[float]], values: list[list[float]], par: dict[str, Any], labels: int) -> Any:
    tests, statistics = ["a", "b", "c"], ["x", "y"]
    analysis = AnalysisModel([Test(one, "", "") for one in tests], [Statistic(one, "", "") for one in statistics])
    model = EvaluationModel(Criterion(name, name, tests, statistics, par, [""] * labels))
    (criterion,) = plan_evaluation(model, analysis)
    if isinstance(criterion, Counted):
        return criterion.finish(criterion.count(Decisions(np.array([p]), np.array([values])), {}, None), len(p))[0]
    return criterion.finish(np.array(p), np.array(values), "")[0]


def _criteria(name: str, dice: Dice) -> Iterator[Case]:
    method = CRITERIA.methods[name]
    for _ in range(20):
        n = dice.whole(5, 60)
        p = [[dice.between(0, 0.06) for _ in range(3)] for _ in range(n)]
        values = [[dice.between(0, 1, 1) for _ in range(2)] for _ in range(n)]
        fixed = {"alpha": 0.025, "weight": dice.shares(3)}
        par = {key: fixed.get(key, dice.between(0.2, 0.8, 1)) for key in method.rules if key != "look"}
        labels = 2 if not isinstance(method, Power) else 3 if name == "MarginalPower" else 1
        code = f"Mediana:::{name}({literal(p)}, {literal(values)}, {literal(par)})"
        yield Case(code, partial(_evaluated, name, p, values, par, labels))


COMPARISONS = [
    _test("TTest", "smooth", "tied"),
    _test("TTest", "smooth", note=", var_equal (lm)", reference=_by("one_sided_lm"), var_equal=True),
    _test("TTestNI", "smooth", "tied"),
    _test("AncovaTest", "smooth", "tied", note=" (lm)", reference=_by("one_sided_lm")),
    _test("WilcoxTest", "smooth", "tied"),
    _test("PropTest", "binary"),
    _test("PropTestNI", "binary"),
    _test("FarringtonManningTest", "binary", note=" (the likelihood, searched)", reference=_score_test),
    _test("FisherTest", "binary"),
    _test("LogrankTest", "smooth", missing=0),
    _test("LogrankTest", "tied", note=", ties (survdiff)", reference=_by("one_sided_survdiff")),
    _test("GLMPoissonTest", "counts", tolerance=5e-5, why="R's glm stops at a relative change in deviance of 1e-8"),
    _test("GLMNegBinomTest", "counts", tolerance=5e-5, why="R's glm.nb stops at a change in the shape of 1e-4"),
    _test("OrdinalLogisticRegTest", "grades", tolerance=5e-4, why="R's polr stops early, with a numerical Hessian"),
    *(
        Comparison(
            "Statistic", one.name, partial(_cases, one, ["binary"] if "Prop" in one.name else ["smooth", "tied"]), 1e-9
        )
        for one in STATISTICS
        if one.name not in ADDED_HERE
    ),
    *(Comparison("Criterion", one.name, partial(_criteria, one.name), 1e-12) for one in CRITERIA),
]
