"""The emulated 64-bit significand, against the processor's own where it has one."""

import math
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mediana_py.support.extended import arithmetic
from mediana_py.support.extended.float80 import Float80

x87 = pytest.mark.skipif(not arithmetic.NATIVE, reason="this machine's long double is not the x87's")
quick = settings(max_examples=250, derandomize=True, deadline=None)

NA = np.array([0x7FF8000000000000 + 1954], dtype=np.uint64).view(float)[0]
# Few bits at distances near 53 and 64 make ties, and sums that fall just below a power of two.
SPARSE = st.builds(
    math.ldexp, st.integers(-5, 5), st.sampled_from([0, 1, -11, -52, -53, -54, -63, -64, -65, -66, -130])
)
ORDINARY = SPARSE | st.integers(-999, 999).map(lambda k: k / 100) | st.floats(-1e6, 1e6)
ANY = ORDINARY | st.floats(allow_nan=False) | st.sampled_from([NA, math.nan])
PAIRS = st.one_of(*(st.lists(st.tuples(kind, kind), min_size=2, max_size=12) for kind in (SPARSE, ORDINARY, ANY)))


def results(x, y):
    rows = np.array([x, y])
    found = [
        *(function(x) for function in (arithmetic.total, arithmetic.mean, arithmetic.product)),
        *(
            function(x)
            for function in (arithmetic.running_sums, arithmetic.running_products, arithmetic.shares_of_rest)
        ),
        *(arithmetic.sums(table, divisor) for table in (rows, rows.T) for divisor in (None, 3)),
        arithmetic.covariance(x, x),
        arithmetic.covariance(x, y),
        arithmetic.remainders(x, y),
        arithmetic.remainders(x, y[:1]),
        arithmetic.quotients(x, y),
    ]
    values = np.hstack(found) + 0.0
    return np.where(np.isnan(values), values.view(np.uint64) % 2**32, values), np.isnan(values)


def assert_emulated_alike(x, y, compiled):
    expected = results(x, y)
    with mock.patch.multiple(arithmetic, NATIVE=False, _WORTH_COMPILING=0 if compiled else math.inf):
        np.testing.assert_array_equal(results(x, y), expected)


@x87
@quick
@given(pairs=PAIRS, compiled=st.booleans())
def test_the_emulation_gives_the_processors_digits(pairs, compiled):
    assert_emulated_alike(*np.array(pairs).T, compiled)


@x87
@pytest.mark.parametrize("compiled", [False, True])
def test_so_it_does_on_long_vectors(compiled):
    random = np.random.default_rng(1)
    x, y = random.normal(size=(2, 3000)) * 10.0 ** random.integers(-3, 4, size=(2, 3000))
    assert_emulated_alike(x, y, compiled)


@x87
@quick
@given(st.lists(st.tuples(st.sampled_from(["add", "sub", "mul", "truediv"]), ORDINARY.filter(bool)), max_size=8))
def test_every_operation_agrees_in_all_64_bits(steps):
    native, emulated = np.longdouble(1), Float80.of(1.0)
    for name, value in steps:
        native, emulated = (getattr(one, f"__{name}__")(value) for one in (native, emulated))
        assert emulated.whole * Fraction(2) ** emulated.power == Fraction(*native.as_integer_ratio())


def test_an_ordinary_long_sum_stays_in_compiled_code():
    values = np.random.default_rng(2).normal(size=200_000)
    with (
        mock.patch.multiple(arithmetic, NATIVE=False),
        mock.patch.object(arithmetic, "_widened", wraps=arithmetic._widened) as widened,
    ):
        assert arithmetic.covariance(values, values) == pytest.approx(values.var(ddof=1), rel=1e-14)
    assert max(np.size(call.args[0]) for call in widened.call_args_list) == 1


def test_terms_are_added_in_order():
    """Each small term is half of the last place of 1, and is lost alone; added in pairs they would count."""
    assert arithmetic.total(np.array([1.0, *[2.0**-64] * 200, -1.0])) == 0
    assert arithmetic.total(np.array([*[2.0**-64] * 200, 1.0, -1.0])) == 200 * 2.0**-64
