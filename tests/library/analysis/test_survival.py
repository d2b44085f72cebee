"""The survival methods on known trials, at their edges, and in simulated ones."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from mediana_py import *
from mediana_py.analysis.groups import Group
from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.survival.kaplan_meier import reading
from mediana_py.analysis.survival.logrank import Weight, weighted_scores
from mediana_py.analysis.survival.normal_maximum import maximum_exceeds
from mediana_py.analysis.tests import TESTS
from mediana_py.multiplicity.normal_integrals import exceedance
from mediana_py.patients.records import Patients
from mediana_py.support.notices import collecting
from tests.helpers import *

# Each case names its source. The data are the survival package's: the Veterans' Administration lung cancer trial, and
# the Mayo Clinic trial in primary biliary cirrhosis.
CASES = json.loads(Path(__file__).with_name("survival_cases.json").read_text())
COLUMNS = {
    "veteran": "with(survival::veteran, list(time, status == 0, trt == 2, as.integer(celltype)))",
    "pbc": "with(survival::pbc[1:312, ], list(time / 365.25, status != 2, trt == 1, 0 * time))",
}
METHODS = [
    ("LogrankTest", {}),
    ("LogrankTest", {"rho": 0.3, "gamma": 1}),
    ("LogrankTest", {"modest": 2, "stratified": True}),
    ("MaxComboTest", {}),
    ("RMSTTest", {"tau": 0.7}),
    ("MilestoneTest", {"tau": 0.7}),
    ("CoxTestNI", {"margin": 1.3}),
]
ENROLMENT = Design(12, "UniformDist", study_duration=24)


def patients(times, censored=False):
    times = np.array(times, dtype=float).reshape(len(times), -1)
    return Patients(times, censored=np.resize(np.array(censored, dtype=bool), times.shape))


def arm(times, censored=False):
    return Group((patients(times, censored),), {})


def measured(name, *groups, part="function", **par):
    table = TESTS if name in TESTS.methods else STATISTICS
    method = table.methods[name]
    with np.errstate(all="ignore"), collecting():
        return getattr(method, part)(*groups, **table.arguments(name, method, par))


def known_trial(case):
    time, censored, treated, stratum = in_r(COLUMNS[case["id"].split("_")[1]]).reshape(4, -1)
    cells = ([(treated == side) & (stratum == one) for one in np.unique(stratum)] for side in (0, 1))
    return [Group(tuple(patients(time[who], censored[who]) for who in side), {}) for side in cells]


def each_case(kind):
    return pytest.mark.parametrize("case", [one for one in CASES if one["kind"] == kind], ids=lambda one: one["id"])


@pytest.mark.r
@each_case("weighted_logrank")
def test_weighted_statistics_of_known_trials(case):
    groups, expected, weights = known_trial(case), case["expected"], case["inputs"]["fh_rho_gamma"]
    stratified = "strata" in case["inputs"]["data"]
    covariance = weighted_scores(*groups, [Weight(*pair) for pair in weights], stratified)[1][0]
    sd = np.sqrt(np.diag(covariance))
    p = [measured("LogrankTest", *groups, rho=rho, gamma=gamma, stratified=stratified)[0] for rho, gamma in weights]
    found = {
        "z": stats.norm.isf(p),
        "variance": sd**2,
        "correlation": covariance / np.outer(sd, sd),
        "maxcombo_p_one_sided": measured("MaxComboTest", *groups, stratified=stratified),
    }
    for name, value in expected.items():
        np.testing.assert_allclose(found[name], value, rtol=0, atol=case["tolerance"], err_msg=name)
    information = measured("LogrankTest", *groups, part="information", gamma=1, stratified=stratified)
    assert information == pytest.approx(expected["variance"][1], abs=case["tolerance"])


@pytest.mark.r
@each_case("rmst")
def test_restricted_means_and_milestones_of_known_trials(case):
    """The veterans' milestone also shows that variances are added, not standard errors, which give 0.524."""
    groups, expected, given = known_trial(case), case["expected"], case["inputs"]
    control, treated = (reading(group, float(given["tau"])) for group in groups)
    p = measured("RMSTTest", *groups, tau=given["tau"])
    found = {
        "control": [control.area[0], control.area_variance[0] ** 0.5],
        "treated": [treated.area[0], treated.area_variance[0] ** 0.5],
        "z": stats.norm.isf(p),
        "p_two_sided": 2 * np.minimum(p, 1 - p),
        "milestone_z_plain": stats.norm.isf(measured("MilestoneTest", *groups, tau=given["milestone"])),
        "modestly_weighted_z": stats.norm.isf(measured("LogrankTest", *groups, modest=given["modest_weight_cap"])),
    }
    for name, value in expected.items():
        np.testing.assert_allclose(found[name], value, rtol=0, atol=case["tolerance"], err_msg=name)
    variance = expected["control"][1] ** 2 + expected["treated"][1] ** 2
    assert measured("RMSTTest", *groups, part="information", tau=given["tau"]) == pytest.approx(1 / variance)


