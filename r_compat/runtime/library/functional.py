"""The apply family, and other functions of functions."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from r_compat.runtime.core.calling import BUILTINS, Function, Named, bare, builtin, match_fun, tags
from r_compat.runtime.core.coercion import converted, count, given, highest, texts, whole, words
from r_compat.runtime.core.indexing import index
from r_compat.runtime.core.operators import negation
from r_compat.runtime.core.state import warn
from r_compat.runtime.core.tables import as_matrix, is_frame
from r_compat.runtime.core.values import (
    FALSE,
    MISSING,
    NULL,
    NUMERIC,
    TRUE,
    RError,
    Value,
    Vector,
    as_list,
    as_r,
    character,
    record,
    unsupported,
    vector,
)
from r_compat.runtime.library.kinds import to_list
from r_compat.runtime.library.searching import which
from r_compat.runtime.library.vectors import joined, unlist


def _own_names(x: Vector, use_names: Value) -> Any:
    return (texts(x) if x.names is None and x.kind == "character" else x.names) if use_names else None


def simplified(results: Vector) -> Vector:
    """A list as a vector or a matrix, if its items have one length."""
    pieces = [one if isinstance(one, Vector) or callable(one) else vector(one) for one in results.values]
    lengths = {len(one) if isinstance(one, Vector) else 1 for one in pieces}
    if lengths == {1}:
        flat = joined(pieces, results.names)
        return flat if len(flat) == len(results) else results
    if len(lengths) != 1 or lengths == {0}:
        return results
    flat = joined(pieces)
    flat = flat if flat.levels is None else as_r(texts(flat))
    return Vector(flat.kind, flat.values).having(
        {"dim": (lengths.pop(), len(results)), "dimnames": [pieces[0].names, results.names]}
    )


@builtin("lapply")
def lapply(X: Value, FUN: Value, *dots: Value) -> Vector:
    items, function = to_list(X), match_fun(FUN)
    return as_list([function(one, *dots) for one in items.values], items.names)


@builtin("sapply")
def sapply(X: Value, FUN: Value, *dots: Value, simplify: Value = TRUE, USE_NAMES: Value = TRUE) -> Vector:
    if simplify.kind != "logical":
        unsupported("simplify = 'array'")
    results = lapply(X, FUN, *dots)
    results = results if results.names is not None else results.named(_own_names(vector(X), USE_NAMES))
    return simplified(results) if simplify else results


@builtin("vapply")
def vapply(X: Value, FUN: Value, FUN_VALUE: Value, *dots: Value, USE_NAMES: Value = TRUE) -> Vector:
    results, kind, names = lapply(X, FUN, *dots), FUN_VALUE.kind, _own_names(vector(X), USE_NAMES)
    for one in results.values:
        fits = one.kind == kind or (kind in NUMERIC and highest([one, FUN_VALUE]) == kind)
        if len(one) != len(FUN_VALUE) or not fits:
            raise RError(f"values must be length {len(FUN_VALUE)} and of type '{kind}'")
    flat = Vector(kind, converted(joined([index(FUN_VALUE, 0), *results.values]), kind))
    if len(FUN_VALUE) == 1:
        return flat.named(names)
    rows = FUN_VALUE.names or (results.values[0].names if len(results) and USE_NAMES else None)
    return flat.having(
        {
            "dim": (*(FUN_VALUE.dim or [len(FUN_VALUE)]), len(results)),
            "dimnames": None if FUN_VALUE.dim else [rows, names],
        }
    )


@builtin("mapply")
def mapply(FUN: Value, *dots: Value, MoreArgs: Value = NULL, SIMPLIFY: Value = TRUE, USE_NAMES: Value = TRUE) -> Vector:
    columns = [to_list(one).values for one in bare(dots)]
    names, function = tags(dots), match_fun(FUN)
    length = max(map(len, columns)) if all(map(len, columns)) else 0
    if length and any(length % len(column) for column in columns):
        warn("longer argument not a multiple of length of shorter")
    calls = (_tagged([column[k % len(column)] for column in columns], names) for k in range(length))
    results = as_list([function(*arguments, *_spread(MoreArgs)) for arguments in calls])
    own = _own_names(vector(bare(dots)[0]), USE_NAMES)
    if own and not length:
        raise RError("the first argument has names, but another is empty")
    results = results.named(own and (own + [None] * length)[:length])
    if SIMPLIFY and own and len(own) < length:
        unsupported("mapply() over a named first argument that is shorter than the others")
    return simplified(results) if SIMPLIFY else results


builtin("Map")(lambda f, *dots: mapply(f, *dots, SIMPLIFY=False))


def _tagged(values: Sequence[Value], names: Sequence[str] | None) -> list[Value]:
    return [Named(name, value) if name else value for value, name in zip(values, names or [""] * len(values))]


def _spread(arguments: Value) -> list[Value]:
    arguments = vector(arguments)
    if arguments.kind not in ("list", "NULL"):
        raise RError("the arguments must be a list")
    return _tagged(arguments.values, arguments.names)


builtin("do.call", traits="relays")(lambda what, args: match_fun(what)(*_spread(args)))


def _stacked_tables(results: Vector) -> Vector:
    stacked, first = simplified(results), results.values[0]
    if any(len(one.dim or ()) != 1 for one in results.values):
        unsupported("replicate() of tables with several dimensions")
    return stacked.having({"dimnames.names": [*first.attrs["dimnames.names"], ""]}) if stacked.dim else stacked


@builtin("replicate")
def replicate(n: Value, expr: Value, simplify: Value = TRUE) -> Vector:
    results = as_list([expr() for _ in range(count(n))])
    if words(simplify) == ["FALSE"]:
        return results
    if any(getattr(one, "attrs", {}).get("dimnames.names") for one in results.values):
        return _stacked_tables(results)
    if any(len(getattr(one, "dim", None) or ()) > 1 for one in results.values):
        first = results.values[0]
        shape = {"dim": (*first.dim, len(results)), "dimnames": [*first.dimnames, None]}
        return Vector(first.kind, joined(results.values).values).having(shape)
    return simplified(results)


@builtin("apply", refuses=("simplify",))
def apply(X: Value, MARGIN: Value, FUN: Value, *dots: Value) -> Vector:
    x, function = as_matrix(X) if is_frame(X) else X, match_fun(FUN)
    if not x.dim:
        raise RError("dim(X) must have a positive length")
    kept = [whole(one) - 1 for one in MARGIN]
    rest = [axis for axis in range(len(x.dim)) if axis not in kept]
    inner, outer = (tuple(x.dim[axis] for axis in axes) for axes in (rest, kept))
    if not len(x):
        unsupported("apply() over no rows or columns")
    slices = x.array().transpose(rest + kept).reshape((math.prod(inner), -1), order="F").T
    shape = (
        {"dim": inner, "dimnames": [x.dimnames[axis] for axis in rest]}
        if len(rest) > 1
        else {"names": x.dimnames[rest[0]] if rest else None}
    )
    results = [function(Vector(x.kind, np.ascontiguousarray(one)).having(shape), *dots) for one in slices]
    names, lengths = [x.dimnames[axis] for axis in kept], {len(vector(one)) for one in results}
    listed = len(lengths) > 1 or not isinstance(results[0], Vector) or results[0].kind == "list"
    flat = as_list(results) if listed else joined(results).named(None)
    if flat.levels is not None and len(flat) and (lengths != {1} or len(kept) > 1):
        flat = character(texts(flat))  # as in any array that R makes of a factor
    if listed or lengths == {1}:
        return flat.named(names[0]) if len(kept) == 1 else flat.having({"dim": outer, "dimnames": names})
    if lengths == {0}:
        return flat
    rows = results[0].names if all(one.names == results[0].names for one in results) else None
    return flat.having({"dim": (lengths.pop(), *outer), "dimnames": [rows, *names]})


@builtin("Reduce")
def reduce(f: Value, x: Value, init: Value = MISSING, right: Value = FALSE, accumulate: Value = FALSE) -> Value:
    function, items = match_fun(f), list(to_list(x).values)[:: -1 if right else 1]
    steps = [] if init is MISSING else [init]
    for one in items:
        following = one if not steps else function(one, steps[-1]) if right else function(steps[-1], one)
        steps = [*steps, following] if accumulate else [following]
    if not accumulate or not steps:
        return steps[0] if steps else NULL
    found = as_list(steps[:: -1 if right else 1])
    return simplified(found) if all(len(vector(one)) == 1 for one in steps) else found


builtin("Filter")(lambda f, x: index(x, which(BUILTINS["as.logical"](unlist(lapply(x, f))))))
builtin("Negate")(lambda f: Function(lambda *dots: negation(match_fun(f)(*dots))))


@builtin("Vectorize")
def vectorize(FUN: Value, vectorize_args: Value = MISSING) -> Function:
    def vectorised(*dots: Value) -> Vector:
        slots = FUN.match(one.name if type(one) is Named else None for one in dots)
        named = [
            Named(FUN.formals[slot], value) for slot, value in sorted(zip(slots, bare(dots)), key=lambda pair: pair[0])
        ]
        varying = [one for one in named if not given(vectorize_args) or one.name in words(vectorize_args)]
        fixed = {one.name: one.value for one in named if one.name not in {name for name, _, _ in varying}}
        return mapply(FUN, *varying, MoreArgs=record(fixed))

    if FUN.dots is not None or FUN in BUILTINS.values():
        unsupported("Vectorize() of a built-in function, or of one with ...,")
    return Function(vectorised)
