"""An R script's two runs: on our engine, by either route, and on Mediana itself."""

import contextlib
import io
import pickle
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from mediana_py.support.notices import Notice, announce, collecting
from r_compat.hosted import messages
from r_compat.routing import Watcher, by_route
from r_compat.rscript.launching import launched
from r_compat.running import Request, ScriptFailure, is_python, plain_warnings, run_script
from r_compat.text_files import UnreadableFile
from r_compat.translate.lowering import Script
from r_compat.translate.syntax import ScriptError
from r_compat.validation.recording import Kept, recording
from r_compat.validation.records import Record
from r_compat.validation.verdicts import Answer

_WATCH = Path(__file__).with_name("watch.R")


class OurRun(NamedTuple):
    """`records` has the script's own results and then its workers'. `unseen` names what has no record."""

    records: tuple[list[Record], list[Record]]
    unseen: list[str]
    notices: tuple[Notice, ...]
    route: str


class TheirRun(NamedTuple):
    """`answers` are in the order of our records, each with the kind of its call."""

    answers: tuple[list[tuple[str, Answer]], list[tuple[str, Answer]]]
    unseen: list[str]
    failure: str
    versions: dict[str, str]


def _by_task(folder: Path, prefix: str, read: Callable[[BinaryIO], Any]) -> tuple[list[Any], list[Any]]:
    """What the script's own process kept, and what its workers did, in the order in which their tasks were sent."""
    files = {tuple(map(int, path.name.removeprefix(prefix).split("."))): path for path in folder.glob(f"{prefix}*")}
    own: list[Any] = []
    on_workers: list[Any] = []
    for task, path in sorted(files.items()):
        with path.open("rb") as file:
            while file.peek():
                (own if task == (0,) else on_workers).append(read(file))
    return own, on_workers


def _unwatched(folder: Path) -> list[str]:
    return path.read_text().splitlines() if (path := folder / "unwatched").exists() else []


def _sorted_out(own: list[Kept], on_workers: list[Kept]) -> tuple[tuple[list[Record], list[Record]], list[str]]:
    first, second = ([found for found in kept if isinstance(found, Record)] for kept in (own, on_workers))
    return (first, second), [found for found in (*own, *on_workers) if isinstance(found, str)]


def _translated(request: Request, r_version: str, watcher: Watcher | None) -> OurRun:
    kept: list[Kept] = []
    with contextlib.redirect_stdout(io.StringIO()), recording(r_version, kept.append), collecting() as collected:
        try:
            run_script(request, 1, watcher)
        except SystemExit as ended:
            if ended.code:
                raise ScriptFailure(f"{request.path}: the script ended with status {ended.code}.") from None
    with plain_warnings():
        notices = announce(collected)
    return OurRun(*_sorted_out(kept, []), notices, "Python" if is_python(request.path) else "Translated")


def _hosted(request: Request) -> OurRun:
    with launched(request, extra=_WATCH, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        said = run.process.communicate()[1].decode(errors="replace")
        if run.process.returncode:
            raise ScriptFailure(said.strip() or f"{request.path}: R ended with status {run.process.returncode}.")
        sys.stderr.write(said)
        records, unseen = _sorted_out(*_by_task(run.folder, "records-", pickle.load))
        return OurRun(records, unseen + _unwatched(run.folder), (), "In R, with medianapy")


def our_run(request: Request, with_r: bool | None, r_version: str) -> OurRun:
    return by_route(request, with_r, partial(_translated, request, r_version), partial(_hosted, request))


def _sourced(request: Request) -> dict[str, str]:
    """The text of each R file that the translator reads, by name."""
    try:
        return {Path(name).name: text for name, text in Script(request.path, request.encoding).texts.items()}
    except (ScriptError, UnreadableFile):  # our own run will report it, or leave it to R
        return {}


def _answer(file: BinaryIO) -> tuple[str, Answer]:
    kind, values, lengths, seconds, failure = messages.read(file.read(int.from_bytes(file.read(4), "little")))
    rows = np.split(np.array(values, dtype=float, ndmin=1), np.cumsum(lengths, dtype=int)[:-1])
    return kind, Answer(None if failure else rows, seconds, " ".join(failure.split()))


def their_run(request: Request) -> TheirRun:
    with launched(request, False, _WATCH, _sourced(request), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        said, kept = run.process.communicate()[1].decode(errors="replace"), run.folder / "versions"
        versions = messages.read(kept.read_bytes()) if kept.exists() else {}
        answers, unseen = _by_task(run.folder, "answers-", _answer), _unwatched(run.folder)
    last_words = " ".join(said[max(0, said.rfind("Error")) :].removesuffix("Execution halted\n").split())[:500]
    failure = (last_words or f"status {run.process.returncode}") if run.process.returncode else ""
    return TheirRun(answers, unseen, failure, versions)
