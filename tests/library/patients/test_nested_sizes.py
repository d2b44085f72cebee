"""A scenario gives what it gives alone, whatever other sizes or targets are listed."""

import warnings
from math import log

import numpy as np
import pytest

from mediana_py import *
from mediana_py.patients import events
from tests.helpers import *

COMMON_END = Design(24, "UniformDist", study_duration=30)
COUNT = AnalysisModel(Statistic("S", "PatientCountStat", PAIR))
MEAN = EvaluationModel(Criterion("Mean", "MeanSumm", statistics="S", labels="S"))


def survival(size, design=COMMON_END):
    return two_arms("ExpoDist", {"rate": log(2) / 18}, {"rate": 0.7 * log(2) / 18}, size, "event") + design


def test_a_smaller_size_has_the_power_that_it_has_alone_and_the_largest_its_digits():
    with pytest.warns(RDifferenceWarning, match="earliest-enrolled") as caught:
        together = results_of(survival([200, 300, 400]), one_test("LogrankTest"), n=10_000)
    assert len(caught) == 1
    assert together[0] == pytest.approx(0.641, abs=0.02)  # R's, alone; beside the others R gives 0.741
    assert together[2] == results_of(survival(400), one_test("LogrankTest"), n=10_000)[0]


@pytest.mark.filterwarnings("ignore::mediana_py.RDifferenceWarning")
def test_a_smaller_size_enrols_over_the_whole_period_in_order():
    frame = DataStack(survival([20, 400]), SimParameters(500, 1)).to_frame()
    entries = frame[frame["data.scenario"] == 1]["patient.start.time"].to_numpy().reshape(-1, 20)
    np.testing.assert_allclose(entries.mean(axis=0), 24 * np.arange(1, 21) / 21, atol=0.3)


@pytest.mark.filterwarnings("ignore::mediana_py.RDifferenceWarning")
def test_dropout_before_a_common_end_is_corrected_too():
    design = Design(24, "UniformDist", None, None, 30, "ExpoDist", {"rate": 0.05})
    frame = DataStack(two_arms(size=[20, 400]) + design, SimParameters(500, 1)).to_frame()
    seen = frame.groupby("data.scenario")["outcome"].apply(lambda x: x.notna().mean())
    np.testing.assert_allclose(seen, (np.exp(-0.05 * 6) - np.exp(-0.05 * 30)) / (0.05 * 24), atol=0.01)


def test_a_small_event_target_needs_the_patients_that_it_needs_alone():
    with pytest.warns(RDifferenceWarning, match="below 80%"):
        together = results_of(survival(Event([60, 400])), COUNT, MEAN, n=4000)
    rates = log(2) / 18 * np.array([1, 0.7])
    failing = np.mean(1 - (np.exp(-6 * rates) - np.exp(-30 * rates)) / (24 * rates))
    assert together[0] == pytest.approx(60 / failing, abs=1.5)  # whole rounds add about half a patient
    assert together[1] == results_of(survival(Event(400)), COUNT, MEAN, n=4000)[0]


@pytest.mark.parametrize(
    "data",
    [
        survival([50, 100], Design(24, "UniformDist", followup_period=12)),
        survival(Event([80, 100])),
        two_arms(size=[50, 100]) + COMMON_END,
    ],
)
def test_what_the_defect_does_not_touch_raises_no_warning(data):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        DataStack(data, SimParameters(5, 1))


@pytest.mark.parametrize("distribution", ["ExpoDist", "WeibullDist", "MVExpoPFSOSDist"])
def test_rounds_drawn_in_one_go_are_those_drawn_one_by_one(monkeypatch, distribution):
    par, ids = {
        "ExpoDist": ({"rate": 0.01}, ["x"]),
        "WeibullDist": ({"shape": 2, "scale": 40}, ["x"]),
        "MVExpoPFSOSDist": ({"par": [{"rate": 0.01}] * 2, "corr": [[1, 0.5], [0.5, 1]]}, ["x", "y"]),
    }[distribution]
    design = Design(9, "BetaDist", {"a": 2, "b": 0.7}, None, 12, "ExpoDist", {"rate": 0.02})
    arms = [Sample([arm + name for name in ids], [par, par]) for arm in "AB"]
    model = DataModel(OutcomeDist(distribution), Event(12, [1, 3]), design, arms)
    fast = DataStack(model, SimParameters(20, 1)).to_frame()
    monkeypatch.setattr(events, "_in_one_go", events._round_by_round)
    assert fast.equals(DataStack(model, SimParameters(20, 1)).to_frame())


def test_rare_events_take_a_few_steps_however_many_patients(monkeypatch):
    lengths, stretch = [], events._stretch
    monkeypatch.setattr(events, "_stretch", lambda length, *rest: lengths.append(length) or stretch(length, *rest))
    monkeypatch.delattr(events, "_round_by_round")
    data = two_arms("ExpoDist", {"rate": 2e-5}, size=Event(100)) + Design(1, "UniformDist", followup_period=7)
    assert results_of(data, COUNT, MEAN, n=4)[0] == pytest.approx(100 / (7 * 2e-5), rel=0.2)
    assert len(lengths) < 40
