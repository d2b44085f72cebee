"""A costly function of one p-value, tabulated so that a simulation never integrates per trial."""

import threading
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import ndtr, ndtri

from mediana_py.multiplicity.rows import RowKernel
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import kernel

_DEGREE = 14
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_TO_POWERS = np.linalg.solve(np.vander(_NODES), chebyshev.chebvander(_NODES, _DEGREE))
_REGIONS = np.array([-8.2, -5.0, -3.0, -1.5, 0.0, 1.5, 3.0, 5.0, 8.0, 12.0, 20.0, 37.0])
_NARROWEST = 2e-4
_SMALLEST = 1e-305
_FEW = 32
_PIECE = _DEGREE + 3  # its two ends, then its coefficients


@kernel
def _polynomials(z: Buffer, out: Buffer, order: Buffer, work: Buffer, pieces: Buffer) -> None:
    for row in range(len(z)):
        value, at = z[row][0], 0
        for start in range(_PIECE, len(pieces), _PIECE):
            at += _PIECE * (pieces[start] <= value)
        x, total = (2 * value - pieces[at] - pieces[at + 1]) / (pieces[at + 1] - pieces[at]), 0.0
        for k in range(2, _PIECE):
            total = total * x + pieces[at + k]
        out[row][0] = total


class Curve:
    """`f(p, z)`, a probability, where `z` is the upper normal quantile of `p`.

    `log(f / p)` is smooth in `z`. It is fitted by Chebyshev polynomials, on pieces halved until they meet `tolerance`.
    A region is fitted when first needed, and its fit does not depend on what was asked before.
    """

    def __init__(self, function: Callable[[Floats, Floats], Floats], tolerance: float) -> None:
        self._function, self._tolerance = function, tolerance
        self._pieces = {low: (high, np.full(_DEGREE + 1, np.nan)) for low, high in pairwise(_REGIONS)}
        self._lock = threading.Lock()
        self._tabulate()

    def _tabulate(self) -> None:
        rows = [[low, high, *powers] for low, (high, powers) in sorted(self._pieces.items())]
        self._log_ratio = RowKernel(_polynomials, 1, np.array(rows), steps=2 * _DEGREE)

    def _fit(self, low: float, high: float) -> None:
        z = (low + high) / 2 + (high - low) / 2 * _NODES
        p = ndtr(-z)
        series = _TO_CHEBYSHEV @ np.log(np.maximum(self._function(p, z), _SMALLEST) / p)
        if np.abs(series[-2:]).max() > self._tolerance and high - low > _NARROWEST:
            self._fit((low + high) / 2, high)
            self._fit(low, (low + high) / 2)
        else:
            self._pieces[low] = (high, _TO_POWERS @ series)

    def __call__(self, p: Floats) -> Floats:
        z = np.minimum(np.maximum(-ndtri(p), _REGIONS[0]), _REGIONS[-1]).reshape(-1, 1)
        found = np.array([self._log_ratio.one(one) for one in z.tolist()]) if len(z) <= _FEW else self._log_ratio(z)
        if (unfitted := np.isnan(found)).any():
            with self._lock:
                for region in np.unique(_REGIONS[1:-1].searchsorted(z[unfitted], side="right")):
                    if np.isnan(self._pieces[_REGIONS[region]][1][0]):
                        self._fit(*_REGIONS[region : region + 2])
                self._tabulate()
            return self(p)
        return np.where(p < 1, np.minimum(p * np.exp(found.reshape(p.shape)), 1.0), 1.0)
