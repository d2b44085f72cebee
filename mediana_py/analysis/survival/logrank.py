"""The log-rank test: plain, weighted and stratified."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mediana_py.analysis.groups import Group, normal_p
from mediana_py.analysis.survival.ordering import LIKE_SURVIVAL, STRICTLY, order, risk_sets, risk_table
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.checks import InputError
from mediana_py.support.jit import helper, kernel
from mediana_py.support.notices import Notice, notify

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


class Weight(NamedTuple):
    """S^rho (1 - S)^gamma / max(S, 1 / cap), where S is the pooled Kaplan-Meier curve just before the event."""

    rho: float = 0.0
    gamma: float = 0.0
    cap: float = 1.0


class Sums(NamedTuple):
    """For each trial, over its event times."""

    control_events: Floats
    control_expected: Floats
    treated_events: Floats
    treated_expected: Floats
    variance: Floats
    tied: Floats


@kernel
def _logrank_sums(
    keys: Buffer, size: Buffer, crowded: Buffer, apart: int, table: Buffer, variances: Buffer, sums: Sums
) -> None:
    controls, treated, control_events, treated_events = table[0], table[1], table[2], table[3]
    for trial in range(len(keys)):
        count, sums.tied[trial] = risk_sets(keys[trial], size[trial], crowded[trial], apart, table)
        for k in range(count):  # apart from the sums, so that the divisions run side by side
            at_risk, events = controls[k] + treated[k], control_events[k] + treated_events[k]
            for_ties = events * (at_risk - events) / (at_risk - 1) if events > 1 else 1.0
            controls[k], treated[k] = controls[k] / at_risk, treated[k] / at_risk
            variances[k] = controls[k] * treated[k] * for_ties
        control_seen = treated_seen = control_expected = treated_expected = variance = 0.0
        for k in range(count):
            events = control_events[k] + treated_events[k]
            control_seen += control_events[k]
            treated_seen += treated_events[k]
            control_expected += events * controls[k]
            treated_expected += events * treated[k]
            variance += variances[k]
        sums.control_events[trial], sums.control_expected[trial] = control_seen, control_expected
        sums.treated_events[trial], sums.treated_expected[trial] = treated_seen, treated_expected
        sums.variance[trial] = variance


def _logrank(control: Group, treated: Group, apart: int = STRICTLY) -> Sums:
    found = control.once(order, treated)
    sums = Sums(*np.empty((len(Sums._fields), len(found.keys))))
    _logrank_sums(*found, apart, risk_table(found), np.empty(found.keys.shape[1]), sums)
    return sums


def _plain_test(control: Group, treated: Group, larger: bool) -> Floats:
    seen, expected, _, _, variance, tied = _logrank(control, treated)
    m, n = (sum(part.sizes() for part in group.parts) for group in (control, treated))
    notify(_TIES, np.count_nonzero(tied))
    notify(_MISSING, np.count_nonzero(control.once(order, treated).size < m + n))
    notify(_LARGE, np.count_nonzero(1.0 * m * n * (m + n - 1) > _OVERFLOW))
    return normal_p(np.where(variance > 0, (seen - expected) / np.sqrt(variance), np.nan), larger)


def logrank_hazard_ratio(control: Group, treated: Group) -> Floats:
    sums = _logrank(control, treated, LIKE_SURVIVAL)
    return (sums.treated_events / sums.treated_expected) / (sums.control_events / sums.control_expected)


@helper
def _power(base: float, exponent: float) -> float:
    """The usual exponents spare the cost of pow."""
    if exponent == 0.0:
        return 1.0
    return base if exponent == 1.0 else math.sqrt(base) if exponent == 0.5 else base**exponent


@kernel
def _add_weighted_sums(
    keys: Buffer, size: Buffer, crowded: Buffer, weights: Buffer, table: Buffer, terms: Buffer, weight: Buffer,
    score: Buffer, covariance: Buffer,
) -> None:  # fmt: skip
    """U_a = sum of w_a (expected - seen treated events), and cov(U_a, U_b) = sum of w_a w_b v."""
    survival, shortfall, variance = terms[0], terms[1], terms[2]
    for trial in range(len(keys)):
        count = risk_sets(keys[trial], size[trial], crowded[trial], LIKE_SURVIVAL, table)[0]
        alive = 1.0
        for k in range(count - 1, -1, -1):
            at_risk, events = table[0, k] + table[1, k], table[2, k] + table[3, k]
            share = table[1, k] / at_risk
            survival[k] = alive
            shortfall[k] = events * share - table[3, k]
            variance[k] = share * (1 - share) * (events * (at_risk - events) / (at_risk - 1) if events > 1 else 1.0)
            alive *= 1 - events / at_risk
        for a in range(len(weights)):
            rho, gamma, floor = weights[a, 0], weights[a, 1], 1 / weights[a, 2]
            total = 0.0
            for k in range(count):
                value = _power(survival[k], rho) * _power(1 - survival[k], gamma)
                weight[a, k] = value / max(survival[k], floor) if floor < 1 else value
                total += weight[a, k] * shortfall[k]
            score[trial, a] += total
            for b in range(a + 1):
                total = 0.0
                for k in range(count):
                    total += weight[a, k] * weight[b, k] * variance[k]
                covariance[trial, a, b] += total
                covariance[trial, b, a] = covariance[trial, a, b]


def _strata(control: Group, treated: Group, stratified: bool) -> list[tuple[Group, Group]]:
    if not stratified:
        return [(control, treated)]
    pairs = zip(control.parts, treated.parts, strict=True)
    return [(Group((first,), control.memo), Group((second,), control.memo)) for first, second in pairs]


def weighted_scores(
    control: Group, treated: Group, weights: Sequence[Weight], stratified: bool
) -> tuple[Floats, Floats]:
    """`[trial, weight]` scores, positive when the treated last longer, and their `[trial, weight, weight]` covariance.

    Each stratum has its own Kaplan-Meier curve.
    """
    key = (weighted_scores, control.parts, treated.parts, tuple(weights), stratified)
    if key not in control.memo:
        trials, m = control.parts[0].outcome.shape[1], len(weights)
        sums = np.zeros((trials, m)), np.zeros((trials, m, m))
        for first, second in _strata(control, treated, stratified):
            found = first.once(order, second)
            room = (np.empty((rows, found.keys.shape[1])) for rows in (3, m))
            _add_weighted_sums(*found, np.array(weights, dtype=float), risk_table(found), *room, *sums)
        control.memo[key] = sums
    return control.memo[key]


def logrank_test(
    control: Group, treated: Group, larger: bool, rho: float, gamma: float, modest: float | None, stratified: bool
) -> Floats:
    weight = Weight(rho, gamma, modest or 1.0)
    if weight == Weight() and not stratified:
        return _plain_test(control, treated, larger)
    score, variance = (one.ravel() for one in weighted_scores(control, treated, [weight], stratified))
    return normal_p(np.where(variance > 0, score / np.sqrt(variance), np.nan), larger)


@kernel
def _count_events(keys: Buffer, size: Buffer, events: Buffer) -> None:
    for trial in range(len(keys)):
        row, count = keys[trial], 0
        for patient in range(size[trial]):
            count += row[patient] & 1
        events[trial] += count


def logrank_information(
    control: Group, treated: Group, larger: bool, rho: float, gamma: float, modest: float | None, stratified: bool
) -> Floats:
    """The score's variance, or without weights the number of events."""
    if (weight := Weight(rho, gamma, modest or 1.0)) != Weight():
        return weighted_scores(control, treated, [weight], stratified)[1].flatten()
    events = np.zeros(control.parts[0].outcome.shape[1])
    for first, second in _strata(control, treated, stratified):
        found = first.once(order, second)
        _count_events(found.keys, found.size, events)
    return events


def require_one_kind_of_weight(
    owner: str, count: int, rho: float, gamma: float, modest: float | None, **_: Any
) -> None:
    if modest is not None and (rho or gamma):
        raise InputError(
            f"{owner}: modest ({modest:g}) cannot be combined with rho ({rho:g}) or gamma ({gamma:g}). Give either "
            "modest weights or Fleming and Harrington's."
        )
