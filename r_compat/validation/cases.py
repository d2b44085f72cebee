"""What a comparison is made of."""

import itertools
import random
import re
import warnings
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mediana_py.analysis.groups import Group
from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS
from mediana_py.patients.records import Patients
from mediana_py.support.arrays import Floats


class Case(NamedTuple):
    """R code that gives numbers, and the call that should give the same here.

    `exact_with_ties` gives them by R 4.6's rule for the Wilcoxon test, in a case that has that test.
    """

    r_code: str
    ours: Callable[[], Any]
    exact_with_ties: Callable[[], Any] | None = None


class Dice(random.Random):
    """Seeded choices built on `random()` alone, whose sequence Python promises to keep."""

    def whole(self, low: int, high: int) -> int:
        return low + int(self.random() * (high - low + 1))

    def pick(self, options: Sequence[Any]) -> Any:
        return options[self.whole(0, len(options) - 1)]

    def between(self, low: float, high: float, digits: int = 3) -> float:
        return round(low + (high - low) * self.random(), digits)

    def bell(self) -> float:
        return 2 * (self.random() + self.random() + self.random() - 1.5)

    def order(self, items: Iterable[Any]) -> list[Any]:
        return sorted(items, key=lambda _: self.random())

    def shares(self, count: int, total: int = 64) -> list[float]:
        """Sixty-fourths, which add up exactly, as R demands. Some are 0."""
        cuts = sorted([0, total, *(self.pick([0, *[self.whole(0, total)] * 4]) for _ in range(count - 1))])
        return self.order((high - low) / 64 for low, high in itertools.pairwise(cuts))

    def correlation(self, m: int) -> list[list[float]]:
        rows = [[self.whole(-3, 6) for _ in range(m)] + [4 * (j == i) for j in range(m)] for i in range(m)]
        inner = [[sum(x * y for x, y in zip(a, b)) for b in rows] for a in rows]
        return [[round(inner[i][j] / (inner[i][i] * inner[j][j]) ** 0.5, 3) for j in range(m)] for i in range(m)]


@dataclass(frozen=True)
class Comparison:
    """One method against R. The error is absolute up to 1 and relative above; `why` explains a loose tolerance."""

    kind: str
    name: str
    make: Callable[[Dice], Iterable[Case]]
    tolerance: float
    why: str = ""

    @property
    def key(self) -> str:
        return f"{self.kind}: {self.name}"

    @cached_property
    def cases(self) -> list[Case]:
        return list(self.make(Dice(zlib.crc32(self.key.encode()))))

    @property
    def packages(self) -> set[str]:
        """Those that its R code calls by name."""
        return {name for case in self.cases for name in re.findall(r"(\w+)::", case.r_code)}

    @property
    def fingerprint(self) -> int:
        """Changes whenever R is asked something else."""
        return zlib.crc32("\n".join(case.r_code for case in self.cases).encode())


def errors(ours: Any, theirs: Any) -> Floats:
    """Missing and infinite values must match exactly."""
    ours, theirs = (np.asarray(values, dtype=float).ravel() for values in (ours, theirs))
    if ours.shape != theirs.shape:
        return np.array([np.inf])
    with np.errstate(invalid="ignore"):
        gap = np.abs(ours - theirs) / np.maximum(1.0, np.abs(theirs))
    return np.where((ours == theirs) | (np.isnan(ours) & np.isnan(theirs)), 0.0, np.where(np.isnan(gap), np.inf, gap))


@dataclass(frozen=True)
class Outcome:
    comparison: Comparison
    values: int
    largest_error: float
    worst_case: str

    @property
    def passed(self) -> bool:
        return self.largest_error <= self.comparison.tolerance


def compare(comparison: Comparison, expected: Sequence[Sequence[float]]) -> Outcome:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = [errors(case.ours(), values).max() for case, values in zip(comparison.cases, expected, strict=True)]
    worst = int(np.argmax(found))
    return Outcome(comparison, sum(map(len, expected)), float(found[worst]), comparison.cases[worst].r_code)


def one_trial(outcome: Sequence[float | None], censored: Sequence[bool] | None = None) -> Patients:
    marks = None if censored is None else np.array(censored)[:, None]
    return Patients(np.array(outcome, dtype=float)[:, None], censored=marks)


def measured(name: str, groups: Sequence[Group], par: Mapping[str, Any]) -> Any:
    """What a test or a statistic gives for these groups."""
    table = TESTS if name in TESTS.methods else STATISTICS
    method = table.methods[name]
    return method.function(*groups, **table.arguments(name, method, par))
