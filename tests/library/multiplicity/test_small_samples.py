"""Dunnett's procedures and the intervals keep R's digits in small samples, warn, and take `df`."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mediana_py import *

pytestmark = pytest.mark.filterwarnings("error::mediana_py.MedianaWarning")
each_dunnett = pytest.mark.parametrize("proc", ["DunnettAdj", "StepDownDunnettAdj"])
TRIALS = 200_000


def number_after(words, caught):
    assert [one.category for one in caught] == [MedianaWarning]
    return float(re.search(rf"{words} (\d\.\d+)", str(caught[0].message))[1])


def four_errors(rate):
    return 4 * math.sqrt(rate * (1 - rate) / TRIALS)


def familywise_error(n, proc, par, var_equal):
    doses = list("ABCD")
    data = DataModel(OutcomeDist("NormalDist"), SampleSize(n), [Sample(one, {"mean": 0, "sd": 1}) for one in "PABCD"])
    tests = [Test(one, "TTest", samples("P", one), {"var_equal": var_equal}) for one in doses]
    evaluation = EvaluationModel(Criterion("C", "DisjunctivePower", doses, labels="Any", par={"alpha": 0.025}))
    return summary(
        CSE(data, AnalysisModel(tests, MultAdjProc(proc, par)), evaluation, SimParameters(TRIALS, 1))
    ).result[0]


@each_dunnett
@pytest.mark.parametrize("n", [6, 10])
def test_the_warning_gives_the_error_rate_and_its_advice_holds_the_level(proc, n):
    with pytest.warns(MedianaWarning, match="df=") as caught:
        rate = familywise_error(n, proc, {"n": n}, True)
    assert rate > 0.03 and number_after("up to", caught) == pytest.approx(rate, abs=four_errors(rate))
    student, welch = (familywise_error(n, proc, {"df": math.inf}, one) for one in (True, False))
    assert welch <= student == pytest.approx(0.025, abs=four_errors(0.025))


@each_dunnett
@pytest.mark.parametrize(
    ("m", "n", "warns"),
    [(3, 49, True), (3, 50, False), (12, 50, False), (40, 50, True), (1, 5, False), (3, math.inf, False)],
)
def test_only_a_harmful_size_warns(proc, m, n, warns):
    if warns:
        with pytest.warns(MedianaWarning, match=f"n = {n} and {m} doses"):
            AdjustPvalues([0.01] * m, proc, {"n": n})
    else:
        assert AdjustPvalues([0.01] * m, proc, {"n": n})[0] >= 0.01


def test_r_adjusts_a_p_value_downward_and_df_does_not():
    p = [0.0001, 0.001, 0.002, 0.029]
    with pytest.warns(MedianaWarning):
        as_in_r = AdjustPvalues(p, "StepDownDunnettAdj", {"n": 10})
    assert as_in_r[3] == pytest.approx(stats.t.sf(stats.t.isf(0.029, 18), 45))
    assert AdjustPvalues(p, "StepDownDunnettAdj", {"n": 10, "df": 18})[3] == 0.029


@each_dunnett
@given(st.lists(st.floats(0, 1), min_size=1, max_size=4), st.sampled_from([1, 18, math.inf]))
def test_with_df_no_adjusted_p_value_is_below_its_own(proc, p, df):
    assert (AdjustPvalues(p, proc, {"df": df}) >= p).all()


def test_with_the_pooled_df_it_is_dunnetts_own_test():
    arms = np.random.default_rng(1).normal([[0], [1], [2], [0.5]], 1, (4, 6))
    table = summary(Dunnett(*arms, step_down=True, alternative="greater"))
    np.testing.assert_allclose(
        AdjustPvalues(table.p_value, "StepDownDunnettAdj", {"df": 20}), table.adjusted, rtol=1e-8
    )


def test_limits_above_zero_with_no_rejection_warn():
    est, par = np.array([0.90, 0.91]), {"sd": 1, "n": 10, "covprob": 0.95}
    with pytest.warns(MedianaWarning, match="does not reject.*df=18") as caught:
        np.testing.assert_allclose(AdjustCIs(est, "HolmAdj", par), est - stats.norm.isf(0.025) * 0.2**0.5)
    assert len(caught) == 1
    np.testing.assert_allclose(AdjustCIs(est, "HolmAdj", par | {"df": 18}), est - stats.t.isf(0.025, 18) * 0.2**0.5)


@pytest.mark.parametrize(("proc", "level"), [("BonferroniAdj", 0.0125), ("HolmAdj", 0.0125), ("FixedSeqAdj", 0.025)])
def test_a_large_trial_warns_only_between_the_two_quantiles(proc, level):
    par, normal, t = {"sd": 10, "n": 200, "covprob": 0.975}, stats.norm.isf(level), stats.t.isf(level, 398)
    assert AdjustCIs([normal - 1e-3, 0], proc, par)[0] < 0 <= AdjustCIs([t + 1e-3, 0], proc, par)[0]
    with pytest.warns(MedianaWarning, match="does not reject"):
        AdjustCIs([(normal + t) / 2, 0], proc, par)


@pytest.mark.parametrize("proc", ["BonferroniAdj", "HolmAdj", "FixedSeqAdj", "DunnettAdj"])
@given(st.lists(st.floats(0.5, 4), min_size=1, max_size=4), st.sampled_from([4, 18, math.inf]))
def test_with_df_the_limits_agree_with_their_test(proc, est, df):
    limits = AdjustCIs(est, proc, {"sd": 2, "n": 8, "covprob": 0.96, "df": df})
    adjusted = AdjustPvalues(stats.t.sf(est, df), proc, {"df": df} if proc == "DunnettAdj" else None)
    assert ((limits >= 0) == (adjusted <= 0.04)).all()


def test_the_stated_coverage_of_one_normal_limit_is_the_t_probability():
    with pytest.warns(MedianaWarning, match="df=10") as caught:
        AdjustCIs([0.1], "FixedSeqAdj", {"sd": 1, "n": 6, "covprob": 0.975})
    assert number_after("as low as", caught) == pytest.approx(stats.t.cdf(1.959964, 10), abs=1e-4)


@each_dunnett
def test_dunnetts_limits_warn_of_small_arms_only_if_sd_is_not_pooled(proc):
    par = {"n": 6, "covprob": 0.975}
    AdjustCIs([0.1] * 3, proc, par | {"sd": [1, 1, 1]})
    with pytest.warns(MedianaWarning, match="pooled") as caught:
        AdjustCIs([0.1] * 3, proc, par | {"sd": [1, 1.1, 0.9]})
    arms = np.random.default_rng(1).standard_normal((4, TRIALS, 6))
    means, variances = arms.mean(axis=2), arms.var(axis=2, ddof=1)
    covered = ((means[1:] - means[0]) / np.sqrt((variances[1:] + variances[0]) / 6) < qdunnett(0.975, 20, 3)).all(
        axis=0
    )
    assert number_after("as low as", caught) == pytest.approx(covered.mean(), abs=four_errors(0.04))
