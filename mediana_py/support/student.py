"""The upper tail of Student's t, for many statistics at once.

A dose-finding trial needs more time for SciPy's `stdtr` than for drawing its patients. With many degrees of freedom,
the expansion of the incomplete beta function by DiDonato and Morris (1992) is as accurate and several times faster.
"""

import math
from fractions import Fraction

import numpy as np

from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import kernel

_LEAST_DF = 30.0
_TERMS = 9


def _series() -> Floats:
    """Taylor coefficients of (sinh(x/2) / (x/2))^(-1/2), in x^2."""
    base = [Fraction(1, 4**k * math.factorial(2 * k + 1)) for k in range(_TERMS)]
    powered = [Fraction(1)]
    for n in range(1, _TERMS):
        powered.append(sum((Fraction(k, 2) - n) * base[k] * powered[n - k] for k in range(1, n + 1)) / Fraction(n))
    return np.array(powered, dtype=float)


_SERIES = _series()


@kernel
def _expand(t: Buffer, df: Buffer, x: Buffer, tail: Buffer, density: Buffer) -> None:
    """With `x = log(1 + t^2/df)`, the tail is a sum of incomplete gamma functions, each got from the one before."""
    for i in range(len(t)):
        x[i] = math.log1p(t[i] * t[i] / df[i])
        u = (0.5 * df[i] - 0.25) * x[i]
        tail[i], density[i] = math.erfc(math.sqrt(u)), math.exp(-u)
    for i in range(len(t)):
        inverse = 1.0 / (0.5 * df[i] - 0.25)
        edge = density[i] * math.sqrt(x[i] / (inverse * math.pi))
        part, whole, upper, total = tail[i], 1.0, tail[i], 1.0
        for k in range(1, _TERMS):
            rising = (2 * k - 1.5) * (2 * k - 0.5) * inverse * inverse
            part = rising * part + ((2 * k - 0.5) * inverse + x[i]) * inverse * edge
            whole *= rising
            edge *= x[i] * x[i]
            upper += _SERIES[k] * part
            total += _SERIES[k] * whole
        half = 0.5 * upper / total
        tail[i] = half if t[i] > 0.0 else 1.0 - half


def student_upper_tail(t: Floats, df: Floats) -> Floats:
    """`t` and `df` are vectors of one length."""
    x, tail = np.empty(len(t)), np.empty(len(t))
    _expand(t, df, x, tail, np.empty(len(t)))
    if (beyond := (df < _LEAST_DF) | (x > 0.7)).any():
        from scipy.special import stdtr

        tail[beyond] = stdtr(df[beyond], -t[beyond])
    return tail
