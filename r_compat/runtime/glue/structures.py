"""Mediana's models, results and stacks as the nested lists that they are in R, and back."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

import mediana_py as m
from mediana_py.engine.analysis_stack import AnalysisExtract
from mediana_py.engine.data_stack import DataExtract
from mediana_py.engine.results import CSEResults
from mediana_py.models.evaluation import worker_count
from mediana_py.models.parts import Model, Part
from mediana_py.patients.plan import DataPlan
from mediana_py.patients.records import COLUMNS, Patients
from mediana_py.support.methods import name_of
from r_compat.runtime.core.coercion import converted, texts
from r_compat.runtime.core.indexing import field, item
from r_compat.runtime.core.operators import elapsed
from r_compat.runtime.core.state import unlike_medianapy
from r_compat.runtime.core.tables import as_matrix, frame, frame_of
from r_compat.runtime.core.values import (
    CONVERTERS,
    NA,
    Value,
    Vector,
    as_list,
    character,
    double,
    integer,
    objects,
    record,
    unsupported,
    vector,
    with_na,
)

_ADDED_FIELDS = {
    ("OutcomeDist", "outcome_time"),
    ("Sample", "dropout_dist_par"),
    ("Sample", "share"),
    ("MultAdjProc", "id"),
    ("Test", "looks"),
    ("Statistic", "looks"),
}
_VECTOR_FIELDS = {"outcome_time", "sample_size", "n_events", "rando_ratio", "labels", "outcome_type", "by", "label"}


def _beyond_mediana(piece: Model | Part) -> bool:
    """Whether Mediana could not have made it. In R it is then an object of medianapy's, with another layout."""
    if isinstance(piece, Model | m.MultAdj | m.MultAdjStrategy):
        return any(map(_beyond_mediana, piece.parts if isinstance(piece, Model) else piece.members))
    if isinstance(piece, m.Design) and piece.followup_period is None and piece.study_duration is None:
        return True
    added = (name for kind, name in _ADDED_FIELDS if kind == type(piece).__name__)
    return isinstance(piece, m.Look) or any(getattr(piece, name) is not None for name in added)


def _check_layout(piece: Model | Part) -> None:
    if _beyond_mediana(piece):
        unlike_medianapy(f"printing or reading this {type(piece).__name__}, which uses what Mediana lacks,")


def _part_fields(part: Part, absent: Value = None) -> dict[str, Value]:
    def value(name: str) -> Value:
        found = getattr(part, name)
        if found is None:
            return NA if name == "proc" else absent if name not in ("tests", "statistics") else None
        if name == "outcome_par":
            return tuple(found)
        if name == "samples":
            return tuple(pool if isinstance(pool, str) else list(pool) for pool in found)
        return name_of(found) if callable(found) else list(found) if name in _VECTOR_FIELDS else found

    return {
        one.name.replace("_", "."): value(one.name)
        for one in fields(part)
        if getattr(part, one.name) is not None or (type(part).__name__, one.name) not in _ADDED_FIELDS
    }


def _listed(parts: Iterable[Part], absent: Value = None) -> Value:
    return tuple(_part_fields(part, absent) for part in parts) or None


def _model(model: Model) -> Vector:
    """The parts of a model that scripts read. R's own order of its settings depends on how it was built."""
    _check_layout(model)
    content: dict[str, Value]
    if isinstance(model, m.DataModel):
        general = {
            name: value
            for part in (model.outcome, model.sample_size)
            if part
            for name, value in _part_fields(part).items()
        }
        general |= {"event": model.event and _part_fields(model.event), "design": _listed(model.designs)}
        content = {"general": general, "samples": _listed(model._all(m.Sample))}
    elif isinstance(model, m.AnalysisModel):
        general = {"interim.analysis": None, "mult.adjust": tuple(map(_listed, model.strategies)) or None}
        content = {"general": general, "tests": _listed(model.tests), "statistics": _listed(model.statistics)}
    else:
        content = {"general": None, "criteria": _listed(model.criteria)} if isinstance(model, m.EvaluationModel) else {}
    return record(content, type(model).__name__).having({"lines": repr(model).splitlines()})


def _part(part: Part) -> Vector:
    _check_layout(part)
    if isinstance(part, m.MultAdj | m.MultAdjStrategy):
        return as_list(part.members).having({"class": [type(part).__name__], "lines": [repr(part)]})
    if isinstance(part, m.SampleSize):
        return double(part.sample_size, {"class": ["SampleSize"], "lines": [repr(part)]})
    return record(_part_fields(part), type(part).__name__)


CONVERTERS.update({Model: _model, Part: _part})


def _lazy(make: Callable[..., Iterable[Value]], *arguments: Any, names: Sequence[str] | None = None) -> Vector:
    return Vector.later("list", lambda: as_list(make(*arguments)).values, {"names": list(names)} if names else {})


