"""Every form of `gain`, as one function of a scenario's trials."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mediana_py.criteria import CRITERIA, Summary
from mediana_py.engine.evaluation_plan import Collected, Counted, plan_evaluation
from mediana_py.models.evaluation import Criterion, EvaluationModel
from mediana_py.multiplicity.procedure import membership
from mediana_py.planning.optimal.designs import Source
from mediana_py.planning.optimal.space import OWNER
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats
from mediana_py.support.checks import InputError
from mediana_py.support.methods import Blockwise, MethodError, blaming, label_of
from mediana_py.support.words import worded

_NAME = f"{OWNER}: gain"


@dataclass(frozen=True)
class Gain:
    """`worth(adjusted, statistics, scenario)` has a value per trial or, if `opaque`, one for all of them.

    Where the procedure's rejections are all that matters, `table` is the worth of each `[scenario, rejected set]`.
    """

    label: str
    alpha: float
    worth: Callable[[Floats, Floats, int], Floats]
    table: Floats | None = None
    opaque: bool = False


def _tabulated(label: str, table: Any, source: Source, alpha: float) -> Gain:
    m = len(source.columns)
    values = np.broadcast_to(np.asarray(table, dtype=float), (len(source.scenarios), 1 << m))

    def worth(adjusted: Floats, statistics: Floats, scenario: int) -> Floats:
        return values[scenario][(adjusted[:, source.columns] <= alpha) @ (1 << np.arange(m))]

    return Gain(label, alpha, worth, values)


def _own_criterion(planned: Collected, result: int, label: str, alpha: float) -> Gain:
    def worth(adjusted: Floats, statistics: Floats, scenario: int) -> Floats:
        given = adjusted[:, planned.tests], statistics[:, planned.statistics]
        return planned.finish(*given, f"data scenario {scenario + 1}")[0][result : result + 1]

    return Gain(label, alpha, worth, opaque=True)


def _power(planned: Counted, result: int, label: str, source: Source) -> Gain:
    in_time = np.ones(len(planned.tests), dtype=bool)
    if planned.look and source.last_looks is not None:
        in_time = source.last_looks[planned.tests] <= planned.look

    def worth(adjusted: Floats, statistics: Floats, scenario: int) -> Floats:
        rejected = (adjusted.T[planned.tests] <= planned.alpha) & in_time[:, None]
        marks = planned.method.function(rejected, statistics.T[planned.statistics], **planned.cutoffs)
        return marks[result].astype(float) if planned.weights is None else (planned.weights[:, None] * marks).sum(0)

    if planned.statistics or not set(planned.tests) <= set(source.columns):
        return Gain(label, planned.alpha, worth)
    every = np.ones((1 << len(source.columns), len(source.tests)))
    every[:, source.columns] = ~membership(len(source.columns))
    return _tabulated(label, worth(every, np.empty((len(every), 0)), 0), source, planned.alpha)


def _responds(part: Criterion, source: Source) -> bool:
    summary = isinstance(part.method, str) and isinstance(CRITERIA.methods.get(part.method), Summary)
    return not summary and bool(set(part.tests or ()) & set(source.names))


def _criterion(name: str, label: str | None, source: Source, alpha: float | None) -> Gain:
    named = [one for one in source.criteria if one.id == name]
    if not named or source.model is None:
        raise checks.unknown(_NAME, "criterion", name, [one.id for one in source.criteria])
    labels = [one for part in named for one in part.labels]
    if label is None and len(labels) > 1:
        raise InputError(
            f"{_NAME}: criterion {name!r} has {len(labels)} results ({checks.quoted(labels)}). Choose one, as in "
            f"gain={(name, labels[0])!r}, or give a value per hypothesis."
        )
    label = labels[0] if label is None else checks.one_of(*labels)(f"{_NAME}: the label", label)
    part = next(one for one in named if label in one.labels)
    if not _responds(part, source):
        raise InputError(f"{_NAME}: criterion {name!r} reads none of the procedure's tests, so no choice can move it.")
    (planned,), result = plan_evaluation(EvaluationModel(part), source.model), part.labels.index(label)
    title = f"criterion {name!r}" + (f" ({label})" if len(labels) > 1 else "")
    par = checks.plain(part.par)
    own = par.get("alpha") if isinstance(par, dict) and isinstance(par.get("alpha"), float) else None
    if alpha and own and not math.isclose(alpha, own):
        raise InputError(f"{OWNER}: alpha is {alpha:g}, but {title} has its own, which is {own:g}.")
    if isinstance(planned, Counted):
        return _power(planned, result, title, source)
    return _own_criterion(planned, result, title, own or alpha or source.alpha)


def _columns(source: Source) -> dict[str, tuple[str, Any]]:
    """The words and the table of each power column."""
    sets, false_null = membership(len(source.columns)), source.false_null[:, None]
    found = {
        "global_power": ("global power", sets.any(axis=1)),
        "disjunctive_power": ("disjunctive power", (sets & false_null).any(axis=2)),
        "conjunctive_power": ("conjunctive power", (sets | ~false_null).all(axis=2)),
        "average_power": ("average power", (sets & false_null).sum(axis=2) / false_null.sum(axis=2).clip(1)),
    }
    for k, name in enumerate(source.names):
        found[f"power_{k + 1}"] = f"the power of {name}", sets[:, k]
        found.setdefault(name, found[f"power_{k + 1}"])
    return found


def _column(name: str, source: Source, alpha: float) -> Gain:
    if name not in (columns := _columns(source)):
        raise checks.unknown(_NAME, "criterion or power", name, [*(one.id for one in source.criteria), *columns])
    if name in ("disjunctive_power", "conjunctive_power", "average_power") and not source.false_null.any(axis=1).all():
        raise InputError(f"{_NAME}: {name} counts false nulls, but in a scenario of this design every null is true.")
    return _tabulated(*columns[name], source, alpha)


def _values(gain: Any, source: Source, alpha: float) -> Gain:
    if hasattr(gain, "to_dict") and all(isinstance(name, str) for name in gain.index):
        gain = gain.to_dict()
    if isinstance(gain, Mapping):
        for name in gain:
            if name not in source.names:
                raise checks.unknown(_NAME, "hypothesis", name, source.names)
        gain = [gain.get(name, 0) for name in source.names]
    values = checks.each(checks.non_negative)(_NAME, gain)
    if len(values) != len(source.names) or not any(values):
        raise checks.refusal(_NAME, f"a value for each of {checks.quoted(source.names)}, not all 0", gain)
    label = f"the expected value of the rejections ({worded(values)})"
    return _tabulated(label, membership(len(values)) @ np.array(values), source, alpha)


def _number(value: Any) -> float:
    if value is None or np.size(value) != 1 or not math.isfinite(number := float(np.ravel(value)[0])):
        raise ValueError(f"it must give one finite number for a trial, but gave {checks.shown(value)}")
    return number


class _Mark(int):
    """A rejection that adds up as 0 or 1, where NumPy's booleans would add as "or", and that `~` still negates."""

    def __invert__(self) -> "_Mark":
        return _Mark(not self)

    def __and__(self, other: int) -> "_Mark":
        return _Mark(int(self) & other)

    def __or__(self, other: int) -> "_Mark":
        return _Mark(int(self) | other)


