"""Events, patients and dates for a log-rank test."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mediana_py.patients.samplers import sampler
from mediana_py.planning.arguments import checked_ratio, direction, refusing_as
from mediana_py.planning.expected_events import Arm, Course, Rates
from mediana_py.planning.group_sequential import SequentialDesign, design_of, plan_for
from mediana_py.planning.protocol import Bounded, bounds_table, design_inputs
from mediana_py.planning.survival_timing import smallest, unknown_of
from mediana_py.sequential.bounds import crossing
from mediana_py.sequential.design import Chances, Plan
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError
from mediana_py.support.limits import MAX_PLANNED_PATIENTS
from mediana_py.support.notices import Notice, announce

Hazard = Mapping[str, float | Sequence[float]]

OWNER = "SurvivalSampleSize"
_NONE = Rates(np.zeros(1), np.zeros(1))


@dataclass(frozen=True, repr=False, eq=False)
class SurvivalSize(Bounded):
    """The result of `SurvivalSampleSize`. `patients`, `enroll_period` and `duration` are None without enrolment."""

    events: int
    patients: int | None = None
    enroll_period: float | None = None
    duration: float | None = None
    _course: Course | None = None
    _null_course: Course | None = None

    @property
    def design(self) -> SequentialDesign:
        """The design on Schoenfeld's information, where an effect is log(margin / hazard ratio)."""
        return design_of(self._plan)

    def _chances(self, hypothesis: str) -> Chances:
        if hypothesis == "null" or self.inputs["hazard_ratio"] is not None or self._course is None:
            return super()._chances(hypothesis)
        return _changing_chances(self._plan, self._course, self._table["time"].tolist(), self.inputs["larger"])

    def _sizes(self, hypothesis: str) -> Mapping[str, Floats]:
        events = self._table["events"].to_numpy()
        if (course := self._null_course if hypothesis == "null" else self._course) is None:
            return {"events": events}
        dates = np.array([course.date_of(count) for count in events])
        return {"events": events, "patients": course.patients(np.nan_to_num(dates, nan=math.inf)), "duration": dates}

    def _answer(self) -> str:
        most = "at most " * (len(self._table) > 1)
        effect = f" at a hazard ratio of {ratio:.3g}" if (ratio := self.inputs["hazard_ratio"]) else ""
        effect += "" if self.inputs["larger"] else ", where shorter times are better,"
        answer = f"A power of {self._table['power'].iloc[-1]:.4g}{effect} needs {most}{self.events:,} events"
        if self.patients is None:
            return f"{answer}."
        entry = f"{self.patients:,} patients enrolled by time {self.enroll_period:.4g}"
        return f"{answer}, expected by time {self.duration:.4g} among {entry}."


def _hazard(name: str, value: Any) -> Rates:
    if not isinstance(checks.plain(value), dict):
        return Rates(np.zeros(1), np.array([math.log(2) / checks.positive(f"{name}, as a median,", value)]))
    given = sampler(name, "PiecewiseExpoDist", value).arguments  # type: ignore[union-attr]
    return Rates(np.cumsum([0.0, *given["duration"]]), np.array(given["rate"], dtype=float))


def _dropouts(value: Any) -> list[Rates]:
    given = checks.plain(value)
    pair = given if isinstance(given, list) else [given, given]
    if len(pair) != 2 or not all(one is None or isinstance(one, dict) for one in pair):
        raise checks.refusal("dropout", "such as parameters(rate=0.01), or one such for each arm", value)
    return [_NONE if one in (None, {"rate": 0}) else _hazard("dropout", one) for one in pair]


def _constant_ratio(control: Rates, treated: Rates) -> float | None:
    starts = np.union1d(control.starts, treated.starts)
    ratio = treated.rates.max() / control.rates.max()
    return float(ratio) if np.allclose(treated.at(starts), ratio * control.at(starts), rtol=1e-9, atol=0) else None


