"""A data model checked as a whole, and the patients it gives to a block of trials."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, product
from typing import Any, NamedTuple

from mediana_py.models.data import DataModel
from mediana_py.patients import events
from mediana_py.patients.design import Timeline, draw, observed, order_entries, timeline
from mediana_py.patients.distributions import DISTRIBUTIONS
from mediana_py.patients.events import Cohort
from mediana_py.patients.records import Patients
from mediana_py.patients.samplers import Lanes, Own, Sampler, sampler
from mediana_py.support import checks
from mediana_py.support.checks import InputError, counted
from mediana_py.support.limits import MAX_EVENT_PATIENTS, MAX_PATIENTS, MAX_SCENARIOS
from mediana_py.support.methods import name_of
from mediana_py.support.notices import Notice, Reach, notify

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
    designs: tuple[Timeline | None, ...]
    sizes: tuple[tuple[int, ...], ...]  # [set][sample]; empty in an event-driven trial
    events: tuple[int, ...]
    ratio: tuple[int, ...]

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
        return bool(self.model.designs)

    @property
    def least_patients(self) -> int:
        """How many patients a trial draws for each design and parameter set, at least."""
        return sum(self.largest) if self.sizes else max(self.events)

    @property
    def own_functions(self) -> list[Any]:
        timing = [source for design in self.designs if design for source in (design.entry, design.dropout)]
        return [source.function for source in (self.outcomes[0][0], *timing) if isinstance(source, Own)]

    def apart(self, design: Timeline | None) -> list[int]:
        """The sets of sizes, or the event targets, that cannot be the first patients of the largest.

        R sorts entry times, so those patients are its earliest, and a common end follows them for too long.
        """
        if design is None or not any(map(design.depends_on_entry, self.types)):
            return []
        if self.events:
            return [k for k, target in enumerate(self.events) if target < CLOSE_TARGET * max(self.events)]
        return [k for k, sizes in enumerate(self.sizes) if sizes != self.largest]

    def cohorts(self, lanes: Lanes) -> Iterator[list[Cohort]]:
        """For each parameter set and design in turn: the most patients that any scenario needs, then those `apart`."""
        for outcomes in self.outcomes:
            for outcome in outcomes:
                outcome(lanes, 1)  # R draws one observation to learn its dimension, and drops it
        for outcomes, design in product(self.outcomes, self.designs):
            apart = self.apart(design)
            if self.events:
                smaller = [self.events[k] for k in apart]
                yield events.enrol_until(max(self.events), self.ratio, outcomes, self.types, design, lanes, smaller)
                continue
            by_sample = []
            for outcome, sizes in zip(outcomes, zip(self.largest, *(self.sizes[k] for k in apart))):
                draws = draw(outcome, design, lanes, sizes[0])
                firsts = [draws, *([column[:n].copy() for column in draws] for n in sizes[1:])]
                for columns, n in zip(firsts, sizes):
                    order_entries(columns, len(self.types), n)
                by_sample.append([observed(columns, self.types, design) for columns in firsts])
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


def _note_sizes_apart(plan: DataPlan) -> None:
    reach = set()
    for index, scenario in enumerate(plan.scenarios):
        design = plan.designs[scenario.design]
        if design and scenario.size in plan.apart(design):
            timed = (name for name, kind in zip(plan.ids, cycle(plan.types)) if design.depends_on_entry(kind))
            reach.add(Reach(index, None if plan.events else frozenset(timed)))
    what = f"an event target below {CLOSE_TARGET:.0%} of the largest" if plan.events else "a smaller sample size"
    message = (
        f"Under study_duration, R gives {what} the earliest-enrolled patients of the largest, who are followed for too "
        f"long: that {'understates the patients needed' if plan.events else 'can overstate power by 10 points'}. "
        "Here each gets patients from the whole enrolment period, as it would alone."
    )
    notify(Notice(message, "nested-events" if plan.events else "nested-sizes", reach=frozenset(reach)), bool(reach))


def _prefixes(sample: tuple[Patients, ...], sizes: tuple[int, ...]) -> dict[int, tuple[Patients, ...]]:
    prefixes: dict[int, tuple[Patients, ...]] = {}
    shorter: tuple[Patients | None, ...] = (None,) * len(sample)
    for n in sorted(set(sizes)):
        shorter = prefixes[n] = tuple(patients.head(n, before) for patients, before in zip(sample, shorter))
    return prefixes


def _same_count(model: DataModel, field: str, noun: str) -> None:
    first, *others = model.samples
    for sample in others:
        found, wanted = len(getattr(sample, field) or ()), len(getattr(first, field) or ())
        if found != wanted:
            raise InputError(
                f"Sample {sample.ids[0]!r}: {field} has {counted(found, noun)}, "
                f"but that of Sample {first.ids[0]!r} has {wanted}."
            )


def _sizes(model: DataModel) -> tuple[tuple[int, ...], ...]:
    own = any(sample.sample_size for sample in model.samples)
    ways = {"SampleSize": model.sample_size, "Event": model.event, "each Sample's sample_size": own}
    if len(given := [name for name, value in ways.items() if value]) != 1:
        raise InputError(f"DataModel: give exactly one of {', '.join(ways)}; it has {' and '.join(given) or 'none'}.")
    if model.sample_size:
        return tuple((n,) * len(model.samples) for n in model.sample_size.sample_size)
    if model.event:
        return ()
    _same_count(model, "sample_size", "value")
    return tuple(zip(*(sample.sample_size for sample in model.samples)))


def _ratio(model: DataModel) -> tuple[int, ...]:
    if model.event is None:
        return ()
    ratio = model.event.rando_ratio or (1,) * len(model.samples)
    if len(ratio) != len(model.samples):
        there = checks.quoted(sample.ids[0] for sample in model.samples)
        raise InputError(f"Event: rando_ratio has {counted(len(ratio), 'value')}, but the samples are {there}.")
    checks.whole(1, MAX_EVENT_PATIENTS)("Event: n_events", max(model.event.n_events))
    checks.whole(1, MAX_EVENT_PATIENTS)("Event: the sum of rando_ratio", sum(ratio))
    return ratio


def plan_data(model: DataModel) -> DataPlan:
    if model.outcome is None or not model.samples:
        raise InputError(f"DataModel: it has no {'Sample' if model.outcome else 'OutcomeDist'}.")
    checks.distinct("DataModel: the sample id", (name for sample in model.samples for name in sample.ids))
    _same_count(model, "outcome_par", "parameter set")
    sizes, ratio, distribution = _sizes(model), _ratio(model), model.outcome.outcome_dist
    targets, sets = model.event.n_events if model.event else (), len(model.samples[0].outcome_par)
    checks.whole(0, MAX_PATIENTS)("DataModel: the number of patients in a trial", sum(map(max, zip(*sizes))))
    scenarios = len(sizes or targets) * sets * max(1, len(model.designs))
    checks.whole(1, MAX_SCENARIOS)("DataModel: the number of scenarios", scenarios)
    if not callable(distribution):
        DISTRIBUTIONS.find("OutcomeDist", distribution)
    outcomes = []
    for number in range(sets):
        row = []
        for sample in model.samples:
            owner = f"Sample {sample.ids[0]!r}" + (f", parameter set {number + 1}" if sets > 1 else "")
            row.append(sampler(owner, distribution, sample.outcome_par[number]))
            if row[-1].endpoints != len(sample.ids) or len(sample.ids) != row[0].endpoints:
                raise InputError(
                    f"{owner}: id has {counted(len(sample.ids), 'value')} ({checks.quoted(sample.ids)}), but each "
                    f"sample needs one for each of the {counted(row[0].endpoints, 'endpoint')} of "
                    f"{name_of(distribution)}, and this one's parameters give {row[-1].endpoints}."
                )
        outcomes.append(tuple(row))
    endpoints = outcomes[0][0].endpoints
    types = model.outcome.outcome_type or ("event" if targets else "standard",) * endpoints
    if len(types) != endpoints:
        raise InputError(f"OutcomeDist: outcome_type is {list(types)}, but there are {counted(endpoints, 'endpoint')}.")
    designs = tuple(
        timeline(f"Design {number + 1}", design, types, range(number, scenarios, len(model.designs)))
        for number, design in enumerate(model.designs)
    )
    plan = DataPlan(model, types, tuple(outcomes), designs or (None,), sizes, targets, ratio)
    _note_sizes_apart(plan)
    return plan
