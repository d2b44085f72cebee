"""What `CSE` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mediana_py.engine.analysis_plan import plan_analysis
from mediana_py.engine.bounds_table import BOUND_COLUMNS, bound_rows
from mediana_py.engine.by_sample import FIGURES, NOT_REPRODUCED, SampleFigures, sample_figures
from mediana_py.engine.grid import (
    by_scenario,
    outcome_names,
    scenario_grid,
    size_columns,
    strategy_names,
    with_scenario,
)
from mediana_py.engine.looks import ONLY_LOOK
from mediana_py.engine.provenance import Provenance
from mediana_py.models.analysis import AnalysisModel
from mediana_py.models.data import DataModel
from mediana_py.models.evaluation import EvaluationModel, SimParameters
from mediana_py.models.presentation import PresentationModel
from mediana_py.patients.plan import DataPlan
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, counted, flattened, position
from mediana_py.support.methods import Hosted
from mediana_py.support.notices import Notice, caution, collecting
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
    _provenance: Provenance | None = None  # None if the results, or their p-values, were handed in from R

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

    def _data_columns(self, rows: int) -> dict[str, Any]:
        """What tells data scenarios apart, for so many rows of each."""
        size, outcome, design = np.repeat(self._data.scenarios, rows, axis=0).T
        sizes = {name: [values[index] for index in size] for name, values in size_columns(self._data).items()}
        return sizes | {"outcome_parameter": outcome + 1, "design_parameter": design + 1}

    def _scenario_columns(self, rows: int) -> dict[str, Any]:
        """What tells scenarios and procedures apart, for so many rows of each."""
        procedures = [name for name in strategy_names(self.analysis_model) for _ in range(rows)]
        return self._data_columns(len(procedures)) | {"procedure": procedures * len(self._data.scenarios)}

    def by_look(self) -> "pd.DataFrame":
        """A row for each scenario, procedure, `look` and `test`.

        `time`, `patients` (enrolled) and `information` are means over all trials, as if none had stopped. `reject`,
        `futility` and `stop` are the shares of trials in which that first happens at this look. `expected_patients` and
        `expected_duration` are the means where the trials stopped.

        Examples
        --------
        >>> from mediana_py import *
        >>> data = DataModel(OutcomeDist("NormalDist"), SampleSize(100), Sample("Placebo", parameters(mean=0, sd=1)),
        ...                  Sample("Dose", parameters(mean=0.4, sd=1)))
        >>> analysis = AnalysisModel(Look("Interim", fraction=0.5), Look("Final", fraction=1),
        ...                          Test("Dose", "TTest", samples("Placebo", "Dose")),
        ...                          MultAdjProc("GroupSequentialAdj"))
        >>> power = Criterion("Power", "MarginalPower", tests("Dose"), par=parameters(alpha=0.025))
        >>> results = CSE(data, analysis, EvaluationModel(power), SimParameters(n_sims=10_000, seed=1))
        >>> results.by_look()["reject"].round(1).tolist()
        [0.2, 0.6]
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

    @cached_property
    def bounds(self) -> "pd.DataFrame":
        """What each `GroupSequentialAdj` tested against: a row for each scenario, procedure, `test` and `look`.

        They are at the hypothesis's first `level` and its mean `information`: as z (`efficacy`, `futility`), as
        one-sided p-values (`nominal_p`, `futility_p`) and, where the test's `effect` is known, as the estimate that
        meets them. With no sequential procedure there are no rows.
        """
        import pandas as pd

        found = []
        if self._by_look is not None:
            with collecting():  # the run has given these warnings
                plan = plan_analysis(self.analysis_model, self._data)
            found = list(bound_rows(plan, self._data, self._by_look["information"][:, 0]))
        places = [scenario * self._values.shape[1] + strategy for scenario, strategy, _ in found]
        keys = pd.DataFrame(self._scenario_columns(1)).iloc[places].reset_index(drop=True)
        table = keys.join(pd.DataFrame([row for _, _, row in found], columns=BOUND_COLUMNS))
        return with_scenario(table, outcome_names(self._data))

    @cached_property
    def _by_sample(self) -> SampleFigures:
        if self._provenance is None and any(isinstance(function, Hosted) for function in self._data.own_functions):
            raise InputError("by_sample: the patients were drawn by your own function in R, in a run that has ended.")
        source = self._provenance or Provenance(self.sim_parameters._origin, self.sim_parameters.n_sims)
        return sample_figures(self._data, self.analysis_model, source)

    def by_sample(self) -> "pd.DataFrame":
        """What was really simulated: a row for each data scenario, `sample` and `endpoint`.

        `patients` (enrolled), `missing` and `events` are means per trial at the last analysis, as if no trial had
        stopped. `mean`, `sd` and `median` are of the outcomes seen then, pooled over trials; for a time to an event
        they are of the times as drawn, before any censoring. An `Event`'s target is in the column `n_events`.

        The run's own trials are drawn again from its seed, as many as hold 8 million outcomes over all scenarios, and
        at most 1,000 with your own distribution. The table's attribute "trials" is their number.
        In Python that is `.attrs["trials"]`.

        Examples
        --------
        >>> from mediana_py import *
        >>> data = DataModel(OutcomeDist("ExpoDist", "event"), SampleSize(500), Design(followup_period=6),
        ...                  Sample("Control", parameters(median=6)), Sample("Treated", parameters(median=12)))
        >>> analysis = AnalysisModel(Test("OS", "LogrankTest", samples("Control", "Treated")))
        >>> power = Criterion("Power", "MarginalPower", "OS", par=parameters(alpha=0.025))
        >>> results = CSE(data, analysis, EvaluationModel(power), SimParameters(n_sims=2000, seed=1))
        >>> results.by_sample()["median"].round(1).tolist()
        [6.0, 12.0]
        """
        import pandas as pd

        found, ids = self._by_sample, self._data.ids
        if not found.reproduced:
            caution(NOT_REPRODUCED)
        keys = {"n_events" if name == "events" else name: key for name, key in self._data_columns(len(ids)).items()}
        figures = found.values.reshape(-1, len(FIGURES))
        keys |= {"sample": ids * len(found.values), "endpoint": np.arange(len(figures)) % len(self._data.types) + 1}
        table = with_scenario(pd.DataFrame(keys | dict(zip(FIGURES, figures.T))), outcome_names(self._data))
        table.attrs["trials"] = found.trials
        return table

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
