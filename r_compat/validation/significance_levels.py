"""Each significance test's level, on the boundary of its null, over a grid of ordinary designs."""

import zlib
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import mediana_py as m
from mediana_py.support.words import worded
from r_compat.validation.level_checks import LevelCheck, Rate

ALPHA = 0.025
TRIALS = 30_000
SIZES = [(15, 15), (60, 60), (25, 75), (100, 50)]


class Outcome(NamedTuple):
    """A null: the distribution, each arm's parameters, and anything else that the data model needs."""

    distribution: str
    control: dict[str, Any]
    treated: dict[str, Any] | None = None
    design: m.Design | None = None
    types: Any = None


def rejections(data: m.DataModel, test: m.Test, title: str) -> Rate:
    rejection = m.Criterion("level", "MarginalPower", test.id, par={"alpha": ALPHA}, labels="level")
    settings = m.SimParameters(TRIALS, zlib.crc32(title.encode()) % 2**31, "full")
    share = m.CSE(data, m.AnalysisModel(test), m.EvaluationModel(rejection), settings)._values.item()
    return Rate(round(share * TRIALS), TRIALS, ALPHA, title)


def _rate(method: str, par: dict[str, Any], outcome: Outcome, sizes: tuple[int, int]) -> Rate:
    endpoints = range(len(outcome.control.get("par", [0])))
    ids = [[f"{arm}{k}" for k in endpoints] for arm in "CT"]
    arms = map(m.Sample, ids, ([outcome.control], [outcome.treated or outcome.control]), sizes)
    data = m.DataModel(m.OutcomeDist(outcome.distribution, outcome.types), list(arms), outcome.design)
    test = m.Test("test", method, [name for pair in zip(*ids) for name in pair], par)
    return rejections(data, test, f"{outcome.distribution} ({worded(outcome.control)}), {sizes[0]} and {sizes[1]}")


def check(method: str, outcomes: Sequence[Outcome], note: str = "", sizes: Any = SIZES, **par: Any) -> LevelCheck:
    return LevelCheck("Test", method + note, [partial(_rate, method, par, *one) for one in product(outcomes, sizes)])


def _normal(sd: float, shift: float = 0.0) -> Outcome:
    return Outcome("NormalDist", {"mean": 0, "sd": sd}, {"mean": shift, "sd": 1})


def _binary(margin: float = 0.0) -> list[Outcome]:
    return [Outcome("BinomDist", {"prop": p}, {"prop": p - margin}) for p in (0.05 + margin, 0.3, 0.55, 0.9)]


def _with_baseline(sd: float) -> Outcome:
    arms = ({"par": [{"mean": 0, "sd": one}] * 2, "corr": [[1, 0.6], [0.6, 1]]} for one in (sd, 1))
    return Outcome("MVNormalDist", next(arms), next(arms))


SKEWED = Outcome("ExpoDist", {"rate": 1})
COUNTS = [Outcome("PoissonDist", {"lambda": 2}), Outcome("NegBinomDist", {"dispersion": 0.8, "mean": 2.4})]
GRADES = [Outcome("MultinomialDist", {"prob": prob}) for prob in ([0.2] * 5, [0.7, 0.2, 0.1])]
ENROLMENT = m.Design(12, "UniformDist", study_duration=24, dropout_dist="ExpoDist", dropout_dist_par={"rate": 0.01})
SURVIVAL = [Outcome("ExpoDist", {"rate": rate}, None, ENROLMENT, "event") for rate in (0.02, 0.15)]
AT_MARGIN = [one._replace(treated={"rate": 1.3 * one.control["rate"]}) for one in SURVIVAL]

CHECKS = [
    check("TTest", [_normal(1), _normal(2), SKEWED, _binary()[1]]),
    check("TTest", [_normal(1), _normal(2), SKEWED], ", var_equal", var_equal=True),
    check("TTestNI", [_normal(1, -0.3), _normal(2, -0.3)], margin=0.3),
    check("AncovaTest", [_with_baseline(1), _with_baseline(2)]),
    check("WilcoxTest", [_normal(1), GRADES[1]]),
    check("PropTest", _binary()),
    check("PropTestNI", _binary(0.1), margin=0.1),
    check("FarringtonManningTest", _binary(0.1), margin=0.1),
    check("FisherTest", _binary()[:3]),
    check("GLMPoissonTest", COUNTS),
    check("GLMNegBinomTest", COUNTS),
    check("LogrankTest", SURVIVAL),
    check("LogrankTest", SURVIVAL, ", gamma", SIZES[:3], gamma=1),
    check("LogrankTest", SURVIVAL, ", modest", SIZES[1:2], modest=2),
    check("MaxComboTest", SURVIVAL, sizes=SIZES[1:3]),
    check("RMSTTest", SURVIVAL, sizes=SIZES[1:], tau=12),
    check("MilestoneTest", SURVIVAL, sizes=SIZES[1::2], tau=12),
    check("MilestoneTest", SURVIVAL, ", log-log", SIZES[1:], tau=12, scale="log-log"),
    check("CoxTestNI", AT_MARGIN, sizes=SIZES[:3], margin=1.3),
    check("OrdinalLogisticRegTest", GRADES),
]
