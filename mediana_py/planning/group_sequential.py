"""A group-sequential design for one hypothesis."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py.planning.arguments import refusing_as, require_above_alpha
from mediana_py.planning.protocol import Bounded, bounds_table, design_inputs
from mediana_py.planning.sequential_inference import SequentialInference, inference_from
from mediana_py.sequential.bounds import Numbers, rising
from mediana_py.sequential.design import Plan, Rules, Spender, solved
from mediana_py.sequential.spending import Boundary, Spending, SpendingName, spending_function
from mediana_py.sequential.updating import updated
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError
from mediana_py.support.notices import Notice, announce, caution

SpendingLike = SpendingName | Spending | Callable[[float, float], float]
ZValues = Sequence[float | None] | Floats

OWNER = "GroupSequential"
_LARGEST_Z = 37  # the normal tail underflows beyond it
_FAR_UNDER = 5
_FAR_OVER = 1.5  # times the planned maximum, which suggests another scale
_TYPED_ALPHA = 1.01  # bounds copied with few digits spend a little more

_checked_alpha = checks.number_where("a level from 1e-12 to 0.5, such as 0.025", lambda x: 1e-12 <= x <= 0.5)
_checked_power = checks.number_where("a probability below 1, such as 0.9", lambda x: 0 < x <= 1 - 1e-9)
_checked_z = checks.number_where(f"a z value from -{_LARGEST_Z} to {_LARGEST_Z}", lambda x: abs(x) <= _LARGEST_Z)


@dataclass(frozen=True, repr=False, eq=False)
class SequentialDesign(Bounded):
    """The result of `GroupSequential`. Effects are on the scale where Z has the mean effect * sqrt(information)."""

    @property
    def drift(self) -> float:
        """The mean of the last Z under the alternative."""
        return self._plan.drift

    @property
    def effect(self) -> float:
        """The effect for which the design was powered."""
        return self._plan.effect

    @property
    def inflation(self) -> float:
        """The maximum information, over that of a single look with the same alpha and power."""
        return self._plan.inflation

    @property
    def power(self) -> float:
        """The chance of crossing the upper bound at `effect`. An update can change it."""
        return float(self._plan.alternative.above.sum())

    @property
    def expected_information(self) -> dict[str, float]:
        """Under the "null" and the "alternative", if every bound is obeyed."""
        return self.expected.set_index("hypothesis")["information"].to_dict()

    def _answer(self) -> str:
        return (
            f"Power is {self.power:.4g} at a drift of {self.drift:.4f}, "
            f"with {self.inflation:.4f} times the information of a single look."
        )

    def _updated(self, information: Any, spending_time: Any, final: Any) -> Plan:
        seen = np.array(rising("information", information))
        times = _spending_time(spending_time, len(seen), self._plan.rules)
        plan = updated(self._plan, seen, times, checks.optional(checks.flag)("final", final))
        at_once = len(plan.upper) == 1 < len(self._plan.upper)
        if final is None and (at_once or seen[-1] > _FAR_OVER * plan.maximum):
            caution(
                f"{OWNER}: look {len(seen)} is taken as final, since its information is {seen[-1]:g} and the planned "
                f"maximum is {plan.maximum:g}. If both are on one scale, confirm it with final=True."
            )
        if seen[0] < self._plan.information[0] / _FAR_UNDER:
            caution(
                f"{OWNER}: the first look's information is {seen[0]:g}, but {self._plan.information[0]:g} was planned. "
                "It must be on the design's scale."
            )
        return plan

    def update(
        self, information: float | Numbers, *, spending_time: Numbers | None = None, final: bool | None = None
    ) -> "SequentialDesign":
        """The design at the information observed so far. Earlier bounds stay fixed.

        Parameters
        ----------
        information : list of float
            At each look so far, on the design's scale. An interim spends at its share of the planned maximum.
        spending_time : list of float, optional
            At each look so far. By default a design that has its own keeps it.
        final : bool, optional
            Whether the last of these looks spends all the alpha that is left. By default it does if it is the last
            that was planned, or reaches the planned maximum.

        Examples
        --------
        >>> GroupSequential([100, 200]).update([110, 190]).summary()["efficacy"].round(3).tolist()
        [2.806, 1.972]
        """
        with refusing_as(f"{OWNER}.update"):
            return design_of(self._updated(information, spending_time, final))

    def inference(
        self,
        z: float | Numbers,
        information: float | Numbers | None = None,
        *,
        spending_time: Numbers | None = None,
        final: bool | None = None,
        level: float = 0.95,
    ) -> SequentialInference:
        """The decision, repeated intervals and conditional power; and after a stop, the p-value and estimate.

        Parameters
        ----------
        z : list of float
            The cumulative statistic at each look so far. Positive values favour treatment.
        information, spending_time, final : optional
            As for `update`. By default the looks fell as planned.
        level : float
            Of the final interval.

        Examples
        --------
        >>> found = GroupSequential([25, 50, 75]).inference([1.2, 2.9])
        >>> found.decision, round(found.p_value, 5), round(found.estimate, 4)
        ('efficacy', 0.00192, 0.4097)
        """
        with refusing_as(f"{OWNER}.inference"):
            plan, values = self._plan, np.array(checks.each(_checked_z)("z", z))
            level = checks.number_where("from 0.5 to 0.999999", lambda x: 0.5 <= x <= 0.999999)("level", level)
            if checks.plain(information) is None:
                checks.whole(1, len(plan.upper))("z: the number of looks", len(values))
                if spending_time is not None or final is not None:
                    plan = self._updated(plan.information[: len(values)], spending_time, final)
            elif len(checks.flattened(information)) != len(values):
                raise checks.refusal("information", f"one value for each z, so {len(values)}", information)
            else:
                plan = self._updated(information, spending_time, final)
            return inference_from(plan, values, level)


def design_of(plan: Plan, notices: tuple[Notice, ...] = ()) -> SequentialDesign:
    table = bounds_table(plan, {"information": plan.information}, lambda look, z: z / plan.information[look] ** 0.5)
    return SequentialDesign("Group-sequential design", design_inputs(plan), table, plan, notices=notices)


def _spending_time(value: Any, looks: int, rules: Rules) -> Floats | None:
    if checks.plain(value) is None:
        return None
    times = np.array(checks.each(checks.probability)("spending_time", value))
    if len(times) != looks or (np.diff(times) < 0).any() or not times[-1]:
        raise checks.refusal("spending_time", f"increasing, with one value for each look, so {looks}", value)
    if not isinstance(rules.efficacy, Spender) and not isinstance(rules.futility, Spender):
        raise InputError("spending_time is given, but neither efficacy nor futility is a spending function.")
    return times


def _is_spending(value: Any) -> bool:
    return callable(value) or isinstance(value, Boundary) or isinstance(checks.plain(value), str)


def _z_values(name: str, value: Any, none: float) -> list[float]:
    """None, NaN and the infinity that is never crossed all mean no bound."""
    return [none if z is None or z != z or z == none else _checked_z(name, z) for z in checks.flattened(value)]


def _efficacy(value: Any, looks: int, alpha: float) -> Spender | Boundary | Floats:
    if isinstance(value, Boundary):
        return value
    if _is_spending(value):
        return spending_function("efficacy", value, alpha)
    bounds = np.array(_z_values("efficacy", value, math.inf))
    if len(bounds) != looks or bounds[-1] == math.inf or bounds.min() <= 0:
        wanted = f"a spending function, a Boundary, or a positive z value for each look, so {looks}"
        raise checks.refusal("efficacy", wanted, value)
    return bounds


def _futility(value: Any, looks: int, beta: float) -> Spender | Floats | None:
    if checks.plain(value) is None:
        return None
    if isinstance(value, Boundary):
        raise InputError(f"futility must be a spending function or z values, but is a Boundary, {value.name!r}.")
    if _is_spending(value):
        return spending_function("futility", value, beta)
    bounds = _z_values("futility", value, -math.inf)
    bounds = bounds * (looks - 1) if len(bounds) == 1 else bounds
    if len(bounds) not in (looks - 1, looks):
        raise checks.refusal(
            "futility", f"one z value, or one for each of {checks.counted(looks - 1, 'interim')}", value
        )
    return np.array([*bounds, -math.inf][:looks]) if np.isfinite(bounds).any() else None


def _doubts(asked: Rules, plan: Plan) -> Counter[Notice]:
    alpha, spent = asked.alpha * asked.sides, plan.spent[-1] * asked.sides
    if spent > alpha * _TYPED_ALPHA:
        return Counter([Notice(f"{OWNER}: these efficacy bounds spend {spent:.4g}, which is above alpha, {alpha:g}.")])
    if plan.times[-1] < 1 and spent < alpha * (1 - 1e-6):
        message = f"{OWNER}: spending_time ends at {plan.times[-1]:g}, so only {spent:.4g} of alpha is spent."
        return Counter([Notice(message + " A final look has a spending time of 1.")])
    return Counter()


def GroupSequential(
    information: float | Numbers,
    alpha: float = 0.025,
    efficacy: SpendingLike | Boundary | ZValues = "OBrienFleming",
    futility: SpendingLike | float | ZValues | None = None,
    *,
    binding: bool = False,
    power: float = 0.9,
    spending_time: Numbers | None = None,
    two_sided: bool = False,
) -> SequentialDesign:
    """Bounds for one hypothesis at several looks, with their power and expected size.

    Parameters
    ----------
    information : list of float
        At each look, on any scale: fractions, patients or events.
    alpha : float
        One-sided; with `two_sided`, the total of both sides.
    efficacy : str, Spending, function, Boundary or list of float
        Alpha spending by name, as a `Spending` or as your own `f(alpha, t)`; classical bounds; or a z value for each
        look, with None for no bound.
    futility : str, Spending, function, float or list of float, optional
        Beta spending in the same forms; or one z value for all interims, or one for each, with None for no bound.
    binding : bool
        Whether the efficacy bounds rely on stops for futility.
    power : float
        The chance of crossing the upper bound under the alternative, if futility is obeyed.
    spending_time : list of float, optional
        From 0 to 1 at each look. By default the fractions of `information`.
    two_sided : bool
        Whether to reject at minus the efficacy bounds too.

    Examples
    --------
    >>> design = GroupSequential([1, 2, 3])
    >>> design.summary()["efficacy"].round(4).tolist(), round(design.inflation, 4)
    ([3.7103, 2.5114, 1.993], 1.0119)
    """
    with refusing_as(OWNER):
        planned = np.array(rising("information", information))
        if not isinstance(checks.plain(information), list) and planned[0] != 1:
            raise checks.refusal("information", "a value for each look, such as [1, 2, 3] for three", information)
        two_sided, binding = checks.flag("two_sided", two_sided), checks.flag("binding", binding)
        side, power = _checked_alpha("alpha", alpha) / (1 + two_sided), _checked_power("power", power)
        require_above_alpha("power", power, side)
        upper, lower = _efficacy(efficacy, len(planned), side), _futility(futility, len(planned), 1 - power)
        if two_sided and lower is not None:
            raise InputError(f"A two-sided design has no futility bound. Use a one-sided one, with alpha={side:g}.")
        rules = Rules(side, power, upper, lower, binding and lower is not None, two_sided)
        plan = solved(rules, planned, _spending_time(spending_time, len(planned), rules))
    return design_of(plan, announce(_doubts(rules, plan)))


def plan_for(design: Any, alpha: Any, power: Any) -> Plan:
    """The design of a sample size: the one given, or a single look."""
    if design is None:
        level = _checked_alpha("alpha", 0.025 if alpha is None else alpha)
        chance = _checked_power("power", 0.9 if power is None else power)
        require_above_alpha("power", chance, level)
        return solved(Rules(level, chance, Spending("Pocock"), None, False, False), np.ones(1), None)
    if not isinstance(design, SequentialDesign):
        raise InputError(f"design must be made by {OWNER}(...), but is a {type(design).__name__}.")
    for name, value in (("alpha", alpha), ("power", power)):
        if value is not None and not math.isclose(checks.level(name, value), design.inputs[name]):
            raise InputError(f"{name} is {value}, but the design's is {design.inputs[name]:g}. Give it to {OWNER}.")
    return design._plan
