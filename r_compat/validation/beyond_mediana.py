"""What a job uses that Mediana 1.0.8 lacks. The tables say what Mediana has, so a new feature needs no entry."""

import inspect
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

from mediana_py.models.parts import Model, Part
from mediana_py.support.checks import plain
from r_compat.runtime.glue.own_methods import ADDED_HERE

ARGUMENTS = {
    "OutcomeDist": ("outcome_dist", "outcome_type"),
    "SampleSize": ("sample_size",),
    "Event": ("n_events", "rando_ratio"),
    "Sample": ("id", "outcome_par", "sample_size"),
    "Design": (
        *("enroll_period", "enroll_dist", "enroll_dist_par", "followup_period", "study_duration"),
        *("dropout_dist", "dropout_dist_par"),
    ),
    "Test": ("id", "method", "samples", "par"),
    "Statistic": ("id", "method", "samples", "par"),
    "MultAdjProc": ("proc", "par", "tests"),
    "Criterion": ("id", "method", "tests", "statistics", "par", "labels"),
}
_PARAMETERS = {
    *("a", "b", "corr", "dispersion", "lambda", "max", "mean", "par", "prob", "prop", "rate", "scale", "sd", "shape"),
    *("trunc", "type", "larger", "margin", "method", "yates"),
    *("covprob", "family", "gamma", "n", "parallel", "proc", "serial", "transition", "weight"),
    *("alpha", "cutoff", "cutoff_influence", "cutoff_interaction"),
}
_METHODS = ADDED_HERE | {"GroupSequentialAdj", "PiecewiseUniformDist"}
# Each field that names a method, with the field of its parameters.
_METHOD_FIELDS = {"method": "par", "proc": "par", "enroll_dist": "enroll_dist_par", "dropout_dist": "dropout_dist_par"}


def _parameters(par: Any) -> Iterator[str]:
    if isinstance(par, Mapping):
        for name, value in par.items():
            if value is not None and name.replace(".", "_").rstrip("_") not in _PARAMETERS:
                yield f"the parameter {name}"
            elif name == "par":
                yield from _parameters(value)
    elif isinstance(par, list):
        for item in par:
            yield from _parameters(item)


def in_method(method: Any, par: Any) -> Iterator[str]:
    """A user's own function may take any parameters."""
    if isinstance(method, str):
        yield from [method] if method in _METHODS else _parameters(plain(par))


def _in_part(part: Part) -> Iterator[str]:
    kind = type(part).__name__
    if hasattr(part, "members"):
        yield from (feature for member in part.members for feature in _in_part(member))
    elif kind not in ARGUMENTS:
        yield kind
    else:
        defaults = inspect.signature(type(part)).parameters
        for name, value in ((field.name, getattr(part, field.name)) for field in fields(part)):
            if name in _METHOD_FIELDS:
                yield from in_method(value, getattr(part, _METHOD_FIELDS[name]))
            elif name not in (*ARGUMENTS[kind], "id") and name in defaults and value != defaults[name].default:
                yield f"{kind}({name}=)"


def in_models(*models: Model) -> tuple[str, ...]:
    parts: list[Any] = [part for model in models for part in model.parts]
    found = [feature for part in parts for feature in _in_part(part)]
    by_kind = {type(part).__name__: part for part in parts}
    if outcome := by_kind.get("OutcomeDist"):
        found += in_method(outcome.outcome_dist, [getattr(part, "outcome_par", None) for part in parts])
    if "Event" in by_kind and any(getattr(part, "sample_size", None) for part in parts):
        found.append("Event with a sample size")
    return tuple(dict.fromkeys(found))
