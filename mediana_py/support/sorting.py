"""Sorting the values of each trial, a pack of trials at a time.

Batcher's (1968) bitonic network makes the same comparisons whatever the values, so trials go through it side by side.
"""

from typing import NamedTuple

import numpy as np

from mediana_py.support.arrays import Buffer, Floats, Ints
from mediana_py.support.jit import helper, kernel, rare_helper
from mediana_py.support.packs import (
    WIDTH,
    Pack,
    anywhere,
    empty_tiles,
    load,
    load_trials,
    store,
    store_trials,
    tiles_for,
    where,
)

_CACHED = 256  # rows that fit the first-level cache


@helper
def _in_order(a: Pack, b: Pack) -> tuple[Pack, Pack]:
    return where(a < b, a, b), where(a < b, b, a)


@helper
def _exchange(tile: Buffer, rows: tuple[int, ...], unsorted: bool, mirrored: bool, steps: int) -> None:
    """Up to three steps of the network on eight rows, which stay in registers meanwhile."""
    a, b, c, d = load(tile, rows[0]), load(tile, rows[1]), load(tile, rows[2]), load(tile, rows[3])
    e, f, g, h = load(tile, rows[4]), load(tile, rows[5]), load(tile, rows[6]), load(tile, rows[7])
    if unsorted:
        (a, b), (c, d), (e, f), (g, h) = _in_order(a, b), _in_order(c, d), _in_order(e, f), _in_order(g, h)
        (a, c), (b, d), (e, g), (f, h) = _in_order(a, c), _in_order(b, d), _in_order(e, g), _in_order(f, h)
        (b, c), (f, g) = _in_order(b, c), _in_order(f, g)
    if mirrored:
        (a, h), (b, g), (c, f), (d, e) = _in_order(a, h), _in_order(b, g), _in_order(c, f), _in_order(d, e)
    else:
        (a, e), (b, f), (c, g), (d, h) = _in_order(a, e), _in_order(b, f), _in_order(c, g), _in_order(d, h)
    if steps >= 2:
        (a, c), (b, d), (e, g), (f, h) = _in_order(a, c), _in_order(b, d), _in_order(e, g), _in_order(f, h)
    if steps == 3:
        (a, b), (c, d), (e, f), (g, h) = _in_order(a, b), _in_order(c, d), _in_order(e, f), _in_order(g, h)
    for place, value in enumerate((a, b, c, d, e, f, g, h)):
        store(tile, rows[place], value)


@helper
def _four_rows(first: int, gap: int, size: int) -> tuple[int, int, int, int]:
    """Row `size` is infinite, and stands for all that follow it."""
    return min(first, size), min(first + gap, size), min(first + 2 * gap, size), min(first + 3 * gap, size)


@helper
def _split(
    tile: Buffer, size: int, start: int, stop: int, run: int, unsorted: bool, mirrored: bool, steps: int
) -> None:
    """Split each bitonic run into 2^steps, each below the next. Two sorted halves are bitonic if one is `mirrored`."""
    gap, low = run >> 3, start
    while low + gap < stop:
        high = (low ^ (run - 1)) - 3 * gap if mirrored else low + 4 * gap
        _exchange(tile, _four_rows(low, gap, size) + _four_rows(high, gap, size), unsorted, mirrored, steps)
        low += 1
        low += 7 * (low & gap)  # on to the next run, after the first eighth of this one


@rare_helper
def _sort_tile(tile: Buffer, size: int) -> None:
    """Sort the first `size` rows, which hold no NaN. It needs one row more."""
    store(tile, size, np.inf)
    _split(tile, size, 0, size, 8, True, True, 3)
    merged, steps = 16, 1  # the first steps of a merge leave a multiple of three
    while merged < 2 * size:
        _split(tile, size, 0, size, merged, False, True, steps)
        run = merged >> steps
        while run > _CACHED:
            _split(tile, size, 0, size, run, False, False, 3)
            run >>= 3
        for start in range(0, size, _CACHED):
            stop, shorter = min(size, start + _CACHED), run
            while shorter > 8:
                _split(tile, size, start, stop, shorter, False, False, 3)
                shorter >>= 3
            _split(tile, size, start, stop, 8, False, False, 3)
        merged, steps = 2 * merged, steps % 3 + 1


@kernel
def _sort_tiles(tiles: Buffer, sizes: Buffer) -> None:
    for number in range(len(tiles)):
        _sort_tile(tiles[number], sizes[number])


@helper
def append(tile: Buffer, size: int, value: Pack) -> int:
    """Add a row to those that are to be sorted, and give their number. An infinite value stands for none."""
    store(tile, size, value)
    return size + anywhere(value < np.inf)


class Gathered(NamedTuple):
    """Values that a kernel has appended: `[tile, row, trial]`, and the rows used in each tile."""

    tiles: Floats
    sizes: Ints
    trials: int

    @classmethod
    def room(cls, rows: int, trials: int) -> "Gathered":
        return cls(empty_tiles(tiles_for(trials), rows + 1), np.zeros(tiles_for(trials), dtype=np.int64), trials)

    def sort(self) -> None:
        if self.trials >= WIDTH:
            _sort_tiles(self.tiles, self.sizes)
        else:  # a block of so few may be of huge trials, where the network would waste the most
            rows = self.tiles[0, : self.sizes[0]]
            rows[:, : self.trials].sort(axis=0)
            rows[:, self.trials :] = rows[:, :1]

    def kth(self, k: int) -> Floats:
        """Each trial's value in row `k` from 1, which is infinite if it has fewer."""
        found = self.tiles[:, min(k, self.tiles.shape[1]) - 1]
        return np.where(k <= self.sizes[:, None], found, np.inf).ravel()[: self.trials]


@kernel
def _sort_batches(batches: Buffer, tile: Buffer) -> bool:
    """Gives up at a NaN."""
    for number in range(len(batches)):
        values = batches[number]
        for first in range(0, values.shape[1], WIDTH):
            for row in range(len(values)):
                value = load_trials(values[row], first)
                if anywhere(value != value):
                    return False
                store(tile, row, value)
            _sort_tile(tile, len(values))
            for row in range(len(values)):
                store_trials(values[row], first, load(tile, row))
    return True


def sort_each_trial(batches: Floats) -> None:
    """Sort `[batch, row, trial]` along its rows, in place."""
    _, rows, trials = batches.shape
    if rows == 2:  # every round of a 2:1 trial has such a batch
        first, second = batches[:, 0], batches[:, 1]
        first[:], second[:] = np.fmin(first, second), np.maximum(first, second)
    elif not (trials >= WIDTH and batches.flags.c_contiguous and _sort_batches(batches, empty_tiles(1, rows + 1)[0])):
        batches.sort(axis=1)
