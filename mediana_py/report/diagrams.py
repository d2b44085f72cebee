"""Drawings of graphs and of gatekeeping strategies."""

import math
import textwrap
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.multiplicity.gates import Gates
from mediana_py.planning.wording import numbered_hypotheses
from mediana_py.real_data.hypotheses import Step
from mediana_py.report.canvas import GREY, INK, WIDTH, chart, wrapped
from mediana_py.report.document import text_width
from mediana_py.report.graph_layout import Edge, centres_of, label_spots, routes
from mediana_py.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_NODES = 16
_LETTER, _LINE = 0.07, 0.135  # inches, at 8 points
_TALLEST = 7.5
_MOST_PLAIN_ARROWS, _MOST_LISTED = 14, 6


def _share(value: float) -> str:
    return f"{value:.3g}" if value == 1 or f"{value:.3g}" != "1" else f"1−{1 - value:.1g}"


def _node_names(names: Sequence[str], m: int) -> list[str]:
    """Names that are cut short get their numbers, so that no two look alike."""
    whole = [str(name) for name in names] or numbered_hypotheses(m)
    short = [wrapped(name, 14, 4) for name in whole]
    return short if len(set(short)) == m else [wrapped(f"{k}. {name}", 14, 4) for k, name in enumerate(whole, 1)]


def _half_size(texts: Sequence[str], more_lines: int) -> Floats:
    letters = max(6, *(text_width(line) for text in texts for line in text.split("\n")))
    lines = max(text.count("\n") + 1 for text in texts) + more_lines
    return np.array([letters * _LETTER + 0.14, lines * _LINE + 0.12]) / 2


@dataclass(frozen=True)
class Drawing:
    """A graph laid out. A `two_way` arrow stands for both directions; `note` has the shares that found no place."""

    texts: list[str]
    removed: Collection[int]
    centres: Floats
    half: Floats
    curves: dict[Edge, Floats]
    two_way: Collection[Edge]
    labels: dict[Edge, tuple[Floats, str]]
    note: str

    @property
    def corners(self) -> Floats:
        points = np.vstack([self.centres - self.half, self.centres + self.half, *self.curves.values()])
        below = _LINE * (self.note.count("\n") + 1.5) * bool(self.note)
        return np.array([points.min(axis=0) - (0.14, 0.09 + below), points.max(axis=0) + np.array([0.14, 0.09])])


def laid_out(
    weight: Floats,
    transition: Floats,
    names: Sequence[str] = (),
    removed: Collection[int] = (),
    start: Step | None = None,
) -> Drawing:
    """With `start`, an earlier state of the graph, the nodes keep the places that they had in it."""
    short = _node_names(names, len(weight))
    half = _half_size(short, 1)
    centres = centres_of(start.weight, start.transition, half) if start else centres_of(weight, transition, half)
    shares = {(int(i), int(j)): _share(transition[i, j]) for i, j in zip(*np.nonzero(transition))}
    crowded = len(shares) > _MOST_PLAIN_ARROWS
    two_way = [(i, j) for i, j in shares if crowded and i < j and shares.get((j, i)) == shares[i, j]]
    curves = routes([edge for edge in shares if edge[::-1] not in two_way], centres, half)
    if len(shares) > _MOST_LISTED and len(alike := set(shares.values())) == 1 and alike != {"1"}:
        spots, note = {}, f"Every arrow passes on {alike.pop()}."
    else:
        sizes = {edge: np.array([0.031 * len(shares[edge]) + 0.015, 0.06]) for edge in curves}
        spots = label_spots(curves, sizes, centres, half)
        left = [
            f"{short[i]} {'↔' if (i, j) in two_way else '→'} {short[j]}: {shares[i, j]}".replace("\n", " ")
            for i, j in curves
            if (i, j) not in spots
        ]
        note = "; ".join(left) if len(left) <= _MOST_LISTED else f"{len(left)} arrows have no room for their shares."
    note = textwrap.fill(note, int((np.ptp(centres[:, 0]) + 2 * half[0]) / 0.06))
    texts = [f"{name}\n{'rejected' if k in removed else _share(weight[k])}" for k, name in enumerate(short)]
    labels = {edge: (spot, shares[edge]) for edge, spot in spots.items()}
    return Drawing(texts, removed, centres, half, curves, two_way, labels, note)


def _arrow(axes: Any, points: Floats, size: float, dashed: bool = False, two_way: bool = False) -> None:
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path

    line = points[int(two_way) : -1]
    axes.plot(*line.T, color="#333333", linewidth=0.8, linestyle="--" if dashed else "-", zorder=2)
    for ends in ([-5, -1], [4, 0])[: 1 + two_way]:
        style: dict[str, Any] = {"mutation_scale": 1.3 * size, "color": "#333333", "linewidth": 0}
        axes.add_patch(FancyArrowPatch(path=Path(points[ends]), arrowstyle="-|>", zorder=2, **style))


