"""The patients: drawn here with NumPy, and handed to the engine as they are."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.special import ndtr

MEDIAN = 8  # of the time to an event, without treatment


@dataclass(frozen=True)
class Patient:
    group: int
    number: int  # within the group, in order of entry
    entry: float
    dropout: float  # a date, like `end`; infinite if it never comes
    end: float
    outcomes: tuple  # the true ones, whether they are seen or not


def group_sizes(groups, size):
    """`size` in each group, or in all if the groups have shares, which are rounded by largest remainder."""
    if groups[0].share is None:
        return [size] * len(groups)
    exact = [Fraction(size * group.share, sum(other.share for other in groups)) for group in groups]
    sizes = [math.floor(part) for part in exact]
    by_remainder = sorted(range(len(groups)), key=lambda group: sizes[group] - exact[group])
    for group in by_remainder[: size - sum(sizes)]:
        sizes[group] += 1
    return sizes


class Draws:
    """Every random number of a study, as `[trial, patient]`. A smaller size takes the first patients."""

    def __init__(self, study):
        self.study = study
        self.shape = (study.trials, max(study.sizes))

    def generator(self, *key):
        return np.random.default_rng([self.study.seed, *key])

    def on_grid(self, times):
        grid = self.study.grid
        return times if grid is None else np.ceil(times / grid) * grid

    def outcomes(self, parameter_set, group):
        """`[trial, patient, endpoint]`. A patient's endpoints are correlated."""
        generator = self.generator(0, parameter_set, group)
        common = generator.normal(size=self.shape)
        columns = []
        for endpoint, effect in zip(self.study.endpoints, self.study.groups[group].effects[parameter_set]):
            normal = 0.6 * common + 0.8 * generator.normal(size=self.shape)
            shift = effect if endpoint.larger else -effect
            if endpoint.fading:
                shift *= np.where(np.arange(self.shape[1]) < 15, 2, -1)
            if endpoint.kind == "normal":
                columns.append(normal + shift)
            elif endpoint.kind == "binary":
                columns.append((normal + 1.25 * shift > 0).astype(float))
            else:
                columns.append(self.on_grid(-np.log2(ndtr(-normal)) * MEDIAN * np.exp(1.2 * shift)))
        return np.stack(columns, axis=-1)

    def entries(self, design, group):
        period = self.study.designs[design].enroll_period
        if period is None:
            return np.zeros(self.shape)
        return self.on_grid(self.generator(1, design, group).uniform(0, period, self.shape))

    def dropouts(self, design, group, rate):
        """Times from entry."""
        if rate is None:
            return np.full(self.shape, math.inf)
        return self.on_grid(self.generator(2, design, group).exponential(1 / rate, self.shape))


def end_of_observation(design, entry):
    if design.followup_period is not None:
        return entry + design.followup_period
    return math.inf if design.study_duration is None else design.study_duration


def enrol(study, scenario):
    """The patients of each trial. Within a group, the earliest entry goes to the first patient."""
    draws, design = Draws(study), study.designs[scenario.design]
    trials = [[] for _ in range(study.trials)]
    for group, size in enumerate(group_sizes(study.groups, scenario.size)):
        outcomes = draws.outcomes(scenario.parameter_set, group).tolist()
        entries = draws.entries(scenario.design, group).tolist()
        rate = design.dropout_rate and (study.groups[group].dropout_rate or design.dropout_rate)
        dropouts = draws.dropouts(scenario.design, group, rate).tolist()
        for trial, patients in enumerate(trials):
            for number, entry in enumerate(sorted(entries[trial][:size])):
                dropout, end = entry + dropouts[trial][number], end_of_observation(design, entry)
                patients.append(Patient(group, number, entry, dropout, end, tuple(outcomes[trial][number])))
    return trials
