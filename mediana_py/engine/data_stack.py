"""The very patients that `CSE` draws, kept as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from mediana_py.engine.grid import scenario_grid
from mediana_py.engine.r_lists import Lazy, Node, chosen_numbers
from mediana_py.engine.runner import Job, run
from mediana_py.models.argument_types import Counts, Ids
from mediana_py.models.data import DataModel
from mediana_py.models.evaluation import SimParameters, worker_count
from mediana_py.patients.checking import plan_data
from mediana_py.patients.events import Cohort
from mediana_py.patients.plan import DataPlan
from mediana_py.patients.records import COLUMNS, Patients, joined
from mediana_py.patients.samplers import Lanes
from mediana_py.streams.generators import Origin
from mediana_py.support import checks
from mediana_py.support.checks import counted, require
from mediana_py.support.console import escape_unprintable
from mediana_py.support.limits import require_memory
from mediana_py.support.notices import Notice, announce, collecting

if TYPE_CHECKING:
    import pandas as pd

_ADVICE = "Lower n_sims, or call CSE, which keeps no patients."


@dataclass(frozen=True, repr=False, eq=False)
class DataExtract:
    """Chosen runs, scenarios and samples of a data stack."""

    _plan: DataPlan
    _patients: Sequence[tuple[Patients, ...]]  # [scenario][id]
    _runs: Sequence[int]
    _scenarios: Sequence[int]
    _ids: Sequence[int]

    @cached_property
    def _shown(self) -> Sequence[tuple[Patients, ...]]:
        """As they are analysed. Looks are cuts of `_patients`, and so may come later."""
        return [self._plan.as_analysed(scenario, patients) for scenario, patients in enumerate(self._patients)]

    def _sample(self, run: int, scenario: int, index: int) -> Node:
        def data() -> "pd.DataFrame":
            import pandas as pd

            return pd.DataFrame({name: self._shown[scenario][index].of_trial(name, run) for name in COLUMNS})

        types = self._plan.types
        return Node(id=self._plan.ids[index], outcome_type=types[index % len(types)], data=data)

    @property
    def data_set(self) -> Lazy:
        """R's nested path, indexed from 0: `data_set[run].data_scenario[k].sample[i].data`."""

        def scenario(run: int, index: int) -> Node:
            return Node(sample=Lazy(self._ids, partial(self._sample, run, index)))

        return Lazy(self._runs, lambda run: Node(data_scenario=Lazy(self._scenarios, partial(scenario, run))))

    def to_frame(self) -> "pd.DataFrame":
        """One row per patient and endpoint, with the run, scenario and sample it belongs to, numbered from 1."""
        import pandas as pd

        runs, pieces = np.array(self._runs), []
        chosen = [
            (scenario, index, self._shown[scenario][index]) for scenario in self._scenarios for index in self._ids
        ]
        rows = sum(int(patients.sizes()[runs].sum()) for _, _, patients in chosen)
        require_memory(f"A table of {rows:,} rows", rows * 8 * 9 * 3, "Take a part with ExtractDataStack first.")
        for scenario, index, patients in chosen:
            at, patient = np.nonzero(np.arange(len(patients.outcome)) < patients.sizes()[runs, None])
            keys = {"simulation.run": runs[at] + 1, "data.scenario": scenario + 1, "sample.id": self._plan.ids[index]}
            values = {name: patients.column(name)[patient, runs[at]].astype(float) for name in COLUMNS}
            pieces.append(pd.DataFrame(keys | {"patient": patient + 1} | values, index=at))
        return pd.concat(pieces).sort_index(kind="stable").reset_index(drop=True)

    def __repr__(self) -> str:
        escape_unprintable()
        names = checks.quoted(self._plan.ids[index] for index in self._ids)
        sizes = f"{counted(len(self._runs), 'run')}, {counted(len(self._scenarios), 'data scenario')}"
        return f"{type(self).__name__}: {sizes}, samples {names}"


def _rows(drawn: Sequence[Sequence[Cohort]]) -> int:
    return sum(len(one.outcome) for cohorts in drawn for cohort in cohorts for sample in cohort for one in sample)


def _cohorts(plan: DataPlan, origin: Origin, first: int, count: int) -> tuple[list[list[Cohort]], int]:
    drawn = list(plan.cohorts(Lanes.of(origin, first, count)))
    return drawn, _rows(drawn)


def _joined(blocks: Sequence[Cohort]) -> Cohort:
    return [tuple(map(joined, zip(*sample))) for sample in zip(*blocks)]


