"""The expected course of a two-arm survival trial: patients, events and the log-rank score by a date."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mediana_py.support.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_WIDENING = 1.5  # of each panel, as the patients at risk fall away


@dataclass(frozen=True, eq=False)
class Rates:
    """A rate for each period, from its start. The last has no end."""

    starts: Floats
    rates: Floats

    def at(self, times: Floats) -> Floats:
        return self.rates[np.searchsorted(self.starts, times, side="right") - 1]

    def total(self, times: Floats | float) -> Floats:
        lengths = np.diff(self.starts, append=math.inf)
        return np.clip(np.subtract.outer(times, self.starts), 0, lengths) @ self.rates

    def times(self, factor: float) -> "Rates":
        return Rates(self.starts, self.rates * factor)

    def reaches(self, total: float) -> float:
        """The first time with this total; infinite if there is none."""
        before = self.total(self.starts)
        period = int(np.searchsorted(before, total * (1 - 1e-12))) - 1
        return (
            float(self.starts[period] + (total - before[period]) / self.rates[period])
            if self.rates[period]
            else math.inf
        )


class Arm(NamedTuple):
    share: float
    hazard: Rates
    dropout: Rates


@dataclass(frozen=True, eq=False)
class Course:
    """Patients enter at the rates of `enrolment` until `period` is over. The control arm comes first."""

    enrolment: Rates
    period: float
    arms: tuple[Arm, ...]

    def patients(self, date: Floats | float) -> Floats:
        return self.enrolment.total(np.minimum(date, self.period))

    @cached_property
    def _changes(self) -> tuple[Floats, float]:
        """The times since entry at which a hazard changes, and the most that all the hazards come to."""
        pieces = [rates for arm in self.arms for rates in (arm.hazard, arm.dropout)]
        return np.unique(np.concatenate([one.starts for one in pieces])), sum(one.rates.max() for one in pieces)

    def _at_risk(self, date: float) -> tuple[Floats, Floats, Floats]:
        """Quadrature over time since entry: weights, and each arm's patients at risk and hazard."""
        starts, fastest = self._changes
        steps = _WIDENING ** np.arange(math.ceil(math.log(1 + date * fastest, _WIDENING))) / fastest
        kinks = date - np.append(self.enrolment.starts, [self.period, 0])
        edges = np.unique(np.clip(np.concatenate([starts, np.add.outer(starts, steps).ravel(), kinks]), 0, date))
        half = np.diff(edges)[:, None] / 2
        since = (edges[:-1, None] + half * (1 + _NODES)).ravel()
        staying = [arm.share * np.exp(-arm.hazard.total(since) - arm.dropout.total(since)) for arm in self.arms]
        hazards = np.array([arm.hazard.at(since) for arm in self.arms])
        return (half * _WEIGHTS).ravel(), self.patients(date - since) * np.array(staying), hazards

    def events(self, date: float) -> Floats:
        """In each arm."""
        weights, at_risk, hazards = self._at_risk(date)
        return (at_risk * hazards) @ weights

    def logrank(self, date: float) -> tuple[float, float]:
        """The mean and variance of the treated arm's observed minus expected events."""
        weights, at_risk, hazards = self._at_risk(date)
        shares = at_risk / np.maximum(at_risk.sum(axis=0), 1e-300)
        mean = at_risk[0] * shares[1] * (hazards[1] - hazards[0])
        return float(mean @ weights), float((shares.prod(axis=0) * (at_risk * hazards).sum(axis=0)) @ weights)

    def date_of(self, events: float) -> float:
        """NaN if so many are never expected."""
        from scipy.optimize import brentq

        latest = self.period + 1 / self._changes[1]
        for _ in range(30):
            if self.events(latest).sum() >= events:
                return brentq(lambda date: self.events(date).sum() - events, 0, latest, xtol=1e-12 * latest)
            latest *= 2
        return math.nan
