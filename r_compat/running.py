"""Running a script without R: a Python one as it is, and an R one through the translator."""

import contextlib
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mediana_py import InputError, MedianaWarning, MethodError, SimParameters
from r_compat.notebooks import is_notebook, script_text
from r_compat.runtime.core.state import session
from r_compat.runtime.core.values import RError, Unsupported
from r_compat.runtime.library.randomness import set_seed
from r_compat.text_files import UnreadableFile, read_script
from r_compat.translate.program import Translation, translate

NOTHING_CHANGED = "Warning: --n-sims and --seed change SimParameters, and the script made none."


class ScriptFailure(RuntimeError):
    """The script was refused, or stopped. The message names the file and the line."""


class BeyondTranslator(ScriptFailure):
    """R itself could go on. `place` is the first that needs it, and `packages` are those that the script names."""

    def __init__(self, message: str, place: str, packages: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.place, self.packages = place, packages


@dataclass(frozen=True)
class Request:
    """A script, with the options that the command was given for it."""

    path: Path
    n_sims: int | None = None
    seed: int | None = None
    encoding: str | None = None
    arguments: Sequence[str] = ()

    def __post_init__(self) -> None:
        SimParameters(**{"n_sims": 1, "seed": 1} | self.changes)

    @property
    def changes(self) -> dict[str, int]:
        return {name: value for name, value in {"n_sims": self.n_sims, "seed": self.seed}.items() if value is not None}

    @property
    def folder(self) -> Path:
        """Where it runs: knitr runs a notebook in its own folder."""
        return self.path.absolute().parent if is_notebook(self.path) else Path.cwd()


def is_python(path: Path) -> bool:
    return path.suffix.lower() == ".py"


def refusal(translation: Translation) -> str:
    count = len(translation.problems)
    return "\n".join(
        [*map(str, translation.problems), f"{count} {'place' if count == 1 else 'places'} cannot be translated."]
    )


@contextmanager
def overriding(changes: Mapping[str, int]) -> Iterator[list[SimParameters]]:
    """Every SimParameters made meanwhile takes these values. Gives the list of those made."""
    check, made = SimParameters.__post_init__, []

    def overridden(self: SimParameters) -> None:
        vars(self).update(changes)
        made.append(self)
        check(self)

    SimParameters.__post_init__ = overridden  # type: ignore[method-assign]
    try:
        yield made
    finally:
        SimParameters.__post_init__ = check  # type: ignore[method-assign]


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Each of our warnings once, as a sentence, with no Python file and line before it."""
    said: set[str] = set()
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def show(message: Any, category: type[Warning], *rest: Any) -> None:
            if not issubclass(category, MedianaWarning):
                usual(message, category, *rest)
            elif str(message) not in said:
                said.add(str(message))
                print(f"{category.__name__}: {message}", file=sys.stderr)

        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _frames(error: BaseException | None, filename: str) -> list[traceback.FrameSummary]:
    if error is None:
        return []
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == filename]
    return own + _frames(error.__cause__, filename)


def _described(error: Exception) -> str:
    if isinstance(error, RError | Unsupported | InputError | MethodError | OSError):
        return str(error)
    if isinstance(error, NameError):
        return f"object not found ({error})"
    if isinstance(error, RecursionError):
        return "the script's functions call each other too deeply"
    return f"{type(error).__name__}: {error}"


def _needs_r(error: BaseException | None) -> bool:
    """Whether it was the runtime that gave up, and not the script that failed."""
    if isinstance(error, MethodError):
        return _needs_r(error.__cause__) and not isinstance(error.__cause__, ValueError)
    return error is not None and not isinstance(error, RError | InputError | OSError | NameError | RecursionError)


def _located(error: Exception, places: list[str], path: Path) -> list[str]:
    """The line that failed, and those that it was called from."""
    innermost, *callers = list(dict.fromkeys(reversed(places))) or [str(path)]
    return [f"{innermost}: {_described(error)}", *(f"  called from {one}" for one in callers[:5])]


def _run_python(request: Request) -> None:
    path, before = request.path, (sys.argv, sys.path)
    source = read_script(path, request.encoding)
    sys.argv, sys.path = [str(path), *request.arguments], [str(path.resolve().parent), *sys.path]
    try:
        exec(compile(source, str(path), "exec"), {"__name__": "__main__", "__file__": str(path)})
    except Exception as error:
        places = [f"{path}:{frame.lineno}" for frame in _frames(error, str(path))]
        raise ScriptFailure("\n".join(_located(error, places, path))) from error
    finally:
        sys.argv, sys.path = before


def _translated(request: Request) -> Translation:
    try:
        translation = translate(request.path, request.encoding)
    except UnreadableFile as error:
        script_text(request.path, request.encoding)  # if only a sourced file is missing, running may yet lead to it
        raise BeyondTranslator(str(error), str(error)) from None
    if translation.problems:
        message = f"{refusal(translation)} Nothing was run."
        raise BeyondTranslator(message, str(translation.problems[0]), sorted(translation.packages))
    return translation


def _run_r(request: Request) -> None:
    translation = _translated(request)
    code = translation.compiled()
    for note in translation.notes:
        print(f"Note: {note}", file=sys.stderr)
    try:
        with contextlib.chdir(request.folder):
            exec(code, {"__name__": "__main__"})
    except Exception as error:
        places = (
            translation.place_of(frame.lineno or 0, frame.colno or 0) for frame in _frames(error, translation.filename)
        )
        lines = _located(error, [str(place) for place in places if place], request.path)
        if _needs_r(error):
            raise BeyondTranslator("\n".join(lines), lines[0], sorted(translation.packages)) from error
        raise ScriptFailure("\n".join(lines)) from error


def run_script(
    script: Request | Path, first_seed: int | None = None, before_writing: Callable[[Path], None] | None = None
) -> None:
    """`first_seed` seeds R's global stream before the script starts. With `before_writing`, R may take over."""
    request = script if isinstance(script, Request) else Request(script)
    session.reset()
    session.before_writing = before_writing or session.before_writing
    session.r_stands_by = before_writing is not None
    if first_seed is not None:
        set_seed(first_seed)
    with overriding(request.changes) as settings, plain_warnings():
        (_run_python if is_python(request.path) else _run_r)(request)
    if request.changes and not settings:
        print(NOTHING_CHANGED, file=sys.stderr)
