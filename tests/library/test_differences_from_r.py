"""Each defect of R's Mediana 1.0.8: what R gives, what is right, and whether the user is warned."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from scipy import stats

from mediana_py import *
from r_compat.bridge.session import RFailure
from r_compat.bridge.source import literal, r_source
from tests.helpers import *

NAN, FAILS = np.nan, "fails"


@dataclass
class Defect:
    name: str
    ours: Any
    r_code: str
    r_gives: Any
    right: Any
    warns: bool = False
    atol: float = 1e-9


def adjusting(name, p, proc, par, *values, **options):
    code = f"AdjustPvalues({literal(p)}, '{proc}', {literal(par)})"
    return Defect(name, lambda: AdjustPvalues(p, proc, par), code, *values, **options)


def limits(name, est, proc, *values, **options):
    par = {"sd": [5] * len(est), "n": 50, "covprob": 0.975}
    code = f"AdjustCIs({literal(est)}, '{proc}', {literal(par)})"
    return Defect(name, lambda: AdjustCIs(est, proc, par), code, *values, **options)


def on_data(name, method, a, b, par, *values, **options):
    arms = ", ".join(f"cbind(outcome = {literal(arm)}, patient.censor.indicator = 0)" for arm in (a, b))
    code = f"Mediana:::{method}(list({arms}), list('PerformAnalysis', {literal(par)}))"
    return Defect(name, lambda: p_value(method, a, b, par), code, *values, **options)


def simulating(name, data, analysis, evaluation, *values, analysis_in_r=None, **options):
    models = r_source(data), analysis_in_r or r_source(analysis), r_source(evaluation)
    code = f"summary(CSE({', '.join(models)}, SimParameters(200, 1)))$result"
    return Defect(name, lambda: results_of(data, analysis, evaluation), code, *values, **options)


def logrank(a, b):
    return stats.logrank(np.array(a, dtype=float), np.array(b, dtype=float), alternative="greater").pvalue


NULL = two_arms(a={"mean": 0, "sd": 1})
TIED, LONG = [1, 1, 2, 2, 3] * 8, np.arange(1100.0)
GATES = {"proc": ["HolmAdj", "HolmAdj"], "gamma": [0.5, 1]}
MIXTURE = {"family": [[1], [2]], **GATES, "serial": [[0, 0], [1, 0]], "parallel": [[0, 0], [0, 0]]}
ONE_FAMILY = {"family": [[1, 2]], "proc": ["HolmAdj"], "gamma": [1]}
LEFT_OUT = one_test() + Test("U", "TTest", PAIR) + MultAdjProc("HolmAdj", tests="U")
BARE = MultAdjStrategy(MultAdjProc("HolmAdj"))
STRONG = two_arms(b={"mean": 9, "sd": 1})
NO_DROPOUT = Design(1, "UniformDist", None, 1e9, None, "UniformDist", {"prop": 0})
COUNT_EVENTS = AnalysisModel(Statistic("S", "EventCountStat", PAIR))
MEAN = EvaluationModel(Criterion("Mean", "MeanSumm", statistics="S", labels="S"))
NEGBIN = 0.7332  # MASS::glm.nb's Wald test at the shape that R's optimize() finds for the likelihood
YATES = stats.chi2_contingency([[30, 10], [20, 20]]).pvalue / 2

COMMON_END = Design(24, "UniformDist", study_duration=30)
MEDIAN_18 = {"rate": np.log(2) / 18}, {"rate": 0.7 * np.log(2) / 18}
SMALLER = two_arms("ExpoDist", *MEDIAN_18, [20, 200], "event") + COMMON_END
FEWER = two_arms("ExpoDist", *MEDIAN_18, Event([8, 40])) + COMMON_END
COUNT_PATIENTS = AnalysisModel(Statistic("S", "PatientCountStat", PAIR))
FAILING = np.mean(
    [1 - (np.exp(-6 * one["rate"]) - np.exp(-30 * one["rate"])) / (24 * one["rate"]) for one in MEDIAN_18]
)

DEFECTS = [
    simulating(
        "nested-sizes",
        SMALLER,
        COUNT_EVENTS,
        MEAN,
        [24.185, 171.91],
        FAILING * np.array([40, 400]),
        warns=True,
        atol=1.5,
    ),
    simulating(
        "nested-events", FEWER, COUNT_PATIENTS, MEAN, [14.64, 92.47], np.array([8, 40]) / FAILING, warns=True, atol=2
    ),
    simulating("unlisted-test", NULL, LEFT_OUT, power(), 1, 0.025, warns=True, atol=0.025),
    on_data("logrank-ties", "LogrankTest", TIED, TIED, None, 0.00247, 0.5, warns=True, atol=1e-4),
    on_data(
        "logrank-missing",
        "LogrankTest",
        [1, 3, 5, None, None],
        [2, 4, 6],
        None,
        0.77543,
        logrank([1, 3, 5], [2, 4, 6]),
        warns=True,
        atol=1e-4,
    ),
    on_data("logrank-overflow", "LogrankTest", LONG, LONG + 9.5, None, NAN, logrank(LONG, LONG + 9.5)),
    adjusting(
        "step-down-two-doses",
        [0.001, 0.3],
        "StepDownDunnettAdj",
        {"n": 90},
        [0.29989] * 2,
        [0.0018468, 0.29989],
        warns=True,
        atol=5e-6,
    ),
    limits(
        "step-down-two-doses",
        [4, 1],
        "StepDownDunnettAdj",
        [1.757, -1.243],
        [0, 1 - stats.t.isf(0.025, 98)],
        warns=True,
        atol=2e-3,
    ),
    # Renumbered to (1, 2), (3, 4) by hand: 0.04 / 0.75; 0.01 / 0.5; behind the first; 0.01 with a quarter of alpha.
    adjusting(
        "sequence-numbering",
        [0.04, 0.001, 0.01, 0.01],
        "MultipleSequenceGatekeepingAdj",
        {"family": [[1, 3], [2, 4]], **GATES},
        [0.04, 0.04, 0.04, 0.04],
        [0.04 / 0.75, 0.04 / 0.75, 0.02, 0.04],
        warns=True,
    ),
    # The gate opens with H1 or H2, whose hardest intersection is with H3: 0.0135 / (0.9 / 2 + 0.1 / 3).
    adjusting(
        "closed-gate",
        [0.0135, 0.0135, 0.3, 0.0001],
        "ParallelGatekeepingAdj",
        {"family": [[1, 2, 3], [4]], "proc": ["HommelAdj", "HolmAdj"], "gamma": [0.9, 1]},
        [0.027931, 0.027931, 0.321429, 0.021316],
        [0.027931, 0.027931, 0.321429, 0.027931],
        warns=True,
        atol=1e-6,
    ),
    adjusting(
        "mixture-numbering",
        [0.001, 0.01, 0.9],
        "MixtureGatekeepingAdj",
        {"family": [[2, 3], [1]], **GATES, "serial": np.eye(3, k=2), "parallel": np.zeros((3, 3))},
        [0.02, 0.02, 1],
        [1, 0.02, 1],
        warns=True,
    ),
    simulating(
        "undefined-test",
        two_arms("BinomDist", {"prop": 0}, {"prop": 0.5}, 1),
        one_test("PropTest"),
        EvaluationModel(Criterion("C", "MarginalPower", "T", par={"alpha": 0.1}, labels="T")),
        1,
        0.5,
        warns=True,
        atol=0.1,
    ),
    on_data("fisher-no-responders", "FisherTest", [0, 0, 0], [0, 0], None, FAILS, 1),
    adjusting("zero-p", [0.01, 0, 0.02], "FallbackAdj", {"weight": [1, 0, 0]}, [NAN] * 3, [0.01, 0.01, 0.02]),
    adjusting(
        "zero-p", [0.01, 0], "MixtureGatekeepingAdj", MIXTURE | {"serial": np.zeros((2, 2))}, [NAN] * 2, [0.01, 0.01]
    ),
    adjusting("zero-p", [0.01, 0], "HommelAdj", None, [0.01, NAN], [0.01, 0]),
    adjusting("fallback-no-weight", [0.01, 0.02], "FallbackAdj", {"weight": [0, 1]}, [1, NAN], [1, 0.02]),
    adjusting("single-hypothesis", [0.01], "FallbackAdj", None, NAN, 0.01),
    adjusting("single-hypothesis", [0.01], "StepDownDunnettAdj", {"n": 9}, FAILS, 0.01),
    adjusting("single-hypothesis", [0.01, 0.03], "ParallelGatekeepingAdj", ONE_FAMILY, FAILS, [0.02, 0.03]),
    limits(
        "fixed-sequence-limits", [4, 3], "FixedSeqAdj", [3 - stats.norm.isf(0.025)], [3 - stats.norm.isf(0.025)] * 2
    ),
    adjusting(
        "rounding", [0.001] * 3, "BonferroniAdj", {"weight": [0.01, 0.29, 0.7]}, FAILS, [0.1, 0.001 / 0.29, 0.001 / 0.7]
    ),
    adjusting("rounding", [0.001] * 49, "HolmAdj", None, FAILS, [0.049] * 49),
    Defect("rounding", lambda: SampleSize(0.7 * 0.5 * 180).sample_size, "SampleSize(0.7 * 0.5 * 180)", FAILS, 63),
    simulating(
        "bare-strategy",
        STRONG,
        one_test() + BARE,
        power(),
        FAILS,
        1,
        analysis_in_r=f"{r_source(one_test())} + {r_source(BARE)}",
    ),
    on_data(
        "yates-and-larger", "PropTest", [1] * 30 + [0] * 10, [1, 0] * 20, {"yates": True, "larger": False}, FAILS, YATES
    ),
    simulating(
        "no-dropout",
        two_arms("ExpoDist", {"rate": 1}, outcome_type="event") + NO_DROPOUT,
        COUNT_EVENTS,
        MEAN,
        0,
        60,
        warns=True,
    ),
    on_data(
        "negative-binomial-runaway",
        "GLMNegBinomTest",
        [0, 0, 10],
        [0, 0, 0, 0, 2, 3, 5],
        None,
        0.9709,
        NEGBIN,
        warns=True,
        atol=1e-4,
    ),
    on_data("ordinal-separation", "OrdinalLogisticRegTest", [1, 2, 2, 2, 2, 3, 5], [5, 5, 5], None, 0, 0.5, warns=True),
]
each_defect = pytest.mark.parametrize("defect", DEFECTS, ids=lambda defect: defect.name)


@each_defect
def test_we_give_the_right_answer_and_warn_once_if_r_gives_another_number(defect):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        np.testing.assert_allclose(defect.ours(), defect.right, rtol=0, atol=defect.atol)
    # Samples this small may also be told that their test does not hold its level.
    about_r = [one.category for one in caught if "at a nominal" not in str(one.message)]
    assert about_r == [RDifferenceWarning] * defect.warns


@pytest.mark.r
@each_defect
def test_r_is_wrong_as_described(defect):
    if defect.r_gives is FAILS:
        with pytest.raises(RFailure):
            in_r(defect.r_code)
    else:
        found = in_r(defect.r_code)
        assert len(found) == np.size(defect.r_gives)
        np.testing.assert_allclose(found, defect.r_gives, rtol=0, atol=defect.atol)


def test_the_warning_counts_the_undefined_trials():
    data = two_arms("BinomDist", {"prop": 0.01})
    outcomes = DataStack(data, SimParameters(200, 1)).to_frame().groupby("simulation.run").outcome.sum()
    with pytest.warns(RDifferenceWarning, match=f"undefined in {(outcomes == 0).sum()} simulated trials"):
        results_of(data, one_test("PropTest"), workers=2, block_size=9)


@pytest.mark.parametrize(("p", "named"), [(-0.03, "-0.03"), (1.5, "1.5"), (None, "missing"), (NAN, "missing")])
def test_a_p_value_out_of_range_is_an_error_that_says_which(p, named):
    with pytest.raises(InputError, match=f"hypothesis 2 is {named}"):
        AdjustPvalues([0.01, p, 0.02], "BonferroniAdj")


@pytest.mark.r
def test_r_adjusts_a_negative_p_value():
    assert in_r("AdjustPvalues(c(0.01, -0.03, 0.02), 'BonferroniAdj')")[1] == pytest.approx(-0.09)


def test_every_defect_has_its_line_in_the_docs():
    page = (Path(__file__).parents[2] / "docs" / "differences-from-r.md").read_text()
    assert set(re.findall(r"^\| `([a-z-]+)` ", page, re.MULTILINE)) == {one.name for one in DEFECTS} | {"bad-p"}
