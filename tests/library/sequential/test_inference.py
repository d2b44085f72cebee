"""Expected values are from cases.json, from closed forms, or from simulation."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

from mediana_py import InputError, MedianaWarning
from mediana_py.planning.group_sequential import GroupSequential

CASES = {one["id"]: one for one in json.loads(Path(__file__).with_name("cases.json").read_text())}
THIRDS = GroupSequential([25, 50, 75])


def assert_matches(case, p_value, found):
    ours = {"p": p_value, "median_unbiased": found.estimate, "lower": found.lower, "upper": found.upper}
    assert ours == pytest.approx(case["expected"], abs=case["tolerance"])


def test_stagewise_at_the_second_of_three_looks():
    found = THIRDS.inference([1, 2.9])
    assert_matches(CASES["stagewise_rpact"], found.p_value, found)


def test_stagewise_with_given_bounds():
    case = CASES["ld_stagewise_ci"]
    given = case["inputs"]
    z = [0] * 5 + [given["z_at_last_look"]]
    found = GroupSequential(given["information"], 0.05, given["upper"], two_sided=True).inference(z)
    assert_matches(case, found.one_sided_p, found)
    found = GroupSequential(given["information"], 0.025, given["upper"], given["lower"], binding=True).inference(z)
    assert_matches(case, found.p_value, found)


@pytest.mark.parametrize("z", [-3, 3])
def test_a_two_sided_p_value_at_the_first_look(z):
    found = GroupSequential([0.66086956522, 1], 0.05, two_sided=True).inference(z)
    assert (found.one_sided_p, found.p_value) == pytest.approx((0.0013498980316, 0.0026997960633), abs=1e-12)
    assert found.decision == ("harm" if z < 0 else "efficacy")


@pytest.mark.parametrize("z", [-1.5, 1.5])
def test_a_two_sided_conditional_error_adds_both_tails(z):
    found = GroupSequential([0.5, 1], 0.05, two_sided=True).inference([z])
    assert found.conditional_error == pytest.approx(0.09957759163, abs=1e-9)


def test_a_non_inferiority_stop_at_the_first_look():
    found = GroupSequential([200 / 4, 300 / 4]).inference(1 + math.log(1.3) * 50**0.5)
    ratios = 1.3 * np.exp(-np.array([found.estimate, found.upper, found.lower]))
    assert ratios == pytest.approx([0.86812344539, 0.65796593395, 1.1454062856], abs=1e-9)


def test_conditional_power_rests_on_the_cumulative_z_after_a_look_off_plan():
    kept = THIRDS.summary()["efficacy"]
    found = GroupSequential([10, 50, 75], efficacy=kept).inference([-0.5, 1.9])
    assert found.conditional_power(math.log(1.3)) == pytest.approx(0.70773079655, abs=1e-9)
    found, final = THIRDS.inference([-0.5, 1.9], [10, 50]), THIRDS.update([10, 50]).summary()["efficacy"][2]
    for asked, effect in (("design", THIRDS.drift / 75**0.5), ("observed", 1.9 / 50**0.5), (-0.1, -0.1)):
        assert found.conditional_power(asked) == pytest.approx(
            ndtr((1.9 * 50**0.5 + 25 * effect - final * 75**0.5) / 5)
        )


def test_conditional_power_and_error_with_several_looks_left():
    design = GroupSequential([20, 45, 70, 100], futility=[0, 0.8, 1.3])
    table, found = design.summary(), design.inference(1.1)
    for effect, obey, ours in ((0.2, True, found.conditional_power(0.2)), (0, False, found.conditional_error)):
        score, going, won, dice = 1.1 * 20**0.5, True, False, np.random.default_rng(2)
        for gain, row in zip(np.diff(table["information"]), table[1:].itertuples()):
            score = score + dice.normal(effect * gain, gain**0.5, 400_000)
            z = score / row.information**0.5
            won, going = won | (going & (z >= row.efficacy)), going & (z < row.efficacy) & ~(obey & (z <= row.futility))
        assert ours == pytest.approx(won.mean(), abs=3.5 * (ours * (1 - ours) / 400_000) ** 0.5)


def test_repeated_intervals_take_no_credit_for_binding_futility():
    bounds, z, root = np.array([3.7103028733, 2.5114274813]), np.array([1.2, 2]), np.sqrt([25, 50])
    for design in (THIRDS, GroupSequential([25, 50, 75], futility=1, binding=True)):
        np.testing.assert_allclose(
            design.inference(z).repeated_intervals, np.c_[z - bounds, z + bounds] / root[:, None]
        )


@settings(max_examples=20)
@given(st.floats(-8, 12), st.sampled_from([None, "Pocock"]), st.floats(60, 90))
def test_the_final_p_value_and_interval_agree_with_the_decision(z, futility, last):
    found = GroupSequential([25, 50, 75], futility=futility, binding=True).inference([1, 1.8, z], [22, 52, last])
    assert (found.p_value <= 0.025) == (found.decision == "efficacy") == (found.lower > 0)
    assert found.lower < found.estimate < found.upper


def test_a_trial_that_goes_on_has_no_final_p_value():
    found = THIRDS.inference([1, 2.3])
    assert not found.stopped and "has not stopped" in repr(found)
    with pytest.warns(MedianaWarning, match="has not stopped"):
        assert math.isnan(found.p_value)
    assert THIRDS.inference([1, 2.3], final=True).p_value < 0.025


def test_futility_that_does_not_bind_may_be_overruled():
    found = GroupSequential([25, 50, 75], futility=0).inference([-1, 2.9])
    assert_matches(CASES["stagewise_rpact"], found.p_value, found)
    with pytest.raises(InputError, match="stopped for futility at look 1"):
        GroupSequential([25, 50, 75], futility=0, binding=True).inference([-1, 2.9])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([4, 1],), "stopped for efficacy at look 1"),
        (([1] * 4,), "number of looks"),
        (([1, math.nan],), "z must be"),
        (([1, 1], [20]), "one value for each z"),
        (([1, 1], [30, 20]), "increasing"),
    ],
)
def test_bad_values_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        THIRDS.inference(*arguments)
