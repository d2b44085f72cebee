"""`GroupSequentialAdj`, checked against the looks and the data, and applied to a block of trials."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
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
from mediana_py.sequential.by_hypothesis import one_or_each
from mediana_py.sequential.family import DEFAULTS, Family, Member, checked_family, family_alpha
from mediana_py.sequential.graphs import Course, Evidence, GraphAcrossLooks, growing
from mediana_py.sequential.nominal import LiveBounds, spending_times
from mediana_py.sequential.stopping import note_unspent
from mediana_py.support import checks
from mediana_py.support.arrays import Floats, Ints
from mediana_py.support.checks import InputError, counted
from mediana_py.support.methods import Rule, checked_arguments
from mediana_py.support.notices import Notice, caution, notify

Times = tuple[float, ...]

# They are checked against each other and against the looks, once those are known.
RULES = {
    name: Rule(checks.as_given, default)
    for name, default in (DEFAULTS | {"max_information": None, "stop": ("all",)}).items()
}
_OFF_PLAN = 0.05  # how far a look's information fraction may be from its design's without a warning


@dataclass(frozen=True)
class Monitored:
    """One test. Its spending `times` are `[set of sizes, its own look]`, or else its information over `most`.

    `bounds` has an entry for each set of sizes, or one for them all. `alpha` is that of the whole graph, and `level`
    the test's first. `fractions` of its information are those planned for the first set of sizes, if any are.
    """

    owner: str
    column: int
    looks: tuple[int, ...]
    times: Floats | None
    most: float | None
    bounds: tuple[LiveBounds, ...]
    alpha: float
    level: float
    fractions: Floats | None
    is_unfixed: bool  # the looks do not fix its information
    borrows_fractions: bool  # so it spends at its design's

    def bounds_for(self, size: int) -> LiveBounds:
        return self.bounds[size % len(self.bounds)]

    def planned(self, size: int, information: Floats) -> tuple[Floats, Floats]:
        """The spending times and the information of a trial with this set of sizes and this mean information."""
        amounts = growing(np.array([information], dtype=float))
        return self.times[size] if self.times is not None else self._times_at(amounts)[0], amounts[0]

    def planned_levels(self, size: int, information: Floats) -> Floats:
        """The nominal level at each of its looks, with all of alpha and this information."""
        from scipy.special import ndtr

        return ndtr(-self.bounds_for(size).upper(self.alpha, *self.planned(size, information)))

    def _times_at(self, information: Floats) -> Floats:
        assert self.most is not None
        times = np.minimum(information / self.most, 1.0)
        times[:, -1] = 1.0
        return times

    def evidence(self, record: Record) -> Evidence:
        shape = -1, len(self.looks)
        p, observed = (array[:, :, self.looks, self.column].reshape(shape) for array in (record.p, record.information))
        information = growing(observed)
        if self.times is not None:  # the size is what changes slowest among scenarios
            times = np.repeat(self.times, len(p) // len(self.times), axis=0)
            return Evidence(self.looks, p, times, information, self.bounds)
        assert self.most is not None
        ratio = information[:, -1] / self.most
        message = (
            f"{self.owner} ended with under half, or over twice, its max_information of {self.most:g} in <count> "
            "simulated trials (over all scenarios). by_look() shows the information that it really has."
        )
        notify(Notice(message), np.count_nonzero((ratio < 0.5) | (ratio > 2)))
        return Evidence(self.looks, p, self._times_at(information), information, self.bounds)

    def without_optional_futility(self) -> "Monitored":
        none = np.full(len(self.looks), -math.inf)
        return replace(self, bounds=tuple(own if own.binding else replace(own, futility=none) for own in self.bounds))


@dataclass(frozen=True)
class Sequential:
    """`others_end` is the look, from 1, that the tests outside the procedure keep a trial going for."""

    procedure: GraphAcrossLooks
    tests: tuple[Monitored, ...]
    others_end: int
    family: Family

    @property
    def columns(self) -> list[int]:
        return [one.column for one in self.tests]

    @property
    def has_optional_futility(self) -> bool:
        return any(own.has_futility and not own.binding for test in self.tests for own in test.bounds)

    def without_optional_futility(self) -> "Sequential":
        return replace(self, tests=tuple(test.without_optional_futility() for test in self.tests))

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


def _given_times(name: str, given: Any, looks: Sequence[int], every: int) -> Times:
    """From a value for each of the test's looks. With one for each of the trial's, it spends the rest at its last."""
    values = checks.listed(given)
    if len(values) not in (len(looks), every):
        has = f"{counted(len(values), 'value')} ({checks.shown(values)})"
        raise InputError(f"{name} has {has}, but the test has {counted(len(looks), 'look')}.")
    if len(values) == len(looks):
        return spending_times(name, values)
    last = values[looks[-1]] if looks[-1] == every - 1 else 1.0
    return spending_times(name, [*(values[look] for look in looks[:-1]), last])


def _fractions(member: Member, by_looks: Times | None, given_times: Times | None) -> Times | None:
    """The planned information fractions: those that the looks fix, or else the design's or the spending times."""
    if member.design is None:
        return by_looks or given_times
    designed = member.design.fractions
    if by_looks and np.abs(by_looks - designed).max() > _OFF_PLAN:
        caution(
            f"{member.owner}: the looks fall at the information fractions {checks.shown(np.round(by_looks, 3))}, but "
            f"the design has {checks.shown(designed.round(3))}. Its rule was applied at the looks' fractions."
        )
    return by_looks or tuple(designed.tolist())


