"""The warnings for a summary of a statistic that is undefined in some trials."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mediana_py.criteria import MOST_LEFT_OUT
from mediana_py.engine.evaluation_plan import Collected
from mediana_py.engine.grid import scenario_words, strategy_names
from mediana_py.models.analysis import AnalysisModel
from mediana_py.patients.plan import DataPlan
from mediana_py.support.arrays import Floats, Ints
from mediana_py.support.notices import Notice, Reach, caution, notify

_MOST_NAMED = 4
_NA_IN_R = Notice("R gives NA for a summary of a statistic that is undefined in any trial.", "undefined-test", True)


def _treatment(method: str, not_reached: bool, has_value: bool) -> str:
    if not not_reached:
        if has_value:
            return f"{method} leaves those trials out, so it describes only the rest."
        return f"That is over {MOST_LEFT_OUT:.0%}, too many to leave out, so {method} is NaN."
    if has_value:
        return f"The median was not reached there, so {method} ranks those trials above all others."
    if method == "MedianSumm":
        return "The median was not reached in half or more, so MedianSumm is NaN. It needs longer follow-up."
    return (
        f"The median was not reached there, and a mean of the rest would be too low, so {method} is NaN. "
        "Use MedianSumm."
    )


def _how_many(counts: Ints, trials: int, data: DataPlan, procedures: Sequence[str]) -> str:
    """`counts` is `[scenario, procedure]`. The largest come first, and procedures are named only if they differ."""
    by_procedure = bool((counts != counts[:, :1]).any())
    counts = counts if by_procedure else counts[:, :1]
    places = sorted(zip(*np.nonzero(counts)), key=lambda place: -counts[place])
    phrases = []
    for scenario, procedure in places[:_MOST_NAMED]:
        where = ", ".join(scenario_words(data, scenario) + [procedures[procedure]] * by_procedure)
        phrases.append(f"{counts[scenario, procedure]:,} of {trials:,} trials" + f" ({where})" * bool(where))
    if others := places[_MOST_NAMED:]:
        phrases.append(f"and up to {counts[others[0]]:,} in {len(others):,} more of the scenarios")
    return "; ".join(phrases)


def note_undefined(
    criterion: Collected, undefined: Ints, trials: int, results: Floats, data: DataPlan, analysis: AnalysisModel
) -> None:
    """Warn once for each statistic and way of treating it, however many scenarios there are.

    `undefined` counts trials. It and `results` are the criterion's `[scenario, procedure, column]`, with one procedure
    if no trial can stop early.
    """
    assert criterion.method is not None
    part = criterion.part
    for column, name in enumerate(part.statistics or ()):
        counts = undefined[..., column]
        if not counts.any():
            continue
        for has_value in (True, False):
            own = counts * (np.isnan(results[..., column]) != has_value)
            if own.any():
                how_many = _how_many(own, trials, data, strategy_names(analysis))
                treatment = _treatment(criterion.method.name, criterion.not_reached[column], has_value)
                caution(f"{part.owner}: the statistic {name!r} was undefined in {how_many}. {treatment}")
        scenarios = np.flatnonzero(counts.any(axis=1)).tolist()
        notice = replace(_NA_IN_R, reach=frozenset(map(Reach, scenarios)))
        notify(notice.within(criterion=part.id, statistic=criterion.statistics[column]))
