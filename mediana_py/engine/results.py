"""What `CSE` returns."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mediana_py.engine.grid import scenario_grid, size_columns, strategy_names
from mediana_py.models.analysis import AnalysisModel
from mediana_py.models.data import DataModel
from mediana_py.models.evaluation import EvaluationModel, SimParameters
from mediana_py.patients.plan import DataPlan
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import counted
from mediana_py.support.notices import Notice
from mediana_py.support.printing import Result

if TYPE_CHECKING:
    import pandas as pd


class Timestamp(NamedTuple):
    start_time: datetime
    end_time: datetime
    duration: timedelta


@dataclass(frozen=True, repr=False, eq=False)
class CSEResults(Result):
    """The results of a clinical scenario evaluation, with the models that gave them."""

    _data: DataPlan
    analysis_model: AnalysisModel
    evaluation_model: EvaluationModel
    sim_parameters: SimParameters
    _values: Floats  # [data scenario, strategy, label]
    _errors: Floats
    timestamp: Timestamp
    notices: tuple[Notice, ...] = ()

    @property
    def data_model(self) -> DataModel:
        return self._data.model

    def _columns(self) -> dict[str, Any]:
        scenario, strategy, row = np.indices(self._values.shape).reshape(3, -1)
        size, outcome, design = np.array(self._data.scenarios)[scenario].T + 1
        rows = [(part.id, label) for part in self.evaluation_model.criteria for label in part.labels]
        return {
            "sample.size": size,
            "outcome.parameter": outcome,
            "design.parameter": design,
            "multiplicity.adjustment": strategy + 1,
            "criterion": [rows[index][0] for index in row],
            "test.statistic": [rows[index][1] for index in row],
            "result": self._values.flatten(),
        }

    @cached_property
    def simulation_results(self) -> "pd.DataFrame":
        return self.summary()

    @property
    def analysis_scenario_grid(self) -> "pd.DataFrame":
        return scenario_grid(self._data, self._values.shape[1])

    def summary(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._columns())

    def to_frame(self) -> "pd.DataFrame":
        """The rows of `summary`, with real sample sizes, procedure names and Monte Carlo standard errors."""
        import pandas as pd

        coded, names = self._columns(), strategy_names(self.analysis_model)
        sizes = {name: [one[i - 1] for i in coded["sample.size"]] for name, one in size_columns(self._data).items()}
        rest = {
            "outcome_parameter": coded["outcome.parameter"],
            "design_parameter": coded["design.parameter"],
            "procedure": [names[index - 1] for index in coded["multiplicity.adjustment"]],
            "criterion": coded["criterion"],
            "label": coded["test.statistic"],
            "result": coded["result"],
            "standard_error": self._errors.flatten(),
        }
        return pd.DataFrame(sizes | rest)

    def _heading(self) -> str:
        scenarios = counted(self._values.shape[0] * self._values.shape[1], "scenario")
        settings = self.sim_parameters
        return f"Clinical scenario evaluation: {scenarios}, {counted(settings.n_sims, 'trial')}, seed {settings.seed}"

    def _shown(self) -> "pd.DataFrame":
        frame = self.to_frame()
        idle = [name for name in ("outcome_parameter", "design_parameter") if frame[name].max() == 1]
        return frame.drop(columns=idle)
