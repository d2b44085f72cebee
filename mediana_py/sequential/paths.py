"""The one recursion for bounds: the density of the score among trials that have not stopped, from look to look.

The score is Z times the root of the information, and has independent normal increments (Armitage, McPherson and Rowe
1969). Its density is kept at Gauss-Legendre nodes, and every probability is a sum of positive terms, so small ones keep
their digits.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from mediana_py.support.arrays import Floats

LEAST_GROWTH = 1e-4  # of the information from one look to the next; the grid grows with one over its root

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_PANEL = 1.5  # in standard deviations of the smaller neighbouring increment
_NEGLIGIBLE, _UNDERFLOW = 9.0, 39.0  # standard deviations
_CHUNK = 192
_TINY = 1e-300


@dataclass(frozen=True)
class Paths:
    """Trials on their way to a look with this `information`. Its Z has the mean `drift` times the root of that.

    `score` and `mass` describe them at the look before, whose information was `earlier`.
    """

    information: float
    drift: float = 0.0
    earlier: float = 0.0
    score: Floats = field(default_factory=lambda: np.zeros(1))
    mass: Floats = field(default_factory=lambda: np.ones(1))

    def _excess(self, z: float) -> Floats:
        """By how many standard deviations each path is expected to pass z."""
        gain = self.information - self.earlier
        return (self.score + (self.drift * gain - z * math.sqrt(self.information))) / math.sqrt(gain)

    def above(self, z: float) -> float:
        """The chance of reaching this look with a Z of at least z."""
        from scipy.special import ndtr

        return float(self.mass @ ndtr(self._excess(z)))

    def below(self, z: float) -> float:
        from scipy.special import ndtr

        return float(self.mass @ ndtr(-self._excess(z)))

    def upper_bound(self, chance: float) -> float:
        """The z with this chance above it: infinite for none, and minus infinity for more than is left."""
        from scipy.optimize import brentq
        from scipy.special import ndtri

        left, mean = float(self.mass.sum()), self.drift * math.sqrt(self.information)
        if not _TINY < chance < left:
            return math.inf if chance <= _TINY else -math.inf
        wanted = float(ndtri(chance))
        if not self.earlier:
            return mean - wanted
        low, high = mean + float(ndtri(min(left - chance, 0.999))) - 0.1, mean - wanted + 0.1
        return brentq(lambda z: ndtri(min(max(self.above(z), _TINY), 1.0)) - wanted, low, high, xtol=1e-12)

    def lower_bound(self, chance: float) -> float:
        return -Paths(self.information, -self.drift, self.earlier, -self.score, self.mass).upper_bound(chance)

    def continued(self, lower: float, upper: float, information: float) -> "Paths":
        """Those that stay between these z values here, on their way to the next look."""
        root, gain = math.sqrt(self.information), self.information - self.earlier
        low = max(lower, self.drift * root - (_NEGLIGIBLE if lower == -math.inf else _UNDERFLOW)) * root
        high = min(upper, self.drift * root + _UNDERFLOW) * root
        if not low < high or not len(self.score):
            return Paths(information, self.drift, self.information, np.zeros(0), np.zeros(0))
        panels = math.ceil((high - low) / (_PANEL * math.sqrt(min(gain, information - self.information))))
        half = (high - low) / panels / 2
        score = (low + half * (2 * np.arange(panels)[:, None] + 1 + _NODES)).ravel()
        density = np.concatenate([self._density(score[k : k + _CHUNK]) for k in range(0, len(score), _CHUNK)])
        mass = (density.reshape(panels, -1) * (half * _WEIGHTS)).ravel()
        return Paths(information, self.drift, self.information, score, mass)

    def _density(self, score: Floats) -> Floats:
        """At these rising scores. Only paths near them, or near the straight line to them, can matter."""
        gain = self.information - self.earlier
        sd, origin = math.sqrt(gain), score - self.drift * gain
        ends = [origin[0], origin[-1], *(score[[0, -1]] * (self.earlier / self.information))]
        first, last = min(*ends, self.score[-1]) - _NEGLIGIBLE * sd, max(*ends, self.score[0]) + _NEGLIGIBLE * sd
        near = slice(*np.searchsorted(self.score, [first, last]))
        steps = np.subtract.outer(origin, self.score[near])
        steps *= steps
        steps *= -0.5 / gain
        return np.exp(steps, out=steps) @ self.mass[near] / (sd * math.sqrt(2 * math.pi))
