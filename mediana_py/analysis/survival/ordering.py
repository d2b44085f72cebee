"""Each trial's patients in order of time, with the arm and the event in the two lowest bits of the sort key.

Most methods need only that order and its ties. Times rounded to 30 bits give both, and sort more than twice as fast.
A trial in which rounding could matter is sorted again in full, so no result depends on the rounding.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mediana_py.analysis.groups import Group
from mediana_py.support.arrays import Buffer, Flags, Floats, Ints
from mediana_py.support.jit import helper, kernel

ROUNDING = 1e-12  # a censoring time is a difference of dates, and carries their rounding error
_SURVIVAL_TIE = math.sqrt(np.finfo(float).eps)  # R's survival package ties times that are this close

# The least step between the places of two times that count as different.
STRICTLY, LIKE_SURVIVAL = 1, 2

_PLACES = 2**30 - 2
_ABSENT = 2**32 - 1
_PILOT = 8


class Part(NamedTuple):
    """Arrays are `[patient, trial]`. The control arm is 0."""

    time: Floats
    censored: Flags
    arm: int


class Order(NamedTuple):
    """`keys` is `[trial, patient]`: 4 * place + 2 * arm + event. Only a trial's first `size` have an outcome."""

    keys: Buffer
    size: Ints
    crowded: Flags  # an event may be tied


def _parts(*groups: Group) -> list[Part]:
    return [
        Part(one.outcome, np.zeros(one.outcome.shape, dtype=bool) if one.censored is None else one.censored, arm)
        for arm, group in enumerate(groups)
        for one in group.parts
    ]


def _of_trials(parts: Sequence[Part], trials: Ints) -> list[Part]:
    return [Part(one.time.take(trials, axis=1), one.censored.take(trials, axis=1), one.arm) for one in parts]


def _shape(parts: Sequence[Part]) -> tuple[int, int]:
    return parts[0].time.shape[1], sum(len(part.time) for part in parts)


@kernel
def _mark(time: Buffer, censored: Buffer, arm: int, keys: Buffer, bits: Buffer, offset: int) -> None:
    for start in range(0, len(keys), 8):
        for patient in range(len(time)):
            for trial in range(start, min(start + 8, len(keys))):
                value = time[patient, trial]
                keys[trial, offset + patient] = 1e300 if value > 1e300 else value
                marks = 2 * arm + (not censored[patient, trial])
                bits[trial, offset + patient] = bits[trial, offset + patient] & ~3 | marks


def _sorted_times(parts: Sequence[Part]) -> Floats:
    times, offset = np.empty(_shape(parts)), 0
    for part in parts:
        _mark(*part, times, times.view(np.int64), offset)
        offset += len(part.time)
    times.sort(axis=1)
    return times


def timeline(*groups: Group) -> Floats:
    """`[trial, patient]` marked times of one arm or of two, from first to last, and missing ones at the end."""
    return _sorted_times(_parts(*groups))


@helper
def _place(times: Buffer, bits: Buffer, keys: Buffer) -> int:
    """Turn one trial's sorted times into keys, and give their number."""
    size = len(times)
    while size and np.isnan(times[size - 1]):
        size -= 1
    total, distinct = 0.0, 0
    for i in range(size):
        new = i == 0 or bits[i] >> 2 != bits[i - 1] >> 2
        total, distinct = total + new * abs(times[i]), distinct + new
    slack = _SURVIVAL_TIE * max(1.0, total / distinct)
    place, before = 0, -np.inf
    for i in range(size):
        gap, error = times[i] - before, ROUNDING * abs(times[i])
        place += int(gap > 1e-300 + error) + int(gap > slack + error)
        keys[i], before = 4 * place + (bits[i] & 3), times[i]
    return size


@kernel
def _place_all(times: Buffer, bits: Buffer, keys: Buffer, size: Buffer) -> None:
    for trial in range(len(times)):
        size[trial] = _place(times[trial], bits[trial], keys[trial])


def order_of_times(times: Floats) -> Order:
    """The keys that go with a timeline, patient for patient."""
    found = Order(np.empty(times.shape, np.uint32), np.empty(len(times), np.int64), np.ones(len(times), dtype=bool))
    _place_all(times, times.view(np.int64), found.keys, found.size)
    return found


@kernel
def _round(time: Buffer, censored: Buffer, arm: int, scale: float, keys: Buffer) -> None:
    for patient in range(len(time)):
        times, lost, row = time[patient], censored[patient], keys[patient]
        for trial in range(len(times)):
            value = times[trial] * scale
            place = np.int32(value if value > 0.0 else 0.0)
            row[trial] = 4 * place + 2 * arm + (not lost[trial]) if value == value else _ABSENT


