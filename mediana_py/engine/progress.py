"""A progress bar for a long run: shown in a terminal or a notebook, never in a pipe."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from mediana_py.engine.host import current_host

_PATIENCE = 1.0  # seconds before a run counts as long


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress(total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the number of trials done."""
    if host := current_host():
        yield lambda done: host.report(done, total)
        return
    watched, started = _someone_is_watching(), time.monotonic()
    shown: list[Callable[[int], None]] = []
    with ExitStack() as stack:

        def report(done: int) -> None:
            if watched and not shown and done < total and time.monotonic() - started > _PATIENCE:
                shown.append(stack.enter_context(_notebook_line(total) if "ipykernel" in sys.modules else _bar(total)))
            if shown:
                shown[0](done)

        yield report


@contextmanager
def _bar(total: int) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(f"{total:,} trials", total=total)
        yield lambda done: bar.update(task, completed=done)


@contextmanager
def _notebook_line(total: int) -> Iterator[Callable[[int], None]]:
    """Rich's live display needs ipywidgets; a rewritten line works in every notebook."""
    last = [-1]

    def show(done: int) -> None:
        if (percent := 100 * done // total) != last[0]:
            last[0] = percent
            print(f"\r{total:,} trials: {percent}%", end="", flush=True)

    try:
        yield show
    finally:
        print("\r" + " " * 32 + "\r", end="", flush=True)
