"""What is read from the Kaplan-Meier curve: the restricted mean, survival at a milestone, and the median."""

import math
from typing import NamedTuple

import numpy as np

from mediana_py.analysis.groups import Group, normal_p
from mediana_py.analysis.survival.ordering import EVENT, LIKE_SURVIVAL, ROUNDING, timeline
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel
from mediana_py.support.notices import Notice, notify

_HALF_SLACK = math.sqrt(np.finfo(float).eps)  # survfit takes a curve this close to a half for a half
_SAME_TIME = 1000 * ROUNDING  # follow-up that ends at tau is a difference of dates, which may be far larger than tau
_ENOUGH_AT_RISK = 5

_FEW_LEFT = Notice(
    f"MilestoneTest: in <count> analyses an arm had fewer than {_ENOUGH_AT_RISK} patients left at tau. Where that is "
    "usual, scale='difference' can have an error rate of 0.05 or more at a nominal 0.025. Take an earlier tau."
)


class Reading(NamedTuple):
    """One arm's curve at tau, per trial. All are NaN where the curve is not known that far."""

    area: Floats
    area_variance: Floats
    survival: Floats
    survival_variance: Floats
    at_risk: Floats  # followed to tau, with no event by then


@helper
def _steps(times: Buffer, marks: Buffer, size: int, steps: Buffer) -> tuple[int, float]:
    """Fill a column per event time, first to last: the time, the number at risk, and the events.

    Gives the number of columns, and the end of follow-up.
    """
    count = events = first = 0
    for i in range(size):
        events += marks[i] & EVENT
        if i == size - 1 or marks[i + 1] & LIKE_SURVIVAL:
            steps[0, count], steps[1, count], steps[2, count] = times[first], size - first, events
            count += events > 0
            events, first = 0, i + 1
    return count, times[size - 1] if size else np.nan


@kernel
def _read_at(
    times: Buffer, marks: Buffer, size: Buffer, tau: float, steps: Buffer, curve: Buffer, found: Reading
) -> None:
    """Both variances sum Greenwood's d / (n (n - d)), times the square of the area still to come, or of survival."""
    when, at_risk, events = steps[0], steps[1], steps[2]
    for trial in range(len(times)):
        count, followed = _steps(times[trial], marks[trial], size[trial], steps)
        while count and when[count - 1] > tau * (1 + _SAME_TIME):
            count -= 1
        survival = 1.0
        for k in range(count):
            survival *= (at_risk[k] - events[k]) / at_risk[k]
            curve[k] = survival
        area, until, area_variance, greenwood = 0.0, tau, 0.0, 0.0
        for k in range(count - 1, -1, -1):
            area += curve[k] * (until - when[k])
            until = when[k]
            term = events[k] / (at_risk[k] * (at_risk[k] - events[k])) if at_risk[k] > events[k] else 0.0
            area_variance += area * area * term
            greenwood += term
        known = 1.0 if survival == 0.0 or followed >= tau * (1 - _SAME_TIME) else np.nan
        found.area[trial], found.area_variance[trial] = known * (until + area), known * area_variance
        found.survival[trial] = known * survival
        found.survival_variance[trial] = known * survival * survival * greenwood
        left = 0
        for i in range(size[trial]):
            left += times[trial, i] > tau * (1 - _SAME_TIME if marks[trial, i] & EVENT == 0 else 1 + _SAME_TIME)
        found.at_risk[trial] = known * left


def reading(group: Group, tau: float) -> Reading:
    times, marks, sizes = group.once(timeline)
    trials, patients = times.shape
    found = Reading(*np.empty((len(Reading._fields), trials)))
    _read_at(times, marks, sizes, tau, np.empty((3, patients)), np.empty(patients), found)
    return found


def _inverse(variance: Floats) -> Floats:
    return np.where(variance > 0, 1 / variance, np.nan)


def rmst_information(control: Group, treated: Group, tau: float, larger: bool) -> Floats:
    return _inverse(control.once(reading, tau).area_variance + treated.once(reading, tau).area_variance)


def rmst_test(control: Group, treated: Group, tau: float, larger: bool) -> Floats:
    gain = treated.once(reading, tau).area - control.once(reading, tau).area
    return normal_p(gain * np.sqrt(rmst_information(control, treated, tau, larger)), larger)


def _on_scale(found: Reading, scale: str) -> tuple[Floats, Floats]:
    """Survival and its variance, or -log(-log) of it, which is undefined at 0 and 1."""
    if scale == "difference":
        return found.survival, found.survival_variance
    hazard = -np.log(found.survival)
    return -np.log(hazard), found.survival_variance / (found.survival * hazard) ** 2


def milestone_information(control: Group, treated: Group, tau: float, scale: str, larger: bool) -> Floats:
    return _inverse(_on_scale(control.once(reading, tau), scale)[1] + _on_scale(treated.once(reading, tau), scale)[1])


def milestone_test(control: Group, treated: Group, tau: float, scale: str, larger: bool) -> Floats:
    first, second = control.once(reading, tau), treated.once(reading, tau)
    if scale == "difference":
        notify(_FEW_LEFT, np.count_nonzero(np.minimum(first.at_risk, second.at_risk) < _ENOUGH_AT_RISK))
    gain = _on_scale(second, scale)[0] - _on_scale(first, scale)[0]
    return normal_p(gain * np.sqrt(milestone_information(control, treated, tau, scale, larger)), larger)


@kernel
def _medians(times: Buffer, marks: Buffer, size: Buffer, steps: Buffer, median: Buffer) -> None:
    when, at_risk, events = steps[0], steps[1], steps[2]
    for trial in range(len(times)):
        count = _steps(times[trial], marks[trial], size[trial], steps)[0]
        survival, median[trial] = 1.0, np.nan
        for k in range(count):
            survival *= (at_risk[k] - events[k]) / at_risk[k]
            if survival < 0.5 + _HALF_SLACK:
                flat = survival > 0.5 - _HALF_SLACK and k + 1 < count
                median[trial] = (when[k] + when[k + 1]) / 2 if flat else when[k]
                break


def median(group: Group) -> Floats:
    """When the curve first reaches a half. If it rests there and falls later, the middle of that stretch."""
    times, marks, sizes = group.once(timeline)
    out = np.empty(len(times))
    _medians(times, marks, sizes, np.empty((3, times.shape[1])), out)
    return out
