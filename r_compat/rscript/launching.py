"""Running a user's script, unedited, under Rscript."""

import contextlib
import os
import signal
import subprocess
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from r_compat.hosted import messages
from r_compat.notebooks import is_notebook, script_text
from r_compat.places import find_rscript, on_windows
from r_compat.rscript.installing import install_for_one_run, scratch_folder
from r_compat.running import NOTHING_CHANGED, Request, ScriptFailure

_HERE = Path(__file__).parent
_SECONDS_TO_STOP = 5
_SECONDS_BETWEEN_CHECKS = 0.01
_PREPARE = 'base::sys.source(base::Sys.getenv("MEDIANA_RUN_PROFILE"), base::.BaseNamespaceEnv)\n'


@dataclass(frozen=True)
class Launched:
    """`folder` is where the profile finds its settings, and may leave results. It lasts as long as the launch."""

    process: "subprocess.Popen[bytes]"
    folder: Path

    def is_ready(self) -> bool:
        """Whether the profile has put everything in place."""
        return (self.folder / "ready").exists()


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Ctrl-C in a terminal has reached R already, but a signal sent to us alone has not. Windows cannot send one."""
    if not on_windows():
        process.send_signal(signal.SIGINT)
    try:
        process.wait(_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        if on_windows():  # there R is a child of Rscript, and would outlive it
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False)
        process.kill()


def _await_ready(run: Launched, ended: threading.Event, when_ready: Callable[[], None]) -> None:
    while not run.is_ready() and not ended.wait(_SECONDS_BETWEEN_CHECKS):
        pass
    if run.is_ready():
        when_ready()


@contextlib.contextmanager
def _supervised(run: Launched, when_ready: Callable[[], None]) -> Iterator[None]:
    """The wait is in a thread, since R may fill its pipe before it is ready."""
    ended = threading.Event()
    waiting = threading.Thread(target=_await_ready, args=(run, ended, when_ready))
    waiting.start()
    try:
        yield
        run.process.wait()
    except BaseException:
        _stop(run.process)
        raise
    finally:
        ended.set()
        waiting.join()
    if not run.is_ready():
        raise ScriptFailure("R ended before it reached the script. Nothing was run.")


@contextlib.contextmanager
def launched(
    request: Request,
    engine: bool = True,
    extra: Path | None = None,
    sourced: Mapping[str, str] | None = None,
    when_ready: Callable[[], None] = lambda: None,
    **streams: Any,
) -> Iterator[Launched]:
    """With the `engine`, Mediana's own names lead to it too.

    R reads the file `extra` as a part of its profile. `sourced` has the text of other scripts, by file name.

    R runs a copy in UTF-8, whose first statement reads profile.R. So no setting of the user's can skip that, and the
    script is at R's top level however it was saved.
    """
    text = script_text(request.path, request.encoding)
    settings: Mapping[str, Any] = {
        "engine": engine,
        "extra": extra and str(extra),
        "arguments": list(request.arguments),
        "changes": {name.replace("_", "."): value for name, value in request.changes.items()},
        "unchanged": NOTHING_CHANGED,
        "name": str(request.path),
        "text": text,
        "sourced": sourced or None,
    }
    program = (_HERE / "notebook.R").read_text(encoding="utf-8") if is_notebook(request.path) else text
    with scratch_folder() as name:
        folder = Path(name)
        if engine or any("medianapy" in source for source in (text, *(sourced or {}).values())):
            install_for_one_run(folder, engine)
        (folder / "settings").write_bytes(messages.written(settings))
        (folder / "script.R").write_bytes(f"{_PREPARE}{program}\n".encode())
        environment = os.environ | {"MEDIANA_RUN_PROFILE": str(_HERE / "profile.R"), "MEDIANA_RUN": name}
        environment.pop("MEDIANA_RUN_STARTED", None)
        command = [str(find_rscript()), str(folder / "script.R")]
        with subprocess.Popen(command, cwd=request.folder, env=environment, **streams) as process:
            run = Launched(process, folder)
            with _supervised(run, when_ready):
                yield run
