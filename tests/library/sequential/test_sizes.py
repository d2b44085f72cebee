"""Expected values are from cases.json, from closed forms, or from simulated patients."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from mediana_py import *
from mediana_py.planning.expected_events import Arm, ExpectedTrial, Rates
from tests.helpers import PAIR, one_test, results_of

CASES = {one["id"]: one for one in json.loads(Path(__file__).with_name("cases.json").read_text())}
DESIGN = GroupSequential([1, 2, 3], futility=0, power=0.8)


@pytest.mark.filterwarnings("ignore:.*normal approximation")
@given(st.floats(0.1, 8), st.sampled_from([1e-4, 0.025, 0.2]), st.floats(0.5, 0.99), st.sampled_from([-1, 1]))
def test_equal_arms_are_the_smallest_that_have_the_power(effect, alpha, chance, sign):
    n = math.ceil(2 * ((stats.norm.ppf(chance) - stats.norm.ppf(alpha)) / effect) ** 2)
    found = TwoArmSampleSize(sign * effect, 1, alpha, chance)
    assert (type(found), found) == (int, 2 * n)
    n = max(n, 2)
    while stats.nct.sf(stats.t.isf(alpha, 2 * n - 2), 2 * n - 2, effect * (n / 2) ** 0.5) < chance:
        n += 1
    assert TwoArmSampleSize(sign * effect, 1, alpha, chance, exact=True) == 2 * n


def test_a_size_with_a_design_is_an_int_and_a_result():
    size = TwoArmSampleSize(2, 5, design=DESIGN, ratio=2)
    total = math.ceil(size.unrounded / 3) + math.ceil(size.unrounded * 2 / 3)
    assert size == total == pickle.loads(pickle.dumps(size)) == json.loads(json.dumps(size))
    assert f"{size}" == str(total) and "efficacy_effect" in repr(size)
    assert SampleSize(size) == SampleSize(total)
    assert size.design.effect == pytest.approx(2)
    assert size.design.summary()["information"].iloc[-1] == pytest.approx(size.unrounded * 2 / 9 / 25)


def test_smaller_is_better_mirrors_larger():
    pairs = [
        (
            TwoArmSampleSize(0.2, 2, margin=0.5, design=DESIGN),
            TwoArmSampleSize(-0.2, 2, margin=0.5, larger=False, design=DESIGN),
        ),
        (
            PropSampleSize(0.7, 0.72, ratio=2, margin=0.1, design=DESIGN),
            PropSampleSize(0.3, 0.28, ratio=2, margin=0.1, larger=False, design=DESIGN),
        ),
    ]
    for one, other in pairs:
        assert one == other
        assert_allclose(one.summary()["efficacy_effect"], -other.summary()["efficacy_effect"])
    one = SurvivalSampleSize(hazard_ratio=0.9, margin=1.2).summary()
    other = SurvivalSampleSize(hazard_ratio=1 / 0.9, margin=1.2, larger=False).summary()
    assert (one.events[0], one.efficacy_effect[0]) == pytest.approx((other.events[0], 1 / other.efficacy_effect[0]))


@pytest.mark.parametrize(
    ("size", "distribution", "arms", "test"),
    [
        (
            TwoArmSampleSize(0.1, 1, ratio=2, margin=0.3, exact=True),
            "NormalDist",
            [{"mean": 0, "sd": 1}, {"mean": 0.1, "sd": 1}],
            one_test("TTestNI", {"margin": 0.3}),
        ),
        (
            PropSampleSize(0.6, 0.63, ratio=2, margin=0.12),
            "BinomDist",
            [{"prop": 0.6}, {"prop": 0.63}],
            one_test("FarringtonManningTest", {"margin": 0.12}),
        ),
    ],
)
def test_simulated_patients_have_the_power(size, distribution, arms, test):
    both = [Sample(name, par, share=share) for name, par, share in zip("AB", arms, (1, 2))]
    assert results_of(DataModel(OutcomeDist(distribution), SampleSize(size), both), test, n=10_000) == pytest.approx(
        0.9, abs=0.01
    )


def test_the_published_survival_size():
    case, design = CASES["sas_survival_size"], GroupSequential([1, 2, 3, 4], 0.05, two_sided=True)
    found = SurvivalSampleSize({"rate": 0.03466}, {"rate": 0.01733}, design=design, enroll_rate=15, enroll_period=18)
    for name, ours in (("events", "events"), ("calendar_time", "time")):
        assert_allclose(found.summary()[ours], case["expected"][name], rtol=0, atol=case["tolerance"])
    assert (found.events, found.patients) == (90, 270)


def test_the_expected_logrank_score_of_a_delayed_effect():
    """The example of lrstat's MaxCombo vignette, with more digits by independent quadrature."""
    none = Rates(np.zeros(1), np.zeros(1))
    arms = tuple(Arm(0.5, Rates(np.array([0, 1.5]), np.array([0.25, late])), none) for late in (0.25, 0.125))
    course = ExpectedTrial(Rates(np.zeros(1), np.array([25.0])), 4, arms)
    for date, events_and_score in (
        (5.363, [27.52063314, 22.479927087, -3.1789966222, 12.463796318]),
        (50.324, [49.999704739, 49.900299236, -10.544685315, 22.269886376]),
    ):
        assert_allclose([*course.events(date), *course.logrank(date)], events_and_score, rtol=0, atol=1e-6)


