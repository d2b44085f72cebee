"""Asking of a data frame: expressions over its columns, complete rows, `merge` and `aggregate`."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from r_compat.runtime.core.assigning import set_item
from r_compat.runtime.core.calling import Named, bare, builtin, match_fun, outer
from r_compat.runtime.core.coercion import words
from r_compat.runtime.core.columns import absent_columns
from r_compat.runtime.core.indexing import frame_rows, index, take
from r_compat.runtime.core.tables import as_matrix, frame, is_frame, row_count
from r_compat.runtime.core.values import (
    FALSE,
    MISSING,
    NULL,
    TRUE,
    RError,
    Value,
    Vector,
    as_r,
    character,
    integer,
    logical,
    unsupported,
    vector,
)
from r_compat.runtime.library.attributes import set_rownames
from r_compat.runtime.library.factors import as_factor, cells_of, groups_of, nan_as_na
from r_compat.runtime.library.frames import as_data_frame, data_frame, stacked
from r_compat.runtime.library.kinds import is_na
from r_compat.runtime.library.ranking import order
from r_compat.runtime.library.vectors import joined


class Columns:
    """Where `with`, `subset` and `transform` look up a name: first among the columns, then in the script."""

    def __init__(self, data: Vector, values: Any = None) -> None:
        self._data = data
        self._columns = dict(reversed(list(zip(data.names or (), data.values if values is None else values))))

    def __call__(self, name: str, otherwise: Callable[[], Value] = lambda: MISSING) -> Value:
        found = self._columns[name] if name in self._columns else outer(otherwise)
        if found is MISSING:
            raise RError(
                f"object '{name}' not found" + f": {absent_columns(self._data, [name])}" * is_frame(self._data)
            )
        return as_r(found)


@builtin("with")
def with_columns(data: Value, expr: Value) -> Value:
    data = vector(data)
    if data.kind in ("integer", "double"):  # to R, the number of a call in progress
        if len(data) != 1 or not 0 <= data.values[0] < 4:  # with() itself makes three calls
            unsupported("a number as the argument data of with()")
        return expr(lambda *_: unsupported("a variable in with() of a number"))
    return expr(Columns(data))


@builtin("subset")
def subset(x: Value, subset: Value = MISSING, select: Value = MISSING, drop: Value = FALSE) -> Vector:
    if x.dim or (not is_frame(x) and (subset is MISSING or select is not MISSING)):
        unsupported("subset() of a matrix, or of a vector with other than a condition,")
    columns = Columns(x if is_frame(x) else NULL)
    rows = TRUE if subset is MISSING else vector(subset(columns))
    if rows.kind != "logical":
        raise RError("'subset' must be logical")
    rows = logical(rows.values == 1)
    if not is_frame(x):
        return index(x, rows)
    chosen = MISSING if select is MISSING else select(Columns(x, [integer(k + 1) for k in range(len(x))]))
    return index(x, MISSING if subset is MISSING else rows, chosen, drop=drop)


@builtin("transform")
def transform(_data: Value, *dots: Value) -> Vector:
    computed = [Named(one.name, vector(one.value(Columns(_data)))) for one in dots]
    added = [one for one in computed if one.name not in _data.names]
    for name, value, _ in computed:
        if name in _data.names:
            if value is not NULL and not len(value) and row_count(_data):
                unsupported("replacing a column by an empty value")
            _data = set_item(_data, name, value=value)
    return data_frame(_data, *added) if added else _data


def _columns_of(x: Vector) -> Sequence[Value]:
    if x.kind != "list" or is_frame(x):
        return [x]
    if not len(x) or any(vector(one).kind in ("NULL", "list") for one in x.values):
        unsupported("complete.cases() of a list of anything but columns")
    return x.values


@builtin("complete.cases")
def complete_cases(*dots: Value) -> Vector:
    parts = [part for one in map(vector, bare(dots)) for part in _columns_of(one)]
    return logical(~np.hstack([as_matrix(is_na(one)).array() for one in parts]).any(axis=1))


@builtin("na.omit")
def na_omit(object: Value) -> Vector:
    if object.kind in ("NULL", "list") and not is_frame(object):
        return object
    kept = complete_cases(object)
    if is_frame(object):
        return index(object, kept, MISSING, drop=False)
    if kept.values.all():
        return object
    result = index(object, kept, MISSING, drop=False) if object.dim else index(object, kept)
    return result.having({"na.action": True})  # R records what it left out, and prints that too


def _paired_rows(left: Sequence[str], right: Sequence[str], keep_left: Value, keep_right: Value) -> Any:
    """The row on each side for every row of a merge, or -1 where a key that is kept has no partner."""
    rows_of: dict[str, list[int]] = {}
    for j, key in enumerate(right):
        rows_of.setdefault(key, []).append(j)
    pairs = [(i, j) for i, key in enumerate(left) for j in rows_of.get(key, [-1] if keep_left else [])]
    present = set(left)
    pairs += [(-1, j) for j, key in enumerate(right) if key not in present and keep_right]
    return np.array(pairs, dtype=int).reshape(-1, 2).T


@builtin("merge", refuses=("by.x", "by.y", "suffixes", "sort"))
def merge(
    x: Value,
    y: Value,
    by: Value = MISSING,
    *dots: Value,
    all: Value = FALSE,
    all_x: Value = MISSING,
    all_y: Value = MISSING,
) -> Vector:
    keys = [name for name in x.names if name in y.names] if by is MISSING else words(by)
    for one in (x, y) if getattr(by, "kind", "") == "character" else ():
        if absent := [key for key in keys if key not in (*one.names, "row.names")]:
            raise RError(f"'by' must specify a uniquely valid column: {absent_columns(one, absent)}")
    if not keys or dots or not set(keys) <= set(x.names) & set(y.names):
        unsupported("merge() other than by named columns of both")
    left, right = (
        ["\r".join(row) for row in zip(*(words(index(one, MISSING, key)) for key in keys))] for one in (x, y)
    )
    if len(set(left)) < len(left) and len(set(right)) < len(right):
        unsupported("merge() with repeated keys on both sides")
    keep_x, keep_y = (all if one is MISSING else one for one in (all_x, all_y))
    i, j = _paired_rows(left, right, keep_x, keep_y)
    either = np.where(i >= 0, i, len(left) + j)
    shared = [take(stacked([index(one, MISSING, key) for one in (x, y)]), either) for key in keys]
    rest = [
        (name + suffix * (name in other.names), take(column, at))
        for one, other, at, suffix in ((x, y, i, ".x"), (y, x, j, ".y"))
        for name, column in zip(one.names, one.values)
        if name not in keys
    ]
    merged = frame([*shared, *(column for _, column in rest)], [*keys, *(name for name, _ in rest)])
    ranks = order(shared[0] if len(keys) == 1 else character([(left + right)[k] for k in either]))
    return set_rownames(frame_rows(merged, ranks.values.astype(int) - 1), NULL)


@builtin("aggregate", refuses=("subset", "na.action", "simplify", "drop"))
def aggregate(x: Value, by: Value = MISSING, FUN: Value = MISSING, *dots: Value, data: Value = MISSING) -> Vector:
    if x.inherits("formula"):
        by, FUN = (by, FUN) if data is MISSING else (data, by if FUN is MISSING else FUN)
        if not is_frame(by):
            unsupported("aggregate() with a formula and data that is not a data frame")
        complete = na_omit(index(by, joined(x.values)))
        x, by = (index(complete, side) for side in x.values)
    x = as_data_frame(x) if is_frame(x) or x.dim else frame([x], ["x"])
    if not row_count(x):
        raise RError("no rows to aggregate")
    if by.kind != "list" or any(len(one) != row_count(x) for one in by.values):
        raise RError("'by' must be a list of vectors, each with a value for every row")
    if any(one.dim for one in by.values):
        unsupported("aggregate() by a table or a matrix")
    cell, _ = cells_of([as_factor(nan_as_na(one)) for one in by.values], row_count(x))
    groups = list(groups_of(cell).values())
    results = [joined([match_fun(FUN)(take(column, at), *dots) for at in groups]).named(None) for column in x.values]
    if any(len(one) != len(groups) for one in results):
        unsupported("aggregate() with a function that returns several values")
    titles = [name or f"Group.{k}" for k, name in enumerate(by.names or [""] * len(by), 1)]
    return frame(
        [*(take(one, np.array([at[0] for at in groups], dtype=int)) for one in by.values), *results], titles + x.names
    )


def formula(response: Value, groups: Value) -> Vector:
    """`response ~ group + ...`, as far as `aggregate` needs it."""
    return Vector("list", frame([as_r(response), as_r(groups)], ["", ""]).values, {"class": ["formula"]})
