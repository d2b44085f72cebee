"""Printing on a console whose encoding lacks some of the user's characters."""

import codecs
import io
import sys
from contextlib import suppress


def escape_unprintable() -> None:
    r"""Let standard output write `\u03b1` for a character that it cannot encode, as standard error always does.

    The stream is changed and not the text, so strings and files keep every character. A Unicode stream is left alone.
    """
    stream = sys.stdout
    raises = isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape")
    if raises and not codecs.lookup(stream.encoding).name.startswith("utf"):
        with suppress(OSError, ValueError):  # closed, or being read
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
