"""R's sums, products and remainders: doubles in and out, with extended precision between, in R's order.

NumPy's long double is used only where it is the x87's. It is a plain double on Windows and Apple silicon, and wider
on ARM Linux; there the same formulas run on Float80.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from mediana_py.support.arrays import Floats
from mediana_py.support.extended import pairs
from mediana_py.support.extended.float80 import BITS, Float80

P = ParamSpec("P")
T = TypeVar("T")

NATIVE = np.finfo(np.longdouble).nmant == BITS - 1
_WORTH_COMPILING = 100_000  # terms, over all sums so far
_terms_added = 0
_emulated = np.frompyfunc(Float80.of, 1, 1)


def _widened(values: Any) -> Any:
    return np.longdouble(values) if NATIVE else _emulated(values)


def _narrowed(values: Any) -> Floats:
    return np.asarray(values).astype(float)


def _pair(value: Any) -> pairs.Pair:
    return float(value), float(Float80.of(value) - float(value))


def _compiled_sums(
    x: Floats, x_centre: Any = 0.0, y: Floats | None = None, y_centre: Any = 0.0, width: int = 1
) -> tuple[Any, Any] | None:
    """The high and low parts of the rows' last or running sums; None where Float80 is needed, or is quicker."""
    global _terms_added
    _terms_added += x.size
    if _terms_added < _WORTH_COMPILING or not x.size:
        return None
    x, y = (np.array(one, order="C", ndmin=2) for one in (x, np.empty(0) if y is None else y))
    if any(((size > pairs.LARGEST) | ((size < pairs.SMALLEST) & (size > 0))).any() for size in map(np.abs, (x, y))):
        return None
    highs, lows = np.empty((2, len(x), width))
    pairs.add_rows(x, _pair(-x_centre), y, _pair(-y_centre), highs, lows)
    return None if np.isnan(highs).any() else (highs, lows)


def _wide_sums(x: Floats, x_centre: Any = 0.0, y: Floats | None = None, y_centre: Any = 0.0) -> Any:
    """Of a vector or of each row, the sum of x - x_centre, or of its products with y - y_centre."""
    if not x.shape[-1]:
        return _widened(np.zeros(x.shape[:-1]))
    if not NATIVE:
        if y is None and not x_centre and (plain := _plain_sums(x)) is not None:
            return _widened(plain)
        if parts := _compiled_sums(x, x_centre, y, y_centre):
            return _widened(parts[0].reshape(x.shape[:-1])) + parts[1].reshape(x.shape[:-1])[()]
    terms = _widened(x) - x_centre if x_centre else _widened(x)
    if y is not None:
        terms *= _widened(y) - y_centre
    return np.add.accumulate(terms, axis=-1, out=terms)[..., -1] + 0.0  # NumPy's own sum adds in pairs


def _plain_sums(x: Floats) -> Floats | None:
    """The sums, if doubles can give them: those of counts, and those that are all NA, NaN or infinite."""
    if (x == np.rint(x)).all() and np.abs(x).sum() < 2**53:
        return x.sum(axis=-1) + 0.0
    if x.ndim == 1 and len(special := x[~np.isfinite(x)]):
        return _narrowed(_widened(np.unique(special.view(np.uint64)).view(float)).sum())
    return None


def _quietly(function: Callable[P, T]) -> Callable[P, T]:
    @functools.wraps(function)
    def quiet(*arguments: P.args, **named: P.kwargs) -> T:
        with np.errstate(all="ignore"):
            return function(*arguments, **named)

    return quiet


@_quietly
def sums(values: Floats, divisors: Any = None) -> Floats:
    """Of a vector, or of each row. A division comes before the rounding to a double, as in R's rowMeans."""
    if not NATIVE and divisors is None and values.ndim == 2 and (parts := _compiled_sums(values)):
        return parts[0][:, 0]
    found = _wide_sums(values)
    return _narrowed(found if divisors is None else found / divisors)


def total(values: Floats) -> float:
    return float(sums(values))


@_quietly
def running_sums(values: Floats) -> Floats:
    if not NATIVE and (parts := _compiled_sums(values, width=len(values))):
        return parts[0][0]
    return _narrowed(np.cumsum(_widened(values + 0.0)))


@_quietly
def running_products(values: Floats) -> Floats:
    return _narrowed(np.cumprod(_widened(values)))


def product(values: Floats) -> float:
    if NATIVE and len(values):
        return float(running_products(values)[-1])
    return float(math.prod(map(Float80.of, values.tolist()), start=Float80(1)))


@_quietly
def mean(values: Floats) -> float:
    """A second pass adds the mean of what the first left over."""
    first = _wide_sums(values) / len(values)
    return float(first + _wide_sums(values, first) / len(values) if math.isfinite(first) else first)


@_quietly
def covariance(x: Floats, y: Floats) -> float:
    centre = mean(x)
    return float(_wide_sums(x, centre, y, centre if y is x else mean(y)) / (len(x) - 1))


@_quietly
def shares_of_rest(shares: Floats) -> Floats:
    """Each share, over the total less the shares before it."""
    steps = _widened(np.append(0.0, -shares[:-1]))
    steps[0] = _wide_sums(shares)
    return _narrowed(_widened(shares) / np.cumsum(steps))


def _divided(a: Floats, b: Floats, wide: Callable[[Any, Any, Any], Any], exact: np.ufunc) -> Floats:
    """`wide` takes the quotient rounded down, what it leaves, and the divisor. `exact` will do if nothing rounds."""
    whole = np.floor(a / b)
    if NATIVE:
        return _narrowed(wide(whole, _widened(a) - _widened(whole) * b, b))
    a, b = np.broadcast_arrays(a, b)
    fits = (np.abs(whole) < 2 ** (BITS - 53)) | ((b % 1 == 0) & (np.abs(a) + np.abs(b) < 2**51))
    hard = ~(fits & np.isfinite(whole + b) & ((np.abs(a) >= np.abs(b)) | (np.sign(a) != -np.sign(b))))
    found = exact(a, b) + 0.0
    a, b, whole = a[hard], b[hard], whole[hard]
    found[hard] = _narrowed(wide(whole, _widened(a) - _widened(whole) * b, b))
    return found


@_quietly
def remainders(a: Floats, b: Floats) -> Floats:
    return _divided(a, b, lambda whole, rest, b: rest - np.floor(rest / b) * b, np.mod)


@_quietly
def quotients(a: Floats, b: Floats) -> Floats:
    return _divided(a, b, lambda whole, rest, b: np.floor(rest / b) + whole, np.floor_divide)
