"""Exponential, gamma and beta samplers: the published algorithms that R uses, so that they take the same uniforms.

A sampler is given the uniforms that it always takes, and draws any more that it needs.
"""

import math
from itertools import accumulate

import numpy as np

from mediana_py.streams.generators import step_once, uniform
from mediana_py.streams.normal_inversion import normal_from
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel, rare_helper

_LN2 = math.log(2)
_LN2_SERIES = np.array([*accumulate(_LN2**k / math.factorial(k) for k in range(1, 16)), 1.0])
# Sums of k times ln 2 by repeated addition, whose rounding R's digits carry.
_LN2_MULTIPLES = np.array([0.0, *accumulate([_LN2] * 40)])
_DOUBLINGS = np.array([8 - index.bit_length() for index in range(256)])
_POWERS_OF_TWO = 2.0 ** np.arange(41)
_LOG_LARGEST = 1024 * _LN2
_LARGEST = float(np.finfo(float).max)


@helper
def _exponential(state: Buffer, lane: int, u: float) -> float:
    """Ahrens and Dieter (1972), algorithm SA."""
    # A table does the first doublings, because a loop of random length defeats branch prediction.
    halvings = _DOUBLINGS[np.uint64(u * 256.0)]
    u *= _POWERS_OF_TWO[np.uint64(halvings + 1)]
    while u <= 1.0:
        u += u
        halvings += 1
    whole, u = _LN2_MULTIPLES[np.uint64(halvings)], u - 1.0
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


@rare_helper
def _two_uniforms(state: Buffer, lane: int) -> tuple[float, float]:
    first = uniform(state, lane)
    return first, uniform(state, lane)


@helper
def _small_gamma(state: Buffer, lane: int, shape: float, u1: float, u2: float) -> float:
    """Ahrens and Dieter (1974), algorithm GS."""
    bound = 1.0 + 0.36787944117144233 * shape
    while True:
        p = bound * u1
        if p >= 1.0:
            x = -math.log((bound - p) / shape)
            hurdle = (1.0 - shape) * math.log(x)
        else:
            x = hurdle = math.exp(math.log(p) / shape)
        if _exponential(state, lane, u2) >= hurdle:
            return x
        u1, u2 = _two_uniforms(state, lane)


@rare_helper
def _log_quotient(t: float, s: float, s2: float, q0: float) -> float:
    v = t / (s + s)
    if abs(v) > 0.25:
        return q0 - s * t + 0.25 * t * t + (s2 + s2) * math.log(1.0 + v)
    series = 0.0
    for coefficient in (0.1233795, -0.1367177, 0.1423657, -0.1662921, 0.2000062, -0.250003, 0.3333333):
        series = series * v + coefficient
    return q0 + 0.5 * t * t * series * v


@rare_helper
def _gamma_past_squeeze(state: Buffer, lane: int, shape: float, t: float, u: float) -> float:
    s2 = shape - 0.5
    s, r, q0 = math.sqrt(s2), 1.0 / shape, 0.0
    for coefficient in (2.424e-4, 2.4511e-4, -7.388e-5, 0.00144121, 0.00801191, 0.02083148, 0.04166669):
        q0 = (q0 + coefficient) * r
    if s + 0.5 * t > 0.0 and math.log(1.0 - u) <= _log_quotient(t, s, s2, q0):
        return t
    if shape <= 3.686:
        centre, spread, c = 0.463 + s + 0.178 * s2, 1.235, 0.195 / s - 0.079 + 0.16 * s
    elif shape <= 13.022:
        centre, spread, c = 1.654 + 0.0076 * s2, 1.68 / s + 0.275, 0.062 / s + 0.024
    else:
        centre, spread, c = 1.77, 0.75, 0.1515 / s
    while True:
        e = exponential(state, lane)
        u = 2.0 * uniform(state, lane) - 1.0
        t = centre - spread * e if u < 0.0 else centre + spread * e
        q = _log_quotient(t, s, s2, q0) if t >= -0.71874483771719 else 0.0
        if q > 0.0:
            excess = math.expm1(q) if q <= 0.5 else math.exp(q) - 1.0
            if c * abs(u) <= excess * math.exp(e - 0.5 * t * t):
                return t


