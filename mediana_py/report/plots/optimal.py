"""The gain over one or two free parameters; with more, the graph or the weights that were found."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mediana_py.multiplicity.gates import Gates
from mediana_py.multiplicity.graph import Graph
from mediana_py.planning.optimal.results import ROWS, Drawing, OptimalResults, varying
from mediana_py.planning.optimal.search import Surface
from mediana_py.planning.wording import column_title
from mediana_py.report.canvas import ACCENT, GRID, INK, WIDTH, chart, series_style, wrapped
from mediana_py.report.diagrams import gates_figure, graph_figure
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.results import plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CURVES = 8
_MARKS = (
    {"marker": "o", "markersize": 7, "markerfacecolor": "white"},
    {"marker": "*", "markersize": 12, "markerfacecolor": ACCENT},
)


def _mark(axes: Any, spots: list[Any]) -> None:
    for spot, label, style in zip(spots, ROWS, _MARKS):
        axes.plot(*spot, linestyle="", markeredgecolor="black", label=label, clip_on=False, zorder=5, **style)


def _curve(axes: Any, drawing: Drawing, surface: Surface, overall: Floats) -> None:
    x, several, keys = surface.at[:, 0], len(drawing.scenarios) > 1, varying(drawing.scenarios)
    if several and len(drawing.scenarios) <= _MOST_CURVES:
        for number, gains in enumerate(surface.gains.T):
            label = ", ".join(f"{column_title(name)} {values[number]}" for name, values in keys.items())
            axes.plot(x, gains, label=label, **series_style(number + 1) | {"markevery": 10})
    combined = ("Worst" if drawing.worst else "Average") if several else None
    axes.plot(x, overall, color=INK, linewidth=2, label=combined, zorder=1.9)
    chosen = [point[surface.places[0]] for point in drawing.points]
    _mark(axes, [(one, np.interp(one, x, overall)) for one in chosen])
    axes.set(ylabel="Gain")
    axes.grid(axis="y", color=GRID)


def _contours(axes: Any, drawing: Drawing, surface: Surface, overall: Floats) -> None:
    from matplotlib.tri import Triangulation

    mesh = Triangulation(*surface.at.T)
    # The gain plunges where a weight reaches 0, so even levels would leave the top blank.
    levels = np.unique(np.quantile(overall, [0, 0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.9, 0.96, 1]))
    if len(levels) > 1:
        from matplotlib import colormaps

        shades = colormaps["Blues"](np.linspace(0.05, 0.85, len(levels) - 1))
        filled = axes.tricontourf(mesh, overall, levels=levels, colors=shades)
        axes.figure.colorbar(filled, label="Gain", ticks=levels, format="%.4f")
    _mark(axes, [point[surface.places] for point in drawing.points])
    axes.set(ylabel=wrapped(surface.labels[1], 50))


def _gain_figure(drawing: Drawing, surface: Surface, gain: str) -> "Figure":
    overall = surface.gains.min(axis=1) if drawing.worst else surface.gains.mean(axis=1)
    with chart(5.4, 3.9) as figure:
        axes = figure.add_subplot()
        (_curve if len(surface.places) == 1 else _contours)(axes, drawing, surface, overall)
        title = f"{gain[0].upper()}{gain[1:]}, on the trials searched"
        axes.set(title=wrapped(title, 70), xlabel=wrapped(surface.labels[0], 70))
        figure.legend(frameon=False, loc="outside lower center", ncols=2 if len(drawing.scenarios) > 1 else 3)
    return figure


def _weights_figure(drawing: Drawing) -> "Figure":
    rows = np.arange(len(drawing.names))
    with chart(0.8 * WIDTH, 1.1 + 0.42 * len(rows)) as figure:
        axes = figure.add_subplot()
        for shift, point, label, colour in zip((-0.19, 0.19), drawing.points, ROWS, ("#c5cedb", INK)):
            bars = axes.barh(rows + shift, drawing.space.values(point)["weight"], 0.36, color=colour, label=label)
            axes.bar_label(bars, fmt="%.3g", padding=2)
        axes.set_yticks(rows, [wrapped(name, 28, 2) for name in drawing.names])
        axes.invert_yaxis()
        axes.set(xlabel="Weight")
        axes.margins(x=0.1)
        figure.legend(frameon=False, loc="outside lower center", ncols=2)
    return figure


@plot.register(OptimalResults)
def _optimal(results: OptimalResults, show: Literal["gain", "procedure"] | None = None) -> "Figure":
    drawing = results._drawing
    show = checks.optional(checks.one_of("gain", "procedure"))("plot: show", show)
    if drawing.surface and show != "procedure":
        return _gain_figure(drawing, drawing.surface, results.inputs["gain"])
    if show == "gain":
        count = drawing.space.dimension
        raise checks.InputError(f"plot: the gain is drawn for one or two free parameters, but there are {count}.")
    if isinstance(drawing.diagram, Graph):
        return graph_figure(drawing.diagram.weight, drawing.diagram.transition, drawing.names)
    if isinstance(drawing.diagram, Gates):
        return gates_figure(drawing.diagram, drawing.names)
    return _weights_figure(drawing)
