"""`:`, `seq` and `rep`."""

import math
from typing import Any

import numpy as np

from r_compat.runtime.core.calling import builtin
from r_compat.runtime.core.coercion import (
    MAX_INTEGER,
    converted,
    count,
    counts,
    given,
    number,
    recycled,
)
from r_compat.runtime.core.indexing import take
from r_compat.runtime.core.state import warn
from r_compat.runtime.core.values import (
    FACTOR,
    MISSING,
    NA,
    NULL,
    RError,
    Value,
    Vector,
    as_r,
    check_length,
    integer,
    missing_values,
    vector,
)


def _counting(values: Any) -> Vector:
    whole_numbers = not len(values) or (values[0] % 1 == 0 and np.abs(values[[0, -1]]).max() <= MAX_INTEGER)
    return Vector("integer" if whole_numbers else "double", values)


def _steps(length: float) -> Any:
    return np.arange(check_length(int(length)), dtype=float)


@builtin(":", alias="colon")
def colon(from_: Value, to: Value) -> Vector:
    if not len(from_) or not len(to):
        raise RError("argument of length 0")
    if len(from_) > 1 or len(to) > 1:
        warn("numerical expression has several elements: only the first used")
    start, end = (converted(one, "double")[0] for one in (from_, to))
    if not math.isfinite(start - end):
        raise RError("NA/NaN argument")
    return _counting(start + np.copysign(_steps(abs(end - start) + 1 + 1.1920929e-07), end - start) + 0.0)


builtin("seq_len")(lambda length_out: Vector("integer", _steps(count(length_out)) + 1))
seq_along = builtin("seq_along")(lambda along_with: integer(np.arange(len(vector(along_with))) + 1))


def _seq_by(start: Vector, end: Vector, by: Vector) -> Vector:
    first, last, step = number(start), number(end), number(by)
    if first == last:
        return Vector(start.kind, start.values)
    if not step or not math.isfinite(last - first) or not (last - first) / step >= 0:
        raise RError("wrong sign in 'by' argument")
    values = first + _steps((last - first) / step + 1e-10 + 1) * step
    kind = "integer" if start.kind == end.kind == by.kind == "integer" else "double"
    return Vector(kind, np.minimum(values, last) if step > 0 else np.maximum(values, last))


def _seq_of_length(start: Value, end: Value, by: Value, length: int) -> Vector:
    if by is MISSING and (start is MISSING or end is MISSING):
        first = number(end) - length + 1 if end is not MISSING else 1.0 if start is MISSING else number(start)
        return Vector("integer" if start is end else "double", first + _steps(length))
    if by is MISSING:
        values = number(start) + _steps(length) * ((number(end) - number(start)) / max(1, length - 1))
        values[1:][-1:] = number(end)
    elif start is not MISSING and end is not MISSING:
        raise RError("too many arguments")
    elif end is MISSING:
        values = (1.0 if start is MISSING else number(start)) + _steps(length) * number(by)
    else:
        values = number(end) - _steps(length)[::-1] * number(by)
    integers = by is not MISSING and all(one is MISSING or one.kind == "integer" for one in (start, end, by))
    return Vector("integer" if integers or not length else "double", values)


@builtin("seq")
def seq(
    from_: Value = MISSING,
    to: Value = MISSING,
    by: Value = MISSING,
    length_out: Value = MISSING,
    along_with: Value = MISSING,
) -> Vector:
    if length_out is NULL:
        raise RError("'length.out' must be of length 1")
    if along_with is not MISSING or given(length_out):
        return _seq_of_length(
            from_, to, by, len(along_with) if along_with is not MISSING else math.ceil(number(length_out))
        )
    if to is MISSING and by is MISSING and from_ is not MISSING:
        return colon(1, from_) if len(from_) == 1 and from_.kind in ("integer", "double") else seq_along(from_)
    start, end = (as_r(1) if one is MISSING else one for one in (from_, to))
    if len(start) != 1 or len(end) != 1:
        raise RError("'from' and 'to' must be of length 1")
    return colon(start, end) if by is MISSING else _seq_by(start, end, by)


@builtin("rep")
def rep(x: Value, times: Value = 1, length_out: Value = NA, each: Value = 1) -> Vector:
    x = vector(x)
    if not len(x) and (x is NULL or missing_values(length_out).all()):
        return x
    at = np.repeat(np.arange(len(x)), count(each))
    if not missing_values(length_out).all():
        at = recycled(at, check_length(count(length_out))) if len(at) else np.full(count(length_out), -1)
    elif len(times) == 1:
        at = recycled(at, check_length(len(at) * count(times)))
    elif len(times) == len(at):
        at = np.repeat(at, np.array(counts(times), dtype=int))
    else:
        raise RError("invalid 'times' argument")
    repeated = take(x.having({"dim": None, "dimnames": None, "names": x.names}), at)
    return repeated.named([""] * len(at)) if x.names == [] else repeated


def _bare_elements(x: Vector) -> Vector:
    return x if x is NULL else Vector(x.kind, x.values, x.only(*FACTOR) if x.levels is not None else {})


@builtin("rep.int")
def rep_int(x: Value, times: Value) -> Vector:
    if len(times) not in (1, len(vector(x))):
        raise RError("invalid 'times' value")
    return rep(x, times) if vector(x).levels is not None else _bare_elements(rep(x, times))


@builtin("rep_len")
def rep_len(x: Value, length_out: Value) -> Vector:
    if not len(vector(x)) and count(length_out):
        raise RError("attempt to replicate an empty value")
    return _bare_elements(rep(x, length_out=count(length_out)))
