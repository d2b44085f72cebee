"""The closed inverse-normal combination test of doses against a control, for simulated trials and real ones alike.

Statistics are `[dose, trial]`, each from one stage's new patients, and NaN where the dose is absent. Intersections are
numbered as in `membership`. A score is the upper normal quantile of a p-value, so p = 1 is minus infinity.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

from mediana_py.multiplicity.closure import proportional, weighted
from mediana_py.multiplicity.parametric import control_loadings
from mediana_py.multiplicity.procedure import Adjuster, membership
from mediana_py.sequential.bounds import rising
from mediana_py.sequential.design import note_slips, planned_bounds
from mediana_py.sequential.stopping import LARGEST_Z, StoppingRule, stopping_rule
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.checks import InputError, counted
from mediana_py.support.limits import MAX_ADAPTIVE_DOSES, MAX_ADAPTIVE_STAGES

IntersectionName = Literal["Dunnett", "Simes", "Bonferroni", "FixedSeq"]

intersection_name = checks.procedure_among("Dunnett", "Simes", "Bonferroni", "FixedSeq")

_ROUNDING = 1e-11  # a z given exactly at its bound is significant
_LARGEST_CORRELATION = 0.999  # the quadrature slows beyond it, and assuming less is conservative


def require_doses(name: str, doses: int) -> None:
    if not 1 <= doses <= MAX_ADAPTIVE_DOSES:
        raise InputError(
            f"{name} gives {counted(doses, 'dose')} besides the control, but there must be from 1 to the limit of "
            f"{MAX_ADAPTIVE_DOSES}, because every intersection is tested at every stage."
        )


def stage_sizes(name: str, value: Any, check: checks.Check) -> tuple[Any, ...]:
    sizes = checks.each(check)(name, value)
    if len(sizes) > MAX_ADAPTIVE_STAGES:
        raise InputError(
            f"{name} has {len(sizes)} stages ({checks.shown(value)}), but the limit is {MAX_ADAPTIVE_STAGES}."
        )
    rising(f"{name}, added up,", np.cumsum(sizes))
    return sizes


def per_arm(name: str, value: Any, arms: int, check: checks.Check) -> Floats:
    values = checks.each(check)(name, value)
    if len(values) != arms:
        there = f"{counted(len(values), 'value')} ({checks.shown(value)}), but there are {arms} arms"
        raise InputError(f"{name} has {there}, with the control first.")
    return np.array(values)


def arm_shares(name: str, allocation: Any, arms: int) -> Floats:
    """Each arm's size relative to the first dose's."""
    shares = np.ones(arms) if allocation is None else per_arm(name, allocation, arms, checks.positive)
    return shares / shares[1]


def loadings_of(precisions: Floats) -> tuple[float, ...]:
    return tuple(np.minimum(control_loadings(precisions), math.sqrt(_LARGEST_CORRELATION)).tolist())


class StageBounds(NamedTuple):
    """For the combined z: `upper` has a value for each stage, and `lower` one for each interim."""

    rule: StoppingRule
    lower: Floats
    upper: Floats

    @property
    def label(self) -> str:
        return "no early stopping" if self.rule.efficacy is None else self.rule.efficacy_label


def stage_bounds(owner: str, efficacy: Any, futility: Any, sizes: tuple[float, ...], alpha: float) -> StageBounds:
    """Those of the two-arm design with the same looks."""
    fractions = np.cumsum(sizes) / np.cumsum(sizes)[-1]
    with checks.refusing_as(owner):
        rule = stopping_rule(owner, len(sizes), alpha, efficacy, futility)
        bounds = planned_bounds(rule, fractions, fractions)
    note_slips(owner, rule, fractions, bounds)
    return StageBounds(rule, bounds.lower[:-1], bounds.upper)


@lru_cache(maxsize=1024)
def _dunnett_curve(loadings: tuple[float, ...]) -> Adjuster:
    """From the smallest p-value of these doses to that of their intersection."""
    from mediana_py.multiplicity.shared_control import normal_tail
    from mediana_py.multiplicity.tabulation import curve

    kinds, counts = np.unique(loadings, return_counts=True)
    return curve(lambda p, z: normal_tail(np.repeat(z[:, None], len(kinds), axis=1), kinds, counts * 1.0), 1e-10)


@lru_cache(maxsize=1024)
def _alike(loadings: tuple[float, ...]) -> list[tuple[tuple[float, ...], list[int]]]:
    """The intersections of two or more doses, grouped by the loadings that they hold."""
    groups: dict[tuple[float, ...], list[int]] = {}
    for row, members in enumerate(membership(len(loadings))):
        groups.setdefault(tuple(sorted(np.array(loadings)[members].tolist())), []).append(row)
    return [(held, rows) for held, rows in groups.items() if len(held) > 1]


@lru_cache
def _closure(test: str, doses: int) -> Adjuster:
    return weighted(proportional(np.ones(doses)), test).p_values


def _folded(values: Floats, empty: float, join: Callable[[Floats, Floats], Floats]) -> Floats:
    """`[intersection, trial]`: each intersection's values joined, in the order of the doses."""
    table = np.full((1 << len(values), values.shape[1]), empty)
    for dose, row in enumerate(values):
        table[1 << dose] = row
        table[(1 << dose) + 1 : 2 << dose] = join(table[1 : 1 << dose], row)
    return table