def _node(axes: Any, at: Floats, half: Floats, text: str, size: float, gone: bool = False) -> None:
    from matplotlib.patches import FancyBboxPatch

    edge, face = ("#999999", "white") if gone else (INK, "#e8edf3")
    style: dict[str, Any] = {"facecolor": face, "edgecolor": edge, "linestyle": ":" if gone else "-", "zorder": 3}
    width, height = 2 * half
    axes.add_patch(FancyBboxPatch(tuple(at - half), width, height, "round,pad=0,rounding_size=0.07", **style))
    axes.text(*at, text, ha="center", va="center", fontsize=size, color=GREY if gone else "black", zorder=4)


def _draw(axes: Any, drawing: Drawing, corners: Floats, size: float) -> None:
    for edge, points in drawing.curves.items():
        _arrow(axes, points, size, two_way=edge in drawing.two_way)
    for spot, text in drawing.labels.values():
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
        axes.text(*spot, text, ha="center", va="center", fontsize=size * 7 / 8, bbox=box, zorder=5)
    for index, (centre, text) in enumerate(zip(drawing.centres, drawing.texts)):
        _node(axes, centre, drawing.half, text, size, index in drawing.removed)
    if drawing.note:
        axes.text(corners[:, 0].mean(), corners[0, 1], drawing.note, ha="center", va="bottom", fontsize=size * 7 / 8)
    axes.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect="equal")
    axes.axis("off")


def graph_figure(weight: Floats, transition: Floats, names: Sequence[str] = ()) -> "Figure":
    drawing = laid_out(weight, transition, names)
    width, height = np.ptp(drawing.corners, axis=0)
    scale = min(1.1, (WIDTH - 0.1) / width, _TALLEST / height)
    with chart(scale * width + 0.1, scale * height + 0.1) as figure:
        _draw(figure.add_subplot(), drawing, drawing.corners, 8 * scale)
    return figure


def steps_figure(steps: Sequence[Step], names: Sequence[str], titles: Sequence[str] = (), alpha: float = 1) -> "Figure":
    """With `alpha`, the nodes show levels in place of weights."""
    drawings = [
        laid_out(alpha * step.weight, step.transition, names, [one - 1 for one in step.removed], steps[0])
        for step in steps
    ]
    every = np.vstack([drawing.corners for drawing in drawings])
    corners = np.array([every.min(axis=0), every.max(axis=0)])
    width, height = np.ptp(corners, axis=0)
    columns = max(1, min(len(steps), 3, int(WIDTH / (0.78 * width))))
    rows, scale = math.ceil(len(steps) / columns), min(1, (WIDTH / columns - 0.15) / width)
    with chart(columns * max(2, scale * width + 0.15), rows * (scale * height + 0.4)) as figure:
        for number, (step, drawing) in enumerate(zip(steps, drawings)):
            axes = figure.add_subplot(rows, columns, number + 1)
            _draw(axes, drawing, corners, 8 * scale)
            title = (
                titles[number] if titles else f"{number}. Reject {names[step.removed[-1] - 1]}" if number else "Start"
            )
            axes.set_title(wrapped(title, 72 // columns, 2), fontweight="bold")
    return figure


def gates_figure(gates: Gates, names: Sequence[str] = ()) -> "Figure":
    from matplotlib.patches import FancyBboxPatch

    texts, widest = _node_names(names, len(gates.serial)), max(map(len, gates.families))
    half, margin = _half_size(texts, 0), 1.75
    band, across = max(half[1] + 0.08, 0.22), 2 * half[0] + 0.25
    width, down = margin + across * widest, 2 * band + 0.45
    depth, centres = down * len(gates.families) - 0.35, np.zeros((len(texts), 2))
    scale = min(1, (WIDTH - 0.1) / (width + 0.1), _TALLEST / depth)
    with chart(scale * (width + 0.1) + 0.1, scale * depth + 0.1) as figure:
        axes, size = figure.add_subplot(), 8 * scale
        for row, (family, proc, gamma) in enumerate(zip(gates.families, gates.procs, gates.gammas)):
            y, shape = -down * row, "round,pad=0,rounding_size=0.05"
            axes.add_patch(FancyBboxPatch((0, y - band), width, 2 * band, shape, fc="#f6f6f6", ec="#999999"))
            label = f"Family {row + 1}\n{PROCEDURES.methods[proc].label}, γ = {gamma:g}"
            axes.text(0.1, y, label, va="center", fontsize=size)
            if row:
                style = {"facecolor": INK, "edgecolor": "none", "width": 3, "headwidth": 9, "headlength": 7}
                axes.annotate("", (0.7, y + band), (0.7, y + down - band), arrowprops=style)
            for place, member in enumerate(family):
                centres[member] = margin + across * (place + (widest - len(family) + 1) / 2), y
                _node(axes, centres[member], half, texts[member], size)
        # A serial restriction that follows from two others needs no arrow of its own.
        waits = (gates.serial & ~(gates.serial @ gates.serial)) | gates.parallel
        edges = [(int(earlier), int(later)) for later, earlier in zip(*np.nonzero(waits)) if earlier != later]
        for (earlier, later), points in routes(edges, centres, half).items():
            _arrow(axes, points, size, dashed=not gates.serial[later, earlier])
        axes.set(xlim=(-0.05, width + 0.05), ylim=(band + 0.05 - depth, band + 0.05), aspect="equal")
        axes.axis("off")
    return figure