def _description(model: Model, entries: dict[str, Value]) -> Vector:
    """A model as a result describes it. Its layout matters only if the script reads it."""

    def values() -> Iterable[Value]:
        _check_layout(model)
        return entries.values()

    return _lazy(values, names=list(entries))


def _settings(settings: m.SimParameters) -> Value:
    load = settings.proc_load
    cores = integer(worker_count(load)) if load == "full" else worker_count(load)
    return {"n.sims": settings.n_sims, "seed": settings.seed, "proc.load": cores}


def _grid(plan: DataPlan, strategies: int = 0) -> Vector:
    rows = np.repeat(np.array(plan.scenarios)[:, ::-1] + 1, strategies or 1, axis=0)
    columns = dict(zip(("design.parameter", "outcome.parameter", "sample.size"), map(integer, rows.T)))
    return frame_of(
        columns | ({"multiplicity.adjustment": double(np.arange(len(rows)) % strategies + 1)} if strategies else {})
    )


def _data_structure(plan: DataPlan) -> Value:
    model = plan.model
    assert model.outcome is not None
    sizes = frame_of({f"V{k}": list(column) for k, column in enumerate(zip(*plan.sizes), 1)}) if plan.sizes else NA
    outcome = {"outcome.dist": name_of(model.outcome.outcome_dist), "outcome.type": list(plan.types)}
    entries = {
        "description": "data.structure",
        "id": tuple(sample.id for sample in model.samples),
        "outcome": outcome | {"outcome.dist.dim": integer(len(plan.types))},
        "sample.size.set": sizes,
        "event.set": frame_of({"event.total": list(plan.events)}) if plan.events else NA,
        "rando.ratio": list(plan.ratio) or NA,
        "outcome.parameter.set": tuple(zip(*(sample.outcome_par for sample in model.samples))),
        "design.parameter.set": _listed(model.designs, NA),
    }
    return _description(model, entries)


def _analysis_structure(model: m.AnalysisModel) -> Value:
    ids = tuple(test.id for test in model.tests)
    strategies = tuple(
        _listed((replace(one, tests=one.tests or ids or None) for one in procs), NA) for procs in model.strategies
    )
    measures = {"test": _listed(model.tests, NA), "statistic": _listed(model.statistics, NA)}
    entries = {
        "description": "analysis.structure",
        **measures,
        "mult.adjust": strategies or None,
        "interim.analysis": None,
    }
    return _description(model, entries)


@dataclass(frozen=True, eq=False)
class Source:
    """The mediana_py object behind an R list, and the list's entries as they first were."""

    original: Any
    entries: dict[str, Value]

    def changed(self, x: Vector, name: str) -> bool:
        return item(x, name) is not self.entries[name]


def _sourced(original: Any, entries: dict[str, Value], kind: str) -> Vector:
    listed = record(entries, kind)
    return listed.having({"source": Source(original, dict(zip(entries, listed.values)))})


def results_in_r(results: CSEResults) -> Vector:
    columns = results._columns()
    table = {name: (character if isinstance(values, list) else double)(values) for name, values in columns.items()}
    started, ended = (double(moment.timestamp(), {"class": ["POSIXct", "POSIXt"]}) for moment in results.timestamp[:2])
    criteria = _listed(results.evaluation_model.criteria, NA)
    entries = {
        "simulation.results": frame_of(table, list(range(1, len(columns["result"]) + 1))),
        "analysis.scenario.grid": _grid(results._data, results._values.shape[1]),
        "data.structure": _data_structure(results._data),
        "analysis.structure": _analysis_structure(results.analysis_model),
        "evaluation.structure": {"description": "evaluation.structure", "criterion": criteria, "general": None},
        "sim.parameters": _settings(results.sim_parameters),
        "timestamp": {"start.time": started, "end.time": ended, "duration": elapsed(ended.values - started.values)},
    }
    return _sourced(results, entries, "CSE")


def _column(patients: Patients, name: str, run: int) -> Any:
    return with_na(patients.of_trial(name, run))


def data_set(stack: DataExtract) -> Vector:
    def sample(run: int, scenario: int, index: int) -> Value:
        patients, plan = stack._shown[scenario][index], stack._plan
        data = frame([Vector.later("double", partial(_column, patients, name, run)) for name in COLUMNS], COLUMNS)
        return {"id": plan.ids[index], "outcome.type": plan.types[index % len(plan.types)], "data": data}

    def scenario(run: int, number: int) -> list[Value]:
        return [tuple(sample(run, number, index) for index in stack._ids)]

    def one_run(run: int) -> list[Value]:
        return [tuple(_lazy(scenario, run, number, names=["sample"]) for number in stack._scenarios)]

    return Vector("list", objects(_lazy(one_run, run, names=["data.scenario"]) for run in stack._runs))


