"""Where R's method is not valid we keep its digits, and say how large the harm is."""

import re
import warnings
from math import log

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from scipy.stats import binom

from mediana_py import *
from mediana_py.analysis.binary import score_z
from mediana_py.analysis.doubts import _binomial
from mediana_py.analysis.groups import Moments
from tests.helpers import *


def unequal(distribution, a, b, sizes, outcome_type=None):
    return DataModel(
        OutcomeDist(distribution, outcome_type), Sample("A", [a], sizes[0]), Sample("B", [b or a], sizes[1])
    )


NULLS = {
    "FarringtonManningTest": (
        unequal("BinomDist", {"prop": 0.9}, {"prop": 0.8}, (200, 200)),
        "PropTestNI",
        {"margin": 0.1},
    ),
    "GLMNegBinomTest": (
        unequal("NegBinomDist", {"dispersion": 3, "mean": 16}, None, (120, 120)),
        "GLMPoissonTest",
        None,
    ),
    "few patients": (
        unequal("NegBinomDist", {"dispersion": 0.8, "mean": 2.4}, None, (10, 10)),
        "GLMNegBinomTest",
        None,
    ),
    "skewed": (unequal("ExpoDist", {"rate": 1}, None, (50, 150)), "TTest", None),
    "var_equal": (
        unequal("NormalDist", {"mean": 0, "sd": 2}, {"mean": 0, "sd": 1}, (30, 60)),
        "TTest",
        {"var_equal": True},
    ),
    "FisherTest": (unequal("BinomDist", {"prop": 0.05}, None, (50, 150)), "PropTest", {"larger": False}),
    "few events": (unequal("ExpoDist", {"rate": 1}, None, (15, 30)), "LogrankTest", None),
}


@pytest.mark.filterwarnings("ignore::mediana_py.RDifferenceWarning")
@pytest.mark.parametrize("advice", NULLS)
def test_the_warning_gives_the_true_error_rate(advice):
    data, method, par = NULLS[advice]
    with pytest.warns(MedianaWarning, match=advice) as caught:
        level = results_of(data, one_test(method, par), n=40_000)[0]
    (message,) = [str(one.message) for one in caught if one.category is MedianaWarning]
    assert level > 0.03 and float(re.search(r"about (\S+) at", message)[1]) == pytest.approx(level, rel=0.12)


def test_a_warning_depends_on_neither_blocks_nor_workers():
    data, method, par = NULLS["skewed"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        runs = [CSE(data, one_test(method, par), power(), SimParameters(300, 1, 2), block_size=n) for n in (None, 7)]
    assert runs[0].warnings == runs[1].warnings != ()


def censored(followup):
    arms = {"rate": log(2) / 15}, {"rate": log(2) / 20}
    return two_arms("ExpoDist", *arms, 250, "event") + Design(24, "UniformDist", **followup)


@pytest.mark.parametrize(
    "measure",
    [
        Statistic("S", "MedianStat", "A"),
        Statistic("S", "MeanStat", "A"),
        Statistic("S", "DiffMeanStat", PAIR),
        Test("T", "TTest", PAIR),
    ],
)
def test_censored_times_are_not_taken_for_events_in_silence(measure):
    with pytest.warns(MedianaWarning, match="censored.*KMMedianStat"):
        AnalysisStack(censored({"study_duration": 30}), AnalysisModel(measure), SimParameters(20, 1))


@pytest.mark.parametrize(
    ("data", "analysis"),
    [
        (censored({"followup_period": 40}), AnalysisModel(Statistic("S", "MedianStat", "A"))),
        (censored({"study_duration": 30}), one_test("LogrankTest")),
        (unequal("NormalDist", {"mean": 0, "sd": 2}, {"mean": 1, "sd": 1}, (10, 30)), one_test()),
        (unequal("NormalDist", {"mean": 0, "sd": 1}, None, (10, 30)), one_test("TTest", {"var_equal": True})),
        (unequal("BinomDist", {"prop": 0.3}, {"prop": 0.5}, (100, 200)), one_test("PropTest")),
        (two_arms("PoissonDist", {"lambda": 2}, size=20), one_test("GLMPoissonTest")),
        (two_arms("NegBinomDist", {"dispersion": 1, "mean": 2}, size=100), one_test("GLMNegBinomTest")),
        (two_arms("BinomDist", {"prop": 0.9}, size=200), one_test("FarringtonManningTest", {"margin": 0.1})),
    ],
)
@pytest.mark.parametrize("n_sims", [1, 3, 100])
def test_a_sound_design_raises_none(data, analysis, n_sims):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        AnalysisStack(data, analysis, SimParameters(n_sims, 1))


def counts(n, x):
    return Moments(np.float64(n), np.asarray(x, dtype=float), None)


@pytest.mark.parametrize(("n", "control", "treated", "exact"), [(200, 0.9, 0.8, 0.024514), (150, 0.9, 0.9, 0.802848)])
def test_the_exact_size_and_power_of_farrington_and_manning(n, control, treated, exact):
    x = np.arange(n + 1)
    rejects = score_z(counts(n, x[:, None]), counts(n, x), 0.1) >= stats.norm.isf(0.025)
    assert stats.binom.pmf(x, n, control) @ rejects @ stats.binom.pmf(x, n, treated) == pytest.approx(exact, abs=5e-7)


@given(st.integers(0, 30), st.integers(0, 50), st.floats(0.01, 0.9))
def test_the_rates_under_the_null_are_the_likeliest(low, high, margin):
    def unlikeliness(rate):
        return -stats.binom.logpmf(high, 50, rate) - stats.binom.logpmf(low, 30, min(1, rate + margin))

    rate = optimize.minimize_scalar(unlikeliness, bounds=(0, 1 - margin), method="bounded", options={"xatol": 1e-12}).x
    error = np.sqrt(rate * (1 - rate) / 50 + (rate + margin) * (1 - rate - margin) / 30)
    assert score_z(counts(30, low), counts(50, high), margin) == pytest.approx(
        (high / 50 - low / 30 + margin) / error, rel=1e-5
    )


def test_with_no_margin_it_is_the_chi_square_test():
    a, b = [1] * 12 + [0] * 28, [1] * 25 + [0] * 25
    expected = stats.chi2_contingency([[12, 28], [25, 25]], correction=False).pvalue / 2
    assert p_value("FarringtonManningTest", a, b, {"margin": 0}) == pytest.approx(expected)


@pytest.mark.parametrize(("n", "rate"), [(1, 0.5), (60, 0.35), (200, 0.001), (50, 0), (50, 1), (10**6, 0.3)])
def test_the_chances_behind_an_exact_level_are_binomial(n, rate):
    with np.errstate(all="ignore"):
        counts, chances = _binomial(n, rate)
    spacing = counts.total[1] - counts.total[0]
    np.testing.assert_allclose(chances, spacing * binom.pmf(counts.total, n, rate), rtol=1e-4, atol=1e-10)
