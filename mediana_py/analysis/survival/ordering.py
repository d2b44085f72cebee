"""Each trial's patients in order of time, and the risk sets that follow from it.

A time carries the patient's arm and event through the sort in its two lowest bits, which are below any tie's reach.
"""

import math
from typing import NamedTuple

import numpy as np

from mediana_py.analysis.groups import Group
from mediana_py.support.arrays import Buffer, Flags, Floats, Ints
from mediana_py.support.jit import helper, kernel
from mediana_py.support.packs import (
    WIDTH,
    Pack,
    bits_of,
    from_bits,
    load,
    load_trials,
    packed,
    store,
    store_trials,
    where,
)
from mediana_py.support.sorting import Gathered, append

ROUNDING = 1e-12  # a censoring time is a difference of dates, and carries their rounding error
_SURVIVAL_TIE = math.sqrt(np.finfo(float).eps)  # R's survival package ties times that are this close
_LONGEST = 1e300

# The marks of a patient. The last two say that the time is later than the one before, by either rule for ties.
EVENT, TREATED, CONTROL, STRICTLY, LIKE_SURVIVAL = 1, 2, 4, 8, 16
_CARRIED = EVENT | TREATED


class Order(NamedTuple):
    """`marks` is `[tile, row, trial]`, earliest first, with `rows` used in each tile and 0 where there is no patient.

    The others have a value for each trial.
    """

    marks: Buffer
    rows: Ints
    patients: Floats
    events: Floats
    tied: Flags  # an event is tied with something, STRICTLY


@kernel
def _gather(time: Buffer, censored: Buffer, arm: int, tiles: Buffer, sizes: Buffer) -> None:
    for number in range(len(tiles)):
        tile, size = tiles[number], sizes[number]
        for patient in range(len(time)):
            value = load_trials(time[patient], number * WIDTH)
            carried = where(load_trials(censored[patient], number * WIDTH), arm, arm | EVENT)
            finite = where(value < _LONGEST, value, _LONGEST)
            marked = from_bits(bits_of(where(finite > -_LONGEST, finite, -_LONGEST)) & ~_CARRIED | carried)
            size = append(tile, size, where(value == value, marked, np.inf))
        sizes[number] = size


def _sorted_times(*groups: Group) -> Gathered:
    parts = [(part, arm) for arm, group in zip((0, TREATED), groups) for part in group.parts]
    times = Gathered.room(sum(len(part.outcome) for part, _ in parts), groups[0].trials)
    for part, arm in parts:
        time, censored = np.ascontiguousarray(part.outcome), np.ascontiguousarray(part.censoring())
        _gather(time, censored, arm, times.tiles, times.sizes)
    times.sort()
    return times


@helper
def _survival_slack(times: Buffer, rows: int) -> Pack:
    """R's survival package ties times by their gap, relative to the mean of the distinct times if that is over 1."""
    total, distinct, before = packed(0.0), packed(0.0), bits_of(packed(np.inf))
    for row in range(rows):
        time = load(times, row)
        unmarked = bits_of(time) & ~_CARRIED
        new = (unmarked != before) & (time < np.inf)
        total, distinct, before = where(new, total + abs(time), total), where(new, distinct + 1.0, distinct), unmarked
    return _SURVIVAL_TIE * where(total / distinct > 1.0, total / distinct, 1.0)


@kernel
def _mark(tiles: Buffer, sizes: Buffer, marks: Buffer, counts: Buffer) -> None:
    for number in range(len(tiles)):
        times, out, slack = tiles[number], marks[number], _survival_slack(tiles[number], sizes[number])
        before, event_before, tied = packed(-np.inf), packed(False), packed(False)
        patients, events = packed(0.0), packed(0.0)
        for row in range(sizes[number]):
            time = load(times, row)
            gap, error, carried = time - before, ROUNDING * abs(time), bits_of(time) & _CARRIED
            present, later, event = time < np.inf, gap > 1e-300 + error, carried & EVENT != 0
            mark = carried | where(present & (carried & TREATED == 0), CONTROL, 0)
            store(out, row, mark | where(later, STRICTLY, 0) | where(gap > slack + error, LIKE_SURVIVAL, 0))
            tied |= present & ~later & (event | event_before)
            patients, events = where(present, patients + 1.0, patients), where(event, events + 1.0, events)
            before, event_before = time, event
        for field, count in enumerate((patients, events, where(tied, 1.0, 0.0))):
            store_trials(counts[field], number * WIDTH, count)


def _order_of(times: Gathered) -> Order:
    marks, counts = np.empty(times.tiles.shape, np.uint8), np.empty((3, times.trials))
    _mark(times.tiles, times.sizes, marks, counts)
    return Order(marks, times.sizes, counts[0], counts[1], counts[2] > 0)


def order(control: Group, treated: Group) -> Order:
    return _order_of(_sorted_times(control, treated))


def timeline(group: Group) -> tuple[Floats, Buffer, Ints]:
    """One arm's times and marks as `[trial, patient]`, earliest first, and the number of patients in each trial."""
    times = _sorted_times(group)
    found = _order_of(times)
    unmarked = (times.tiles.view(np.int64) & ~_CARRIED).view(float)
    by_trial = [one.swapaxes(1, 2).reshape(-1, one.shape[1])[: times.trials].copy() for one in (unmarked, found.marks)]
    return by_trial[0], by_trial[1], found.patients.astype(np.int64)


class RiskSet(NamedTuple):
    """Those at risk at a time, and their events at that time."""

    controls: Pack
    treated: Pack
    control_events: Pack
    treated_events: Pack


@helper
def nobody() -> RiskSet:
    return RiskSet(packed(0.0), packed(0.0), packed(0.0), packed(0.0))


@helper
def _plus_one(count: Pack, mark: Pack, wanted: int) -> Pack:
    return where(mark & wanted == wanted, count + 1.0, count)


@helper
def joined_by(so_far: RiskSet, mark: Pack, apart: int) -> tuple[RiskSet, RiskSet]:
    """Going back in time, add a patient. Gives what to carry on with, and the risk set.

    The risk set has no events until all who are tied have joined. `apart` is STRICTLY or LIKE_SURVIVAL.
    """
    controls, treated = _plus_one(so_far.controls, mark, CONTROL), _plus_one(so_far.treated, mark, TREATED)
    control_events = _plus_one(so_far.control_events, mark, CONTROL | EVENT)
    treated_events = _plus_one(so_far.treated_events, mark, TREATED | EVENT)
    whole = mark & apart != 0
    return (
        RiskSet(controls, treated, where(whole, 0.0, control_events), where(whole, 0.0, treated_events)),
        RiskSet(controls, treated, where(whole, control_events, 0.0), where(whole, treated_events, 0.0)),
    )
