"""The level of the Wald tests that read Kaplan-Meier curves at tau, from each arm's life table up to tau.

With few patients or events the variances are poorly estimated, in ways that no expansion follows. The level is then
integrated over a fixed set of random life tables. Otherwise Edgeworth's first term is enough.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mediana_py.analysis.doubts import Summary, density, level_doubt
from mediana_py.analysis.groups import Group
from mediana_py.support.arrays import Floats

_PERIODS = 10
_EDGES = 1 - np.linspace(1, 0, _PERIODS + 1) ** 1.5  # in units of tau; closer near it, where few may be left
_MIDDLES = (_EDGES[:-1] + _EDGES[1:]) / 2
_TABLES, _PAIRINGS = 50_000, 6  # the level is then good to about 0.001
_PLENTY_OF_EVENTS = 15  # in each arm
_PLENTY_LEFT = {"area": 10, "difference": 30, "log-log": 30}  # at tau; an area leans little on the last patients
_SAME_TIME = 1e-9


class LifeTable(NamedTuple):
    """A period's events are placed at its middle. `lost` is the chance of censoring before each middle, and tau."""

    n: float
    hazard: tuple[float, ...]
    lost: tuple[float, ...]

    @classmethod
    def of(cls, sums: list[float]) -> "LifeTable":
        trials, patients, *counts = sums
        events, censored = np.array(counts[:_PERIODS]), np.array(counts[_PERIODS:])
        before = patients - np.cumsum([0, *(censored[:-1] + events)])
        hazard, lost = events / np.maximum(before - censored, 1)[:-1], censored / np.maximum(before, 1)
        return cls(patients / max(trials, 1), tuple(hazard), tuple(lost))

    @property
    def at_risk(self) -> Floats:
        """The mean numbers at each middle, and then at tau."""
        return self.n * np.cumprod(1 - np.array(self.lost)) * np.cumprod([1, *(1 - np.array(self.hazard))])

    @property
    def events(self) -> float:
        return float(self.at_risk[:-1] @ self.hazard)


def _fill_life_table(group: Group, trials: int, tau: float, sums: Floats) -> None:
    times, censored = group.outcome[:, :trials] / tau, group.column("patient.censor.indicator")[:, :trials]
    sums[:2] = times.shape[1], np.count_nonzero(~np.isnan(times))
    events, losses = times[~censored & (times <= 1 + _SAME_TIME)], times[censored & (times < 1 - _SAME_TIME)]
    sums[2 : 2 + _PERIODS] = np.bincount(np.searchsorted(_EDGES[1:-1], events), minlength=_PERIODS)
    sums[2 + _PERIODS :] = np.bincount(np.searchsorted(_MIDDLES, losses), minlength=_PERIODS + 1)


@lru_cache(maxsize=4)
def _estimates(arm: LifeTable, scale: str) -> tuple[Floats, Floats]:
    """An estimate and Greenwood's variance of it for each random table; NaN where the curve does not reach tau."""
    random, left = np.random.default_rng(0), np.full(_TABLES, round(arm.n))
    curve, terms = np.ones((_PERIODS + 1, _TABLES)), np.zeros((_PERIODS, _TABLES))
    for period, (hazard, lost) in enumerate(zip(arm.hazard, arm.lost)):
        left -= random.binomial(left, lost)
        events = random.binomial(left, hazard)
        curve[period + 1] = curve[period] * (1 - events / np.maximum(left, 1))
        terms[period] = np.where(left > events, events / np.maximum(left * (left - events), 1), 0.0)
        left -= events
    survival = np.where((left > random.binomial(left, arm.lost[-1])) | (curve[-1] == 0), curve[-1], np.nan)
    if scale == "area":
        to_come = np.cumsum((curve * np.diff([0, *_MIDDLES, 1])[:, None])[::-1], axis=0)[::-1]
        return np.where(np.isnan(survival), np.nan, to_come[0]), (to_come[1:] ** 2 * terms).sum(axis=0)
    if scale == "difference":
        return survival, survival**2 * terms.sum(axis=0)
    cumulative = -np.log(np.where((survival > 0) & (survival < 1), survival, np.nan))
    return -np.log(cumulative), terms.sum(axis=0) / cumulative**2