@pytest.mark.parametrize("treated", [{"median": [14, 21], "duration": [5]}, {"median": [10, 25], "duration": [5]}])
def test_simulated_survival_trials_have_the_dates_and_the_power(treated):
    control, lost = {"median": [10, 15], "duration": [5]}, {"rate": 0.005}
    timing = {"enroll_rate": [1, 3], "enroll_duration": [6, 12], "study_duration": 36}
    found = SurvivalSampleSize(control, treated, design=DESIGN, dropout=lost, **timing)
    table = found.summary()
    entry = Design(18, "PiecewiseUniformDist", {"rate": [1, 3], "duration": [6, 12]}, None, None, "ExpoDist", lost)
    arms = Sample("A", control), Sample("B", treated)
    data = DataModel(OutcomeDist("PiecewiseExpoDist", "event"), SampleSize(found.patients // 2), entry, arms)
    going, won = True, False
    for row in table.itertuples():
        analysis = AnalysisModel(
            Look("Cut", events=row.whole_events), Test("T", "LogrankTest", PAIR), Statistic("Date", "TimeStat")
        )
        p, date = (
            AnalysisStack(data, analysis, SimParameters(3000, 1, 1)).to_frame()["value"].to_numpy().reshape(-1, 2).T
        )
        won, going = won | (going & (p <= row.nominal_p)), going & (p > row.nominal_p) & (p < row.futility_p)
        assert date.mean() == pytest.approx(row.time, rel=0.01)
        assert won.mean() == pytest.approx(row.power, abs=0.025)


def test_every_way_of_solving_finds_the_same_trial():
    def solve(**timing):
        return SurvivalSampleSize(12, 18, design=DESIGN, ratio=2, enroll_rate=[10, 20], enroll_duration=[4], **timing)

    first = solve(enroll_period=20)
    end = first.duration
    for timing in (
        {"patients": 360},
        {"patients": 360, "enroll_period": 20},
        {"study_duration": end},
        {"min_followup": end - 20},
        {"enroll_period": 20, "study_duration": end},
        {"enroll_period": 20, "min_followup": end - 20},
    ):
        assert_allclose(solve(**timing).summary(), first.summary(), rtol=1e-8)


def test_relative_rates_become_absolute():
    timing = {"enroll_rate": [0.1, 0.2], "enroll_duration": [3, 9], "patients": 647.716651}
    found = SurvivalSampleSize(12, hazard_ratio=0.7, **timing)
    same = SurvivalSampleSize(12, hazard_ratio=0.7, enroll_rate=[30.843650048, 61.687300095], enroll_duration=[3, 9])
    assert found.duration == pytest.approx(same.duration, rel=1e-8)


def test_rounding_adds_no_patient():
    lengths = np.diff([0, 6.6666666667, 13.333333333, 20])
    assert (
        SurvivalSampleSize(30, hazard_ratio=0.85, enroll_rate=[48.96, 171.36, 269.28], enroll_duration=lengths).patients
        == 3264
    )


def test_a_cut_by_one_stratum_waits_for_its_own_events():
    dates = {"positive": [4, 9, 15], "negative": [1, 2, 3, 5]}
    fixed = OutcomeDist(lambda n, par, stream: np.resize(np.array(par["x"], dtype=float), n), "event")
    data = DataModel(fixed, [Sample(name, {"x": x}, len(x)) for name, x in dates.items()])
    counts = [Statistic(name, "EventCountStat", [name]) for name in dates]
    analysis = AnalysisModel(Look("Cut", events=2, samples=["positive"]), Statistic("Date", "TimeStat"), counts)
    assert AnalysisStack(data, analysis, SimParameters(1, 1)).to_frame()["value"].tolist() == [9, 2, 4]


def test_events_that_come_before_enrolment_ends_warn():
    with pytest.warns(MedianaWarning, match="before enrolment ends"):
        SurvivalSampleSize(6, 12, enroll_rate=50, enroll_period=40)


def test_results_print_plot_and_go_into_a_report(tmp_path):
    results = [
        DESIGN,
        DESIGN.inference([1, 3]),
        DESIGN.inference(-1),
        PropSampleSize(0.2, 0.9, design=GroupSequential([1, 2], spending_time=[0, 1])),
        SurvivalSampleSize(12, 18, design=DESIGN, enroll_period=20, min_followup=10),
    ]
    assert all("efficacy" in repr(one) for one in results)
    GenerateReport(None, results, tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert text.count("<img") == 5 and f"at most {results[-1].events} events" in text


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TwoArmSampleSize(1, 2, power=0.9, design=DESIGN), "the design's is 0.8"),
        (lambda: TwoArmSampleSize(1, 2, design=[1, 2]), "made by GroupSequential"),
        (lambda: TwoArmSampleSize(-1, 2, margin=0.5), "above -0.5"),
        (lambda: TwoArmSampleSize(1, 2, larger=False), "below 0"),
        (lambda: TwoArmSampleSize(1, 2, ratio=0), "ratio"),
        (lambda: PropSampleSize(0.3, 0.3), "treated - control"),
        (lambda: PropSampleSize(30, 50), "control must be"),
        (lambda: PropSampleSize(0.3, 0.5, alpha=0.95), "alpha must be"),
        (lambda: PropSampleSize(0.3, 0.300001), "limit"),
        (lambda: SurvivalSampleSize(12, 18, power=90), "power must be"),
        (lambda: SurvivalSampleSize(12, 12), "hazard ratio must be below 1"),
        (lambda: SurvivalSampleSize(12, 18, hazard_ratio=0.7), "either treated or hazard_ratio"),
        (lambda: SurvivalSampleSize(12, 18, enroll_period=10, patients=200), "study_duration gives at most 200"),
        (lambda: SurvivalSampleSize(12, 18, enroll_rate=5, study_duration=20), "enroll_period gives at most"),
        (lambda: SurvivalSampleSize(12, 18, enroll_period=10), "give two of"),
        (lambda: SurvivalSampleSize(12, 18, enroll_period=10, study_duration=5), "at least enroll_period"),
        (lambda: SurvivalSampleSize(12, 18, enroll_rate=10, patients=400, dropout=0.1), "dropout must be"),
        (lambda: SurvivalSampleSize(12, {"median": [12, 20], "duration": [3]}), "needs the enrolment"),
        (
            lambda: SurvivalSampleSize(12, {"median": [12, 8], "duration": [3]}, enroll_rate=9, patients=90),
            "a power of",
        ),
    ],
)
def test_bad_sizes_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
