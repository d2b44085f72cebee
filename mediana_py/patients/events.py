"""Event-driven trials: rounds of patients, in the randomisation ratio, until there are enough events.

R draws a first batch that would do if nobody were censored, and then one round at a time. Here all unfinished trials
draw a stretch of rounds together, and each trial's stream is wound back to the round at which it finished.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mediana_py.patients.design import Timeline, draw, order_entries, sources
from mediana_py.patients.distributions import Transformed
from mediana_py.patients.records import Patients
from mediana_py.patients.samplers import BuiltIn, Lanes, Sampler
from mediana_py.streams.interleaved import in_rounds
from mediana_py.support.arrays import Buffer, Floats, Ints
from mediana_py.support.checks import InputError
from mediana_py.support.jit import kernel
from mediana_py.support.limits import MAX_EVENT_PATIENTS

Cohort = Sequence[tuple[Patients, ...]]  # [sample][endpoint]
Observe = Callable[[Sequence[Floats], Sequence[str], Timeline | None], tuple[Patients, ...]]  # as `design.observed`


@kernel
def _add_events(censored: Buffer, totals: Buffer) -> None:
    share = len(censored) // len(totals)
    for patient in range(len(censored)):
        row, total = censored[patient], totals[patient // share]
        for lane in range(len(row)):
            total[lane] += not row[lane]


@kernel
def _accumulate(totals: Buffer) -> None:
    for number in range(1, len(totals)):
        before, total = totals[number - 1], totals[number]
        for lane in range(len(total)):
            total[lane] += before[lane]


def _events_so_far(cohort: Cohort, ratio: Sequence[int]) -> Buffer:
    """`[round, trial]`: events on the first endpoint, up to and including each round."""
    rows, lanes = cohort[0][0].outcome.shape
    totals = np.zeros((rows // ratio[0], lanes), dtype=np.int32)
    for (first, *_), share in zip(cohort, ratio):
        if first.censored is None:
            totals += share
        else:
            _add_events(first.censored, totals)
    _accumulate(totals)
    return totals


def _require_reachable(target: int, events: int, patients: int, per_trial: int) -> None:
    best_rate = (events + 5 * math.sqrt(events) + 12) / patients
    if best_rate * MAX_EVENT_PATIENTS < target or per_trial > MAX_EVENT_PATIENTS:
        raise InputError(
            f"Event: n_events is {target:,}, which cannot be reached within the limit of {MAX_EVENT_PATIENTS:,} "
            f"patients a trial: {patients:,} simulated patients had {events:,} events. Nearly all are censored, so "
            "check the event rates against the Design's study_duration, followup_period and dropout."
        )


def enrol_until(
    target: int,
    ratio: Sequence[int],
    outcomes: Sequence[Sampler],
    types: Sequence[str],
    designs: Sequence[Timeline | None],
    lanes: Lanes,
    apart: Sequence[int],
    dated: bool,
    observe: Observe,
) -> list[Cohort]:
    """Enough patients for `target` events in every trial. Rows past a trial's own end hold nothing of use.

    For each smaller target in `apart`, the same patients follow in the order in which that target alone would get them.
    """
    rounds = math.ceil(target / sum(ratio))
    draws = [draw(outcome, design, lanes, rounds * share) for outcome, design, share in zip(outcomes, designs, ratio)]
    ranks = [columns[len(types)].argsort(axis=0).argsort(axis=0) for columns in draws] if apart else []
    for columns, share in zip(draws, ratio):
        order_entries(columns, len(types), rounds * share)
    cohort: Cohort = [observe(columns, types, design) for columns, design in zip(draws, designs)]
    events = _events_so_far(cohort, ratio)[-1].astype(np.int64)
    seen, enrolled = int(events.sum()), rounds * sum(ratio) * len(events)
    stretches = [(np.arange(len(events)), cohort)]
    while len(short := np.flatnonzero(events < target)):
        _require_reachable(target, seen, enrolled, rounds * sum(ratio))
        likely = (target - events[short].mean()) * enrolled / (max(seen, 1) * sum(ratio))
        length = min(math.ceil(likely) + 2, max(64, rounds))
        active = Lanes(lanes.state.take(short, axis=1), lanes.trials[short])
        draws, states = _stretch(length, ratio, outcomes, types, designs, active)
        cohort = [observe(columns, types, design) for columns, design in zip(draws, designs)]
        totals = _events_so_far(cohort, ratio)
        last = np.minimum((events[short] + totals < target).sum(axis=0), length - 1)
        lanes.state[:, short] = states[last, :, np.arange(len(short))].T
        events[short] += totals[-1]
        rounds, seen, enrolled = rounds + length, seen + int(totals[-1].sum()), enrolled + totals.size * sum(ratio)
        stretches.append((short, cohort))
    endpoints = range(len(cohort[0]))
    cohort = [
        tuple(_stacked([(short, cohort[sample][k]) for short, cohort in stretches], dated) for k in endpoints)
        for sample in range(len(ratio))
    ]
    return [cohort, *(_as_drawn(cohort, ranks, ratio, smaller) for smaller in apart)]


def _as_drawn(cohort: Cohort, ranks: Sequence[Ints], ratio: Sequence[int], target: int) -> Cohort:
    """Undo the sorting of the first batch by entry, except in the part that is this target's own first batch."""
    reordered = []
    for sample, rank, share in zip(cohort, ranks, ratio):
        rows = np.repeat(np.arange(len(sample[0].outcome))[:, None], rank.shape[1], axis=1)
        rows[: len(rank)] = rank
        rows[: math.ceil(target / sum(ratio)) * share].sort(axis=0)
        reordered.append(tuple(patients.in_order(rows) for patients in sample))
    return reordered