def analysis_set(stack: AnalysisExtract) -> Vector:
    def table(values: Any, parts: Sequence[Any]) -> Value:
        return frame_of({"Analysis": values}, [part.id for part in parts]) if parts else NA

    def result(run: int, scenario: int) -> list[Value]:
        tests, statistics = stack._model.tests, stack._model.statistics
        adjusted = {"analysis.scenario": tuple(table(one[scenario, run], tests) for one in stack._adjusted)}
        found = {
            "tests": table(stack._p[scenario, run], tests),
            "statistic": table(stack._statistics[scenario, run], statistics),
        }
        return [found | {"tests.adjust": adjusted}]

    def one_run(run: int) -> list[Value]:
        return [_lazy(result, run, scenario, names=["result"]) for scenario in stack._scenarios]

    return Vector("list", objects(_lazy(one_run, run) for run in stack._runs))


def stack_in_r(stack: m.DataStack | m.AnalysisStack) -> Vector:
    entries: dict[str, Value]
    if isinstance(stack, m.DataStack):
        entries = {"description": "data.stack", "data.set": data_set(stack), "data.scenario.grid": _grid(stack._plan)}
        entries["data.structure"] = _data_structure(stack._plan)
    else:
        entries = {"description": "analysis.stack", "analysis.set": analysis_set(stack)}
        entries["analysis.scenario.grid"] = _grid(stack._data, len(stack._adjusted))
        entries |= {
            "data.structure": _data_structure(stack._data),
            "analysis.structure": _analysis_structure(stack._model),
        }
    return _sourced(stack, entries | {"sim.parameters": _settings(stack.sim_parameters)}, type(stack).__name__)


def _walk(x: Value, *path: str | int) -> Value:
    for step in path:
        x = item(x, step)
    return x


def _edited_patients(frames: Sequence[Vector]) -> Patients:
    tables = [as_matrix(one) for one in frames]
    sizes = np.array([table.dim[0] for table in tables])
    columns = np.full((len(COLUMNS), sizes.max(), len(tables)), np.nan)
    for trial, table in enumerate(tables):
        if table.dimnames[1] != list(COLUMNS):
            unsupported("adding, removing or renaming the columns of a stack's data")
        columns[:, : table.dim[0], trial] = converted(table, "double").reshape(len(COLUMNS), -1)
    return Patients(columns[0], columns[1], columns[2], columns[3], columns[4] != 0, sizes)


def _edited_data(stack: m.DataStack, runs: Sequence[Value], settings: m.SimParameters) -> m.DataStack:
    patients = [
        tuple(
            _edited_patients([_walk(run, "data.scenario", k + 1, "sample", i + 1, "data") for run in runs])
            for i in stack._ids
        )
        for k in stack._scenarios
    ]
    return stack._holding(stack._plan, patients, settings, stack.notices)


def _edited_analysis(stack: m.AnalysisStack, runs: Sequence[Value], settings: m.SimParameters) -> m.AnalysisStack:
    def gathered(width: int, *path: str | int) -> Any:
        rows = [
            [as_matrix(_walk(run, k + 1, "result", *path)).values[:width] for run in runs] for k in stack._scenarios
        ]
        return np.array(rows, dtype=float)

    tests = stack._p.shape[2]
    adjusted = [gathered(tests, "tests.adjust", "analysis.scenario", k + 1) for k in range(len(stack._adjusted))]
    values = gathered(tests, "tests"), gathered(stack._statistics.shape[2], "statistic"), np.array(adjusted)
    return stack._holding(stack._data, stack._model, values, settings, stack.notices)


def _edited_results(results: CSEResults, table: Vector) -> CSEResults:
    before = results._columns()
    keys = [name for name in before if name != "result"]
    if any(texts(field(table, name)) != texts(vector(list(before[name]))) for name in keys):
        unsupported("a report of results whose rows were relabelled, dropped or reordered")
    values = converted(field(table, "result"), "double").reshape(results._values.shape)
    return replace(
        results, _values=values, _errors=np.where(np.abs(values - results._values) < 5e-3, results._errors, np.nan)
    )


def in_python(x: Value) -> Any:
    """The mediana_py object for a result or stack, with the script's changes to it. Anything else is as it was."""
    source = x.attrs.get("source") if isinstance(x, Vector) else None
    if source is None:
        return x
    found, changed = source.original, {name for name in source.entries if source.changed(x, name)}
    if others := changed - {"sim.parameters", "data.set", "analysis.set", "simulation.results", "timestamp"}:
        unsupported(f"using a result or stack whose {others.pop()} was changed")
    settings = replace(
        found.sim_parameters,
        **{name.replace(".", "_"): _walk(x, "sim.parameters", name) for name in ("n.sims", "seed")},
    )
    if isinstance(found, CSEResults):
        found = replace(found, sim_parameters=settings)
        return _edited_results(found, item(x, "simulation.results")) if "simulation.results" in changed else found
    if not changed:
        return found
    runs = item(x, "data.set" if isinstance(found, m.DataStack) else "analysis.set").values[: settings.n_sims]
    if len(runs) < settings.n_sims:
        unsupported("a stack with fewer runs than its n.sims")
    edited: Any = _edited_data if isinstance(found, m.DataStack) else _edited_analysis
    return edited(found, runs, settings)
