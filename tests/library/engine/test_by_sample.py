"""`by_sample` against theory, and against the patients of a `DataStack`."""

import gc
import pickle
import weakref
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mediana_py import *
from mediana_py.engine import by_sample
from tests.helpers import *

SETTINGS = SimParameters(30, 7)
COUNT = EvaluationModel(Criterion("N", "MeanSumm", statistics="N"))
TIMES, MOMENTS = ["C time", "T time"], ["mean", "sd", "median"]
DROPOUT = {"dropout_dist": "ExpoDist", "dropout_dist_par": {"rate": 0.03}}
COMMON_END, FIXED = (
    Design(12, "UniformDist", study_duration=20, **DROPOUT),
    Design(9, "UniformDist", None, 8, **DROPOUT),
)
VISIT = 3


def run(data, *looks, settings=SETTINGS, **options):
    ids = (data._plan.model if isinstance(data, DataStack) else data).samples[0].ids
    return CSE(data, AnalysisModel(Statistic("N", "PatientCountStat", ids[0]), *looks), COUNT, settings, **options)


def time_and_score(*parts, shares=(None, None), medians=(6, 10)):
    def arm(name, share):
        margins = [[{"median": median}, {"mean": median, "sd": 2}] for median in medians]
        sets = [{"type": ["ExpoDist", "NormalDist"], "par": par, "corr": [[1, 0.3], [0.3, 1]]} for par in margins]
        return Sample([f"{name} time", f"{name} score"], sets, share=share)

    return DataModel(OutcomeDist("MVMixedDist", ["event", "standard"], [None, VISIT]), *map(arm, "CT", shares), *parts)


def patients_of(data, settings=SETTINGS):
    names = ["run", "scenario", "sample", "patient", "outcome", "start", "end", "dropout", "censored"]
    return DataStack(data, settings).to_frame().set_axis(names, axis=1)


def described(patients, trials=SETTINGS.n_sims):
    patients = patients.assign(lacks=patients.outcome.isna(), event=patients.outcome.notna() & (patients.censored == 0))
    groups = patients.groupby(["scenario", "sample"], sort=False)
    counts = groups.agg(patients=("run", "size"), missing=("lacks", "sum"), events=("event", "sum")) / trials
    return counts.join(groups.outcome.agg(mean="mean", sd="std", median="median")).reset_index()


