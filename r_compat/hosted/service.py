"""What medianapy asks for. Nothing is raised to R: a reply holds a value or an error, and any warnings."""

import os
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

import mediana_py as m
from mediana_py.models.argument_types import procedure_name
from mediana_py.support.checks import flattened, listed, plain
from mediana_py.support.labels import note_other_orders
from mediana_py.support.notices import announce, collecting
from mediana_py.support.results import Result
from mediana_py.support.version import ENGINE
from r_compat.adjustments import Names, limit_names, p_value_names, uses_draws
from r_compat.hosted import messages, recipes
from r_compat.hosted.figures import draw
from r_compat.hosted.incoming import Sent
from r_compat.hosted.messages import Strings
from r_compat.hosted.models import Builder, settings
from r_compat.hosted.outgoing import display, to_r
from r_compat.hosted.patients import packed
from r_compat.hosted.session import Callback, StoppedInR, current_session, serving
from r_compat.hosted.spelling import in_r_spelling

PROTOCOL = 2  # as in medianapy; raise both when a message changes


def _simulation(request: Sent) -> tuple[Builder, Any, Any]:
    build = Builder(from_stack=request["data"].get("patients") is not None)
    given = request["settings"] and settings(request["settings"], request["stream"])
    return build, build.data(request["data"], request["stream"]), given


def _grid(plan: Any, analysis: Any = None) -> dict[str, Any]:
    """What R needs to lay out Mediana's objects, and cannot read from a model that has newer parts."""
    found = {
        "counts": [len(plan.designs), len(plan.outcomes), len(plan.sizes or plan.events)],
        "types": list(plan.types),
        "ids": [Strings(sample.ids) for sample in plan.model.samples],
        "engine": ENGINE,
    }
    if analysis is None:
        return found
    ids = {kind: [part.id for part in getattr(analysis, kind)] for kind in ("tests", "statistics")}
    return found | ids | {"strategies": len(analysis.strategies), "has.looks": bool(analysis.looks)}


def _analysed(request: Sent, build: Builder, data: Any) -> Any:
    analysis = build.analysis(request["analysis"])
    if build.from_stack and data._plan.targets and getattr(analysis, "looks", ()):
        raise m.InputError("DataStack: in R it holds the patients as cut at its Event. For Looks, pass the DataModel.")
    return analysis


def _cse(request: Sent) -> Any:
    build, data, given = _simulation(request)
    evaluation, analysis = build.model(m.EvaluationModel, request["evaluation"]), _analysed(request, build, data)
    results = m.CSE(data, analysis, evaluation, given, block_size=request.get("block.size"))
    criteria = [{"id": part.id, "labels": Strings(part.labels)} for part in evaluation.criteria]
    return _grid(results._data, results.analysis_model) | {"criteria": criteria, "kept": recipes.cse_details(results)}


def _data_stack(request: Sent) -> Any:
    stack = m.DataStack(*_simulation(request)[1:])
    return _grid(stack._plan) | {"patients": [[packed([one]) for one in scenario] for scenario in stack._shown]}


def _analysis_stack(request: Sent) -> Any:
    build, data, given = _simulation(request)
    stack = m.AnalysisStack(data, _analysed(request, build, data), given)
    values = np.concatenate([stack._p, stack._statistics, *stack._adjusted], axis=2)
    return _grid(stack._data, stack._model) | {"values": values.swapaxes(0, 1)}


def _part(request: Sent) -> Any:
    """Checks a part as it is made. Its warnings come when it is used."""
    with collecting():
        return Builder().part(request["part"]).belongs_to


def _call(request: Sent) -> Any:
    found = recipes.called(request["recipe"], Builder().value)
    reply = {"has.functions": current_session().has_functions, "engine": ENGINE}
    if isinstance(found, m.Spending | m.Boundary):
        return reply | {"rule": found.label, "is.function": callable(found)}
    if isinstance(found, Result):
        # The token only tells apart functions of the user's, so without any a result is the same in every session.
        digest = (
            request["bytes"] if reply["has.functions"] else request["bytes"].replace(request["token"].encode(), b"")
        )
        reply["key"] = recipes.keep(digest, found)
    return reply | {"value": to_r(found)}


