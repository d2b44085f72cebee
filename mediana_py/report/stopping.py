"""A group-sequential procedure's rules in words, and its planned bounds."""

from collections.abc import Iterator
from typing import Any

from mediana_py.engine.analysis_plan import plan_analysis
from mediana_py.engine.sequential import sequential_settings
from mediana_py.models.analysis import MultAdjProc
from mediana_py.planning.wording import joined, spelt_out
from mediana_py.report.document import Block, grid
from mediana_py.report.scenario_names import Factor, Trial
from mediana_py.sequential.nominal import bounds_at
from mediana_py.support.checks import flattened
from mediana_py.support.methods import label_of
from mediana_py.support.notices import collecting


def _efficacy(rule: Any) -> str:
    label = spelt_out(rule if isinstance(rule, str) else label_of(rule))
    return f"{label[0].lower()}{label[1:]} bounds" if label.startswith("Classical") else f"{label} spending"


def stopping_rule(part: MultAdjProc, hypotheses: int) -> str:
    """A clause, with no capital and no full stop."""
    par = sequential_settings(part)
    rules = joined(dict.fromkeys(_efficacy(one or "OBrienFleming") for one in flattened(par["efficacy"])))
    futility = any(one is not None for one in flattened(par["futility"]))
    decided, stop = "rejected or futile" if futility else "rejected", par["stop"]
    if hypotheses == 1:
        end = f"the hypothesis is {decided}"
    elif stop == ("all",):
        end = f"all hypotheses are {decided}"
    elif stop == ("any",):
        end = "any hypothesis is rejected" + ", or all are futile" * futility
    else:
        end = f"{joined(stop)} {'are' if len(stop) > 1 else 'is'} {decided}"
    bounds = ", with non-binding futility bounds" * futility
    return f"efficacy is judged by {rules}{bounds}, and the trial stops early when {end}"


def bound_blocks(trial: Trial, adjustments: Factor) -> Iterator[Block]:
    """For the tests whose spending times are planned."""
    from scipy.special import ndtr, ndtri

    with collecting():  # the run has given these warnings
        plan = plan_analysis(trial.analysis, trial.data)
    for strategy, sequential in plan.sequential.items():
        rows, alpha = [], sequential.procedure.alpha
        for test, weight in zip(sequential.tests, sequential.procedure.graph.weight):
            if test.times is None:
                continue
            times, name = test.times[0], trial.analysis.tests[test.column].id
            first, whole = (bounds_at(test.crossings.spend, level, times, times) for level in (weight * alpha, alpha))
            for k, look in enumerate(test.looks):
                levels = (f"{ndtr(-z[k]):.3g}" for z in (first, whole))
                futile = -ndtri(test.futile_above[0, k]) if k + 1 < len(times) and test.futile_above[0, k] < 1 else None
                shown = "" if futile is None else f"{futile:.3f}"
                rows.append((name, plan.schedule.ids[look] if plan.schedule else "", f"{times[k]:.3g}", *levels, shown))
        header = ["Hypothesis", "Look", "Spending time", "At its initial weight", "With all of alpha", "Futile below z"]
        caption = f"{adjustments.labels[strategy]}: nominal levels, if the information follows the spending times"
        if rows:
            yield grid(caption, header, rows, keys=1)
