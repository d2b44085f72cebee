"""A patient-level trial made larger or smaller, by its patients or by its events."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mediana_py.engine.grid import size_columns
from mediana_py.engine.looks import counted_patients
from mediana_py.models.analysis import AnalysisModel, Look, MultAdjProc, MultAdjStrategy
from mediana_py.models.data import DataModel, Event, SampleSize
from mediana_py.multiplicity.catalogue import SEQUENTIAL
from mediana_py.patients.checking import apportioned, shares_of
from mediana_py.patients.plan import DataPlan
from mediana_py.planning.size_search.curves import OWNER, Scale
from mediana_py.support import checks
from mediana_py.support.checks import InputError

Resize = Callable[[int], tuple[DataModel, AnalysisModel]]
Trials = Sequence[tuple[Mapping[str, Any], Resize]]  # for each value that is held, the models at a step


def _far_past(start: int) -> int:
    """Where a search gives up by default."""
    return max(20 * start, 2000)


def _scaled(count: float, factor: float) -> int:
    return max(1, math.ceil(count * factor - checks.ROUNDING))


def _moved(analysis: AnalysisModel, counting: str, factor: float, follow: Callable[[Any], Any]) -> AnalysisModel:
    """The looks keep their places in the trial."""

    def moved(look: Look) -> Look:
        changes: dict[str, Any] = {counting: _scaled(count, factor)} if (count := getattr(look, counting)) else {}
        return replace(look, **changes)

    named = zip(analysis.strategy_ids, analysis.strategies)
    strategies = [MultAdjStrategy(*map(follow, procs), id=name) for name, procs in named]
    return AnalysisModel([*map(moved, analysis.looks)], analysis.tests, analysis.statistics, strategies)


def _times(value: Any, factor: float) -> Any:
    if isinstance(value, dict):
        return {name: _times(one, factor) for name, one in value.items()}
    return [_times(one, factor) for one in value] if isinstance(value, list) else value and value * factor


def _following(part: MultAdjProc, factor: float, arm: tuple[float, float] | None = None) -> MultAdjProc:
    """Some procedures are told the size of the trial. `arm` is the size of one, before and after."""
    par, changes = checks.plain(part.par), {}
    if arm and part.proc in ("DunnettAdj", "StepDownDunnettAdj"):
        changes = {"n": round(arm[1]), "df": (par.get("df") or 0) * (arm[1] - 1) / max(1, arm[0] - 1)}
    elif part.proc == SEQUENTIAL and par:
        changes = {name: _times(par.get(name), factor) for name in ("max_information", "max.information")}
    changes = {name: value for name, value in changes.items() if par.get(name) not in (None, math.inf)}
    return replace(part, par=par | changes) if changes else part


def _with_sizes(data: DataModel, common: int, own: Sequence[int]) -> DataModel:
    if data.sample_size:
        return data._with(SampleSize(common))
    samples = [replace(sample, sample_size=(n,)) for sample, n in zip(data.samples, own)]
    return DataModel(data.outcome, data.event or [], data.designs, samples)


def _by_events(plan: DataPlan, analysis: AnalysisModel) -> tuple[Scale, Trials]:
    data, looks = plan.model, [(one, one.events) for one in analysis.looks if one.events]
    if not data.event and not looks:
        raise InputError(f"{OWNER}: vary is 'events', but the models have no Event, and no Look that counts events.")
    start = data.event.n_events[0] if data.event else looks[-1][1]

    def trial(sizes: Sequence[int], steps: int) -> tuple[DataModel, AnalysisModel]:
        model = _with_sizes(data, sum(sizes) if shares_of(data) else sizes[0], sizes) if sizes else data
        model = model._with(Event(steps, data.event.rando_ratio)) if data.event else model
        return model, _moved(analysis, "events", steps / start, partial(_following, factor=steps / start))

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
        return apportioned(steps, shares) if shares else [_scaled(share, steps) for share in ratio]

    def trial(target: int | None, steps: int) -> tuple[DataModel, AnalysisModel]:
        model, factor = _with_sizes(data, steps, sizes(steps)), sum(sizes(steps)) / sum(first)
        # What is counted in events stays as it is.
        held = bool(target) or any(one.events for one in analysis.looks)
        arm = float(np.mean(first)), float(np.mean(sizes(steps)))
        follow = partial(_following, factor=1 if held else factor, arm=arm)
        return model._with(Event(target)) if target else model, _moved(analysis, "patients", factor, follow)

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
