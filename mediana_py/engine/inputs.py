"""From what the user passes, a model or a stack, to a job for the runner."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mediana_py.engine.blocks import Analysis, PatientSource, Simulated, Stored
from mediana_py.engine.data_stack import DataStack
from mediana_py.engine.direction import judge_direction
from mediana_py.engine.runner import Job
from mediana_py.engine.screening import TRIALS
from mediana_py.models.analysis import AnalysisModel
from mediana_py.models.data import DataModel
from mediana_py.models.evaluation import SimParameters, worker_count
from mediana_py.patients.checking import plan_data
from mediana_py.support.checks import InputError, counted, require
from mediana_py.support.notices import caution


def settings_of(stack: Any, given: SimParameters | None) -> SimParameters:
    """A stack's trials are fixed; only the number of workers is still open."""
    own = stack.sim_parameters
    if given is not None and (given.n_sims, given.seed) != (own.n_sims, own.seed):
        caution(
            f"The {type(stack).__name__} holds {counted(own.n_sims, 'trial')} from seed {own.seed}, "
            f"so n_sims={given.n_sims} and seed={given.seed} were ignored."
        )
    return own if given is None else replace(own, proc_load=given.proc_load)


def patient_source(
    data: DataModel | DataStack, analysis: AnalysisModel, simulation: Any, name: str
) -> tuple[PatientSource, SimParameters]:
    if not isinstance(data, DataStack) or simulation is not None:
        require(name, simulation, SimParameters)
    if not isinstance(data, DataStack):
        return Simulated(plan_data(data, analysis._reads_calendar), simulation._origin), simulation
    plan = replace(data._plan, on_calendar=data._plan.on_calendar or analysis._reads_calendar)
    if any(plan.apart(design) != data._plan.apart(design) for design in plan.designs):
        raise InputError(
            "DataStack: as in R, its smaller sizes hold the earliest-enrolled patients of the largest, so their dates "
            "would be wrong. Pass the DataModel itself, or make a stack for each size."
        )
    return Stored(plan, data.sim_parameters._origin, data._patients), settings_of(data, simulation)


def analysis_job(
    work: Callable[..., Any], analysis: Analysis, settings: SimParameters, size: int | None = None
) -> Job[Any]:
    data = analysis.source.plan
    least = data.least_patients * len(data.types) * (4 if data.model.designs else 1)
    workers, portable = worker_count(settings.proc_load), isinstance(analysis.source, Simulated)
    return Job(work, settings.n_sims, workers, analysis.own_functions, portable, size, least, analysis.known_values)


def screened(analysis: Analysis, blocks: Iterable[tuple[slice, Any]]) -> Iterator[tuple[slice, Any]]:
    """The same blocks. After the last, their `evidence` and the first trials' `p` are judged."""
    evidence, early = analysis.no_evidence(), []
    for trials, block in blocks:
        evidence += block.evidence
        if trials.start < TRIALS:
            early.append(block.p[:, : TRIALS - trials.start])
        yield trials, block
    analysis.judge(evidence)
    judge_direction(analysis, np.concatenate(early, axis=1))
