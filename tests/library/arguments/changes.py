"""Calls that are written down now and made later, and every small change that can be made to their arguments."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

import mediana_py
from tests.library.arguments.values import CHOICES, EXEMPT, WHEN_GIVEN, WORDING


@dataclass(frozen=True)
class Call:
    """Its arguments can hold other calls. They are changed only if it is `varied`."""

    function: Callable
    arguments: dict
    varied: bool

    @classmethod
    def of(cls, function, args, kwargs, varied):
        bound = inspect.signature(function).bind(*args, **kwargs)
        bound.apply_defaults()
        return cls(function, dict(bound.arguments), varied)


@dataclass(frozen=True)
class Default:
    """A method's parameter that is left out. To give its default value can itself be refused."""

    value: Any


def vary(function, /, *args, **kwargs):
    return Call.of(function, args, kwargs, varied=True)


def hold(function, /, *args, **kwargs):
    return Call.of(function, args, kwargs, varied=False)


def made(value):
    """The value, with every call in it made."""
    if isinstance(value, Call):
        arguments = inspect.BoundArguments(inspect.signature(value.function), made(value.arguments))
        return value.function(*arguments.args, **arguments.kwargs)
    if type(value) is dict:
        return {name: made(item) for name, item in value.items() if not isinstance(item, Default)}
    return type(value)(map(made, value)) if type(value) in (list, tuple) else value


def varied_functions(value):
    if isinstance(value, Call):
        return ({value.function} if value.varied else set()) | varied_functions(value.arguments)
    items = value.values() if type(value) is dict else value if type(value) in (list, tuple) else ()
    return set().union(*map(varied_functions, items))


class Change(NamedTuple):
    """One place in a call. `trials` pairs each other value for it with the whole call that then results."""

    place: str
    name: str
    old: Any
    trials: list

    def inside(self, rebuild):
        return self._replace(trials=[(new, rebuild(whole)) for new, whole in self.trials])


def _as_lists(value):
    return list(map(_as_lists, value)) if isinstance(value, tuple) else value


def other_values(value, name, owner):
    """Several, since one of them may be out of range, or too near to move a count."""
    if isinstance(value, Default):
        return other_values(_as_lists(value.value), name, owner)
    if isinstance(value, list):
        return [[new, *value[1:]] for new in other_values(value[0], name, owner)]
    if value is None:
        return WHEN_GIVEN.get(f"{owner}.{name}", WHEN_GIVEN.get(name, []))
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int | float):
        nearby = [value * 0.7, value * 1.3, value * 0.3] if value else [0.3, 1.0, -0.5]
        whole = [round(near) for near in nearby] + [value + 1] if isinstance(value, int) else []
        return [near for near in dict.fromkeys(whole or nearby) if near != value]
    if isinstance(value, str):
        others = [word for words in CHOICES if value in words for word in words if word != value]
        return [value + " again"] if name in WORDING else list(dict.fromkeys(others))[:4]
    if isinstance(value, mediana_py.Boundary):
        return [mediana_py.Boundary("Pocock")]
    if callable(value):
        return [lambda *args: np.multiply(value(*args), 0.5)]
    return []


def _with(items, index, item):
    return type(items)([*items[:index], item, *items[index + 1 :]])


def _correlation_changes(matrix, place):
    """Both halves change together, or every change would be refused as asymmetric."""
    for row, column in zip(*np.triu_indices(len(matrix), 1)):
        changed = np.array(matrix, dtype=float)
        changed[row, column] = changed[column, row] = new = matrix[row][column] / 2
        yield Change(f"{place}[{row}][{column}]", "corr", matrix[row][column], [(new, changed.tolist())])


def _longer(items, name, owner):
    """With one more entry: a list that is read only in part ignores it."""
    last = items[-1]
    extra = [last] if type(last) is dict or isinstance(last, Call) else other_values(last, name, owner)
    return [(new, type(items)([*items, new])) for new in extra]


def changes(value, place="", name="", owner="", varied=False):
    """Every `Change` within a value. `name` is the nearest argument or parameter, and `owner` its function."""
    if isinstance(value, Call):
        owner = value.function.__name__
        for key, item in value.arguments.items():
            if key == "self" or key in EXEMPT or f"{owner}.{key}" in EXEMPT:
                continue
            for change in changes(item, key, key, owner, value.varied):
                yield change.inside(lambda new, key=key: replace(value, arguments=value.arguments | {key: new}))
    elif type(value) is dict:
        for key, item in value.items():
            for change in changes(item, f"{place}.{key}", key, owner, varied):
                yield change.inside(lambda new, key=key: value | {key: new})
    elif varied and name == "corr" and isinstance(value, list) and np.ndim(value) == 2:
        yield from _correlation_changes(value, place)
    elif type(value) in (list, tuple):
        for index, item in enumerate(value):
            if item is not None:  # a gap in a list has no nearby value
                for change in changes(item, f"{place}[{index}]", name, owner, varied):
                    yield change.inside(lambda new, index=index: _with(value, index, new))
        if varied and value and value[-1] is not None and (trials := _longer(value, name, owner)):
            yield Change(f"{place}[one more]", name, None, trials)
    elif varied:
        yield Change(place, name, value, [(new, new) for new in other_values(value, name, owner)])
