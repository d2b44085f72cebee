import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from mediana_py import *


def test_the_quantile_that_tvpack_gives():
    assert qdunnett(0.975, 356, 3) == pytest.approx(2.359064517, abs=1e-9)


@pytest.mark.parametrize("df", [1, 2.5, 30, 1e7, math.inf])
def test_one_dose_is_students_t_far_into_both_tails(df):
    q = np.array([-30, -8, -1, 0.5, 4, 30])
    np.testing.assert_allclose(pdunnett(q, df, 1), stats.t.cdf(q, df), rtol=1e-9)
    np.testing.assert_allclose(pdunnett(q, df, 1, lower_tail=False), stats.t.sf(q, df), rtol=1e-9)


@pytest.mark.parametrize("m", [2, 7, 500])
def test_at_zero_the_control_is_largest_by_symmetry(m):
    np.testing.assert_allclose(pdunnett(0, [1, 12, math.inf], m), 1 / (m + 1), rtol=1e-9)


@pytest.mark.parametrize(("q", "df"), [(2, 4), (12, 20), (60, 8), (9, 400)])
def test_the_far_tail_of_two_doses_against_an_integral_in_polar_coordinates(q, df):
    """Dunnett and Sobel (1954): the tail is Owen's angle integral with the radius's tail in place of the normal's."""
    angle = integrate.quad(lambda a: (1 + q * q / (df * math.cos(a) ** 2)) ** (-df / 2), 0, math.pi / 6, epsabs=0)[0]
    assert pdunnett(q, df, 2, lower_tail=False) == pytest.approx(stats.t.sf(q, df) + angle / math.pi, rel=1e-9, abs=0)


@settings(max_examples=25)
@given(st.floats(-30, -0.01), st.sampled_from([2, 17, math.inf]), st.integers(1, 9), st.booleans())
def test_the_quantile_inverts_the_probability(power, df, m, lower):
    assert pdunnett(qdunnett(10**power, df, m, lower), df, m, lower) == pytest.approx(10**power, rel=1e-8, abs=0)


def test_the_ends_of_the_range():
    assert pdunnett([-math.inf, math.inf], 5, 3).tolist() == [0, 1]
    assert qdunnett([0, 1], 5, 3).tolist() == [-math.inf, math.inf]
    assert AdjustPvalues([0, 1, 1], "DunnettAdj", {"n": math.inf}).tolist() == [0, 1, 1]


@pytest.mark.filterwarnings("ignore:DunnettAdj. with n = 3")
@pytest.mark.parametrize("n", [3, 90, math.inf])
def test_the_table_used_in_simulation_equals_the_integral(n):
    p = np.array([1e-40, 1e-9, 0.004, 0.3, 0.999])
    t = stats.t.isf(p, 2 * (n - 1))
    p = stats.t.sf(t, 2 * (n - 1))  # older SciPy's quantile is inexact
    expected = pdunnett(t, 6 * (n - 1), 5, lower_tail=False)
    np.testing.assert_allclose(AdjustPvalues(p, "DunnettAdj", {"n": n}), expected, rtol=1e-8)


def normal_max(p, corr):
    return AdjustPvalues([p] * len(corr), "NormalParamAdj", {"corr": corr})[0]


def test_perfectly_correlated_statistics():
    assert normal_max(0.01, np.ones((4, 4))) == pytest.approx(0.01, rel=1e-9)
    assert normal_max(0.01, [[1, -1], [-1, 1]]) == pytest.approx(0.02, rel=1e-6)


@pytest.mark.parametrize("p", [0.001, 0.05, 0.4])
def test_five_statistics_in_a_plane(p):
    """With a matrix of rank 2, the largest statistic is the radius times a known function of the angle."""
    directions, angle = np.array([0, 0.3, 1.1, 2.0, 4.0]), np.linspace(0, 2 * np.pi, 400_000, endpoint=False)
    reach = np.cos(angle[:, None] - directions).max(axis=1)
    expected = np.exp(-((special.ndtri(p) / reach) ** 2) / 2).mean()
    assert normal_max(p, np.cos(directions[:, None] - directions)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("m", "accuracy"), [(3, 1e-6), (5, 1e-6), (6, 1e-4), (10, 1e-4), (16, 2e-4)])
@pytest.mark.parametrize("p", [0.002, 0.15])
def test_the_stated_accuracy_on_a_matrix_with_one_factor(m, accuracy, p):
    loadings = np.resize([0.999, -0.6, 0.8, 0.3, 0.9], m)
    corr = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    y = np.linspace(-9, 9, 18_001)
    within = special.ndtr((-special.ndtri(p) - np.outer(y, loadings)) / np.sqrt(1 - loadings**2)).prod(axis=1)
    assert normal_max(p, corr) == pytest.approx(1 - (within * stats.norm.pdf(y)).sum() / 1000, abs=accuracy)


def test_a_common_correlation_is_exact_at_any_size():
    assert normal_max(0.001, (1 + np.eye(30)) / 2) == pytest.approx(1 - pdunnett(stats.norm.isf(0.001), math.inf, 30))


@pytest.mark.parametrize("arguments", [(math.nan, 5, 2), (1, 0, 2), (1, 5, 0), (1, 5, 2.5), ("1", 5, 2)])
def test_bad_arguments(arguments):
    with pytest.raises(InputError, match="pdunnett"):
        pdunnett(*arguments)
