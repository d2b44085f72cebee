"""Whether a method keeps its promise, by simulation: this needs no R, and so also catches what R has wrong."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mediana_py import MedianaWarning, RDifferenceWarning

# An approximate or discrete test cannot be exact. At a nominal 0.025 this allows 0.03.
SLACK = 1.2
_FALSE_ALARM = 1e-4


class Rate(NamedTuple):
    """False rejections, or intervals that missed, in one design."""

    errors: int
    trials: int
    nominal: float
    design: str

    @property
    def share(self) -> float:
        return self.errors / self.trials

    @property
    def holds(self) -> bool:
        from scipy.special import bdtrc

        return self.errors == 0 or bdtrc(self.errors - 1, self.trials, SLACK * self.nominal) > _FALSE_ALARM


@dataclass(frozen=True)
class LevelCheck:
    kind: str
    name: str
    designs: Sequence[Callable[[], Rate]]

    @property
    def key(self) -> str:
        return f"{self.kind}: {self.name}"


@dataclass(frozen=True)
class Levels:
    """A design in which the method warned that it is not valid may have any rate."""

    check: LevelCheck
    silent: list[Rate]
    warned: list[Rate]

    @property
    def passed(self) -> bool:
        return all(rate.holds for rate in self.silent)

    @property
    def worst(self) -> Rate | None:
        return max(self.silent, key=lambda rate: rate.share / rate.nominal, default=None)


def measure(check: LevelCheck) -> Levels:
    found = Levels(check, [], [])
    for design in check.designs:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            rate = design()
        kinds = [one.category for one in caught if not issubclass(one.category, RDifferenceWarning)]
        (found.warned if MedianaWarning in kinds else found.silent).append(rate)
    return found