def _worth(function: Callable[..., Any], rejected: Flags) -> Any:
    try:
        return function(np.frompyfunc(_Mark, 1, 1)(rejected))
    except (IndexError, TypeError):  # such as a mask, which must be boolean
        return function(rejected.copy())


def _function_table(function: Callable[..., Any], sets: Flags) -> list[float]:
    """A function takes one trial's rejections. One that cannot, or is marked blockwise, takes a row for each trial."""
    with blaming("gain", function, "a trial"):
        if not isinstance(function, Blockwise):
            with suppress(IndexError, ValueError, TypeError):
                return [_number(_worth(function, row)) for row in sets]
        table = [_number(_worth(function, row[None])) for row in sets]
        uneven = np.repeat(np.arange(len(sets)), 1 + np.arange(len(sets)) ** 2 % 7)
        if not math.isclose(np.mean(_worth(function, sets[uneven])), np.mean(np.take(table, uneven)), abs_tol=1e-12):
            raise ValueError("it must give each trial's worth, or their mean. For anything else, write a Criterion")
    return table


def _function(function: Callable[..., Any], source: Source, alpha: float) -> Gain:
    table = _function_table(function, membership(len(source.columns)))
    if min(table) == max(table):
        raise MethodError(f"The gain {label_of(function)!r} is {table[0]:g} whatever is rejected.")
    name = label_of(function)
    return _tabulated("the mean of " + ("your function" if name == "<lambda>" else name), table, source, alpha)


def chosen_gain(gain: Any, source: Source, alpha: float | None) -> Gain:
    level = alpha or source.alpha
    if gain is None:
        single = (one for one in source.criteria if len(one.labels) == 1 and _responds(one, source))
        if (first := next(single, None)) is None:
            return _column("average_power", source, level)
        gain = first
    if isinstance(gain, Criterion):
        return _criterion(gain.id, None, replace(source, criteria=[gain]), alpha)
    if callable(gain):
        return _function(gain, source, level)
    if isinstance(gain, str):
        is_criterion = any(one.id == gain for one in source.criteria)
        return _criterion(gain, None, source, alpha) if is_criterion else _column(gain, source, level)
    if isinstance(gain, list | tuple) and len(gain) == 2 and isinstance(gain[0], str):
        return _criterion(gain[0], gain[1], source, alpha)
    return _values(gain, source, level)
