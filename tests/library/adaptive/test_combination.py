"""The closed combination test, on one trial."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal, norm

from mediana_py import *
from mediana_py.multiplicity.shared_control import t_tail, t_upper_quantile
from mediana_py.sequential.combination import stage_scores

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())
TESTS = ["Dunnett", "Simes", "Bonferroni", "FixedSeq"]


@pytest.mark.parametrize("name", ["closed_dunnett", "closed_simes"])
def test_every_intersection_matches_independent_quadrature(name):
    inputs, expected = CASES[name]["inputs"], CASES[name]["expected"]
    found = CombinationTest(inputs["stage_z"], [50, 50], inputs["intersection"])
    assert summary(found).rejected.tolist() == expected["rejected"]
    np.testing.assert_allclose(found.stages.efficacy, expected["bounds"], atol=1e-8)
    rows = found.intersections.set_index("intersection")
    for members, right in expected["intersections"].items():
        row = rows.loc[", ".join(f"H{one}" for one in members)]
        assert [row.p_1, row.p_2] == pytest.approx(right["stage_p"], abs=1e-8)
        combined = [-math.inf if z is None else z for z in right["combined_z"]]
        assert [row.combined_z_1, row.combined_z_2] == pytest.approx(combined, abs=1e-8)


@pytest.mark.parametrize(
    ("test", "proc", "par"),
    [
        ("Dunnett", "StepDownDunnettAdj", {"df": math.inf}),
        ("Simes", "HommelAdj", None),
        ("Bonferroni", "HolmAdj", None),
        ("FixedSeq", "FixedSeqAdj", None),
    ],
)
@given(z=st.lists(st.floats(-3, 5), min_size=2, max_size=4))
def test_one_stage_is_the_ordinary_closed_test(test, proc, par, z):
    ours, theirs = CombinationTest([z], 50, test), ClosedTest(norm.sf(z), proc, par)
    assert ours.intersections.intersection.tolist() == theirs.intersections.intersection.tolist()
    np.testing.assert_allclose(ours.intersections.p_1, theirs.intersections.p_value, rtol=1e-8)
    assert summary(ours).rejected.tolist() == summary(theirs).rejected.tolist()


def test_dunnett_takes_its_correlation_from_the_allocation():
    found = CombinationTest([[1.0, 2.0, 0.3], [None, 0.4, 1.5]], [30, 60], allocation=[4, 1, 2, 3]).intersections
    rho = math.sqrt(2 / 6 * 3 / 7)
    pair = 1 - multivariate_normal.cdf([1.5, 1.5], cov=[[1, rho], [rho, 1]])
    assert found.p_2[0] == pytest.approx(pair, abs=1e-5)
    assert found.combined_z_2[0] == pytest.approx((norm.isf(found.p_1[0]) + 2**0.5 * norm.isf(found.p_2[0])) / 3**0.5)


@pytest.mark.parametrize("df", [4, 36, 400])
def test_dunnetts_normal_p_value_is_never_below_that_of_pooled_t_statistics(df):
    z, loadings = np.linspace(-2.5, 4.5, 15), (0.5**0.5,) * 3
    ours = norm.sf(stage_scores("Dunnett", loadings, np.tile(z, (3, 1)))[-1])
    exact = np.array([t_tail(t, df, np.array(loadings[:1]), np.array([3.0])) for t in t_upper_quantile(norm.sf(z), df)])
    assert (ours >= exact - 1e-9).all()


def test_a_rejection_stands_whatever_follows():
    found = summary(CombinationTest([[4, 1], [-6, 3]], [50, 50]))
    assert found.rejected_at.tolist() == [1, 2]


def test_a_dropped_arm_still_costs_in_the_first_stage():
    assert summary(CombinationTest([[1.5], [1.5]], [50, 50])).rejected[0]
    found = summary(CombinationTest([[1.5, 0, 0], [1.5, None, None]], [50, 50]))
    assert not found.rejected[0] and found.blocked_by[0] == "H1, H2, H3"


@pytest.mark.parametrize("test", TESTS)
def test_extreme_statistics_give_no_nan(test):
    found = CombinationTest([[60, -60, -60], [-60, 60, None]], [50, 50], test, None)
    assert not found.intersections.isna().any(axis=None)


def test_an_interim_uses_the_bounds_of_the_whole_plan():
    # Pocock's (1977) constant for three looks is 2.289.
    for z, rejected in ((2.28, False), (2.30, True)):
        assert summary(CombinationTest([[z]], [20] * 3, efficacy=Boundary("Pocock"))).rejected[0] == rejected
    assert not summary(CombinationTest([[9]], [20] * 3, efficacy=None)).rejected[0]
    own = CombinationTest([[1]], [20, 60], efficacy=lambda alpha, t: alpha * t**2)
    assert own.stages.nominal_p[0] == pytest.approx(0.025 / 16)


def test_a_data_frame_names_the_doses():
    found = CombinationTest(pd.DataFrame({"Low": [0.2, None], "High": [2.5, 2.5]}), [50, 50])
    assert "rejected: High at stage 2" in found.remarks[1]


@pytest.mark.parametrize(
    ("message", "arguments"),
    [
        ("arm 1 is dropped in stage 2, but has data in stage 3", {"z": [[1, 1], [None, 1], [1, 1]]}),
        ("no arms in stage 2", {"z": [[1, 1], [None, math.nan]]}),
        ("no value for arm 2 in stage 1", {"z": [[1, None]]}),
        ("1 value in stage 2, but 2 in stage 1", {"z": [[1, 1], [1]]}),
        ("a row per stage", {"z": [1, 2]}),
        ("arm 2 in stage 1 must be a finite number", {"z": [[1, math.inf]]}),
        ("limit of 8", {"z": [[1] * 9]}),
        ("z has 4 stages, but stage_size plans 3", {"z": [[1]] * 4}),
        ("the limit is 5", {"stage_size": [9] * 6}),
        ("3 arms, with the control first", {"allocation": [1, 1]}),
        ("at most 0.5", {"alpha": 0.95}),
        ("Did you mean 'Dunnett'", {"intersection": "Dunnet"}),
    ],
)
def test_bad_input_is_refused(message, arguments):
    with pytest.raises(InputError, match=message):
        CombinationTest(**{"z": [[1, 1]], "stage_size": [9, 9, 9]} | arguments)
