"""Tests and statistics checked against the data, and bound to their samples and parameters."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py.analysis.doubts import PROFILE, Doubt
from mediana_py.analysis.groups import Group
from mediana_py.analysis.own import OwnMeasure
from mediana_py.analysis.statistics import STATISTICS, event_count, outcome_count
from mediana_py.analysis.tests import NOT_IN_R, TESTS
from mediana_py.engine.screening import Suspect
from mediana_py.models.analysis import Measure, Test
from mediana_py.patients.plan import DataPlan
from mediana_py.patients.records import Patients
from mediana_py.patients.samplers import Lanes
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, counted
from mediana_py.support.notices import Notice, caution, notify

Pool = tuple[int, ...]
Pools = tuple[Pool, ...]


@dataclass(frozen=True)
class Layout:
    """What an analysis needs to know of its data, simulated or real. Each sequence has an entry per id.

    Ids of one `cohort` are endpoints of the same patients, and `endpoint` tells them apart.
    """

    ids: Sequence[str]
    types: Sequence[str]
    cohort: Sequence[int]
    endpoint: Sequence[int]
    sizes: Sequence[Sequence[int]]  # [scenario][id]
    censors: bool
    times: Sequence[float | None] = ()  # when each is read, if the model says
    drops_out: bool = False  # whether a Design has dropout
    has_follow_up: bool = False  # whether a Design says how long patients are followed

    @classmethod
    def of(cls, data: DataPlan) -> "Layout":
        cohort, endpoint = zip(*(divmod(index, len(data.types)) for index in range(len(data.ids))))
        sizes = [[one[k] for k in cohort] for one in data.sizes or [data.ratio]]
        times = data.model.outcome and data.model.outcome.outcome_time
        read = [times[k] for k in endpoint] if times else ()
        timelines = [timeline for design in data.designs for timeline in design if timeline]
        drops_out = any(timeline.dropout for timeline in timelines)
        has_follow_up = any(timeline.has_follow_up for timeline in timelines)
        types = [data.types[k] for k in endpoint]
        return cls(data.ids, types, cohort, endpoint, sizes, data.censors, read, drops_out, has_follow_up)

    def time_of(self, index: int) -> float | None:
        return self.times[index] if self.times else None

    def cohorts(self, pool: Pool) -> Pool:
        return tuple(self.cohort[index] for index in pool)

    def has(self, need: str, pools: Pools) -> bool:
        """Whether a Doubt with this need can arise."""
        if need == "censored":
            return self.censors and any(self.types[index] == "event" for pool in pools for index in pool)
        if need == "follow-up":
            return (self.drops_out or self.has_follow_up) and self.types[pools[0][0]] != "event"
        if need == "untimed dropout":  # at a visit before the last
            return self.drops_out and any(self.time_of(pool[0]) is None for pool in pools[: len(pools) // 2 - 1])
        totals = ({sum(sizes[index] for index in pool) for pool in pools} for sizes in self.sizes)
        return need != "unequal" or any(len(one) > 1 for one in totals)


@dataclass(frozen=True)
class Measurement:
    """A test or statistic bound to its parameters, and to its samples' positions among the data's ids."""

    owner: str
    pools: Pools
    function: Callable[..., Floats]
    arguments: Mapping[str, Any]
    counts_events: bool
    own_information: Callable[..., Floats] | None = None
    suspects: tuple[Suspect, ...] = ()
    in_r: bool = True

    def _groups(self, patients: Sequence[Patients], memo: dict[Hashable, Any]) -> list[Group]:
        return [Group(tuple(map(patients.__getitem__, pool)), memo) for pool in self.pools]

    def _applied(self, function: Callable[..., Floats], groups: Sequence[Group]) -> Floats:
        try:
            with np.errstate(all="ignore"):  # a trial in which the method is undefined gives NaN
                return function(*groups, **self.arguments)
        except InputError as error:
            raise InputError(f"{self.owner}: {error}") from None

    def __call__(self, patients: Sequence[Patients], memo: dict[Hashable, Any], lanes: Lanes, scenario: int) -> Floats:
        groups = self._groups(patients, memo)
        if isinstance(self.function, OwnMeasure):
            return self.function(groups, lanes, scenario)
        return self._applied(self.function, groups)

    def information(self, patients: Sequence[Patients], memo: dict[Hashable, Any]) -> Floats:
        groups = self._groups(patients, memo)
        if self.own_information is not None:
            return self._applied(self.own_information, groups)
        return (event_count if self.counts_events else outcome_count)(*groups[:2])


def positions(owner: str, kind: str, wanted: Sequence[str], known: Sequence[str]) -> list[int]:
    for name in wanted:
        if name not in known:
            raise checks.unknown(owner, kind, name, known)
    return [known.index(name) for name in wanted]


def _two_arms(pools: Pools, layout: Layout) -> list[list[Pool]] | None:
    """The pools of each arm, if there are two arms with the same endpoints."""
    arms: dict[Pool, list[Pool]] = {}
    for pool in pools:
        arms.setdefault(layout.cohorts(pool), []).append(pool)
    endpoints = [[{layout.endpoint[index] for index in pool} for pool in arm] for arm in arms.values()]
    fits = len(arms) == 2 and endpoints[0] == endpoints[1] and len(set(pools)) == len(pools)
    return list(arms.values()) if fits else None


def _in_pairs(owner: str, pools: Pools, layout: Layout) -> Pools:
    """Order the samples as control and treated outcome, then control and treated for each covariate."""
    if (arms := _two_arms(pools, layout)) is None or len(pools) < 4:
        raise InputError(
            f"{owner}: samples must be the outcome of the control and of the treated patients, then one or more "
            "covariates of the same patients in the same way, such as "
            "samples('Placebo change', 'Dose change', 'Placebo baseline', 'Dose baseline')."
        )
    return tuple(pool for pair in zip(*arms) for pool in pair)


def _by_visit(owner: str, pools: Pools, layout: Layout) -> Pools:
    """Order the samples as the control's visits and then the treated's. Each arm's may come as one list."""
    if len(pools) == 2 and all(len(set(layout.cohorts(pool))) == 1 for pool in pools):
        pools = tuple((index,) for pool in pools for index in pool)
    if (arms := _two_arms(pools, layout)) is None:
        raise InputError(
            f"{owner}: samples must be the visits of the control patients and then the same visits of the treated, "
            "such as samples('Placebo 0', 'Placebo 12', 'Placebo 24', 'Dose 0', 'Dose 12', 'Dose 24')."
        )
    return (*arms[0], *arms[1])


