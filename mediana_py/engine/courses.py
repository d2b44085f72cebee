"""What happens at each look of a trial, and the sums of it that `by_look` reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mediana_py.engine.looks import Schedule
from mediana_py.sequential.graphs import Course
from mediana_py.support.arrays import Flags, Floats, Ints

_LIMB = 2.0**32


class Record(NamedTuple):
    """`[scenario, trial, look]`, and then `[test]` or `[statistic]`. NaN where nothing was measured."""

    time: Floats
    patients: Floats
    p: Floats
    information: Floats
    statistics: Floats

    @classmethod
    def blank(cls, shape: tuple[int, int], schedule: Schedule) -> "Record":
        widths = (), (), (len(schedule.tests),), (len(schedule.tests),), (len(schedule.statistics),)
        return cls(*(np.full((*shape, len(schedule.ids), *width), np.nan) for width in widths))


class Decisions(NamedTuple):
    """One strategy's `[scenario, trial, column]`. Only a sequential one has a course of its own."""

    adjusted: Floats
    statistics: Floats
    course: Course | None = None


def at_last_looks(values: Floats, looks: Sequence[Sequence[int]]) -> Floats:
    """`[scenario, trial, column]`, from values at every look."""
    return values[:, :, [own[-1] for own in looks], np.arange(len(looks))].copy()


def where_stopped(values: Floats, looks: Sequence[Sequence[int]], stopped_at: Ints) -> Floats:
    """As `at_last_looks`, but never past the look at which the trial stopped."""
    at = np.minimum(stopped_at[..., None] - 1, np.array([own[-1] for own in looks], dtype=np.int64))
    return np.take_along_axis(values, at[:, :, None], axis=2)[:, :, 0]


def single_course(adjusted: Floats, schedule: Schedule, alpha: float) -> Course:
    """Each test is made once, at its last look, and the trial runs to the end."""
    rejected: Flags = adjusted <= alpha
    return Course(
        rejected * schedule.last_looks,
        np.zeros(rejected.shape, np.int64),
        np.full(adjusted.shape[:2], len(schedule.ids)),
    )


def _exact_sum(values: Floats) -> Any:
    """Over trials, in whole numbers of 2^-64, so that no digit depends on how the trials fall into blocks."""
    whole = np.floor(values := np.where(np.isfinite(values), values, 0.0))
    upper = np.floor(part := (values - whole) * _LIMB)
    limbs = (
        one.astype(np.int64).sum(axis=1).astype(object) for one in (whole, upper, np.floor((part - upper) * _LIMB))
    )
    return sum(limb * (1 << bits) for limb, bits in zip(limbs, (64, 32, 0)))


def _shares(at: Ints, looks: int) -> Ints:
    """Counts by look, which becomes the second axis."""
    return np.stack([(at == look).sum(axis=1) for look in range(1, looks + 1)], axis=1)


@dataclass(frozen=True)
class Tally:
    """Sums over trials. The first axis is the scenario; those of a course have the strategy before it."""

    sums: dict[str, Any]

    @classmethod
    def of(cls, record: Record, courses: Sequence[Course]) -> "Tally":
        looks = record.time.shape[2]

        def at_the_end(values: Floats, course: Course) -> Any:
            return _exact_sum(np.take_along_axis(values, course.stopped_at[..., None] - 1, axis=2)[..., 0])

        return cls(
            {
                "time": _exact_sum(record.time),
                "patients": _exact_sum(record.patients),
                "information": _exact_sum(record.information),
                "informed": np.isfinite(record.information).sum(axis=1),
                "reject": np.array([_shares(one.rejected_at, looks) for one in courses]),
                "futility": np.array([_shares(one.futile_at, looks) for one in courses]),
                "stop": np.array([_shares(one.stopped_at, looks) for one in courses]),
                "expected_patients": np.array([at_the_end(record.patients, one) for one in courses]),
                "expected_duration": np.array([at_the_end(record.time, one) for one in courses]),
            }
        )

    def __add__(self, other: "Tally") -> "Tally":
        return Tally({name: total + other.sums[name] for name, total in self.sums.items()})

    def means(self, trials: int) -> dict[str, Floats]:
        """Each as `[scenario, strategy, look, test]`, with at least one test."""
        found = {
            name: (total / (1 << 64) if total.dtype == object else total).astype(float)
            for name, total in self.sums.items()
        }
        with np.errstate(invalid="ignore"):
            information = found["information"] / found["informed"]

        def by_strategy(name: str) -> Floats:
            return np.swapaxes(found[name], 0, 1) / trials

        means = {
            "time": found["time"][:, None, :, None] / trials,
            "patients": found["patients"][:, None, :, None] / trials,
            "information": information[:, None],
            "reject": by_strategy("reject"),
            "futility": by_strategy("futility"),
            "stop": by_strategy("stop")[..., None],
            "expected_patients": by_strategy("expected_patients")[..., None, None],
            "expected_duration": by_strategy("expected_duration")[..., None, None],
        }
        filled = [one if one.shape[3] else np.full((*one.shape[:3], 1), np.nan) for one in means.values()]
        return dict(zip(means, np.broadcast_arrays(*filled)))
