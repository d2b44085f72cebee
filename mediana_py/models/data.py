"""The data model: who is in the trial and what happens to them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from mediana_py.models.argument_types import Counts, DistributionName, Function, Ids, Numbers, OutcomeType, Par
from mediana_py.models.lists import snapshot
from mediana_py.models.parts import Model, NamedSets, Part, name_or_function
from mediana_py.support import checks
from mediana_py.support.checks import InputError, each, optional
from mediana_py.support.limits import MAX_PATIENTS
from mediana_py.support.words import worded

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


@dataclass(frozen=True, repr=False, init=False)
class OutcomeDist(DataPart):
    """The distribution of outcomes. Each Sample gives its parameters.

    Parameters
    ----------
    outcome_dist : str or function
        A name from the notes, or your own `f(n, parameter, stream)`.
    outcome_type : "standard" or "event", or one for each endpoint, optional
        Only a time to an "event" is censored by the Design. That is the default in a model with an Event.
    outcome_time : float, or one for each endpoint, optional
        How long after entry a standard outcome is read.

    Notes
    -----
    Distributions, with their parameters::

        NormalDist: mean, sd
        UniformDist: max
        BetaDist: a, b
        BinomDist: prop
        MultinomialDist: prob
        PoissonDist: lambda_
        NegBinomDist: dispersion, mean
        ExpoDist: rate or median
        PiecewiseExpoDist: rate or median for each period, and the duration of each but the last
        TruncatedExpoDist: rate, trunc
        WeibullDist: shape, scale
        MVNormalDist, MVBinomDist, MVExpoDist, MVExpoPFSOSDist: par (a set for each endpoint), corr
        MVMixedDist: type (a distribution for each endpoint), par, corr

    Examples
    --------
    >>> OutcomeDist("ExpoDist", "event")
    OutcomeDist(outcome_dist='ExpoDist', outcome_type=['event'])
    """

    outcome_dist: str | Function
    outcome_type: tuple[str, ...] | None
    outcome_time: tuple[float | None, ...] | None

    def __init__(
        self,
        outcome_dist: DistributionName | str | Function,
        outcome_type: OutcomeType | Sequence[OutcomeType] | None = None,
        outcome_time: float | Sequence[float | None] | None = None,
    ) -> None:
        self._keep(outcome_dist=outcome_dist, outcome_type=outcome_type, outcome_time=outcome_time)
        self._check(
            outcome_dist=name_or_function,
            outcome_type=optional(each(checks.one_of("standard", "event"))),
            outcome_time=optional(each(optional(checks.non_negative))),
        )


@dataclass(frozen=True, repr=False, init=False)
class SampleSize(DataPart):
    """The number of patients in every sample, or in all if the samples have shares.

    Parameters
    ----------
    sample_size : int or list of int
        One value for each scenario. A model has one SampleSize: a second replaces the first, with a warning.

    Examples
    --------
    >>> SampleSize([50, 60, 70])
    SampleSize(sample_size=[50, 60, 70])
    """

    sample_size: tuple[int, ...]

    def __init__(self, sample_size: Counts) -> None:
        self._keep(sample_size=_sizes("SampleSize: sample_size", sample_size))


@dataclass(frozen=True, repr=False, init=False)
class Event(DataPart):
    """An event-driven trial: it is analysed when the first endpoint has `n_events`.

    With a sample size, those patients are followed until then. Without, patients are added in `rando_ratio`.

    Parameters
    ----------
    n_events : int or list of int
        One value for each scenario.
    rando_ratio : list, optional
        One value for each sample: whole numbers, or shares such as 1/3 and 2/3. By default they are equal.

    Examples
    --------
    >>> Event([250, 300], rando_ratio=[0.4, 0.6])
    Event(n_events=[250, 300], rando_ratio=[2, 3])
    """

    n_events: tuple[int, ...]
    rando_ratio: tuple[int, ...] | None

    def __init__(self, n_events: Counts, rando_ratio: Numbers | None = None) -> None:
        self._keep(n_events=n_events, rando_ratio=rando_ratio)
        self._check(n_events=_sizes, rando_ratio=optional(whole_ratio))


def _parameter_sets(name: str, value: Any) -> tuple[Any, ...]:
    if isinstance(value, NamedSets):
        return value
    if hasattr(type(value), "to_python"):
        value = value.to_python()
    if isinstance(value, Mapping):
        # Named sets hold nothing but lists of parameters; anything else is one set without its outer list.
        if value and all(isinstance(checks.plain(item), dict) for item in value.values()):
            sets = NamedSets(map(snapshot, value.values()))
            sets.names = tuple(map(worded, value))
            return sets
        value = [value]
    if not isinstance(value, list | tuple) or not value:
        raise checks.refusal(name, "a list of parameter sets, such as parameters(parameters(mean=0, sd=1))", value)
    return snapshot(tuple(value))


@dataclass(frozen=True, repr=False, init=False)
class Sample(DataPart):
    """A group of patients.

    Parameters
    ----------
    id : str, or one for each endpoint
        The name by which tests and statistics refer to it.
    outcome_par : parameters(...), or a list or dict of them
        The parameters of the OutcomeDist: a set for each scenario, matched across samples by position. A dict gives
        the scenarios names. One set serves all scenarios, as for a placebo.
    sample_size : int or list of int, optional
        Its own size in each scenario, in place of a SampleSize.
    dropout_dist_par : parameters(...), optional
        Its own parameters for the Design's dropout.
    share : float, optional
        Its part of the total that SampleSize then gives: a fraction, or a term of a ratio.

    Examples
    --------
    >>> Sample("Dose", {"Cautious": dict(prop=0.4), "Hopeful": dict(prop=0.5)})
    Sample(id='Dose', outcome_par={'Cautious': parameters(prop=0.4), 'Hopeful': parameters(prop=0.5)})
    """

    id: str | tuple[str, ...]
    outcome_par: tuple[Any, ...]
    sample_size: tuple[int, ...] | None
    dropout_dist_par: Any
    share: float | None

    def __init__(
        self,
        id: Ids,
        outcome_par: Par | Sequence[Par] | Mapping[str, Par],
        sample_size: Counts | None = None,
        dropout_dist_par: Par | None = None,
        share: float | None = None,
    ) -> None:
        ids = each(checks.text)("Sample: id", id)
        self._keep(id=ids[0] if len(ids) == 1 else ids, outcome_par=outcome_par, sample_size=sample_size)
        self._keep(dropout_dist_par=snapshot(dropout_dist_par), share=share)
        self._check(
            f"Sample {ids[0]!r}",
            outcome_par=_parameter_sets,
            sample_size=optional(_sizes),
            share=optional(checks.positive),
        )

    @property
    def ids(self) -> tuple[str, ...]:
        return (self.id,) if isinstance(self.id, str) else self.id


@dataclass(frozen=True, repr=False)
class Design(DataPart):
    """Enrolment, length of observation and dropout. A model with several designs has a scenario for each.

    Parameters
    ----------
    enroll_period : float, optional
        The length of the accrual period.
    enroll_dist : str or function, optional
        "UniformDist" and "BetaDist" (a, b) fill the period. "PiecewiseUniformDist" takes a relative `rate` for each
        part of it, and optionally their `duration`. Any other distribution of OutcomeDist gives the times themselves.
    enroll_dist_par : parameters(...), optional
        The parameters of `enroll_dist`.
    followup_period : float, optional
        How long each patient is followed.
    study_duration : float, optional
        Or else, when observation ends for all, from the start of enrolment.
    dropout_dist : str or function, optional
        The time from entry to dropout, such as "ExpoDist". "UniformDist" takes `prop`, the share who drop out.
    dropout_dist_par : parameters(...), optional
        The parameters of `dropout_dist`.

    Examples
    --------
    >>> Design(enroll_period=12, enroll_dist="UniformDist", study_duration=30)
    Design(enroll_period=12, enroll_dist='UniformDist', study_duration=30)
    """

    enroll_period: float | None = None
    enroll_dist: DistributionName | Literal["PiecewiseUniformDist"] | str | Function | None = None
    enroll_dist_par: Par | None = None
    followup_period: float | None = None
    study_duration: float | None = None
    dropout_dist: DistributionName | str | Function | None = None
    dropout_dist_par: Par | None = None

    def __post_init__(self) -> None:
        length = optional(checks.positive_or_infinite)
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
    """How patients are generated.

    Parameters
    ----------
    *parts : OutcomeDist, Sample, SampleSize, Event, Design, or lists of them
        An OutcomeDist, the Samples, their sizes or an Event, and any Designs. More are added with `+`, which returns a
        new model. There is a scenario for each size, parameter set and design.

    Examples
    --------
    >>> DataModel(OutcomeDist("BinomDist"), SampleSize(80)) + Sample("Placebo", dict(prop=0.3))
    DataModel()
      + OutcomeDist(outcome_dist='BinomDist')
      + SampleSize(sample_size=[80])
      + Sample(id='Placebo', outcome_par=[parameters(prop=0.3)])
    """

    @property
    def outcome(self) -> OutcomeDist | None:
        return self._last(OutcomeDist)

    @property
    def sample_size(self) -> SampleSize | None:
        return self._last(SampleSize)

    @property
    def event(self) -> Event | None:
        return self._last(Event)

    @cached_property
    def samples(self) -> tuple[Sample, ...]:
        """A sample's only parameter set is repeated for each scenario."""
        given = self._all(Sample)
        sets = max((len(one.outcome_par) for one in given), default=1)
        return tuple(
            replace(one, outcome_par=one.outcome_par * sets) if len(one.outcome_par) == 1 < sets else one
            for one in given
        )

    @property
    def _set_names(self) -> dict[str, tuple[str, ...]]:
        """By the first id of each sample that names its parameter sets."""
        return {one.ids[0]: one.outcome_par.names for one in self.samples if isinstance(one.outcome_par, NamedSets)}

    @property
    def designs(self) -> tuple[Design, ...]:
        return self._all(Design)
