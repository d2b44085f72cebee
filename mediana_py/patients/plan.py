"""A checked data model, and the patients that it gives to a block of trials."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from mediana_py.models.data import DataModel
from mediana_py.patients import events
from mediana_py.patients.calendar import Calendar, Cut, View
from mediana_py.patients.design import Timeline, draw, observed, order_entries
from mediana_py.patients.events import Cohort, Observe
from mediana_py.patients.records import Patients
from mediana_py.patients.samplers import Lanes, Own, Sampler

CLOSE_TARGET = 0.8  # from this share of the largest event target on, R's bias is small and its digits are kept


class Scenario(NamedTuple):
    """Indices from 0, in R's order: the design changes fastest."""

    size: int
    outcome: int
    design: int


@dataclass(frozen=True)
class DataPlan:
    model: DataModel
    types: tuple[str, ...]
    outcomes: tuple[tuple[Sampler, ...], ...]  # [parameter set][sample]
    designs: tuple[tuple[Timeline | None, ...], ...]  # [design][sample]
    sizes: tuple[tuple[int, ...], ...]  # [set][sample]; empty where patients are added until there are `events`
    events: tuple[int, ...]
    ratio: tuple[int, ...]
    targets: tuple[int, ...] = ()  # for each set of sizes, the events at which it is analysed
    on_calendar: bool = False  # whether dates of entry matter in themselves

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return tuple(name for sample in self.model.samples for name in sample.ids)

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        counts = len(self.sizes or self.events), len(self.outcomes), len(self.designs)
        return tuple(Scenario(*indices) for indices in product(*map(range, counts)))

    @property
    def largest(self) -> tuple[int, ...]:
        return tuple(map(max, zip(*self.sizes)))

    @property
    def censors(self) -> bool:
        return bool(self.model.designs) or self.on_calendar

    @property
    def least_patients(self) -> int:
        """How many patients a trial draws for each design and parameter set, at least."""
        return sum(self.largest) if self.sizes else max(self.events)

    @property
    def own_functions(self) -> list[Any]:
        timing = [source for design in self.designs for one in design if one for source in (one.entry, one.dropout)]
        return [source.function for source in (self.outcomes[0][0], *timing) if isinstance(source, Own)]

    @property
    def first_endpoints(self) -> tuple[int, ...]:
        return tuple(range(0, len(self.ids), len(self.types)))

    def timed_ids(self, design: Sequence[Timeline | None]) -> frozenset[str]:
        """Those whose data depend on when the patients entered."""
        places = product(design, enumerate(self.types))
        return frozenset(
            name
            for name, (one, endpoint) in zip(self.ids, places)
            if one and (one.depends_on_entry(*endpoint) or (self.on_calendar and one.enroll_period > 0))
        )

    def apart(self, design: Sequence[Timeline | None]) -> list[int]:
        """The sets of sizes, or the event targets, that cannot be the first patients of the largest.

        R sorts entry times, so those patients are its earliest, and a common end follows them for too long.
        """
        if not self.timed_ids(design):
            return []
        if self.events:
            close = max(self.events) * (1 if self.on_calendar else CLOSE_TARGET)
            return [k for k, target in enumerate(self.events) if target < close]
        return [k for k, sizes in enumerate(self.sizes) if sizes != self.largest]

    def calendar(self, scenario: int, patients: Sequence[Patients], as_drawn: bool) -> Calendar:
        """Patients `as_drawn` are in order of entry, and every time to an event among them is known."""
        assert self.model.outcome is not None
        design, times = self.designs[self.scenarios[scenario].design][0], self.model.outcome.outcome_time
        read_after = [
            None if kind == "event" else design.read_after(k) if design else (times and times[k]) or 0.0
            for k, kind in enumerate(self.types)
        ]
        in_turn = "event" not in self.types and not (design and design.enroll_period)
        in_order = as_drawn and not self.events and not self.own_functions
        return Calendar(
            patients, read_after, in_order, in_turn, design.length if design and design.common_end else math.inf
        )

    def as_analysed(self, scenario: int, patients: tuple[Patients, ...]) -> tuple[Patients, ...]:
        """With both a sample size and events: the patients as they are seen when those events have come."""
        if not self.targets:
            return patients
        calendar = self.calendar(scenario, patients, False)
        cut = Cut(self.first_endpoints, self.targets[self.scenarios[scenario].size])
        return tuple(View(calendar, calendar.date(cut)[0]))

    def cohorts(self, lanes: Lanes, dated: bool = True, observe: Observe = observed) -> Iterator[list[Cohort]]:
        """For each parameter set and design in turn: the most patients that any scenario needs, then those `apart`.

        Unless `dated`, they may lack their dates of entry, end and dropout. `observe` makes a sample's endpoints from
        its draws, and may add further ones after them.
        """
        for outcomes in self.outcomes:
            for outcome in outcomes:
                outcome(lanes, 1)  # R draws one observation to learn its dimension, and drops it
        for outcomes, design in product(self.outcomes, self.designs):
            apart = self.apart(design)
            if self.events:
                smaller = [self.events[k] for k in apart]
                yield events.enrol_until(
                    max(self.events), self.ratio, outcomes, self.types, design, lanes, smaller, dated, observe
                )
                continue
            by_sample = []
            for outcome, timeline, sizes in zip(outcomes, design, zip(self.largest, *(self.sizes[k] for k in apart))):
                draws = draw(outcome, timeline, lanes, sizes[0])
                firsts = [draws, *([column[:n].copy() for column in draws] for n in sizes[1:])]
                for columns, n in zip(firsts, sizes):
                    order_entries(columns, len(self.types), n if timeline and timeline.enroll_period else 1)
                by_sample.append([observe(columns, self.types, timeline) for columns in firsts])
            yield list(zip(*by_sample))

    def cut(self, number: int, cohorts: Sequence[Cohort]) -> Iterator[tuple[int, tuple[Patients, ...]]]:
        """Each scenario that the cohorts of this `number` serve: its index, and its patients in the order of `ids`."""
        own = dict(zip(self.apart(self.designs[number % len(self.designs)]), cohorts[1:]))
        cuts: Iterable[Cohort]
        if self.events:
            cuts = (events.cut_at(target, self.ratio, own.get(k, cohorts[0])) for k, target in enumerate(self.events))
        else:
            nested = [_prefixes(sample, sizes) for sample, sizes in zip(cohorts[0], zip(*self.sizes))]
            cuts = (own.get(k) or [heads[n] for heads, n in zip(nested, sizes)] for k, sizes in enumerate(self.sizes))
        for size, samples in enumerate(cuts):
            index = size * len(self.outcomes) * len(self.designs) + number
            yield index, tuple(patients for sample in samples for patients in sample)


def _prefixes(sample: tuple[Patients, ...], sizes: tuple[int, ...]) -> dict[int, tuple[Patients, ...]]:
    prefixes: dict[int, tuple[Patients, ...]] = {}
    shorter: tuple[Patients | None, ...] = (None,) * len(sample)
    for n in sorted(set(sizes)):
        shorter = prefixes[n] = tuple(patients.head(n, before) for patients, before in zip(sample, shorter))
    return prefixes
