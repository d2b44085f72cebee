"""Maurer and Bretz's (2013) graphs across looks, for a block of trials."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mediana_py.multiplicity.graph import Graph, checked_graph
from mediana_py.multiplicity.procedure import Hypotheses
from mediana_py.sequential.nominal import Crossings
from mediana_py.sequential.paths import LEAST_GROWTH
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.limits import MAX_SEQUENTIAL
from mediana_py.support.notices import caution

_ALPHA_SIZED = 0.1
_ASSUMED_GROWTH = 1.001  # where a look adds no information; a lower correlation than the true one is safe


def _is_labelled(value: Any) -> bool:
    if hasattr(value, "to_numpy"):
        return all(isinstance(label, str) for label in value.index)
    return isinstance(checks.plain(value), dict)


def _in_order(hypotheses: Hypotheses, name: str, value: Any, complete: bool = True) -> Any:
    """Values that are labelled, as in a dict, a Series or a DataFrame, go by their labels."""
    if not (_is_labelled(value) and hypotheses.ids):
        return checks.plain(value)
    if hasattr(value, "columns"):
        given = value.to_dict("index") if name == "transition" and _is_labelled(value.T) else dict(value.iterrows())
        given = {key: row if isinstance(row, dict) else row.tolist() for key, row in given.items()}
    else:
        given = dict(value.items()) if hasattr(value, "to_numpy") else checks.plain(value)
    for key in (key for key in given if key not in hypotheses.ids):
        raise checks.unknown(f"{hypotheses.owner}: {name}", "hypothesis", key, hypotheses.ids)
    if name == "transition":
        return [_in_order(hypotheses, "a row of transition", given.get(key, {})) for key in hypotheses.ids]
    return [checks.plain(given.get(key, 0 if complete else None)) for key in hypotheses.ids]


def graph_or_holm(hypotheses: Hypotheses, weight: Any, transition: Any) -> Graph:
    """By default the weights are equal, and pass on in proportion to the weights."""
    hypotheses.at_most(MAX_SEQUENTIAL, "each look updates the whole graph")
    owner = hypotheses.owner
    weight, transition = _in_order(hypotheses, "weight", weight), _in_order(hypotheses, "transition", transition)
    given = checks.optional(checks.each(checks.non_negative))(f"{owner}: weight", weight)
    if 0 < (weights := hypotheses.weights(given, or_less=True)).sum() <= _ALPHA_SIZED:
        caution(f"{owner}: weight sums to only {weights.sum():g}. Weights are shares of alpha, not levels.")
    if checks.plain(transition) is None:
        others = 1 - np.eye(hypotheses.m)
        edges = np.where((others @ weights > 0)[:, None], others * weights, others)
        transition = edges / np.maximum(edges.sum(axis=1, keepdims=True), 1e-300)
    return checked_graph(hypotheses, weights.tolist(), checks.square(f"{owner}: transition", transition))


def one_or_each(hypotheses: Hypotheses, name: str, value: Any, *, lists: bool = False) -> Sequence[Any]:
    """A value for each hypothesis, from a common one, a list, or a dict by id. With `lists`, each value is a list."""
    given = _in_order(hypotheses, name, value, complete=False)
    if not isinstance(given, list | dict):
        return [given] * hypotheses.m
    items = checks.listed(given)
    if lists and not _is_labelled(value) and all(item is None or isinstance(item, int | float) for item in items):
        return [items] * hypotheses.m
    return hypotheses.one_each(name, items)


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
    """One hypothesis, as `[trial, its own look]`. `looks` are the trial's, from 0. An undefined p-value is NaN."""

    looks: Sequence[int]
    p: Floats
    times: Floats
    information: Floats
    futile: Flags
    crossings: Crossings

    @property
    def final(self) -> Ints:
        """An interim look that has spent everything is the last."""
        return np.minimum((self.times < 1).sum(axis=1), len(self.looks) - 1)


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

    def _crossed(self, one: Evidence, latest: Ints, trials: Ints, level: Floats) -> Flags:
        crossed, latest = np.zeros(len(trials), dtype=bool), latest[trials]
        for own in range(latest.max() + 1):
            due = (latest >= own if self.look_back else latest == own) & (one.p[trials, own] <= level) & ~crossed
            if len(rows := trials[due]):
                so_far = one.times[rows, : own + 1], one.information[rows, : own + 1]
                crossed[due] = one.crossings(one.p[rows, own], level[due], *so_far)
        return crossed

    def __call__(self, hypotheses: Sequence[Evidence], looks: int) -> Course:
        count, bits = len(hypotheses[0].p), 1 << np.arange(len(hypotheses))
        rejected_at, futile_at = np.zeros((2, count, len(hypotheses)), dtype=np.int64)
        stopped_at, level = np.zeros(count, dtype=np.int64), np.tile(self.alpha * self.graph.weight, (count, 1))
        final = np.column_stack([one.final for one in hypotheses])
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
                    futile_at[to_come[:, j] & one.futile[:, reached[j]], j] = look + 1
            # Only a rejection passes weight on, so nothing can change unless a hypothesis with some has data to come.
            over = ~(to_come & (futile_at == 0) & (level > 0)).any(axis=1)
            decided = (rejected_at > 0) | (futile_at > 0)
            over |= (rejected_at > 0).any(axis=1) if self.stop is None else decided[:, self.stop].all(axis=1)
            stopped_at[over & (stopped_at == 0)] = look + 1
        return Course(rejected_at, futile_at, stopped_at)