def _hazards(control: Any, treated: Any, hazard_ratio: Any) -> tuple[list[Rates], float | None]:
    """Each arm's hazard if they are known, and their ratio if it is constant."""
    if (treated is None) == (hazard_ratio is None) or (control is None and treated is not None):
        raise InputError("Give control with either treated or hazard_ratio; or for events alone, hazard_ratio.")
    if treated is not None:
        hazards = [_hazard("control", control), _hazard("treated", treated)]
        return hazards, _constant_ratio(*hazards)
    ratio = checks.positive("hazard_ratio", hazard_ratio)
    if control is None:
        return [], ratio
    hazard = _hazard("control", control)
    return [hazard, hazard.times(ratio)], ratio


def _dates(course: Course, end: float, fractions: Floats) -> list[float]:
    events = course.events(end).sum()
    return [*(course.date_of(events * fraction) for fraction in fractions[:-1]), end]


def _changing_chances(plan: Plan, course: Course, dates: Sequence[float], larger: bool) -> Chances:
    """When the hazard ratio changes, each look's Z has a mean of its own."""
    scores, variances = np.array([course.logrank(date) for date in dates]).T
    means = (-scores if larger else scores) / np.sqrt(np.maximum(variances, 1e-300))
    return Chances(*crossing(plan.fractions, plan.lower - means, plan.upper - means))


def _whole(count: Any) -> Any:
    return np.ceil(np.multiply(count, 1 - checks.ROUNDING)).astype(int)


def _schoenfeld(plan: Plan, hazard_ratio: float, null_ratio: float, sign: int, balance: float) -> float:
    """The events that are needed. `balance` is the product of the arms' shares."""
    if (distance := sign * math.log(null_ratio / hazard_ratio)) <= 1e-12:
        side = f"{'below' if sign > 0 else 'above'} {null_ratio:g}, given the margin and larger={sign > 0}"
        raise checks.refusal("the hazard ratio", side, hazard_ratio)
    if (events := (plan.drift / distance) ** 2 / balance) > MAX_PLANNED_PATIENTS:
        raise InputError(
            f"A hazard ratio of {hazard_ratio:g} needs more than the limit of {MAX_PLANNED_PATIENTS:,} events."
        )
    return events


