"""The true error rates of tests of doses against a control, where their assumptions fail. Warnings quote these."""

import math
from collections import Counter
from functools import lru_cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy import special

from mediana_py.multiplicity.shared_control import normal_tail
from mediana_py.support.arrays import Floats


def _normal_rule(count: int) -> tuple[Floats, Floats]:
    nodes, weights = hermegauss(count)
    return nodes, weights / weights.sum()


def _variance_rule(df: float) -> tuple[Floats, Floats]:
    """Estimates of a variance of 1, and their weights."""
    if df > 1e7:
        return np.ones(1), np.ones(1)
    nodes, weights = _normal_rule(24)
    return special.chdtri(df, special.ndtr(nodes.clip(max=7))) / df, weights


@lru_cache(maxsize=1024)
def pairwise_error(critical: tuple[float, ...], n: float) -> float:
    """The chance that some t statistic exceeds its critical value, when each takes its variance from its own two arms.

    The arms are equal. Given the control's mean and variance, the doses are independent.
    """
    (control, chances), (variances, weights) = _normal_rule(48), _variance_rule(n - 1)
    errors, none = np.sqrt(variances[:, None] + variances), 1.0
    for value, doses in Counter(critical).items():
        none *= (1 - special.ndtr(-control[:, None, None] - min(value, 1e300) * errors) @ weights) ** doses
    return float(chances @ (1 - none) @ weights)


def pooled_error(critical: float, sd: Floats, sizes: Floats, doses: list[int], sides: int = 1) -> float:
    """The chance that one of these `doses` exceeds `critical`, when the variance is pooled over arms that differ in it.

    Arm 0 is the control. The pooled variance is taken as chi-square, with Satterthwaite's degrees of freedom.
    """
    variance = (sd / sd.max()) ** 2 + 1e-12
    squares = (sizes - 1) * variance
    variances, weights = _variance_rule(squares.sum() ** 2 / (squares * variance).sum())
    assumed = squares.sum() / (sizes - 1).sum() * (1 / sizes[doses] + 1 / sizes[0])
    true = variance[doses] / sizes[doses] + variance[0] / sizes[0]
    loadings = np.sqrt(variance[0] / sizes[0] / true).clip(max=math.sqrt(0.999))
    bounds = critical * np.sqrt(np.outer(variances, assumed / true))
    return float(normal_tail(bounds, loadings, np.ones(len(doses)), sides=sides) @ weights)
