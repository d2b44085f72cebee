"""Names, defaults, help, and a word for slips."""

import inspect
import pickle
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mediana_py
from mediana_py import *
from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS
from mediana_py.criteria import CRITERIA, Power
from mediana_py.models import argument_types as types
from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.multiplicity.intervals import INTERVALS
from mediana_py.patients.distributions import DISTRIBUTIONS
from mediana_py.planning.dose_response import CURVES
from mediana_py.support.results import Result, plot
from r_compat.bridge.source import r_source
from tests.helpers import ALPHA, PAIR, one_test, power, results_of, two_arms

pytestmark = pytest.mark.filterwarnings("error::mediana_py.MedianaWarning")
SETTINGS = SimParameters(200, 1)
GUESSES = {"Cautious": {"mean": 0.5, "sd": 1}, "Hopeful": {"mean": 0.8, "sd": 1}}
NULL = {"mean": 0, "sd": 1}


def guessed(control=NULL, treated=GUESSES):
    return DataModel(OutcomeDist("NormalDist"), SampleSize(30), Sample("A", control), Sample("B", treated))


def test_names_reach_every_table_and_change_no_number():
    procs = MultAdjProc("HolmAdj", id="Mine"), MultAdjStrategy(MultAdjProc("HolmAdj"), id="Ours"), MultAdjProc(None)
    looks = Look("End", fraction=1)
    named = CSE(guessed(), one_test() + procs + looks, power(), SETTINGS)
    spelled_out = guessed([NULL, NULL], list(GUESSES.values()))
    plain = CSE(spelled_out, one_test() + [MultAdjProc(None)] * 3 + looks, power(), SETTINGS)
    assert summary(named).equals(summary(plain))
    assert list(named.to_frame()) == [*plain.to_frame(), "scenario"]
    for result in (named, FindSampleSize(named, 0.8), CheckErrorRate(named, 200)):
        assert "Cautious" in repr(result) and "outcome_parameter" not in repr(result)
        for table in (result.to_frame(), named.by_look()):
            assert table["scenario"].tolist() == [list(GUESSES)[k - 1] for k in table["outcome_parameter"]]
            assert set(table.get("proc", table.get("procedure"))) == {"Mine", "Ours", "Unadjusted"}


def test_a_plot_takes_a_scenario_by_name():
    results = CSE(guessed(), one_test(), power(), SETTINGS)
    with pytest.raises(InputError, match="Did you mean 'Hopeful'"):
        results.plot(outcome_parameter="hopefull")
    assert len(results.plot(outcome_parameter="Hopeful").axes) < len(results.plot().axes)


def test_a_plots_options_are_in_its_signature():
    for kind, draw in plot.registry.items():
        if kind is not object and kind.plot is not Result.plot:
            assert list(inspect.signature(kind.plot).parameters)[1:] == list(inspect.signature(draw).parameters)[1:]


def test_names_survive_copies():
    sample = pickle.loads(pickle.dumps(replace(Sample("B", GUESSES), sample_size=9)))
    assert repr(sample) == repr(Sample("B", GUESSES, 9)) != repr(Sample("B", list(GUESSES.values()), 9))
    for part in (MultAdjProc(None), MultAdjProc(None, id="x"), MultAdjStrategy(MultAdjProc(None, tests="T"), id="y")):
        assert eval(repr(part)) == part


@given(st.permutations("abc"))
def test_sets_go_by_position_and_another_order_is_told(order):
    data = guessed(dict.fromkeys("abc", NULL), {name: {"mean": 10 * k, "sd": 1} for k, name in enumerate(order)})
    if order == list("abc"):
        stack = DataStack(data, SimParameters(1, 1))
    else:
        with pytest.warns(MedianaWarning, match="matched by position"):
            stack = DataStack(data, SimParameters(1, 1))
    means = ExtractDataStack(stack, sample_id="B").to_frame().groupby("data.scenario")["outcome"].mean()
    assert means.tolist() == pytest.approx([0, 10, 20], abs=1)


def test_other_counts_of_sets_are_refused():
    with pytest.raises(InputError, match="'C': outcome_par has 3 parameter sets, but that of Sample 'B' has 2"):
        DataStack(guessed() + Sample("C", [NULL] * 3), SETTINGS)


def test_r_is_sent_every_set_and_no_names():
    assert r_source(guessed()) == r_source(guessed([NULL, NULL], list(GUESSES.values())))
    named = one_test() + MultAdjStrategy(MultAdjProc("HolmAdj", id="Mine"), id="Ours")
    assert r_source(named) == r_source(one_test() + MultAdjProc("HolmAdj"))


