"""Tests of a difference in proportions."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from mediana_py.analysis.groups import Group, Moments, normal_p
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.checks import InputError
from mediana_py.support.jit import kernel
from mediana_py.support.notices import Notice, notify

_ALIKE = Notice("FisherTest fails in R when all patients have one outcome.", "fisher-no-responders", quiet=True)


class Counts(Protocol):
    """Patients, and responders among them."""

    @property
    def n(self) -> Floats: ...

    @property
    def total(self) -> Floats: ...


def _responders(group: Group) -> Moments:
    found = group.moments
    # Only 0 and 1 give a sum of squares equal to the sum.
    if np.count_nonzero(np.abs(found.squares + found.total * (found.mean - 1)) > 1e-9 * found.n):
        values = group.outcome[~np.isin(group.outcome, (0, 1)) & ~np.isnan(group.outcome)]
        raise InputError(f"it needs outcomes of 0 and 1, but its samples hold {values[0]:g}.")
    return found


def chi_square_z(low: Counts, high: Counts, margin: float = 0.0, yates: bool = False) -> Floats:
    """A margin is added to the responders of the arm that must not be worse."""
    responders = np.minimum(high.total + margin * high.n, high.n) if margin else high.total
    gap, spread = responders / high.n - low.total / low.n, 1 / low.n + 1 / high.n
    if yates:
        gap = np.sign(gap) * np.maximum(np.abs(gap) - 0.5 * spread, 0.0)
    pooled = (low.total + responders) / (low.n + high.n)
    return gap / np.sqrt(pooled * (1 - pooled) * spread)


def score_z(low: Counts, high: Counts, margin: float) -> Floats:
    """Farrington and Manning (1990): the variance is taken at the likeliest rates that differ by the margin."""
    seen_low, seen_high, ratio = low.total / low.n, high.total / high.n, low.n / high.n
    # The high arm's rate is the middle root of a cubic with these coefficients.
    cubic = 1 + ratio
    square = -(cubic + seen_high + ratio * seen_low - margin * (ratio + 2))
    linear = margin**2 - margin * (2 * seen_high + cubic) + seen_high + ratio * seen_low
    constant = seen_high * margin * (1 - margin)
    centre = square / (3 * cubic)
    radius = np.sqrt(centre**2 - linear / (3 * cubic))
    cosine = (centre**3 - (centre * linear - constant) / (2 * cubic)) / radius**3
    rate = np.clip(2 * radius * np.cos((np.pi + np.arccos(np.clip(cosine, -1, 1))) / 3) - centre, 0, 1 - margin)
    variance = rate * (1 - rate) / high.n + (rate + margin) * (1 - rate - margin) / low.n
    return (seen_high - seen_low + margin) / np.sqrt(variance) if margin else chi_square_z(low, high)


def _low_and_high(control: Group, treated: Group, larger: bool) -> Iterator[Moments]:
    return (group.once(_responders) for group in ((control, treated) if larger else (treated, control)))


def prop_test(control: Group, treated: Group, larger: bool, yates: bool, margin: float = 0.0) -> Floats:
    """The chi-square test, one-sided."""
    low, high = _low_and_high(control, treated, larger)
    return normal_p(chi_square_z(low, high, margin, yates), True)


def farrington_manning_test(control: Group, treated: Group, margin: float, larger: bool) -> Floats:
    low, high = _low_and_high(control, treated, larger)
    return normal_p(score_z(low, high, margin), True)


@kernel
def _hypergeometric_tail(x_low: Buffer, n_low: Buffer, x_high: Buffer, n_high: Buffer, out: Buffer) -> None:
    """Masses relative to the one at the mode follow from a ratio, so no factorial is needed."""
    for trial in range(len(out)):
        a, b, seen = n_low[trial], n_high[trial], x_high[trial]
        hits = x_low[trial] + seen
        mode = np.floor((hits + 1) * (b + 1) / (a + b + 2))
        tail, rest = (1.0, 0.0) if mode >= seen else (0.0, 1.0)
        k, mass = mode, 1.0
        while mass > 1e-17 * tail:
            mass *= (b - k) * (hits - k) / ((k + 1) * (a - hits + k + 1))
            k += 1
            tail, rest = (tail + mass, rest) if k >= seen else (tail, rest + mass)
        k, mass = mode, 1.0
        while mass > 1e-17:
            mass *= k * (a - hits + k) / ((b - k + 1) * (hits - k + 1))
            k -= 1
            tail, rest = (tail + mass, rest) if k >= seen else (tail, rest + mass)
        out[trial] = tail / (tail + rest) if a > 0 and b > 0 else np.nan


def fisher_test(control: Group, treated: Group, larger: bool) -> Floats:
    low, high = _low_and_high(control, treated, larger)
    out, hits = np.empty(len(low.n)), low.total + high.total
    _hypergeometric_tail(low.total, low.n, high.total, high.n, out)
    notify(_ALIKE, np.count_nonzero((hits == 0) | (hits == low.n + high.n)))
    return out


def cmh_test(control: Group, treated: Group, larger: bool) -> Floats:
    """Cochran, Mantel and Haenszel's test, with no continuity correction."""
    excess, variance = np.zeros((2, control.trials))
    for first, second in control.strata(treated):
        low, high = _low_and_high(first, second, larger)
        # With under two patients both numerators are 0, so any positive denominator will do.
        n, responders = np.maximum(low.n + high.n, 2), low.total + high.total
        excess += (high.total * low.n - low.total * high.n) / n
        variance += low.n * high.n * responders * (n - responders) / (n * n * (n - 1))
    return normal_p(excess / np.sqrt(variance), True)
