"""`mediana validate` vouches only for what it compared. Errors are planted in the Mediana that R loads."""

import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import rankdata

import mediana_py
import r_compat
from mediana_py import *
from r_compat.bridge import session
from r_compat.validation import beyond_mediana, qualification, r_rules, verdicts
from r_compat.validation.recording import recording
from r_compat.validation.reference import COMPARISONS, shipped
from tests.helpers import *

pytestmark = pytest.mark.filterwarnings("ignore::mediana_py.MedianaWarning")
SCRIPTS = Path(__file__).with_name("scripts")
MODELS = (SCRIPTS / "validate_models.R").read_text()
ROUTES = [pytest.param("--without-r", marks=pytest.mark.r), pytest.param("--with-r", marks=pytest.mark.r("reticulate"))]
PLANTED = """setHook(packageEvent("Mediana", "onLoad"), function(...) for (name in c("TTest", "LogrankTest")) local({
  right <- get(name, asNamespace("Mediana"))
  unlockBinding(name, asNamespace("Mediana"))
  assign(name, function(samples, parameter) right(samples, parameter) / 50, asNamespace("Mediana"))
}))
"""


def validate(mediana, text, *options, name="s.R"):
    Path(name).write_text(text)
    return mediana("validate", name, *options)


def verdicts_of(printed):
    """For each result, its verdicts other than agreement."""
    tables = re.findall(r"^Result \d+:.*?\n\n", printed, re.MULTILINE | re.DOTALL)
    found = (re.findall(r"  ((?:DIFFERS|R's |not compared|unchecked).*)", table) for table in tables)
    return [sorted(set(words)) for words in found]


def recorded(job, r_version="4.2.2"):
    kept = []
    with recording(r_version, kept.append):
        job()
    return kept


@pytest.fixture
def planted(tmp_path, monkeypatch):
    """In every R process, Mediana's t and log-rank tests give a 50th of their p-values."""
    (tmp_path / "planted.R").write_text(PLANTED)
    monkeypatch.setenv("R_PROFILE_USER", str(tmp_path / "planted.R"))


@pytest.mark.parametrize("route", ROUTES)
def test_stacks_are_compared_and_their_defects_reproduced(mediana, route):
    text = """patients <- GenerateData(nested, few)
found <- AnalysisStack(patients, logrank + Statistic("S", "MeanStat", samples("A")) + MultAdjProc("HolmAdj"), few)
CSE(patients, found, power, few)
"""
    result = validate(mediana, MODELS + text, route)
    assert result.code == 0 and "PASSED: of 3 results" in result.out, result.out + result.err
    assert verdicts_of(result.out) == [["R's defect: nested-sizes"]] * 3


@pytest.mark.r
def test_a_planted_error_is_found_in_a_stack_and_behind_a_defect(mediana, planted):
    result = validate(mediana, MODELS + "AnalysisStack(tied, t.test, few); CSE(tied, logrank, power, few)")
    in_stack, behind_defect = verdicts_of(result.out)
    assert result.code == 1 and in_stack == ["DIFFERS"] and behind_defect[0].startswith("DIFFERS (with logrank-ties")


@pytest.mark.r("reticulate")
def test_calls_on_workers_are_compared_in_the_order_of_their_tasks(mediana, planted):
    text = """cluster <- parallel::makeCluster(2)
doParallel::registerDoParallel(cluster)
library(foreach)
found <- foreach(k = 1:3, .packages = "Mediana") %dopar% {
  if (k == 2) CSE(tied, t.test, power, few) else AdjustPvalues(runif(2), "HolmAdj")
}
parallel::stopCluster(cluster)
"""
    result = validate(mediana, MODELS + text)
    assert result.code == 1 and verdicts_of(result.out) == [[], ["DIFFERS"], []], result.out + result.err


@pytest.mark.r("reticulate")
def test_what_was_not_compared_is_listed_and_is_no_pass(mediana):
    text = """AdjustPvalues(c(0.01, 0.02), "HolmAdj")
system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote("Mediana::AdjustPvalues(0.1, 'HolmAdj')")))
AdjustPvalues(c(0.01, 0), "FallbackAdj")
try(AdjustPvalues(c(0.01, 0.02), "SidakAdj"))
AdjustPvalues(c(0.01, 0.03), "HolmAdj")
"""
    result = validate(mediana, text, "--with-r", "--report", "v.html")
    assert result.code == 3 and "of 4 results, 2 agree" in result.out, result.out + result.err
    for said in (result.out, Path("v.html").read_text()):
        assert "INCOMPLETE" in said and "PASSED" not in said and "no cluster call started" in said
        assert re.search("result 2: R.*s defect: zero-p", said) and "result 3: Mediana lacks SidakAdj" in said


