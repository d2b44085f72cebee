"""The largest of several normal or t statistics that share one control, by quadrature.

With `Z_i = a_i Y + sqrt(1 - a_i^2) E_i`, the statistics are independent given the control `Y` and the pooled standard
deviation `S`. Both integrals use the trapezoid rule, which converges exponentially on such smooth, decaying integrands.
Each tail is integrated by itself, so that it keeps its relative accuracy.
"""

import math

import numpy as np
from scipy import special

from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import kernel

_REACH = 9.0  # standard deviations beyond which nothing counts
_UNDERFLOW = 39.0
_NORMAL_DF = 1e14
_NEWTON_STEPS = 12
_MANY_TERMS = 500_000  # enough to repay loading a compiled kernel


def t_upper_quantile(p: Floats | float, df: float) -> Floats:
    """SciPy's `stdtrit` is inexact in the far tail, above all before version 1.17, so Newton's method finishes it."""
    if df > _NORMAL_DF:
        return -special.ndtri(p)
    tail = np.minimum(p, 1 - p)
    inner = np.where(tail > 0, tail, 0.25)
    with np.errstate(over="ignore"):
        # Wallace's (1959) bounds on the quantile, kept within the range of a float.
        spreads = (special.ndtri(inner) ** 2 / (2 * one) for one in (df, df - 0.5))
        low, high = (np.minimum(np.exp(one) * np.sqrt(-df * np.expm1(-2 * one)), 1e307) for one in spreads)
    start = -special.stdtrit(df, inner)
    t = np.where((low <= start) & (start <= high), start, low)
    for _ in range(_NEWTON_STEPS):
        log_density = -(df + 1) * _log_hypot(t / math.sqrt(df)) - special.betaln(df / 2, 0.5) - math.log(df) / 2
        # Where `stdtr` underflows, or squares t to infinity, the tail is the density over its rate of decay.
        found, far = special.stdtr(df, -t), np.maximum(t, 1.0)
        log_far = log_density + np.log((df / far + far) / df)
        log_tail = np.where((found > 0) & (t < 1e100), np.log(np.maximum(found, 5e-324)), log_far)
        step = (log_tail - np.log(inner)) * np.exp(log_tail - log_density) / np.hypot(1, t)
        if not (moving := np.abs(step) > 1e-14 * (1 + np.arcsinh(t))).any():
            break
        t = np.where(moving, np.sinh(np.minimum(np.arcsinh(t) + step, 707.0)).clip(low, high), t)
    return np.where(tail > 0, t, np.inf) * np.where(np.asarray(p) > 0.5, -1.0, 1.0)


def _log_hypot(x: Floats) -> Floats:
    return np.where(x < 1, np.log1p(np.minimum(x, 1) ** 2) / 2, np.log(np.hypot(1, x)))


def t_upper_tail(q: Floats | float, df: float | Floats) -> Floats:
    return special.ndtr(-q) if np.all(np.isinf(df)) else special.stdtr(df, -q)


def factor_grid(bounds: Floats, loadings: Floats, m: float, upper: bool = True, sides: int = 1) -> tuple[Floats, float]:
    """Values of the control `Y`, and their spacing."""
    scale = 1 / max(1.0, (loadings / np.sqrt(1 - loadings**2)).max())
    step = scale * (0.4 / math.sqrt(1 + math.log(m)) if upper else 0.5 / math.sqrt(1 + m))
    high = min(_UNDERFLOW, max(0.0, (bounds * loadings).max()) + _REACH) if upper else _REACH
    low = -_REACH if upper else max(-_UNDERFLOW, min(0.0, (bounds / loadings).min()) - _REACH)
    return step * np.arange(math.floor((-high if sides == 2 else low) / step), math.ceil(high / step) + 1), step


