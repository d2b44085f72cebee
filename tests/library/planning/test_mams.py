"""MAMS against published designs, a simulation, Dunnett's test and the recursion for two arms."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from mediana_py import MAMS, GenerateReport, InputError, qdunnett
from mediana_py.sequential.bounds import crossing
from mediana_py.sequential.multi_arm_paths import Arms, chances

CASES = json.loads(Path(__file__).with_name("mams_cases.json").read_text(encoding="utf-8"))["cases"]
SHAPES = {
    "obf": "OBrienFleming",
    "pocock": "Pocock",
    "triangular": "Triangular",
    "zero": 0,
    "linear": lambda stages: range(stages, 0, -1),
}
USUAL = {"arms": 3, "stages": 3, "delta": 0.5, "delta_others": 0.2, "sd": 1}


def bounds_of(design):
    return design.summary()[["futility", "efficacy"]].to_numpy().T


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_reference_designs(case):
    inputs, expected = dict(case["inputs"]), case["expected"]
    design = MAMS(upper=SHAPES[inputs.pop("upper_shape")], lower=SHAPES[inputs.pop("lower_shape")], **inputs)
    np.testing.assert_allclose(bounds_of(design), [expected["lower"], expected["upper"]], 0, case["tolerance"])
    assert (design.stage_size, design.max_size) == (expected["n_per_active_arm_per_stage"], expected["max_total"])
    assert design.power == pytest.approx(expected["simulated_power_at_n"], abs=3 * 0.0007)


def simulated(design, effects, trials=200_000):
    """For each trial: the stage at which it stops, whether with a rejection, whether arm 1 wins, and its patients."""
    rng, sd, n, n0 = np.random.default_rng(7), design.inputs["sd"], design.stage_size, design.control_size
    difference, present = np.zeros((trials, len(effects))), np.ones((trials, len(effects)), bool)
    last, rejected, won, patients = np.zeros((4, trials))
    for stage, (lower, upper) in enumerate(bounds_of(design).T, 1):
        last += present.any(axis=1)
        patients += n * present.sum(axis=1) + n0 * present.any(axis=1)
        difference += rng.normal(effects, sd / n**0.5, present.shape) - rng.normal(0, sd / n0**0.5, (trials, 1))
        z = np.where(present, difference / stage / (sd * math.sqrt((1 / n + 1 / n0) / stage)), -np.inf)
        stops = z.max(axis=1) >= upper
        rejected += stops
        won += stops & (z.argmax(axis=1) == 0)
        present &= (z > lower) & ~stops[:, None]
    return last, rejected, won, patients


def assert_mean(values, expected):
    assert abs(values.mean() - expected) <= 4 * max(values.std(), 0.005) / math.sqrt(len(values))


@pytest.mark.parametrize(
    "changes",
    [
        {"arms": 4, "stages": 5, "upper": "Triangular", "lower": "Triangular", "control_ratio": 2},
        {"upper": 3, "lower": [-0.5, 0.8], "control_ratio": 0.37, "sd": 2, "delta": 2, "delta_others": 1.2},
        {"arms": 8, "upper": None, "lower": "Pocock", "delta_others": -0.1, "power": 0.6, "alpha": 0.1},
    ],
)
def test_a_simulated_trial_behaves_as_stated(changes):
    design = MAMS(**USUAL | changes)
    inputs, stopping = design.inputs, design.stopping()
    hoped = [inputs["delta"]] + [inputs["delta_others"]] * (inputs["arms"] - 1)
    for name, effects in (("null", [0] * inputs["arms"]), ("alternative", hoped)):
        last, rejected, won, patients = simulated(design, effects)
        assert_mean(*((rejected, inputs["alpha"]) if name == "null" else (won, design.power)))
        assert_mean(patients, getattr(design, f"expected_size_{name}"))
        for row in stopping.to_dict("records"):
            assert_mean((last == row["stage"]) * rejected, row[f"efficacy_{name}"])
            assert_mean((last == row["stage"]) * (1 - rejected), row[f"futility_{name}"])
    assert design.power >= inputs["power"]


def test_under_the_null_all_arms_are_dropped_at_zero_when_the_control_is_the_best_of_four():
    first_stage = MAMS(3, 2, 0.5, 0.2, 1, lower=0).stopping().iloc[0]
    assert first_stage["futility_null"] == pytest.approx(1 / 4, abs=1e-6)


@pytest.mark.parametrize("arms", [1, 2, 7, 10])
@pytest.mark.parametrize("alpha", [0.0001, 0.025, 0.3])
def test_one_stage_is_dunnett(arms, alpha):
    design = MAMS(arms, 1, 0.5, 0, 1, alpha)
    assert bounds_of(design)[1, 0] == pytest.approx(qdunnett(1 - alpha, math.inf, arms), abs=1e-6)


@pytest.mark.parametrize("delta", [0.001, 0.3, 50, 1e12])
def test_one_arm_and_one_stage_is_the_textbook_size(delta):
    assert MAMS(1, 1, delta, 0, 1).stage_size == math.ceil(2 * ((norm.ppf(0.975) + norm.ppf(0.9)) / delta) ** 2)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    stages=st.integers(2, 5),
    upper=st.sampled_from(["OBrienFleming", "Pocock", "Triangular", 3.2, None]),
    lower=st.sampled_from(["OBrienFleming", "Pocock", "Triangular", 0, None]),
    ratio=st.sampled_from([1, 2, 10]),
    delta=st.floats(0.1, 1),
)
def test_one_arm_is_the_two_arm_recursion(stages, upper, lower, ratio, delta):
    design = MAMS(1, stages, delta, 0, 1, upper=upper, lower=lower, control_ratio=ratio)

    def rejection(size, effect):
        return crossing(np.arange(1, stages + 1) * size / (1 + 1 / ratio), *bounds_of(design), effect)[0].sum()

    assert rejection(1, 0) == pytest.approx(0.025, abs=1e-7)
    assert rejection(design.stage_size, delta) == pytest.approx(design.power, abs=1e-7)
    assert rejection(design.stage_size - 1 or 1e-9, delta) < 0.9 <= design.power


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    arms=st.integers(2, 10),
    ratio=st.sampled_from([0.25, 1, 10]),
    drift=st.floats(0, 5),
    share=st.floats(-1, 1),
    lower=st.sampled_from([-math.inf, 0, 1.5]),
)
def test_finer_grids_change_nothing_within_the_stated_accuracy(arms, ratio, drift, share, lower):
    trial = [Arms(1, drift), Arms(arms - 1, share * drift)], np.full(3, lower), np.array([3.5, 2.8, 2.4]), ratio
    usual, finer = chances(*trial), chances(*trial, fineness=1.5)
    np.testing.assert_allclose(usual.wins, finer.wins, 0, 1e-7)
    np.testing.assert_allclose(usual.reached, finer.reached, 0, 1e-7)


def test_two_own_shapes_share_one_constant():
    t = np.arange(1, 4) / 3
    own = MAMS(**USUAL, upper=lambda stages: (1 + t) / t**0.5, lower=lambda stages: (3 * t - 1) / t**0.5)
    np.testing.assert_allclose(
        bounds_of(own), bounds_of(MAMS(**USUAL, upper="Triangular", lower="Triangular")), 0, 1e-7
    )


def test_a_rounded_control_has_the_bounds_of_its_own_ratio():
    design = MAMS(**USUAL, control_ratio=3**0.5)
    assert design.control_size == math.ceil(3**0.5 * design.stage_size)
    exact = MAMS(**USUAL, control_ratio=design.control_size / design.stage_size)
    np.testing.assert_allclose(bounds_of(design), bounds_of(exact), 0, 1e-7)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"arms": 11}, "arms must be .* limit of 10"),
        ({"stages": 5, "control_ratio": 0.3}, "at least 0.5 with 5 stages"),
        ({"stages": 6}, "stages must be .* limit of 5"),
        ({"delta": 0.2}, "delta must be above delta_others, 0.2"),
        ({"delta": -0.5, "delta_others": -1}, "delta must be a positive"),
        ({"sd": 0}, "sd must be a positive"),
        ({"alpha": 0.975}, "alpha must be a one-sided level"),
        ({"power": 90}, "power must be a probability"),
        ({"power": 0.01}, "power must be above alpha"),
        ({"control_ratio": 0}, "control_ratio must be"),
        ({"upper": "pocock"}, "Did you mean 'Pocock'"),
        ({"upper": 1.5}, "spends all of alpha"),
        ({"upper": 3, "lower": 3.5}, "stage 1 the futility bound, 3.5 .* not below the efficacy bound, 3 "),
        ({"lower": 3}, "futility bound, 3 .* not below the efficacy bound"),
        ({"upper": None, "lower": 3}, "drops so many arms"),
        ({"lower": math.nan}, "lower must be a finite number"),
        ({"upper": [3, 2, 1]}, "one for each stage but the last"),
        ({"upper": lambda t: t**-0.5}, "one value for each stage, 3 in all"),
        ({"upper": lambda stages: [1, 2, 3]}, "never rise"),
        ({"upper": lambda stages: 1 / 0}, "failed: ZeroDivisionError"),
        ({"delta_others": 0.4999999}, "limit of 100,000,000 patients"),
        ({"delta": 1e-9, "delta_others": 0}, "limit of 100,000,000 patients"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(InputError, match=f"MAMS: .*{message}"):
        MAMS(**USUAL | changes)


def test_it_is_plotted_and_reported(tmp_path):
    design = MAMS(**USUAL, lower=None)
    np.testing.assert_array_equal(design.plot().axes[0].lines[0].get_ydata(), design.summary()["efficacy"])
    GenerateReport(None, design, tmp_path / "design.html")
    assert f"at most {design.max_size}." in (tmp_path / "design.html").read_text(encoding="utf-8")
