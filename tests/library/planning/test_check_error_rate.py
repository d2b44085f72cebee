import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from mediana_py import *
from tests.helpers import *

SETTINGS = SimParameters(100, 1, 2)
N = 20_000
NOISE = 4 * np.sqrt(0.025 / N)


def checked(data, analysis, n_sims=N, **options):
    return CheckErrorRate((data, analysis, power(analysis.tests[0].id), SETTINGS), n_sims, **options)


def rates(result, proc="Unadjusted"):
    return result.summary().query("proc == @proc").set_index("true_nulls")["fwer"].to_dict()


def endpoints(distribution, *margins, corr=0.0, **others):
    def par(values):
        return {"par": values, "corr": corr + (1 - corr) * np.eye(len(values)), **others}

    arms = [Sample([f"{arm}{k + 1}" for k in range(len(one))], [par(one)]) for arm, one in zip("CT", margins)]
    return DataModel(OutcomeDist(distribution), SampleSize(80), arms)


def test_each_endpoint_is_nulled_by_itself():
    normal = [{"mean": 0, "sd": 1}, {"rate": 1}], [{"mean": 2, "sd": 1}, {"rate": 0.2}]
    data = endpoints("MVMixedDist", *normal, type=["NormalDist", "ExpoDist"])
    tests = Test("Score", "TTest", ["C1", "T1"]), Test("Time", "WilcoxTest", ["C2", "T2"])
    result = checked(
        data, AnalysisModel(tests, MultAdjProc(None), MultAdjProc("BonferroniAdj"), MultAdjProc("HolmAdj"))
    )
    assert rates(result) == pytest.approx({"Score": 0.025, "Time": 0.025, "Score, Time": 1 - 0.975**2}, abs=1.3 * NOISE)
    assert rates(result, "BonferroniAdj")["Score"] == pytest.approx(0.0125, abs=NOISE)
    assert rates(result, "HolmAdj")["Score"] == pytest.approx(0.025, abs=NOISE)
    assert result.flagged == ["Unadjusted"] and not result.not_built


def test_an_error_that_only_a_partial_null_shows_is_found():
    def gate_then_both(p, parameter):
        return np.maximum(p, p[:, :1])

    arms = [Sample(arm, {"mean": mean, "sd": 1}) for arm, mean in zip("PABC", (0, 2, 2, 2))]
    analysis = AnalysisModel([Test(arm, "TTest", ["P", arm]) for arm in "ABC"], MultAdjProc(blockwise(gate_then_both)))
    table = checked(DataModel(OutcomeDist("NormalDist"), SampleSize(20), arms), analysis).summary()
    assert table.loc[table["flagged"], "true_nulls"].tolist() == ["B, C"]


@pytest.mark.filterwarnings("ignore::mediana_py.MedianaWarning")
@pytest.mark.parametrize("larger", [True, False])
def test_a_margin_moves_the_null(larger):
    data = two_arms("BinomDist", {"prop": 0.9 if larger else 0.1}, size=200)
    par = {"margin": 0.1, "larger": larger}
    tests = Test("FM", "FarringtonManningTest", PAIR, par), Test("Superior", "PropTest", PAIR, {"larger": larger})
    found = rates(checked(data, AnalysisModel(tests)))
    assert found["FM, Superior"] == pytest.approx(0.024514, abs=NOISE)  # exact
    assert found["Superior"] == pytest.approx(0.025, abs=NOISE)
    assert checked(data, one_test("PropTestNI", par)).flagged == ["Unadjusted"] * larger  # else it is conservative


def test_pooled_samples_are_matched_stratum_by_stratum():
    means = {"P-": 0, "P+": 3, "T-": 1, "T+": 5}
    data = DataModel(
        OutcomeDist("NormalDist"), SampleSize([30, 50]), [Sample(k, {"mean": v, "sd": 1}) for k, v in means.items()]
    )
    tests = Test("All", "TTest", [["P-", "P+"], ["T-", "T+"]]), Test("Positive", "TTest", ["P+", "T+"])
    result = checked(data, AnalysisModel(tests, MultAdjProc("HolmAdj")))
    assert result.summary()["true_nulls"].tolist() == ["All, Positive", "Positive"] * 2
    assert result.summary()["sample_size"].tolist() == [30, 30, 50, 50]
    assert not result.flagged and result.not_built == ("All",) and "Could not build 1 partial null (All)" in str(result)


