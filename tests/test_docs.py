"""The manual's examples run and print what it shows, and its tables match the code."""

import re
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


def section(page, title):
    return (ROOT / "docs" / page).read_text(encoding="utf-8").split(f"\n## {title}\n")[1].split("\n## ")[0]


def stripped(text):
    return [line.rstrip() for line in text.splitlines()]


@each_page
def test_the_examples_print_what_is_shown(page, mediana, capsys):
    for printed, shown in printed_and_shown(page, mediana, capsys):
        assert stripped(printed) == stripped(shown)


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
