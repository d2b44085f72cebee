"""The bounds of a multi-arm multi-stage design, and where its trials stop."""

from typing import TYPE_CHECKING

import numpy as np

from mediana_py.planning.mams import MAMSResults
from mediana_py.report.canvas import GRID, WIDTH, chart, series_style
from mediana_py.support.results import plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@plot.register(MAMSResults)
def _mams(results: MAMSResults) -> "Figure":
    table, stopping = results.summary().replace([np.inf, -np.inf], np.nan), results.stopping()
    with chart(WIDTH, 3.2) as figure:
        bounds, stops = figure.subplots(1, 2)
        for number, (name, label) in enumerate({"efficacy": "Reject and stop", "futility": "Drop the arm"}.items()):
            bounds.plot(table["stage"], table[name], label=label, **series_style(number))
        for number, (name, label) in enumerate({"null": "No effect", "alternative": "Least favourable"}.items(), 2):
            stopped = stopping[f"efficacy_{name}"] + stopping[f"futility_{name}"]
            stops.plot(table["stage"], stopped.cumsum(), label=label, **series_style(number))
        bounds.set(title="Bounds", ylabel="z against control")
        stops.set(title="Trials that have stopped", ylabel="Probability", ylim=(-0.03, 1.03))
        for axes in (bounds, stops):
            axes.set_xticks(
                table["stage"], [f"{stage}\n{size:,}" for stage, size in table[["stage", "per_arm"]].values]
            )
            axes.set(xlabel="Stage, and patients per active arm", xlim=(0.7, len(table) + 0.3))
            axes.grid(axis="y", color=GRID)
            axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.25), ncols=2)
    return figure
