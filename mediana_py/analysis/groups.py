"""A sample, or several pooled, with the summaries that methods share."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mediana_py.patients.records import Patients
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel

T = TypeVar("T")
VALUE, IN_FIRST, IN_SECOND = range(3)  # the columns of a tally
_COUNTED_TOGETHER = 64  # trials whose counts fit the first-level cache


class Moments(NamedTuple):
    """Per trial, without missing values: their number, their sum, and the sum of squares about the mean."""

    n: Floats
    total: Floats
    squares: Floats

    @property
    def mean(self) -> Floats:
        return self.total / self.n

    def pooled(self, other: "Moments") -> "Moments":
        n = self.n + other.n
        between = np.where(self.n * other.n > 0, (self.mean - other.mean) ** 2 * self.n * other.n / n, 0.0)
        return Moments(n, self.total + other.total, self.squares + other.squares + between)


class Levels(NamedTuple):
    """`[trial, level]`: outcomes from least to greatest, missing ones last, and how many patients have each."""

    values: Floats
    counts: Floats


@helper
def _added(value: float, origin: float, sums: tuple[float, float, float]) -> tuple[float, float, float]:
    gap = value - origin if value == value else 0.0
    return sums[0] + (1.0 if value == value else 0.0), sums[1] + gap, sums[2] + gap * gap


@kernel
def _carry_sums(outcome: Buffer, sums: Buffer, moments: Buffer) -> None:
    """Sums are taken about each trial's first value, so a large mean costs the variance no digits."""
    count, origin, gaps, squares = sums[0], sums[1], sums[2], sums[3]
    n, total, about_mean = moments[0], moments[1], moments[2]
    for lane in range(len(count)):
        for patient in range(len(outcome) if count[lane] == 0.0 else 0):
            if not np.isnan(outcome[patient, lane]):
                origin[lane] = outcome[patient, lane]
                break
    by_fours = len(outcome) - len(outcome) % 4
    for patient in range(0, by_fours, 4):  # the sums stay in registers meanwhile
        a, b, c, d = outcome[patient], outcome[patient + 1], outcome[patient + 2], outcome[patient + 3]
        for lane in range(len(count)):
            so_far = _added(a[lane], origin[lane], (count[lane], gaps[lane], squares[lane]))
            so_far = _added(c[lane], origin[lane], _added(b[lane], origin[lane], so_far))
            count[lane], gaps[lane], squares[lane] = _added(d[lane], origin[lane], so_far)
    for patient in range(by_fours, len(outcome)):
        for lane in range(len(count)):
            so_far = count[lane], gaps[lane], squares[lane]
            count[lane], gaps[lane], squares[lane] = _added(outcome[patient, lane], origin[lane], so_far)
    for lane in range(len(count)):
        n[lane] = count[lane]
        total[lane] = origin[lane] * count[lane] + gaps[lane]
        about_mean[lane] = max(0.0, squares[lane] - gaps[lane] * gaps[lane] / max(1.0, count[lane]))


@dataclass(frozen=True, eq=False)
class Group:
    """`memo` is shared by all groups of a cohort, so that no summary is computed twice."""

    parts: tuple[Patients, ...]
    memo: dict[Hashable, Any]

    def once(self, summary: Callable[..., T], *others: Hashable) -> T:
        """`summary(self, *others)`, where the others are groups or settings."""
        key = (summary, self.parts, *[one.parts if isinstance(one, Group) else one for one in others])
        if key not in self.memo:
            self.memo[key] = summary(self, *others)
        return self.memo[key]

    def strata(self, other: "Group") -> list[tuple["Group", "Group"]]:
        """The k-th parts of two groups form stratum k."""
        pairs = zip(self.parts, other.parts, strict=True)
        return [(Group((first,), self.memo), Group((second,), self.memo)) for first, second in pairs]

    @property
    def trials(self) -> int:
        return self.parts[0].outcome.shape[1]

    def column(self, name: str) -> Any:
        """`[patient, trial]`."""
        columns = [part.column(name) for part in self.parts]
        return columns[0] if len(columns) == 1 else np.concatenate(columns)

    @property
    def outcome(self) -> Floats:
        return self.column("outcome")

    @property
    def moments(self) -> Moments:
        return self.once(_pooled_moments)

    @property
    def ordered(self) -> Floats:
        """`[trial, patient]` outcomes from least to greatest, missing ones last."""
        return self.once(_ordered)

    @property
    def levels(self) -> Levels:
        return self.once(_levels)


