"""`CSE`: clinical scenario evaluation."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from mediana_py.engine.analysis_plan import plan_analysis
from mediana_py.engine.analysis_stack import AnalysisStack
from mediana_py.engine.blocks import Analysed, Analysis
from mediana_py.engine.bounds_table import note_unplanned_spending
from mediana_py.engine.courses import Tally, single_course
from mediana_py.engine.data_stack import DataStack
from mediana_py.engine.evaluation_plan import Collected, Counted, plan_evaluation
from mediana_py.engine.inputs import analysis_job, patient_source, screened, settings_of
from mediana_py.engine.looks import Schedule, schedule
from mediana_py.engine.provenance import traced
from mediana_py.engine.results import CSEResults, Timestamp
from mediana_py.engine.runner import run
from mediana_py.engine.screening import TRIALS as SCREENED
from mediana_py.engine.undefined import note_undefined
from mediana_py.models.analysis import AnalysisModel
from mediana_py.models.data import DataModel
from mediana_py.models.evaluation import EvaluationModel, SimParameters
from mediana_py.patients.plan import DataPlan
from mediana_py.support import checks
from mediana_py.support.arrays import Floats, Ints
from mediana_py.support.checks import counted, require
from mediana_py.support.limits import MAX_TRIALS, require_memory
from mediana_py.support.notices import announce, collecting, notify


class _Reduced(NamedTuple):
    counts: list[Ints]  # by strategy, then by counted criterion
    adjusted: list[Floats]  # by strategy
    statistics: list[Floats]  # by strategy, if a trial can stop early; otherwise one
    tally: Tally | None
    evidence: Floats
    p: Floats = np.empty(0)  # of the trials that are screened


@dataclass(frozen=True)
class _Reduction:
    """Keeps of a block only what the criteria need: counts, and the columns that some need for every trial."""

    criteria: Sequence[Counted | Collected]
    schedule: Schedule | None
    alpha: float

    @cached_property
    def counted(self) -> list[Counted]:
        return [one for one in self.criteria if isinstance(one, Counted)]

    def columns(self, kind: str) -> list[int]:
        return sorted({k for one in self.criteria if isinstance(one, Collected) for k in getattr(one, kind)})

    def __call__(self, found: Analysed) -> _Reduced:
        statistics: list[Floats] = []
        counts, adjusted, courses = [], [], []
        for decisions in found.decisions:
            rejections: dict[float, Any] = {}
            counts += [one.count(decisions, rejections, self.schedule) for one in self.counted]
            adjusted.append(decisions.adjusted.take(self.columns("tests"), axis=2))
            if self.schedule or not statistics:
                statistics.append(decisions.statistics.take(self.columns("statistics"), axis=2))
            if self.schedule:
                courses.append(decisions.course or single_course(decisions.adjusted, self.schedule, self.alpha))
        return _Reduced(counts, adjusted, statistics, found.record and Tally.of(found.record, courses), found.evidence)


def _block(
    analysis: Callable[[int, int], Analysed], reduce: _Reduction, first: int, count: int
) -> tuple[_Reduced, int]:
    found = analysis(first, count)
    return reduce(found)._replace(p=found.p[:, : max(0, SCREENED - first)].copy()), found.values_held


def _evaluate(
    plan: _Reduction, blocks: Iterable[tuple[slice, _Reduced]], data: DataPlan, model: AnalysisModel, n: int
) -> tuple[Floats, Floats, Tally | None]:
    """Results and their standard errors, `[scenario, strategy, label]`, and the sums by look."""
    strategies, scenarios, criteria = len(model.strategies) or 1, len(data.scenarios), plan.criteria
    kept_tests, kept_statistics = plan.columns("tests"), plan.columns("statistics")
    versions = strategies if plan.schedule else 1
    size = 8 * scenarios * n * (strategies * len(kept_tests) + versions * len(kept_statistics))
    advice = "Lower n_sims: a summary or your own criterion needs every trial, unlike a built-in power."
    require_memory(f"CSE: keeping {counted(n, 'trial')}", size, advice)
    adjusted = np.empty((strategies, scenarios, n, len(kept_tests)))
    statistics = np.empty((versions, scenarios, n, len(kept_statistics)))
    totals: list[Any] = [0] * (strategies * len(plan.counted))
    tally = None
    for trials, block in blocks:
        totals = [total + counts for total, counts in zip(totals, block.counts)]
        adjusted[:, :, trials], statistics[:, :, trials] = block.adjusted, block.statistics
        tally = tally + block.tally if tally and block.tally else block.tally
    edges = np.cumsum([0, *(len(criterion.part.labels) for criterion in criteria)])
    out, counts = np.empty((2, scenarios, strategies, edges[-1])), iter(totals)
    spans = list(zip(criteria, map(slice, edges, edges[1:])))
    for strategy, (criterion, labels) in product(range(strategies), spans):
        if isinstance(criterion, Counted):
            out[:, :, strategy, labels] = np.transpose(criterion.finish(next(counts), n), (0, 2, 1))
    collected = [(criterion, labels) for criterion, labels in spans if isinstance(criterion, Collected)]
    # In R's order, since the user's own criteria may draw random numbers.
    for scenario, strategy, (criterion, labels) in product(range(scenarios), range(strategies), collected):
        if criterion.method is not None and strategy >= versions:  # only stopping early changes a statistic
            out[:, scenario, strategy, labels] = out[:, scenario, 0, labels]
            continue
        tests = np.searchsorted(kept_tests, criterion.tests)
        others = np.searchsorted(kept_statistics, criterion.statistics)
        where = f"data scenario {scenario + 1}, multiplicity adjustment {strategy + 1}"
        given = adjusted[strategy, scenario][:, tests], statistics[strategy % versions, scenario][:, others]
        out[:, scenario, strategy, labels] = criterion.finish(*given, where)
    undefined = np.isnan(statistics).sum(axis=2).swapaxes(0, 1)
    for criterion, labels in collected:
        if criterion.method is not None and undefined.any():
            own = undefined[..., np.searchsorted(kept_statistics, criterion.statistics)]
            note_undefined(criterion, own, n, out[0, :, :versions, labels], data, model)
    return out[0], out[1], tally


def CSE(
    data: DataModel | DataStack,
    analysis: AnalysisModel | AnalysisStack,
    evaluation: EvaluationModel,
    simulation: SimParameters | None = None,
    *,
    block_size: int | None = None,
) -> CSEResults:
    """Simulate trials under every scenario, analyse each, and evaluate the criteria.

    Parameters
    ----------
    data : DataModel or DataStack
        How patients are generated, or the patients themselves.
    analysis : AnalysisModel or AnalysisStack
        How each trial is analysed, or the results of that analysis.
    evaluation : EvaluationModel
        The criteria, such as power.
    simulation : SimParameters
        Optional with a stack, whose own trials are used.
    block_size : int, optional
        Trials simulated at once. It changes speed and memory, never the result.

    Returns
    -------
    CSEResults
        It has the elements of Mediana's result, such as `.simulation_results`.

    Examples
    --------
    >>> from mediana_py import *
    >>> data = DataModel(OutcomeDist("NormalDist"), SampleSize(50), Sample("Placebo", parameters(mean=0, sd=70)),
    ...                  Sample("Dose", parameters(mean=40, sd=70)))
    >>> analysis = AnalysisModel(Test("Dose", "TTest", samples("Placebo", "Dose")))
    >>> power = Criterion("Power", "MarginalPower", tests("Dose"), par=parameters(alpha=0.025), labels="Dose")
    >>> results = CSE(data, analysis, EvaluationModel(power), SimParameters(n_sims=10_000, seed=1))
    >>> float(summary(results)["result"].round(1)[0])
    0.8
    """
    require("CSE: data", data, DataModel, DataStack)
    require("CSE: analysis", analysis, AnalysisModel, AnalysisStack)
    require("CSE: evaluation", evaluation, EvaluationModel)
    block_size = checks.optional(checks.whole(1, MAX_TRIALS))("CSE: block_size", block_size)
    started = datetime.now()
    blocks: Iterable[tuple[slice, _Reduced]]
    with collecting() as notices:
        for notice in (*getattr(data, "notices", ()), *getattr(analysis, "notices", ())):
            notify(notice)
        if isinstance(analysis, AnalysisStack):
            model, plan, settings = analysis._model, analysis._data, settings_of(analysis, simulation)
            looks = analysis._found.record and schedule(model, plan)
            reduction = _Reduction(plan_evaluation(evaluation, model), looks, evaluation._alpha)
            blocks, provenance = [(slice(None), reduction(analysis._found))], analysis._provenance
        else:
            source, settings = patient_source(data, analysis, simulation, "CSE: simulation")
            source, provenance = traced(source, data, settings.n_sims)
            model, plan = analysis, source.plan
            read = {name for criterion in evaluation.criteria for name in criterion.tests or ()}
            work = Analysis(source, plan_analysis(model, plan, read))
            reduction = _Reduction(plan_evaluation(evaluation, model), work.plan.schedule, evaluation._alpha)
            job = analysis_job(partial(_block, work, reduction), work, settings, block_size)
            blocks = screened(work, run(job))
        values, errors, tally = _evaluate(reduction, blocks, plan, model, settings.n_sims)
        by_look = tally.means(settings.n_sims) if tally else None
        if by_look and not isinstance(analysis, AnalysisStack):
            note_unplanned_spending(work.plan, plan, by_look["information"][:, 0])
    ended = datetime.now()
    timestamp = Timestamp(started, ended, ended - started)
    return CSEResults(
        plan, model, evaluation, settings, values, errors, timestamp, announce(notices), by_look, provenance
    )
