"""Reading text files as people save them."""

import codecs
import re
from pathlib import Path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


class UnreadableFile(ValueError):
    """The file is missing, too large, or not text."""


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > min(len(data), 4096) / 8:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    # Almost any bytes are valid Windows-1252, so it is tried only where it is plausible.
    pairs = re.findall(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}", data)
    damaged_utf8 = len(pairs) > data.decode(errors="replace").count("\ufffd")
    other_alphabet = re.search(rb"[\x80-\xff]{4}", data)
    return ("utf-8",) if damaged_utf8 or other_alphabet else ("utf-8", "cp1252")


def read_text(path: Path, limit: int, encoding: str | None = None) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise UnreadableFile(f"{path}: cannot be read: {error.strerror}.") from None
    if len(data) > limit:
        raise UnreadableFile(f"{path}: it is larger than the limit of {limit >> 20} MiB.")
    for candidate in (encoding,) if encoding else _encodings(data):
        try:
            text = data.decode(candidate)
        except (UnicodeDecodeError, LookupError):
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise UnreadableFile(
        f"{path}: it is not text in {encoding or 'UTF-8, UTF-16 or Windows-1252'}. "
        "It may be damaged, or in another code page: save it as UTF-8."
    )
