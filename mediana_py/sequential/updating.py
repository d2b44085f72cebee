"""Over- and under-running: a design at the information that was observed.

A look's bounds depend on nothing that comes after it, so earlier bounds never move.
"""

import math
from dataclasses import replace

import numpy as np

from mediana_py.sequential.design import Plan, beta_spent
from mediana_py.sequential.paths import LEAST_GROWTH, Paths
from mediana_py.sequential.stopping import Spender
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError


def _is_final(plan: Plan, seen: Floats, final: bool | None) -> bool:
    reached = seen * (1 + LEAST_GROWTH) > plan.maximum
    if reached[:-1].any():
        raise InputError(
            f"information reaches the planned maximum, {plan.maximum:g}, at look {reached.argmax() + 1}. "
            "That look is final, so none can follow."
        )
    if reached[-1] and final is False:
        raise InputError(f"final is False, but information has reached the planned maximum, {plan.maximum:g}.")
    if final is None and not reached[-1] and len(seen) > len(plan.information):
        raise InputError(
            f"information has {len(seen)} looks, but {len(plan.information)} were planned. "
            "Say whether the last is final, with final=True or final=False."
        )
    return bool(reached[-1] or len(seen) == len(plan.information)) if final is None else final


def _interim_times(plan: Plan, seen: Floats, interims: int, given: Floats | None) -> Floats:
    if given is not None:
        return given[:interims]
    if not plan.own_times:
        return seen[:interims] / plan.maximum
    if interims >= len(plan.times):
        raise InputError("spending_time is required, since the design has its own and this look was not planned.")
    return plan.times[:interims]


def _bounds(plan: Plan, information: Floats, times: Floats, lower: Floats, upper: Floats) -> None:
    """Fills in the bounds that are spent, and the final one."""
    rules, last, used = plan.rules, len(information) - 1, 0.0
    alpha = np.diff(rules.efficacy(rules.alpha, times), prepend=0.0) if isinstance(rules.efficacy, Spender) else None
    beta = None
    if isinstance(rules.futility, Spender):
        beta = np.diff(beta_spent(rules.futility, rules.power, times), prepend=0.0)
    null, alternative = Paths(information[0]), Paths(information[0], plan.effect)
    for look in range(last):
        if alpha is not None:
            upper[look] = null.upper_bound(alpha[look])
        if beta is not None:
            lower[look] = alternative.lower_bound(beta[look])
        lower[look] = -upper[look] if rules.two_sided else min(lower[look], upper[look])
        used += null.above(upper[look])
        floor = lower[look] if rules.binding or rules.two_sided else -math.inf
        null = null.continued(floor, upper[look], information[look + 1])
        if beta is not None:
            alternative = alternative.continued(lower[look], upper[look], information[look + 1])
    if alpha is None and used > rules.alpha:
        raise InputError(
            f"At this information the planned interim bounds alone spend {used * rules.sides:.4g}, which is more than "
            "alpha. Only a spending function allows looks so far from the plan."
        )
    upper[last] = null.upper_bound(rules.alpha - used if alpha is None else alpha[last])
    lower[last] = -upper[last] if rules.two_sided else -math.inf if rules.futility is None else upper[last]


def updated(plan: Plan, seen: Floats, given_times: Floats | None, final: bool | None) -> Plan:
    """`seen` is the information so far. Later looks stay as planned, but for those that it has overtaken."""
    planned, final = len(plan.information), _is_final(plan, seen, final)
    interims = len(seen) - final
    if interims >= planned and not isinstance(plan.rules.efficacy, Spender):
        raise InputError(f"Only a spending function allows more looks than the {planned} that were planned.")
    times = _interim_times(plan, seen, interims, given_times)
    ahead = [
        look
        for look in ([] if final else range(len(seen), planned - 1))
        if seen[-1] * (1 + LEAST_GROWTH) <= plan.information[look] and times[-1] <= plan.times[look]
    ]
    information = np.concatenate([seen, plan.information[ahead], [] if final else [plan.maximum]])
    times = np.concatenate([times, plan.times[ahead], [1.0]])
    if (np.diff(times) < 0).any():
        raise checks.refusal("spending_time", "increasing", times)
    lower, upper = np.full(len(times), -math.inf), np.full(len(times), math.inf)
    for place, look in enumerate([*range(interims), *ahead]):
        if look < planned - 1:
            lower[place], upper[place] = plan.lower[look], plan.upper[look]
    _bounds(plan, information, times, lower, upper)
    own_times = plan.own_times or given_times is not None
    return replace(plan, information=information, times=times, own_times=own_times, lower=lower, upper=upper)
