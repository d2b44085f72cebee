"""`cat`, folders, and files of text."""

import os
import sys

from mediana_py.support.files import write_atomically
from r_compat.places import expanded, home_filled_in, on_windows, with_slashes
from r_compat.runtime.core.calling import bare, builtin
from r_compat.runtime.core.coercion import text, words
from r_compat.runtime.core.numerals import each_by_itself
from r_compat.runtime.core.state import session
from r_compat.runtime.core.values import (
    FALSE,
    NULL,
    TRUE,
    RError,
    Value,
    Vector,
    character,
    logical,
    unsupported,
    vector,
)
from r_compat.text_files import UnreadableFile, read_text

MAX_DATA_FILE = 256 << 20
_ENCODINGS = {"": None, "UTF-8": None, "UTF-8-BOM": None, "latin1": "cp1252"}


def write_file(file: Value, content: str, append: Value = FALSE) -> None:
    if (name := text(file)) in ("", "<stdout>", "<stderr>"):
        (sys.stderr if name == "<stderr>" else sys.stdout).write(content)
        return
    path = expanded(name)
    if on_windows():  # as R ends its lines there
        content = content.replace("\n", "\r\n")
    try:
        session.before_writing(path)
        if append:
            with path.open("ab") as opened:
                opened.write(content.encode())
        else:
            write_atomically(path, content.encode())
    except OSError as error:
        raise RError(f"cannot write the file {name!r}: {error.strerror}") from None


def read_file(file: Value, encoding: str = "") -> str:
    try:
        return read_text(expanded(text(file)), MAX_DATA_FILE, _ENCODINGS.get(encoding, encoding))
    except UnreadableFile as error:
        raise RError(str(error)) from None


builtin("stdout")(lambda: "<stdout>")
builtin("stderr")(lambda: "<stderr>")
builtin("flush.console", traits="invisible")(lambda: sys.stdout.flush())
builtin("file.exists")(lambda *dots: logical([expanded(name).exists() for one in bare(dots) for name in words(one)]))
builtin("dir.exists")(lambda paths: logical([expanded(name).is_dir() for name in words(paths)]))
builtin("getwd")(lambda: with_slashes(os.getcwd()))


def _split(path: Value) -> list[tuple[str | None, str | None]]:
    """The folder and the last name of each path."""

    def parts(name: str) -> tuple[str, str]:
        whole = with_slashes(home_filled_in(name))
        folder, last = os.path.split(whole.rstrip("/") or whole)
        return folder or ("." if last else ""), last

    return [(None, None) if name is None else parts(name) for name in path.values]


builtin("dirname")(lambda path: character([folder for folder, _ in _split(path)]))
builtin("basename")(lambda path: character([last for _, last in _split(path)]))


@builtin("setwd", traits="output invisible")
def setwd(dir: Value) -> str:
    before = with_slashes(os.getcwd())
    try:
        os.chdir(expanded(text(dir)))
    except OSError as error:
        raise RError(f"cannot change the working directory to {text(dir)!r}: {error.strerror}") from None
    return before


@builtin("dir.create", traits="output invisible")
def dir_create(path: Value, showWarnings: Value = TRUE, recursive: Value = FALSE) -> bool:
    folder = expanded(text(path))
    try:
        session.before_writing(folder)
        folder.mkdir(parents=bool(recursive))
    except OSError:
        return False
    return True


def _spoken(x: Vector) -> list[str]:
    if x.kind == "list" and len(x):
        unsupported("cat() of a list")
    return each_by_itself(x.values, session.digits) if x.kind == "double" else words(Vector(x.kind, x.values))


@builtin("cat", traits="output invisible", refuses=("labels",))
def cat(*dots: Value, file: Value = "", sep: Value = " ", fill: Value = FALSE, append: Value = FALSE) -> None:
    values, separators = [vector(one) for one in bare(dots)], words(sep)
    # An empty vector takes a place between separators; NULL does so only at the start.
    spoken = [word for k, one in enumerate(values) if one is not NULL or not k for word in _spoken(one) or [""]]
    content = "".join(separators[(k - 1) % len(separators)] * bool(k) + word for k, word in enumerate(spoken))
    if fill and (fill.kind != "logical" or len(content) >= session.width):
        unsupported("filling lines in cat()")
    ends_line = fill or any("\n" in one for one in separators)
    write_file(file, content + "\n" * bool(ends_line), append)


@builtin("writeLines", traits="output invisible")
def write_lines(text_: Value, con: Value = "", sep: Value = "\n") -> None:
    if text_.kind != "character":
        raise RError("can only write character objects")
    write_file(con, "".join(line + text(sep) for line in words(text_)))


@builtin("readLines")
def read_lines(con: Value) -> Vector:
    content = read_file(con)
    return character(content.removesuffix("\n").split("\n") if content else [])
