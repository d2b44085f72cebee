"""Python's values and results as plain R values: vectors, lists and data frames."""

import inspect
import numbers
import sys
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py.models.parts import Part
from mediana_py.support.checks import InputError, plain
from mediana_py.support.notices import collecting
from mediana_py.support.results import Result
from mediana_py.support.words import worded
from r_compat.hosted.messages import Integers, Logicals, Strings, WithAttributes
from r_compat.hosted.spelling import in_r_spelling

if TYPE_CHECKING:
    import pandas as pd

NA = Logicals([None])
_LEFT_OUT = {"notices", "remarks"}  # the warnings stand for the first, and only reports read the second
_MATRICES = ("transition", "corr", "serial", "parallel")


def _is_missing(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return value is None or (isinstance(value, float) and value != value) or bool(pandas and value is pandas.NA)


def _vector(values: list[Any]) -> Any:
    """None if the values are not all of one of R's types."""
    given = [None if _is_missing(value) else value for value in values]
    present = [value for value in given if value is not None]
    if present and all(isinstance(value, bool | np.bool_) for value in present):
        return Logicals(given)
    if all(isinstance(value, numbers.Real) for value in present):
        return np.array(given, dtype=float)
    return Strings(given) if all(isinstance(value, str) for value in present) else None


def _column(values: "pd.Series") -> Any:
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "fiu":
        return values.to_numpy()
    found = _vector(cells := values.tolist())
    return Strings([None if _is_missing(cell) else worded(cell) for cell in cells]) if found is None else found


def _shown_column(values: "pd.Series") -> Any:
    """Counts stay integers, so that they print without decimals. Elsewhere R's integers would overflow in products."""
    cells = values.tolist()
    return Integers(cells) if all(type(cell) is int and abs(cell) < 2**31 for cell in cells) else _column(values)


def as_frame(frame: "pd.DataFrame", column: Callable[["pd.Series"], Any] = _column) -> WithAttributes:
    attributes = {"names": Strings(map(str, frame.columns)), "class": "data.frame", **frame.attrs}
    return WithAttributes([column(values) for _, values in frame.items()], attributes, rows=len(frame))


def _matrix(rows: Any) -> WithAttributes:
    array = np.array(rows, dtype=float)
    return WithAttributes(array.T, {"dim": np.array(array.shape)})


def _part(part: Part) -> WithAttributes:
    """R makes it again with its own constructor."""
    given = {field.name: plain(getattr(part, field.name)) for field in fields(part)}
    arguments = {name.replace("_", "."): to_r(value) for name, value in given.items() if value is not None}
    if given.get("tests"):
        arguments["tests"] = given["tests"]
    if isinstance(par := given.get("par"), dict):
        arguments["par"] |= {name: _matrix(par[name]) for name in _MATRICES if par.get(name) is not None}
        if "family" in par:  # Mediana wants these as lists
            arguments["par"] |= {name: list(map(to_r, par[name])) for name in ("family", "proc", "gamma")}
    return WithAttributes({"kind": type(part).__name__, "fields": arguments}, {"class": "MedianaPart"})


def to_r(value: Any) -> Any:
    if isinstance(value, Result):
        return as_result(value)
    if isinstance(value, Part):
        return _part(value)
    if hasattr(value, "columns"):
        return as_frame(value)
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(name): to_r(item) for name, item in value.items()}
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return _matrix(value)
    if value is None:
        return NA
    items = plain(value)
    if (found := _vector(items if isinstance(items, list) else [items])) is not None:
        return found
    return list(map(to_r, value)) if isinstance(items, list) else worded(getattr(value, "label", value))


@cache
def attribute_names(kind: Any) -> tuple[str, ...]:
    properties = (name for name, member in inspect.getmembers(kind) if isinstance(member, property | cached_property))
    names = dict.fromkeys([*(field.name for field in fields(kind)), *properties])
    return tuple(name for name in names if not name.startswith("_") and name not in _LEFT_OUT)


def _attribute(result: Result, name: str) -> tuple[Any, str | None]:
    """One that does not exist, such as the p-value of a trial that has not stopped, is NA and comes with the reason."""
    try:
        with collecting() as notices:
            value = getattr(result, name)
    except InputError as error:
        return NA, str(error)
    if isinstance(value, Result):  # it is seldom printed, so R asks for that when it is
        return as_result(value, with_display=False), None
    if name == "warnings":
        value = map(in_r_spelling, value)
    found = Strings(value) if name in ("warnings", "flagged", "not_built") else to_r(value)
    return found, next((notice.message for notice in notices), None)


def display(result: Result) -> dict[str, Any]:
    """What is printed: the heading, and tables by title. The first has none."""
    details = getattr(result, "_details", {})
    tables = [as_frame(table, _shown_column) for table in (result._shown(), *details.values())]
    return {"heading": result._heading(), "titles": Strings(["", *details]), "tables": tables}


def digits_of(result: Result) -> Any:
    """The numbers by which a result that is made again is known to be the same."""
    columns = (values for _, values in result.summary().items() if values.dtype.kind == "f")
    return np.concatenate([np.empty(0), *(values.to_numpy() for values in columns)])


def as_result(result: Result, with_display: bool = True) -> WithAttributes:
    kind: Any = type(result)
    found = {name: _attribute(result, name) for name in attribute_names(kind)}
    entries = {name: value for name, (value, _) in found.items()}
    classes = Strings([kind.__name__, "MedianaResult"])
    kept = {"display": display(result) if with_display else None, "digits": digits_of(result)}
    kept["reasons"] = {name: reason for name, (_, reason) in found.items() if reason}
    return WithAttributes({"table": as_frame(result.summary()), **entries}, {"class": classes, "medianapy": kept})
