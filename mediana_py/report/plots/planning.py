"""Plots of power, error rates and sample sizes."""

from typing import TYPE_CHECKING

from mediana_py.planning.error_rates import ErrorRateResults
from mediana_py.planning.power_runs import PowerResults
from mediana_py.planning.sample_size import SampleSizeResults
from mediana_py.report.canvas import (
    INK,
    MOST_PANELS,
    WIDTH,
    Panel,
    chart,
    figure_title,
    panels_figure,
    rows_figure,
    series_style,
    wrapped,
)
from mediana_py.support.results import plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@plot.register(PowerResults)
def _power(results: PowerResults) -> "Figure":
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


@plot.register(ErrorRateResults)
def _error_rates(results: ErrorRateResults) -> "Figure":
    table, alpha = results.summary(), results.inputs["alpha"]
    procs = table["proc"].unique().tolist()
    figure, axes = rows_figure(procs, "Familywise error under each partial null (crosses are above alpha)", alpha)
    axes.axvspan(alpha, results.threshold, color="#e3e3e3", zorder=0)
    for flagged, style in (
        (False, {"marker": "o", "color": INK, "alpha": 0.5}),
        (True, {"marker": "x", "color": "#d55e00"}),
    ):
        rows = table[table["flagged"] == flagged]
        axes.scatter(rows["fwer"], [procs.index(name) for name in rows["proc"]], s=18, **style)
    return figure


@plot.register(SampleSizeResults)
def _sample_size(results: SampleSizeResults) -> "Figure":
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
