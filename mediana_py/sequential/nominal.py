"""One hypothesis across its looks: the p-value that it needs at a level, and the level that a p-value needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mediana_py.sequential.bounds import Numbers, classical_bounds, crossing, efficacy_bounds
from mediana_py.sequential.spending import Boundary, OwnSpending, Spend, require_well_ordered, spending_function
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats
from mediana_py.support.checks import InputError

_MOST_KEPT = 200_000
_HIGHEST_LEVEL = 1 - 1e-9


def spending_in_a_graph(name: str, efficacy: Any, alpha: float, planned: Numbers | None) -> Spend:
    """A spending function for every level up to alpha. Classical bounds give that of their `planned` times."""
    if not isinstance(efficacy, Boundary):
        spend = spending_function(name, efficacy, alpha)
        if isinstance(spend, OwnSpending) or alpha > 0.3:
            require_well_ordered(name, spend, alpha, np.linspace(0.05, 1, 20) if planned is None else np.array(planned))
        return spend
    if efficacy.name == "HaybittlePeto":
        raise InputError(f"{name}: Haybittle and Peto's bounds do not exist at every level. Use a spending function.")
    if planned is None:
        raise InputError(f"{name}: classical bounds need spending_time, or looks that fix the information.")
    return OwnSpending(name, _Classical(efficacy, tuple(planned)))


@dataclass(frozen=True)
class _Classical:
    shape: Boundary
    times: tuple[float, ...]
    _spent: dict[float, Floats] = field(default_factory=dict, compare=False)

    def __call__(self, level: float, time: float) -> float:
        if level not in self._spent:
            upper = classical_bounds(self.shape, self.times, level)
            self._spent[level] = np.cumsum([0, *crossing(self.times, np.full(len(upper), -math.inf), upper)[0]])
        return level if time >= 1 else float(np.interp(time, [0, *self.times], self._spent[level]))


def bounds_at(spend: Spend, level: float, times: Numbers, information: Numbers) -> Floats:
    return efficacy_bounds(information, spend(level, np.array(times)))


def repeated_p(spend: Spend, p: float, times: Numbers, information: Numbers) -> float:
    """The least level at which `p` is on the bound of the last of these looks."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    def margin(log_level: float) -> float:
        nominal = ndtr(-bounds_at(spend, math.exp(log_level), times, information)[-1])
        return math.log(max(nominal, 1e-305) / max(p, 1e-300))

    if not p or (len(times) == 1 and times[0] >= 1):
        return p
    # No nominal level is above the level itself. High levels may not be well ordered, so they are taken in steps.
    steps = (level for level in (1e-10, 1e-4, 0.01, *np.arange(1, 10) / 10, 0.99, _HIGHEST_LEVEL) if level > p)
    low = math.log(min(max(p, 1e-300), _HIGHEST_LEVEL))
    if margin(low) >= 0:
        return p
    for high in map(math.log, steps):
        if margin(high) >= 0:
            return math.exp(brentq(margin, low, high, xtol=1e-12))
        low = high
    return 1.0


@dataclass(frozen=True)
class Crossings:
    """Decides for many trials at once, each with its own level, times and information."""

    spend: Spend
    _nominal: dict[Sequence[float], float] = field(default_factory=dict, compare=False)

    def _nominal_level(self, row: tuple[float, ...]) -> float:
        from scipy.special import ndtr

        if (found := self._nominal.get(row)) is None:  # counts of events repeat
            level, looks = row[0], len(row) // 2
            found = float(ndtr(-bounds_at(self.spend, level, row[1 : looks + 1], row[looks + 1 :])[-1]))
            if len(self._nominal) < _MOST_KEPT:
                self._nominal[row] = found
        return found

    def __call__(self, p: Floats, level: Floats, times: Floats, information: Floats) -> Flags:
        """At the last look of `times` and `information`, which are `[trial, look]`.

        The nominal level lies between this look's share and all that is spent, so most p-values need no integral.
        """
        spent = self.spend(level, times[:, -1])
        share = spent - self.spend(level, times[:, -2]) if times.shape[1] > 1 else spent
        crossed = (p <= share) & (share > 0)
        if len(close := np.flatnonzero((p > share) & (p <= spent) & (share > 0))):
            rows = np.column_stack([level[close], times[close], information[close]]).tolist()
            crossed[close] = p[close] <= [self._nominal_level(tuple(row)) for row in rows]
        return crossed


def spending_times(name: str, value: Any) -> tuple[float, ...]:
    times = checks.each(checks.fraction)(name, value)
    if (np.diff(times) <= 0).any():
        raise checks.refusal(name, "increasing", times)
    return times
