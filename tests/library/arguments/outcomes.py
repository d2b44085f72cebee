"""What a call gave, and whether another outcome shows that a changed value was read."""

import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from mediana_py import InputError, MedianaWarning
from mediana_py.engine.results import CSEResults
from mediana_py.support.results import Planned
from tests.library.arguments.changes import changes, made
from tests.library.arguments.values import WORDING

_IDLE = re.compile("ignored|no effect")  # the call as it stands may already warn of the value
_ATTRIBUTES = ("power", "p_value", "estimate", "events", "patients", "size")


def _tables(result):
    """What was computed. Headings and `.inputs` only repeat what was asked for."""
    if isinstance(result, CSEResults):
        return [result.summary()["result"], *(result._by_look or {}).values()]
    if isinstance(result, Planned):
        figures = [value for name in _ATTRIBUTES if isinstance(value := getattr(result, name, None), int | float)]
        return [result.summary(), *result._details.values(), figures]
    return [result.to_frame() if hasattr(result, "to_frame") else result]


def _cells(table):
    if isinstance(table, pd.DataFrame):
        table = table.select_dtypes(["number", "bool"]).to_numpy(dtype=float, na_value=np.nan)
    return np.asarray(table, dtype=float).ravel()


def _numbers(result):
    return np.concatenate([_cells(table) for table in _tables(result)])


class Outcome:
    """A result that is text, such as a report, is compared whole."""

    def __init__(self, call):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.result = made(call)
            self.numbers = None if isinstance(self.result, str) else _numbers(self.result)
        self.warnings = {str(warning.message) for warning in caught if issubclass(warning.category, MedianaWarning)}

    @property
    def text(self):
        if isinstance(self.result, CSEResults) and self.result._by_look:
            return f"{self.result} {self.result.by_look().to_csv()}"
        return self.result if isinstance(self.result, str) else self.result.to_frame().to_csv()

    def differs(self, before, change, new):
        if isinstance(self.result, str) or change.name in WORDING:
            return self.text != before.text
        if self.numbers.shape != before.numbers.shape:
            return True
        moved = ~np.isclose(self.numbers, before.numbers, rtol=1e-9, atol=0, equal_nan=True)
        if type(change.old) is float:  # a cell that repeats the value is no proof that it was used
            moved &= ~((before.numbers == change.old) & (self.numbers == new))
        return moved.any()


def _is_read(change, before):
    """Some other value shows, or all are refused. One refusal is not enough: that value may just be out of range."""
    accepted = False
    for new, call in change.trials:
        try:
            after = Outcome(call)
        except InputError:
            continue
        accepted = True
        is_named = any(_IDLE.search(text) and re.search(rf"\b{change.name}\b", text) for text in after.warnings)
        if after.warnings - before.warnings or is_named or after.differs(before, change, new):
            return True
    return not accepted


class Findings(NamedTuple):
    idle: set
    untried: set  # places for which `values.py` has no other value


def examined(call):
    before, found = Outcome(call), Findings(set(), set())
    for change in changes(call):
        if not change.trials:
            found.untried.add(change.place)
        elif not _is_read(change, before):
            found.idle.add(change.place)
    return found
