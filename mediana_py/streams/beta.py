"""Beta variates, by Cheng's (1978) algorithms BB and BC, in his letters."""

import math

import numpy as np

from mediana_py.streams.by_rows import Room, every_lane, filled, return_lanes, take_lanes
from mediana_py.streams.generators import step_once, uniform
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel, rare_helper

_LOG_LARGEST = 1024 * math.log(2)
_LARGEST = float(np.finfo(float).max)


@helper
def _log_logistic(u: float, spread: float, scale: float) -> tuple[float, float]:
    v = spread * math.log(u / (1.0 - u))
    return v, min(scale * math.exp(v), _LARGEST) if v <= _LOG_LARGEST else _LARGEST


@helper
def _terms(u1: float, u2: float, v: float, w: float, small: float, spread: float) -> tuple[float, float, float]:
    """BB's z, r and s."""
    r = (small + 1.0 / spread) * v - 1.3862944
    return u1 * u1 * u2, r, small + r - w


@rare_helper
def _betas_above_one(state: Buffer, row: Buffer, room: Room, a: float, b: float) -> None:
    """BB. Each round draws again for the lanes that the last one refused."""
    small, large, total = min(a, b), max(a, b), a + b
    spread = math.sqrt((total - 2.0) / (2.0 * small * large - total))
    u1, u2, v, w, lanes = room.rows[0], room.rows[1], room.rows[2], room.rows[3], room.lanes
    count = every_lane(lanes)
    step_once(state, u1)
    step_once(state, u2)
    while count:
        for k in range(count):
            v[k] = u1[k] / (1.0 - u1[k])
        for k in range(count):
            v[k] = spread * math.log(v[k])
        for k in range(count):
            w[k] = min(small * math.exp(v[k]), _LARGEST)
        doubtful = 0
        for k in range(count):
            row[lanes[k]] = (w[k] if a == small else large) / (large + w[k])
            z, _, s = _terms(u1[k], u2[k], v[k], w[k], small, spread)
            room.places[np.uint64(doubtful)] = k
            doubtful += s + 2.609438 < 5.0 * z
        count = 0
        for k in room.places[:doubtful]:
            z, r, s = _terms(u1[k], u2[k], v[k], w[k], small, spread)
            t = math.log(z)
            lanes[np.uint64(count)] = lanes[k]
            count += not ((s > t) | (r + total * math.log(total / (large + w[k])) >= t))
        again = take_lanes(state, lanes[:count], room.streams)
        step_once(again, u1[:count])
        step_once(again, u2[:count])
        return_lanes(state, lanes[:count], again)


@rare_helper
def _beta_up_to_one(state: Buffer, lane: int, a: float, b: float, u1: float, u2: float) -> float:
    """BC, from the first pair of uniforms on."""
    small, large, total = min(a, b), max(a, b), a + b
    spread, gap = 1.0 / small, 1.0 + large - small
    lower_bound = gap * (0.0138889 + 0.0416667 * small) / (large * spread - 0.777778)
    upper_bound = 0.25 + (0.5 + 0.25 / gap) * small
    while True:
        z = u1 * (u1 * u2) if u1 < 0.5 else u1 * u1 * u2
        hopeless = 0.25 * u2 + z - u1 * u2 >= lower_bound if u1 < 0.5 else z > 0.25 and z >= upper_bound
        if not hopeless:
            v, w = _log_logistic(u1, spread, large)
            if (u1 >= 0.5 and z <= 0.25) or total * (math.log(total / (small + w)) + v) - 1.3862944 >= math.log(z):
                return (small if a == small else w) / (small + w)
        u1 = uniform(state, lane)
        u2 = uniform(state, lane)


@rare_helper
def beta_row(state: Buffer, row: Buffer, room: Room, a: float, b: float) -> None:
    if min(a, b) > 1.0:
        _betas_above_one(state, row, room, a, b)
        return
    step_once(state, row)
    step_once(state, room.rows[0])
    for lane in range(len(row)):
        row[lane] = _beta_up_to_one(state, lane, a, b, row[lane], room.rows[0, lane])


@kernel
def _fill_betas(state: Buffer, out: Buffer, room: Room, a: float, b: float) -> None:
    for draw in range(len(out)):
        beta_row(state, out[draw], room, a, b)


def betas(state: Floats, n: int, a: float, b: float) -> Floats:
    return filled(_fill_betas, state, n, a, b)
