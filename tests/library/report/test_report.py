import os
import re
from itertools import takewhile

import docx
import lxml.html
import numpy as np
import pytest
from matplotlib.text import Text

from mediana_py import *
from mediana_py.report.chart import png
from tests.helpers import *
from tests.library.report.reading import columns, report
from tests.workloads.models import simulate

formats = pytest.mark.parametrize("suffix", [".docx", ".html"])
HOSTILE = ["<b>x</b>", "A & B", "$5 or $6^", "α", "日本語", r"_\frac{", "{{ 7 * 7 }}", "]]><!--"]


@formats
@pytest.mark.parametrize(
    ("name", "parts", "order", "pictures"),
    [
        ("doses", [], ["multiplicity.adjustment", "sample.size"], 2),
        ("survival", [Table("event")], ["sample.size"], 1),
        ("gatekeeping", [Subsection("multiplicity.adjustment")], ["multiplicity.adjustment"], 4),
        (
            "responders",
            [Section("design.parameter"), Subsection("sample.size")],
            ["design.parameter", "sample.size", "outcome.parameter"],
            4,
        ),
    ],
)
def test_the_numbers_read_back_equal_the_summary(tmp_path, suffix, name, parts, order, pictures):
    results = simulate(name, 300)
    tables, text, found_pictures = report(tmp_path, suffix, results, *parts)
    table = summary(results).assign(error=results.to_frame()["standard_error"]).sort_values(order, kind="stable")
    found = {}
    for own in takewhile(lambda own: own[0][0] != "Outcome distribution", tables):
        for column in columns(own):
            found.setdefault(column[0], []).extend(column[1:])
    for (criterion, label), rows in table.groupby(["criterion", "test.statistic"]):
        cells = found.get(f"{criterion}: {label}") or found[label]
        own = next(one for one in results.evaluation_model.criteria if one.id == criterion)
        for cell, expected, error in zip(cells[-len(rows) :], rows["result"], rows["error"], strict=True):
            digits, _, error_digits = cell.replace(",", "").partition("\xa0±\xa0")
            decimals = len(digits.partition(".")[2])
            assert digits == f"{expected:.{decimals}f}" and len(digits) >= 5
            assert error_digits == (f"{error:.{decimals}f}" if own.method == "MeanSumm" else "")
    assert found_pictures == pictures and str(results.sim_parameters.seed) in text and np.__version__ in text
    assert not re.search(r"array\(|parameters\(|\bnan\b|<function|object at|n_sims|standard, standard", text)


@formats
def test_each_caption_has_the_largest_standard_error_of_its_own_table(tmp_path, suffix):
    procs = MultAdjProc(None), MultAdjProc("HolmAdj")
    tests = [Test(name, "TTest", PAIR) for name in "TU"]
    data = two_arms(b={"mean": 0.5, "sd": 1}, size=[40, 80, 120])
    results = CSE(data, AnalysisModel(tests, procs), power("T", "U"), SimParameters(300, 1))
    text = report(tmp_path, suffix, results, Section("sample.size"))[1]
    by_size = results.to_frame().groupby("sample_size")["result"]
    errors = by_size.apply(lambda power: f"{np.sqrt(power * (1 - power) / 300).max():.4f}")
    stated = re.findall(
        r"(\d+) patients per arm, [^.]*\. Standard errors of probabilities are at most (0\.\d{4})", text
    )
    assert {int(size): error for size, error in stated} == errors.to_dict() and errors.nunique() == 3


@formats
def test_the_standard_errors_of_planning_results_read_back(tmp_path, suffix):
    results = AdaptiveMultiArm([0, 0.2, 0.4], 1, [40, 100], select={"threshold": 0.1}, n_sims=500)
    (tables, text, _), row = report(tmp_path, suffix, results), summary(results).iloc[0]
    cells = {cell for table in tables for line in table for cell in line}
    assert f"{row.expected_size:.1f}\xa0±\xa0{row.se_expected_size:.1f}" in cells
    assert f"{row.bias:.4f}\xa0±\xa0{row.se_bias:.4f}" in cells
    assert f"probabilities are at most {row.filter(regex='^se_(?!expected_size|bias)').max():.4f}" in text


def hostile_results(sizes):
    analysis = AnalysisModel([Test(name, "TTest", PAIR) for name in HOSTILE], MultAdjProc(None), MultAdjProc("HolmAdj"))
    return CSE(two_arms(size=sizes), analysis, power(*HOSTILE), SimParameters(20, 1))


