"""Summaries of a statistic that is undefined in some trials."""

import statistics as plain_statistics

import numpy as np
import pytest

from mediana_py import *
from mediana_py.criteria import CRITERIA
from r_compat.validation.reach import cse_defects
from tests.helpers import *

SETTINGS = SimParameters(400, 1)
EFFECT, KM_MEDIAN = Statistic("S", "EffectSizePropStat", PAIR), Statistic("S", "KMMedianStat", PAIR[0])


def rare_responses(size):
    return two_arms("BinomDist", {"prop": 0.05}, {"prop": 0.1}, size)


def followed_for(months):
    return two_arms("ExpoDist", {"median": 10}, {"median": 10}, 40, "event") + Design(followup_period=months)


def summarised(data, statistic, method):
    """The results, the one warning, and the statistic in each `[trial, scenario]`."""
    analysis = AnalysisModel(statistic)
    with pytest.warns(MedianaWarning) as caught:
        results = CSE(data, analysis, EvaluationModel(Criterion("C", method, statistics="S")), SETTINGS)
    assert [warning.category for warning in caught] == [MedianaWarning]
    values = AnalysisStack(data, analysis, SETTINGS).to_frame()["value"].to_numpy().reshape(SETTINGS.n_sims, -1)
    return results, str(caught[0].message), values


@pytest.mark.parametrize(("method", "summary_of"), [("MeanSumm", np.mean), ("MedianSumm", np.median)])
def test_a_few_undefined_trials_are_left_out_and_counted(method, summary_of):
    results, warning, values = summarised(rare_responses([24, 200]), EFFECT, method)
    rest, table = values[~np.isnan(values[:, 0]), 0], results.to_frame()
    assert f"'S' was undefined in {400 - len(rest)} of 400 trials (sample_size 24). {method} leaves" in warning
    np.testing.assert_allclose(table["result"], [summary_of(rest), summary_of(values[:, 1])])
    error = rest.std() / np.sqrt(len(rest)) if method == "MeanSumm" else np.nan
    np.testing.assert_allclose(table["standard_error"][0], error)
    assert [len(defects) for defects in cse_defects(results)] == [1, 0]  # R gives NA in the first row alone


@pytest.mark.parametrize("method", ["MeanSumm", "MedianSumm"])
def test_many_undefined_trials_leave_no_summary_and_one_warning(method):
    results, warning, values = summarised(rare_responses([9, 8, 7, 6, 5, 4]), EFFECT, method)
    counts = np.isnan(values).sum(axis=0)
    assert results.to_frame()[["result", "standard_error"]].isna().all(axis=None)
    assert f"in {counts[5]} of 400 trials (sample_size 4); " in warning
    assert f"up to {counts[1]} in 2 more of the scenarios. That is over 5%" in warning


def test_a_median_that_was_not_reached_ranks_highest():
    results, warning, values = summarised(followed_for(11.5), KM_MEDIAN, "MedianSumm")
    count, found = np.isnan(values).sum(), results.to_frame()["result"][0]
    assert count > 60 and f"in {count} of 400 trials. The median was not reached there" in warning
    assert found == plain_statistics.median(np.nan_to_num(values[:, 0], nan=1e9))
    assert abs(found - 10) < 0.4 < 10 - np.nanmedian(values)


@pytest.mark.parametrize(
    ("months", "method", "reason"), [(16, "MeanSumm", "too low"), (9, "MedianSumm", "half or more")]
)
def test_a_median_that_was_not_reached_is_never_left_out(months, method, reason):
    results, warning, values = summarised(followed_for(months), KM_MEDIAN, method)
    assert np.isnan(results.to_frame()["result"][0]) and reason in warning
    assert np.isnan(values).mean() < (0.05 if method == "MeanSumm" else 1)


@pytest.mark.parametrize(
    ("method", "defined", "not_reached", "expected"),
    [
        ("MeanSumm", 95, False, 47),
        ("MeanSumm", 94, False, np.nan),
        ("MedianSumm", 51, True, 49.5),
        ("MedianSumm", 50, True, np.nan),
        ("MedianSumm", 0, False, np.nan),
    ],
)
def test_the_limits(method, defined, not_reached, expected):
    values = np.where(np.arange(100) < defined, np.arange(100), np.nan)[:, None]
    np.testing.assert_equal(CRITERIA.methods[method].over_trials(values, [not_reached])[0], [expected])


def test_a_procedure_that_stops_early_has_a_count_of_its_own():
    data = two_arms("ExpoDist", {"median": 25}, {"median": 8}, 60, "event") + Design(followup_period=200)
    looks = Look("Interim", events=45), Look("Final", events=110)
    analysis = AnalysisModel(Test("T", "LogrankTest", PAIR[::-1]), KM_MEDIAN, *looks, MultAdjProc(None))
    evaluation = EvaluationModel(Criterion("C", "MeanSumm", statistics="S"))
    with pytest.warns(MedianaWarning, match=r"undefined in \d+ of 400 trials \(GroupSequentialAdj\)\. "):
        results = CSE(data, analysis + MultAdjProc("GroupSequentialAdj"), evaluation, SETTINGS)
    assert results.to_frame()["result"].isna().tolist() == [False, True]
