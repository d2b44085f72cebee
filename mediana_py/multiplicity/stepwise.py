"""Single-step and stepwise procedures on p-values alone."""

import math
from collections.abc import Sequence

import numpy as np

from mediana_py.multiplicity.closure import closed, proportional, require_closable, weighted
from mediana_py.multiplicity.graph import Graph, graph_closure
from mediana_py.multiplicity.procedure import Hypotheses, Procedure, single_step
from mediana_py.multiplicity.row_kernels import RowKernel, sort_positions
from mediana_py.support.arrays import Buffer
from mediana_py.support.jit import Kernel, kernel


@kernel
def _bonferroni(p: Buffer, out: Buffer, order: Buffer, work: Buffer, w: Buffer) -> None:
    for row in range(len(p)):
        raw, adjusted = p[row], out[row]
        for j in range(len(w)):
            adjusted[j] = raw[j] / w[j] if raw[j] < w[j] else 1.0


@kernel
def _sidak(p: Buffer, out: Buffer, order: Buffer, work: Buffer, w: Buffer) -> None:
    for row in range(len(p)):
        raw, adjusted = p[row], out[row]
        for j in range(len(w)):
            adjusted[j] = 0.0 - math.expm1(math.log1p(-raw[j]) / w[j]) if raw[j] < 1.0 and w[j] > 0.0 else 1.0


@kernel
def _holm(p: Buffer, out: Buffer, order: Buffer, ratio: Buffer, w: Buffer) -> None:
    m = len(w)
    for row in range(len(p)):
        raw, adjusted = p[row], out[row]
        for j in range(m):
            ratio[j] = raw[j] / w[j] if w[j] > 0.0 else math.inf
        sort_positions(ratio, order)
        remaining = 0.0
        for rank in range(m - 1, -1, -1):
            j = order[rank]
            remaining += w[j]
            adjusted[j] = min(1.0, remaining * ratio[j]) if w[j] > 0.0 else 1.0
        largest = 0.0
        for j in order:
            adjusted[j] = largest = max(largest, adjusted[j])


@kernel
def _hochberg(p: Buffer, out: Buffer, order: Buffer, work: Buffer) -> None:
    m = len(order)
    for row in range(len(p)):
        raw, adjusted, least = p[row], out[row], 1.0
        sort_positions(raw, order)
        for count in range(1, m + 1):
            j = order[m - count]
            adjusted[j] = least = min(least, count * raw[j])


@kernel
def _hommel(p: Buffer, out: Buffer, order: Buffer, rising: Buffer) -> None:
    """Of the intersections of one size that hold a hypothesis, the hardest adds the largest other p-values."""
    m = len(order)
    for row in range(len(p)):
        raw, adjusted = p[row], out[row]
        sort_positions(raw, order)
        for rank in range(m):
            adjusted[order[rank]] = rising[rank] = raw[order[rank]]
        for size in range(2, m + 1):
            others = 1.0
            for k in range(2, size + 1):
                others = min(others, size * rising[m - size + k - 1] / k)
            for rank in range(m):
                j = order[rank]
                adjusted[j] = max(adjusted[j], min(others, size * rising[min(rank, m - size)]))


@kernel
def _fixed_sequence(p: Buffer, out: Buffer, order: Buffer, work: Buffer) -> None:
    for row in range(len(p)):
        raw, adjusted, largest = p[row], out[row], 0.0
        for j in range(len(raw)):
            adjusted[j] = largest = raw[j] if raw[j] > largest else largest


@kernel
def _fallback(p: Buffer, out: Buffer, order: Buffer, work: Buffer, w: Buffer) -> None:
    """A hypothesis falls once it has inherited enough: the weights of an unbroken run of rejections before it."""
    for row in range(len(p)):
        raw, adjusted = p[row], out[row]
        for j in range(len(w)):
            weight, run, least = 0.0, 0.0, 1.0
            for i in range(j, -1, -1):
                weight += w[i]
                if i < j:
                    run = max(run, adjusted[i])
                if weight > 0.0:
                    least = min(least, max(run, raw[j] / weight))
            adjusted[j] = least


def bonferroni(hypotheses: Hypotheses, weight: Sequence[float] | None) -> Procedure:
    w = hypotheses.weights(weight)
    return single_step(RowKernel(_bonferroni, len(w), w, steps=len(w)), w)


def sidak(hypotheses: Hypotheses, weight: Sequence[float] | None) -> Procedure:
    w = hypotheses.weights(weight)
    return single_step(RowKernel(_sidak, len(w), w, steps=len(w)), w)


def holm(hypotheses: Hypotheses, weight: Sequence[float] | None) -> Procedure:
    w = hypotheses.weights(weight)
    # Only ratios of weights matter, and this scale makes equal weights exact.
    shortcut = RowKernel(_holm, len(w), w / w.max(), steps=4 * len(w))
    return Procedure(shortcut, lambda: weighted(proportional(w), "Bonferroni"))


def _simes_based(hypotheses: Hypotheses, weight: Sequence[float] | None, test: str, shortcut: Kernel) -> Procedure:
    w, m = hypotheses.weights(weight), hypotheses.m
    if np.ptp(w) <= 4 * np.spacing(w.max()):
        steps = m * m if test == "Simes" else 2 * m
        return Procedure(RowKernel(shortcut, m, steps=steps), lambda: weighted(proportional(w), test))
    require_closable(hypotheses)
    return closed(weighted(proportional(w), test))


def hochberg(hypotheses: Hypotheses, weight: Sequence[float] | None) -> Procedure:
    return _simes_based(hypotheses, weight, "Hochberg", _hochberg)


def hommel(hypotheses: Hypotheses, weight: Sequence[float] | None) -> Procedure:
    return _simes_based(hypotheses, weight, "Simes", _hommel)


def fixed_sequence(hypotheses: Hypotheses) -> Procedure:
    m = hypotheses.m
    return Procedure(RowKernel(_fixed_sequence, m, steps=m), lambda: graph_closure(Graph.line(np.eye(1, m)[0])))


def fallback(hypotheses: Hypotheses, weight: Sequence[float] | None) -> Procedure:
    w = hypotheses.weights(weight)
    if len(w) == 1:
        hypotheses.no_number_in_r("with one hypothesis fails", "single-hypothesis")
    elif w[0] == 0:
        hypotheses.no_number_in_r("with a first weight of 0 gives NaN", "fallback-no-weight")
    return Procedure(RowKernel(_fallback, len(w), w, steps=len(w) ** 2), lambda: graph_closure(Graph.line(w)))
