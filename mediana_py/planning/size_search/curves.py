"""What is searched: curves of power over a whole number of steps in size."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from mediana_py.support import checks
from mediana_py.support.checks import InputError

OWNER = "FindSampleSize"


@dataclass(frozen=True)
class Aim:
    """The arguments of `FindSampleSize` that say what is searched, as the user gave them."""

    criterion: Any
    label: Any
    proc: Any
    vary: Any

    def require_only_patients(self) -> None:
        """For a design that is no Mediana model."""
        if self.vary not in (None, "patients"):
            raise InputError(
                f"{OWNER}: vary is {self.vary!r}, but only a Mediana model has anything but patients to vary."
            )
        if self.label is not None:
            raise InputError(
                f"{OWNER}: label is {self.label!r}, but only a Mediana model has labels; use criterion='power_1'."
            )


@dataclass(frozen=True)
class Scale:
    """`size` turns a step into what is reported, in the column `unit`.

    `least` and `start` are steps. `largest_size`, where a search gives up by default, and `impossible_above` are sizes.
    """

    unit: str
    size: Callable[[int], int]
    least: int
    start: int
    largest_size: int
    impossible_above: float = math.inf


class Curve(NamedTuple):
    """One row of the result: what names it, and its power and each arm's patients at a step.

    The power is None at a step that is too small to hold the design.
    """

    keys: Mapping[str, Any]
    power: Callable[[int], float | None]
    arm_sizes: Callable[[int], Sequence[int]] | None = None


@dataclass(frozen=True)
class Search:
    """No target above `highest` can be reached. Only a Mediana model has `scenarios` with names, and `models`."""

    scale: Scale
    curves: Sequence[Curve]
    inputs: Mapping[str, Any]
    highest: float = 1.0
    scenarios: Sequence[str] | None = None
    models: tuple[Any, ...] = ()


def picked(kind: str, wanted: Any, available: Sequence[str]) -> list[str]:
    """The names that the user asked for, or else all."""
    names = list(available) if wanted is None else checks.each(checks.text)(f"{OWNER}: {kind}", wanted)
    if kind == "proc":  # with or without "Adj"
        spelt = {name.removesuffix("Adj"): name for name in available}
        names = [name if name in available else spelt.get(name.removesuffix("Adj"), name) for name in names]
    for name in names:
        if name not in available:
            raise checks.unknown(OWNER, kind, name, available)
    return list(names)
