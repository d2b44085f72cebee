"""Plots of one hypothesis's bounds, of the sizes that go with them, and of a trial's path between them."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py.planning.group_sequential import SequentialDesign
from mediana_py.planning.protocol import futility_of
from mediana_py.planning.sequential_inference import SequentialInference
from mediana_py.planning.survival_size import SurvivalSize
from mediana_py.planning.two_arm import SequentialSize
from mediana_py.report.canvas import GREY, GRID, INK, WIDTH, chart, series_style
from mediana_py.sequential.design import Plan
from mediana_py.support.results import plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LABELS = 6
_CHARACTER = 0.026  # the width of one in a label, as a share of the last look's x


def _labels(x: Any, values: Any, digits: str, widest: float) -> list[tuple[str, tuple[float, float]]]:
    """Each text with its point, from the last look back. One that would run into the next is left out."""
    labels, edge = [], np.inf
    for point in zip(x[::-1], values[::-1]):
        text = format(point[1] + 0.0, digits)  # the sum turns -0 into 0
        reach = _CHARACTER * len(text) * widest / 2
        if point[0] + reach <= edge:
            labels.append((text, point))
            edge = point[0] - reach
    return labels


def _curves(axes: Any, x: Any, curves: dict[str, Any], digits: str) -> None:
    """Each curve's values are written on its outer side."""
    upward = not np.nansum(np.nan_to_num(np.subtract(*list(curves.values())), posinf=0)) < 0
    for number, (name, values) in enumerate(curves.items()):
        if (shown := np.isfinite(values)).any():
            points = np.asarray(x)[shown], np.asarray(values)[shown]
            axes.plot(*points, label=name, **series_style(number))
            offset = {"xytext": (0, 6 if upward != bool(number) else -12), "textcoords": "offset points"}
            for text, point in _labels(*points, digits, max(x)) if len(x) <= _MOST_LABELS else ():
                axes.annotate(text, point, ha="center", fontsize=7, **offset)
    axes.set_xlim(0, 1.1 * max(x))
    axes.margins(y=0.15)
    axes.grid(axis="y", color=GRID)


def _bounds(axes: Any, plan: Plan, x: Any, across: str) -> None:
    lower = {"Harm": plan.lower} if plan.rules.two_sided else {"Futility": futility_of(plan)}
    _curves(axes, x, {"Efficacy": plan.upper, **lower}, ".2f")
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.set(xlabel=across, ylabel="z")


def _sized(left: Any, right: Any, results: SequentialSize | SurvivalSize, size: str, effect: str) -> None:
    table = results.summary()
    _bounds(left, results._plan, table[size], size.capitalize())
    left.legend(frameon=False)
    _curves(right, table[size], {name: table[f"{name}_effect"] for name in ("efficacy", "futility")}, ".3g")
    right.set(xlabel=size.capitalize(), ylabel=f"Observed {effect} at the bound")


@plot.register(SequentialDesign)
def _design(results: SequentialDesign) -> "Figure":
    table = results.summary()
    with chart(WIDTH, 3.0) as figure:
        left, right = figure.subplots(1, 2)
        _bounds(left, results._plan, table["information"], "Information")
        left.legend(frameon=False)
        for number, name in enumerate(("alternative", "null")):
            stopped = np.cumsum(results._chances(name).stops)
            right.plot(table["information"], stopped, label=name.capitalize(), **series_style(number + 2))
        right.set(xlabel="Information", ylabel="Chance of having stopped", xlim=left.get_xlim(), ylim=(-0.03, 1.03))
        right.legend(frameon=False)
    return figure


@plot.register(SequentialSize)
def _size(results: SequentialSize) -> "Figure":
    with chart(WIDTH, 3.0) as figure:
        left, right = figure.subplots(1, 2)
        _sized(left, right, results, "patients", "difference")
    return figure


@plot.register(SurvivalSize)
def _survival(results: SurvivalSize) -> "Figure":
    table, trial = results.summary(), results._trial
    with chart(WIDTH, 5.4 if trial else 3.0) as figure:
        grid = figure.add_gridspec(2 if trial else 1, 2)  # the layout keeps panels apart only within one grid
        _sized(figure.add_subplot(grid[0, 0]), figure.add_subplot(grid[0, 1]), results, "events", "hazard ratio")
        if trial:
            axes = figure.add_subplot(grid[1, :], xlabel="Time", ylabel="Expected number")
            dates = np.linspace(0, table["time"].iloc[-1], 121)
            axes.plot(dates, trial.patients(dates), color=GREY, linestyle="--", label="Patients")
            axes.plot(dates, [trial.events(date).sum() for date in dates], color=INK, label="Events")
            axes.plot(table["time"], table["events"], "o", color=INK, label="Looks")
            axes.vlines(table["time"], 0, table["events"], color=GREY, linewidth=0.6)
            axes.set(xlim=0, ylim=0)
            axes.legend(frameon=False)
    return figure


@plot.register(SequentialInference)
def _inference(results: SequentialInference) -> "Figure":
    table, plan = results.summary(), results._plan
    with chart(WIDTH, 3.0) as figure:
        left, right = figure.subplots(1, 2)
        _bounds(left, plan, plan.information, "Information")
        left.plot(table["information"], table["z"], label="Observed", **series_style(2))
        left.legend(frameon=False)
        bounded = table[np.isfinite(table["repeated_upper"])]
        right.vlines(bounded["information"], bounded["repeated_lower"], bounded["repeated_upper"], color=INK)
        right.plot(table["information"], table["effect"], "o", color=INK)
        right.axhline(0, color=GREY, linewidth=0.6)
        right.set(xlabel="Information", ylabel="Effect, with its repeated interval", xlim=left.get_xlim())
    return figure
