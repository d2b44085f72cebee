"""Long sums in extended precision, compiled. An extended number is held as a pair of doubles, high plus low.

Where the pair cannot tell which way to round, the sum becomes NaN, and the caller works it out with Float80.
"""

import math

from mediana_py.support.arrays import Floats
from mediana_py.support.jit import helper, kernel

SMALLEST, LARGEST = 1e-120, 1e120  # between these, no part of a product underflows or overflows
Pair = tuple[float, float]


@helper
def _exact_sum(a: float, b: float) -> Pair:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@helper
def _halves(a: float) -> Pair:
    """Two numbers of 26 bits, whose products are exact."""
    scaled = a * (2.0**27 + 1)
    high = scaled - (scaled - a)
    return high, a - high


@helper
def _rounded(high: float, low: float, doubt: float) -> Pair:
    """To 64 bits. The true value is within `doubt` of high + low."""
    high, low = _exact_sum(high, low)
    fraction, power = math.frexp(high)
    if abs(fraction) == 0.5 and low * fraction < 0:  # just below a power of two, the steps are half as long
        power -= 1
    step = math.ldexp(1.0, power - 64)
    shift = 1.5 * 2.0**52 * step  # adding it leaves no place for less than a step
    kept = (low + shift) - shift
    if doubt and abs(abs(low - kept) - step / 2) <= 2 * doubt:
        return math.nan, math.nan
    return _exact_sum(high, kept)


@helper
def _added(a: Pair, b: Pair) -> Pair:
    high, low = _exact_sum(a[0], b[0])
    low, lost = _exact_sum(low, a[1])
    low, lost_too = _exact_sum(low, b[1])
    return _rounded(high, low, abs(lost) + abs(lost_too))


@helper
def _multiplied(a: Pair, b: Pair) -> Pair:
    high, (a_top, a_rest), (b_top, b_rest) = a[0] * b[0], _halves(a[0]), _halves(b[0])
    low = ((a_top * b_top - high) + a_top * b_rest + a_rest * b_top) + a_rest * b_rest
    doubt = abs(high) * 2.0**-100 if a[1] or b[1] else 0.0
    return _rounded(high, low + (a[0] * b[1] + a[1] * b[0]), doubt)


@kernel
def add_rows(x: Floats, x_shift: Pair, y: Floats, y_shift: Pair, highs: Floats, lows: Floats) -> None:
    """Sum each row of x + x_shift, times y + y_shift if there is a y. Outputs as wide as x get the running sums."""
    for row in range(x.shape[0]):
        total = (0.0, 0.0)
        for k in range(x.shape[1]):
            term = _added((x[row, k], 0.0), x_shift) if x_shift[0] else (x[row, k], 0.0)
            if y.size:
                term = _multiplied(term, _added((y[row, k], 0.0), y_shift))
            total = _added(total, term)
            place = min(k, highs.shape[1] - 1)
            highs[row, place], lows[row, place] = total