def _monitored(
    column: int, test: Measurement, member: Member, alpha: float, given: Mapping[str, Any], schedule: Schedule,
    data: DataPlan,
) -> Monitored:  # fmt: skip
    """`given` has this test's own spending_time and max_information."""
    looks, owner, design = schedule.tests[column], f"{SEQUENTIAL}, for {test.owner}", member.design
    most = checks.optional(checks.positive)(f"{owner}: max_information", given["max_information"])
    own_times = tuple(design.times.tolist()) if design and design.own_times else None
    if given["spending_time"] is not None:
        if most is not None:
            raise InputError(f"{owner}: give spending_time or max_information, and not both.")
        if own_times:
            raise InputError(f"{owner}: design has its own spending_time, but spending_time is given too.")
        own_times = _given_times(f"{owner}: spending_time", given["spending_time"], looks, len(schedule.ids))
    elif own_times and most is not None:
        raise InputError(f"{owner}: design has its own spending_time, but max_information is given too.")
    if own_times:
        note_unspent(owner, member.rule, own_times[-1])
    fixed = [
        _fixed_times(test, [cuts[k] for k in looks], data, size) if len(looks) > 1 else (1.0,)
        for size, cuts in enumerate(schedule.cuts)
    ]
    fractions = [_fractions(member, by_looks, own_times) for by_looks in fixed]
    times = [own_times or own for own in fractions]
    if None in times and most is None and member.follows_spending_time:
        raise InputError(
            f"{owner}: its looks do not fix its information, so give spending_time or max_information for it."
        )
    plans = list(zip(fractions, times))
    solved = {plan: member.bounds(alpha, len(looks), *plan) for plan in dict.fromkeys(plans)}
    bounds = tuple(solved.values() if len(solved) == 1 else map(solved.__getitem__, plans))
    spent_at: Floats | None
    if not member.follows_spending_time:  # the times then only mark the last look as the final one
        spent_at = np.linspace(0, 1, len(looks) + 1)[None, 1:].repeat(len(plans), axis=0)
    else:
        spent_at = None if most is not None and len(looks) > 1 else np.array(times)
    planned = None if None in fractions else np.array(fractions[0])
    is_unfixed, level = None in fixed, member.rule.alpha
    borrows = is_unfixed and design is not None and member.follows_spending_time and not (own_times or most)
    return Monitored(test.owner, column, looks, spent_at, most, bounds, alpha, level, planned, is_unfixed, borrows)


def sequential_settings(part: MultAdjProc) -> dict[str, Any]:
    """The parameters that were given. None counts as not given, but `efficacy=None` means no early rejection."""
    checked_arguments(SEQUENTIAL, RULES, part.par)
    par = part.par if isinstance(part.par, Mapping) else checks.plain(part.par) or {}
    # Labels are kept, so a Series or a DataFrame is not made plain.
    given = {name.replace(".", "_"): x if hasattr(x, "to_numpy") else checks.plain(x) for name, x in par.items()}
    return {name: value for name, value in given.items() if value is not None or name == "efficacy"}


def _deciding(stop: Sequence[str], ids: Sequence[str]) -> tuple[int, ...] | None:
    if list(stop) in (["all"], ["any"]):
        return tuple(range(len(ids))) if stop[0] == "all" else None
    return tuple(checks.position(f"{SEQUENTIAL}: stop", name, len(ids), ids) for name in stop)


def plan_sequential(
    part: MultAdjProc, ids: Sequence[str], tests: Sequence[Measurement], schedule: Schedule, data: DataPlan
) -> Sequential:
    own = tuple(part.tests or ids)
    given, hypotheses = sequential_settings(part), Hypotheses(SEQUENTIAL, len(own), own)
    columns = [ids.index(name) for name in own]
    family = checked_family(hypotheses, given, [schedule.tests[column] for column in columns], len(schedule.ids))
    times = one_or_each(hypotheses, "spending_time", given.get("spending_time"), lists=True)
    most = one_or_each(hypotheses, "max_information", given.get("max_information"))
    monitored = tuple(
        _monitored(
            column, tests[column], member, family.alpha, {"spending_time": times[k], "max_information": most[k]},
            schedule, data,
        )
        for k, (column, member) in enumerate(zip(columns, family.members))
    )  # fmt: skip
    if "max_information" in given and all(test.times is not None for test in monitored):
        caution(f"{SEQUENTIAL}: max_information has no effect, because no interim bound follows a spending function.")
    stop = checks.each(checks.text)(f"{SEQUENTIAL}: stop", given.get("stop", RULES["stop"].default))
    others = [looks[-1] + 1 for name, looks in zip(ids, schedule.tests) if name not in own and stop == ("all",)]
    procedure = GraphAcrossLooks(family.graph, family.alpha, family.look_back, _deciding(stop, own))
    return Sequential(procedure, monitored, max(others, default=0), family)


def sequential_alpha(part: MultAdjProc) -> float:
    return family_alpha(SEQUENTIAL, sequential_settings(part))
