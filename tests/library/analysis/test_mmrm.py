"""MMRM against the R packages mmrm and nlme, its likelihood in full, and ANCOVA; and its fits against each other."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, optimize, stats

import mediana_py as m
from mediana_py.analysis.continuous import ancova, t_test
from mediana_py.analysis.groups import Group
from mediana_py.analysis.mmrm import mmrm_information, mmrm_test, treatment_effect
from mediana_py.analysis.mmrm_dropout import fit_dropout
from mediana_py.analysis.mmrm_skipped import fit_skipped
from mediana_py.patients.records import Patients
from tests.helpers import one_test, results_of, two_arms

FROM_R = json.loads(Path(__file__).with_name("mmrm_cases.json").read_text())
seeds = st.integers(0, 2**32 - 1)
both_fits = pytest.mark.parametrize("skipping", [0, 0.1], ids=["dropout", "skipped"])


@pytest.fixture(autouse=True)
def as_in_the_engine():
    with np.errstate(all="ignore"):
        yield


def drawn(seed, patients=40, visits=3, dropout=0.1, skipping=0.0, correlation=0.7):
    """One trial, as `[baseline then visits, patient]`. The first half are controls."""
    random = np.random.default_rng(seed)
    factor = np.linalg.cholesky(linalg.toeplitz(correlation ** np.arange(visits + 1)))
    records = factor @ random.normal(size=(visits + 1, patients)) * random.uniform(1, 5, (visits + 1, 1))
    records[1:, patients // 2 :] += 1
    records[1:][np.logical_or.accumulate(random.random((visits, patients)) < dropout)] = np.nan
    records[random.random(records.shape) < skipping] = np.nan
    return records


def groups(records, controls=None):
    memo, arms = {}, np.split(np.atleast_3d(records), [controls or records.shape[1] // 2], axis=1)
    return [Group((Patients(np.ascontiguousarray(column)),), memo) for arm in arms for column in arm]


def effect(records, baseline=True, visit=None):
    return np.squeeze(treatment_effect(*groups(records), baseline=baseline, visit=visit))


@pytest.mark.parametrize("case", FROM_R["cases"], ids=lambda case: case["id"])
def test_it_gives_the_values_of_the_r_package_mmrm(case):
    given = groups(np.array(case["control"] + case["treated"], dtype=float).T, len(case["control"]))
    expected, par = case["expected"], {"baseline": case["baseline"], "visit": None}
    estimate, variance, df = np.squeeze(treatment_effect(*given, **par))
    assert [estimate, variance**0.5] == pytest.approx([expected["estimate"], expected["se"]], abs=1e-5)
    assert df == pytest.approx(expected["df"], abs=1e-3)
    assert mmrm_test(*given, **par, larger=True) == pytest.approx(expected["p"], abs=1e-6)
    assert mmrm_test(*given, **par, larger=False) == pytest.approx(1 - expected["p"], abs=1e-6)
    assert mmrm_information(*given, **par, larger=True) == pytest.approx(expected["se"] ** -2, rel=1e-5)


@pytest.mark.parametrize("case", FROM_R["gls_cases"], ids=lambda case: case["id"])
def test_small_sparse_trials_give_the_values_of_gls(case):
    given = groups(np.array(case["control"] + case["treated"], dtype=float).T, len(case["control"]))
    estimate, variance, df = np.squeeze(treatment_effect(*given, baseline=case["baseline"], visit=None))
    expected = case["expected"]
    assert [estimate, variance**0.5] == pytest.approx([expected["estimate"], expected["se"]], abs=1e-3 * expected["se"])
    assert 0 < df < len(case["control"] + case["treated"])


def by_definition(records):
    """Each visit's estimate, variance and df, from all observations' joint covariance and numerical derivatives."""
    visits, step = len(records) - 1, 1e-3
    visit, patient = np.nonzero(~np.isnan(records[1:] + records[0]))
    y, at = records[1:][visit, patient], np.eye(visits)[visit]
    x = np.hstack([at * (patient >= records.shape[1] // 2)[:, None], at, at * records[0, patient, None]])

    def fitted(theta):
        factor = np.zeros((visits, visits))
        factor[np.tril_indices(visits)] = theta
        joint = (factor @ factor.T)[np.ix_(visit, visit)] * (patient[:, None] == patient)
        weighted = np.linalg.solve(joint, np.column_stack([x, y]))
        covariance = np.linalg.inv(x.T @ weighted[:, :-1])
        beta = covariance @ x.T @ weighted[:, -1]
        deviance = np.linalg.slogdet(joint)[1] - np.linalg.slogdet(covariance)[1] + y @ weighted @ np.append(-beta, 1)
        return deviance / 2, beta[:visits], covariance.diagonal()[:visits]

    def derivative(f):
        return lambda t: np.array([(f(t + h) - f(t - h)) / (2 * step) for h in step * np.eye(len(t))])

    score = derivative(lambda t: fitted(t)[0])
    theta = optimize.minimize(lambda t: fitted(t)[0], 3 * np.eye(visits)[np.tril_indices(visits)], jac=score).x
    _, estimate, variance = fitted(theta)
    gradient = derivative(lambda t: fitted(t)[2])(theta)
    spread = (gradient * np.linalg.lstsq(derivative(score)(theta), gradient, rcond=1e-5)[0]).sum(axis=0)
    return np.column_stack([estimate, variance, 2 * variance**2 / spread])


def first_and_last_never_together():
    records = drawn(3, dropout=0)
    records[1, ::2] = records[3, 1::2] = np.nan
    return records


@pytest.mark.parametrize(
    "records",
    [drawn(1, dropout=0.15), drawn(2, skipping=0.12), first_and_last_never_together()],
    ids=["dropout", "skipped", "apart"],
)
def test_every_visit_follows_from_the_likelihood(records):
    found = [effect(records, visit=visit) for visit in (1, 2, 3)]
    np.testing.assert_allclose(found, by_definition(records), rtol=1e-4)


@given(seeds, st.integers(1, 6), st.integers(10, 80), st.sampled_from([-0.5, 0, 0.7, 0.999]), st.data())
@settings(max_examples=100)
def test_the_two_fits_agree(seed, visits, patients, correlation, data):
    records = drawn(seed, patients, visits, correlation=correlation)
    visit, controls = data.draw(st.integers(1, visits)), data.draw(st.integers(1, patients - 1))
    closed, skipped = fit_dropout(records[..., None], controls, visit)
    assert not skipped
    np.testing.assert_allclose(fit_skipped(records, controls, visit), closed[:, 0], rtol=1e-5, atol=1e-7)


@given(seeds)
@settings(max_examples=25)
def test_gaps_after_the_tested_visit_alone_need_no_iteration(seed):
    records = drawn(seed, 60, 4)
    records[3, ::5] = np.nan
    np.testing.assert_allclose(fit_dropout(records[..., None], 30, 2)[0][:, 0], fit_skipped(records, 30, 2), atol=1e-6)


@given(seeds, st.sampled_from([0, 0.7, 0.999]))
@settings(max_examples=40)
def test_the_iteration_converges_and_the_order_of_visits_does_not_matter(seed, correlation):
    records = drawn(seed, 60, 4, dropout=0.05, skipping=0.1, correlation=correlation)
    found = effect(records)
    assert np.isfinite(found).all()
    np.testing.assert_allclose(effect(records[[0, 4, 2, 1, 3]], visit=1), found, rtol=1e-6)


@given(seeds, st.booleans())
def test_one_visit_is_ancova_or_students_test(seed, larger):
    given = groups(drawn(seed, 20, 1, skipping=0.1))
    c0, c1, t0, t1 = given
    adjusted, plain = ancova(c1, t1, c0, t0, larger=larger), t_test(c1, t1, larger, var_equal=True)
    np.testing.assert_allclose(mmrm_test(*given, baseline=True, visit=None, larger=larger), adjusted, rtol=1e-9)
    np.testing.assert_allclose(mmrm_test(c1, t1, baseline=False, visit=None, larger=larger), plain, rtol=1e-9)


def on_straight_lines(seed, noise, patients=100, visits=8):
    """Each patient has an intercept and a slope, so with little noise any two visits nearly determine the rest."""
    random = np.random.default_rng(seed)
    intercepts, slopes = random.normal(size=(2, patients))
    return intercepts + slopes * np.arange(visits + 1)[:, None] + random.normal(0, noise, (visits + 1, patients))


@pytest.mark.parametrize("baseline", [True, False])
@pytest.mark.parametrize("apart", [False, True], ids=["together", "apart"])
@given(seeds, st.sampled_from([1, 1e-2, 1e-4]), st.sampled_from([0.05, 0.25]), st.integers(3, 8))
@settings(max_examples=6, derandomize=True)
def test_a_visit_that_nobody_lacks_is_ancova_however_correlated(baseline, apart, seed, noise, skipping, visit):
    random = np.random.default_rng([seed, 1])
    records = (on_straight_lines(seed, noise) + 1e3) * 10 ** random.uniform(-6, 6, (9, 1))
    missing = random.random(records.shape) < skipping
    missing[1, ::2] |= apart
    missing[2, 1::2] |= apart
    missing[[0, visit]] = False
    records[missing] = np.nan
    c0, c1, t0, t1 = groups(records[[0, visit]])
    expected = ancova(c1, t1, c0, t0, larger=True) if baseline else t_test(c1, t1, True, var_equal=True)
    found = mmrm_test(*groups(records if baseline else records[1:]), baseline=baseline, visit=visit, larger=True)
    np.testing.assert_allclose(found, expected, atol=1e-7, equal_nan=False)


@pytest.mark.parametrize("noise", [1e-2, 1e-4])
def test_the_two_fits_agree_on_nearly_straight_lines(noise):
    records = on_straight_lines(13, noise)
    for visit in range(2, 9):
        records[visit:, visit::12] = np.nan
    closed, _ = fit_dropout(records[..., None], 50, 8)
    np.testing.assert_allclose(fit_skipped(records, 50, 8), closed[:, 0], rtol=1e-6, equal_nan=False)


def test_an_earlier_visit_of_one_arm_alone_keeps_ancova_exact():
    records = drawn(14, dropout=0)
    records[1, 20:] = np.nan
    np.testing.assert_allclose(effect(records), effect(records[[0, 3]]), equal_nan=False)


def test_a_likelihood_without_a_bound_is_undefined():
    records = drawn(15, 12, 2, dropout=0)
    records[1, [0, 1, 6, 7]] = records[2, [2, 3, 8, 9]] = np.nan
    # The visits are equal wherever both are seen, so the likelihood grows as their correlation nears 1.
    records[2] = np.where(np.isnan(records[1] + records[2]), records[2], records[1])
    assert np.isnan(effect(records)).all()


def test_with_nothing_missing_twenty_visits_are_twenty_t_tests():
    records = drawn(4, 60, 20, dropout=0)[1:]
    found = [mmrm_test(*groups(records), baseline=False, visit=visit, larger=True)[0] for visit in range(1, 21)]
    assert found == pytest.approx(stats.ttest_ind(records[:, :30], records[:, 30:], axis=1, alternative="less").pvalue)


@both_fits
def test_units_and_origin_do_not_matter(skipping):
    records = drawn(5, skipping=skipping)
    moved = (records + 1e7) * np.array([1e-6, 1e8, 1, 1e-3])[:, None]
    np.testing.assert_allclose(effect(moved), effect(records) * [1e-3, 1e-6, 1], rtol=1e-6)


@both_fits
def test_patients_without_a_baseline_are_left_out_and_a_constant_one_is_dropped(skipping):
    records = drawn(6, skipping=skipping)
    records[0, [0, -1]] = np.nan
    np.testing.assert_allclose(effect(records), effect(records[:, 1:-1]), equal_nan=False)
    records[0] = 0.1
    np.testing.assert_allclose(effect(records), effect(records[1:], baseline=False), equal_nan=False)


@both_fits
@pytest.mark.parametrize("reached", [0, 1, 3, 5])
def test_a_visit_that_few_have_reached_spoils_no_earlier_one(skipping, reached):
    records = drawn(7, skipping=skipping)
    complete = np.flatnonzero(~np.isnan(records).any(axis=0))
    records[3, np.setdiff1d(range(40), complete[[0, -1, 1, -2, 2][:reached]])] = np.nan
    np.testing.assert_allclose(effect(records, visit=2), effect(records[:3]), equal_nan=False)
    assert np.isnan(effect(records)).all()


def test_an_earlier_visit_that_nobody_has_is_left_out():
    records = drawn(8)
    records[2] = np.nan
    np.testing.assert_allclose(effect(records), effect(records[[0, 1, 3]]), equal_nan=False)


SPOILT = {
    "no patients": (np.s_[:], np.nan),
    "no baselines": (np.s_[0], np.nan),
    "one arm": (np.s_[3, 20:], np.nan),
    "no variation": (np.s_[3], 0.1),
    "no variation earlier": (np.s_[1], 0.1),
    "no variation within arms": (np.s_[3], np.repeat([0.1, 0.7], 20)),
    "a baseline that is the arm": (np.s_[0], np.repeat([0.1, 0.7], 20)),
    "two visits alike": (np.s_[2:], np.sin(np.arange(40))),
    "an infinite outcome": (np.s_[3, 5], np.inf),
    "an infinite baseline": (np.s_[0, 5], np.inf),
}


@pytest.mark.parametrize("skips", [False, True])
@pytest.mark.parametrize("fault", SPOILT)
def test_a_trial_that_cannot_be_fitted_is_undefined_and_leaves_the_others_alone(fault, skips):
    block = np.stack([drawn(9), drawn(10, dropout=0), drawn(11, skipping=0.1)], axis=2)
    where, value = SPOILT[fault]
    block[..., 1][where] = value
    if skips:
        block[1, ::7, 1] = np.nan
    found = effect(block)
    assert np.isnan(found[:, 1]).all()
    np.testing.assert_allclose(found[:, ::2].T, [effect(block[..., 0]), effect(block[..., 2])], equal_nan=False)


def test_pooled_samples_are_one_arm():
    records, memo = drawn(12), {}
    pooled = [Group(tuple(map(Patients, np.split(group.outcome, [7]))), memo) for group in groups(records)]
    np.testing.assert_array_equal(np.squeeze(treatment_effect(*pooled, baseline=True, visit=None)), effect(records))


def in_a_model(par=None, columns=4, sizes=(40, 40), sd=1, hazard=0.1, left_out=0):
    times = list(range(columns))
    ids, corr = [[f"{arm}{time}" for time in times] for arm in "CT"], linalg.toeplitz(0.7 ** np.array(times))
    arms = ([{"par": [{"mean": 0, "sd": spread}] * columns, "corr": corr}] for spread in (sd, 1))
    data = m.DataModel(
        m.OutcomeDist("MVNormalDist", outcome_time=times),
        list(map(m.Sample, ids, arms, sizes)),
        m.Design(dropout_dist="ExpoDist", dropout_dist_par={"rate": hazard}),
    )
    return data, m.AnalysisModel(m.Test("T", "MMRMTest", (ids[0] + ids[1])[left_out:], par))


@pytest.mark.parametrize(
    ("message", "options"),
    [
        ("visit must be from 1 to 3, the number of visits after the baseline, but is 4", {"par": {"visit": 4}}),
        ("visit must be from 1 to 4, the number of visits, but is 5", {"par": {"visit": 5, "baseline": False}}),
        ("visit must be a whole number from 1", {"par": {"visit": 0}}),
        ("31 visits, but the limit is 30", {"columns": 32}),
        ("samples must be", {"left_out": 1}),
    ],
)
def test_a_model_with_the_wrong_visits_is_refused(message, options):
    with pytest.raises(m.InputError, match=f"MMRMTest.*{message}"):
        results_of(*in_a_model(**options))


def test_a_baseline_alone_is_refused():
    with pytest.raises(m.InputError, match=r"the baseline and one or more visits.*baseline=False"):
        results_of(two_arms(), one_test("MMRMTest"))


@pytest.mark.parametrize(
    ("message", "options"),
    [
        ("share one covariance", {"sizes": (25, 75), "sd": 2}),
        ("few patients reach", {"columns": 9, "sizes": (30, 30), "hazard": 0.11}),
    ],
)
def test_a_warning_gives_the_true_level(message, options):
    with pytest.warns(m.MedianaWarning, match=message) as caught:
        (level,) = results_of(*in_a_model(**options), n=20_000)
    (stated,) = (found[1] for one in caught if (found := re.search(r"about (0\.\d+)", str(one.message))))
    assert float(stated) == pytest.approx(level, rel=0.15)
