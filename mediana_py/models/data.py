"""The data model: who is in the trial and what happens to them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mediana_py.models.lists import snapshot
from mediana_py.models.parts import Model, Part, name_or_function
from mediana_py.support import checks
from mediana_py.support.checks import InputError, each, optional
from mediana_py.support.limits import MAX_PATIENTS

_LARGEST_ROUND = 100
_sizes = each(checks.whole(1, MAX_PATIENTS))


def whole_ratio(name: str, value: Any) -> tuple[int, ...]:
    """Whole numbers are kept, and shares such as (1/3, 2/3) become the smallest whole numbers in that ratio."""
    shares = each(checks.positive)(name, value)
    if all(abs(share - round(share)) < checks.ROUNDING < share for share in shares):
        return _sizes(name, value)
    for total in range(len(shares), _LARGEST_ROUND + 1):
        exact = [total * share / sum(shares) for share in shares]
        if all(round(one) and abs(one - round(one)) < 0.004 * min(total, 5) for one in exact):
            return tuple(map(round, exact))
    raise checks.refusal(
        name, f"whole numbers, or shares that a block of at most {_LARGEST_ROUND} patients can hold", value
    )


class DataPart(Part):
    belongs_to = "DataModel"


@dataclass(frozen=True, repr=False)
class OutcomeDist(DataPart):
    """The distribution of outcomes.

    For each endpoint, `outcome_type` says whether it is "standard" or a time to an "event", and `outcome_time` how long
    after entry a standard one is read.
    """

    outcome_dist: Any
    outcome_type: Any = None
    outcome_time: Any = None

    def __post_init__(self) -> None:
        self._check(
            outcome_dist=name_or_function,
            outcome_type=optional(each(checks.one_of("standard", "event"))),
            outcome_time=optional(each(optional(checks.non_negative))),
        )


@dataclass(frozen=True, repr=False)
class SampleSize(DataPart):
    """The number of patients in every sample, or in all if the samples have shares: one value per scenario."""

    sample_size: Any

    def __post_init__(self) -> None:
        self._check(sample_size=_sizes)


@dataclass(frozen=True, repr=False)
class Event(DataPart):
    """An event-driven trial: it is analysed when the first endpoint has `n_events`.

    With a sample size, those patients are followed until then. Without, patients are added in `rando_ratio`.
    """

    n_events: Any
    rando_ratio: Any = None

    def __post_init__(self) -> None:
        self._check(n_events=_sizes, rando_ratio=optional(whole_ratio))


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
    """A group of patients: an id per endpoint, and a parameter set per scenario.

    It may have its own sizes or its `share` of the total, and its own parameters for the Design's dropout.
    """

    id: Any
    outcome_par: Any
    sample_size: Any = None
    dropout_dist_par: Any = None
    share: Any = None

    def __post_init__(self) -> None:
        ids = each(checks.text)("Sample: id", self.id)
        object.__setattr__(self, "id", ids[0] if len(ids) == 1 else ids)
        self._check(
            f"Sample {ids[0]!r}",
            outcome_par=_parameter_sets,
            sample_size=optional(_sizes),
            dropout_dist_par=lambda _, value: snapshot(value),
            share=optional(checks.positive),
        )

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
        if self.followup_period is not None and self.study_duration is not None:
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
