"""The table of what was really simulated, which stands beside the assumed outcomes."""

from collections.abc import Iterator, Mapping

import numpy as np

from mediana_py.engine.by_sample import FIGURES, NOT_REPRODUCED, SampleFigures
from mediana_py.engine.results import CSEResults
from mediana_py.report.cells import cell, column_decimals, decimals_for
from mediana_py.report.document import Block, Paragraph
from mediana_py.report.scenario_names import DESIGN, OUTCOME, SIZE, Factor
from mediana_py.report.tables import Column, wide
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, counted
from mediana_py.support.methods import MethodError

_MOST_ROWS = 12


def figures_or_reason(results: CSEResults) -> SampleFigures | str:
    """A report is still written if the user's own distribution cannot be called again."""
    try:
        return results._by_sample
    except (InputError, MethodError) as error:
        return str(error).removeprefix("by_sample: ")


def _shown_scenarios(results: CSEResults) -> list[int]:
    """Of too many, those at the last size, and then of the first design. Every parameter set is shown."""
    plan = results._data
    shown = sorted(enumerate(plan.scenarios), key=lambda pair: (pair[1].outcome, pair[1].design))
    if len(shown) * len(plan.ids) > _MOST_ROWS:
        shown = [(index, scenario) for index, scenario in shown if scenario.size == plan.scenarios[-1].size]
    if len(shown) * len(plan.ids) > _MOST_ROWS:
        shown = [(index, scenario) for index, scenario in shown if scenario.design == 0]
    return [index for index, _ in shown]


def _figure_columns(values: Floats, endpoints: int) -> Iterator[Column]:
    """`values` is `[row, figure]`. Each endpoint has the decimals that suit its own scale."""
    found = dict(zip(FIGURES, values.T))
    for name in ("patients", "missing", "events"):
        if np.nan_to_num(found[name]).any():
            decimals = min(1, column_decimals("patients", found[name].tolist()))
            yield Column(name.capitalize(), [_rounded(count, decimals) for count in found[name]], "Per trial")
    scale = np.where(np.isfinite(found["sd"]), found["sd"], found["median"])
    places = [decimals_for(scale[endpoint::endpoints].tolist(), 3, 2, 8) for endpoint in range(endpoints)]
    for name, title in (("mean", "Mean"), ("sd", "SD"), ("median", "Median")):
        cells = [_rounded(value, places[row % endpoints]) for row, value in enumerate(found[name])]
        yield Column(title, cells, "Outcome")


def _rounded(value: float, decimals: int) -> str:
    return cell(round(float(value), decimals) + 0.0, decimals)


def _note(results: CSEResults, trials: int) -> str:
    source, timed = results._provenance, "event" in results._data.types
    used = (
        counted(trials, "trial") if trials == results.sim_parameters.n_sims else f"the first {counted(trials, 'trial')}"
    )
    sentences = [f"From {used}" if source else f"From {used} of the data model and seed, without any edits to a stack"]
    if results._by_look is not None:
        sentences.append("Counts are at the last analysis, as if no trial had stopped")
    if timed and source and source.given is not None:
        sentences.append("The median of censored times is Kaplan-Meier's")
    elif timed:
        sentences.append("Times to an event are as drawn, before censoring")
    return ". ".join(sentences)


def simulated_blocks(results: CSEResults, named: Mapping[str, Factor]) -> Iterator[Block]:
    if isinstance(found := figures_or_reason(results), str):
        yield Paragraph(f"There is no table of the simulated outcomes: {found}")
        return
    plan, shown = results._data, _shown_scenarios(results)
    keys, fixed = [], []
    for name, field in ((OUTCOME, "outcome"), (DESIGN, "design"), (SIZE, "size")):
        numbers = [getattr(plan.scenarios[index], field) for index in shown for _ in plan.ids]
        if len(set(numbers)) > 1:
            keys += [Column(title, [labels[k] for k in numbers]) for title, labels in named[name].columns.items()]
        elif len(named[name].labels) > 1:
            fixed.append(named[name].named(numbers[0] + 1))
    keys.append(Column("Sample", plan.ids * len(shown)))
    columns = list(_figure_columns(found.values[shown].reshape(-1, len(FIGURES)), len(plan.types)))
    caption = f"Simulated outcomes ({'; '.join(fixed)})" if fixed else "Simulated outcomes"
    yield from wide(caption, keys, columns, _note(results, found.trials))
    if not found.reproduced:
        yield Paragraph(f"Warning: {NOT_REPRODUCED}", warning=True)
