"""What `CSE` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mediana_py.engine.grid import (
    by_scenario,
    outcome_names,
    scenario_grid,
    size_columns,
    strategy_names,
    with_scenario,
)
from mediana_py.engine.looks import ONLY_LOOK
from mediana_py.models.analysis import AnalysisModel
from mediana_py.models.data import DataModel
from mediana_py.models.evaluation import EvaluationModel, SimParameters
from mediana_py.models.presentation import PresentationModel
from mediana_py.patients.plan import DataPlan
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, counted, flattened, position
from mediana_py.support.notices import Notice
from mediana_py.support.results import Result, plot

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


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
        """R's table: its columns and row order, with sizes, parameter sets, designs and procedures by number."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def to_frame(self) -> "pd.DataFrame":
        """The rows of `summary`, with real sample sizes, procedure names and Monte Carlo standard errors.

        If the parameter sets have names, they are in the column `scenario`.
        """
        import pandas as pd

        coded = self._columns()
        rest = {"criterion": coded["criterion"], "label": coded["test.statistic"], "result": coded["result"]}
        columns = self._scenario_columns(self._values.shape[2]) | rest | {"standard_error": self._errors.flatten()}
        return with_scenario(pd.DataFrame(columns), outcome_names(self._data))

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
        ids: list[str | None] = [one.id for one in model.tests]
        rows = list(product([one.id for one in model.looks] or [ONLY_LOOK], ids or [None]))
        looks, tests = zip(*rows * (self._values.shape[0] * self._values.shape[1]))
        means = {name: values.flatten() for name, values in self._by_look.items()}
        columns = self._scenario_columns(len(rows)) | {"look": looks, "test": tests} | means
        return with_scenario(pd.DataFrame(columns), outcome_names(self._data))

    def plot(  # type: ignore[override]
        self,
        *,
        criterion: str | Sequence[str] | None = None,
        outcome_parameter: int | str | Sequence[int | str] | None = None,
        design_parameter: int | Sequence[int] | None = None,
        presentation_model: PresentationModel | None = None,
        target: float | None = None,
    ) -> "Figure":
        """A matplotlib figure, with a panel for each result and scenario and a line for each procedure.

        Parameters
        ----------
        criterion : str or list of str, optional
            Draw only the criteria with these ids.
        outcome_parameter : int, str or a list of them, optional
            Only these parameter sets, by name or by number from 1.
        design_parameter : int or list of int, optional
            Only these designs.
        presentation_model : PresentationModel, optional
            Its labels are used.
        target : float, optional
            A power to mark with a line, such as 0.9.
        """
        if outcome_parameter is not None:
            sets = len(self._data.outcomes), outcome_names(self._data)
            outcome_parameter = [
                1 + position("plot: outcome_parameter", one, *sets) for one in flattened(outcome_parameter)
            ]
        chosen = {"criterion": criterion, "outcome_parameter": outcome_parameter, "design_parameter": design_parameter}
        options = chosen | {"presentation_model": presentation_model, "target": target}
        return plot(self, **{name: value for name, value in options.items() if value is not None})

    def _heading(self) -> str:
        scenarios = counted(self._values.shape[0] * self._values.shape[1], "scenario")
        settings = self.sim_parameters
        return f"Clinical scenario evaluation: {scenarios}, {counted(settings.n_sims, 'trial')}, seed {settings.seed}"

    def _shown(self) -> "pd.DataFrame":
        frame = by_scenario(self.to_frame())
        idle = [name for name in ("outcome_parameter", "design_parameter") if name in frame and frame[name].max() == 1]
        return frame.drop(columns=idle)
