"""A whole script as a Python module."""

import re
import subprocess
import sys
import warnings
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import CodeType

from r_compat.runtime.core.calling import python_name
from r_compat.runtime.core.depth import on_new_stack
from r_compat.translate import functions, statements
from r_compat.translate.code import MARK, Lines
from r_compat.translate.context import Facts, Problem
from r_compat.translate.lowering import Script
from r_compat.translate.packages import named_packages
from r_compat.translate.statements import To
from r_compat.translate.syntax import Place, ScriptError
from r_compat.translate.translator import Translator


@dataclass(frozen=True)
class Translation:
    """`source` is Python that is not yet laid out. `places` maps its (line, column) positions to the R script.

    `problems` keep it from running, and `notes` do not. `packages` are all that the script loads or uses with `::`.
    """

    source: str
    problems: list[Problem]
    places: list[tuple[tuple[int, int], Place]]
    filename: str
    notes: list[Problem]
    packages: list[str]

    def place_of(self, line: int, column: int) -> Place | None:
        """The mark before this position on its line, or else the one after it there, or else the last above it."""
        at = bisect_right(self.places, (line, column), key=lambda entry: entry[0])
        before, after = self.places[at - 1 : at], self.places[at : at + 1]
        on_line = [place for (its_line, _), place in before + after if its_line == line]
        return next(iter(on_line + [place for _, place in before]), None)

    def compiled(self) -> CodeType:
        with _deep_recursion(), warnings.catch_warnings():
            warnings.simplefilter("ignore", SyntaxWarning)
            try:
                return on_new_stack(compile, self.source, self.filename, "exec")
            except (SyntaxError, MemoryError, RecursionError) as error:
                at = self.place_of(getattr(error, "lineno", None) or 1, 10**9) or self.filename
                raise ScriptError(f"{at}: this is nested more deeply than Python allows ({error}).") from None

    def formatted(self) -> str:
        """Laid out by ruff. A variable that the script never used is marked: removing it is its owner's call."""
        text = _ruff(self.source, "format")
        found = _ruff(text, "check", "--select", "F811,F841", "--output-format", "pylint", "--exit-zero")
        lines = text.split("\n")
        unused = {(int(line.split(":")[1]), line.split("[")[1][:4]) for line in found.splitlines() if "[F8" in line}
        for number, rule in unused:
            lines[number - 1] += f"  # noqa: {rule}"
        return "\n".join(lines)


def _ruff(source: str, *arguments: str) -> str:
    command = [sys.executable, "-P", "-m", "ruff", *arguments]
    command += ["--isolated", "--no-cache", "--stdin-filename", "script.py", "-"]
    done = subprocess.run(command, input=source.encode(), capture_output=True, check=False)
    if done.returncode:
        raise ScriptError(f"The formatter failed on the translation: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout.decode()


@contextmanager
def _deep_recursion() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, 20_000))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


def _header(translator: Translator, body: Lines) -> Lines:
    top = translator.scopes.top
    imported = sorted(translator.imports - {"np"}, key=lambda name: (not name[0].isupper(), name.lower()))
    lines = ['"""Translated from R by `mediana translate`."""', ""]
    lines += ["import numpy as np"] * ("np" in translator.imports)
    lines += [f"from mediana_py import {', '.join(imported)}"] * bool(imported)
    lines += ["from r_compat import runtime as r"] * any("r." in line and _uses_runtime(line) for line in body)
    renamed = {
        name: python
        for name, python in top.python.items()
        if python != python_name(name) and translator.scopes.may_be_function(top, name)
    }
    return [
        *lines,
        "",
        *(["# R's names, for functions that are named by a string.", f"R_NAMES = {renamed!r}", ""] if renamed else []),
    ]


def _uses_runtime(line: str) -> bool:
    code = re.sub(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|#.*""", "", line)
    return re.search(r"(?<![\w.])r\.", code) is not None


def _translated(script: Script) -> tuple[Translator, Lines]:
    facts = Facts()
    while True:
        known, translator = facts.size(), Translator(script, facts)
        body = functions.inherited(translator, translator.scopes.top) + statements.block(
            translator, script.program, To.PRINT if script.program.statements else To.NOWHERE, To.PRINT
        )
        if facts.size() == known:
            return translator, body


def _in_order(found: list[Problem]) -> list[Problem]:
    return sorted({(one.at.file, one.at.line, one.reason): one for one in found}.values(), key=lambda one: one.at[:2])


def translate(path: Path, encoding: str | None = None) -> Translation:
    with _deep_recursion():
        translator, body = on_new_stack(lambda: _translated(Script(path, encoding)))
    lines, places = [], []
    for number, line in enumerate("\n".join([*_header(translator, body), *body, ""]).split("\n"), 1):
        pieces = MARK.split(line)
        column = 0
        for text, mark in zip(pieces[0::2], pieces[1::2]):
            column += len(text.encode())
            places.append(((number, column), translator.places[int(mark)]))
        lines.append("".join(pieces[0::2]))
    problems, notes = _in_order(translator.problems), _in_order(translator.notes)
    packages = named_packages(translator.script.program)
    return Translation("\n".join(lines), problems, places, f"<translation of {path.name}>", notes, packages)
