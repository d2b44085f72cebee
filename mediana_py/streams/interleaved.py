"""Variates of several kinds, drawn in turn and round after round, as an event-driven trial takes them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mediana_py.streams.beta import beta_row, betas
from mediana_py.streams.by_rows import Room
from mediana_py.streams.exponential import exponential_row, exponentials
from mediana_py.streams.generators import step_once, uniforms
from mediana_py.streams.normal_inversion import normals, normals_from
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import kernel

UNIFORM, EXPONENTIAL, NORMAL, BETA = range(4)


class Variate(NamedTuple):
    """A standard variate. Only the beta has parameters."""

    kind: int
    a: float = 0.0
    b: float = 0.0

    def drawn(self, state: Floats, n: int) -> Floats:
        if self.kind == BETA:
            return betas(state, n, self.a, self.b)
        if self.kind == EXPONENTIAL:
            return exponentials(state, n, 1.0)
        return normals(state, n) if self.kind == NORMAL else uniforms(state, n)


@kernel
def _fill_rounds(state: Buffer, variates: Buffer, out: Buffer, states: Buffer, room: Room) -> None:
    for number in range(len(out)):
        for place in range(len(variates)):
            kind, row = variates[place, 0], out[number, place]
            if kind == EXPONENTIAL:
                exponential_row(state, row)
            elif kind == BETA:
                beta_row(state, row, room, variates[place, 1], variates[place, 2])
            elif kind == NORMAL:
                step_once(state, room.rows[0])
                step_once(state, room.rows[1])
                normals_from(room.rows[0], room.rows[1], row, room.lanes, room.rows[2])
            else:
                step_once(state, row)
        for word in range(len(state)):
            for lane in range(state.shape[1]):
                states[number, word, lane] = state[word, lane]


def in_rounds(state: Floats, one_round: Sequence[Variate], rounds: int) -> tuple[Floats, Floats]:
    """`[round, variate, lane]`, and the streams as they stood after each round."""
    lanes = state.shape[1]
    out, states = np.empty((rounds, len(one_round), lanes)), np.empty((rounds, *state.shape))
    _fill_rounds(state, np.array(one_round, dtype=float), out, states, Room.beside(state))
    return out, states
