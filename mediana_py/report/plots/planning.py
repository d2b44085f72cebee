"""Plots of power, error rates and sample sizes."""

from typing import TYPE_CHECKING

from mediana_py.models.presentation import PresentationModel
from mediana_py.planning.power_runs import PowerResults
from mediana_py.planning.size_search.find import SampleSizeResults
from mediana_py.planning.verdict import ErrorRateResults
from mediana_py.planning.wording import case_words, column_title
from mediana_py.report.canvas import (
    ACCENT,
    GRID,
    INK,
    MOST_PANELS,
    TARGET_LINE,
    WIDTH,
    Panel,
    chart,
    panels_figure,
    rows_figure,
    series_style,
    wrapped,
)
from mediana_py.report.plots.simulation import checked_target
from mediana_py.report.scenario_names import ADJUSTMENT, names_for, relabelled
from mediana_py.support.results import plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@plot.register(PowerResults)
def _power(
    results: PowerResults, presentation_model: PresentationModel | None = None, target: float | None = None
) -> "Figure":
    table, target = results.summary(), checked_target(target)
    procs = names_for(results, presentation_model)[ADJUSTMENT].labels
    shown = [name[3:] for name in table if name.startswith("se_") and table[name[3:]].any()] or ["fwer"]
    values, errors = (
        table[names].to_numpy().reshape(-1, len(procs), len(shown))
        for names in (shown, [f"se_{name}" for name in shown])
    )
    if len(values) == 1 or table["total_size"].nunique() == 1:
        return panels_figure(
            [Panel("", list(map(column_title, shown)), values[0], errors[0], "Probability", target)], procs, None
        )
    sizes = table["total_size"][:: len(procs)].tolist()
    kinds: list[tuple[str, float | None]] = [("Probability", target), ("Error rate", None)]
    panels = [
        Panel(column_title(name), sizes, values[..., k].T, errors[..., k].T, *kinds[name == "fwer"])
        for k, name in enumerate(shown)
    ]
    return panels_figure(panels[:MOST_PANELS], procs, "Patients in all")


@plot.register(ErrorRateResults)
def _error_rates(results: ErrorRateResults, presentation_model: PresentationModel | None = None) -> "Figure":
    table, alpha = relabelled(results.summary(), names_for(results, presentation_model)), results.inputs["alpha"]
    procs = table["proc"].unique().tolist()
    measure = "Familywise error under each partial null (crosses are above alpha)"
    if results.inconclusive:
        measure += f"\nInconclusive: {results.inputs['n_sims']:,} trials, where {results.n_sims_needed:,} are needed"
    figure, axes = rows_figure(procs, measure, alpha)
    axes.axvspan(alpha, results.threshold, color=GRID, zorder=0)
    for flagged, style in (
        (False, {"marker": "o", "color": INK, "alpha": 0.5}),
        (True, {"marker": "x", "color": ACCENT}),
    ):
        rows = table[table["flagged"] == flagged]
        axes.scatter(rows["fwer"], [procs.index(name) for name in rows["proc"]], s=18, **style)
    return figure


@plot.register(SampleSizeResults)
def _sample_size(results: SampleSizeResults, presentation_model: PresentationModel | None = None) -> "Figure":
    trace = relabelled(results.trace, names_for(results, presentation_model), sizes=False)
    keys = [name for name in trace if name not in (results.unit, "power")]
    varying = [name for name in keys if trace[name].nunique() > 1] or ["proc"]
    curves = trace.groupby(varying, sort=False)
    with chart(WIDTH, 2.8 + 0.2 * len(curves) / 2) as figure:
        axes = figure.add_subplot(xlabel=results._unit_words.capitalize(), ylabel="Simulated power")
        for number, (values, tried) in enumerate(curves):
            case = case_words(dict(zip(varying, values)))
            label = wrapped(case[:1].upper() + case[1:] if str(values[0]).isdigit() else case, 44, 2)
            axes.plot(tried[results.unit], tried["power"], label=label, **series_style(number))
        axes.axhline(results.inputs["target"], **TARGET_LINE)
        axes.grid(axis="y", color=GRID)
        if results.trace[results.unit].max() > 100 * results.trace[results.unit].min():
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:,.0f}")
        figure.legend(loc="outside lower center", ncols=2, frameon=False, handlelength=3)
    return figure
