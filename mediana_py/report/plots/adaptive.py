"""Plots of adaptive multi-arm trials."""

from typing import TYPE_CHECKING

import numpy as np

from mediana_py.planning.adaptive.results import AdaptiveResults
from mediana_py.planning.power_runs import OVERALL
from mediana_py.planning.wording import column_title
from mediana_py.real_data.combination_test import CombinationResults
from mediana_py.report.canvas import GREY, WIDTH, Panel, chart, panels_figure, series_style, wrapped
from mediana_py.support.results import plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@plot.register(AdaptiveResults)
def _adaptive(results: AdaptiveResults) -> "Figure":
    table = results.summary()
    rows = [*table.to_dict("records"), *results.fixed.to_dict("records")]

    def panel(title: str, columns: list[str]) -> Panel:
        values, errors = (
            np.array([[row.get(prefix + name, np.nan) for name in columns] for row in rows]) for prefix in ("", "se_")
        )
        names = [results._dose_titles.get(name) or column_title(name) for name in columns]
        return Panel(title, names, values, errors, "Probability")

    powers = [name for name in OVERALL[1:] if table[name].any()] + list(table.filter(regex="^power_"))
    course = list(table.filter(regex="^(selected|stop)_"))
    series = [f"{name}, {kind}" for kind in ("adaptive", "fixed") for name in table["proc"]]
    return panels_figure([panel("Rejections", powers), panel("Selection and stopping", course)], series, None)


@plot.register(CombinationResults)
def _combination(results: CombinationResults) -> "Figure":
    """A dose is rejected at the stage where its line reaches the bound."""
    looks, bounds = results.stages["look"].to_numpy(), results.stages["efficacy"].to_numpy()
    with chart(WIDTH, 3.4) as figure:
        axes = figure.add_subplot(xlabel="Stage", ylabel="Combined z of the weakest standing intersection")
        shown = np.where(np.isfinite(bounds), bounds, np.nan)
        axes.plot(looks, shown, "--_", color=GREY, markersize=16, linewidth=1, label="Efficacy bound")
        for number, (name, z) in enumerate(zip(results.summary()["hypothesis"], results._weakest.T)):
            drawn = np.where(np.isfinite(z), z, np.nan)
            axes.plot(looks[: len(z)], drawn, label=wrapped(name, 24, 1), **series_style(number))
        axes.set(xticks=looks, xlim=(0.7, len(looks) + 0.3))
        figure.legend(loc="outside right center", frameon=False, handlelength=3)
    return figure
