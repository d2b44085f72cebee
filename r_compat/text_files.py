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
MAX_SCRIPT = 2 << 20
# R's names for encodings that Python calls something else.
_R_NAMES = {"utf-8-bom": "utf-8", "ucs-2le": "utf-16-le", "ucs-2be": "utf-16-be", "latin-9": "iso8859-15"}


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
    # Shift JIS and Big5 have ASCII among their second bytes; \x91 to \x97 are quotes and dashes in Windows-1252.
    double_bytes = rb"(?:[\x82\x83][\x40-\xfc]){2}|(?:[\x81-\x90\x98-\x9f\xa4-\xc6][\x40-\xfe]){3}"
    other_alphabet = re.search(rb"[\x80-\xff]{4}|" + double_bytes, data)
    return ("utf-8",) if damaged_utf8 or other_alphabet else ("utf-8", "cp1252")


def _codec(encoding: str, option: str) -> str:
    name = _R_NAMES.get(encoding.lower(), encoding)
    try:
        b"text".decode(name, "ignore")
    except (LookupError, ValueError):
        raise UnreadableFile(
            f"{option} is {encoding!r}, which is not a known encoding. Examples: UTF-8, latin1, CP1251, GBK, CP932."
        ) from None
    return name


def read_text(path: Path, limit: int, encoding: str | None = None, option: str = "fileEncoding") -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252 unless `encoding` is given, with any line ends.

    `option` is the way in which the user names an encoding.
    """
    codec = encoding and _codec(encoding, option)
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise UnreadableFile(f"{path}: cannot be read: {error.strerror}.") from None
    if len(data) > limit:
        raise UnreadableFile(f"{path}: it is larger than the limit of {limit >> 20} MiB.")
    marked = data.startswith(tuple(mark for mark, _ in _MARKS))  # such a file says what it is
    for candidate in (codec,) if codec and not marked else _encodings(data):
        try:
            text = data.decode(candidate)
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise UnreadableFile(
        f"{path}: it is not text in {encoding or 'UTF-8, UTF-16 or Windows-1252'}. "
        f"It may be damaged, or in another code page: name that with {option} (such as CP1251, GBK or CP932), "
        "or save it as UTF-8."
    )


def read_script(path: Path, encoding: str | None = None) -> str:
    return read_text(path, MAX_SCRIPT, encoding, "--encoding")
