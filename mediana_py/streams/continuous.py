"""Exponential, gamma and beta samplers: the published algorithms that R uses, so that they take the same uniforms.

A row holds a value for each lane. The usual path is taken for all lanes side by side, in loops without branches. It
leaves a negative value in the few lanes that need more, and those are finished one by one. `spare` holds rows of
scratch space, and `lanes` is room for a list of them.
"""

import math
from itertools import accumulate

import numpy as np

from mediana_py.streams.generators import (
    MRG_WORDS,
    list_unfinished,
    mrg_step,
    return_lanes,
    step_marked,
    step_once,
    take_lanes,
    uniform,
)
from mediana_py.streams.normal_inversion import normals_from
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel, rare_helper
from mediana_py.support.packs import (
    WIDTH,
    anywhere,
    load_trials,
)

_LN2 = math.log(2)
_LN2_SERIES = np.array([*accumulate(_LN2**k / math.factorial(k) for k in range(1, 16)), 1.0])
# Sums of k times ln 2 by repeated addition, whose rounding R's digits carry.
_LN2_MULTIPLES = np.array([0.0, *accumulate([_LN2] * 40)])
STATE_ROW = 5  # of `spare`: from here on there is room for streams
_LEAST_T = -0.71874483771719
_LOG_LARGEST = 1024 * _LN2
_LARGEST = float(np.finfo(float).max)


@helper
def _doubled(u: float, halvings: float, times: int) -> tuple[float, float]:
    larger = u * (1 << times)
    return (larger if larger <= 1.0 else u), (halvings + times if larger <= 1.0 else halvings)


@helper
def _past_a_half(u: float) -> tuple[float, float]:
    """`u` doubled until it is over a half, but at most seven times and without a branch; and the number of times."""
    u, halvings = _doubled(u, 0.0, 4)
    u, halvings = _doubled(u, halvings, 2)
    return _doubled(u, halvings, 1)


@rare_helper
def _exponential(state: Buffer, lane: int, u: float) -> float:
    """Ahrens and Dieter (1972), algorithm SA."""
    u, halvings = _past_a_half(u)
    while u <= 0.5:
        u, halvings = u + u, halvings + 1.0
    whole, u = _LN2_MULTIPLES[np.uint64(halvings)], u + u - 1.0
    if u <= _LN2:
        return whole + u
    least, term = uniform(state, lane), 0
    while u > _LN2_SERIES[term]:
        least = min(least, uniform(state, lane))
        term += 1
    return whole + least * _LN2


@rare_helper
def exponential(state: Buffer, lane: int) -> float:
    return _exponential(state, lane, uniform(state, lane))


@helper
def _among(second: bool, third: bool, a: float, b: float, c: float) -> float:
    return c if third else b if second else a


@rare_helper
def _usual_exponentials(state: Buffer, row: Buffer) -> None:
    """SA takes one uniform, three or four in 98.5% of draws. Four are worked out, and the stream keeps those taken."""
    x0, x1, x2, y0, y1, y2 = state[0], state[1], state[2], state[3], state[4], state[5]
    for lane in range(len(row)):
        older_x, old_x, older_y, old_y = x1[lane], x2[lane], y1[lane], y2[lane]
        xa, ya, first = mrg_step(x0[lane], older_x, y0[lane], old_y)
        xb, yb, second = mrg_step(older_x, old_x, older_y, ya)
        xc, yc, third = mrg_step(old_x, xa, old_y, yb)
        xd, yd, fourth = mrg_step(xa, xb, ya, yc)
        u, halvings = _past_a_half(first)
        part = u + u - 1.0
        usual = (part > 0.0) & (part <= _LN2_SERIES[2])
        three, four = usual & (part > _LN2), usual & (part > _LN2_SERIES[1])
        least = second if second < third else third
        part = _among(three, four, part, least * _LN2, (least if least < fourth else fourth) * _LN2)
        row[lane] = halvings * _LN2 + part if usual else -first  # up to 9, the multiple is R's repeated sum
        x0[lane], y0[lane] = _among(three, four, older_x, xa, xb), _among(three, four, older_y, ya, yb)
        x1[lane], y1[lane] = _among(three, four, old_x, xb, xc), _among(three, four, old_y, yb, yc)
        x2[lane], y2[lane] = _among(three, four, xa, xc, xd), _among(three, four, ya, yc, yd)


