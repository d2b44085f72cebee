"""Finding R, and installing the package medianapy into it."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from r_compat.bridge.session import RUnavailable
from r_compat.bridge.source import literal

PACKAGE = Path(__file__).parents[1] / "medianapy"
NEEDED = ("Mediana", "reticulate")
_QUICKLY = ("--no-docs", "--no-byte-compile", "--no-test-load", "--no-staged-install")


def find_rscript() -> str | None:
    """On Windows R is seldom on the PATH, so R_HOME counts too."""
    home = os.environ.get("R_HOME")
    return shutil.which("Rscript") or (shutil.which("Rscript", path=Path(home, "bin")) if home else None)


def how_to_install(packages: Iterable[str], with_r: bool) -> str:
    names = list(dict.fromkeys(packages))
    debian = " ".join(["r-base-core"] * with_r + [f"r-cran-{name.lower()}" for name in names])
    return (
        f"Install {'R, and in it' if with_r else 'in R'}: install.packages({literal(names)}). "
        f"On Debian or Ubuntu: apt-get install {debian}"
    )


def _ask_r(code: str) -> list[str]:
    """The lines that the code writes with `say`, apart from anything that the user's profile prints."""
    preamble = "say <- function(x) writeLines(paste0('\\n<said>', x, recycle0 = TRUE)); "
    done = subprocess.run(
        [str(find_rscript()), "-e", preamble + code], capture_output=True, text=True, errors="replace", check=False
    )
    if done.returncode:
        raise RUnavailable(f"R failed: {done.stderr.strip()}")
    return re.findall(r"^<said>(.*)$", done.stdout, re.MULTILINE)


def require_r(packages: Iterable[str] = NEEDED, others: Iterable[str] = ()) -> None:
    """`others` are the script's own packages, which are named when R itself is missing."""
    packages = list(packages)
    if find_rscript() is None:
        raise RUnavailable(f"R was not found on the PATH. {how_to_install([*packages, *others], True)}")
    if missing := _ask_r(f"say(Filter(function(p) !nzchar(system.file(package = p)), {literal(packages)}))"):
        raise RUnavailable(f"R is installed, but lacks {' and '.join(missing)}. {how_to_install(missing, False)}")


def _install(source: Path, library: Path, *options: str) -> None:
    r = Path(str(find_rscript())).resolve().with_name("R")
    command = [str(r), "CMD", "INSTALL", f"--library={library}", *options, str(source)]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace")
    if done.returncode:
        raise RUnavailable(f"R could not install medianapy into {library}:\n{done.stdout.strip()}")


def copy_package(folder: Path) -> Path:
    """The package's source, pointed at this Python."""
    source = Path(shutil.copytree(PACKAGE, folder / "medianapy", copy_function=shutil.copyfile))
    for made in (source, *(one for one in source.iterdir() if one.is_dir())):
        made.chmod(0o755)  # the installation that it was copied from may be read-only
    (source / "inst").mkdir()
    (source / "inst" / "python").write_text(Path(sys.executable).as_posix() + "\n", encoding="utf-8")
    return source


def _default_library() -> Path:
    """The first that can be written, as in `install.packages`; or else the user's own, which R then finds."""
    code = "say(c(Filter(function(p) file.access(p, 2) == 0, .libPaths()), path.expand(Sys.getenv('R_LIBS_USER'))))"
    return Path(_ask_r(code)[0].split(os.pathsep)[0])


def install(library: Path | None = None) -> Path:
    """R replaces an earlier installation only by a complete one. Gives the library."""
    require_r()
    library = (library or _default_library()).expanduser().absolute()
    library.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        _install(copy_package(Path(folder)), library)
    return library


def install_for_one_run(folder: Path, engine: bool) -> Path:
    """Without the `engine`, medianapy is only another name for Mediana. Gives the library."""
    source, library = copy_package(folder), folder / "library"
    if not engine:
        shutil.rmtree(source / "R")
        exports = re.findall(r"^export\([^)]*\)", (source / "NAMESPACE").read_text(), re.MULTILINE)
        (source / "NAMESPACE").write_text("\n".join(["import(Mediana)", *exports, ""]))
        (source / "DESCRIPTION").write_text(re.sub("Imports: .*\n", "", (source / "DESCRIPTION").read_text()))
    library.mkdir()
    _install(source, library, *_QUICKLY)
    return library
