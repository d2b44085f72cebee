"""Values as a reader would write them."""

from collections.abc import Iterable
from typing import Any

from mediana_py.support.checks import plain
from mediana_py.support.methods import name_of


def worded(value: Any) -> str:
    """A parameter list or value for tables and labels: `mean = 0, sd = 5`."""
    value = plain(value)
    if isinstance(value, dict):
        return ", ".join(f"{str(name).rstrip('_')} = {_nested(item)}" for name, item in value.items())
    if isinstance(value, list):
        return ", ".join(_nested(item) for item in value)
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.6g}"
    if value is None:
        return "none"
    return name_of(value) if callable(value) else str(value)


def _nested(value: Any) -> str:
    return f"({worded(value)})" if isinstance(value, dict | list) else worded(value)


def so_too_for(owners: Iterable[str]) -> str:
    """The end of a warning that names only its worst case."""
    others = ", ".join(dict.fromkeys(owners))
    return f" So too for {others}." if others else ""
