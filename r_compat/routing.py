"""Choosing between the translator and real R, and changing to R when only running shows the need."""

import codecs
import contextlib
import io
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TextIO, TypeVar

from mediana_py import InputError
from r_compat.bridge.session import RUnavailable
from r_compat.places import find_rscript, on_windows
from r_compat.rscript.installing import require_r, scratch_folder
from r_compat.rscript.launching import launched
from r_compat.running import BeyondTranslator, Request, ScriptFailure, is_python, run_script

T = TypeVar("T")
Watcher = Callable[[Path], None]
_NOT_TO_INSTALL = {
    "base",
    "graphics",
    "grDevices",
    "grid",
    "medianapy",
    "methods",
    "parallel",
    "stats",
    "tools",
    "utils",
}


class _Changes:
    """Files as they were before the translated script wrote to them, so that R can start from where it did."""

    def __init__(self, keep_in: Path) -> None:
        self._keep_in = keep_in
        self._before: dict[Path, Path | None] = {}  # a copy, or None for what did not exist

    def note(self, path: Path) -> None:
        path = path.resolve()
        for new in reversed([one for one in (path, *path.parents) if not one.exists()]):
            self._before.setdefault(new, None)
        if path.is_file() and path not in self._before:
            self._before[path] = Path(shutil.copy2(path, self._keep_in / str(len(self._before))))

    def undo(self) -> None:
        for path, copy in reversed(self._before.items()):
            if copy is not None:
                shutil.copy2(copy, path)
            elif path.is_file():
                path.unlink()
            else:
                with contextlib.suppress(OSError):  # it was never made, or something else has used it since
                    path.rmdir()


def _say_why(place: str) -> None:
    print(f"Running in R because of {place}", file=sys.stderr)


def by_route(
    request: Request,
    with_r: bool | None,
    translated: Callable[[Watcher | None], T],
    in_r: Callable[[], T],
    explain: Callable[[str], None] = _say_why,
) -> T:
    """`with_r` forces the choice. `translated` is given something to tell of each file before it changes.

    `explain` is given the place in the script that needs R.
    """
    if is_python(request.path):
        if with_r:
            raise InputError(f"--with-r is for R scripts, but {request.path} is Python.")
        return translated(None)
    if with_r:
        require_r()
        return in_r()
    if with_r is False:
        return translated(None)
    with scratch_folder() as folder:
        changes = _Changes(Path(folder))
        try:
            return translated(changes.note if find_rscript() else None)
        except BeyondTranslator as beyond:
            try:
                require_r(others=[name for name in beyond.packages if name not in _NOT_TO_INSTALL])
            except RUnavailable as missing:
                raise ScriptFailure(f"{beyond}\nR could run it on our engine. {missing}") from beyond
            changes.undo()
            sys.stdout.flush()
            explain(beyond.place)
    return in_r()


class _Tee(io.TextIOBase):
    def __init__(self, shown: TextIO) -> None:
        self.shown, self.kept = shown, io.StringIO()

    def write(self, text: str) -> int:
        self.kept.write(text)
        return self.shown.write(text)

    def flush(self) -> None:
        self.shown.flush()


def _unseen(pieces: Iterator[str], seen: str) -> Iterator[str]:
    """R's output, less the beginning that the translated script has already printed."""
    held = ""
    for piece in pieces:
        held += piece
        if len(held) >= len(seen) or not seen.startswith(held):
            break
    if not held.startswith(seen):
        print("R's output starts otherwise than what was printed so far, so all of it follows.", file=sys.stderr)
    yield held.removeprefix(seen)
    yield from pieces


def _decoded(pieces: Iterator[bytes]) -> Iterator[str]:
    """On Windows R ends its lines with CRLF. A CR alone redraws a progress bar, and stays."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder("utf-8")("replace"), translate=False)
    for text in map(decoder.decode, pieces):
        yield text.replace("\r\n", "\n") if on_windows() else text
    yield decoder.decode(b"", final=True)


def _run_in_r(request: Request, printed: str, reasons: list[str]) -> int:
    def announce() -> None:
        for place in reasons:
            print(f"Running in R, on our engine, because of {place}", file=sys.stderr)

    with launched(request, when_ready=announce, stdout=subprocess.PIPE) as run:
        output = run.process.stdout
        assert isinstance(output, io.BufferedReader)
        for piece in _unseen(_decoded(iter(output.read1, b"")), printed):
            print(piece, end="", flush=True)
        return run.process.wait()


def run(request: Request, with_r: bool | None = None) -> int:
    """Gives the exit status."""
    printed = _Tee(sys.stdout)
    reasons: list[str] = []

    def translated(watcher: Watcher | None) -> int:
        with contextlib.redirect_stdout(printed if watcher else sys.stdout):
            run_script(request, before_writing=watcher)
        return 0

    return by_route(
        request, with_r, translated, lambda: _run_in_r(request, printed.kept.getvalue(), reasons), reasons.append
    )
