"""Dunnett's distribution, and the procedures that use the correlation between tests.

SciPy is imported only inside functions: the other procedures should not wait for it.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from mediana_py.multiplicity.closure import proportional
from mediana_py.multiplicity.procedure import Adjuster, Hypotheses, Intersections, Procedure, membership, single_step
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.limits import MAX_CORRELATED, MAX_HYPOTHESES
from mediana_py.support.notices import Notice, caution, notify

_EQUAL_ARMS = np.array([math.sqrt(0.5)])
_check_df = checks.number_where("1 or more, or infinite", lambda x: x >= 1)
_check_count = checks.whole(1, MAX_HYPOTHESES)


def _elementwise(function: Callable[..., float], *arguments: Any) -> Any:
    found = np.vectorize(function, otypes=[float])(*(np.array(checks.plain(one), dtype=object) for one in arguments))
    return float(found) if found.ndim == 0 else found


def pdunnett(q: Any, df: Any, m: Any, lower_tail: bool = True) -> Any:
    """The chance that the largest of `m` t statistics with correlation 0.5 is at most `q`.

    Parameters
    ----------
    q : float or array
    df : float
        Degrees of freedom of the pooled variance; may be infinite.
    m : int
        Number of doses compared with the control.
    lower_tail : bool
        If False, the chance that it exceeds `q`, accurate however small.

    Examples
    --------
    >>> round(pdunnett(2.359064517, 356, 3), 8)
    0.975
    """
    from mediana_py.multiplicity.factor import t_tail

    lower_tail = checks.flag("pdunnett: lower_tail", lower_tail)

    def one(q: Any, df: Any, m: Any) -> float:
        q = checks.number_where("a number", lambda x: not math.isnan(x))("pdunnett: q", q)
        shape = _check_df("pdunnett: df", df), _EQUAL_ARMS, np.array([float(_check_count("pdunnett: m", m))])
        upper = t_tail(q, *shape)
        if not lower_tail:
            return upper
        return 1 - upper if upper < 0.9 else t_tail(q, *shape, upper=False)

    return _elementwise(one, q, df, m)


def qdunnett(p: Any, df: Any, m: Any, lower_tail: bool = True) -> Any:
    """The inverse of `pdunnett`: Dunnett's one-sided critical value.

    Examples
    --------
    >>> round(qdunnett(0.975, 356, 3), 6)
    2.359065
    """
    from mediana_py.multiplicity.factor import t_quantile

    upper = not checks.flag("qdunnett: lower_tail", lower_tail)

    def one(p: Any, df: Any, m: Any) -> float:
        counts = np.array([float(_check_count("qdunnett: m", m))])
        tail = checks.probability("qdunnett: p", p)
        return t_quantile(tail, _check_df("qdunnett: df", df), _EQUAL_ARMS, counts, upper=upper)

    return _elementwise(one, p, df, m)


@lru_cache(maxsize=4096)
def dunnett_curve(own_df: float, pooled_df: float, loadings: tuple[float, ...], counts: tuple[int, ...]) -> Adjuster:
    """p -> the chance that the largest statistic exceeds the one whose own one-sided p-value is p."""
    if sum(counts) == 1 and own_df == pooled_df:
        return np.array
    from mediana_py.multiplicity.curve import Curve
    from mediana_py.multiplicity.factor import t_tail, t_upper_quantile

    shape = pooled_df, np.array(loadings), np.array(counts, dtype=float)

    def tail(p: Floats, z: Floats) -> Floats:
        from scipy.special import ndtr

        statistics = np.sign(z) * t_upper_quantile(ndtr(-np.abs(z)), own_df)
        return np.array([t_tail(q, *shape) for q in statistics])

    return Curve(tail, 1e-10)


def _curve_among(n: float, m: int, remaining: int) -> Adjuster:
    return dunnett_curve(2 * (n - 1), (m + 1) * (n - 1), (float(_EQUAL_ARMS[0]),), (remaining,))


def dunnett(hypotheses: Hypotheses, n: float) -> Procedure:
    return single_step(_curve_among(n, hypotheses.m, hypotheses.m), hypotheses.weights(None))


def step_down_dunnett(hypotheses: Hypotheses, n: float) -> Procedure:
    m = hypotheses.m
    curves = [_curve_among(n, m, m - step) for step in range(m)]
    if m == 1:
        notify(Notice(f"{hypotheses.owner} with one dose fails in R.", "single-hypothesis", quiet=True))
    message = (
        f"{hypotheses.owner}: with two doses R gives both the larger adjusted p-value, which loses power. "
        "These are the step-down values."
    )

    def adjust(p: Floats) -> Floats:
        order = np.argsort(p, axis=1)
        steps = np.array([curve(column) for curve, column in zip(curves, np.take_along_axis(p, order, axis=1).T)])
        if m == 2 and (steps[1] > steps[0]).any():
            notify(Notice(message, "step-down-two-doses"))
        adjusted = np.empty(p.shape)
        np.put_along_axis(adjusted, order, np.maximum.accumulate(steps).T, axis=1)
        return adjusted

    def closure() -> Intersections:
        members = membership(m)

        def p_values(p: Floats) -> Floats:
            least = np.where(members, p[:, None], 1.0).min(axis=2)
            for step, curve in enumerate(curves):
                sized = members.sum(axis=1) == m - step
                least[:, sized] = curve(least[:, sized])
            return least

        return Intersections(proportional(np.ones(m)), p_values)

    return Procedure(adjust, closure)


def normal_parametric(hypotheses: Hypotheses, corr: Floats, weight: Sequence[float] | None) -> Procedure:
    from mediana_py.multiplicity import normal
    from mediana_py.multiplicity.curve import Curve

    hypotheses.at_most(MAX_CORRELATED, "it integrates over one dimension per hypothesis")
    w = hypotheses.weights(weight)
    within = hypotheses.matrix("corr", corr)[np.ix_(w > 0, w > 0)]
    if np.ptp(w) > checks.ROUNDING:
        caution(
            f"{hypotheses.owner}: unequal weights {checks.shown(w)} favour no hypothesis here, as in R, and can have "
            "less power than BonferroniAdj. For a weighted parametric test use GraphAdj with test='Parametric'."
        )
    curve = Curve(lambda p, z: normal.exceedance(z[:, None] / (len(w) * w[w > 0]), within), normal.tolerance(within))
    # R divides the statistic by each weight, so a weight of 0 puts a negative statistic's bound at minus infinity.
    return single_step(curve if w.all() else lambda p: np.where(p > 0.5, 1.0, curve(p)), w)