def assert_as_described(table, expected):
    expected = expected.set_index(["scenario", "sample"]).loc[
        list(zip(np.arange(len(table)) // 4 + 1, table["sample"]))
    ]
    timed = table["sample"].isin(TIMES).to_numpy()
    np.testing.assert_allclose(table[["patients", "missing"]], expected[["patients", "missing"]])
    np.testing.assert_allclose(table.events, expected.events.where(timed))
    np.testing.assert_allclose(table[MOMENTS][~timed], expected[MOMENTS][~timed])


MODELS = {
    "sizes and designs": time_and_score(SampleSize([20, 35]), COMMON_END, FIXED),
    "shares": time_and_score(SampleSize([30, 61]), FIXED, shares=(1, 2)),
    "events alone": time_and_score(Event([10, 36, 40], [1, 2]), COMMON_END, FIXED),
    "events with a size": time_and_score(SampleSize([30, 40]), Event([8, 20]), COMMON_END),
}


@pytest.mark.parametrize("name", MODELS)
def test_it_describes_the_patients_of_the_stack(name):
    table = run(MODELS[name]).by_sample()
    assert_as_described(table, described(patients_of(MODELS[name])))
    assert table.missing.max() > 0 and table.attrs == {"trials": 30}


def test_it_counts_at_the_last_look():
    data = time_and_score(SampleSize(40), COMMON_END)
    patients = patients_of(data)
    events = patients[patients["sample"].isin(TIMES) & (patients.censored == 0)]
    dates = events.groupby(["run", "scenario"]).end.agg(lambda ends: sorted(ends)[14]).rename("date")
    seen = patients.join(dates, on=["run", "scenario"]).query("start <= date").copy()
    seen.loc[seen.end > seen.date, "censored"] = 1
    seen.loc[~seen["sample"].isin(TIMES) & (seen.start + VISIT > seen.date), "outcome"] = np.nan
    table = run(data, Look("Interim", events=5), Look("Final", events=15)).by_sample()
    assert_as_described(table, described(seen))
    assert table.patients.max() < 39 and table.events[:4].sum() == pytest.approx(15)


def test_a_time_is_described_as_it_was_drawn():
    """The first sample's outcomes are drawn before any entry time, so a model with no Design has the same."""
    data = time_and_score(SampleSize([20, 35]), medians=[6])
    table = run(data + COMMON_END).by_sample().query("sample == 'C time'")
    np.testing.assert_allclose(table[MOMENTS], described(patients_of(data)).query("sample == 'C time'")[MOMENTS])


@pytest.mark.filterwarnings("ignore::mediana_py.RDifferenceWarning")
@pytest.mark.parametrize("size", [SampleSize([100, 150]), Event([20, 50], [1, 1])], ids=["sizes", "events"])
def test_an_exponential_shows_its_median_however_short_the_follow_up(size):
    arms = [Sample(name, {"median": 12}) for name in "AB"]
    data = DataModel(OutcomeDist("ExpoDist", "event"), size, Design(2, "UniformDist", study_duration=4), arms)
    table, mean = run(data, settings=SimParameters(1000, 1)).by_sample(), 12 / np.log(2)
    np.testing.assert_allclose(table[MOMENTS], [[mean, mean, 12]] * 4, rtol=0.02)  # 3.5 standard errors or more
    with_event = 1 - mean / 2 * (np.exp(-2 / mean) - np.exp(-4 / mean))
    np.testing.assert_allclose(table.events / table.patients, with_event, atol=0.005)


def test_cured_patients_leave_the_median_finite():
    par = {"rate": [np.log(2) / 5, 0], "duration": [10]}
    data = two_arms("PiecewiseExpoDist", par, par, 500, "event") + Design(followup_period=3)
    table = run(data, settings=SimParameters(200, 1)).by_sample()
    assert np.isposinf(table["mean"]).all() and table["median"].tolist() == pytest.approx([5, 5], abs=0.1)


def test_the_columns_are_those_of_by_look_with_the_target_renamed():
    arms = [Sample(name, {"Low": {"median": 5}, "High": {"median": 9}}) for name in "AB"]
    results = run(DataModel(OutcomeDist("ExpoDist"), SampleSize(20), Event([10, 15]), arms))
    table, keys = (
        results.by_sample(),
        ["sample_size", "total_size", "n_events", "outcome_parameter", "design_parameter"],
    )
    assert list(table) == [*keys, "sample", "endpoint", "patients", "missing", "events", *MOMENTS, "scenario"]
    looks = results.by_look().rename(columns={"events": "n_events"})
    assert table[[*keys, "scenario"]][::2].to_numpy().tolist() == looks[[*keys, "scenario"]].to_numpy().tolist()
    assert run(MODELS["shares"]).by_sample().endpoint.tolist() == [1, 2] * 8


@pytest.mark.parametrize("name", MODELS)
def test_stacks_blocks_and_workers_change_no_digit(name):
    data, results = MODELS[name], run(MODELS[name])
    stack = DataStack(data, SETTINGS)
    for other in (
        run(data, settings=replace(SETTINGS, proc_load=2), block_size=7),
        run(stack),
        CSE(data, AnalysisStack(stack, results.analysis_model), COUNT),
        pickle.loads(pickle.dumps(results)),
    ):
        pd.testing.assert_frame_equal(other.by_sample(), results.by_sample(), check_exact=True)


def test_a_long_run_is_described_by_its_first_trials(monkeypatch):
    monkeypatch.setattr(by_sample, "MOST_VALUES", 11 * 2 * 4 * 20 + 5)
    monkeypatch.setattr(by_sample, "_BLOCK_VALUES", 3 * 2 * 4 * 20)
    data = time_and_score(SampleSize(20), COMMON_END)
    table = run(data).by_sample()
    assert table.attrs == {"trials": 11}
    assert_as_described(table, described(patients_of(data).query("run <= 11"), 11))


def test_results_do_not_keep_a_stack_alive():
    stack = DataStack(two_arms(), SETTINGS)
    outcomes, results = weakref.ref(stack._patients[0][0]), run(stack)
    del stack
    gc.collect()
    assert outcomes() is None and len(results.by_sample()) == 2


def test_an_edited_stack_is_described_by_its_own_patients():
    settings = SimParameters(300, 1)
    stack = DataStack(time_and_score(SampleSize(200), FIXED, medians=[6]), settings)
    doubled = [tuple(replace(endpoint, outcome=2 * endpoint.outcome) for endpoint in stack._patients[0])]
    edited = DataStack._holding(stack._plan, doubled, settings, ())
    results, before = run(edited, settings=None), run(stack, settings=None).by_sample()
    for found in (results, CSE(edited, AnalysisStack(edited, results.analysis_model), COUNT)):
        table = found.by_sample()
        np.testing.assert_allclose(table[MOMENTS][1::2], 2 * before[MOMENTS][1::2])
        np.testing.assert_allclose(table.events, before.events)
        assert table["mean"][::2].isna().all() and table["median"][::2].tolist() == pytest.approx([12, 12], abs=0.3)


@pytest.mark.parametrize("stacked", [False, True])
def test_your_own_distribution_is_called_again_and_must_not_have_changed(stacked):
    shift, calls = [0], []

    def shifted(n, parameter, stream):
        calls.append(n)
        return stream.rnorm(n) + shift[0]

    data = two_arms(shifted, {}, {})
    source, expected = DataStack(data, SETTINGS) if stacked else data, described(patients_of(data))
    results, stale = run(source), run(source)
    np.testing.assert_allclose(results.by_sample()[MOMENTS], expected[MOMENTS])
    calls.clear()
    shift[0] = 5
    np.testing.assert_allclose(results.by_sample()[MOMENTS], expected[MOMENTS])
    assert not calls
    with pytest.warns(MedianaWarning, match="did not give the run's patients again"):
        stale.by_sample()
