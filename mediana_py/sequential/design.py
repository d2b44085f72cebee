"""One hypothesis's design: its bounds, and the effect at which it has its power."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mediana_py.sequential.bounds import Numbers, classical_bounds, crossing, efficacy_bounds, futility_bounds
from mediana_py.sequential.spending import Boundary
from mediana_py.sequential.stopping import Spender, StoppingRule
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError
from mediana_py.support.notices import caution

_TYPED = 0.005  # how far a final futility bound may be from the efficacy bound that it was copied from
_TYPED_ALPHA = 1.01  # bounds copied with few digits spend a little more


class Chances(NamedTuple):
    """Of first crossing each look's upper bound, and each lower one."""

    above: Floats
    below: Floats

    @property
    def stops(self) -> Floats:
        early = (self.above + self.below)[:-1]
        return np.append(early, max(0.0, 1 - early.sum()))


@dataclass(frozen=True, eq=False)
class Plan:
    """Z has the mean `effect` times the root of the information. `maximum` is the information first planned.

    Given z values change the rule's alpha to what they spend, and `stated_alpha` keeps the one asked for. A sample size
    sets `counts`, to "events" or "patients", and `most_counted` to their number at `maximum`.
    """

    rules: StoppingRule
    information: Floats
    times: Floats
    own_times: bool
    lower: Floats
    upper: Floats
    effect: float
    maximum: float
    stated_alpha: float
    counts: str | None = None
    most_counted: float = math.nan

    @property
    def fractions(self) -> Floats:
        return self.information / self.information[-1]

    @property
    def drift(self) -> float:
        return self.effect * math.sqrt(self.information[-1])

    @property
    def inflation(self) -> float:
        from scipy.special import ndtri

        return float(self.drift / (ndtri(self.rules.power) - ndtri(self.rules.alpha))) ** 2

    @property
    def binding_lower(self) -> Floats:
        """The lower bounds on which the error rate relies."""
        return self.lower if self.rules.binding or self.rules.two_sided else np.full(len(self.lower), -math.inf)

    @cached_property
    def null(self) -> Chances:
        return Chances(*crossing(self.fractions, self.lower, self.upper))

    @cached_property
    def alternative(self) -> Chances:
        return Chances(*crossing(self.fractions, self.lower, self.upper, self.drift))

    @cached_property
    def spent(self) -> Floats:
        """The cumulative alpha of one side."""
        if np.array_equal(self.lower, self.binding_lower):
            return np.cumsum(self.null.above)
        return np.cumsum(crossing(self.fractions, self.binding_lower, self.upper)[0])

    def counting(self, what: str, most: float) -> "Plan":
        return replace(self, counts=what, most_counted=most)

    def rescaled(self, information: float) -> "Plan":
        """The same design, with this information at its last look."""
        factor = information / self.information[-1]
        effect = self.effect / math.sqrt(factor)
        return replace(self, information=self.information * factor, maximum=self.maximum * factor, effect=effect)


def drift_for(chance: float, information: Floats, lower: Floats, upper: Floats, start: float) -> float:
    """The drift with this chance of crossing an upper bound first. The search begins at `start`."""
    from scipy.optimize import brentq
    from scipy.special import ndtri

    floor, tried = np.append(lower[:-1], upper[-1]), dict[float, float]()

    def excess(drift: float) -> float:
        """On the normal scale, where it is nearly a line, and from the smaller tail."""
        if drift not in tried:
            above, below = (max(part.sum(), 1e-300) for part in crossing(information, floor, upper, drift))
            tried[drift] = float((ndtri(above) if above < below else -ndtri(below)) - ndtri(chance))
        return tried[drift]

    step = -math.copysign(1.1 * abs(excess(start)) + 0.01, excess(start))
    for _ in range(40):
        if excess(start) * excess(start + step) <= 0:
            return brentq(excess, *sorted([start, start + step]), xtol=1e-11)
        start, step = start + step, 2 * step
    raise InputError(f"No effect crosses these efficacy bounds with a chance of {chance:g}.")


def beta_spent(spend: Spender, power: float, times: Floats) -> Floats:
    return np.append(spend(1 - power, times[:-1]), 1 - power)


def _efficacy(rules: StoppingRule, fractions: Floats, times: Floats, lower: Floats | None = None) -> Floats:
    if (spent := rules.alpha_spent(times)) is not None:
        return efficacy_bounds(fractions, spent, lower, rules.two_sided)
    if isinstance(rules.efficacy, Boundary):
        return classical_bounds(rules.efficacy, fractions, rules.alpha, lower, rules.two_sided)
    return np.asarray(rules.efficacy)


