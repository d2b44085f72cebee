"""Where R is installed, and what `~` means to it. Both differ on Windows."""

import contextlib
import ctypes
import importlib
import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

_DOCUMENTS = 5  # CSIDL_PERSONAL
_MAX_PATH = 260


def on_windows() -> bool:
    return sys.platform == "win32"


def _documents() -> Path:
    """Windows is asked, since OneDrive and company networks move the folder."""
    found = ctypes.create_unicode_buffer(_MAX_PATH)
    if windows := getattr(ctypes, "windll", None):
        windows.shell32.SHGetFolderPathW(None, _DOCUMENTS, None, 0, found)
    return Path(found.value) if found.value else Path.home() / "Documents"


def home_filled_in(name: str) -> str:
    """As R's `path.expand`. On Windows R's `~` is usually Documents, while Python's is the folder above that."""
    if not on_windows():
        return os.path.expanduser(name)
    if not re.match(r"~($|[/\\])", name):
        return name
    home = os.environ.get("R_USER") or os.environ.get("HOME") or _documents()
    return f"{home}{name[1:]}"


def expanded(name: str) -> Path:
    """The file that R means by this name."""
    return Path(home_filled_in(name))


def with_slashes(path: str) -> str:
    """R gives paths with forward slashes on Windows too."""
    return path.replace("\\", "/") if on_windows() else path


def _registered_homes() -> Iterator[Path]:
    """R's installer records its folder for the user, or for the machine if an administrator ran it."""
    registry = importlib.import_module("winreg")
    for root in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        for name in ("R", "R64"):
            with contextlib.suppress(OSError), registry.OpenKey(root, rf"SOFTWARE\R-core\{name}") as key:
                yield Path(registry.QueryValueEx(key, "InstallPath")[0])


def _usual_homes() -> list[Path]:
    """The folders that R's installer proposes, with the newest version first."""
    parents = [_documents()]
    for variable, below in (("ProgramFiles", ""), ("LOCALAPPDATA", "Programs")):
        if folder := os.environ.get(variable):
            parents.append(Path(folder, below))
    homes = [home for parent in parents for home in parent.glob("R/R-*")]
    return sorted(homes, key=lambda home: [int(part) for part in re.findall(r"\d+", home.name)], reverse=True)


def find_rscript() -> str | None:
    """The one on the PATH, or else in R_HOME. On Windows R's installer sets neither."""
    if found := shutil.which("Rscript"):
        return found
    homes = [Path(home)] if (home := os.environ.get("R_HOME")) else []
    if on_windows():
        homes += [*_registered_homes(), *_usual_homes()]
    name = "Rscript.exe" if on_windows() else "Rscript"
    candidates = (home / folder / name for home in homes for folder in ("bin", "bin/x64"))
    return next((str(program) for program in candidates if os.path.isfile(program)), None)
