"""One hypothesis in a running trial: the p-value that it needs at a level, and the level that a p-value needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mediana_py.sequential.bounds import Numbers, classical_bounds, crossing, efficacy_bounds
from mediana_py.sequential.spending import Boundary, Spend
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats

_MOST_KEPT = 200_000
_HIGHEST_LEVEL = 1 - 1e-9
_ROUNDING = 1 + 1e-10  # a p-value typed exactly at its level is significant


@dataclass(frozen=True)
class ClassicalSpending:
    """The spending function that gives classical bounds, if the looks fall at the planned `times`."""

    shape: Boundary
    times: tuple[float, ...]
    _spent: dict[float, Floats] = field(default_factory=dict, compare=False)

    def __call__(self, level: float, time: float) -> float:
        if level not in self._spent:
            upper = classical_bounds(self.shape, self.times, level)
            self._spent[level] = np.cumsum([0, *crossing(self.times, np.full(len(upper), -math.inf), upper)[0]])
        return level if time >= 1 else float(np.interp(time, [0, *self.times], self._spent[level]))


@dataclass(frozen=True, eq=False)
class LiveBounds:
    """Bounds that follow the level and the information that a hypothesis turns out to have.

    `efficacy` is a spending function, or a z value for each look; a last one of NaN spends what is left of the level.
    `futility` has a z value for each look. Methods take `times` and `information` for the looks so far.
    """

    efficacy: Spend | Floats
    futility: Floats
    binding: bool = False
    _nominal: dict[tuple[float, ...], float] = field(default_factory=dict)

    @property
    def has_futility(self) -> bool:
        return bool(np.isfinite(self.futility).any())

    @property
    def is_given(self) -> bool:
        """Whether every efficacy bound is a given z value, whatever that spends."""
        return isinstance(self.efficacy, np.ndarray) and not np.isnan(self.efficacy[-1])

    @property
    def may_exceed_level(self) -> bool:
        """Whether a nominal level can be above the hypothesis's own."""
        return self.binding or self.is_given

    def without_looks(self, skipped: Sequence[int]) -> "LiveBounds":
        efficacy = np.delete(self.efficacy, skipped) if isinstance(self.efficacy, np.ndarray) else self.efficacy
        return LiveBounds(efficacy, np.delete(self.futility, skipped), self.binding)

    def _floor(self, looks: int) -> Floats:
        """The lower bounds on which the type I error relies."""
        return self.futility[:looks] if self.binding else np.full(looks, -math.inf)

    def spent_by(self, upper: Floats, information: Numbers) -> Floats:
        """The cumulative type I error of these efficacy bounds."""
        return np.cumsum(crossing(information, self._floor(len(upper)), upper)[0])

    def upper(self, level: float, times: Numbers, information: Numbers) -> Floats:
        floor = self._floor(len(times))
        if not isinstance(self.efficacy, np.ndarray):
            return efficacy_bounds(information, self.efficacy(level, np.array(times)), floor)
        upper = self.efficacy[: len(times)].copy() if level else np.full(len(times), math.inf)
        if np.isnan(upper[-1]):
            upper[-1] = math.inf
            spent = np.append(self.spent_by(upper, information)[:-1], level)
            upper[-1] = efficacy_bounds(information, spent, floor)[-1]
        return upper

    def _nominal_level(self, row: tuple[float, ...]) -> float:
        from scipy.special import ndtr

        if (found := self._nominal.get(row)) is None:  # counts of events repeat
            level, looks = row[0], len(row) // 2
            found = float(ndtr(-self.upper(level, row[1 : looks + 1], row[looks + 1 :])[-1]))
            if len(self._nominal) < _MOST_KEPT:
                self._nominal[row] = found
        return found

    def _nominal_range(self, level: Floats, times: Floats) -> tuple[Floats, Floats]:
        """The nominal level of the latest look is at least its own share of alpha, and at most all that is spent.

        Binding futility can raise it, by no more than one over the chance of passing each futility bound.
        """
        from scipy.special import ndtr

        look = times.shape[1] - 1
        passing = ndtr(-self._floor(look)).prod()
        if not isinstance(self.efficacy, np.ndarray):
            spent = self.efficacy(level, times[:, -1])
            share = spent - self.efficacy(level, times[:, -2]) if look else spent
            return share, np.where(share > 0, spent / passing, 0.0)
        if np.isnan(self.efficacy[look]):
            return level - ndtr(-self.efficacy[:look]).sum(), level / passing
        nominal = np.full(len(level), ndtr(-self.efficacy[look]))
        return nominal, nominal

    def crossed(self, p: Floats, level: Floats, times: Floats, information: Floats) -> Flags:
        """For many trials at their latest look; `times` and `information` are `[trial, look]`.

        Most p-values lie outside the range of the nominal level, and so need no integral.
        """
        least, most = self._nominal_range(level, times)
        crossed = (p <= least) & (least > 0)
        if len(close := np.flatnonzero(~crossed & (p <= most) & (most > 0))):
            rows = np.column_stack([level[close], times[close], information[close]]).tolist()
            crossed[close] = p[close] <= [self._nominal_level(tuple(row)) for row in rows]
        return crossed

    def futile(self, p: Floats) -> Flags:
        """Which p-values, `[trial, look]`, have a z at or below the futility bound."""
        from scipy.special import ndtr

        bounds = self.futility[: p.shape[-1]]
        return (p >= ndtr(-bounds)) & np.isfinite(bounds)

    def repeated_p(self, p: float, level: float, times: Numbers, information: Numbers) -> float:
        """The least level at which `p` is on the bound of the latest look. Given z values belong to `level`."""
        from scipy.optimize import brentq
        from scipy.special import ndtr

        def margin(log_level: float) -> float:
            nominal = ndtr(-self.upper(math.exp(log_level), times, information)[-1])
            return math.log(max(nominal, 1e-305) / max(p, 1e-300))

        if isinstance(self.efficacy, np.ndarray):
            return self._stagewise_p(self.efficacy[: len(times)], p, level, information)
        if not p or (len(times) == 1 and times[0] >= 1):
            return p
        # Only binding futility lifts a nominal level above the level itself.
        least = max(p * ndtr(-self._floor(len(times) - 1)).prod(), 1e-300)
        low = math.log(min(least, _HIGHEST_LEVEL))
        if margin(low) >= 0:
            return float(least)
        # High levels may not be well ordered, so they are taken in steps.
        steps = (step for step in (1e-10, 1e-4, 0.01, *np.arange(1, 10) / 10, 0.99, _HIGHEST_LEVEL) if step > least)
        for high in map(math.log, steps):
            if margin(high) >= 0:
                return math.exp(brentq(margin, low, high, xtol=1e-12))
            low = high
        return 1.0

    def _stagewise_p(self, upper: Floats, p: float, level: float, information: Numbers) -> float:
        """Bounds that do not move with the level order outcomes by look, and then by z. It is 1 before a stop."""
        from scipy.special import ndtr, ndtri

        as_extreme = np.append(upper[:-1], -ndtri(p))
        stagewise = min(1.0, float(self.spent_by(as_extreme, information)[-1]))
        if np.isnan(upper[-1]):
            return stagewise
        if upper[-1] < math.inf and p <= ndtr(-upper[-1]) * _ROUNDING:
            return min(stagewise, level) if self.is_given else stagewise
        return stagewise if len(upper) == len(self.futility) and stagewise > level * _ROUNDING else 1.0


def spending_times(name: str, value: Any) -> tuple[float, ...]:
    times = checks.each(checks.fraction)(name, value)
    if (np.diff(times) <= 0).any():
        raise checks.refusal(name, "increasing", times)
    return times
