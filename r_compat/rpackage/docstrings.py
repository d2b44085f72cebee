"""Reads numpydoc docstrings, and the members of a kind of result."""

import inspect
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mediana_py.support.results import Planned, Result


@dataclass(frozen=True)
class Entry:
    """One item of a section such as Parameters: `names : type`, with its indented text."""

    names: tuple[str, ...]
    type: str
    text: str


def sections(source: Any) -> dict[str, str]:
    """The text under each heading. What comes before the first is under ""."""
    docstring = inspect.cleandoc(source.__doc__ or "")
    if isinstance(source, type) and docstring.startswith(f"{source.__name__}("):  # a dataclass's stand-in for none
        docstring = ""
    pieces = ["", *re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)]
    return {heading: text.strip("\n") for heading, text in zip(pieces[::2], pieces[1::2], strict=True)}


def entries(section: str) -> list[Entry]:
    found = []
    for heading, text in re.findall(r"^(\S.*)((?:\n +.*)*)", section, flags=re.MULTILINE):
        names, _, kind = heading.partition(" : ")
        found.append(Entry(tuple(names.split(", ")), kind, " ".join(text.split())))
    return found


def own_classes(kind: type) -> list[type]:
    """A kind of result and its bases, without those that all results share."""
    return [base for base in kind.__mro__ if issubclass(base, Result) and base not in (Result, Planned)]


def _members(kind: type) -> dict[str, Any]:
    """A field has None."""
    found: dict[str, Any] = {}
    for base in reversed(own_classes(kind)):
        found |= dict.fromkeys(inspect.get_annotations(base)) | dict(vars(base))
    return {name: member for name, member in found.items() if name[0] != "_" and name not in ("notices", "remarks")}


def attributes(kind: type) -> dict[str, str]:
    """Each attribute with its description: a property's docstring, or an entry under its class's Attributes."""
    described = {
        name: entry.text
        for base in reversed(own_classes(kind))
        for entry in entries(sections(base).get("Attributes", ""))
        for name in entry.names
    }
    return {
        name: described.get(name) or (sections(member)[""] if member else "")
        for name, member in _members(kind).items()
        if member is None or isinstance(member, property | cached_property)
    }


def methods(kind: type) -> dict[str, Any]:
    return {name: member for name, member in _members(kind).items() if inspect.isfunction(member)}
