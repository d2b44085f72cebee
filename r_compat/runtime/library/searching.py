"""Finding elements: duplicates, matches, sets and positions."""

from typing import Any

import numpy as np

from r_compat.runtime.core.calling import builtin
from r_compat.runtime.core.coercion import (
    as_codes,
    converted,
    is_true,
    numbers,
    texts,
)
from r_compat.runtime.core.depth import nesting
from r_compat.runtime.core.indexing import frame_rows, index, take
from r_compat.runtime.core.tables import is_frame
from r_compat.runtime.core.values import (
    FALSE,
    NA,
    NA_REAL,
    NULL,
    SHAPE,
    RError,
    Value,
    Vector,
    as_list,
    character,
    from_array,
    integer,
    is_true_nan,
    logical,
    unsupported,
    vector,
)
from r_compat.runtime.library.vectors import joined


@nesting
def _keys(x: Vector, kind: str | None = None) -> list[Any]:
    """Hashable stand-ins that are equal where R's elements are."""
    if is_frame(x):
        return list(zip(*map(_keys, x.values)))
    if kind == "character" or x.levels is not None:
        return texts(x)
    if x.kind == "list":
        if kind:
            return converted(x, kind).tolist()
        return [(one.kind, *_keys(one)) if isinstance(one, Vector) else id(one) for one in x.values]
    if x.kind == "character":
        return x.values.tolist()
    return [
        value if value == value else "NaN" if nan else None
        for value, nan in zip(x.values.tolist(), is_true_nan(x.values))
    ]


@builtin("duplicated")
def duplicated(x: Value, incomparables: Value = FALSE, fromLast: Value = FALSE) -> Vector:
    if len(x.dim or ()) > 1 or texts(incomparables) != ["FALSE"]:
        unsupported("finding duplicates in a matrix, or with incomparables,")
    keys = list(enumerate(_keys(x)))
    kept = {key: at for at, key in (keys if fromLast else reversed(keys))}
    return logical([kept[key] != at for at, key in keys])


@builtin("unique")
def unique(x: Value) -> Vector:
    x = vector(x)
    at = np.flatnonzero(duplicated(x).values == 0)
    return frame_rows(x, at) if is_frame(x) else x if x is NULL else take(x.having(dict.fromkeys(SHAPE)), at)


builtin("anyDuplicated")(lambda x: integer([*(np.flatnonzero(duplicated(x).values) + 1), 0][0]))


def _match_keys(x: Vector, other: Vector, kind: str) -> list[Any]:
    """R matches a list's longer items by their source text, such as c(1, 2) or 1:2, which few values can equal."""
    if x.kind != "list":
        return _keys(x, kind)
    if other.kind == "list" or any("(" in word or ":" in word for word in filter(None, texts(other))):
        return _keys(as_list(x.values), kind)
    return [_keys(as_list([one]), kind)[0] if len(vector(one)) == 1 or one is NULL else object() for one in x.values]


@builtin("match")
def match(x: Value, table: Value, nomatch: Value = NA) -> Vector:
    x, table = vector(x), vector(table)
    as_text = any(one.kind in ("character", "list") or one.levels is not None for one in (x, table))
    kind = "character" if as_text else "double"
    found = {key: at for at, key in reversed(list(enumerate(_match_keys(table, x, kind), 1)))}
    otherwise = converted(nomatch, "integer")[0] if len(nomatch) and nomatch.kind != "list" else NA_REAL
    return integer([found.get(key, otherwise) for key in _match_keys(x, table, kind)])


@builtin("%in%", alias="is_in")
def is_in(x: Value, table: Value) -> Vector:
    return logical(match(x, table, 0).values > 0)


def _plain(x: Value) -> Vector:
    return x if x is NULL else character(texts(x)) if x.levels is not None else Vector(x.kind, x.values)


builtin("is.element")(lambda el, set: is_in(el, set))
builtin("union")(lambda x, y: unique(joined([_plain(x), _plain(y)])))


def _distinct(x: Value, chosen: Vector) -> Vector:
    """The chosen elements, once each. Only a list keeps its names."""
    found = index(_plain(x).named(x.names if x.kind == "list" else None), chosen)
    return index(found, logical(1 - duplicated(found).values))


builtin("intersect")(
    lambda x, y: NULL if x is NULL or y is NULL else joined([_distinct(x, is_in(x, y)), index(_plain(y), 0)])
)
builtin("setdiff")(lambda x, y: _distinct(x, logical(1 - is_in(x, y).values)))
builtin("setequal")(lambda x, y: bool(is_in(x, y).values.all() and is_in(y, x).values.all()))


@builtin("which")
def which(x: Value, arr_ind: Value = FALSE) -> Vector:
    if x.kind != "logical":
        raise RError("argument to 'which' is not logical")
    at = np.flatnonzero(x.values == 1)
    if not (is_true(arr_ind) and x.dim):
        return integer(at + 1).named(x.names and [x.names[k] for k in at])
    cells = np.column_stack(np.unravel_index(at, x.dim, order="F"))
    titles = ["row", "col"] if len(x.dim) == 2 else [f"dim{k + 1}" for k in range(len(x.dim))]
    return from_array("integer", cells + 1, [x.dimnames[0] and [x.dimnames[0][k] for k in cells[:, 0]], titles])


def _which_extreme(x: Vector, sign: int) -> Vector:
    values = sign * converted(x, "double")
    at = np.flatnonzero(values == np.fmin.reduce(values, initial=np.inf))[:1]
    return integer(at + 1).named((x.names and [x.names[k] for k in at]) or None)


builtin("which.min")(lambda x: _which_extreme(x, 1))
builtin("which.max")(lambda x: _which_extreme(x, -1))


@builtin("findInterval")
def find_interval(x: Value, vec: Value) -> Vector:
    if not (np.diff(numbers(vec)) >= 0).all():
        raise RError("'vec' must be sorted non-decreasingly")
    return integer(
        np.where(np.isnan(numbers(as_codes(x))), NA_REAL, np.searchsorted(vec.values, x.values, side="right"))
    )
