"""`[`, `[[` and `$`: indices from 1, negative, logical and by name."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from r_compat.runtime.core.calling import bare, builtin
from r_compat.runtime.core.coercion import recycled, text
from r_compat.runtime.core.columns import absent_columns, note_absent_column
from r_compat.runtime.core.state import session, unlike_medianapy
from r_compat.runtime.core.tables import as_matrix, frame, is_frame, made_unique, row_count, row_labels
from r_compat.runtime.core.values import (
    FACTOR,
    MISSING,
    NULL,
    NUMERIC,
    TRUE,
    RError,
    Value,
    Vector,
    as_r,
    blanks,
    from_array,
    unsupported,
    vector,
)

ABSENT = -1
OUT_OF_BOUNDS = "subscript out of bounds"


def _by_name(wanted: Any, length: int, names: Any) -> tuple[Any, list[str]]:
    known = {name: at for at, name in reversed(list(enumerate(names or ()))) if name}
    new: list[str] = []
    for name in wanted:
        if name not in known:
            known[name] = length + len(new)
            new.append(name)
    return np.array([known[name] for name in wanted], dtype=np.int64), new


def positions(index: Value, length: int, names: Any = None) -> tuple[Any, list[str]]:
    """Positions from 0, with ABSENT for NA. Names not found lie past the end, and are returned too."""
    if index is MISSING:
        return np.arange(length), []
    index = vector(index)
    if index.kind == "character":
        return _by_name(index.values, length, names)
    if index.kind == "list":
        raise RError("invalid subscript type 'list'")
    values = index.values
    if index.kind == "logical":
        marks = recycled(values, max(length, len(values))) if len(values) else values
        chosen = np.flatnonzero(marks)
        return np.where(np.isnan(marks[chosen]), ABSENT, chosen), []
    if len(values) == 1 and 1 <= values[0] < 2**53:  # a loop's counter: too short for reductions to pay
        return np.array([int(values[0]) - 1]), []
    if len(values) and values.min() >= 1 and values.max() < 2**53:
        return values.astype(np.int64) - 1, []
    values = np.where(np.isfinite(values), np.trunc(values), np.nan)
    if (values < 0).any():
        if not (values <= 0).all():
            raise RError("only 0's may be mixed with negative subscripts")
        return np.setdiff1d(np.arange(length), -values - 1), []
    return np.nan_to_num(values[values != 0] - 1, nan=ABSENT).astype(np.int64), []


def picked(kind: str, values: Any, at: Any) -> Any:
    """The values at the positions, with NA for any that does not exist."""
    if not len(at) or (at.min() >= 0 and at.max() < len(values)):
        return values[at]
    found, exists = blanks(kind, len(at)), (at >= 0) & (at < len(values))
    found[exists] = values[at[exists]]
    return found


def _kept(x: Vector) -> dict[str, Any]:
    """A part of a factor or of a time is one too. A part of a table, a timing or an error is a plain vector."""
    is_plain = x.kind == "list" or any(map(x.inherits, ("table", "proc_time", "try-error")))
    return {} if is_plain else x.only(*FACTOR, "units")


def take(x: Vector, at: Any) -> Vector:
    values = picked(x.kind, x.values, at)
    if not x.attrs:
        return Vector(x.kind, values)
    known = x.names
    names = None if known is None else [known[k] if 0 <= k < len(known) else None for k in at.tolist()]
    if len(x.dim or ()) == 1 and len(at) > 1:
        return Vector(x.kind, values, x.attrs).having({"dim": (len(at),), "dimnames": [names]})
    return Vector(x.kind, values, _kept(x)).named(names)


def cell_positions(x: Vector, index: Value) -> Any:
    """A matrix with a column per dimension picks single cells."""
    if not (x.dim and isinstance(index, Vector) and len(index.dim or ()) == 2 and index.dim[1] == len(x.dim)):
        return None
    if index.kind == "logical":
        return None
    cells = [axis_positions(x, axis, Vector(index.kind, column)) for axis, column in enumerate(index.array().T)]
    if any(len(one) != index.dim[0] or (one < 0).any() for one in cells):
        unsupported("a matrix index with zero, negative or missing entries")
    return np.ravel_multi_index(cells, x.dim, order="F")


def axis_positions(x: Vector, axis: int, index: Value) -> Any:
    at, _ = positions(index, x.dim[axis], x.dimnames[axis])
    if (len(at) and at.max() >= x.dim[axis]) or (
        index is not MISSING and index.kind == "logical" and len(index) > x.dim[axis]
    ):
        raise RError(OUT_OF_BOUNDS)
    return at


def grid_positions(x: Vector, indices: Sequence[Value]) -> tuple[Any, list[Any]]:
    """The flat position of each chosen cell, shaped as the result, and the positions along each axis."""
    if len(x.dim or ()) != len(indices):
        raise RError("incorrect number of dimensions")
    axes = [axis_positions(x, axis, index) for axis, index in enumerate(indices)]
    flat, stride = np.zeros((), dtype=np.int64), 1
    for along, length in zip(axes, x.dim):
        flat, stride = flat[..., None] + np.where(along < 0, -len(x), along * stride), stride * length
    return flat, axes


def dropped(x: Vector) -> Vector:
    long = [axis for axis, length in enumerate(x.dim or ()) if length != 1]
    if not x.dim or len(long) == len(x.dim):
        return x
    if len(long) > 1:
        titles = x.attrs.get("dimnames.names")
        shape = {"dim": tuple(x.dim[k] for k in long), "dimnames": [x.dimnames[k] for k in long]}
        return x.having(shape | {"dimnames.names": titles and [titles[k] for k in long]})
    candidates = [x.dimnames[long[0]]] if long else [names for names in x.dimnames if names]
    return Vector(x.kind, x.values, x.only(*FACTOR) if x.levels is not None else {}).named(
        candidates[0] if len(candidates) == 1 else None
    )


def _from_array(x: Vector, indices: Sequence[Value], drop: bool) -> Vector:
    flat, axes = grid_positions(x, indices)
    dimnames = [
        [names[k] if k >= 0 else None for k in at] or None if names else None for names, at in zip(x.dimnames, axes)
    ]
    result = from_array(x.kind, picked(x.kind, x.values, flat.ravel()).reshape(flat.shape), dimnames)
    result = result.having(x.only("dimnames.names", *FACTOR))
    return dropped(result) if drop else result


def frame_rows(x: Vector, at: Any) -> Vector:
    names = x.attrs["row.names"]
    rows: Any = [names[k] if 0 <= k < len(names) else "NA" for k in at.tolist()]
    if len(set(rows)) < len(rows) or "NA" in rows:
        rows = made_unique(map(str, rows))
    return frame((take(column, at) for column in x.values), x.names, rows)


def _frame_columns(x: Vector, index: Value) -> Vector:
    at, absent = positions(index, len(x), x.names)
    if absent:
        raise RError(f"undefined columns selected: {absent_columns(x, absent)}")
    if ((at < 0) | (at >= len(x))).any():
        raise RError("undefined columns selected")
    return frame(x.values[at], made_unique(x.names[k] for k in at), x.attrs["row.names"])


def row_positions(x: Vector, index: Value) -> tuple[Any, list[str]]:
    by_name = index is not MISSING and vector(index).kind == "character"
    return positions(index, row_count(x), row_labels(x) if by_name else None)


def _absent(x: Vector, wanted: Sequence[str]) -> Vector:
    if wanted and session.columns_read:
        note_absent_column(x, wanted[0])
    return NULL


def _from_frame(x: Vector, indices: Sequence[Value], drop: Value) -> Vector:
    if len(indices) == 1:
        by_cell = len(getattr(indices[0], "dim", None) or ()) == 2
        return index(as_matrix(x), indices[0]) if by_cell else _frame_columns(x, indices[0])
    if len(indices) != 2:
        raise RError("incorrect number of dimensions")
    if indices[0] is not MISSING and (drop is MISSING or drop):
        at, absent = positions(indices[1], len(x), x.names)
        if len(at) == 1 and not 0 <= at[0] < len(x):  # with rows given too, R does not stop
            return _absent(x, absent)
    chosen = x if indices[1] is MISSING else _frame_columns(x, indices[1])
    single = len(chosen) == 1 and (drop is MISSING or bool(drop))
    if indices[0] is MISSING:
        return chosen.values[0] if single else chosen
    at, new = row_positions(x, indices[0])
    if any(label.startswith(name) for name in new for label in row_labels(x)):
        unsupported("matching row names in part")
    if single:
        return take(chosen.values[0], at)
    rows = frame_rows(chosen, at)
    return Vector("list", rows.values, rows.only("names")) if drop is not MISSING and drop and len(at) == 1 else rows


def _is_position(index: Any, length: int) -> bool:
    return (
        type(index) is Vector
        and len(index.values) == 1
        and index.kind in ("double", "integer")
        and 1 <= index.values[0] < length + 1
    )


@builtin("[", alias="index")
def index(x: Value, *dots: Value, drop: Value = MISSING) -> Value:
    x, indices = vector(x), bare(dots)
    if not x.attrs and len(indices) == 1 and _is_position(indices[0], len(x.values)):
        return Vector(x.kind, x.values[[int(indices[0].values[0]) - 1]])
    if x is NULL or not indices or (len(indices) == 1 and indices[0] is MISSING):
        return x
    if is_frame(x):
        return _from_frame(x, indices, drop)
    if len(indices) > 1:
        return _from_array(x, indices, drop is MISSING or bool(drop))
    if x.levels is not None and drop is not MISSING and drop:
        unsupported("drop = TRUE on a factor")
    cells = cell_positions(x, indices[0])
    return take(x, positions(indices[0], len(x), x.names)[0] if cells is None else cells)


def one_position(index: Value, length: int, names: Any) -> tuple[int, list[str]]:
    index = vector(index)
    at, new = positions(Vector("integer", index.values) if index.kind == "logical" else index, length, names)
    if len(at) != 1 or len(index) != 1:
        raise RError("attempt to select other than one element")
    return int(at[0]), new


@builtin("[[", alias="item")
def item(x: Value, *dots: Value, exact: Value = TRUE) -> Value:
    x, indices = vector(x), bare(dots)
    if x is NULL:
        return NULL
    if not exact:
        return field(x, *indices)
    if len(indices) == 2 and is_frame(x):
        if len(vector(indices[0])) != 1 or not len(vector(indices[1])):
            unsupported("[[ on a data frame with no column, or with other than one row,")
        return item(item(x, indices[1]), as_r(int(row_positions(x, indices[0])[0][0]) + 1))
    if len(indices) > 1:
        return item(index(x, *indices), 1)
    (key,) = map(vector, indices)
    if len(key) > 1 and x.kind == "list":
        if (inner := item(x, take(key, np.arange(1)))) is NULL:
            raise RError("no such index at level 1")
        return item(inner, take(key, np.arange(1, len(key))))
    at, new = one_position(key, len(x), x.names)
    if x.kind == "list" and (new or at == ABSENT):
        return _absent(x, new)
    if at >= len(x):
        raise RError(OUT_OF_BOUNDS)
    return x.values[at] if x.kind == "list" else Vector(x.kind, picked(x.kind, x.values, np.array([at])), _kept(x))


@builtin("$", alias="field")
def field(x: Value, name: Value) -> Value:
    """The item of that name, or the only one whose name starts with it."""
    x, wanted = vector(x), text(name)
    if x.kind in NUMERIC or x.kind == "character":
        raise RError("$ operator is invalid for atomic vectors")
    names = x.names or []
    found = (
        [names.index(wanted)]
        if wanted in names
        else [k for k, one in enumerate(names) if one and one.startswith(wanted)]
    )
    if not found and x.inherits("CSE"):  # such as $bounds and $engine
        unlike_medianapy(f"${wanted} of the results of CSE")
    return x.values[found[0]] if len(found) == 1 else _absent(x, [wanted])
