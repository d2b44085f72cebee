"""R's nested lists as a read-only view of a stack. Nothing is built until it is asked for."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from mediana_py.support import checks
from mediana_py.support.console import escape_unprintable


class Lazy(Sequence[Any]):
    def __init__(self, keys: Sequence[int], make: Callable[[int], Any]) -> None:
        self._keys, self._make = keys, make

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, index: Any) -> Any:
        return Lazy(self._keys[index], self._make) if isinstance(index, slice) else self._make(self._keys[index])

    def __repr__(self) -> str:
        escape_unprintable()
        return repr(list(self)) if len(self) <= 8 else f"[{self[0]!r}, ... {len(self):,} in all]"


class Node:
    """Named entries, read as `node.data_scenario` or `node["data.scenario"]`. A callable entry is made when read."""

    __slots__ = ("_entries",)

    def __init__(self, **entries: Any) -> None:
        self._entries = entries

    def __getitem__(self, name: str) -> Any:
        entry = self._entries[name.replace(".", "_")]
        return entry() if callable(entry) else entry

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._entries:
            raise AttributeError(name)
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __dir__(self) -> list[str]:
        return list(self._entries)

    def __repr__(self) -> str:
        escape_unprintable()
        entries = (
            f"{name}={entry!r}" if isinstance(entry, str) else f"{name}=..." for name, entry in self._entries.items()
        )
        return f"({', '.join(entries)})"


def chosen_numbers(name: str, value: Any, available: Sequence[int]) -> Sequence[int]:
    if checks.plain(value) is None:
        return available
    return [available[checks.position(name, number, len(available))] for number in checks.flattened(value)]
