"""A matplotlib figure that works with pyplot and without it."""

import io
import sys
import warnings
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure


def png(figure: Figure, dpi: int = 170) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables carry the same labels as text
        figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


class Chart(Figure):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        FigureCanvasAgg(self)

    def join_pyplot(self) -> None:
        """Become pyplot's current figure."""
        from matplotlib import pyplot

        manager = self.canvas.manager
        if manager and pyplot.fignum_exists(manager.num) and pyplot.figure(manager.num) is self:
            return
        limit, matplotlib.rcParams["figure.max_open_warning"] = matplotlib.rcParams["figure.max_open_warning"], 0
        try:
            pyplot.figure(FigureClass=lambda *_, **__: self)  # type: ignore[arg-type]
        finally:
            matplotlib.rcParams["figure.max_open_warning"] = limit

    def show(self, warn: bool = True) -> None:
        """As `pyplot.show`, so that a script waits while the window is open."""
        from matplotlib import pyplot

        self.join_pyplot()
        pyplot.show()

    def _repr_png_(self) -> bytes:
        return png(self, 110)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        """A notebook that shows it as a cell's value must not show it again as an open figure."""
        if (pyplot := sys.modules.get("matplotlib.pyplot")) and "inline" in matplotlib.get_backend():
            pyplot.close(self)
        return {}