@formats
def test_labels_stay_text(tmp_path, suffix):
    parts = Project(*HOSTILE[:2], "bell\x07 <script>"), CustomLabel("multiplicity.adjustment", [HOSTILE[5], HOSTILE[2]])
    tables, text, _ = report(tmp_path, suffix, hostile_results([9, 12]), Section("multiplicity.adjustment"), *parts)
    assert set(HOSTILE) <= {cell for table in tables for row in table for cell in row}
    assert f"Procedure: {HOSTILE[2]}" in text and "bell\ufffd <script>" in text


@pytest.mark.parametrize("sizes", [9, [9, 12]])
def test_labels_never_break_a_plot(sizes):
    figure = hostile_results(sizes).plot()
    assert png(figure).startswith(b"\x89PNG")
    assert any(HOSTILE[2] in text.get_text() for text in figure.findobj(Text))


def test_the_html_is_self_contained(tmp_path):
    report(tmp_path, ".html", simulate("gatekeeping", 20))
    links = [link for *_, link, _ in lxml.html.parse(tmp_path / "report.html").getroot().iterlinks()]
    assert links and all(link.startswith(("#", "data:")) for link in links)


def test_a_plot_has_a_line_per_procedure_that_differs_without_colour():
    results = simulate("doses", 100)
    figure, table = results.plot(), results.to_frame()
    assert len(figure.axes) == 5 and len(results.plot(criterion="Any").axes) == 1
    lines = figure.axes[3].lines
    assert len({line.get_marker() for line in lines}) == len(figure.axes[3].collections) == 7
    holm = table[(table.procedure == "HolmAdj") & (table.criterion == "Any")]
    assert lines[1].get_xydata().tolist() == holm[["sample_size", "result"]].to_numpy().tolist()


def test_the_warnings_of_the_run_are_in_the_report(tmp_path):
    with pytest.warns(RDifferenceWarning):
        results = CSE(two_arms("BinomDist", {"prop": 0.01}), one_test("PropTest"), power(), SimParameters(50, 1))
    assert "was undefined in" in report(tmp_path, ".html", results)[1]


def test_a_template_keeps_its_content_and_missing_styles_fall_back(tmp_path):
    template = docx.Document()
    template.add_paragraph("Company cover")
    template.styles["Heading 2"].font.name = "Courier New"
    for name in ("Heading 1", "Caption", "Title", "Table Grid"):
        template.styles[name].delete()
    template.save(tmp_path / "company.docx")
    text = report(tmp_path, ".docx", simulate("survival", 20), report_template=tmp_path / "company.docx")[1]
    styles = docx.Document(tmp_path / "report.docx").styles
    assert (
        text.startswith("Company cover")
        and styles["Heading 2"].font.name == "Courier New"
        and styles["Heading 1"].font.bold
    )


@pytest.mark.parametrize(
    ("parts", "name", "template", "message"),
    [
        ([CustomLabel("event", ["one"])], "r.html", None, r"label has 1 value \('one'\), but the results have 2"),
        ([Section("event"), Table("sample.size")], "r.html", None, "more than once"),
        ([], "missing/r.html", None, "folder .* does not exist"),
        ([], "r.pdf", None, ".xlsx, .docx or .html"),
        ([], "r.docx", "absent.docx", "does not exist"),
        ([], "r.docx", __file__, "cannot be read as a .docx"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, parts, name, template, message):
    with pytest.raises(InputError, match=message):
        GenerateReport(PresentationModel(parts), simulate("survival", 20), tmp_path / name, template)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".docx", ".html", ".xlsx"])
def test_an_existing_report_survives_a_failed_write(tmp_path, suffix, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path, results = tmp_path / f"report{suffix}", simulate("survival", 20)
    path.write_text("precious")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=path.name):
        GenerateReport(None, results, path)
    assert path.read_text() == "precious" and list(tmp_path.iterdir()) == [path]


@formats
def test_every_planning_result_prints_plots_and_goes_into_a_report(tmp_path, suffix):
    graph = {"weight": [1, 0], "transition": [[0, 1], [1, 0]]}
    power = MultiArmPower([0, 1, 2], 5, [200, 300], n_sims=500)
    results = [
        power,
        FindSampleSize(power, proc="HolmAdj"),
        ProcedurePower([0.8, 0.9], 0.5, "HolmAdj", n_sims=500),
        ErrorRates("HolmAdj", np.eye(2), n_sims=500),
        ClosedTest([0.01, 0.3], "GraphAdj", graph),
        ClosedTest([0.01, 0.3], "HommelAdj"),
        Dunnett([1, 2, 3], [2, 4, 5], step_down=True),
    ]
    _, text, pictures = report(tmp_path, suffix, results)
    assert pictures == len(results) and f"{summary(power).power_2.iloc[-1]:.4f}" in text
    assert all(one.title in repr(one) and "<table" in one._repr_html_() for one in results)
