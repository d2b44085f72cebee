"""What `CSE` returns."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mediana_py.engine.grid import scenario_grid, size_columns, strategy_names
from mediana_py.engine.looks import ONLY_LOOK
from mediana_py.models.analysis import AnalysisModel
from mediana_py.models.data import DataModel
from mediana_py.models.evaluation import EvaluationModel, SimParameters
from mediana_py.patients.plan import DataPlan
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, counted
from mediana_py.support.notices import Notice
from mediana_py.support.results import Result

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
    _by_look: dict[str, Floats] | None = None  # each [data scenario, strategy, look, test]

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

        coded = self._columns()
        rest = {"criterion": coded["criterion"], "label": coded["test.statistic"], "result": coded["result"]}
        return pd.DataFrame(
            self._scenario_columns(self._values.shape[2]) | rest | {"standard_error": self._errors.flatten()}
        )

    def _scenario_columns(self, rows: int) -> dict[str, Any]:
        """What tells scenarios and procedures apart, for so many rows of each."""
        scenario, strategy, _ = np.indices((*self._values.shape[:2], rows)).reshape(3, -1)
        size, outcome, design = np.array(self._data.scenarios)[scenario].T
        sizes, names = size_columns(self._data), strategy_names(self.analysis_model)
        return {name: [one[index] for index in size] for name, one in sizes.items()} | {
            "outcome_parameter": outcome + 1,
            "design_parameter": design + 1,
            "procedure": [names[index] for index in strategy],
        }

    def by_look(self) -> "pd.DataFrame":
        """A row for each scenario, procedure, `look` and `test`.

        `time`, `patients` (enrolled) and `information` are means over all trials, as if none had stopped. `reject`,
        `futility` and `stop` are the shares of trials in which that first happens at this look. `expected_patients` and
        `expected_duration` are the means where the trials stopped.
        """
        import pandas as pd

        if self._by_look is None:
            raise InputError(
                "by_look: these results have no looks. Add a Look, a TimeStat, or an Event with a SampleSize."
            )
        model = self.analysis_model
        rows = list(product([one.id for one in model.looks] or [ONLY_LOOK], [one.id for one in model.tests] or [None]))
        looks, tests = zip(*rows * (self._values.shape[0] * self._values.shape[1]))
        means = {name: values.flatten() for name, values in self._by_look.items()}
        return pd.DataFrame(self._scenario_columns(len(rows)) | {"look": looks, "test": tests} | means)

    def _heading(self) -> str:
        scenarios = counted(self._values.shape[0] * self._values.shape[1], "scenario")
        settings = self.sim_parameters
        return f"Clinical scenario evaluation: {scenarios}, {counted(settings.n_sims, 'trial')}, seed {settings.seed}"

    def _shown(self) -> "pd.DataFrame":
        frame = self.to_frame()
        idle = [name for name in ("outcome_parameter", "design_parameter") if frame[name].max() == 1]
        return frame.drop(columns=idle)
