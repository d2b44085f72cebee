"""Mehta and Pocock's promising zone: a larger last stage where the conditional power is middling."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from mediana_py.planning.adaptive.endpoints import OWNER
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.limits import MAX_PLANNED_PATIENTS
from mediana_py.support.methods import Rule, checked_arguments

_RULES = {
    "target": Rule(checks.number_where("a power above 0.5 and below 1, such as 0.9", lambda x: 0.5 < x < 1), 0.9),
    "low": Rule(checks.probability, 0.3),
    "max_size": Rule(checks.whole(1, MAX_PLANNED_PATIENTS)),
}


@dataclass(frozen=True)
class PromisingZone:
    """`max_size` counts the patients of all arms and stages."""

    target: float
    low: float
    max_size: int

    def wanted(self, own: Floats, weakest: Floats, before: float, planned: float, bound: float) -> Floats:
        """The last stage's size per arm, unrounded and with no cap, for the dose that is likeliest to succeed.

        Arrays are `[dose, trial]` combined z values after `before` patients per arm. The dose's `own` gives the
        observed effect, and its `weakest` intersection what the last stage must make up. Both are minus infinity for a
        dose that does not go on.
        """
        from scipy.special import ndtri

        needed = (bound * math.sqrt(before + planned) - weakest * math.sqrt(before)) / math.sqrt(planned)
        drift = own / math.sqrt(before)
        margins = np.where(np.isfinite(drift), drift, 0.0) * math.sqrt(planned) - needed
        lead = margins.argmax(axis=0), np.arange(own.shape[1])
        margin, needed, drift = margins[lead], needed[lead], drift[lead]
        inside = (ndtri(self.low) <= margin) & (margin < ndtri(self.target)) & (drift > 0) & np.isfinite(needed)
        sizes = np.full(len(margin), float(planned))
        sizes[inside] = ((needed[inside] + ndtri(self.target)) / drift[inside]) ** 2
        return sizes


def least_safe_power(alpha: float, target: float, fraction: float, growth: float) -> float:
    """The conditional power above which resizing leaves even the ordinary, unweighted test of two arms at its level.

    The one interim is at `fraction` of the planned size, and the cap is `growth` times that size.
    """
    from scipy.optimize import brentq
    from scipy.special import ndtr, ndtri

    bound, zone, rest = float(-ndtri(alpha)), PromisingZone(target, 0.0, 0), 1 - fraction

    def needed(z: float) -> float:
        return (bound - math.sqrt(fraction) * z) / math.sqrt(rest)

    def excess(z: float) -> float:
        """What the pooled z must reach to match the weighted test, less the ordinary bound."""
        last = min(zone.wanted(np.array([[z]]), np.array([[z]]), fraction, rest, bound)[0], growth - fraction)
        return (math.sqrt(last) * needed(z) + math.sqrt(fraction) * z) / math.sqrt(fraction + last) - bound

    # A conditional power of a half is always safe (Chen, DeMets and Lan 2004), so the search goes down from there.
    grid = bound * math.sqrt(fraction) * np.linspace(1, 1e-9, 50)
    brackets = ((low, high) for high, low in pairwise(grid) if excess(low) > 0)
    z = brentq(excess, *bracket, xtol=1e-13) if (bracket := next(brackets, None)) else 0.0
    return float(ndtr(z * math.sqrt(rest / fraction) - needed(z)))


def checked_zone(resize: Any) -> PromisingZone | None:
    if resize is None:
        return None
    zone = PromisingZone(**checked_arguments(f"{OWNER}: resize", _RULES, resize))
    if zone.low >= zone.target:
        raise checks.refusal(f"{OWNER}: resize: low", f"below the target, {zone.target:g}", zone.low)
    return zone