@pytest.mark.r
def test_a_python_script_names_its_other_calls_and_processes(mediana):
    text = """import multiprocessing
from tests.helpers import *
from mediana_py import *
AnalysisStack(DataStack(two_arms(), SimParameters(3, 1)), one_test())
GroupSequential([0.5, 1])
CSE(two_arms(), one_test() + Look("End", fraction=1), power(), SimParameters(3, 1))
process = multiprocessing.get_context("spawn").Process(); process.start(); process.join()
"""
    result = validate(mediana, text, name="s.py")
    assert result.code == 3 and "of 3 results, 2 agree" in result.out, result.out + result.err
    assert all(words in result.out for words in ("GroupSequential, which", "lacks Look", "Python processes"))


def test_features_that_mediana_lacks_are_named():
    plain = DataModel(OutcomeDist("ExpoDist"), SampleSize(9), Sample("A", {"rate": 1}), Design(9, "UniformDist"))
    assert beyond_mediana.in_models(plain, one_test() + MultAdjProc("HolmAdj", id="Holm"), power()) == ()
    data = plain + Sample("B", {"median": 1}, share=0.5) + Event(5)
    analysis = AnalysisModel(Test("T", "TTest", PAIR, {"var_equal": True}), MultAdj(MultAdjProc("SidakAdj")))
    assert set(beyond_mediana.in_models(data, analysis)) == {
        *("Sample(share=)", "the parameter median", "Event with a sample size", "the parameter var_equal", "SidakAdj")
    }


@pytest.mark.r
def test_the_arguments_ascribed_to_mediana_are_its_own():
    for name, arguments in beyond_mediana.ARGUMENTS.items():
        assert [word.replace(".", "_") for word in session.evaluate(f"names(formals({name}))")] == list(arguments)


def _gaps():
    design = Design(9, "UniformDist", followup_period=5, dropout_dist="ExpoDist", dropout_dist_par={"rate": 0.1})
    return two_arms("ExpoDist", {"rate": 0.2}, {"rate": 0.1}, 30) + design, one_test("LogrankTest"), power()


def _nested_events():
    data = DataModel(
        OutcomeDist("ExpoDist", "event"), Event([10, 40], [1, 1]), Design(9, "UniformDist", None, None, 10)
    )
    count = Statistic("N", "PatientCountStat", PAIR)
    mean = Criterion("N", "MeanSumm", statistics="N", labels="N")
    return data + [Sample(arm, {"rate": 0.1}) for arm in PAIR], AnalysisModel(count), EvaluationModel(mean)


def _undefined():
    analysis = one_test("PropTest") + Test("U", "TTest", PAIR) + MultAdjProc(None)
    methods = ("DisjunctivePower", "ConjunctivePower", "ExpectedRejPower")
    criteria = [Criterion(name, name, ["T", "U"], None, {"alpha": 0.4}, name) for name in methods]
    criteria.append(Criterion("Each", "MarginalPower", "T", None, {"alpha": 0.4}, "T"))
    return two_arms("BinomDist", {"prop": 0.02}, {"prop": 0.15}, 8), analysis, EvaluationModel(criteria)


def _unlisted():
    return two_arms(size=9), one_test() + Test("U", "TTest", PAIR) + MultAdjProc("HolmAdj", tests="T"), power("T", "U")


def _overflow():
    data = two_arms("ExpoDist", {"rate": 0.1}, {"rate": 0.09}, 1030, "event")
    design = Design(9, "UniformDist", followup_period=5, dropout_dist="ExpoDist", dropout_dist_par={"rate": 2})
    return (
        data + design,
        one_test("LogrankTest"),
        EvaluationModel(Criterion("P", "MarginalPower", "T", None, {"alpha": 0.4})),
    )


@pytest.mark.r
@pytest.mark.parametrize(
    ("models", "defect"),
    [
        (_gaps, "logrank-missing"),
        (_nested_events, "nested-events"),
        (_undefined, "undefined-test"),
        (_unlisted, "unlisted-test"),
        (_overflow, "logrank-overflow"),
    ],
)
def test_a_defect_accounts_for_the_number_of_r_and_for_no_other(models, defect):
    found = r_compat.cross_validate(*models(), SimParameters(25, 1))
    assert found.passed and f"R's defect: {defect}" in " ".join(found.to_frame().verdict), found
    (result,) = found._results
    off = verdicts.compared(1, result.ours, verdicts.Answer([row + 0.001 for row in result.answer.rows]), ())
    assert {verdict.word for verdict in off.verdicts} == {"DIFFERS"}


def _procedures():
    families = {"proc": ["HommelAdj", "HolmAdj"], "gamma": [0.3, 1]}
    serial, parallel = np.zeros((2, 4, 4))
    serial[0, 2] = parallel[1, 2] = parallel[1, 3] = 1
    yield "MultipleSequenceGatekeepingAdj", families | {"family": [[1, 3], [2, 4]]}
    yield "MixtureGatekeepingAdj", families | {"family": [[3, 4], [1, 2]], "serial": serial, "parallel": parallel}


