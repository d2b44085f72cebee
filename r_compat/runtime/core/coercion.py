"""Changing one kind of vector into another, and reading arguments."""

import os
import unicodedata
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import Any

import numpy as np

from r_compat.runtime.core.numerals import each_by_itself, parse_number
from r_compat.runtime.core.state import warn
from r_compat.runtime.core.values import (
    KINDS,
    MISSING,
    NA_REAL,
    NULL,
    NUMERIC,
    TRUTH,
    Named,
    RError,
    Value,
    Vector,
    labels,
    missing_values,
    objects,
    unsupported,
    vector,
)

MAX_INTEGER = 2**31 - 1
_PUNCTUATION = "\t\n _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$"


def highest(vectors: Iterable[Value]) -> str:
    return max((one.kind if isinstance(one, Vector) else "list" for one in vectors), key=KINDS.index, default="NULL")


def _texts(x: Vector) -> list[str | None]:
    if x.kind == "double":
        return [None if word == "NA" else word for word in each_by_itself(x.values, 15)]
    if x.kind == "logical":
        return [None if value != value else "TRUE" if value else "FALSE" for value in x.values.tolist()]
    return [None if value != value else str(int(value)) for value in x.values.tolist()]


def _parsed(texts: Iterable[str | None]) -> Any:
    found = [NA_REAL if text is None or text.strip() in ("NA", "") else parse_number(text) for text in texts]
    if any(value is None for value in found):
        warn("NAs introduced by coercion")
    return np.array([NA_REAL if value is None else value for value in found], dtype=float)


def _flattened(x: Vector, kind: str) -> Any:
    if not all(isinstance(one, Vector) and one.kind != "list" and len(one) == 1 for one in x.values):
        if kind == "character":
            unsupported("turning a list of longer vectors into text")
        if not all(len(one) for one in x.values if isinstance(one, Vector) and one is not NULL):
            unsupported("turning a list with empty items into numbers")
        raise RError(f"a list cannot be coerced to type '{kind}'")
    found = [converted(one, kind)[0] for one in x.values]
    if kind != "character":
        return np.array(found, dtype=float)
    return objects(text if text is not None or one.kind == kind else "NA" for text, one in zip(found, x.values))


def converted(x: Vector, kind: str) -> Any:
    """The values of `x` as another kind. A factor gives its codes."""
    if x.kind == kind:
        return x.values
    if kind == "list":
        return objects(
            Vector(x.kind, x.values[k : k + 1], x.only("levels", "class") if x.levels else {}) for k in range(len(x))
        )
    if x.kind == "list":
        return _flattened(x, kind)
    if kind == "character":
        return objects(_texts(x))
    if x.kind == "character" and kind == "logical":
        return np.array([TRUTH.get(text, NA_REAL) for text in x.values], dtype=float)
    values = _parsed(x.values) if x.kind == "character" else x.values
    if kind == "logical":
        return np.where(np.isnan(values), NA_REAL, values != 0)
    if kind == "integer" and x.kind != "logical":
        if (np.abs(values) >= MAX_INTEGER + 1).any():
            warn("NAs introduced by coercion to integer range")
        return np.where(np.abs(values) < MAX_INTEGER + 1, np.trunc(values) + 0.0, NA_REAL)
    return values


def moments(x: Vector, layout: str = "") -> list[str]:
    if x.inherits("Date"):
        return [datetime.fromtimestamp(day * 86400, UTC).strftime(layout or "%Y-%m-%d") for day in x.values]
    return [datetime.fromtimestamp(value).astimezone().strftime(layout or "%Y-%m-%d %H:%M:%S") for value in x.values]


def texts(x: Value) -> list[Any]:
    """As `as.character`, with None for NA."""
    x = vector(x)
    if x.inherits("POSIXct") or x.inherits("Date"):
        return moments(x)
    return (labels(x) if x.levels is not None else converted(x, "character")).tolist()


