"""Poisson, negative binomial and binomial samplers: the published algorithms that R uses."""

import math

import numpy as np

from mediana_py.streams.by_rows import Room, filled, list_unfinished
from mediana_py.streams.exponential import exponential
from mediana_py.streams.gamma import gamma_row
from mediana_py.streams.generators import step_marked, uniform, uniforms
from mediana_py.streams.normal_inversion import normals_from
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import exact_helper, helper, kernel, rare_helper

_FACTORIALS = np.array([float(math.factorial(k)) for k in range(10)])
_RECIPROCALS = 1 / np.arange(1, 17)
_CLEAR = 1e-12  # far above the error of a quickly summed distribution function
_NORMAL_PEAK = 1 / math.sqrt(2 * math.pi)


@rare_helper
def _small_poisson(state: Buffer, lane: int, mean: float, u: float) -> float:
    at_zero = math.exp(-mean)
    while True:
        mass = below = at_zero
        for count in range(36):
            if u <= below:
                return float(count)
            mass *= mean / (count + 1)
            below += mass
        u = uniform(state, lane)


@rare_helper
def _poisson_and_normal(count: float, mean: float) -> tuple[float, float, float, float]:
    """The Poisson mass as `py exp(px)` and its discrete normal approximation as `fy exp(fx)`."""
    s, gap = math.sqrt(mean), mean - count
    if count < 10:
        px, py = -mean, mean**count / _FACTORIALS[int(count)]
    else:
        correction = 0.0833333333333333333 / count
        correction -= 4.8 * correction * correction * correction
        v = gap / count
        if abs(v) <= 0.25:
            series = 0.0
            for term in (0.125006, -0.1384794, 0.1421878, -0.1661269, 0.2000118, -0.2500068, 0.3333333, -0.5):
                series = series * v + term
            px = count * v * v * series - correction
        else:
            px = count * math.log(1.0 + v) - gap - correction
        py = _NORMAL_PEAK / math.sqrt(count)
    b1 = 0.0416666666666666667 / mean
    b2 = 0.3 * b1 * b1
    c3 = 0.1428571428571428571 * b1 * b2
    c2, c1, c0 = b2 - 15.0 * c3, b1 - 6.0 * b2 + 45.0 * c3, 1.0 - b1 + 3.0 * b2 - 15.0 * c3
    x = ((0.5 - gap) / s) ** 2
    return px, py, -0.5 * x, _NORMAL_PEAK / s * (((c3 * x + c2) * x + c1) * x + c0)


@rare_helper
def _poisson_from_hat(state: Buffer, lane: int, mean: float) -> float:
    while True:
        e = exponential(state, lane)
        u = 2.0 * uniform(state, lane) - 1.0
        t = 1.8 + math.copysign(e, u)
        if t > -0.6744:
            count = np.floor(mean + math.sqrt(mean) * t)
            px, py, fx, fy = _poisson_and_normal(count, mean)
            if 0.1069 / mean * abs(u) <= py * math.exp(px + e) - fy * math.exp(fx + e):
                return count


@exact_helper
def _quick_inversion(mean: float, u: float) -> float:
    """What `_small_poisson` gives, without a branch or a call; or -1 if the count is large, or u is near a step."""
    mass, x = 1.0, mean / -16
    for k in range(13, -1, -1):
        mass = 1.0 + mass * (x * _RECIPROCALS[k])
    for _ in range(4):
        mass *= mass
    count, gap, nearest = 0.0, u, 1.0
    for k in range(16):
        gap -= mass
        count += 1.0 if gap > 0.0 else 0.0
        nearest = abs(gap) if abs(gap) < nearest else nearest
        mass *= mean * _RECIPROCALS[k]
    return count if (gap < 0.0) & (nearest > _CLEAR) else -1.0


@rare_helper
def _poisson_past_squeeze(state: Buffer, lane: int, mean: float, count: float, u: float) -> float:
    if count >= 0.0:
        px, py, fx, fy = _poisson_and_normal(count, mean)
        if fy - u * fy <= py * math.exp(px - fx):
            return count
    return _poisson_from_hat(state, lane, mean)


@rare_helper
def _small_binomial(state: Buffer, lane: int, size: float, p: float) -> float:
    odds, at_zero = p / (1.0 - p), (1.0 - p) ** size
    while True:
        u, mass = uniform(state, lane), at_zero
        for count in range(112):
            if u < mass:
                return float(count)
            u -= mass
            mass *= odds * (size + 1) / (count + 1) - odds


@helper
def _stirling(x: float) -> float:
    x2 = x * x
    return (13860.0 - (462.0 - (132.0 - (99.0 - 140.0 / x2) / x2) / x2) / x2) / x / 166320.0


@rare_helper
def _under_binomial(v: float, count: float, mode: float, size: float, p: float) -> bool:
    """Whether `v` is at most the mass at `count`, relative to the mass at the mode."""
    q, distance = 1.0 - p, abs(count - mode)
    variance = size * p * q
    if distance <= 20 or distance >= variance / 2 - 1:
        odds, ratio = p / q, 1.0
        for k in range(int(min(count, mode)) + 1, int(max(count, mode)) + 1):
            step = odds * (size + 1) / k - odds
            ratio = ratio * step if mode < count else ratio / step
        return v <= ratio
    slack = distance / variance * ((distance * (distance / 3.0 + 0.625) + 0.1666666666666) / variance + 0.5)
    centre, log_v = -distance * distance / (2.0 * variance), math.log(v)
    if abs(log_v - centre) > slack:
        return log_v < centre
    x1, f1, z, w = count + 1, mode + 1, size + 1 - mode, size - count + 1
    bound = (mode + 0.5) * math.log(f1 / x1) + (size - mode + 0.5) * math.log(z / w)
    bound += (count - mode) * math.log(w * p / (x1 * q))
    return log_v <= bound + _stirling(f1) + _stirling(z) + _stirling(x1) + _stirling(w)


