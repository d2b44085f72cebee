"""CheckErrorRate on exact tests, whose level at the boundary of the null is alpha, and on tests that always reject."""

import math

import pytest

from mediana_py import *
from tests.helpers import *

TRIALS = 10_000
ALPHA_WITHIN_NOISE = pytest.approx(0.025, abs=4 * math.sqrt(0.025 * 0.975 / TRIALS))


def error_rates(data, analysis, n_sims=TRIALS):
    models = data, analysis, power(analysis.tests[0].id), SimParameters(1, 1, 1)
    return summary(CheckErrorRate(models, n_sims))["fwer"].tolist()


def three_arms():
    arms = [Sample(arm, {"mean": mean, "sd": 1}) for arm, mean in zip("ABC", (0, 1, 2))]
    return DataModel(OutcomeDist("NormalDist"), SampleSize(20), arms)


def test_a_margin_moves_a_normal_mean():
    assert error_rates(two_arms(), one_test("TTestNI", {"margin": 0.5})) == [ALPHA_WITHIN_NOISE]


def test_pooled_doses_each_take_the_outcome_of_their_one_control():
    assert error_rates(three_arms(), AnalysisModel(Test("T", "TTest", ["A", ["B", "C"]]))) == [ALPHA_WITHIN_NOISE]


def test_a_margin_cannot_move_a_proportion_above_one():
    analysis = one_test("FarringtonManningTest", {"margin": 0.1, "larger": False})
    with pytest.raises(InputError, match=r"would be 1\.05"):
        error_rates(two_arms("BinomDist", {"prop": 0.95}), analysis)


@pytest.mark.filterwarnings("ignore::mediana_py.MedianaWarning")
@pytest.mark.parametrize("n_sims", [1, 2, 63, 65])
def test_every_trial_of_every_null_is_counted_once(n_sims):
    analysis = AnalysisModel([Test(arm, lambda sample_list, parameter: 0.0, ["A", arm]) for arm in "BC"])
    assert error_rates(three_arms(), analysis, n_sims) == [1, 1, 1]