@kernel
def _some_beyond(bounds: Buffer, loadings: Buffer, spreads: Buffer, y: Buffer, sides: int, given: Buffer) -> None:
    """For many unlike statistics. Most terms add nothing, being too unlikely or coming after a certain one."""
    for case in range(len(bounds)):
        for point in range(len(y)):
            some = 0.0
            for k in range(len(loadings)):
                bound, centre, chance = bounds[case, k], loadings[k] * y[point], 0.0
                farthest = (max(0.0, bound * spreads[k]) + _REACH) * spreads[k]
                if bound - centre < farthest:
                    chance = math.erfc((bound - centre) / (spreads[k] * math.sqrt(2))) / 2
                if sides == 2 and bound + centre < farthest:
                    chance += math.erfc((bound + centre) / (spreads[k] * math.sqrt(2))) / 2
                some += (1 - some) * chance
                if some > 1 - 1e-15:
                    break
            given[case, point] = some


def normal_tail(bounds: Floats, loadings: Floats, counts: Floats, *, upper: bool = True, sides: int = 1) -> Floats:
    """The chance that some statistic exceeds its bound, or with `upper=False` that none does.

    `bounds` is `[case, kind]`, and `counts[kind]` statistics have each kind's bound and loading.
    """
    spreads, (y, step) = np.sqrt(1 - loadings**2), factor_grid(bounds, loadings, counts.sum(), upper, sides)
    given: Floats
    if upper and bounds.size * len(y) > _MANY_TERMS and counts.sum() < 3 * len(counts):
        each, given = np.repeat(np.arange(len(counts)), counts.astype(int)), np.empty((len(bounds), len(y)))
        _some_beyond(bounds.take(each, axis=1), loadings[each], spreads[each], y, sides, given)
    else:
        given = _given_control(bounds, loadings, counts, y, upper, sides)
    return (given * np.exp(-y * y / 2)).sum(axis=1) * (step / math.sqrt(2 * math.pi))


def _given_control(bounds: Floats, loadings: Floats, counts: Floats, y: Floats, upper: bool, sides: int) -> Floats:
    spreads = np.sqrt(1 - loadings**2)
    log_within = np.zeros((len(bounds), len(y)))
    for bound, loading, spread, count in zip(bounds.T[..., None], loadings, spreads, counts):
        if sides == 1:
            log_within += count * special.log_ndtr((bound - loading * y) / spread)
        else:
            outside = special.ndtr((loading * y - bound) / spread) + special.ndtr((-bound - loading * y) / spread)
            log_within += count * special.log1p(-np.minimum(outside, 1.0))
    return -np.expm1(log_within) if upper else np.exp(log_within)


def _log_scale_density(u: Floats, df: float) -> Floats:
    """The log density of `log S`, less its greatest value."""
    close = -df * u * u * (1 + u * (2 / 3 + u * (1 / 3 + u * 2 / 15)))
    return np.where(np.abs(u) < 1e-3, close, df * (u - np.expm1(2 * u) / 2))


def scale_grid(q: float, df: float, m: float, upper: bool = True) -> tuple[Floats, Floats]:
    """Values of the pooled standard deviation `S`, and their weights."""
    if df > _NORMAL_DF:
        return np.ones(1), np.ones(1)
    width = 1 / math.sqrt(2 * df)
    step = min(0.12, 0.5 * width) / math.sqrt(1 + math.log(m) / 2)
    offsets = step * np.arange(-math.ceil((_REACH * width + 36 / df) / step), math.ceil(_REACH * width / step) + 1)
    # A far tail comes from trials whose standard deviation happened to be small, so the grid moves there.
    shift = -math.log(math.hypot(1, q / math.sqrt(df))) if (q > 0) == upper else 0.0
    extra = 0 if upper or not shift else math.ceil(min(0.35, -shift) / step)
    u = shift + np.concatenate([offsets[0] - step * np.arange(extra, 0, -1), offsets])
    return np.exp(u), np.exp(_log_scale_density(u, df)) / np.exp(_log_scale_density(offsets, df)).sum()


def t_tail(q: float, df: float, loadings: Floats, counts: Floats, *, upper: bool = True, sides: int = 1) -> float:
    """As `normal_tail`, for t statistics with one bound."""
    if math.isinf(q):
        return float((q < 0) == upper)
    scales, weights = scale_grid(q, df, counts.sum(), upper)
    bounds = np.repeat(np.clip(q * scales, -1e3, 1e3)[:, None], len(loadings), axis=1)
    return min(1.0, float((normal_tail(bounds, loadings, counts, upper=upper, sides=sides) * weights).sum()))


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
