"""Events, patients and dates for a log-rank test."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mediana_py.patients.samplers import sampler
from mediana_py.planning.arguments import checked_ratio, direction
from mediana_py.planning.expected_events import Arm, ExpectedTrial, Rates
from mediana_py.planning.formula_power import Sized, plan_and_inputs, refuse_power
from mediana_py.planning.group_sequential import SequentialDesign, design_of, plan_for
from mediana_py.planning.logrank_power import Logrank
from mediana_py.planning.protocol import bounds_table
from mediana_py.planning.survival_formulas import ChangingRatio, LachinFoulkes, Schoenfeld
from mediana_py.planning.survival_timing import (
    Unknown,
    rate_factor,
    rate_words,
    require_someone_followed,
    unknown_of,
    unread_rates,
    with_events,
)
from mediana_py.sequential.design import Plan
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, refusing_as
from mediana_py.support.labels import as_parameters
from mediana_py.support.limits import MAX_PLANNED_PATIENTS
from mediana_py.support.notices import Notice, announce

Hazard = Mapping[str, float | Sequence[float]]

OWNER = "SurvivalSampleSize"
_HAZARD_PARAMETERS = ("rate", "median", "duration")
_NONE = Rates(np.zeros(1), np.zeros(1))
_checked_events = checks.number_where(f"from 1 to {MAX_PLANNED_PATIENTS:,}", lambda x: 1 <= x <= MAX_PLANNED_PATIENTS)


@dataclass(frozen=True, repr=False, eq=False)
class SurvivalSize(Sized):
    """The result of `SurvivalSampleSize`. `patients`, `enroll_period` and `duration` are None without enrolment.

    Attributes
    ----------
    events : int
        The events at the last look.
    """

    events: int
    patients: int | None = None
    enroll_period: float | None = None
    duration: float | None = None
    _trial: ExpectedTrial | None = None
    _null_trial: ExpectedTrial | None = None

    @property
    def design(self) -> SequentialDesign:
        """The design on Schoenfeld's information, where an effect is log(margin / hazard ratio)."""
        return design_of(self._plan)

    def _sizes(self, hypothesis: str) -> Mapping[str, Floats]:
        events = self._table["events"].to_numpy()
        if (trial := self._null_trial if hypothesis == "null" else self._trial) is None:
            return {"events": events}
        is_planned = trial is self._trial  # so the table has its dates
        dates = self._table["time"].to_numpy() if is_planned else np.array([trial.date_of(count) for count in events])
        return {"events": events, "patients": trial.patients(np.nan_to_num(dates, nan=math.inf)), "duration": dates}

    def _answer(self) -> str:
        events = f"{'at most ' * (len(self._table) > 1)}{checks.counted(self.events, 'event')}"
        effect = f" at a hazard ratio of {ratio:.3g}" if (ratio := self.inputs["hazard_ratio"]) else ""
        effect += "" if self.inputs["larger"] else ", where shorter times are better,"
        effect += " by Lachin and Foulkes's method" * (self.inputs.get("method") == "LachinFoulkes")
        if self._stated:
            answer = f"The power{effect} is {self.power:.4g} with {events}"
        else:
            answer = f"A power of {self.power:.4g}{effect} needs {events}"
        if (trial := self._trial) is None:
            return f"{answer}."
        entry = f"{self.patients:,} patients enrolled by time {self.enroll_period:.4g}"
        if rate_factor(trial, self.inputs) != 1:
            entry += f", at a rate of {rate_words(trial.enrolment.rates)}"
        if trial.followup < math.inf:
            entry += f", each followed for up to {trial.followup:g}"
        return f"{answer}, expected by time {self.duration:.4g} among {entry}."


def _hazard(name: str, value: Any) -> Rates:
    if not isinstance(as_parameters(value, _HAZARD_PARAMETERS), dict):
        return Rates(np.zeros(1), np.array([math.log(2) / checks.positive(f"{name}, as a median,", value)]))
    given = sampler(name, "PiecewiseExpoDist", value).arguments  # type: ignore[union-attr]
    return Rates(np.cumsum([0.0, *given["duration"]]), np.array(given["rate"], dtype=float))


def _dropouts(value: Any) -> list[Rates]:
    given = as_parameters(value, _HAZARD_PARAMETERS)
    pair = given if isinstance(given, list) else [given, given]
    if len(pair) != 2 or not all(arm is None or isinstance(arm, dict) for arm in pair):
        raise checks.refusal("dropout", "such as parameters(rate=0.01), or one such for each arm", value)
    return [_NONE if arm in (None, {"rate": 0}) else _hazard("dropout", arm) for arm in pair]


