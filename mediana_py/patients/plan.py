"""A data model checked as a whole, and the patients it gives to a block of trials."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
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
    def least_patients(self) -> int:
        """How many patients a trial draws for each design and parameter set, at least."""
        return sum(self.largest) if self.sizes else max(self.events)

    @property
    def own_functions(self) -> list[Any]:
        timing = [source for design in self.designs if design for source in (design.entry, design.dropout)]
        return [source.function for source in (self.outcomes[0][0], *timing) if isinstance(source, Own)]

    def cohorts(self, lanes: Lanes) -> Iterator[Cohort]:
        """The most patients that any scenario needs, for each parameter set and design in turn."""
        for outcomes in self.outcomes:
            for outcome in outcomes:
                outcome(lanes, 1)  # R draws one observation to learn its dimension, and drops it
        for outcomes, design in product(self.outcomes, self.designs):
            if self.events:
                yield events.enrol_until(max(self.events), self.ratio, outcomes, self.types, design, lanes)
                continue
            cohort = []
            for outcome, n in zip(outcomes, self.largest):
                draws = draw(outcome, design, lanes, n)
                order_entries(draws, len(self.types), n)
                cohort.append(observed(draws, self.types, design))
            yield cohort

    def cut(self, number: int, cohort: Cohort) -> Iterator[tuple[int, tuple[Patients, ...]]]:
        """Each scenario that cohort `number` serves: its index, and its patients in the order of `ids`."""
        if self.events:
            cuts = events.cut_at(self.events, self.ratio, cohort)
        else:
            nested = [_prefixes(sample, sizes) for sample, sizes in zip(cohort, zip(*self.sizes))]
            cuts = [[prefixes[n] for prefixes, n in zip(nested, sizes)] for sizes in self.sizes]
        for size, samples in enumerate(cuts):
            index = size * len(self.outcomes) * len(self.designs) + number
            yield index, tuple(patients for sample in samples for patients in sample)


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
    designs = tuple(timeline(f"Design {number}", design, types) for number, design in enumerate(model.designs, 1))
    return DataPlan(model, types, tuple(outcomes), designs or (None,), sizes, targets, ratio)
