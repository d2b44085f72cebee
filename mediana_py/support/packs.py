"""Packs: one value from each of eight trials, which a kernel works on as it would on a single number.

Packs have arithmetic, comparisons and bitwise operators, and `where` in place of branches. Each trial's sums keep their
order, so they round as they would alone. A tile is an array `[row, WIDTH]`, with a pack in each row.

These are the definitions, in NumPy. `pack_code.py` gives kernels the same in vector instructions.
"""

from typing import Any

import numpy as np

from mediana_py.support.arrays import Buffer, Floats

Pack = Any
WIDTH = 8


class _Value(np.ndarray):
    """A pack is a value, as a number is: after `b = a`, `a += 1` leaves `b` alone. An array would change both."""

    def _not_in_place(self, other: Any) -> Any:
        return NotImplemented  # so Python computes `a = a + 1`

    __iadd__ = __isub__ = __imul__ = __itruediv__ = __ipow__ = __iand__ = __ior__ = __irshift__ = _not_in_place


def tiles_for(trials: int) -> int:
    return -(-trials // WIDTH)


def empty_tiles(count: int, rows: int) -> Floats:
    """`[tile, row, WIDTH]`, placed so that no pack lies across two cache lines."""
    room = np.empty((count * rows + 1) * WIDTH)
    skip = -room.__array_interface__["data"][0] // room.itemsize % WIDTH
    return room[skip : skip - WIDTH].reshape(count, rows, WIDTH)


def _copied(values: Buffer) -> Pack:
    """Whole numbers of any type become 64-bit and signed, as they do in a compiled kernel."""
    return values.astype(np.int64 if values.dtype.kind in "iu" else values.dtype).view(_Value)


def packed(value: float | Pack) -> Pack:
    """The same value in every trial. A pack stays as it is."""
    return _copied(np.full(WIDTH, value))


def load(tile: Buffer, row: int) -> Pack:
    return _copied(tile[row])


def store(tile: Buffer, row: int, value: Pack) -> None:
    tile[row] = value


def load_trials(row: Buffer, first: int) -> Pack:
    """From a value for each trial. Past the last it repeats the `first`."""
    part = row[first : first + WIDTH]
    return _copied(part if len(part) == WIDTH else np.append(part, np.repeat(part[0], WIDTH - len(part))))


def store_trials(row: Buffer, first: int, value: Pack) -> None:
    part = row[first : first + WIDTH]
    part[:] = packed(value)[: len(part)]


def where(condition: Pack, chosen: Pack, otherwise: Pack) -> Pack:
    return packed(np.where(condition, chosen, otherwise))


def anywhere(condition: Pack) -> bool:
    return bool(condition.any())


def as_number(condition: Pack) -> int:
    """With a bit for each trial, the first the lowest."""
    return int(condition @ (1 << np.arange(WIDTH)))


def bits_of(value: Pack) -> Pack:
    return value.view(np.int64)


def from_bits(bits: Pack) -> Pack:
    return bits.view(np.float64)


def sqrt(value: Pack) -> Pack:
    return np.sqrt(value)


def exp(value: Pack) -> Pack:
    return np.exp(value)


def log(value: Pack) -> Pack:
    return np.log(value)
