"""Values that carry names, as a dict, a Series or R's named vectors do."""

from collections.abc import Collection, Iterator, Mapping
from itertools import combinations
from typing import Any

from mediana_py.support.checks import plain
from mediana_py.support.notices import caution


def names_on(value: Any) -> list[str]:
    """None of them unless all are text. A table's are those of its rows."""
    names = list(value.index if hasattr(value, "to_numpy") else value if isinstance(value, Mapping) else ())
    return names if all(isinstance(name, str) for name in names) else []


def as_parameters(value: Any, known: Collection[str] | None = None) -> Any:
    """A named vector as a dict, if its names are `known` as parameters. Anything else is made plain."""
    names = names_on(value) if hasattr(value, "to_numpy") and not hasattr(value, "columns") else []
    is_named = names and (known is None or set(names) <= set(known))
    return dict(zip(names, plain(value))) if is_named else plain(value)


def _named_values(arguments: Mapping[str, Any]) -> Iterator[tuple[str, list[str]]]:
    for name, value in arguments.items():
        yield name, names_on(value)
        if isinstance(value, Mapping):
            yield from _named_values({str(inner): item for inner, item in value.items()})


def note_other_orders(owner: str, **arguments: Any) -> None:
    """For arguments that go by position: warn if two of them name the same things in different orders."""
    for (first, own), (second, others) in combinations(_named_values(arguments), 2):
        if [name for name in own if name in others] != [name for name in others if name in own]:
            caution(
                f"{owner}: {first} is labelled {own}, but {second} is labelled {others}. Values are matched by "
                "position, and not by name, so put them in one order."
            )
            return