@rare_helper
def exponential_row(state: Buffer, row: Buffer) -> None:
    if state.shape[0] == MRG_WORDS:
        _usual_exponentials(state, row)
    else:
        for lane in range(len(row)):
            row[lane] = -uniform(state, lane)
    as_table = row.reshape(1, len(row))
    for first in range(0, len(row), WIDTH):
        if anywhere(load_trials(as_table, 0, first) < 0.0):
            for lane in range(first, min(first + WIDTH, len(row))):
                if row[lane] < 0.0:
                    row[lane] = _exponential(state, lane, -row[lane])


@helper
def _two_uniforms(state: Buffer, lane: int) -> tuple[float, float]:
    first = uniform(state, lane)
    return first, uniform(state, lane)


@helper
def _every_lane(lanes: Buffer, count: int) -> int:
    for lane in range(count):
        lanes[lane] = lane
    return count


@rare_helper
def _small_gammas(state: Buffer, row: Buffer, spare: Buffer, lanes: Buffer, shape: float) -> None:
    """Ahrens and Dieter (1974), algorithm GS. Each round draws again for the lanes that the last one refused."""
    p, exponentials, logs, hurdle, by_branch = spare[0], spare[1], spare[2], spare[3], lanes[len(row) :]
    bound, count = 1.0 + 0.36787944117144233 * shape, _every_lane(lanes, len(row))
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
        again = take_lanes(state, lanes[:count], spare[STATE_ROW:])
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
def _gammas_from_hat(
    state: Buffer, row: Buffer, spare: Buffer, lanes: Buffer, count: int, shape: float, q0: float
) -> None:
    """GD's steps 8 to 11, for the first `count` of `lanes`: candidates from a double exponential, until one is kept."""
    e, u, t, q, hopeful, s2, s = (
        spare[0],
        spare[1],
        spare[2],
        spare[3],
        lanes[len(row) :],
        shape - 0.5,
        math.sqrt(shape - 0.5),
    )
    if shape <= 3.686:
        centre, spread, c = 0.463 + s + 0.178 * s2, 1.235, 0.195 / s - 0.079 + 0.16 * s
    elif shape <= 13.022:
        centre, spread, c = 1.654 + 0.0076 * s2, 1.68 / s + 0.275, 0.062 / s + 0.024
    else:
        centre, spread, c = 1.77, 0.75, 0.1515 / s
    while count:
        again = take_lanes(state, lanes[:count], spare[STATE_ROW:])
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
            q[k] = -_log_quotient(t[k], q[k], s, s2, q0) if t[k] >= _LEAST_T else 0.0
        for k in hopeful[: list_unfinished(q[:count], hopeful)]:
            excess = math.expm1(-q[k]) if -q[k] <= 0.5 else math.exp(-q[k]) - 1.0
            x = s + 0.5 * t[k]
            row[lanes[k]] = x * x if c * abs(u[k]) <= excess * math.exp(e[k] - 0.5 * t[k] * t[k]) else -1.0
        refused = 0
        for k in range(count):
            lane = lanes[np.uint64(refused)] = lanes[k]
            refused += row[lane] < 0.0
        count = refused


@rare_helper
def _large_gammas(state: Buffer, row: Buffer, spare: Buffer, lanes: Buffer, shape: float) -> None:
    """Ahrens and Dieter (1982), algorithm GD."""
    t, u, s2, s, q0 = spare[0], spare[1], shape - 0.5, math.sqrt(shape - 0.5), 0.0
    for coefficient in (2.424e-4, 2.4511e-4, -7.388e-5, 0.00144121, 0.00801191, 0.02083148, 0.04166669):
        q0 = (q0 + coefficient) * (1.0 / shape)
    step_once(state, row)
    step_once(state, u)
    normals_from(row, u, t, lanes, spare[2])
    for lane in range(len(row)):
        u[lane] = -t[lane]
    step_marked(state, u)
    for lane in range(len(row)):
        x, cube = s + 0.5 * t[lane], t[lane] * t[lane] * t[lane]
        row[lane] = -1.0 if (5.656854 - 12.0 * s) * u[lane] > cube else x * x
    count, refused, log_u, logarithm = list_unfinished(row, lanes), 0, spare[2], spare[3]
    for k in range(count):
        log_u[k], logarithm[k] = math.log(1.0 - u[lanes[k]]), math.log(max(1e-300, 1.0 + t[lanes[k]] / (s + s)))
    for k in range(count):
        lane = lanes[np.uint64(refused)] = lanes[k]
        x = s + 0.5 * t[lane]
        kept = (x > 0.0) & (log_u[k] <= _log_quotient(t[lane], logarithm[k], s, s2, q0))
        row[lane] = x * x if kept else -1.0
        refused += not kept
    _gammas_from_hat(state, row, spare, lanes, refused, shape, q0)


