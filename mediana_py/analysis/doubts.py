"""Inputs for which a method, faithfully computed, is not valid; and how large the harm is.

A doubt looks at the first trials' own data, so it serves the user's distributions and edited stacks too. Levels are for
a nominal 0.025, with the treated patients like the control ones.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mediana_py.analysis.binary import chi_square_z, score_z
from mediana_py.analysis.groups import Group
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import kernel

NOMINAL = 0.025
TOLERATED = 0.03
CRITICAL_Z = 1.959963984540054
CRITICAL_DENSITY = math.exp(-CRITICAL_Z * CRITICAL_Z / 2) / math.sqrt(2 * math.pi)
_CLEARLY = 4  # standard errors: a few trials must not raise a doubt by chance


class Profile(NamedTuple):
    """Sums over some trials of one sample, without its missing values. Powers are about each trial's mean."""

    trials: float
    patients: float
    total: float
    squares: float
    cubes: float
    censored: float
    censored_early: float  # no later than the trial's median

    @property
    def n(self) -> float:
        return self.patients / self.trials

    @property
    def mean(self) -> float:
        return self.total / self.patients

    @property
    def variance(self) -> float:
        return self.squares / (self.patients - self.trials)

    @property
    def skewness(self) -> float:
        return self.cubes / self.patients / (self.squares / self.patients) ** 1.5


@kernel
def _add_powers(outcome: Buffer, trials: int, sums: Buffer) -> None:
    for trial in range(trials):
        count = total = squares = cubes = 0.0
        for value in outcome[:, trial]:
            if value == value:
                count, total = count + 1.0, total + value
        for value in outcome[:, trial]:
            if value == value:
                gap = value - total / count
                squares, cubes = squares + gap * gap, cubes + gap * gap * gap
        for field, one in enumerate((1.0, count, total, squares, cubes)):
            sums[field] += one


