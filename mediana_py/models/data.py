"""The data model: who is in the trial and what happens to them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mediana_py.models.base import Model, Part, name_or_function
from mediana_py.models.lists import snapshot
from mediana_py.support import checks
from mediana_py.support.checks import InputError, each, optional
from mediana_py.support.limits import MAX_PATIENTS

_sizes = each(checks.whole(1, MAX_PATIENTS))


class DataPart(Part):
    belongs_to = "DataModel"


@dataclass(frozen=True, repr=False)
class OutcomeDist(DataPart):
    """The distribution of outcomes, and for each endpoint whether it is "standard" or a time to an "event"."""

    outcome_dist: Any
    outcome_type: Any = None

    def __post_init__(self) -> None:
        self._check(outcome_dist=name_or_function, outcome_type=optional(each(checks.one_of("standard", "event"))))


@dataclass(frozen=True, repr=False)
class SampleSize(DataPart):
    """The number of patients in every sample: one value per scenario."""

    sample_size: Any

    def __post_init__(self) -> None:
        self._check(sample_size=_sizes)


@dataclass(frozen=True, repr=False)
class Event(DataPart):
    """An event-driven trial: patients are added in `rando_ratio` until `n_events` are seen."""

    n_events: Any
    rando_ratio: Any = None

    def __post_init__(self) -> None:
        self._check(n_events=_sizes, rando_ratio=optional(_sizes))


def _parameter_sets(name: str, value: Any) -> tuple[Any, ...]:
    if hasattr(type(value), "to_python"):
        value = value.to_python()
    if isinstance(value, Mapping):
        # Named sets hold nothing but lists of parameters; anything else is one set without its outer list.
        named_sets = value and all(isinstance(checks.plain(item), dict) for item in value.values())
        value = list(value.values()) if named_sets else [value]
    if not isinstance(value, list | tuple) or not value:
        raise checks.refusal(name, "a list of parameter sets, such as parameters(parameters(mean=0, sd=1))", value)
    return snapshot(tuple(value))


@dataclass(frozen=True, repr=False)
class Sample(DataPart):
    """A group of patients: an id per endpoint, a parameter set per scenario, and optionally its own sizes."""

    id: Any
    outcome_par: Any
    sample_size: Any = None

    def __post_init__(self) -> None:
        ids = each(checks.text)("Sample: id", self.id)
        object.__setattr__(self, "id", ids[0] if len(ids) == 1 else ids)
        self._check(f"Sample {ids[0]!r}", outcome_par=_parameter_sets, sample_size=optional(_sizes))

    @property
    def ids(self) -> tuple[str, ...]:
        return (self.id,) if isinstance(self.id, str) else self.id


@dataclass(frozen=True, repr=False)
class Design(DataPart):
    """Enrolment, length of observation and dropout. A model with several designs has a scenario for each."""

    enroll_period: Any = None
    enroll_dist: Any = None
    enroll_dist_par: Any = None
    followup_period: Any = None
    study_duration: Any = None
    dropout_dist: Any = None
    dropout_dist_par: Any = None

    def __post_init__(self) -> None:
        length = optional(checks.number_where("a positive number", lambda x: x > 0))
        self._check(
            enroll_period=optional(checks.non_negative),
            enroll_dist=optional(name_or_function),
            enroll_dist_par=lambda _, value: snapshot(value),
            followup_period=length,
            study_duration=length,
            dropout_dist=optional(name_or_function),
            dropout_dist_par=lambda _, value: snapshot(value),
        )
        if (self.followup_period is None) == (self.study_duration is None):
            raise InputError(
                "Design: give followup_period or study_duration, and not both; "
                f"they are {self.followup_period} and {self.study_duration}."
            )
        if self.dropout_dist is None and checks.plain(self.dropout_dist_par) is not None:
            raise InputError(f"Design: dropout_dist_par is {checks.shown(self.dropout_dist_par)}, but no dropout_dist.")


class DataModel(Model):
    """How patients are generated: an OutcomeDist, Samples, a SampleSize or Event, and any Designs."""

    @property
    def outcome(self) -> OutcomeDist | None:
        return self._last(OutcomeDist)

    @property
    def sample_size(self) -> SampleSize | None:
        return self._last(SampleSize)

    @property
    def event(self) -> Event | None:
        return self._last(Event)

    @property
    def samples(self) -> tuple[Sample, ...]:
        return self._all(Sample)

    @property
    def designs(self) -> tuple[Design, ...]:
        return self._all(Design)
