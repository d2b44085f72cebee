"""A stack as rows that each get a verdict, in the order of rows.R."""

from itertools import product
from typing import NamedTuple

import numpy as np

from mediana_py import AnalysisStack, DataStack
from mediana_py.models.analysis import Measure
from mediana_py.patients.records import COLUMNS, Patients
from mediana_py.support.arrays import Floats


class AnalysisRow(NamedTuple):
    """One test or statistic, in every trial. `strategy` is None before adjustment."""

    scenario: int
    part: Measure
    strategy: int | None


def analysis_rows(stack: AnalysisStack) -> list[AnalysisRow]:
    model = stack._model
    columns: list[tuple[Measure, int | None]] = [(part, None) for part in (*model.tests, *model.statistics)]
    columns += [(test, strategy) for strategy in range(len(stack._adjusted)) for test in model.tests]
    return [AnalysisRow(scenario, *column) for scenario, column in product(range(len(stack._p)), columns)]


def data_rows(stack: DataStack) -> list[tuple[int, str]]:
    """Each scenario's samples."""
    return list(product(range(len(stack._patients)), stack._plan.ids))


def _patient_values(patients: Patients) -> Floats:
    """Each trial's size, and then each column, trial after trial."""
    present = np.arange(len(patients.outcome)) < patients.sizes()[:, None]
    return np.concatenate([patients.sizes(), *(patients.column(name).T[present] for name in COLUMNS)], dtype=float)


def rows_of(stack: AnalysisStack | DataStack) -> list[Floats]:
    if isinstance(stack, DataStack):
        return [_patient_values(patients) for scenario in stack._shown for patients in scenario]
    values = np.concatenate([stack._p, stack._statistics, *stack._adjusted], axis=2)
    return list(values.swapaxes(1, 2).reshape(-1, values.shape[1]))
