"""`result.plot()` for every kind of result."""

from collections.abc import Iterator, Mapping
from functools import singledispatch
from itertools import product
from typing import Any

import numpy as np

from mediana_py.engine.results import CSEResults
from mediana_py.models.evaluation import Criterion
from mediana_py.models.presentation import PresentationModel
from mediana_py.planning.base import PowerResults
from mediana_py.planning.closed_test import ClosedTestResults
from mediana_py.planning.dunnett import DunnettResults
from mediana_py.planning.error_rates import ErrorRateResults
from mediana_py.planning.sample_size import SampleSizeResults
from mediana_py.real_data.run_analysis import AnalysisResults
from mediana_py.report.canvas import INK, WIDTH, Chart, Panel, chart, panels_figure, series_style, wrapped
from mediana_py.report.diagrams import steps_figure
from mediana_py.report.factors import Factor, factors
from mediana_py.support import checks
from mediana_py.support.checks import InputError

MOST_PANELS = 60


@singledispatch
def plot(result: Any, **options: Any) -> Chart:
    raise InputError(f"There is no plot of a {type(result).__name__}.")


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


@plot.register
def _cse(
    results: CSEResults,
    criterion: Any = None,
    outcome_parameter: Any = None,
    design_parameter: Any = None,
    presentation_model: PresentationModel | None = None,
) -> Chart:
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


def figure_title(column: str) -> str:
    return "FWER" if column == "fwer" else column.replace("_", " ").capitalize()


@plot.register
def _power(results: PowerResults) -> Chart:
    table = results.summary()
    procs = table["proc"].unique().tolist()
    shown = [name[3:] for name in table if name.startswith("se_") and table[name[3:]].any()] or ["fwer"]
    values, errors = (
        table[names].to_numpy().reshape(-1, len(procs), len(shown))
        for names in (shown, [f"se_{name}" for name in shown])
    )
    if len(values) == 1 or table["total_size"].nunique() == 1:
        return panels_figure(
            [Panel("", list(map(figure_title, shown)), values[0], errors[0], "Probability")], procs, None
        )
    sizes = table["total_size"][:: len(procs)].tolist()
    panels = [
        Panel(figure_title(name), sizes, values[..., k].T, errors[..., k].T, "Probability")
        for k, name in enumerate(shown)
    ]
    return panels_figure(panels[:MOST_PANELS], procs, "Patients in all")


def _rows_figure(names: list[str], measure: str, line: float) -> tuple[Chart, Any]:
    """An empty chart with a row per name, and a dashed line to judge them by."""
    with chart(WIDTH, 1.0 + 0.32 * len(names)) as figure:
        axes = figure.add_subplot()
        axes.set_yticks(range(len(names)), [wrapped(name, 34, 2) for name in names])
        axes.set(ylim=(len(names) - 0.5, -0.5), xlabel=measure)
        axes.axvline(line, color="#666666", linestyle="--", linewidth=1)
    return figure, axes


@plot.register
def _error_rates(results: ErrorRateResults) -> Chart:
    table, alpha = results.summary(), results.inputs["alpha"]
    procs = table["proc"].unique().tolist()
    figure, axes = _rows_figure(procs, "Familywise error under each partial null (crosses are above alpha)", alpha)
    axes.axvspan(alpha, results.threshold, color="#e3e3e3", zorder=0)
    for flagged, style in (
        (False, {"marker": "o", "color": INK, "alpha": 0.5}),
        (True, {"marker": "x", "color": "#d55e00"}),
    ):
        rows = table[table["flagged"] == flagged]
        axes.scatter(rows["fwer"], [procs.index(name) for name in rows["proc"]], s=18, **style)
    return figure


@plot.register
def _dunnett(results: DunnettResults) -> Chart:
    table = results.summary()
    figure, axes = _rows_figure(table["arm"].tolist(), "Difference from control, with simultaneous interval", 0)
    limits = table[["lower", "upper"]].to_numpy()
    seen = np.array([0, *table["estimate"], *limits[np.isfinite(limits)]])
    low, high = seen.min() - 0.15 * np.ptp(seen) - 1e-9, seen.max() + 0.15 * np.ptp(seen) + 1e-9
    axes.hlines(table.index, *limits.clip(low, high).T, color=INK)
    axes.plot(table["estimate"], table.index, "o", color=INK)
    axes.set_xlim(low, high)
    return figure


@plot.register
def _closed_test(results: ClosedTestResults) -> Chart:
    table = results.summary()
    if results.steps:
        return steps_figure(results.steps, table["hypothesis"].tolist())
    figure, axes = _rows_figure(
        table["hypothesis"].tolist(), "Raw (open) and adjusted (filled) p-value", results.inputs["alpha"]
    )
    axes.hlines(table.index, table["p_value"], table["adjusted"], color=INK, linewidth=1)
    for column, face in (("p_value", "white"), ("adjusted", INK)):
        axes.plot(table[column], table.index, "o", color=INK, markerfacecolor=face)
    return figure


@plot.register
def _analysis(results: AnalysisResults) -> Chart:
    table = results.summary()
    tests, names = table.iloc[: results._tests], ["value", *table.columns[3:]]
    if tests.empty:
        raise InputError("plot: this analysis has no Test, so there is nothing to draw.")
    figure, axes = _rows_figure(tests["id"].tolist(), "One-sided p-value (the line is at 0.025)", 0.025)
    for number, name in enumerate(names):
        style = series_style(number) | {"linestyle": "none"}
        axes.plot(tests[name], tests.index, label=wrapped(name if number else "Unadjusted", 40, 1), **style)
    axes.legend(frameon=False)
    return figure


@plot.register
def _sample_size(results: SampleSizeResults) -> Chart:
    keys = [name for name in results.trace if name not in (results.unit, "power")]
    varying = [name for name in keys if results.trace[name].nunique() > 1] or ["proc"]
    curves = results.trace.groupby(varying, sort=False)
    with chart(WIDTH, 3.4 + 0.2 * len(curves) / 2) as figure:
        axes = figure.add_subplot(xlabel=figure_title(results.unit), ylabel="Simulated power")
        for number, (names, tried) in enumerate(curves):
            axes.plot(
                tried[results.unit],
                tried["power"],
                label=wrapped(", ".join(map(str, names)), 40, 1),
                **series_style(number),
            )
        axes.axhline(results.inputs["target"], color="#666666", linestyle="--", linewidth=1)
        if results.trace[results.unit].max() > 100 * results.trace[results.unit].min():
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:,.0f}")
        figure.legend(loc="outside lower center", ncols=2, frameon=False, handlelength=3)
    return figure
