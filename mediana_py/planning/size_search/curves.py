"""What is searched: curves of power over a whole number of steps in size."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from mediana_py.support import checks

OWNER = "FindSampleSize"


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
    """One row of the result: what names it, and its power and each arm's patients at a step."""

    keys: Mapping[str, Any]
    power: Callable[[int], float]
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
    for name in names:
        if name not in available:
            raise checks.unknown(OWNER, kind, name, available)
    return list(names)
