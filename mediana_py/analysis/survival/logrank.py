"""The log-rank test: plain, weighted and stratified."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mediana_py.analysis.groups import Group, normal_p
from mediana_py.analysis.survival.ordering import LIKE_SURVIVAL, STRICTLY, joined_by, nobody, order
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.checks import InputError
from mediana_py.support.jit import helper, kernel
from mediana_py.support.notices import Notice, notify
from mediana_py.support.packs import (
    WIDTH,
    Pack,
    anywhere,
    empty_tiles,
    load,
    packed,
    sqrt,
    store,
    store_trials,
    where,
)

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


@helper
def _for_ties(at_risk: Pack, events: Pack) -> Pack:
    """The hypergeometric variance of an arm's events, over that of one event: d (n - d) / (n - 1)."""
    if anywhere(events > 1.0):
        return where(events > 1.0, events * (at_risk - events) / (at_risk - 1.0), events)
    return events


@helper
def _at_least_one(count: Pack) -> Pack:
    return where(count > 1.0, count, 1.0)


@kernel
def _logrank_sums(marks: Buffer, sizes: Buffer, apart: int, sums: Buffer) -> None:
    for tile in range(len(marks)):
        so_far, patients = nobody(), marks[tile]
        control_events = control_expected = treated_events = treated_expected = variance = packed(0.0)
        for row in range(sizes[tile] - 1, -1, -1):
            so_far, risk = joined_by(so_far, load(patients, row), apart)
            at_risk, events = _at_least_one(risk.controls + risk.treated), risk.control_events + risk.treated_events
            control_share, treated_share = risk.controls / at_risk, risk.treated / at_risk
            control_events += risk.control_events
            treated_events += risk.treated_events
            control_expected += events * control_share
            treated_expected += events * treated_share
            variance += control_share * treated_share * _for_ties(at_risk, events)
        for field, total in enumerate((control_events, control_expected, treated_events, treated_expected, variance)):
            store_trials(sums[field], tile * WIDTH, total)


def _logrank(control: Group, treated: Group, apart: int) -> Sums:
    found = control.once(order, treated)
    sums = np.empty((len(Sums._fields), len(found.patients)))
    _logrank_sums(found.marks, found.rows, apart, sums)
    return Sums(*sums)


def _plain_test(control: Group, treated: Group, larger: bool) -> Floats:
    sums, found = _logrank(control, treated, STRICTLY), control.once(order, treated)
    m, n = (sum(part.sizes() for part in group.parts) for group in (control, treated))
    notify(_TIES, np.count_nonzero(found.tied))
    notify(_MISSING, np.count_nonzero(found.patients < m + n))
    notify(_LARGE, np.count_nonzero(1.0 * m * n * (m + n - 1) > _OVERFLOW))
    z = (sums.control_events - sums.control_expected) / np.sqrt(sums.variance)
    return normal_p(np.where(sums.variance > 0, z, np.nan), larger)


def logrank_hazard_ratio(control: Group, treated: Group) -> Floats:
    sums = _logrank(control, treated, LIKE_SURVIVAL)
    return (sums.treated_events / sums.treated_expected) / (sums.control_events / sums.control_expected)


@helper
def _power(base: Pack, exponent: float) -> Pack:
    """The usual exponents spare the cost of pow."""
    if exponent == 0.0:
        return packed(1.0)
    return base if exponent == 1.0 else sqrt(base) if exponent == 0.5 else base**exponent


@helper
def _event_terms(marks: Buffer, rows: int, survival: Buffer, shortfall: Buffer, variance: Buffer) -> None:
    """For each time: the pooled curve just before it, the treated's expected less seen events, and their variance."""
    so_far = nobody()
    for row in range(rows - 1, -1, -1):
        so_far, risk = joined_by(so_far, load(marks, row), LIKE_SURVIVAL)
        at_risk, events = _at_least_one(risk.controls + risk.treated), risk.control_events + risk.treated_events
        share = risk.treated / at_risk
        store(survival, row, 1.0 - events / at_risk)
        store(shortfall, row, events * share - risk.treated_events)
        store(variance, row, share * (1.0 - share) * _for_ties(at_risk, events))
    alive = packed(1.0)
    for row in range(rows):
        spared = load(survival, row)
        store(survival, row, alive)
        alive *= spared


