"""A chain of `$`, `[[` and `[`, written from left to right: `x$a[[2]][i, ]` is `path(x, "a", [2], at(i, ALL))`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from r_compat.runtime.core import assigning, indexing
from r_compat.runtime.core.values import Value


@dataclass(frozen=True, eq=False)
class _Brackets:
    indices: tuple[Value, ...]
    options: Mapping[str, Value]


Step = str | list[Any] | _Brackets


def at(*indices: Value, **options: Value) -> Step:
    """The step `[...]` of a path."""
    return _Brackets(indices, options)


def _read(x: Value, step: Step) -> Value:
    if isinstance(step, _Brackets):
        return indexing.index(x, *step.indices, **step.options)
    return indexing.field(x, step) if isinstance(step, str) else indexing.item(x, *step)


def _replaced(x: Value, step: Step, value: Value) -> Value:
    if isinstance(step, _Brackets):
        return assigning.set_index(x, *step.indices, **step.options, value=value)
    if isinstance(step, str):
        return assigning.set_field(x, step, value=value)
    return assigning.set_item(x, *step, value=value)


def path(x: Value, *steps: Step) -> Value:
    """The part of `x` at the end of the steps: `"name"` is R's `$name`, `[i]` is `[[i]]` and `at(i)` is `[i]`."""
    for step in steps:
        x = _read(x, step)
    return x


def set_path(x: Value, first: Step, *rest: Step, value: Value) -> Value:
    """`x` with the part at the end of the steps replaced. `x` itself does not change."""
    return _replaced(x, first, set_path(_read(x, first), *rest, value=value) if rest else value)
