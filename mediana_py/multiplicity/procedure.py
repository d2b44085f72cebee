"""What a prepared procedure is, and the checks that several procedures share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats
from mediana_py.support.checks import InputError, counted
from mediana_py.support.notices import Notice, notify

Adjuster = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Intersections:
    """A procedure's closure. Row `s` is the intersection of the hypotheses whose bits are set in `s`."""

    weights: Floats
    p_values: Adjuster  # [row, hypothesis] -> [row, intersection]


class Diagram:
    """The structure of a procedure, where it can be drawn."""


@dataclass(frozen=True)
class Procedure:
    """A procedure with its parameters checked and its tables built. The closure is built only if asked for."""

    adjust: Adjuster
    closure: Callable[[], Intersections]
    diagram: Diagram | None = None


def membership(m: int) -> Flags:
    """`[intersection, hypothesis]`; row 0 is the empty set."""
    return (np.arange(1 << m)[:, None] >> np.arange(m)) & 1 == 1


def single_step(adjust: Adjuster, weight: Floats) -> Procedure:
    """A procedure that rejects an intersection when it rejects any member."""

    def closure() -> Intersections:
        members = membership(len(weight))
        return Intersections(members * weight, lambda p: np.where(members, adjust(p)[:, None], 1.0).min(axis=2))

    return Procedure(adjust, closure)


@dataclass(frozen=True)
class Hypotheses:
    """The hypotheses that the procedure `owner` is being prepared for."""

    owner: str
    m: int
    ids: tuple[str, ...] | None = None

    def _mismatch(self, name: str, has: str) -> InputError:
        there = counted(self.m, "hypothesis", "hypotheses")
        if self.ids is not None:
            there = f"{counted(self.m, 'test')} ({checks.quoted(self.ids)})"
        return InputError(f"{self.owner}: {name} {has}, but there {'is' if self.m == 1 else 'are'} {there}.")

    def at_most(self, limit: int, why: str) -> None:
        if self.m > limit:
            raise InputError(f"{self.owner}: {why}, so the limit is {limit:,} hypotheses, but there are {self.m:,}.")

    def no_number_in_r(self, what: str, defect: str) -> None:
        """Note, without a warning, that R gives an error or NaN for these hypotheses."""
        notify(Notice(f"{self.owner} {what} in R.", defect, quiet=True).within(adjusted=frozenset(range(self.m))))

    def one_each(self, name: str, values: Sequence[Any]) -> Sequence[Any]:
        if len(values) != self.m:
            raise self._mismatch(name, f"has {counted(len(values), 'value')}")
        return values

    def weights(self, weight: Sequence[float] | None, *, or_less: bool = False) -> Floats:
        if weight is None:
            checks.summing_to_one(f"{self.owner}: the equal weight", [1 / self.m] * self.m)  # notes what R would refuse
            return np.full(self.m, 1 / self.m)
        return checks.summing_to_one(f"{self.owner}: weight", self.one_each("weight", weight), or_less=or_less)

    def matrix(self, name: str, matrix: Floats) -> Floats:
        if len(matrix) != self.m:
            raise self._mismatch(name, f"is {len(matrix)} by {len(matrix)}")
        return matrix

    def partition(self, name: str, families: Any) -> tuple[tuple[int, ...], ...]:
        """Families, given as numbers from 1 or as ids, that hold each hypothesis once."""
        where = f"{self.owner}: {name}"
        found = tuple(
            tuple(checks.position(where, member, self.m, self.ids) for member in checks.flattened(family))
            for family in checks.listed(families)
        )
        counts = np.bincount([member for family in found for member in family], minlength=self.m)
        for fault, culprits in (("overlaps in", counts > 1), ("leaves out", counts == 0)):
            if culprits.any():
                which = self.name(int(culprits.argmax()))
                raise InputError(
                    f"{where} must hold each hypothesis once, but {checks.shown(families)} {fault} {which}."
                )
        if not all(found):
            raise checks.refusal(where, "free of empty families", families)
        return found

    def name(self, index: int) -> str:
        return f"hypothesis {index + 1}" + (f" ({self.ids[index]!r})" if self.ids else "")
