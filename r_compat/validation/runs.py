"""An R script's two runs: on our engine, by either route, and on Mediana itself."""

import contextlib
import io
import pickle
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mediana_py.support.arrays import Floats
from mediana_py.support.notices import Notice, announce, collecting
from r_compat.hosted import messages
from r_compat.routing import Watcher, by_route
from r_compat.rscript.launching import launched
from r_compat.running import Request, ScriptFailure, is_python, plain_warnings, run_script
from r_compat.text_files import UnreadableFile
from r_compat.translate.lowering import Script
from r_compat.translate.syntax import ScriptError
from r_compat.validation.recording import Record, recording

_WATCH = Path(__file__).with_name("watch.R")


class Answer(NamedTuple):
    """R's values for one call, or the reason that it gave none."""

    values: Floats | None
    seconds: float = 0.0
    failure: str = ""


class OurRun(NamedTuple):
    records: list[Record]
    notices: tuple[Notice, ...]
    route: str


class TheirRun(NamedTuple):
    answers: list[tuple[str, Answer]]
    failure: str
    versions: dict[str, str]


def _translated(request: Request, watcher: Watcher | None) -> OurRun:
    with contextlib.redirect_stdout(io.StringIO()), recording() as records, collecting() as collected:
        try:
            run_script(request, 1, watcher)
        except SystemExit as ended:
            if ended.code:
                raise ScriptFailure(f"{request.path}: the script ended with status {ended.code}.") from None
    with plain_warnings():
        notices = announce(collected)
    return OurRun(records, notices, "Python" if is_python(request.path) else "Translated")


def _hosted(request: Request) -> OurRun:
    with launched(request, extra=_WATCH, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        said = run.process.communicate()[1].decode(errors="replace")
        if run.process.returncode:
            raise ScriptFailure(said.strip() or f"{request.path}: R ended with status {run.process.returncode}.")
        sys.stderr.write(said)
        records, kept = [], run.folder / "records"
        with kept.open("rb") if kept.exists() else io.BytesIO() as file, contextlib.suppress(EOFError):
            while True:
                records.append(pickle.load(file))
    return OurRun(records, (), "In R, with medianapy")


def our_run(request: Request, with_r: bool | None) -> OurRun:
    return by_route(request, with_r, lambda watcher: _translated(request, watcher), lambda: _hosted(request))


def _sourced(request: Request) -> dict[str, str]:
    """The text of each R file that the translator reads, by name."""
    try:
        return {Path(name).name: text for name, text in Script(request.path, request.encoding).texts.items()}
    except (ScriptError, UnreadableFile):  # our own run will report it, or leave it to R
        return {}


def their_run(request: Request) -> TheirRun:
    with launched(request, False, _WATCH, _sourced(request), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        said, kept = run.process.communicate()[1].decode(errors="replace"), run.folder / "answers"
        found = messages.read(kept.read_bytes()) if kept.exists() else {"records": [], "versions": {}}
    answers = [(kind, Answer(np.array(values, dtype=float, ndmin=1), took)) for kind, values, took in found["records"]]
    last_words = " ".join(said[max(0, said.rfind("Error")) :].removesuffix("Execution halted\n").split())[:500]
    failure = (last_words or f"status {run.process.returncode}") if run.process.returncode else ""
    return TheirRun(answers, failure, found["versions"])