def test_progression_cannot_be_null_while_survival_differs():
    data = endpoints("MVExpoPFSOSDist", [{"rate": 0.1}, {"rate": 0.1}], [{"rate": 0.05}, {"rate": 0.03}], corr=0.4)
    tests = Test("PFS", "LogrankTest", ["C1", "T1"]), Test("OS", "LogrankTest", ["C2", "T2"])
    result = checked(data, AnalysisModel(tests, MultAdjProc("HolmAdj")))
    assert result.not_built == ("PFS",) and not result.flagged


def test_a_null_that_the_scenario_already_has_is_counted():
    arms = [Sample(arm, [{"mean": mean, "sd": 1}]) for arm, mean in zip("PAB", (0, -0.01, 1))]
    data = DataModel(OutcomeDist("NormalDist"), SampleSize(20), arms)
    table = checked(data, AnalysisModel([Test(arm, "TTest", ["P", arm]) for arm in "AB"]), 200).summary()
    assert set(table["true_nulls"]) == {"A", "A, B"}


def test_own_methods_and_results_serve_and_it_goes_into_a_report(tmp_path):
    @blockwise
    def outcome(n, parameter, stream):
        return stream.rnorm(n, parameter["effect"])

    @blockwise
    def halved(sample_list, parameter):
        from scipy.special import ndtr

        return ndtr((sample_list[0]["outcome"] - sample_list[1]["outcome"]).mean(axis=1) * np.sqrt(15)) / 2

    results = CSE(two_arms(outcome, {"effect": 0}, {"effect": 1}), one_test(halved), power(), SETTINGS)
    result = CheckErrorRate(results, N)
    assert rates(result)["T"] == pytest.approx(0.05, abs=1.5 * NOISE)
    GenerateReport(None, [results, result], tmp_path / "report.html")
    assert "Above alpha: No adjustment." in Path(tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_workers_change_nothing():
    models = two_arms(), one_test() + Test("U", "WilcoxTest", PAIR, {"larger": False}), power()
    one, two = (CheckErrorRate((*models, SimParameters(9, 4, workers)), 3001).summary() for workers in (1, 2))
    assert one.equals(two)


THREE = two_arms() + Sample("C", [{"mean": 1, "sd": 1}])


@pytest.mark.parametrize(
    ("data", "test", "message"),
    [
        (THREE, Test("T", "TTest", [["A", "B"], "C"]), "pool of unlike samples"),
        (THREE, Test("T", lambda *_: 0.5, ["A", "B", "C"]), "which is the control"),
        (THREE, Test("T", lambda *_: 0.5, PAIR, {"margin": 1}), "your own test's margin"),
        (two_arms("BinomDist", {"prop": 0.05}), Test("T", "PropTestNI", PAIR, {"margin": 0.1}), "would be -0.05"),
        (two_arms("BetaDist", {"a": 1, "b": 2}), Test("T", "TTestNI", PAIR, {"margin": 0.1}), "cannot move BetaDist"),
    ],
)
def test_a_null_that_cannot_be_built_is_explained(data, test, message):
    with pytest.raises(InputError, match=f"cannot build the null of Test 'T'.*{re.escape(message)}"):
        checked(data, AnalysisModel(test))


def test_the_nulls_that_were_used_are_shown(tmp_path):
    result = checked(two_arms("BinomDist", {"prop": 0.7}), one_test("FarringtonManningTest", {"margin": 0.1}), 100)
    assert result.nulls[["sample", "parameters"]].values.tolist() == [["A", "prop = 0.7"], ["B", "prop = 0.6"]]
    GenerateReport(None, result, tmp_path / "report.html")
    for text in (str(result), (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "prop = 0.6" in text and "inconclusive" in text and "is above alpha" not in text


@pytest.mark.filterwarnings("ignore::mediana_py.MedianaWarning")
def test_futility_that_does_not_bind_cannot_hide_an_excess():
    def check(**futility):
        looks = Look("Interim", fraction=0.5), Look("Final", fraction=1)
        analysis = one_test("PropTestNI", {"margin": 0.1}) + looks + MultAdjProc("GroupSequentialAdj", futility)
        return checked(two_arms("BinomDist", {"prop": 0.7}, size=200), analysis, 40_000)

    plain, futile = check(), check(futility=1.5)
    assert futile.flagged and futile.summary().equals(plain.summary())
    assert "non-binding futility ignored" in futile.remarks[0] and "futility" not in str(plain)


@blockwise
def z_test_with_a_margin(sample_list, parameter):
    """It allows a loss of 0.3, at 30 patients an arm."""
    gain = (sample_list[1]["outcome"] - sample_list[0]["outcome"]).mean(axis=1)
    return stats.norm.sf((gain + 0.3) * np.sqrt(15))


def losing(loss, size=30):
    return two_arms(b={"mean": -loss, "sd": 1}, size=size)


def test_the_verdict_on_an_own_test_says_what_it_assumed():
    result = checked(two_arms(), one_test(lambda sample_list, parameter: 0.5))
    assert not result.flagged and not result.inconclusive
    assert "assuming that the null of T is no difference" in result.remarks[0] and "cannot know a margin" in str(result)
    assert "is above alpha" not in str(result)


@pytest.mark.parametrize(
    ("nulls", "names", "losses"),
    [
        ((losing(0.2), "T"), ["1"], [0.2]),
        ([(losing(0.3), ["T"]), [losing(0.2), 1]], ["1", "2"], [0.3, 0.2]),
        ({"Margin": (losing(0.3), {"T"})}, ["Margin"], [0.3]),
    ],
)
def test_own_nulls_replace_the_built_ones(nulls, names, losses):
    result = checked(two_arms(), one_test(z_test_with_a_margin), nulls=nulls)
    exact = stats.norm.sf(stats.norm.isf(0.025) - (0.3 - np.array(losses)) * np.sqrt(15))
    assert result.summary()["null"].tolist() == names and "under your nulls" in result.remarks[0]
    assert result.summary()["fwer"].tolist() == pytest.approx(exact, abs=1.5 * NOISE)
    assert bool(result.flagged) == (0.2 in losses) and "no difference" not in str(result)


def test_own_nulls_serve_where_none_can_be_built_and_what_they_leave_out_is_named(tmp_path):
    tests = AnalysisModel(Test("T", "TTest", [["A", "B"], "C"]), Test("U", "TTest", PAIR))
    sets = {"Low": {"mean": 0, "sd": 1}, "High": {"mean": 5, "sd": 1}}
    flat = DataModel(OutcomeDist("NormalDist"), SampleSize(40), [Sample(arm, sets) for arm in "ABC"])
    result = checked(THREE, tests, 200, nulls={"Flat": (flat, "T")})
    assert result.summary()["null"].tolist() == ["Flat, Low", "Flat, High"]
    assert "has it true: U." in str(result) and "Null Flat has other sizes" in str(result)
    GenerateReport(None, result, tmp_path / "report.xlsx")


@pytest.mark.parametrize(
    ("nulls", "message"),
    [
        (two_arms(), "nulls must be a pair of a DataModel"),
        ([], "nulls must be"),
        ([two_arms(), two_arms()], "nulls must be"),
        ((two_arms(), "U"), "null 1.*unknown id 'U'"),
        ((two_arms(), []), "one or more values"),
        ({"Odd": (DataModel(OutcomeDist("NormalDist")), "T")}, "null 'Odd': DataModel: it has no Sample"),
    ],
)
def test_bad_nulls(nulls, message):
    with pytest.raises(InputError, match=message):
        checked(two_arms(), one_test(), nulls=nulls)


@pytest.mark.parametrize(("alpha", "m"), [(0.025, 1), (0.025, 3), (0.1, 2)])
def test_a_check_is_inconclusive_until_it_would_flag_an_excess_of_a_fifth(alpha, m):
    def check(n_sims):
        return ErrorRates("BonferroniAdj", 0, alpha, n_sims, m=m)

    def chance_of_flagging(result):
        trials = result.inputs["n_sims"]
        return stats.binom.sf(round(result.threshold * trials), trials, 1.2 * alpha)

    few = check(500)
    enough, nearly = check(few.n_sims_needed), check(int(0.85 * few.n_sims_needed))
    assert few.inconclusive and f"n_sims={few.n_sims_needed}" in str(few) and "is above alpha" not in str(few)
    assert nearly.inconclusive and chance_of_flagging(nearly) < 0.8 <= chance_of_flagging(enough)
    assert not enough.inconclusive and enough.remarks[0] == "No procedure is above alpha."


def test_an_excess_that_few_trials_show_is_conclusive():
    assert not ErrorRates([None], 0, n_sims=1000, m=4).inconclusive
    both = ErrorRates([None, "HolmAdj"], 0, n_sims=1000, m=4)
    assert both.inconclusive and both.remarks[0] == "Above alpha: Unadjusted; inconclusive for the rest."


def test_futility_that_binds_is_obeyed():
    """Its efficacy bounds are lower, so the level is alpha only if trials stop for futility."""
    design = GroupSequential([0.5, 1], futility=1.4, binding=True)
    looks = Look("Interim", fraction=0.5), Look("Final", fraction=1)
    result = checked(two_arms(size=100), one_test() + looks + MultAdjProc("GroupSequentialAdj", {"design": design}))
    assert rates(result, "GroupSequentialAdj")["T"] == pytest.approx(0.025, abs=NOISE)
    assert "futility" not in str(result)
