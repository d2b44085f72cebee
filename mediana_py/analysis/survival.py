"""The log-rank test and the Cox model for two groups, from one sort of each trial's times."""

import math

import numpy as np

from mediana_py.analysis.groups import Group, normal_p
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel
from mediana_py.support.notices import Notice, notify

_ROUNDING = 1e-12  # a censoring time is a difference of dates, and carries their rounding error
_SURVIVAL_TIE = math.sqrt(np.finfo(float).eps)  # R's survival package ties times that are this close
_OVERFLOW = 2**31 - 1

_TIES = Notice(
    "LogrankTest: <count> analyses had tied event times. R takes the control patient to fail first, which inflates "
    "the error rate; here ties are handled as in survival::survdiff.",
    "logrank-ties",
)
_MISSING = Notice(
    "LogrankTest: <count> analyses had missing outcomes. R keeps those patients at risk for ever; here they are left "
    "out, as in survival::survdiff.",
    "logrank-missing",
)
_LARGE = Notice("LogrankTest overflows in R at about 1,000 patients an arm.", "logrank-overflow", quiet=True)


@kernel
def _mark(time: Buffer, censored: Buffer, arm: int, keys: Buffer, bits: Buffer, offset: int) -> None:
    """Put the arm and the event in each time's two lowest bits, so that sorting the times carries them along."""
    for start in range(0, len(keys), 8):
        for patient in range(len(time)):
            for trial in range(start, min(start + 8, len(keys))):
                value = time[patient, trial]
                keys[trial, offset + patient] = 1e300 if value > 1e300 else value
                marks = 2 * arm + (not censored[patient, trial])
                bits[trial, offset + patient] = bits[trial, offset + patient] & ~3 | marks


def _timeline(control: Group, treated: Group) -> Floats:
    parts = [(part, arm) for arm, group in enumerate((control, treated)) for part in group.parts]
    keys = np.empty((parts[0][0].outcome.shape[1], sum(len(part.outcome) for part, _ in parts)))
    offset = 0
    for part, arm in parts:
        censored = np.zeros(part.outcome.shape, dtype=bool) if part.censored is None else part.censored
        _mark(part.outcome, censored, arm, keys, keys.view(np.int64), offset)
        offset += len(part.outcome)
    keys.sort(axis=1)
    return keys


@helper
def _risk_sets(keys: Buffer, bits: Buffer, like_survival: bool, table: Buffer) -> tuple[int, bool]:
    """Fill a column per event time, latest first: at risk in each arm, then events in each arm.

    Gives the number of columns, and whether an event was tied with anything.
    """
    size = len(keys)
    while size and np.isnan(keys[size - 1]):
        size -= 1
    slack = 1e-300
    if like_survival:
        total, distinct = 0.0, 0
        for i in range(size):
            new = i == 0 or bits[i] >> 2 != bits[i - 1] >> 2
            total, distinct = total + new * abs(keys[i]), distinct + new
        slack = _SURVIVAL_TIE * max(1.0, total / distinct)
    count = treated = events = treated_events = together = 0
    tied = False
    for i in range(size - 1, -1, -1):
        arm, event = (bits[i] >> 1) & 1, bits[i] & 1
        treated, events, treated_events, together = (
            treated + arm,
            events + event,
            treated_events + arm * event,
            together + 1,
        )
        if i == 0 or keys[i] - keys[i - 1] > slack + _ROUNDING * abs(keys[i]):
            table[0, count], table[1, count] = size - i - treated, treated
            table[2, count], table[3, count] = events - treated_events, treated_events
            tied |= (events > 0) & (together > 1)
            count += events > 0
            events = treated_events = together = 0
    return count, tied


