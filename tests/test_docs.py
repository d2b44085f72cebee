"""The manual's examples run and print what it shows, and its tables match the code."""

import re
import warnings
from pathlib import Path

import pytest

import mediana_py
from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS
from mediana_py.criteria import CRITERIA
from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.multiplicity.intervals import INTERVALS
from mediana_py.patients.distributions import DISTRIBUTIONS
from mediana_py.planning.dose_response import CURVES
from mediana_py.support import limits
from mediana_py.support.methods import REQUIRED
from r_compat.runtime.core.calling import BUILTINS
from tests.examples import printed_and_shown

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("vignettes/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
TABLES = {
    "Distributions": DISTRIBUTIONS,
    "Tests": TESTS,
    "Statistics": STATISTICS,
    "Procedures": PROCEDURES,
    "Intervals": INTERVALS,
    "Criteria": CRITERIA,
    "Dose-response curves": CURVES,
}
# For a warning that a page does not print: how it starts, and the page's words that explain it.
EXPLAINED = {
    "time.md": {"MVExpoPFSOSDist: as in R, PFS is the earlier": "PFS is the earlier of progression and death"},
    "alzheimers.md": {"MultiArmPower: the variance is pooled": "exceed the error rate (with a warning)"},
}


def section(page, title):
    return (ROOT / "docs" / page).read_text(encoding="utf-8").split(f"\n## {title}\n")[1].split("\n## ")[0]


def stripped(text):
    return [line.rstrip() for line in text.splitlines()]


def unexplained_warnings(page, mediana, capsys):
    """Runs the page's examples, and checks what they print."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for printed, shown in printed_and_shown(page, mediana, capsys):
            assert stripped(printed) == stripped(shown)
    text = " ".join(page.read_text(encoding="utf-8").split())
    explained = tuple(start for start, words in EXPLAINED.get(page.name, {}).items() if words in text)
    raised = {str(warning.message) for warning in caught if issubclass(warning.category, mediana_py.MedianaWarning)}
    return sorted(message for message in raised if message not in text and not message.startswith(explained))


@each_page
def test_the_examples_print_what_is_shown_and_raise_no_unexplained_warning(page, mediana, capsys):
    assert unexplained_warnings(page, mediana, capsys) == []


def test_an_unexplained_warning_is_noticed(mediana, capsys, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "```python\nfrom mediana_py import *\nAdjustPvalues([0.1, 0.2], 'FixedSeqAdj', {'weight': [0.5, 0.5]})\n```\n"
    )
    (message,) = unexplained_warnings(page, mediana, capsys)
    page.write_text(page.read_text() + message)
    assert unexplained_warnings(page, mediana, capsys) == []


@each_page
def test_the_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("title", TABLES)
def test_every_method_and_parameter_is_listed(title):
    def written(name, rule):
        default = rule.default[0] if isinstance(rule.default, tuple) else rule.default
        return f"`{name}`" if default is REQUIRED else f"`{name}={default!r}`"

    rows = re.findall(r"^\| `(\w+)` \|(.*?)\|", section("methods.md", title), re.MULTILINE)
    expected = [(one.name, ", ".join(written(*rule) for rule in one.rules.items())) for one in TABLES[title]]
    assert [(name, listed.strip()) for name, listed in rows] == expected


def test_every_limit_is_listed():
    listed = re.findall(r"\| ([\d,]+) \|$", section("methods.md", "Limits"), re.MULTILINE)
    assert sorted(listed) == sorted(f"{value:,}" for name, value in vars(limits).items() if name.startswith("MAX_"))


def test_every_r_function_is_listed():
    listed = set(re.findall(r"`([^`]+)`", section("translation.md", "Functions")))
    assert listed == {name for name in BUILTINS if name[0].isalpha()} - set(mediana_py.__all__) | {"summary"}


def test_every_export_is_mentioned():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [name for name in mediana_py.__all__ if not re.search(rf"\b{name}\b", manual)] == []
