"""Sums, means, spreads and quantiles. Like R, they add in extended precision."""

import functools
import itertools
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from mediana_py.support.extended import arithmetic as extended
from r_compat.runtime.core.calling import bare, builtin
from r_compat.runtime.core.coercion import (
    MAX_INTEGER,
    as_codes,
    choice,
    converted,
    count,
    given,
    is_true,
    number,
    numbers,
    recycled,
    whole,
)
from r_compat.runtime.core.indexing import index
from r_compat.runtime.core.numerals import each_by_itself
from r_compat.runtime.core.state import warn
from r_compat.runtime.core.tables import as_matrix, is_frame, row_count
from r_compat.runtime.core.values import (
    FALSE,
    MISSING,
    NA_REAL,
    NULL,
    NUMERIC,
    TRUE,
    RError,
    Value,
    Vector,
    blanks,
    double,
    from_array,
    integer,
    is_true_nan,
    logical,
    missing_values,
    unsupported,
    vector,
)
from r_compat.runtime.library.ranking import rank, sort
from r_compat.runtime.library.vectors import joined


def _summarised(dots: Sequence[Value]) -> list[Value]:
    """Only the first argument decides R's method, so a later factor is its codes."""
    return [*bare(dots[:1]), *map(as_codes, bare(dots[1:]))]


def _pooled(dots: Sequence[Value], na_rm: Value, takes_frames: bool = False) -> Vector:
    """Most of R's summaries take data frames only when the first argument is one."""
    values = _summarised(dots)
    if any(map(is_frame, values)) and not (takes_frames or is_frame(values[0])):
        unsupported("summarising a data frame after other values")
    parts = [as_matrix(one) if is_frame(one) else vector(one) for one in values]
    if any(part.kind == "list" or part.levels is not None for part in parts):
        raise RError("a list or a factor cannot be summarised in this way")
    x = parts[0] if len(parts) == 1 else joined(parts)
    return x if x is NULL else Vector(x.kind, x.values[~missing_values(x)] if na_rm else x.values)


def _by_argument(within: Any, between: Any, dots: Sequence[Value], na_rm: Value) -> float:
    """The extended precision ends with each argument, so sum(a, b) can differ from sum(c(a, b))."""
    return functools.reduce(between, (within(_pooled([one], na_rm).values) for one in _summarised(dots)))


@builtin("sum")
def total(*dots: Value, na_rm: Value = FALSE) -> Vector:
    x = _pooled(dots, na_rm)
    found = _by_argument(extended.total, operator.add, dots, na_rm) if x.kind == "double" else float(numbers(x).sum())
    if x.kind != "double" and abs(found) > MAX_INTEGER:
        warn("integer overflow - use sum(as.numeric(.))")
        found = NA_REAL
    return (double if x.kind == "double" else integer)(found)


@builtin("prod")
def product(*dots: Value, na_rm: Value = FALSE) -> float:
    numbers(_pooled(dots, na_rm))  # stops where R does
    return _by_argument(extended.product, operator.mul, dots or [NULL], na_rm)


def _extreme(x: Vector, largest: bool) -> Vector:
    if x.kind == "character":
        if not len(x):
            unsupported("min() or max() of no text")
        return Vector(x.kind, blanks(x.kind, 1)) if missing_values(x).any() else index(sort(x, largest), 1)
    if not len(x):
        warn("no non-missing arguments to min or max; returning an infinite value")
        return double(-np.inf if largest else np.inf)
    found = x.values.max() if largest else x.values.min()
    if np.isnan(found):  # NA comes before NaN
        found = np.nan if is_true_nan(x.values[np.isnan(x.values)]).all() else NA_REAL
    return (double if x.kind == "double" else integer)(found)


builtin("min")(lambda *dots, na_rm=FALSE: _extreme(_pooled(dots, na_rm), False))
builtin("max")(lambda *dots, na_rm=FALSE: _extreme(_pooled(dots, na_rm), True))
builtin("range", refuses=("finite",))(
    lambda *dots, na_rm=FALSE: joined([_extreme(_pooled(dots, na_rm, takes_frames=True), end) for end in (False, True)])
)


def _quantified(dots: Sequence[Value], na_rm: Value, decisive: int) -> Vector:
    def truths(arguments: Sequence[Value]) -> Any:
        return converted(Vector("double", numbers(_pooled(arguments, na_rm))), "logical")

    before_frames = list(itertools.takewhile(lambda one: not is_frame(one), bare(dots)))
    if len(before_frames) < len(dots) and (truths(before_frames) == decisive).any():  # R reads no further
        return logical(decisive)
    values = truths(dots)
    return logical(decisive if (values == decisive).any() else NA_REAL if np.isnan(values).any() else 1 - decisive)


builtin("any")(lambda *dots, na_rm=FALSE: _quantified(dots, na_rm, 1))
builtin("all")(lambda *dots, na_rm=FALSE: _quantified(dots, na_rm, 0))