def _check_visit_times(owner: str, pools: Pools, layout: Layout, baseline: bool) -> None:
    ids = [pool[0] for pool in pools[: len(pools) // 2]]
    if len(times := [one for k in ids if layout.times and (one := layout.times[k]) is not None]) < len(ids):
        return
    if times != sorted(times):
        raise InputError(f"{owner}: list the visits in order; their outcome_time is {checks.shown(times)}.")
    if baseline and times[0]:
        caution(
            f"{owner} takes {layout.ids[ids[0]]!r} as the baseline, but its outcome_time is {times[0]:g}. Adjusting "
            "for a visit after entry removes a part of the effect. If there is no baseline, give baseline=False."
        )


def _suspect(owner: str, doubt: Doubt, pools: Pools, arguments: Mapping[str, Any], layout: Layout) -> Suspect:
    until = None if doubt.summary is PROFILE else arguments.get("tau") or layout.time_of(pools[0][0])
    return Suspect(owner, doubt, pools, arguments, until or math.inf)


def measurement(part: Measure, layout: Layout) -> Measurement:
    kind, table = ("test", TESTS) if isinstance(part, Test) else ("statistic", STATISTICS)
    pools = tuple(tuple(positions(part.owner, "sample", pool, layout.ids)) for pool in part.pools)
    pools = pools or (tuple(range(len(layout.ids))),)
    standard = [layout.ids[index] for pool in pools for index in pool if layout.types[index] != "event"]
    if callable(part.method):
        return Measurement(part.owner, pools, OwnMeasure(kind, part.method, part.par), {}, not standard)
    method = table.find(part.owner, part.method)
    owner = f"{part.owner} ({method.name})"
    if len(pools) != (method.samples or len(pools)):
        wanted = counted(method.samples or 1, "sample")
        raise InputError(f"{owner}: it takes {wanted}, but samples has {len(pools)}: {checks.shown(part.samples)}.")
    arguments = table.arguments(owner, method, part.par)
    if method.name == "PropTest" and len(checks.listed(part.par)) > 1:
        notify(Notice(f"{owner}: R fails when both yates and larger are given.", "yates-and-larger", quiet=True))
    if method.covariates or method.visits:
        pools = (_by_visit if method.visits else _in_pairs)(owner, pools, layout)
    if method.visits:
        _check_visit_times(owner, pools, layout, arguments["baseline"])
    elif kind == "test" and (both := set(pools[0]) & set(pools[1])):
        caution(f"{owner}: {layout.ids[min(both)]!r} is in both of its samples, so the test is not valid.")
    if (method.strata or arguments.get("stratified")) and len(pools[0]) != len(pools[1]):
        raise InputError(
            f"{owner}: the k-th ids of its two samples form stratum k, but samples is {checks.shown(part.samples)}."
        )
    if method.require is not None:
        method.require(owner, len(pools), **arguments)
    if method.time_to_event and standard and layout.censors:
        caution(
            f"{owner} reads times to an event, but {standard[0]!r} is a 'standard' outcome, which the Design does not "
            "censor. As in R, censoring needs outcome_type='event' in OutcomeDist."
        )
    suspects = tuple(
        _suspect(owner, doubt, pools, arguments, layout) for doubt in method.doubts if layout.has(doubt.needs, pools)
    )
    in_r = method.name not in NOT_IN_R
    return Measurement(
        owner, pools, method.function, arguments, method.time_to_event, method.information, suspects, in_r
    )
