"""The R session whose request is being served: calls back into it, for its functions and to show progress."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from mediana_py.engine.host import Host, current_host, hosted_by
from r_compat.hosted import messages

Callback = Callable[[bytearray], bytes]

_PATIENCE = 1.0  # seconds before a call counts as long
_PAUSE = 0.25  # seconds between reports, at each of which R can also notice an interrupt


class StoppedInR(BaseException):
    """A function failed or was interrupted. R has kept the condition, and raises it once we have unwound."""


class Session(Host):
    def __init__(self, callback: Callback) -> None:
        super().__init__(self._report)
        self._callback, self._started = callback, time.monotonic()
        self._due, self._runs = self._started + _PATIENCE, 0

    def ask(self, **request: Any) -> dict[str, Any]:
        reply = messages.read(self._callback(messages.written(request)))
        if reply is None:
            raise StoppedInR
        return reply

    def _report(self, done: int, total: int) -> None:
        """A search or a check makes many runs, so they are counted."""
        if (now := time.monotonic()) > self._due:
            self._due, run = now + _PAUSE, f"run {self._runs + 1}, " * bool(self._runs)
            self.ask(progress=f"{run}{100 * done // total}% of {total:,} trials, {now - self._started:.0f} s")
        self._runs += done == total


@contextmanager
def serving(callback: Callback) -> Iterator[None]:
    with hosted_by(Session(callback)):
        yield


def current_session() -> Session:
    session = current_host()
    assert isinstance(session, Session), "R's functions can be called only from the thread that R called"
    return session
