"""The descriptive statistics by name. Signs follow R, which is not consistent about them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mediana_py.analysis.doubts import CENSORED_MEAN, CENSORED_MEDIAN
from mediana_py.analysis.groups import Group
from mediana_py.analysis.survival import kaplan_meier
from mediana_py.analysis.survival.cox import cox_log_hazard_ratio
from mediana_py.analysis.survival.logrank import logrank_hazard_ratio
from mediana_py.analysis.tests import Measure
from mediana_py.support import checks
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import kernel
from mediana_py.support.methods import MethodTable, Rule


def _mean(group: Group) -> Floats:
    return group.moments.mean


def _sd(group: Group) -> Floats:
    found = group.moments
    return np.where(found.n > 1, np.sqrt(found.squares / (found.n - 1)), np.nan)


def _median(group: Group) -> Floats:
    rows, n = group.ordered, group.moments.n.astype(int)
    trials = np.arange(len(rows))
    return (rows[trials, (n - 1) // 2] + rows[trials, n // 2]) / 2


def _minimum(group: Group) -> Floats:
    return np.fmin.reduce(group.outcome, axis=0, initial=np.inf)


def _maximum(group: Group) -> Floats:
    return np.fmax.reduce(group.outcome, axis=0, initial=-np.inf)


def _first_less_second(first: Group, second: Group) -> Floats:
    return _mean(first) - _mean(second)


def _second_less_first(first: Group, second: Group) -> Floats:
    return _mean(second) - _mean(first)


def _patient_count(*groups: Group) -> Floats:
    return np.sum([part.sizes() for group in groups for part in group.parts], axis=0, dtype=float)


@kernel
def _add_events(time: Buffer, censored: Buffer, events: Buffer) -> None:
    for patient in range(len(time)):
        for trial in range(len(events)):
            events[trial] += (time[patient, trial] == time[patient, trial]) & (not censored[patient, trial])


def event_count(*groups: Group) -> Floats:
    events = np.zeros(groups[0].trials)
    for part in (part for group in groups for part in group.parts):
        _add_events(part.outcome, part.censoring(), events)
    return events


def outcome_count(*groups: Group) -> Floats:
    return np.sum([group.moments.n for group in groups], axis=0)


def _date(*groups: Group) -> Floats:
    return groups[0].parts[0].date  # type: ignore[return-value]


def _effect_on_mean(control: Group, treated: Group) -> Floats:
    return _second_less_first(control, treated) / _sd(Group(control.parts + treated.parts, control.memo))


def _effect_on_proportion(control: Group, treated: Group) -> Floats:
    middle = (_mean(control) + _mean(treated)) / 2
    return _second_less_first(control, treated) / np.sqrt(middle * (1 - middle))


def _hazard_ratio(control: Group, treated: Group, method: str = "Cox") -> Floats:
    return np.exp(cox_log_hazard_ratio(control, treated)) if method == "Cox" else logrank_hazard_ratio(control, treated)


def _effect_on_hazard(control: Group, treated: Group, method: str) -> Floats:
    return -np.log(_hazard_ratio(control, treated, method))


def _ratio(effect: Callable[..., Floats], *groups: Group, **arguments: Any) -> Floats:
    return effect(*groups[:2], **arguments) / effect(*groups[2:], **arguments)


def _with_ratio(name: str, of: str, effect: Callable[..., Floats], **traits: Any) -> tuple[Measure, Measure]:
    return (
        Measure(name, f"Effect size ({of})", effect, **traits),
        Measure(f"Ratio{name}", f"Ratio of effect sizes ({of})", partial(_ratio, effect), samples=4, **traits),
    )


_METHOD = {"method": Rule(checks.one_of("Log-Rank", "Cox"), "Log-Rank")}

STATISTICS = MethodTable(
    "statistic method",
    Measure("MeanStat", "Mean", _mean, samples=1, doubts=(CENSORED_MEAN,)),
    Measure("MedianStat", "Median", _median, samples=1, doubts=(CENSORED_MEDIAN,)),
    Measure("KMMedianStat", "Median (Kaplan-Meier)", kaplan_meier.median, samples=1, time_to_event=True),
    Measure("SdStat", "Standard deviation", _sd, samples=1, doubts=(CENSORED_MEAN,)),
    Measure("MinStat", "Minimum", _minimum, samples=1),
    Measure("MaxStat", "Maximum", _maximum, samples=1),
    Measure("PropStat", "Proportion", _mean, samples=1),
    Measure("DiffMeanStat", "Difference of means (first less second)", _first_less_second, doubts=(CENSORED_MEAN,)),
    Measure("DiffPropStat", "Difference of proportions (second less first)", _second_less_first),
    Measure("PatientCountStat", "Number of patients", _patient_count, samples=None),
    Measure("EventCountStat", "Number of events", event_count, samples=None, time_to_event=True),
    Measure("TimeStat", "Calendar time", _date, samples=None),
    Measure("HazardRatioStat", "Hazard ratio", _hazard_ratio, _METHOD, time_to_event=True),
    Measure("HazardRatioCoxStat", "Hazard ratio (Cox)", _hazard_ratio, time_to_event=True),
    *_with_ratio("EffectSizeContStat", "means", _effect_on_mean, doubts=(CENSORED_MEAN,)),
    *_with_ratio("EffectSizePropStat", "proportions", _effect_on_proportion),
    *_with_ratio("EffectSizeEventStat", "minus log hazard ratio", _effect_on_hazard, rules=_METHOD, time_to_event=True),
    *_with_ratio("EffectSizeCoxEventStat", "log hazard ratio, Cox", cox_log_hazard_ratio, time_to_event=True),
)
