"""The chance that correlated normal or t statistics all lie between their bounds, deterministically.

The statistics are `(Z + shift) / S`, where `df * S^2` is chi-square. If one common factor explains the correlations,
one integral gives the chance in any dimension. Otherwise a few statistics are a signed sum over the rectangle's
corners, and more use Genz's (1992) transform on fixed Sobol points.
"""

import itertools
import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from mediana_py.multiplicity.normal_integrals import exceedance
from mediana_py.support.arrays import Floats

MAX_DIMENSION = 20
QUADRATURE_ERROR = 1e-8
SOBOL_ERROR = 1e-3  # mvtnorm's default; the usual error is below a twentieth of it
_SINGULAR = 1e-10
_STEEPEST_LOADING = 0.9995
_STEEPEST_SHIFT = 2e4
_REACH = 12.0  # standard deviations of the common factor
_SOBOL_POWER = 15


class Chance(NamedTuple):
    value: float
    error: float  # the absolute accuracy of the method that gave it


def rectangle(lower: Floats, upper: Floats, corr: Floats, df: float = math.inf, shift: Floats | float = 0.0) -> Chance:
    """`corr` must be positive semidefinite, and may be singular."""
    bounded = np.isfinite(lower) | np.isfinite(upper)
    if (lower >= upper).any() or not bounded.any():
        return Chance(float((lower < upper).all()), 0.0)
    # Reflected so that every upper bound is finite, and a far tail is a difference of small numbers.
    sign = np.where(lower[bounded] > -upper[bounded], -1.0, 1.0)
    low, high = np.sort(sign * np.array([lower[bounded], upper[bounded]]), axis=0)
    shifts, corr = sign * (shift + np.zeros(len(lower)))[bounded], corr[np.ix_(bounded, bounded)] * np.outer(sign, sign)
    loadings = _loadings(corr)
    # A shift makes the integrand over S steep, and gives it corners if the matrix is singular.
    steepness = 0.0 if math.isinf(df) else float(shifts @ shifts / max(np.linalg.eigvalsh(corr)[0], _SINGULAR))
    if steepness > _STEEPEST_SHIFT or (loadings is None and not _few_corners(corr, int(np.isfinite(low).sum()), df)):
        return Chance(_by_sobol_points(low, high, corr, df, shifts), SOBOL_ERROR)
    scales, weights = _scales(df, steepness)
    low, high = np.outer(scales, low) - shifts, np.outer(scales, high) - shifts
    given = _by_corners(low, high, corr) if loadings is None else _by_factor(low, high, loadings)
    return Chance(min(1.0, max(0.0, float(given @ weights))), QUADRATURE_ERROR)


def _few_corners(corr: Floats, two_sided: int, df: float) -> bool:
    """Whether nested quadrature is quick: each corner and each value of `S` needs its own."""
    if len(corr) <= 3 or len(corr) > 5:
        return len(corr) <= 3
    if np.linalg.eigvalsh(corr)[0] < 1e-4:
        return math.isinf(df) and not two_sided
    return math.isinf(df) or len(corr) + two_sided <= 8


def _scales(df: float, steepness: float) -> tuple[Floats, Floats]:
    """The trapezoid rule in `log S`."""
    if math.isinf(df):
        return np.ones(1), np.ones(1)
    step, reach = 0.7 / math.sqrt(2 * df + 16 + steepness), 8 / math.sqrt(2 * df)
    u = step * np.arange(-math.ceil((reach + 28 / df) / step), math.ceil(reach / step) + 1)
    density = np.exp(df * (u - np.expm1(2 * u) / 2))
    kept = density > 1e-12
    return np.exp(u[kept]), density[kept] / density[kept].sum()


def _loadings(corr: Floats) -> Floats | None:
    """The `a` for which each correlation is `a[i] * a[j]`, if there is one."""
    others = corr - np.diag(corr.diagonal())
    i, j = np.unravel_index(np.abs(others).argmax(), others.shape)
    if not others[i, j]:
        return np.zeros(len(corr))
    k = np.abs(others[i] * others[j]).argmax()
    square = others[i, j] * others[i, k] / others[j, k] if others[i, k] * others[j, k] else abs(others[i, j])
    if square <= 0:
        return None
    found = others[i] / math.sqrt(square)
    found[i] = math.sqrt(square)
    fits = np.abs(np.outer(found, found) - np.diag(found**2) - others).max() < 1e-13
    return found if fits and np.abs(found).max() < _STEEPEST_LOADING else None


