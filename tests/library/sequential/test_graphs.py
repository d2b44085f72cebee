"""SequentialTest against published examples, and GroupSequentialAdj against it, rpact and its own level."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from mediana_py import *
from mediana_py.engine.analysis_plan import plan_analysis
from tests.helpers import *

CASES = {one["id"]: one for one in json.loads(Path(__file__).with_name("cases.json").read_text(encoding="utf-8"))}
SWAP = [[0, 1], [1, 0]]
PFS, OS = ["C PFS", "T PFS"], ["C OS", "T OS"]


def monitored(name, **changes):
    given = CASES[name]["inputs"]
    information = given.get("information") or given["planned_fractions"]
    options = {key: given[key] for key in ("spending_time", "look_back") if key in given} | changes
    result = SequentialTest(
        given["p_by_hypothesis_and_look"], information, given["weights"], given["transitions"], **options
    )
    return result, summary(result), CASES[name]["expected"]


@pytest.mark.parametrize("look_back", [False, True])
def test_the_diabetes_trial_of_maurer_and_bretz(look_back):
    result, table, expected = monitored("maurer_bretz_diabetes", look_back=look_back)
    np.testing.assert_allclose(result.repeated_p, expected["repeated_p"], atol=1e-9)
    assert table["rejected_at"].tolist() == expected["rejected_at_look"]
    np.testing.assert_allclose(table["adjusted"], expected["adjusted_p_look_2"], atol=1e-9)
    for level, rows in result.bounds.groupby("level"):
        nominal = rows["nominal_p"].to_numpy().reshape(-1, 3)
        np.testing.assert_allclose(nominal - expected["nominal_levels"][f"{level:g}"], 0, atol=1e-10)


def test_six_hypotheses_keep_their_spending_times_when_levels_grow():
    result, table, expected = monitored("oncology_six_hypotheses")
    np.testing.assert_allclose(table["sequential_p"], expected["sequential_p"], atol=1e-9)
    np.testing.assert_allclose(table["adjusted"], expected["adjusted_p"], atol=1e-9)
    assert (table["rejected_at"] > 0).tolist() == expected["rejected"]
    np.testing.assert_allclose(result.bounds.groupby("hypothesis")["level"].first(), expected["last_alpha"])
    np.testing.assert_allclose(
        result.bounds["efficacy"][:10], np.concatenate(expected["z_bounds_at_last_alpha"]), atol=1e-8
    )


@pytest.mark.parametrize("key", ["rejected_at_look", "rejected_at_look_with_look_back"])
def test_looking_back_can_matter(key):
    result, table, expected = monitored("look_back_matters", look_back=key.endswith("back"))
    np.testing.assert_allclose(result.repeated_p, expected["repeated_p"], atol=1e-9)
    assert table["rejected_at"].tolist() == expected[key]
    assert ((table["adjusted"] <= 0.025) == (table["rejected_at"] > 0)).all()


def test_a_hypothesis_past_its_last_look_is_tested_again_however_its_rows_are_written():
    for pval, information in (([0.02], [380]), ([0.02, None], [380, None]), ([0.02, math.nan], [380])):
        result = SequentialTest({"PFS": pval, "OS": [0.1, 0.001]}, [information, [220, 360]])
        assert summary(result)["rejected_at"].tolist() == [2, 2] and result.repeated_p[0] == [0.02, None][: len(pval)]


@settings(max_examples=15)
@given(st.lists(st.floats(0, 0.2), min_size=3, max_size=3), st.floats(0.005, 0.1))
def test_one_look_is_holms_procedure(p, alpha):
    table = summary(SequentialTest([[one] for one in p], [1], alpha=alpha))
    np.testing.assert_allclose(table["adjusted"], AdjustPvalues(p, "HolmAdj"), rtol=1e-9)


def test_classical_bounds_are_pococks_constant():
    result = SequentialTest([0.5], [1, 2, 3], efficacy=Boundary("Pocock"))
    np.testing.assert_allclose(result.bounds["efficacy"], 2.289, atol=5e-4)  # Pocock (1977), three looks


def test_labelled_values_go_by_their_labels():
    pval, edges = {"A": [0.004], "B": [0.009]}, pd.DataFrame([[0, 0.5], [1, 0]], ["B", "A"], ["B", "A"])
    expected = SequentialTest(pval, [[1], [1, 2]], [0.2, 0.8], [[0, 1], [0.5, 0]], ["OBrienFleming", "Pocock"])
    weights = {"B": 0.8, "A": 0.2}
    for weight, transition in ((weights, {"B": {"A": 0.5}, "A": {"B": 1}}), (pd.Series(weights), edges)):
        found = SequentialTest(pval, {"B": [1, 2], "A": [1]}, weight, transition, {"B": "Pocock"})
        pd.testing.assert_frame_equal(found.levels, expected.levels)


def test_a_hypothesis_that_ends_early_spends_the_rest_of_a_common_time():
    result = SequentialTest({"A": [0.01], "B": [0.3]}, [[100], [100, 200]], spending_time=[0.5, 1])
    assert result.levels["nominal_p"][0] == pytest.approx(0.0125)


def crossed_over(alpha, t):
    return alpha * t ** (1 + 200 * alpha)


@pytest.mark.parametrize(
    ("message", "arguments"),
    [
        ("information must be increasing", {"information": [2, 2]}),
        ("pval has 2 looks, but information has 1", {"information": [1]}),
        ("pval of H1 must be a number from 0 to 1", {"pval": [[2.5, 0.1]]}),
        ("spending_time must be increasing", {"spending_time": [1, 0.5]}),
        ("must be monotone", {"efficacy": lambda alpha, t: alpha * (t + 0.2 * (t < 0.3))}),
        ("crossed_over is not well ordered", {"efficacy": crossed_over}),
        ("must be all of alpha", {"efficacy": lambda alpha, t: alpha * t / 2}),
        ("weight: unknown hypothesis 'h1'", {"weight": {"h1": 1}}),
        ("pass pval.T", {"pval": pd.DataFrame({"PFS": [0.2, 0.3], "OS": [0.1, 0.1]})}),
        ("alpha must be a one-sided error rate", {"alpha": 0.975}),
    ],
)
def test_bad_monitoring_is_refused(message, arguments):
    with pytest.raises(InputError, match=message):
        SequentialTest(**{"pval": [[0.1, 0.1]], "information": [1, 2]} | arguments)


def oncology(**par):
    def arm(name, *medians):
        par = {"par": [{"median": one} for one in medians], "corr": [[1, 0.5], [0.5, 1]]}
        return Sample([f"{name} PFS", f"{name} OS"], par)

    data = DataModel(OutcomeDist("MVExpoPFSOSDist", ["event"] * 2), SampleSize(120), Design(20, "UniformDist"))
    return data + arm("C", 8, 16) + arm("T", 11, 23), AnalysisModel(
        Look("Interim", events=120, samples=PFS),
        Look("Second", events=170, samples=PFS),
        Look("Final", events=170, samples=OS),
        Test("PFS", "LogrankTest", PFS, looks=[1, 2]),
        Test("OS", "LogrankTest", OS),
        MultAdjProc("GroupSequentialAdj", {"weight": [0.4, 0.6], "transition": SWAP} | par),
    )


@pytest.mark.parametrize(
    "par",
    [
        {"spending_time": [[0.7, 1], [0.4, 0.6, 1]], "efficacy": ["Pocock", Spending("HwangShihDeCani", -2)]},
        {"max_information": {"OS": 170}, "efficacy": "Pocock", "look_back": True},
    ],
)
def test_a_simulated_trial_is_decided_as_a_real_one(par):
    stack = AnalysisStack(*oncology(**par), SimParameters(80, 1))
    record, ((_, _, course),) = stack._found.record, stack._found.decisions
    options = {name: value for name, value in par.items() if name != "max_information"}
    for p, information, simulated in zip(record.p[0], record.information[0], course.rejected_at[0]):
        real = SequentialTest(p.T, information.T, [0.4, 0.6], SWAP, **options)
        assert summary(real)["rejected_at"].tolist() == simulated.tolist()
    assert len(np.unique(course.rejected_at[0], axis=0)) > 6


@pytest.mark.parametrize("look_back", [False, True])
def test_the_power_of_a_graph_is_that_of_an_independent_simulation(look_back):
    given, expected = CASES["graph_power_two"]["inputs"], CASES["graph_power_two"]["expected"]
    data, analysis = oncology(weight=[0.5, 0.5], spending_time=[[0.6, 1]] * 2, look_back=look_back)
    tests = [Test(one.id, one.method, one.samples) for one in analysis.tests]
    analysis = AnalysisModel(analysis.looks[::2], tests, analysis.strategies)
    stack = AnalysisStack(data, analysis, SimParameters(1, 1))
    fractions = np.array(given["information"])[:, None]
    steps = np.random.default_rng(1).multivariate_normal([0, 0], given["correlation"], (1, 600_000, 2))
    scores = (
        np.cumsum(steps * np.sqrt(np.diff(fractions, axis=0, prepend=0)), axis=2) + fractions * given["final_z_means"]
    )
    p = norm.sf(scores / np.sqrt(fractions))
    record = stack._found.record._replace(time=p[..., 0], p=p, information=np.broadcast_to(fractions, p.shape))
    rejected = plan_analysis(analysis, stack._data).sequential[0].course(record).rejected_at[0] > 0
    wanted = expected["look_back" if look_back else "no_look_back"]
    found = [*rejected.mean(axis=0), rejected.all(axis=1).mean(), rejected.any(axis=1).mean()]
    assert found == pytest.approx([*wanted["power"], wanted["all"], wanted["any"]], abs=0.002)


def two_doses():
    def arm(name, gain):
        return Sample([f"{name}1", f"{name}2"], {"par": [{"mean": gain, "sd": 1}] * 2, "corr": [[1, 0.7], [0.7, 1]]})

    data = DataModel(OutcomeDist("MVNormalDist"), SampleSize(60), Design(12, "UniformDist"))
    graph = {"weight": [0.5, 0.5, 0, 0], "transition": [[0, 0.5, 0.5, 0], [0.5, 0, 0, 0.5], [0, 1, 0, 0], [1, 0, 0, 0]]}
    return data + arm("P", 0) + arm("L", 0.7) + arm("H", 0.9), AnalysisModel(
        Look("Half", fraction=0.5),
        Look("All", fraction=1),
        [Test(f"{dose}{k}", "TTest", [f"P{k}", f"{dose}{k}"]) for k in (1, 2) for dose in "LH"],
        MultAdjProc("GroupSequentialAdj", graph | {"efficacy": "Pocock"}),
    )


def test_a_simulation_reads_labelled_weights_too():
    def power_with(weight):
        return results_of(*oncology(weight=weight, max_information={"OS": 170}), power("PFS", "OS")).tolist()

    assert (
        power_with([0.9, 0.1]) == power_with({"OS": 0.1, "PFS": 0.9}) == power_with(pd.Series({"OS": 0.1, "PFS": 0.9}))
    )


def test_without_enrolment_the_looks_still_see_their_shares_of_the_patients():
    analysis = one_test() + [Look(str(one), fraction=one) for one in (0.4, 0.7, 1)] + MultAdjProc("GroupSequentialAdj")
    table = CSE(two_arms(size=100, b={"mean": 0.4, "sd": 1}), analysis, power(), SimParameters(10_000, 1)).by_look()
    assert table["patients"].tolist() == table["information"].tolist() == [80, 140, 200] and not table["time"].any()
    first = norm.sf(norm.isf(Spending("OBrienFleming")(0.025, 0.4)) - 0.4 * math.sqrt(20))
    assert table["reject"][0] == pytest.approx(first, abs=0.012)


def one_survival_test(method, size=150, looks=(80, 160, 240), **par):
    data = two_arms("ExpoDist", {"median": 12}, {"median": 17}, size, "event") + Design(18, "UniformDist")
    return data, one_test(method) + [Look(f"At {n}", events=n) for n in looks] + MultAdjProc("GroupSequentialAdj", par)


@pytest.mark.filterwarnings("ignore:Look")
@pytest.mark.parametrize(
    "models",
    [oncology(max_information={"OS": 170}), two_doses(), one_survival_test("MaxComboTest", efficacy="Pocock")],
    ids=["PFS and OS", "two doses", "MaxCombo"],
)
def test_the_error_rate_holds_under_every_partial_null(models):
    found = CheckErrorRate((*models, EvaluationModel(), SimParameters(1, 1, "full")), 15_000)
    assert not found.flagged and summary(found)["fwer"].max() > 0.019


@pytest.mark.r("rpact")
def test_stopping_and_expected_duration_agree_with_rpact():
    theirs = in_r("""with(list(found = rpact::getSimulationSurvival(
        rpact::getDesignGroupSequential(kMax = 3, typeOfDesign = "asOF", futilityBounds = c(0, 0.5)),
        directionUpper = FALSE, median1 = 17, median2 = 12, accrualTime = c(0, 18), maxNumberOfSubjects = 300,
        plannedEvents = c(80, 160, 240), maxNumberOfIterations = 10000, seed = 1)),
        c(found$rejectPerStage, found$futilityPerStage, found$studyDuration, found$expectedNumberOfSubjects))""")
    data, analysis = one_survival_test("LogrankTest", futility=[0, 0.5])
    evaluation = EvaluationModel(
        Criterion("Early", "MarginalPower", "T", par={"alpha": 0.025, "look": "At 160"}, labels="T"),
        Criterion("Date", "MeanSumm", statistics="Date", labels="Date"),
    )
    results = CSE(data, analysis + Statistic("Date", "TimeStat"), evaluation, SimParameters(10_000, 1))
    table = results.by_look()
    assert [*table["reject"], *table["futility"][:2]] == pytest.approx(theirs[:5], abs=4 * math.sqrt(0.5 / 10_000))
    expected = table[["expected_duration", "expected_patients"]].iloc[0].tolist()
    assert expected == pytest.approx(theirs[5:], rel=0.015) and table["stop"].sum() == pytest.approx(1)
    assert summary(results)["result"].tolist() == pytest.approx([table["reject"][:2].sum(), expected[0]])


@pytest.mark.parametrize("stop", ["all", "any", "OS"])
def test_the_trial_stops_by_its_rule(stop):
    stack = AnalysisStack(*oncology(max_information={"OS": 170}, stop=stop), SimParameters(300, 1))
    rejected_at, _, stopped_at = (one[0] for one in stack._found.decisions[0].course)
    at = np.where(rejected_at > 0, rejected_at, 3)
    both = np.where(at[:, 1] < 3, at.clip(max=2).max(axis=1), 3)  # PFS has no data to wait for after the second
    assert stopped_at.tolist() == {"all": both, "any": at.min(axis=1), "OS": at[:, 1]}[stop].tolist()


def test_the_events_found_are_inflated_as_theory_says():
    """Jennison and Turnbull's Table 2.2: Pocock's bounds at two looks need 1.110 times the events for 80% power."""
    models = one_survival_test("LogrankTest", 250, (120, 240), efficacy=Boundary("Pocock"))
    fixed = 4 * (norm.ppf(0.975) + norm.ppf(0.8)) ** 2 / math.log(17 / 12) ** 2
    found = FindSampleSize((*models, power(), SimParameters(4000, 1, "full")), 0.8)
    assert found.size == pytest.approx(1.11 * fixed, rel=0.04)


def test_information_on_another_scale_is_warned_of():
    with pytest.warns(MedianaWarning, match="under half, or over twice, its max_information of 240 in 20 "):
        results_of(*one_survival_test("MaxComboTest", max_information=240), n=20)


@pytest.mark.parametrize(
    ("message", "models"),
    [
        ("Test 'OS' .* give spending_time or max_information", oncology()),
        ("spending_time has 2 values .* but the test has 3 looks", oncology(spending_time=[0.5, 1])),
        (
            "futility must be below efficacy, but at look 1 they are 4 and",
            one_survival_test("LogrankTest", futility=[4, 0]),
        ),
        ("alpha is 0.025, but must be that of GroupSequentialAdj", one_survival_test("LogrankTest", alpha=0.05)),
        ("stop: unknown id 'ORR'", oncology(max_information=170, stop="ORR")),
        ("needs a simulated trial with Looks", (two_arms(), one_test() + MultAdjProc("GroupSequentialAdj"))),
        (
            "HolmAdj can test it only once",
            (oncology()[0], AnalysisModel(oncology()[1].looks, oncology()[1].tests, MultAdjProc("HolmAdj"))),
        ),
    ],
)
def test_bad_simulations_are_refused(message, models):
    with pytest.raises(InputError, match=message):
        results_of(*models, power(models[1].tests[0].id))


def test_each_scenario_keeps_its_own_planned_times():
    def data(sizes, effects):
        arms = Sample("A", {"mean": 0, "sd": 1}), Sample("B", [{"mean": one, "sd": 1} for one in effects])
        return DataModel(OutcomeDist("NormalDist"), SampleSize(sizes), arms)

    analysis = one_test() + Look("First", patients=40) + Look("All", fraction=1) + MultAdjProc("GroupSequentialAdj")
    both = CSE(data([25, 100], [0.9, 0.9]), analysis, power(), SimParameters(2000, 1))
    early = both.by_look().query("look == 'First'")["reject"].tolist()
    assert min(early[:2]) > 0.6 and max(early[2:]) < 0.06  # nominal levels of 0.012 and of 5e-7
    assert not CheckErrorRate(both, 2000).flagged
