"""Wald tests of a rate ratio. With two groups the fitted means are the groups' own, whatever the dispersion."""

import math

import numpy as np

from mediana_py.analysis.groups import IN_FIRST, IN_SECOND, VALUE, Group, Levels, normal_p, tally, tally_space
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.checks import InputError
from mediana_py.support.jit import helper, kernel, rare_helper
from mediana_py.support.notices import Notice, notify

_RUNAWAY = Notice(
    "GLMNegBinomTest: in <count> analyses R's search for the dispersion runs away, and R tests overdispersed counts as "
    "if they were Poisson. Here the maximum likelihood estimate is used.",
    "negative-binomial-runaway",
)


def _wald(control: Group, treated: Group, overdispersion: Floats | float, larger: bool) -> Floats:
    for group in (control, treated):
        if (least := np.fmin.reduce(group.outcome, axis=None)) < 0:
            raise InputError(f"it needs counts, but its samples hold {least:g}.")
    a, b = control.moments, treated.moments
    z = np.log(b.mean / a.mean) / np.sqrt(1 / a.total + 1 / b.total + overdispersion * (1 / a.n + 1 / b.n))
    # With no events in an arm the standard error outgrows the estimate, and z tends to 0.
    return normal_p(np.where(a.mean * b.mean == 0, 0.0, z), larger)


def poisson_test(control: Group, treated: Group, larger: bool) -> Floats:
    return _wald(control, treated, 0.0, larger)


@helper
def _gamma_steps(low: float, high: float) -> tuple[float, float]:
    """The change in the digamma and trigamma functions from `low` to `high`: by steps of 1, then by series."""
    digamma = trigamma = 0.0
    while high - low > 1e-9 and (low < 12.0 or (abs(high - low - np.rint(high - low)) < 1e-9 and high - low < 8.0)):
        digamma, trigamma, low = digamma + 1.0 / low, trigamma - 1.0 / (low * low), low + 1.0
    while abs(high - low) > 1e-9 and high < 12.0:
        digamma, trigamma, high = digamma - 1.0 / high, trigamma + 1.0 / (high * high), high + 1.0
    if abs(high - low) > 1e-9:
        digamma += math.log(high / low)
        for sign, x in ((1.0, high), (-1.0, low)):
            r = 1.0 / (x * x)
            digamma -= sign * (0.5 / x + r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r / 132)))))
            trigamma += sign * (1.0 + 0.5 / x + r * (1 / 6 - r * (1 / 30 - r * (1 / 42 - r / 30)))) / x
    return digamma, trigamma


@rare_helper
def _shape_score(theta: float, table: Buffer, levels: int, n: Buffer, mean: Buffer) -> tuple[float, float]:
    """The derivative of the log likelihood in the shape, and the derivative of that."""
    score = slope = digamma = trigamma = previous = 0.0  # the functions at theta + count, less those at theta
    for level in range(levels):
        count, patients = table[level, VALUE], table[level, IN_FIRST] + table[level, IN_SECOND]
        step, bend = _gamma_steps(theta + previous, theta + count)
        digamma, trigamma, previous = digamma + step, trigamma + bend, count
        score += patients * digamma
        slope += patients * trigamma
    for arm in range(2):
        score -= n[arm] * math.log1p(mean[arm] / theta)
        slope += n[arm] * mean[arm] / (theta * (theta + mean[arm]))
    return score, slope


@helper
def _plain_newton(theta: float, table: Buffer, levels: int, n: Buffer, mean: Buffer) -> float:
    """Where R's unguarded iteration settles, or NaN if it runs away."""
    for _ in range(24):
        score, slope = _shape_score(abs(theta), table, levels, n, mean)
        theta = abs(theta) - score / slope
        if abs(score / slope) < 1.2e-4:
            return theta if theta > 0.0 and slope < 0.0 else np.nan
    return np.nan


@kernel
def _fit_overdispersion(
    a: Levels, b: Levels, n: Buffer, mean: Buffer, r_start: Buffer, table: Buffer, estimate: Buffer
) -> int:
    """From the moment estimate of 1/shape to the maximum likelihood one, by Newton's method inside a bracket.

    Gives the number of clearly overdispersed trials in which R's iteration misses the maximum.
    """
    missed = 0
    for trial in range(len(a.values)):
        if not estimate[trial] > 1e-7:
            estimate[trial] = 0.0
            continue
        levels = tally(a, b, trial, table)
        found_by_r = _plain_newton(r_start[trial], table, levels, n[trial], mean[trial])
        theta, low, high = found_by_r if found_by_r > 0.0 else 1.0 / estimate[trial], 0.0, math.inf
        for _ in range(100):
            score, slope = _shape_score(theta, table, levels, n[trial], mean[trial])
            low, high = (theta, high) if score > 0.0 else (low, theta)
            following = theta - score / slope
            if slope >= 0.0 or not max(low, theta / 4) <= following <= min(high, theta * 4):
                following = min(max(math.sqrt(low * high), theta / 4), theta * 4)
            settled = abs(following - theta) < 1e-6 * theta or following > 1e8
            theta = following
            if settled:
                break
        estimate[trial] = 1.0 / theta
        missed += theta < 10.0 and not abs(found_by_r - theta) < 0.01 * theta
    return missed


def negative_binomial_test(control: Group, treated: Group, larger: bool) -> Floats:
    """Counts that vary no more than Poisson's get the Poisson test, which is the limit of R's iteration."""
    first, second, a, b = control.moments, treated.moments, control.levels, treated.levels
    excess = first.squares - first.total + second.squares - second.total
    estimate = excess / (first.total * first.mean + second.total * second.mean)
    estimate[(a.values[:, 0] < 0) | (b.values[:, 0] < 0) | (first.total * second.total == 0)] = 0.0
    n, mean = np.column_stack([first.n, second.n]), np.column_stack([first.mean, second.mean])
    r_start = n.sum(axis=1) / (first.squares / first.mean**2 + second.squares / second.mean**2)
    notify(_RUNAWAY, _fit_overdispersion(a, b, n, mean, r_start, tally_space(a, b), estimate))
    return _wald(control, treated, estimate, larger)
