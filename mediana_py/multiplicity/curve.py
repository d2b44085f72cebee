"""A costly function of one p-value, tabulated so that a simulation never integrates per trial."""

import threading
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import ndtr, ndtri

from mediana_py.support.arrays import Floats

_DEGREE = 14
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_TO_POWERS = np.linalg.solve(np.vander(_NODES), chebyshev.chebvander(_NODES, _DEGREE))
_REGIONS = np.array([-8.2, -5.0, -3.0, -1.5, 0.0, 1.5, 3.0, 5.0, 8.0, 12.0, 20.0, 37.0])
_NARROWEST = 2e-4
_SMALLEST = 1e-305


class Curve:
    """`f(p, z)`, a probability, where `z` is the upper normal quantile of `p`.

    `log(f / p)` is smooth in `z`. It is fitted by Chebyshev polynomials, on pieces halved until they meet `tolerance`.
    A region is fitted when first needed, and its fit does not depend on what was asked before.
    """

    def __init__(self, function: Callable[[Floats, Floats], Floats], tolerance: float) -> None:
        self._function, self._tolerance = function, tolerance
        self._pieces = {low: (high, np.full(_DEGREE + 1, np.nan)) for low, high in zip(_REGIONS, _REGIONS[1:])}
        self._lock = threading.Lock()
        self._tabulate()

    def _tabulate(self) -> None:
        lows = np.array(sorted(self._pieces))
        highs, powers = (np.array(column) for column in zip(*(self._pieces[low] for low in lows)))
        self._table = lows[1:], np.vstack([lows, highs, powers.T])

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
        z = np.minimum(np.maximum(-ndtri(p), _REGIONS[0]), _REGIONS[-1])
        breaks, table = self._table
        low, high, total, *powers = table.take(breaks.searchsorted(z, side="right"), axis=1)
        if (unfitted := np.isnan(total)).any():
            with self._lock:
                for start in np.unique(low[unfitted]):
                    if np.isnan(self._pieces[start][1][0]):
                        self._fit(start, self._pieces[start][0])
                self._tabulate()
            return self(p)
        x = (2 * z - low - high) / (high - low)
        for power in powers:
            total *= x
            total += power
        return np.where(p < 1, np.minimum(p * np.exp(total), 1.0), 1.0)
