"""Functions of each element."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from r_compat.runtime.core.calling import bare, builtin
from r_compat.runtime.core.coercion import highest, numbers, recycled
from r_compat.runtime.core.state import warn
from r_compat.runtime.core.tables import is_frame
from r_compat.runtime.core.values import (
    FALSE,
    MISSING,
    NULL,
    SHAPE,
    RError,
    Value,
    Vector,
    objects,
    unsupported,
    vector,
)

_FARTHEST = 324  # ten to this power is infinite, and its reciprocal is zero
_POWERS_OF_TEN = np.array([float(f"1e{power}") for power in range(-_FARTHEST, _FARTHEST + 1)])


def elementwise(compute: Callable[..., Any], *arguments: Value, kind: str = "double", by_column: bool = True) -> Vector:
    """Recycle the arguments, keep NA as NA, and warn of any new NaN, as R's maths functions do."""
    first = vector(arguments[0])
    if is_frame(first) and by_column:
        return Vector("list", objects(elementwise(compute, one, *arguments[1:]) for one in first.values), first.attrs)
    if any(one is NULL for one in arguments):
        raise RError("non-numeric argument to a mathematical function")
    arrays = [numbers(one) for one in arguments]
    length = max(map(len, arrays)) if all(map(len, arrays)) else 0
    arrays = [recycled(one, length) for one in arrays]
    values = np.array(compute(*arrays), dtype=float)
    if (undefined := np.isnan(values)).any() or len(arrays) > 1:
        for one in reversed(arrays):
            values, undefined = np.where(np.isnan(one), one, values), undefined & ~np.isnan(one)
        if undefined.any():
            warn("NaNs produced")
    if not length:
        return Vector(kind, values, first.attrs if len(arguments) < 3 and not len(first) else {})
    return Vector(kind, values, next((vector(one).attrs for one in arguments if len(vector(one)) == length), {}))


def _from_c(name: str) -> Callable[[Any], Any]:
    """The C library's function, which R calls. NumPy's can be a last digit off, but raises no error out of range."""
    exact, vectorised = getattr(math, name), getattr(np, f"arc{name[1:]}" if name.startswith("a") else name)

    def compute(x: Any) -> Any:
        values = vectorised(x)
        finite = np.isfinite(values)
        values[finite] = np.fromiter(map(exact, memoryview(x[finite])), float)
        return values

    return compute


def _power_of_ten(exponent: Any) -> Any:
    return _POWERS_OF_TEN[np.fmin(np.fmax(exponent, -_FARTHEST), _FARTHEST).astype(int) + _FARTHEST]


def _special(name: str) -> Callable[..., Any]:
    def compute(*arrays: Any) -> Any:
        from scipy import special

        return getattr(special, name)(*arrays)

    return compute


def _without_poles(name: str) -> Callable[[Any], Any]:
    """At 0 and the negative whole numbers R gives NaN, and SciPy may give an infinity."""
    return lambda x: np.where((x <= 0) & (x % 1 == 0), np.nan, _special(name)(x))


def _choose(n: Any, k: Any) -> Any:
    def one(n: float, k: float) -> float:
        if n >= 0 and n % 1 == 0 and n < 1000 and k == k:
            return float(math.comb(int(n), round(k))) if k >= 0 else 0.0
        return (
            math.prod((n - j) / (j + 1) for j in range(round(k))) * (k >= 0) if abs(k) < 30 else _special("binom")(n, k)
        )

    return list(map(one, n.tolist(), k.tolist()))


def _register(name: str, compute: Any) -> None:
    builtin(name)(lambda x: elementwise(compute, x))


for _name in ("exp", "expm1", "log2", "log10", "log1p", "sin", "cos", "tan", "sinh", "cosh", "tanh"):
    _register(_name, _from_c(_name))
for _name in ("asin", "acos", "atan", "asinh", "acosh", "atanh"):
    _register(_name, _from_c(_name))
for _name, _compute in {
    "sqrt": np.sqrt,
    "floor": np.floor,
    "ceiling": np.ceil,
    "trunc": np.trunc,
    "sign": np.sign,
    "gamma": _without_poles("gamma"),
    "lgamma": _special("gammaln"),
    "digamma": _without_poles("digamma"),
    "factorial": lambda x: _without_poles("gamma")(x + 1),
    "lfactorial": lambda x: _special("gammaln")(x + 1),
}.items():
    _register(_name, _compute)
builtin("choose")(lambda n, k: elementwise(_choose, n, k, by_column=False))
builtin("beta")(lambda a, b: elementwise(_special("beta"), a, b, by_column=False))
builtin("atan2")(lambda y, x: elementwise(np.arctan2, y, x, by_column=False))


def _same_kind(x: Value) -> str:
    return "integer" if vector(x).kind in ("integer", "logical") else "double"


builtin("abs")(lambda x: elementwise(np.abs, x, kind=_same_kind(x)))


@builtin("log")
def log(x: Value, base: Value = MISSING) -> Vector:
    natural, two, ten = map(_from_c, ("log", "log2", "log10"))
    if base is MISSING:
        return elementwise(natural, x)
    return elementwise(
        lambda x, b: np.where(b == 10, ten(x), np.where(b == 2, two(x), natural(x) / natural(b))),
        x,
        base,
    )


def rounded(x: Any, digits: Any) -> Any:
    """R 4: the nearer of the two neighbouring decimals as doubles, and the even one if they tie."""
    digits, size = np.floor(digits + 0.5), np.abs(x)
    scale = _power_of_ten(digits)
    low, high = np.floor(size * scale), np.ceil(size * scale)
    below, above = size - low / scale, high / scale - size
    nearest = np.where((below < above) | ((below == above) & (low % 2 == 0)), low, high) / scale
    exact = ~np.isfinite(size * scale) | (digits + (np.frexp(size)[1] - 0.5) * math.log10(2) > 15)
    return np.where(digits == 0, np.rint(x), np.where(exact, x, np.copysign(nearest, x)))


builtin("round")(lambda x, digits=0: elementwise(rounded, x, digits))


@builtin("signif")
def signif(x: Value, digits: Value = 6) -> Vector:
    def compute(x: Any, digits: Any) -> Any:
        power = np.maximum(1, np.rint(digits)) - 1 - np.floor(np.log10(np.abs(x)))
        scale = _power_of_ten(np.abs(power))
        found = np.where(power >= 0, np.rint(x * scale) / scale, np.rint(x / scale) * scale)
        return np.where(np.isfinite(found), found, x)

    return elementwise(compute, x, digits)


def _parallel(name: str, strict: Any, lenient: Any) -> None:
    def extreme(*dots: Value, na_rm: Value = FALSE) -> Vector:
        vectors = [vector(one) for one in bare(dots)]
        if len(vectors) == 1:
            return vectors[0]
        length = max(map(len, vectors)) if all(map(len, vectors)) else 0
        if not length and any(one.attrs.get("class") for one in vectors):
            unsupported(f"{name}() of a table and an empty value")
        columns = [recycled(numbers(one), length) for one in vectors]
        values = (lenient if na_rm else strict).reduce(columns)
        for column in columns:  # NumPy does not tell NA from NaN
            values = np.where(np.isnan(values) & np.isnan(column), column, values)
        kind = "double" if highest(vectors) == "double" else "integer"
        return Vector(kind, values, vectors[0].only("notes", *SHAPE * (len(vectors[0]) == length)))

    builtin(name)(extreme)


_parallel("pmin", np.minimum, np.fmin)
_parallel("pmax", np.maximum, np.fmax)
