"""Compiled packs against their definitions in NumPy, and the sorting network against NumPy's sort."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mediana_py.support.jit import kernel
from mediana_py.support.packs import (
    WIDTH,
    anywhere,
    as_number,
    bits_of,
    empty_tiles,
    exp,
    from_bits,
    load,
    load_trials,
    log,
    packed,
    sqrt,
    store,
    store_trials,
    where,
)
from mediana_py.support.sorting import sort_each_trial

ODD = [0.0, -0.0, 1.0, -2.5, 1e-310, 1e300, np.inf, -np.inf, np.nan]


@kernel
def everything(numbers, flags, small, exact, rounded):
    for first in range(0, numbers.shape[1], WIDTH):
        x, y, flag = load_trials(numbers[0], first), load_trials(numbers[1], first), load_trials(flags[0], first)
        store(small, 0, bits_of(x) >> 3 & 127 | where(flag, 128, 0))
        compared = 1 * (x < y) + 2 * (x <= y) + 4 * (x > y) + 8 * (x >= y) + 16 * (x == y) + 32 * (x != y)
        chosen = where(~flag & (x < 1) | (y > 2), x, 7.0) + where(packed(anywhere(x != x)), 1.0, 0.0)
        results = (x + y, 2.0 - x * y, abs(x) / y, sqrt(x), chosen, from_bits(bits_of(y) - 1), 1.0 * compared)
        for row, value in enumerate((*results, 1.0 * load(small, 0) + 256 * as_number(flag))):
            store_trials(exact[row], first, value)
        for row, value in enumerate((exp(x), log(y), abs(x) ** y)):
            store_trials(rounded[row], first, value)


@settings(max_examples=30)
@given(st.integers(1, 27), st.integers(0, 2**32))
def test_compiled_packs_follow_their_definitions(trials, seed):
    random = np.random.default_rng(seed)
    numbers = np.where(
        random.random((2, trials)) < 0.3, random.choice(ODD, (2, trials)), random.normal(size=(2, trials))
    )
    flags, found = random.random((1, trials)) < 0.5, []
    for run in (everything, everything.interpreted):
        found.append((np.empty((8, trials)), np.empty((3, trials))))
        with np.errstate(all="ignore"):
            run(numbers, flags, np.empty((1, WIDTH), np.uint8), *found[-1])
    np.testing.assert_array_equal(found[0][0], found[1][0])
    np.testing.assert_allclose(found[0][1], found[1][1], rtol=1e-15)  # NumPy has its own exp, log and pow


@kernel
def in_place(tile, out):
    for row, x in enumerate((packed(3.0), load(tile, 0), load_trials(tile[0], 0), where(True, 3.0, 0.0))):
        a = b = c = d = e = x
        a += 1.0
        b -= 1.0
        c *= 2.0
        d /= 2.0
        e **= 2.0
        bits = shifted = bits_of(x)
        shifted >>= 1
        flag = both = x > 0.0
        both &= x < 0.0
        either = kept = both
        either |= flag
        store(out, row, where(flag & ~kept & either & (bits != shifted), x + from_bits(bits) + a + b + c + d + e, 0.0))


@pytest.mark.parametrize("run", [in_place, in_place.interpreted], ids=["compiled", "plain"])
def test_a_pack_is_a_value(run):
    tile, out = np.full((1, WIDTH), 3.0), np.empty((4, WIDTH))
    run(tile, out)
    assert set(tile.ravel()) == {3} and set(out.ravel()) == {3 + 3 + 4 + 2 + 6 + 1.5 + 9}


@pytest.mark.parametrize("rows", [*range(1, 35), 127, 256, 257, 600, 2049, 5000])
def test_the_network_sorts_as_numpy_does(rows):
    values = np.random.default_rng(rows).normal(size=(2, rows, 19))
    values[1] = np.where(values[1] > 1.5, np.inf, values[1].round(1))
    expected = np.sort(values, axis=1)
    sort_each_trial(values)
    np.testing.assert_array_equal(values, expected)


def test_the_network_sorts_every_sequence_of_two_values():
    """A network that does so sorts anything of that length."""
    values = (np.arange(2**17) >> np.arange(17)[:, None] & 1).astype(float)[None]
    expected = np.sort(values, axis=1)
    sort_each_trial(values)
    np.testing.assert_array_equal(values, expected)


def test_missing_values_sort_last():
    values = np.random.default_rng(1).random((2, 30, 20))
    values[1, 3, 17] = np.nan
    expected = np.sort(values, axis=1)
    sort_each_trial(values)
    np.testing.assert_array_equal(values, expected)


def test_tiles_start_on_a_cache_line():
    assert {empty_tiles(count, 3).ctypes.data % 64 for count in range(1, 30)} == {0}