def words(x: Value) -> list[str]:
    return ["NA" if text is None else text for text in texts(x)]


def numbers(x: Value) -> Any:
    """The values of something that must already be numeric."""
    x = vector(x)
    if (x.kind not in NUMERIC and x is not NULL) or x.levels is not None:
        if not len(x):
            unsupported("empty text, or an empty list or factor, in place of numbers")
        if x.levels is not None and x.dim:  # some of R's functions take its codes
            unsupported("a factor with dimensions in place of numbers")
        raise RError("non-numeric argument to a mathematical function")
    return x.values


def _first(values: Any) -> Any:
    if len(values) != 1:
        unsupported(f"an argument of length {len(values)} where one value is expected")
    return values[0]


def number(x: Value) -> float:
    return float(_first(converted(vector(x), "double")))


def whole(x: Value) -> int:
    if not np.isfinite(value := number(x)):
        raise RError("an argument that must be a whole number is NA or infinite")
    return int(value)


def count(x: Value) -> int:
    if (value := whole(x)) < 0:
        raise RError(f"a length cannot be {value}")
    return value


def as_codes(x: Value) -> Value:
    """For the functions of R that see only the numbers in a factor. Anything else is as it was."""
    return x if vector(x).levels is None else x.having({"levels": None, "class": None})


def counts(x: Value) -> tuple[int, ...]:
    """A factor gives its codes."""
    return tuple(map(count, converted(vector(x), "double").tolist()))


def is_true(x: Value) -> bool:
    """As `isTRUE`, by which some of R's functions read a switch."""
    return vector(x).kind == "logical" and x.values.tolist() == [1]


def text(x: Value) -> str:
    return _first(words(x))


def given(x: Value) -> bool:
    return x is not MISSING and x is not NULL


def choice(x: Value, *options: str) -> str:
    """As `match.arg`: a missing argument is the first option, and a prefix will do."""
    if not given(x) or words(x) == list(options):
        return options[0]
    found = [option for option in options if option.startswith(text(x))]
    if text(x) not in options and len(found) != 1:
        raise RError(f"the argument should be one of {', '.join(options)}")
    return text(x) if text(x) in options else found[0]


def refuse_abbreviations(function: str, dots: Iterable[Value], parameters: str) -> None:
    """For a function that ignores its `...`, as R's does, but whose methods in R would take these by a prefix."""
    for one in dots:
        if type(one) is Named and not one.weak and any(name.startswith(one.name) for name in parameters.split()):
            unsupported(f"the shortened argument {one.name} of {function}()")


def recycled(values: Any, length: int) -> Any:
    if len(values) >= length:
        return values if len(values) == length else values[:length].copy()
    return values.repeat(length) if len(values) == 1 else values[np.arange(length) % len(values)]


def _dictionary_key(word: str) -> tuple[Any, ...]:
    """Unicode's root order: by letter, then by accent, then lower case first. Punctuation precedes digits."""
    parts = unicodedata.normalize("NFD", word)
    letters = [c.lower() for c in parts if not unicodedata.combining(c)]
    return (
        [_PUNCTUATION.find(c) - 99 if c in _PUNCTUATION else ord(c[0]) for c in letters],
        parts.lower(),
        parts.swapcase(),
    )


def collation() -> Callable[[str], Any]:
    """R sorts text by code point in the C locale, and as a dictionary does in any other."""
    name = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_COLLATE", "LANG"))), "C")
    return str if os.name == "posix" and name in ("C", "POSIX") else _dictionary_key


def sort_keys(x: Vector) -> Any:
    """Numbers in the order of the values, with NaN for missing ones."""
    if x.kind == "list":
        unsupported("sorting a list or a data frame")
    if x.kind != "character":
        return x.values
    ranks = {word: rank for rank, word in enumerate(sorted(set(x.values[~missing_values(x)]), key=collation()))}
    return np.array([ranks.get(word, np.nan) for word in x.values], dtype=float)
