"""What the comparisons with R do not reach: extreme data, and the methods that R lacks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from mediana_py import *
from mediana_py.support.student import student_upper_tail
from r_compat.bridge.source import literal
from tests.helpers import *


@given(st.floats(-37, 37), st.floats(1, 1e7))
def test_the_t_tail_equals_that_of_scipy(t, df):
    assert student_upper_tail(np.array([t]), np.array([df]))[0] == pytest.approx(
        stats.t.sf(t, df), rel=1e-10, abs=1e-305
    )


def test_a_large_mean_costs_the_t_test_no_digits():
    a, b = np.array([1.0, 2, 4, 7]), np.array([3.0, 5, 6, 9, 14])
    expected = stats.ttest_ind(b, a, equal_var=False, alternative="greater").pvalue
    assert p_value("TTest", a + 1e9, b + 1e9) == pytest.approx(expected, rel=1e-6)


counts = st.tuples(st.integers(0, 300), st.integers(1, 300))


@given(counts, counts)
def test_fisher_equals_the_hypergeometric_tail(a, b):
    expected = stats.fisher_exact([b, a], alternative="greater").pvalue
    assert p_value("FisherTest", np.repeat([1, 0], a), np.repeat([1, 0], b)) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("scale", [1, 37.5, 20_000])
def test_the_negative_binomial_fit_maximises_the_likelihood(scale):
    a, b = np.rint(scale * np.array([[0, 1, 1, 3, 9, 2, 0, 14], [2, 25, 4, 0, 7, 11, 1, 30]]))

    def loss(log_shape):
        shape = np.exp(log_shape)
        return -sum(stats.nbinom.logpmf(y, shape, shape / (shape + y.mean())).sum() for y in (a, b))

    shape = np.exp(optimize.minimize_scalar(loss, (-2, 1), tol=1e-12).x)
    z = np.log(b.mean() / a.mean()) / np.sqrt(1 / a.sum() + 1 / b.sum() + 2 / (8 * shape))
    assert p_value("GLMNegBinomTest", a, b) == pytest.approx(stats.norm.sf(z), rel=1e-5)


def test_the_ordinal_test_of_two_levels_is_the_wald_test_of_the_odds_ratio():
    z = np.log((14 / 6) / (8 / 12)) / np.sqrt(1 / 14 + 1 / 6 + 1 / 8 + 1 / 12)
    found = p_value("OrdinalLogisticRegTest", np.repeat([1, 4], [12, 8]), np.repeat([1, 4], [6, 14]))
    assert found == pytest.approx(stats.norm.sf(z), rel=1e-9)


@pytest.mark.parametrize(
    ("method", "message"), [("PropTest", "0 and 1"), ("FisherTest", "0 and 1"), ("GLMPoissonTest", "counts")]
)
def test_outcomes_of_the_wrong_kind_are_refused(method, message):
    with pytest.raises(InputError, match=f"Test 'T' .*{message}"):
        results_of(two_arms(), one_test(method))


def with_baseline():
    corr, model = [[1, 0.7], [0.7, 1]], DataModel(OutcomeDist("MVNormalDist"), SampleSize(40))
    for arm, effect in ("A", 0), ("B", 0.4):
        model += Sample([arm, f"{arm}0"], parameters(par=[{"mean": effect, "sd": 1}, {"mean": 5, "sd": 2}], corr=corr))
    return model


@pytest.mark.parametrize("order", [("A", "B", "A0", "B0"), ("A", "A0", "B", "B0")])
def test_ancova_gains_the_power_that_theory_predicts(order):
    found = results_of(with_baseline(), AnalysisModel(Test("T", "AncovaTest", order)), n=20_000)
    shift = 0.4 / np.sqrt((1 - 0.7**2) * 2 / 40 * (1 + 1 / 76))
    assert found[0] == pytest.approx(stats.nct.sf(stats.t.isf(0.025, 77), 77, shift), abs=0.012)


@pytest.mark.parametrize("order", [("A", "B"), ("A", "B", "A0"), ("A", "B0", "A0", "B"), ("A", "B", "A", "B")])
def test_ancova_refuses_covariates_that_do_not_line_up(order):
    with pytest.raises(InputError, match="covariates of the same patients"):
        results_of(with_baseline(), AnalysisModel(Test("T", "AncovaTest", order)))


@pytest.mark.r
@pytest.mark.parametrize(
    ("method", "fit", "tolerance"),
    [
        ("GLMPoissonTest", "glm(y ~ g, family = poisson, control = glm.control(1e-14, 200))", 1e-9),
        ("GLMNegBinomTest", "MASS::glm.nb(y ~ g, control = glm.control(1e-14, 200))", 1e-9),
        # polr's Hessian is by finite differences, however far the fit is taken.
        ("OrdinalLogisticRegTest", "MASS::polr(factor(y) ~ g, Hess = TRUE, control = list(reltol = 1e-16))", 1e-7),
    ],
)
def test_iterative_fits_equal_those_of_r_run_to_convergence(method, fit, tolerance):
    """So the looser limits against Mediana are R's early stopping, and no error of ours."""
    for random in map(np.random.default_rng, range(20)):
        y = (random.integers(1, 6, 135) if "Ordinal" in method else random.negative_binomial(2, 0.3, 135)).tolist()
        code = f"y <- {literal(y)}; g <- rep(0:1, c(60, 75)); fit <- suppressWarnings({fit})"
        expected = in_r(f"{{{code}; pnorm(-coef(fit)[['g']] / sqrt(vcov(fit)['g', 'g']))}}")
        np.testing.assert_allclose(p_value(method, y[:60], y[60:]), expected, rtol=0, atol=tolerance)