def _constant_ratio(control: Rates, treated: Rates) -> float | None:
    starts = np.union1d(control.starts, treated.starts)
    ratio = treated.rates.max() / control.rates.max()
    return float(ratio) if np.allclose(treated.at(starts), ratio * control.at(starts), rtol=1e-9, atol=0) else None


def _hazards(control: Any, treated: Any, hazard_ratio: Any, followup: float) -> tuple[list[Rates], float | None]:
    """Each arm's hazard during follow-up if they are known, and their ratio if it is constant."""

    def followed(name: str, value: Any) -> Rates:
        hazard = _hazard(name, value) if followup == math.inf else _hazard(name, value).until(followup)
        if not hazard.rates.any():
            raise InputError(f"{name} has no events within the followup_period, {followup:g}.")
        return hazard

    if (treated is None) == (hazard_ratio is None) or (control is None and treated is not None):
        raise InputError("Give control with either treated or hazard_ratio; or for events alone, hazard_ratio.")
    if treated is not None:
        hazards = [followed("control", control), followed("treated", treated)]
        return hazards, _constant_ratio(*hazards)
    ratio = checks.positive("hazard_ratio", hazard_ratio)
    if control is None:
        return [], ratio
    hazard = followed("control", control)
    return [hazard, hazard.times(ratio)], ratio


def _whole(count: Any) -> Any:
    return np.ceil(np.multiply(count, 1 - checks.ROUNDING)).astype(np.int64)


def _formula(
    method: str, plan: Plan, hazard_ratio: float | None, margin: float, sign: int, ratio: float, unknown: Unknown | None
) -> Schoenfeld | ChangingRatio:
    if method == "LachinFoulkes":
        if hazard_ratio is None or unknown is None:
            raise InputError('method="LachinFoulkes" needs a constant hazard ratio, the control and the enrolment.')
        return LachinFoulkes(plan, hazard_ratio, margin**sign, sign, ratio, unknown)
    if hazard_ratio is not None:
        return Schoenfeld(plan, hazard_ratio, margin**sign, sign, ratio)
    if unknown is None or margin != 1:
        raise InputError("A hazard ratio that changes with time needs the enrolment, and can have no margin.")
    return ChangingRatio(plan, sign, unknown)


