"""The events for a power, and the power of so many events, by each formula for the log-rank test.

Schoenfeld (1981), Biometrika 68, 316-319. Lachin and Foulkes (1986), Biometrics 42, 507-519.
"""

import math
from dataclasses import dataclass

import numpy as np

from mediana_py.planning.expected_events import ExpectedTrial
from mediana_py.planning.formula_power import chances_at_size, chances_with
from mediana_py.planning.survival_timing import Unknown, smallest, with_events
from mediana_py.sequential.design import Chances, Plan
from mediana_py.support import checks
from mediana_py.support.checks import InputError
from mediana_py.support.limits import MAX_PLANNED_PATIENTS


@dataclass(frozen=True)
class Schoenfeld:
    """The log hazard ratio has the variance that it has under the null. `sign` is 1 if longer times are better."""

    plan: Plan
    hazard_ratio: float
    null_ratio: float
    sign: int
    ratio: float

    @property
    def distance(self) -> float:
        return self.sign * math.log(self.null_ratio / self.hazard_ratio)

    @property
    def balance(self) -> float:
        """The product of the arms' shares."""
        return float((np.array([1, self.ratio]) / (1 + self.ratio)).prod())

    def _require_benefit(self) -> None:
        if self.distance <= 1e-12:
            larger = self.sign > 0
            side = f"{'below' if larger else 'above'} {self.null_ratio:g}, given the margin and larger={larger}"
            raise checks.refusal("the hazard ratio", side, self.hazard_ratio)

    def events(self) -> float:
        self._require_benefit()
        if (events := (self.plan.drift / self.distance) ** 2 / self.balance) > MAX_PLANNED_PATIENTS:
            raise InputError(
                f"A hazard ratio of {self.hazard_ratio:g} needs more than the limit of {MAX_PLANNED_PATIENTS:,} events."
            )
        return events

    def chances(self, events: float) -> Chances:
        return chances_with(self.plan, self.distance * np.sqrt(events * self.plan.fractions * self.balance))


@dataclass(frozen=True)
class LachinFoulkes(Schoenfeld):
    """The variance is 1 / events in one arm plus that in the other: once under the null, and once as assumed.

    A design multiplies the events of a single look by its inflation.
    """

    unknown: Unknown

    def _z_power(self, trial: ExpectedTrial, date: float) -> float:
        from scipy.special import ndtri

        # The null's hazards have the same mean over the patients as the assumed ones.
        scale = (1 + self.ratio * self.hazard_ratio) / (1 + self.ratio * self.null_ratio)
        null = trial.with_hazards(scale, scale * self.null_ratio)
        null_sd, sd = (math.sqrt((1 / np.maximum(case.events(date), 1e-300)).sum()) for case in (null, trial))
        return float(self.distance + ndtri(self.plan.rules.alpha) * null_sd) / sd

    def events(self) -> float:
        from scipy.special import ndtr

        self._require_benefit()
        power = self.plan.rules.power
        trial, end = smallest(self.unknown, lambda *when: ndtr(self._z_power(*when)), power, "a power of {:g}")
        return float(trial.events(end).sum()) * self.plan.inflation

    def chances(self, events: float) -> Chances:
        from scipy.special import ndtri

        z_alpha = -float(ndtri(self.plan.rules.alpha))
        return chances_at_size(
            self.plan, lambda share: z_alpha + self._z_power(*with_events(self.unknown, events * share))
        )


@dataclass(frozen=True)
class ChangingRatio:
    """When the hazard ratio changes, each look's Z has a mean of its own, from the expected log-rank score."""

    plan: Plan
    sign: int
    unknown: Unknown

    def _chances(self, trial: ExpectedTrial, end: float) -> Chances:
        scores, variances = np.array([trial.logrank(date) for date in trial.dates(end, self.plan.fractions)]).T
        return chances_with(self.plan, -self.sign * scores / np.sqrt(np.maximum(variances, 1e-300)))

    def events(self) -> float:
        power = self.plan.rules.power
        trial, end = smallest(self.unknown, lambda *when: self._chances(*when).above.sum(), power, "a power of {:g}")
        return float(trial.events(end).sum())

    def chances(self, events: float) -> Chances:
        return self._chances(*with_events(self.unknown, events))
