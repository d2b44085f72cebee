"""Ordering, sorting and ranking."""

import numpy as np

from r_compat.runtime.core.calling import bare, builtin
from r_compat.runtime.core.coercion import choice, recycled, sort_keys, texts
from r_compat.runtime.core.indexing import index
from r_compat.runtime.core.values import (
    FALSE,
    MISSING,
    NA,
    NULL,
    TRUE,
    RError,
    Value,
    Vector,
    double,
    integer,
    unsupported,
    vector,
)
from r_compat.runtime.library.randomness import stream


@builtin("order", refuses=("method",))
def order(*dots: Value, na_last: Value = TRUE, decreasing: Value = FALSE) -> Vector:
    keys = [sort_keys(vector(one)) for one in bare(dots)]
    if len({len(key) for key in keys}) > 1:
        raise RError("argument lengths differ")
    signed = [-key if falling else key for key, falling in zip(keys, recycled(decreasing.values, len(keys)))]
    columns = [part for key in signed for part in (np.isnan(key) != (na_last.values[0] == 0), key)]
    at = np.lexsort(columns[::-1])
    return integer((at[~np.logical_or.reduce(np.isnan(keys))[at]] if np.isnan(na_last.values[0]) else at) + 1)


@builtin("sort")
def sort(x: Value, decreasing: Value = FALSE, na_last: Value = NA) -> Vector:
    return x if x is NULL else index(x, order(x, na_last=na_last, decreasing=decreasing))


@builtin("rank")
def rank(x: Value, na_last: Value = TRUE, ties_method: Value = MISSING) -> Vector:
    keys, method = sort_keys(x), choice(ties_method, "average", "first", "last", "random", "max", "min")
    if texts(na_last) != ["TRUE"]:
        unsupported("ranking with missing values anywhere but last")
    if x is NULL and method in ("last", "random"):
        raise RError("NULL cannot be ranked in this way")
    known, tie_breaks = ~np.isnan(keys), np.arange(len(keys), dtype=float)
    if method in ("last", "random") and known.any():
        tie_breaks[known] = -tie_breaks[known] if method == "last" else stream().runif(int(known.sum()))
    ordered, untied = np.sort(keys), np.argsort(np.lexsort((tie_breaks, keys))) + 1
    low, high = np.searchsorted(ordered, keys) + 1, np.searchsorted(ordered, keys, side="right")
    ranks = np.where(known, {"average": (low + high) / 2, "min": low, "max": high}.get(method, untied), untied)
    return (double if method == "average" else integer)(ranks).named(x.names)
