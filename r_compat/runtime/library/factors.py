"""Factors, and splitting and counting by them."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mediana_py.support.extended import arithmetic as extended
from r_compat.runtime.core.assigning import placed, set_index
from r_compat.runtime.core.calling import bare, builtin, match_fun, tags
from r_compat.runtime.core.coercion import choice, given, numbers, recycled, text, texts, whole
from r_compat.runtime.core.indexing import frame_rows, take
from r_compat.runtime.core.tables import as_matrix, is_frame, row_count
from r_compat.runtime.core.values import (
    FALSE,
    MISSING,
    NA_REAL,
    NULL,
    TRUE,
    RError,
    Value,
    Vector,
    as_list,
    blanks,
    character,
    from_array,
    integer,
    is_true_nan,
    logical,
    missing_values,
    unsupported,
    vector,
    with_na,
)
from r_compat.runtime.library.ranking import sort
from r_compat.runtime.library.searching import match, unique
from r_compat.runtime.library.vectors import joined


def _own_levels(x: Vector) -> list[str]:
    """NaN, unlike NA, is a level."""
    found = [word for word in dict.fromkeys(texts(sort(unique(x)))) if word is not None]
    return [*found, "NaN"] if x.kind == "double" and is_true_nan(x.values).any() else found


@builtin("factor")
def factor(
    x: Value = NULL,
    levels: Value = MISSING,
    labels: Value = MISSING,
    exclude: Value = MISSING,
    ordered: Value = MISSING,
) -> Vector:
    if exclude is not MISSING:
        unsupported("the argument exclude of factor()")
    found = _own_levels(x) if levels is MISSING else [word for word in texts(levels) if word is not None]
    if len(set(found)) < len(found):
        raise RError("a factor level is duplicated")
    names = found if labels is MISSING else texts(labels) if len(labels) == len(found) else None
    if names is None and len(labels) != 1:
        raise RError("invalid 'labels': one per level is needed")
    codes = match(character(texts(x)), character(found)).named(x.names)
    in_order = x.inherits("ordered") if ordered is MISSING else bool(ordered)
    coded = codes.having({"levels": found, "class": ["ordered", "factor"] if in_order else ["factor"]})
    return set_levels(coded, character(names or [f"{text(labels)}{k + 1}" for k in range(len(found))]))


as_factor = builtin("as.factor")(lambda x: x if x.levels is not None else factor(x))
builtin("levels")(lambda x: NULL if vector(x).levels is None else character(x.levels))
builtin("nlevels")(lambda x: integer(len(x.levels or ())))


@builtin("droplevels")
def droplevels(x: Value) -> Vector:
    if is_frame(x):
        return Vector("list", as_list(one if one.levels is None else factor(one) for one in x.values).values, x.attrs)
    return factor(x)


@builtin("levels<-")
def set_levels(x: Value, value: Value) -> Vector:
    if x.levels is None or value.kind == "list":
        unsupported("this way of setting levels")
    if len(value) < len(x.levels):
        raise RError("number of levels differs")
    levels = [word for word in dict.fromkeys(texts(value)) if word is not None]
    codes = take(match(character(texts(value)), character(levels)), np.nan_to_num(x.values).astype(int) - 1)
    return Vector("integer", codes.values, {**x.attrs, "levels": levels})


@builtin("cut")
def cut(x: Value, breaks: Value, labels: Value = NULL, include_lowest: Value = FALSE, right: Value = TRUE) -> Vector:
    if len(breaks) < 2 or missing_values(breaks).any():
        unsupported("cut() with a number of breaks, or a missing one,")
    edges, values = np.sort(numbers(breaks)), numbers(x)
    codes = np.searchsorted(edges, values, side="left" if right else "right")
    if include_lowest:
        codes[values == edges[0 if right else -1]] = 1 if right else len(edges) - 1
    found = integer(np.where((codes >= 1) & (codes < len(edges)), codes, NA_REAL))
    if labels.kind == "logical" and labels.values.tolist() == [0]:
        return found
    if len(np.unique(edges)) < len(edges) or len(labels) not in (0, len(edges) - 1):
        raise RError("'breaks' must be unique, with one label for each interval")
    spellings = ([f"{edge + 0.0:.{digits}g}".replace("inf", "Inf") for edge in edges] for digits in range(3, 18))
    marks = next(one for one in spellings if len(set(one)) == len(one))
    marks[-1] = marks[-1].replace("Inf", " Inf" if right else "Inf")
    names = [f"({low},{high}]" if right else f"[{low},{high})" for low, high in itertools.pairwise(marks)]
    if include_lowest:
        names[0 if right else -1] = f"[{names[0 if right else -1][1:-1]}]"
    levels = texts(labels) or names
    intervals = found.having({"levels": levels, "class": ["factor"]})
    return set_levels(intervals, character(levels)) if len(set(levels)) < len(levels) else intervals


def nan_as_na(x: Vector) -> Vector:
    """For the functions in which NaN forms no group."""
    return Vector(x.kind, with_na(x.values), x.attrs) if x.kind == "double" else x


def cells_of(factors: Sequence[Vector], length: int) -> tuple[Any, tuple[int, ...]]:
    """Each element's cell in the cross of the factors, by column, or -1; and the cross's dimensions."""
    dim, cell, stride = tuple(len(one.levels) for one in factors), np.zeros(length), 1
    for one, size in zip(factors, dim):
        cell, stride = cell + (recycled(one.values, length) - 1) * stride, stride * size
    return np.nan_to_num(cell, nan=-1).astype(int), dim


def groups_of(cell: Any) -> dict[int, Any]:
    """For each cell that is not empty, in order, the positions in it."""
    return {k: np.flatnonzero(cell == k) for k in np.unique(cell[cell >= 0]).tolist()}


def _factors(by: Vector) -> list[Vector]:
    return [as_factor(one) for one in (by.values if by.kind == "list" else [by])]


@builtin("table", refuses=("exclude", "deparse.level"))
def table(*dots: Value, useNA: Value = MISSING, dnn: Value = NULL) -> Vector:
    columns, titles = bare(dots), tags(dots, weak=True) or [""] * len(dots)
    if len(columns) == 1 and columns[0].kind == "list":
        columns, titles = list(columns[0].values), columns[0].names or unsupported("table() of a list without names")
    if len({len(one) for one in columns}) != 1:
        raise RError("all arguments must have the same length")
    when = choice(useNA, "no", "ifany", "always")
    factors = [as_factor(nan_as_na(one) if when == "no" else one) for one in columns]
    for k, one in enumerate(factors):
        if when == "always" or (when == "ifany" and np.isnan(one.values).any()):
            factors[k] = integer(np.nan_to_num(one.values, nan=len(one.levels) + 1), {"levels": [*one.levels, None]})
    cell, dim = cells_of(factors, len(columns[0]))
    counts = np.bincount(cell[cell >= 0], minlength=math.prod(dim)).reshape(dim, order="F")
    found = from_array("integer", counts, [one.levels for one in factors])
    return found.having({"class": ["table"], "dimnames.names": texts(dnn) or titles})


@builtin("prop.table", "proportions")
def proportions(x: Value, margin: Value = NULL) -> Vector:
    if len(margin) and not (x.dim and 1 <= margin.values.min() <= margin.values.max() <= len(x.dim)):
        raise RError("'margin' must name dimensions of an array")
    if is_frame(x):
        return x / extended.total(numbers(as_matrix(x)))
    if not len(x):
        return Vector("double", x.values, x.attrs) if len(margin) else x / 1.0
    cells = x.array()
    kept = [k for k in range(cells.ndim) if k + 1 in np.trunc(margin.values)]
    shape = [size if k in kept else 1 for k, size in enumerate(cells.shape)]
    groups = np.moveaxis(cells, kept, range(len(kept))).reshape((math.prod(shape), -1), order="F")
    return Vector("double", (cells / extended.sums(groups).reshape(shape, order="F")).ravel(order="F"), x.attrs)


@builtin("split")
def split(x: Value, f: Value, drop: Value = FALSE) -> Vector:
    factors = _factors(f)
    cell, dim = cells_of(factors, row_count(x) if is_frame(x) else len(x))
    combinations = np.indices(dim).reshape(len(dim), -1, order="F").T
    names = [".".join(one.levels[k] for one, k in zip(factors, at)) for at in combinations]
    groups = [(name, at) for k, name in enumerate(names) if len(at := np.flatnonzero(cell == k)) or not drop]
    return as_list(((frame_rows if is_frame(x) else take)(x, at) for _, at in groups), [name for name, _ in groups])


@builtin("tapply", refuses=("default", "simplify"))
def tapply(X: Value, INDEX: Value, FUN: Value, *dots: Value) -> Vector:
    factors = _factors(INDEX)
    if any(len(one) != len(X) for one in factors):
        raise RError("arguments must have same length")
    if is_frame(X) and len(X) != 1:
        unsupported("tapply() of a data frame with other than one column")
    cell, dim = cells_of(factors, len(X))
    groups = groups_of(cell)
    results = [match_fun(FUN)(X if is_frame(X) else take(X, at), *dots) for at in groups.values()]
    found = joined(results) if all(len(one) == 1 for one in results) else as_list(results)
    found = logical([]) if found is NULL else found
    values = blanks(found.kind, math.prod(dim))
    values[list(groups)] = found.values
    attrs = {
        "dim": dim,
        "dimnames": [one.levels for one in factors],
        "dimnames.names": INDEX.names if INDEX.kind == "list" else None,
    }
    return Vector(found.kind, values).having(attrs)


@builtin("gl")
def gl(n: Value, k: Value, length: Value = MISSING, labels: Value = MISSING) -> Vector:
    codes = np.repeat(np.arange(whole(n)) + 1, whole(k))
    names = texts(labels) if given(labels) else [str(level + 1) for level in range(whole(n))]
    if len(set(names)) < max(len(names), whole(n)):
        unsupported("gl() with too few different labels")
    return integer(recycled(codes, whole(length)) if given(length) else codes, {"levels": names, "class": ["factor"]})


@builtin("ave")
def ave(x: Value, *dots: Value, FUN: Value = "mean") -> Vector:
    if is_frame(x) and not row_count(x) and (dots or not len(x)):
        return x
    if not dots and (is_frame(x) or not len(x)):
        return set_index(x, value=match_fun(FUN)(x))
    if is_frame(x):
        unsupported("ave() of a data frame, by groups,")
    cell, _ = cells_of([as_factor(one) for one in bare(dots)], len(x))
    if not len(x) and x.kind in ("NULL", "logical"):
        unsupported("ave() of NULL or of no logical values")
    result = x
    for at in groups_of(cell).values():
        result = placed(result, at, match_fun(FUN)(take(x, at)))
    return result
