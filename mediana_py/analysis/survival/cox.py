"""The Cox model for two arms."""

import math

import numpy as np

from mediana_py.analysis.groups import Group, normal_p
from mediana_py.analysis.survival.ordering import LIKE_SURVIVAL, order, risk_sets, risk_table
from mediana_py.support import checks
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel

hazard_ratio_margin = checks.number_where(
    "a finite hazard ratio of 1 or more, such as 1.3 (the null is that the treated's hazard over the control's is at "
    "least margin, or with larger=False at most 1 / margin)",
    lambda x: 1 <= x < math.inf,
)


@helper
def _partial_likelihood(beta: float, risk: Buffer, events: int, treated: float) -> tuple[float, float, float]:
    """The log likelihood, its score and its information."""
    ratio, product, logs, score, information = math.exp(beta), 1.0, 0.0, treated, 0.0
    controls, others, totals, shares = risk[0], risk[1], risk[2], risk[3]
    for k in range(events):  # apart from the sums, so that the divisions run side by side
        totals[k] = controls[k] + ratio * others[k]
        shares[k] = ratio * others[k] / totals[k]
    for k in range(events):
        score -= shares[k]
        information += shares[k] * (1.0 - shares[k])
        product *= totals[k]
        if not 1e-150 < product < 1e150:  # one logarithm serves many terms
            logs, product = logs + math.log(product), 1.0
    return beta * treated - logs - math.log(product), score, information


@helper
def _one_by_one(table: Buffer, times: int, risk: Buffer) -> int:
    """Efron's risk sets: each of several tied events takes away its share of them all. Gives the number of events."""
    events = 0
    for k in range(times):
        together = table[2, k] + table[3, k]
        for gone in range(int(together)):
            lost = gone / together
            risk[0, events], risk[1, events] = table[0, k] - lost * table[2, k], table[1, k] - lost * table[3, k]
            events += 1
    return events


@kernel
def _cox(
    keys: Buffer, size: Buffer, crowded: Buffer, table: Buffer, room: Buffer, estimate: Buffer, precision: Buffer
) -> None:
    """Newton's method with Efron's ties. It stops by R's rule, which decides an infinite estimate's value."""
    for trial in range(len(keys)):
        times, tied = risk_sets(keys[trial], size[trial], crowded[trial], LIKE_SURVIVAL, table)
        treated = 0
        bounded_above = bounded_below = False  # each arm needs an event while the other is at risk
        for k in range(times):
            bounded_above |= table[2, k] * table[1, k] > 0
            bounded_below |= table[3, k] * table[0, k] > 0
            treated += int(table[3, k])
        events, risk = (_one_by_one(table, times, room), room) if tied else (times, table)
        best, score, information = _partial_likelihood(0.0, risk, events, float(treated))
        accepted, halvings = 0.0, 0
        beta = score / information if information > 0.0 else np.nan
        for iteration in range(20 if information > 0.0 else 0):
            likelihood, score, information = _partial_likelihood(beta, risk, events, float(treated))
            if abs(1.0 - best / likelihood) <= 1e-9 or (iteration == 19 and likelihood >= best):
                break
            if likelihood >= best:
                accepted, best, halvings = beta, likelihood, 0
                beta += score / information
            else:
                halvings += 1
                beta = (beta + halvings * accepted) / (halvings + 1)
        estimate[trial] = beta
        precision[trial] = information if bounded_above and bounded_below else np.nan


def _fit(control: Group, treated: Group) -> tuple[Floats, Floats]:
    """The log hazard ratio, treated over control, and its information: NaN where the true estimate is infinite."""
    found = control.once(order, treated)
    estimate, information = np.empty((2, len(found.keys)))
    _cox(*found, risk_table(found), np.empty((4, found.keys.shape[1])), estimate, information)
    return estimate, information


def cox_log_hazard_ratio(control: Group, treated: Group) -> Floats:
    return control.once(_fit, treated)[0]


def cox_test(control: Group, treated: Group, margin: float, larger: bool) -> Floats:
    """Wald's test that the hazard ratio is below `margin`, or without `larger` that it is above 1 / `margin`."""
    estimate, information = control.once(_fit, treated)
    harm = estimate if larger else -estimate
    return normal_p((math.log(margin) - harm) * np.sqrt(information), True)
