"""Dunnett's distribution, and the procedure for normal statistics with any correlation.

SciPy is imported only inside functions: the other procedures should not wait for it.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from mediana_py.models.argument_types import Counts, Numbers
from mediana_py.multiplicity.procedure import Hypotheses, Procedure, single_step
from mediana_py.support import checks
from mediana_py.support.arrays import Floats, Ints
from mediana_py.support.limits import MAX_CORRELATED, MAX_HYPOTHESES
from mediana_py.support.notices import caution

EQUAL_ARMS = np.array([math.sqrt(0.5)])
check_df = checks.number_where("1 or more, or infinite", lambda x: x >= 1)
_check_count = checks.whole(1, MAX_HYPOTHESES)


def control_loadings(precisions: Ints | Floats) -> Floats:
    """From each arm's size over its variance, control first. Two doses correlate by the product of their loadings."""
    return np.sqrt(precisions[1:] / (precisions[1:] + precisions[0]))


def _elementwise(function: Callable[..., float], *arguments: Any) -> Any:
    found = np.vectorize(function, otypes=[float])(*(np.array(checks.plain(one), dtype=object) for one in arguments))
    return float(found) if found.ndim == 0 else found


def pdunnett(q: Numbers, df: Numbers, m: Counts, lower_tail: bool = True) -> Any:
    """The chance that the largest of `m` t statistics with correlation 0.5 is at most `q`.

    Parameters
    ----------
    q : float or array
        Values of the largest t statistic.
    df : float
        Degrees of freedom of the pooled variance; may be infinite.
    m : int
        Number of doses compared with the control.
    lower_tail : bool
        If False, the chance that it exceeds `q`, accurate however small.

    Returns
    -------
    float or array
        A probability for each value of `q`.

    Examples
    --------
    >>> round(pdunnett(2.359064517, 356, 3), 8)
    0.975
    """
    from mediana_py.multiplicity.shared_control import t_tail

    lower_tail = checks.flag("pdunnett: lower_tail", lower_tail)

    def one(q: Any, df: Any, m: Any) -> float:
        q = checks.number_where("a number", lambda x: not math.isnan(x))("pdunnett: q", q)
        shape = check_df("pdunnett: df", df), EQUAL_ARMS, np.array([float(_check_count("pdunnett: m", m))])
        upper = t_tail(q, *shape)
        if not lower_tail:
            return upper
        return 1 - upper if upper < 0.9 else t_tail(q, *shape, upper=False)

    return _elementwise(one, q, df, m)


def qdunnett(p: Numbers, df: Numbers, m: Counts, lower_tail: bool = True) -> Any:
    """The inverse of `pdunnett`: Dunnett's one-sided critical value.

    Parameters
    ----------
    p : float or array
        Probabilities.
    df : float
        Degrees of freedom of the pooled variance; may be infinite.
    m : int
        Number of doses compared with the control.
    lower_tail : bool
        If False, `p` is the chance of exceeding the value: alpha itself.

    Returns
    -------
    float or array
        A critical value for each value of `p`.

    Examples
    --------
    >>> round(qdunnett(0.975, 356, 3), 6)
    2.359065
    """
    from mediana_py.multiplicity.shared_control import t_quantile

    upper = not checks.flag("qdunnett: lower_tail", lower_tail)

    def one(p: Any, df: Any, m: Any) -> float:
        counts = np.array([float(_check_count("qdunnett: m", m))])
        tail = checks.probability("qdunnett: p", p)
        return t_quantile(tail, check_df("qdunnett: df", df), EQUAL_ARMS, counts, upper=upper)

    return _elementwise(one, p, df, m)


@lru_cache(maxsize=1024)
def critical_value(alpha: float, df: float, m: int) -> float:
    return qdunnett(alpha, df, m, lower_tail=False)


def normal_parametric(hypotheses: Hypotheses, corr: Floats, weight: Sequence[float] | None) -> Procedure:
    from mediana_py.multiplicity import normal_integrals
    from mediana_py.multiplicity.tabulation import curve

    hypotheses.at_most(MAX_CORRELATED, "it integrates over one dimension per hypothesis")
    w = hypotheses.weights(weight)
    within = hypotheses.matrix("corr", corr)[np.ix_(w > 0, w > 0)]
    if np.ptp(w) > checks.ROUNDING:
        caution(
            f"{hypotheses.owner}: unequal weights {checks.shown(w)} favour no hypothesis here, as in R, and can have "
            "less power than BonferroniAdj. For a weighted parametric test use GraphAdj with test='Parametric'."
        )
    table = curve(
        lambda p, z: normal_integrals.exceedance(z[:, None] / (len(w) * w[w > 0]), within),
        normal_integrals.tolerance(within),
    )
    # R divides the statistic by each weight, so a weight of 0 puts a negative statistic's bound at minus infinity.
    return single_step(table if w.all() else lambda p: np.where(p > 0.5, 1.0, table(p)), w)
