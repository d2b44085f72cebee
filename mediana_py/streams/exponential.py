"""Exponential variates, by Ahrens and Dieter's (1972) algorithm SA."""

import math
from itertools import accumulate

import numpy as np

from mediana_py.streams.generators import MRG_WORDS, mrg_step, uniform
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel, rare_helper
from mediana_py.support.packs import WIDTH, anywhere, load_trials

_LN2 = math.log(2)
_LN2_SERIES = np.array([*accumulate(_LN2**k / math.factorial(k) for k in range(1, 16)), 1.0])
# Sums of k times ln 2 by repeated addition, whose rounding R's digits carry.
_LN2_MULTIPLES = np.array([0.0, *accumulate([_LN2] * 40)])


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
    """The draw that starts with the uniform `u`."""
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
    for first in range(0, len(row), WIDTH):
        if anywhere(load_trials(row, first) < 0.0):
            for lane in range(first, min(first + WIDTH, len(row))):
                if row[lane] < 0.0:
                    row[lane] = _exponential(state, lane, -row[lane])


@kernel
def _fill_exponentials(state: Buffer, out: Buffer) -> None:
    for draw in range(len(out)):
        exponential_row(state, out[draw])


def exponentials(state: Floats, n: int, rate: float) -> Floats:
    out = np.empty((n, state.shape[1]))
    _fill_exponentials(state, out)
    return out if rate == 1 else np.multiply(out, 1.0 / rate, out=out)
