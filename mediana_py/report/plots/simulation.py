"""The plot of what `CSE` found."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py.engine.results import CSEResults
from mediana_py.models.evaluation import Criterion
from mediana_py.models.presentation import PresentationModel
from mediana_py.report.canvas import (
    MOST_PANELS,
    Panel,
    panels_figure,
)
from mediana_py.report.scenario_names import Factor, factors
from mediana_py.support import checks
from mediana_py.support.checks import InputError
from mediana_py.support.results import plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _measure(criterion: Criterion) -> str:
    others = {"MeanSumm": "Mean", "MedianSumm": "Median", "ExpectedRejPower": "Rejections"}
    return "Value" if callable(criterion.method) else others.get(criterion.method, "Power")


def size_axis(results: CSEResults) -> tuple[str | None, list[int]]:
    data = results._data
    if data.events or (data.targets and len(set(data.sizes)) == 1):
        name, sizes = "Events", list(data.events or data.targets)
    elif all(len(set(sizes)) == 1 for sizes in data.sizes):
        name, sizes = "Patients per sample", [sizes[0] for sizes in data.sizes]
    else:
        name, sizes = "Patients in all", [sum(sizes) for sizes in data.sizes]
    return name if len(set(sizes)) == len(sizes) > 1 else None, sizes


def cse_panels(results: CSEResults, named: Mapping[str, Factor], chosen: Mapping[str, Any]) -> Iterator[Panel]:
    across, sizes = size_axis(results)
    counts = [len(factor.labels) for factor in named.values()]
    values, errors = (array.reshape(*counts, -1) for array in (results._values, results._errors))
    criteria = results.evaluation_model.criteria
    edges = np.cumsum([0, *(len(criterion.labels) for criterion in criteria)])
    for index in product(*map(range, [1 if across else counts[0], *counts[1:3]])):
        varying = [
            (name, k)
            for name, k, count in zip(named, index, counts)
            if count > 1 and not (across and name == "sample.size")
        ]
        if any(k not in chosen.get(name, [k]) for name, k in zip(named, index)):
            continue
        scenario = ", ".join(named[name].named(k + 1) for name, k in varying)
        for criterion, first in zip(criteria, edges):
            if criterion.id not in chosen.get("criterion", [criterion.id]):
                continue
            labels = slice(first, first + len(criterion.labels))
            found = [array[:, index[1], index[2], :, labels] for array in (values, errors)]  # [size, strategy, label]
            if not across:
                title = f"{criterion.id}\n{scenario}".strip()
                yield Panel(title, criterion.labels, found[0][index[0]], found[1][index[0]], _measure(criterion))
            for k, label in enumerate(criterion.labels if across else ()):
                title = f"{criterion.id}{f': {label}' if label != criterion.id else ''}\n{scenario}".strip()
                yield Panel(title, sizes, found[0][..., k].T, found[1][..., k].T, _measure(criterion))


@plot.register(CSEResults)
def _cse(
    results: CSEResults,
    criterion: Any = None,
    outcome_parameter: Any = None,
    design_parameter: Any = None,
    presentation_model: PresentationModel | None = None,
) -> "Figure":
    named = factors(results, presentation_model or PresentationModel())
    chosen: dict[str, Any] = {}
    if criterion is not None:
        ids = [one.id for one in results.evaluation_model.criteria]
        chosen["criterion"] = checks.each(checks.one_of(*ids))("plot: criterion", criterion)
    for name, given in (("outcome.parameter", outcome_parameter), ("design.parameter", design_parameter)):
        if given is not None:
            chosen[name] = [
                checks.position(f"plot: {name}", k, len(named[name].labels)) for k in checks.flattened(given)
            ]
    panels = list(cse_panels(results, named, chosen))
    if len(panels) > MOST_PANELS:
        raise InputError(
            f"plot: there would be {len(panels)} panels, but the limit is {MOST_PANELS}. "
            "Choose some with criterion, outcome_parameter or design_parameter."
        )
    return panels_figure(panels, named["multiplicity.adjustment"].labels, size_axis(results)[0])