@pytest.mark.parametrize("method", list(CRITERIA), ids=lambda method: method.name)
def test_default_labels_follow_the_table(method):
    each_test = isinstance(method, Power) and method.per_test and not method.weights
    expected = ("T", "U") if each_test else ("Mine",) if isinstance(method, Power) else ("S", "V")
    assert Criterion("Mine", method.name, ["T", "U"], ["S", "V"]).labels == expected


def test_only_default_labels_follow_a_copy():
    assert replace(Criterion("P", "MarginalPower", "T", par=ALPHA), tests="U").labels == ("U",)
    assert replace(Criterion("P", "MarginalPower", "T", par=ALPHA, labels="T"), tests="U").labels == ("T",)


def test_a_large_alpha_gets_a_word():
    loose = EvaluationModel(Criterion("P", "MarginalPower", "T", par={"alpha": 0.975}))
    for call in (
        lambda: CSE(two_arms(), one_test(), loose, SETTINGS),
        lambda: CheckErrorRate((two_arms(), one_test(), power(), SETTINGS), 100, alpha=0.975),
        lambda: ClosedTest([0.1, 0.2], "HolmAdj", alpha=0.975),
    ):
        with pytest.warns(MedianaWarning, match="alpha is 0.975"):
            assert len(call().warnings) == 1


def test_a_second_size_replaces_the_first_with_a_word():
    with pytest.warns(MedianaWarning, match=r"\[40\]\) replaced SampleSize\(sample_size=\[30\]"):
        found = results_of(two_arms() + SampleSize(40), one_test())
    assert found == results_of(two_arms(size=40) + SampleSize(40), one_test())


@pytest.mark.parametrize("vary", ["events", "patients"])
def test_a_search_does_not_warn_of_its_own_sizes(vary):
    data = two_arms("ExpoDist", {"rate": 1}, {"rate": 0.4}, 60) + Event(50)
    assert FindSampleSize((data, one_test("LogrankTest"), power(), SETTINGS), 0.85, vary=vary).warnings == ()


def test_a_target_of_90_is_refused_for_a_power_only():
    for design in ({"means": [0, 1], "sd": 1}, (two_arms(), one_test(), power(), SETTINGS)):
        with pytest.raises(InputError, match=r"target must be a power such as 0\.9, at most 1, but is 90"):
            FindSampleSize(design, 90)
    count, mean = Statistic("N", "PatientCountStat", PAIR), Criterion("Mean", "MeanSumm", statistics="N")
    assert FindSampleSize((two_arms(), AnalysisModel(count), EvaluationModel(mean), SETTINGS), 90).size == 45


def test_each_arms_size_is_printed():
    arms = Sample("A", NULL, share=1), Sample("B", GUESSES["Hopeful"], share=2)
    model = DataModel(OutcomeDist("NormalDist"), SampleSize(60), arms), one_test(), power(), SETTINGS
    summarised = {"means": [0, 0.8], "sd": 1, "allocation": [1, 2], "procs": "HolmAdj", "n_sims": 500}
    for found in map(FindSampleSize, (model, summarised)):
        control = round(found.size / 3)
        assert f" {control}/{found.size - control}" in repr(found)


@given(st.lists(st.integers(1, 6), min_size=2, max_size=4))
def test_rando_ratio_takes_shares(ratio):
    assert Event(50, np.divide(ratio, sum(ratio))).rando_ratio == tuple(np.divide(ratio, np.gcd.reduce(ratio)))


def analysed(data, analysis):
    return AnalysisStack(data, analysis, SETTINGS).notices


@pytest.mark.parametrize(
    ("method", "distribution", "high", "low"),
    [
        ("TTest", "NormalDist", {"mean": 0.5, "sd": 1}, NULL),
        ("TTest", "NormalDist", {"mean": 9, "sd": 1}, NULL),
        ("FisherTest", "BinomDist", {"prop": 0.9}, {"prop": 0.1}),
        ("LogrankTest", "ExpoDist", {"rate": 1}, {"rate": 2}),
        ("TTest", lambda n, par, stream: par.mean + stream.rnorm(n), {"mean": 0.5}, {"mean": 0}),
    ],
)
def test_an_effect_the_other_way_gets_a_word(method, distribution, high, low):
    for control, treated, larger in ((high, low, True), (low, high, False)):
        data = two_arms(distribution, control, treated, 70)
        with pytest.warns(MedianaWarning, match=f"runs the other way.*larger={not larger}"):
            analysed(data, one_test(method, {"larger": larger}))
        assert analysed(data, one_test(method, {"larger": not larger})) == ()


