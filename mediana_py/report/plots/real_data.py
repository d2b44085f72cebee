"""Plots of the analyses of one trial."""

from typing import TYPE_CHECKING

import numpy as np

from mediana_py.real_data.closed_test import ClosedTestResults
from mediana_py.real_data.dunnett import DunnettResults
from mediana_py.real_data.run_analysis import AnalysisResults
from mediana_py.real_data.sequential_test import SequentialResults
from mediana_py.report.canvas import (
    INK,
    rows_figure,
    series_style,
    wrapped,
)
from mediana_py.report.diagrams import steps_figure
from mediana_py.support.checks import InputError
from mediana_py.support.results import plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@plot.register(DunnettResults)
def _dunnett(results: DunnettResults) -> "Figure":
    table = results.summary()
    figure, axes = rows_figure(table["arm"].tolist(), "Difference from control, with simultaneous interval", 0)
    limits = table[["lower", "upper"]].to_numpy()
    seen = np.array([0, *table["estimate"], *limits[np.isfinite(limits)]])
    low, high = seen.min() - 0.15 * np.ptp(seen) - 1e-9, seen.max() + 0.15 * np.ptp(seen) + 1e-9
    axes.hlines(table.index, *limits.clip(low, high).T, color=INK)
    axes.plot(table["estimate"], table.index, "o", color=INK)
    axes.set_xlim(low, high)
    return figure


@plot.register(ClosedTestResults)
def _closed_test(results: ClosedTestResults) -> "Figure":
    table = results.summary()
    if results.steps:
        return steps_figure(results.steps, table["hypothesis"].tolist())
    figure, axes = rows_figure(
        table["hypothesis"].tolist(), "Raw (open) and adjusted (filled) p-value", results.inputs["alpha"]
    )
    axes.hlines(table.index, table["p_value"], table["adjusted"], color=INK, linewidth=1)
    for column, face in (("p_value", "white"), ("adjusted", INK)):
        axes.plot(table[column], table.index, "o", color=INK, markerfacecolor=face)
    return figure


@plot.register(AnalysisResults)
def _analysis(results: AnalysisResults) -> "Figure":
    table = results.summary()
    tests, names = table.iloc[: results._tests], ["value", *table.columns[3:]]
    if tests.empty:
        raise InputError("plot: this analysis has no Test, so there is nothing to draw.")
    figure, axes = rows_figure(tests["id"].tolist(), "One-sided p-value (the line is at 0.025)", 0.025)
    for number, name in enumerate(names):
        style = series_style(number) | {"linestyle": "none"}
        axes.plot(tests[name], tests.index, label=wrapped(name if number else "Unadjusted", 40, 1), **style)
    axes.legend(frameon=False)
    return figure


@plot.register(SequentialResults)
def _sequential_test(results: SequentialResults) -> "Figure":
    titles = ["At the start", *(f"After look {look}" for look in range(1, len(results.graphs)))]
    return steps_figure(results.graphs, results.summary()["hypothesis"].tolist(), titles, results.inputs["alpha"])
