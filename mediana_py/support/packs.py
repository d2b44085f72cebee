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


def tiles_for(trials: int) -> int:
    return -(-trials // WIDTH)


def empty_tiles(count: int, rows: int) -> Floats:
    """`[tile, row, WIDTH]`, placed so that no pack lies across two cache lines."""
    room = np.empty((count * rows + 1) * WIDTH)
    skip = -room.__array_interface__["data"][0] // room.itemsize % WIDTH
    return room[skip : skip - WIDTH].reshape(count, rows, WIDTH)


def packed(value: float) -> Pack:
    """The same value in every trial."""
    return np.full(WIDTH, value)


def load(tile: Buffer, row: int) -> Pack:
    return tile[row].astype(np.int64 if tile.dtype == np.uint8 else tile.dtype)


def store(tile: Buffer, row: int, value: Pack) -> None:
    tile[row] = value


def load_trials(row: Buffer, first: int) -> Pack:
    """From a value for each trial. Past the last it repeats the `first`."""
    part = row[first : first + WIDTH]
    return np.append(part, np.repeat(part[0], WIDTH - len(part)))


def store_trials(row: Buffer, first: int, value: Pack) -> None:
    part = row[first : first + WIDTH]
    part[:] = value[: len(part)]


def where(condition: Pack, chosen: Pack, otherwise: Pack) -> Pack:
    return np.where(condition, chosen, otherwise)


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