def _binding_shape(
    shape: Callable[[float], Floats], most: float, fractions: Floats, beta: Floats, alpha: float
) -> Floats:
    """Classical bounds and binding futility depend on each other. `most` is the final z without futility."""
    from scipy.optimize import brentq

    def excess(final: float) -> float:
        found = futility_bounds(fractions, beta, shape(final))
        return crossing(fractions, found.lower, found.upper)[0].sum() - alpha

    least = next((most - step for step in (0.25, 0.5, 1, 2) if excess(most - step) > 0), None)
    if least is None:
        raise InputError(f"The binding futility bounds leave less than alpha, {alpha:g}.")
    return shape(brentq(excess, least, most + 0.01, xtol=1e-11))


def _with_beta(rules: StoppingRule, fractions: Floats, times: Floats, beta: Floats) -> tuple[Floats, Floats, float]:
    if rules.binding and (spent := rules.alpha_spent(times)) is not None:
        return futility_bounds(fractions, beta, spent, binding=True)
    upper = _efficacy(rules, fractions, times)
    if rules.binding and isinstance(shape := rules.efficacy, Boundary):
        upper = _binding_shape(lambda final: shape.bounds(final, fractions), upper[-1], fractions, beta, rules.alpha)
    return futility_bounds(fractions, beta, upper)


def _require_room(lower: Floats, upper: Floats) -> None:
    for look, (low, high) in enumerate(zip(lower, upper), 1):
        if high == -math.inf:
            raise InputError(f"The binding futility bounds leave too few trials to spend alpha at look {look}.")
        if low >= high + _TYPED * (look == len(upper)):
            raise InputError(f"futility must be below efficacy, but at look {look} they are {low:g} and {high:g}.")


class PlannedBounds(NamedTuple):
    """A z value for each look. Futility by beta spending fixes the `drift` too."""

    lower: Floats
    upper: Floats
    drift: float | None


def planned_bounds(rules: StoppingRule, fractions: Floats, times: Floats) -> PlannedBounds:
    """The bounds of this rule at these information fractions and spending times."""
    futility, drift = rules.futility, None
    if isinstance(futility, Spender):
        lower, upper, drift = _with_beta(rules, fractions, times, beta_spent(futility, rules.power, times))
    else:
        upper = _efficacy(rules, fractions, times, futility if rules.binding else None)
        lower = np.full(len(upper), -math.inf) if futility is None else futility
        lower = -upper if rules.two_sided else lower
    _require_room(lower if drift is None else np.append(lower[:-1], -math.inf), upper)
    return PlannedBounds(lower if futility is None else np.append(lower[:-1], upper[-1]), upper, drift)


def note_overspending(owner: str, spent: float, alpha: float) -> None:
    if spent > alpha * _TYPED_ALPHA:
        caution(f"{owner}: these efficacy bounds spend {spent:.4g}, which is above alpha, {alpha:g}.")


def note_slips(owner: str, rules: StoppingRule, information: Numbers, bounds: PlannedBounds) -> None:
    """Warn of given z values that spend more than alpha, or that nothing reads."""
    if isinstance(rules.efficacy, np.ndarray):
        floor = bounds.lower if rules.binding or rules.two_sided else np.full(len(information), -math.inf)
        spent = crossing(information, floor, bounds.upper)[0].sum()
        note_overspending(owner, spent * rules.sides, rules.alpha * rules.sides)
    if isinstance(rules.futility, np.ndarray) and -math.inf < rules.futility[-1] < bounds.upper[-1] - _TYPED:
        caution(
            f"{owner}: the last futility bound, {rules.futility[-1]:g}, has no effect: that look is the final one. "
            "Give a bound for each interim look."
        )


def solved(rules: StoppingRule, information: Floats, times: Floats | None) -> Plan:
    """The design under these rules. Given efficacy bounds have the alpha that they spend."""
    from scipy.special import ndtri

    fractions = information / information[-1]
    when = fractions if times is None else times
    lower, upper, drift = planned_bounds(rules, fractions, when)
    if drift is None:
        drift = drift_for(rules.power, fractions, lower, upper, float(ndtri(rules.power) - ndtri(rules.alpha)))
    if drift <= 0:
        raise InputError(f"These bounds are crossed with a chance of {rules.power:g} or more when there is no effect.")
    maximum = float(information[-1])
    effect = drift / math.sqrt(maximum)
    plan = Plan(rules, information, when, times is not None, lower, upper, effect, maximum, rules.alpha)
    if isinstance(rules.efficacy, np.ndarray):
        return replace(plan, rules=replace(rules, alpha=float(plan.spent[-1])))
    return plan