class DataStack(DataExtract):
    """The patients of every trial, exactly as `CSE` would draw them with the same `sim_parameters`.

    It can be passed to `CSE` or `AnalysisStack` in place of its model. `to_frame()` has a row per patient and endpoint.

    Parameters
    ----------
    data_model : DataModel
        How patients are generated.
    sim_parameters : SimParameters
        The number of trials, and the seed.

    Examples
    --------
    >>> from mediana_py import *
    >>> data = DataModel(OutcomeDist("BinomDist"), SampleSize(20), Sample("A", parameters(prop=0.3)),
    ...                  Sample("B", parameters(prop=0.5)))
    >>> stack = DataStack(data, SimParameters(n_sims=5, seed=1))
    >>> ExtractDataStack(stack, simulation_run=1)
    DataExtract: 1 run, 1 data scenario, samples 'A', 'B'
    """

    sim_parameters: SimParameters
    notices: tuple[Notice, ...]
    _given = False  # whether the patients were handed in, and so may not be those of the seed

    def __init__(self, data_model: DataModel, sim_parameters: SimParameters) -> None:
        require("DataStack: data_model", data_model, DataModel)
        require("DataStack: sim_parameters", sim_parameters, SimParameters)
        with collecting() as notices:
            plan, n = plan_data(data_model), sim_parameters.n_sims
            value_bytes = 8 * ((4 if data_model.designs else 1) + len(plan.events))
            least = plan.least_patients * len(plan.types) * len(plan.outcomes) * len(plan.designs)
            what = f"DataStack: {counted(n, 'trial')}"
            require_memory(what, n * least * value_bytes, _ADVICE)
            work, workers = partial(_cohorts, plan, sim_parameters._origin), worker_count(sim_parameters.proc_load)
            blocks: list[Any] = []
            for _, cohorts in run(Job(work, n, workers, plan.own_functions, least_values=least)):
                if not blocks:  # only now is the size of an event-driven trial known
                    require_memory(what, n * _rows(cohorts) * value_bytes, _ADVICE)
                blocks.append(cohorts)
            scenarios: dict[int, tuple[Patients, ...]] = {}
            for number in range(len(blocks[0])):
                parts = [cohorts.pop(0) for cohorts in blocks]
                scenarios.update(plan.cut(number, list(map(_joined, zip(*parts)))))
        self._hold(plan, [scenarios[k] for k in sorted(scenarios)], sim_parameters, announce(notices))

    def _hold(
        self,
        plan: DataPlan,
        patients: Sequence[tuple[Patients, ...]],
        settings: SimParameters,
        notices: tuple[Notice, ...],
    ) -> None:
        super().__init__(plan, patients, range(settings.n_sims), range(len(patients)), range(len(plan.ids)))
        vars(self).update(sim_parameters=settings, notices=notices)

    @property
    def data_scenario_grid(self) -> "pd.DataFrame":
        return scenario_grid(self._plan)

    @classmethod
    def _holding(cls, *contents: Any) -> Self:
        """A stack of patients who are given, as by an R script that may have edited them."""
        stack = object.__new__(cls)
        stack._hold(*contents)
        vars(stack).update(_given=True)
        return stack


def GenerateData(data_model: DataModel, sim_parameters: SimParameters) -> DataStack:
    """Mediana's other name for `DataStack`: the patients of every trial.

    Parameters
    ----------
    data_model : DataModel
        How patients are generated.
    sim_parameters : SimParameters
        The number of trials, and the seed.

    Examples
    --------
    >>> from mediana_py import *
    >>> data = DataModel(OutcomeDist("BinomDist"), SampleSize(20), Sample("A", parameters(prop=0.3)),
    ...                  Sample("B", parameters(prop=0.5)))
    >>> stack = GenerateData(data, SimParameters(n_sims=5, seed=1))
    >>> ExtractDataStack(stack, simulation_run=1)
    DataExtract: 1 run, 1 data scenario, samples 'A', 'B'
    """
    return DataStack(data_model, sim_parameters)


def ExtractDataStack(
    data_stack: DataStack,
    data_scenario: Counts | None = None,
    sample_id: Ids | None = None,
    simulation_run: Counts | None = None,
) -> DataExtract:
    """Part of a data stack.

    Parameters
    ----------
    data_stack : DataStack
        The stack to take from.
    data_scenario, simulation_run : int or list of int, optional
        Numbered from 1; by default all.
    sample_id : str or list of str, optional
        The samples to keep; by default all.

    Examples
    --------
    >>> from mediana_py import *
    >>> data = DataModel(OutcomeDist("BinomDist"), SampleSize(20), Sample("A", parameters(prop=0.3)),
    ...                  Sample("B", parameters(prop=0.5)))
    >>> stack = DataStack(data, SimParameters(n_sims=5, seed=1))
    >>> ExtractDataStack(stack, sample_id="B", simulation_run=[1, 2])
    DataExtract: 2 runs, 1 data scenario, samples 'B'
    """
    require("ExtractDataStack: data_stack", data_stack, DataStack)
    ids = data_stack._plan.ids
    wanted = (
        ids if checks.plain(sample_id) is None else checks.each(checks.text)("ExtractDataStack: sample_id", sample_id)
    )
    return DataExtract(
        data_stack._plan,
        data_stack._patients,
        chosen_numbers("ExtractDataStack: simulation_run", simulation_run, data_stack._runs),
        chosen_numbers("ExtractDataStack: data_scenario", data_scenario, data_stack._scenarios),
        sorted({checks.position("ExtractDataStack: sample_id", name, len(ids), ids) for name in wanted}),
    )
