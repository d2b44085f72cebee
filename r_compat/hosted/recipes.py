"""R's results are plain lists that hold their recipe: the call that made them. Here they are made again.

Recent results are kept by a digest of their request, so that a plot or a report seldom repeats a simulation.
"""

import hashlib
from collections import OrderedDict
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

import numpy as np

import mediana_py as m
from mediana_py.engine.by_sample import FIGURES, SampleFigures
from mediana_py.engine.provenance import Provenance
from mediana_py.engine.results import CSEResults, Timestamp
from mediana_py.support.checks import InputError, listed
from mediana_py.support.notices import Notice, caution, collecting
from mediana_py.support.results import Result
from r_compat.hosted.incoming import Sent
from r_compat.hosted.outgoing import digits_of

_MOST_KEPT = 64
_kept: OrderedDict[str, Result] = OrderedDict()


def keep(request: bytes, result: Result) -> str:
    key = hashlib.sha256(request).hexdigest()[:32]
    _kept[key] = result
    while len(_kept) > _MOST_KEPT:
        _kept.popitem(last=False)
    return key


def python_names(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {name.replace(".", "_"): value for name, value in arguments.items()}


def _dot(owner: str, name: str | None, values: Any) -> Any:
    """A name labels a sample of values. On a single value it is a misspelt argument."""
    import pandas as pd

    if name and len(listed(values)) == 1:
        raise InputError(f"{owner}: unknown argument {name!r}. An argument after the dots needs its whole name.")
    return pd.Series(listed(values), name=name) if name else values


def _member(owner: Any, name: str) -> Any:
    """A sample size hands on what belongs to its design."""
    for holder in (owner, getattr(owner, "design", None)):
        if holder is not None and (hasattr(type(holder), name) or name in vars(holder)):
            return getattr(holder, name)
    raise InputError(f"{name} does not apply to a result of class {type(owner).__name__}.")


def called(recipe: Sent, value_of: Callable[[Any], Any]) -> Any:
    """A public function, or a method or attribute `of` a result. Arguments in R's dots follow the named ones."""
    name, arguments = recipe["name"], python_names(value_of(recipe["arguments"]) or {})
    member = getattr(m, name) if recipe.get("of") is None else _member(value_of(recipe["of"]), name)
    if not (dots := recipe.get("dots")):
        return member(**arguments) if callable(member) else member
    leading = [arguments.pop(first) for first in listed(recipe["before.dots"]) if first in arguments]
    return member(*leading, *(_dot(name, dot["name"], value_of(dot["value"])) for dot in dots), **arguments)


def remade(sent: Sent, value_of: Callable[[Any], Any]) -> Any:
    if (found := _kept.get(sent["key"])) is not None:
        return found
    with collecting():  # the result carries its own warnings
        found = called(sent["recipe"], value_of)
    if isinstance(found, Result):
        saved, now = np.array(sent["digits"], dtype=float, ndmin=1), digits_of(found)
        if saved.shape != now.shape or not np.allclose(saved, now, rtol=1e-6, atol=1e-9, equal_nan=True):
            caution(
                f"{sent['recipe']['name']}: this result came from {sent['engine']}. Made again from its call by "
                f"{found.engine}, it has other numbers, and those are used. If it calls your own function, something "
                "that the function reads may have changed."
            )
        elif sent["key"]:
            _kept[sent["key"]] = found
    return found


def cse_details(results: CSEResults) -> dict[str, Any]:
    """What R keeps beside Mediana's table, so that the results can be made again without a simulation."""
    source, details = results._provenance, dict[str, Any]()
    if source and source.given is not None:  # an edited stack is not kept, so its figures are taken now
        details["figures"] = {"values": results._by_sample.values, "trials": results._by_sample.trials}
    elif source:
        details["checksums"] = [np.array(sums) for _, sums in sorted(source.checksums.items())]
    return details | {"values": results._values, "errors": results._errors, "by.look": results._by_look}


def remade_cse(sent: Sent, plan: Any, analysis: Any, evaluation: Any, settings: Any) -> CSEResults:
    """`sent` has `cse_details`, of which a result from an earlier release lacks the newer ones."""
    shape = len(plan.scenarios), len(analysis.strategies) or 1, -1
    if np.size(sent["values"]) % (shape[0] * shape[1]):
        raise InputError("The rows of simulation.results do not match the scenarios of the models.")
    values, errors = (np.array(sent[name], dtype=float).reshape(shape) for name in ("values", "errors"))
    by_look = sent.get("by.look") and {
        name: np.array(means, dtype=float).reshape(*shape[:2], len(analysis.looks) or 1, -1)
        for name, means in sent["by.look"].items()
    }
    source = None
    if sent.get("figures"):
        source = Provenance(settings._origin, settings.n_sims, given=())
    elif sent.get("checksums") is not None:
        checksums = dict(enumerate(map(listed, sent["checksums"])))
        source = Provenance(settings._origin, settings.n_sims, None, checksums)
    started, ended = map(datetime.fromtimestamp, sent["times"])
    timestamp, notices = Timestamp(started, ended, ended - started), tuple(map(Notice, listed(sent["warnings"])))
    results = CSEResults(plan, analysis, evaluation, settings, values, errors, timestamp, notices, by_look, source)
    if figures := sent.get("figures"):
        by_id = np.array(figures["values"], dtype=float).reshape(shape[0], -1, len(FIGURES))
        vars(results).update(_by_sample=SampleFigures(by_id, int(figures["trials"]), True))
    vars(results).update(engine=sent["engine"])
    return results
