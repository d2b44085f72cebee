"""The log-rank test's real power where a formula's is far off, and the warning that gives it.

Two quick approximations say whether there is doubt. One is exact if few patients have an event, and the other is good
with many events. A small trial has neither, so if it is in doubt, it is simulated.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py.engine.analysis_stack import AnalysisStack
from mediana_py.models.analysis import AnalysisModel, Look, Test
from mediana_py.models.data import DataModel, Design, OutcomeDist, Sample
from mediana_py.models.evaluation import SimParameters
from mediana_py.planning.expected_events import Arm, ExpectedTrial, Rates
from mediana_py.planning.formula_power import chances_with
from mediana_py.sequential.design import Plan
from mediana_py.support.arrays import Floats, Ints
from mediana_py.support.checks import counted
from mediana_py.support.notices import Notice, collecting

_SHORTFALL, _SURPLUS = 0.04, 0.06  # of the real power against the formula's
_RARE = 0.1  # the share of an arm with an event, below which the arms at risk keep their ratio
_FEW_EVENTS = 200  # with more, the steps of a binomial count no longer matter
_SMALL_TRIAL = 2000  # patients
_TRIALS = 4000
_NEVER = 1e-12  # times the largest hazard, in place of a rate of 0


def _far_off(real: float, claimed: float) -> bool:
    return not -_SHORTFALL < real - claimed < _SURPLUS


def _piecewise(rates: Rates, least: float) -> dict[str, Any]:
    lengths = {"duration": np.diff(rates.starts).tolist()} if len(rates.starts) > 1 else {}
    return {"rate": np.maximum(rates.rates, least).tolist(), **lengths}


def _data_model(trial: ExpectedTrial) -> DataModel:
    enrolled, used = float(trial.patients(trial.period)), trial.enrolment.starts < trial.period
    lengths = np.diff(trial.enrolment.starts[used], append=trial.period)
    entry = {"rate": trial.enrolment.rates[used].tolist(), "duration": lengths.tolist()}
    least = _NEVER * max(arm.hazard.rates.max() for arm in trial.arms)
    samples = [
        Sample(
            name,
            _piecewise(arm.hazard, least),
            math.ceil(round(enrolled * arm.share, 6)),
            dropout_dist_par=_piecewise(arm.dropout, least),
        )
        for name, arm in zip(("Control", "Treated"), trial.arms)
    ]
    followup, lost = (trial.followup if trial.followup < math.inf else None), {"rate": [least]}
    design = Design(trial.period, "PiecewiseUniformDist", entry, followup, None, "PiecewiseExpoDist", lost)
    return DataModel(OutcomeDist("PiecewiseExpoDist", "event"), design, *samples)


@dataclass(frozen=True)
class Logrank:
    """A test of `null_ratio` after these `events` at each look. `hazard_ratio` is None if it changes with time."""

    plan: Plan
    events: Ints
    hazard_ratio: float | None
    null_ratio: float
    sign: int
    ratio: float

    def _if_rare(self, hazard_ratio: float) -> float:
        """The treated arm's count of the events is binomial, and the statistic is a function of it."""
        null, true = (self.ratio * x / (1 + self.ratio * x) for x in (self.null_ratio, hazard_ratio))
        null_sd, sd = (max(math.sqrt(share * (1 - share)), 1e-9) for share in (null, true))
        if self.events[-1] > _FEW_EVENTS:
            means = self.sign * (null - true) * np.sqrt(self.events) / null_sd
            return float(chances_with(self.plan, means, sd / null_sd).above.sum())
        going, power = np.ones(1), 0.0
        for events, lower, upper in zip(self.events, self.plan.lower, self.plan.upper):
            while len(going) <= events:
                going = np.convolve(going, [1 - true, true])
            z = self.sign * (null * events - np.arange(events + 1)) / math.sqrt(events) / null_sd
            power += going[z >= upper].sum()
            going = going * ((lower < z) & (z < upper))
        return float(power)

    def _by_moments(self, trial: ExpectedTrial, dates: Floats) -> float:
        """By the spread of each look's statistic as assumed, where the formulas take that under the null."""
        means, sds = np.array([trial.logrank_z(date, self.null_ratio) for date in dates]).T
        return float(chances_with(self.plan, -self.sign * means, np.maximum(sds, 1e-9)).above.sum())

    def _simulated(self, trial: ExpectedTrial, dates: Floats) -> float:
        from scipy.special import ndtr

        # Looks that round to the same count are one cut. A trial that follows everybody to the end waits for all.
        counts, cuts = np.unique(self.events, return_inverse=True)
        looks = [Look(str(count), events=int(count)) for count in counts]
        if dates[-1] >= (trial.period + trial.followup) * (1 - 1e-9):
            looks[-1] = Look("End", time=float(dates[-1]))
        margin = {} if self.null_ratio == 1 else {"margin": self.null_ratio**self.sign}
        method, par = "CoxTestNI" if margin else "LogrankTest", {"larger": self.sign > 0, **margin}
        tests = [Test(f"At {look.id}", method, ["Control", "Treated"], par, looks=look.id) for look in looks]
        with collecting():  # its warnings are about models that the user never wrote
            stack = AnalysisStack(_data_model(trial), AnalysisModel(*looks, *tests), SimParameters(_TRIALS, 1, 1))
        p_values = stack.to_frame()["value"].to_numpy().reshape(_TRIALS, -1).T[cuts]
        going, power = np.ones(_TRIALS, dtype=bool), 0.0
        for p, lower, upper in zip(p_values, self.plan.lower, self.plan.upper):
            rejects = going & (p <= ndtr(-upper))
            power, going = power + rejects.mean(), going & ~rejects & ~(p > ndtr(-lower))
        return float(power)

    def _in_trial(self, trial: ExpectedTrial, dates: Floats, claimed: float) -> float:
        guesses = [self._by_moments(trial, dates)]
        if self.hazard_ratio is not None:
            guesses.append(self._if_rare(self.hazard_ratio))
        if trial.patients(trial.period) <= _SMALL_TRIAL:
            return self._simulated(trial, dates) if any(_far_off(x, claimed) for x in guesses) else claimed
        enrolled = trial.patients(dates[-1]) * np.array([arm.share for arm in trial.arms])
        lost_alike = np.array_equal(trial.arms[0].dropout.total(dates), trial.arms[1].dropout.total(dates))
        return guesses[-1] if lost_alike and (trial.events(dates[-1]) < _RARE * enrolled).all() else guesses[0]

    def _half_with_events(self, hazard_ratio: float) -> tuple[ExpectedTrial, Floats]:
        """A trial that enrols almost at once, and ends when half of its patients have had an event."""
        steady, period = Rates(np.zeros(1), np.ones(1)), 1e-3 / max(1, hazard_ratio)
        shares = np.array([1, self.ratio]) / (1 + self.ratio)
        arms = tuple(Arm(share, steady.times(rate), steady.times(0)) for share, rate in zip(shares, (1, hazard_ratio)))
        trial = ExpectedTrial(steady.times(2 * self.events[-1] / period), period, arms)
        return trial, np.array([trial.date_of(count) for count in self.events])

    def doubts(self, claimed: float, trial: ExpectedTrial | None, dates: Floats) -> list[Notice]:
        """Without the enrolment there is no `trial`, and the real power depends on how many patients have an event."""
        if trial is not None:
            real = self._in_trial(trial, dates, claimed)
            words = f"{real:.2f}"
        elif self.hazard_ratio is not None and _far_off(rare := self._if_rare(self.hazard_ratio), claimed):
            common = self._in_trial(*self._half_with_events(self.hazard_ratio), claimed)
            real, words = (rare + common) / 2, f"{rare:.2f} if few patients have an event, and {common:.2f} if half do"
        else:
            return []
        message = (
            f"SurvivalSampleSize: the formula's power of {claimed:.2f} is too {'high' if real < claimed else 'low'}, "
            "as can happen with a strong effect, few events or unequal arms. "
            f"With {counted(self.events[-1], 'event')} the test has about {words}. "
            "FindSampleSize finds the size by simulation."
        )
        return [Notice(message)] if _far_off(real, claimed) else []
