"""Tests of counts take no account of how long each patient is followed. How much that matters."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mediana_py.analysis.doubts import CRITICAL_Z, Doubt, Summary, beyond
from mediana_py.analysis.groups import Group
from mediana_py.support.arrays import Floats

_Z_AT_90_PERCENT = CRITICAL_Z + 1.2815515655446004  # the mean of a statistic that has that power
_SPREAD, _IMBALANCE = 0.1, 0.02  # of real follow-up, relative to its mean: among patients, and between the arms
_VALID = "Use a negative binomial regression with log follow-up as its offset, such as MASS::glm.nb in R."


class Exposure(NamedTuple):
    """Sums over some trials of one sample. Follow-up is in units of the longest, and information is on a log rate."""

    trials: float
    entered: float
    unseen: float  # follow-up that a count stands for, but that the patient has not had
    unused: float  # follow-up of patients who have no count
    simulated_information: float
    real_information: float


def _fill_exposure(group: Group, trials: int, until: float, sums: Floats) -> None:
    if any(part.start is None or part.end is None for part in group.parts):
        return
    counts, start, end = (
        group.column(name)[:, :trials] for name in ("outcome", "patient.start.time", "patient.end.time")
    )
    entered = np.concatenate([np.arange(len(part.outcome))[:, None] < part.sizes()[:trials] for part in group.parts])
    with np.errstate(all="ignore"):  # a trial in which nobody has a count is left out
        planned = np.concatenate([np.asarray(part.end)[:, :trials] for part in group.parts]) - start
        longest = np.minimum(planned.max(axis=0, where=entered, initial=0.0), until)
        share, counted = np.where(entered, np.clip((end - start) / longest, 0, 1), 0.0), ~np.isnan(counts)
        patients = counted.sum(axis=0)
        mean = np.nansum(counts, axis=0) / patients
        extra = np.maximum(np.nansum((counts - mean) ** 2, axis=0) / (patients - 1) - mean, 0.0) / mean
        by_trial = np.array([
            np.ones(len(mean)),
            entered.sum(axis=0),
            (counted * (1 - share)).sum(axis=0),
            (~counted * share).sum(axis=0),
            patients * mean / (1 + extra),
            (mean * share / (1 + extra * share)).sum(axis=0),
        ])  # fmt: skip
    sums[:] = by_trial[:, np.isfinite(by_trial).all(axis=0)].sum(axis=1)


def _harm(control: Exposure, treated: Exposure, larger: bool) -> tuple[float, ...]:
    """The share of follow-up that is misread, the real information over the simulated, and a real power for 0.9."""
    entered = control.entered + treated.entered
    unseen, unused = (control.unseen + treated.unseen) / entered, (control.unused + treated.unused) / entered
    simulated = sum(arm.trials / arm.simulated_information for arm in (control, treated))
    real = sum(arm.trials / arm.real_information for arm in (control, treated))
    power = beyond(CRITICAL_Z - _Z_AT_90_PERCENT * math.sqrt(simulated / real))
    return unseen + unused, simulated / real, power


IGNORED = Doubt(
    _harm,
    0.02,
    "it ignores exposure, and the patients' follow-up differs or is cut short. Each has either a whole count, however "
    "briefly followed, or none. If the means are those of the longest follow-up, the real trial has {1:.0%} of the "
    "information that is simulated, so a power of 0.90 here is {2:.2f} in a regression with log follow-up as its "
    "offset. The test is valid as it stands where everybody completes one followup_period.",
    "follow-up",
    Summary(len(Exposure._fields), _fill_exposure, Exposure._make),
)


def harm_in_real_data(arms: Sequence[tuple[Floats, Floats]]) -> str:
    """Each arm has its counts and their follow-up. Gives the words of a warning, or none if follow-up is even."""
    known = [np.array(arm)[:, np.isfinite(arm).all(axis=0)] for arm in arms]
    if not all(follow_up.sum() > 0 for _, follow_up in known):
        return ""
    (control_count, control_time), (treated_count, treated_time) = (arm.mean(axis=1) for arm in known)
    times = np.concatenate([follow_up for _, follow_up in known])
    if times.std() <= _SPREAD * times.mean() and abs(treated_time / control_time - 1) <= _IMBALANCE:
        return ""
    ratio = treated_count / control_count if control_count else math.inf
    return (
        f"it ignores exposure, but follow-up runs from {times.min():.3g} to {times.max():.3g}, with means of "
        f"{control_time:.3g} and {treated_time:.3g} in its two samples. It tests the ratio of mean counts, "
        f"{ratio:.3f}, where the ratio of rates is {ratio * control_time / treated_time:.3f}. {_VALID}"
    )
