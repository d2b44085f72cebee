"""Models that run, but simulate something else than their author is likely to mean."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from mediana_py import *
from tests.helpers import *

FEW = SimParameters(64, 1)
ACCRUAL = Design(12, "UniformDist")
FOLLOWED = Design(12, "UniformDist", followup_period=24)
COUNTS = {"mean": 1.4, "dispersion": 1 / 0.7}


def warned(call, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(*arguments)
    return [str(warning.message) for warning in caught if warning.category is MedianaWarning]


def figure(pattern, message):
    return float(re.search(pattern.replace("#", r"(\d+(?:\.\d+)?)"), message)[1])


def joint(distribution, par, size, outcome_type=None, outcome_time=None):
    ids = [[arm, *(f"{arm}{k}" for k in range(1, len(par["par"])))] for arm in "AB"]
    return DataModel(OutcomeDist(distribution, outcome_type, outcome_time), size, [Sample(arm, par) for arm in ids])


DISCRETE = {
    "PoissonDist": {"lambda": 2},
    "NegBinomDist": COUNTS,
    "BinomDist": {"prop": 0.3},
    "MultinomialDist": {"prob": [0.5, 0.5]},
}
TIME_AND_RESPONSE = {"type": ["ExpoDist", "BinomDist"], "par": [{"rate": 0.1}, {"prop": 0.3}], "corr": np.eye(2)}


@pytest.mark.parametrize(("distribution", "par"), [*DISCRETE.items(), ("NormalDist", {"mean": 1, "sd": 1})])
def test_an_event_target_on_what_is_not_a_time_warns(distribution, par):
    (message,) = warned(DataStack, two_arms(distribution, par, size=Event(100, [1, 1])) + FOLLOWED, FEW)
    assert message.startswith("Event: 'A' holds") and "Give SampleSize" in message


def test_the_warning_says_what_the_counts_add_up_to():
    data = two_arms("NegBinomDist", COUNTS, size=Event(100, [1, 1])) + FOLLOWED
    with pytest.warns(MedianaWarning) as caught:
        total = DataStack(data, FEW).to_frame().outcome.sum() / 64
    assert figure("add up to about #", str(caught[0].message)) == pytest.approx(total, rel=0.05)


@pytest.mark.parametrize("distribution", DISCRETE)
def test_beyond_r_it_is_refused(distribution):
    data = two_arms(distribution, DISCRETE[distribution], outcome_type="event") + ACCRUAL
    with pytest.raises(InputError, match=r"Event: .*'A' holds .* not times"):
        results_of(data + Event(20), one_test())
    with pytest.raises(InputError, match=r"Look 'Final': .*'A' holds .* not times"):
        results_of(data, one_test() + Look("Final", events=20))


def test_each_margin_is_judged_by_itself():
    (message,) = warned(DataStack, joint("MVMixedDist", TIME_AND_RESPONSE, Event(50, [1, 1])) + FOLLOWED, FEW)
    assert "'A1' holds binary outcomes" in message and "'standard'" in message
    typed = joint("MVMixedDist", TIME_AND_RESPONSE, Event(50, [1, 1]), ["event", "standard"])
    assert warned(DataStack, typed + FOLLOWED, FEW) == []
    data = joint("MVMixedDist", TIME_AND_RESPONSE, SampleSize(50), ["event", "event"]) + ACCRUAL
    with pytest.raises(InputError, match="'A1' holds binary"):
        results_of(data, one_test() + Look("Final", events=20, samples=["A1", "B1"]))


def test_a_normal_outcome_far_above_zero_can_be_a_time():
    assert warned(DataStack, two_arms(a={"mean": 12, "sd": 3}, size=Event(50, [1, 1])) + FOLLOWED, FEW) == []


def exposure_warnings(design, method="GLMNegBinomTest", looks=()):
    data = two_arms("NegBinomDist", COUNTS, size=390) + design
    return [text for text in warned(AnalysisStack, data, one_test(method) + list(looks), FEW) if "exposure" in text]


SPREAD = (np.arange(1000) + 0.5) / 1000
A_QUARTER_LEAVE = Design(followup_period=1, dropout_dist="UniformDist", dropout_dist_par={"prop": 0.25})


@pytest.mark.parametrize(
    ("design", "looks", "follow_up", "counted"),
    [
        (A_QUARTER_LEAVE, [], np.minimum(4 * SPREAD, 1), 0.75),
        (Design(1, "UniformDist", study_duration=1.1), [], (0.1 + SPREAD) / 1.1, 1),
        (Design(1, "UniformDist", followup_period=1), [Look("Cut", time=1.5)], np.minimum(0.5 + SPREAD, 1), 0.5),
    ],
)
def test_uneven_follow_up_warns_with_the_information_of_an_offset_model(design, looks, follow_up, counted):
    def information(mean):
        return np.mean(mean / (1 + 0.7 * mean))

    (message,) = exposure_warnings(design, looks=looks)
    expected = information(1.4 * follow_up) / (counted * information(1.4))
    assert figure("has #%", message) / 100 == pytest.approx(expected, rel=0.03)
    assert figure("here is #", message) == pytest.approx(stats.norm.cdf(3.2415 * expected**0.5 - 1.96), abs=0.015)
    assert exposure_warnings(design, "GLMPoissonTest", looks)


@pytest.mark.parametrize("design", [[], FOLLOWED, ACCRUAL, Design(1, "UniformDist", study_duration=100)])
def test_even_follow_up_raises_none(design):
    assert exposure_warnings(design) == []


def real_counts(columns):
    outcome = np.random.default_rng(1).negative_binomial(2, 0.5, 200)
    frame = pd.DataFrame({"sample.id": ["A"] * 100 + ["B"] * 100, "outcome": outcome, **columns})
    return outcome, warned(RunAnalysis, one_test("GLMNegBinomTest"), frame)


UNEVEN = np.repeat([1, 0.6], 100)


@pytest.mark.parametrize(
    "columns",
    [
        {"exposure": UNEVEN},
        {"Exposure": pd.to_timedelta(UNEVEN, "D")},
        {"patient.start.time": np.arange(200), "patient_end_time": np.arange(200) + UNEVEN},
    ],
)
def test_real_counts_with_uneven_follow_up_warn(columns):
    outcome, (message,) = real_counts(columns)
    assert figure("ratio of rates is #", message) == pytest.approx(
        outcome[100:].sum() / 0.6 / outcome[:100].sum(), abs=1e-3
    )


@pytest.mark.parametrize("columns", [{}, {"exposure": np.resize([360, 370], 200)}, {"exposure": "high"}])
def test_real_counts_with_even_or_unknown_follow_up_raise_none(columns):
    assert real_counts(columns)[1] == []


def pfs_and_os(control, treated, correlation, size=10, distribution="MVExpoPFSOSDist"):
    def arm(name, medians):
        par = {"par": [{"median": median} for median in medians], "corr": [[1, correlation], [correlation, 1]]}
        return Sample([name, f"{name} OS"], par)

    return DataModel(OutcomeDist(distribution), SampleSize(size), arm("A", control), arm("B", treated))


@pytest.mark.parametrize("correlation", [-0.5, 0, 0.5, 0.8])
def test_the_pfs_median_that_is_simulated_is_stated(correlation):
    normals = stats.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]])
    exact = optimize.brentq(lambda t: normals.cdf(stats.norm.ppf(0.5 ** (t / np.array([11, 18])))) - 0.5, 1, 11)
    (message,) = warned(DataStack, pfs_and_os((11, 18), (17, 30), correlation), FEW)
    assert figure("simulated is # for the 11 of 'A'", message) == pytest.approx(exact, abs=0.006)


def test_the_pfs_hazard_ratio_that_is_simulated_is_stated():
    analysis = AnalysisModel(Statistic("HR", "HazardRatioCoxStat", PAIR))
    evaluation = EvaluationModel(Criterion("Mean", "MeanSumm", statistics="HR"))
    with pytest.warns(MedianaWarning, match="where 0.650 was typed.*MVExpoDist") as caught:
        (ratio,) = results_of(pfs_and_os((11, 26), (11 / 0.65, 26), 0.5, 2000), analysis, evaluation, n=64)
    assert figure("averages #", str(caught[0].message)) == pytest.approx(ratio, abs=0.015)


def test_a_pfs_that_is_as_typed_raises_none():
    assert warned(DataStack, pfs_and_os((4, 24), (6, 30), 0.8), FEW) == []
    assert warned(DataStack, pfs_and_os((4, 8), (6, 12), 1), FEW) == []
    assert warned(DataStack, pfs_and_os((11, 26), (17, 37), 0.5, distribution="MVExpoDist"), FEW) == []


def mmrm_warnings(visits, times, prop):
    par = {"par": [{"mean": 0, "sd": 1}] * visits, "corr": 0.5 + 0.5 * np.eye(visits)}
    data = joint("MVNormalDist", par, SampleSize(60), outcome_time=times)
    data += Design(10, "UniformDist", followup_period=24, dropout_dist="UniformDist", dropout_dist_par={"prop": prop})
    test = Test("T", "MMRMTest", samples(*(list(sample.ids) for sample in data.samples)))
    return warned(AnalysisStack, data, AnalysisModel(test), FEW)


def test_mmrm_warns_when_a_dropout_loses_every_visit():
    (message,) = mmrm_warnings(3, None, 0.4)
    assert "complete-case" in message and "outcome_time" in message
    assert figure("#% of the patients", message) == pytest.approx(40, abs=2)


@pytest.mark.parametrize(("visits", "times", "prop"), [(3, [0, 12, 24], 0.4), (3, None, 0), (2, None, 0.4)])
def test_mmrm_is_silent_where_no_visit_is_lost_needlessly(visits, times, prop):
    assert mmrm_warnings(visits, times, prop) == []