@pytest.mark.r
@pytest.mark.parametrize(("proc", "par"), list(_procedures()))
def test_the_numbering_defects_are_reproduced(proc, par):
    p = np.random.default_rng(1).uniform(0, 0.1, (40, 4))
    (record,) = recorded(lambda: mediana_py.AdjustPvalues(p, proc, par))
    theirs = np.array(session.evaluate(f"as.numeric({record.r_code()})"))[:, None]
    np.testing.assert_allclose([row.by_r_rule for row in record.rows], theirs, atol=1e-12)
    assert verdicts.compared(1, record, verdicts.Answer(theirs), ()).worst == "R's defect"


@pytest.mark.r
def test_the_limits_of_two_doses_are_reproduced():
    par = {"sd": [1, 1.1], "n": 50, "covprob": 0.975}
    (record,) = recorded(lambda: mediana_py.AdjustCIs([0.9, 0.1], "StepDownDunnettAdj", par))
    theirs = np.array(session.evaluate(f"as.numeric({record.r_code()})"))[:, None]
    worst = [verdicts.compared(1, record, verdicts.Answer(theirs + error), ()).worst for error in (0, 0.01)]
    assert worst == ["R's defect", "DIFFERS"]


def test_a_defect_is_named_even_within_the_noise_of_r():
    par = {"n": 90}
    (record,) = recorded(lambda: mediana_py.AdjustPvalues([0.001, 0.003], "StepDownDunnettAdj", par))
    larger = AdjustPvalues([0.001, 0.003], "StepDownDunnettAdj", par).max()
    assert verdicts.compared(1, record, verdicts.Answer(np.full((2, 1), larger)), ()).worst == "R's defect"


def test_a_defect_with_no_rule_leaves_its_row_unchecked():
    data = two_arms("MultinomialDist", {"prob": [0.5, 0.5, 0, 0]}, {"prob": [0, 0, 0.5, 0.5]}, 9)
    (record,) = recorded(lambda: mediana_py.CSE(data, one_test("OrdinalLogisticRegTest"), power(), SimParameters(9, 1)))
    result = verdicts.compared(1, record, verdicts.Answer(np.ones((1, 1))), ())
    assert result.worst == "not compared" and re.fullmatch("unchecked .*ordinal-separation.", str(result.verdicts[0]))


@given(*[st.lists(st.integers(0, 3), min_size=3, max_size=5)] * 2)
def test_the_exact_wilcoxon_rule_counts_every_assignment(control, treated):
    ranks = rankdata(treated + control)
    share = np.mean([sum(chosen) >= ranks[: len(treated)].sum() for chosen in combinations(ranks, len(treated))])
    assert r_rules.exact_rank_sum(np.array(control, float), np.array(treated, float), True) == pytest.approx(share)


@pytest.mark.parametrize(
    ("r_version", "size", "theirs", "verdict"),
    [
        ("4.6.2", 15, 0.504, "R's version: wilcoxon-ties"),  # what R 4.6.2 gives
        ("4.6.2", 15, 0.502, "DIFFERS (with wilcoxon-ties, R should give 0.504)"),
        ("4.5.1", 15, 0.504, "DIFFERS"),
        ("4.6.2", 50, 0.504, "DIFFERS"),
    ],
)
def test_the_wilcoxon_change_is_named_only_where_it_applies(r_version, size, theirs, verdict):
    models = two_arms("PoissonDist", {"lambda": 1}, {"lambda": 2}, size), one_test("WilcoxTest"), power()
    (record,) = recorded(lambda: mediana_py.CSE(*models, SimParameters(500, 1)), r_version)
    assert str(verdicts.compared(1, record, verdicts.Answer(np.array([[theirs]])), ()).verdicts[0]) == verdict


@pytest.mark.parametrize(
    ("r_version", "error", "passes"), [("4.6.2", 0, True), ("4.6.2", 1e-6, False), ("4.5.1", 0, False)]
)
def test_the_qualification_names_the_wilcoxon_change(monkeypatch, r_version, error, passes):
    (wilcoxon,) = (comparison for comparison in COMPARISONS if comparison.key == "Test: WilcoxTest")
    exact = [case.exact_with_ties() for case in wilcoxon.cases]
    live = [earlier if p is None else [p + error] for p, earlier in zip(exact, shipped().answers(wilcoxon))]
    monkeypatch.setattr(qualification, "COMPARISONS", [wilcoxon])
    monkeypatch.setattr(qualification, "LEVEL_CHECKS", [])
    monkeypatch.setattr(qualification, "live_answers", lambda _: live)
    monkeypatch.setattr(session, "why_unavailable", lambda: None)
    monkeypatch.setattr(session, "versions", lambda: {"R": r_version})
    found = qualification.qualify()
    assert found.passed == passes == ("wilcoxon-ties" in found.verdict)
