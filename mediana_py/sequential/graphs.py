"""Maurer and Bretz's (2013) graphs across looks, for a block of trials."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mediana_py.multiplicity.graph import Graph
from mediana_py.sequential.nominal import LiveBounds
from mediana_py.sequential.paths import LEAST_GROWTH
from mediana_py.support.arrays import Flags, Floats, Ints

_ASSUMED_GROWTH = 1.001  # where a look adds no information; a lower correlation than the true one is safe


def growing(information: Floats) -> Floats:
    """`[trial, look]`, made fit for the recursion where a trial's information is missing or does not grow."""
    found = np.where(np.isfinite(information), information, 0.0)
    found[:, 0] = np.maximum(found[:, 0], 1e-12)
    for look in range(1, found.shape[1]):
        before = found[:, look - 1]
        found[:, look] = np.where(
            found[:, look] < before * (1 + LEAST_GROWTH), before * _ASSUMED_GROWTH, found[:, look]
        )
    return found


class Evidence(NamedTuple):
    """One hypothesis, as `[trial, its own look]`. `looks` are the trial's, from 0. An undefined p-value is NaN.

    The trials fall into equal runs, one for each of `bounds`.
    """

    looks: Sequence[int]
    p: Floats
    times: Floats
    information: Floats
    bounds: Sequence[LiveBounds]

    @property
    def final(self) -> Ints:
        """An interim look that has spent everything is the last."""
        return np.minimum((self.times < 1).sum(axis=1), len(self.looks) - 1)

    @property
    def futile(self) -> Flags:
        return np.concatenate([own.futile(p) for own, p in zip(self.bounds, np.split(self.p, len(self.bounds)))])

    def crossed(self, trials: Ints, look: int, level: Floats) -> Flags:
        """Whether these trials, which are in order, cross the efficacy bound at one of its own looks."""
        edges = np.searchsorted(trials, np.arange(len(self.bounds) + 1) * (len(self.p) // len(self.bounds)))
        crossed = np.zeros(len(trials), dtype=bool)
        for bounds, run in zip(self.bounds, map(slice, edges, edges[1:])):
            if len(rows := trials[run]):
                so_far = self.times[rows, : look + 1], self.information[rows, : look + 1]
                crossed[run] = bounds.crossed(self.p[rows, look], level[run], *so_far)
        return crossed


class Course(NamedTuple):
    """Looks from 1, with 0 for never. The first two have a last axis of hypotheses."""

    rejected_at: Ints
    futile_at: Ints
    stopped_at: Ints


@dataclass(frozen=True)
class GraphAcrossLooks:
    """`stop` names the hypotheses whose decisions end the trial, or is None if any rejection does."""

    graph: Graph
    alpha: float
    look_back: bool
    stop: tuple[int, ...] | None
    _levels: dict[int, Floats] = field(default_factory=dict, compare=False)

    def _levels_after(self, rejected: Ints) -> Floats:
        """`[trial, hypothesis]`, from a bit for each rejected one."""
        sets, which = np.unique(rejected, return_inverse=True)
        for bits in set(sets.tolist()) - self._levels.keys():
            removed = [k for k in range(bits.bit_length()) if bits >> k & 1]
            self._levels[bits] = self.alpha * self.graph.without(removed).weight
        return np.array([self._levels[bits] for bits in sets.tolist()])[which]

    def _crossed(self, evidence: Evidence, latest: Ints, trials: Ints, level: Floats) -> Flags:
        crossed, latest = np.zeros(len(trials), dtype=bool), latest[trials]
        for look in range(latest.max() + 1):
            due = (latest >= look if self.look_back else latest == look) & ~crossed
            if not evidence.bounds[0].may_exceed_level:
                due &= evidence.p[trials, look] <= level
            if due.any():
                crossed[due] = evidence.crossed(trials[due], look, level[due])
        return crossed

    def __call__(self, hypotheses: Sequence[Evidence], looks: int) -> Course:
        count, bits = len(hypotheses[0].p), 1 << np.arange(len(hypotheses), dtype=np.int64)
        rejected_at, futile_at = np.zeros((2, count, len(hypotheses)), dtype=np.int64)
        stopped_at, level = np.zeros(count, dtype=np.int64), np.tile(self.alpha * self.graph.weight, (count, 1))
        final, futile = np.column_stack([one.final for one in hypotheses]), [one.futile for one in hypotheses]
        for look in range(looks):
            reached = np.array([np.searchsorted(one.looks, look, side="right") - 1 for one in hypotheses])
            latest, changed = np.minimum(final, reached), stopped_at == 0
            while changed.any():
                testable = changed[:, None] & (level > 0) & (futile_at == 0) & (latest >= 0)
                changed = np.zeros(count, dtype=bool)
                for j in np.flatnonzero(testable.any(axis=0)).tolist():
                    trials = np.flatnonzero(testable[:, j])
                    fallen = trials[self._crossed(hypotheses[j], latest[:, j], trials, level[trials, j])]
                    rejected_at[fallen, j], changed[fallen] = look + 1, True
                if changed.any():
                    level[changed] = self._levels_after((rejected_at[changed] > 0) @ bits)
            to_come = (final > reached) & (rejected_at == 0) & (futile_at == 0) & (stopped_at == 0)[:, None]
            for j, one in enumerate(hypotheses):
                if look in one.looks:
                    futile_at[to_come[:, j] & futile[j][:, reached[j]], j] = look + 1
            # Only a rejection passes weight on, so nothing can change unless a hypothesis with some has data to come.
            over = ~(to_come & (futile_at == 0) & (level > 0)).any(axis=1)
            decided = (rejected_at > 0) | (futile_at > 0)
            over |= (rejected_at > 0).any(axis=1) if self.stop is None else decided[:, self.stop].all(axis=1)
            stopped_at[over & (stopped_at == 0)] = look + 1
        return Course(rejected_at, futile_at, stopped_at)
