"""The bivariate normal distribution, by Plackett's (1954) integral over the correlation."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from mediana_py.support.arrays import Floats

_FAR = 38.0  # standard deviations, past which no double can hold the tail


@cache
def _quadrature() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(32)
    return (nodes + 1) / 2, weights / 2


def both_below(x: ArrayLike, y: ArrayLike, correlation: ArrayLike) -> Floats:
    """The chance that two standard normals are below x and y. The arguments broadcast."""
    from scipy.special import ndtr

    shares, weights = _quadrature()
    first, second = np.clip(x, -_FAR, _FAR), np.clip(y, -_FAR, _FAR)
    angle = np.arcsin(np.clip(correlation, -1, 1))
    a, b, angles = first[..., None], second[..., None], angle[..., None] * shares
    density = np.exp((a * b * np.sin(angles) - (a * a + b * b) / 2) / np.cos(angles) ** 2)
    return np.maximum(ndtr(first) * ndtr(second) + angle / (2 * math.pi) * (density @ weights), 0.0)
