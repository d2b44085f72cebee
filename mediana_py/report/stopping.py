"""A group-sequential procedure's rules in words, and its planned bounds."""

import math
from collections.abc import Iterator, Mapping

from mediana_py.engine.analysis_plan import plan_analysis
from mediana_py.engine.sequential import Sequential
from mediana_py.planning.wording import joined, spelt_out
from mediana_py.report.document import Block, grid
from mediana_py.report.scenario_names import Factor, Trial
from mediana_py.support.notices import collecting


def sequential_procedures(trial: Trial) -> Mapping[int, Sequential]:
    """By strategy."""
    if not trial.analysis.looks:
        return {}
    with collecting():  # the run has given these warnings
        return plan_analysis(trial.analysis, trial.data).sequential


def stopping_words(trial: Trial, sequential: Sequential) -> str:
    """A clause, with no capital and no full stop."""
    rules, stop = [member.rule for member in sequential.family.members], sequential.procedure.stop
    efficacy = joined(dict.fromkeys(spelt_out(rule.efficacy_label).replace("Classical", "classical") for rule in rules))
    kinds = sorted({"binding" if rule.binding else "non-binding" for rule in rules if rule.futility is not None})
    decided = "rejected or futile" if kinds else "rejected"
    if len(rules) == 1:
        end = f"the hypothesis is {decided}"
    elif stop is None:
        end = "any hypothesis is rejected" + ", or all are futile" * bool(kinds)
    elif len(stop) == len(rules):
        end = f"all hypotheses are {decided}"
    else:
        names = [trial.analysis.tests[sequential.columns[index]].id for index in stop]
        end = f"{joined(names)} {'are' if len(names) > 1 else 'is'} {decided}"
    futility = f", with {joined(kinds)} futility bounds" * bool(kinds)
    return f"efficacy is judged by {efficacy}{futility}, and the trial stops early when {end}"


def bound_blocks(trial: Trial, adjustments: Factor) -> Iterator[Block]:
    """For the tests whose information is planned, at the first set of sizes."""
    from scipy.special import ndtr

    for strategy, sequential in sequential_procedures(trial).items():
        rows, alpha = [], sequential.procedure.alpha
        for test, member, weight in zip(sequential.tests, sequential.family.members, sequential.family.graph.weight):
            if test.fractions is None:
                continue
            bounds, name = test.bounds[0], trial.analysis.tests[test.column].id
            times, information = test.planned(0, test.fractions * (test.most or 1))
            largest = test.level if member.has_one_level else alpha
            first, whole = (bounds.upper(level, times, information) for level in (weight * alpha, largest))
            for k, look in enumerate(test.looks):
                levels = (f"{ndtr(-z[k]):.3g}" for z in (first, whole))
                time = f"{times[k]:.3g}" if member.follows_spending_time else ""
                futile = f"{bounds.futility[k]:.3f}" if bounds.futility[k] > -math.inf else ""
                rows.append((name, trial.analysis.looks[look].id, time, *levels, futile))
        header = ["Hypothesis", "Look", "Spending time", "At its initial weight", "At most", "Futile at or below z"]
        caption = f"{adjustments.labels[strategy]}: nominal levels, if the information is as planned"
        if rows:
            yield grid(caption, header, rows, keys=1)
