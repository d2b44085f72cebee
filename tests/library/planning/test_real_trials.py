"""Sample sizes, error rates and reports of trials with events, looks, visits and shares."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from mediana_py import *
from tests.helpers import *

SETTINGS = SimParameters(4000, 1, "full")
SCHOENFELD = 4 * (norm.ppf(0.975) + norm.ppf(0.8)) ** 2 / math.log(1.5) ** 2


def survival(size=150):
    return two_arms("ExpoDist", {"median": 10}, {"median": 15}, size, "event") + Design(12, "UniformDist")


@pytest.mark.parametrize(
    ("data", "looks"),
    [(survival([150, 200]) + Event(150), []), (survival(), [Look("Half", events=75), Look("All", events=150)])],
)
def test_the_events_found_are_schoenfelds(data, looks):
    found = FindSampleSize((data, one_test("LogrankTest") + looks, power(), SETTINGS), 0.8)
    assert summary(found)["events"].tolist() == pytest.approx([SCHOENFELD] * (1 if looks else 2), rel=0.05)


def test_events_stop_at_the_number_of_patients():
    with pytest.warns(MedianaWarning, match="does not reach the target of 0.9 with up to 100 events"):
        FindSampleSize((survival(50) + Event(60), one_test("LogrankTest"), power(), SimParameters(200, 1)))


def test_patients_vary_while_the_events_and_the_deadline_are_held():
    analysis = one_test("LogrankTest") + Look("Final", events=220, max_time=24)
    found = FindSampleSize((survival(), analysis, power(), SETTINGS), 0.8, vary="patients")
    dying = sum(1 - np.mean(0.5 ** (np.linspace(12, 24, 1001) / median)) for median in (10, 15))
    assert found.unit == "sample_size" and found.size == pytest.approx(SCHOENFELD / dying, rel=0.05)
    assert summary(found)["power"][0] == results_of(survival(found.size), analysis, n=4000)[0]


def test_with_shares_the_size_found_is_the_total():
    arms = Sample("A", {"mean": 0, "sd": 1}, share=1), Sample("B", {"mean": 0.5, "sd": 1}, share=2)
    found = FindSampleSize((DataModel(OutcomeDist("NormalDist"), SampleSize(90), arms), one_test(), power(), SETTINGS))
    assert found.unit == "total_size"
    assert found.size == pytest.approx(4.5 * (norm.ppf(0.975) + norm.ppf(0.9)) ** 2 / 0.25, rel=0.05)


@pytest.mark.parametrize(
    ("name", "par", "larger"),
    [
        ("ExpoDist", {"median": 10}, True),
        ("PiecewiseExpoDist", {"rate": [0.1, 0.03], "duration": 5}, False),
        ("WeibullDist", {"shape": 2, "scale": 9}, True),
    ],
)
def test_the_null_of_a_hazard_ratio_lies_on_its_margin(name, par, larger):
    data = two_arms(name, par, size=120) + Event(160) + Design(12, "UniformDist")
    analysis = one_test("CoxTestNI", {"margin": 1.3, "larger": larger})
    found = summary(CheckErrorRate((data, analysis, power(), SETTINGS), 10_000))
    assert found["fwer"].tolist() == pytest.approx([0.025], abs=0.005)


@pytest.mark.parametrize("visit", [None, 1])
def test_the_null_of_mmrm_is_that_of_its_visit(visit):
    def arm(name, gain):
        par = {"par": [{"mean": gain * k, "sd": 1} for k in range(3)], "corr": (1 + np.eye(3)) / 2}
        return Sample([f"{name}{k}" for k in range(3)], par)

    design = Design(dropout_dist="UniformDist", dropout_dist_par={"prop": 0.2})
    data = DataModel(
        OutcomeDist("MVNormalDist", outcome_time=[0, 1, 2]), SampleSize(60), design, arm("A", 0), arm("B", 1)
    )
    analysis = AnalysisModel(Test("T", "MMRMTest", [sample.id for sample in data.samples], {"visit": visit}))
    found = summary(CheckErrorRate((data, analysis, power(), SETTINGS), 10_000))
    assert found["fwer"].tolist() == pytest.approx([0.025], abs=0.005)


def test_the_report_shows_sizes_events_and_looks(tmp_path):
    analysis = one_test("LogrankTest") + Look("Halfway", fraction=0.5) + Look("Final", fraction=1)
    results = CSE(survival() + Event([150, 180]), analysis, power(), SimParameters(100, 1))
    GenerateReport(None, results, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "150 or 180 events" in page and "Halfway" in page and f"{results.by_look()['time'][3]:.1f}" in page


def test_a_null_is_not_built_from_pools_in_different_orders():
    cells = {"A1": (0.2, 1), "A2": (0.6, 2), "B1": (0.3, 1), "B2": (0.7, 2)}
    arms = [Sample(name, {"prop": prop}, share=share) for name, (prop, share) in cells.items()]
    analysis = AnalysisModel(Test("T", "PropTest", [["A1", "A2"], ["B2", "B1"]]))
    with pytest.raises(InputError, match="do not match in order and in share"):
        CheckErrorRate((DataModel(OutcomeDist("BinomDist"), SampleSize(300), arms), analysis, power(), SETTINGS))


def test_what_the_null_hides_is_still_warned_of():
    arms = Sample("A", {"mean": 0, "sd": 1}, 100), Sample("B", {"mean": 0.5, "sd": 2}, 50)
    design = DataModel(OutcomeDist("NormalDist"), arms), one_test("TTest", {"var_equal": True}), power(), SETTINGS
    with pytest.warns(MedianaWarning, match="error rate here is about 0.05"):
        CheckErrorRate(design, 100)
