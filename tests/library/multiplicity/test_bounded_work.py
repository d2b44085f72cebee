"""Tables take bounded work on any SciPy and at every limit, and keep their accuracy. Work is counted, not timed."""

import math

import numpy as np
import pytest
from scipy import special, stats

from mediana_py import *
from mediana_py.multiplicity import catalogue, dunnett, normal_integrals, shared_control, sobol, tabulation
from mediana_py.multiplicity.graph import Graph
from mediana_py.multiplicity.step_down import critical_values
from mediana_py.support.limits import MAX_HYPOTHESES, MAX_PARAMETRIC


def counting(monkeypatch, module, name, size=lambda *args: 1):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args, **named: calls.append(size(*args)) or function(*args, **named))
    return calls


FAULTS = {
    "noisy": lambda t: t * (1 + 1e-6 * np.sin(1e7 * t)),
    "stuck": lambda t: np.maximum(t, -9.0),
    "missing": lambda t: np.where(t < -5, np.nan, t),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_an_inexact_t_quantile_costs_dunnett_neither_accuracy_nor_work(monkeypatch, fault):
    t, exact, work = np.array([2.2, 6, 12]), special.stdtrit, []
    expected = pdunnett(t, 240, 3, lower_tail=False)
    integrals = counting(monkeypatch, shared_control, "t_tail")
    for quantile in (exact, lambda df, p: FAULTS[fault](exact(df, p))):
        monkeypatch.setattr(special, "stdtrit", quantile)
        monkeypatch.setattr(catalogue, "_prepared", {})
        dunnett._curve.cache_clear()
        np.testing.assert_allclose(AdjustPvalues(stats.t.sf(t, 120), "DunnettAdj", {"n": 61}), expected, rtol=1e-8)
        work.append(len(integrals))
    assert work[1] == 2 * work[0] > 0


def test_the_t_quantile_far_beyond_the_square_root_of_the_largest_float():
    p = np.array([1e-300, 1e-160, 1e-20, 0.3, 0.9])
    np.testing.assert_allclose(shared_control.t_upper_quantile(p, 1), 1 / np.tan(np.pi * p), rtol=1e-10)
    np.testing.assert_allclose(
        shared_control.t_upper_quantile(p, 2), (1 - 2 * p) / np.sqrt(2 * p * (1 - p)), rtol=1e-10
    )


def test_a_table_of_a_noisy_function_stops_and_says_so_if_it_matters():
    fits = []

    def noisy(size):
        return tabulation.curve(lambda p, z: fits.append(1) or 2 * p * (1 + size * np.sin(1e9 * z)), 1e-10)

    assert noisy(1e-7)(np.array([1e-30]))[0] == pytest.approx(2e-30, rel=1e-6, abs=0)
    assert len(fits) <= tabulation.MOST_FITS
    with pytest.warns(MedianaWarning, match="did not settle"):
        noisy(0.1)(np.array([0.01]))
    with pytest.raises(FloatingPointError, match="could not be computed"):
        tabulation.curve(lambda p, z: p * np.nan, 1e-10)(np.array([0.01]))


def test_step_down_dunnett_at_its_limit_needs_few_tables(monkeypatch):
    m, integrals = MAX_HYPOTHESES, counting(monkeypatch, shared_control, "t_tail")
    left = np.arange(m, 0, -1)
    t, steps = stats.t.isf(np.geomspace(1e-6, 0.01, m) / left, 500), [0, 777, 5000, m - 65, m - 64, m - 1]
    adjusted = AdjustPvalues(stats.t.sf(t, 500), "StepDownDunnettAdj", {"df": 500})
    assert len(integrals) < m
    expected = pdunnett(t[steps], 500, left[steps], lower_tail=False)
    np.testing.assert_allclose(adjusted[steps], expected, rtol=1e-8)


def complete_graph(weight, corr):
    m = len(weight)
    return {
        "weight": weight / weight.sum(),
        "transition": (1 - np.eye(m)) / (m - 1),
        "test": "Parametric",
        "corr": corr,
    }


def one_factor(loadings):
    return np.outer(loadings, loadings) + np.diag(1 - loadings**2)


def errors_of_some_intersections(p, par, loadings):
    """Against the integral over the common factor, on a fine grid."""
    table = ClosedTest(p, "GraphAdj", par).intersections
    y, found = np.linspace(-9, 9, 3601), []
    for _, row in table.iloc[[0, *np.random.default_rng(1).choice(len(table), 100)]].iterrows():
        w = row.filter(like="weight_").to_numpy(float)
        inside = w > 0
        a, bounds = loadings[inside], -special.ndtri(w[inside] * (p / w)[inside].min().clip(max=1 / w[inside].max()))
        none = special.ndtr((bounds - np.outer(y, a)) / np.sqrt(1 - a**2)).prod(axis=1)
        found.append(row.p_value - (1 - none @ stats.norm.pdf(y) / 200))
    return np.abs(found)


def test_a_parametric_graph_at_its_limit(monkeypatch):
    m = MAX_PARAMETRIC
    loadings, p = np.resize([0.99, -0.6, 0.8, 0.3, 0.9], m), np.geomspace(0.002, 0.4, m)
    draws = counting(monkeypatch, sobol, "exceedance", lambda b, corr, power: b.size * (len(corr) - 1) / 2 * 2**power)
    par = complete_graph(np.linspace(1, 2, m), one_factor(loadings))
    assert errors_of_some_intersections(p, par, loadings).max() < 1e-4
    assert 0 < sum(draws) < 4e8


@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_a_larger_graph_with_one_correlation_keeps_its_accuracy(rho):
    loadings = np.full(11, math.sqrt(rho))
    par = complete_graph(np.geomspace(1, 20, 11), one_factor(loadings))
    for p in (np.geomspace(1e-5, 0.03, 11), np.linspace(0.05, 0.95, 11)):
        assert errors_of_some_intersections(p, par, loadings).max() < 1e-6


def test_many_singular_tests_avoid_nested_quadrature(monkeypatch):
    """With rank 2, the statistics are a radius times the cosines of an angle's distances from their directions."""
    directions, angle = np.linspace(0, 1.1, 5), np.linspace(0, 2 * np.pi, 100_000, endpoint=False)
    corr, weight = np.eye(8), np.linspace(1, 2, 8)
    corr[:5, :5] = np.cos(directions[:, None] - directions)
    par = complete_graph(weight, corr) | {"groups": [range(1, 6), [6, 7, 8]], "test": ["Parametric", "Bonferroni"]}
    dimensions = counting(monkeypatch, normal_integrals, "_by_plackett", lambda b, *_: b.shape[1])
    found = ClosedTest([0.02] * 5 + [1] * 3, "GraphAdj", par).intersections.p_value[0]
    reach = (np.cos(angle[:, None] - directions) / -special.ndtri(0.02 * weight[:5] / weight[4])).max(axis=1)
    union = np.exp(-0.5 / reach[reach > 0] ** 2).sum() / len(angle)
    assert found == pytest.approx(union * weight.sum() / weight[:5].sum(), abs=1e-4) and max(dimensions) == 3


def test_a_graph_past_the_limit_is_refused_before_any_integral(monkeypatch):
    integrals = counting(monkeypatch, sobol, "exceedance")
    par = complete_graph(np.ones(12), 0.6 ** abs(np.subtract.outer(range(12), range(12))))
    with pytest.raises(InputError, match=f"limit is {MAX_PARAMETRIC} hypotheses, but there are 12"):
        AdjustPvalues([0.01] * 12, "GraphAdj", par)
    assert not integrals


def test_weights_well_above_one_are_cut_back_in_bounded_steps():
    assert 0.999 < Graph(np.full(2, 0.5 + 1e-7), np.zeros((2, 2))).without([]).weight.sum() <= 1


@pytest.mark.parametrize(("alpha", "df"), [(0.025, 7), (1e-6, 300), (0.4, 1e7)])
def test_critical_values_found_together_are_those_found_alone(alpha, df):
    loadings, counts = (0.3, 0.7, 0.95), (2, 30, 1)
    together = critical_values(alpha, df, loadings, counts)
    for index, held in ((1, [1, 0, 0]), (3 * 5 + 2, [2, 5, 0]), (93 + 3 * 30 + 2, [2, 30, 1])):
        alone = shared_control.t_quantile(alpha, df, np.array(loadings), np.array(held, dtype=float))
        assert together[index] == pytest.approx(alone, abs=1e-9)


def test_step_down_power_at_its_limit_needs_one_search(monkeypatch):
    searches = counting(monkeypatch, shared_control, "t_quantile")
    result = MultiArmPower([0] + [99] * 5 + [0] * 6, 1, 186, "StepDownDunnettAdj", np.arange(10, 22), n_sims=50_000)
    assert len(searches) == 1 and summary(result).fwer[0] == pytest.approx(0.025, abs=0.003)


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("q", [0.3, 3.0, 14.0])
def test_the_kernel_for_many_unlike_arms_equals_the_plain_sum(monkeypatch, q, sides):
    shape = 500, np.linspace(0.3, 0.97, 60), np.resize([1.0, 2.0], 60)
    calls = counting(monkeypatch, shared_control, "_some_beyond")
    quick = shared_control.t_tail(q, *shape, sides=sides)
    monkeypatch.setattr(shared_control, "_MANY_TERMS", math.inf)
    assert quick == pytest.approx(shared_control.t_tail(q, *shape, sides=sides), rel=1e-11, abs=0) and len(calls) == 1