@rare_helper
def gamma_row(state: Buffer, row: Buffer, spare: Buffer, lanes: Buffer, shape: float, scale: float) -> None:
    if shape < 1.0:
        _small_gammas(state, row, spare, lanes, shape)
    else:
        _large_gammas(state, row, spare, lanes, shape)
    for lane in range(len(row)):
        row[lane] *= scale


@helper
def _log_logistic(u: float, spread: float, scale: float) -> tuple[float, float]:
    v = spread * math.log(u / (1.0 - u))
    return v, min(scale * math.exp(v), _LARGEST) if v <= _LOG_LARGEST else _LARGEST


@rare_helper
def _betas_above_one(state: Buffer, row: Buffer, spare: Buffer, lanes: Buffer, a: float, b: float) -> None:
    """Cheng (1978), algorithm BB, in his letters. Each round draws again for the lanes that the last one refused."""
    small, large, total = min(a, b), max(a, b), a + b
    spread = math.sqrt((total - 2.0) / (2.0 * small * large - total))
    u1, u2, v, w, count = spare[0], spare[1], spare[2], spare[3], _every_lane(lanes, len(row))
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
            z, r, at = u1[k] * u1[k] * u2[k], (small + 1.0 / spread) * v[k] - 1.3862944, np.uint64(doubtful)
            row[lanes[k]], s = (w[k] if a == small else large) / (large + w[k]), small + r - w[k]
            lanes[at], u1[at], u2[at], v[at], w[at] = lanes[k], z, s, r, w[k]
            doubtful += s + 2.609438 < 5.0 * z
        count = 0
        for k in range(doubtful):
            t, s, r = math.log(u1[k]), u2[k], v[k]
            lanes[np.uint64(count)] = lanes[k]
            count += not ((s > t) | (r + total * math.log(total / (large + w[k])) >= t))
        again = take_lanes(state, lanes[:count], spare[STATE_ROW:])
        step_once(again, u1[:count])
        step_once(again, u2[:count])
        return_lanes(state, lanes[:count], again)


@rare_helper
def _beta_up_to_one(state: Buffer, lane: int, a: float, b: float, u1: float, u2: float) -> float:
    """Cheng (1978), algorithm BC."""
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
        u1, u2 = _two_uniforms(state, lane)


@rare_helper
def beta_row(state: Buffer, row: Buffer, spare: Buffer, lanes: Buffer, a: float, b: float) -> None:
    if min(a, b) > 1.0:
        _betas_above_one(state, row, spare, lanes, a, b)
        return
    step_once(state, row)
    step_once(state, spare[0])
    for lane in range(len(row)):
        row[lane] = _beta_up_to_one(state, lane, a, b, row[lane], spare[0, lane])


@kernel
def _fill_exponentials(state: Buffer, out: Buffer, spare: Buffer, lanes: Buffer) -> None:
    for draw in range(len(out)):
        exponential_row(state, out[draw])


@kernel
def _fill_gammas(state: Buffer, out: Buffer, spare: Buffer, lanes: Buffer, shape: float, scale: float) -> None:
    for draw in range(len(out)):
        gamma_row(state, out[draw], spare, lanes, shape, scale)


@kernel
def _fill_betas(state: Buffer, out: Buffer, spare: Buffer, lanes: Buffer, a: float, b: float) -> None:
    for draw in range(len(out)):
        beta_row(state, out[draw], spare, lanes, a, b)


def scratch(state: Floats) -> tuple[Floats, Buffer]:
    return np.empty((STATE_ROW + MRG_WORDS, state.shape[1])), np.empty(2 * state.shape[1], dtype=np.uint64)


def filled(fill: kernel, state: Floats, n: int, *parameters: float) -> Floats:
    out = np.empty((n, state.shape[1]))
    fill(state, out, *scratch(state), *map(float, parameters))
    return out


def exponentials(state: Floats, n: int, rate: float) -> Floats:
    out = filled(_fill_exponentials, state, n)
    return out if rate == 1 else np.multiply(out, 1.0 / rate, out=out)


def gammas(state: Floats, n: int, shape: float, scale: float) -> Floats:
    return filled(_fill_gammas, state, n, shape, scale)


def betas(state: Floats, n: int, a: float, b: float) -> Floats:
    return filled(_fill_betas, state, n, a, b)
