"""Python values and models as R source."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from mediana_py.models.analysis import Measure, MultAdj, MultAdjProc, MultAdjStrategy
from mediana_py.models.data import Sample
from mediana_py.models.parts import Model, Part
from mediana_py.support.checks import InputError, listed, plain

# R wants list(...) for these where Python has any sequence.
_LISTS = {"family", "proc", "gamma", "type", "par", "outcome_par", "tests", "statistics", "samples", "id"}
_R_NAMES = {"lambda_": "lambda"}

Namer = Callable[[str, Any], str]


def _no_functions(field: str, function: Any) -> str:
    raise InputError(f"{field} is the Python function {getattr(function, '__name__', function)!r}, which R cannot run.")


def string(text: str) -> str:
    return '"' + "".join(c if " " <= c <= "~" and c not in '"`\\' else f"\\U{{{ord(c):x}}}" for c in text) + '"'


def _number(value: float) -> str:
    if not math.isfinite(value):
        return {"inf": "Inf", "-inf": "-Inf"}.get(str(value), "NA_real_")
    # R does not always round a long decimal to the nearest double; it reads hexadecimal exactly.
    return repr(value) if len(repr(value)) < 9 else float(value).hex()


def _list(items: Sequence[str]) -> str:
    return f"list({', '.join(items)})"


def literal(value: Any, name: str = "") -> str:
    """A plain value. Lists of lists of one length are matrices, unless `name` is a parameter that R wants as a list."""
    value = plain(value)
    if value is None:
        return "NA"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return _number(value)
    if isinstance(value, str):
        return string(value)
    if isinstance(value, Mapping):
        return _list([f"{string(_R_NAMES.get(key) or key)} = {literal(item, key)}" for key, item in value.items()])
    if not isinstance(value, list):
        raise InputError(f"{name or 'The value'} is a {type(value).__name__}, which has no form in R.")
    nested = [item for item in value if isinstance(item, list | dict)]
    if name not in _LISTS and not nested:
        return f"c({', '.join(map(literal, value))})"
    if name not in _LISTS and all(isinstance(row, list) and len(row) == len(nested[0]) for row in value):
        return f"rbind({', '.join(map(literal, value))})"
    return _list([literal(item) for item in value])


def procedure_parameters(par: Any, ids: Sequence[str] = ()) -> Any:
    """R knows hypotheses only by number, and wants a list even for one family."""
    par = plain(par)
    if not isinstance(par, dict) or "family" not in par:
        return par
    numbered = [
        [ids.index(one) + 1 if one in ids else one for one in listed(members)] for members in listed(par["family"])
    ]
    return par | {"family": numbered}


def _arguments(part: Part, ids: Sequence[str], name_function: Namer) -> list[str]:
    written = []
    for field in fields(part):
        name, value = field.name, getattr(part, field.name)
        if isinstance(part, MultAdjProc) and name == "id":  # R has no names for procedures
            continue
        if isinstance(part, MultAdjProc) and name == "par":
            value = procedure_parameters(value, part.tests or ids)
        if callable(value):
            text = string(name_function(f"{type(part).__name__}: {name}", value))
        elif isinstance(part, Measure) and name == "samples":
            text = _list([literal(pool) for pool in value])
        elif value is None and name != "proc":
            continue
        else:
            text = literal(value, "" if name == "proc" else name)
        written.append(f"{name.replace('_', '.')} = {text}")
    return written


def r_source(value: Any, name_function: Namer = _no_functions, ids: Sequence[str] = ()) -> str:
    """R code for a model, a part or a plain value. `name_function` gives R's name for a Python function."""
    if isinstance(value, Model):
        ids = [test.id for test in getattr(value, "tests", ())]
        # R mishandles a strategy unless it is in a MultAdj with others, and has no use for a MultAdj of one.
        parts = [r_source(part, name_function, ids) for part in _parts(value) if not _is_adjustment(part)]
        code = " + ".join([f"{type(value).__name__}()", *parts])
        if strategies := getattr(value, "strategies", ()):
            each = [_list([f"unclass({r_source(proc, name_function, ids)})" for proc in one]) for one in strategies]
            return f"local({{model <- {code}; model$general$mult.adjust <- {_list(each)}; model}})"
        return code
    if isinstance(value, MultAdj | MultAdjStrategy):
        return f"{type(value).__name__}({', '.join(r_source(one, name_function, ids) for one in value.members)})"
    if isinstance(value, Part):
        return f"{type(value).__name__}({', '.join(_arguments(value, ids, name_function))})"
    return literal(value)


def _parts(model: Model) -> list[Part]:
    """R needs every sample's parameters for every scenario."""
    samples = iter(getattr(model, "samples", ()))
    return [next(samples) if isinstance(part, Sample) else part for part in model.parts]


def _is_adjustment(part: Part) -> bool:
    return isinstance(part, MultAdj | MultAdjStrategy | MultAdjProc)
