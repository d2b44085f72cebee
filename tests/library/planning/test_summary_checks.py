"""`CheckErrorRate` on the designs that are simulated from summary statistics."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mediana_py import *

N = 20_000
NOISE = 4 * np.sqrt(0.025 / N)
ARMS = {"means": [1, 1.4, 1.6], "sd": 1, "total_size": 90, "procs": "HolmAdj", "n_sims": 100}


def rates(result):
    return result.summary().set_index("true_nulls")["fwer"].to_dict()


def given_under(result, true_nulls):
    return result.nulls.query("true_nulls == @true_nulls")["parameters"].tolist()


@pytest.mark.parametrize("larger", [True, False])
def test_each_null_is_the_design_with_those_doses_at_the_control(larger):
    sign = 1 if larger else -1
    trial = ARMS | {"means": [1, 1 + 0.4 * sign, 1 + 0.6 * sign], "sd": [1, 2, 3], "larger": larger}
    trial |= {"total_size": [60, 90], "procs": ["HolmAdj", "FixedSeqAdj"]}
    result = CheckErrorRate(MultiArmPower(**trial), 3000)
    assert result.summary().equals(CheckErrorRate(trial, 3000).summary())
    alone = MultiArmPower(**trial | {"means": [1, 1 + 0.4 * sign, 1], "n_sims": 3000}).summary()
    columns = ["total_size", "proc", "fwer"]
    assert result.summary().query("true_nulls == 'H2'")[columns].values.tolist() == alone[columns].values.tolist()
    assert given_under(result, "H2") == ["mean = 1, sd = 1", f"mean = {1 + 0.4 * sign:g}, sd = 2", "mean = 1, sd = 3"]


@pytest.mark.parametrize("larger", [True, False])
def test_a_scenario_with_no_effect_is_checked_with_large_ones(larger):
    @blockwise
    def gate_then_both(p, parameter):
        return np.maximum(p, p[:, :1])

    result = CheckErrorRate(ARMS | {"means": [0] * 4, "procs": gate_then_both, "larger": larger}, N)
    assert result.summary().query("flagged")["true_nulls"].tolist() == ["H2, H3"]
    assert "it was given a large effect" in str(result) and len(result.summary()) == 7


def test_unequal_sd_is_kept_and_can_be_given():
    trial = ARMS | {"means": [0, 1], "allocation": [2, 1], "procs": "DunnettAdj"}
    with pytest.warns(MedianaWarning, match="the variance is pooled"):
        unequal = CheckErrorRate(trial | {"sd": [1, 2]}, N)
    assert unequal.flagged and not CheckErrorRate(trial, N).flagged
    assert rates(CheckErrorRate(trial, N, nulls=parameters(means=[0, 0], sd=[1, 2]))) == rates(unequal)


def test_doses_that_are_alike_are_exchanged_only_if_the_procedure_treats_them_alike():
    trial = ARMS | {"means": [0, 1, 1, 1, 2, 2], "procs": [None]}
    result = CheckErrorRate(trial, 10)
    assert len(result.summary()) == 4 * 3 - 1 and "stand for all" in str(result)
    assert len(CheckErrorRate(trial | {"procs": "FixedSeqAdj"}, 10).summary()) == 31
    assert len(CheckErrorRate(trial | {"sd": [1, 1, 1, 2, 1, 1]}, 10).summary()) == 3 * 2 * 3 - 1
    with pytest.raises(InputError, match="8,191 distinct partial nulls, but the limit is 4,095"):
        CheckErrorRate(ARMS | {"means": range(14)})


@settings(max_examples=20, deadline=None)
@given(st.lists(st.sampled_from([-1.0, 0.0, 0.5]), min_size=1, max_size=3), st.booleans())
def test_the_true_nulls_are_those_of_the_means_that_are_shown(gains, larger):
    sign = 1 if larger else -1
    trial = ARMS | {"means": [3, *(3 + sign * gain for gain in [1, *gains])], "larger": larger}
    result = CheckErrorRate(trial, 1)
    assert len(rates(result)) == 2 ** (len(gains) + 1) - 1
    for true_nulls in rates(result):
        means = [float(text.split(",")[0].removeprefix("mean = ")) for text in given_under(result, true_nulls)]
        assert ", ".join(f"H{dose}" for dose, mean in enumerate(means) if dose and mean == 3) == true_nulls
        assert min(sign * (mean - 3) for mean in means) == 0


def test_independent_tests_have_their_exact_rates():
    result = CheckErrorRate(ProcedurePower([0.9, 0.025], 0, [None], n_sims=10), N, alpha=0.01)
    assert rates(result) == pytest.approx({"H1": 0.01, "H2": 0.01, "H1, H2": 1 - 0.99**2}, abs=NOISE)
    gated = CheckErrorRate(ProcedurePower([0.6, 0.9], 0, "FixedSeqAdj", n_sims=10), N)
    assert rates(gated)["H2"] == pytest.approx(0.6 * 0.025, abs=NOISE)
    with pytest.raises(InputError, match="ProcedurePower, which has no sample size"):
        FindSampleSize(ProcedurePower([0.9], 0, [None], n_sims=10))


@pytest.mark.parametrize(
    ("endpoint", "null", "shown"),
    [
        ({"means": [0, 0.2, 0.4], "sd": 1}, {"means": [0, 0.2, 0]}, "mean = 0, sd = 1"),
        ({"props": [0.5, 0.375, 0.25], "larger": False}, {"props": [0.5, 0.375, 0.5]}, "prop = 0.5"),
    ],
)
def test_an_adaptive_trial_goes_past_its_futility_bound_and_keeps_its_surrogate(endpoint, null, shown, tmp_path):
    trial = endpoint | {"stage_size": [60, 60], "surrogate": {"means": [0, 1, 2], "sd": 3, "corr": 0.5}}
    design = AdaptiveMultiArm(**trial, futility=1.5, n_sims=10)
    result, expected = CheckErrorRate(design, 4000), summary(AdaptiveMultiArm(**trial | null, n_sims=4000))["fwer"][0]
    assert rates(result)["H2"] == expected == rates(CheckErrorRate(design, 4000, nulls=null))["H2"]
    assert given_under(result, "H2")[2] == f"{shown}, surrogate mean = 2"
    assert "non-binding futility ignored" in result.remarks[0]
    GenerateReport(None, [design, result], tmp_path / "report.html")
    with pytest.raises(InputError, match="must be that of AdaptiveMultiArm"):
        CheckErrorRate(design, alpha=0.05)


@pytest.mark.parametrize(
    ("nulls", "expected"),
    [
        ([0, 0, 1], {"1": "H1"}),
        (np.array([[0, 0, 1], [0, -1, 0]]), {"1": "H1", "2": "H1, H2"}),
        ([[0, 0, 1], [0, 1, 0]], {"1": "H1", "2": "H2"}),
        (([0, 0, 0], [1, 2]), {"1": "H1, H2"}),
        ([([0, 0, 1], "H1"), ({"means": [0, 1, 0]}, [2])], {"1": "H1", "2": "H2"}),
        ({"Low fails": [0, 0, 1]}, {"Low fails": "H1"}),
    ],
)
def test_own_nulls_in_each_form(nulls, expected):
    assert CheckErrorRate(ARMS, 10, nulls=nulls).summary().set_index("null")["true_nulls"].to_dict() == expected


@pytest.mark.parametrize(
    ("nulls", "message"),
    [
        ([0, 0], "means must be 3 values"),
        ([0, 1, 1], "no null is true"),
        (([0, 0, 1], [2]), "the true nulls are H1, but it lists"),
        ({"props": [0.2] * 3}, "unknown parameter 'props'"),
        ("none", "nulls must be a vector of means"),
    ],
)
def test_bad_nulls(nulls, message):
    with pytest.raises(InputError, match=message):
        CheckErrorRate(ARMS, nulls=nulls)