def _stated_events(events: Any, power: Any, unknown: Unknown | None) -> float | None:
    """The events whose power is wanted: those given, or those that a wholly stated trial expects."""
    if unknown is None or unknown.stated is None:
        if events is not None:
            refuse_power(power, "events")
        return checks.optional(_checked_events)("events", events)
    whole_trial = "patients, their enrolment and the trial's end"
    if events is not None:
        raise InputError(f"events is {events}, but {whole_trial} already fix the events. Leave one of them out.")
    refuse_power(power, whole_trial)
    trial, end = unknown.trial(unknown.stated)
    return _checked_events("the expected number of events", float(trial.events(end).sum()))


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
    followup_period: float | None = None,
    events: float | None = None,
    method: str = "Schoenfeld",
) -> SurvivalSize:
    """Events for a one-sided log-rank test, or their power; and with enrolment, the patients and each look's date.

    A constant hazard ratio uses the formula of `method`. One that changes uses the expected log-rank score at each
    look. A warning gives the test's real power where that is far from the formula's.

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
        The final date, or the time from the last entry to it. With either, the patients are found; or if
        `patients` is given, the power.
    dropout : dict or two dicts, optional
        Its hazard, as for `control`: one for both arms, or the control's and the treated arm's.
    followup_period : float, optional
        The longest that each patient is followed. With just one of `enroll_rate` and `enroll_period`, the patients
        are found, and the trial ends when the last has been followed so long.
    events : float, optional
        At the last look, in place of `power`, which is then found as `.power`. A design's bounds stay as they are.
    method : {"Schoenfeld", "LachinFoulkes"}
        Lachin and Foulkes's is that of gsDesign's `nSurv` and `gsSurv`, and needs the enrolment.

    Examples
    --------
    >>> found = SurvivalSampleSize(12, hazard_ratio=0.7, enroll_period=24, study_duration=36)
    >>> found.events, found.patients
    (331, 496)
    >>> round(SurvivalSampleSize(hazard_ratio=0.7, events=250).power, 3)
    0.805
    """
    timing = {
        "enroll_rate": enroll_rate,
        "enroll_duration": enroll_duration,
        "enroll_period": enroll_period,
        "patients": patients,
        "study_duration": study_duration,
        "min_followup": min_followup,
        "followup_period": followup_period,
    }
    with refusing_as(OWNER):
        method = checks.one_of("Schoenfeld", "LachinFoulkes", "Lachin-Foulkes")("method", method).replace("-", "")
        followup = checks.optional(checks.positive)("followup_period", followup_period) or math.inf
        hazards, hazard_ratio = _hazards(control, treated, hazard_ratio, followup)
        ratio = checked_ratio("ratio", ratio)
        margin = checks.number_where("a hazard ratio of 1 or more", lambda x: 1 <= x < math.inf)("margin", margin)
        sign = direction(1 - (hazard_ratio or 1), margin == 1, larger)
        shares, null_ratio = np.array([1, ratio]) / (1 + ratio), margin**sign
        arms = tuple(map(Arm, shares, hazards, _dropouts(dropout)))
        timed = any(x is not None for x in timing.values())
        if timed and not arms:
            raise InputError("Patients and dates need the control's median or hazard, but control is not given.")
        if dropout is not None and not timed:
            raise InputError("dropout is given without the enrolment, but it changes only patients and dates.")
        unknown = unknown_of(arms, timing, followup) if timed else None
        stated, plan = _stated_events(events, power, unknown), plan_for(design, alpha, power)
        formula = _formula(method, plan, hazard_ratio, margin, sign, ratio, unknown)
        total = stated or formula.events()
        chances = formula.chances(total) if stated or hazard_ratio is None else plan.alternative
        trial, end = with_events(unknown, total) if unknown else (None, math.nan)
        if trial:
            require_someone_followed(trial, end)
    plan, rules = plan_and_inputs(plan, design, chances if stated else None)
    plan, counts = plan.rescaled(total * shares.prod()).counting("events", total), total * plan.fractions
    sizes = {"events": counts, "whole_events": _whole(counts)}
    if trial:
        sizes["time"] = trial.dates(end, plan.fractions)
        sizes["patients"] = _whole(trial.patients(sizes["time"]))
    table = bounds_table(
        plan, sizes, lambda look, z: null_ratio * math.exp(-sign * z / math.sqrt(plan.information[look]))
    ).assign(power=np.cumsum(chances.above))
    inputs: dict[str, Any] = {"control": control, "treated": treated, "hazard_ratio": hazard_ratio, "ratio": ratio}
    inputs |= {"margin": None if margin == 1 else margin, "larger": sign > 0, "dropout": dropout, **timing}
    inputs |= {"events": events, "method": None if hazard_ratio is None else method, **rules}
    found = SurvivalSize(
        "Survival sample size", inputs, table, plan, int(_whole(total)), _alternative=chances, _stated=bool(stated)
    )
    test = Logrank(plan, sizes["whole_events"], hazard_ratio, null_ratio, sign, ratio)
    notices = test.doubts(found.power, trial, sizes.get("time", np.empty(0)))
    if control is not None and treated is None and not timed:
        notices += [Notice(f"{OWNER}: control has no effect without the enrolment: events follow from hazard_ratio.")]
    if trial and unknown:
        found = _with_trial(found, trial, null_ratio, patients is None and unknown.name != "study_duration")
        notices += [Notice(f"{OWNER}: {doubt}") for doubt in _early_end(found, trial) + unread_rates(trial, timing)]
    return replace(found, notices=announce(Counter(notices)))


def _with_trial(found: SurvivalSize, trial: ExpectedTrial, null_ratio: float, sought: bool) -> SurvivalSize:
    """Adds the patients and dates. Patients that were `sought` are rounded up in each arm."""
    table, enrolled = found.summary(), float(trial.patients(trial.period))
    patients = int(sum(_whole(enrolled * arm.share) for arm in trial.arms) if sought else _whole(enrolled))
    table.loc[table["time"] >= trial.period, "patients"] = patients
    return replace(
        found,
        _table=table,
        patients=patients,
        enroll_period=float(trial.period),
        duration=float(table["time"].iloc[-1]),
        _trial=trial,
        _null_trial=trial.with_hazards(1, null_ratio),
    )


def _early_end(found: SurvivalSize, trial: ExpectedTrial) -> list[str]:
    end, entered = (found.summary()[name].iloc[-1] for name in ("time", "patients"))
    early = f"the last look is expected at {end:.4g}, before enrolment ends at {trial.period:.4g}."
    return [f"{early} By then {entered:,} of {found.patients:,} patients have entered."] if end < trial.period else []