@kernel
def _transpose(source: Buffer, target: Buffer) -> None:
    for start in range(0, len(source), 16):
        rows = source[start : start + 16]
        for trial in range(len(target)):
            piece = target[trial, start : start + 16]
            for patient in range(len(rows)):
                piece[patient] = rows[patient, trial]


@kernel
def _inspect(keys: Buffer, near: int, size: Buffer, crowded: Buffer) -> None:
    """Count each trial's patients, and see whether an event is `near` a neighbour."""
    for trial in range(len(keys)):
        row, count = keys[trial], keys.shape[1]
        while count and row[count - 1] == _ABSENT:
            count -= 1
        later, close = row[1:], np.uint32(0)
        for i in range(count - 1):
            close = np.uint32(close | (row[i] | later[i]) & (np.uint32(later[i] - row[i]) <= np.uint32(4 * near)))
        size[trial], crowded[trial] = count, close != 0


def _rounded_order(parts: Sequence[Part]) -> Order:
    """Right for the trials that are not crowded."""
    trials, patients = _shape(parts)
    keys, size, crowded = np.empty((trials, patients), np.uint32), np.empty(trials, np.int64), np.ones(trials, bool)
    longest = max(np.fmax.reduce(part.time, axis=None, initial=1e-3) for part in parts)
    shortest = min(np.fmin.reduce(part.time, axis=None, initial=0.0) for part in parts)
    if max(longest, -shortest) < 1e300:
        scale, by_patient, offset = _PLACES / longest, np.empty((patients, trials), np.uint32), 0
        for part in parts:
            _round(*part, scale, by_patient[offset:])
            offset += len(part.time)
        _transpose(by_patient, keys)
        keys.sort(axis=1)
        near = min(_SURVIVAL_TIE * max(1.0, longest, -shortest) * scale + 3, _PLACES)
        _inspect(keys, int(near), size, crowded)
    return Order(keys, size, crowded)


def order(control: Group, treated: Group) -> Order:
    parts = _parts(control, treated)
    if _shape(parts)[0] <= _PILOT or _rounded_order(_of_trials(parts, np.arange(_PILOT))).crowded.mean() >= 0.5:
        return order_of_times(control.once(timeline, treated))
    found = _rounded_order(parts)
    if len(again := np.flatnonzero(found.crowded)):
        found.keys[again], found.size[again], _ = order_of_times(_sorted_times(_of_trials(parts, again)))
    return found


def risk_table(found: Order) -> Floats:
    """Room for `risk_sets`."""
    return np.empty((4, found.keys.shape[1]))


@helper
def risk_sets(keys: Buffer, size: int, crowded: bool, apart: int, table: Buffer) -> tuple[int, bool]:
    """Fill a column per event time, latest first: at risk in each arm, then events in each arm.

    `apart` is STRICTLY or LIKE_SURVIVAL. Gives the number of columns, and whether an event was tied with anything.
    """
    count = treated = events = treated_events = together = 0
    tied = False
    controls_at_risk, treated_at_risk, control_event, treated_event = table[0], table[1], table[2], table[3]
    # With no ties, each patient writes a column and only an event moves on from it. One packed number is quickest.
    for at_risk in range(1, 0 if crowded else size + 1):
        key = int(np.int64(keys[np.uint64(size - at_risk)]))
        treated += (key >> 1) & 1
        treated_event[np.uint64(count)] = (at_risk << 28) | (treated << 2) | (key & 2)
        count += key & 1
    for k in range(count):
        packed = int(treated_event[k])
        treated, arm = (packed >> 2) & (2**26 - 1), (packed >> 1) & 1
        controls_at_risk[k], treated_at_risk[k] = (packed >> 28) - treated, treated
        control_event[k], treated_event[k] = 1 - arm, arm
    for at_risk in range(1, size + 1 if crowded else 0):
        key, column = int(np.int64(keys[np.uint64(size - at_risk)])), np.uint64(count)
        arm, event = (key >> 1) & 1, key & 1
        treated += arm
        events += event
        treated_events += arm * event
        together += 1
        if at_risk == size or (key >> 2) - (np.int64(keys[np.uint64(size - at_risk - 1)]) >> 2) >= apart:
            table[0, column], table[1, column] = at_risk - treated, treated
            table[2, column], table[3, column] = events - treated_events, treated_events
            tied |= (events > 0) & (together > 1)
            count += events > 0
            events = treated_events = together = 0
    return count, tied
