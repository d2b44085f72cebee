"""Rules, sizes, searches, reports and bad input of `AdaptiveMultiArm`."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mediana_py import *
from mediana_py.planning.adaptive.selection import checked_selection
from mediana_py.planning.adaptive.trials import simulate
from mediana_py.planning.size_search.summary_designs import adaptive_search

TRIAL = {"means": [0, 0.2, 0.3, 0.4], "sd": 1, "stage_size": [30, 30, 40], "n_sims": 2000}


def table(**changes):
    return summary(AdaptiveMultiArm(**TRIAL | changes))


def test_threads_and_other_rows_change_nothing():
    changes = {"resize": {"max_size": 500}, "select": 2, "n_sims": 30_000}
    both = table(**changes, intersection=["Simes", "Dunnett"], proc_load=3)
    pd.testing.assert_frame_equal(both[1:].reset_index(drop=True), table(**changes, proc_load=1), check_exact=True)


def test_smaller_is_better_mirrors_larger_is_better():
    early = {"means": [0, 1, 2, 3], "sd": 4, "corr": 0.5}
    right = table(surrogate=early, select={"threshold": 0.5})
    for surrogate in (early | {"means": [0, -1, -2, -3]}, early | {"corr": -0.5, "larger": True}):
        mirrored = table(means=[0, -0.2, -0.3, -0.4], larger=False, surrogate=surrogate, select={"threshold": 0.5})
        assert mirrored.equals(right)
    binary = {"means": None, "sd": None}
    assert table(**binary, props=[0.5, 0.25], larger=False).equals(table(**binary, props=[0.5, 0.75]))


def test_an_own_rule_sees_what_the_built_in_ones_do():
    def two_then_one(estimates, stage):
        return estimates >= np.sort(estimates)[-2 if stage == 1 else -1]

    own, built_in = table(select=two_then_one), table(select=[2, 1])
    assert (own.pop("total_size")[0], built_in.pop("total_size")[0]) == (400, 290)  # a function might keep every dose
    pd.testing.assert_frame_equal(own, built_in, rtol=1e-9)
    assert table(select=blockwise(lambda estimates, stage: estimates > 0.1)).equals(table(select={"threshold": 0.1}))


@pytest.mark.parametrize(
    ("message", "rule"),
    [
        ("kept dose 2, which had been dropped", lambda estimates, stage: [stage == 1, stage == 2, False]),
        ("True or False for each dose", lambda estimates, stage: [1, 2, 3]),
        ("trial 1: ZeroDivisionError", lambda estimates, stage: 1 / 0),
    ],
)
def test_a_faulty_rule_is_named(message, rule):
    with pytest.raises(MethodError, match=message):
        table(select=rule)


@given(st.lists(st.integers(-4, 4), min_size=1, max_size=8), st.integers(1, 8), st.integers(0, 5), st.integers(-5, 3))
def test_selection_keeps_the_best_and_breaks_ties_by_order(tenths, keep, epsilon, threshold):
    rule = {"keep": (keep := min(keep, len(tenths))), "epsilon": epsilon / 10, "threshold": threshold / 10}
    estimates = (0.3 + np.array(tenths)[:, None] / 10) - 0.3
    chosen = checked_selection(rule, len(tenths), 1, 1.0)(estimates, 1, np.arange(1))
    best = sorted(range(len(tenths)), key=lambda dose: -tenths[dose])[:keep]
    right = [dose for dose in best if tenths[dose] > threshold and tenths[dose] >= max(tenths) - epsilon]
    assert np.flatnonzero(chosen).tolist() == sorted(right)


@given(st.lists(st.floats(0.5, 3), min_size=3, max_size=3), st.integers(1, 300), st.integers(0, 99))
def test_resizing_stays_between_the_plan_and_the_cap(allocation, more, seed):
    trial = {"means": [0, 0.3, 0.3], "sd": 1, "stage_size": [20, 20], "intersection": "Simes", "n_sims": 1}
    trial |= {"allocation": allocation, "select": "all", "efficacy": None, "seed": seed}
    planned = summary(AdaptiveMultiArm(**trial)).total_size[0]
    design = AdaptiveMultiArm(**trial, resize={"max_size": planned + more})._design
    sizes = sum(look.patients for look in simulate(design, "Simes", 0, 200))
    assert sizes.min() == planned and sizes.max() <= planned + more


def test_every_trial_stops_once_even_at_the_limits():
    found = table(means=np.linspace(0, 0.4, 9), stage_size=[20] * 5, select={"epsilon": 0.2}, futility=[None, 0, 0, 1])
    assert found.filter(regex="^stop_").sum(axis=1)[0] == pytest.approx(1)
    nobody = table(select={"threshold": 99}).iloc[0]
    assert (nobody.stop_1, nobody.expected_size, nobody.selected_3) == (1, 120, 0)


def test_rates_of_zero_and_one_give_numbers():
    early = {"means": [0, 0, 0], "sd": 1, "corr": 0.5}
    found = table(means=None, sd=None, props=[0, 0, 1], surrogate=early).iloc[0]
    assert (found.power_1, found.power_2) == (0, 1) and not found.isna().any()


def test_small_stages_that_break_the_level_are_warned_of():
    with pytest.warns(MedianaWarning, match="too few for Welch's tests"):
        AdaptiveMultiArm([0, 1, 1, 1], [1, 3, 3, 3], [3, 3], allocation=[6, 1, 1, 1], n_sims=20_000)
    with pytest.warns(MedianaWarning, match="too few for tests of two proportions"):
        AdaptiveMultiArm(props=[0.02, 0.2, 0.2, 0.2], stage_size=[10, 10], allocation=[6, 1, 1, 1], n_sims=20_000)
    assert AdaptiveMultiArm(props=[0.2, 0.3, 0.4], stage_size=[40, 40], n_sims=20_000).warnings == ()


def test_a_search_gives_the_power_of_the_trial_at_that_size():
    search = adaptive_search(AdaptiveMultiArm(**TRIAL, resize={"max_size": 450}), "power_3", None)
    assert search.curves[0][1](50) == table(stage_size=[50, 50, 67], resize={"max_size": 750}).power_3[0]


def test_the_stages_and_doses_are_named_plainly():
    results = AdaptiveMultiArm([0, 0.2, 0.4], 1, [40, 100], n_sims=100)
    assert "in 2 stages. Stage 1 takes 40 patients per arm and stage 2 adds 100." in results.remarks[0]
    assert "Power for dose 1" in [label.get_text() for label in results.plot().axes[0].get_yticklabels()]


def test_results_go_into_a_report(tmp_path):
    results = [AdaptiveMultiArm(**TRIAL), CombinationTest([[0.5, 2.5], [None, 2]], [50, 50])]
    GenerateReport(None, results, tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "keeps the best dose" in text and "H2 at stage 2" in text and text.count("<img") == 2


@pytest.mark.parametrize(
    ("message", "changes"),
    [
        ("9 doses .* limit of 8", {"means": [0] * 10}),
        ("0 doses", {"means": [0]}),
        ("6 stages .* limit is 5", {"stage_size": [9] * 6}),
        ("stage_size must be", {"stage_size": None}),
        ("stage_size must be", {"stage_size": [30, 0]}),
        ("limit of 100,000,000 patients", {"stage_size": [10**8, 10**8]}),
        ("each needs 2 or more", {"allocation": [0.01, 1, 1, 1]}),
        ("must be left out", {"props": [0.2, 0.3]}),
        ("give means and sd", {"sd": None}),
        ("sd has 2 values", {"sd": [1, 2]}),
        ("from 1 to 3", {"select": 0}),
        ("from 1 to 3", {"select": 4}),
        ("never rise", {"select": [1, 2]}),
        ("Did you mean 'epsilon'", {"select": {"eps": 1}}),
        ("given more than once", {"intersection": ["Simes", "Simes"]}),
        ("one for each of 2 interims", {"futility": [0, 0, 0, 0]}),
        ("futility must be below efficacy", {"futility": 3}),
        ("futility needs an interim", {"stage_size": 50, "futility": 0}),
        ("corr is required", {"surrogate": {"means": [0] * 4, "sd": 1}}),
        ("surrogate: means has 2 values", {"surrogate": {"means": [0, 1], "sd": 1, "corr": 0}}),
        ("above the planned 260", {"resize": {"max_size": 200}}),
        ("such as 0.9", {"resize": {"max_size": 900, "target": 90}}),
        ("below the target", {"resize": {"max_size": 900, "low": 0.95}}),
        ("at most 0.5", {"alpha": 0.975}),
    ],
)
def test_bad_input_is_refused(message, changes):
    with pytest.raises(InputError, match=message):
        table(**changes)


def test_find_sample_size_gives_the_least_first_stage():
    size = FindSampleSize(AdaptiveMultiArm(**TRIAL | {"stage_size": [30, 60]}), 0.8).size
    below, at = (table(stage_size=[n, 2 * n]).disjunctive_power[0] for n in (size - 1, size))
    assert below < 0.8 <= at
