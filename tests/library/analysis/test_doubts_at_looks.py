"""A level is judged at every look at which the test is made, and at the bound that it meets there."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mediana_py import *
from mediana_py.support.bivariate import both_below
from tests.helpers import *

ACCRUAL = Design(12, "UniformDist")


def arms(distribution, a, sizes, b=None, outcome_type=None):
    return DataModel(OutcomeDist(distribution, outcome_type), Sample("A", a, sizes[0]), Sample("B", b or a, sizes[1]))


def monitored(method, looks, efficacy, par=None, **settings):
    procedure = MultAdjProc("GroupSequentialAdj", parameters(efficacy=efficacy, **settings))
    return one_test(method, par) + [Look(f"L{k}", fraction=k / looks) for k in range(1, looks + 1)] + procedure


def level_and_warnings(data, analysis, n, alpha=0.025, **options):
    evaluation = EvaluationModel(Criterion("Level", "MarginalPower", "T", par=parameters(alpha=alpha)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = CSE(data, analysis, evaluation, SimParameters(n, 1), **options)
    return summary(results)["result"].max(), [text for text in results.warnings if "error rate here" in text]


def stated(message):
    return float(re.search(r"about (\S+) at", message)[1])


def repeated_measures(completers, efficacy="Pocock"):
    visits = range(6)
    par = parameters(par=[parameters(mean=0, sd=1)] * 6, corr=0.6 + 0.4 * np.eye(6))
    ids = [[f"{arm}{visit}" for visit in visits] for arm in "AB"]
    outcome = OutcomeDist("MVNormalDist", outcome_time=[0, 1, 3, 6, 9, 12])
    return DataModel(outcome, SampleSize(100), ACCRUAL, [Sample(arm, par) for arm in ids]), AnalysisModel(
        Look("L1", patients=completers, samples=["A5", "B5"]),
        Look("L2", fraction=1),
        Test("T", "MMRMTest", samples(*ids)),
        MultAdjProc("GroupSequentialAdj", parameters(efficacy=efficacy, max_information=78)),
    )


RARE = arms("BinomDist", {"prop": 0.05}, (1200, 400))
INFLATED = {
    "MMRM": repeated_measures(20),
    "proportions": (RARE, monitored("PropTest", 5, "Pocock")),
    "skewed": (arms("ExpoDist", {"rate": 1}, (100, 200)), monitored("TTest", 4, "Pocock")),
    "pooled": (
        arms("NormalDist", {"mean": 0, "sd": 1.3}, (40, 80), {"mean": 0, "sd": 1}),
        monitored("TTest", 3, "Pocock", {"var_equal": True}),
    ),
    "counts": (
        arms("NegBinomDist", {"mean": 2.4, "dispersion": 0.8}, (60, 60)),
        monitored("GLMNegBinomTest", 4, "Pocock"),
    ),
}


@pytest.mark.parametrize("name", INFLATED)
def test_the_warning_gives_the_type_one_error_over_all_looks(name):
    level, (message,) = level_and_warnings(*INFLATED[name], 15_000)
    assert level > 0.03 and stated(message) == pytest.approx(level, rel=0.15)
    assert name == "pooled" or "The worst is Look 'L1'" in message  # pooling does as much harm at any size


def test_thirty_completers_are_still_too_few():
    assert level_and_warnings(*repeated_measures(30), 64)[1]


EVENTS = two_arms("ExpoDist", {"median": 10}, size=150, outcome_type="event") + Event(200) + ACCRUAL
SOUND = {
    "MMRM": repeated_measures(20, "OBrienFleming"),
    "rare": (RARE, monitored("PropTest", 5, "OBrienFleming")),
    "proportions": (arms("BinomDist", {"prop": 0.3}, (100, 100)), monitored("PropTest", 5, "Pocock")),
    "log-rank": (EVENTS, monitored("LogrankTest", 10, "OBrienFleming")),
    "counts": (
        two_arms("NegBinomDist", {"mean": 2, "dispersion": 1}, size=150),
        monitored("GLMNegBinomTest", 10, "OBrienFleming"),
    ),
}


@pytest.mark.parametrize("name", SOUND)
def test_early_looks_that_spend_little_or_hold_their_level_raise_none(name):
    assert level_and_warnings(*SOUND[name], 64)[1] == []


def test_a_test_that_is_made_once_is_judged_at_its_own_look():
    def made_at(look):
        looks = Look("Early", fraction=0.1), Look("Final", fraction=1)
        return level_and_warnings(RARE, AnalysisModel(*looks, Test("T", "PropTest", PAIR, looks=look)), 64)[1]

    assert "at Look 'Early'" in made_at("Early")[0]
    assert made_at("Final") == made_at(None) == []


def test_the_warning_is_for_the_alpha_of_the_procedure():
    data, _ = INFLATED["skewed"]
    level, (message,) = level_and_warnings(data, monitored("TTest", 4, "Pocock", alpha=0.05), 15_000, 0.05)
    assert "at a nominal 0.05," in message and stated(message) == pytest.approx(level, rel=0.12)


def test_it_depends_on_no_blocks_and_names_the_worst_scenario():
    data = DataModel(OutcomeDist("BinomDist"), SampleSize([16_000, 1600]))
    data += [Sample("A", {"prop": 0.05}, share=3), Sample("B", {"prop": 0.05}, share=1)]
    first, second = (level_and_warnings(data, INFLATED["proportions"][1], 70, block_size=n)[1] for n in (None, 9))
    assert first == second and "data scenario 2" in first[0]


def at_tau(method, sizes, median, date, **par):
    data = arms("ExpoDist", {"median": median}, sizes, outcome_type="event") + ACCRUAL
    return data, one_test(method, {"tau": 10, **par}) + Look("Cut", time=date)


@pytest.mark.parametrize(
    "design",
    [
        at_tau("MilestoneTest", (100, 100), 40, 11, scale="log-log"),
        at_tau("MilestoneTest", (100, 100), 3, 14),
        at_tau("MilestoneTest", (100, 50), 60, 30),
        at_tau("RMSTTest", (200, 100), 40, 14),
        at_tau("RMSTTest", (300, 100), 20, 17),
    ],
)
def test_the_level_of_a_test_at_tau_is_the_one_stated(design):
    level, (message,) = level_and_warnings(*design, 20_000)
    assert level > 0.03 and stated(message) == pytest.approx(level, rel=0.12)


def test_the_log_log_scale_warns_with_fourteen_left_at_tau():
    assert level_and_warnings(*at_tau("MilestoneTest", (200, 200), 40, 11, scale="log-log"), 64)[1]


@pytest.mark.parametrize(
    "design",
    [
        at_tau("MilestoneTest", (150, 150), 15, 17),
        at_tau("MilestoneTest", (100, 100), 20, 16, scale="log-log"),
        at_tau("MilestoneTest", (100, 50), 60, 30, scale="log-log"),
        at_tau("RMSTTest", (200, 200), 40, 11),
    ],
)
def test_a_sound_test_at_tau_raises_none(design):
    assert level_and_warnings(*design, 64)[1] == []


@given(st.floats(-5, 5), st.floats(-5, 5), st.floats(-0.99, 0.99))
def test_the_bivariate_normal_is_scipys(x, y, correlation):
    expected = stats.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]]).cdf([x, y])
    assert both_below(x, y, correlation) == pytest.approx(expected, abs=2e-5)


def test_the_bivariate_normal_at_its_limits():
    assert both_below(0.3, [0.3, 1, np.inf], 1) == pytest.approx(stats.norm.cdf(0.3), abs=1e-6)
    assert both_below(0.3, 1, -1) == pytest.approx(stats.norm.cdf(0.3) - stats.norm.sf(1), abs=1e-6)
