"""The part of the qualification that needs no R."""

import pytest

from mediana_py.analysis.tests import TESTS
from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.multiplicity.intervals import INTERVALS
from mediana_py.support.notices import caution
from r_compat.validation.level_checks import LevelCheck, Rate, measure
from r_compat.validation.qualification import LEVEL_CHECKS


@pytest.mark.parametrize("check", LEVEL_CHECKS, ids=lambda one: one.key)
def test_it_holds_its_level_or_warns(check):
    found = measure(check)
    assert found.passed, found.worst
    assert found.silent, "a method that always warns has not been checked"


def test_every_method_is_checked():
    checked = {(one.kind, one.name.split(",")[0].split()[0]) for one in LEVEL_CHECKS}
    tables = {"Test": TESTS, "Procedure": PROCEDURES, "Interval": INTERVALS}
    assert {(kind, method.name) for kind, table in tables.items() for method in table} <= checked


def test_a_silent_excess_fails():
    excess = Rate(400, 10_000, 0.025, "")
    assert not measure(LevelCheck("Test", "", [lambda: excess])).passed
    assert measure(LevelCheck("Test", "", [lambda: caution("not valid") or excess])).passed
