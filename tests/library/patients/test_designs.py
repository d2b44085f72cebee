import numpy as np
import pytest

from mediana_py import *
from tests.helpers import *

RATES = [1, 3, 5, 10, 0, 0, 50]


def entry_times(design):
    return DataStack(two_arms(size=500) + design, SimParameters(100, 1)).to_frame()["patient.start.time"]


@pytest.mark.parametrize(("period", "duration"), [(7, None), (None, None), (14, None), (None, [2, 1, 1, 3, 1, 1, 0.5])])
def test_enrolment_follows_the_rates_and_stops_in_a_pause(period, duration):
    par = {"rate": RATES, "duration": duration}
    lengths = np.array(duration or [(period or 7) / 7] * 7)
    times = entry_times(Design(period, "PiecewiseUniformDist", par, followup_period=1))
    found = np.histogram(times, np.cumsum([0, *lengths]))[0] / len(times)
    np.testing.assert_allclose(found, RATES * lengths / (RATES * lengths).sum(), atol=0.006)
    assert found[4] == found[5] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((7, "PiecewiseUniformDist", {"rate": [0, 0]}, 1), "positive in at least one"),
        ((7, "PiecewiseUniformDist", {"rate": [1, 2], "duration": [1, 2]}, 1), "last 3 in all"),
        ((7, "Uniform", None, 1), "Did you mean 'UniformDist'"),
        ((None, "UniformDist", None, 1), "both required"),
        ((7, "UniformDist", None, 1, 2), "not both"),
        ((7, "UniformDist", None, 1, None, "UniformDist", {"max": 2}), "unknown parameter 'max'"),
    ],
)
def test_bad_designs(arguments, message):
    with pytest.raises(InputError, match=message):
        entry_times(Design(*arguments))


def test_an_event_target_out_of_reach_is_explained():
    data = two_arms("ExpoDist", {"rate": 1e-9}, size=Event(100)) + Design(1, "UniformDist", followup_period=1)
    with pytest.raises(InputError, match="n_events is 100, which cannot be reached"):
        results_of(data, one_test("LogrankTest"))


def test_rare_events_are_reached_with_the_patients_that_theory_predicts():
    data = two_arms("ExpoDist", {"rate": 0.01}, size=Event(30)) + Design(1, "UniformDist", followup_period=1)
    analysis = AnalysisModel(Statistic("n", "PatientCountStat", PAIR), Statistic("d", "EventCountStat", PAIR))
    means = EvaluationModel(Criterion("Mean", "MeanSumm", statistics=["n", "d"], labels=["n", "d"]))
    np.testing.assert_allclose(results_of(data, analysis, means, n=300), [30 / -np.expm1(-0.01), 30], rtol=0.04)


def test_a_survival_test_on_an_outcome_that_the_design_does_not_censor_warns():
    data = two_arms("ExpoDist", {"rate": 0.1}) + Design(6, "UniformDist", study_duration=12)
    with pytest.warns(MedianaWarning, match="outcome_type='event'"):
        results_of(data, one_test("LogrankTest"))


def test_a_spare_type_is_ignored_with_a_warning():
    par = parameters(type=["NormalDist"], par=parameters(parameters(mean=0, sd=1)), corr=[[1]])
    with pytest.warns(MedianaWarning, match="does not use the parameter type"):
        found = results_of(two_arms("MVNormalDist", par), one_test())
    assert found == results_of(two_arms(a={"mean": 0, "sd": 1}), one_test())