def _stretch(
    length: int,
    ratio: Sequence[int],
    outcomes: Sequence[Sampler],
    types: Sequence[str],
    designs: Sequence[Timeline | None],
    lanes: Lanes,
) -> tuple[list[list[Floats]], Floats]:
    """Each sample's draws for `length` more rounds, and the streams as they stood after each."""
    plans = [(sources(outcome, design), share) for outcome, design, share in zip(outcomes, designs, ratio)]
    together = all(
        isinstance(one, BuiltIn) and isinstance(one.function, Transformed) for plan in plans for one in plan[0]
    )
    draws, states = (_in_one_go if together else _round_by_round)(length, plans, lanes)
    for columns, share in zip(draws, ratio):
        order_entries(columns, len(types), share)
    return draws, states


def _round_by_round(
    length: int, plans: Sequence[tuple[Sequence[Sampler], int]], lanes: Lanes
) -> tuple[list[list[Floats]], Floats]:
    states, rounds = np.empty((length, *lanes.state.shape)), []
    for state in states:
        rounds.append([[column for source in plan for column in source(lanes, share)] for plan, share in plans])
        state[:] = lanes.state
    return [[np.concatenate(column) for column in zip(*sample)] for sample in zip(*rounds)], states


def _in_one_go(
    length: int, plans: Sequence[tuple[Sequence[Any], int]], lanes: Lanes
) -> tuple[list[list[Floats]], Floats]:
    wanted = [[one.function.variate(one.arguments)] * (share * one.endpoints) for plan, share in plans for one in plan]
    variates, states = in_rounds(lanes.state, [variate for run in wanted for variate in run], length)
    pieces, trials = iter(np.split(variates, np.cumsum([len(run) for run in wanted]), axis=1)), len(lanes.trials)

    def columns(source: Any) -> Floats:
        drawn = source.function.transform(np.ascontiguousarray(next(pieces)).reshape(-1, trials), **source.arguments)
        return drawn.reshape(source.endpoints, -1, trials)

    return [[column for source in plan for column in columns(source)] for plan, _ in plans], states


def _stacked(stretches: Sequence[tuple[Ints, Patients]], dated: bool) -> Patients:
    if not dated:
        stretches = [(trials, Patients(one.outcome, censored=one.censored)) for trials, one in stretches]
    everyone, first = stretches[0]
    edges = np.cumsum([0, *(len(patients.outcome) for _, patients in stretches)])
    whole = first.blank(edges[-1], len(everyone), edges[sum(len(trials) == len(everyone) for trials, _ in stretches)])
    for (trials, patients), top, bottom in zip(stretches, edges, edges[1:]):
        whole.put(slice(top, bottom), slice(None) if len(trials) == len(everyone) else trials, patients)
    return whole


def cut_at(target: int, ratio: Sequence[int], cohort: Cohort) -> Cohort:
    """The patients up to the round that reaches the target."""
    rounds = (_events_so_far(cohort, ratio) < target).sum(axis=0, dtype=np.int32).astype(np.int64) + 1
    return [tuple(patients.heads(rounds * share) for patients in sample) for sample, share in zip(cohort, ratio)]
