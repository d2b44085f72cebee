"""The chance that some of several correlated normal statistics exceeds its bound, deterministically.

Up to five statistics, Plackett's (1954) identity turns it into nested integrals along the correlations. Beyond, a
common correlation needs one integral, and any other matrix uses Genz's (1992) transform on fixed Sobol points.
"""

import math
from functools import cache

import numpy as np
from scipy.special import ndtr

from mediana_py.multiplicity import sobol
from mediana_py.multiplicity.shared_control import normal_tail
from mediana_py.support.arrays import Floats

EXACT_DIMENSIONS = 5
MOST_COMMON = 0.999
FAR = 38.0  # standard deviations, past which a chance underflows
_RIDGE = 1e-13  # keeps conditional variances positive for a singular matrix


def _common_correlation(corr: Floats) -> float | None:
    others = corr[~np.eye(len(corr), dtype=bool)]
    return float(others[0]) if len(corr) > 3 and np.ptp(others) == 0 and 0 <= others[0] <= MOST_COMMON else None


def tolerance(corr: Floats) -> float:
    """The relative accuracy worth asking of a table of `exceedance`."""
    return 2e-8 if len(corr) <= EXACT_DIMENSIONS or _common_correlation(corr) is not None else 3e-6


def exceedance(bounds: Floats, corr: Floats, power: int | None = None) -> Floats:
    """`bounds` is `[case, statistic]`. With `power`, `2^power` Sobol points serve from four statistics up."""
    # Statistics that are copies of each other are one statistic with the lowest of their bounds.
    same = corr > 1 - 1e-15
    kept = np.unique(same.argmax(axis=1))
    bounds = np.column_stack([bounds[:, same[index]].min(axis=1) for index in kept]).clip(-FAR, FAR)
    corr, m = corr[np.ix_(kept, kept)], len(kept)
    if (common := _common_correlation(corr)) is not None:
        kinds, counts = np.unique(bounds, axis=1, return_counts=True)
        return normal_tail(kinds, np.full(len(counts), math.sqrt(common)), counts.astype(float))
    corr = (1 - _RIDGE) * corr + _RIDGE * np.eye(m)
    if m > (3 if power else EXACT_DIMENSIONS):
        return sobol.exceedance(bounds, corr, power or sobol.power_for(m))
    found = np.full(len(bounds), np.nan)
    pending = np.arange(len(bounds))
    for nodes in (12, 20, 32, 56, 96, 160, 256):
        previous = found[pending]
        found[pending] = _by_plackett(bounds[pending], np.broadcast_to(corr, (len(pending), m, m)), nodes)
        pending = pending[~(np.abs(found[pending] - previous) <= 5e-9 * found[pending])]
        if not len(pending):
            break
    return found


@cache
def _rule(nodes: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre on (0, 1), crowded towards 1, where a nearly singular matrix makes the integrand steep."""
    x, w = np.polynomial.legendre.leggauss(nodes)
    rest = (1 - x) / 2
    return 1 - rest**3, 1.5 * w * rest**2


def _by_plackett(b: Floats, corr: Floats, nodes: int) -> Floats:
    """Start with the first statistic independent of the rest, and integrate the change as its correlations grow."""
    m = b.shape[1]
    if m == 1:
        return ndtr(-b[:, 0])
    total = ndtr(-b[:, 0]) + ndtr(b[:, 0]) * _by_plackett(b[:, 1:], corr[:, 1:, 1:], nodes)
    points, weights = _rule(nodes)
    for j in range(1, m):
        final = corr[:, 0, j, None]
        if not final.any():
            continue
        angle = np.arcsin(final)
        rho, spread = np.sin(angle * points), np.cos(angle * points)
        u = (b[:, 0, None] - rho * b[:, j, None]) / spread
        integrand = np.exp(-(b[:, j, None] ** 2 + u * u) / 2)
        if rest := [k for k in range(1, m) if k != j]:
            grown = rho / np.where(final == 0, 1.0, final)
            on_j = corr[:, None, j, rest]
            on_first = (grown[..., None] * corr[:, None, 0, rest] - rho[..., None] * on_j) / spread[..., None]
            covariance = corr[:, rest][:, None, :, rest] - _outer(on_j) - _outer(on_first)
            sd = np.sqrt(np.maximum(np.diagonal(covariance, axis1=2, axis2=3), _RIDGE / 10))
            given = (b[:, None, rest] - on_j * b[:, j, None, None] - on_first * u[..., None]) / sd
            inner = (covariance / _outer(sd)).clip(-1, 1).reshape(-1, m - 2, m - 2)
            integrand *= 1 - _by_plackett(given.clip(-FAR, FAR).reshape(-1, m - 2), inner, nodes).reshape(u.shape)
        total -= angle[:, 0] * (integrand * weights).sum(axis=1) / (2 * math.pi)
    return total


def _outer(v: Floats) -> Floats:
    return v[..., :, None] * v[..., None, :]
