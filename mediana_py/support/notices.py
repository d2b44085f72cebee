"""Warnings that are also kept with a result, so that reports and validation can show them."""

import os
import sys
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from types import FrameType
from typing import Any, NamedTuple, SupportsInt


class MedianaWarning(UserWarning):
    """The input was accepted, but may not mean what its author intended.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", MedianaWarning)  # stop at the first
    """


class RDifferenceWarning(MedianaWarning):
    """R's Mediana returns another number for this input, because of a defect in R's package.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", RDifferenceWarning)  # if nothing is compared with R
    """


class Reach(NamedTuple):
    """The results that a defect of R's can change. Numbers start at 0, and None stands for all."""

    scenario: int | None = None
    samples: frozenset[str] | None = None
    test: int | None = None  # a p-value before adjustment
    statistic: int | None = None
    strategy: int | None = None
    adjusted: frozenset[int] | None = None  # positions among a procedure's hypotheses; in a trial, among its tests
    criterion: str | None = None


@dataclass(frozen=True)
class Notice:
    """One thing to tell the user. `defect` names the row of docs/differences-from-r.md that applies.

    A quiet notice marks an input for which R gives no number at all: nobody is misled, so nobody is warned.
    """

    message: str
    defect: str | None = None
    quiet: bool = False
    reach: frozenset[Reach] = frozenset({Reach()})

    def within(self, **limits: Any) -> "Notice":
        """The same notice, reaching no further than these fields of Reach allow."""
        return replace(self, reach=frozenset(one._replace(**limits) for one in self.reach))


_COUNT = "<count>"
_PACKAGE = os.path.dirname(os.path.dirname(__file__))
_collector: ContextVar[dict[Notice, int] | None] = ContextVar("notices", default=None)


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


class narrowing:
    """Notices raised meanwhile are told where they arose. Every measurement enters one, so it is a class, for speed."""

    def __init__(self, placed: Callable[[Notice], Notice]) -> None:
        self._placed = placed

    def __enter__(self) -> None:
        self._collected: defaultdict[Notice, int] = defaultdict(int)
        self._token = _collector.set(self._collected)

    def __exit__(self, failure: Any, *_: Any) -> None:
        _collector.reset(self._token)
        for notice, count in () if failure else self._collected.items():
            notify(self._placed(notice) if notice.defect else notice, count)


def announce(collected: Mapping[Notice, int]) -> tuple[Notice, ...]:
    """Give each collected notice once, wherever it arose, and return them with their counts filled in."""
    alike: dict[tuple[Any, ...], list[Notice]] = {}
    for one in collected:
        alike.setdefault((one.message, one.defect, one.quiet), []).append(one)
    final = tuple(
        Notice(
            message.replace(_COUNT, f"{sum(collected[one] for one in group):,}"),
            defect,
            quiet,
            frozenset().union(*(one.reach for one in group)),
        )
        for (message, defect, quiet), group in alike.items()
    )
    for notice in final:
        notify(notice)
    return final


def _user_level() -> int:
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    return level


def without_r_notices(notices: Mapping[Notice, int]) -> dict[Notice, int]:
    """R's Mediana has no such calls, so it cannot differ."""
    return {notice: count for notice, count in notices.items() if notice.defect is None}