@rare_helper
def _large_binomial(state: Buffer, lane: int, size: float, p: float) -> float:
    """Kachitvichyanukul and Schmeiser (1988), algorithm BTPE: a triangle, two parallelograms and two tails."""
    q, peak = 1.0 - p, size * p + p
    mode = np.floor(peak)
    triangle = np.floor(2.195 * math.sqrt(size * p * q) - 4.6 * q) + 0.5
    middle = mode + 0.5
    left, right, height = middle - triangle, middle + triangle, 0.134 + 20.5 / (15.3 + mode)
    left_slope, right_slope = (peak - left) / (peak - left * p), (right - peak) / (right * q)
    left_rate, right_rate = left_slope * (1.0 + 0.5 * left_slope), right_slope * (1.0 + 0.5 * right_slope)
    body = triangle * (1.0 + height + height)
    with_left = body + height / left_rate
    while True:
        u = uniform(state, lane) * (with_left + height / right_rate)
        v = uniform(state, lane)
        if u <= triangle:
            return np.floor(middle - triangle * v + u)
        if u <= body:
            x = left + (u - triangle) / height
            v = v * height + 1.0 - abs(middle - x) / triangle
            if v > 1.0 or v <= 0.0:
                continue
        elif u > with_left:
            x = right - math.log(v) / right_rate
            v *= (u - with_left) * right_rate
        else:
            x = left + math.log(v) / left_rate
            v *= (u - body) * left_rate
        count = float(int(x))
        if 0 <= count <= size and _under_binomial(v, count, mode, size, p):
            return count


@rare_helper
def _poisson_row(state: Buffer, row: Buffer, room: Room, means: Buffer) -> None:
    """By inversion below 10, and from there by Ahrens and Dieter's (1982) PD."""
    first, u, count, lanes, large = room.rows[0], room.rows[1], room.rows[2], room.lanes, 0
    for lane in range(len(row)):
        first[lane], u[lane] = means[lane], 1.0 if means[lane] >= 10.0 else 0.0  # a mean of 0 takes no uniform
        large += means[lane] >= 10.0
    step_marked(state, first)
    if large < len(row):
        for lane in range(len(row)):
            row[lane] = _quick_inversion(means[lane], first[lane])
    if large:
        step_marked(state, u)
        normals_from(first, u, count, lanes, room.rows[3])
        for lane in range(len(row)):
            mean = means[lane]
            count[lane] = guess = np.floor(mean + math.sqrt(mean) * count[lane])
            u[lane] = 1.0 if (mean >= 10.0) & (guess >= 0.0) & (guess < np.floor(mean - 1.1484)) else 0.0
        step_marked(state, u)
        for lane in range(len(row)):
            mean, gap, small = means[lane], means[lane] - count[lane], row[lane]
            kept = (u[lane] == 0.0) | (6.0 * mean * mean * u[lane] >= gap * gap * gap)
            row[lane] = (count[lane] if kept else -1.0) if mean >= 10.0 else small
    for lane in lanes[: list_unfinished(row, lanes)]:
        if means[lane] >= 10.0:
            row[lane] = _poisson_past_squeeze(state, lane, means[lane], count[lane], u[lane])
        else:
            row[lane] = _small_poisson(state, lane, means[lane], first[lane])


@kernel
def _fill_poissons(state: Buffer, out: Buffer, room: Room, mean: float) -> None:
    means = room.rows[-1]
    means[:] = mean
    for draw in range(len(out)):
        _poisson_row(state, out[draw], room, means)


@kernel
def _fill_negative_binomials(state: Buffer, out: Buffer, room: Room, size: float, scale: float) -> None:
    means = room.rows[-1]
    for draw in range(len(out)):
        gamma_row(state, means, room, size, scale)
        _poisson_row(state, out[draw], room, means)


@kernel
def _fill_binomials(state: Buffer, out: Buffer, room: Room, size: float, prob: float) -> None:
    p = min(prob, 1.0 - prob)
    for draw in range(out.shape[0]):
        for lane in range(out.shape[1]):
            count = _small_binomial(state, lane, size, p) if size * p < 30 else _large_binomial(state, lane, size, p)
            out[draw, lane] = size - count if prob > 0.5 else count


def poissons(state: Floats, n: int, mean: float) -> Floats:
    return filled(_fill_poissons, state, n, mean)


def negative_binomials(state: Floats, n: int, size: float, scale: float) -> Floats:
    """Poisson counts whose means are gamma with shape `size`; the overall mean is `size * scale`."""
    return filled(_fill_negative_binomials, state, n, size, scale)


def binomials(state: Floats, n: int, size: float, prob: float) -> Floats:
    if size == 0 or prob in (0, 1):  # R takes no uniform for a certain outcome
        return np.full((n, state.shape[1]), float(size * prob))
    if size > 1:
        return filled(_fill_binomials, state, n, size, prob)
    u = uniforms(state, n)
    rarer = 1.0 - min(prob, 1.0 - prob)
    return np.less(u, rarer, out=u) if prob > 0.5 else np.greater_equal(u, rarer, out=u)
