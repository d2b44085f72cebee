"""One stopping rule: every function reads it alike, and a design can be simulated and monitored."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal, norm
from scipy.stats import t as student

from mediana_py import *
from tests.helpers import *

pytestmark = pytest.mark.filterwarnings("error::mediana_py.MedianaWarning")
THIRDS = [1, 2, 3]
EFFICACY = [
    "Pocock",
    Spending("Power", 2),
    Boundary("OBrienFleming"),
    Boundary("HaybittlePeto"),
    [None, 2.8, 2.1],
    None,
]
FUTILITY = [None, 0.2, [None, 0.5], [0, 0.5, None], "Pocock"]


def simulated(par, n=2, gain=0.3, looks=3, size=150, evaluation=None):
    analysis = one_test() + [Look(f"L{k}", fraction=k / looks) for k in range(1, looks + 1)]
    data = two_arms(b={"mean": gain, "sd": 1}, size=size)
    return CSE(data, analysis + MultAdjProc("GroupSequentialAdj", par), evaluation or power(), SimParameters(n, 1))


def both_sides(table, efficacy="efficacy", futility="futility"):
    lower = table[futility].to_numpy()[:-1] if futility in table else np.full(len(table) - 1, np.nan)
    return np.nan_to_num([*table[efficacy].fillna(np.inf), *lower], nan=-99, posinf=99, neginf=-99)


@pytest.mark.parametrize("futility", FUTILITY, ids=str)
@pytest.mark.parametrize("efficacy", EFFICACY, ids=str)
def test_every_function_has_the_same_bounds(efficacy, futility):
    rule = {"efficacy": efficacy, "futility": futility}
    expected = both_sides(summary(GroupSequential(THIRDS, **rule)))
    found = [
        both_sides(simulated(rule).bounds),
        both_sides(SequentialTest([0.1], THIRDS, **rule).bounds),
        both_sides(CombinationTest([[1]], [9] * 3, **rule).stages),
        both_sides(AdaptiveMultiArm([0, 1], 1, [30] * 3, n_sims=1, **rule).stages, "efficacy_z", "futility_z"),
        both_sides(summary(MAMS(1, 3, 0.5, 0, 1, binding=futility is None, **rule))),
    ]
    assert_allclose(found, [expected] * 5, atol=2e-5)


@pytest.mark.parametrize("futility", [0.3, "Pocock"])
@pytest.mark.parametrize("efficacy", [*EFFICACY[:4], None], ids=str)
def test_a_design_with_binding_futility_keeps_its_bounds_everywhere(efficacy, futility):
    rule = {"efficacy": efficacy, "futility": futility, "binding": True}
    design = GroupSequential(THIRDS, **rule)
    found = [simulated(rule).bounds, simulated({"design": design}).bounds, summary(MAMS(1, 3, 0.5, 0, 1, **rule))]
    found += [SequentialTest([0.1], THIRDS, **rule).bounds, SequentialTest([0.1], design=design).bounds]
    assert_allclose(list(map(both_sides, found)), [both_sides(summary(design))] * 5, atol=2e-5)


@pytest.mark.parametrize("efficacy", [Boundary("HaybittlePeto"), "Pocock", None], ids=str)
def test_a_simulated_design_has_its_power_and_binding_futility_its_level(efficacy):
    size = TwoArmSampleSize(0.3, 1, design=GroupSequential(THIRDS, 0.025, efficacy, 0.9, binding=True, power=0.8))
    assert summary(size)["efficacy"].iloc[-1] < 1.96 or efficacy == "Pocock"
    for gain, chances in ((0.3, size.crossing["efficacy_alternative"]), (0, size.crossing["efficacy_null"])):
        found = simulated({"design": size}, 20_000, gain, size=size // 2).by_look()["reject"]
        assert_allclose(found, chances, atol=4 * math.sqrt(chances.max() / 20_000))


DESIGNS = [
    GroupSequential([100, 200, 300], 0.03, efficacy, futility, binding=binding)
    for efficacy in ("Pocock", Boundary("WangTsiatis", 0.2), Boundary("HaybittlePeto", 2.7), None)
    for futility, binding in ((None, False), (0.4, True), ("Pocock", True), ("Pocock", False))
]


@settings(max_examples=40)
@given(
    st.sampled_from(DESIGNS), st.lists(st.integers(80, 120), min_size=3, max_size=3), st.floats(1, 3), st.integers(1, 3)
)
def test_monitoring_decides_as_the_design_does_at_any_information(design, gains, last, looks):
    z, information = [*[1.8] * (looks - 1), last], np.cumsum(gains)[:looks]
    expected, found = design.inference(z, information), SequentialTest(norm.sf(z), information, design=design)
    assert_allclose(both_sides(found.bounds), both_sides(summary(design.update(information))), atol=1e-7)
    row = summary(found).iloc[0]
    assert (row["rejected_at"] == looks) == (expected.decision == "efficacy") == (row["adjusted"] <= 0.03)
    assert (row.get("futile_at") == looks) == (expected.decision == "futility")


def test_no_efficacy_bound_means_no_early_rejection():
    assert summary(SequentialTest([1e-9], [50, 100], efficacy=None))["rejected_at"][0] == 0
    assert summary(SequentialTest([1e-9, 0.02], [50, 100], efficacy=None))["adjusted"][0] == pytest.approx(0.02)
    each = SequentialTest({"A": [1e-9], "B": [1e-9], "C": [1e-9]}, [1, 2], efficacy={"A": None, "B": "Pocock"})
    assert summary(each)["rejected_at"].tolist() == [0, 1, 1]
    fixed = results_of(two_arms(b={"mean": 0.3, "sd": 1}, size=150), one_test(), n=500)[0]
    assert simulated({"efficacy": None}, 500).by_look()["reject"].tolist() == [0, 0, fixed]


def test_only_binding_futility_bars_a_later_rejection():
    going_on = SequentialTest([0.5, 0.001], [1, 2], futility=0)
    assert summary(going_on)[["futile_at", "rejected_at"]].values.tolist() == [[1, 2]]
    with pytest.warns(MedianaWarning, match="binding futility bound was met at look 1"):
        stopped = SequentialTest([0.5, 0.001], [1, 2], futility=0, binding=True)
    assert summary(stopped)[["futile_at", "rejected_at"]].values.tolist() == [[1, 0]]
    assert summary(CombinationTest([[0, 0.1]], [9, 9], futility=0))["futile_at"].tolist() == [1, 0]


def test_a_z_on_the_futility_bound_is_futile_in_a_simulation_too():
    looks = [Look("Half", fraction=0.5), Look("All", fraction=1)]
    analysis = one_test("PropTest") + looks + MultAdjProc("GroupSequentialAdj", {"futility": 0})
    found = CSE(fixed_outcomes([0, 1] * 20, [1, 0] * 20), analysis, power(), SimParameters(1, 1))
    assert found.by_look()["futility"].tolist() == [1, 0]


def two_doses(par, looks=3, own=None, n=2):
    arms = [Sample(arm, {"mean": mean, "sd": 1}) for arm, mean in zip("CAB", (0, 0.3, 0.3))]
    analysis = AnalysisModel(
        [Look(f"L{k}", fraction=k / looks) for k in range(1, looks + 1)],
        [Test("A", "TTest", ["C", "A"]), Test("B", "TTest", ["C", "B"], looks=own)],
        MultAdjProc("GroupSequential", par),
    )
    return CSE(DataModel(OutcomeDist("NormalDist"), SampleSize(150), arms), analysis, power("A"), SimParameters(n, 1))


@pytest.mark.parametrize(
    ("futility", "own", "expected"),
    [
        ([0, 1.5], [2, 3], [0, 1.5, 1.5]),
        ([0, 1.5, None], [2, 3], [0, 1.5, 1.5]),
        ([0, 1.5], [1, 2], [0, 1.5, 0]),
        ({"B": [0.5, None]}, [2, 3], [0.5]),
        ({"B": [None, 0.5]}, [2, 3], [0.5]),
        ([[0, 1], [0.5]], [1, 3], [0, 1, 0.5]),
        (0.5, [3], [0.5, 0.5]),
    ],
)
def test_a_futility_list_loses_no_bound(futility, own, expected):
    assert two_doses({"futility": futility}, own=own).bounds["futility"].dropna().tolist() == expected


def test_a_hypothesis_that_starts_late_is_futile_as_often_as_its_z_says():
    found = two_doses({"futility": [0, 1.5]}, own=[2, 3], n=10_000).by_look().query("test == 'B'")
    assert found["futility"].sum() == pytest.approx(norm.cdf(1.5 - 0.3 * 50**0.5), abs=0.015)


@pytest.mark.parametrize(
    ("par", "options", "message"),
    [
        ({"futility": [None, 1.0]}, {"looks": 2}, r"Write \[None\] for .* or \{'A': None, 'B': 1.0\} for"),
        ({"futility": [0.5, None]}, {"own": [2, 3]}, r"two ways. Write .*'B': \[None\]\} for .*'B': \[0.5\]\} for"),
        ({"futility": {"B": [0, 1.5]}}, {"own": [2, 3]}, "two ways"),
        ({"futility": [0] * 4}, {}, "the trial has 2 interim looks"),
        ({"efficacy": [3, 3, 2.3]}, {}, "'A': Given z values belong to one level"),
        ({"efficacy": Boundary("HaybittlePeto")}, {}, "Haybittle and Peto's bounds belong to one level"),
        ({"futility": 0, "binding": True}, {}, "Binding futility bounds belong to one level"),
        ({"design": GroupSequential([1, 2])}, {}, "design has 2 looks, but the hypothesis has 3"),
        ({"design": GroupSequential(THIRDS), "efficacy": "Pocock"}, {}, "design sets efficacy"),
        ({"design": [GroupSequential(THIRDS, 0.02), None]}, {}, "alpha is 0.02, .* starts with 0.0125"),
        ({"design": 338}, {}, "design must be a result of GroupSequential"),
        ({}, {"looks": 51}, "the number of looks must be .* limit of 50"),
    ],
)
def test_what_cannot_be_used_is_refused(par, options, message):
    with pytest.raises(InputError, match=message):
        two_doses(par, **options)


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (lambda: two_doses({"futility": [1.0, None]}, 2), "two ways.* The first was taken"),
        (lambda: simulated({"futility": [0, 0, 0]}), "last futility bound, 0, has no effect"),
        (lambda: GroupSequential(THIRDS, futility=[0, 0, 0]), "last futility bound, 0, has no effect"),
        (lambda: GroupSequential(THIRDS, binding=True), "binding has no effect"),
        (lambda: simulated({"power": 0.8}), "power has no effect"),
        (lambda: simulated({"look_back": True}), "look_back has no effect"),
        (lambda: simulated({"efficacy": None, "max_information": 300}), "max_information has no effect"),
        (lambda: simulated({"spending_time": [0.2, 0.4, 0.8]}), "only 0.01221 of alpha"),
        (lambda: SequentialTest([0.1], [1, 2], spending_time=[0.4, 0.8]), "only 0.01221 of alpha"),
        (lambda: simulated({"efficacy": [1.96, 1.96]}, looks=2), "spend 0.0415"),
        (lambda: MAMS(2, 2, 0.5, 0, 1, efficacy=[2, 2]), "above alpha"),
        (lambda: simulated({"design": GroupSequential([1, 9, 10])}), "looks fall at the information fractions"),
        (lambda: AdjustPvalues([0.1] * 2, "Chain", {"weight": [0.02, 0.005], "transition": 1 - np.eye(2)}), "0.8, 0.2"),
    ],
)
def test_what_has_no_effect_or_misuses_alpha_warns(run, message):
    with pytest.warns(MedianaWarning, match=message):
        run()


def test_given_bounds_at_dated_looks_are_judged_at_the_information_simulated():
    analysis = one_test() + Look("Year", time=6) + Look("End", fraction=1)
    analysis += MultAdjProc("GroupSequentialAdj", {"efficacy": [1.96, 1.96]})
    with pytest.warns(MedianaWarning, match="spend 0.041"):
        results_of(two_arms(size=200) + Design(12, "UniformDist"), analysis)


@pytest.mark.parametrize(("weight", "transition"), [([0.5, 0.5], np.zeros((2, 2))), ([1, 0], [[0, 1], [0, 0]])])
def test_bounds_for_one_level_serve_a_graph_whose_levels_cannot_change(weight, transition):
    found = two_doses({"weight": weight, "transition": transition, "efficacy": Boundary("HaybittlePeto")}).bounds
    alone = GroupSequential(THIRDS, 0.025 * weight[0], Boundary("HaybittlePeto"))
    assert_allclose(found["efficacy"], np.tile(summary(alone)["efficacy"], 2), atol=1e-8)


def test_each_hypothesis_may_have_a_design_at_its_own_level():
    designs = {"B": GroupSequential([2, 3], 0.005, "Pocock"), "A": GroupSequential(THIRDS, 0.02, futility="Pocock")}
    found = two_doses({"design": designs, "weight": [0.8, 0.2]}, own=[2, 3]).bounds
    for name, design in designs.items():
        assert_allclose(both_sides(found[found["test"] == name]), both_sides(summary(design)), atol=1e-8)


def test_a_lone_design_brings_its_alpha():
    design = GroupSequential([1, 2], 0.1, two_sided=True)
    assert_allclose(SequentialTest([0.3], design=design).bounds["efficacy"], summary(design)["efficacy"], atol=1e-8)
    with pytest.raises(InputError, match=r"alpha is 0\.025, but must be that of GroupSequentialAdj, which is 0\.05"):
        simulated({"design": design}, looks=2)


def test_the_effects_at_the_bounds_are_those_of_the_formulas():
    means = simulated({"futility": 0.5}).bounds
    patients = np.array([100, 200, 300])
    assert_allclose(means["efficacy_effect"], student.isf(means["nominal_p"], patients - 2) * 2 / patients**0.5)
    looks = [Look("Half", fraction=0.5), Look("All", fraction=1), MultAdjProc("GroupSequentialAdj")]
    arms = Sample("A", {"median": 12}, share=1), Sample("B", {"median": 9}, share=2)
    data = DataModel(OutcomeDist("ExpoDist"), SampleSize(900), Event(600), arms)
    found = CSE(data, one_test("LogrankTest", {"larger": False}) + looks, power(), SimParameters(2, 1)).bounds
    assert_allclose(found["efficacy_effect"], np.exp(found["efficacy"] / np.sqrt(np.array([300, 600]) * 2 / 9)))
    data = two_arms("BinomDist", {"prop": 0.3}, {"prop": 0.5}, 200)
    found = CSE(data, one_test("PropTest") + looks, power(), SimParameters(2, 1)).bounds
    pooled = 0.3 + found["efficacy_effect"] / 2
    assert_allclose(found["efficacy_effect"] / np.sqrt(pooled * (1 - pooled) * [0.02, 0.01]), found["efficacy"])
    assert CSE(data, one_test("PropTest"), power(), SimParameters(2, 1)).bounds.empty


def test_the_familywise_error_of_several_arms_follows_its_spending_function():
    upper = summary(MAMS(3, 2, 0.5, 0.1, 1, efficacy="Pocock", futility=None))["efficacy"].to_numpy()
    corr = np.kron([[1, 0.5**0.5], [0.5**0.5, 1]], (np.eye(3) + 1) / 2)
    spent = [1 - multivariate_normal(cov=corr[:k, :k], seed=1).cdf(upper.repeat(3)[:k]) for k in (3, 6)]
    assert_allclose(spent, [0.025 * math.log(1 + (math.e - 1) / 2), 0.025], atol=5e-5)


def test_the_two_spellings_of_mams_agree_and_cannot_be_mixed():
    shaped = MAMS(3, 2, 0.5, 0.1, 1, upper="Pocock", lower=0.5)
    assert summary(MAMS(3, 2, 0.5, 0.1, 1, efficacy=Boundary("Pocock"), futility=0.5)).equals(summary(shaped))
    with pytest.raises(InputError, match="give lower or futility, and not both"):
        MAMS(3, 2, 0.5, 0.1, 1, lower=0.5, futility=0)


def test_a_procedure_is_named_with_or_without_adj():
    p = [0.01, 0.04]
    assert AdjustPvalues(p, "Holm").tolist() == summary(ClosedTest(p, "Holm"))["adjusted"].tolist() == [0.02, 0.04]
    gates = {"family": [[1], [2]], "proc": ["Holm", "HolmAdj"], "gamma": [1, 1]}
    assert AdjustPvalues(p, "ParallelGatekeeping", gates).tolist() == p
    par = {"sd": 1, "n": 50, "covprob": 0.975}
    assert_allclose(AdjustCIs([1, 2], "Bonferroni", par), np.array([1, 2]) - norm.isf(0.0125) * 0.2)
    found = FindSampleSize({"means": [0, 1], "sd": 1, "procs": ["Holm", "Dunnett"], "n_sims": 100}, proc="Dunnett")
    assert summary(found)["proc"].tolist() == ["DunnettAdj"]
    assert MultAdjProc("Hommel") == MultAdjProc("HommelAdj")
    assert CombinationTest([[1, 2]], [9], "DunnettAdj").inputs["intersection"] == "Dunnett"


def test_a_report_names_the_rule_of_a_design(tmp_path):
    design = GroupSequential(THIRDS, efficacy=Boundary("HaybittlePeto"), futility=0, binding=True)
    GenerateReport(None, simulated({"design": design}), tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "with binding futility bounds" in text and "0.00135" in text


def test_a_sample_size_is_monitored_in_its_own_counts():
    looks = GroupSequential([85, 169, 253, 337])
    trial = SurvivalSampleSize(12, hazard_ratio=0.7, design=looks, enroll_period=20, study_duration=36)
    with pytest.raises(InputError, match=r"looks like events.* Write events=\[82.0\] if so"):
        trial.design.inference([2.1], information=[82])
    spent = 2 * norm.sf(norm.isf(0.0125) / math.sqrt(82 / summary(trial)["events"].iloc[-1]))
    for found in (trial.design.inference([2.1], events=[82]), trial.design.inference([2.1], [82 / 4])):
        assert (found.decision, summary(found)["efficacy"][0]) == ("continue", pytest.approx(norm.isf(spent)))
    assert SequentialTest([0.02], [82], design=trial).bounds["nominal_p"][0] == pytest.approx(spent)
    means = TwoArmSampleSize(2, 5, design=GroupSequential([1, 2])).design
    assert summary(means.update(patients=[150]))["information"][0] == pytest.approx(150 / 4 / 25)
    with pytest.raises(InputError, match="events is 150, but this design counts patients"):
        means.update(events=150)


def test_information_far_from_the_plan_is_warned_of_in_the_result():
    with pytest.warns(MedianaWarning, match="must be on the design's scale"):
        assert GroupSequential([85, 169, 253, 337]).inference([2.1], [82 / 4]).warnings


HALVES = GroupSequential([0.5, 1], futility="Pocock")


@pytest.mark.parametrize(
    ("size", "unit", "counts"),
    [
        (SurvivalSampleSize(hazard_ratio=0.7, design=HALVES), "events", [90]),
        (SurvivalSampleSize(hazard_ratio=0.7, design=HALVES), "events", [170, 620]),
        (SurvivalSampleSize(hazard_ratio=0.7, design=GroupSequential([2, 3, 4])), "events", [260]),
        (SurvivalSampleSize(hazard_ratio=0.7, design=GroupSequential([1, 2], 0.025, [3, 2])), "events", [150, 380]),
        (PropSampleSize(0.3, 0.15, design=HALVES), "patients", [230]),
        (TwoArmSampleSize(0.18, 0.6, design=HALVES), "patients", [180, 500]),
    ],
)
def test_monitoring_reads_a_sample_sizes_information_as_its_counts(size, unit, counts):
    expected = summary(size.design.update(**{unit: counts}, final=len(counts) == 2))[: len(counts)]
    found = SequentialTest([0.05] * len(counts), counts, design=size).bounds[: len(counts)]
    assert_allclose(found["efficacy"], expected["efficacy"], atol=1e-7)
    assert_allclose(found["futility"][0], expected["futility"][0], atol=1e-7)


def test_dated_looks_far_from_their_design_are_warned_of():
    analysis = one_test() + Look("Late", time=9.6) + Look("End", fraction=1)
    with pytest.warns(MedianaWarning, match=r"fell at the information fractions \[0.8, 1.0\]"):
        results_of(
            two_arms(size=200) + Design(12, "UniformDist"),
            analysis + MultAdjProc("GroupSequentialAdj", {"design": HALVES}),
        )
