"""A Mediana model as a simulated design."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from mediana_py.engine.analysis_plan import plan_analysis
from mediana_py.engine.blocks import Analysed, Analysis, Simulated
from mediana_py.engine.evaluation_plan import require_its_alpha
from mediana_py.engine.grid import outcome_names, size_columns
from mediana_py.engine.inputs import analysis_job, screened
from mediana_py.engine.looks import schedule
from mediana_py.engine.measurements import positions
from mediana_py.engine.runner import run
from mediana_py.engine.screening import TRIALS as SCREENED
from mediana_py.engine.sequential import sequential_alpha
from mediana_py.models.analysis import AnalysisModel, MultAdjProc, Statistic
from mediana_py.models.data import DataModel
from mediana_py.models.evaluation import EvaluationModel, SimParameters
from mediana_py.multiplicity.catalogue import SEQUENTIAL
from mediana_py.patients.checking import plan_data
from mediana_py.planning.designs.patient_nulls import built_nulls, own_nulls
from mediana_py.planning.designs.protocol import UnderNulls
from mediana_py.planning.nulls import OWNER as CHECK
from mediana_py.planning.optimal.source import Source, Trials
from mediana_py.planning.optimal.space import OWNER as OPTIMAL
from mediana_py.planning.size_search.curves import Aim, Search
from mediana_py.planning.size_search.model_designs import model_search
from mediana_py.support import checks
from mediana_py.support.checks import InputError, note_alpha
from mediana_py.support.notices import collecting


def _measured(analysis: Analysis, first: int, count: int) -> tuple[Analysed, int]:
    found = analysis(first, count)
    return Analysed(analysis.plan.defined(found.p), found.statistics, (), None, found.evidence), found.values_held


def _warn_of_doubts(analysis: Analysis) -> None:
    """A null takes the control's spread and shape too, and so would hide what is wrong only when they differ."""
    if analysis.plan.screening.suspects:
        with collecting():
            evidence = analysis(0, SCREENED).evidence
        analysis.judge(evidence)


@dataclass(frozen=True)
class PatientTrial:
    data: DataModel
    analysis: AnalysisModel
    evaluation: EvaluationModel
    settings: SimParameters

    @classmethod
    def of_arguments(cls, owner: str, models: Sequence[Any]) -> "PatientTrial":
        for model, kind in zip(models, (DataModel, AnalysisModel, EvaluationModel, SimParameters)):
            checks.require(f"{owner}: each part of design", model, kind)
        return cls(*models)

    def resized(self, aim: Aim) -> Search:
        return model_search(self.data, self.analysis, self.evaluation, self.settings, aim)

    def _level(self, alpha: float | None) -> float:
        parts = (part for procs in self.analysis.strategies for part in procs)
        own = [sequential_alpha(part) for part in parts if part.proc == SEQUENTIAL]
        level = checks.level(f"{CHECK}: alpha", alpha or min(own, default=self.evaluation._alpha))
        require_its_alpha(CHECK, level, self.analysis)
        note_alpha(CHECK, level)
        return level

    def under_nulls(self, nulls: Any, n_sims: int, alpha: float | None) -> UnderNulls:
        if not self.analysis.tests:
            raise InputError(f"{CHECK}: the number of tests must be 1 or more, but the analysis model has no Test.")
        alpha, settings = self._level(alpha), replace(self.settings, n_sims=n_sims)
        model = AnalysisModel([part for part in self.analysis.parts if not isinstance(part, Statistic)])
        data = plan_data(self.data, model._reads_calendar)
        plan = plan_analysis(model, data)
        groups, coverage = built_nulls(data, plan) if nulls is None else own_nulls(nulls, data, model)
        _warn_of_doubts(Analysis(Simulated(data, settings.seed), plan))
        rows, errors = zip(*(row for group in groups for row in group.rejections(settings, alpha)))
        return UnderNulls(
            alpha,
            settings.seed,
            rows,
            np.array(errors, dtype=np.int64),
            given=[row for group in groups for row in group.given()],
            coverage=replace(coverage, futility_ignored=any(group.plan.has_optional_futility for group in groups)),
            scenarios=outcome_names(data) if nulls is None else None,
            models=(self.data, self.analysis, self.evaluation),
        )

    def source(self, part: MultAdjProc) -> Source:
        model = AnalysisModel(self.analysis.looks, self.analysis.tests, self.analysis.statistics)
        if not (tests := [test.id for test in model.tests]):
            raise InputError(f"{OPTIMAL}: there is nothing to adjust, because the analysis model has no Test.")
        columns = positions(f"{OPTIMAL}: {part.proc}", "test", part.tests or tests, tests)
        data = plan_data(self.data, model._reads_calendar)
        sizes, looks = size_columns(data), schedule(model, data)
        names = outcome_names(data) or range(1, len(data.outcomes) + 1)
        scenarios = [
            {name: values[scenario.size] for name, values in sizes.items()}
            | {"outcome_parameter": names[scenario.outcome], "design_parameter": scenario.design + 1}
            for scenario in data.scenarios
        ]

        def simulate(procedure: MultAdjProc, n_sims: int, seed: int) -> tuple[Trials, Trials]:
            analysis = Analysis(Simulated(data, seed), plan_analysis(model + procedure, data))
            settings = SimParameters(2 * n_sims, seed, self.settings.proc_load)
            job = analysis_job(partial(_measured, analysis), analysis, settings)
            every = Trials(*(np.empty((len(scenarios), 2 * n_sims, len(kind))) for kind in (tests, model.statistics)))
            for trials, block in screened(analysis, run(job)):
                every.p[:, trials], every.statistics[:, trials] = block.p, block.statistics
            return every.part(slice(n_sims)), every.part(slice(n_sims, None))

        adjusted = list(part.tests or tests)
        own = [proc for procs in self.analysis.strategies for proc in procs if list(proc.tests or tests) == adjusted]
        false_null = np.ones((len(scenarios), len(columns)), dtype=bool)
        source = Source(part, tests, columns, scenarios, false_null, self.evaluation._alpha, own, simulate)
        last_looks = looks.last_looks if looks else None
        return replace(source, model=model, criteria=self.evaluation.criteria, last_looks=last_looks)
