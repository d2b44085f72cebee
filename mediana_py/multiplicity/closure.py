"""The one closure: weighted Bonferroni, Simes and Hochberg tests of every intersection, in groups.

In an intersection, a hypothesis is tested at `fixed` times alpha, plus a part of the `pooled` weight of its group:

- Simes: the pooled weight of itself and of the smaller p-values;
- Hochberg: all of it, times its share among itself and the larger p-values.

The intersection's p-value is the least alpha at which one member is significant.
"""

from collections.abc import Sequence

import numpy as np

from mediana_py.multiplicity.procedure import Adjuster, Diagram, Hypotheses, Intersections, Procedure, membership
from mediana_py.multiplicity.row_kernels import RowKernel, sort_positions
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel
from mediana_py.support.limits import MAX_CLOSURE

_CHUNK = 1 << 20  # intersection p-values held at once


@helper
def _test_all(
    p: Buffer, out: Buffer, order: Buffer, work: Buffer, fixed: Buffer, pooled: Buffer, group: Buffer, step_up: Buffer
) -> None:
    """Fill `out` with the p-value of each intersection. Tables are `[hypothesis, intersection]`, flat."""
    m, size = len(p), 1 << len(p)
    sort_positions(p, order)
    for s in range(size):
        out[s] = 1.0
    for g in range(len(step_up)):
        # The pooled weight of the p-values so far: rising for Simes, and so at last all of it; then falling.
        rising, falling = work[:size], work[size:]
        for s in range(size):
            rising[s] = falling[s] = 0.0
        for j in order:
            if group[j] == g:
                own, share, simes = fixed[j * size : (j + 1) * size], pooled[j * size : (j + 1) * size], not step_up[g]
                for s in range(size):
                    rising[s] += share[s]
                    if simes and own[s] + share[s] > 0.0:
                        out[s] = min(out[s], p[j] / (own[s] + rising[s]))
        if not step_up[g]:
            continue
        for rank in range(m - 1, -1, -1):
            j = order[rank]
            if group[j] == g:
                own, share = fixed[j * size : (j + 1) * size], pooled[j * size : (j + 1) * size]
                for s in range(size):
                    falling[s] += share[s]
                    level = own[s] + rising[s] * (share[s] / falling[s]) if share[s] > 0.0 else own[s]
                    if level > 0.0:
                        out[s] = min(out[s], p[j] / level)


@kernel
def _intersections(
    p: Buffer, out: Buffer, order: Buffer, work: Buffer, fixed: Buffer, pooled: Buffer, group: Buffer, step_up: Buffer
) -> None:
    for row in range(len(p)):
        _test_all(p[row], out[row], order, work, fixed, pooled, group, step_up)


@kernel
def _largest_per_member(p: Buffer, out: Buffer, order: Buffer, work: Buffer) -> None:
    """Fold the table in half once per hypothesis: its upper half is the intersections that hold the last one."""
    for row in range(len(p)):
        for s in range(len(work)):
            work[s] = p[row][s]
        for j in range(len(order) - 1, -1, -1):
            half, largest = 1 << j, 0.0
            for s in range(half):
                largest = max(largest, work[half + s])
                work[s] = max(work[s], work[half + s])
            out[row][j] = largest


def require_closable(hypotheses: Hypotheses) -> None:
    hypotheses.at_most(MAX_CLOSURE, "every intersection of hypotheses has to be tested")


def tested(fixed: Floats, pooled: Floats, group: Sequence[int], step_up: Sequence[bool]) -> Intersections:
    """A closure from its `[intersection, hypothesis]` tables, each hypothesis's group, and which are Hochberg's."""
    size, m = fixed.shape
    tables = fixed.T, pooled.T, np.array(group, dtype=np.int64), np.array(step_up, dtype=bool)
    return Intersections(
        fixed + pooled, RowKernel(_intersections, m, *tables, steps=size * m, work=2 * size, width=size)
    )


def weighted(weights: Floats, test: str) -> Intersections:
    """One "Bonferroni", "Simes" or "Hochberg" test per intersection."""
    none = np.zeros_like(weights)
    fixed, pooled = (weights, none) if test == "Bonferroni" else (none, weights)
    return tested(fixed, pooled, [0] * weights.shape[1], [test == "Hochberg"])


def proportional(weight: Floats) -> Floats:
    """Each intersection's weights, in proportion to the initial ones. No weight stays no weight."""
    kept = membership(len(weight)) * weight
    total = kept.sum(axis=1, keepdims=True)
    return np.divide(kept, total, out=np.zeros_like(kept), where=total > 0)


class ClosedAdjuster:
    """A hypothesis's adjusted p-value is the largest among the intersections that hold it."""

    def __init__(self, closure: Intersections) -> None:
        size, m = closure.weights.shape
        self._p_values: Adjuster = closure.p_values
        self._largest = RowKernel(_largest_per_member, m, steps=3 * size, work=size)
        self._rows = max(1, _CHUNK // size)
        self.steps = size * m

    def __call__(self, p: Floats) -> Floats:
        out = np.empty(p.shape)
        for start in range(0, len(p), self._rows):
            out[start : start + self._rows] = self._largest(self._p_values(p[start : start + self._rows]))
        return out


def closed(closure: Intersections, diagram: Diagram | None = None) -> Procedure:
    return Procedure(ClosedAdjuster(closure), lambda: closure, diagram)
