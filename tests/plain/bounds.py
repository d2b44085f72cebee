"""Group-sequential bounds, as z values (docs/sequential-design.md).

The score z × √information is a Brownian motion. Its density among the trials that go on is carried from look to look
by Gauss-Legendre quadrature (Armitage, McPherson and Rowe's recursion).
"""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from tests.plain.model import Boundary, Spending, Undecided

NODES, WEIGHTS = np.polynomial.legendre.leggauss(10)
REACH = 8.5  # standard deviations, beyond which there is no mass to speak of
FAR = 40  # a z value that is never crossed


def spent(spending, error, time):
    if time >= 1:
        return error
    if spending.name == "OBrienFleming":
        return 2 * ndtr(ndtri(error / 2) / math.sqrt(time))
    if spending.name == "Pocock":
        return error * math.log(1 + (math.e - 1) * time)
    if spending.name == "Power":
        return error * time**spending.par
    return error * (1 - math.exp(-spending.par * time)) / (1 - math.exp(-spending.par))  # Hwang, Shih and DeCani


def shares(spending, error, times):
    """The error that each look may spend."""
    return np.diff([0, *(spent(spending, error, time) for time in times)])


class Walk:
    """The trials that are still going, as masses at scores. `drift` is the mean of z at the last look."""

    def __init__(self, information, drift=0.0):
        self.fractions = [value / information[-1] for value in information]
        self.steps = np.diff([0, *self.fractions])
        self.drift, self.look = drift, 0
        self.scores, self.masses = np.zeros(1), np.ones(1)

    def standardised(self, score):
        step = self.steps[self.look]
        return (score - self.scores - self.drift * step) / math.sqrt(step)

    def above(self, z):
        """The chance of reaching the coming look, and being above z there."""
        return self.masses @ ndtr(-self.standardised(z * math.sqrt(self.fractions[self.look])))

    def below(self, z):
        return self.masses @ ndtr(self.standardised(z * math.sqrt(self.fractions[self.look])))

    def upper_bound(self, chance):
        if self.above(-FAR) <= chance:
            raise Undecided("binding futility leaves fewer trials than there is alpha to spend")
        return brentq(lambda z: self.above(z) - chance, -FAR, FAR, xtol=1e-10) if chance > 0 else math.inf

    def lower_bound(self, chance, at_most):
        if self.below(at_most) <= chance:
            return at_most
        return brentq(lambda z: self.below(z) - chance, -FAR, FAR, xtol=1e-10) if chance > 0 else -math.inf

    def go_on(self, lower, upper):
        """Pass the coming look, with the trials whose z is between the bounds."""
        if self.look + 1 == len(self.steps):
            return
        fraction = self.fractions[self.look]
        low = max(lower * math.sqrt(fraction), self.drift * fraction - REACH * math.sqrt(fraction))
        high = max(low, min(upper * math.sqrt(fraction), self.drift * fraction + REACH * math.sqrt(fraction)))
        # Panels must be narrow enough for the step that led here, and for the next.
        width = 4 * math.sqrt(min(self.steps[self.look : self.look + 2]))
        edges = np.linspace(low, high, math.ceil((high - low) / width) + 2)
        half = (edges[1] - edges[0]) / 2
        scores = (edges[:-1, None] + half * (1 + NODES)).ravel()
        density = np.exp(-(self.standardised(scores[:, None]) ** 2) / 2) @ self.masses
        weights = np.tile(half * WEIGHTS, len(edges) - 1)
        self.scores, self.masses = scores, weights * density / math.sqrt(2 * math.pi * self.steps[self.look])
        self.look += 1


def chances_of_crossing(information, upper, lower=None, drift=0.0):
    walk, chances = Walk(information, drift), []
    for look, bound in enumerate(upper):
        chances.append(walk.above(bound))
        walk.go_on(lower[look] if lower else -math.inf, bound)
    return chances


def has_one_level(efficacy):
    """Whether the bounds are z values, which cannot be worked out again at another level."""
    return isinstance(efficacy, tuple) or (isinstance(efficacy, Boundary) and efficacy.name == "HaybittlePeto")


def spend(shares, information, lower):
    walk, bounds = Walk(information), []
    for share, floor in zip(shares, lower):
        bounds.append(walk.upper_bound(share))
        walk.go_on(floor, bounds[-1])
    return tuple(bounds)


def with_the_rest_spent(interim, level, information, lower):
    """Those interim bounds, and a final one that spends what they leave."""
    walk, rest = Walk(information), level
    for bound, floor in zip(interim, lower):
        rest -= walk.above(bound)
        walk.go_on(floor, bound)
    return (*interim, walk.upper_bound(rest))


def classical_bounds(boundary, level, information, lower):
    """Wang and Tsiatis's family: a constant times fraction^(delta - 1/2)."""
    delta = {"OBrienFleming": 0, "Pocock": 0.5, "WangTsiatis": boundary.par}[boundary.name]
    shape = np.array([(value / information[-1]) ** (delta - 0.5) for value in information])

    def excess(constant):
        return sum(chances_of_crossing(information, constant * shape, lower)) - level

    return tuple(brentq(excess, -3, 10, xtol=1e-10) * shape)


@lru_cache(maxsize=4096)
def efficacy_bounds(efficacy, level, information, times, lower):
    """`lower` holds the futility bounds that bind, and minus infinity elsewhere."""
    interims = len(information) - 1
    if isinstance(efficacy, tuple):
        return tuple(math.inf if z is None else z for z in efficacy)
    if isinstance(efficacy, Spending):
        return spend(shares(efficacy, level, times), information, lower)
    if efficacy is None:
        return with_the_rest_spent([math.inf] * interims, level, information, lower)
    if efficacy.name == "HaybittlePeto":
        return with_the_rest_spent([efficacy.par] * interims, level, information, lower)
    return classical_bounds(efficacy, level, information, lower)


def beta_spending_bounds(spending, power, upper, fractions, times):
    """Futility bounds that spend 1 - power, under the drift at which they meet the efficacy bound at the last look."""

    def bounds_at(drift):
        walk, lower = Walk(fractions, drift), []
        for share, bound in zip(shares(spending, 1 - power, times), upper):
            lower.append(walk.lower_bound(share, at_most=bound))
            walk.go_on(lower[-1], bound)
        return lower

    def excess(drift):
        return sum(chances_of_crossing(fractions, upper, bounds_at(drift), drift)) - power

    return (*bounds_at(brentq(excess, 1, 8, xtol=1e-9))[:-1], -math.inf)


@lru_cache(maxsize=4096)
def planned_bounds(efficacy, futility, binding, level, power, fractions, times):
    """The efficacy and futility bounds of a design whose looks fall at `fractions`. The last has no futility bound."""
    lower = never = (-math.inf,) * len(fractions)
    if isinstance(futility, tuple):
        lower = (*(-math.inf if z is None else z for z in futility), -math.inf)
    for _ in range(200):  # where beta spending binds, each kind of bound depends on the other
        upper = efficacy_bounds(efficacy, level, fractions, times, lower if binding else never)
        if not isinstance(futility, Spending):
            return upper, lower
        before, lower = lower, beta_spending_bounds(futility, power, upper, fractions, times)
        if not binding or np.allclose(before, lower, rtol=0, atol=1e-8):
            return upper, lower
    raise AssertionError("the bounds do not settle")
