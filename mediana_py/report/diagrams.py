"""Drawings of graphs and of gatekeeping strategies. Hypotheses are H1, H2, ...; a caption or table names them."""

import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.multiplicity.gates import Gates
from mediana_py.report.canvas import INK, WIDTH, chart, wrapped
from mediana_py.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_NODES = 16
_ALONG = np.linspace(0, 1, 101)[:, None]


def _share(value: float) -> str:
    return f"{value:.3g}" if value == 1 or f"{value:.3g}" != "1" else f"1−{1 - value:.1g}"


def _arrow(axes: Any, start: Floats, end: Floats, radius: float, bend: float, dashed: bool = False) -> Floats:
    """Draw an arrow between two nodes' rims, and give the points along it."""
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path

    control = (start + end) / 2 + bend * np.array([end[1] - start[1], start[0] - end[0]])
    points = (1 - _ALONG) ** 2 * start + 2 * _ALONG * (1 - _ALONG) * control + _ALONG**2 * end
    points = points[np.minimum(np.hypot(*(points - start).T), np.hypot(*(points - end).T)) >= radius]
    axes.plot(*points[:-3].T, color="#333333", linewidth=0.9, linestyle="--" if dashed else "-", zorder=2)
    head = FancyArrowPatch(
        path=Path(points[[-8, -1]]), arrowstyle="-|>", mutation_scale=9, color="#333333", linewidth=0
    )
    axes.add_patch(head)
    return points


def _node(axes: Any, at: Floats, radius: float, text: str, size: float, gone: bool = False) -> None:
    from matplotlib.patches import Circle

    edge, face = ("#999999", "white") if gone else (INK, "#e8edf3")
    axes.add_patch(Circle(tuple(at), radius, facecolor=face, edgecolor=edge, linestyle=":" if gone else "-", zorder=3))
    axes.text(*at, text, ha="center", va="center", fontsize=size, color="#666666" if gone else "black", zorder=4)


def draw_graph(axes: Any, weight: Floats, transition: Floats, removed: Collection[int] = (), size: float = 8) -> None:
    m = len(weight)
    angles = math.pi / 2 + math.pi / m - 2 * math.pi * np.arange(m) / m
    centres, radius = np.column_stack([np.cos(angles), np.sin(angles)]), min(0.27, 1.45 / m)
    labels = [np.array([9.0, 9.0])]
    for i, j in zip(*np.nonzero(transition)):
        points = _arrow(axes, centres[i], centres[j], radius, 0.16 if transition[j, i] else 0.0)
        # A label sits near its arrow's tail, unless another label is there already.
        spots = [points[int(share * len(points))] for share in (0.33, 0.2, 0.48, 0.62)]
        labels.append(max(spots, key=lambda spot: min(0.3, *(np.hypot(*(spot - other)) for other in labels))))
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        axes.text(
            *labels[-1], _share(transition[i, j]), ha="center", va="center", fontsize=size - 1, bbox=box, zorder=5
        )
    for index, centre in enumerate(centres):
        gone = index in removed
        _node(axes, centre, radius, f"H{index + 1}" + ("" if gone else f"\n{_share(weight[index])}"), size, gone)
    low, high = centres.min(axis=0) - 0.38, centres.max(axis=0) + 0.38
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.axis("off")


def graph_figure(weight: Floats, transition: Floats) -> "Figure":
    side = min(WIDTH, 1.8 + 0.42 * len(weight))
    with chart(side, side * (0.4 if len(weight) < 3 else 0.92)) as figure:
        draw_graph(figure.add_subplot(), weight, transition)
    return figure


def steps_figure(steps: Sequence[Any], names: Sequence[str], titles: Sequence[str] = (), alpha: float = 1) -> "Figure":
    """With `alpha`, the nodes show levels in place of weights."""
    m = len(names)
    columns = min(len(steps), 3 if m <= 3 else 2 if m <= 8 else 1)
    rows, side = math.ceil(len(steps) / columns), min(3.4 if m <= 8 else WIDTH, WIDTH / columns)
    with chart(columns * side, rows * (side * (0.4 if m < 3 else 0.92) + 0.3)) as figure:
        for number, step in enumerate(steps):
            axes = figure.add_subplot(rows, columns, number + 1)
            draw_graph(axes, alpha * step.weight, step.transition, [one - 1 for one in step.removed], 7)
            title = (
                titles[number] if titles else f"{number}. Reject {names[step.removed[-1] - 1]}" if number else "Start"
            )
            axes.set_title(wrapped(title, 30, 2))
    return figure


def gates_figure(gates: Gates) -> "Figure":
    from matplotlib.patches import FancyBboxPatch

    widest, radius = max(map(len, gates.families)), 0.27
    width, depth = 2.9 + 1.05 * widest, 1.45 * len(gates.families) - 0.3
    scale = min(0.68, WIDTH / width, 8 / depth)
    with chart(scale * width + 0.2, scale * depth + 0.1) as figure:
        axes, centres, size = figure.add_subplot(), np.zeros((len(gates.serial), 2)), min(8, 4 + 7 * scale)
        for row, (family, proc, gamma) in enumerate(zip(gates.families, gates.procs, gates.gammas)):
            y = -1.45 * row
            box = FancyBboxPatch(
                (0.1, y - 0.35), width - 0.2, 0.7, "round,pad=0.08", facecolor="#f6f6f6", edgecolor="#999999"
            )
            axes.add_patch(box)
            label = f"Family {row + 1}\n{PROCEDURES.methods[proc].label}, γ = {gamma:g}"
            axes.text(0.2, y, label, va="center", fontsize=size)
            if row:
                axes.annotate(
                    "",
                    (1.2, y + 0.43),
                    (1.2, y + 1.02),
                    arrowprops={"facecolor": INK, "edgecolor": "none", "width": 3, "headwidth": 9, "headlength": 7},
                )
            for place, member in enumerate(family):
                centres[member] = 3.3 + 1.05 * (place + (widest - len(family)) / 2), y
                _node(axes, centres[member], radius, f"H{member + 1}", size)
        # A serial restriction that follows from two others needs no arrow of its own.
        for waits, dashed in ((gates.serial & ~(gates.serial @ gates.serial), False), (gates.parallel, True)):
            for later, earlier in zip(*np.nonzero(waits & ~np.eye(len(waits), dtype=bool))):
                adjacent = math.isclose(abs(centres[later, 1] - centres[earlier, 1]), 1.45)
                _arrow(axes, centres[earlier], centres[later], radius, 0.0 if adjacent else 0.3, dashed)
        axes.set(xlim=(-0.05, width + 0.05), ylim=(0.55 - depth, 0.55), aspect="equal")
        axes.axis("off")
    return figure