@kernel
def _logrank_sums(keys: Buffer, bits: Buffer, like_survival: bool, table: Buffer, out: Buffer) -> None:
    for trial in range(len(keys)):
        count, tied = _risk_sets(keys[trial], bits[trial], like_survival, table)
        seen_a = seen_b = expected_a = expected_b = variance = 0.0
        for k in range(count):
            at_risk, events = table[0, k] + table[1, k], table[2, k] + table[3, k]
            share_a, share_b = table[0, k] / at_risk, table[1, k] / at_risk
            seen_a, seen_b = seen_a + table[2, k], seen_b + table[3, k]
            expected_a, expected_b = expected_a + events * share_a, expected_b + events * share_b
            variance += share_a * share_b * (events * (at_risk - events) / (at_risk - 1) if events > 1 else 1.0)
        out[0, trial], out[1, trial], out[2, trial], out[3, trial] = seen_a, expected_a, seen_b, expected_b
        out[4, trial], out[5, trial] = variance, tied


def _logrank(control: Group, treated: Group, like_survival: bool) -> Floats:
    keys = control.once(_timeline, treated)
    out = np.empty((6, len(keys)))
    _logrank_sums(keys, keys.view(np.int64), like_survival, np.empty((4, keys.shape[1])), out)
    return out


def logrank_test(control: Group, treated: Group, larger: bool) -> Floats:
    seen, expected, _, _, variance, tied = _logrank(control, treated, False)
    m, n = (sum(part.sizes() for part in group.parts) for group in (control, treated))
    keys = control.once(_timeline, treated)
    notify(_TIES, np.count_nonzero(tied))
    notify(_MISSING, np.count_nonzero(np.isnan(keys[np.arange(len(keys)), m + n - 1])))
    notify(_LARGE, np.count_nonzero(1.0 * m * n * (m + n - 1) > _OVERFLOW))
    return normal_p(np.where(variance > 0, (seen - expected) / np.sqrt(variance), np.nan), larger)


def logrank_hazard_ratio(control: Group, treated: Group) -> Floats:
    seen_a, expected_a, seen_b, expected_b, _, _ = _logrank(control, treated, True)
    return (seen_b / expected_b) / (seen_a / expected_a)


@helper
def _partial_likelihood(beta: float, risk: Buffer, events: int, treated: float) -> tuple[float, float, float]:
    """The log likelihood, its score and its information."""
    ratio, product, logs, score, information = math.exp(beta), 1.0, 0.0, treated, 0.0
    for k in range(events):
        total = risk[0, k] + ratio * risk[1, k]
        share = ratio * risk[1, k] / total
        score, information, product = score - share, information + share * (1.0 - share), product * total
        if not 1e-150 < product < 1e150:  # one logarithm serves many terms
            logs, product = logs + math.log(product), 1.0
    return beta * treated - logs - math.log(product), score, information


@kernel
def _cox(keys: Buffer, bits: Buffer, table: Buffer, risk: Buffer, out: Buffer) -> None:
    """Newton's method with Efron's ties. It stops by R's rule, which decides an infinite estimate's value."""
    for trial in range(len(keys)):
        events, treated = 0, 0.0
        for k in range(_risk_sets(keys[trial], bits[trial], True, table)[0]):
            together = table[2, k] + table[3, k]
            treated += table[3, k]
            for gone in range(int(together)):
                lost = gone / together if gone else 0.0
                risk[0, events], risk[1, events] = table[0, k] - lost * table[2, k], table[1, k] - lost * table[3, k]
                events += 1
        best, score, information = _partial_likelihood(0.0, risk, events, treated)
        accepted, halvings = 0.0, 0
        beta = score / information if information > 0.0 else np.nan
        for iteration in range(20 if information > 0.0 else 0):
            likelihood, score, information = _partial_likelihood(beta, risk, events, treated)
            if abs(1.0 - best / likelihood) <= 1e-9 or (iteration == 19 and likelihood >= best):
                break
            if likelihood >= best:
                accepted, best, halvings = beta, likelihood, 0
                beta += score / information
            else:
                halvings += 1
                beta = (beta + halvings * accepted) / (halvings + 1)
        out[trial] = beta


def cox_log_hazard_ratio(control: Group, treated: Group) -> Floats:
    keys = control.once(_timeline, treated)
    out = np.empty(len(keys))
    _cox(keys, keys.view(np.int64), np.empty((4, keys.shape[1])), np.empty((2, keys.shape[1])), out)
    return out
