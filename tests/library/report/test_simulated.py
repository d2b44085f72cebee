"""The table of simulated outcomes."""

import numpy as np
import openpyxl
import pytest
from scipy import optimize, stats

from mediana_py import *
from tests.helpers import *
from tests.library.report.reading import columns, report


def simulated_table(tables):
    table = next(table for table in tables if "SD" in table[min(1, len(table) - 1)])
    return {title: list(cells) for title, *cells in columns(table)}


@pytest.mark.filterwarnings("ignore::mediana_py.MedianaWarning")
def test_a_report_gives_the_median_of_pfs_that_was_simulated(tmp_path):
    corr = [[1, 0.5], [0.5, 1]]
    arms = [
        Sample([f"{arm} PFS", f"{arm} OS"], {"par": [{"median": 11}, {"median": 26}], "corr": corr}) for arm in "CT"
    ]
    data = DataModel(OutcomeDist("MVExpoPFSOSDist", ["event"] * 2), SampleSize(290), Design(followup_period=5), arms)
    results = CSE(data, AnalysisModel(Test("T", "LogrankTest", ["C PFS", "T PFS"])), power(), SimParameters(1000, 1))
    tables, text, _ = report(tmp_path, ".html", results)
    both = stats.multivariate_normal([0, 0], corr)
    pfs = optimize.brentq(lambda time: both.cdf(stats.norm.ppf([2 ** (-time / 11), 2 ** (-time / 26)])) - 0.5, 5, 11)
    medians = simulated_table(tables)["Median"]
    assert medians == [f"{median:.2f}" for median in results.by_sample()["median"]]
    np.testing.assert_allclose(list(map(float, medians)), [pfs, 26] * 2, rtol=0.01)
    assert text.index("Assumed outcomes") < text.index("Simulated outcomes. From 1,000 trials")


def test_many_scenarios_are_shown_at_one_size_and_the_workbook_has_all(tmp_path):
    arms = [Sample(name, [{"median": 5}, {"median": 50}]) for name in PAIR]
    data = DataModel(OutcomeDist("ExpoDist"), SampleSize(60), Event([40, 50, 60, 70]), arms)
    results, labels = CSE(data, one_test("LogrankTest"), power(), SimParameters(50, 1)), CustomLabel("event", [*"abcd"])
    tables, text, _ = report(tmp_path, ".docx", results, labels)
    table, found = results.by_sample(), simulated_table(tables)
    assert found["Events"] == [f"{events:.1f}" for events in table.events[-4:]]
    assert found["Outcome set"] == [*"1122"] and "Simulated outcomes (Sample size: d)" in text
    GenerateReport(PresentationModel(labels), results, tmp_path / "report.xlsx")
    sheet = {
        title: values for title, *values in zip(*openpyxl.load_workbook(tmp_path / "report.xlsx")["Samples"].values)
    }
    assert sheet["events"] == pytest.approx(table.events.tolist()) and sheet["n_events"] == table.n_events.tolist()
    assert sheet["size_label"] == [*"aaaabbbbccccdddd"]


def test_a_report_is_written_although_the_distribution_has_changed_or_fails(tmp_path):
    shift = [0]
    data = two_arms(lambda n, parameter, stream: stream.rnorm(n) + shift[0], {}, {})
    changed, broken = (CSE(data, one_test(), power(), SimParameters(10, 1)) for _ in range(2))
    shift[0] = 1
    assert "did not give the run's patients again" in report(tmp_path, ".html", changed)[1]
    shift.clear()
    assert "no table of the simulated outcomes" in report(tmp_path, ".html", broken)[1]
    GenerateReport(None, broken, tmp_path / "report.xlsx")
    assert "Samples" not in openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames
