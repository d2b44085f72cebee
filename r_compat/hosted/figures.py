"""A result's figure for R: as pixels to draw on its device, or as a file."""

import inspect
import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from mediana_py.support.checks import refusal, unknown
from mediana_py.support.files import output_path, write_atomically
from mediana_py.support.results import Result

_FORMATS = (".png", ".pdf", ".svg")
_FILE_DPI = 200
_DPI_RANGE = 50, 400


def draw(result: Result, options: Mapping[str, Any], file: str | None, room: Any) -> dict[str, Any] | None:
    """`room` is the device's width and height in pixels, which the figure is drawn to fit."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    from mediana_py.report.canvas import offscreen

    path = None if file is None else output_path("plot: file", file)
    if path and path.suffix.lower() not in _FORMATS:
        raise refusal("plot: file", f"a file name that ends in {', '.join(_FORMATS)}", file)
    known = [name for name in inspect.signature(result.plot).parameters if name != "options"]
    for name in options.keys() - known:
        raise unknown("plot", "argument", name.replace("_", "."), [*(own.replace("_", ".") for own in known), "file"])
    with offscreen():
        figure = result.plot(**options)
        if path:
            figure.savefig(saved := io.BytesIO(), format=path.suffix[1:].lower(), dpi=_FILE_DPI)
            write_atomically(path, saved.getvalue())
            return None
        figure.set_dpi(np.clip(min(room / figure.get_size_inches()), *_DPI_RANGE))
        (canvas := FigureCanvasAgg(figure)).draw()
    pixels = np.asarray(canvas.buffer_rgba())
    return {"size": np.array(pixels.shape[:2]), "pixels": pixels.tobytes()}
