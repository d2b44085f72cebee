"""Costly functions of one p-value, tabulated so that a simulation never integrates per trial."""

import threading
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import ndtr, ndtri

from mediana_py.multiplicity.row_kernels import RowKernel
from mediana_py.support.arrays import Buffer, Floats, Ints
from mediana_py.support.jit import kernel
from mediana_py.support.notices import caution

DEGREE = 14
MOST_FITS = 128  # for one region of one curve: a function that is noisy at the tolerance would be halved for ever
_EDGES = (-8.2, -5.0, -3.0, -1.5, 0.0, 1.5, 3.0, 5.0, 8.0, 12.0, 20.0, 37.0)
_REGIONS = len(_EDGES) - 1
_NARROWEST = 2e-4
_SMALLEST = 1e-305
_TOO_ROUGH = 1e-3
_FEW = 32
_PIECE = DEGREE + 3  # its two ends, then its coefficients
_UNFITTED = np.array([[_EDGES[0], _EDGES[-1], *[np.nan] * (DEGREE + 1)]])


@kernel
def _polynomials(
    z: Buffer, out: Buffer, order: Buffer, work: Buffer, which: Buffer, first_piece: Buffer, pieces: Buffer
) -> None:
    for row in range(len(z)):
        for column in range(len(which)):
            value, region = z[row][column], which[column] * _REGIONS
            for edge in range(1, _REGIONS):
                region += _EDGES[edge] <= value
            at = first_piece[region] * _PIECE
            while pieces[at + 1] < value:
                at += _PIECE
            x, total = (2 * value - pieces[at] - pieces[at + 1]) / (pieces[at + 1] - pieces[at]), 0.0
            for k in range(2, _PIECE):
                total = total * x + pieces[at + k]
            out[row][column] = total


@cache
def _basis(degree: int) -> tuple[Floats, Floats, Floats]:
    """Chebyshev's nodes, the matrix from values there to his series, and that from the series to `DEGREE` powers."""
    nodes = chebyshev.chebpts1(degree + 1)
    values = chebyshev.chebvander(nodes, degree)
    to_powers = np.linalg.solve(np.vander(nodes), values)
    return nodes, np.linalg.inv(values), np.pad(to_powers, ((DEGREE - degree, 0), (0, 0)))


def _times(matrix: Floats, rows: Floats) -> Floats:
    """Unlike BLAS, this rounds each row alike however many there are."""
    return np.einsum("ij,nj->ni", matrix, rows)


class Curves:
    """Probabilities `f(curve, p, z)`, where `z` is the upper normal quantile of `p`; both are `[piece, node]`.

    Column `j` of the p-values goes through curve `which[j]`. `log(f / p)` is smooth in `z`. It is fitted by Chebyshev
    polynomials, on pieces halved until they meet `tolerance`. A region is fitted when first needed, and its fit does
    not depend on what was asked before.
    """

    def __init__(
        self, function: Callable[[Ints, Floats, Floats], Floats], which: Ints, tolerance: float, degree: int = DEGREE
    ) -> None:
        self._function, self._which, self._tolerance, self._degree = function, which, tolerance, degree
        self._lock = threading.Lock()
        self._tabulate(np.zeros((which.max() + 1) * _REGIONS, dtype=np.int64), _UNFITTED)

    def _tabulate(self, first_piece: Ints, pieces: Floats) -> None:
        self._first_piece, self._pieces, columns = first_piece, pieces, len(self._which)
        self._log_ratio = RowKernel(_polynomials, columns, self._which, first_piece, pieces, steps=2 * DEGREE * columns)

    def _series(self, regions: Ints, low: Floats, high: Floats) -> Floats:
        nodes, to_series, _ = _basis(self._degree)
        z = ((low + high) / 2)[:, None] + ((high - low) / 2)[:, None] * nodes
        p = ndtr(-z)
        found = self._function(regions // _REGIONS, p, z)
        if not np.isfinite(found).all():
            raise FloatingPointError(f"A probability could not be computed for p = {p[~np.isfinite(found)][0]:g}.")
        return _times(to_series, np.log(np.maximum(found, _SMALLEST) / p))

    def _fit(self, wanted: Ints) -> None:
        """Each round fits the halves of the pieces that were too rough. A piece's width at least bounds the rounds."""
        regions, fits = wanted, np.zeros(len(self._first_piece), dtype=np.int64)
        low, high = (np.take(_EDGES, wanted % _REGIONS + end) for end in (0, 1))
        owners, pieces = [], []
        while len(regions):
            series = self._series(regions, low, high)
            error = np.abs(series[:, -2:]).max(axis=1)
            rough = (error > self._tolerance) & (high - low > _NARROWEST)
            np.add.at(fits, regions[rough], 2)
            halved = rough & (fits[regions] < MOST_FITS)
            if (stuck := rough & ~halved & (error > _TOO_ROUGH)).any():
                caution(
                    f"Adjusted p-values for raw ones near {ndtr(-low[stuck][0]):.2g} may be wrong by "
                    f"{error[stuck].max():.1%} of their size: the integral behind them did not settle."
                )
            owners.append(regions[~halved])
            pieces.append(np.column_stack([low, high, _times(_basis(self._degree)[2], series)])[~halved])
            middle = (low + high)[halved] / 2
            regions, low, high = np.tile(regions[halved], 2), np.r_[low[halved], middle], np.r_[middle, high[halved]]
        owner, table = np.concatenate(owners), np.concatenate(pieces)
        order, first_piece = np.lexsort((table[:, 0], owner)), self._first_piece.copy()
        first_piece[wanted] = len(self._pieces) + owner[order].searchsorted(wanted)
        self._tabulate(first_piece, np.concatenate([self._pieces, table[order]]))

    def _looked_up(self, z: Floats) -> Floats:
        return np.array([self._log_ratio.one(row) for row in z.tolist()]) if z.size <= _FEW else self._log_ratio(z)

    def __call__(self, p: Floats) -> Floats:
        z = np.fmin(np.maximum(-ndtri(p), _EDGES[0]), _EDGES[-1]).reshape(-1, len(self._which))
        found = self._looked_up(z)
        if (unfitted := np.isnan(found)).any():
            curves = np.broadcast_to(self._which, z.shape)[unfitted]
            regions = np.unique(curves * _REGIONS + np.searchsorted(_EDGES[1:-1], z[unfitted], side="right"))
            with self._lock:
                if len(regions := regions[self._first_piece[regions] == 0]):
                    self._fit(regions)
            found = self._looked_up(z)
        return np.where(p < 1, np.minimum(p * np.exp(found.reshape(p.shape)), 1.0), 1.0)


def curve(function: Callable[[Floats, Floats], Floats], tolerance: float) -> Curves:
    """One function `f(p, z)` of vectors, for p-values in any shape."""
    return Curves(lambda _, p, z: np.array(list(map(function, p, z))), np.zeros(1, dtype=np.int64), tolerance)