@kernel
def _weighted_sums(
    marks: Buffer, sizes: Buffer, weights: Buffer, terms: Buffer, weighting: Buffer, score: Buffer, covariance: Buffer
) -> None:
    """U_a = sum of w_a (expected - seen treated events), and cov(U_a, U_b) = sum of w_a w_b v."""
    survival, shortfall, variance = terms[0], terms[1], terms[2]
    for tile in range(len(marks)):
        _event_terms(marks[tile], sizes[tile], survival, shortfall, variance)
        for a in range(len(weights)):
            rho, gamma, floor, total = weights[a, 0], weights[a, 1], 1 / weights[a, 2], packed(0.0)
            own = weighting[a]
            for row in range(sizes[tile] - 1, -1, -1):
                alive = load(survival, row)
                weight = _power(alive, rho) * _power(1.0 - alive, gamma)
                if floor < 1:
                    weight /= where(alive > floor, alive, floor)
                store(own, row, weight)
                total += weight * load(shortfall, row)
            store_trials(score[a], tile * WIDTH, total)
            for b in range(a + 1):
                other, total = weighting[b], packed(0.0)
                for row in range(sizes[tile] - 1, -1, -1):
                    total += load(own, row) * load(other, row) * load(variance, row)
                store_trials(covariance[a][b], tile * WIDTH, total)
                store_trials(covariance[b][a], tile * WIDTH, total)


def _strata(control: Group, treated: Group, stratified: bool) -> list[tuple[Group, Group]]:
    return control.strata(treated) if stratified else [(control, treated)]


def _weighted_scores(
    control: Group, treated: Group, weights: tuple[Weight, ...], stratified: bool
) -> tuple[Floats, Floats]:
    trials, m = control.trials, len(weights)
    score, covariance = np.zeros((trials, m)), np.zeros((trials, m, m))
    for first, second in _strata(control, treated, stratified):
        found, sums = first.once(order, second), (np.empty((m, trials)), np.empty((m, m, trials)))
        room = (empty_tiles(count, found.marks.shape[1]) for count in (3, m))
        _weighted_sums(found.marks, found.rows, np.array(weights, dtype=float), *room, *sums)
        score += sums[0].T
        covariance += sums[1].T
    return score, covariance


def weighted_scores(
    control: Group, treated: Group, weights: Sequence[Weight], stratified: bool
) -> tuple[Floats, Floats]:
    """`[trial, weight]` scores, positive when the treated last longer, and their `[trial, weight, weight]` covariance.

    Each stratum has its own Kaplan-Meier curve.
    """
    return control.once(_weighted_scores, treated, tuple(weights), stratified)


def logrank_test(
    control: Group, treated: Group, larger: bool, rho: float, gamma: float, modest: float | None, stratified: bool
) -> Floats:
    weight = Weight(rho, gamma, modest or 1.0)
    if weight == Weight() and not stratified:
        return _plain_test(control, treated, larger)
    score, variance = (one.ravel() for one in weighted_scores(control, treated, [weight], stratified))
    return normal_p(np.where(variance > 0, score / np.sqrt(variance), np.nan), larger)


def logrank_information(
    control: Group, treated: Group, larger: bool, rho: float, gamma: float, modest: float | None, stratified: bool
) -> Floats:
    """The score's variance, or without weights the number of events."""
    if (weight := Weight(rho, gamma, modest or 1.0)) != Weight():
        return weighted_scores(control, treated, [weight], stratified)[1].flatten()
    return np.sum([first.once(order, second).events for first, second in _strata(control, treated, stratified)], axis=0)


def require_one_kind_of_weight(
    owner: str, count: int, rho: float, gamma: float, modest: float | None, **_: Any
) -> None:
    if modest is not None and (rho or gamma):
        raise InputError(
            f"{owner}: modest ({modest:g}) cannot be combined with rho ({rho:g}) or gamma ({gamma:g}). Give either "
            "modest weights or Fleming and Harrington's."
        )
