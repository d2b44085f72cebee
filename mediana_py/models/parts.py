"""What parts and models share: checked fields, `+`, and printing."""

import html
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

from mediana_py.support.checks import Check, InputError, plain, refusal, shown, text
from mediana_py.support.console import escape_unprintable
from mediana_py.support.methods import name_of


def name_or_function(name: str, value: Any) -> Any:
    if callable(value):
        return value
    if not isinstance(plain(value), str | list):
        raise refusal(name, "the name of a method, or a function", value)
    return text(name, value)


class NamedSets(tuple[Any, ...]):
    """Parameter sets that go by position, and keep the names that they were given."""

    names: tuple[str, ...]


def _written(value: Any) -> str:
    if isinstance(value, NamedSets):
        return f"{{{', '.join(f'{name!r}: {_written(one)}' for name, one in zip(value.names, value))}}}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if callable(value):
        return name_of(value)
    return repr(plain(value) if hasattr(type(value), "to_python") else value)


@dataclass(frozen=True, repr=False)
class Part:
    """One line of a model. Its fields have the types of the checked values, and `__init__` those that it accepts."""

    belongs_to: ClassVar[str]

    def _keep(self, **given: Any) -> None:
        vars(self).update(given)

    def _check(self, owner: str | None = None, **checks: Check) -> None:
        for name, check in checks.items():
            object.__setattr__(self, name, check(f"{owner or type(self).__name__}: {name}", getattr(self, name)))

    def __repr__(self) -> str:
        escape_unprintable()
        given = ((field.name, getattr(self, field.name)) for field in fields(self))
        return f"{type(self).__name__}({', '.join(f'{k}={_written(v)}' for k, v in given if v is not None)})"

    def __add__(self, other: Any) -> Any:
        raise InputError(f"Parts are added to a model: write {self.belongs_to}() + {type(self).__name__}(...) + ...")


@dataclass(frozen=True, repr=False, init=False)
class Model:
    """Parts in the order they were added. `+` takes a part or a list of parts, and returns a new model."""

    parts: tuple[Part, ...]

    def __init__(self, *parts: Part | Sequence[Any] | None) -> None:
        object.__setattr__(self, "parts", tuple(self._accepted(parts)))

    def __add__(self, other: Part | Sequence[Any] | None) -> Self:
        return type(self)(*self.parts, other)

    def _accepted(self, parts: Any) -> Iterator[Part]:
        name = type(self).__name__
        for part in parts:
            if isinstance(part, Part) and part.belongs_to == name:
                yield part
            elif isinstance(part, Part):
                raise InputError(f"{name}: cannot add {type(part).__name__}; it belongs to the {part.belongs_to}.")
            elif isinstance(given := plain(part), list):
                yield from self._accepted(given)
            elif given is not None:
                what = type(part).__name__ if isinstance(part, Model) else shown(part)
                raise InputError(f"{name}: cannot add {what}; it is not a part of this model.")

    def _all(self, kind: Any) -> tuple[Any, ...]:
        return tuple(part for part in self.parts if isinstance(part, kind))

    def _last(self, kind: Any) -> Any:
        """A part of which a model has one: as in R, a later one replaces an earlier."""
        return next(reversed(self._all(kind)), None)

    def _with(self, part: Part) -> Self:
        """With `part` in place of any of its kind."""
        return type(self)([one for one in self.parts if type(one) is not type(part)], part)

    def __repr__(self) -> str:
        escape_unprintable()
        return "\n  + ".join([f"{type(self).__name__}()", *map(repr, self.parts)])

    def _repr_html_(self) -> str:
        items = "".join(f"<li><code>{html.escape(repr(part))}</code></li>" for part in self.parts)
        return f"<strong>{type(self).__name__}</strong><ul>{items}</ul>"
