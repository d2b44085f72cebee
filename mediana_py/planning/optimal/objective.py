"""The gain of a candidate on a set of trials: quickly for the search, and from the procedure itself for the record."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mediana_py.multiplicity.procedure import Adjuster, membership
from mediana_py.planning.optimal.decisions import Decider
from mediana_py.planning.optimal.designs import Trials
from mediana_py.planning.optimal.gains import Gain
from mediana_py.support.arrays import Floats
from mediana_py.support.methods import MethodError

_BATCHES = 50


class Estimate(NamedTuple):
    """A gain, and the independent parts that show its noise: trials, or batches of them."""

    value: float
    parts: Floats

    @property
    def error(self) -> float:
        return float(self.parts.std(ddof=1) / np.sqrt(len(self.parts)))

    def less(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.parts - other.parts)


class Verdict(NamedTuple):
    overall: Estimate
    scenarios: list[Estimate]
    power: Floats  # [scenario, hypothesis]


@dataclass(frozen=True)
class Problem:
    decider: Decider
    gain: Gain
    columns: list[int]
    worst: bool

    def with_adjusted(self, p: Floats, adjusted: Floats) -> Floats:
        """As in `CSE`, a test outside the procedure keeps its p-value."""
        if self.columns == list(range(p.shape[1])):
            return adjusted
        every = p.copy()
        every[:, self.columns] = adjusted
        return every

    def judged(self, adjust: Adjuster, trials: Trials) -> Verdict:
        found, power = [], []
        for scenario, (p, statistics) in enumerate(zip(*trials)):
            own = adjust(p.take(self.columns, axis=1))
            adjusted = self.with_adjusted(p, own)
            parts = worth = self.gain.worth(adjusted, statistics, scenario)
            if self.gain.opaque:
                batches = zip(np.array_split(adjusted, _BATCHES), np.array_split(statistics, _BATCHES))
                parts = np.concatenate([self.gain.worth(*batch, scenario) for batch in batches])
            if not np.isfinite(value := float(worth.mean())):
                raise MethodError(f"The gain, {self.gain.label}, is {value} in data scenario {scenario + 1}.")
            found.append(Estimate(value, parts))
            power.append((own <= self.gain.alpha).mean(axis=0))
        # Scenarios share random numbers, so they are averaged trial by trial.
        average = Estimate(float(np.mean([one.value for one in found])), np.mean([one.parts for one in found], axis=0))
        return Verdict(min(found, key=lambda one: one.value) if self.worst else average, found, np.array(power))


class Objective:
    """`by_scenario` remembers its answers, since a search comes back to many points."""

    def __init__(self, problem: Problem, trials: Trials, probes: list[Floats], rough: bool = False) -> None:
        self.problem, self._rough, m = problem, rough, len(problem.columns)
        # With like trials side by side, the processor foresees the kernels' branches.
        bands = np.digitize(trials.p[..., problem.columns], problem.gain.alpha * np.array([0.02, 0.2, 1]))
        order = np.argsort(bands @ 4 ** np.arange(m), axis=1, kind="stable")[..., None]
        self._trials = Trials(*(np.take_along_axis(one, order, axis=1) for one in trials))
        self._p = np.ascontiguousarray(self._trials.p[..., problem.columns])
        self._as_p_values = 1.0 - membership(m)
        self._known: dict[bytes, Floats] = {}
        self._decisions_suffice = not problem.gain.opaque or self._reads_only_decisions(probes)

    def _reads_only_decisions(self, probes: list[Floats]) -> bool:
        """Whether the user's criterion is unchanged when adjusted p-values become 0 or 1."""
        with suppress(MethodError), np.errstate(all="ignore"):
            for point in probes:
                adjust = self.problem.decider.procedure(point).adjust
                adjusted = np.array([adjust(p) for p in self._p])
                if not np.array_equal(self._means(adjusted), self._means(1.0 * (adjusted > self.problem.gain.alpha))):
                    return False
            return True
        return False

    def _means(self, adjusted: Floats) -> Floats:
        rows, problem = enumerate(zip(adjusted, *self._trials)), self.problem
        return np.array([problem.gain.worth(problem.with_adjusted(p, own), at, k).mean() for k, (own, p, at) in rows])

    def _computed(self, point: Floats) -> Floats:
        decider, table, (scenarios, trials, m) = self.problem.decider, self.problem.gain.table, self._p.shape
        if not self._decisions_suffice:
            return self._means(decider.procedure(point).adjust(self._p.reshape(-1, m)).reshape(self._p.shape))
        rejected = decider.rejected(point, self._p.reshape(-1, m), self._rough).reshape(scenarios, trials)
        if table is None:
            return self._means(self._as_p_values.take(rejected, axis=0))
        return (table * [np.bincount(one, minlength=1 << m) for one in rejected]).sum(axis=1) / trials

    def by_scenario(self, point: Floats) -> Floats:
        if (key := point.round(10).tobytes()) not in self._known:
            self._known[key] = self._computed(point)
        return self._known[key]

    def __call__(self, point: Floats, softness: float = 0.0) -> float:
        """`softness` rounds off the ridge where two scenarios are worst, on which a search would stall."""
        gains = self.by_scenario(point)
        if not np.isfinite(gains).all():
            return -np.inf
        if not self.problem.worst:
            return float(gains.mean())
        least = float(gains.min())
        return least - softness * float(np.log(np.exp((least - gains) / softness).sum())) if softness else least
