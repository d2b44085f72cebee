"""The comparisons of `mediana validate`, against live R and against the values shipped from it."""

import inspect

import numpy as np
import pytest

import mediana_py
from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS
from mediana_py.criteria import CRITERIA
from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.multiplicity.intervals import INTERVALS
from mediana_py.patients.distributions import DISTRIBUTIONS
from r_compat.bridge import session
from r_compat.runtime.glue.own_methods import ADDED_HERE
from r_compat.validation.cases import compare, errors
from r_compat.validation.reference import COMPARISONS, live_answers, shipped, with_earlier_wilcoxon

each_comparison = pytest.mark.parametrize("comparison", COMPARISONS, ids=lambda one: one.key)
TABLES = {
    "Distribution": DISTRIBUTIONS,
    "Test": TESTS,
    "Statistic": STATISTICS,
    "Procedure": PROCEDURES,
    "Criterion": CRITERIA,
    "Interval": INTERVALS,
}


@each_comparison
def test_agrees_with_the_shipped_values(comparison):
    outcome = compare(comparison, shipped().answers(comparison))
    assert outcome.passed, (outcome.largest_error, outcome.worst_case[:2000])


@pytest.mark.r
@each_comparison
def test_agrees_with_live_r_and_the_shipped_values_are_current(comparison):
    if not all(map(session.has_package, comparison.packages)):
        pytest.skip(f"R lacks one of {sorted(comparison.packages)}")
    live, _ = with_earlier_wilcoxon(comparison, live_answers(comparison), session.versions()["R"])
    drift = errors(np.concatenate(shipped().answers(comparison)), np.concatenate(live))
    assert drift.max() <= comparison.tolerance, "run: make reference"
    if drift.any():  # otherwise the test above has compared these very values
        outcome = compare(comparison, live)
        assert outcome.passed, (outcome.largest_error, outcome.worst_case[:2000])


def test_every_method_has_a_comparison():
    compared = {(one.kind, one.name.split()[0]) for one in COMPARISONS}
    assert {(kind, method.name) for kind, table in TABLES.items() for method in table} <= compared


def test_a_wrong_or_missing_value_fails_a_comparison():
    comparison = COMPARISONS[0]
    for spoil in (lambda row: [row[0] + 1e-9, *row[1:]], lambda row: [np.nan, *row[1:]], lambda row: [*row, 1.0]):
        first, *rest = shipped().answers(comparison)
        assert not compare(comparison, [spoil(first), *rest]).passed


@pytest.mark.r
def test_no_method_in_the_r_namespace_is_missing():
    pattern = "^[A-Za-z]+(Dist|Test|TestNI|Stat|Adj|Adj.CI|Power|Summ)$"
    theirs = set(session.evaluate(f"ls(asNamespace('Mediana'), pattern = '{pattern}')"))
    not_methods = {"OutcomeDist", "MultAdj", "NormalParamDist", "CreateTableTest"}
    ours = {one.name + ".CI" * (kind == "Interval") for kind, table in TABLES.items() for one in table}
    assert len(theirs - not_methods) == 15 + 10 + 20 + 13 + 5 + 12
    assert theirs - not_methods <= ours


@pytest.mark.r
def test_every_export_has_the_arguments_of_r_in_order():
    for name in session.evaluate("getNamespaceExports('Mediana')"):
        theirs = [one.replace(".", "_") for one in session.evaluate(f"names(formals({name}))") if one != "..."]
        assert list(inspect.signature(getattr(mediana_py, name)).parameters)[: len(theirs)] == theirs, name


@pytest.mark.r
def test_a_script_may_define_exactly_the_methods_that_r_lacks():
    ours = {name for table in (CRITERIA, DISTRIBUTIONS, PROCEDURES, STATISTICS, TESTS) for name in table.methods}
    assert ours - set(session.evaluate("ls(asNamespace('Mediana'))")) == ADDED_HERE
