"""Writing files so that a failure loses nothing."""

import os
import shutil
import time
import uuid
from contextlib import suppress
from pathlib import Path

from mediana_py.support.checks import InputError, plain, refusal

_PAUSES = (0.05, 0.2, 0.5)  # seconds
_HELD_OPEN = (5, 32)  # Windows' codes for a denied access and a sharing violation


def output_path(name: str, value: object) -> Path:
    """Check that a file can be made at `value`, before the work of filling it."""
    value = plain(value)
    if not isinstance(value, str | os.PathLike):
        raise refusal(name, "a file name", value)
    path = Path(value).expanduser()
    if not path.parent.is_dir():
        raise InputError(f"{name} is {str(path)!r}, but the folder {str(path.parent)!r} does not exist.")
    if path.is_dir():
        raise InputError(f"{name} is {str(path)!r}, which is a folder.")
    return path


def _replace(draft: Path, path: Path) -> None:
    """Windows replaces no file that is open: for a moment in a virus scanner, or for long in Word or Excel."""
    for pause in (*_PAUSES, None):
        try:
            return os.replace(draft, path)
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _HELD_OPEN:
                raise
            if pause is None:
                raise PermissionError(error.errno, "The file is open in another program, or is read-only") from error
            time.sleep(pause)


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` with `content` whole, or leave it as it was."""
    if path.exists() and not path.is_file():  # a device or a pipe holds nothing to lose, and must not be replaced
        path.write_bytes(content)
        return
    path = path.resolve()
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        _replace(draft, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        with suppress(OSError):  # Windows deletes no file that is open or read-only
            draft.unlink()
