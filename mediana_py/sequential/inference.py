"""What one hypothesis's z values say: stage-wise inference, repeated intervals and conditional power."""

import math
from typing import Literal

import numpy as np

from mediana_py.sequential.bounds import crossing, efficacy_bounds
from mediana_py.sequential.design import Chances, Plan, drift_for
from mediana_py.support.arrays import Floats

Decision = Literal["efficacy", "harm", "futility", "not rejected", "continue"]


def decision(plan: Plan, look: int, z: float) -> Decision:
    if z >= plan.upper[look]:
        return "efficacy"
    if plan.rules.two_sided and z <= plan.lower[look]:
        return "harm"
    if look == len(plan.upper) - 1:
        return "not rejected"
    return "futility" if z <= plan.lower[look] else "continue"


def must_stop(plan: Plan, found: Decision) -> bool:
    return plan.rules.binding if found == "futility" else found != "continue"


def _ordered(plan: Plan, z: Floats) -> tuple[Floats, Floats, Floats]:
    """Fractions and bounds whose upper crossings are the outcomes at least as favourable as this one."""
    last = len(z) - 1
    lower, upper = (np.append(bounds[:last], z[-1]) for bounds in (plan.binding_lower, plan.upper))
    return plan.information[: len(z)] / plan.information[last], lower, upper


def stagewise_p(plan: Plan, z: Floats) -> float:
    """One-sided. A two-sided design takes the smaller tail."""
    above, below = (min(1.0, float(part.sum())) for part in crossing(*_ordered(plan, z)))
    return min(above, below) if plan.rules.two_sided else above


def stagewise_effect(plan: Plan, z: Floats, chance: float) -> float:
    """The effect under which an outcome at least as favourable has this chance."""
    from scipy.special import ndtri

    drift = drift_for(chance, *_ordered(plan, z), start=float(z[-1] + ndtri(chance)))
    return drift / math.sqrt(plan.information[len(z) - 1])


def repeated_intervals(plan: Plan, z: Floats) -> tuple[Floats, Floats]:
    """They must cover any effect, so they take no credit for binding futility."""
    bounds = efficacy_bounds(plan.fractions, plan.spent) if plan.rules.binding else plan.upper
    root = np.sqrt(plan.information[: len(z)])
    return (z - bounds[: len(z)]) / root, (z + bounds[: len(z)]) / root


def conditional(plan: Plan, z: Floats, effect: float, lower: Floats) -> Chances:
    """The chances of crossing at each later look. The score starts afresh from where it is."""
    now, later = plan.information[len(z) - 1], plan.information[len(z) :]
    low, high = (
        (bounds[len(z) :] * np.sqrt(later) - z[-1] * math.sqrt(now)) / np.sqrt(later - now)
        for bounds in (lower, plan.upper)
    )
    return Chances(*crossing(later - now, low, high, effect))
