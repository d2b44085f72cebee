"""The plot of what `CSE` found."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py.engine.results import CSEResults
from mediana_py.models.argument_types import Counts, Ids
from mediana_py.models.evaluation import Criterion
from mediana_py.models.presentation import PresentationModel
from mediana_py.report.canvas import (
    MOST_PANELS,
    Panel,
    panels_figure,
)
from mediana_py.report.scenario_names import ADJUSTMENT, DESIGN, OUTCOME, SIZE, Factor, names_for, trial_of
from mediana_py.support import checks
from mediana_py.support.checks import InputError
from mediana_py.support.results import plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Chosen = Mapping[str, Sequence[Any]]  # the values of each factor, from 0, and the ids of criteria
Targets = Mapping[tuple[str, str], float]  # by criterion and label


def measure_of(criterion: Criterion) -> str:
    others = {"MeanSumm": "Mean", "MedianSumm": "Median", "ExpectedRejPower": "Rejections"}
    return "Value" if callable(criterion.method) else others.get(criterion.method, "Power")


def checked_target(target: Any) -> float | None:
    return checks.optional(checks.number_where("a power between 0 and 1, such as 0.9", lambda x: 0 < x < 1))(
        "plot: target", target
    )


def size_axis(results: CSEResults, chosen: Chosen) -> tuple[str | None, list[int]]:
    """The axis has no name if there is no curve to draw."""
    data, trial = results._data, trial_of(results)
    assert trial is not None
    if data.events or (data.targets and len(set(data.sizes)) == 1):
        name, sizes = "Events", list(data.events or data.targets)
    elif all(len(set(sizes)) == 1 for sizes in data.sizes) and trial.group == "arm":
        name, sizes = "Patients per arm", [sizes[0] for sizes in data.sizes]
    else:
        name, sizes = "Patients in all", [sum(sizes) for sizes in data.sizes]
    return name if len(set(sizes)) == len(sizes) > 1 and SIZE not in chosen else None, sizes


def cse_panels(
    results: CSEResults, named: Mapping[str, Factor], chosen: Chosen, targets: Targets, captioned: Collection[str] = ()
) -> Iterator[Panel]:
    """Titles leave out the factors that a caption names."""
    across, sizes = size_axis(results, chosen)
    counts = [len(factor.labels) for factor in named.values()]
    picked = {name: list(chosen.get(name, range(count))) for name, count in zip(named, counts)}
    arrays = [one.reshape(*counts, -1)[:, :, :, picked[ADJUSTMENT]] for one in (results._values, results._errors)]
    criteria, ticks = results.evaluation_model.criteria, named[SIZE].labels if named[SIZE].custom else ()
    edges = np.cumsum([0, *(len(criterion.labels) for criterion in criteria)])
    told = [name for name, count in zip(named, counts) if count > 1 and name not in captioned]
    for outcome, design, size in product(picked[OUTCOME], picked[DESIGN], [0] if across else picked[SIZE]):
        index = {OUTCOME: outcome, DESIGN: design} | ({} if across else {SIZE: size})
        scenario = ", ".join(named[name].brief(k + 1) for name, k in index.items() if name in told)
        for criterion, first in zip(criteria, edges):
            if criterion.id not in chosen.get("criterion", [criterion.id]):
                continue
            labels, measure = slice(first, first + len(criterion.labels)), measure_of(criterion)
            values, errors = (array[:, outcome, design, :, labels] for array in arrays)  # [size, strategy, label]
            aims = [targets.get((criterion.id, label)) for label in criterion.labels]
            if not across:
                title, aim = f"{criterion.id}\n{scenario}".strip(), aims[0] if len(set(aims)) == 1 else None
                yield Panel(title, criterion.labels, values[size], errors[size], measure, aim)
            for k, label in enumerate(criterion.labels if across else ()):
                aim_name = (": " if scenario else "\n").join(dict.fromkeys([criterion.id, label]))
                title = f"{aim_name}\n{scenario}".strip()
                yield Panel(title, sizes, values[..., k].T, errors[..., k].T, measure, aims[k], ticks)


@plot.register(CSEResults)
def _cse(
    results: CSEResults,
    criterion: Ids | None = None,
    outcome_parameter: Counts | None = None,
    design_parameter: Counts | None = None,
    presentation_model: PresentationModel | None = None,
    target: float | None = None,
) -> "Figure":
    named, target = names_for(results, presentation_model), checked_target(target)
    chosen: dict[str, Any] = {}
    if criterion is not None:
        ids = [one.id for one in results.evaluation_model.criteria]
        chosen["criterion"] = checks.each(checks.one_of(*ids))("plot: criterion", criterion)
    for name, given in ((OUTCOME, outcome_parameter), (DESIGN, design_parameter)):
        if given is not None:
            count = len(named[name].labels)
            chosen[name] = sorted({checks.position(f"plot: {name}", k, count) for k in checks.flattened(given)})
    # A criterion of the user's own may well be a power.
    powers = [one for one in results.evaluation_model.criteria if measure_of(one) in ("Power", "Value")]
    targets = {(one.id, label): target for one in powers for label in one.labels if target}
    panels = list(cse_panels(results, named, chosen, targets))
    if len(panels) > MOST_PANELS:
        raise InputError(
            f"plot: there would be {len(panels)} panels, but the limit is {MOST_PANELS}. "
            "Choose some with criterion, outcome_parameter or design_parameter."
        )
    return panels_figure(panels, named[ADJUSTMENT].labels, size_axis(results, chosen)[0])
