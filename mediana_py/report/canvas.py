"""Figures that need no display, keep users' text as text, and can be read in greyscale."""

import math
import textwrap
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py.report.document import Picture, printable
from mediana_py.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS = 60
WIDTH = 6.5
INK, ACCENT, GREY, GRID = "#1f3a5f", "#d55e00", "#666666", "#e3e3e3"
_COLOURS = (INK, ACCENT, "#009e73", "#000000", "#cc79a7", "#0072b2", "#b8860b", GREY, "#7b3294")
TARGET_LINE: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 1}
_MARKERS = "os^DvPX<>h*"
_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))
_WIDER_FONTS = (
    "Noto Sans CJK JP", "Noto Sans JP", "Hiragino Sans", "PingFang SC", "Yu Gothic", "Microsoft YaHei",
    "Malgun Gothic", "IPAGothic", "WenQuanYi Zen Hei", "Droid Sans Fallback", "Arial Unicode MS",
)  # fmt: skip
_SHARES = ("Power", "Probability")
_OFFSCREEN = ContextVar("offscreen", default=False)


@contextmanager
def offscreen() -> Iterator[None]:
    """Figures made within are kept from pyplot, which would hold on to them and might open a window."""
    token = _OFFSCREEN.set(True)
    try:
        yield
    finally:
        _OFFSCREEN.reset(token)


@cache
def _fonts() -> list[str]:
    from matplotlib import font_manager

    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _WIDER_FONTS if name in installed)]


@contextmanager
def chart(width: float, height: float) -> Iterator["Figure"]:
    import matplotlib

    from mediana_py.report.chart import Chart

    style = {"text.parse_math": False, "text.usetex": False, "font.family": _fonts(), "font.size": 8}
    style |= {"axes.titlesize": 8.5, "axes.spines.top": False, "axes.spines.right": False}
    with matplotlib.rc_context(style):  # type: ignore[arg-type]
        figure = Chart((width, height), layout="constrained")
        yield figure
    # Windows can be made only in the main thread, and only if the chosen backend finds its display.
    if not _OFFSCREEN.get() and threading.current_thread() is threading.main_thread():
        with suppress(Exception):
            figure.join_pyplot()


def picture(caption: str, figure: "Figure") -> Picture:
    from mediana_py.report.chart import png

    width, height = figure.get_size_inches()
    return Picture(caption, png(figure), (float(width), float(height)))


def wrapped(text: Any, width: int, lines: int = 3) -> str:
    parts = printable(text).split("\n")
    return "\n".join(textwrap.fill(part, width, max_lines=lines, placeholder="…") for part in parts)


@dataclass(frozen=True)
class Panel:
    """`values` and `errors` are `[series, x]`. An x of numbers gives curves, and an x of names gives a dot chart.

    `ticks` names each x of a curve, and `target` is marked by a line.
    """

    title: str
    x: Sequence[Any]
    values: Floats
    errors: Floats
    measure: str = "Power"
    target: float | None = None
    ticks: Sequence[str] = ()


def series_style(number: int) -> dict[str, Any]:
    colour = _COLOURS[number % len(_COLOURS)]
    style = {"color": colour, "marker": _MARKERS[number % len(_MARKERS)], "linestyle": _DASHES[number % len(_DASHES)]}
    return style | {"markersize": 4, "linewidth": 1.1, "markerfacecolor": "white" if number % 2 else colour}


def _curves(axes: Any, panel: Panel, across: str, names: Sequence[str]) -> None:
    from matplotlib.ticker import MaxNLocator

    order = np.argsort(panel.x)
    x = np.array(panel.x)[order]
    for number, (values, errors) in enumerate(zip(panel.values[:, order], 1.96 * panel.errors[:, order])):
        style = series_style(number)
        axes.fill_between(x, values - errors, values + errors, color=style["color"], alpha=0.12, linewidth=0)
        axes.plot(x, values, label=names[number], **style)
    axes.set(xlabel=across, ylabel=panel.measure)
    if panel.ticks:
        slanted = {"rotation": 30, "ha": "right"} if sum(map(len, panel.ticks)) > 22 else {}
        axes.set_xticks(panel.x, [wrapped(tick, 18, 1) for tick in panel.ticks], **slanted)
    elif len(x) <= 5 and np.diff(x).min() >= np.ptp(x) / 5:
        axes.set_xticks(x)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.grid(axis="y", color=GRID)


