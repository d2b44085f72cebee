"""R's two uniform generators, and the seeding that gives each simulated trial its stream.

A state is a float64 array `[word, lane]` with one lane per stream: 6 words for MRG32k3a (L'Ecuyer 1999), or 625 for
the Mersenne Twister (Matsumoto and Nishimura 1998). Every product in MRG32k3a is below 2^53, so float arithmetic is
exact, and unlike 64-bit integer division it vectorises.
"""

from functools import cache, lru_cache

import numpy as np

from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import exact_helper, helper, kernel, rare_helper

M1, M2 = 4294967087.0, 4294944443.0
MRG_WORDS, TWISTER_WORDS = 6, 624
_TO_UNIT = 2.328306549295727688e-10  # 1 / (M1 + 1)
_STREAM_SPACING_BITS = 127
Origin = int | tuple[int, ...]  # R's seed, or the first trial's six words where R has worked them out itself


@exact_helper
def _combined(a: float, x: float, b: float, y: float, modulus: float) -> float:
    # The quotient is biased low by far more than its rounding error, so one correction upward is enough.
    value = a * x - b * y
    value -= np.floor(value * (1.0 / modulus) - 1e-6) * modulus
    return value - modulus if value >= modulus else value


@helper
def mrg_step(x0: float, x1: float, y0: float, y2: float) -> tuple[float, float, float]:
    """The next word of each component, and the uniform. Words are numbered from the oldest."""
    x, y = _combined(1403580.0, x1, 810728.0, x0, M1), _combined(527612.0, y2, 1370589.0, y0, M2)
    return x, y, (x - y if x > y else x - y + M1) * _TO_UNIT


@helper
def _mrg_uniform(state: Buffer, lane: int) -> float:
    x, y, u = mrg_step(state[0, lane], state[1, lane], state[3, lane], state[5, lane])
    state[0, lane], state[1, lane], state[2, lane] = state[1, lane], state[2, lane], x
    state[3, lane], state[4, lane], state[5, lane] = state[4, lane], state[5, lane], y
    return u


@rare_helper
def _twister_uniform(state: Buffer, lane: int) -> float:
    at = int(state[TWISTER_WORDS, lane])
    following = (at + 1) % TWISTER_WORDS
    mixed = (int(state[at, lane]) & 0x80000000) | (int(state[following, lane]) & 0x7FFFFFFF)
    word = int(state[(at + 397) % TWISTER_WORDS, lane]) ^ (mixed >> 1) ^ (0x9908B0DF * (mixed & 1))
    state[at, lane], state[TWISTER_WORDS, lane] = word, following
    word ^= word >> 11
    word ^= (word << 7) & 0x9D2C5680
    word ^= (word << 15) & 0xEFC60000
    word ^= word >> 18
    return word * 2.0**-32 if word else 0.5 * 2.328306437080797e-10


@helper
def uniform(state: Buffer, lane: int) -> float:
    """The next uniform of one lane."""
    return _mrg_uniform(state, lane) if state.shape[0] == MRG_WORDS else _twister_uniform(state, lane)


@rare_helper
def _step_lanes(x0: Buffer, x1: Buffer, y0: Buffer, y2: Buffer, out: Buffer) -> None:
    for lane in range(len(out)):
        x0[lane], y0[lane], out[lane] = mrg_step(x0[lane], x1[lane], y0[lane], y2[lane])


@rare_helper
def step_side_by_side(state: Buffer, out: Buffer) -> None:
    """Fill `out[draw, lane]`, stepping all lanes side by side."""
    draws = len(out)
    whole = draws - draws % 3 if state.shape[0] == MRG_WORDS else 0
    for draw in range(whole):
        # The newest word overwrites the oldest, so after three draws the words are in order again.
        oldest, middle, newest = draw % 3, (draw + 1) % 3, (draw + 2) % 3
        _step_lanes(state[oldest], state[middle], state[3 + oldest], state[3 + newest], out[draw])
    for draw in range(whole, draws):
        step_once(state, out[draw])


@rare_helper
def step_once(state: Buffer, out: Buffer) -> None:
    """The next uniform of every lane.

    A sampler that takes a varying number of uniforms gets the ones that it always takes this way. They are then
    ready when it branches on them, which makes a mispredicted branch several times cheaper.
    """
    if state.shape[0] != MRG_WORDS:
        for lane in range(len(out)):
            out[lane] = _twister_uniform(state, lane)
        return
    x0, x1, x2, y0, y1, y2 = state[0], state[1], state[2], state[3], state[4], state[5]
    for lane in range(len(out)):
        x, y, out[lane] = mrg_step(x0[lane], x1[lane], y0[lane], y2[lane])
        x0[lane], x1[lane], x2[lane] = x1[lane], x2[lane], x
        y0[lane], y1[lane], y2[lane] = y1[lane], y2[lane], y


