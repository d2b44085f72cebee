"""Mediana's functions as an R script sees them: R values in and out, and R's use of the global random stream."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

import mediana_py
from mediana_py.models.parts import Model, Part
from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.multiplicity.intervals import INTERVALS
from mediana_py.streams.generators import uniform
from r_compat.adjustments import limit_names, p_value_names, uses_draws
from r_compat.places import expanded
from r_compat.runtime.core.calling import REQUIRED, bare, builtin, with_signature
from r_compat.runtime.core.coercion import text
from r_compat.runtime.core.indexing import item
from r_compat.runtime.core.state import session
from r_compat.runtime.core.values import (
    MISSING,
    NA,
    NULL,
    Value,
    Vector,
    as_list,
    character,
    double,
    record,
    unsupported,
    vector,
    with_na,
)
from r_compat.runtime.glue import structures
from r_compat.runtime.glue.own_methods import own_function, resolved
from r_compat.runtime.glue.structures import in_python
from r_compat.runtime.library.randomness import set_seed, stream
from r_compat.runtime.library.summaries import mean, quantile
from r_compat.runtime.library.vectors import make_list, unlist

LIST_HELPERS = ("parameters", "samples", "tests", "statistics", "families")
CONSTRUCTORS = tuple(
    name
    for name in mediana_py.__all__
    if isinstance(kind := vars(mediana_py).get(name), type) and issubclass(kind, Model | Part)
)


def _constructor(name: str) -> Callable[..., Any]:
    kind = getattr(mediana_py, name)
    parameters = inspect.signature(kind).parameters.values()
    if any(one.kind is one.VAR_POSITIONAL for one in parameters):
        return lambda *dots: kind(*bare(dots))
    defaults = {one.name: REQUIRED if one.default is one.empty else one.default for one in parameters}
    return with_signature(lambda *values: kind(*values), defaults)


for _name in CONSTRUCTORS:
    builtin(_name, refuses=("id",) if _name == "MultAdjStrategy" else ())(_constructor(_name))
builtin(*LIST_HELPERS)(lambda *dots: make_list(*dots))


def _argument(value: Value) -> Any:
    value = in_python(value)
    return resolved(value) if isinstance(value, Model) else None if value is NULL or value is MISSING else value


def _reseeded(*given_values: Any) -> None:
    """R seeds the global stream with the simulation's seed, and takes one uniform for the trials' streams."""
    settings = [getattr(one, "sim_parameters", one) for one in given_values]
    seeds = [one.seed for one in settings if isinstance(one, mediana_py.SimParameters)]
    if seeds and not any(isinstance(one, mediana_py.AnalysisStack) for one in given_values):
        set_seed(seeds[0])
        uniform(stream().state, 0)


def _simulated(name: str, *values: Value) -> Any:
    arguments = [_argument(one) for one in values]
    _reseeded(*arguments)
    return getattr(mediana_py, name)(*arguments)


@builtin("CSE")
def cse(data: Value, analysis: Value, evaluation: Value, simulation: Value = NULL) -> Vector:
    return structures.results_in_r(_simulated("CSE", data, analysis, evaluation, simulation))


@builtin("DataStack", "GenerateData")
def data_stack(data_model: Value, sim_parameters: Value) -> Vector:
    return structures.stack_in_r(_simulated("DataStack", data_model, sim_parameters))


@builtin("AnalysisStack")
def analysis_stack(data_model: Value, analysis_model: Value, sim_parameters: Value) -> Vector:
    return structures.stack_in_r(_simulated("AnalysisStack", data_model, analysis_model, sim_parameters))


@builtin("ExtractDataStack")
def extract_data(
    data_stack: Value, data_scenario: Value = NULL, sample_id: Value = NULL, simulation_run: Value = NULL
) -> Vector:
    extract = mediana_py.ExtractDataStack(in_python(data_stack), data_scenario, sample_id, simulation_run)
    return record({"data.set": structures.data_set(extract)})


@builtin("ExtractAnalysisStack")
def extract_analysis(analysis_stack: Value, data_scenario: Value = NULL, simulation_run: Value = NULL) -> Vector:
    extract = mediana_py.ExtractAnalysisStack(in_python(analysis_stack), data_scenario, simulation_run)
    return record({"analysis.set": structures.analysis_set(extract)})


@builtin("GenerateReport", traits="output invisible")
def generate_report(
    presentation_model: Value = NULL,
    cse_results: Value = MISSING,
    report_filename: Value = MISSING,
    report_template: Value = NULL,
) -> None:
    if isinstance(report_filename, Vector):
        report_filename = character([str(expanded(text(report_filename)))])
        session.before_writing(expanded(text(report_filename)))
    if isinstance(report_template, Vector) and report_template.kind == "character":
        report_template = character([str(expanded(text(report_template)))])
    mediana_py.GenerateReport(*map(_argument, (presentation_model, cse_results, report_filename, report_template)))


def _doubt_stream(proc: str, count: int) -> None:
    if uses_draws(proc, count):
        session.stream_doubt = f"R's {proc} uses up random numbers in its integration, and ours uses none"


@builtin("AdjustPvalues")
def adjust_p_values(pval: Value, proc: Value, par: Value = NA) -> Value:
    name = text(proc)
    if function := own_function(name, PROCEDURES):
        return function(pval, as_list(["Analysis", par]))
    p = unlist(pval) if pval.kind == "list" else pval
    adjusted = double(mediana_py.AdjustPvalues(p.values, name, None if par is NA else par))
    _doubt_stream(name, len(p))
    return adjusted.named(p_value_names(name, len(p), p.names))


@builtin("AdjustCIs")
def adjust_intervals(est: Value, proc: Value, par: Value = NA) -> Value:
    name = text(proc)
    if function := own_function(name, INTERVALS, ".CI"):
        return function(est, as_list(["Analysis", par]))
    limits = mediana_py.AdjustCIs(est.values, name, par)
    _doubt_stream(name, len(est))
    parameter_names = {key: getattr(value, "names", None) for key, value in zip(par.names or (), par.values)}
    return double(with_na(limits)).named(limit_names(name, len(est), est.names, parameter_names))


@builtin("summary")
def summary(object: Value) -> Vector:
    x = vector(object)
    if x.inherits("CSE"):
        return item(x, "simulation.results")
    if x.kind not in ("integer", "double") or x.attrs.get("class") or x.dim:
        unsupported("summary() of anything but CSE results or a numeric vector")
    figures, gaps = np.insert(quantile(x, na_rm=True).values, 3, mean(x, na_rm=True).values), np.isnan(x.values).sum()
    names = ["Min.", "1st Qu.", "Median", "Mean", "3rd Qu.", "Max.", "NA's"][: 6 + bool(gaps)]
    return double([*figures, gaps][: len(names)], {"names": names, "class": ["summaryDefault", "table"]})
