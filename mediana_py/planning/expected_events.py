"""The expected course of a two-arm survival trial: patients, events and the log-rank score by a date."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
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

    def until(self, end: float) -> "Rates":
        """The same rates, and 0 from `end` on."""
        kept = self.starts < end
        return Rates(np.append(self.starts[kept], end), np.append(self.rates[kept], 0.0))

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
class ExpectedTrial:
    """Patients enter at the rates of `enrolment` until `period` is over. The control arm comes first.

    If each patient is followed for a fixed time, that is `followup`, and the arms' hazards are 0 from then on.
    """

    enrolment: Rates
    period: float
    arms: tuple[Arm, ...]
    followup: float = math.inf

    def with_hazards(self, *factors: float) -> "ExpectedTrial":
        """The same trial, if each arm's hazard is this multiple of the control's."""
        hazard = self.arms[0].hazard
        return replace(self, arms=tuple(arm._replace(hazard=hazard.times(x)) for arm, x in zip(self.arms, factors)))

    def patients(self, date: Floats | float) -> Floats:
        return self.enrolment.total(np.minimum(date, self.period))

    @cached_property
    def _changes(self) -> tuple[Floats, float]:
        """The times since entry at which a hazard changes, and the most that all the hazards come to."""
        pieces = [rates for arm in self.arms for rates in (arm.hazard, arm.dropout)]
        return np.unique(np.concatenate([piece.starts for piece in pieces])), sum(piece.rates.max() for piece in pieces)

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

    def logrank_z(self, date: float, null_ratio: float) -> tuple[float, float]:
        """The mean and standard deviation of the statistic that tests `null_ratio`, given the number of events."""
        weights, at_risk, hazards = self._at_risk(date)
        rates = at_risk * hazards
        events = weights * rates.sum(axis=0)
        # The chance that an event is in the treated arm: as assumed, and under the null.
        true = rates[1] / np.maximum(rates.sum(axis=0), 1e-300)
        null = null_ratio * at_risk[1] / np.maximum(at_risk[0] + null_ratio * at_risk[1], 1e-300)
        variance = max(events @ (null * (1 - null)), 1e-300)
        return events @ (true - null) / math.sqrt(variance), math.sqrt(events @ (true * (1 - true)) / variance)

    def dates(self, end: float, fractions: Floats) -> Floats:
        """When these fractions of the events at `end` are expected."""
        events = self.events(end).sum()
        return np.array([*(self.date_of(events * fraction) for fraction in fractions[:-1]), end])

    def date_of(self, events: float) -> float:
        """If so many are never expected, it is the end of a fixed follow-up, or else NaN."""
        from scipy.optimize import brentq

        if (last := self.period + self.followup) < math.inf and self.events(last).sum() <= events * (1 + 1e-12):
            return last
        latest = self.period + 1 / self._changes[1]
        excess = cache(lambda date: self.events(date).sum() - events if date else -events)
        for _ in range(30):
            if excess(latest) >= 0:
                return brentq(excess, 0, latest, xtol=1e-12 * latest)
            latest *= 2
        return math.nan
