"""What an R session remembers: options, the random stream, and who is listening for warnings."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from r_compat.runtime.core.values import RError, unsupported


class RWarning(Exception):
    """A warning on its way to a `tryCatch` that asked for it."""

    def __init__(self, message: str, own: bool) -> None:
        super().__init__(message)
        self.own = own


@dataclass
class Session:
    visible: bool = True
    digits: int = 7
    scipen: int = 0
    width: int = 80
    warn: int = 0
    listeners: list[str] = field(default_factory=list)  # "catch" or "mute", innermost last
    messages_muted: int = 0
    stream: Any = None
    seeded: bool = False
    stream_doubt: str | None = None  # why the next seeded draws cannot equal R's
    said: set[str] = field(default_factory=set)
    columns_read: dict[str, set[str]] = field(default_factory=dict)  # by the file that they came from
    before_writing: Callable[[Path], None] = lambda path: None  # hears of each file or folder about to change
    r_stands_by: bool = False  # real R would take over from an Unsupported

    def is_news(self, topic: str) -> bool:
        """True the first time only, for what is said once in a run."""
        news = topic not in self.said
        self.said.add(topic)
        return news

    def reset(self) -> None:
        vars(self).update(vars(Session()))


session = Session()


def unlike_medianapy(what: str) -> None:
    """For what works here, but gives something else in R with medianapy. Without R it goes on, and says so."""
    if session.r_stands_by:
        unsupported(what)
    if session.is_news(what):
        print(f"Note: in R, with medianapy, {what} gives something else.", file=sys.stderr)


def warn(message: str, own: bool = False) -> None:
    """A warning that R gives too."""
    if session.listeners[-1:] == ["catch"]:
        raise RWarning(message, own)
    if not session.listeners and session.warn >= 2:
        raise RError(f"(converted from warning) {message}", own)
    if not session.listeners and session.warn >= 0 and (session.is_news(message) or own):
        print(f"Warning: {message}", file=sys.stderr)
