"""The shapes of Magirr's bounds: each is a function of the one bound at the last stage."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mediana_py.sequential.design import planned_bounds
from mediana_py.sequential.spending import Boundary
from mediana_py.sequential.stopping import Spender, StoppingRule
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.methods import name_of

ShapeName = Literal["OBrienFleming", "Pocock", "Triangular"]
Shape = ShapeName | float | Sequence[float] | Callable[[int], Sequence[float] | Floats] | None

# As multiples of the last bound, at the information fractions t.
_NAMED: dict[str, dict[str, Callable[[Floats], Floats]]] = {
    "OBrienFleming": {"upper": lambda t: t**-0.5, "lower": lambda t: -(t**-0.5)},
    "Pocock": {"upper": np.ones_like, "lower": lambda t: -np.ones_like(t)},
    "Triangular": {"upper": lambda t: (1 + t) / (2 * t**0.5), "lower": lambda t: (3 * t - 1) / (2 * t**0.5)},
}
_VALUE = {
    "upper": checks.number_where("a positive number, or infinity for no stop", lambda x: x > 0),
    "lower": checks.number_where("a finite number, or minus infinity for no stop", lambda x: x < math.inf),
}


@dataclass(frozen=True)
class Side:
    """The interim bounds of one side: z values if `fixed`, and otherwise multiples of the last bound.

    An efficacy side may be set instead by the cumulative alpha that is `spent`, or may have its `final` bound given.
    """

    label: str
    interim: Floats
    fixed: bool = False
    spent: Floats | None = None
    final: float | None = None

    def bounds(self, final: float) -> Floats:
        return np.append(self.interim * (1.0 if self.fixed else final), final)


def _own_values(name: str, side: str, function: Callable[[int], Any], stages: int) -> Floats:
    called = f"{name}: {name_of(function)}({stages})"
    try:
        given = function(stages)
    except Exception as error:
        raise checks.InputError(f"{called} failed: {type(error).__name__}: {error}") from error
    if len(checks.flattened(given)) != stages:
        raise checks.refusal(called, f"one value for each stage, {stages} in all", given)
    values = np.array(checks.each(_VALUE[side])(f"{called}: each value", given))
    if side == "upper" and (values[-1] == math.inf or (values[1:] > values[:-1] * (1 + checks.ROUNDING)).any()):
        raise checks.refusal(called, "values that never rise and end in a finite one", given)
    return values


def _given_side(name: str, side: str, shape: Any, stages: int) -> Side:
    if (shape := checks.plain(shape)) is None:
        return Side("none", np.full(stages - 1, math.inf if side == "upper" else -math.inf), fixed=True)
    if isinstance(shape, str):
        return Side(shape, _NAMED[checks.one_of(*_NAMED)(name, shape)][side](np.arange(1, stages) / stages))
    if not isinstance(shape, int | float | list):
        raise checks.refusal(name, f"one of {checks.quoted(_NAMED)}, z values, your own f(stages) or None", shape)
    values = checks.each(_VALUE[side])(name, shape)
    if len(values) not in (1, stages - 1):
        wanted = f"one z, or one for each stage but the last ({stages - 1} in all; a shape to scale is a function)"
        raise checks.refusal(name, wanted, shape)
    return Side("z = " + ", ".join(f"{value:g}" for value in values), np.resize(values, stages - 1), fixed=True)


def sides(owner: str, lower: Any, upper: Any, stages: int) -> tuple[Side, Side]:
    """The lower and upper sides. Two functions of the user's are multiplied by the same constant."""
    found, unit = {}, 1.0
    for side, shape in (("upper", upper), ("lower", lower)):
        if callable(shape):
            values = _own_values(f"{owner}: {side}", side, shape, stages)
            unit = values[-1] if side == "upper" else unit
            found[side] = Side(name_of(shape), values[:-1] / unit)
        else:
            found[side] = _given_side(f"{owner}: {side}", side, shape, stages)
    return found["lower"], found["upper"]


def efficacy_side(rule: StoppingRule, stages: int) -> Side:
    fractions, efficacy, label = np.arange(1, stages + 1) / stages, rule.efficacy, rule.efficacy_label
    if efficacy is None:
        return Side("none", np.full(stages - 1, math.inf), fixed=True)
    if isinstance(efficacy, Boundary):
        return Side(label, efficacy.bounds(1.0, fractions)[:-1], fixed=efficacy.name == "HaybittlePeto")
    if isinstance(efficacy, Spender):
        return Side(label, np.full(stages - 1, math.inf), fixed=True, spent=rule.alpha_spent(fractions))
    return Side(label, efficacy[:-1], fixed=True, final=float(efficacy[-1]))


def futility_side(rule: StoppingRule, stages: int) -> Side:
    """Beta spending gives the bounds of the two-arm design with the same rule."""
    fractions = np.arange(1, stages + 1) / stages
    if isinstance(rule.futility, Spender):
        return Side(str(rule.futility_label), planned_bounds(rule, fractions, fractions).lower[:-1], fixed=True)
    return _given_side(
        "futility", "lower", None if rule.futility is None or stages == 1 else rule.futility[:-1], stages
    )
