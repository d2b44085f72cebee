"""When a simulated group sequential trial ends, what its last look spends, and where its statistics are read."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from mediana_py import *
from tests.helpers import *

HALVES = [Look("Half", fraction=0.5), Look("All", fraction=1)]


def test_the_final_look_spends_the_rest_of_alpha_when_information_falls_short():
    """At 200 of 300 patients, O'Brien and Fleming's function alone would have spent 0.006."""
    analysis = one_test() + HALVES + MultAdjProc("GroupSequentialAdj", {"max_information": 300})
    level = results_of(two_arms(a={"mean": 0, "sd": 1}, size=100), analysis, n=10_000)[0]
    assert level == pytest.approx(0.025, abs=4 * math.sqrt(0.025 * 0.975 / 10_000))


@pytest.mark.filterwarnings("ignore:.*the effect runs the other way")
@pytest.mark.parametrize(
    ("effects", "stop", "stopped"),
    [
        ((5, 5), "all", [0, 1]),  # the test outside the procedure is still to come
        ((5, -5), "all", [0, 1]),
        ((-5, -5), "all", [1, 0]),  # unless all is futile
        ((5, 1), "B", [1, 0]),
    ],
)
def test_a_test_outside_the_procedure_keeps_a_trial_going_unless_it_is_futile(effects, stop, stopped):
    arms = [Sample(arm, {"mean": mean, "sd": 1}) for arm, mean in zip("ABC", (0, *effects))]
    analysis = AnalysisModel(
        HALVES,
        [Test(arm, "TTest", ["A", arm]) for arm in "BC"],
        Test("Outside", "WilcoxTest", PAIR, looks="All"),
        MultAdjProc("GroupSequentialAdj", {"futility": [-3], "stop": stop}, tests=["B", "C"]),
    )
    results = CSE(
        DataModel(OutcomeDist("NormalDist"), SampleSize(20), arms), analysis, power("B"), SimParameters(50, 1)
    )
    assert results.by_look().groupby("look", sort=False)["stop"].first().tolist() == stopped


def test_a_statistic_is_read_at_the_look_where_the_trial_stops():
    """With no effect, a futility bound of 0 stops half of the trials at 20 patients; the others go on to 40."""
    procedure = MultAdjProc("GroupSequentialAdj", {"futility": [0]})
    analysis = one_test() + HALVES + Statistic("N", "PatientCountStat", PAIR) + procedure
    evaluation = EvaluationModel(Criterion("N", "MeanSumm", statistics="N", labels="N"))
    early = 0.5 + 2 * norm.sf(norm.isf(0.0125) / math.sqrt(0.5))
    found = results_of(two_arms(a={"mean": 0, "sd": 1}, size=20), analysis, evaluation, n=2000)[0]
    assert found == pytest.approx(40 - 20 * early, abs=4 * 10 / math.sqrt(2000))


def test_a_baseline_read_earlier_leaves_the_planned_fractions_fixed():
    def arm(name):
        return Sample([f"{name} change", f"{name} baseline"], {"par": [{"mean": 0, "sd": 1}] * 2, "corr": np.eye(2)})

    outcome = OutcomeDist("MVNormalDist", outcome_time=[3, 0])
    data = DataModel(outcome, SampleSize(40), Design(10, "UniformDist"), arm("A"), arm("B"))
    test = Test("T", "AncovaTest", ["A change", "B change", "A baseline", "B baseline"])
    found, planned = (
        AnalysisModel(test, HALVES, MultAdjProc("GroupSequentialAdj", {"efficacy": "Pocock", **par}))
        for par in ({}, {"spending_time": [0.5, 1]})
    )
    assert results_of(data, found, n=1000) == results_of(data, planned, n=1000) > 0


def test_a_trial_that_cannot_stop_early_computes_a_statistic_at_its_last_look_alone():
    seen = set()

    def patients(sample_list, parameter):
        seen.add(count := sum(len(sample) for sample in sample_list))
        return count

    analysis = AnalysisModel(HALVES, Statistic("N", patients, PAIR))
    evaluation = EvaluationModel(Criterion("N", "MeanSumm", statistics="N", labels="N"))
    assert results_of(two_arms(size=20), analysis, evaluation, n=3) == [40] and seen == {40}


def test_the_looks_of_a_model_without_tests_are_shown():
    analysis = AnalysisModel(HALVES, Statistic("N", "PatientCountStat", PAIR))
    evaluation = EvaluationModel(Criterion("N", "MeanSumm", statistics="N", labels="N"))
    assert CSE(two_arms(size=20), analysis, evaluation, SimParameters(3, 1)).by_look()["patients"].tolist() == [20, 40]


@pytest.mark.filterwarnings("ignore:.*spending_time ends at")
@pytest.mark.parametrize(("looks", "times"), [([1, 2], [0.3, 1]), ([1, 3], [0.3, 0.8]), ([2, 3], [0.6, 0.8])])
def test_only_a_test_that_ends_before_the_trial_spends_more_than_a_common_spending_time_says(looks, times):
    """Lan and DeMets's Pocock-like function has spent alpha * log(1 + (e - 1) t) by time t."""
    analysis = AnalysisModel(
        [Look(f"Look {k}", patients=10 * k) for k in (1, 2, 3)],
        Test("T", "TTest", PAIR, looks=looks),
        MultAdjProc("GroupSequentialAdj", {"efficacy": "Pocock", "spending_time": [0.3, 0.6, 0.8]}),
    )
    bounds = CSE(two_arms(size=15), analysis, power(), SimParameters(5, 1)).bounds
    assert bounds["alpha_spent"].tolist() == pytest.approx(0.025 * np.log1p((math.e - 1) * np.array(times)))


@pytest.mark.filterwarnings("ignore:.*spending_time ends at")
def test_a_trial_ends_at_its_last_look_although_alpha_is_left_unspent():
    """The interim spends under 1e-20 of alpha, so every trial goes on to the end."""
    analysis = one_test() + HALVES + MultAdjProc("GroupSequentialAdj", {"spending_time": [0.05, 0.8]})
    results = CSE(two_arms(size=20), analysis, power(), SimParameters(20, 1))
    assert results.by_look()["stop"].tolist() == [0, 1]