def _dots(axes: Any, panel: Panel, names: Sequence[str]) -> None:
    from matplotlib.ticker import MaxNLocator

    rows, count = np.arange(len(panel.x)), len(panel.values)
    for number, (values, errors) in enumerate(zip(panel.values, panel.errors)):
        offset, style = 0.75 * (number - (count - 1) / 2) / count, series_style(number) | {"linestyle": "none"}
        axes.errorbar(values, rows + offset, xerr=1.96 * np.nan_to_num(errors), label=names[number], **style)
    for row in rows[1::2]:
        axes.axhspan(row - 0.5, row + 0.5, color="#f3f3f3", zorder=0)
    axes.set_yticks(rows, [wrapped(name, 22, 2) for name in panel.x])
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel=panel.measure)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.grid(axis="x", color=GRID)


def _one_scale(every: Sequence[Any], axis: str) -> None:
    limits = [limit for axes in every for limit in getattr(axes, f"get_{axis}lim")()]
    for axes in every[1:]:
        getattr(axes, f"share{axis}")(every[0])
    if every:
        spare = 0.03 * (max(limits) - min(limits))
        every[0].set(**{f"{axis}lim": (min(limits) - spare, max(limits) + spare)})
        every[0].locator_params(axis, nbins=6, steps=[1, 2, 5, 10])


def panels_figure(panels: Sequence[Panel], series: Sequence[str], across: str | None) -> "Figure":
    """Panels in a grid over one legend. `across` names the x axis of curves, and is None for dot charts.

    Panels of power share one scale.
    """
    from matplotlib.lines import Line2D

    columns = min(len(panels), 2 if not across or len(panels) == 4 else 4 if len(panels) in (7, 8) else 3)
    rows, names = math.ceil(len(panels) / columns), [wrapped(name, 44, 2) for name in series]
    dots = max(len(panel.x) for panel in panels) * max(0.3, 0.11 * len(series))
    per_line = max(
        1, min(len(names), int(WIDTH / (0.75 + 0.07 * max(len(line) for name in names for line in name.split("\n")))))
    )
    legend = 0.1 + 0.2 * math.ceil(len(names) / per_line) * max(name.count("\n") + 1 for name in names)
    height = (1.8 if len(panels) > 1 else 3.2) if across else 1.0 + min(dots, 7.0)
    with chart(WIDTH, rows * height + legend * (len(names) > 1)) as figure:
        shares = []
        for number, panel in enumerate(panels, 1):
            axes = figure.add_subplot(rows, columns, number)
            axes.set_axisbelow(True)
            axes.set_title(wrapped(panel.title, (88 if across else 64) // columns, 2))
            if across:
                _curves(axes, panel, across, names)
            else:
                _dots(axes, panel, names)
            if panel.target is not None:
                (axes.axhline if across else axes.axvline)(panel.target, **TARGET_LINE)
            if panel.measure in _SHARES:
                shares.append(axes)
        _one_scale(shares, "y" if across else "x")
        for number, axes in enumerate(shares if across and len(shares) == len(panels) else ()):
            if number % columns:
                axes.set_ylabel("")
                axes.tick_params(labelleft=False)
        if len(names) > 1:
            unjoined: dict[str, Any] = {} if across else {"linestyle": "none"}
            keys = [Line2D([], [], **series_style(number) | unjoined) for number in range(len(names))]
            figure.legend(keys, names, loc="outside lower center", ncols=per_line, frameon=False, handlelength=3)
    return figure


def rows_figure(names: list[str], measure: str, line: float) -> tuple["Figure", Any]:
    """An empty chart with a row per name, and a dashed line to judge them by."""
    with chart(WIDTH, 1.0 + 0.32 * len(names)) as figure:
        axes = figure.add_subplot()
        axes.set_yticks(range(len(names)), [wrapped(name, 34, 2) for name in names])
        axes.set(ylim=(len(names) - 0.5, -0.5), xlabel=measure)
        axes.axvline(line, **TARGET_LINE)
    return figure, axes
