"""The very p-values and statistics that `CSE` evaluates, kept as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from mediana_py.engine.analysis_plan import plan_analysis
from mediana_py.engine.blocks import Analysed, Analysis
from mediana_py.engine.courses import Decisions
from mediana_py.engine.data_stack import DataStack
from mediana_py.engine.grid import scenario_grid, strategy_names
from mediana_py.engine.inputs import analysis_job, patient_source, screened
from mediana_py.engine.provenance import Provenance, traced
from mediana_py.engine.r_lists import Lazy, Node, chosen_numbers
from mediana_py.engine.runner import run
from mediana_py.models.analysis import AnalysisModel
from mediana_py.models.argument_types import Counts
from mediana_py.models.data import DataModel
from mediana_py.models.evaluation import SimParameters
from mediana_py.patients.plan import DataPlan
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import counted, require
from mediana_py.support.limits import require_memory
from mediana_py.support.notices import Notice, announce, collecting

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class AnalysisExtract:
    """Chosen runs and scenarios of an analysis stack."""

    _model: AnalysisModel
    _p: Floats  # [scenario, trial, test]
    _statistics: Floats
    _adjusted: Sequence[Floats]  # by strategy
    _runs: Sequence[int]
    _scenarios: Sequence[int]

    def _result(self, run: int, scenario: int) -> Node:
        def table(values: Floats, parts: Sequence[Any]) -> "pd.DataFrame | None":
            import pandas as pd

            return (
                pd.DataFrame({"Analysis": values[scenario, run]}, index=[part.id for part in parts]) if parts else None
            )

        adjusted = Lazy(range(len(self._adjusted)), lambda strategy: table(self._adjusted[strategy], self._model.tests))
        tests, statistic = (
            partial(table, self._p, self._model.tests),
            partial(table, self._statistics, self._model.statistics),
        )
        return Node(result=Node(tests=tests, statistic=statistic, tests_adjust=Node(analysis_scenario=adjusted)))

    @property
    def analysis_set(self) -> Lazy:
        """R's nested path, indexed from 0: `analysis_set[run][scenario].result.tests`."""
        return Lazy(self._runs, lambda run: Lazy(self._scenarios, partial(self._result, run)))

    def to_frame(self) -> "pd.DataFrame":
        """One row per run, scenario and value: each p-value, each statistic, and each adjusted p-value."""
        import pandas as pd

        model = self._model
        blocks = [("test", None, self._p, model.tests), ("statistic", None, self._statistics, model.statistics)]
        named = zip(strategy_names(model), self._adjusted) if model.strategies else ()
        every = [*blocks, *(("adjusted", name, values, model.tests) for name, values in named)]
        keys = pd.DataFrame(
            [(kind, name, part.id) for kind, name, _, parts in every for part in parts],
            columns=["kind", "procedure", "id"],
        )
        rows = len(keys) * len(self._runs) * len(self._scenarios)
        require_memory(f"A table of {rows:,} rows", rows * 8 * 12, "Take a part with ExtractAnalysisStack first.")
        values = np.concatenate([block[np.ix_(self._scenarios, self._runs)] for _, _, block, _ in every], axis=2)
        run, scenario, key = np.indices((len(self._runs), len(self._scenarios), len(keys))).reshape(3, -1)
        where = {
            "simulation.run": np.array(self._runs)[run] + 1,
            "data.scenario": np.array(self._scenarios)[scenario] + 1,
        }
        frame = pd.concat([pd.DataFrame(where), keys.iloc[key].reset_index(drop=True)], axis=1)
        return frame.assign(value=values.transpose(1, 0, 2).ravel())

    def __repr__(self) -> str:
        counts = len(self._runs), len(self._scenarios), len(self._model.tests), len(self._model.statistics)
        nouns = "run", "data scenario", "test", "statistic"
        return f"{type(self).__name__}: {', '.join(map(counted, counts, nouns))}"


def _kept(analysis: Analysis, first: int, count: int) -> tuple[Analysed, int]:
    found = analysis(first, count)
    return found._replace(decisions=list(found.decisions)), found.values_held


def _gathered(whole: Any, block: Any, trials: slice, count: int) -> Any:
    """`whole` with the block's trials put in. Both are arrays `[scenario, trial, ...]`, or tuples and lists of such."""
    if not isinstance(block, np.ndarray):
        parts = [_gathered(*pair, trials, count) for pair in zip(whole or repeat(None), block or ())]
        return block and (type(block)(*parts) if hasattr(block, "_fields") else parts)
    whole = np.empty((len(block), count, *block.shape[2:]), block.dtype) if whole is None else whole
    whole[:, trials] = block
    return whole


