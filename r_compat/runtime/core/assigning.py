"""Assignment into parts. Each function returns the changed value and leaves the old one as it was."""

import dataclasses
import inspect
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from r_compat.runtime.core.calling import bare, builtin
from r_compat.runtime.core.coercion import converted, highest, recycled, text, texts
from r_compat.runtime.core.indexing import (
    cell_positions,
    grid_positions,
    item,
    one_position,
    positions,
    row_positions,
    take,
)
from r_compat.runtime.core.state import warn
from r_compat.runtime.core.tables import frame, is_frame, row_count, row_labels
from r_compat.runtime.core.values import (
    MISSING,
    NA,
    NA_REAL,
    NULL,
    RError,
    Value,
    Vector,
    as_list,
    blanks,
    integer,
    unsupported,
    vector,
)

_WORTH_REUSING = 256


@dataclasses.dataclass(frozen=True, eq=False, slots=True)
class _Undo:
    """How to get a vector's values back from the successor that took over its array."""

    successor: Vector
    at: Any
    values: Any

    def __call__(self) -> Any:
        chain = [self]
        while isinstance(step := getattr(chain[-1].successor, "pending", None), _Undo):
            chain.append(step)
        values = chain[-1].successor.values.copy()
        for step in reversed(chain):
            values[step.at] = step.values
        return values


def _overwritten(x: Vector, at: Any, new: Any) -> Vector:
    """Filling a long vector in a loop must not copy it each time, so an array that nothing shares is handed on."""
    if len(x.values) < _WORTH_REUSING * len(at) or x.values.base is not None or sys.getrefcount(x.values) > 2:
        result = Vector(x.kind, x.values.copy(), x.attrs)
    else:
        result = Vector(x.kind, x.values, x.attrs)
        x.pending = _Undo(result, at, x.values[at])
        del x.values
    result.values[at] = new
    return result


def _codes(factor: Vector, value: Vector) -> Vector:
    codes = {level: code for code, level in enumerate(factor.levels, 1)}
    if any(word is not None and word not in codes for word in texts(value)):
        warn("invalid factor level, NA generated")
    return integer([codes.get(word, NA_REAL) for word in texts(value)])


def placed(x: Vector, at: Any, value: Vector, new_names: Sequence[str] = (), length: int = 0) -> Vector:
    value = _codes(x, value) if x.levels is not None else value
    if len(at) and not len(value):
        raise RError("replacement has length zero")
    if len(at) and len(at) % len(value):
        warn("number of items to replace is not a multiple of replacement length")
    if len(at) and at.min() < 0:
        if len(value) > 1:
            raise RError("NAs are not allowed in subscripted assignments")
        at = at[at >= 0]
    kind, length = highest([x, value]), max(length, len(x), int(at.max(initial=-1)) + 1)
    new = recycled(converted(Vector(value.kind, value.values), kind), len(at))
    if kind == x.kind and length == len(x):
        return _overwritten(x, at, new) if len(at) else x
    values = np.concatenate([converted(x, kind), blanks(kind, length - len(x))])
    values[at] = new
    if length == len(x):
        return Vector(kind, values, x.attrs)
    has_names = x.names is not None or new_names
    names = (x.names or [""] * len(x)) + (list(new_names) or [""] * (length - len(x))) if has_names else None
    shapeless = {"dim": None, "dimnames": None, "dimnames.names": None, "class": None} if x.dim else {}
    return Vector(kind, values, x.attrs).having(shapeless | {"names": names})


def _without(x: Vector, at: Any) -> Vector:
    kept = take(x, np.setdiff1d(np.arange(len(x)), at))
    return Vector("list", kept.values, x.attrs).having({"names": kept.names, "dim": None, "dimnames": None})


def _as_column(x: Vector, value: Value) -> Vector:
    value, rows = vector(value), row_count(x)
    if (len(value.dim or ()) > 1 and value.dim[1:] != (1,)) or is_frame(value):
        unsupported("a matrix or data frame as one column of a data frame")
    if len(value) != rows and (not len(value) or not rows or rows % len(value)):
        raise RError(f"replacement has {len(value)} rows, data has {rows}")
    return take(value.having({"names": None, "dim": None, "dimnames": None}), np.arange(rows) % max(1, len(value)))


def _column_values(value: Vector, columns: int, rows: int) -> Any:
    """What each chosen column receives: an item of a list, or its share of a vector laid out by column."""
    if value.kind == "list":
        return recycled(value.values, columns)
    if columns == 1 or len(value) == 1:
        return [value] * columns
    if value.dim and len(value) > rows * columns:
        unsupported("assigning too large a matrix to a data frame")
    if not len(value) or rows * columns % len(value):
        raise RError(f"replacement has {len(value)} items, need {rows * columns}")
    return [take(value.named(None), at % len(value)) for at in np.arange(rows * columns).reshape(columns, rows)]


def _lengthened_rows(x: Vector, length: int, new_names: Sequence[str]) -> Any:
    """The row names of a data frame that may have grown to this length."""
    labels = x.attrs["row.names"]
    if length == len(labels):
        return labels
    if new_names:
        return [*row_labels(x), *new_names]
    return range(1, length + 1) if isinstance(labels, range) else [*labels, *range(len(labels) + 1, length + 1)]


