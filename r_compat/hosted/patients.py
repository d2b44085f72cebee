"""Patients as they cross: each of R's columns as one vector, trial after trial, with the size of each trial."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mediana_py.patients.records import COLUMNS, Patients


def packed(pool: Sequence[Patients]) -> dict[str, Any]:
    """A column that holds nothing but R's default is None."""
    present = np.concatenate([np.arange(len(part.outcome))[:, None] < part.sizes() for part in pool]).T
    columns = [
        np.concatenate([part.column(name) for part in pool]).T[present]
        if any(part.has(name) for part in pool)
        else None
        for name in COLUMNS
    ]
    return {"sizes": present.sum(axis=1), "columns": columns}


def unpacked(sent: Mapping[str, Any]) -> Patients:
    sizes = np.array(sent["sizes"], dtype=np.int64, ndmin=1)
    present = np.arange(max(1, sizes.max())) < sizes[:, None]
    columns = np.full((len(COLUMNS), *present.T.shape), np.nan)
    for column, values in zip(columns, sent["columns"]):
        column.T[present] = np.array(values, dtype=float)
    outcome, start, end, dropout, censored = columns
    return Patients(outcome, start, end, dropout, censored != 0, None if present.all() else sizes)
