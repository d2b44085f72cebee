"""Running a user's script, unedited, under Rscript."""

import contextlib
import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from r_compat.hosted import messages
from r_compat.notebooks import is_notebook, script_text
from r_compat.places import find_rscript
from r_compat.rscript.installing import install_for_one_run
from r_compat.running import NOTHING_CHANGED, Request

_HERE = Path(__file__).parent
_SECONDS_TO_STOP = 5


@dataclass(frozen=True)
class Launched:
    """`folder` is where the profile finds its settings, and may leave results. It lasts as long as the launch."""

    process: "subprocess.Popen[bytes]"
    folder: Path


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Ctrl-C in a terminal has reached R already, but a signal sent to us alone has not."""
    with contextlib.suppress(ValueError):  # Windows has no such signal
        process.send_signal(signal.SIGINT)
    try:
        process.wait(_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        process.kill()


@contextlib.contextmanager
def launched(
    request: Request,
    engine: bool = True,
    extra: Path | None = None,
    sourced: Mapping[str, str] | None = None,
    **streams: Any,
) -> Iterator[Launched]:
    """With the `engine`, Mediana's own names lead to it too.

    R reads the file `extra` as a part of its profile. `sourced` has the text of other scripts, by file name.
    """
    text = script_text(request.path, request.encoding)
    settings: Mapping[str, Any] = {
        "engine": engine,
        "extra": extra and str(extra),
        "profile": os.environ.get("R_PROFILE_USER") or None,
        "changes": {name.replace("_", "."): value for name, value in request.changes.items()},
        "unchanged": NOTHING_CHANGED,
        "name": str(request.path),
        "text": text,
        "sourced": sourced or None,
    }
    as_saved = not is_notebook(request.path) and request.path.read_bytes() == text.encode()
    # Rscript would take a name such as "-e.R" for an option.
    script = os.path.join(".", request.path) if str(request.path).startswith("-") else request.path
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if engine or any("medianapy" in one for one in (text, *(sourced or {}).values())):
            install_for_one_run(folder, engine)
        (folder / "settings").write_bytes(messages.written(settings))
        environment = os.environ | {"R_PROFILE_USER": str(_HERE / "profile.R"), "MEDIANA_RUN": name}
        environment.pop("MEDIANA_RUN_STARTED", None)
        command = [str(find_rscript()), str(script if as_saved else _HERE / "from_text.R"), *request.arguments]
        with subprocess.Popen(command, cwd=request.folder, env=environment, **streams) as process:
            try:
                yield Launched(process, folder)
            except BaseException:
                _stop(process)
                raise
