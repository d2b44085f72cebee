"""Arithmetic, comparison and logic, with recycling and NA."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mediana_py.support.extended import arithmetic as extended
from r_compat.runtime.core.calling import builtin
from r_compat.runtime.core.coercion import MAX_INTEGER, converted, recycled, sort_keys, texts
from r_compat.runtime.core.state import warn
from r_compat.runtime.core.tables import as_matrix, is_frame, row_count
from r_compat.runtime.core.values import (
    FALSE,
    MISSING,
    NA,
    NA_REAL,
    NULL,
    NUMERIC,
    OPERATORS,
    SHAPE,
    TRUE,
    RError,
    Value,
    Vector,
    as_list,
    as_r,
    character,
    unsupported,
    vector,
)

_TIME_UNITS = (("days", 86400), ("hours", 3600), ("mins", 60), ("secs", 1))


def _aligned(a: Any, b: Any) -> tuple[Any, Any]:
    if len(a) == len(b) or len(a) == 1 or len(b) == 1:
        return a, b
    length = max(len(a), len(b)) if len(a) and len(b) else 0
    if length and (length % len(a) or length % len(b)):
        warn("longer object length is not a multiple of shorter object length")
    return recycled(a, length), recycled(b, length)


def _attributes(x: Vector, y: Vector, length: int, logical: bool = False) -> Mapping[str, Any]:
    if not x.attrs and not y.attrs:
        return x.attrs
    if x.dim and y.dim and x.dim != y.dim:
        raise RError("non-conformable arrays")
    if any(one.dim and len(one) not in (1, length) and length for one in (x, y)):
        raise RError("the dimensions do not match the length of the result")
    attrs = {name: value for one in (y, x) if len(one) == length for name, value in one.attrs.items()}
    if "dim" in attrs or (not length and x.names is None and (x.dim or not logical)):
        attrs.pop("names", None)
    if not length and "table" in attrs.get("class", ()):  # R keeps only the shape of an empty result
        del attrs["class"]
    return attrs


def _by_column(apply: Callable[[Value, Value], Vector], x: Vector, y: Vector) -> Vector:
    frame = x if is_frame(x) else y
    rows, columns = row_count(frame), len(frame)

    def pieces(one: Vector) -> Any:
        fits = (0 < len(one) <= max(1, rows * columns) or one.dim == (rows, columns)) and one.levels is None
        if columns and not is_frame(one) and not fits:
            unsupported("an operator between a data frame and a factor, an empty value or a longer one")
        if is_frame(one) and (row_count(one), len(one)) != (rows, columns):
            raise RError("the data frames differ in size")
        if one.kind == "list":
            return recycled(one.values, columns)
        return (
            [one] * columns
            if len(one) == 1
            else [Vector(one.kind, part) for part in recycled(one.values, rows * columns).reshape(columns, rows)]
        )

    return Vector("list", as_list(map(apply, pieces(x), pieces(y))).values, frame.attrs)


def elapsed(seconds: Any, units: str = "auto") -> Vector:
    fitting = (
        unit for unit in _TIME_UNITS if (unit[0] == units if units != "auto" else np.abs(seconds).min() >= unit[1])
    )
    name, size = next(fitting, _TIME_UNITS[-1])
    return Vector("double", seconds / size, {"class": ["difftime"], "units": name})


def _arithmetic(compute: Callable[[Any, Any], Any], keeps_integers: bool) -> Callable[[Value, Value], Vector]:
    def apply(x: Value, y: Value) -> Vector:
        x, y = vector(x), vector(y)
        if x.attrs or y.attrs:
            if is_frame(x) or is_frame(y):
                return _by_column(apply, x, y)
            if x.levels is not None or y.levels is not None:
                warn("arithmetic is not meaningful for factors")
                return Vector("logical", np.full(max(len(x), len(y)), NA_REAL))
            if x.inherits("POSIXct") and y.inherits("POSIXct") and compute is np.subtract:
                return elapsed(x.values - y.values)
            if any(map(x.inherits, ("POSIXct", "Date", "difftime"))) and y.attrs.get("class"):
                unsupported("this arithmetic on times")
        if not ((x.kind in NUMERIC or x is NULL) and (y.kind in NUMERIC or y is NULL)):
            raise RError("non-numeric argument to binary operator")
        with np.errstate(all="ignore"):
            values = compute(*_aligned(x.values, y.values))
        if not keeps_integers or x.kind == "double" or y.kind == "double":
            return Vector("double", values, _attributes(x, y, len(values)))
        fits = np.abs(values) <= MAX_INTEGER
        if not fits.all() and np.isfinite(values[~fits]).any():
            warn("NAs produced by integer overflow")
        return Vector("integer", np.where(fits, values + 0.0, NA_REAL), _attributes(x, y, len(values)))

    return apply


def _raised(a: Any, b: Any) -> Any:
    # float_power is the C library's pow, which R calls; NumPy's vectorised power can be a last digit off.
    return a * a if len(b) == 1 and b[0] == 2 else np.where(b == 2, a * a, np.float_power(a, b))


def _remainder(a: Any, b: Any) -> Any:
    rest = extended.remainders(a, b)
    return np.where(np.isinf(b) & np.isfinite(a), np.where(a * np.sign(b) >= 0, a, b), rest)


def _quotient(a: Any, b: Any) -> Any:
    whole, corrected = np.floor(a / b), extended.quotients(a, b)
    return np.where(
        np.isfinite(corrected), corrected, np.where(np.isinf(b) & np.isfinite(a), -1.0 * (a * np.sign(b) < 0), whole)
    )


def _comparable(x: Vector, y: Vector, ordering: bool) -> tuple[Any, Any]:
    if x.kind in NUMERIC and y.kind in NUMERIC and x.levels is None and y.levels is None:
        return x.values, y.values
    if x is NULL or y is NULL:
        return NULL.values, NULL.values
    if ordering and (x.levels is not None or y.levels is not None):
        if not (x.inherits("ordered") or y.inherits("ordered")):
            warn("an order is not meaningful for factors")
            return (np.full(max(len(x), len(y)), NA_REAL),) * 2
        ranks = {level: rank for rank, level in enumerate(x.levels or y.levels or ())}
        return tuple(np.array([ranks.get(word, np.nan) for word in texts(one)], dtype=float) for one in (x, y))  # type: ignore[return-value]
    items = [item for one in (x, y) for item in (one.values if one.kind == "list" else [one])]
    if all(isinstance(item, Vector) and item.kind in NUMERIC and item.levels is None for item in items):
        return converted(x, "double"), converted(y, "double")
    keys = sort_keys(character(texts(x) + texts(y)))
    return keys[: len(x)], keys[len(x) :]


def _elementwise(
    values_of: Callable[[Vector, Vector], Any], keeps_shape: bool = False
) -> Callable[[Value, Value], Vector]:
    def apply(x: Value, y: Value) -> Vector:
        x, y = vector(x), vector(y)
        if is_frame(x) or is_frame(y):
            return as_matrix(_by_column(apply, x, y))
        values = values_of(x, y)
        if x.levels is not None or y.levels is not None:  # R compares the labels, which have no names or dimensions
            if not (x.inherits("ordered") or y.inherits("ordered") or keeps_shape):
                return Vector("logical", values)
            x, y = (one if one.levels is None else one.having(dict.fromkeys(SHAPE)) for one in (x, y))
        attrs = _attributes(x, y, len(values), logical=True)
        return Vector("logical", values, attrs and {name: attrs[name] for name in SHAPE if name in attrs})

    return apply


def _comparison(compare: Any) -> Callable[[Value, Value], Vector]:
    def values_of(x: Vector, y: Vector) -> Any:
        a, b = _aligned(*_comparable(x, y, compare not in (operator.eq, operator.ne)))
        return np.where((a != a) | (b != b), NA_REAL, compare(a, b))

    return _elementwise(values_of, compare in (operator.eq, operator.ne))


def truths(x: Vector) -> Any:
    if x.levels is not None or (x.kind in ("character", "list") and not len(x)):
        unsupported("a logical operator on a factor, on empty text or on an empty list")
    if x.kind in ("character", "list"):
        raise RError("a logical operator needs numeric or logical values")
    return converted(x, "logical")


def _logic(decisive: float) -> Callable[[Value, Value], Vector]:
    def values_of(x: Vector, y: Vector) -> Any:
        a, b = _aligned(truths(x), truths(y))
        return np.where((a == decisive) | (b == decisive), decisive, np.where(np.isnan(a + b), NA_REAL, 1 - decisive))

    return _elementwise(values_of)


def _register(name: str, alias: str, apply: Callable[[Value, Value], Vector], key: Any = None) -> None:
    OPERATORS[key or name] = apply
    builtin(name, alias=alias)(lambda e1, e2: apply(e1, e2))


OPERATORS[operator.add], OPERATORS[operator.sub] = _arithmetic(np.add, True), _arithmetic(np.subtract, True)
_register("*", "multiply", _arithmetic(np.multiply, True), operator.mul)
_register("/", "divide", _arithmetic(np.divide, False), operator.truediv)
_register("^", "power", _arithmetic(_raised, False), operator.pow)
_register("%%", "mod", _arithmetic(_remainder, True))
_register("%/%", "floor_divide", _arithmetic(_quotient, True))
_register("&", "and_", _logic(0.0), operator.and_)
_register("|", "or_", _logic(1.0), operator.or_)
for _name, _alias in {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}.items():
    _register(_name, _alias, _comparison(getattr(operator, _alias)), getattr(operator, _alias))


@builtin("+", alias="add")
def add(e1: Value, e2: Value = MISSING) -> Value:
    if e2 is MISSING:
        return vector(e1).signed(1)
    return e1 + e2 if hasattr(e1, "__add__") else vector(e1) + e2


@builtin("-", alias="subtract")
def subtract(e1: Value, e2: Value = MISSING) -> Value:
    return -vector(e1) if e2 is MISSING else vector(e1) - e2


@builtin("!", alias="not_")
def negation(x: Value) -> Vector:
    x = as_matrix(x) if is_frame(x) else vector(x)
    if x is NULL:
        raise RError("invalid argument type")
    if x.levels is not None:
        warn("'!' is not meaningful for factors")
        return Vector("logical", np.full(len(x), NA_REAL))
    return Vector("logical", 1 - truths(x), x.only(*SHAPE))


@builtin("xor")
def xor(x: Value, y: Value) -> Vector:
    return (x | y) & negation(x & y)


def _single(x: Value) -> float:
    """R 4.2 takes the first of several values, with a warning; later versions stop."""
    x = vector(x)
    if x is NULL or x.kind in ("character", "list") or x.levels is not None:
        raise RError("invalid type in && or ||")
    if len(x) > 1:
        warn(f"'length(x) = {len(x)} > 1' in coercion to 'logical(1)'")
    return truths(x)[0] if len(x) else NA_REAL


def _short_circuit(decisive: Vector, otherwise: Vector) -> Callable[[Value, Callable[[], Value]], Vector]:
    def apply(first: Value, second: Callable[[], Value]) -> Vector:
        a = _single(first)
        if a == decisive.values[0] or (b := _single(as_r(second()))) == decisive.values[0]:
            return decisive
        return NA if np.isnan(a + b) else otherwise

    return apply


both, either = _short_circuit(FALSE, TRUE), _short_circuit(TRUE, FALSE)
