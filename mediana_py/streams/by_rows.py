"""What the samplers share that take a varying number of uniforms. They are the published algorithms that R uses.

A row holds a draw for each lane. The usual path is taken for all lanes side by side, in loops without branches, and
leaves a negative value in the lanes that need more. Those are listed, and then drawn again together or one by one.
"""

from typing import NamedTuple

import numpy as np

from mediana_py.streams.generators import MRG_WORDS
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import Kernel, helper, rare_helper
from mediana_py.support.packs import WIDTH, Pack, as_number, load, load_trials, store_trials

# For each pattern of bits: which are set, and how many.
_SET = np.array([sorted(range(WIDTH), key=lambda k: not bits >> k & 1) for bits in range(1 << WIDTH)], dtype=np.uint8)
_SET_COUNT = np.array([bits.bit_count() for bits in range(1 << WIDTH)])


class Room(NamedTuple):
    """Scratch space, each part with a place for every lane."""

    rows: Buffer
    lanes: Buffer  # a list of those that are unfinished
    places: Buffer  # a list of places in that list
    streams: Buffer

    @classmethod
    def beside(cls, state: Floats) -> "Room":
        count = state.shape[1]
        return cls(
            np.empty((5, count)), np.empty(count, np.uint64), np.empty(count, np.uint64), np.empty((MRG_WORDS, count))
        )


def filled(fill: Kernel, state: Floats, n: int, *parameters: float) -> Floats:
    out = np.empty((n, state.shape[1]))
    fill(state, out, Room.beside(state), *map(float, parameters))
    return out


@helper
def every_lane(lanes: Buffer) -> int:
    for lane in range(len(lanes)):
        lanes[lane] = lane
    return len(lanes)


@helper
def list_where(chosen: Pack, first: int, total: int, lanes: Buffer, count: int) -> int:
    """Add to a list of `count` lanes those chosen from the pack at `first`, of `total` lanes. Gives the new count."""
    bits = as_number(chosen) & ((1 << min(WIDTH, total - first)) - 1)
    store_trials(lanes, count, first + load(_SET, bits))
    return count + _SET_COUNT[bits]


@rare_helper
def list_unfinished(row: Buffer, lanes: Buffer) -> int:
    """Put in `lanes` those whose value is negative, and give their number."""
    count = 0
    for first in range(0, len(row), WIDTH):
        count = list_where(load_trials(row, first) < 0.0, first, len(row), lanes, count)
    return count


@rare_helper
def take_lanes(state: Buffer, lanes: Buffer, streams: Buffer) -> Buffer:
    """The streams of these lanes, side by side. They are drawn from there, and then go to `return_lanes`."""
    if state.shape[1] == 1:
        return state
    for word in range(MRG_WORDS):
        words, taken = state[word], streams[word]
        for k in range(len(lanes)):
            taken[k] = words[lanes[k]]
    return streams


@rare_helper
def return_lanes(state: Buffer, lanes: Buffer, taken: Buffer) -> None:
    if state.shape[1] == 1:
        return
    for word in range(MRG_WORDS):
        words, moved = state[word], taken[word]
        for k in range(len(lanes)):
            words[lanes[k]] = moved[k]
