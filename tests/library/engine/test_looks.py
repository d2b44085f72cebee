"""Calendar cuts, against the same cuts made by hand on a stack's patients, and against rpact."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mediana_py import *
from mediana_py.patients.calendar import dates_in_order
from tests.helpers import *

ENROL = Design(12, "UniformDist", dropout_dist="ExpoDist", dropout_dist_par={"rate": 0.02})
DATE = Statistic("Date", "TimeStat")
PFS, OS = ["C PFS", "T PFS"], ["C OS", "T OS"]


def survival(size=60, design=ENROL):
    return two_arms("ExpoDist", {"median": 9}, {"median": 14}, size, "event") + design


def oncology():
    def arm(name, *medians):
        par = {"par": [{"median": one} for one in medians], "corr": [[1, 0.5], [0.5, 1]]}
        return Sample([f"{name} PFS", f"{name} OS"], par)

    return DataModel(
        OutcomeDist("MVExpoPFSOSDist", ["event"] * 2), SampleSize(80), ENROL, arm("C", 6, 12), arm("T", 9, 16)
    )


def values(data, *parts, n=20, seed=1):
    table = AnalysisStack(data, AnalysisModel(*parts), SimParameters(n, seed)).to_frame()
    return table.pivot(index="simulation.run", columns="id", values="value")


def runs(data, n=20, seed=1):
    return [run for _, run in DataStack(data, SimParameters(n, seed)).to_frame().groupby("simulation.run")]


def event_dates(run, ids=("A", "B")):
    return np.sort(run["patient.end.time"][(run["patient.censor.indicator"] == 0) & run["sample.id"].isin(ids)])


def cut(run, date):
    run = run[run["patient.start.time"] <= date]
    later = run["patient.end.time"] > date
    return run.assign(**{
        "outcome": run["outcome"].where(~later, date - run["patient.start.time"]),
        "patient.censor.indicator": run["patient.censor.indicator"].where(~later, 1),
    })  # fmt: skip


@given(st.integers(1, 70), st.none() | st.floats(1, 30), st.none() | st.floats(30, 40), st.integers(1, 10**6))
def test_a_look_falls_when_all_its_conditions_hold_or_at_the_latest(events, time, max_time, seed):
    parts = Look("L", events=events, time=time, max_time=max_time), DATE, Statistic("N", "EventCountStat", PAIR)
    found = values(survival(), *parts, n=3, seed=seed)
    for run, (_, row) in zip(runs(survival(), 3, seed), found.iterrows()):
        dates = event_dates(run)
        assert row["Date"] == min(max(dates[events - 1], time or 0), max_time or math.inf)
        assert row["N"] == (dates <= row["Date"]).sum()


def test_each_endpoint_is_tested_on_the_data_of_its_own_cut():
    looks = Look("Interim", events=70, samples=PFS), Look("Final", events=90, samples=OS)
    tests = Test("PFS", "LogrankTest", PFS, looks="Interim"), Test("OS", "LogrankTest", OS)
    found = values(oncology(), looks, tests)
    for run, (_, row) in zip(runs(oncology()), found.iterrows()):
        for name, ids, events in (("PFS", PFS, 70), ("OS", OS, 90)):
            by_hand = cut(run, event_dates(run, ids)[events - 1])
            alone = RunAnalysis(AnalysisModel(Test(name, "LogrankTest", ids)), by_hand)
            assert row[name] == pytest.approx(summary(alone)["value"][0], rel=1e-10)


def test_a_size_with_events_is_a_look_and_its_stack_shows_the_cut():
    data = survival([50, 60]) + Event([30, 45])
    table = CSE(data, one_test("LogrankTest"), power(), SimParameters(300, 1)).to_frame()
    assert table[["sample_size", "events"]].values.tolist() == [[50, 30], [50, 45], [60, 30], [60, 45]]
    look = one_test("LogrankTest") + Look("L", events=45)
    assert table["result"][3] == results_of(survival(60), look, n=300)[0]
    shown = DataStack(data, SimParameters(5, 1)).to_frame()
    events = (1 - shown["patient.censor.indicator"]).groupby([shown["simulation.run"], shown["data.scenario"]]).sum()
    assert events.tolist() == [30, 45, 30, 45] * 5


def test_a_smaller_size_enrols_over_the_whole_period():
    evaluation = EvaluationModel(Criterion("Date", "MeanSumm", statistics="Date", labels="Date"))
    together, alone = (
        results_of(survival(n) + Event(30), AnalysisModel(DATE), evaluation, 4000) for n in ([40, 200], 40)
    )
    assert together[0] == pytest.approx(alone[0], rel=0.01)


def test_a_target_that_is_never_reached_is_counted_and_ends_with_the_data():
    short = [run for run in runs(survival(), 50) if len(event_dates(run)) < 92]
    with pytest.warns(MedianaWarning, match=f"'L' never reached its count in {len(short)} simulated trials"):
        found = values(survival(), Look("L", events=92), DATE, n=50)
    assert 5 < len(short) < 45
    for run in short:
        assert found["Date"][run["simulation.run"].iloc[0]] == run["patient.end.time"].max()


def test_a_look_that_is_due_too_early_waits_and_is_counted():
    looks = Look("First", events=118, samples=PFS), Look("Second", events=80, samples=OS)
    due = np.array([(event_dates(run, PFS)[117], event_dates(run, OS)[79]) for run in runs(oncology(), 50)])
    early = (due[:, 1] < due[:, 0]).sum()
    with pytest.warns(MedianaWarning, match=f"'Second' was due before .* in {early} simulated trials"):
        found = values(oncology(), looks, DATE, n=50)
    assert 0 < early < 50 and found["Date"].tolist() == due.max(axis=1).tolist()


def test_a_look_counts_patients_whose_outcome_is_read():
    data = two_arms(size=50) + OutcomeDist("NormalDist", outcome_time=3) + Design(10, "UniformDist")
    analysis = one_test() + Look("Half", fraction=0.5) + Look("All", fraction=1)
    table = CSE(data, analysis, power(), SimParameters(4000, 1)).by_look()
    assert table["information"].tolist() == [50, 100]
    # The k-th of 100 uniform entries comes at k / 101 of the period, and the others follow at a rate of 10.
    assert table["time"].tolist() == pytest.approx([3 + 500 / 101, 3 + 1000 / 101], abs=0.03)
    assert table["patients"].tolist() == pytest.approx([80, 100], abs=0.5)


@pytest.mark.filterwarnings("ignore:Look 'Final'")
def test_stacks_blocks_threads_and_own_methods_change_nothing():
    def own_events(sample_list, parameter):
        return sum((1 - one["patient.censor.indicator"]).sum() for one in sample_list)

    analysis = AnalysisModel(
        Look("Interim", events=40, samples=PFS),
        Look("Final", events=90, samples=OS),
        Test("T", "MaxComboTest", OS),
        Statistic("Own", own_events, PFS, looks="Interim"),
    )
    evaluation, settings = power() + Criterion("N", "MeanSumm", statistics="Own", labels="N"), SimParameters(60, 3, 2)
    expected, stack = CSE(oncology(), analysis, evaluation, settings), DataStack(oncology(), settings)
    assert summary(expected)["result"][1] == 40
    for found in (
        CSE(oncology(), analysis, evaluation, settings, block_size=7),
        CSE(stack, analysis, evaluation),
        CSE(stack, AnalysisStack(stack, analysis), evaluation),
    ):
        pd.testing.assert_frame_equal(found.by_look(), expected.by_look(), check_exact=True)
        pd.testing.assert_frame_equal(summary(found), summary(expected), check_exact=True)


@pytest.mark.r("rpact")
@pytest.mark.parametrize("ratios", [(0.7, 0.7), (1, 0.55)], ids=["proportional", "delayed"])
def test_power_and_date_agree_with_rpact(ratios):
    trials = 10_000
    power_in_r, date_in_r = in_r(f"""with(list(found = rpact::getSimulationSurvival(
        alpha = 0.025, directionUpper = FALSE, piecewiseSurvivalTime = c(0, 4), lambda2 = c(0.06, 0.06),
        lambda1 = 0.06 * c{ratios}, accrualTime = c(0, 18), maxNumberOfSubjects = 450, plannedEvents = 300,
        dropoutRate1 = 0.05, dropoutRate2 = 0.05, dropoutTime = 12, maxNumberOfIterations = {trials}, seed = 1)),
        c(found$overallReject, found$analysisTime))""")
    control, treated = ({"rate": [0.06 * one for one in pair], "duration": 4} for pair in ((1, 1), ratios))
    design = Design(18, "UniformDist", dropout_dist="ExpoDist", dropout_dist_par={"rate": -math.log(0.95) / 12})
    data = two_arms("PiecewiseExpoDist", control, treated, 225) + Event(300) + design
    found = values(data, Test("T", "LogrankTest", PAIR), DATE, n=trials)
    for ours, theirs in ((found["T"] <= 0.025, power_in_r), (found["Date"], date_in_r)):
        assert abs(ours.mean() - theirs) < 4 * ours.std() * math.sqrt(2 / trials)


@pytest.mark.parametrize(
    ("message", "data", "parts"),
    [
        ("events is 121, but its samples have 120 patients", survival(), [Look("L", events=121)]),
        ("'B' falls before Look 'A'", survival(), [Look("A", events=50), Look("B", events=40)]),
        ("the look id 'A'", survival(), [Look("A", events=40), Look("A", events=50)]),
        ("unknown sample 'Z'", survival(), [Look("A", events=40, samples="Z")]),
        ("it counts events, but 'A' is a 'standard' outcome", two_arms(), [Look("A", events=10)]),
        ("nothing ends the trial", survival(), []),
        ("but the model has no Look", two_arms(), [Test("U", "TTest", PAIR, looks="Final")]),
        ("Finale", survival(), [Look("Final", events=40), Test("U", "TTest", PAIR, looks="Finale")]),
    ],
)
def test_bad_looks_are_refused(message, data, parts):
    with pytest.raises(InputError, match=message):
        results_of(data, one_test("LogrankTest") + parts)


@pytest.mark.parametrize(
    ("message", "data", "parts"),
    [
        ("no Look falls at n_events", survival() + Event(60), [Look("Interim", events=30)]),
        ("no data come after study_duration", survival(60, Design(study_duration=20)), [Look("L", time=40)]),
        ("'A' is in both of its samples", survival() + Event(60), [Test("U", "LogrankTest", ["A", PAIR])]),
    ],
)
def test_likely_slips_get_a_word(message, data, parts):
    with pytest.warns(MedianaWarning, match=message):
        results_of(data, one_test("LogrankTest") + parts, n=5)


@given(st.integers(1, 420), st.sampled_from([0, 0.3]), st.sampled_from([0, 1, 9]), st.integers(0, 99))
def test_the_kth_date_is_that_of_a_full_sort(k, lost, decimals, seed):
    random = np.random.default_rng(seed)
    dates, never = random.exponential(5, (400, 90)).round(decimals), random.random((400, 90)) < lost
    expected = np.sort(np.vstack([np.where(never, np.inf, dates), np.full((20, 90), np.inf)]), axis=0)[k - 1]
    assert dates_in_order([(dates[:150], never[:150]), (dates[150:], never[150:])]).kth(k).tolist() == expected.tolist()


def repeating(*values, unit=1):
    return lambda n, par, stream: np.resize(values, n) / unit


@pytest.mark.parametrize("unit", [1, 10, 7, 0.3])
@pytest.mark.parametrize("when", ["events", "time"])
def test_what_falls_on_a_looks_date_counts_in_any_unit_of_time(unit, when):
    """Entries at 0, 1 and 3. The first two patients of each arm have their event at 3, as the third enters."""
    design = Design(10 / unit, repeating(0, 1, 3, unit=unit))
    arms = [Sample(arm, {}) for arm in "AB"]
    data = DataModel(OutcomeDist(repeating(3, 2, 5, unit=unit), "event"), SampleSize(3), design, arms)
    counts = [Statistic(name, name, PAIR) for name in ("EventCountStat", "PatientCountStat")]
    look = Look("L", events=1) if when == "events" else Look("L", time=3 / unit)
    assert AnalysisStack(data, AnalysisModel(look, counts), SimParameters(1, 1)).to_frame()["value"].tolist() == [4, 6]


def test_a_visit_on_the_last_day_is_read():
    design = Design(1, repeating(0.1), study_duration=0.3)
    data = DataModel(OutcomeDist("BinomDist", outcome_time=0.2), SampleSize(3), design, Sample("A", {"prop": 1}))
    with pytest.warns(MedianaWarning, match="shorter than enroll_period"):
        assert DataStack(data, SimParameters(1, 1)).to_frame()["outcome"].tolist() == [1, 1, 1]


def test_events_at_the_very_end_of_observation_are_warned_of_and_the_remedy_counts_them():
    def events(length):
        design = Design(10, "UniformDist", followup_period=length)
        data = DataModel(OutcomeDist(repeating(12), "event"), SampleSize(200), design, Sample("A", {}))
        stack = DataStack(data, SimParameters(1, 1))
        return (stack.to_frame()["patient.censor.indicator"] == 0).sum(), len(stack.notices)

    with pytest.warns(MedianaWarning, match="exactly when observation ends"):
        assert 0 < events(12)[0] < 200
    assert [events(12.001), events(11.999)] == [(200, 0), (0, 0)]


def test_an_event_target_that_is_missed_names_no_look_that_the_user_never_wrote():
    data = two_arms("ExpoDist", {"rate": 0.01}, size=10) + Event(15) + Design(1, "UniformDist", study_duration=2)
    with pytest.warns(MedianaWarning, match="Event: n_events was never reached in 5 "):
        AnalysisStack(data, AnalysisModel(Statistic("Date", "TimeStat")), SimParameters(5, 1))


@pytest.mark.parametrize(
    ("study_duration", "limits", "date"),
    [(None, {}, 11), (None, {"time": 30}, 30), (None, {"max_time": 30}, 11), (None, {"max_time": 9}, 9), (10, {}, 10)],
)
def test_a_look_that_waits_for_all_the_data_keeps_its_other_conditions(study_duration, limits, date):
    """The last of 2,000 patients enters at about 8, and is read 3 later."""
    data = two_arms(size=1000) + Design(8, "UniformDist", study_duration=study_duration)
    data = data._with(OutcomeDist("NormalDist", outcome_time=3))
    results = CSE(data, one_test() + Look("All", fraction=1, **limits), power(), SimParameters(5, 1))
    assert results.by_look()["time"][0] == pytest.approx(date, abs=0.02)