def SurvivalSampleSize(
    control: float | Hazard | None = None,
    treated: float | Hazard | None = None,
    alpha: float | None = None,
    power: float | None = None,
    *,
    hazard_ratio: float | None = None,
    ratio: float = 1,
    margin: float = 1,
    larger: bool | None = None,
    design: SequentialDesign | None = None,
    enroll_rate: float | Sequence[float] | None = None,
    enroll_duration: Sequence[float] | None = None,
    enroll_period: float | None = None,
    patients: float | None = None,
    study_duration: float | None = None,
    min_followup: float | None = None,
    dropout: Hazard | Sequence[Hazard | None] | None = None,
) -> SurvivalSize:
    """Events for a one-sided log-rank test; and with enrolment, the patients and the date of each look.

    A constant hazard ratio uses Schoenfeld's formula. One that changes uses the expected log-rank score at each look.

    Parameters
    ----------
    control, treated : float or dict
        A median, or the parameters of "PiecewiseExpoDist": `rate` or `median`, and `duration`.
    alpha, power, ratio, design : optional
        As for `TwoArmSampleSize`.
    hazard_ratio : float, optional
        Treated over control, in place of `treated`.
    margin : float
        Of non-inferiority on the hazard ratio, 1 or more, as for "CoxTestNI".
    larger : bool, optional
        Whether longer times are better. By default they are, unless the hazard ratio is above 1 with no margin.
    enroll_rate, enroll_duration : float or list of float, optional
        Patients per unit of time in each period, and the length of each period or of all but the last. The rates are
        relative if `enroll_period` comes with `patients`, `study_duration` or `min_followup`.
    enroll_period, patients : float, optional
        With two of these and `enroll_rate`, the follow-up is found.
    study_duration, min_followup : float, optional
        The final date, or the time from the last entry to it. With either, the patients are found.
    dropout : dict or two dicts, optional
        Its hazard, as for `control`: one for both arms, or the control's and the treated arm's.

    Examples
    --------
    >>> found = SurvivalSampleSize(12, hazard_ratio=0.7, enroll_period=24, study_duration=36)
    >>> found.events, found.patients
    (331, 496)
    """
    timing = {
        "enroll_rate": enroll_rate,
        "enroll_duration": enroll_duration,
        "enroll_period": enroll_period,
        "patients": patients,
        "study_duration": study_duration,
        "min_followup": min_followup,
    }
    with refusing_as(OWNER):
        hazards, hazard_ratio = _hazards(control, treated, hazard_ratio)
        ratio = checked_ratio("ratio", ratio)
        margin = checks.number_where("a hazard ratio of 1 or more", lambda x: 1 <= x < math.inf)("margin", margin)
        sign, plan = direction(1 - (hazard_ratio or 1), margin == 1, larger), plan_for(design, alpha, power)
        shares, null_ratio = np.array([1, ratio]) / (1 + ratio), margin**sign
        arms = tuple(map(Arm, shares, hazards, _dropouts(dropout)))
        timed = any(x is not None for x in timing.values())
        if timed and not arms:
            raise InputError("Patients and dates need the control's median or hazard, but control is not given.")
        if hazard_ratio is None and (not timed or margin != 1):
            raise InputError("A hazard ratio that changes with time needs the enrolment, and can have no margin.")
        if dropout is not None and not timed:
            raise InputError("dropout is given without the enrolment, but it changes only patients and dates.")
        course, unknown = None, unknown_of(arms, timing) if timed else None
        if hazard_ratio is not None:
            events = _schoenfeld(plan, hazard_ratio, null_ratio, sign, shares.prod())
            if unknown:
                course, end = smallest(unknown, lambda one, date: one.events(date).sum(), events, "{:.5g} events")
        elif unknown:

            def power_of(one: Course, date: float) -> float:
                return _changing_chances(plan, one, _dates(one, date, plan.fractions), sign > 0).above.sum()

            course, end = smallest(unknown, power_of, plan.rules.power, "a power of {:g}")
            events = course.events(end).sum()
    plan, counts = plan.rescaled(events * shares.prod()), events * plan.fractions
    sizes = {"events": counts, "whole_events": _whole(counts)}
    if course:
        sizes["time"] = np.array(_dates(course, end, plan.fractions))
        sizes["patients"] = _whole(course.patients(sizes["time"]))
    table = bounds_table(
        plan, sizes, lambda look, z: null_ratio * math.exp(-sign * z / math.sqrt(plan.information[look]))
    )
    inputs: dict[str, Any] = {"control": control, "treated": treated, "hazard_ratio": hazard_ratio, "ratio": ratio}
    inputs |= {"margin": None if margin == 1 else margin, "larger": sign > 0, "dropout": dropout}
    found = SurvivalSize(
        "Survival sample size", inputs | timing | design_inputs(plan), table, plan, int(_whole(events))
    )
    return _with_course(found, course, null_ratio) if course else found


def _with_course(found: SurvivalSize, course: Course, null_ratio: float) -> SurvivalSize:
    """Adds the patients and dates. Patients that were found are rounded up in each arm."""
    (control, treated), table = course.arms, found.summary()
    end, enrolled = float(table["time"].iloc[-1]), float(course.patients(course.period))
    sought = found.inputs["study_duration"] is not None or found.inputs["min_followup"] is not None
    patients = int(sum(_whole(enrolled * arm.share) for arm in course.arms) if sought else _whole(enrolled))
    table.loc[table["time"] >= course.period, "patients"] = patients
    if found.inputs["hazard_ratio"] is None:
        chances = _changing_chances(found._plan, course, table["time"].tolist(), found.inputs["larger"])
        table["power"] = np.cumsum(chances.above)
    notices: Counter[Notice] = Counter()
    if end < course.period:
        early = f"{OWNER}: the last look is expected at {end:.4g}, before enrolment ends at {course.period:.4g}."
        notices[Notice(f"{early} By then {table['patients'].iloc[-1]:,} of {patients:,} patients have entered.")] += 1
    return replace(
        found,
        _table=table,
        patients=patients,
        enroll_period=float(course.period),
        duration=end,
        _course=course,
        _null_course=replace(course, arms=(control, treated._replace(hazard=control.hazard.times(null_ratio)))),
        notices=announce(notices),
    )