def _file_name(name: str | None) -> str | None:
    """In the C locale Python would refuse a name that R passes to the system as it is."""
    return name and os.fsdecode(name.encode())


def _plot(request: Sent) -> Any:
    result, options = Builder().value([request["result"], request["options"] or {}])
    return draw(result, recipes.python_names(options), _file_name(request["file"]), request["room"])


def _display(request: Sent) -> Any:
    return display(Builder().value(request["result"]))


def _report(request: Sent) -> None:
    presentation, results = Builder().value([request["presentation"], request["results"]])
    m.GenerateReport(presentation, results, *map(_file_name, request["files"]))


def _names(sent: Any) -> Names:
    return None if sent is None else [name or "" for name in listed(sent)]


@lru_cache(maxsize=256)
def _adjustment(message: bytes) -> Sent:
    request = plain(messages.read(message))
    par = request["par"] if isinstance(request["par"], dict) else {}
    members = flattened([par.get("family"), par.get("groups")])
    return request | {
        "by.name": request["names"] is not None and any(isinstance(member, str) for member in members),
        "names": _names(request["names"]),
        "par.names": {key: _names(one) for key, one in request["par.names"].items()},
    }


def _adjusted(message: bytes, numbers: bytes) -> Any:
    request, given = _adjustment(bytes(message)), messages.read_doubles(numbers)
    proc, count = procedure_name(request["proc"]), len(given)
    if request["names"]:
        labelled = {name: dict.fromkeys(own) for name, own in request["par.names"].items() if own}
        note_other_orders(request["operation"], **{"the input": dict.fromkeys(request["names"])}, **labelled)
    if request["operation"] == "AdjustPvalues":
        names = p_value_names(proc, count, request["names"])
        if request["by.name"]:
            return [
                np.array([*m.AdjustPvalues(dict(zip(request["names"], given)), proc, request["par"]).values()]),
                names,
                False,
            ]
        values = m.AdjustPvalues(given, proc, request["par"])
    else:
        values = m.AdjustCIs(given, proc, request["par"])
        names = limit_names(proc, count, request["names"], request["par.names"])
    return [values, names, uses_draws(proc, count)]


_OPERATIONS: Mapping[str, Callable[[Sent], Any]] = {
    "CSE": _cse,
    "DataStack": _data_stack,
    "AnalysisStack": _analysis_stack,
    "GenerateReport": _report,
    "part": _part,
    "call": _call,
    "plot": _plot,
    "display": _display,
}


def _reply(work: Callable[..., Any], *arguments: Any) -> dict[str, Any]:
    try:
        with collecting() as collected:
            reply = {"value": work(*arguments)}
        if collected:
            with collecting():
                notices = [one for one in announce(collected) if not one.quiet]
            reply["warnings"] = [[in_r_spelling(notice.message), notice.defect is not None] for notice in notices]
        return reply
    except (KeyboardInterrupt, StoppedInR):
        return {"stopped": True}
    except Exception as error:
        expected = isinstance(error, m.InputError | m.MethodError | OSError)
        return {
            "error": in_r_spelling(str(error)) if expected else f"The engine failed: {type(error).__name__}: {error}"
        }


def _dispatched(message: bytes, callback: Callback) -> Any:
    request = messages.read(message) | {"bytes": bytes(message)}
    with serving(callback):
        return _OPERATIONS[request["operation"]](request)


def serve(message: bytes, callback: Callback) -> bytearray:
    return messages.written(_reply(_dispatched, message, callback))


def adjust(message: bytes, numbers: bytes) -> bytearray:
    """Called a million times in a loop, so a reply with nothing to tell is its bare value."""
    reply = _reply(_adjusted, message, numbers)
    return messages.written(reply["value"] if reply.keys() == {"value"} else reply)
