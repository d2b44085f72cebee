"""A user's own function as a procedure."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py.patients.samplers import Lanes
from mediana_py.support.arrays import Floats
from mediana_py.support.methods import Blockwise, Hosted, blaming, trials_named


def _as_adjusted(result: Any, shape: tuple[int, ...]) -> Floats:
    adjusted = np.array(result, dtype=float, ndmin=1)
    if adjusted.shape != shape:
        raise ValueError(f"it must return one value per p-value, shape {shape}, but returned shape {adjusted.shape}")
    if (outside := ~((adjusted >= 0) & (adjusted <= 1))).any():
        raise ValueError(f"it returned the p-value {adjusted[outside][0]}, which is outside [0, 1]")
    return adjusted


@dataclass(frozen=True)
class OwnProcedure:
    """`function(p, parameter)`, called per row unless it is marked `blockwise`."""

    function: Any
    par: Any

    def in_trials(self, p: Floats, lanes: Lanes) -> Floats:
        if isinstance(self.function, Hosted):
            return self.function(p, lanes, self.par)
        return self(p, int(lanes.trials[0]))

    def __call__(self, p: Floats, first: int = 0) -> Floats:
        if isinstance(self.function, Hosted):
            with blaming("procedure", self.function, trials_named(first, len(p))):
                return _as_adjusted(self.function(p, None, self.par), p.shape)
        if isinstance(self.function, Blockwise):
            with blaming("procedure", self.function, trials_named(first, len(p))):
                return _as_adjusted(self.function(p.copy(), self.par), p.shape)
        adjusted = np.empty(p.shape)
        for index, row in enumerate(p):
            with blaming("procedure", self.function, trials_named(first + index)):
                adjusted[index] = _as_adjusted(self.function(row.copy(), self.par), row.shape)
        return adjusted
