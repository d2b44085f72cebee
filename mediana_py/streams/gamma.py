"""Gamma variates, by Ahrens and Dieter's algorithms GS (1974) and GD (1982), in their letters."""

import math

import numpy as np

from mediana_py.streams.by_rows import Room, every_lane, filled, list_unfinished, return_lanes, take_lanes
from mediana_py.streams.exponential import exponential_row
from mediana_py.streams.generators import step_marked, step_once
from mediana_py.streams.normal_inversion import normals_from
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel, rare_helper

_LEAST_T = -0.71874483771719


@rare_helper
def _small_gammas(state: Buffer, row: Buffer, room: Room, shape: float) -> None:
    """GS, for a shape below 1. Each round draws again for the lanes that the last one refused."""
    p, exponentials, logs, hurdle = room.rows[0], room.rows[1], room.rows[2], room.rows[3]
    lanes, by_branch = room.lanes, room.places
    bound, count = 1.0 + 0.36787944117144233 * shape, every_lane(lanes)
    step_once(state, p)
    exponential_row(state, exponentials)
    while count:
        for k in range(count):
            p[k] *= bound
            logs[k] = (bound - p[k]) / shape if p[k] >= 1.0 else p[k]
        for k in range(count):
            logs[k] = math.log(logs[k])
        tails, last = 0, count - 1
        for k in range(count):  # those in the tail go to the front, and the others to the back
            by_branch[np.uint64(tails)] = by_branch[np.uint64(last)] = k
            tails, last = tails + (p[k] >= 1.0), last - (p[k] < 1.0)
        for k in by_branch[:tails]:
            row[lanes[k]], hurdle[k] = -logs[k], (1.0 - shape) * math.log(-logs[k])
        for k in by_branch[tails:count]:
            row[lanes[k]] = hurdle[k] = math.exp(logs[k] / shape)
        refused = 0
        for k in range(count):
            lanes[np.uint64(refused)] = lanes[k]
            refused += exponentials[k] < hurdle[k]
        count = refused
        again = take_lanes(state, lanes[:count], room.streams)
        step_once(again, p[:count])
        exponential_row(again, exponentials[:count])
        return_lanes(state, lanes[:count], again)


@helper
def _log_quotient(t: float, logarithm: float, s: float, s2: float, q0: float) -> float:
    """Of the gamma density over the normal one. `logarithm` is that of 1 + t / 2s."""
    v, series = t / (s + s), 0.0
    for coefficient in (0.1233795, -0.1367177, 0.1423657, -0.1662921, 0.2000062, -0.250003, 0.3333333):
        series = series * v + coefficient
    far, near = q0 - s * t + 0.25 * t * t + (s2 + s2) * logarithm, q0 + 0.5 * t * t * series * v
    return far if abs(v) > 0.25 else near


@rare_helper
def _gammas_from_hat(state: Buffer, row: Buffer, room: Room, count: int, shape: float, q0: float) -> None:
    """For the first `count` of the listed lanes: candidates from a double exponential, until one is kept."""
    e, u, t, q, lanes = room.rows[0], room.rows[1], room.rows[2], room.rows[3], room.lanes
    s2, s = shape - 0.5, math.sqrt(shape - 0.5)
    if shape <= 3.686:
        centre, spread, c = 0.463 + s + 0.178 * s2, 1.235, 0.195 / s - 0.079 + 0.16 * s
    elif shape <= 13.022:
        centre, spread, c = 1.654 + 0.0076 * s2, 1.68 / s + 0.275, 0.062 / s + 0.024
    else:
        centre, spread, c = 1.77, 0.75, 0.1515 / s
    while count:
        again = take_lanes(state, lanes[:count], room.streams)
        exponential_row(again, e[:count])
        step_once(again, u[:count])
        return_lanes(state, lanes[:count], again)
        for k in range(count):
            u[k] = 2.0 * u[k] - 1.0
            t[k] = centre - spread * e[k] if u[k] < 0.0 else centre + spread * e[k]
            q[k] = 1.0 + t[k] / (s + s) if t[k] >= _LEAST_T else 1.0
        for k in range(count):
            q[k] = math.log(q[k])
        for k in range(count):
            q[k] = _log_quotient(t[k], q[k], s, s2, q0) if t[k] >= _LEAST_T else 0.0
        hopeful = 0
        for k in range(count):
            room.places[np.uint64(hopeful)] = k
            hopeful += q[k] > 0.0
        for k in room.places[:hopeful]:
            excess = math.expm1(q[k]) if q[k] <= 0.5 else math.exp(q[k]) - 1.0
            x = s + 0.5 * t[k]
            row[lanes[k]] = x * x if c * abs(u[k]) <= excess * math.exp(e[k] - 0.5 * t[k] * t[k]) else -1.0
        refused = 0
        for k in range(count):
            lane = lanes[np.uint64(refused)] = lanes[k]
            refused += row[lane] < 0.0
        count = refused


@rare_helper
def _large_gammas(state: Buffer, row: Buffer, room: Room, shape: float) -> None:
    """GD: a normal t is kept if it is positive, or passes the squeeze, or the quotient test; or else the hat draws."""
    t, u, log_u, logarithm, lanes = room.rows[0], room.rows[1], room.rows[2], room.rows[3], room.lanes
    s2, s, q0 = shape - 0.5, math.sqrt(shape - 0.5), 0.0
    for coefficient in (2.424e-4, 2.4511e-4, -7.388e-5, 0.00144121, 0.00801191, 0.02083148, 0.04166669):
        q0 = (q0 + coefficient) * (1.0 / shape)
    step_once(state, row)
    step_once(state, u)
    normals_from(row, u, t, lanes, log_u)
    for lane in range(len(row)):
        u[lane] = -t[lane]
    step_marked(state, u)
    for lane in range(len(row)):
        x, cube = s + 0.5 * t[lane], t[lane] * t[lane] * t[lane]
        row[lane] = -1.0 if (5.656854 - 12.0 * s) * u[lane] > cube else x * x
    count, refused = list_unfinished(row, lanes), 0
    for k in range(count):
        log_u[k], logarithm[k] = math.log(1.0 - u[lanes[k]]), math.log(max(1e-300, 1.0 + t[lanes[k]] / (s + s)))
    for k in range(count):
        lane = lanes[np.uint64(refused)] = lanes[k]
        x = s + 0.5 * t[lane]
        kept = (x > 0.0) & (log_u[k] <= _log_quotient(t[lane], logarithm[k], s, s2, q0))
        row[lane] = x * x if kept else -1.0
        refused += not kept
    _gammas_from_hat(state, row, room, refused, shape, q0)


@rare_helper
def gamma_row(state: Buffer, row: Buffer, room: Room, shape: float, scale: float) -> None:
    if shape < 1.0:
        _small_gammas(state, row, room, shape)
    else:
        _large_gammas(state, row, room, shape)
    for lane in range(len(row)):
        row[lane] *= scale


@kernel
def _fill_gammas(state: Buffer, out: Buffer, room: Room, shape: float, scale: float) -> None:
    for draw in range(len(out)):
        gamma_row(state, out[draw], room, shape, scale)


def gammas(state: Floats, n: int, shape: float, scale: float) -> Floats:
    return filled(_fill_gammas, state, n, shape, scale)
