"""Which of patients, enrolment and follow-up is unknown, and the search for it."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mediana_py.planning.expected_events import Arm, ExpectedTrial, Rates
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError
from mediana_py.support.limits import MAX_PLANNED_PATIENTS

_STEP = 1.25  # small, since power can fall again when an effect wanes
_LONGEST = 1e4  # follow-up, in multiples of the enrolment period and the slowest mean time to an event


class Unknown(NamedTuple):
    """`trial` gives the trial and its final date for a value, which is sought from `start` to `limit`.

    If nothing is unknown, `stated` is the value.
    """

    name: str
    trial: Callable[[float], tuple[ExpectedTrial, float]]
    start: float
    limit: float
    stated: float | None = None


def _enrolment(rate: Any, duration: Any, period: float | None) -> tuple[Rates, float | None]:
    rates = np.array(checks.each(checks.non_negative)("enroll_rate", 1 if rate is None else rate))
    if duration is None and period is not None:
        lengths = [period / len(rates)] * len(rates)
    else:
        lengths = [] if duration is None else list(checks.each(checks.positive)("enroll_duration", duration))
    if len(lengths) not in (len(rates) - 1, len(rates)):
        wanted = f"the length of each of enroll_rate's {checks.counted(len(rates), 'period')}, or of all but the last"
        raise checks.refusal("enroll_duration", wanted, duration)
    if len(lengths) == len(rates):
        if period is not None and not math.isclose(sum(lengths), period):
            raise InputError(f"enroll_duration lasts {sum(lengths):g} in all, but enroll_period is {period:g}.")
        period = period or sum(lengths)
    enrolment = Rates(np.cumsum([0.0, *lengths[: len(rates) - 1]]), rates)
    if not (rates.any() if period is None else enrolment.total(period)):
        raise checks.refusal("enroll_rate", "positive at some time in the enrolment", rate)
    return enrolment, period


def unknown_of(arms: tuple[Arm, ...], given: Mapping[str, Any], each_followed: float) -> Unknown:
    """`given` holds SurvivalSampleSize's arguments about time. `each_followed` is followup_period, or infinite."""
    period, patients, end = (
        checks.optional(checks.positive)(name, given[name]) for name in ("enroll_period", "patients", "study_duration")
    )
    followup = checks.optional(checks.non_negative)("min_followup", given["min_followup"])
    enrolment, period = _enrolment(given["enroll_rate"], given["enroll_duration"], period)
    known = (patients is not None) + (period is not None) + (given["enroll_rate"] is not None)
    if known == 1 and end is None and followup is None and each_followed < math.inf:
        followup = each_followed
    ends = (end is not None) + (followup is not None)
    if ends > 1 or known + ends < 2 or (patients and known == 1):
        named = ", ".join(name for name, value in given.items() if value is not None)
        raise InputError(
            "To find the follow-up, give two of enroll_rate, enroll_period and patients. To find the patients, give "
            "enroll_rate or enroll_period, with one of study_duration and min_followup, or with followup_period. "
            f"To find the power, give patients too, with study_duration or min_followup. Given: {named}."
        )
    if end is not None and end < each_followed < math.inf:
        raise checks.refusal("followup_period", f"at most study_duration, {end:g}", each_followed)
    trial = partial(ExpectedTrial, arms=arms, followup=each_followed)
    if ends and period is None and not patients:
        longest = min(enrolment.reaches(MAX_PLANNED_PATIENTS), end or math.inf)
        longest = longest if longest < math.inf else float(enrolment.starts[-1])
        start = min(enrolment.reaches(10), longest)
        return Unknown("enroll_period", lambda x: (trial(enrolment, x), end or x + followup), start, longest)
    length = period or enrolment.reaches(patients)
    if length == math.inf:
        raise InputError(f"enroll_rate ends at 0 before {patients:g} patients have entered.")
    enrolled = float(enrolment.total(length))

    def of_size(size: float) -> ExpectedTrial:
        return trial(enrolment.times(size / enrolled), length)

    if (size := patients or (0 if ends else enrolled)) > MAX_PLANNED_PATIENTS:
        raise InputError(f"The trial has {size:g} patients, but the limit is {MAX_PLANNED_PATIENTS:,}.")
    if ends:
        if end is not None and end < length:
            raise checks.refusal("study_duration", f"at least enroll_period, {length:g}", end)
        return Unknown("patients", lambda x: (of_size(x), end or length + followup), 10, MAX_PLANNED_PATIENTS, patients)
    fixed = of_size(size)
    slowest = max(arm.hazard.starts[-1] + 1 / arm.hazard.rates[arm.hazard.rates > 0].min() for arm in arms)
    latest = min(_LONGEST * (length + slowest), length + each_followed)
    return Unknown("study_duration", lambda x: (fixed, x), length / 8, latest)


