"""The real power of a test of means or proportions in a small trial, and the warning where a formula's is too high."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mediana_py.analysis.binary import score_z
from mediana_py.support.arrays import Floats
from mediana_py.support.notices import Notice

_SHORTFALL = 0.05  # of the real power against the formula's
_MANY_PATIENTS = 200  # with more, the t test has the normal power
_MANY_RESPONDERS = 15  # a binomial variance; with more in each arm, the counts are close to normal


class Responders(NamedTuple):
    n: Any
    total: Any


def proportions_z(control: Responders, treated: Responders, sign: int, margin: float) -> Floats:
    low, high = [control, treated][::sign]
    return score_z(low, high, margin)


def t_test_miss(effect: float, control: float, treated: float, alpha: float) -> float:
    """One less the power of the t test, for an effect in standard deviations."""
    from scipy.special import nctdtr, stdtrit

    df = control + treated - 2
    missed = nctdtr(df, effect / math.sqrt(1 / control + 1 / treated), -stdtrit(df, alpha))
    return float(np.nan_to_num(missed, nan=effect < 0))  # SciPy gives NaN far in the tails


def _binomial(trials: int, chance: float) -> tuple[Floats, Floats]:
    """The counts that are not out of the question, and their chances."""
    from scipy.special import bdtr

    mean, reach = trials * chance, 6 * math.sqrt(trials * chance * (1 - chance)) + 6
    counts = np.arange(max(0, math.floor(mean - reach)), min(trials, math.ceil(mean + reach)) + 1)
    return counts.astype(float), np.diff(bdtr(counts, trials, chance), prepend=0.0)


def _too_low(owner: str, claimed: float, real: float, test: str, arms: tuple[int, int], advice: str) -> list[Notice]:
    if real > claimed - _SHORTFALL:
        return []
    message = f"{owner}: with arms of {arms[0]:,} and {arms[1]:,}, the normal approximation's power of {claimed:.2f} "
    return [Notice(f"{message}is too high: {test} has about {max(real, 0):.2f}. {advice}")]


def doubt_means(effect: float, arms: tuple[int, int], bound: float, claimed: float, single: float) -> list[Notice]:
    """`single` is the formula's chance that the last Z is above `bound`. Interim looks add the rest of `claimed`."""
    from scipy.special import ndtr

    if sum(arms) > _MANY_PATIENTS:
        return []
    real = claimed - single + 1 - t_test_miss(effect, *arms, float(ndtr(-bound))) if sum(arms) > 2 else 0.0
    return _too_low("TwoArmSampleSize", claimed, real, "the t test", arms, "exact=True uses the t distribution.")


def doubt_proportions(
    rates: tuple[float, float],
    z_of: Callable[[Responders, Responders], Floats],
    arms: tuple[int, int],
    bound: float,
    claimed: float,
    single: float,
) -> list[Notice]:
    """As `doubt_means`, by a sum over every pair of counts."""
    if min(n * rate * (1 - rate) for n, rate in zip(arms, rates)) > _MANY_RESPONDERS:
        return []
    (controls, control_chances), (treated, treated_chances) = map(_binomial, arms, rates)
    with np.errstate(all="ignore"):
        rejects = z_of(Responders(arms[0], controls[:, None]), Responders(arms[1], treated)) >= bound
    real = claimed - single + float(control_chances @ rejects @ treated_chances)
    return _too_low("PropSampleSize", claimed, real, "the test", arms, "FindSampleSize finds the size by simulation.")
