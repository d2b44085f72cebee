"""Plain values in R's own serialization (version 2, little-endian), which is how everything crosses.

Bytes pass through every version of reticulate unchanged, whereas older ones cannot convert NumPy 2's arrays.
"""

import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

# R's numbers for its types. _REPEAT refers to a symbol that was read before.
_SYMBOL, _PAIR, _STRING, _NULL, _REPEAT = 1, 2, 9, 254, 255
_LOGICAL, _INTEGER, _DOUBLE, _TEXT, _LIST, _RAW = 10, 13, 14, 16, 19, 24
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG, _LATIN1, _UTF8 = 1 << 8, 1 << 9, 1 << 10, 4 << 12, 8 << 12
_HEADER = b"B\n" + struct.pack("<3i", 2, 0x040200, 0x020300)
_NA_INTEGER = -(2**31)
_NA_DOUBLE = np.frombuffer(struct.pack("<Q", 0x7FF8000000000000 + 1954))[0]
_one_integer, _two_integers = struct.Struct("<i").unpack_from, struct.Struct("<2i").pack


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, len(_HEADER)
        self.symbols: list[str] = []

    def integer(self) -> int:
        self.at += 4
        return _one_integer(self.data, self.at - 4)[0]

    def string(self) -> str | None:
        flags, size = self.integer(), self.integer()
        if size < 0:
            return None
        self.at += size
        return self.data[self.at - size : self.at].decode("latin-1" if flags & _LATIN1 else "utf-8", "replace")

    def attributes(self) -> dict[str, Any]:
        found = {}
        while self.integer() & 0xFF == _PAIR:
            flags = self.integer()
            if flags & 0xFF == _SYMBOL:
                self.symbols.append(self.string() or "")
            name = self.symbols[(flags >> 8) - 1 if flags & 0xFF == _REPEAT else -1]
            value = self.value()
            found[name] = value if type(value) is list else [value]
        return found

    def elements(self, kind: int, count: int) -> Any:
        if kind == _LIST:
            return [self.value() for _ in range(count)]
        if kind == _TEXT:
            return [self.string() for _ in range(count)]
        if kind not in (_DOUBLE, _INTEGER, _LOGICAL):
            raise ValueError(f"R's type {kind} cannot cross")
        array = np.frombuffer(self.data, "<f8" if kind == _DOUBLE else "<i4", count, self.at)
        self.at += array.nbytes
        if kind == _DOUBLE:
            return array.copy()
        return [None if one == _NA_INTEGER else bool(one) if kind == _LOGICAL else one for one in array.tolist()]

    def value(self) -> Any:
        flags = self.integer()
        if (kind := flags & 0xFF) == _NULL:
            return None
        values = self.elements(kind, self.integer())
        attributes = self.attributes() if flags & _HAS_ATTRIBUTES else {}
        if kind == _LIST:
            names = attributes.get("names")
            return dict(zip(names, values)) if names and all(names) and len(set(names)) == len(names) else values
        if len(attributes.get("dim", ())) > 1:
            return np.reshape(values, attributes["dim"], order="F")
        if len(values) != 1:
            return values
        return values[0] if kind != _DOUBLE else None if values[0] != values[0] else float(values[0])


def read(data: bytes) -> Any:
    """A named list becomes a dict, doubles an array, one element a scalar, and a lone NA None."""
    return _Reader(data).value()


def read_doubles(data: bytes) -> Any:
    """A bare vector of doubles, of any length."""
    return np.frombuffer(data, "<f8", offset=len(_HEADER) + 8)


class Strings(list[str | None]):
    """A character vector, where a plain list would become one of R's lists."""


class Logicals(list[bool | None]):
    """A logical vector."""


class Integers(list[int]):
    """An integer vector."""


@dataclass(frozen=True)
class WithAttributes:
    """A data frame gives its number of `rows`."""

    value: Any
    attributes: Mapping[str, Any]
    rows: int | None = None


def _string(text: str | None) -> bytes:
    if text is None:
        return _two_integers(_STRING, -1)
    encoded = text.encode(errors="replace")
    return _two_integers(_STRING | _UTF8, len(encoded)) + encoded


def _contents(value: Any) -> tuple[int, int, Any]:
    """Its type in R, its length and its bytes, in pieces."""
    if isinstance(value, str | Strings):
        texts = [value] if isinstance(value, str) else value
        return _TEXT, len(texts), map(_string, texts)
    if isinstance(value, bool | Logicals | Integers):
        codes = [_NA_INTEGER if code is None else int(code) for code in ([value] if isinstance(value, bool) else value)]
        return _INTEGER if isinstance(value, Integers) else _LOGICAL, len(codes), [np.array(codes, "<i4").tobytes()]
    if isinstance(value, bytes):
        return _RAW, len(value), [value]
    if isinstance(value, list | Mapping):
        items = value.values() if isinstance(value, Mapping) else value
        return _LIST, len(value), (piece for item in items for piece in _pieces(item))
    numbers = np.asarray(value, dtype="<f8").ravel()
    return _DOUBLE, len(numbers), [np.where(numbers != numbers, _NA_DOUBLE, numbers).tobytes()]


def _pieces(value: Any) -> Iterator[bytes]:
    if value is None:
        yield struct.pack("<i", _NULL)
        return
    attributes: dict[str, Any] = {}
    if isinstance(value, WithAttributes):
        attributes.update(value.attributes)
        if "dim" in attributes:
            attributes["dim"] = Integers(attributes["dim"])
        if value.rows is not None:  # R's short form of the row names 1, 2, ...
            attributes["row.names"] = Integers([_NA_INTEGER, -value.rows] if value.rows else [])
        value = value.value
    if isinstance(value, Mapping):
        attributes = {"names": Strings(value)} | attributes
    kind, length, pieces = _contents(value)
    yield _two_integers(kind | _HAS_ATTRIBUTES * bool(attributes) | _IS_OBJECT * ("class" in attributes), length)
    yield from pieces
    for name, attribute in attributes.items():
        yield _two_integers(_PAIR | _HAS_TAG, _SYMBOL) + _string(name)
        yield from _pieces(attribute)
    if attributes:
        yield from _pieces(None)


def written(value: Any) -> bytearray:
    """A dict becomes a named list, and an array a flat vector of doubles in NumPy's order, with NA for NaN."""
    return bytearray().join([_HEADER, *_pieces(value)])
