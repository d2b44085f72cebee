"""The program that embeds the engine, as R does. It shows progress, and may be called only from its own thread."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Host:
    """`report(done, total)` hears of every block. `has_functions` is set once the work holds any of the host's own."""

    report: Callable[[int, int], None]
    has_functions: bool = False


_host: ContextVar[Host | None] = ContextVar("host", default=None)


def current_host() -> Host | None:
    return _host.get()


@contextmanager
def hosted_by(host: Host) -> Iterator[None]:
    token = _host.set(host)
    try:
        yield
    finally:
        _host.reset(token)
