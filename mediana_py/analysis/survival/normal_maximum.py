"""The chance that the largest of a few standard normal statistics exceeds z, where each trial has its own correlations.

The correlations are 0 or more, as those of weighted log-rank statistics are, and the matrix may be singular.

With rank 3 or less, Z_i = a_i . X for unit vectors a_i and a standard normal X in space. Space splits into the cones in
which each Z_i is the largest. The chance is a sum over the walls between cones, each of which needs one integral.
"""

import math
from functools import cache
from itertools import combinations

import numpy as np

from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel, rare_helper

_ROUNDING = 1e-14
_NEGLIGIBLE = 1e-11  # a variance outside the three dimensions
_SAME = 1e-18  # the squared distance within which two statistics are one
_LONGEST = 12.0  # along a wall, the integrand falls as exp(-2u)
_WALL_NODES = 16
_PATH_NODES = 24


@cache
def _gauss_legendre(count: int) -> Floats:
    """Rows of nodes and weights on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return np.array([(nodes + 1) / 2, weights / 2])


@helper
def _tail(z: float) -> float:
    return 0.5 * math.erfc(z * math.sqrt(0.5))


@rare_helper
def _unit_vectors(corr: Buffer, vectors: Buffer, left: Buffer) -> int:
    """Three steps of Cholesky's method, with pivoting. Gives the number of distinct vectors, or 0 for a higher rank."""
    m = len(corr)
    for i in range(m):
        left[i] = 1.0
    for axis in range(3):
        pivot = 0
        for i in range(m):
            pivot = i if left[i] > left[pivot] else pivot
        unit = 1 / math.sqrt(left[pivot]) if left[pivot] > _ROUNDING else 0.0
        for i in range(m):
            rest = corr[i, pivot]
            for earlier in range(axis):
                rest -= vectors[i, earlier] * vectors[pivot, earlier]
            vectors[i, axis] = rest * unit
            left[i] -= vectors[i, axis] * vectors[i, axis]
    distinct = 0
    for i in range(m):
        if left[i] > _NEGLIGIBLE:
            return 0
        new = True
        for j in range(distinct):
            new &= _inner(vectors, i, j, j) > _SAME
        for axis in range(3):
            vectors[distinct, axis] = vectors[i, axis]
        distinct += new
    return distinct


@rare_helper
def _inner(a: Buffer, origin: int, i: int, j: int) -> float:
    """(a_i - a_origin) . (a_j - a_origin). Differences keep the digits of statistics that nearly coincide."""
    total = 0.0
    for axis in range(3):
        total += (a[i, axis] - a[origin, axis]) * (a[j, axis] - a[origin, axis])
    return total


@rare_helper
def _volume(a: Buffer, i: int, j: int, k: int) -> float:
    """The determinant of a_i, a_j and a_k."""
    total = 0.0
    for x in range(3):
        y, z = (x + 1) % 3, (x + 2) % 3
        total += a[i, x] * ((a[j, y] - a[i, y]) * (a[k, z] - a[i, z]) - (a[j, z] - a[i, z]) * (a[k, y] - a[i, y]))
    return total


@rare_helper
def _behind_wall(z: float, t: float, end: float, rule: Buffer) -> float:
    """The integral of tail(z q) / q over the angle, along the edge at distance t from its nearest point to `end`.

    On the edge, q = sqrt(1 + t^2) cosh(u), and `end` is a value of sinh(u). The integrand has a pole close by when t is
    small. Taking tail(z) from its numerator removes the pole, and what is taken has a closed form.
    """
    nearest, tail = math.sqrt(1 + t * t), _tail(z)
    vanishes = math.acosh(max(1.0, math.sqrt(1 + 50 / (z * z)) / nearest))
    length, total = min(math.asinh(abs(end)), vanishes, _LONGEST), 0.0
    for node in range(rule.shape[1]):
        growth = math.exp(length * rule[0, node])
        cosh, sinh = (growth + 1 / growth) / 2, (growth - 1 / growth) / 2
        total += rule[1, node] * (tail - _tail(z * nearest * cosh)) / ((t * cosh) ** 2 + sinh * sinh)
    return math.copysign(tail * math.atan(math.tanh(length) / t) - t * length * total, end)