def _integrated_level(control: LifeTable, treated: LifeTable, scale: str, larger: bool, z: float) -> float:
    arms = (control, treated) if larger else (treated, control)
    (low, low_variance), (high, high_variance) = (_estimates(arm, scale) for arm in arms)
    rejections = 0
    for shift in range(1, _PAIRINGS + 1):
        variance = low_variance + np.roll(high_variance, shift)
        rejections += int(np.sum((np.roll(high, shift) - low >= z * np.sqrt(variance)) & (variance > 0)))
    return max(rejections, 0.5) / (_TABLES * _PAIRINGS)


def _expanded_level(control: LifeTable, treated: LifeTable, scale: str, larger: bool, z: float) -> float:
    """Student's t for the estimated variance, and Edgeworth's first term for a mean with the estimate's skewness."""
    from scipy.special import stdtr

    hazard = np.array(control.hazard)
    curve = np.cumprod([1, *(1 - hazard)])
    to_come = np.cumsum((curve * np.diff([0, *_MIDDLES, 1]))[::-1])[::-1][1:]
    # By how much an event in each period lowers the estimate, times the number of patients.
    drop = (to_come if scale == "area" else curve[-1]) / (1 - hazard) * control.n / control.at_risk[:-1]
    spread = control.at_risk[:-1] / control.n * hazard * (1 - hazard)
    variance = spread @ drop**2
    later = np.cumsum((spread * drop**2)[::-1])[::-1] - spread * drop**2  # an event also removes its patient's variance
    third = 3 * (hazard * drop) @ later - (spread * (1 - 2 * hazard)) @ drop**3
    m, n = control.n, treated.n
    both = 1 / m + 1 / n
    df = both**2 / (1 / (m * m * (m - 1)) + 1 / (n * n * (n - 1)))
    shrunk = math.sqrt(1 - (m**-2 + n**-2) / both)  # Greenwood's variance divides by n, not n - 1
    tilt = (n**-2 - m**-2) / both**1.5 * (1 if larger else -1)
    return float(stdtr(df, -z * shrunk) - density(z) * (2 * z * z + 1) / 6 * third / variance**1.5 * tilt)


def _level(control: LifeTable, treated: LifeTable, tau: float, larger: bool, z: float, scale: str = "area") -> float:
    arms = control, treated._replace(hazard=control.hazard)
    if not control.events:
        return 0.0
    # The log-log scale has no expansion here, so it needs more wherever unequal arms could skew it.
    need = max(control.n / treated.n, treated.n / control.n) ** 1.5 if scale == "log-log" else 1.0
    if all(arm.at_risk[-1] >= need * _PLENTY_LEFT[scale] and arm.events >= need * _PLENTY_OF_EVENTS for arm in arms):
        return 0.0 if scale == "log-log" else _expanded_level(*arms, scale, larger, z)
    return _integrated_level(*arms, scale, larger, z)


_LIFE_TABLE = Summary(2 * _PERIODS + 3, _fill_life_table, LifeTable.of)
RMST_LEVEL = level_doubt(
    _level,
    "an arm's variance is poorly estimated. Plan more events before tau or allocate more evenly; CheckErrorRate "
    "measures it.",
    summary=_LIFE_TABLE,
)
MILESTONE_LEVEL = level_doubt(
    _level,
    "an arm has too few events, or too few patients followed to tau, to estimate its variance. With many followed to "
    "tau, use scale='log-log'. With few, take an earlier tau or a later analysis, or use LogrankTest.",
    summary=_LIFE_TABLE,
    limit=0.029,  # a table of few periods understates the level by about 0.001
)
