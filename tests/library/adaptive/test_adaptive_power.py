"""Simulated adaptive trials against reference values, formulas, patient-level trials and rpact."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from mediana_py import *
from mediana_py.planning.adaptive.promising import PromisingZone, least_safe_power
from mediana_py.planning.adaptive.trials import simulate
from tests.helpers import in_r

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())
TESTS = ["Dunnett", "Simes", "Bonferroni", "FixedSeq"]
norm = stats.norm


def row(*args, **kwargs):
    return summary(AdaptiveMultiArm(*args, **kwargs)).iloc[0]


def assert_near(found, column, right, other_error=0.0):
    assert abs(found[column] - right) <= 4 * math.hypot(found[f"se_{column}"], other_error), column


def test_seamless_power_and_selection():
    case = CASES["select_best_simes"]
    found = row([0, 0.1, 0.25, 0.4], 1, [60, 60], intersection="Simes", known_sd=True, n_sims=400_000)
    assert found.global_power == pytest.approx(case["expected"]["reject_at_least_one"], abs=case["tolerance"])
    # The reference also selects in the few trials that stop at the interim, so no trial may stop here.
    found = row([0, 0.1, 0.25, 0.4], 1, [60, 60], efficacy=None, known_sd=True, n_sims=400_000)
    selected = found[["selected_1", "selected_2", "selected_3"]].tolist()
    assert selected == pytest.approx(case["expected"]["selected"], abs=case["tolerance"])


@pytest.mark.parametrize("index", range(4))
def test_the_promising_zone(index):
    case, bound = CASES["promising_zone_chw"], norm.isf(0.025)
    delta, (power, size) = case["inputs"]["delta"][index], (case["expected"][n][index] for n in ("power", "expected_n"))

    def last(z):
        return min(338, PromisingZone(0.8, 0.365, 884).wanted(np.array([[z]]), np.array([[z]]), 104, 117, bound)[0])

    def conditional_power(z):
        return norm.sf((bound * 221**0.5 - z * 104**0.5) / 117**0.5 - delta / 7.5 * math.sqrt(last(z) / 2))

    def mean(f):
        edges = case["expected"]["zone_z"]
        return quad(lambda z: f(z) * norm.pdf(z - delta / 7.5 * 52**0.5), -8, 10, points=edges, epsabs=1e-7)[0]

    assert [mean(conditional_power), 208 + 2 * mean(last)] == pytest.approx([power, size], abs=case["tolerance"])
    resize = parameters(target=0.8, low=0.365, max_size=884)
    found = row([0, delta], 7.5, [104, 117], efficacy=None, resize=resize, known_sd=True)
    assert_near(found, "global_power", power)
    assert_near(found, "expected_size", size)


def test_the_least_safe_conditional_power():
    found = [[least_safe_power(0.025, 0.9, t, growth) for t in (0.25, 0.5, 0.75)] for growth in (1.5, 2, 3)]
    np.testing.assert_allclose(found, CASES["promising_zone_cpmin"]["expected"]["cp_min"], atol=1e-6)
    trial = {"means": [0, 1], "sd": 5, "stage_size": [50, 50], "resize": {"max_size": 400}, "n_sims": 10}
    assert AdaptiveMultiArm(**trial, efficacy=None).cp_min == pytest.approx(0.35758727925)
    assert AdaptiveMultiArm(**trial).cp_min is None


def test_a_p_value_of_one_is_no_futility_stop():
    found = AdaptiveMultiArm([0] * 5, 1, [30] * 3, "all", "Bonferroni", known_sd=True, n_sims=20_000)
    assert found.stages.futility.tolist() == [0, 0, 0] and summary(found).stop_3[0] > 0.999
    first = found._design.test("Bonferroni").after(None, simulate(found._design, "Bonferroni", 0, 50_000)[0].z)
    right = CASES["phantom_futility"]["right"]["probability_that_global_p_is_1"]
    assert np.isneginf(first.latest[-1]).mean() == pytest.approx(right, abs=0.009)


def test_a_dropped_first_dose_does_not_block_the_fixed_sequence():
    right = CASES["hierarchical_dropped_arm"]["right"]
    found = row([0, 0.4, 0.4], 1, [32, 68], intersection="FixedSeq", known_sd=True)
    assert_near(found, "global_power", right["reject_at_least_one"], right["se"])


def test_the_bias_of_the_better_of_two_equal_doses():
    # The larger of two standard normals has the mean 1/sqrt(pi), and stage 1 is a quarter of the data.
    found = row([0, 1, 1], 2, [25, 75], efficacy=None)
    assert_near(found, "bias", 0.25 * 2 / 5 / math.sqrt(math.pi))
    assert (found.total_size, found.expected_size) == (225, 225)


def test_one_stage_of_one_dose_is_the_t_test():
    assert_near(row([0, 1.5], 1, 5), "power_1", stats.nct.sf(stats.t.isf(0.025, 8), 8, 1.5 * math.sqrt(2.5)))


def test_futility_stops_as_often_as_z_falls_under_it():
    found = row([0, 0.2], 1, [50, 50], efficacy=None, futility=0.5, known_sd=True)
    assert_near(found, "stop_1", norm.cdf(0.5 - 1))
    assert found.expected_size == pytest.approx(200 - 100 * found.stop_1)


def test_futility_spending_spends_its_beta_where_the_power_is_90_percent():
    design = {"sd": 1, "stage_size": [50, 50], "futility": Spending("Power", 2), "known_sd": True}
    lower = AdaptiveMultiArm([0, 0], **design, n_sims=1).stages.futility_z[0]
    assert_near(row([0, (lower - norm.ppf(0.1 / 4)) / 5], **design), "power_1", 0.9)


def test_the_fixed_design_is_multi_arm_power_at_the_expected_size():
    found = AdaptiveMultiArm([0, 1.5, 2.5, 2], 5, [40, 60], allocation=[2, 1, 1, 1], stop="any")
    fixed = found.fixed.iloc[0]
    assert abs(fixed.total_size - summary(found).expected_size[0]) <= 2.5
    other = MultiArmPower([0, 1.5, 2.5, 2], 5, fixed.total_size, "StepDownDunnettAdj", [2, 1, 1, 1], seed=2)
    for column in ("disjunctive_power", "conjunctive_power"):
        assert_near(fixed, column, summary(other)[column][0], fixed[f"se_{column}"])


def test_a_surrogate_and_t_tests_agree_with_trials_of_patients():
    random, trials, n, corr = np.random.default_rng(1), 60_000, 6, 0.7
    means, early_means = np.array([0, 0.6, 1.0]), np.array([0, 1.0, 0.5])
    first, second, noise = random.standard_normal((3, trials, 3, n))
    early = early_means[:, None] + 2 * (corr * first + math.sqrt(1 - corr**2) * noise)
    chosen, every = 1 + early.mean(axis=2)[:, 1:].argmax(axis=1), np.arange(trials)
    first, second = first + means[:, None], second + means[:, None]
    t = (first.mean(axis=2)[:, 1:] - first.mean(axis=2)[:, :1]).T / np.sqrt(first.var(2, ddof=1).mean(1) * 2 / n)
    p = stats.t.sf(t, 3 * (n - 1))
    worst = np.maximum(p[chosen - 1, every], np.minimum(1, 2 * p.min(axis=0)))
    later = stats.ttest_ind(second[every, chosen], second[:, 0], axis=1, alternative="greater").pvalue
    won = (norm.isf(worst) + norm.isf(later)) / math.sqrt(2) >= norm.isf(0.025)
    surrogate = parameters(means=early_means, sd=2, corr=corr)
    found = row(means, 1, [n, n], "best", "Bonferroni", None, surrogate=surrogate)
    for column, marks in (("selected_1", chosen == 1), *((f"power_{k}", won & (chosen == k)) for k in (1, 2))):
        assert_near(found, column, marks.mean(), marks.std() / math.sqrt(trials))


@pytest.mark.parametrize("test", TESTS)
def test_combination_test_decides_each_simulated_trial_alike(test):
    plan = {"stage_size": [20, 30, 20], "intersection": test, "efficacy": "Pocock", "allocation": [2, 1, 1, 1.5]}
    rules = {"select": {"epsilon": 0.25}, "futility": 0, "resize": {"max_size": 600}}
    looks = simulate(AdaptiveMultiArm([0, 0.3, 0.4, 0.3], 1, **plan, **rules, n_sims=1)._design, test, 0, 60)
    for trial in range(60):
        z = [look.z[:, trial] for look in looks if look.present[:, trial].any()]
        assert summary(CombinationTest(z, **plan)).rejected.tolist() == looks[-1].rejected[:, trial].tolist()
    assert 0.1 < looks[-1].rejected.mean() < 0.9


@blockwise
def worst_and_best(estimates, stage):
    present = np.isfinite(estimates)
    least = np.where(present, estimates, np.inf).min(axis=1, keepdims=True)
    return (estimates == least) | (estimates == estimates.max(axis=1, keepdims=True))


ADAPTATIONS = {
    "plain": {},
    "surrogate": {"surrogate": {"means": [0, 0, 0, 0], "sd": 1, "corr": 0.9}, "efficacy": None},
    "resized": {"resize": {"max_size": 900, "low": 0.01}, "efficacy": "Pocock"},
}


@pytest.mark.parametrize("adaptation", ADAPTATIONS)
@pytest.mark.parametrize("select", ["best", "all", 2, {"epsilon": 0.2}, {"threshold": 0.1}, worst_and_best])
def test_the_error_rate_holds_under_every_partial_null(select, adaptation):
    n = 16_384
    for pattern in range(7):
        means, test = [0, *(0.5 * (pattern >> dose & 1) for dose in range(3))], TESTS[pattern % 4]
        found = row(means, 1, [12, 12], select, test, **ADAPTATIONS[adaptation], n_sims=n, seed=pattern)
        assert found.fwer < 0.025 + 3.5 * math.sqrt(0.025 * 0.975 / n), (means, test)


@pytest.mark.parametrize(
    "trial",
    [
        {"means": [0] * 4, "sd": 1, "known_sd": True, "resize": {"max_size": 2000, "low": 0.01}},
        {"means": [0] * 4, "sd": [1, 1, 2, 4], "allocation": [2, 1, 1, 1]},
        {"means": [0] * 4, "sd": [3, 1, 1, 1], "known_sd": True, "select": "all"},
        {"props": [0.4] * 4, "resize": {"max_size": 2000}},
    ],
    ids=str,
)
def test_dunnett_spends_nearly_all_of_alpha_and_no_more(trial):
    assert 0.02 < row(stage_size=[40, 40], **trial).fwer < 0.025 + 4 * math.sqrt(0.025 / 100_000)


def test_the_naive_pooled_analysis_exceeds_the_error_rate():
    design = AdaptiveMultiArm([0] * 4, 1, [50, 50], efficacy=None, known_sd=True, n_sims=1)._design
    last = simulate(design, "Dunnett", 0, 100_000)[-1]
    naive = last.present & (last.errors / math.sqrt(2 / 100) >= norm.isf(0.025))
    assert naive.any(axis=0).mean() > 0.045
    assert last.rejected.any(axis=0).mean() == pytest.approx(0.025, abs=0.002)


@pytest.mark.r("rpact")
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (
            {"means": [0, 0.2, 0.35, 0.5], "sd": 1, "known_sd": True, "efficacy": "Pocock", "stop": "any"},
            'Means(design("asP"), effectMatrix = t(c(0.2, 0.35, 0.5)), stDev = 1, successCriterion = "atLeastOne"',
        ),
        (
            {"means": [0, 0.3, 0.4, 0.5], "sd": 1, "known_sd": True, "intersection": "Simes"}
            | {"select": {"epsilon": 0.15, "threshold": 0.2}, "allocation": [2, 1, 1, 1]},
            'Means(design("asOF"), effectMatrix = t(c(0.3, 0.4, 0.5)), stDev = 1, intersectionTest = "Simes", '
            'typeOfSelection = "epsilon", epsilonValue = 0.15, threshold = 0.2, allocationRatioPlanned = 0.5',
        ),
        (
            {"props": [0.3, 0.4, 0.5, 0.55], "select": 2, "intersection": "Bonferroni"},
            'Rates(design("asOF"), effectMatrix = t(c(0.4, 0.5, 0.55)), piControl = 0.3, '
            'intersectionTest = "Bonferroni", typeOfSelection = "rBest", rValue = 2',
        ),
    ],
    ids=["best", "epsilon", "rates"],
)
def test_power_and_selection_agree_with_rpact(ours, theirs):
    trials = 2000
    *shares, size, futile = in_r(f"""local({{
        design <- function(type) rpact::getDesignInverseNormal(informationRates = c(0.4, 1), typeOfDesign = type)
        x <- rpact::getSimulationMultiArm{theirs}, activeArms = 3, typeOfShape = "userDefined",
            plannedSubjects = c(40, 100), maxNumberOfIterations = {trials}, seed = 1)
        c(x$rejectAtLeastOne, colSums(x$rejectedArmsPerStage[, 1, ]), x$selectedArms[2, 1, 1:3],
          x$expectedNumberOfSubjects, x$futilityPerStage)
    }})""")
    if ours.get("intersection") == "Bonferroni":
        size += futile * 3 * 60  # rpact 3.3.4 stops where a p-value is 1, though there is no futility rule
    found, scale = row(stage_size=[40, 60], **ours), math.sqrt(100_000 / trials)
    columns = ["global_power", *(f"{name}_{k}" for name in ("power", "selected") for k in (1, 2, 3)), "expected_size"]
    for column, right in zip(columns, [*shares, size], strict=True):
        assert_near(found, column, right, scale * found[f"se_{column}"])