class AnalysisStack(AnalysisExtract):
    """The p-values, adjusted p-values and statistics of every trial.

    It can be passed to `CSE` in place of its model. `to_frame()` has a row per trial, scenario and value.

    Parameters
    ----------
    data_model : DataModel or DataStack
        How patients are generated, or the patients themselves.
    analysis_model : AnalysisModel
        How each trial is analysed.
    sim_parameters : SimParameters
        Optional with a DataStack, whose own trials are used.

    Examples
    --------
    >>> from mediana_py import *
    >>> data = DataModel(OutcomeDist("BinomDist"), SampleSize(20), Sample("A", parameters(prop=0.3)),
    ...                  Sample("B", parameters(prop=0.5)))
    >>> analysis = AnalysisModel(Test("B", "FisherTest", samples("A", "B")))
    >>> stack = AnalysisStack(data, analysis, SimParameters(n_sims=5, seed=1))
    >>> power = Criterion("Power", "MarginalPower", tests("B"), par=parameters(alpha=0.025))
    >>> results = CSE(data, stack, EvaluationModel(power))
    >>> summary(results)["test.statistic"].tolist()
    ['B']
    """

    sim_parameters: SimParameters
    notices: tuple[Notice, ...]
    _data: DataPlan
    _found: Analysed
    _provenance: Provenance | None = None

    def __init__(
        self,
        data_model: DataModel | DataStack,
        analysis_model: AnalysisModel,
        sim_parameters: SimParameters | None = None,
    ) -> None:
        require("AnalysisStack: data_model", data_model, DataModel, DataStack)
        require("AnalysisStack: analysis_model", analysis_model, AnalysisModel)
        with collecting() as notices:
            source, settings = patient_source(
                data_model, analysis_model, sim_parameters, "AnalysisStack: sim_parameters"
            )
            source, provenance = traced(source, data_model, settings.n_sims)
            analysis = Analysis(source, plan_analysis(analysis_model, source.plan))
            plan, trials = analysis.plan, settings.n_sims
            columns = len(plan.tests) + len(plan.statistics)
            copies = 1 + len(plan.strategies) + (2 * len(plan.schedule.ids) if plan.schedule else 0)
            size, advice = (
                8 * len(source.plan.scenarios) * trials * columns * copies,
                "Lower n_sims, or call CSE, which keeps only counts.",
            )
            require_memory(f"AnalysisStack: {counted(trials, 'trial')}", size, advice)
            whole = None
            for span, found in screened(analysis, run(analysis_job(partial(_kept, analysis), analysis, settings))):
                whole = _gathered(whole, (found.p, found.statistics, found.decisions, found.record), span, trials)
        assert whole is not None
        self._hold(source.plan, analysis_model, Analysed(*whole), settings, announce(notices))
        vars(self).update(_provenance=provenance)

    def _hold(
        self,
        data: DataPlan,
        model: AnalysisModel,
        found: Analysed,
        settings: SimParameters,
        notices: tuple[Notice, ...],
    ) -> None:
        adjusted = [one.adjusted for one in found.decisions]
        super().__init__(model, found.p, found.statistics, adjusted, range(settings.n_sims), range(len(data.scenarios)))
        vars(self).update(sim_parameters=settings, notices=notices, _data=data, _found=found)

    @classmethod
    def _holding(cls, data: DataPlan, model: AnalysisModel, values: tuple[Floats, Floats, Floats], *rest: Any) -> Self:
        """A stack of p-values, statistics and adjusted p-values that are given, as by an R script."""
        stack, (p, statistics, adjusted) = object.__new__(cls), values
        stack._hold(data, model, Analysed(p, statistics, [Decisions(one, statistics) for one in adjusted]), *rest)
        return stack

    @property
    def analysis_scenario_grid(self) -> "pd.DataFrame":
        return scenario_grid(self._data, len(self._adjusted))


def ExtractAnalysisStack(
    analysis_stack: AnalysisStack, data_scenario: Counts | None = None, simulation_run: Counts | None = None
) -> AnalysisExtract:
    """Part of an analysis stack.

    Parameters
    ----------
    analysis_stack : AnalysisStack
        The stack to take from.
    data_scenario, simulation_run : int or list of int, optional
        Numbered from 1; by default all.

    Examples
    --------
    >>> from mediana_py import *
    >>> data = DataModel(OutcomeDist("BinomDist"), SampleSize(20), Sample("A", parameters(prop=0.3)),
    ...                  Sample("B", parameters(prop=0.5)))
    >>> analysis = AnalysisModel(Test("B", "FisherTest", samples("A", "B")))
    >>> stack = AnalysisStack(data, analysis, SimParameters(n_sims=5, seed=1))
    >>> ExtractAnalysisStack(stack, simulation_run=[2, 4])
    AnalysisExtract: 2 runs, 1 data scenario, 1 test, 0 statistics
    """
    stack = analysis_stack
    require("ExtractAnalysisStack: analysis_stack", stack, AnalysisStack)
    runs = chosen_numbers("ExtractAnalysisStack: simulation_run", simulation_run, stack._runs)
    scenarios = chosen_numbers("ExtractAnalysisStack: data_scenario", data_scenario, stack._scenarios)
    return AnalysisExtract(stack._model, stack._p, stack._statistics, stack._adjusted, runs, scenarios)
