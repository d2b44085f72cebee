"""The chance that some of many correlated normal statistics exceeds its bound, by Genz's (1992) transform.

The points are fixed, so the result is deterministic and smooth in the bounds. Their error is far above that of reading
the normal distribution from a table, which is several times quicker than computing it.
"""

from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from mediana_py.streams.normal_inversion import quantile
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel

_CELLS = 4096
_REACH = 8.0
_TAIL = 1 / 256  # beyond this the quantile bends too much for a table
_CHANCES = ndtr(np.linspace(-_REACH, _REACH, _CELLS + 1))
_QUANTILES = ndtri(np.linspace(0, 1, _CELLS + 1))


@helper
def _read(table: Buffer, share: float) -> float:
    place = share * _CELLS
    cell = np.uint32(place)
    return table[cell] + (place - cell) * (table[cell + np.uint32(1)] - table[cell])


@kernel
def _none_of_the_rest(
    bounds: Buffer, tail: float, root: Buffer, points: Buffer, z: Buffer, none: Buffer, chances: Buffer, inverse: Buffer
) -> float:
    """Given that the first statistic exceeds its bound, whose chance is `tail`, the chance that no other does."""
    count, last = len(none), len(bounds) - 1
    for i in range(count):
        z[0, i], none[i] = -quantile(max(points[0, i] * tail, 1e-320)), 1.0
    for k in range(1, last + 1):
        row, unit = z[k], 1 / (2 * _REACH * root[k, k])
        for i in range(count):
            row[i] = 0.5 + bounds[k] * unit
        for j in range(k):
            loading, earlier = root[k, j] * unit, z[j]
            for i in range(count):
                row[i] -= loading * earlier[i]
        for i in range(count):
            row[i] = _read(chances, min(max(row[i], 0.0), 1 - 1e-12))
            none[i] *= row[i]
        for i in range(count if k < last else 0):
            below = points[k, i] * row[i]
            row[i] = _read(inverse, below) if _TAIL < below < 1 - _TAIL else quantile(below)
    total = 0.0
    for i in range(count):
        total += none[i]
    return total / count


def power_for(m: int) -> int:
    """The base-2 logarithm of the number of points that give the stated accuracy."""
    return 13 if m <= 10 else 12 if m <= 20 else 10


@cache
def _points(m: int, power: int) -> Floats:
    from scipy.stats import qmc

    return (qmc.Sobol(m, scramble=False).random_base2(power) + 2.0 ** -(power + 1)).T.copy()


def exceedance(bounds: Floats, corr: Floats, power: int) -> Floats:
    """Sum over which statistic is the first to exceed. Drawing that one first keeps small chances accurate.

    `bounds` is `[case, statistic]`, and there are `2^power` points.
    """
    points, tails = _points(len(corr), power), ndtr(-bounds)
    z, none, total = np.empty(points.shape), np.empty(points.shape[1]), tails[:, 0].copy()
    for first in range(1, len(corr)):
        order = [first, *np.argsort(-corr[first, :first], kind="stable")]
        root = np.linalg.cholesky(corr[np.ix_(order, order)])
        for case, (ordered, tail) in enumerate(zip(bounds.take(order, axis=1), tails[:, first])):
            total[case] += tail * _none_of_the_rest(ordered, tail, root, points, z, none, _CHANCES, _QUANTILES)
    return total
