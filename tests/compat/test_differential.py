"""Small R programs, run by R and by us. Each prints the same and ends the same way, or is refused."""

import contextlib
import io
import re
import subprocess
from pathlib import Path

import pytest

from r_compat.running import ScriptFailure, run_script
from r_compat.runtime.core.values import Unsupported
from r_compat.translate.parser import parse

pytestmark = pytest.mark.r

# The only programs that may be refused, so that a refusal cannot stand in for a wrong answer unnoticed.
REFUSED = (
    "n = length(x)) { x <- x[-1]",
    "function(a, b) b - a",
    'stop("unused")',
    "make <- function(k) function",
    "eval(parse",
    "structure(1",
    "within(d",
    "power.t.test",
    "withCallingHandlers",
)
DRIVER = """
for (file in commandArgs(TRUE)) {
  connection <- file(paste0(file, ".out"), "w", encoding = "UTF-8")
  sink(connection)
  local({ settings <- options(); on.exit(options(settings))
    tryCatch(suppressWarnings(source(file, print.eval = TRUE, encoding = "UTF-8")),
      error = function(e) base::cat("<error>"))
  })
  base::sink(); base::closeAllConnections(); base::rm(list = base::ls())
}
"""


def _programs():
    """Each paragraph, and where its expressions are independent, each of those by itself too."""
    for path in sorted(Path(__file__).with_name("programs").glob("*.R")):
        for number, text in enumerate(path.read_text(encoding="utf-8").split("\n\n"), 1):
            yield f"{path.stem}-{number}", text.strip()
            statements = parse(text, "")[0].statements
            pieces = [
                text[a.at.offset : b].strip("; \n")
                for a, b in zip(statements, [*(one.at.offset for one in statements[1:]), None])
            ]
            if (
                "\n" not in text.strip()
                and len(pieces) > 1
                and not re.search("<-|->|set.seed|options|library| = .*; .* = ", text)
            ):
                yield from ((f"{path.stem}-{number}.{k}", piece) for k, piece in enumerate(pieces, 1))


PROGRAMS = dict(_programs())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("programs")
    for name, text in PROGRAMS.items():
        (folder / f"{name}.R").write_text(text + "\n", encoding="utf-8")
    (folder / "driver").write_text(DRIVER)
    subprocess.run(["Rscript", "driver", *(f"{name}.R" for name in PROGRAMS)], cwd=folder, check=True)
    return folder


def test_there_are_several_hundred():
    assert len(PROGRAMS) > 400


@pytest.mark.xdist_group("differential")
@pytest.mark.parametrize("name", PROGRAMS)
def test_agrees_with_r_or_is_refused(folder, name):
    printed, refused = io.StringIO(), False
    with contextlib.chdir(folder), contextlib.redirect_stdout(printed):
        try:
            run_script(folder / f"{name}.R")
        except ScriptFailure as failure:
            refused = failure.__cause__ is None or isinstance(failure.__cause__, Unsupported)
            printed.write("<error>")
            reason = str(failure)
        else:
            reason = ""
    assert refused == any(part in PROGRAMS[name] for part in REFUSED), reason
    assert refused or printed.getvalue() == (folder / f"{name}.R.out").read_text(encoding="utf-8"), reason
