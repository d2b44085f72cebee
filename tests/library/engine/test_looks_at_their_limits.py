"""Looks that fall exactly on a limit are sound, and raise no warning."""

import pytest

from mediana_py import *
from tests.helpers import *

pytestmark = pytest.mark.filterwarnings("error")


def dates_of(looks, design):
    data = two_arms("ExpoDist", {"median": 9}, {"median": 14}, 60, "event") + design
    return CSE(data, one_test("LogrankTest") + looks, power(), SimParameters(5, 1)).by_look()["time"].tolist()


def test_a_look_may_fall_on_the_last_day_of_the_study():
    assert dates_of([Look("End", time=20)], Design(study_duration=20)) == [20]


def test_two_looks_on_one_date_are_not_out_of_order():
    """Neither count is reached by month 3, when about 20 events are expected."""
    looks = [Look("Interim", events=80, max_time=3), Look("Final", events=100, max_time=3)]
    assert dates_of(looks, Design(study_duration=20)) == [3, 3]


@pytest.mark.parametrize("most", [20, 80])
def test_a_trial_may_end_with_half_or_twice_its_max_information(most):
    looks = [Look("Interim", patients=10), Look("Final", patients=40)]
    analysis = one_test() + looks + MultAdjProc("GroupSequentialAdj", {"max_information": most})
    bounds = CSE(two_arms(size=20), analysis, power(), SimParameters(5, 1)).bounds
    assert bounds["information"].tolist() == [10, 40] and bounds["spending_time"].tolist() == [10 / most, 1]


@pytest.mark.parametrize(
    "data",
    [
        two_arms() + Design(12, "UniformDist"),
        DataModel(OutcomeDist("NormalDist", outcome_time=2), SampleSize(30), two_arms().samples),
        two_arms("ExpoDist", {"median": 9}, {"median": 14}, 30, "event"),
    ],
    ids=["accrual", "outcome_time", "events"],
)
def test_max_time_is_used_wherever_the_trial_takes_time(data):
    analysis = AnalysisModel(Look("End", fraction=1, max_time=1), Statistic("Date", "TimeStat"))
    evaluation = EvaluationModel(Criterion("Date", "MeanSumm", statistics="Date", labels="Date"))
    assert results_of(data, analysis, evaluation, n=5) == [1]
