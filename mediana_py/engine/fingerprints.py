"""Short descriptions of code and of results, by which a worker is compared with the caller."""

import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from mediana_py.support.arrays import Floats

_MOST_VALUES = 4096
_witnessed: ContextVar[list[Floats] | None] = ContextVar("witnessed", default=None)


def _source_checksum() -> int:
    checksum = 0
    for path in sorted(Path(__file__).parents[1].rglob("[a-z_]*.py"), key=Path.as_posix):
        checksum = zlib.crc32(path.read_bytes().replace(b"\r", b""), checksum)
    return checksum


# Taken on import: an upgrade changes the files, but not what a living process runs.
SOURCE = _source_checksum()


def module_fingerprint(name: str) -> dict[str, str]:
    """An installed module as it is in memory: its version, its functions and classes, and its public settings."""
    entries = vars(import_module(name)).items()
    kept = ((key, value) for key, value in entries if key == "__version__" or callable(value) or key[0] != "_")
    return {key: f"{zlib.crc32(ascii(found).encode()):x}" for key, value in kept if (found := _described(value, name))}


def _described(value: Any, module: str, depth: int = 0) -> Any:
    """None for what is not plain data or code, or may rightly differ between machines, as a path does."""
    if depth > 6 or (isinstance(value, str) and ("/" in value or "\\" in value)):
        return None
    if value is None or isinstance(value, str | int | float | np.number):
        return [str(value)]
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return [zlib.crc32(value.tobytes())]
    if isinstance(value, CodeType):
        parts: Any = [value.co_code.hex(), value.co_names, value.co_consts]
    elif isinstance(value, FunctionType):
        parts = [value.__code__, value.__defaults__, value.__kwdefaults__]
    elif isinstance(value, type) and value.__module__ == module:
        parts = [item for item in vars(value).items() if item[0][0] != "_" or isinstance(item[1], FunctionType)]
    elif isinstance(value, list | tuple | dict):
        parts = value.items() if isinstance(value, dict) else value
    else:
        return None
    return [len(parts), *(_described(part, module, depth + 1) for part in parts)]


def witness(*values: Any) -> None:
    """Work shows here the numbers behind its result. Counts from a few trials may agree by chance; these do not."""
    if (seen := _witnessed.get()) is not None:
        seen.extend(map(_thinned, _arrays(values)))


@contextmanager
def witnessing() -> Iterator[list[Floats]]:
    seen: list[Floats] = []
    token = _witnessed.set(seen)
    try:
        yield seen
    finally:
        _witnessed.reset(token)


def sample_of(value: Any) -> Floats:
    """The numbers in a result, or an even spread of them."""
    return _thinned(np.concatenate([np.empty(0), *map(_thinned, _arrays(value))]))


def agree(ours: Floats, theirs: Floats) -> bool:
    """Another processor, or another build of a library, may change the last digits."""
    return ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=1e-9, atol=1e-12, equal_nan=True)


def _thinned(values: Any) -> Floats:
    return values.flat[np.linspace(0, values.size - 1, min(values.size, _MOST_VALUES), dtype=int)].astype(float)


def _arrays(value: Any) -> Iterator[Any]:
    if isinstance(value, np.ndarray | np.generic | int | float):
        if (array := np.asarray(value)).dtype.kind in "biuf":
            yield array
    elif is_dataclass(value):
        yield from _arrays([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, list | tuple | Mapping):
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from _arrays(part)