def test_the_maxcombo_bound_of_two_statistics():
    """The values are from independent quadrature. gsDesign2 had this bound wrong before its version 1.1.3."""
    found = maximum_exceeds(np.array([2.1284785804, stats.norm.isf(0.025)]), np.array([[[1, 0.861], [0.861, 1]]] * 2))
    np.testing.assert_allclose(found, [0.025, 0.03688125552], rtol=1e-8)


@pytest.mark.parametrize("m", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("common", [0, 0.5, 0.99])
def test_the_maximum_with_a_common_correlation_is_one_integral(m, common):
    def exact(z):
        def given_factor(x):
            return stats.norm.pdf(x) * -np.expm1(m * stats.norm.logcdf((z - common**0.5 * x) / (1 - common) ** 0.5))

        return integrate.quad(given_factor, -9, 15, points=[z], epsabs=0, epsrel=1e-10)[0]

    z, corr = np.array([-1.5, 0, 5.0]), common + (1 - common) * np.eye(m)
    np.testing.assert_allclose(maximum_exceeds(z, np.array([corr] * 3)), [exact(one) for one in z], rtol=1e-7)


exponents = st.sampled_from([0, 0.01, 0.5, 1, 2, 5])


@given(st.lists(st.tuples(exponents, exponents), min_size=1, max_size=4), st.floats(0.02, 0.95), st.floats(-5, 7))
def test_the_maximum_agrees_with_the_general_integral(pairs, lowest, z):
    survival = np.linspace(0.999, lowest, 40)
    weights = np.array([survival**rho * (1 - survival) ** gamma for rho, gamma in pairs])
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    corr = (weights @ weights.T).clip(max=1)
    expected = exceedance(np.full((1, len(corr)), z), corr)
    assert maximum_exceeds(np.array([z]), corr[None]) == pytest.approx(expected, rel=1e-6, abs=0)


def block(seed, spoil=lambda times, random: times, trials=24):
    random = np.random.default_rng(seed)
    times = spoil(random.exponential(size=(60, trials)), random)
    times[random.random(times.shape) < 0.1] = np.nan
    cells = [patients(one, random.random(one.shape) < 0.3) for one in np.split(times, [10, 25, 45])]
    return Group(tuple(cells[:2]), {}), Group(tuple(cells[2:]), {})


def nearly_tied(times, random):
    """Some trials get pairs on either side of each rule for ties."""
    times[30:33, 6::2] = times[:3, 6::2] + random.choice([0, 1e-13, 1e-10, 1e-8, 3e-8, 1e-7], times[:3, 6::2].shape)
    return times


SPOILERS = [
    nearly_tied,
    lambda times, random: nearly_tied(times / 1e4, random),
    lambda times, random: times.round(1),
    lambda times, random: times - 0.03,
    lambda times, random: times**9,
    lambda times, random: np.where(times > 6, np.inf, times),
]


@given(st.integers(0, 2**32), st.sampled_from(SPOILERS), st.sampled_from([*METHODS, ("HazardRatioStat", {})]))
def test_a_trial_gives_the_same_digits_alone_as_in_a_block(seed, spoil, method):
    """A block is sorted on rounded times, and a lone trial in full."""
    (name, par), groups = method, block(seed, spoil)
    alone = [[Group(tuple(part.trials([k]) for part in one.parts), {}) for one in groups] for k in range(24)]
    np.testing.assert_array_equal(measured(name, *groups, **par), [measured(name, *one, **par)[0] for one in alone])


@given(st.integers(0, 2**32), st.sampled_from(METHODS))
def test_swapping_the_arms_is_turning_the_direction(seed, method):
    (name, par), (control, treated) = method, block(seed)
    expected = measured(name, treated, control, **par)
    np.testing.assert_allclose(measured(name, control, treated, larger=False, **par), expected, rtol=1e-8)


def test_one_weight_or_its_copies_make_maxcombo_a_weighted_logrank_test():
    groups = block(1)
    expected = measured("LogrankTest", *groups, gamma=1)
    for weights in (0, 1), [(0, 1)] * 9, np.array([[0, 1], [0, 1]]), [{"gamma": 1, "rho": 0}]:
        np.testing.assert_allclose(measured("MaxComboTest", *groups, weights=weights), expected, rtol=1e-12)


@pytest.mark.parametrize("stratified", [False, True])
def test_without_weights_the_information_is_the_events(stratified):
    groups = block(2)
    found = measured("LogrankTest", *groups, part="information", stratified=stratified)
    np.testing.assert_array_equal(found, measured("EventCountStat", *groups))


def test_without_censoring_a_milestone_compares_proportions():
    control, treated = arm([1, 2, 3, 4, 5]), arm([3, 4, 5, 6])  # 2 of 5 and 3 of 4 outlive 3
    variance = 0.6 / (5 * 0.4 * np.log(0.4) ** 2) + 0.25 / (4 * 0.75 * np.log(0.75) ** 2)
    z = np.log(np.log(0.4) / np.log(0.75)) / variance**0.5
    assert measured("MilestoneTest", control, treated, tau=3, scale="log-log") == pytest.approx(stats.norm.sf(z))
    assert measured("MilestoneTest", control, treated, part="information", tau=3, scale="log-log") == pytest.approx(
        1 / variance
    )


@pytest.mark.parametrize(("name", "par"), METHODS)
def test_a_trial_without_events_or_without_an_arm_is_undefined(name, par):
    assert np.isnan(measured(name, arm([1, 2], True), arm([1, 3], True), **par))
    assert np.isnan(measured(name, arm([0.5, 0.6, 2]), arm([np.nan, np.nan]), **par))
    assert np.isnan(measured(name, arm([np.nan]), arm([np.nan]), **par))


def test_an_infinite_hazard_ratio_has_no_wald_test():
    assert np.isnan(measured("CoxTestNI", arm([1, 2, 3]), arm([4, 5, 6]), margin=1.3))


def test_a_curve_is_known_past_its_last_patient_only_if_it_has_reached_zero():
    assert reading(arm([1, 2, 6]), 10.0).area == pytest.approx(3)
    assert np.isnan(reading(arm([1, 2, 6], [False, False, True]), 10.0).area)


@pytest.mark.parametrize(
    ("times", "censored", "median"),
    [
        ([1, 2, 3], False, 2),
        ([1, 2, 4, 8], False, 3),
        ([1, 2, 4, 8], [False, False, True, False], 5),
        ([1, 2, 4, 8], [False, False, True, True], 2),
        ([1, 2, 4, 8], [False, True, True, True], np.nan),
    ],
)
def test_the_median_at_a_flat_stretch(times, censored, median):
    np.testing.assert_array_equal(measured("KMMedianStat", arm(times, censored)), [median])


def exponential(design=ENROLMENT, treated=0.06):
    return two_arms("ExpoDist", {"rate": 0.06}, {"rate": treated}, 150, "event") + design


@pytest.mark.parametrize("name", ["RMSTTest", "MilestoneTest"])
def test_tau_beyond_the_follow_up_is_counted(name):
    fixed = Design(12, "UniformDist", followup_period=10.1)
    with pytest.warns(MedianaWarning, match="undefined in 200 simulated trials"):
        assert results_of(exponential(fixed, 0.01), one_test(name, {"tau": 10.2})) == 0
    with collecting() as notices:
        assert results_of(exponential(fixed, 0.01), one_test(name, {"tau": 10.1})) > 0.99
    assert not notices


def test_the_plain_difference_warns_where_few_are_left():
    with pytest.warns(MedianaWarning, match="fewer than 5 patients left at tau"):
        results_of(exponential(), one_test("MilestoneTest", {"tau": 22, "scale": "difference"}))


@pytest.mark.parametrize(("name", "par"), [("LogrankTest", {}), ("LogrankTest", {"gamma": 1}), ("MaxComboTest", {})])
def test_strata_keep_the_level_where_the_arms_differ_in_prognosis(name, par):
    cells = {"C good": (0.03, 40), "C poor": (0.12, 60), "T good": (0.03, 60), "T poor": (0.12, 40)}
    data = DataModel(OutcomeDist("ExpoDist", "event"), ENROLMENT)
    for cell, (rate, size) in cells.items():
        data += Sample(cell, {"rate": rate}, size)
    pools = samples(["C good", "C poor"], ["T good", "T poor"])
    tests = [Test(str(flag), name, pools, par | {"stratified": flag}) for flag in (True, False)]
    level, confounded = results_of(data, AnalysisModel(tests), power("True", "False"), n=20_000)
    assert level == pytest.approx(0.025, abs=0.005)
    assert confounded > 0.1


@pytest.mark.parametrize(
    ("name", "par", "message"),
    [
        ("LogrankTest", {"rho": -1}, "rho must be .* 0 or more"),
        ("LogrankTest", {"modest": 0.5}, "modest must be the cap"),
        ("LogrankTest", {"modest": 2, "gamma": 1}, "cannot be combined"),
        ("MaxComboTest", {"weights": [0, 0, 0, 1]}, "pairs of rho and gamma"),
        ("MaxComboTest", {"weights": []}, "pairs of rho and gamma"),
        ("MaxComboTest", {"weights": [(0, 0), (0, -1)]}, "gamma must be"),
        ("MaxComboTest", {"weights": [(0, k) for k in range(6)]}, "the limit is 5"),
        ("RMSTTest", {}, "tau is required"),
        ("MilestoneTest", {"tau": 0}, "tau must be a positive"),
        ("CoxTestNI", {"margin": 0.8}, "hazard ratio of 1 or more.*at most 1 / margin.*0.8"),
    ],
)
def test_bad_parameters_are_refused(name, par, message):
    with pytest.raises(InputError, match=f"Test 'T' .*{message}"):
        results_of(exponential(), one_test(name, par))


@given(st.integers(0, 2**32), st.sampled_from([0, 1, 12]))
def test_a_trial_gives_the_same_digits_whichever_trials_lie_beside_it(seed, decimals):
    """Eight are worked on at once, and share their rows, their ties' handling and their iterations."""
    random = np.random.default_rng(seed)
    time = random.exponential([[[1.0]], [[3.0]]], (2, 25, 11)).round(decimals)
    time[random.random(time.shape) < random.random(11)] = np.nan
    censored = random.random(time.shape) < random.random(11)

    def p_values(trials):
        memo = {}
        groups = [Group((Patients(one, censored=lost).trials(trials),), memo) for one, lost in zip(time, censored)]
        methods = [("LogrankTest", {}), ("LogrankTest", {"rho": 0.3}), ("CoxTestNI", {"margin": 1.2})]
        with collecting(), np.errstate(all="ignore"):
            return np.array(
                [
                    TESTS.methods[name].function(*groups, **TESTS.arguments(name, TESTS.methods[name], par))
                    for name, par in [*methods, ("RMSTTest", {"tau": 0.5})]
                ]
            )

    np.testing.assert_array_equal(p_values(slice(None)), np.hstack([p_values([k]) for k in range(11)]))


def test_an_infinite_cox_estimate_is_warned_of_and_a_finite_one_is_not():
    def notices(control):
        analysis = AnalysisModel(Statistic("HR", "HazardRatioCoxStat", PAIR))
        return AnalysisStack(fixed_outcomes(control, [4, 5, 6]), analysis, SimParameters(3, 1)).notices

    with pytest.warns(MedianaWarning, match="In 3 analyses the Cox estimate was infinite"):
        notices([1, 2, 3])
    assert notices([1, 2, 4.5]) == ()
