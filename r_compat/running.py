"""Running a script, in R or in Python, as the `mediana` command does."""

import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mediana_py import InputError, MedianaWarning, MethodError, SimParameters
from r_compat.runtime.core.state import session
from r_compat.runtime.core.values import RError, Unsupported
from r_compat.runtime.library.randomness import set_seed
from r_compat.text_files import read_text
from r_compat.translate.lowering import MAX_SCRIPT
from r_compat.translate.program import Translation, translate


class ScriptFailure(RuntimeError):
    """The script was refused, or stopped. The message names the file and the line."""


def is_python(path: Path) -> bool:
    return path.suffix.lower() == ".py"


def refusal(translation: Translation) -> str:
    count = len(translation.problems)
    return "\n".join(
        [*map(str, translation.problems), f"{count} {'place' if count == 1 else 'places'} cannot be translated."]
    )


@contextmanager
def overriding(n_sims: int | None, seed: int | None) -> Iterator[list[SimParameters]]:
    """Every SimParameters made meanwhile takes these values. Gives the list of those made."""
    changes = {name: value for name, value in {"n_sims": n_sims, "seed": seed}.items() if value is not None}
    SimParameters(**{"n_sims": 1, "seed": 1} | changes)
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


def _located(error: Exception, places: list[str], path: Path) -> ScriptFailure:
    innermost, *callers = list(dict.fromkeys(reversed(places))) or [str(path)]
    return ScriptFailure(
        "\n".join([f"{innermost}: {_described(error)}", *(f"  called from {one}" for one in callers[:5])])
    )


def _run_python(path: Path) -> None:
    before = sys.argv, sys.path
    sys.argv, sys.path = [str(path)], [str(path.resolve().parent), *sys.path]
    source = read_text(path, MAX_SCRIPT)
    try:
        exec(compile(source, str(path), "exec"), {"__name__": "__main__", "__file__": str(path)})
    except Exception as error:
        raise _located(error, [f"{path}:{frame.lineno}" for frame in _frames(error, str(path))], path) from error
    finally:
        sys.argv, sys.path = before


def _run_r(path: Path) -> None:
    translation = translate(path)
    if translation.problems:
        raise ScriptFailure(f"{refusal(translation)} Nothing was run.")
    code = translation.compiled()
    try:
        exec(code, {"__name__": "__main__"})
    except Exception as error:
        places = (
            translation.place_of(frame.lineno or 0, frame.colno or 0) for frame in _frames(error, translation.filename)
        )
        raise _located(error, [str(place) for place in places if place], path) from error


def run_script(path: Path, n_sims: int | None = None, seed: int | None = None, first_seed: int | None = None) -> None:
    """`first_seed` seeds R's global stream before the script starts."""
    session.reset()
    if first_seed is not None:
        set_seed(first_seed)
    with overriding(n_sims, seed) as settings, plain_warnings():
        (_run_python if is_python(path) else _run_r)(path)
    if not settings and (n_sims is not None or seed is not None):
        print("Warning: --n-sims and --seed change SimParameters, and the script made none.", file=sys.stderr)
