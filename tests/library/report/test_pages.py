import math
import re

import openpyxl
import pytest

from mediana_py import *
from mediana_py.report.parameters import distribution_words
from tests.helpers import *
from tests.library.report.reading import columns, report


def doses(count=2, sizes=(40, 60), trials=200):
    means = {f"Dose {k}": {"Hopeful": dict(mean=0.6, sd=1), "Wary": dict(mean=0.5, sd=1)} for k in range(count)}
    arms = [Sample("Placebo", [dict(mean=0, sd=1)]), *(Sample(name, par) for name, par in means.items())]
    analysis = AnalysisModel(
        [Test(name, "TTest", ["Placebo", name]) for name in means],
        MultAdjProc("HolmAdj", id="=Ours"),
        MultAdjProc("BonferroniAdj"),
    )
    each = Criterion("Each", "MarginalPower", list(means), par=dict(alpha=0.025), labels=list(means))
    data = DataModel(OutcomeDist("NormalDist"), SampleSize(sizes), arms)
    return CSE(data, analysis, EvaluationModel(each), SimParameters(trials, 1))


def summary_of(text):
    return re.search(r"1  Summary\n+(The .*?)Table 1", text, re.DOTALL)[1]


def test_the_design_the_size_and_the_warnings_come_before_any_table(tmp_path):
    results = doses()
    found = FindSampleSize(results, 0.8, label="Dose 0", proc="=Ours")
    with pytest.warns(MedianaWarning):
        short = FindSampleSize(results, 0.99, label="Dose 1", proc="=Ours", max_size=30)
    text = summary_of(report(tmp_path, ".docx", [results, found, short])[1])
    assert "3 arms (Placebo, Dose 0 and Dose 1), with 40 or 60 patients per arm (120 or 180 patients in all)" in text
    assert f"{found.size} patients per arm" in text and "Wary" in text
    assert "more than any size that was tried" in text and "Warning: FindSampleSize" in text


def test_a_continued_table_repeats_what_identifies_its_rows(tmp_path):
    results = doses(12, sizes=40, trials=50)
    tables = [columns(table) for table in report(tmp_path, ".html", results)[0]]
    parts = [table for table in tables if table[0][0] == "Outcome set" and table[-1][0].startswith("Dose")][1:]
    assert len(parts) > 1 and all(part[:3] == parts[0][:3] for part in parts)
    assert [column[1] for column in parts[0][:3]] == ["Hopeful", "=Ours", "40 (520)"]
    assert [column[0] for part in parts for column in part[3:]] == [f"Dose {k}" for k in range(12)]


def test_hazards_come_with_their_medians():
    assert distribution_words("ExpoDist", {"rate": math.log(2) / 12}) == "median = 12, hazard = 0.05776"
    assert distribution_words("ExpoDist", {"median": 12}) == "median = 12, hazard = 0.05776"
    # The first period uses up 0.2 of log 2, and the rest takes 0.4931 / 0.05.
    assert "median = 11.86" in distribution_words("PiecewiseExpoDist", {"rate": [0.1, 0.05], "duration": 2})
    assert "not reached" in distribution_words("PiecewiseExpoDist", {"rate": [0.1, 0], "duration": [2]})


def test_a_matrix_is_a_table(tmp_path):
    graph = {"weight": [1, 0], "transition": [[0, 1], [0.5, 0]]}
    tables, text, _ = report(tmp_path, ".html", ClosedTest({"OS": 0.01, "PFS": 0.3}, "ChainAdj", graph))
    assert [["", "OS", "PFS"], ["OS", "0", "1"], ["PFS", "0.5", "0"]] in tables and "Rejected: OS." in text


