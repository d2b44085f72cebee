"""Warnings that are also kept with a result, so that reports and validation can show them."""

import os
import sys
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from types import FrameType
from typing import SupportsInt


class MedianaWarning(UserWarning):
    """The input was accepted, but may not mean what its author intended."""


class RDifferenceWarning(MedianaWarning):
    """R's Mediana returns another number for this input, because of a defect in R's package."""


@dataclass(frozen=True)
class Notice:
    """One thing to tell the user. `defect` names the row of docs/differences-from-r.md that applies.

    A quiet notice marks an input for which R gives no number at all: nobody is misled, so nobody is warned.
    """

    message: str
    defect: str | None = None
    quiet: bool = False


_COUNT = "<count>"
_PACKAGE = os.path.dirname(os.path.dirname(__file__))
_collector: ContextVar[Counter[Notice] | None] = ContextVar("notices", default=None)


def notify(notice: Notice, count: SupportsInt = 1) -> None:
    """Warn now, or add to the enclosing `collecting` block. `<count>` in the message becomes the total count."""
    if not (count := int(count)):
        return
    collector = _collector.get()
    if collector is not None:
        collector[notice] += count
    elif not notice.quiet:
        category = RDifferenceWarning if notice.defect else MedianaWarning
        warnings.warn(notice.message.replace(_COUNT, f"{count:,}"), category, stacklevel=_user_level())


def caution(message: str) -> None:
    notify(Notice(message))


@contextmanager
def collecting() -> Iterator[Counter[Notice]]:
    collected: Counter[Notice] = Counter()
    token = _collector.set(collected)
    try:
        yield collected
    finally:
        _collector.reset(token)


def announce(collected: Mapping[Notice, int]) -> tuple[Notice, ...]:
    """Give each collected notice once, and return them with their counts filled in."""
    final = tuple(replace(one, message=one.message.replace(_COUNT, f"{count:,}")) for one, count in collected.items())
    for notice in final:
        notify(notice)
    return final


def _user_level() -> int:
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    return level