@pytest.mark.parametrize("method", ["FisherTest", "PropTest", "WilcoxTest", "GLMPoissonTest"])
@pytest.mark.parametrize("sizes", [(50, 50), (5, 250), (250, 5)])
def test_no_direction_is_claimed_under_the_null(method, sizes):
    rates = [{"prop": prop} for prop in (0, 0.002, 0.01, 0.05, 0.5, 0.99)]
    data = DataModel(OutcomeDist("BinomDist"), [Sample(arm, rates, n) for arm, n in zip("AB", sizes)])
    with warnings.catch_warnings(action="ignore"):  # of undefined trials and few responders
        assert not [one for one in analysed(data, one_test(method)) if "other way" in one.message]


def test_harm_beside_benefit_is_taken_as_meant():
    harm = {"mean": -1, "sd": 1}
    assert analysed(guessed(NULL, [harm, GUESSES["Hopeful"]]), one_test()) == ()
    assert analysed(guessed(NULL, harm), one_test() + Test("Harm", "TTest", PAIR, {"larger": False})) == ()


def test_the_assurance_recipe_gives_the_closed_form(capsys):
    names = {}
    page = (Path(__file__).parents[2] / "vignettes/own-methods.md").read_text(encoding="utf-8")
    exec("from mediana_py import *\npair = samples('Placebo', 'Dose')", names)
    exec(re.findall(r"```python\n(.*?)```", page.split("## Assurance")[1], re.DOTALL)[0], names)
    for row in names["assurance"].to_frame().itertuples():
        # The difference of means is normal with the prior's variance added, so t is a scaled noncentral t.
        error, df = 70 * np.sqrt(2 / row.sample_size), 2 * row.sample_size - 2
        spread = np.hypot(error, 20 if row.scenario == "Prior" else 0)
        exact = stats.nct.sf(stats.t.isf(0.025, df) * error / spread, df, 40 / spread)
        assert row.result == pytest.approx(exact, abs=3.5 * np.sqrt(exact * (1 - exact) / 20_000))


@pytest.mark.parametrize(
    ("alias", "table", "takers"),
    [
        (types.DistributionName, DISTRIBUTIONS, [OutcomeDist]),
        (types.TestName, TESTS, [Test]),
        (types.StatisticName, STATISTICS, [Statistic]),
        (types.ProcedureName, PROCEDURES, [MultAdjProc, AdjustPvalues, ClosedTest]),
        (types.IntervalName, INTERVALS, [AdjustCIs]),
        (types.CriterionName, CRITERIA, [Criterion]),
        (types.CurveName, CURVES, [DoseResponse]),
    ],
    ids=lambda value: getattr(value, "kind", ""),
)
def test_editors_and_help_know_every_method(alias, table, takers):
    assert get_args(alias) == tuple(table.methods)
    for taker in takers:
        assert {word for one in table for word in (one.name, *one.rules)} <= set(re.findall(r"\w+", taker.__doc__))
        assert repr(get_args(alias)[-1]) in str(inspect.signature(taker, eval_str=True))


@pytest.mark.parametrize("name", mediana_py.__all__)
def test_help_has_every_parameter_and_an_example(name):
    public = getattr(mediana_py, name)
    text = inspect.cleandoc(public.__doc__)
    assert ">>> " in text
    if not (isinstance(public, type) and issubclass(public, Exception)):
        entries = re.findall(r"^\S[^:\n]*", text.split("Parameters\n----------")[1].split("\n---")[0], re.MULTILINE)
        assert set(inspect.signature(public).parameters) <= set(re.findall(r"\w+", " ".join(entries)))


@pytest.mark.parametrize("block_size", [None, 7])
def test_cse_judges_direction_from_the_same_trials_whatever_the_blocks(block_size):
    data = two_arms(a=GUESSES["Hopeful"], b=NULL)
    rejected = round(64 * results_of(data, one_test(par={"larger": False}), n=64)[0])
    with pytest.warns(MedianaWarning, match=f"other way: {rejected} of the first 64 trials"):
        results_of(data, one_test(), block_size=block_size)


def test_the_planning_functions_give_the_same_words():
    with pytest.warns(MedianaWarning, match="runs the other way.*larger=False"):
        MultiArmPower([0, -1, 0], 1, 60, "HolmAdj", n_sims=100)
    for means in ([0, 0, 0], [0, -1, 1]):
        found = MultiArmPower(means, 1, 60, MultAdjProc("HolmAdj", id="Mine"), n_sims=100)
        assert (found.warnings, summary(found)["proc"][0]) == ((), "Mine")
    for call in (
        lambda: MultiArmPower([0, 1], 1, 60, "HolmAdj", alpha=0.8, n_sims=100),
        lambda: ProcedurePower([0.9, 0.9], 0, "HolmAdj", alpha=0.8, n_sims=100),
        lambda: ErrorRates("HolmAdj", 0, alpha=0.8, n_sims=100, m=2),
        lambda: TwoArmSampleSize(1, 5, alpha=0.8),
    ):
        with pytest.warns(MedianaWarning, match="alpha is 0.8"):
            call()
