"""`AdjustCIs`: one-sided simultaneous confidence limits for doses against a control."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mediana_py.models.argument_types import IntervalName, Numbers, Par, procedure_name
from mediana_py.multiplicity.adjust import labelled_like, labels_of
from mediana_py.multiplicity.catalogue import prepare
from mediana_py.multiplicity.parametric import check_df, critical_value
from mediana_py.multiplicity.procedure import Hypotheses
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats
from mediana_py.support.labels import note_other_orders
from mediana_py.support.methods import Method, MethodTable, Rule
from mediana_py.support.notices import Notice, caution, collecting, notify

_TOO_MANY_MISSES = 1.2  # times 1 - covprob


class Limits(NamedTuple):
    """`lower` is `[trial, estimate]`. `shortfall` is a warning for the design, and `doubt` one for some trials."""

    lower: Floats
    shortfall: str = ""
    doubt: str = ""
    doubted: Flags = np.zeros(1, dtype=bool)


@dataclass(frozen=True)
class _Estimates:
    """`value` and `error` are `[trial, estimate]`."""

    hypotheses: Hypotheses
    value: Floats
    error: Floats
    n: float
    alpha: float
    df: float | None

    @property
    def pair_df(self) -> float:
        return 2 * (self.n - 1)

    @property
    def pooled_df(self) -> float:
        return (self.hypotheses.m + 1) * (self.n - 1)

    @cached_property
    def p(self) -> Floats:
        from mediana_py.multiplicity.shared_control import t_upper_tail

        return t_upper_tail(self.value / self.error, self.df or self.pair_df)

    def rejected(self, proc: str, **par: Any) -> Flags:
        with collecting():  # what matters here is a difference in the limits, not in the p-values
            return prepare("AdjustCIs", proc, par, self.hypotheses.m).procedure.adjust(self.p) <= self.alpha

    def limits(self, alpha: Floats | float) -> Floats:
        """Without `df` the quantile is the normal one, as in R, although the tests are t tests."""
        from mediana_py.multiplicity.shared_control import t_upper_quantile

        levels, which = np.unique(alpha, return_inverse=True)
        return self.value - self.error * t_upper_quantile(levels, self.df or math.inf)[which].reshape(np.shape(alpha))

    def shortfall(self, misses: float, cause: str) -> str:
        if misses <= _TOO_MANY_MISSES * self.alpha:
            return ""
        return (
            f"with n = {self.n:g} the joint coverage can be as low as {1 - misses:.4f}, not {1 - self.alpha:g}{cause}"
        )


def _checked(e: _Estimates, lower: Floats, rejected: Flags, *weights: Floats) -> Limits:
    """Normal quantiles miss too often if `sd` is an estimate, and can claim more than their t test does.

    Each of `weights` is a way in which the procedure can share alpha among the doses that may be missed.
    """
    if e.df is not None:
        return Limits(lower)
    from scipy.special import ndtri

    from mediana_py.multiplicity.true_levels import pairwise_error

    misses = max(pairwise_error(tuple((-ndtri(e.alpha * w)).tolist()), e.n) for w in weights)
    cure = (
        f". The limits use normal quantiles, as in R. Give df={e.pair_df:g} for t quantiles, or the degrees of freedom "
        "of sd if it is pooled over more than two arms, or an infinite df if it is known."
    )
    contradiction = (
        "a limit is above 0 although its t test does not reject. At worst the joint coverage is "
        f"{1 - misses:.4f}, for a covprob of {1 - e.alpha:g}{cure}"
    )
    contradicted = np.count_nonzero((lower > 0) & ~rejected, axis=1) > 0
    return Limits(lower, e.shortfall(misses, cure), contradiction, contradicted)


def _bonferroni(e: _Estimates, weight: Sequence[float] | None) -> Limits:
    w = e.hypotheses.weights(weight)
    return _checked(e, e.limits(e.alpha * w), e.p <= e.alpha * w, w)


def _holm(e: _Estimates, weight: Sequence[float] | None) -> Limits:
    w = e.hypotheses.weights(weight)
    rejected = e.rejected("HolmAdj", weight=w)
    left = np.where(rejected, 0.0, w)
    total = left.sum(axis=1, keepdims=True)
    some = np.where(rejected, 0.0, e.limits(e.alpha * left / np.where(total > 0, total, 1.0)))
    lower = np.where(rejected.all(axis=1, keepdims=True), np.maximum(0.0, e.limits(e.alpha * w)), some)
    return _checked(e, lower, rejected, w, np.ones(1))


def _fixed_sequence(e: _Estimates) -> Limits:
    limits, rejected, m = e.limits(e.alpha), e.rejected("FixedSeqAdj"), e.hypotheses.m
    passed = rejected.sum(axis=1, keepdims=True)
    if (passed == m).any():
        e.hypotheses.no_number_in_r("gives a single limit when all are rejected", "fixed-sequence-limits")
    some = np.where(rejected, 0.0, np.where(np.arange(m) == passed, limits, np.nan))
    return _checked(e, np.where(passed == m, limits.min(axis=1, keepdims=True), some), rejected, np.ones(1))


def _unpooled(e: _Estimates) -> str:
    """Dunnett's critical value is for one variance pooled over all arms. Values of `sd` that differ are not that."""
    if e.df is not None or not np.ptp(e.error, axis=1).any():
        return ""
    from mediana_py.multiplicity.true_levels import pairwise_error

    cause = (
        ", because the critical value is for one sd pooled over all arms, and these differ. Give that one sd, "
        f"or use BonferroniAdj or HolmAdj with df={e.pair_df:g}."
    )
    m = e.hypotheses.m
    return e.shortfall(pairwise_error((critical_value(e.alpha, e.pooled_df, m),) * m, e.n), cause)


