"""Normal deviates by inversion, with Wichura's (1988) algorithm AS 241, to R's last digit."""

import math

import numpy as np

from mediana_py.streams.by_rows import list_where
from mediana_py.streams.generators import step_side_by_side
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel, rare_helper
from mediana_py.support.packs import WIDTH, load_trials, store_trials

_BIG = 2.0**27
_CENTRAL = 0.425
_TILE = 2048  # values whose scratch space fits the first-level cache
_SLAB = 1 << 12  # values whose uniforms are drawn in one go

# fmt: off
_CENTRE = (
    (2509.0809287301226727, 33430.575583588128105, 67265.770927008700853, 45921.953931549871457,
     13731.693765509461125, 1971.5909503065514427, 133.14166789178437745, 3.387132872796366608),
    (5226.495278852854561, 28729.085735721942674, 39307.89580009271061, 21213.794301586595867,
     5394.1960214247511077, 687.1870074920579083, 42.313330701600911252, 1.0),
)
_SHOULDER = (
    (7.7454501427834140764e-4, 0.0227238449892691845833, 0.24178072517745061177, 1.27045825245236838258,
     3.64784832476320460504, 5.7694972214606914055, 4.6303378461565452959, 1.42343711074968357734),
    (1.05075007164441684324e-9, 5.475938084995344946e-4, 0.0151986665636164571966, 0.14810397642748007459,
     0.68976733498510000455, 1.6763848301838038494, 2.05319162663775882187, 1.0),
)
_TAIL = (
    (2.01033439929228813265e-7, 2.71155556874348757815e-5, 0.0012426609473880784386, 0.026532189526576123093,
     0.29656057182850489123, 1.7848265399172913358, 5.4637849111641143699, 6.6579046435011037772),
    (2.04426310338993978564e-15, 1.4215117583164458887e-7, 1.8463183175100546818e-5, 7.868691311456132591e-4,
     0.0148753612908506148525, 0.13692988092273580531, 0.59983220655588793769, 1.0),
)
# fmt: on


@helper
def _horner(c: tuple[float, ...], r: float) -> float:
    return ((((((c[0] * r + c[1]) * r + c[2]) * r + c[3]) * r + c[4]) * r + c[5]) * r + c[6]) * r + c[7]


@helper
def _centre(q: float) -> float:
    r = 0.180625 - q * q
    return q * _horner(_CENTRE[0], r) / _horner(_CENTRE[1], r)


@helper
def _shoulder(root: float) -> float:
    return _horner(_SHOULDER[0], root - 1.6) / _horner(_SHOULDER[1], root - 1.6)


@helper
def _joined(high: float, low: float) -> float:
    return (np.floor(_BIG * high) + low) / _BIG


@rare_helper
def quantile(p: float) -> float:
    q = p - 0.5
    if abs(q) <= _CENTRAL:
        return _centre(q)
    root = math.sqrt(-math.log(min(p, 1.0 - p)))
    size = _shoulder(root) if root <= 5.0 else _horner(_TAIL[0], root - 5.0) / _horner(_TAIL[1], root - 5.0)
    return math.copysign(size, q)


@rare_helper
def _invert(p: Buffer, out: Buffer, mean: float, sd: float, outer: Buffer, work: Buffer) -> None:
    """`quantile` for many values, in loops without branches: all as if central, and then those in the tails."""
    count = 0
    for first in range(0, len(p), WIDTH):
        q = load_trials(p, first) - 0.5
        store_trials(out, first, mean + sd * _centre(q))
        count = list_where(abs(q) > _CENTRAL, first, len(p), outer, count)
    for k in range(count):
        work[k] = -math.log(min(p[outer[k]], 1.0 - p[outer[k]]))
    for k in range(count):
        work[k] = _shoulder(math.sqrt(work[k]))
    for k in range(count):
        i = outer[k]
        out[i] = mean + sd * (math.copysign(work[k], p[i] - 0.5) if work[k] < 6.0 else quantile(p[i]))


@rare_helper
def normals_from(high: Buffer, low: Buffer, out: Buffer, lanes: Buffer, work: Buffer) -> None:
    """A deviate from each pair of uniforms. `low` is overwritten, and the last two are scratch space."""
    for lane in range(len(out)):
        low[lane] = _joined(high[lane], low[lane])
    _invert(low, out, 0.0, 1.0, lanes, work)


@kernel
def _fill_normals(
    state: Buffer, out: Buffer, mean: float, sd: float, pairs: Buffer, p: Buffer, outer: Buffer, work: Buffer
) -> None:
    lanes = state.shape[1]
    for first in range(0, len(out), len(p)):
        slab = out[first : first + len(p)]
        draws = len(slab) // lanes
        step_side_by_side(state, pairs[: 2 * draws])
        for draw in range(draws):
            high, low, row = pairs[2 * draw], pairs[2 * draw + 1], p[draw * lanes : (draw + 1) * lanes]
            for lane in range(lanes):
                row[lane] = _joined(high[lane], low[lane])
        for start in range(0, len(slab), _TILE):
            stop = min(start + _TILE, len(slab))
            _invert(p[start:stop], slab[start:stop], mean, sd, outer, work)


def normals(state: Floats, n: int, mean: float = 0.0, sd: float = 1.0) -> Floats:
    """`[draw, lane]`, as `rnorm(n, mean, sd)` in each lane."""
    lanes = state.shape[1]
    out = np.empty((n, lanes))
    step = max(1, min(n, 3 * max(1, _SLAB // (3 * lanes))))
    pairs, p = np.empty((2 * step, lanes)), np.empty(step * lanes)
    outer, work = np.empty(_TILE, dtype=np.uint64), np.empty(_TILE)
    _fill_normals(state, out.reshape(-1), float(mean), float(sd), pairs, p, outer, work)
    return out
