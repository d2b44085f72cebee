"""What follows the size in a search. The expected models are written out by hand."""

import numpy as np
import pandas as pd
import pytest

from mediana_py import *
from mediana_py.patients.checking import plan_data
from mediana_py.planning.size_search.resizing import resizable
from tests.helpers import *

ORR, OS = ["C ORR", "T ORR"], ["C OS", "T OS"]
ACCRUAL = Design(enroll_period=12, enroll_dist="UniformDist")


def resized(data, analysis, vary, steps):
    _, [(_, trial)] = resizable(plan_data(data, analysis._reads_calendar), analysis, vary)
    return trial(steps)[1]


def two_endpoints(size=240):
    def arm(name, median, prop):
        par = {"type": ["ExpoDist", "BinomDist"], "par": [{"median": median}, {"prop": prop}], "corr": np.eye(2)}
        return Sample([f"{name} OS", f"{name} ORR"], par)

    outcome = OutcomeDist("MVMixedDist", ["event", "standard"], [None, 3])
    return DataModel(outcome, SampleSize(size), ACCRUAL, arm("C", 30, 0.3), arm("T", 40, 0.42))


LOOKS = Look("I", patients=360, samples=ORR), Look("F", patients=480, samples=ORR), Look("OS", events=350)


def both_tests(par, response=("I", "F"), survival=("F", "OS")):
    tests = Test("ORR", "PropTest", ORR, looks=response), Test("OS", "LogrankTest", OS, looks=survival)
    return AnalysisModel(LOOKS, tests, MultAdjProc("GroupSequentialAdj", par))


def test_a_look_by_events_does_not_freeze_the_information_of_a_test_of_patients():
    def size(par):
        analysis = AnalysisModel(LOOKS, Test("ORR", "PropTest", ORR, looks=["I", "F"]))
        design = two_endpoints(), analysis + MultAdjProc("GroupSequentialAdj", par), power("ORR"), SimParameters(500, 1)
        return FindSampleSize(design, vary="patients").size

    formula = int(PropSampleSize(0.3, 0.42, design=GroupSequential([0.75, 1]))) / 2
    assert size({"max_information": 480}) == size({"spending_time": [0.75, 1]}) == pytest.approx(formula, rel=0.15)


@pytest.mark.parametrize("most", [[480, 350], {"OS": 350, "ORR": 480}, pd.Series({"OS": 350, "ORR": 480})])
@pytest.mark.parametrize(("vary", "steps", "expected"), [("patients", 480, [960, 350]), ("events", 280, [480, 280])])
def test_each_test_follows_its_own_information(most, vary, steps, expected):
    weight = pd.Series({"OS": 0.8, "ORR": 0.2})
    par = (
        resized(two_endpoints(), both_tests({"max_information": most, "weight": weight}), vary, steps)
        .strategies[0][0]
        .par
    )
    assert par["max_information"] == pytest.approx(expected) and par["weight"].equals(weight)


@pytest.mark.parametrize(("vary", "steps", "expected"), [("patients", 480, [800, 800]), ("events", 280, [400, 400])])
def test_information_is_followed_through_looks_that_count_other_things(vary, steps, expected):
    analysis = both_tests({"max_information": 400}, response=["I", "OS"], survival=["I", "F"])
    assert resized(two_endpoints(), analysis, vary, steps).strategies[0][0].par["max_information"] == pytest.approx(
        expected
    )


def test_patients_read_by_a_look_that_waits_for_events_are_measured():
    """Early in accrual, deaths grow as the square of the date, and responses as the date less 3."""

    def responses(events):
        dates = np.linspace(3, 12, 901)
        deaths = sum(20 * (dates + np.expm1(-rate * dates) / rate) for rate in np.log(2) / np.array([30, 40]))
        return 40 * (np.interp(events, deaths, dates) - 3)

    looks = Look("I", events=10), Look("F", events=20)
    analysis = AnalysisModel(
        looks, Test("ORR", "PropTest", ORR), MultAdjProc("GroupSequentialAdj", {"max_information": 1})
    )
    par = resized(two_endpoints(), analysis, "events", 40).strategies[0][0].par
    assert par["max_information"] == pytest.approx([responses(40) / responses(20)], rel=0.04)


def test_with_events_alone_the_patients_grow_too():
    arms = [Sample(arm, {"median": 10}) for arm in "ABC"]
    data = DataModel(OutcomeDist("ExpoDist", "event"), Event(90), Design(12, "UniformDist", study_duration=30), arms)
    tests = [Test(arm, "LogrankTest", ["A", arm]) for arm in "BC"]
    analysis = AnalysisModel(Look("I", patients=50), Look("F", fraction=1), tests, MultAdjProc("DunnettAdj", {"n": 40}))
    doubled = resized(data, analysis, None, 180)
    assert doubled.looks[0].patients == 100 and doubled.strategies[0][0].par["n"] == 80


def test_dunnetts_n_is_that_of_a_pooled_arm():
    data = DataModel(
        OutcomeDist("NormalDist"), SampleSize(20), [Sample(a + k, {"mean": 0, "sd": 1}) for a in "ABC" for k in "12"]
    )
    tests = [Test(arm, "TTest", [["A1", "A2"], [f"{arm}1", f"{arm}2"]]) for arm in "BC"]
    analysis = AnalysisModel(
        tests, MultAdj(MultAdjProc("DunnettAdj", {"n": 40}), MultAdjProc("DunnettAdj", {"df": 117}))
    )
    assert [procs[0].par for procs in resized(data, analysis, None, 50).strategies] == [{"n": 100}, {"df": 3 * 99}]


def test_a_look_at_all_of_a_sample_never_asks_for_more():
    arms = Sample("A", {"mean": 0, "sd": 1}, share=1), Sample("B", {"mean": 1, "sd": 1}, share=2)
    analysis = one_test() + Look("F", patients=30, samples="A")
    assert (
        resized(DataModel(OutcomeDist("NormalDist"), SampleSize(90), arms), analysis, None, 100).looks[0].patients == 33
    )


@pytest.mark.filterwarnings("ignore:.*undefined")
def test_a_size_at_which_looks_coincide_is_too_small():
    analysis = one_test() + Look("I", patients=180) + Look("F", patients=200) + MultAdjProc("GroupSequentialAdj")
    with pytest.warns(MedianaWarning, match="the least size that the design allows, 5 "):
        found = FindSampleSize((two_arms(b={"mean": 9, "sd": 1}, size=100), analysis, power(), SimParameters(200, 1)))
    assert found.size == 5


def test_a_computed_design_is_searched_as_it_is():
    design = GroupSequential([0.5, 1], futility=0.5, binding=True)
    looks = Look("I", patients=60), Look("F", patients=120)
    analysis = one_test() + looks + MultAdjProc("GroupSequentialAdj", {"design": design, "max_information": None})
    found = FindSampleSize((two_arms(size=60), analysis, power(), SimParameters(2000, 1)))
    assert found.size == pytest.approx(int(TwoArmSampleSize(0.5, 1, design=design)) / 2, rel=0.08)
    assert not found.warnings
