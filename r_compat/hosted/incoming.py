"""Plain values as medianapy sends them, made into Python's. What a bare vector or list cannot say has a `.type`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mediana_py.support.checks import listed

Sent = Mapping[str, Any]
TYPE = ".type"


def _with_gaps(values: Any) -> Any:
    """NA stands for None."""
    if not isinstance(values, np.ndarray) or values.dtype.kind != "f" or not np.isnan(values).any():
        return values
    items = values.astype(object)
    items[np.isnan(values)] = None
    return items.tolist()


def _named(sent: Sent) -> Any:
    """A Series serves both where names matter and where they are accidents, as on a number from `coef()`."""
    import pandas as pd

    names, values = listed(sent["names"]), listed(_with_gaps(sent["values"]))
    if len(values) > 1 and all(isinstance(value, str | None) for value in values) and any(values):
        return dict(zip(names, values))
    return pd.Series(values, index=names, dtype=object if None in values else None)


def _frame(sent: Sent) -> Any:
    import pandas as pd

    columns = [column if isinstance(column, np.ndarray | list) else [column] for column in sent["columns"]]
    for place in listed(sent["dates"]):
        columns[int(place) - 1] = pd.to_datetime(columns[int(place) - 1], unit="s")
    frame = pd.DataFrame(dict(enumerate(columns)))
    if sent["names"] is not None:
        frame.columns = listed(sent["names"])
    return frame if sent["rows"] is None else frame.set_axis(listed(sent["rows"]))


def from_r(sent: Any, other: Callable[[Sent], Any] | None = None) -> Any:
    """`other` makes whatever is not plain data: models, results and functions."""
    if isinstance(sent, list):
        return [from_r(item, other) for item in sent]
    if not isinstance(sent, dict):
        return _with_gaps(sent)
    if TYPE not in sent:
        return {name: from_r(item, other) for name, item in sent.items()}
    if sent[TYPE] in ("named", "frame"):
        return _named(sent) if sent[TYPE] == "named" else _frame(sent)
    if other is None:
        raise ValueError(f"it returned a {sent[TYPE]}, where plain values are needed")
    return other(sent)
