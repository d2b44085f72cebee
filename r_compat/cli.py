"""The `mediana` command. For a small script, starting and ending are most of the time, so both are kept short."""

import atexit
import gc
import io
import sys
from pathlib import Path

_FEW_COLLECTIONS = 100_000  # imports make many objects and little garbage


def _dispatch(arguments: list[str]) -> None:
    if len(arguments) == 2 and arguments[0] == "run" and not arguments[1].startswith("-"):
        from r_compat.routing import run
        from r_compat.running import Request

        sys.exit(run(Request(Path(arguments[1])), None))  # there are no options to parse
    from r_compat.commands import app

    app()


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(encoding="utf-8")  # a script's text must print in any locale
    thresholds = gc.get_threshold()
    gc.set_threshold(_FEW_COLLECTIONS)
    try:
        _dispatch(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # as when the reader is `head`
        sys.stdout = io.StringIO()
        sys.exit(1)
    except Exception as error:
        if not isinstance(error, _expected()):
            raise
        sys.stdout.flush()
        print(error, file=sys.stderr)
        sys.exit(1)
    finally:
        gc.set_threshold(*thresholds)
        atexit.register(gc.freeze)  # or the interpreter's last collections walk through all of Numba


def _expected() -> tuple[type[Exception], ...]:
    from mediana_py import InputError
    from r_compat.bridge.session import RUnavailable
    from r_compat.running import ScriptFailure
    from r_compat.text_files import UnreadableFile
    from r_compat.translate.syntax import ScriptError

    return InputError, OSError, RUnavailable, ScriptError, ScriptFailure, UnreadableFile


if __name__ == "__main__":
    main()
