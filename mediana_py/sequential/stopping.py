"""The stopping rule of one hypothesis. Every function that takes `efficacy` and `futility` reads them here."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py.sequential.spending import Boundary, OwnSpending, Spending, SpendingName, spending_function
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, counted
from mediana_py.support.notices import caution

Spender = Spending | OwnSpending
SpendingLike = SpendingName | Spending | Callable[[float, float], float]
ZValues = Sequence[float | None] | Floats
Efficacy = SpendingLike | Boundary | ZValues | None
Futility = SpendingLike | float | ZValues | None

USUAL_POWER = 0.9
LARGEST_Z = 37.0  # the normal tail underflows beyond it
checked_z = checks.number_where(f"a z value from -{LARGEST_Z:g} to {LARGEST_Z:g}", lambda x: abs(x) <= LARGEST_Z)


@dataclass(frozen=True, eq=False)
class StoppingRule:
    """What a protocol fixes. `alpha` is that of one side, and `power` is what a futility spending function aims at.

    An array holds a z value for each look, infinite where there is no bound. With an `efficacy` of None, only the last
    look can reject.
    """

    alpha: float
    power: float
    efficacy: Spender | Boundary | Floats | None
    futility: Spender | Floats | None = None
    binding: bool = False
    two_sided: bool = False

    @property
    def sides(self) -> int:
        return 1 + self.two_sided

    @property
    def reads_spending_time(self) -> bool:
        return isinstance(self.efficacy, Spender) or isinstance(self.futility, Spender)

    def alpha_spent(self, times: Floats) -> Floats | None:
        """By each look. It is None for classical and given bounds, which are not set by spending."""
        if self.efficacy is None:
            return np.append(np.zeros(len(times) - 1), self.alpha)
        return self.efficacy(self.alpha, times) if isinstance(self.efficacy, Spender) else None

    @property
    def efficacy_label(self) -> str:
        return "the final analysis alone" if self.efficacy is None else _label(self.efficacy)

    @property
    def futility_label(self) -> str | None:
        return None if self.futility is None else _label(self.futility)


def _label(bounds: Spender | Boundary | Floats) -> str:
    if isinstance(bounds, Spender):
        return f"{bounds.label} spending"
    return f"{bounds.label} bounds" if isinstance(bounds, Boundary) else "given z values"


def is_spending(value: Any) -> bool:
    return callable(value) or isinstance(checks.plain(value), str)


def is_no_bound(z: Any) -> bool:
    return z is None or (isinstance(z, float) and not z > -LARGEST_Z)


def _efficacy(value: Any, looks: int, alpha: float) -> Spender | Boundary | Floats | None:
    if isinstance(value, Boundary):
        return value
    if checks.plain(value) is None:
        return None
    if is_spending(value):
        return spending_function("efficacy", value, alpha)
    given = checks.flattened(value)
    bounds = np.array([math.inf if z is None or z != z or z == math.inf else checked_z("efficacy", z) for z in given])
    if len(bounds) == looks and bounds[-1] == math.inf:
        raise InputError(f"efficacy is {checks.shown(value)}, but the final look needs a bound.")
    if len(bounds) != looks or bounds.min() <= 0:
        wanted = f"a spending function, a Boundary, None, or a positive z value for each look, so {looks}"
        raise checks.refusal("efficacy", wanted, value)
    return bounds


def _futility(value: Any, looks: int, beta: float) -> Spender | Floats | None:
    if isinstance(value, Boundary):
        raise InputError(f"futility must be a spending function or z values, but is a Boundary, {value.name!r}.")
    if is_spending(value):
        return spending_function("futility", value, beta)
    z_value = checks.number_where("a z value, or None for no bound", lambda z: z < math.inf)
    bounds = [-math.inf if is_no_bound(z) else z_value("futility", z) for z in checks.flattened(value)]
    bounds = bounds * (looks - 1) if len(bounds) == 1 else bounds
    if len(bounds) not in (looks - 1, looks):
        raise checks.refusal("futility", f"one z value, or one for each of {counted(looks - 1, 'interim')}", value)
    return np.array([*bounds, -math.inf][:looks]) if np.isfinite(bounds).any() else None


def stopping_rule(
    owner: str,
    looks: int,
    alpha: float,
    efficacy: Any,
    futility: Any = None,
    *,
    power: float = USUAL_POWER,
    binding: bool = False,
    two_sided: bool = False,
) -> StoppingRule:
    """The user's `efficacy` and `futility`, checked for so many looks. `owner` is named in warnings."""
    upper, lower = _efficacy(efficacy, looks, alpha), _futility(futility, looks, 1 - power)
    if two_sided and lower is not None:
        raise InputError(f"A two-sided design has no futility bound. Use a one-sided one, with alpha={alpha:g}.")
    if looks == 1 and not all(map(is_no_bound, checks.flattened(futility))):
        caution(f"{owner}: futility has no effect, because there is no interim look.")
    elif binding and lower is None:
        caution(f"{owner}: binding has no effect, because there is no futility bound.")
    return StoppingRule(alpha, power, upper, lower, binding and lower is not None, two_sided)


def note_unspent(owner: str, rule: StoppingRule, final_time: float) -> None:
    """Warn if the spending time of the final look leaves some of alpha unused."""
    if isinstance(rule.efficacy, Spender) and (spent := rule.efficacy(rule.alpha, final_time)) < rule.alpha * (
        1 - 1e-6
    ):
        caution(
            f"{owner}: spending_time ends at {final_time:g}, so only {spent * rule.sides:.4g} of alpha, "
            f"{rule.alpha * rule.sides:.4g}, is spent. A final look has a spending time of 1."
        )
