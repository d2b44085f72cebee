"""Chances in a trial of several arms and one control that stops at its first rejection (Magirr et al. 2012).

Stages are equal. An arm's score is the sum of its stage means less the control's, in standard errors of one arm's
stage mean. Given the control's path the scores are independent random walks, whose densities are kept at Gauss-Legendre
nodes. The control's paths are the points of a lattice within a ball: the trapezoid rule converges faster than any power
on such smooth integrands. The control's step at the stage of a rejection does not change which arm is best, so it is
integrated in closed form, and five stages need only four dimensions.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mediana_py.support.arrays import Floats

_TAIL = 7.0  # standard deviations, of a score or of the control's whole path


class Arms(NamedTuple):
    """Arms with one effect. `drift` is that effect in standard errors of an arm's stage mean."""

    number: int
    drift: float


class ArmChances(NamedTuple):
    wins: Floats  # [kind of arm, stage]: the trial stops here, and an arm of this kind is rejected and best
    reached: Floats  # [stage]
    recruiting: Floats  # [stage]: the expected number of active arms, with none in a trial that has stopped


class _Walks(NamedTuple):
    """One arm given each path of the control: the `mass[path, node]` at `score[node]`, and the chance it has left."""

    score: Floats
    mass: Floats
    dropped: Floats


class _Batch(NamedTuple):
    distance: Floats  # squared, of each path of the control from the origin
    weight: Floats
    walks: list[_Walks]


def _density(x: Floats) -> Floats:
    return np.exp(-0.5 * x * x) / math.sqrt(2 * math.pi)


def _joined(batches: Sequence[_Batch]) -> _Batch:
    distances, weights, walks = zip(*batches)
    kinds = [
        _Walks(parts[0].score, np.vstack([part.mass for part in parts]), np.hstack([part.dropped for part in parts]))
        for parts in zip(*walks)
    ]
    return _Batch(np.hstack(distances), np.hstack(weights), kinds)


@dataclass(frozen=True)
class _Quadrature:
    kinds: Sequence[Arms]
    control_sd: float
    fineness: float

    @property
    def sharpness(self) -> float:
        """About the precision of the largest of the arms' steps, which the lattices must resolve."""
        return 1 + 2 * math.log(sum(kind.number for kind in self.kinds))

    @property
    def tail(self) -> float:
        return _TAIL * self.fineness**0.25

    def spread(self, stage: int) -> float:
        """The standard deviation of a score after this many stages."""
        return math.sqrt(stage * (1 + self.control_sd**2))

    def nodes(self, stage: int, drift: float, lower: float, upper: float) -> tuple[Floats, Floats]:
        reach = self.tail * self.spread(stage)
        low, high = max(lower, stage * drift - reach), min(upper, stage * drift + reach)
        if not low < high:
            return np.array([stage * drift]), np.zeros(1)
        nodes, weights = np.polynomial.legendre.leggauss(math.ceil(self.fineness * (2 * (high - low) + 8)))
        return low + (high - low) / 2 * (nodes + 1), (high - low) / 2 * weights

    def continued(self, batch: _Batch, stage: int, lower: float, upper: float) -> Iterator[_Batch]:
        """The paths after this stage, in one batch for each step of the control."""
        from scipy.special import ndtr

        gap = 1 / (self.fineness * math.sqrt(1 + self.sharpness * self.control_sd**2))
        grids = [self.nodes(stage, kind.drift, lower, upper) for kind in self.kinds]
        for step in gap * np.arange(-int(self.tail / gap), int(self.tail / gap) + 1):
            kept, walks = batch.distance + step**2 <= self.tail**2, []
            for kind, walk, (score, weights) in zip(self.kinds, batch.walks, grids):
                centre, mass = walk.score + kind.drift - self.control_sd * step, walk.mass[kept]
                moved = mass @ (_density(score - centre[:, None]) * weights)
                walks.append(_Walks(score, moved, walk.dropped[kept] + mass @ ndtr(lower - centre)))
            yield _Batch(batch.distance[kept] + step**2, batch.weight[kept] * (gap * _density(step)), walks)

    def wins(self, batch: _Batch, winner: int, upper: float) -> float:
        """Integrates over the winner's score before the control's step is taken from it."""
        from scipy.special import ndtr

        own, centre = batch.walks[winner], batch.walks[winner].score + self.kinds[winner].drift
        low, high = max(centre[0] - self.tail, upper - self.tail * self.control_sd), centre[-1] + self.tail
        if not low < high:
            return 0.0
        gap = 1 / (self.fineness * math.sqrt(self.sharpness + self.control_sd**-2))
        best = np.arange(low, high, gap)
        joint = own.mass @ _density(best - centre[:, None])
        for place, (kind, walk) in enumerate(zip(self.kinds, batch.walks)):
            if rivals := kind.number - (place == winner):
                beaten = walk.mass @ ndtr(best - kind.drift - walk.score[:, None])
                beaten += walk.dropped[:, None]
                for _ in range(rivals):  # faster than a general power
                    joint *= beaten
        return self.kinds[winner].number * gap * float(batch.weight @ joint @ ndtr((best - upper) / self.control_sd))

    def going_on(self, batch: _Batch) -> tuple[float, float]:
        """The chance that the trial has not stopped, and the expected number of arms in it."""
        staying = np.array([walk.mass.sum(axis=1) for walk in batch.walks])
        dropped = np.array([walk.dropped for walk in batch.walks])
        numbers, unrejected = np.array([[kind.number] for kind in self.kinds]), staying + dropped
        none_rejected, all_dropped = (unrejected**numbers).prod(axis=0), (dropped**numbers).prod(axis=0)
        share = np.divide(staying, unrejected, out=np.zeros_like(staying), where=unrejected > 0)
        arms = none_rejected * (numbers * share).sum(axis=0)
        return float(batch.weight @ (none_rejected - all_dropped)), float(batch.weight @ arms)


def chances(
    kinds: Sequence[Arms], lower: Floats, upper: Floats, control_ratio: float, fineness: float = 1.0
) -> ArmChances:
    """What happens under these z bounds. `fineness` scales every grid; at 1, chances are within 1e-7."""
    rule, stages = _Quadrature(kinds, control_ratio**-0.5, fineness), len(upper)
    found = ArmChances(np.zeros((len(kinds), stages)), np.zeros(stages), np.zeros(stages))
    start = _Walks(np.zeros(1), np.ones((1, 1)), np.zeros(1))
    batches = iter([_Batch(np.zeros(1), np.ones(1), [start] * len(kinds))])
    for stage in range(stages):
        high = upper[stage] * rule.spread(stage + 1)
        low, kept = min(lower[stage] * rule.spread(stage + 1), high), []
        for batch in batches:
            found.wins[:, stage] += [rule.wins(batch, winner, high) for winner in range(len(kinds))]
            reached, recruiting = rule.going_on(batch)
            found.reached[stage] += reached
            found.recruiting[stage] += recruiting
            if stage + 1 < stages:  # the last stage's paths are many, and are never all held
                kept.append(batch)
        if kept:
            batches = rule.continued(_joined(kept), stage + 1, low, high)
    return found
