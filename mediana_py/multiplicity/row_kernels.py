"""Running a procedure's kernel: interpreted for a few rows, so that nothing compiles, and compiled for many.

A kernel takes `(p, out, order, work, *tables)`: rows of p-values, rows to fill, scratch space for one row, and the
flat tables that were prepared for it.
"""

import sys
from functools import cached_property
from typing import Any

import numpy as np

from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import Kernel, compiled_as

INTERPRETED_STEPS = 300_000  # about as long as importing Numba and loading a compiled kernel takes
_LOADING_STEPS = 20_000  # and as loading it alone


def _rank_by_counting(values: Buffer, order: Buffer) -> None:
    # Quadratic, but free of the unpredictable branches that make small sorts slow.
    m = len(order)
    for i in range(m):
        rank, value = 0, values[i]
        for j in range(m):
            rank += (values[j] < value) | ((values[j] == value) & (j < i))
        order[rank] = i


@compiled_as(_rank_by_counting)
def sort_positions(values: Buffer, order: Buffer) -> None:
    """Fill `order` with the positions of the values from least to greatest, ties in their own order."""
    order[:] = sorted(range(len(order)), key=values.__getitem__)


class RowKernel:
    """A kernel with its tables. `steps` is the work per row, roughly; `width` is the length of a row of output."""

    def __init__(self, kernel: Kernel, m: int, *tables: Any, steps: int, work: int = 0, width: int = 0) -> None:
        self.kernel, self.m, self.steps = kernel, m, steps
        self.tables = [np.ascontiguousarray(table).ravel() for table in tables]
        self._work, self._width, self._block_steps = work or m, width or m, 0

    @cached_property
    def _lists(self) -> list[list[Any]]:
        return [table.tolist() for table in self.tables]

    def one(self, p: list[float]) -> Floats:
        if self.steps > INTERPRETED_STEPS:
            return self(np.array([p], dtype=float))[0]
        out = [0.0] * self._width
        self.kernel.interpreted((p,), (out,), [0] * self.m, [0.0] * self._work, *self._lists)
        return np.array(out, dtype=float)

    def __call__(self, p: Floats) -> Floats:
        out = np.empty((len(p), self._width))
        # Blocks count together, so a simulation soon compiles. A caller's loop over single rows never does.
        self._block_steps += len(p) * (self.steps + 20) if len(p) > 1 else 0
        worthwhile = self._block_steps > (_LOADING_STEPS if "numba" in sys.modules else INTERPRETED_STEPS)
        if self.kernel.loaded or worthwhile or self.steps > INTERPRETED_STEPS:
            p = np.require(p, float, ["C", "W"])
            self.kernel(p, out, np.empty(self.m, dtype=np.int64), np.empty(self._work), *self.tables)
        else:
            for index, row in enumerate(p.tolist()):
                out[index] = self.one(row)
        return out
