"""Which of patients, enrolment and follow-up is unknown, and the search for it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mediana_py.planning.expected_events import Arm, Course, Rates
from mediana_py.support import checks
from mediana_py.support.checks import InputError
from mediana_py.support.limits import MAX_PLANNED_PATIENTS

_STEP = 1.25  # small, since power can fall again when an effect wanes
_LONGEST = 1e4  # follow-up, in multiples of the enrolment period and the slowest mean time to an event


class Unknown(NamedTuple):
    """`trial` gives the course and the final date for a value, which is sought from `start` to `limit`."""

    name: str
    trial: Callable[[float], tuple[Course, float]]
    start: float
    limit: float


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


def unknown_of(arms: tuple[Arm, ...], given: dict[str, Any]) -> Unknown:
    """`given` holds SurvivalSampleSize's arguments about time."""
    period, patients, end = (
        checks.optional(checks.positive)(name, given[name]) for name in ("enroll_period", "patients", "study_duration")
    )
    followup = checks.optional(checks.non_negative)("min_followup", given["min_followup"])
    enrolment, period = _enrolment(given["enroll_rate"], given["enroll_duration"], period)
    ends = (end is not None) + (followup is not None)
    known = (patients is not None) + (period is not None) + (given["enroll_rate"] is not None)
    if ends > 1 or (ends and patients) or known + ends < 2:
        named = ", ".join(name for name, value in given.items() if value is not None)
        raise InputError(
            "To find the follow-up, give two of enroll_rate, enroll_period and patients. To find the patients, give "
            f"enroll_rate or enroll_period, with one of study_duration and min_followup. Given: {named}."
        )
    if ends and period is None:
        longest = min(enrolment.reaches(MAX_PLANNED_PATIENTS), end or math.inf)
        longest = longest if longest < math.inf else float(enrolment.starts[-1])
        start = min(enrolment.reaches(10), longest)
        return Unknown("enroll_period", lambda x: (Course(enrolment, x, arms), end or x + followup), start, longest)
    length = period or enrolment.reaches(patients)
    if length == math.inf:
        raise InputError(f"enroll_rate ends at 0 before {patients:g} patients have entered.")
    enrolled = float(enrolment.total(length))

    def course(size: float) -> Course:
        return Course(enrolment.times(size / enrolled), length, arms)

    if ends:
        if end is not None and end < length:
            raise checks.refusal("study_duration", f"at least enroll_period, {length:g}", end)
        return Unknown("patients", lambda x: (course(x), end or length + followup), 10, MAX_PLANNED_PATIENTS)
    if (patients or enrolled) > MAX_PLANNED_PATIENTS:
        raise InputError(f"The trial has {patients or enrolled:g} patients, but the limit is {MAX_PLANNED_PATIENTS:,}.")
    fixed = course(patients or enrolled)
    slowest = max(arm.hazard.starts[-1] + 1 / arm.hazard.rates[arm.hazard.rates > 0].min() for arm in arms)
    return Unknown("study_duration", lambda x: (fixed, x), length / 8, _LONGEST * (length + slowest))


def smallest(
    unknown: Unknown, reached: Callable[[Course, float], float], goal: float, measure: str
) -> tuple[Course, float]:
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
    return unknown.trial(brentq(excess, low, high, xtol=1e-13 * high))
