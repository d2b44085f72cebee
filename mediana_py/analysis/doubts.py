"""Inputs for which a method, faithfully computed, is not valid; and how large the harm is.

A doubt looks at the first trials' own data, so it serves the user's distributions and edited stacks too. A level is the
chance that the test's statistic passes `z`, with the treated patients like the control ones.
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


def _fill_profile(group: Group, trials: int, until: float, sums: Floats) -> None:
    outcome = np.concatenate([part.outcome[:, :trials] for part in group.parts])
    _add_powers(outcome, outcome.shape[1], sums)
    if any(part.censored is not None for part in group.parts):
        seen = ~np.isnan(outcome)
        lost = seen & np.concatenate([part.column("patient.censor.indicator")[:, :trials] for part in group.parts])
        medians = np.sort(outcome, axis=0)[np.maximum(seen.sum(axis=0) - 1, 0) // 2, np.arange(outcome.shape[1])]
        sums[-2:] = lost.sum(), (lost & (outcome <= medians)).sum()


class Summary(NamedTuple):
    """What a doubt needs to know of a sample, as `width` sums over trials.

    `fill(group, trials, until, sums)` puts those of a block's first trials in place of zeros. The method reads each
    patient `until` so long after entry. `read(sums)` gives what the doubt is passed.
    """

    width: int
    fill: Callable[[Group, int, float, Floats], None]
    read: Callable[[list[float]], Any]


PROFILE = Summary(len(Profile._fields), _fill_profile, Profile._make)


@dataclass(frozen=True)
class Doubt:
    """`harm(*summaries, **arguments)` is a size that matters above `limit`, or several figures that start with it.

    `message` has places for them. `needs` spares designs in which it cannot arise; `Layout.has` lists the needs.
    A doubt `of_level` also takes `z`, and gives the real level there, or 0 if it sees nothing wrong.
    """

    harm: Callable[..., Any]
    limit: float
    message: str
    needs: str = ""
    summary: Summary = PROFILE
    of_level: bool = False


def level_doubt(
    level: Callable[..., float], why: str, needs: str = "", summary: Summary = PROFILE, limit: float = TOLERATED
) -> Doubt:
    """`limit` is for a nominal 0.025, and in proportion for any other."""
    message = "its error rate here is about {:.3f} at a nominal {nominal:g}, because " + why
    return Doubt(level, limit, message, needs, summary, of_level=True)


def beyond(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


def density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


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
    z: float,
    margin: float = 0.0,
    **options: Any,
) -> float:
    worse = control.mean + (-margin if larger else margin)
    if not 0 <= worse <= 1:
        return 0.0
    arms = _binomial(round(control.n), control.mean), _binomial(round(treated.n), worse)
    (low, low_chances), (high, high_chances) = arms if larger else arms[::-1]
    found = statistic(_Counts(low.n, low.total[:, None]), high, margin, **options)
    return float(low_chances @ (found >= z) @ high_chances)


def _added_margin(control: Profile, treated: Profile, **arguments: Any) -> float:
    return _exact_level(chi_square_z, control, treated, **arguments)


def _few_responders(control: Profile, treated: Profile, z: float, yates: bool = False, **arguments: Any) -> float:
    """The relative error of a normal tail grows as z cubed over the root of the count, so a high bound needs more."""
    few = min(control.n, treated.n) * min(control.mean, 1 - control.mean) < 10 * (z / CRITICAL_Z) ** 6
    return _exact_level(score_z, control, treated, z=z, **arguments) if few and not yates else 0.0


def _overdispersed(control: Profile, treated: Profile, larger: bool, z: float) -> float:
    ratio = (control.variance / control.n + treated.variance / treated.n) / (
        control.mean / control.n + treated.mean / treated.n
    )
    error = math.sqrt((2 + 1 / min(control.mean, treated.mean)) / min(control.patients, treated.patients))
    return beyond(z / math.sqrt(ratio)) if ratio > 1 + _CLEARLY * error else 0.0


def _few_counts(control: Profile, treated: Profile, larger: bool, z: float) -> float:
    """Maximum likelihood understates the dispersion as it does a variance, and the log of a mean is skewed."""
    from scipy.special import stdtr

    df = control.n + treated.n - 2
    estimated = max(0.0, 1 - control.mean / control.variance) ** 0.5
    from_dispersion = float(stdtr(df, -z * math.sqrt(df / (df + 2)))) - beyond(z)
    from_skewness = (
        -density(z) * (z * z - 1) / 6 * _tilt(control, treated, larger) * control.variance**0.5 / control.mean
    )
    return beyond(z) + estimated * (from_dispersion + from_skewness)


def _skewed(control: Profile, treated: Profile, larger: bool, z: float, var_equal: bool, **_: Any) -> float:
    """The first term of Edgeworth's expansion for a studentised difference."""
    if var_equal or abs(control.skewness) < _CLEARLY * math.sqrt(6 / control.patients):
        return 0.0
    return beyond(z) - density(z) * (2 * z * z + 1) / 6 * control.skewness * _tilt(control, treated, larger)


def _pooled(
    control: Profile, treated: Profile, *covariates: Profile, z: float, var_equal: bool = True, **_: Any
) -> float:
    error = math.sqrt(2 / control.patients + 2 / treated.patients)
    if not var_equal or abs(math.log(control.variance / treated.variance)) < _CLEARLY * error:
        return 0.0
    pooled = (control.n * control.variance + treated.n * treated.variance) / (control.n + treated.n)
    true = control.variance / control.n + treated.variance / treated.n
    return beyond(z * math.sqrt(pooled * (1 / control.n + 1 / treated.n) / true))


def _few_events(control: Profile, treated: Profile, larger: bool, z: float, **_: Any) -> float:
    """The score is skewed when the arm with more events is the smaller. The last term is fitted to simulations."""
    failing = 1 - control.censored / control.patients
    events, share = failing * (control.n + treated.n), (control.n if larger else treated.n) / (control.n + treated.n)
    skewness = (1 - 2 * share) / math.sqrt(events * share * (1 - share))
    heavy_tails = 0.06 * failing / events**0.7 * density(z) / density(CRITICAL_Z) * z / CRITICAL_Z
    return beyond(z) + density(z) * (z * z - 1) / 6 * skewness + heavy_tails if events >= 5 else 0.0


def _censored(*profiles: Profile, **_: Any) -> float:
    return max(one.censored / one.patients for one in profiles)


def _censored_early(group: Profile) -> float:
    return group.censored_early / group.patients


ADDED_MARGIN = level_doubt(
    _added_margin,
    "it takes the variance at the wrong rates; its power is overstated too. Use FarringtonManningTest.",
    limit=1.1 * NOMINAL,
)
FEW_RESPONDERS = level_doubt(
    _few_responders, "so few patients of the smaller arm have one of the outcomes. With no margin, use FisherTest."
)
OVERDISPERSED = level_doubt(_overdispersed, "the counts vary more than Poisson's. Use GLMNegBinomTest.")
FEW_COUNTS = level_doubt(_few_counts, "the dispersion is estimated from few patients. WilcoxTest keeps its level.")
SKEWED = level_doubt(_skewed, "the outcome is skewed and the arms differ in size. Use WilcoxTest.", "unequal")
POOLED = level_doubt(
    _pooled, "it pools variances, and the smaller arm varies more. Use TTest without var_equal.", "unequal"
)
FEW_EVENTS = level_doubt(
    _few_events, "there are few events. Plan more or allocate more evenly; CheckErrorRate measures it."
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
