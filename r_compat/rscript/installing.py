"""Installing the package medianapy into R."""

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
from r_compat.places import expanded, find_rscript

PACKAGE = Path(__file__).parents[1] / "medianapy"
NEEDED = ("Mediana", "reticulate")
_QUICKLY = ("--no-docs", "--no-byte-compile", "--no-test-load", "--no-staged-install")
# On Windows only trying tells whether a folder can be written.
_LIBRARIES = """
can_write <- function(library) {
  trial <- tempfile(tmpdir = library)
  dir.create(trial, showWarnings = FALSE) && unlink(trial, recursive = TRUE) == 0L
}
own <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep, fixed = TRUE)[[1L]]
c(Find(can_write, .libPaths()), path.expand(setdiff(own, "NULL")))
"""
_ASKING = """
answer <- as.character(local({%s}))
if (.Platform$OS.type == "windows") answer <- enc2utf8(answer)
writeLines(answer, Sys.getenv("MEDIANA_ANSWER"), useBytes = TRUE)
"""


def scratch_folder() -> "tempfile.TemporaryDirectory[str]":
    """Windows cannot delete a file that a worker or a virus scanner still has open, which is no reason to fail."""
    return tempfile.TemporaryDirectory(ignore_cleanup_errors=True)


def _run(command: list[str], failure: str, **variables: str) -> None:
    """R writes UTF-8, which on Windows is not what Python expects of a pipe."""
    environment = os.environ | variables
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=environment, check=False)
    if done.returncode:
        raise RUnavailable(f"{failure}:\n{done.stdout.decode(errors='replace').strip()}")


def how_to_install(packages: Iterable[str], with_r: bool) -> str:
    names = list(dict.fromkeys(packages))
    debian = " ".join(["r-base-core"] * with_r + [f"r-cran-{name.lower()}" for name in names])
    return (
        f"Install {'R, and in it' if with_r else 'in R'}: install.packages({literal(names)}). "
        f"On Debian or Ubuntu: apt-get install {debian}"
    )


def _ask_r(code: str) -> list[str]:
    """The strings that the code gives. Files carry both, past Windows' quoting and whatever a profile prints."""
    with scratch_folder() as folder:
        question, answer = Path(folder, "question.R"), Path(folder, "answer")
        question.write_text(_ASKING % code, encoding="utf-8")
        _run([str(find_rscript()), str(question)], "R failed", MEDIANA_ANSWER=str(answer))
        if not answer.exists():
            raise RUnavailable("R ended before it ran anything. Does your .Rprofile call quit()?")
        return [os.fsdecode(line) for line in answer.read_bytes().splitlines()]


def require_r(packages: Iterable[str] = NEEDED, others: Iterable[str] = ()) -> None:
    """`others` are the script's own packages, which are named when R itself is missing."""
    packages = list(packages)
    if find_rscript() is None:
        advice = how_to_install([*packages, *others], True)
        raise RUnavailable(f"R was not found. If it is installed, set R_HOME to its folder. {advice}")
    if missing := _ask_r(f"Filter(function(p) !nzchar(system.file(package = p)), {literal(packages)})"):
        raise RUnavailable(f"R is installed, but lacks {' and '.join(missing)}. {how_to_install(missing, False)}")


def _install(source: Path, library: Path, *options: str) -> None:
    r = Path(str(find_rscript())).resolve().with_stem("R")
    command = [str(r), "CMD", "INSTALL", f"--library={library.as_posix()}", *options, source.as_posix()]
    _run(command, f"R could not install medianapy into {library}")


def copy_package(folder: Path, with_help: bool = True) -> Path:
    """The package's source, with what follows from Python's signatures and docstrings, pointed at this Python."""
    from r_compat.rpackage.help_pages import help_pages
    from r_compat.rpackage.wrappers import functions_file, namespace_file

    source = Path(shutil.copytree(PACKAGE, folder / "medianapy", copy_function=shutil.copyfile))
    for made in (source, *(one for one in source.iterdir() if one.is_dir())):
        made.chmod(0o755)  # the installation that it was copied from may be read-only
    written = {"NAMESPACE": namespace_file(), "R/exported.R": functions_file()}
    written |= {f"man/{name}": text for name, text in help_pages().items()} if with_help else {}
    for name, text in written.items():
        (source / name).write_text(text, encoding="utf-8")
    (source / "inst").mkdir()
    (source / "inst" / "python").write_text(Path(sys.executable).as_posix() + "\n", encoding="utf-8")
    return source


def _default_library() -> Path:
    """The first that can be written, as in `install.packages`; or else the user's own, which R then finds."""
    if not (libraries := _ask_r(_LIBRARIES)):
        raise RUnavailable("None of R's libraries can be written. Name one with --library.")
    return Path(libraries[0])


def install(library: Path | None = None) -> Path:
    """R replaces an earlier installation only by a complete one. Gives the library."""
    require_r()
    library = expanded(str(library or _default_library())).absolute()
    library.mkdir(parents=True, exist_ok=True)
    with scratch_folder() as folder:
        _install(copy_package(Path(folder)), library)
    return library


def install_for_one_run(folder: Path, engine: bool) -> Path:
    """Without the `engine`, medianapy is only another name for Mediana. Gives the library."""
    source, library = copy_package(folder, with_help=False), folder / "library"
    if not engine:
        shutil.rmtree(source / "R")
        exports = ", ".join(_ask_r('getNamespaceExports("Mediana")'))
        (source / "NAMESPACE").write_text(f"import(Mediana)\nexport({exports})\n")
        (source / "DESCRIPTION").write_text(re.sub("Imports: .*\n", "", (source / "DESCRIPTION").read_text()))
    library.mkdir()
    _install(source, library, *_QUICKLY)
    return library
