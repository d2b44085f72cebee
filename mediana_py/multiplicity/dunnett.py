"""`DunnettAdj` and `StepDownDunnettAdj`: p-values turned back into statistics, and referred to Dunnett's distribution.

SciPy is imported only inside functions: the other procedures should not wait for it.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from mediana_py.multiplicity.closure import proportional
from mediana_py.multiplicity.parametric import EQUAL_ARMS, critical_value
from mediana_py.multiplicity.procedure import Adjuster, Hypotheses, Intersections, Procedure, membership, single_step
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError
from mediana_py.support.notices import Notice, caution, notify

_SMALL_ARM = 50
_FEW_DOSES = 12  # from _SMALL_ARM up, so few cannot raise the error rate to _TOO_HIGH
_ALPHA, _TOO_HIGH = 0.025, 0.029
_OWN_TABLE = 64  # with more doses left than this, tables for a few numbers of doses serve all
_COUNT_NODES = 20


class _Freedom(NamedTuple):
    """The degrees of freedom on the way from a p-value to its statistic, and on the way back."""

    there: float
    back: float


@lru_cache(maxsize=4096)
def _curve(df: _Freedom, doses: float) -> Adjuster:
    """p -> the chance that the largest statistic exceeds the one whose own one-sided p-value is p."""
    if doses == 1 and df.there == df.back:
        return np.array
    from scipy.special import ndtr

    from mediana_py.multiplicity.shared_control import t_tail, t_upper_quantile
    from mediana_py.multiplicity.tabulation import curve

    def tail(p: Floats, z: Floats) -> Floats:
        statistics = np.sign(z) * t_upper_quantile(ndtr(-np.abs(z)), df.there)
        return np.array([t_tail(q, df.back, EQUAL_ARMS, np.array([float(doses)])) for q in statistics])

    table = curve(tail, 1e-10)
    return (lambda p: np.maximum(table(p), p)) if df.there == df.back else table


def _warn_of_small_arms(owner: str, n: float, m: int) -> None:
    if m == 1 or math.isinf(n) or (n >= _SMALL_ARM and m <= _FEW_DOSES):
        return
    from mediana_py.multiplicity.true_levels import pairwise_error

    rate = pairwise_error((critical_value(_ALPHA, (m + 1) * (n - 1), m),) * m, n)
    if n < _SMALL_ARM or rate > _TOO_HIGH:
        caution(
            f"{owner}: with n = {n:g} and {m} doses, the familywise error at alpha {_ALPHA} is up to {rate:.4f}, "
            "because R changes the degrees of freedom midway. Give df in place of n. With a t test for each dose, "
            "df=float('inf') holds the level (Inf in R); if the variance was pooled over all arms, give its df."
        )


def _freedom(hypotheses: Hypotheses, n: float | None, df: float | None) -> _Freedom:
    if df is not None:
        return _Freedom(df, df)
    if n is None:
        raise InputError(f"{hypotheses.owner}: the parameter n is required, unless df is given.")
    _warn_of_small_arms(hypotheses.owner, n, hypotheses.m)
    return _Freedom(2 * (n - 1), (hypotheses.m + 1) * (n - 1))


def single_step_dunnett(hypotheses: Hypotheses, n: float | None, df: float | None) -> Procedure:
    return single_step(_curve(_freedom(hypotheses, n, df), hypotheses.m), hypotheses.weights(None))


def _among_many(df: _Freedom, m: int) -> Adjuster:
    """The first steps, as `[step, row]`. The log of the chance is smooth in the log of the doses left."""
    low, high = math.log(_OWN_TABLE), math.log(m)
    nodes, wanted = chebyshev.chebpts1(_COUNT_NODES), (2 * np.log(np.arange(m, _OWN_TABLE, -1)) - low - high)
    at_nodes, at_steps = (chebyshev.chebvander(x, _COUNT_NODES - 1) for x in (nodes, wanted / (high - low)))
    weights = at_steps @ np.linalg.inv(at_nodes)
    curves = [_curve(df, doses) for doses in np.exp((low + high + (high - low) * nodes) / 2).tolist()]

    def adjust(p: Floats) -> Floats:
        logs = np.zeros(p.shape)
        for curve, weight in zip(curves, weights.T):
            logs += weight[:, None] * np.log(np.maximum(curve(p), 5e-324))
        return np.where((p > 0) & (p < 1), np.exp(np.minimum(logs, 0.0)), p)

    return adjust


def step_down_dunnett(hypotheses: Hypotheses, n: float | None, df: float | None) -> Procedure:
    m, freedom = hypotheses.m, _freedom(hypotheses, n, df)
    early = m - _OWN_TABLE if m > _OWN_TABLE + _COUNT_NODES else 0
    among_many = _among_many(freedom, m) if early else None
    curves = [_curve(freedom, left) for left in range(m - early, 0, -1)]
    if m == 1:
        hypotheses.no_number_in_r("with one dose fails", "single-hypothesis")
    message = (
        f"{hypotheses.owner}: with two doses R gives both the larger adjusted p-value, which loses power. "
        "These are the step-down values."
    )

    def adjust(p: Floats) -> Floats:
        order = np.argsort(p, axis=1)
        rising = np.take_along_axis(p, order, axis=1).T
        steps = np.array([curve(column) for curve, column in zip(curves, rising[early:])])
        if among_many:
            steps = np.concatenate([among_many(rising[:early]), steps])
        if m == 2 and df is None:
            for smaller in np.flatnonzero(np.bincount(order[steps[1] > steps[0], 0])).tolist():
                notify(Notice(message, "step-down-two-doses").within(adjusted=frozenset({smaller})))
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
