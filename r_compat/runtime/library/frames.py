"""Building and reshaping data frames."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from r_compat.runtime.core.assigning import set_item
from r_compat.runtime.core.calling import Named, bare, builtin, match_fun, outer, tags
from r_compat.runtime.core.coercion import given, refuse_abbreviations, texts, words
from r_compat.runtime.core.columns import absent_columns
from r_compat.runtime.core.indexing import frame_rows, index, take
from r_compat.runtime.core.tables import as_matrix, frame, is_frame, made_unique, row_count, syntactic
from r_compat.runtime.core.values import (
    FACTOR,
    FALSE,
    MISSING,
    NULL,
    TRUE,
    RError,
    Value,
    Vector,
    as_r,
    blanks,
    character,
    integer,
    logical,
    unsupported,
    vector,
)  # fmt: skip
from r_compat.runtime.library.attributes import is_na, set_rownames, shape
from r_compat.runtime.library.factors import as_factor, cells_of, factor
from r_compat.runtime.library.ranking import order
from r_compat.runtime.library.vectors import joined, unique

Column = tuple[str, Vector, Any]  # its name, its values, and the row names that it brings
_NO_COLUMN = "\0"  # names what gives no column, but must still have the right number of rows


def _crossed(values: Sequence[Vector]) -> list[Vector]:
    lengths = [len(one) for one in values]
    blanks("double", math.prod(lengths))
    return [take(one, at) for one, at in zip(values, np.indices(lengths).reshape(len(lengths), -1, order="F"))]


def _table_columns(x: Vector) -> Iterator[Column]:
    titles = x.attrs.get("dimnames.names") or [""] * len(x.dim)
    margins = _crossed([factor(character(names), character(names)) for names in x.dimnames])
    for k, (title, column) in enumerate(zip(titles, margins), 1):
        yield title or f"Var{k}", column, None
    yield "Freq", Vector(x.kind, x.values), None


def _columns(x: Vector, name: str, weak: bool, prefix: str = "X") -> Iterator[Column]:
    """The columns that one argument gives. Its name leads theirs, unless it is only the text of the expression."""
    inner: list[Column]
    if x is NULL or (is_frame(x) and not len(x)) or (x.dim or ())[1:] == (0,):
        yield _NO_COLUMN, integer(np.zeros((shape(x) or [0])[0])), None
        return
    if x.inherits("table"):
        inner = list(_table_columns(x))
    elif is_frame(x):
        rows = x.attrs["row.names"]
        inner = [
            (title, one, None if list(rows) == list(range(1, len(rows) + 1)) else rows)
            for title, one in zip(x.names, x.values)
        ]
    elif x.kind == "list":
        if not x.names or not all(x.names) or x.dim:
            unsupported("a list without names in a data frame")
        inner = [column for title, one in zip(x.names, x.values) for column in _columns(vector(one), title, False)]
    elif len(x.dim or ()) == 2:
        numbered = name if weak and x.dim[1] == 1 and prefix == "X" else ""
        titles = x.dimnames[1] or [""] * x.dim[1]
        named = bool(name) and not weak
        inner = [
            (
                title or numbered or (name if named and x.dim[1] == 1 else f"{'' if named else prefix}{k + 1}"),
                Vector(x.kind, x.array()[:, k].copy()),
                x.dimnames[0],
            )
            for k, title in enumerate(titles)
        ]
    else:
        if not name or len(x.dim or ()) > 2:
            unsupported("a column without a name, or an array, in a data frame")
        yield name, Vector(x.kind, x.values, x.only(*FACTOR, "units", "notes")), x.names
        return
    for title, column, rows in inner:
        yield f"{name}.{title}" if name and not weak and len(inner) > 1 and title != _NO_COLUMN else title, column, rows


def _assembled(columns: Sequence[Column], check_names: bool, as_factors: bool, row_names: Value = MISSING) -> Vector:
    rows = max((len(column) for _, column, _ in columns), default=0)
    if any(
        len(column) != rows and (not len(column) or rows % len(column) or "notes" in column.attrs)
        for _, column, _ in columns
    ):
        counts = dict.fromkeys(str(len(column)) for _, column, _ in columns)
        raise RError(f"arguments imply differing number of rows: {', '.join(counts)}")
    columns = [column for column in columns if column[0] != _NO_COLUMN]
    filled = [
        column if len(column) == rows else take(column, np.arange(rows) % len(column)) for _, column, _ in columns
    ]
    filled = [factor(column) if as_factors and column.kind == "character" else column for column in filled]
    names = [name for name, _, _ in columns]
    usable = (one for _, _, one in columns if one and len(set(one)) == len(one) and any(one) and None not in one)
    labels = next(usable, ())
    labels = labels if rows and len(labels) == rows else range(1, rows + 1)
    result = frame(filled, made_unique(map(syntactic, names)) if check_names else names, labels)
    if given(row_names) and len(row_names) == 1 and rows != 1:
        unsupported("taking row names from a column")
    return result if row_names is MISSING else set_rownames(result, row_names)


@builtin("data.frame", refuses=("check.rows", "fix.empty.names"))
def data_frame(
    *dots: Value, row_names: Value = MISSING, check_names: Value = TRUE, stringsAsFactors: Value = FALSE
) -> Vector:
    named = [one if type(one) is Named else Named("", one) for one in dots]
    columns = [
        column
        for name, value, weak in named
        for column in _columns(vector(value), name, weak, "X" if check_names else "")
    ]
    return _assembled(columns, bool(check_names), bool(stringsAsFactors), row_names)


@builtin(
    "as.data.frame",
    refuses=(
        "optional",
        "col.names",
        "responseName",
        "row.names",
        "check.names",
        "make.names",
        "sep",
        "base",
        "cut.names",
        "nm",
    ),
)
def as_data_frame(x: Value, *dots: Value, stringsAsFactors: Value = MISSING) -> Vector:
    refuse_abbreviations("as.data.frame", dots, "stringsAsFactors row.names col.names responseName check.names")
    x = vector(x)
    if is_frame(x):
        return x
    columns = list(_columns(x, "", True, "V"))
    if x.inherits("table") and given(stringsAsFactors) and not stringsAsFactors:
        columns = [(name, character(texts(one)) if one.levels else one, rows) for name, one, rows in columns]
    return _assembled(columns, x.kind == "list", given(stringsAsFactors) and bool(stringsAsFactors))


def _row_piece(piece: Vector, names: list[str]) -> Vector:
    if len(piece.dim or ()) == 2:
        piece = as_data_frame(piece)
    if not is_frame(piece):
        cells = (
            list(piece.values)
            if piece.kind == "list"
            else [take(piece.named(None), np.array([k % len(piece)])) for k in range(len(names))]
        )
        piece = frame(cells, piece.names if piece.kind == "list" and piece.names else names)
    if sorted(piece.names) != sorted(names):
        raise RError("the columns do not match those of the first data frame")
    return piece if piece.names == names else index(piece, character(names))


def _stacked(columns: Sequence[Vector]) -> Vector:
    if columns[0].levels is not None:
        return joined([one if one.levels is not None else factor(one, unique(one)) for one in columns])
    return joined([one if one.levels is None else character(texts(one)) for one in columns]).named(None)


def bind_frame_rows(values: Sequence[Value], names: Sequence[str] | None, make_row_names: bool) -> Vector:
    given_parts = [(vector(value), tag) for value, tag in zip(values, names or [""] * len(values))]
    parts = [(one, tag) for one, tag in given_parts if len(one) and (one.kind != "list" or len(vector(one.values[0])))]
    if not parts:
        return next((one for one, _ in given_parts if is_frame(one) and len(one)), frame([], []))
    if any(
        one.levels is not None or (one.kind == "list" and any(cell is NULL for cell in one.values)) for one, _ in parts
    ):
        unsupported("binding a factor, or a list that holds NULL, to a data frame")
    titles = next((one.names for one, _ in parts if is_frame(one)), None)
    titles = titles or (parts[0][0].kind == "list" and parts[0][0].names)
    titles = titles or unsupported("binding a vector or an unnamed list to an empty data frame")
    pieces = [_row_piece(one, titles) for one, _ in parts]
    rows: list[Any] = []
    for piece, (part, tag) in zip(pieces, parts):
        own = list(piece.attrs["row.names"]) if part.kind == "list" or part.dim else [len(rows) + 1]
        if tag:
            rows += [f"{tag}.{name}" for name in own] if len(own) > 1 else [tag]
        else:
            rows += (
                range(len(rows) + 1, len(rows) + len(own) + 1)
                if all(one == list(range(1, len(one) + 1)) for one in (rows, own))
                else own
            )
    if len(set(rows)) < len(rows) or not all(isinstance(row, int) for row in rows):
        rows = made_unique(map(str, rows), "")
    automatic = not make_row_names or rows == list(range(1, len(rows) + 1))
    return frame(map(_stacked, zip(*(piece.values for piece in pieces))), titles, None if automatic else rows)


@builtin("expand.grid")
def expand_grid(*dots: Value, KEEP_OUT_ATTRS: Value = TRUE, stringsAsFactors: Value = TRUE) -> Vector:
    values, names = [vector(one) for one in bare(dots)], tags(dots)
    if len(values) == 1 and values[0].kind == "list":
        values, names = list(values[0].values), values[0].names
    if not values or any(one is NULL for one in values):
        unsupported("expand.grid() of NULL or of nothing")
    values = [factor(one, unique(one)) if stringsAsFactors and one.kind == "character" else one for one in values]
    return frame(_crossed(values), [name or f"Var{k}" for k, name in enumerate(names or [""] * len(values), 1)])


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
        if data.values.tolist() != [1]:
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


@builtin("complete.cases")
def complete_cases(*dots: Value) -> Vector:
    return logical(~np.hstack([as_matrix(is_na(one)).array() for one in bare(dots)]).any(axis=1))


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
    rows_of: dict[str, list[int]] = {}
    for j, key in enumerate(right):
        rows_of.setdefault(key, []).append(j)
    pairs = [
        (i, j)
        for i, key in enumerate(left)
        for j in rows_of.get(key, [-1] if (all if all_x is MISSING else all_x) else [])
    ]
    present = set(left)
    pairs += [(-1, j) for j, key in enumerate(right) if key not in present and (all if all_y is MISSING else all_y)]
    i, j = np.array(pairs, dtype=int).reshape(-1, 2).T
    either = np.where(i >= 0, i, len(left) + j)
    shared = [take(_stacked([index(one, MISSING, key) for one in (x, y)]), either) for key in keys]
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
    cell, _ = cells_of([as_factor(one) for one in by.values], row_count(x))
    groups = [np.flatnonzero(cell == k) for k in np.unique(cell[cell >= 0])]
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