@rare_helper
def gamma_row(state: Buffer, row: Buffer, spare: Buffer, shape: float, scale: float) -> None:
    """A value for every lane. For a shape of 1 or more: Ahrens and Dieter (1982), algorithm GD."""
    step_once(state, row)
    step_once(state, spare)
    if shape < 1.0:
        for lane in range(len(row)):
            row[lane] = scale * _small_gamma(state, lane, shape, row[lane], spare[lane])
        return
    s = math.sqrt(shape - 0.5)
    for lane in range(len(row)):
        row[lane] = normal_from(row[lane], spare[lane])
    for lane in range(len(row)):
        t = row[lane]
        if t < 0.0:
            u = uniform(state, lane)
            if (5.656854 - 12.0 * s) * u > t * t * t:
                t = _gamma_past_squeeze(state, lane, shape, t, u)
        x = s + 0.5 * t
        row[lane] = scale * (x * x)


@helper
def _log_logistic(u: float, spread: float, scale: float) -> tuple[float, float]:
    v = spread * math.log(u / (1.0 - u))
    return v, min(scale * math.exp(v), _LARGEST) if v <= _LOG_LARGEST else _LARGEST


@helper
def _beta_above_one(state: Buffer, lane: int, a: float, b: float, u1: float, u2: float) -> float:
    """Cheng (1978), algorithm BB."""
    small, large, total = min(a, b), max(a, b), a + b
    spread = math.sqrt((total - 2.0) / (2.0 * small * large - total))
    while True:
        z = u1 * u1 * u2
        v, w = _log_logistic(u1, spread, small)
        r = (small + 1.0 / spread) * v - 1.3862944
        s = small + r - w
        if s + 2.609438 >= 5.0 * z:
            break
        t = math.log(z)
        if s > t or r + total * math.log(total / (large + w)) >= t:
            break
        u1, u2 = _two_uniforms(state, lane)
    return (w if a == small else large) / (large + w)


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


@helper
def exponential_row(state: Buffer, row: Buffer, scale: float) -> None:
    step_once(state, row)
    for lane in range(len(row)):
        row[lane] = scale * _exponential(state, lane, row[lane])


@helper
def beta_row(state: Buffer, row: Buffer, spare: Buffer, a: float, b: float) -> None:
    step_once(state, row)
    step_once(state, spare)
    for lane in range(len(row)):
        if min(a, b) > 1.0:
            row[lane] = _beta_above_one(state, lane, a, b, row[lane], spare[lane])
        else:
            row[lane] = _beta_up_to_one(state, lane, a, b, row[lane], spare[lane])


@kernel
def _fill_exponentials(state: Buffer, out: Buffer, spare: Buffer, scale: float) -> None:
    for row in out:
        exponential_row(state, row, scale)


@kernel
def _fill_gammas(state: Buffer, out: Buffer, spare: Buffer, shape: float, scale: float) -> None:
    for row in out:
        gamma_row(state, row, spare, shape, scale)


@kernel
def _fill_betas(state: Buffer, out: Buffer, spare: Buffer, a: float, b: float) -> None:
    for row in out:
        beta_row(state, row, spare, a, b)


def filled(fill: kernel, state: Floats, n: int, *parameters: float) -> Floats:
    out = np.empty((n, state.shape[1]))
    fill(state, out, np.empty(state.shape[1]), *map(float, parameters))
    return out


def exponentials(state: Floats, n: int, rate: float) -> Floats:
    return filled(_fill_exponentials, state, n, 1.0 / rate)


def gammas(state: Floats, n: int, shape: float, scale: float) -> Floats:
    return filled(_fill_gammas, state, n, shape, scale)


def betas(state: Floats, n: int, a: float, b: float) -> Floats:
    return filled(_fill_betas, state, n, a, b)
