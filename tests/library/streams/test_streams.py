import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtri

from mediana_py import *
from mediana_py.streams import normal_inversion
from mediana_py.streams.generators import M1, M2, trial_states, twister_state, uniforms
from mediana_py.streams.stream import Stream
from tests.helpers import in_r


def test_the_first_trial_has_the_state_that_r_gives_it():
    signed = trial_states(42938001, 0, 1)[:, 0].astype(np.uint32).astype(np.int32)
    assert signed.tolist() == [1493652429, -34831318, -582617181, -1237478264, -1537025815, -2129361002]


def test_trials_start_with_the_outcomes_that_r_draws():
    arms = [Sample(arm, parameters(mean=0, sd=5)) for arm in "ABCD"]
    stack = DataStack(DataModel(OutcomeDist("NormalDist"), SampleSize(90), arms), SimParameters(2, 42938001))
    first, second = (run.data_scenario[0].sample[0].data["outcome"] for run in stack.data_set)
    assert [*first[:2], second[0]] == [3.5828067697757406, -5.5106700538382665, -2.4966930711734987]


@given(st.integers(-(2**31) + 1, 2**31 - 1), st.integers(0, 10**9), st.integers(1, 20))
def test_jumping_to_a_trial_equals_walking_to_it(seed, first, further):
    assert (trial_states(seed, first, further + 1)[:, -1] == trial_states(seed, first + further, 1)[:, 0]).all()


words = st.one_of(st.integers(0, int(M2) - 1), st.sampled_from([0, 1, int(M2) - 1]))


@given(st.lists(words, min_size=6, max_size=6), st.sampled_from([1, 9]))
def test_float_stepping_equals_the_integer_recurrence(start, lanes):
    x, y, expected = start[:3], start[3:], []
    for _ in range(50):
        x = [*x[1:], (1403580 * x[1] - 810728 * x[0]) % int(M1)]
        y = [*y[1:], (527612 * y[2] - 1370589 * y[0]) % int(M2)]
        expected.append(((x[2] - y[2]) % int(M1) or int(M1)) * 2.328306549295727688e-10)
    state = np.repeat(np.array(start, dtype=float)[:, None], lanes, axis=1)
    assert uniforms(state, 50)[:, -1].tolist() == expected
    assert state[:, -1].tolist() == x + y


def test_the_inverse_normal_holds_in_all_three_regions():
    p = np.array([1e-18, 1e-12, 2e-11, 1e-9, 0.01, 0.075, 0.3, 0.5, 0.93, 1 - 1e-13])
    out = np.empty(len(p))
    normal_inversion._invert(p, out, 0.0, 1.0, np.empty(len(p), dtype=np.int64), np.empty(len(p)))
    np.testing.assert_allclose(out, ndtri(p), rtol=2e-15)


DRAWS = [
    ("runif", (2, 5)),
    ("rnorm", (1, 2)),
    ("rexp", (3,)),
    *(("rgamma", (shape,)) for shape in (0.3, 1, 1.1, 2.5, 7, 30)),
    *(("rbeta", shapes) for shapes in ((2, 1.5), (1.5, 4), (0.5, 3), (3, 0.5), (1, 1), (0.01, 0.02))),
    *(("rpois", (mean,)) for mean in (0.3, 9.9, 10, 55.5, 1e5)),
    *(("rbinom", pair) for pair in ((1, 0.3), (1, 0.8), (20, 0.4), (203, 0.41), (5001, 0.7), (10**6, 0.123457))),
]


@pytest.mark.r
@pytest.mark.parametrize(("name", "arguments"), DRAWS)
def test_long_runs_of_draws_equal_those_of_r(name, arguments):
    """A rare branch that took one uniform too many would put all later draws out of step."""
    expected = in_r(f"{{set.seed(5); {name}(200000, {', '.join(map(str, arguments))})}}")
    np.testing.assert_allclose(getattr(Stream(twister_state(5)), name)(200_000, *arguments), expected, rtol=1e-14)


@pytest.mark.r
def test_categories_equal_the_weighted_sample_of_r():
    expected = in_r("{set.seed(5); sample(4, 1000, TRUE, c(2, 3, 2, 0.5))}")
    np.testing.assert_array_equal(Stream(twister_state(5)).rcategory(1000, [2, 3, 2, 0.5]), expected)
