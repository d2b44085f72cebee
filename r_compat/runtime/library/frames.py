"""Building data frames, from columns and from rows."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from r_compat.runtime.core.calling import Named, bare, builtin, tags
from r_compat.runtime.core.coercion import given, refuse_abbreviations, texts
from r_compat.runtime.core.indexing import index, take
from r_compat.runtime.core.tables import frame, is_frame, made_unique, syntactic
from r_compat.runtime.core.values import (
    FACTOR,
    FALSE,
    MISSING,
    NULL,
    NUMERIC,
    TRUE,
    RError,
    Value,
    Vector,
    character,
    check_length,
    integer,
    unsupported,
    vector,
)
from r_compat.runtime.library.attributes import set_rownames, shape
from r_compat.runtime.library.factors import factor
from r_compat.runtime.library.searching import unique
from r_compat.runtime.library.vectors import joined

Column = tuple[str, Vector, Any]  # its name, its values, and the row names that it brings
_NO_COLUMN = "\0"  # names what gives no column, but must still have the right number of rows


def _crossed(values: Sequence[Vector]) -> list[Vector]:
    lengths = [len(one) for one in values]
    check_length(math.prod(lengths))
    return [take(one, at) for one, at in zip(values, np.indices(lengths).reshape(len(lengths), -1, order="F"))]


def _counts_from_one(rows: Sequence[Any]) -> bool:
    return list(rows) == list(range(1, len(rows) + 1))


def _table_columns(x: Vector) -> Iterator[Column]:
    titles = x.attrs.get("dimnames.names") or [""] * len(x.dim)
    margins = _crossed([factor(character(names), character(names)) for names in x.dimnames])
    for k, (title, column) in enumerate(zip(titles, margins), 1):
        yield title or f"Var{k}", column, None
    yield "Freq", Vector(x.kind, x.values), None


def _matrix_titles(x: Vector, name: str, weak: bool, prefix: str) -> list[str]:
    """A column with no name of its own takes the argument's if it is the only one, and otherwise a number."""
    named = bool(name) and not weak
    lone = name if x.dim[1] == 1 and (named or prefix == "X") else ""
    own = x.dimnames[1] or [""] * x.dim[1]
    return [title or lone or f"{'' if named else prefix}{k}" for k, title in enumerate(own, 1)]


def _columns(x: Vector, name: str, weak: bool, prefix: str = "X") -> Iterator[Column]:
    """The columns that one argument gives. Its name leads theirs, unless it is only the text of the expression."""
    inner: list[Column]
    if x is NULL or (is_frame(x) and not len(x)) or (x.dim or ())[1:] == (0,):
        yield _NO_COLUMN, integer(np.zeros((shape(x) or [0])[0])), None
        return
    if "source" in x.attrs:
        unsupported("making a data frame of a stack or of the results of CSE")
    if x.levels is not None and len(x.dim or ()) > 1:
        unsupported("a factor with dimensions in a data frame")
    if x.inherits("table"):
        inner = list(_table_columns(x))
    elif is_frame(x):
        rows = x.attrs["row.names"]
        inner = [(title, one, None if _counts_from_one(rows) else rows) for title, one in zip(x.names, x.values)]
    elif x.kind == "list":
        if not x.names or not all(x.names) or x.dim:
            unsupported("a list without names in a data frame")
        inner = [column for title, one in zip(x.names, x.values) for column in _columns(vector(one), title, False)]
    elif len(x.dim or ()) == 2:
        titles = _matrix_titles(x, name, weak, prefix)
        inner = [(title, Vector(x.kind, one.copy()), x.dimnames[0]) for title, one in zip(titles, x.array().T)]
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


def stacked(columns: Sequence[Vector], of_tables: Sequence[bool] = (True, True)) -> Vector:
    """A factor gains levels only from factors and strings `of_tables`. Another value is one of those, or missing."""
    if columns[0].levels is None:
        return joined([one if one.levels is None else character(texts(one)) for one in columns]).named(None)
    own = [
        one if one.levels is not None else factor(one, unique(one))
        for one, of_table in zip(columns, of_tables, strict=True)
        if of_table and (one.levels is not None or one.kind == "character")
    ]
    levels = list(dict.fromkeys(word for one in own or columns[:1] for word in one.levels or ()))
    return joined([factor(character(texts(one)), character(levels)) for one in columns])


def _as_codes(row: Vector, parts: Sequence[Vector]) -> Vector:
    """In columns of numbers, a row that is a factor leaves its codes."""
    if row.levels is None:
        return row
    columns = [column for part in parts if is_frame(part) for column in part.values]
    if len(row.dim or ()) > 1 or any(one.kind not in NUMERIC or one.levels is not None for one in columns):
        unsupported("binding a factor to a data frame that holds more than numbers")
    return integer(row.values)


def bind_frame_rows(values: Sequence[Value], names: Sequence[str] | None, make_row_names: bool) -> Vector:
    given_parts = [(vector(value), tag) for value, tag in zip(values, names or [""] * len(values))]
    parts = [(one, tag) for one, tag in given_parts if len(one) and (one.kind != "list" or len(vector(one.values[0])))]
    if not parts:
        return next((one for one, _ in given_parts if is_frame(one) and len(one)), frame([], []))
    if any(one.kind == "list" and any(cell is NULL for cell in one.values) for one, _ in parts):
        unsupported("binding a list that holds NULL to a data frame")
    if any(one.levels is not None for one, _ in parts):
        parts = [(_as_codes(one, [other for other, _ in parts]), tag) for one, tag in parts]
    titles = next((one.names for one, _ in parts if is_frame(one)), None)
    titles = titles or (parts[0][0].kind == "list" and parts[0][0].names)
    titles = titles or unsupported("binding a vector or an unnamed list to an empty data frame")
    pieces = [_row_piece(one, titles) for one, _ in parts]
    rows: list[Any] = []
    for piece, (part, tag) in zip(pieces, parts):
        own = list(piece.attrs["row.names"]) if part.kind == "list" or part.dim else [len(rows) + 1]
        if tag:
            rows += [f"{tag}.{name}" for name in own] if len(own) > 1 else [tag]
        elif _counts_from_one(rows) and _counts_from_one(own):
            rows += range(len(rows) + 1, len(rows) + len(own) + 1)
        else:
            rows += own
    if len(set(rows)) < len(rows) or not all(isinstance(row, int) for row in rows):
        rows = made_unique(map(str, rows), "")
    automatic = not make_row_names or _counts_from_one(rows)
    of_tables = [is_frame(one) or len(one.dim or ()) == 2 for one, _ in parts]
    columns = (stacked(column, of_tables) for column in zip(*(piece.values for piece in pieces)))
    return frame(columns, titles, None if automatic else rows)


@builtin("expand.grid")
def expand_grid(*dots: Value, KEEP_OUT_ATTRS: Value = TRUE, stringsAsFactors: Value = TRUE) -> Vector:
    values, names = [vector(one) for one in bare(dots)], tags(dots)
    if len(values) == 1 and values[0].kind == "list":
        values, names = list(values[0].values), values[0].names
    if not values or any(one is NULL for one in values):
        unsupported("expand.grid() of NULL or of nothing")
    values = [factor(one, unique(one)) if stringsAsFactors and one.kind == "character" else one for one in values]
    return frame(_crossed(values), [name or f"Var{k}" for k, name in enumerate(names or [""] * len(values), 1)])