@rare_helper
def step_marked(state: Buffer, marks: Buffer) -> None:
    """Replace each positive mark with its lane's next uniform, and the others with 0. Those lanes stay as they are."""
    if state.shape[0] != MRG_WORDS:
        for lane in range(len(marks)):
            marks[lane] = _twister_uniform(state, lane) if marks[lane] > 0.0 else 0.0
        return
    x0, x1, x2, y0, y1, y2 = state[0], state[1], state[2], state[3], state[4], state[5]
    for lane in range(len(marks)):
        a, b, c, d, e, f, moves = x0[lane], x1[lane], x2[lane], y0[lane], y1[lane], y2[lane], marks[lane] > 0.0
        x, y, u = mrg_step(a, b, d, f)
        x0[lane], x1[lane], x2[lane] = b if moves else a, c if moves else b, x if moves else c
        y0[lane], y1[lane], y2[lane] = e if moves else d, f if moves else e, y if moves else f
        marks[lane] = u if moves else 0.0


@kernel
def _fill_uniforms(state: Buffer, out: Buffer) -> None:
    step_side_by_side(state, out)


def uniforms(state: Floats, n: int) -> Floats:
    """`[draw, lane]`, as `runif(n)` in each lane."""
    out = np.empty((n, state.shape[1]))
    _fill_uniforms(state, out)
    return out


def _scrambled(seed: int, count: int, below: float = 2.0**32) -> list[int]:
    words: list[int] = []
    for _ in range(50):
        seed = (69069 * seed + 1) % 2**32
    while len(words) < count:
        seed = (69069 * seed + 1) % 2**32
        if seed < below:
            words.append(seed)
    return words


def twister_state(seed: int) -> Floats:
    """One lane, as after R's `set.seed(seed)`."""
    return np.array([*_scrambled(seed, TWISTER_WORDS + 1)[1:], 0], dtype=float)[:, None]


@lru_cache(maxsize=16)
def _first_trial(seed: int) -> tuple[int, ...]:
    return tuple(_scrambled(int(_twister_uniform(twister_state(seed), 0) * (2**32 - 1)), MRG_WORDS, below=M2))


@cache
def _jumps() -> Buffer:
    """`[k, component]`: the matrix that moves a component on by 2^k trials."""
    one_step = (
        (np.array([[0, 1, 0], [0, 0, 1], [-810728, 1403580, 0]], dtype=object), int(M1)),
        (np.array([[0, 1, 0], [0, 0, 1], [-1370589, 0, 527612]], dtype=object), int(M2)),
    )
    jumps = np.empty((40, 2, 3, 3), dtype=np.uint64)
    for component, (matrix, modulus) in enumerate(one_step):
        for bits in range(1, _STREAM_SPACING_BITS + len(jumps)):
            matrix = matrix.dot(matrix) % modulus
            if bits >= _STREAM_SPACING_BITS:
                jumps[bits - _STREAM_SPACING_BITS, component] = matrix
    return jumps


@helper
def _row_times(row: Buffer, words: tuple[float, float, float], modulus: float) -> float:
    m = np.uint64(modulus)
    total = row[0] * np.uint64(words[0]) % m + row[1] * np.uint64(words[1]) % m + row[2] * np.uint64(words[2]) % m
    return float(total % m)


@rare_helper
def _jump(state: Buffer, source: int, target: int, matrices: Buffer) -> None:
    x = (state[0, source], state[1, source], state[2, source])
    y = (state[3, source], state[4, source], state[5, source])
    for word in range(3):
        state[word, target] = _row_times(matrices[0, word], x, M1)
        state[3 + word, target] = _row_times(matrices[1, word], y, M2)


@kernel
def _spread(state: Buffer, first: int, jumps: Buffer) -> None:
    for bit in range(len(jumps)):
        if (first >> bit) & 1:
            _jump(state, 0, 0, jumps[bit])
    for lane in range(1, state.shape[1]):
        _jump(state, lane - 1, lane, jumps[0])


def trial_states(origin: Origin, first: int, count: int) -> Floats:
    """The streams that R gives to `count` trials, from trial `first` (counted from 0)."""
    state = np.empty((MRG_WORDS, count))
    state[:, 0] = origin if isinstance(origin, tuple) else _first_trial(origin)
    _spread(state, first, _jumps())
    return state