def test_a_workbook_has_the_tidy_results_and_the_settings(tmp_path):
    results, labels = doses(), CustomLabel("sample.size", ["=1+1", "#N/A"])
    GenerateReport(PresentationModel(labels), [results, results], tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames == ["Summary", "Results (1)", "Results (2)", "Samples (1)", "Samples (2)", "Settings"]
    found = {title: values for title, *values in zip(*book.worksheets[1].values)}
    for name, values in results.to_frame().to_dict("list").items():
        assert found[name] == (pytest.approx(values, rel=1e-15) if isinstance(values[0], float) else values)
    assert set(found["size_label"]) == {"=1+1", "#N/A"}
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert ("Simulated trials", 200) in [row[:2] for row in book["Settings"].values]


def test_labels_and_sections_reach_sample_sizes_and_error_rates(tmp_path):
    results = doses()
    found = FindSampleSize(results, 0.8, label="Dose 0")
    parts = Section("outcome.parameter"), CustomLabel("multiplicity.adjustment", ["Plan A", "Plan B"])
    _, text, _ = report(tmp_path, ".docx", [found, CheckErrorRate(results, 100)], *parts)
    assert "The trial has 3 arms" in text and f"{found.size} patients per arm ({3 * found.size} in all" in text
    assert "2.2  Outcome set: Wary" in text and "3.1  Outcome set: Hopeful" in text
    assert "Plan B" in text and "=Ours" not in text and "BonferroniAdj" not in text


def test_page_one_tells_trials_and_scenarios_apart(tmp_path):
    effects = {"Null": {"mean": 0, "sd": 1}, "Hoped": {"mean": 1, "sd": 1}}
    data = DataModel(OutcomeDist("NormalDist"), SampleSize(30), Sample("A", effects["Null"]), Sample("B", effects))
    results = [
        CSE(one, one_test(), power(), SimParameters(100, 1)) for one in (data, two_arms(), two_arms(b=effects["Hoped"]))
    ]
    GenerateReport(None, results, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert f"Power (Hoped): {summary(results[0])['result'][1]:.1%}" in page and "Trial 3 of 3" in page


def test_a_sequential_trial_states_its_rules_and_its_levels(tmp_path):
    analysis = one_test("TTestNI", {"margin": 0.2}) + Look("Half", fraction=0.5) + Look("All", fraction=1)
    analysis += MultAdjProc("GroupSequentialAdj", {"futility": 0})
    GenerateReport(None, CSE(two_arms(), analysis, power(), SimParameters(50, 1)), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    # O'Brien and Fleming's spending at a half is 2 - 2 Phi(2.2414 / sqrt(0.5)).
    for words in ("Brien-Fleming spending, with non-binding", "margin is 0.2 for T", "50% of the patients", "0.00153"):
        assert words in page


def sequential_page(tmp_path, *procs, looks=(0.5, 1)):
    analysis = one_test() + [Look(f"At {part}", fraction=part) for part in looks] + list(procs)
    return report(tmp_path, ".html", CSE(two_arms(), analysis, power(), SimParameters(50, 1)))


def test_a_stopping_rule_is_stated_only_for_the_procedures_that_have_it(tmp_path):
    early = MultAdjProc("GroupSequentialAdj", {"efficacy": "Pocock"}, id="Early")
    rule = "judged by Pocock spending, and the trial stops early when the hypothesis is rejected."
    assert f"With Early, efficacy is {rule}" in sequential_page(tmp_path, early, MultAdjProc(None))[1]
    assert f". Efficacy is {rule}" in sequential_page(tmp_path, early)[1]
    assert "stops early" not in sequential_page(tmp_path, early, looks=[1])[1]


def test_a_trial_with_no_calendar_has_no_dates(tmp_path):
    tables, text, _ = sequential_page(tmp_path, MultAdjProc("GroupSequentialAdj"))
    assert "On average the trial ends with" in text and "Expected duration" not in text
    assert "Time" not in {cell for table in tables for row in table for cell in row}


def test_a_table_that_page_one_shows_in_full_is_not_repeated(tmp_path):
    text = report(tmp_path, ".html", SurvivalSampleSize(hazard_ratio=0.7))[1]
    assert "in brief" not in text and "The main table is in the summary." in text


def test_an_optimal_procedure_is_told_in_the_names_of_its_tests(tmp_path):
    results = doses(4, sizes=40, trials=20)
    gates = {"family": [[1, 2], [3, 4]], "proc": ["HochbergAdj", "HolmAdj"]}
    tables, text, _ = report(tmp_path, ".html", OptimalProcedure(results, "ParallelGatekeepingAdj", gates, n_sims=200))
    assert "; 1 for Dose 2 and Dose 3." in text and not re.search("Adj|[Gg]amma", text)
    assert ["2", "Holm", "1", "Dose 3"] in [row for table in tables for row in table]
    graph = {"transition": [[0] * 4] * 4, "groups": [[1, 2], [3, 4]], "test": ["Simes", "Bonferroni"]}
    text = report(tmp_path, ".html", OptimalProcedure(results, "GraphAdj", graph, n_sims=200))[1]
    assert "Simes for Dose 0 and Dose 1\nBonferroni for Dose 2 and Dose 3" in text


def test_page_one_gives_the_assumptions_and_says_which_size_a_power_is_for(tmp_path):
    design = Design(18, "UniformDist", dropout_dist="ExpoDist", dropout_dist_par={"rate": 0.005})
    data = two_arms("ExpoDist", {"median": 10}, {"median": 16}, size=150) + Event(100) + design
    results = CSE(data, one_test("LogrankTest"), power(), SimParameters(200, 1))
    found = FindSampleSize(results, 0.9)
    text = " ".join(summary_of(report(tmp_path, ".docx", [results, found])[1]).split())
    assert "Assumed: A (median = 10, " in text and "B (median = 16, " in text and "hazard = 0.005" in text
    assert "Method: Log-rank test" in text and f"needs {found.size} events (among 300 patients)" in text
    assert re.search(r"As simulated \([^:]*100 events\): Power", text)
