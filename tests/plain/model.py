"""A study as plain data. Looks, endpoints and tests are referred to by position, from 0."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Endpoint:
    kind: str  # "normal", "binary" or "event"
    visit: float | None = None  # outcome_time
    larger: bool = True  # whether treatment raises it
    fading: bool = False  # whether only early patients gain, so that an early look is the most convincing


@dataclass(frozen=True)
class Group:
    """The patients of one Sample."""

    name: str
    effects: tuple  # [parameter set][endpoint], in standard deviations
    share: int | None = None
    dropout_rate: float | None = None  # in place of the design's


@dataclass(frozen=True)
class Design:
    enroll_period: float | None = None
    followup_period: float | None = None
    study_duration: float | None = None
    dropout_rate: float | None = None


@dataclass(frozen=True)
class Look:
    events: int | None = None
    patients: int | None = None
    time: float | None = None
    fraction: float | None = None
    max_time: float | None = None
    endpoint: int | None = None  # with `groups`, whose data are counted; None leaves `samples` to its default
    groups: tuple | None = None


@dataclass(frozen=True)
class Comparison:
    """A Test."""

    method: str
    endpoint: int
    control: tuple
    treated: tuple
    looks: tuple
    larger: bool = True
    var_equal: bool = False


@dataclass(frozen=True)
class Statistic:
    method: str
    looks: tuple
    endpoint: int | None = None
    groups: tuple = ()


@dataclass(frozen=True)
class Spending:
    name: str
    par: float | None = None


@dataclass(frozen=True)
class Boundary:
    name: str
    par: float | None = None


@dataclass(frozen=True)
class Rule:
    """How one hypothesis is tested. Tuples have an entry for each look of the trial."""

    efficacy: Spending | Boundary | tuple | None
    spending_time: tuple | None = None
    max_information: float | None = None
    futility: tuple | Spending | None = None
    look_back: bool = False
    binding: bool = False
    design: tuple | None = None  # the information of a GroupSequential that carries the rule


def own_bounds(rule, looks):
    """A rule's efficacy and futility, with z values only for these looks, and for these interims."""
    efficacy, futility = rule.efficacy, rule.futility
    return (
        tuple(efficacy[look] for look in looks) if isinstance(efficacy, tuple) else efficacy,
        tuple(futility[look] for look in looks[:-1]) if isinstance(futility, tuple) else futility,
    )


@dataclass(frozen=True)
class Sequential:
    """GroupSequentialAdj. `rules`, `weight` and `transition` are in the order of `tests`."""

    tests: tuple
    rules: tuple
    weight: tuple | None = None
    transition: tuple | None = None
    power: float = 0.9
    stop: str | tuple = "all"


@dataclass(frozen=True)
class Ordinary:
    name: str | None
    tests: tuple


@dataclass(frozen=True)
class Study:
    endpoints: tuple
    groups: tuple
    sizes: tuple
    event_targets: tuple  # (None,) without an Event
    designs: tuple
    looks: tuple
    tests: tuple
    statistics: tuple
    strategies: tuple  # each is a tuple of procedures, for different tests
    alpha: float
    grid: float | None  # times are multiples of this, so that they tie
    trials: int
    block_size: int
    seed: int


@dataclass(frozen=True)
class Scenario:
    size: int
    event_target: int | None
    parameter_set: int
    design: int


def scenarios(study):
    return [
        Scenario(size, target, parameter_set, design)
        for size in study.sizes
        for target in study.event_targets
        for parameter_set in range(len(study.groups[0].effects))
        for design in range(len(study.designs))
    ]


class Undecided(Exception):
    """The docs allow more than one answer for these patients."""
