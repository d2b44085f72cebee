"""Calendar time: when a look falls in each trial, and what is seen of the patients then."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mediana_py.patients.records import DATE_ROUNDING, Patients
from mediana_py.support.arrays import Buffer, Flags, Floats, Ints
from mediana_py.support.jit import helper, kernel
from mediana_py.support.packs import (
    WIDTH,
    load_trials,
    where,
)
from mediana_py.support.sorting import Gathered, append

_MOMENT = 2.0**-22


@dataclass(frozen=True)
class Cut:
    """A look falls once the `counted` ids have these events and patients and `time` has come, or at `max_time`.

    An infinite `time` waits until all their data are in, and at least until `earliest`.
    """

    counted: tuple[int, ...]
    events: int = 0
    patients: int = 0
    time: float = 0.0
    max_time: float = math.inf
    earliest: float = 0.0


@helper
def _up_to(date: Any) -> Any:
    """The latest that still counts as on this date."""
    return date + DATE_ROUNDING * abs(date)


@kernel
def _censor_at(
    date: Buffer, time: Buffer, start: Buffer, end: Buffer, censored: Buffer, seen: Buffer, unfinished: Buffer
) -> None:
    """An event on the date itself is seen."""
    for i in range(len(time)):
        for trial in range(len(date)):
            whole, until, watched = time[i, trial], _up_to(date[trial]), date[trial] - start[i, trial]
            over, entered = end[i, trial] <= until, start[i, trial] <= until
            seen[i, trial] = (whole if over else max(watched, 0.0)) if entered & (whole == whole) else np.nan
            unfinished[i, trial] = censored[i, trial] | (not over)


@kernel
def _gather(dates: Buffer, never: Buffer, tiles: Buffer, sizes: Buffer) -> None:
    for number in range(len(tiles)):
        tile, size = tiles[number], sizes[number]
        for patient in range(len(dates)):
            date = load_trials(dates[patient], number * WIDTH)
            size = append(tile, size, where(load_trials(never[patient], number * WIDTH) | (date != date), np.inf, date))
        sizes[number] = size


def dates_in_order(parts: Sequence[tuple[Floats, Flags]]) -> Gathered:
    """Each part is `[patient, trial]` dates, and which of them never come."""
    gathered = Gathered.room(sum(len(dates) for dates, _ in parts), parts[0][0].shape[1])
    for dates, never in parts:
        _gather(np.ascontiguousarray(dates), np.ascontiguousarray(never), gathered.tiles, gathered.sizes)
    gathered.sort()
    return gathered


@dataclass(frozen=True, eq=False)
class Dated:
    """One endpoint of one sample, in order of entry. `read_after` is None for a time to an event."""

    patients: Patients
    start: Floats
    end: Floats
    read_after: float | None

    @classmethod
    def of(cls, patients: Patients, read_after: float | None, in_order: bool, in_turn: bool) -> "Dated":
        """With no Design, everybody enters at 0. Rows that hold no patient enter never."""
        start = patients.start
        if start is None or np.isnan(start[0]).all():
            start = np.zeros(patients.outcome.shape)
            end = start + (np.nan_to_num(patients.outcome, posinf=np.inf) if read_after is None else read_after)
            patients = replace(patients, start=start, end=end)
        if patients.size is not None:
            patients = replace(patients, start=np.where(np.arange(len(start))[:, None] < patients.size, start, np.inf))
        if not in_order:
            patients = patients.in_order(np.argsort(np.asarray(patients.start), axis=0, kind="stable"))
        start = np.asarray(patients.start)
        if in_turn:
            start = start - _MOMENT * np.linspace(1, 0, len(start) + 1)[1:, None]
        return cls(patients, start, np.asarray(patients.end), read_after)

    @cached_property
    def censored(self) -> Flags:
        return self.patients.censoring()

    @cached_property
    def read_on(self) -> Floats:
        """When each outcome first holds something, unless it is missing."""
        return self.start + (self.read_after or 0.0)

    def last_date(self, closes: float) -> Floats:
        """When nothing more is to come."""
        dates = np.maximum(self.start, self.end if self.read_after is None else np.minimum(self.read_on, closes))
        finite = np.where(np.isfinite(dates), dates, self.start)
        return finite.max(axis=0, where=np.isfinite(finite), initial=0.0)

    def enrolled(self, date: Floats) -> Ints:
        """Those who entered by the date, found by halving."""
        low, high, trials = np.zeros(len(date), dtype=np.int64), len(self.start), np.arange(len(date))
        date = _up_to(date)
        if (self.start[-1] <= date).all():
            return low + high
        for step in (1 << bit for bit in reversed(range(high.bit_length()))):
            low += step * ((low + step <= high) & (self.start[np.minimum(low + step, high) - 1, trials] <= date))
        return low

    def seen_on(self, date: Floats, size: Ints) -> Patients:
        rows = max(1, int(size.max()))
        whole, start, end = self.patients.head(rows), self.start[:rows], self.end[:rows]
        if self.read_after is not None:
            outcome = np.where(start + self.read_after <= _up_to(date), whole.outcome, np.nan)
            return replace(whole, outcome=outcome, size=size)
        seen, unfinished = np.empty(start.shape), np.empty(start.shape, dtype=bool)
        _censor_at(date, whole.outcome, start, end, self.censored[:rows], seen, unfinished)
        return replace(whole, outcome=seen, censored=unfinished, size=size)


class Calendar:
    """One scenario's patients in a block of trials, by position among the data's ids."""

    def __init__(
        self,
        patients: Sequence[Patients],
        read_after: Sequence[float | None],
        in_order: bool,
        in_turn: bool,
        closes: float = math.inf,
    ) -> None:
        """`read_after` has a value for each endpoint, and nothing is read after the study `closes`.

        Patients who all enter at 0 come `in_turn`, within a moment before it, so that a look can see only the first.
        """
        self.endpoints = len(read_after)
        self.dated = [
            Dated.of(one, read_after[k % self.endpoints], in_order, in_turn) for k, one in enumerate(patients)
        ]
        self._complete, self.in_turn, self._closes = in_order, in_turn, closes
        self._dates: dict[tuple[tuple[int, ...], bool], Gathered] = {}

    def _date_of(self, number: int, counted: tuple[int, ...], of_events: bool) -> Floats:
        """When the event, or the patient's outcome, with this number from 1 comes; infinite if it never does."""
        if (counted, of_events) not in self._dates:
            self._dates[counted, of_events] = dates_in_order([self._coming(self.dated[k], of_events) for k in counted])
        return self._dates[counted, of_events].kth(number)

    def _coming(self, one: Dated, of_events: bool) -> tuple[Floats, Flags]:
        if not of_events:
            return one.read_on, np.isnan(one.patients.outcome)
        return one.end, one.censored if self._complete else one.censored | np.isnan(one.patients.outcome)

    def date(self, cut: Cut) -> tuple[Floats, Flags]:
        """Each trial's date, and where the counts are never reached, so that it is the end of the counted data."""
        counts = [(cut.events, True), (cut.patients, False)]
        date = np.full(
            self.dated[0].start.shape[1], cut.time or (-math.inf if cut.events or cut.patients else math.inf)
        )
        for number, of_events in counts:
            date = np.maximum(date, self._date_of(number, cut.counted, of_events)) if number else date
        if cut.time < math.inf:
            date = np.minimum(date, cut.max_time)
        if (short := np.isinf(date)).any():
            ended = np.max([self.dated[index].last_date(self._closes) for index in cut.counted], axis=0)
            ended = np.maximum(ended, cut.earliest if cut.time == math.inf else cut.time)
            date = np.where(short, np.minimum(ended, cut.max_time), date)
        return date, short


class View(Sequence[Patients]):
    """The patients as they are seen on a date. Each is cut when it is first asked for."""

    def __init__(self, calendar: Calendar, date: Floats) -> None:
        self._calendar, self.date = calendar, date
        self._sizes = [one.enrolled(date) for one in calendar.dated[:: calendar.endpoints]]
        self._seen: dict[int, Patients] = {}

    @property
    def time(self) -> Floats:
        return self.date.round(6) + 0.0 if self._calendar.in_turn else self.date

    @property
    def enrolled(self) -> Ints:
        return np.sum(self._sizes, axis=0)

    def __len__(self) -> int:
        return len(self._calendar.dated)

    def __getitem__(self, index: Any) -> Any:
        if index not in self._seen:
            dated = self._calendar.dated[index]
            seen = dated.seen_on(self.date, self._sizes[index // self._calendar.endpoints])
            self._seen[index] = replace(seen, date=self.time)
        return self._seen[index]
