"""The looks of an analysis model, checked against the data: when each falls, and what is analysed at it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from mediana_py.engine.measurements import positions
from mediana_py.models.analysis import AnalysisModel, Look, Measure
from mediana_py.patients.calendar import Cut, View
from mediana_py.patients.plan import DataPlan
from mediana_py.patients.records import Patients
from mediana_py.support import checks
from mediana_py.support.arrays import Ints
from mediana_py.support.checks import InputError, counted
from mediana_py.support.limits import MAX_LOOKS
from mediana_py.support.notices import Notice, caution, notify

ONLY_LOOK = "Final"
_TOO_FEW_EVENTS = Notice(
    "Event: n_events was never reached in <count> simulated trials (over all scenarios). They are analysed when the "
    "last of their data are in. To set a latest date, add Look('Final', fraction=1, max_time=...)."
)


@dataclass(frozen=True)
class Schedule:
    """`cuts` is `[set of sizes][look]`. `tests` and `statistics` give each one's looks, in order and from 0."""

    ids: tuple[str, ...]
    cuts: tuple[tuple[Cut, ...], ...]
    tests: tuple[tuple[int, ...], ...]
    statistics: tuple[tuple[int, ...], ...]
    has_looks: bool  # or only the one analysis that an Event or a TimeStat implies

    @property
    def last_looks(self) -> Ints:
        """Of each test, from 1."""
        return np.array([own[-1] + 1 for own in self.tests], dtype=np.int64)

    def views(self, data: DataPlan, scenario: int, patients: Sequence[Patients], as_drawn: bool) -> Iterator[View]:
        calendar, earlier = data.calendar(scenario, patients, as_drawn), None
        for name, cut in zip(self.ids, self.cuts[data.scenarios[scenario].size]):
            date, short = calendar.date(cut)
            if cut.time < math.inf:
                message = (
                    f"Look {name!r} never reached its count in <count> simulated trials (over all scenarios). It then "
                    "falls when the last of its patients' data are in. To plan for that, give it a max_time."
                )
                notify(Notice(message) if self.has_looks else _TOO_FEW_EVENTS, np.count_nonzero(short))
            if earlier is not None:
                message = (
                    f"Look {name!r} was due before the look listed ahead of it in <count> simulated trials (over all "
                    "scenarios). It then waits for that look, and has the same data."
                )
                notify(Notice(message), np.count_nonzero(date < earlier))
                date = np.maximum(date, earlier)
            earlier = date
            yield View(calendar, date)


def _counted_ids(look: Look, data: DataPlan) -> tuple[int, ...]:
    checks.distinct(f"{look.owner}: the sample", look.samples or ())
    return tuple(positions(look.owner, "sample", look.samples, data.ids)) if look.samples else data.first_endpoints


