"""When patients enter and leave, and what is then seen of their outcomes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from mediana_py.models.data import DataModel, Design, Sample
from mediana_py.patients.distributions import DISTRIBUTIONS, Transformed
from mediana_py.patients.records import DATE_ROUNDING, Patients
from mediana_py.patients.samplers import BuiltIn, Lanes, Sampler, sampler
from mediana_py.streams.interleaved import UNIFORM
from mediana_py.support import checks
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.checks import InputError
from mediana_py.support.jit import kernel
from mediana_py.support.methods import Rule, checked_arguments
from mediana_py.support.notices import Notice, Reach, caution, notify
from mediana_py.support.sorting import sort_each_trial

_INSTANT = 2.0**-20
_AT_THE_END = Notice(
    "Design: some events fall exactly when observation ends, by its length or by dropout. As in R they are censored, "
    "except where the rounding of dates lets some in, which biases the count of events. To count them all, make "
    "observation a little longer, such as 12.001 for 12; to count none, a little shorter."
)
PIECEWISE = "PiecewiseUniformDist"
PIECEWISE_RULES = {
    "rate": Rule(checks.each(checks.non_negative)),
    "duration": Rule(checks.each(checks.positive), None),
}


@dataclass(frozen=True)
class Timeline:
    """A checked Design, as one sample meets it. Draws of entry times are multiplied by `entry_scale`.

    `length` is infinite if only a look or a target of events ends observation. `visits` has each endpoint's
    `outcome_time`, or None.
    """

    entry: Sampler
    entry_scale: float
    enroll_period: float
    length: float
    common_end: bool
    dropout: Sampler | None
    dropout_is_share: bool
    visits: tuple[float | None, ...]

    @property
    def has_follow_up(self) -> bool:
        """Whether patients are observed for some time, and not just at entry."""
        return self.length != _INSTANT

    def depends_on_entry(self, endpoint: int, kind: str) -> bool:
        """Whether what is seen of this endpoint depends on when the patient entered."""
        timed = kind == "event" or bool(self.visits[endpoint]) or (self.dropout and not self.dropout_is_share)
        return self.common_end and self.enroll_period > 0 and bool(timed)

    def read_after(self, endpoint: int) -> float:
        """When a standard outcome becomes known to a look."""
        visit = self.visits[endpoint]
        return (
            visit
            if visit is not None
            else 0.0
            if self.common_end or self.length in (_INSTANT, math.inf)
            else self.length
        )


def _at_once(state: Floats, n: int) -> Floats:
    return np.zeros((n, state.shape[1]))


def _piecewise(u: Floats, starts: Floats, ends: Floats, reached: Floats) -> Floats:
    period = np.searchsorted(reached[1:-1], u, side="right")
    return starts[period] + (ends - starts)[period] * (u - reached[period]) / np.diff(reached)[period]


def _piecewise_entry(owner: str, design: Design) -> tuple[Sampler, float]:
    given = checked_arguments(f"{PIECEWISE} for {owner}", PIECEWISE_RULES, design.enroll_dist_par)
    rate, period = np.array(given["rate"]), design.enroll_period
    if not rate.any():
        raise checks.refusal(f"{owner}: rate", "positive in at least one period", rate)
    if given["duration"] is None:
        duration = np.full(len(rate), (period or len(rate)) / len(rate))
    elif len(duration := np.array(given["duration"])) != len(rate):
        raise InputError(f"{owner}: duration has {len(duration)} values, but rate has {len(rate)}.")
    if period is not None and not math.isclose(duration.sum(), period):
        raise InputError(f"{owner}: the periods last {duration.sum():g} in all, but enroll_period is {period:g}.")
    edges, open_ = np.cumsum([0, *duration]), rate > 0
    reached = np.cumsum([0, *(rate * duration)[open_]])
    arguments = {"starts": edges[:-1][open_], "ends": edges[1:][open_], "reached": reached / reached[-1]}
    return BuiltIn(Transformed(UNIFORM, _piecewise), arguments), float(edges[-1])


def _single(owner: str, distribution: Any, par: Any) -> Sampler:
    found = sampler(owner, distribution, par)
    if found.endpoints != 1:
        raise InputError(f"{owner} must give one time per patient, but gives {found.endpoints}.")
    return found


def _entry(owner: str, design: Design) -> tuple[Sampler, float, float]:
    name, period = design.enroll_dist, design.enroll_period
    if name == PIECEWISE:
        entry, period = _piecewise_entry(owner, design)
        return entry, 1.0, period
    if name is None and period is None and checks.plain(design.enroll_dist_par) is None:
        return BuiltIn(_at_once, {}), 1.0, 0.0
    if name is None or period is None:
        raise InputError(f"{owner}: enroll_dist and enroll_period are both required, but are {name!r} and {period}.")
    if isinstance(name, str) and name not in DISTRIBUTIONS.methods:
        raise checks.unknown(owner, "enroll_dist", name, [*DISTRIBUTIONS.methods, PIECEWISE])
    if name == "UniformDist" and checks.plain(design.enroll_dist_par):
        caution(f"{owner}: uniform enrolment fills enroll_period, so enroll_dist_par was ignored.")
    entry = _single(f"{owner}'s enroll_dist", name, {"max": 1} if name == "UniformDist" else design.enroll_dist_par)
    return entry, period if name in ("UniformDist", "BetaDist") else 1.0, period


def _dropout(owner: str, name: Any, par: Any, types: Sequence[str], scenarios: Sequence[int]) -> Sampler | None:
    if name != "UniformDist":
        return None if name is None else _single(f"{owner}'s dropout_dist", name, par)
    prop = checked_arguments(f"{owner}'s uniform dropout", {"prop": Rule(checks.probability)}, par)["prop"]
    if prop:
        return _single(f"{owner}'s dropout_dist", name, {"max": 1 / prop})
    message = f"{owner}: a dropout prop of 0 means no dropout. In R it makes every time to an event missing."
    notify(Notice(message, "no-dropout", "event" not in types or not scenarios, frozenset(map(Reach, scenarios))))
    return None


def _length(owner: str, design: Design, types: Sequence[str], visits: Sequence[float | None]) -> float:
    """With no length given, observation ends at the last visit, or else goes on."""
    last = max((visit for visit in visits if visit is not None), default=0.0)
    if given := design.study_duration or design.followup_period:
        if last > given:
            name = "study_duration" if design.study_duration else "followup_period"
            raise InputError(f"{owner}: {name} is {given:g}, so the outcome_time of {last:g} is never reached.")
        return given
    untimed = any(visit is None and kind == "standard" for visit, kind in zip(visits, types))
    if design.dropout_dist == "UniformDist" and "event" in types:
        raise InputError(
            f"{owner}: uniform dropout is spread over followup_period or study_duration, but both are None."
        )
    if design.dropout_dist not in (None, "UniformDist") and untimed:
        raise InputError(
            f"{owner}: a patient who drops out before a standard outcome is read lacks it, but nothing says when that "
            "is. Give followup_period, study_duration, or an outcome_time for each standard endpoint."
        )
    # A share drops out whatever the length, so an instant will do.
    return math.inf if "event" in types else last or _INSTANT


def timelines(
    owner: str, design: Design, model: DataModel, types: Sequence[str], scenarios: Sequence[int]
) -> tuple[Timeline, ...]:
    """One for each sample. `scenarios` are those that have this design."""
    assert model.outcome is not None
    entry, scale, period = _entry(owner, design)
    times = model.outcome.outcome_time or (None,) * len(types)
    visits = tuple(None if kind == "event" else time for time, kind in zip(times, types))
    length, common_end = _length(owner, design, types, visits), design.study_duration is not None
    if common_end and length < period:
        caution(
            f"{owner}: study_duration ({length:g}) is shorter than enroll_period ({period:g}), "
            "so some patients enter after the study has ended."
        )
    common = cache(partial(_dropout, owner, design.dropout_dist, design.dropout_dist_par, types, scenarios))

    def of(sample: Sample) -> Timeline:
        par, name = sample.dropout_dist_par, design.dropout_dist
        own = f"{owner}, Sample {sample.ids[0]!r}"
        dropout = common() if checks.plain(par) is None else _dropout(own, name, par, types, ())
        return Timeline(entry, scale, period, length, common_end, dropout, name == "UniformDist", visits)

    return tuple(map(of, model.samples))


def sources(outcomes: Sampler, design: Timeline | None) -> list[Sampler]:
    """What patients take from the stream: each endpoint, then entry times, then dropout times."""
    return [source for source in (outcomes, *((design.entry, design.dropout) if design else ())) if source]


def draw(outcomes: Sampler, design: Timeline | None, lanes: Lanes, n: int) -> list[Floats]:
    return [column for source in sources(outcomes, design) for column in source(lanes, n)]


def order_entries(draws: list[Floats], endpoints: int, batch: int) -> None:
    """R sorts the entry times of each batch of patients that it draws together."""
    if len(draws) > endpoints and batch > 1:
        sort_each_trial(draws[endpoints].reshape(-1, batch, draws[endpoints].shape[1]))


@kernel
def _schedule(
    start: Buffer, dropout: Buffer, end: Buffer, scale: float, period: float, length: float, common_end: bool,
    is_share: bool,
) -> None:  # fmt: skip
    """`start` and `dropout` come as draws, and leave as dates."""
    for i in range(len(start)):
        start[i] = min(scale * start[i], period)
        end[i] = length if common_end else start[i] + length
    for i in range(len(dropout)):
        dropout[i] = start[i] + ((end[i] - start[i]) * dropout[i] if is_share else dropout[i])
        end[i] = min(end[i], dropout[i])


@kernel
def _censor(time: Buffer, start: Buffer, end: Buffer, left: Buffer, censored: Buffer) -> int:
    """Gives the number of events that fall just as observation ends."""
    at_the_end = 0
    for i in range(len(time)):
        whole, entered, ended = time[i], start[i], end[i]
        censored[i] = lost = whole >= ended - entered
        time[i], left[i] = ended - entered if lost else whole, ended if lost else entered + whole
        at_the_end += (whole > 0.0) & (abs(ended - entered - whole) < DATE_ROUNDING * ended)
    return at_the_end


@kernel
def _lose(outcome: Buffer, end: Buffer, dropout: Buffer) -> None:
    for i in range(len(outcome)):
        outcome[i] = np.nan if end[i] >= dropout[i] else outcome[i]


@kernel
def _visit(outcome: Buffer, start: Buffer, end: Buffer, time: float) -> None:
    for i in range(len(outcome)):
        outcome[i] = outcome[i] if start[i] + time <= end[i] * (1 + DATE_ROUNDING) else np.nan


def _flat(*arrays: Buffer) -> list[Buffer]:
    return [array.reshape(-1) for array in arrays]


def observed(draws: Sequence[Floats], types: Sequence[str], design: Timeline | None) -> tuple[Patients, ...]:
    """Censor times to an event at the end of observation; other outcomes are missing for those who dropped out.

    The draws are overwritten.
    """
    if design is None:
        return tuple(Patients(outcome) for outcome in draws)
    draws = [np.ascontiguousarray(column) for column in draws]
    start, dropout = draws[len(types)], draws[-1] if design.dropout else np.empty(0)
    end = np.empty_like(start)
    timing = design.entry_scale, design.enroll_period, design.length, design.common_end, design.dropout_is_share
    _schedule(*_flat(start, dropout, end), *timing)
    endpoints = []
    for outcome, kind, visit in zip(draws, types, design.visits):
        left, censored = end, None
        if kind == "event":
            left, censored = np.empty_like(start), np.empty(start.shape, dtype=bool)
            notify(_AT_THE_END, _censor(*_flat(outcome, start, end, left, censored)))
        elif visit is not None:
            _visit(*_flat(outcome, start, end), visit)
        elif design.dropout:
            _lose(*_flat(outcome, end, dropout))
        endpoints.append(Patients(outcome, start, left, dropout if design.dropout else None, censored))
    return tuple(endpoints)