@kernel
def _by_walls(z: Buffer, corr: Buffer, rule: Buffer, vectors: Buffer, left: Buffer, p: Buffer) -> None:
    """NaN where the rank is above 3.

    Given Z_i = x, the cone's section is x times a polygon, with an edge at t = sqrt((1 - r_ij) / (1 + r_ij)) for each
    neighbour j. For z > 0, what lies behind the edges is taken from tail(z). For z < 0 every inequality turns round,
    and what lies behind the edges is the chance that no statistic exceeds z.
    """
    for trial in range(len(z)):
        m = _unit_vectors(corr[trial], vectors, left)
        side, behind = 1.0 if z[trial] >= 0 else -1.0, 0.0
        for i in range(m):
            for j in range(i):
                chord = math.sqrt(_inner(vectors, i, j, j))
                t, low, high = chord / math.sqrt(4 - chord * chord), -np.inf, np.inf
                for k in range(m):
                    if k != i and k != j:  # the wall ends where a third statistic takes over
                        room, slope = side * _inner(vectors, k, i, j), 2 * _volume(vectors, i, j, k) / chord
                        if slope > 0:
                            high = min(high, room / slope)
                        elif slope < 0:
                            low = max(low, room / slope)
                        elif room < 0:
                            high = -np.inf
                if low < high:
                    behind += _behind_wall(abs(z[trial]), t, high, rule) - _behind_wall(abs(z[trial]), t, low, rule)
        if m <= 1:
            p[trial] = _tail(z[trial]) if m else np.nan
        else:
            p[trial] = (m * _tail(z[trial]) if side > 0 else 1.0) - behind / math.pi


def _both_below(h: Floats, k: Floats, rho: Floats) -> Floats:
    """The bivariate normal distribution function, by Owen (1956)."""
    from scipy.special import ndtr, owens_t

    h, k = (np.where(one == 0, 1e-100, one) for one in (h, k))
    spread = np.sqrt(np.maximum(1 - rho * rho, 1e-300))
    wedges = owens_t(h, (k / h - rho) / spread) + owens_t(k, (h / k - rho) / spread)
    return (ndtr(h) + ndtr(k) - ((h < 0) != (k < 0))) / 2 - wedges


def _of_four(z: Floats, corr: Floats) -> Floats:
    """Plackett's (1954) identity, as the correlations fall from 1 to their values: r = 1 - share * (1 - corr)."""
    from scipy.special import ndtr

    nodes, weights = _gauss_legendre(_PATH_NODES)
    # Both ends of the path are singular, or nearly so. A squared sine crowds the nodes there.
    share, step = np.sin(nodes * math.pi / 2) ** 2, weights * np.sin(nodes * math.pi) * math.pi / 2
    gap, z, p = np.maximum(1 - corr, _ROUNDING)[..., None] * share, z[:, None], ndtr(-z)
    for i, j in combinations(range(4), 2):
        k, n = (other for other in range(4) if other not in (i, j))
        own = gap[:, i, j]
        # Condition on Z_i + Z_j and Z_i - Z_j, which are independent.
        sums, differences = (gap[:, [k, n], i] + sign * gap[:, [k, n], j] for sign in (1, -1))
        below_sum = (sums - own[:, None]) / (2 - own[:, None])
        loading = below_sum * np.sqrt(1 - own[:, None] / 2), differences / np.sqrt(2 * own[:, None])
        about_middle = sums - own[:, None] / 2
        sd = np.sqrt(np.maximum(about_middle - loading[0] ** 2 - loading[1] ** 2, 1e-30))
        covariance = about_middle.mean(axis=1) - gap[:, k, n] - loading[0].prod(axis=1) - loading[1].prod(axis=1)
        bounds = z[:, None] * below_sum / sd
        others = _both_below(bounds[:, 0], bounds[:, 1], (covariance / sd.prod(axis=1)).clip(-1, 1))
        density = np.exp(-z * z / (2 - own)) / (2 * math.pi * np.sqrt(own * (2 - own)))
        p = p + (own / share * density * others * step).sum(axis=1)
    return p


def maximum_exceeds(z: Floats, corr: Floats) -> Floats:
    """`z` has a finite value per trial, and `corr` is `[trial, statistic, statistic]`."""
    m, p = corr.shape[1], np.empty(len(z))
    _by_walls(z, corr, _gauss_legendre(_WALL_NODES), np.empty((m, 3)), np.empty(m), p)
    rest = np.flatnonzero(np.isnan(p))
    if len(rest) and m == 4:
        p[rest] = _of_four(z[rest], corr[rest])
    elif len(rest):
        from mediana_py.multiplicity.normal_integrals import exceedance

        p[rest] = [exceedance(np.full((1, m), z[trial]), corr[trial])[0] for trial in rest]
    return p.clip(0, 1)
