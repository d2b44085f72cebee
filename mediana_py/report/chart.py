"""A matplotlib figure that needs neither a display nor pyplot."""

import io
import warnings
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure


def png(figure: Figure, dpi: int = 170) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables carry the same labels as text
        figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


class Chart(Figure):
    """Shows itself in a notebook, though pyplot has never heard of it."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        FigureCanvasAgg(self)

    def _repr_png_(self) -> bytes:
        return png(self, 110)
