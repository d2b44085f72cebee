"""`AdjustCIs`: one-sided simultaneous confidence limits for doses against a control."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py.multiplicity.adjust import AdjustPvalues, labelled_like, labels_of
from mediana_py.multiplicity.parametric import qdunnett
from mediana_py.multiplicity.procedure import Hypotheses
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats
from mediana_py.support.methods import Method, MethodTable, Rule
from mediana_py.support.notices import Notice, caution, collecting, notify


@dataclass(frozen=True)
class _Estimates:
    hypotheses: Hypotheses
    value: Floats
    error: Floats
    n: float
    alpha: float

    @property
    def pooled_df(self) -> float:
        return (len(self.value) + 1) * (self.n - 1)

    def adjusted(self, proc: str, **par: Any) -> Floats:
        from scipy.special import stdtr

        with collecting():  # what matters here is a difference in the limits, not in the p-values
            return AdjustPvalues(stdtr(2 * (self.n - 1), -self.value / self.error), proc, par)

    def normal_limits(self, alpha: Floats | float) -> Floats:
        from scipy.special import ndtri

        return self.value + self.error * ndtri(alpha)


def _bonferroni(e: _Estimates, weight: Sequence[float] | None) -> Floats:
    return e.normal_limits(e.alpha * e.hypotheses.weights(weight))


def _holm(e: _Estimates, weight: Sequence[float] | None) -> Floats:
    w = e.hypotheses.weights(weight)
    rejected = e.adjusted("HolmAdj", weight=w) <= e.alpha
    if rejected.all():
        return np.maximum(0.0, e.normal_limits(e.alpha * w))
    left = np.where(rejected, 0.0, w)
    return np.where(rejected, 0.0, e.normal_limits(e.alpha * left / (left.sum() or 1.0)))


def _fixed_sequence(e: _Estimates) -> Floats:
    limits, passed = e.normal_limits(e.alpha), int((e.adjusted("FixedSeqAdj") <= e.alpha).sum())
    if passed == len(limits):
        notify(Notice("R returns one limit when all hypotheses are rejected.", "fixed-sequence-limits", quiet=True))
        return np.full(passed, limits.min())
    limits[:passed], limits[passed + 1 :] = 0.0, np.nan
    return limits


def _dunnett(e: _Estimates) -> Floats:
    return e.value - qdunnett(1 - e.alpha, e.pooled_df, len(e.value)) * e.error


def _step_down_dunnett(e: _Estimates) -> Floats:
    rejected: Flags = e.adjusted("StepDownDunnettAdj", n=e.n) <= e.alpha
    if len(rejected) == 1:
        notify(Notice("StepDownDunnettAdj with one dose fails in R.", "single-hypothesis", quiet=True))
    if len(rejected) == 2 and rejected.sum() == 1:
        message = "StepDownDunnettAdj: with two doses R rejects both or neither, so its limits differ from these."
        notify(Notice(message, "step-down-two-doses"))
    if rejected.all():
        if len(rejected) > 1:
            caution(
                "StepDownDunnettAdj: every hypothesis is rejected, so these are R's unadjusted limits, whose joint "
                "coverage can fall below covprob. DunnettAdj and Dunnett(step_down=True) keep the coverage."
            )
        return np.maximum(0.0, e.value - qdunnett(1 - e.alpha, e.pooled_df, 1) * e.error)
    # R takes the degrees of freedom of one comparison here, which is slightly conservative.
    critical = qdunnett(1 - e.alpha, 2 * (e.n - 1), int((~rejected).sum()))
    return np.where(rejected, 0.0, e.value - critical * e.error)


_COMMON = {
    "sd": Rule(checks.each(checks.positive)),
    "n": Rule(checks.number_where("a finite sample size of 2 or more", lambda x: 2 <= x < math.inf)),
    "covprob": Rule(checks.level),
}
_WEIGHTED = _COMMON | {"weight": Rule(checks.each(checks.non_negative), None)}

INTERVALS = MethodTable(
    "procedure with confidence intervals",
    Method("BonferroniAdj", "Bonferroni", _bonferroni, _WEIGHTED),
    Method("HolmAdj", "Holm", _holm, _WEIGHTED),
    Method("FixedSeqAdj", "Fixed sequence", _fixed_sequence, _COMMON),
    Method("DunnettAdj", "Single-step Dunnett", _dunnett, _COMMON),
    Method("StepDownDunnettAdj", "Step-down Dunnett", _step_down_dunnett, _COMMON),
)


def AdjustCIs(est: Any, proc: Any, par: Any = None) -> Any:
    """Lower simultaneous confidence limits for differences from a control.

    Parameters
    ----------
    est : vector
        The estimated differences. A Series keeps its labels.
    proc : str
        BonferroniAdj, HolmAdj, FixedSeqAdj, DunnettAdj or StepDownDunnettAdj.
    par : parameters(sd, n, covprob, weight)
        `sd` is one value or one per estimate, and `n` is the size of each arm.

    Returns
    -------
    A limit per estimate; NaN for a hypothesis that a fixed sequence never reached.

    Examples
    --------
    >>> AdjustCIs([2.3, 2.5, 1.9], "DunnettAdj", dict(sd=9.5, n=180, covprob=0.975)).round(3).tolist()
    [-0.057, 0.143, -0.457]
    """
    method = INTERVALS.find("AdjustCIs", checks.plain(proc))
    value = np.array(checks.each(checks.finite)("AdjustCIs: est", est))
    if np.ndim(checks.listed(est)) > 1:
        raise checks.refusal("AdjustCIs: est", "a vector", est)
    hypotheses = Hypotheses(method.name, len(value), labels_of(est))
    arguments = INTERVALS.arguments(method.name, method, par)
    sd, n, coverage = (arguments.pop(name) for name in ("sd", "n", "covprob"))
    error = np.array(sd * len(value) if len(sd) == 1 else hypotheses.one_each("sd", sd)) * math.sqrt(2 / n)
    limits = method.function(_Estimates(hypotheses, value, error, n, 1 - coverage), **arguments)
    return labelled_like(est, limits.reshape(()) if np.isscalar(est) else limits)
