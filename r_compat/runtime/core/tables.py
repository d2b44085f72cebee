"""What every part of the runtime needs to know about data frames."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from r_compat.runtime.core.coercion import converted, highest, texts
from r_compat.runtime.core.numerals import in_common_format
from r_compat.runtime.core.values import (
    NULL,
    RError,
    Value,
    Vector,
    as_list,
    missing_values,
    objects,
    unsupported,
    vector,
)

_RESERVED = re.compile(r"if|else|repeat|while|function|for|next|break|in|TRUE|FALSE|NULL|Inf|NaN|NA(_\w+_)?")


def is_frame(x: Value) -> bool:
    return type(x) is Vector and "row.names" in x.attrs


def row_count(x: Vector) -> int:
    return len(x.attrs["row.names"])


def row_labels(x: Vector) -> list[str]:
    return [str(name) for name in x.attrs["row.names"]]


def frame(columns: Iterable[Value], names: Iterable[str], rows: Any = None) -> Vector:
    """Automatic row names are a `range`; others are a list of strings or of whole numbers."""
    listed = as_list(columns)
    if rows is None:
        rows = range(1, (len(listed.values[0]) if len(listed) else 0) + 1)
    return listed.having({"names": list(names), "class": ["data.frame"], "row.names": rows})


def frame_of(columns: Mapping[str, Value], rows: Any = None) -> Vector:
    return frame(columns.values(), columns, rows)


def as_matrix(x: Value) -> Vector:
    x = vector(x)
    if x is NULL:
        raise RError("NULL cannot be made into a matrix")
    if len(x.dim or ()) == 2:
        return x
    if not is_frame(x):
        plain = Vector(x.kind, x.values) if x.levels is None else Vector("character", objects(texts(x)))
        return plain.having({"dim": (len(x), 1), "dimnames": [x.names or None, None]})
    kind = "character" if any(column.levels is not None for column in x.values) else highest(x.values)
    if kind == "list":
        unsupported("a matrix made from list columns")
    columns = [_as_text(column) if kind == "character" else converted(column, kind) for column in x.values]
    rows = None if isinstance(x.attrs["row.names"], range) else row_labels(x)
    values = Vector(kind if columns else "logical", np.concatenate(columns or [[]]))
    return values.having({"dim": (row_count(x), len(x)), "dimnames": [rows, x.names]})


def _as_text(column: Vector) -> Any:
    if column.kind in ("character", "logical") or column.levels is not None:
        return objects(texts(column))
    cells = in_common_format(column.values, scipen=99 if column.kind == "integer" else None)
    width = max(map(len, cells), default=0)
    return objects(None if gap else cell.rjust(width) for cell, gap in zip(cells, missing_values(column)))


def syntactic(name: str) -> str:
    name = name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}"
    name = re.sub(r"[^\w.]", ".", name)
    return f"{name}." if _RESERVED.fullmatch(name) else name


def made_unique(names: Iterable[str], separator: str = ".") -> list[str]:
    names = list(names)
    taken, counts, result = set(names), dict.fromkeys(names, 0), []
    for name in names:
        unique = name
        if counts[name]:
            while (unique := f"{name}{separator}{counts[name]}") in taken:
                counts[name] += 1
            taken.add(unique)
        counts[name] += 1
        result.append(unique)
    return result
