"""Each kind of design as a source of p-values: one set of trials to search on, and a fresh one to judge on.

The fresh trials are the first of the seed, so the design's own function gives the reported gain again.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mediana_py.engine.analysis_plan import plan_analysis
from mediana_py.engine.blocks import Analysed, Analysis, Simulated
from mediana_py.engine.grid import outcome_names, size_columns
from mediana_py.engine.inputs import analysis_job, screened
from mediana_py.engine.looks import schedule
from mediana_py.engine.measurements import positions
from mediana_py.engine.results import CSEResults
from mediana_py.engine.runner import run
from mediana_py.models.analysis import AnalysisModel, MultAdjProc
from mediana_py.models.evaluation import Criterion, SimParameters
from mediana_py.patients.checking import plan_data
from mediana_py.planning.correlated import CorrelatedResults
from mediana_py.planning.multi_arm import MultiArmResults
from mediana_py.planning.optimal.space import OWNER
from mediana_py.planning.power_runs import BLOCK, four_models
from mediana_py.planning.wording import numbered_hypotheses
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.checks import InputError
from mediana_py.support.notices import notify

PowerDesign = MultiArmResults | CorrelatedResults


class Trials(NamedTuple):
    """Both are `[scenario, trial, column]`."""

    p: Floats
    statistics: Floats

    def part(self, trials: slice) -> "Trials":
        return Trials(self.p[:, trials], self.statistics[:, trials])


@dataclass(frozen=True)
class Source:
    """`simulate(procedure, n_sims, seed)` gives the fresh trials, then those to search on."""

    part: MultAdjProc  # the request, with what the design adds to it
    tests: list[str]
    columns: list[int]  # the tests that the procedure adjusts
    scenarios: list[dict[str, Any]]
    false_null: Flags  # [scenario, hypothesis]
    alpha: float
    own: Sequence[MultAdjProc]  # the design's procedures for the same hypotheses
    simulate: Callable[[MultAdjProc, int, int], tuple[Trials, Trials]]
    model: AnalysisModel | None = None
    criteria: Sequence[Criterion] = ()
    last_looks: Ints | None = None

    @property
    def names(self) -> list[str]:
        return [self.tests[column] for column in self.columns]


def _measured(analysis: Analysis, first: int, count: int) -> tuple[Analysed, int]:
    found = analysis(first, count)
    return Analysed(analysis.plan.defined(found.p), found.statistics, (), None, found.evidence), found.values_held


def _of_patients(design: Any, part: MultAdjProc) -> Source:
    data_model, given, evaluation, settings = four_models(OWNER, design)
    model = AnalysisModel(given.looks, given.tests, given.statistics)
    if not (tests := [test.id for test in model.tests]):
        raise InputError(f"{OWNER}: there is nothing to adjust, because the analysis model has no Test.")
    columns = positions(f"{OWNER}: {part.proc}", "test", part.tests or tests, tests)
    data = plan_data(data_model, model._reads_calendar)
    sizes, looks = size_columns(data), schedule(model, data)
    names = outcome_names(data) or range(1, len(data.outcomes) + 1)
    scenarios = [
        {name: values[one.size] for name, values in sizes.items()}
        | {"outcome_parameter": names[one.outcome], "design_parameter": one.design + 1}
        for one in data.scenarios
    ]

    def simulate(procedure: MultAdjProc, n_sims: int, seed: int) -> tuple[Trials, Trials]:
        analysis = Analysis(Simulated(data, seed), plan_analysis(model + procedure, data))
        job = analysis_job(partial(_measured, analysis), analysis, SimParameters(2 * n_sims, seed, settings.proc_load))
        every = Trials(*(np.empty((len(scenarios), 2 * n_sims, len(one))) for one in (tests, model.statistics)))
        for trials, block in screened(analysis, run(job)):
            every.p[:, trials], every.statistics[:, trials] = block.p, block.statistics
        return every.part(slice(n_sims)), every.part(slice(n_sims, None))

    adjusted = list(part.tests or tests)
    own = [one for procs in given.strategies for one in procs if list(one.tests or tests) == adjusted]
    false_null = np.ones((len(scenarios), len(columns)), dtype=bool)
    source = Source(part, tests, columns, scenarios, false_null, evaluation._alpha, own, simulate)
    return replace(source, model=model, criteria=evaluation.criteria, last_looks=looks.last_looks if looks else None)


def _totals(result: PowerDesign) -> list[dict[str, int]]:
    return [{"total_size": total} for total in result.arm_sizes] if isinstance(result, MultiArmResults) else [{}]


def _drawn(results: Sequence[PowerDesign], first: int, n_sims: int, seed: int) -> Trials:
    spans = [(first + done, min(BLOCK, n_sims - done)) for done in range(0, n_sims, BLOCK)]
    p = []
    for result in results:
        design: Any = replace(result._design, settings=replace(result._design.settings, seed=seed))
        for size in _totals(result):
            p.append(np.concatenate([design.p_values(*size.values(), *span) for span in spans]))
    return Trials(np.array(p), np.empty((len(p), n_sims, 0)))


def _as_meant(result: PowerDesign, part: MultAdjProc) -> MultAdjProc:
    """Write into the procedure what the design's function would supply, so that it means the same in `CSE`."""
    par = checks.plain(part.par) or {}
    if isinstance(result, CorrelatedResults):
        if "Parametric" in checks.flattened(par.get("test")) and par.get("corr") is None:
            return replace(part, par=par | {"corr": result._design.corr.tolist()})
    elif part.proc == "FallbackAdj" and (np.diff(order := result._design.order) < 0).any():
        line = np.zeros((len(order), len(order)))
        line[order[:-1], order[1:]] = 1
        return replace(part, proc="ChainAdj", par=par | {"transition": line.tolist()})
    return part


