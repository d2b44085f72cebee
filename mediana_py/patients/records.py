"""One endpoint of one sample, in a block of trials."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mediana_py.support.arrays import Flags, Floats, Ints

COLUMNS = ("outcome", "patient.start.time", "patient.end.time", "patient.dropout.time", "patient.censor.indicator")
DATE_ROUNDING = 8 * 2.0**-52  # relative: dates this close are one, as 0.1 + 0.2 and 0.3 are
_FIELDS = ("outcome", "start", "end", "dropout", "censored")


@dataclass(frozen=True, eq=False)
class Patients:
    """Arrays are `[patient, trial]`, so that loops run across trials and vectorise. None stands for R's default.

    Where trials differ in size, `size` holds each one's, and outcomes past it are NaN.
    `shorter` is a prefix of these patients whose running sums can be carried on.
    `date` is that of the look at which they are seen; `column` cuts `end` there.
    """

    outcome: Floats
    start: Floats | None = None
    end: Floats | None = None
    dropout: Floats | None = None
    censored: Flags | None = None
    size: Ints | None = None
    shorter: "Patients | None" = None
    date: Floats | None = None

    def _mapped(self, change: Callable[[Any], Any], **others: Any) -> "Patients":
        arrays = self.outcome, self.start, self.end, self.dropout, self.censored
        return Patients(*[None if array is None else change(array) for array in arrays], **others)  # type: ignore[arg-type]

    def head(self, n: int, shorter: "Patients | None" = None) -> "Patients":
        return self._mapped(lambda array: array[:n], shorter=shorter)

    def heads(self, size: Ints) -> "Patients":
        """The first `size[trial]` patients of each trial."""
        cut, least = self.head(int(size.max())), int(size.min())
        outcome = cut.outcome.copy()
        np.copyto(outcome[least:], np.nan, where=np.arange(least, len(outcome))[:, None] >= size)
        return replace(cut, outcome=outcome, size=size)

    def in_order(self, rows: Ints) -> "Patients":
        return self._mapped(lambda array: np.take_along_axis(array, rows, axis=0), size=self.size)

    def trials(self, which: slice | Sequence[int]) -> "Patients":
        size = None if self.size is None else self.size[which]
        return self._mapped(lambda array: np.ascontiguousarray(array[:, which]), size=size)

    def blank(self, rows: int, trials: int, filled: int = 0) -> "Patients":
        """Room for patients of this kind. The caller fills the first rows; the rest have no outcome and no event."""

        def room(array: Any) -> Any:
            made = np.empty((rows, trials), dtype=array.dtype)
            made[filled:] = np.nan
            return made

        return self._mapped(room)

    def put(self, rows: slice, trials: slice | Ints, source: "Patients") -> None:
        for name in _FIELDS:
            if (array := getattr(source, name)) is not None:
                getattr(self, name)[rows, trials] = array

    def censoring(self) -> Flags:
        """`censored`, even where nobody can be."""
        return np.zeros(self.outcome.shape, dtype=bool) if self.censored is None else self.censored

    def sizes(self) -> Ints:
        return np.full(self.outcome.shape[1], len(self.outcome), np.int64) if self.size is None else self.size

    def has(self, name: str) -> bool:
        return getattr(self, _FIELDS[COLUMNS.index(name)]) is not None

    def column(self, name: str) -> Floats | Flags:
        """One of R's `COLUMNS`, as a view."""
        field = _FIELDS[COLUMNS.index(name)]
        default: Any = False if field == "censored" else np.nan
        array = getattr(self, field)
        if field == "end" and array is not None and self.date is not None:
            return np.fmin(array, self.date)
        return np.broadcast_to(default, self.outcome.shape) if array is None else array

    def of_trial(self, name: str, trial: int) -> Floats:
        return self.column(name)[: None if self.size is None else self.size[trial], trial].astype(float)


def joined(blocks: Sequence[Patients]) -> Patients:
    """Blocks of trials as one."""
    rows, edges = max(len(one.outcome) for one in blocks), np.cumsum([0, *(one.outcome.shape[1] for one in blocks)])
    whole = blocks[0].blank(rows, edges[-1])
    for block, first, last in zip(blocks, edges, edges[1:]):
        whole.put(slice(len(block.outcome)), slice(first, last), block)
    return whole
