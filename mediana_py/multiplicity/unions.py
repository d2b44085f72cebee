"""The parametric tests of one group of a graph, in every intersection (Xi et al. 2017).

With each member's share of the group's largest weight, and `x` the least p-value over its share, the test's p-value
is the chance that some p-value is at most its share times `x`, over the group's whole weight. Tests with the same
shares and correlations have one table.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from mediana_py.multiplicity import normal_integrals, sobol
from mediana_py.multiplicity.row_kernels import RowKernel
from mediana_py.multiplicity.tabulation import DEGREE, Curves
from mediana_py.support.arrays import Buffer, Floats, Ints
from mediana_py.support.jit import kernel

_MANY = 256  # tables that repay loading a compiled kernel


@kernel
def _least_ratio(p: Buffer, out: Buffer, order: Buffer, work: Buffer, members: Buffer, shares: Buffer) -> None:
    for row in range(len(p)):
        raw, least = p[row], out[row]
        count = len(least)
        for test in range(count):
            least[test] = 1.0
        for k in range(len(members)):
            value, own = raw[members[k]], shares[k * count : (k + 1) * count]
            for test in range(count):
                least[test] = min(least[test], value / own[test] if own[test] > 0.0 else 1.0)


@kernel
def _with_common_correlation(bounds: Buffer, sizes: Buffer, rho: float, step: float, out: Buffer) -> None:
    """The trapezoid rule over the common factor, to 1e-8. `bounds` is `[piece, node, statistic]`, lowest first."""
    loading, unit = math.sqrt(rho), 1 / math.sqrt(2 * (1 - rho))
    for piece in range(len(bounds)):
        for node in range(bounds.shape[1]):
            start, total = max(0.0, loading * bounds[piece, node, 0]) - 6.0, 0.0
            for point in range(int(13 / step) + 1):
                factor, some = start + point * step, 0.0
                for k in range(sizes[piece]):
                    some += (1 - some) * 0.5 * math.erfc((bounds[piece, node, k] - loading * factor) * unit)
                total += some * math.exp(-factor * factor / 2)
            out[piece, node] = total * step / math.sqrt(2 * math.pi)


def _distinct(rows: Floats) -> tuple[Ints, Ints]:
    """One example of each distinct row, and each row's number among those."""
    whole = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    return np.unique(whole, return_index=True, return_inverse=True)[1:]


class _Tables(NamedTuple):
    """For each distinct test: its members from the largest share down, their shares, and how many have one."""

    members: Ints
    shares: Floats
    sizes: Ints


class GroupTests:
    """`weights` is `[intersection, member]`. Nothing is integrated until p-values come."""

    def __init__(self, members: Sequence[int], m: int, weights: Floats, corr: Floats) -> None:
        several = np.count_nonzero(weights, axis=1) > 1
        example, test = _distinct(weights[several])
        patterns = weights[several][example]
        self._test = np.full(len(weights), len(patterns))  # the last stands for no test
        self._test[several] = test
        self._total, self._corr = patterns.sum(axis=1), corr
        shares = np.where(patterns > 0, (patterns / patterns.max(axis=1)[:, None]).round(14).clip(1e-300), 0.0)
        self._least = RowKernel(_least_ratio, m, np.array(members), shares.T, steps=shares.size, width=len(shares))
        self._tables, which = self._shared(shares)
        others = corr[np.triu_indices(len(corr), 1)]
        self._rho, common = float(others[0]), np.ptp(others) == 0 and 0 <= others[0] <= normal_integrals.MOST_COMMON
        self._step = 0.6 / math.sqrt(1 + math.log(len(corr))) * min(1.0, math.sqrt(1 / max(self._rho, 0.5) - 1))
        sizes = self._tables.sizes
        # Quadrature can be fifty times slower on a singular matrix, which only a few tables can afford.
        too_steep = np.linalg.eigvalsh(corr)[0] < 1e-3 and np.count_nonzero(sizes > 3) > 12
        # `work` is about the milliseconds that all the tables of a simulation take.
        if common and len(sizes) > _MANY:
            self._curves = Curves(self._by_factor, which, 2e-6, 10)
            self.work = sizes.sum() * 0.015 / self._step
        elif common or (sizes.max() <= normal_integrals.EXACT_DIMENSIONS and not too_steep):
            self._curves = Curves(self._by_quadrature, which, 2e-8, DEGREE)
            self.work = np.select([(sizes <= 3) | common, sizes == 4], [3, 25], 150).sum()
        else:
            self._curves = Curves(self._by_points, which, 3e-4, 6)
            self.work = (sizes**2 * np.where(sizes > 7, 1.4, 0.6)).sum()

    def _shared(self, shares: Floats) -> tuple[_Tables, Ints]:
        order = np.argsort(-shares, axis=1, kind="stable")
        falling = np.take_along_axis(shares, order, axis=1)
        first, second = np.triu_indices(len(self._corr), 1)
        pairs = np.where(falling[:, second] > 0, self._corr[order[:, first], order[:, second]], 0.0)
        example, which = _distinct(np.hstack([falling, pairs]))
        return _Tables(order[example], falling[example], np.count_nonzero(falling[example], axis=1)), which

    def _problem(self, table: int, x: Floats) -> tuple[Floats, Floats]:
        size = self._tables.sizes[table]
        members, shares = self._tables.members[table, :size], self._tables.shares[table, :size]
        return -ndtri(x[:, None] * shares), self._corr[np.ix_(members, members)]

    def _by_quadrature(self, tables: Ints, x: Floats, z: Floats) -> Floats:
        return np.array([normal_integrals.exceedance(*self._problem(table, row)) for table, row in zip(tables, x)])

    def _by_points(self, tables: Ints, x: Floats, z: Floats) -> Floats:
        """The fewest points that keep the error below 1e-4. It shrinks with the size of the test, and with `x`."""
        found = np.empty(x.shape)
        for piece, table in enumerate(tables):
            size = int(self._tables.sizes[table])
            power = 11 if size <= 6 else 12 if size == 7 else sobol.power_for(size)
            found[piece] = normal_integrals.exceedance(
                *self._problem(table, x[piece]), 9 if z[piece].min() > 3 else power
            )
        return found

    def _by_factor(self, tables: Ints, x: Floats, z: Floats) -> Floats:
        found = np.empty(x.shape)
        for start in range(0, len(x), 4096):
            part = slice(start, start + 4096)
            bounds = np.minimum(
                -ndtri(x[part, :, None] * self._tables.shares[tables[part], None]), normal_integrals.FAR
            )
            _with_common_correlation(bounds, self._tables.sizes[tables[part]], self._rho, self._step, found[part])
        return found

    def __call__(self, p: Floats) -> Floats:
        """`[row, intersection]`; 1 where the group has no two members with weight."""
        found = np.ones((len(p), len(self._total) + 1))
        np.divide(self._curves(self._least(p)), self._total, out=found[:, :-1])
        return found.take(self._test, axis=1)
