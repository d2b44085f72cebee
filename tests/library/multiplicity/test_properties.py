from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mediana_py import *
from mediana_py.multiplicity.catalogue import prepare
from mediana_py.multiplicity.closure import ClosedAdjuster
from mediana_py.multiplicity.graph import Graph

pytestmark = pytest.mark.filterwarnings("ignore::mediana_py.MedianaWarning")

p_value = st.one_of(st.sampled_from([0.0, 0.01, 0.025, 1.0]), st.floats(1e-9, 0.1), st.floats(1e-9, 1))
SHORTCUTS = ["HolmAdj", "HochbergAdj", "HommelAdj", "FixedSeqAdj", "FallbackAdj", "ChainAdj", "StepDownDunnettAdj"]
PROCS = [*SHORTCUTS, "BonferroniAdj", "SidakAdj", "GraphAdj", "ParallelGatekeepingAdj"]


def shares(draw, m):
    parts = np.array(draw(st.lists(st.integers(0, 5), min_size=m, max_size=m).filter(any)))
    return parts / parts.sum()


@st.composite
def problems(draw, proc):
    m = draw(st.integers(2, 6))
    par = {"weight": shares(draw, m)}
    if proc in ("ChainAdj", "GraphAdj"):
        par["transition"] = [
            np.insert(shares(draw, m - 1), i, 0) * draw(st.sampled_from([1, 1, 0.5])) for i in range(m)
        ]
    halves = [[1], list(range(2, m + 1))]
    par = {
        "GraphAdj": par | {"groups": halves, "test": ["Bonferroni", "Simes"]},
        "ParallelGatekeepingAdj": {"family": halves[::-1], "proc": ["HochbergAdj", "HolmAdj"], "gamma": [0.6, 1]},
        "StepDownDunnettAdj": {"n": 30},
        **dict.fromkeys(["HochbergAdj", "HommelAdj", "FixedSeqAdj"]),
    }.get(proc, par)
    return np.array(draw(st.lists(p_value, min_size=m, max_size=m))), par


@pytest.mark.parametrize("proc", SHORTCUTS)
@given(data=st.data())
def test_a_shortcut_equals_its_full_closure(proc, data):
    p, par = data.draw(problems(proc))
    closure = prepare("test", proc, par, len(p)).procedure.closure()
    np.testing.assert_allclose(AdjustPvalues(p, proc, par), ClosedAdjuster(closure)(p[None])[0], rtol=1e-12)


@pytest.mark.parametrize("proc", PROCS)
@given(data=st.data())
def test_a_larger_p_value_never_helps(proc, data):
    p, par = data.draw(problems(proc))
    larger = np.maximum(p, data.draw(st.lists(p_value, min_size=len(p), max_size=len(p))))
    before, after = AdjustPvalues([p, larger], proc, par)
    assert (after >= before * (1 - 1e-9)).all() and (after <= 1).all()
    assert proc == "StepDownDunnettAdj" or (before >= p * (1 - 1e-12)).all()


@pytest.mark.parametrize("proc", PROCS)
def test_a_compiled_block_equals_interpreted_rows(proc):
    par = {
        "ChainAdj": {"weight": [0.5, 0.5, 0], "transition": [[0, 0.3, 0.7], [1, 0, 0], [0.5, 0.25, 0]]},
        "GraphAdj": {"weight": [0.5, 0.3, 0.2], "transition": (1 - np.eye(3)) / 2, "test": "Simes"},
        "ParallelGatekeepingAdj": {"family": [[1, 3], [2]], "proc": ["HochbergAdj", "HolmAdj"], "gamma": [0.5, 1]},
        "StepDownDunnettAdj": {"n": 30},
    }.get(proc)
    p = (np.random.default_rng(3).random((20_000, 3)) ** 4).round(3)
    rows = [AdjustPvalues(row, proc, par) for row in p[:200]]
    np.testing.assert_allclose(AdjustPvalues(p, proc, par)[:200], rows, rtol=1e-14)


def exact_weights(weight, edges, removed):
    """The update of Bretz et al. (2009), in rational arithmetic."""
    left = set(range(len(weight)))
    for i in removed:
        left.remove(i)
        weight = [w + weight[i] * edges[i][j] if j in left else 0 for j, w in enumerate(weight)]
        edges = [
            [
                (g + row[i] * edges[i][k]) / loop if j != k and (loop := 1 - row[i] * edges[i][j]) else 0
                for k, g in enumerate(row)
            ]
            for j, row in enumerate(edges)
        ]
    return weight


@given(st.data())
def test_tiny_edges_lose_no_digits_and_create_no_weight(data):
    m, tiny = data.draw(st.integers(3, 6)), Fraction(1, 10 ** data.draw(st.sampled_from([4, 9, 12])))
    edges = [[Fraction(0)] * m for _ in range(m)]
    for i, row in enumerate(edges):
        main, side = data.draw(st.permutations([j for j in range(m) if j != i]))[:2]
        row[main], row[side] = 1 - tiny, tiny
    weight = [Fraction(1, 3), Fraction(2, 3), *[Fraction(0)] * (m - 2)]
    table = Graph(np.array(weight, dtype=float), np.array(edges, dtype=float)).intersection_weights()
    assert table.sum(axis=1).max() <= 1
    for members in range(1, 1 << m):
        expected = exact_weights(weight, edges, [j for j in range(m) if not members >> j & 1])
        np.testing.assert_allclose(table[members], np.array(expected, dtype=float), rtol=1e-12)