def _into_frame(x: Vector, indices: Sequence[Value], value: Vector) -> Vector:
    if len(indices) == 1 and getattr(indices[0], "dim", None):
        if indices[0].kind != "logical" or len(value) != 1:
            unsupported("this assignment through a matrix index")
        marks = (np.flatnonzero(column == 1) for column in indices[0].array().T)
        return frame(
            (placed(one, at, value) if len(at) else one for one, at in zip(x.values, marks)),
            x.names,
            x.attrs["row.names"],
        )
    rows, columns = (MISSING, *indices)[-2:]
    chosen, new_columns = positions(columns, len(x), x.names)
    if value is NULL and rows is MISSING:
        return _without(x, chosen)
    indices_and_value = (rows, columns, value if len(chosen) > 1 else NULL)
    if any(getattr(one, "levels", None) is not None and len(one) for one in indices_and_value):
        unsupported("a factor as an index, or for several columns, in an assignment to a data frame")
    if value is not NULL and not len(value) and (value.kind == "list" or (rows is MISSING and row_count(x))):
        unsupported("replacing columns of a data frame by an empty value")
    at, new_rows = row_positions(x, rows)
    if (at < 0).any() or (chosen < 0).any():
        raise RError("missing values are not allowed in subscripted assignments of data frames")
    length = max(row_count(x), int(at.max(initial=-1)) + 1)
    labels = _lengthened_rows(x, length, new_rows)
    names = x.names + (new_columns or [f"V{k + 1}" for k in range(len(x), int(chosen.max(initial=-1)) + 1)])
    result = [
        one if len(one) == length else take(one, np.arange(length))
        for one in [*x.values, *[NA] * (len(names) - len(x))]
    ]
    for column, piece in zip(chosen, _column_values(value, len(chosen), len(at))):
        if value.kind == "list" and (len(piece) > len(at) > 0 or not len(piece)):
            unsupported("assigning a list with an empty or too long item to a data frame")
        if len(piece) and len(at) % len(piece):
            raise RError(f"replacement has {len(piece)} rows, data has {len(at)}")
        result[column] = _as_column(x, piece) if rows is MISSING else placed(result[column], at, piece)
    return frame(result, names, labels)


def _editable(x: Value) -> Vector:
    """An object that a script can read as a list would stop being that object if it were changed as one."""
    if dataclasses.is_dataclass(x):
        unsupported(f"changing this {type(x).__name__} in this way (build it again)")
    return vector(x)


@builtin("[<-", alias="set_index")
def set_index(x: Value, *dots: Value, value: Value) -> Vector:
    x, indices = _editable(x), bare(dots) or [MISSING]
    value = value if isinstance(value, Vector) else as_list([value])
    if is_frame(x):
        return _into_frame(x, indices, value)
    if x is NULL and not len(value):
        return x
    if x.dim and value.kind == "list" and x.kind != "list":
        if len(x.dim) == 1 or "class" in x.attrs or not len(value):
            unsupported("putting a list into a table, or an empty one into a matrix,")
        cells = set_index(Vector("list", converted(x, "list"), x.attrs), *indices, value=value)
        return Vector("list", cells.values).named(cells.names)  # R drops the dimensions
    if len(indices) > 1:
        if any(
            getattr(one, "kind", "") == "character" and not names
            for one, names in zip(indices, x.attrs.get("dimnames") or [None] * len(indices))
        ):
            raise RError("subscript out of bounds")
        at = grid_positions(x, indices)[0].ravel(order="F")
        if len(value) and len(at) % len(value):
            raise RError("number of items to replace is not a multiple of replacement length")
        return placed(x, at, value)
    if (cells := cell_positions(x, indices[0])) is not None:
        return placed(x, cells, value)
    at, new_names = positions(indices[0], len(x), x.names)
    if value is NULL and x.kind in ("list", "NULL"):
        return _without(x, at) if len(x) else x
    stretch = len(indices[0]) if getattr(indices[0], "kind", "") == "logical" else 0
    result = placed(x, at, value, new_names, stretch)
    if len(x.dim or ()) == 1 and getattr(indices[0], "kind", "") == "character":  # R leaves a plain named vector
        return Vector(result.kind, result.values).named(result.names)
    return result


@builtin("[[<-", alias="set_item")
def set_item(x: Value, *dots: Value, value: Value) -> Value:
    indices = bare(dots)
    if type(x) is not Vector and dataclasses.is_dataclass(type(x)):
        name = text(indices[0]).replace(".", "_")
        if name in inspect.signature(type(x)).parameters:
            return dataclasses.replace(x, **{name: value})
    x = _editable(x)
    if len(indices) == 2 and is_frame(x):
        return set_index(x, *indices, value=value)
    if x is NULL and value is NULL:
        return x
    if x is NULL:
        x = as_list([])
    if x.kind != "list" and isinstance(value, Vector) and len(value) != 1:
        raise RError("the replacement must have exactly one element")
    piece = value if x.kind != "list" and isinstance(value, Vector) and value.kind != "list" else as_list([value])
    if len(indices) > 1:
        return set_index(x, *indices, value=piece)
    key = vector(indices[0])
    if len(key) > 1:
        if x.kind != "list" or item(x, take(key, np.arange(1))) is NULL:
            raise RError("no such index at level 1")
        head, tail = take(key, np.arange(1)), take(key, np.arange(1, len(key)))
        return set_item(x, head, value=set_item(item(x, head), tail, value=value))
    at, new_names = one_position(key, len(x), x.names)
    if value is NULL:
        return _without(x, [at]) if at < len(x) else x
    if is_frame(x):
        new_names = new_names or [f"V{at + 1}"]
        piece = as_list([_as_column(x, value)])
    return placed(x, np.array([at]), piece, new_names)


@builtin("$<-", alias="set_field")
def set_field(x: Value, name: Value, value: Value) -> Value:
    if isinstance(x, Vector) and x.kind not in ("list", "NULL"):
        if len(x):
            warn("Coercing LHS to a list")
        x = Vector("list", converted(Vector(x.kind, x.values), "list")).named(x.names)
    return set_item(x, name, value=value)