def _by_factor(low: Floats, high: Floats, loadings: Floats) -> Floats:
    """The bounds are `[case, statistic]`. Given the factor, the statistics are independent."""
    spreads = np.sqrt(1 - loadings**2)
    step = 0.6 / math.sqrt(1 + ((loadings / spreads) ** 2).sum())
    factor = step * np.arange(-math.ceil(_REACH / step), math.ceil(_REACH / step) + 1)
    within = np.ones((len(low), len(factor)))
    for start, end, loading, spread in zip(low.T[..., None], high.T[..., None], loadings, spreads):
        below = ndtr((start - loading * factor) / spread) if np.isfinite(start[0, 0]) else 0.0
        within *= ndtr((end - loading * factor) / spread) - below
    return within @ np.exp(-factor * factor / 2) * (step / math.sqrt(2 * math.pi))


def _by_corners(low: Floats, high: Floats, corr: Floats) -> Floats:
    ends = [(False, True) if np.isfinite(bound) else (False,) for bound in low[0]]
    at_low = np.array(list(itertools.product(*ends)))
    corners = np.where(at_low, low[:, None], high[:, None])
    below = 1 - exceedance(corners.reshape(-1, len(corr)), corr).reshape(len(low), -1)
    return below @ (-1.0) ** at_low.sum(axis=1)


@cache
def _sobol_points() -> Floats:
    from scipy.stats import qmc

    points = qmc.Sobol(MAX_DIMENSION + 1, seed=1).random_base2(_SOBOL_POWER)
    return (points + 2.0**-31).T.copy()  # never 0


@lru_cache(maxsize=8)
def _sobol_scales(df: float) -> Floats:
    return np.ones(1) if math.isinf(df) else np.sqrt(chdtri(df, _sobol_points()[0]) / df)


def _pivoted_root(low: Floats, high: Floats, corr: Floats) -> Floats:
    """A Cholesky factor, `[statistic, rank]`, that takes the most confined statistic first (Gibson and others)."""
    rest, columns = corr.copy(), []
    while len(free := np.flatnonzero(rest.diagonal() > _SINGULAR)):
        spread = np.sqrt(rest.diagonal()[free])
        pivot = free[(ndtr(high[free] / spread) - ndtr(low[free] / spread)).argmin()]
        column = np.zeros(len(corr))
        column[free] = rest[free, pivot] / math.sqrt(rest[pivot, pivot])
        columns.append(column)
        rest -= np.outer(column, column)
    return np.column_stack(columns)


def _by_sobol_points(low: Floats, high: Floats, corr: Floats, df: float, shifts: Floats) -> float:
    """Each statistic bounds the last independent normal that it depends on, which serves a singular matrix too."""
    root, points, scale = _pivoted_root(low - shifts, high - shifts, corr), _sobol_points()[1:], _sobol_scales(df)
    last = np.array([np.flatnonzero(np.abs(row) > _SINGULAR)[-1] for row in root])
    drawn, chance = np.empty((root.shape[1], points.shape[1])), np.ones(points.shape[1])
    for k in range(len(drawn)):
        start, end = np.full(1, -np.inf), np.full(1, np.inf)
        for row in np.flatnonzero(last == k):
            known = shifts[row] + root[row, :k] @ drawn[:k]
            first, second = ((bound[row] * scale - known) / root[row, k] for bound in (low, high))
            start, end = np.maximum(start, np.minimum(first, second)), np.minimum(end, np.maximum(first, second))
        below = ndtr(start)
        within = np.maximum(ndtr(end) - below, 0.0)
        chance *= within
        if k + 1 < len(drawn):
            drawn[k] = ndtri((below + points[k] * within).clip(1e-300, 1 - 1e-16))
    return float(chance.mean())