@builtin("mean")
def mean(x: Value, trim: Value = 0, na_rm: Value = FALSE) -> float:
    x = vector(x)
    if x.kind not in NUMERIC or x.levels is not None:
        warn("argument is not numeric or logical: returning NA")
        return NA_REAL
    values = _pooled([x], is_true(na_rm)).values
    if number(trim) > 0 and not np.isnan(values).any():
        cut = min(int(len(values) * number(trim)), (len(values) - 1) // 2)
        values = np.sort(values)[cut : len(values) - cut]
    return extended.mean(values) if x.kind == "double" else float(extended.sums(values, len(values)))


@builtin("weighted.mean")
def weighted_mean(x: Value, w: Value = MISSING, na_rm: Value = FALSE) -> float:
    values, weights = numbers(x), np.ones(len(x)) if w is MISSING else numbers(w)
    if len(values) != len(weights):
        raise RError("'x' and 'w' must have the same length")
    kept = ~np.isnan(values) if na_rm else np.ones(len(values), dtype=bool)
    return np.divide(extended.total((values * weights)[kept & (weights != 0)]), extended.total(weights[kept]))


@builtin("median")
def median(x: Value, na_rm: Value = FALSE) -> Vector:
    if x.names == []:
        unsupported("median() of an empty vector with names")
    x = _pooled([Vector(x.kind, numbers(x))], na_rm)
    if not len(x) or missing_values(x).any():
        return NULL if x.kind == "NULL" else Vector(x.kind, blanks(x.kind, 1))
    middle = np.sort(x.values)[(len(x) - 1) // 2 : len(x) // 2 + 1]
    return Vector(x.kind, middle) if len(middle) == 1 else double(extended.mean(middle))


@builtin("quantile")
def quantile(x: Value, probs: Value = MISSING, na_rm: Value = FALSE, names: Value = TRUE, type: Value = 7) -> Vector:
    if is_frame(x) and not na_rm:
        unsupported("quantile() of a data frame without na.rm = TRUE")
    values, p = np.sort(numbers(_pooled([x], na_rm))), np.linspace(0, 1, 5) if probs is MISSING else numbers(probs)
    if np.isnan(values).any() or not ((p >= 0) & (p <= 1)).all():
        raise RError("missing values need na.rm = TRUE, and 'probs' must be in [0, 1]")
    if whole(type) != 7:
        unsupported("a quantile type other than 7")
    found = np.full(len(p), NA_REAL)
    if len(values):
        at = 1 + (len(values) - 1) * p
        low, high, share = values[np.floor(at).astype(int) - 1], values[np.ceil(at).astype(int) - 1], at % 1
        found = np.where(low == high, low, (1 - share) * low + share * high)
    return double(found).named([f"{word}%" for word in each_by_itself(100 * p, 7)] if names and len(p) else None)


@builtin("IQR")
def interquartile_range(x: Value, na_rm: Value = FALSE) -> Any:
    if is_frame(x) and len(x):  # R reads each column as one number, and an empty one as NA
        if row_count(x) > 1:
            unsupported("IQR() of a data frame with several rows")
        x = double(numbers(as_matrix(x)) if row_count(x) else NA_REAL)
    return np.diff(quantile(as_codes(x) if len(x) else NULL, [0.25, 0.75], na_rm).values)


def covariance(a: Any, b: Any) -> float:
    if len(a) < 2 or np.isnan(a + b).any():
        return NA_REAL
    return extended.covariance(a, b)


def _pairwise(x: Value, y: Value, use: Value, measure: Any) -> Value:
    first, second = as_matrix(x), as_matrix(y if given(y) else x)
    a, b = (numbers(one).reshape(one.dim, order="F") for one in (first, second))
    if not first.dim[1] or not second.dim[1]:
        unsupported("the covariance of no columns")
    if len(a) != len(b):
        raise RError("incompatible dimensions")
    if choice(use, "everything", "complete.obs", "na.or.complete") != "everything":
        kept = ~np.isnan(np.hstack([a, b])).any(axis=1)
        a, b = a[kept], b[kept]
    table = np.array([[measure(one, other) for other in b.T] for one in a.T])
    if not any(is_frame(one) or len(one.dim or ()) == 2 for one in (x, y)):
        return table[0, 0]
    return from_array("double", table, [first.dimnames[1], second.dimnames[1]])


@builtin("var")
def variance(x: Value, y: Value = NULL, na_rm: Value = FALSE) -> Value:
    return _pairwise(x, y, "complete.obs" if na_rm else MISSING, covariance)


builtin("sd")(lambda x, na_rm=FALSE: np.sqrt(covariance(*[_pooled([double(numbers(x))], na_rm).values] * 2)))


@builtin("cov")
def cov(x: Value, y: Value = NULL, use: Value = MISSING) -> Value:
    if not given(y) and not is_frame(x) and len(x.dim or ()) != 2:
        raise RError("supply both 'x' and 'y' or a matrix-like 'x'")
    return _pairwise(x, y, use, covariance)


@builtin("cor")
def cor(x: Value, y: Value = NULL, use: Value = MISSING, method: Value = MISSING) -> Value:
    def measure(a: Any, b: Any) -> float:
        if kind == "spearman" and not np.isnan(a + b).any():
            a, b = rank(a).values, rank(b).values
        if (spread := np.sqrt(covariance(a, a)) * np.sqrt(covariance(b, b))) == 0:
            warn("the standard deviation is zero")
        return np.clip(covariance(a, b) / spread, -1, 1) if spread > 0 else NA_REAL

    if (kind := choice(method, "pearson", "kendall", "spearman")) == "kendall":
        unsupported("Kendall's correlation")
    found = _pairwise(x, y, use, measure)
    if not given(y):
        if not isinstance(found, Vector):
            raise RError("supply both 'x' and 'y' or a matrix-like 'x'")
        found.values[:: found.dim[0] + 1] = 1.0 if as_matrix(x).dim[0] > 1 else NA_REAL
    return found


def _cumulative(name: str, accumulate: Any, keeps_integers: bool = True) -> None:
    def running(x: Value) -> Vector:
        if is_frame(x):
            unsupported(f"{name}() of a data frame")
        values = accumulate(converted(x, "double"))
        return (integer if keeps_integers and x.kind in ("integer", "logical") else double)(values).named(x.names)

    builtin(name)(running)


_cumulative("cumsum", extended.running_sums)
_cumulative("cumprod", extended.running_products, False)
_cumulative("cummax", np.maximum.accumulate)
_cumulative("cummin", np.minimum.accumulate)


@builtin("diff")
def diff(x: Value, lag: Value = 1, differences: Value = 1) -> Vector:
    if x.dim or x.inherits("proc_time"):
        unsupported("diff() of a matrix or of a timing")
    if min(count(lag), count(differences)) < 1:
        raise RError("'lag' and 'differences' must be at least 1")
    if count(lag) * count(differences) >= len(x):
        return index(x, 0)
    if x.kind not in NUMERIC or x.levels is not None:
        unsupported("diff() of text, a factor, a list or a data frame")
    for _ in range(count(differences)):
        at = np.arange(len(x) - count(lag)) + 1
        x = index(x, at + count(lag)) - index(x, at)
    return x


def _margin(name: str, axis: int, averaged: bool) -> None:
    def along(x: Value, na_rm: Value = FALSE) -> Vector:
        x = as_matrix(x) if is_frame(x) else x
        if len(x.dim or ()) != 2:
            raise RError("'x' must be a matrix or a data frame")
        values = numbers(as_codes(x)).reshape(x.dim, order="F")
        counted = ~np.isnan(values) if na_rm else np.ones(x.dim, dtype=bool)
        rows = np.moveaxis(np.where(counted, values, 0.0), axis, 0)
        return double(extended.sums(rows, counted.sum(axis=1 - axis) if averaged else None)).named(x.dimnames[axis])

    builtin(name)(along)


for _axis, _prefix in enumerate(("row", "col")):
    _margin(f"{_prefix}Sums", _axis, False)
    _margin(f"{_prefix}Means", _axis, True)


@builtin("tabulate")
def tabulate(bin: Value, nbins: Value = MISSING) -> Vector:
    codes = bin.values[bin.values >= 1].astype(int)
    size = max(1, codes.max(initial=0)) if nbins is MISSING else count(nbins)
    return integer(np.bincount(codes, minlength=size + 1)[1 : size + 1])


@builtin("p.adjust")
def p_adjust(p: Value, method: Value = MISSING) -> Vector:
    from mediana_py.multiplicity.adjust import AdjustPvalues

    name = choice(method, "holm", "hochberg", "hommel", "bonferroni", "BH", "BY", "fdr", "none")
    result, known = numbers(p).copy(), ~np.isnan(p.values)
    values, n = result[known], int(known.sum())
    if name in ("holm", "hochberg", "hommel") and ((values < 0) | (values > 1)).any():
        unsupported("adjusting p-values outside 0 and 1")
    if name in ("BH", "BY", "fdr"):
        falling, ranks = np.argsort(-values, kind="stable"), np.arange(n, 0, -1)
        factor = extended.total(1 / ranks[::-1]) if name == "BY" else 1.0
        values[falling] = np.minimum(1, np.minimum.accumulate(factor * n / ranks * values[falling]))
    elif name != "none" and n:
        values = np.minimum(1, n * values) if name == "bonferroni" else AdjustPvalues(values, f"{name.capitalize()}Adj")
    result[known] = recycled(values, n)
    return double(result).named(p.names)
