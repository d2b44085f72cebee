"""Plain values in R's own serialization (version 2, little-endian), which is how everything crosses.

Bytes pass through every version of reticulate unchanged, whereas older ones cannot convert NumPy 2's arrays.
"""

import struct
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

# R's numbers for its types. _REPEAT refers to a symbol that was read before.
_SYMBOL, _PAIR, _STRING, _NULL, _REPEAT = 1, 2, 9, 254, 255
_LOGICAL, _INTEGER, _DOUBLE, _TEXT, _LIST = 10, 13, 14, 16, 19
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN1, _UTF8 = 1 << 9, 1 << 10, 4 << 12, 8 << 12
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


def _strings(texts: Any) -> Iterator[bytes]:
    for text in texts:
        encoded = text.encode(errors="replace")
        yield _two_integers(_STRING | _UTF8, len(encoded)) + encoded


def _pieces(value: Any) -> Iterator[bytes]:
    if value is None:
        yield struct.pack("<i", _NULL)
    elif isinstance(value, Mapping):
        yield _two_integers(_LIST | _HAS_ATTRIBUTES, len(value))
        for item in value.values():
            yield from _pieces(item)
        yield _two_integers(_PAIR | _HAS_TAG, _SYMBOL)
        yield from _strings(["names"])
        yield _two_integers(_TEXT, len(value))
        yield from _strings(value)
        yield from _pieces(None)
    elif isinstance(value, list):
        yield _two_integers(_LIST, len(value))
        for item in value:
            yield from _pieces(item)
    elif isinstance(value, str):
        yield _two_integers(_TEXT, 1)
        yield from _strings([value])
    elif isinstance(value, bool):
        yield struct.pack("<3i", _LOGICAL, 1, value)
    else:
        numbers = np.asarray(value, dtype="<f8").ravel()
        yield _two_integers(_DOUBLE, len(numbers))
        yield np.where(numbers != numbers, _NA_DOUBLE, numbers).tobytes()


def written(value: Any) -> bytearray:
    """A dict becomes a named list, and an array a flat vector of doubles in NumPy's order, with NA for NaN."""
    return bytearray().join([_HEADER, *_pieces(value)])
