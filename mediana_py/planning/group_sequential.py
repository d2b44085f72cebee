"""A group-sequential design for one hypothesis."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mediana_py.planning.arguments import require_above_alpha
from mediana_py.planning.protocol import Bounded, bounds_table, design_inputs
from mediana_py.planning.sequential_inference import SequentialInference, inference_from
from mediana_py.sequential.bounds import Numbers, rising
from mediana_py.sequential.design import Plan, PlannedBounds, note_slips, solved
from mediana_py.sequential.spending import Spending
from mediana_py.sequential.stopping import Efficacy, Futility, StoppingRule, checked_z, note_unspent, stopping_rule
from mediana_py.sequential.updating import updated
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, refusing_as
from mediana_py.support.notices import Notice, announce, caution, collecting

OWNER = "GroupSequential"
_FAR = 2.5  # times a look's planned information, or one over it, which suggests another scale
_NEAR = 1.5

_checked_alpha = checks.number_where("a level from 1e-12 to 0.5, such as 0.025", lambda x: 1e-12 <= x <= 0.5)
_checked_power = checks.number_where("a probability below 1, such as 0.9", lambda x: 0 < x <= 1 - 1e-9)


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

    def _observed(self, information: Any, **counted: Any) -> Floats | None:
        """The information so far, which a sample size's design also takes as events or patients."""
        plan = self._plan
        given = {name: x for name, x in {"information": information, **counted}.items() if checks.plain(x) is not None}
        if len(given) > 1:
            raise InputError(f"Give only one of {' and '.join(given)}.")
        for name, value in given.items():
            if name == "information":
                return np.array(rising(name, value))
            if name != plan.counts:
                counts = f"counts {plan.counts}" if plan.counts else "is not that of a sample size. Give information"
                raise InputError(f"{name} is {checks.shown(value)}, but this design {counts}.")
            return np.array(rising(name, value)) * plan.maximum / plan.most_counted
        return None

    def _refuse_counts(self, seen: Floats) -> None:
        """A sample size's design is on the scale of one over a variance, but users have counts at hand."""
        plan = self._plan
        off, unit = seen[0] / plan.information[0], plan.most_counted / plan.maximum
        if plan.counts and not 1 / _NEAR < off < _NEAR and abs(math.log(off / unit)) < abs(math.log(off)):
            raise InputError(
                f"information is {checks.shown(seen)}, which looks like {plan.counts}: the first look was planned at "
                f"an information of {plan.information[0]:.4g}, or {plan.information[0] * unit:.4g} {plan.counts}. "
                f"Write {plan.counts}={checks.shown(seen)} if so, and otherwise "
                f"{plan.counts}={checks.shown((seen * unit).round(2))}."
            )

    def _updated(self, seen: Floats, spending_time: Any, final: Any) -> Plan:
        times = _spending_time(spending_time, len(seen), self._plan.rules)
        plan = updated(self._plan, seen, times, checks.optional(checks.flag)("final", final))
        at_once, planned = len(plan.upper) == 1 < len(self._plan.upper), self._plan.information[0]
        if final is None and (at_once or seen[-1] > _NEAR * plan.maximum):
            caution(
                f"{OWNER}: look {len(seen)} is taken as final, since its information is {seen[-1]:g} and the planned "
                f"maximum is {plan.maximum:g}. If both are on one scale, confirm it with final=True."
            )
        elif seen[0] < planned / _FAR or (seen[0] > planned * _FAR and not final):
            caution(
                f"{OWNER}: the first look's information is {seen[0]:g}, but {planned:g} was planned. "
                "It must be on the design's scale."
            )
        if times is not None and len(plan.upper) == len(seen) and times[-1] < 1:
            caution(f"{OWNER}: look {len(seen)} is final, so it spends all that is left, not up to {times[-1]:g}.")
        return plan

    def update(
        self,
        information: float | Numbers | None = None,
        *,
        spending_time: Numbers | None = None,
        final: bool | None = None,
        events: float | Numbers | None = None,
        patients: float | Numbers | None = None,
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
        events, patients : list of float, optional
            In place of `information`, for the design of a sample size: those of both arms, at each look so far.

        Examples
        --------
        >>> GroupSequential([100, 200]).update([110, 190]).summary()["efficacy"].round(3).tolist()
        [2.806, 1.972]
        """
        with refusing_as(f"{OWNER}.update"), collecting() as notices:
            if (seen := self._observed(information, events=events, patients=patients)) is None:
                raise InputError("Give the information at each look so far.")
            if checks.plain(information) is not None and final is not True:
                self._refuse_counts(seen)
            plan = self._updated(seen, spending_time, final)
        return design_of(plan, announce(notices))

    def inference(
        self,
        z: float | Numbers,
        information: float | Numbers | None = None,
        *,
        spending_time: Numbers | None = None,
        final: bool | None = None,
        level: float = 0.95,
        events: float | Numbers | None = None,
        patients: float | Numbers | None = None,
    ) -> SequentialInference:
        """The decision, repeated intervals and conditional power; and after a stop, the p-value and estimate.

        Parameters
        ----------
        z : list of float
            The cumulative statistic at each look so far. Positive values favour treatment.
        information, spending_time, final, events, patients : optional
            As for `update`. By default the looks fell as planned.
        level : float
            Of the final interval.

        Examples
        --------
        >>> found = GroupSequential([25, 50, 75]).inference([1.2, 2.9])
        >>> found.decision, round(found.p_value, 5), round(found.estimate, 4)
        ('efficacy', 0.00192, 0.4097)
        """
        with refusing_as(f"{OWNER}.inference"), collecting() as notices:
            plan, values = self._plan, np.array(checks.each(checked_z)("z", z))
            level = checks.number_where("from 0.5 to 0.999999", lambda x: 0.5 <= x <= 0.999999)("level", level)
            if (seen := self._observed(information, events=events, patients=patients)) is None:
                checks.whole(1, len(plan.upper))("z: the number of looks", len(values))
                if spending_time is not None or final is not None:
                    plan = self._updated(plan.information[: len(values)], spending_time, final)
            elif len(seen) != len(values):
                raise checks.refusal("information", f"one value for each z, so {len(values)}", seen)
            else:
                if checks.plain(information) is not None and final is not True:
                    self._refuse_counts(seen)
                plan = self._updated(seen, spending_time, final)
            found = inference_from(plan, values, level)
        return replace(found, notices=announce(notices))


def design_of(plan: Plan, notices: tuple[Notice, ...] = ()) -> SequentialDesign:
    table = bounds_table(plan, {"information": plan.information}, lambda look, z: z / plan.information[look] ** 0.5)
    return SequentialDesign("Group-sequential design", design_inputs(plan), table, plan, notices=notices)


def _spending_time(value: Any, looks: int, rules: StoppingRule) -> Floats | None:
    if checks.plain(value) is None:
        return None
    times = np.array(checks.each(checks.probability)("spending_time", value))
    if len(times) != looks or (np.diff(times) < 0).any() or not times[-1]:
        raise checks.refusal("spending_time", f"increasing, with one value for each look, so {looks}", value)
    if not rules.reads_spending_time:
        raise InputError("spending_time is given, but neither efficacy nor futility is a spending function.")
    return times


def GroupSequential(
    information: float | Numbers,
    alpha: float = 0.025,
    efficacy: Efficacy = "OBrienFleming",
    futility: Futility = None,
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
    efficacy : str, Spending, function, Boundary, list of float or None
        Alpha spending by name, as a `Spending` or as your own `f(alpha, t)`; classical bounds; or a z value for each
        look, with None for no bound. None alone allows no rejection before the last look.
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
    with refusing_as(OWNER), collecting() as notices:
        planned = np.array(rising("information", information))
        if not isinstance(checks.plain(information), list) and planned[0] != 1:
            raise checks.refusal("information", "a value for each look, such as [1, 2, 3] for three", information)
        two_sided, binding = checks.flag("two_sided", two_sided), checks.flag("binding", binding)
        side, power = _checked_alpha("alpha", alpha) / (1 + two_sided), _checked_power("power", power)
        require_above_alpha("power", power, side)
        rules = stopping_rule(
            OWNER, len(planned), side, efficacy, futility, power=power, binding=binding, two_sided=two_sided
        )
        plan = solved(rules, planned, _spending_time(spending_time, len(planned), rules))
        note_slips(OWNER, rules, planned, PlannedBounds(plan.lower, plan.upper, plan.drift))
        note_unspent(OWNER, rules, plan.times[-1])
    return design_of(plan, announce(notices))


def plan_for(design: Any, alpha: Any, power: Any) -> Plan:
    """The design of a sample size: the one given, or a single look."""
    if design is None:
        level = _checked_alpha("alpha", 0.025 if alpha is None else alpha)
        chance = _checked_power("power", 0.9 if power is None else power)
        require_above_alpha("power", chance, level)
        return solved(StoppingRule(level, chance, Spending("Pocock")), np.ones(1), None)
    if not isinstance(design, SequentialDesign):
        raise InputError(f"design must be made by {OWNER}(...), but is a {type(design).__name__}.")
    for name, value in (("alpha", alpha), ("power", power)):
        if value is not None and not math.isclose(checks.level(name, value), design.inputs[name]):
            raise InputError(f"{name} is {value}, but the design's is {design.inputs[name]:g}. Give it to {OWNER}.")
    return design._plan
