"""The effects at the bounds of a t test, accrual that ends, and the edges of spending functions and shapes."""

import numpy as np
import pytest
from scipy import stats

from mediana_py import *


def test_the_effect_at_a_bound_gives_the_t_test_its_nominal_level():
    size = TwoArmSampleSize(2, 2, exact=True, design=GroupSequential([1, 2]))
    table, per_arm = size.summary(), size.unrounded / 2 * np.array([0.5, 1])
    test = stats.ttest_ind_from_stats(table["efficacy_effect"], 2, per_arm, 0, 2, per_arm, alternative="greater")
    np.testing.assert_allclose(test.pvalue, table["nominal_p"], rtol=1e-6)


def test_the_accrual_period_is_found_when_the_last_rate_is_zero():
    """Enrolment that would stop at 40 months changes nothing in a trial that is full long before."""
    stopping, endless = (
        SurvivalSampleSize(12, 18, enroll_rate=rates, enroll_duration=lengths, min_followup=12)
        for rates, lengths in (([10, 20, 0], [4, 36]), ([10, 20], [4]))
    )
    assert stopping.duration == pytest.approx(endless.duration) and 4 + 12 < endless.duration < 40


def test_an_own_spending_function_need_not_be_defined_at_time_zero():
    def lan_demets(alpha, t):
        return 2 * stats.norm.sf(stats.norm.isf(alpha / 2) * t**-0.5)

    bounds = GroupSequential([1, 2, 3], efficacy=lan_demets).summary()["efficacy"]
    np.testing.assert_allclose(bounds, [3.7103, 2.5114, 1.9930], atol=5e-5)  # rpact, typeOfDesign = "asOF"


@pytest.mark.parametrize("delta", [-0.6, 1.1])
def test_wang_and_tsiatis_delta_outside_its_range_is_refused(delta):
    with pytest.raises(InputError, match=r"from -0\.5 to 1"):
        Boundary("WangTsiatis", delta)


def test_bounds_are_accurate_far_into_the_tail():
    """Each early look spends over 1e9 times all that came before, so its bound is the quantile of what it spends."""
    information = np.array([1, 10, 11, 1000])
    spent = 2 * stats.norm.sf(stats.norm.isf(0.0125) / np.sqrt(information / 1000))
    bounds = GroupSequential(information).summary()["efficacy"]
    np.testing.assert_allclose(bounds[1:3], stats.norm.isf(spent[1:3]), rtol=1e-8)


@pytest.mark.parametrize(("delta", "larger"), [(1, True), (-1, False)])
def test_a_stated_direction_gives_the_textbook_size(delta, larger):
    per_arm = 2 * (2 * (stats.norm.isf(0.025) + stats.norm.ppf(0.9))) ** 2
    assert TwoArmSampleSize(delta, 2, larger=larger) == 2 * np.ceil(per_arm)
