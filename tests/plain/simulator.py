"""Whole trials, and the tables that the engine should make of them."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from tests.plain.calendar import Calendar
from tests.plain.model import Ordinary, Sequential
from tests.plain.patients import enrol
from tests.plain.procedure import hypotheses_of, ordinary_rejections, run_graph
from tests.plain.statistics import analyse, describe, mean


@dataclass(frozen=True)
class Trial:
    calendar: Calendar
    results: list  # for each test, {look: (p-value, information)}
    rejected_at: dict  # {test: look or None}
    futile_at: dict
    stopped_at: int
    statistics: list


def decide(study, strategy, calendar, results, branches):
    rejected_at, futile_at, stopped_at = {}, {}, len(study.looks) - 1
    for procedure in strategy:
        if isinstance(procedure, Sequential):
            hypotheses = hypotheses_of(procedure, calendar, results, branches)
            outside = [test.looks[-1] for position, test in enumerate(study.tests) if position not in procedure.tests]
            stopped_at = run_graph(
                procedure, hypotheses, study.alpha, len(study.looks), max(outside, default=0), branches
            )
            for test, hypothesis in zip(procedure.tests, hypotheses):
                rejected_at[test], futile_at[test] = hypothesis.rejected_at, hypothesis.futile_at

    listed = {test for procedure in strategy for test in procedure.tests}
    unlisted = Ordinary(None, tuple(test for test in range(len(study.tests)) if test not in listed))
    for procedure in (*strategy, unlisted):
        if isinstance(procedure, Ordinary):
            lasts = [study.tests[test].looks[-1] for test in procedure.tests]
            p_values = [
                results[test][last][0] if last <= stopped_at else math.nan for test, last in zip(procedure.tests, lasts)
            ]
            branches["a test outside the graph is never made"] += any(last > stopped_at for last in lasts)
            for test, last, rejected in zip(
                procedure.tests, lasts, ordinary_rejections(procedure.name, p_values, study.alpha)
            ):
                rejected_at[test], futile_at[test] = last if rejected else None, None
                branches["rejected by an ordinary procedure"] += rejected

    statistics = [describe(statistic, calendar, min(statistic.looks[-1], stopped_at)) for statistic in study.statistics]
    return Trial(calendar, results, rejected_at, futile_at, stopped_at, statistics)


def simulate(study, scenario, branches):
    """The trials of one data scenario, under each strategy."""
    by_strategy = [[] for _ in study.strategies]
    for patients in enrol(study, scenario):
        calendar = Calendar(study, scenario, patients, branches)
        results = [{look: analyse(test, calendar, look) for look in test.looks} for test in study.tests]
        for trials, strategy in zip(by_strategy, study.strategies):
            trials.append(decide(study, strategy, calendar, results, branches))
    return by_strategy


def by_look(study, trials):
    """The columns of `by_look()`, as `[look, test]` in a row."""
    rows = [
        {
            "time": mean([trial.calendar.time(look) for trial in trials]),
            "patients": mean([trial.calendar.enrolled(look) for trial in trials]),
            "information": mean([trial.results[test][look][1] for trial in trials if look in trial.results[test]]),
            "reject": mean([trial.rejected_at[test] == look for trial in trials]),
            "futility": mean([trial.futile_at[test] == look for trial in trials]),
            "stop": mean([trial.stopped_at == look for trial in trials]),
            "expected_patients": mean([trial.calendar.enrolled(trial.stopped_at) for trial in trials]),
            "expected_duration": mean([trial.calendar.time(trial.stopped_at) for trial in trials]),
        }
        for look in range(len(study.looks))
        for test in range(len(study.tests))
    ]
    return {column: [row[column] for row in rows] for column in rows[0]}


def bounds(study, procedure, trials):
    """The columns of `results.bounds` for each test with a level, at its mean information."""
    results = {
        test: {
            look: (0.5, mean([trial.results[test][look][1] for trial in trials])) for look in study.tests[test].looks
        }
        for test in procedure.tests
    }
    hypotheses = hypotheses_of(procedure, trials[0].calendar, results, Counter())
    weights = procedure.weight or [1 / len(hypotheses)] * len(hypotheses)
    tables = {}
    for test, hypothesis, weight in zip(procedure.tests, hypotheses, weights):
        if weight > 0:
            upper = np.array(hypothesis.efficacy_bounds(study.alpha * weight))
            # Looks after max_information is reached have no bound.
            upper = np.append(upper, [math.inf] * (len(hypothesis.all_looks) - len(upper)))
            lower = [*hypothesis.futility_bounds(study.alpha * weight)[: len(upper) - 1], -math.inf]
            tables[test] = {"efficacy": upper, "futility": np.array(lower), "nominal_p": ndtr(-upper)}
    return tables


def rejections(study, trials, up_to):
    """`[trial, test]`: whether it is rejected by that look."""
    looks = [[trial.rejected_at[test] for test in range(len(study.tests))] for trial in trials]
    return np.array([[look is not None and look <= up_to for look in row] for row in looks])


def criterion_weights(study):
    ranks = np.arange(1, len(study.tests) + 1)
    return ranks / ranks.sum()


def criteria(study, trials):
    """The results of the criteria that `engine.evaluation_model` asks for, by their ids."""
    last = len(study.looks) - 1
    statistics = np.array([trial.statistics for trial in trials], dtype=float)
    expected = {"each decision": rejections(study, trials, last).ravel(), "each statistic": statistics.ravel()}
    for look in (*range(last + 1), None):
        rejected = rejections(study, trials, last if look is None else look)
        expected[f"MarginalPower {look}"] = rejected.mean(axis=0)
        expected[f"DisjunctivePower {look}"] = [rejected.any(axis=1).mean()]
        expected[f"ConjunctivePower {look}"] = [rejected.all(axis=1).mean()]
        expected[f"ExpectedRejPower {look}"] = [rejected.sum(axis=1).mean()]
        expected[f"WeightedPower {look}"] = [rejected.mean(axis=0) @ criterion_weights(study)]
    expected["MeanSumm"] = statistics.mean(axis=0)
    expected["MedianSumm"] = np.median(statistics, axis=0)
    return expected
