"""The largest of several normal or t statistics that share one control, by quadrature.

With `Z_i = a_i Y + sqrt(1 - a_i^2) E_i`, the statistics are independent given the control `Y` and the pooled standard
deviation `S`. Both integrals use the trapezoid rule, which converges exponentially on such smooth, decaying integrands.
Each tail is integrated by itself, so that it keeps its relative accuracy.
"""

import math

import numpy as np
from scipy import special

from mediana_py.support.arrays import Floats

_REACH = 9.0  # standard deviations beyond which nothing counts
_UNDERFLOW = 39.0
_NORMAL_DF = 1e14


def t_upper_quantile(p: Floats | float, df: float) -> Floats:
    return -special.ndtri(p) if math.isinf(df) else -special.stdtrit(df, p)


def t_upper_tail(q: Floats | float, df: float | Floats) -> Floats:
    return special.ndtr(-q) if np.all(np.isinf(df)) else special.stdtr(df, -q)


def normal_tail(bounds: Floats, loadings: Floats, counts: Floats, *, upper: bool = True, sides: int = 1) -> Floats:
    """The chance that some statistic exceeds its bound, or with `upper=False` that none does.

    `bounds` is `[case, kind]`, and `counts[kind]` statistics have each kind's bound and loading.
    """
    spreads, m = np.sqrt(1 - loadings**2), counts.sum()
    scale = 1 / max(1.0, (loadings / spreads).max())
    step = scale * (0.4 / math.sqrt(1 + math.log(m)) if upper else 0.5 / math.sqrt(1 + m))
    high = min(_UNDERFLOW, max(0.0, (bounds * loadings).max()) + _REACH) if upper else _REACH
    low = -_REACH if upper else max(-_UNDERFLOW, min(0.0, (bounds / loadings).min()) - _REACH)
    y = step * np.arange(math.floor((-high if sides == 2 else low) / step), math.ceil(high / step) + 1)
    log_within = np.zeros((len(bounds), len(y)))
    for bound, loading, spread, count in zip(bounds.T[..., None], loadings, spreads, counts):
        if sides == 1:
            log_within += count * special.log_ndtr((bound - loading * y) / spread)
        else:
            outside = special.ndtr((loading * y - bound) / spread) + special.ndtr((-bound - loading * y) / spread)
            log_within += count * special.log1p(-np.minimum(outside, 1.0))
    given = -np.expm1(log_within) if upper else np.exp(log_within)
    return (given * np.exp(-y * y / 2)).sum(axis=1) * (step / math.sqrt(2 * math.pi))


def _log_scale_density(u: Floats, df: float) -> Floats:
    """The log density of `log S`, less its greatest value."""
    close = -df * u * u * (1 + u * (2 / 3 + u * (1 / 3 + u * 2 / 15)))
    return np.where(np.abs(u) < 1e-3, close, df * (u - np.expm1(2 * u) / 2))


def t_tail(q: float, df: float, loadings: Floats, counts: Floats, *, upper: bool = True, sides: int = 1) -> float:
    """As `normal_tail`, for t statistics with one bound."""
    if math.isinf(q):
        return float((q < 0) == upper)
    if df > _NORMAL_DF:
        return float(normal_tail(np.full((1, len(loadings)), q), loadings, counts, upper=upper, sides=sides)[0])
    width = 1 / math.sqrt(2 * df)
    step = min(0.12, 0.5 * width) / math.sqrt(1 + math.log(counts.sum()) / 2)
    offsets = step * np.arange(-math.ceil((_REACH * width + 36 / df) / step), math.ceil(_REACH * width / step) + 1)
    total = np.exp(_log_scale_density(offsets, df)).sum()
    # A far tail comes from trials whose standard deviation happened to be small, so the grid moves there.
    shift = -math.log(math.hypot(1, q / math.sqrt(df))) if (q > 0) == upper else 0.0
    extra = 0 if upper or not shift else math.ceil(min(0.35, -shift) / step)
    u = shift + np.concatenate([offsets[0] - step * np.arange(extra, 0, -1), offsets])
    bounds = np.repeat(np.clip(q * np.exp(u), -1e3, 1e3)[:, None], len(loadings), axis=1)
    given = normal_tail(bounds, loadings, counts, upper=upper, sides=sides)
    return min(1.0, float((given * np.exp(_log_scale_density(u, df))).sum() / total))


def t_quantile(
    tail: float, df: float, loadings: Floats, counts: Floats, *, upper: bool = True, sides: int = 1
) -> float:
    """The bound at which `t_tail` is `tail`."""
    from scipy.optimize import brentq

    if tail > 0.5 and sides == 1:
        tail, upper = 1 - tail, not upper
    if tail == 0:
        return math.inf if upper else -math.inf
    m = counts.sum()
    # The largest statistic lies between one statistic alone and the largest of independent ones.
    if upper:
        low, high = t_upper_quantile(np.array([tail, tail / m]) / sides, df)
    else:
        low, high = -t_upper_quantile(np.array([tail, tail ** (1 / m)]), df)
    if m == 1:
        return float(low)

    def excess(x: float) -> float:
        found = t_tail(math.sinh(x), df, loadings, counts, upper=upper, sides=sides)
        return math.log(max(found, 1e-320) / tail)

    return math.sinh(brentq(excess, math.asinh(low) - 0.01, math.asinh(high) + 0.01, xtol=1e-13))
