"""What the sizes by formula share: a result with a power, and the power of a design at a stated size."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mediana_py.planning.group_sequential import plan_for
from mediana_py.planning.protocol import Bounded, design_inputs
from mediana_py.sequential.bounds import crossing
from mediana_py.sequential.design import Chances, Plan
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError

_CERTAIN = 40.0  # a mean of Z beyond which no chance changes in floating point


@dataclass(frozen=True, repr=False, eq=False)
class Sized(Bounded):
    """`_alternative` holds the chances at the assumed effect. `_stated` says that the power was found, not the size."""

    _alternative: Chances = field(kw_only=True)
    _stated: bool = field(kw_only=True)

    @property
    def power(self) -> float:
        """The chance of crossing an efficacy bound at the assumed effect, before the size is rounded up."""
        return min(1.0, float(self._alternative.above.sum()))

    def _chances(self, hypothesis: str) -> Chances:
        return self._plan.null if hypothesis == "null" else self._alternative


def refuse_power(power: Any, stated: str) -> None:
    if power is not None:
        raise InputError(f"power is {power}, but with {stated} the power is what is found. Give only one of them.")


def chances_with(plan: Plan, means: Floats, sds: Floats | float = 1.0) -> Chances:
    """The chances of crossing the plan's bounds, if each look's Z has a mean and standard deviation of its own."""
    means = np.clip(means, -_CERTAIN, _CERTAIN)
    return Chances(*crossing(plan.fractions, (plan.lower - means) / sds, (plan.upper - means) / sds))


def chances_at_size(plan: Plan, single_drift: Callable[[float], float]) -> Chances:
    """The inverse of a size by formula, which is a single look's size times the design's inflation.

    `single_drift(share)` is z(alpha) + z(power) for a single look with that share of the stated size. The inflation
    depends a little on the power, so the two are found in turn.
    """
    from scipy.special import ndtri

    z_alpha, roots = -float(ndtri(plan.rules.alpha)), np.sqrt(plan.fractions)
    if len(roots) == 1:
        return chances_with(plan, single_drift(1.0) * roots)
    # Near a power of alpha or of 1 the inflation is ill defined, so it is held at its value at these drifts.
    least, most = min(plan.drift, max(z_alpha, 1.0)), max(plan.drift, z_alpha + 4)
    inflation = max(plan.inflation, 1.0)
    for _ in range(20):
        drift = math.sqrt(inflation) * single_drift(1 / inflation)
        held = min(max(drift, least), most)
        single = z_alpha + float(ndtri(chances_with(plan, held * roots).above.sum()))
        before, inflation = inflation, max(held / max(single, 0.1), 1.0) ** 2
        if math.isclose(before, inflation, rel_tol=1e-9):
            break
    return chances_with(plan, drift * roots)


def plan_and_inputs(plan: Plan, design: Any, found: Chances | None) -> tuple[Plan, dict[str, Any]]:
    """The plan that a result keeps, and its inputs. `found` holds the chances if the size was stated.

    A design keeps its own power, on which futility bounds may rest. Without one, the plan takes the power found.
    """
    if found is None:
        return plan, design_inputs(plan)
    if design is not None:
        return plan, design_inputs(plan) | {"power": None, "design_power": plan.rules.power}
    alpha = plan.rules.alpha
    plan = plan_for(None, alpha, min(max(float(found.above.sum()), 1.001 * alpha), 1 - 1e-9))
    return plan, design_inputs(plan) | {"power": None}
