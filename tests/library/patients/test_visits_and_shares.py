import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kstest

from mediana_py import *
from mediana_py.patients.checking import apportioned
from tests.helpers import *

WEEKS = [0, 4, 12]


def patients(data, n=1):
    return DataStack(data, SimParameters(n, 1)).to_frame()


def visits(design, **treated):
    par = {"par": [{"mean": 0, "sd": 1}] * 3, "corr": np.eye(3)}
    arms = Sample(["A0", "A4", "A12"], par), Sample(["B0", "B4", "B12"], par, **treated)
    return DataModel(OutcomeDist("MVNormalDist", outcome_time=WEEKS), SampleSize(20_000), design, arms)


def test_dropout_leaves_earlier_visits_differs_by_arm_and_needs_no_enrolment():
    design = Design(dropout_dist="ExpoDist", dropout_dist_par={"rate": 0.02})
    table = patients(visits(design, dropout_dist_par={"rate": 0.05}))
    present = table.pivot(index="patient", columns="sample.id", values="outcome").notna()
    for arm, rate in (("A", 0.02), ("B", 0.05)):
        own = present[[f"{arm}{week}" for week in WEEKS]]
        assert own.mean().tolist() == pytest.approx([math.exp(-rate * week) for week in WEEKS], abs=0.012)
        assert (own.astype(int).diff(axis=1).iloc[:, 1:] <= 0).all(axis=None)


def test_a_share_drops_out_evenly_up_to_the_last_visit():
    table = patients(visits(Design(dropout_dist="UniformDist", dropout_dist_par={"prop": 0.3})))
    missing = table["outcome"].isna().groupby(table["sample.id"]).mean()
    assert missing[["A0", "A4", "A12"]].tolist() == pytest.approx([0, 0.1, 0.3], abs=0.012)


def test_a_visit_after_the_common_end_is_missing():
    table = patients(visits(Design(10, "UniformDist", study_duration=16))).query("`sample.id` == 'A12'")
    assert (table["outcome"].isna() == (table["patient.start.time"] > 4)).all()


@given(st.integers(1, 10**6), st.lists(st.floats(0.01, 10), min_size=1, max_size=8))
def test_shares_fill_the_total_and_each_is_within_a_patient(total, shares):
    sizes = np.array(apportioned(total, shares))
    assert sizes.sum() == total and np.all(abs(sizes - total * np.array(shares) / sum(shares)) < 1)


def shared(*shares, total=250):
    arms = [Sample(name, {"mean": 0, "sd": 1}, share=share) for name, share in zip("ABCD", shares)]
    return DataModel(OutcomeDist("NormalDist"), SampleSize(total), arms)


def test_with_shares_the_size_is_the_total():
    assert patients(shared(0.1, 0.2, 0.7 / 3, 1.4 / 3)).groupby("sample.id").size().tolist() == [25, 50, 58, 117]
    assert patients(shared(1, 4)).groupby("sample.id").size().tolist() == [50, 200]


PERIODS = {"median": [6, 12, 3], "duration": [2, 5]}


@pytest.mark.parametrize(
    ("name", "par"),
    [("PiecewiseExpoDist", PERIODS), ("MVMixedDist", {"type": ["PiecewiseExpoDist"], "par": [PERIODS], "corr": [[1]]})],
)
def test_piecewise_times_follow_their_cumulative_hazard(name, par):
    times = patients(DataModel(OutcomeDist(name), SampleSize(20_000), Sample("A", par)))["outcome"]
    halvings = np.minimum(times, 2) / 6 + np.clip(times - 2, 0, 5) / 12 + np.maximum(times - 7, 0) / 3
    assert kstest(0.5**halvings, "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("message", "data"),
    [
        ("share is None, but other samples have one", shared(0.5, None)),
        ("share", shared(0.5, 0.4)),
        ("a total of 3 leaves Sample 'A' empty", shared(0.01, 0.99, total=3)),
        ("the outcome_time of 12 is never reached", visits(Design(followup_period=10))),
        ("no Design has a dropout_dist", visits([], dropout_dist_par={"rate": 1})),
        ("but there are 3 endpoints", visits([]) + OutcomeDist("MVNormalDist", outcome_time=[1, 2])),
        ("given: both", two_arms("ExpoDist", {"rate": 1, "median": 1})),
        ("duration must be 1 finite value", two_arms("PiecewiseExpoDist", {"rate": [1, 2], "duration": [1, 2]})),
    ],
)
def test_bad_input_is_refused(message, data):
    with pytest.raises(InputError, match=message):
        patients(data)


def test_a_baseline_after_entry_is_warned_of_and_visits_out_of_order_are_refused():
    data = visits([]) + SampleSize(30)
    with pytest.warns(MedianaWarning, match="takes 'A4' as the baseline, but its outcome_time is 4"):
        results_of(data, AnalysisModel(Test("T", "MMRMTest", ["A4", "A12", "B4", "B12"])), n=5)
    with pytest.raises(InputError, match="list the visits in order"):
        results_of(data, AnalysisModel(Test("T", "MMRMTest", ["A0", "A12", "A4", "B0", "B12", "B4"])))


def test_a_final_look_waits_for_the_last_visit():
    data, test = visits(Design(10, "UniformDist")) + SampleSize(30), Test("T", "TTest", ["A12", "B12"])
    results = CSE(data, AnalysisModel(Look("Final", fraction=1), test), power(), SimParameters(20, 1))
    assert results.by_look()["information"].tolist() == [60]
