"""`GroupSequentialAdj`, checked against the looks and the data, and applied to a block of trials."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from mediana_py.engine.courses import Record
from mediana_py.engine.looks import Schedule
from mediana_py.engine.measurements import Measurement
from mediana_py.models.analysis import MultAdjProc
from mediana_py.multiplicity.catalogue import SEQUENTIAL
from mediana_py.multiplicity.procedure import Hypotheses
from mediana_py.patients.calendar import Cut
from mediana_py.patients.plan import DataPlan
from mediana_py.sequential.bounds import futility_bounds
from mediana_py.sequential.graphs import Course, Evidence, GraphAcrossLooks, graph_or_holm, growing, one_or_each
from mediana_py.sequential.nominal import Crossings, bounds_at, spending_in_a_graph, spending_times
from mediana_py.sequential.spending import Spend, spending_function
from mediana_py.support import checks
from mediana_py.support.arrays import Floats, Ints
from mediana_py.support.checks import InputError, counted
from mediana_py.support.methods import Rule, checked_arguments
from mediana_py.support.notices import Notice, notify

Times = tuple[float, ...]


RULES = {
    "alpha": Rule(checks.one_sided_level, 0.025),
    "weight": Rule(checks.as_given, None),
    "transition": Rule(checks.as_given, None),
    "efficacy": Rule(checks.as_given, "OBrienFleming"),
    "spending_time": Rule(checks.as_given, None),
    "max_information": Rule(checks.as_given, None),
    "look_back": Rule(checks.flag, False),
    "futility": Rule(checks.as_given, None),
    "power": Rule(checks.level, 0.9),
    "stop": Rule(checks.each(checks.text), ("all",)),
}


@dataclass(frozen=True)
class Monitored:
    """One test. Its spending `times` are `[set of sizes, its own look]`, or else its information over `most`."""

    owner: str
    column: int
    looks: tuple[int, ...]
    times: Floats | None
    most: float | None
    futile_above: Floats  # p-values, [set of sizes, its own look]
    crossings: Crossings
    alpha: float

    def planned_levels(self, size: int, information: Floats) -> Floats:
        """The nominal level at each of its looks, with all of alpha and this information."""
        from scipy.special import ndtr

        amounts = growing(np.array([information], dtype=float))[0]
        times = self.times[size] if self.times is not None else np.append(np.minimum(amounts[:-1] / self.most, 1), 1)
        return ndtr(-bounds_at(self.crossings.spend, self.alpha, times, amounts))

    def evidence(self, record: Record) -> Evidence:
        p, observed = (one[:, :, self.looks, self.column] for one in (record.p, record.information))
        # The size is what changes slowest among scenarios.
        shape = -1, len(self.looks)
        futile = p.reshape(len(self.futile_above), *shape) > self.futile_above[:, None]
        information = growing(observed.reshape(shape))
        if self.times is not None:
            times = np.repeat(self.times, futile.shape[1], axis=0)
        else:
            assert self.most is not None
            times = np.minimum(information / self.most, 1.0)
            times[:, -1], ratio = 1.0, information[:, -1] / self.most
            message = (
                f"{self.owner} ended with under half, or over twice, its max_information of {self.most:g} in <count> "
                "simulated trials (over all scenarios). by_look() shows the information that it really has."
            )
            notify(Notice(message), np.count_nonzero((ratio < 0.5) | (ratio > 2)))
        return Evidence(self.looks, p.reshape(shape), times, information, futile.reshape(shape), self.crossings)


@dataclass(frozen=True)
class Sequential:
    """`others_end` is the look, from 1, that the tests outside the procedure keep a trial going for."""

    procedure: GraphAcrossLooks
    tests: tuple[Monitored, ...]
    others_end: int

    @property
    def columns(self) -> list[int]:
        return [one.column for one in self.tests]

    @property
    def has_optional_futility(self) -> bool:
        return any((test.futile_above[:, :-1] < 1).any() for test in self.tests)

    def without_optional_futility(self) -> "Sequential":
        tests = (replace(test, futile_above=np.ones_like(test.futile_above)) for test in self.tests)
        return replace(self, tests=tuple(tests))

    def course(self, record: Record) -> Course:
        scenarios, trials, looks = record.time.shape
        found = self.procedure([one.evidence(record) for one in self.tests], looks)
        rejected_at, futile_at, stopped_at = (one.reshape(scenarios, trials, *one.shape[1:]) for one in found)
        given_up = futile_at.any(axis=2) & ~rejected_at.any(axis=2)
        self._note_undefined(record, stopped_at)
        return Course(rejected_at, futile_at, np.where(given_up, stopped_at, np.maximum(stopped_at, self.others_end)))

    def _note_undefined(self, record: Record, stopped_at: Ints) -> None:
        for one in self.tests:
            message = (
                f"{one.owner} was undefined at <count> simulated interim looks (over all scenarios). It is then "
                "neither rejected nor futile, and that look's alpha is lost."
            )
            early = list(one.looks[:-1])
            undefined = np.isnan(record.p[:, :, early, one.column]) & (stopped_at[..., None] > early)
            notify(Notice(message), np.count_nonzero(undefined))


def _fixed_times(test: Measurement, cuts: Sequence[Cut], data: DataPlan, size: int) -> Times | None:
    """The planned fractions, if these looks count the very events, or outcomes, that are the test's information."""
    assert data.model.outcome is not None
    own, endpoints = {index for pool in test.pools[:2] for index in pool}, len(data.types)
    if any(cut.time or cut.max_time < math.inf or (cut.events and cut.patients) for cut in cuts[:-1]):
        return None
    if test.counts_events:
        counts = [cut.events * (set(cut.counted) == own) for cut in cuts]
    elif test.own_information is None and data.sizes and len({cut.counted for cut in cuts if cut.patients}) == 1:
        visits = data.model.outcome.outcome_time or [None] * endpoints
        together = len({(visits[k % endpoints], data.types[k % endpoints]) for k in (*own, *cuts[0].counted)}) == 1
        everyone = sum(data.sizes[size][index // endpoints] for index in cuts[0].counted)
        counts = [together * (everyone if cut.time == math.inf else cut.patients) for cut in cuts]
    else:
        return None
    return tuple(count / counts[-1] for count in counts) if min(np.diff([0, *counts])) > 0 else None


def _own_values(name: str, values: Sequence[Any], looks: Sequence[int], every: int) -> list[Any]:
    """From a value for each of the test's looks, or for each of the trial's."""
    if len(values) not in (len(looks), every):
        has = f"{counted(len(values), 'value')} ({checks.shown(values)})"
        raise InputError(f"{name} has {has}, but the test has {counted(len(looks), 'look')}.")
    return list(values) if len(values) == len(looks) else [values[look] for look in looks]


def _given_times(name: str, given: Any, looks: Sequence[int], every: int) -> Times:
    times = _own_values(name, values := checks.listed(given), looks, every)
    return spending_times(name, times if len(values) == len(looks) else [*times[:-1], 1.0])


def _futility(
    name: str,
    given: Any,
    looks: Sequence[int],
    every: int,
    spend: Spend,
    level: float,
    beta: float,
    times: Times | None,
) -> Floats:
    """As z values. They are held against the efficacy bounds at the test's first level, or at alpha if it has none."""
    upper = np.full(len(looks), math.inf) if times is None else bounds_at(spend, level, times, times)
    if isinstance(given, str) or callable(given):
        if times is None:
            raise InputError(f"{name}: beta spending needs spending_time, or looks that fix the information.")
        return futility_bounds(times, spending_function(name, given, beta)(beta, times), upper).lower
    values = given if isinstance(given, list) else [given] * len(looks)
    values = [*values, None] if len(values) + 1 in (len(looks), every) and len(values) != len(looks) else values
    z_value = checks.optional(checks.number_where("a z value", lambda z: z < math.inf))
    lower = np.array([z_value(name, one) for one in _own_values(name, values, looks, every)], dtype=float)
    if (above := lower[:-1] > upper[:-1]).any():
        at = int(above.argmax())
        raise InputError(f"{name} is {lower[at]:g} at look {looks[at] + 1}, above the efficacy bound, {upper[at]:.3f}.")
    return np.where(np.isnan(lower), -math.inf, lower)


def _monitored(
    column: int, test: Measurement, level: float, par: dict[str, Any], schedule: Schedule, data: DataPlan
) -> Monitored:
    from scipy.special import ndtr

    looks, every, owner = schedule.tests[column], len(schedule.ids), f"{SEQUENTIAL}, for {test.owner}"
    most = checks.optional(checks.positive)(f"{owner}: max_information", par["max_information"])
    by_size: list[Times | None]
    if par["spending_time"] is not None and most is not None:
        raise InputError(f"{owner}: give spending_time or max_information, and not both.")
    if par["spending_time"] is not None:
        by_size = [_given_times(f"{owner}: spending_time", par["spending_time"], looks, every)] * len(schedule.cuts)
    elif len(looks) == 1 or most is not None:
        by_size = [(1.0,) if len(looks) == 1 else None] * len(schedule.cuts)
    else:
        by_size = [_fixed_times(test, [cuts[k] for k in looks], data, size) for size, cuts in enumerate(schedule.cuts)]
        if None in by_size:
            raise InputError(
                f"{owner}: its looks do not fix its information, so give spending_time or max_information for it."
            )
    efficacy = par["efficacy"] or RULES["efficacy"].default
    spend = spending_in_a_graph(f"{owner}: efficacy", efficacy, par["alpha"], by_size[0])
    lower = cache(
        partial(_futility, f"{owner}: futility", par["futility"], looks, every, spend, level, 1 - par["power"])
    )
    futile_above = ndtr(-np.array(list(map(lower, by_size))))
    planned = None if None in by_size else np.array(by_size)
    return Monitored(test.owner, column, looks, planned, most, futile_above, Crossings(spend), par["alpha"])


def sequential_settings(part: MultAdjProc) -> dict[str, Any]:
    """Checking would strip the labels from a Series or a DataFrame."""
    labelled = (
        {name: one for name, one in part.par.items() if hasattr(one, "to_numpy")}
        if isinstance(part.par, Mapping)
        else {}
    )
    return checked_arguments(SEQUENTIAL, RULES, part.par) | labelled


def _deciding(stop: Sequence[str], ids: Sequence[str]) -> tuple[int, ...] | None:
    if list(stop) in (["all"], ["any"]):
        return tuple(range(len(ids))) if stop[0] == "all" else None
    return tuple(checks.position(f"{SEQUENTIAL}: stop", name, len(ids), ids) for name in stop)


def plan_sequential(
    part: MultAdjProc, ids: Sequence[str], tests: Sequence[Measurement], schedule: Schedule, data: DataPlan
) -> Sequential:
    own = tuple(part.tests or ids)
    par, hypotheses = sequential_settings(part), Hypotheses(SEQUENTIAL, len(own), own)
    graph = graph_or_holm(hypotheses, par["weight"], par["transition"])
    lists = {"efficacy": False, "spending_time": True, "max_information": False, "futility": True}
    each = {name: one_or_each(hypotheses, name, par[name], lists=listed) for name, listed in lists.items()}
    monitored = []
    for number, (column, weight) in enumerate(zip(map(ids.index, own), graph.weight)):
        settings = par | {name: values[number] for name, values in each.items()}
        monitored.append(_monitored(column, tests[column], par["alpha"] * (weight or 1), settings, schedule, data))
    others = [looks[-1] + 1 for name, looks in zip(ids, schedule.tests) if name not in own and par["stop"] == ("all",)]
    procedure = GraphAcrossLooks(graph, par["alpha"], par["look_back"], _deciding(par["stop"], own))
    return Sequential(procedure, tuple(monitored), max(others, default=0))


def sequential_alpha(part: MultAdjProc) -> float:
    return sequential_settings(part)["alpha"]