def _own(result: PowerDesign) -> list[MultAdjProc]:
    weight = getattr(result._design, "weight", None)
    shared = {} if weight is None else {"weight": weight}
    parts = (one for one in result._design.parts.values() if isinstance(one.par or {}, Mapping))
    return [_as_meant(result, replace(one, par={**shared, **(one.par or {})})) for one in parts]


def _of_statistics(results: Sequence[PowerDesign], part: MultAdjProc) -> Source:
    if part.tests is not None:
        raise InputError(f"{OWNER}: here a procedure applies to every hypothesis, but tests is {list(part.tests)}.")
    shapes = [(len(one._design.false_null), one._design.settings.alpha) for one in results]
    if len(set(shapes)) > 1:
        raise InputError(f"{OWNER}: the designs must share their number of hypotheses and alpha, but have {shapes}.")
    meant = [_as_meant(one, part) for one in results]
    if len(set(map(repr, meant))) > 1:
        raise InputError(f"{OWNER}: the designs differ in corr or order, so give one corr or transition in par.")
    (m, alpha), several = shapes[0], len(results) > 1
    rows = [(number, one, size) for number, one in enumerate(results, 1) for size in _totals(one)]
    scenarios = [({"scenario": number} if several else {}) | size for number, _, size in rows]
    for one in results:
        if isinstance(one, MultiArmResults):
            for notice in replace(one._design, parts={str(part.proc): part}).pooling_notices(tuple(one.arm_sizes)):
                notify(notice)

    def simulate(procedure: MultAdjProc, n_sims: int, seed: int) -> tuple[Trials, Trials]:
        return _drawn(results, 0, n_sims, seed), _drawn(results, n_sims + -n_sims % BLOCK, n_sims, seed)

    tests, false_null = numbered_hypotheses(m), np.array([one._design.false_null for _, one, _ in rows])
    return Source(meant[0], tests, list(range(m)), scenarios, false_null, alpha, _own(results[0]), simulate)


def source_of(design: Any, part: MultAdjProc) -> Source:
    several = design if isinstance(design, list | tuple) else [design]
    if several and all(isinstance(one, PowerDesign) for one in several):
        return _of_statistics(several, part)
    if not isinstance(design, CSEResults) and len(several) != 4:
        raise InputError(
            f"{OWNER}: design must be a result of CSE, a tuple of its four arguments, or one or more results of "
            f"MultiArmPower or ProcedurePower, but is a {type(design).__name__}."
        )
    return _of_patients(design, part)