def smallest(
    unknown: Unknown, reached: Callable[[ExpectedTrial, float], float], goal: float, measure: str
) -> tuple[ExpectedTrial, float]:
    """The trial at the first value of the unknown where `reached` comes to the goal."""
    from scipy.optimize import brentq

    def excess(value: float) -> float:
        return reached(*unknown.trial(value)) - goal

    low, high, best = unknown.start * 1e-12, unknown.start, -math.inf
    while (found := excess(high)) < 0:
        best = max(best, found)
        if high >= unknown.limit:
            raise InputError(
                f"The trial needs {measure.format(goal)}, but varying the {unknown.name} gives at most "
                f"{goal + best:.5g}. Check the hazards, or plan a larger or longer trial."
            )
        low, high = high, min(high * _STEP, unknown.limit)
    if excess(low) > 0:
        raise InputError(f"The trial needs {measure.format(goal)}, but one of any size has that much.")
    return unknown.trial(brentq(excess, low, high, xtol=1e-13 * high))


def with_events(unknown: Unknown, events: float) -> tuple[ExpectedTrial, float]:
    """The trial that expects so many events, and its final date."""
    if unknown.stated is not None:
        trial, end = unknown.trial(unknown.stated)
        return unknown.trial(unknown.stated * float(events / trial.events(end).sum()))
    return smallest(unknown, lambda trial, date: trial.events(date).sum(), events, "{:.5g} events")


def require_someone_followed(trial: ExpectedTrial, end: float) -> None:
    if end > (last := trial.period + trial.followup) * (1 + checks.ROUNDING):
        raise InputError(
            f"study_duration or min_followup ends the trial at {end:.6g}, but with a followup_period of "
            f"{trial.followup:g} its last patient leaves at {last:.6g}. Leave it out, or shorten it."
        )


def rate_factor(trial: ExpectedTrial, given: Mapping[str, Any]) -> float:
    """The trial's rates of enrolment over those given. It is 1 if none were given, or they differ by rounding."""
    if given["enroll_rate"] is None:
        return 1.0
    factor = float(trial.enrolment.rates.max() / max(checks.flattened(given["enroll_rate"])))
    return 1.0 if abs(factor - 1) <= checks.TYPED_SUM_SLACK else factor


def unread_rates(trial: ExpectedTrial, given: Mapping[str, Any]) -> list[str]:
    """What to say of values of `enroll_rate` that the trial does not have."""
    factor, rates, enrolled = rate_factor(trial, given), trial.enrolment.rates, float(trial.patients(trial.period))
    messages = []
    # Several rates are a shape, unless they come near enough to the stated patients to be meant as they stand.
    if factor != 1 and (len(rates) == 1 or (given["patients"] is not None and 0.5 < factor < 2)):
        found = given["patients"] is None
        advice = "Leave out enroll_rate or the period" if found else "Give two of enroll_rate, the period and patients"
        advice += ", or state patients to find the power." if found else "."
        messages.append(
            f"enroll_rate would enrol {enrolled / factor:.5g} patients by time {trial.period:.4g}, but the trial has "
            f"{enrolled:.5g}, so the rate is taken as {rate_words(rates)}. {advice}"
        )
    if given["enroll_period"] is not None and (start := trial.enrolment.starts[-1]) >= trial.period:
        messages.append(
            f"the last enroll_rate is not used: it starts at {start:g}, and enroll_period is {trial.period:g}."
        )
    return messages


def rate_words(rates: Floats) -> str:
    return " then ".join(f"{rate:.4g}" for rate in rates)