def _scores_of_all(test: str, loadings: tuple[float, ...], z: Floats) -> Floats:
    """When no dose is absent."""
    from scipy.special import ndtr, ndtri

    scores = _folded(z, -math.inf, lambda first, later: first)
    if test == "FixedSeq" or len(z) == 1:
        return scores
    p = ndtr(-np.minimum(z, LARGEST_Z))
    joint = _folded(p, 1.0, np.minimum) if test == "Dunnett" else _closure(test, len(z))(p.T).T
    for held, rows in _alike(loadings):
        scores[rows] = -ndtri(_dunnett_curve(held)(joint[rows]) if test == "Dunnett" else joint[rows])
    return scores


def stage_scores(test: str, loadings: tuple[float, ...], z: Floats) -> Floats:
    """`[intersection, trial]`. An intersection is tested by those of its doses that are present."""
    absent, members = np.isnan(z), membership(len(z))
    if not absent.any():
        return _scores_of_all(test, loadings, z)
    present: Ints = sum((~row << dose for dose, row in enumerate(absent)), np.zeros(z.shape[1], dtype=np.int64))
    scores = np.full((len(members), z.shape[1]), -math.inf)
    for pattern in np.flatnonzero(np.bincount(present)[1:]) + 1:
        trials, doses = np.flatnonzero(present == pattern), np.flatnonzero(members[pattern])
        among = _scores_of_all(test, tuple(loadings[dose] for dose in doses), z[doses].take(trials, axis=1))
        scores[:, trials] = among[members[:, doses] @ (1 << np.arange(len(doses)))]
    return scores


@dataclass(frozen=True)
class CombinedEvidence:
    """Trials after some stages. Arrays are `[intersection, trial]`."""

    stages: int
    latest: Floats  # the last stage's own scores
    combined: Floats
    crossed: Flags  # at this stage or an earlier one

    @property
    def _holding(self) -> Flags:
        return membership(len(self.crossed).bit_length() - 1).T

    @property
    def rejected(self) -> Flags:
        """`[dose, trial]`"""
        return np.array([self.crossed[rows].all(axis=0) for rows in self._holding])

    @property
    def own(self) -> Floats:
        """`[dose, trial]`: each dose's combined z, with no adjustment."""
        return self.combined[1 << np.arange(len(self._holding))]

    @property
    def weakest(self) -> Floats:
        """`[dose, trial]`: the least combined z of the intersections that keep a dose from being rejected."""
        standing = np.where(self.crossed, math.inf, self.combined)
        return np.array([standing[rows].min(axis=0) for rows in self._holding])


@dataclass(frozen=True)
class ClosedCombination:
    """The planned `sizes` of the stages fix their weights, whatever sizes they come to have."""

    test: str
    loadings: tuple[float, ...]
    sizes: tuple[float, ...]
    bounds: Floats

    def after(self, before: CombinedEvidence | None, z: Floats) -> CombinedEvidence:
        """The evidence with one more stage."""
        scores = stage_scores(self.test, self.loadings, z)
        if before is None:
            return CombinedEvidence(1, scores, scores, scores >= self.bounds[0] - _ROUNDING)
        stage = before.stages
        share = self.sizes[stage] / sum(self.sizes[: stage + 1])
        combined = math.sqrt(1 - share) * before.combined + math.sqrt(share) * scores
        return CombinedEvidence(
            stage + 1, scores, combined, before.crossed | (combined >= self.bounds[stage] - _ROUNDING)
        )