def _pooled_moments(group: Group) -> Moments:
    total, *others = (_part_moments(part, group.memo) for part in group.parts)
    for other in others:
        total = total.pooled(other)
    return total


def _part_moments(part: Patients, memo: dict[Hashable, Any]) -> Moments:
    if part not in memo:
        lanes = part.outcome.shape[1]
        if part.shorter is not None and part.shorter in memo:
            done, sums = len(part.shorter.outcome), memo[part.shorter][0].copy()
        else:
            done, sums = 0, np.zeros((4, lanes))
        moments = np.empty((3, lanes))
        _carry_sums(part.outcome[done:], sums, moments)
        memo[part] = sums, Moments(*moments)
    return memo[part][1]


def _ordered(group: Group) -> Floats:
    rows = group.outcome.T.copy()
    rows.sort(axis=1)
    return rows


@kernel
def _count_whole_numbers(outcome: Buffer, counts: Buffer) -> bool:
    """Whether every outcome is missing, or has a column of `counts`."""
    for first in range(0, len(counts), _COUNTED_TOGETHER):
        rows = counts[first : first + _COUNTED_TOGETHER]
        for patient in range(len(outcome)):
            values, fit = outcome[patient, first : first + len(rows)], True
            for trial in range(len(values)):
                value = values[trial]
                fit &= ((value >= 0.0) & (value < counts.shape[1]) & (value == np.floor(value))) | (value != value)
            if not fit:
                return False
            for trial in range(len(values)):
                if values[trial] == values[trial]:
                    rows[trial, np.uint32(np.int32(values[trial]))] += 1.0
    return True


def _levels(group: Group) -> Levels:
    """Scores and counts are quicker to count than to sort."""
    outcome = group.outcome
    first = outcome[:4]
    if np.array_equal(first, np.floor(first), equal_nan=True):
        largest = np.fmax.reduce(outcome, axis=None, initial=0.0)
        if largest < 2 * len(outcome):
            counts = np.zeros((outcome.shape[1], int(largest) + 1))
            if _count_whole_numbers(outcome, counts):
                return Levels(np.tile(np.arange(float(counts.shape[1])), (len(counts), 1)), counts)
    return Levels(group.ordered, np.ones(group.ordered.shape))


@helper
def tally(first: Levels, second: Levels, trial: int, table: Buffer) -> int:
    """Merge two samples into `table`, as rows of a value and its count in each. Gives the number of rows."""
    a, b, i, j, levels = first.values[trial], second.values[trial], 0, 0, 0
    while True:
        x = a[i] if i < len(a) else np.nan
        y = b[j] if j < len(b) else np.nan
        value = x if x <= y or np.isnan(y) else y
        if np.isnan(value):
            return levels
        in_first = in_second = 0.0
        while i < len(a) and a[i] == value:
            in_first += first.counts[trial, i]
            i += 1
        while j < len(b) and b[j] == value:
            in_second += second.counts[trial, j]
            j += 1
        table[levels, VALUE], table[levels, IN_FIRST], table[levels, IN_SECOND] = value, in_first, in_second
        levels += in_first + in_second > 0.0


def tally_space(first: Levels, second: Levels, columns: int = 3) -> Floats:
    return np.empty((first.values.shape[1] + second.values.shape[1], columns))


def normal_p(z: Floats, larger: bool) -> Floats:
    from scipy.special import ndtr

    return ndtr(-z if larger else z)