def profile(group: Group, trials: int, sums: Floats) -> None:
    """Fill zeros with the fields of Profile, over the block's first trials."""
    outcome = np.concatenate([part.outcome[:, :trials] for part in group.parts])
    _add_powers(outcome, outcome.shape[1], sums)
    if any(part.censored is not None for part in group.parts):
        seen = ~np.isnan(outcome)
        lost = seen & np.concatenate([part.column("patient.censor.indicator")[:, :trials] for part in group.parts])
        medians = np.sort(outcome, axis=0)[np.maximum(seen.sum(axis=0) - 1, 0) // 2, np.arange(outcome.shape[1])]
        sums[-2:] = lost.sum(), (lost & (outcome <= medians)).sum()


@dataclass(frozen=True)
class Doubt:
    """`harm(*profiles, **arguments)` is a size that matters above `limit`, and `message` has a place for it.

    `needs` spares designs in which it cannot arise: it is "unequal" sizes, "censored" times, or "".
    """

    harm: Callable[..., float]
    limit: float
    message: str
    needs: str = ""


def beyond(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


def _tilt(control: Profile, treated: Profile, larger: bool) -> float:
    """The skewness of a difference in means, for outcomes whose own skewness is 1."""
    return (treated.n**-2 - control.n**-2) / (1 / control.n + 1 / treated.n) ** 1.5 * (1 if larger else -1)


class _Counts(NamedTuple):
    n: Any
    total: Floats


def _binomial(n: int, rate: float) -> tuple[_Counts, Floats]:
    """Nearly all of the distribution, on at most some hundreds of counts, and their chances."""
    reach = 4.5 * math.sqrt(n * rate * (1 - rate)) + 3
    low, high = max(0, math.floor(n * rate - reach)), min(n, math.ceil(n * rate + reach))
    counts, odds = np.arange(low, high + 1.0), rate / max(1 - rate, 1e-12)
    ratios = (n + 1 - counts) * odds / counts  # of each count's chance to that of the one before
    ratios[0], step = 1.0, len(counts) // 400 + 1
    chances = ratios.cumprod()[::step]
    return _Counts(n, counts[::step]), chances / chances.sum()


def _exact_level(
    statistic: Callable[..., Floats],
    control: Profile,
    treated: Profile,
    larger: bool,
    margin: float = 0.0,
    **options: Any,
) -> float:
    worse = control.mean + (-margin if larger else margin)
    if not 0 <= worse <= 1:
        return 0.0
    arms = _binomial(round(control.n), control.mean), _binomial(round(treated.n), worse)
    (low, low_chances), (high, high_chances) = arms if larger else arms[::-1]
    z = statistic(_Counts(low.n, low.total[:, None]), high, margin, **options)
    return float(low_chances @ (z >= CRITICAL_Z) @ high_chances)


def _added_margin(control: Profile, treated: Profile, **arguments: Any) -> float:
    return _exact_level(chi_square_z, control, treated, **arguments)


def _few_responders(control: Profile, treated: Profile, yates: bool = False, **arguments: Any) -> float:
    few = min(control.n, treated.n) * min(control.mean, 1 - control.mean) < 10
    return _exact_level(score_z, control, treated, **arguments) if few and not yates else 0.0


def _overdispersed(control: Profile, treated: Profile, larger: bool) -> float:
    ratio = (control.variance / control.n + treated.variance / treated.n) / (
        control.mean / control.n + treated.mean / treated.n
    )
    error = math.sqrt((2 + 1 / min(control.mean, treated.mean)) / min(control.patients, treated.patients))
    return beyond(CRITICAL_Z / math.sqrt(ratio)) if ratio > 1 + _CLEARLY * error else 0.0


def _few_counts(control: Profile, treated: Profile, larger: bool) -> float:
    """Maximum likelihood understates the dispersion as it does a variance, and the log of a mean is skewed."""
    from scipy.special import stdtr

    df = control.n + treated.n - 2
    estimated = max(0.0, 1 - control.mean / control.variance) ** 0.5
    from_dispersion = float(stdtr(df, -CRITICAL_Z * math.sqrt(df / (df + 2)))) - NOMINAL
    from_skewness = (
        -CRITICAL_DENSITY
        * (CRITICAL_Z * CRITICAL_Z - 1)
        / 6
        * _tilt(control, treated, larger)
        * control.variance**0.5
        / control.mean
    )
    return NOMINAL + estimated * (from_dispersion + from_skewness)


def _skewed(control: Profile, treated: Profile, larger: bool, var_equal: bool, **_: Any) -> float:
    """The first term of Edgeworth's expansion for a studentised difference."""
    if var_equal or abs(control.skewness) < _CLEARLY * math.sqrt(6 / control.patients):
        return 0.0
    return NOMINAL - CRITICAL_DENSITY * (2 * CRITICAL_Z * CRITICAL_Z + 1) / 6 * control.skewness * _tilt(
        control, treated, larger
    )


def _pooled(control: Profile, treated: Profile, *covariates: Profile, var_equal: bool = True, **_: Any) -> float:
    error = math.sqrt(2 / control.patients + 2 / treated.patients)
    if not var_equal or abs(math.log(control.variance / treated.variance)) < _CLEARLY * error:
        return 0.0
    pooled = (control.n * control.variance + treated.n * treated.variance) / (control.n + treated.n)
    true = control.variance / control.n + treated.variance / treated.n
    return beyond(CRITICAL_Z * math.sqrt(pooled * (1 / control.n + 1 / treated.n) / true))


def _few_events(control: Profile, treated: Profile, larger: bool, **_: Any) -> float:
    """The score is skewed when the arm with more events is the smaller. The last term is fitted to simulations."""
    failing = 1 - control.censored / control.patients
    events, share = failing * (control.n + treated.n), (control.n if larger else treated.n) / (control.n + treated.n)
    skewness = (1 - 2 * share) / math.sqrt(events * share * (1 - share))
    return (
        NOMINAL + CRITICAL_DENSITY * (CRITICAL_Z * CRITICAL_Z - 1) / 6 * skewness + 0.06 * failing / events**0.7
        if events >= 5
        else 0.0
    )


def _censored(*profiles: Profile, **_: Any) -> float:
    return max(one.censored / one.patients for one in profiles)


def _censored_early(group: Profile) -> float:
    return group.censored_early / group.patients


ITS_LEVEL = "its error rate here is about {:.3f} at a nominal 0.025, "

ADDED_MARGIN = Doubt(
    _added_margin,
    1.1 * NOMINAL,
    ITS_LEVEL
    + "because it takes the variance at the wrong rates; its power is overstated too. Use FarringtonManningTest.",
)
FEW_RESPONDERS = Doubt(
    _few_responders,
    TOLERATED,
    ITS_LEVEL + "because so few patients of the smaller arm have one of the outcomes. With no margin, use FisherTest.",
)
OVERDISPERSED = Doubt(
    _overdispersed, TOLERATED, ITS_LEVEL + "because the counts vary more than Poisson's. Use GLMNegBinomTest."
)
FEW_COUNTS = Doubt(
    _few_counts,
    TOLERATED,
    ITS_LEVEL + "because the dispersion is estimated from few patients. WilcoxTest keeps its level.",
)
SKEWED = Doubt(
    _skewed,
    TOLERATED,
    ITS_LEVEL + "because the outcome is skewed and the arms differ in size. Use WilcoxTest.",
    "unequal",
)
POOLED = Doubt(
    _pooled,
    TOLERATED,
    ITS_LEVEL + "because it pools variances, and the smaller arm varies more. Use TTest without var_equal.",
    "unequal",
)
FEW_EVENTS = Doubt(
    _few_events,
    TOLERATED,
    ITS_LEVEL + "because there are few events. Plan more or allocate more evenly; CheckErrorRate measures it.",
)
CENSORED_MEAN = Doubt(
    _censored,
    0.01,
    "{:.0%} of a sample's times are censored, and it takes them for events. A mean of exponential times comes out too "
    "short by that share. Use LogrankTest, RMSTTest, HazardRatioStat or KMMedianStat.",
    "censored",
)
CENSORED_MEDIAN = Doubt(
    _censored_early,
    0.01,
    "{:.0%} of the times are censored before the median, and it takes them for events, so the median comes out too "
    "short: 15 months can read as 10.5. Use KMMedianStat.",
    "censored",
)
