"""Multivariate normal and t probabilities against mvtnorm and formulas, and their effect on the random stream."""

import math
import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mediana_py import MedianaWarning
from mediana_py.multiplicity.rectangles import rectangle
from r_compat import runtime as r
from r_compat.running import run_script
from r_compat.runtime.core.state import session


def in_r(folder, lines):
    (folder / "reference.R").write_text("\n".join(["library(mvtnorm)", *lines]) + "\n")
    return subprocess.run(["Rscript", "reference.R"], cwd=folder, check=True, capture_output=True, text=True).stdout


def as_r(values):
    return f"c({', '.join(repr(float(one)).replace('inf', 'Inf') for one in np.ravel(values))})"


def correlations(rng, size):
    return np.corrcoef(rng.normal(size=(size, size + 6)) + rng.normal(size=size + 6))


@pytest.mark.r
def test_agrees_with_miwa_and_tvpack(tmp_path):
    rng, calls, found = np.random.default_rng(1), [], []
    for size, df, two_sided in [
        *((size, math.inf, both) for both in (False, True) for size in range(2, 7 - both)),
        *((size, df, False) for size in (2, 3) for df in (1, 2, 9, 400)),
    ]:
        corr, upper = correlations(rng, size), rng.uniform(0.5, 3, size)
        lower = -rng.uniform(0.5, 3, size) if two_sided else np.full(size, -np.inf)
        algorithm = "Miwa(4096)" if math.isinf(df) else "TVPACK(1e-12)"
        for way in (1, -1):
            matrix = f"matrix({as_r(corr[::way, ::way])}, {size})"
            arguments = f"{as_r(lower[::way])}, {as_r(upper[::way])}, 0, {as_r(df)}, {matrix}"
            calls.append(f'cat(sprintf("%.14f ", pmvt({arguments}, algorithm = {algorithm})))')
        found.append(rectangle(lower, upper, corr, df))
    # Miwa's grid has an error of its own, which changes with the order of the statistics. Either order may serve.
    expected = np.array(in_r(tmp_path, calls).split(), dtype=float).reshape(-1, 2)
    for pair, chance in zip(expected, found, strict=True):
        assert np.abs(pair - chance.value).min() < min(chance.error, 5e-5)


@pytest.mark.parametrize(("groups", "tolerance"), [(3, 1e-8), (4, 1e-4), (5, 1e-4)])
def test_all_pairwise_differences_have_the_studentized_range(groups, tolerance):
    first, second = np.triu_indices(groups, 1)
    contrasts = np.eye(groups)[first] - np.eye(groups)[second]
    bounds = np.full(len(first), 2.6)
    found = rectangle(-bounds, bounds, contrasts @ contrasts.T / 2, 12).value
    assert found == pytest.approx(stats.studentized_range.cdf(2.6 * math.sqrt(2), groups, 12), abs=tolerance)


@pytest.mark.parametrize("size", [2, 7, 20])
def test_an_orthant_with_correlation_one_half(size):
    found = rectangle(np.zeros(size), np.full(size, np.inf), (1 + np.eye(size)) / 2, 5).value
    assert found == pytest.approx(1 / (size + 1), abs=1e-10)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 4), st.sampled_from([2, 30]))
def test_a_noncentral_margin_is_the_sum_over_the_other_orthants(seed, size, df):
    rng = np.random.default_rng(seed)
    corr, cuts, shift = correlations(rng, size), rng.uniform(-1, 4, size), rng.uniform(0, 3, size)
    sides = [np.array([True, *others], dtype=bool) for others in np.ndindex((2,) * (size - 1))]
    parts = [rectangle(np.where(one, -np.inf, cuts), np.where(one, cuts, np.inf), corr, df, shift) for one in sides]
    assert sum(part.value for part in parts) == pytest.approx(stats.nct.cdf(cuts[0], df, shift[0]), abs=1e-8)


def test_a_quantile_of_independent_statistics():
    found = r.qmvnorm(0.9, tail="both.tails", corr=np.eye(4))
    assert r.field(found, "quantile").values[0] == pytest.approx(stats.norm.ppf((1 + 0.9**0.25) / 2), abs=1e-8)


@pytest.mark.r
def test_the_stream_is_doubted_just_where_r_draws(tmp_path):
    calls = [
        "pmvnorm(upper = 1:2)",
        "pmvnorm(upper = 1:3)",
        "pmvnorm(upper = c(1, 2, Inf))",
        "pmvnorm(upper = c(1, 2, -Inf))",
        "pmvnorm(upper = 1:3, corr = matrix(1, 3, 3))",
        "pmvnorm(upper = 1:3, algorithm = Miwa())",
        "pmvnorm(upper = 1:3, algorithm = Miwa(), abseps = 0.01)",
        "pmvt(upper = 1:3, algorithm = TVPACK())",
        "pmvt(upper = 1:2, df = 3)",
        "pmvt(upper = 1:2, df = 3, delta = 1)",
        "pmvt(upper = c(1, Inf), df = 3, delta = 0:1)",
        "pmvt(upper = 1:2, df = 0, delta = 1)",
        'pmvt(upper = 1:2, df = 3, delta = 1, type = "shifted")',
        "qmvt(0.9, corr = diag(2))",
        "qmvnorm(0.9, corr = diag(3))",
    ]
    lines = [f'set.seed(1); s <- .Random.seed; x <- {call}; cat(!identical(s, .Random.seed), "")' for call in calls]
    for call, draws in zip(calls, in_r(tmp_path, lines).split(), strict=True):
        (tmp_path / "one.R").write_text(f"library(mvtnorm); set.seed(1); x <- {call}\n")
        run_script(tmp_path / "one.R")
        assert (session.stream_doubt is not None) == (draws == "TRUE"), call


def test_says_when_the_algorithm_asks_for_more_accuracy_than_there_is():
    session.reset()
    with pytest.warns(MedianaWarning, match="sure only to 0.001"):
        r.pmvnorm(upper=[2] * 6, corr=correlations(np.random.default_rng(1), 6), algorithm=r.Miwa())


@pytest.mark.parametrize("corr", [np.eye(21), 1.9 * np.eye(3) - 0.9, np.array([[1, 0.2], [0.7, 1]])])
def test_refuses_too_many_dimensions_and_impossible_correlations(corr):
    with pytest.raises(r.Unsupported):
        r.pmvnorm(upper=[1] * len(corr), corr=corr)