def _dunnett(e: _Estimates) -> Limits:
    return Limits(e.value - critical_value(e.alpha, e.df or e.pooled_df, e.hypotheses.m) * e.error, _unpooled(e))


def _step_down_dunnett(e: _Estimates) -> Limits:
    rejected, m = e.rejected("StepDownDunnettAdj", n=e.n), e.hypotheses.m
    left = m - rejected.sum(axis=1)
    if m == 1:
        e.hypotheses.no_number_in_r("with one dose fails", "single-hypothesis")
    if m == 2 and (left == 1).any():
        message = "StepDownDunnettAdj: with two doses R rejects both or neither, so its limits differ from these."
        notify(Notice(message, "step-down-two-doses").within(adjusted=frozenset({0, 1})))
    # While some hypotheses stand, R takes the degrees of freedom of one comparison, which is slightly conservative.
    counts, which = np.unique(left, return_inverse=True)
    critical = [critical_value(e.alpha, e.pair_df if k else e.pooled_df, k or 1) for k in counts.tolist()]
    limits = e.value - np.take(critical, which)[:, None] * e.error
    lower = np.where((left == 0)[:, None], np.maximum(0.0, limits), np.where(rejected, 0.0, limits))
    unadjusted = (
        "every hypothesis is rejected, so these are R's unadjusted limits, whose joint "
        "coverage can fall below covprob. DunnettAdj and Dunnett(step_down=True) keep the coverage."
    )
    return Limits(lower, _unpooled(e), unadjusted, (left == 0) & (m > 1))


_COMMON = {
    "sd": Rule(checks.each(checks.positive)),
    "n": Rule(checks.number_where("a finite sample size of 2 or more", lambda x: 2 <= x < math.inf)),
    "covprob": Rule(checks.level),
}
_DF = {"df": Rule(check_df, None)}
_WEIGHTED = _COMMON | {"weight": Rule(checks.each(checks.non_negative), None)} | _DF

INTERVALS = MethodTable(
    "procedure with confidence intervals",
    Method("BonferroniAdj", "Bonferroni", _bonferroni, _WEIGHTED),
    Method("HolmAdj", "Holm", _holm, _WEIGHTED),
    Method("FixedSeqAdj", "Fixed sequence", _fixed_sequence, _COMMON | _DF),
    Method("DunnettAdj", "Single-step Dunnett", _dunnett, _COMMON | _DF),
    Method("StepDownDunnettAdj", "Step-down Dunnett", _step_down_dunnett, _COMMON),
)


def limits_of_trials(
    method: Method, hypotheses: Hypotheses, value: Floats, sd: Floats, n: float, covprob: float, **rest: Any
) -> Limits:
    """`value` and `sd` are `[trial, estimate]`, and the parameters have been checked."""
    estimates = _Estimates(hypotheses, value, sd * math.sqrt(2 / n), n, 1 - covprob, rest.pop("df", None))
    return method.function(estimates, **rest)


def AdjustCIs(est: Numbers, proc: IntervalName | str, par: Par | None = None) -> Any:
    """Lower simultaneous confidence limits for differences from a control.

    Parameters
    ----------
    est : vector
        The estimated differences. A Series keeps its labels.
    proc : str
        BonferroniAdj, HolmAdj, FixedSeqAdj, DunnettAdj or StepDownDunnettAdj.
    par : parameters(sd, n, covprob, weight, df)
        `sd` is one value or one per estimate, and `n` is the size of each arm. `df` is the degrees of freedom of
        `sd`, for both the limits and their tests. Without it the first three use normal quantiles, as in Mediana.

    Returns
    -------
    A limit per estimate; NaN for a hypothesis that a fixed sequence never reached.

    Examples
    --------
    >>> limits = AdjustCIs([2.3, 2.5], "DunnettAdj", dict(sd=9.5, n=180, covprob=0.975))
    >>> limits.round(3).tolist()
    [0.079, 0.279]
    """
    method = INTERVALS.find("AdjustCIs", procedure_name(checks.plain(proc)))
    value = np.array(checks.each(checks.finite)("AdjustCIs: est", est))
    if np.ndim(checks.listed(est)) > 1:
        raise checks.refusal("AdjustCIs: est", "a vector", est)
    hypotheses = Hypotheses(method.name, len(value), labels_of(est))
    arguments = INTERVALS.arguments(method.name, method, par)
    note_other_orders("AdjustCIs", est=est, par=par)
    sd = arguments.pop("sd")
    spreads = np.array([sd * len(value) if len(sd) == 1 else hypotheses.one_each("sd", sd)])
    limits = limits_of_trials(method, hypotheses, value[None], spreads, **arguments)
    if warning := limits.doubt if limits.doubted[0] else limits.shortfall:
        caution(f"{method.name}: {warning}")
    return labelled_like(est, limits.lower.reshape(() if np.isscalar(est) else -1))
