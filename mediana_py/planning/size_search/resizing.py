"""A patient-level trial made larger or smaller, by its patients or by its events."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from mediana_py.engine.grid import size_columns
from mediana_py.engine.looks import counted_patients
from mediana_py.models.analysis import AnalysisModel
from mediana_py.models.data import DataModel, Event, Sample, SampleSize
from mediana_py.patients.checking import apportioned, shares_of
from mediana_py.patients.plan import DataPlan
from mediana_py.planning.size_search.curves import OWNER, Scale
from mediana_py.planning.size_search.following import Growth, Sized, scaled
from mediana_py.support import checks
from mediana_py.support.checks import InputError

Resize = Callable[[int], tuple[DataModel, AnalysisModel]]
Trials = Sequence[tuple[Mapping[str, Any], Resize]]  # for each value that is held, the models at a step


def _far_past(start: int) -> int:
    """Where a search gives up by default."""
    return max(20 * start, 2000)


def _with_sizes(data: DataModel, common: int, own: Sequence[int]) -> DataModel:
    if data.sample_size:
        return data._with(SampleSize(common))
    samples = [replace(sample, sample_size=(n,)) for sample, n in zip(data.samples, own)]
    return DataModel([part for part in data.parts if not isinstance(part, Sample)], samples)


def _by_events(plan: DataPlan, analysis: AnalysisModel) -> tuple[Scale, Trials]:
    data, looks = plan.model, [(one, one.events) for one in analysis.looks if one.events]
    if not data.event and not looks:
        raise InputError(f"{OWNER}: vary is 'events', but the models have no Event, and no Look that counts events.")
    start = data.event.n_events[0] if data.event else looks[-1][1]

    def data_at(sizes: Sequence[int], steps: int) -> DataModel:
        model = _with_sizes(data, sum(sizes) if shares_of(data) else sizes[0], sizes) if sizes else data
        return model._with(Event(steps, data.event.rando_ratio)) if data.event else model

    @cache
    def given(sizes: Sequence[int]) -> Sized:
        return Sized(data_at(sizes, start), analysis)

    def trial(sizes: Sequence[int], steps: int) -> tuple[DataModel, AnalysisModel]:
        # With no sample size, patients are added until there are enough events.
        patients = 1 if sizes else steps / start
        return Growth(given(sizes), data_at(sizes, steps), patients, events=steps / start).models()

    firsts = [plan.sizes.index(sizes) for sizes in dict.fromkeys(plan.sizes)]
    room = [start * counted_patients(one, plan, k) / events for one, events in looks for k in firsts]
    room += [sum(sizes) for sizes in plan.sizes if data.event]
    shown = {name: values for name, values in size_columns(plan).items() if name != "events" and len(firsts) > 1}
    trials = [({name: values[k] for name, values in shown.items()}, partial(trial, plan.sizes[k])) for k in firsts]
    scale = Scale("events", int, 2, max(2, start), _far_past(start), impossible_above=min([math.inf, *room]))
    return scale, trials or [({}, partial(trial, ()))]


def _by_patients(plan: DataPlan, analysis: AnalysisModel) -> tuple[Scale, Trials]:
    data, shares = plan.model, shares_of(plan.model)
    if not plan.sizes:
        raise InputError(f"{OWNER}: vary is 'patients', but with Event alone the events decide them. Add a SampleSize.")
    first, ratio = plan.sizes[0], np.array(plan.sizes[0]) / min(plan.sizes[0])
    if not shares and any(np.abs(np.array(one) - ratio * min(one)).max() > 1 + ratio.max() for one in plan.sizes):
        raise InputError(
            f"{OWNER}: the sample sizes {checks.shown(plan.sizes)} must keep one ratio, which it will scale."
        )

    def sizes(steps: int) -> Sequence[int]:
        return apportioned(steps, shares) if shares else [scaled(share, steps) for share in ratio]

    def data_at(target: int | None, arms: Sequence[int]) -> DataModel:
        model = _with_sizes(data, sum(arms) if shares else arms[0], arms)
        return model._with(Event(target)) if target else model

    @cache
    def given(target: int | None) -> Sized:
        return Sized(data_at(target, first), analysis)

    def trial(target: int | None, steps: int) -> tuple[DataModel, AnalysisModel]:
        return Growth(given(target), data_at(target, sizes(steps)), sum(sizes(steps)) / sum(first), events=1).models()

    def holds_the_events(steps: int) -> bool:
        resized = replace(plan, sizes=(tuple(sizes(steps)),))
        enough = [counted_patients(one, resized, 0) >= one.events for one in analysis.looks if one.events]
        return min(sizes(steps)) >= 2 and sum(sizes(steps)) >= max(plan.targets, default=0) and all(enough)

    unit = "sample_size" if data.sample_size and not shares else "total_size"
    size = int if data.sample_size else lambda steps: sum(sizes(steps))
    start = max(2, sum(first) if shares else min(first))
    most = _far_past(start)
    targets = list(dict.fromkeys(plan.targets))
    trials = [({"events": one} if len(targets) > 1 else {}, partial(trial, one)) for one in targets]
    least = bisect_left(range(most), True, 2, key=holds_the_events)
    return Scale(unit, size, least, max(least, start), size(most)), trials or [({}, partial(trial, None))]


def resizable(plan: DataPlan, analysis: AnalysisModel, vary: Any) -> tuple[Scale, Trials]:
    """By default the events, if anything counts them."""
    usual = "events" if plan.model.event or any(one.events for one in analysis.looks) else "patients"
    by_events = checks.one_of("events", "patients")(f"{OWNER}: vary", vary or usual) == "events"
    return (_by_events if by_events else _by_patients)(plan, analysis)