def counted_patients(look: Look, data: DataPlan, size: int) -> float:
    """How many there are among the ids that the look counts."""
    if not data.sizes:
        return math.inf
    return sum(data.sizes[size][index // len(data.types)] for index in _counted_ids(look, data))


def _cut(look: Look, data: DataPlan, size: int) -> Cut:
    chosen, total = _counted_ids(look, data), counted_patients(look, data, size)
    cut = Cut(chosen, look.events or 0, look.patients or 0, look.time or 0.0, look.max_time or math.inf)
    if look.fraction and (targets := data.targets or data.events):
        cut = replace(cut, events=max(cut.events, _rounded_up(look.fraction * targets[size])))
    elif look.fraction and look.fraction < 1:
        cut = replace(cut, patients=max(cut.patients, _rounded_up(look.fraction * total)))
    elif look.fraction or not (cut.events or cut.patients or cut.time):
        # All that will ever be read, although some patients drop out.
        everything = not (look.samples or cut.events or cut.patients)
        cut = replace(cut, counted=tuple(range(len(data.ids))) if everything else chosen, time=math.inf)
        cut = replace(cut, earliest=(look.time if look.fraction else look.max_time) or 0.0)
    if cut.patients and "event" in data.types and not all(one and one.enroll_period for one, *_ in data.designs):
        raise InputError(f"{look.owner}: it counts patients, but all enter at once. Give the Design an enroll_period.")
    for name, count in (("events", cut.events), ("patients", cut.patients)):
        if count > total:
            raise InputError(
                f"{look.owner}: {name} is {count:,}, but its samples have {counted(int(total), 'patient')}."
            )
    for index in chosen if cut.events else ():
        if data.types[index % len(data.types)] != "event":
            raise InputError(
                f"{look.owner}: it counts events, but {data.ids[index]!r} is a 'standard' outcome. "
                "Name other samples, or if it is a time to an event, give outcome_type='event' in OutcomeDist."
            )
    return cut


def _rounded_up(count: float) -> int:
    return math.ceil(count - checks.ROUNDING)


def _always_later(first: Cut, second: Cut) -> bool:
    """Whether the first cannot fall before the second, and seldom with it."""
    counts = [(one.events, one.patients, one.time, one.max_time) for one in (first, second)]
    same_patients = first.counted == second.counted or not (second.events or second.patients)
    return same_patients and counts[0] != counts[1] and all(a >= b for a, b in zip(*counts))


def _looks_of(part: Measure, ids: Sequence[str]) -> tuple[int, ...]:
    if part.looks and not ids:
        raise InputError(f"{part.owner}: looks is {list(part.looks)}, but the model has no Look.")
    chosen = [checks.position(f"{part.owner}: looks", one, len(ids), ids) for one in part.looks or ()]
    return tuple(sorted(set(chosen))) or tuple(range(len(ids) or 1))


def _takes_no_time(data: DataPlan) -> bool:
    assert data.model.outcome is not None
    return not (data.model.designs or data.model.outcome.outcome_time or "event" in data.types)


def _note_idle(model: AnalysisModel, data: DataPlan) -> None:
    looks, targets = model.looks, set(data.targets)
    if looks and targets and not any(look.fraction == 1 or {look.events} == targets for look in looks):
        caution(
            f"Event: no Look falls at n_events ({checks.shown(sorted(targets))}), and the trial ends at its last Look, "
            f"{looks[-1].id!r}. For an analysis at that target, add Look('Final', fraction=1)."
        )
    for look in looks:
        if look.time and not (look.events or look.patients or look.fraction):
            for name in (name for name in ("samples", "max_time") if getattr(look, name)):
                caution(
                    f"{look.owner}: it falls at time {look.time:g} and counts nothing, so {name} was ignored. "
                    "To wait for a count, give events, patients or fraction."
                )
        if look.max_time and not look.time and _takes_no_time(data):
            caution(f"{look.owner}: with no Design or outcome_time the trial takes no time, so max_time was ignored.")
    for statistic in model.statistics:
        if statistic.method == "TimeStat" and statistic.samples:
            caution(f"{statistic.owner}: TimeStat is the date of the look, the same for all, so samples was ignored.")
    for look, design in product(looks, data.model.designs):
        if (look.time or 0) > (end := design.study_duration or math.inf):
            caution(f"{look.owner}: time is {look.time:g}, but no data come after study_duration, {end:g}.")


def schedule(model: AnalysisModel, data: DataPlan) -> Schedule | None:
    """None for a trial that is analysed once, when all its data are in, and whose date nobody asks for."""
    ids = tuple(look.id for look in model.looks)
    checks.whole(0, MAX_LOOKS)("AnalysisModel: the number of looks", len(ids))
    checks.distinct("AnalysisModel: the look id", ids)
    tests, statistics = (tuple(_looks_of(part, ids) for part in parts) for parts in (model.tests, model.statistics))
    sets = range(len(data.sizes or data.events))
    if ids:
        cuts = tuple(tuple(_cut(look, data, size) for look in model.looks) for size in sets)
    elif data.targets:
        cuts = tuple((Cut(data.first_endpoints, target),) for target in data.targets)
    else:
        for number, (design, *_) in enumerate(data.designs, 1):
            if design and design.length == math.inf and design.enroll_period:
                raise InputError(
                    f"Design {number}: nothing ends the trial. Give followup_period or study_duration, "
                    "or an Event or a Look."
                )
        if not model._reads_calendar:
            return None
        cuts = ((Cut(tuple(range(len(data.ids))), time=math.inf),),) * len(sets)
    _note_idle(model, data)
    for one in cuts:
        for later, (first, second) in enumerate(pairwise(one), 1):
            if _always_later(first, second):
                raise InputError(f"Look {ids[later]!r} falls before Look {ids[later - 1]!r}; list the looks in order.")
    return Schedule(ids or (ONLY_LOOK,), cuts, tests, statistics, bool(ids))
