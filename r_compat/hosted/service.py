"""What medianapy asks for. Nothing is raised to R: a reply holds a value or an error, and any warnings."""

import os
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np

import mediana_py as m
from mediana_py.engine.results import CSEResults, Timestamp
from mediana_py.support.checks import listed, plain
from mediana_py.support.notices import Notice, announce, collecting
from r_compat.adjustments import Names, limit_names, p_value_names, uses_draws
from r_compat.hosted import messages
from r_compat.hosted.methods import Callback, StoppedInR
from r_compat.hosted.models import Builder, Sent, settings
from r_compat.hosted.patients import packed

PROTOCOL = 1  # as in medianapy; raise both when a message changes


def _simulation(request: Sent, callback: Callback) -> tuple[Builder, Any, Any]:
    build = Builder(callback, from_stack=request["data"].get("patients") is not None)
    given = request["settings"] and settings(request["settings"], request["stream"])
    return build, build.data(request["data"], request["stream"]), given


def _grid(plan: Any) -> dict[str, Any]:
    return {
        "counts": [len(plan.designs), len(plan.outcomes), len(plan.sizes or plan.events)],
        "types": list(plan.types),
    }


def _cse(request: Sent, callback: Callback) -> Any:
    build, data, given = _simulation(request, callback)
    evaluation = build.model(m.EvaluationModel, request["evaluation"])
    results = m.CSE(data, build.analysis(request["analysis"]), evaluation, given)
    return _grid(results._data) | {"values": results._values, "errors": results._errors}


def _data_stack(request: Sent, callback: Callback) -> Any:
    stack = m.DataStack(*_simulation(request, callback)[1:])
    return _grid(stack._plan) | {"patients": [[packed([one]) for one in scenario] for scenario in stack._shown]}


def _analysis_stack(request: Sent, callback: Callback) -> Any:
    build, data, given = _simulation(request, callback)
    stack = m.AnalysisStack(data, build.analysis(request["analysis"]), given)
    values = np.concatenate([stack._p, stack._statistics, *stack._adjusted], axis=2)
    return _grid(stack._data) | {"values": values.swapaxes(0, 1)}


def _names(sent: Any) -> Names:
    return None if sent is None else [name or "" for name in listed(sent)]


@lru_cache(maxsize=256)
def _adjustment(message: bytes) -> Sent:
    request = plain(messages.read(message))
    return request | {
        "names": _names(request["names"]),
        "par.names": {key: _names(one) for key, one in request["par.names"].items()},
    }


def _adjusted(message: bytes, numbers: bytes) -> Any:
    request, given = _adjustment(bytes(message)), messages.read_doubles(numbers)
    proc, count = request["proc"], len(given)
    if request["operation"] == "AdjustPvalues":
        values, names = m.AdjustPvalues(given, proc, request["par"]), p_value_names(proc, count, request["names"])
    else:
        values = m.AdjustCIs(given, proc, request["par"])
        names = limit_names(proc, count, request["names"], request["par.names"])
    return [values, names, uses_draws(proc, count)]


def _report(request: Sent, callback: Callback) -> None:
    build = Builder(callback)
    plan, analysis = build.data_plan(request["data"])[0], build.model(m.AnalysisModel, request["analysis"])
    evaluation = build.model(m.EvaluationModel, request["evaluation"])
    shape = len(plan.scenarios), len(analysis.strategies) or 1, -1
    values, errors = (np.array(request[name], dtype=float).reshape(shape) for name in ("values", "errors"))
    started, ended = map(datetime.fromtimestamp, request["times"])
    timestamp, notices = Timestamp(started, ended, ended - started), tuple(map(Notice, listed(request["warnings"])))
    results = CSEResults(plan, analysis, evaluation, settings(request["settings"]), values, errors, timestamp, notices)
    # In the C locale Python would refuse a name that R passes to the system as it is.
    files = [name and os.fsdecode(name.encode()) for name in request["files"]]
    m.GenerateReport(build.model(m.PresentationModel, request["presentation"]), results, *files)


_OPERATIONS: Mapping[str, Callable[[Sent, Callback], Any]] = {
    "CSE": _cse,
    "DataStack": _data_stack,
    "AnalysisStack": _analysis_stack,
    "GenerateReport": _report,
}


def _reply(work: Callable[..., Any], *arguments: Any) -> dict[str, Any]:
    try:
        with collecting() as collected:
            reply = {"value": work(*arguments)}
        if collected:
            with collecting():
                notices = [one for one in announce(collected) if not one.quiet]
            reply["warnings"] = [[one.message, one.defect is not None] for one in notices]
        return reply
    except (KeyboardInterrupt, StoppedInR):
        return {"stopped": True}
    except Exception as error:
        expected = isinstance(error, m.InputError | m.MethodError | OSError)
        return {"error": str(error) if expected else f"The engine failed: {type(error).__name__}: {error}"}


def _dispatched(message: bytes, callback: Callback) -> Any:
    request = messages.read(message)
    return _OPERATIONS[request["operation"]](request, callback)


def serve(message: bytes, callback: Callback) -> bytearray:
    return messages.written(_reply(_dispatched, message, callback))


def adjust(message: bytes, numbers: bytes) -> bytearray:
    """Called a million times in a loop, so a reply with nothing to tell is its bare value."""
    reply = _reply(_adjusted, message, numbers)
    return messages.written(reply["value"] if reply.keys() == {"value"} else reply)
