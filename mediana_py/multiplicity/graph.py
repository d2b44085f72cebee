"""Graphs that pass on the weight of a rejected hypothesis (Bretz et al. 2009).

Each row of the transition matrix has an extra entry here: the weight that it passes to nobody. Rows then sum to 1, and
the update divides by a sum of positive terms where the textbook subtracts from 1. Tiny edges lose no digits that way.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mediana_py.multiplicity.closure import weighted
from mediana_py.multiplicity.procedure import Diagram, Hypotheses, Intersections, Procedure
from mediana_py.multiplicity.row_kernels import RowKernel
from mediana_py.support import checks
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.extended import arithmetic as extended
from mediana_py.support.jit import helper, kernel
from mediana_py.support.limits import MAX_GRAPH
from mediana_py.support.notices import caution

_ALPHA_SIZED = 0.25  # weights that sum to no more were probably typed as levels
_EPSILON = float(np.finfo(float).eps)
_CUTS = [_EPSILON / 2 * 2 ** max(0, power) for power in range(-8, 40)]  # one last digit at a time, then ever more


@helper
def _remove(graph: Buffer, at: int, m: int, gone: int) -> None:
    """Bretz's update: g_lk gains g_lj g_jk, and w_k gains w_j g_jk, where j is `gone`.

    From `at`, `graph` holds `m` rows of edges and then the weights, each `m + 1` long. Column `m` is nobody.
    """
    passed_on = at + gone * (m + 1)
    for origin in range(m + 1):
        row, is_weights = at + origin * (m + 1), origin == m
        to_gone = graph[row + gone]
        if to_gone > 0.0:
            graph[row + gone] = total = 0.0
            for target in range(m + 1):
                if target != origin or is_weights:
                    graph[row + target] += to_gone * graph[passed_on + target]
                    total += graph[row + target]
            if is_weights:
                continue
            if total == 0.0:
                graph[row + m] = 1.0
            else:
                for target in range(m + 1):
                    graph[row + target] /= total
    for target in range(m + 1):
        graph[passed_on + target] = 0.0


@kernel
def _sequential(p: Buffer, out: Buffer, order: Buffer, graph: Buffer, initial: Buffer) -> None:
    m = len(order)
    weights = m * (m + 1)
    for row in range(len(p)):
        raw, adjusted, largest = p[row], out[row], 0.0
        for k in range(len(initial)):
            graph[k] = initial[k]
        for j in range(m):
            adjusted[j] = 1.0
        for step in range(m):
            best, least = -1, 1.0
            for j in range(m):
                if raw[j] < least * graph[weights + j]:
                    best, least = j, raw[j] / graph[weights + j]
            if best < 0:
                break
            adjusted[best] = largest = max(largest, least)
            if step < m - 1:
                _remove(graph, 0, m, best)


@kernel
def fill_intersection_weights(p: Buffer, out: Buffer, order: Buffer, stack: Buffer, initial: Buffer) -> None:
    """Counting through the sets removed visits each set after the one it extends, so a stack of graphs is enough."""
    m, size = len(order), len(initial)
    for k in range(size):
        stack[k] = initial[k]
    for removed in range((1 << m) - 1):
        depth, lowest = 0, 0
        for j in range(m - 1, -1, -1):
            if (removed >> j) & 1:
                depth, lowest = depth + 1, j
        if removed:
            for k in range(size):
                stack[depth * size + k] = stack[(depth - 1) * size + k]
            _remove(stack, depth * size, m, lowest)
        for j in range(m):
            out[0][((1 << m) - 1 - removed) * m + j] = stack[depth * size + m * (m + 1) + j]


def _within_one(weights: Floats) -> Floats:
    """Take back the last digits by which rounding has pushed a sum of weights above 1."""
    for cut in _CUTS:
        excess = extended.sums(np.insert(weights, weights.shape[-1], -1.0, axis=-1))
        above = ((weights.sum(axis=-1) > 1) | (excess > 0))[..., None]
        if not above.any():
            break
        weights = np.where(above, weights * (1 - cut), weights)
    return weights


@dataclass(frozen=True)
class Graph(Diagram):
    weight: Floats
    transition: Floats

    @classmethod
    def line(cls, weight: Floats) -> "Graph":
        return cls(weight, np.eye(len(weight), k=1))

    def packed(self) -> Floats:
        rows = np.vstack([self.transition, self.weight])
        lost = np.array([1 - math.fsum(row) for row in rows])
        return np.column_stack([rows, np.where(lost > 2 * _EPSILON, lost, 0.0)]).ravel()

    def without(self, removed: Sequence[int]) -> "Graph":
        m, packed = len(self.weight), self.packed()
        for index in removed:
            _remove(packed, 0, m, index)
        rows = packed.reshape(m + 1, m + 1)[:, :m]
        return Graph(_within_one(rows[m]), rows[:m])

    def intersection_weights(self) -> Floats:
        m, packed = len(self.weight), self.packed()
        table = RowKernel(
            fill_intersection_weights, m, packed, steps=2 * m * m << m, work=m * len(packed), width=m << m
        )
        weights = table.one([0.0] * m).reshape(-1, m)
        weights[0] = 0.0
        return _within_one(weights)


def checked_graph(hypotheses: Hypotheses, weight: Sequence[float], transition: Floats) -> Graph:
    hypotheses.at_most(MAX_GRAPH, "the whole graph is updated at each step")
    w, name = hypotheses.weights(weight, or_less=True), f"{hypotheses.owner}: transition"
    if not w.any():
        raise checks.refusal(f"{hypotheses.owner}: weight", "positive for at least one hypothesis", weight)
    if w.sum() <= _ALPHA_SIZED:
        caution(
            f"{hypotheses.owner}: weight sums to only {w.sum():g}, so just that share of alpha is used. Weights are "
            f"shares of alpha, not levels: to use all of it, give {checks.shown((w / w.sum()).round(6))}."
        )
    if (hypotheses.matrix("transition", transition) < 0).any():
        raise checks.refusal(name, "free of negative entries", transition)
    rows = [checks.summing_to_one(f"{name} row {i}", row.tolist(), or_less=True) for i, row in enumerate(transition, 1)]
    edges = np.array(rows)
    if np.diag(edges).any():
        caution(f"{name} has {checks.shown(np.diag(edges))} on its diagonal; weight sent there is lost, as in R.")
        np.fill_diagonal(edges, 0.0)
    return Graph(w, edges)


def graph_closure(graph: Graph) -> Intersections:
    return weighted(graph.intersection_weights(), "Bonferroni")


def sequentially_rejective(graph: Graph) -> Procedure:
    m, packed = len(graph.weight), graph.packed()
    return Procedure(
        RowKernel(_sequential, m, packed, steps=m**3, work=len(packed)), lambda: graph_closure(graph), graph
    )


def chain(hypotheses: Hypotheses, weight: Sequence[float], transition: Floats) -> Procedure:
    return sequentially_rejective(checked_graph(hypotheses, weight, transition))
