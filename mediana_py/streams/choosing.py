"""Random choices among categories, as R's `sample` makes them."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from mediana_py.streams.generators import uniform, uniforms
from mediana_py.support.arrays import Buffer, Floats, Ints
from mediana_py.support.jit import helper, kernel
from mediana_py.support.packs import WIDTH, load_trials, packed, store_trials, where


@lru_cache(maxsize=64)
def _likeliest_first(prob: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Categories from 1 by falling probability, with their probabilities.

    The draws depend on the order of equal probabilities, and R's is the one that a heapsort leaves.
    """
    heap = list(range(len(prob)))

    def sink(item: int, at: int, size: int) -> None:
        while (child := 2 * at + 1) < size:
            if child + 1 < size and prob[heap[child]] > prob[heap[child + 1]]:
                child += 1
            if prob[item] <= prob[heap[child]]:
                break
            heap[at], at = heap[child], child
        heap[at] = item

    for start in reversed(range(len(heap) // 2)):
        sink(heap[start], start, len(heap))
    for last in reversed(range(1, len(heap))):
        item, heap[last] = heap[last], heap[0]
        sink(item, 0, last)
    return np.array(heap) + 1.0, np.array(prob)[heap] / sum(prob)


@kernel
def _classify(u: Buffer, cumulative: Buffer, labels: Buffer) -> None:
    for first in range(0, len(u), WIDTH):
        value, found = load_trials(u, first), packed(labels[0])
        for category in range(1, len(labels)):
            found = where(value > cumulative[category - 1], labels[category], found)
        store_trials(u, first, found)


def categories(state: Floats, n: int, prob: Sequence[float]) -> Floats:
    """`[draw, lane]` of categories from 1, with replacement."""
    labels, mass = _likeliest_first(tuple(prob))
    out = uniforms(state, n)
    _classify(out.reshape(-1), np.cumsum(mass), labels)
    return out


def weighted_without_replacement(state: Floats, n: int, prob: Sequence[float]) -> Ints:
    """Categories from 1, for one lane."""
    labels, mass = _likeliest_first(tuple(prob))
    chosen, total = [], 1.0
    for u in uniforms(state, n)[:, 0]:
        at = min(int(np.searchsorted(np.cumsum(mass), total * u)), len(mass) - 1)
        chosen.append(labels[at])
        total -= mass[at]
        labels, mass = np.delete(labels, at), np.delete(mass, at)
    return np.array(chosen, dtype=np.int64)


@helper
def _index_below(state: Buffer, count: int) -> int:
    """Rejection sampling on random bits, 16 to a uniform."""
    bits = 0
    while (1 << bits) < count:
        bits += 1
    while True:
        value = 0
        for _ in range(0, bits + 1, 16):
            value = (value << 16) + int(uniform(state, 0) * 65536)
        value &= (1 << bits) - 1
        if value < count:
            return value


@kernel
def _fill_indices(state: Buffer, out: Buffer, count: int, pool: Buffer) -> None:
    for draw in range(len(out)):
        if len(pool):
            at = _index_below(state, count - draw)
            out[draw], pool[at] = pool[at], pool[count - draw - 1]
        else:
            out[draw] = _index_below(state, count) + 1


def equally_likely(state: Floats, n: int, count: int, replace: bool) -> Ints:
    """`n` of the numbers 1 to `count`, for one lane."""
    if not replace and count > 10**7 and n <= count / 2:  # R redraws repeats here, to spare the pool
        chosen: dict[int, None] = {}
        while len(chosen) < n:
            chosen.setdefault(int(equally_likely(state, 1, count, True)[0]))
        return np.array(list(chosen), dtype=np.int64)
    out = np.empty(n, dtype=np.int64)
    _fill_indices(state, out, count, np.arange(1, 1 if replace else count + 1, dtype=np.int64))
    return out
