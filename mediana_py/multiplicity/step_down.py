"""Dunnett's critical values for every set of doses that a step-down test can meet, all at once."""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import log_ndtr

from mediana_py.multiplicity.shared_control import factor_grid, scale_grid, t_upper_quantile
from mediana_py.support.arrays import Floats

_NODES = chebyshev.chebpts1(18)
_HALVINGS = 44


def _all_sums(terms: Floats, counts: tuple[int, ...]) -> Floats:
    """`[set, point]`: the sum of so many of each term, for every set. The first term's number runs fastest."""
    sums = np.zeros((1, terms.shape[1]))
    for term, count in zip(terms, counts):
        sums = np.concatenate([sums + number * term for number in range(count + 1)])
    return sums


def _tails(q: float, df: float, loadings: Floats, counts: tuple[int, ...]) -> Floats:
    """Given the control and the pooled variance the doses are independent, so two halves of a set multiply."""
    scales, weights = scale_grid(q, df, sum(counts))
    y, step = factor_grid(q * scales[:, None], loadings, sum(counts))
    density, spreads = step * np.exp(-y * y / 2) / math.sqrt(2 * math.pi), np.sqrt(1 - loadings**2)
    sets = np.cumprod(np.add(counts, 1))
    half, total = int(np.searchsorted(sets, math.sqrt(sets[-1]))) + 1, np.zeros(sets[-1])
    for scale, weight in zip(scales, weights):
        within = log_ndtr((q * scale - np.outer(loadings, y)) / spreads[:, None])
        first, second = (-np.expm1(_all_sums(within[part], counts[part])) for part in (slice(half), slice(half, None)))
        total += weight * (first @ density + second @ ((1 - first) * density).T).ravel()
    return total


@lru_cache(maxsize=256)
def critical_values(alpha: float, df: float, loadings: tuple[float, ...], counts: tuple[int, ...]) -> Floats:
    """There are `counts` doses with each loading. A set's index has its counts as digits, the first the lowest."""
    low, high = np.arcsinh(t_upper_quantile(np.array([alpha, alpha / sum(counts)]), df)) + np.array([-0.01, 0.01])
    centre, radius = (low + high) / 2, (high - low) / 2
    tails = np.array([_tails(q, df, np.array(loadings), counts)[1:] for q in np.sinh(centre + radius * _NODES)])
    excess = chebyshev.chebfit(_NODES, np.log(tails / alpha), len(_NODES) - 1)
    x = np.zeros(tails.shape[1])
    for halving in range(1, _HALVINGS):
        x += np.sign(chebyshev.chebval(x, excess, tensor=False)) / 2**halving
    return np.r_[np.inf, np.sinh(centre + radius * x)]
