"""`uniroot`."""

import math
from typing import Any

import numpy as np

from r_compat.runtime.core.calling import builtin, match_fun
from r_compat.runtime.core.coercion import count, given, number
from r_compat.runtime.core.values import (
    MISSING,
    NA_REAL,
    RError,
    Value,
    Vector,
    integer,
    record,
    unsupported,
)

_EPSILON = float(np.finfo(float).eps)


def _brent(f: Any, a: float, b: float, fa: float, fb: float, tolerance: float, limit: int) -> tuple[float, int, float]:
    """Brent's (1973) zero finder. R stops at a loose tolerance, so only the same steps give the same digits."""
    if fa == 0 or fb == 0:
        return (a if fa == 0 else b), 0, 0.0
    c, fc = a, fa
    for iteration in range(limit + 1):
        previous = b - a
        if abs(fc) < abs(fb):
            a, b, c, fa, fb, fc = b, c, b, fb, fc, fb
        reach, step = 2 * _EPSILON * abs(b) + tolerance / 2, (c - b) / 2
        if abs(step) <= reach or fb == 0:
            return b, iteration, abs(c - b)
        if abs(previous) >= reach and abs(fa) > abs(fb):
            s, t, u = fb / fa, fa / fc, fb / fc
            if a == c:  # the secant
                p, q = (c - b) * s, 1 - s
            else:  # inverse quadratic interpolation
                p, q = s * ((c - b) * t * (t - u) - (b - a) * (u - 1)), (t - 1) * (u - 1) * (s - 1)
            p, q = abs(p), -q if p > 0 else q
            if p < 0.75 * (c - b) * q - abs(reach * q) / 2 and p < abs(previous * q / 2):
                step = p / q
        a, fa = b, fb
        b += step if abs(step) >= reach else math.copysign(reach, step)
        fb = f(b)
        if (fb > 0) == (fc > 0) and fb:
            c, fc = a, fa
    unsupported("a root search that does not converge")


@builtin("uniroot", refuses=("f.lower", "f.upper", "extendInt", "check.conv", "trace"))
def uniroot(
    f: Value,
    interval: Value = MISSING,
    *dots: Value,
    lower: Value = MISSING,
    upper: Value = MISSING,
    tol: Value = _EPSILON**0.25,
    maxiter: Value = 1000,
) -> Vector:
    def value(x: float) -> float:
        return number(match_fun(f)(x, *dots))

    low = number(lower) if given(lower) else float(interval.values.min())
    high = number(upper) if given(upper) else float(interval.values.max())
    at_low, at_high = value(low), value(high)
    if not (low < high and at_low * at_high <= 0):
        raise RError("f() values at end points not of opposite sign")
    root, iterations, precision = _brent(value, low, high, at_low, at_high, number(tol), count(maxiter))
    fields = {"root": root, "f.root": match_fun(f)(root, *dots), "iter": integer(iterations)}
    return record(fields | {"init.it": integer(NA_REAL), "estim.prec": precision})
