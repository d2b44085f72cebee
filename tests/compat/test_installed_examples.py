"""The examples in the installed Mediana's help pages and vignettes run here, and agree with R."""

import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest

from r_compat.translate.parser import parse
from r_compat.translate.syntax import ScriptError

pytestmark = pytest.mark.r

HELP_PAGES = r"""
pages <- tools::Rd_db("Mediana")
for (name in names(pages)) {
  cat("@@@", name, "\n")
  tools::Rd2ex(pages[[name]], stdout(), commentDontrun = FALSE)
}
cat("@@@", system.file("doc", package = "Mediana"), "\n")
"""
# A vignette's case study stops at its three models, so this runs the last of each.
RUN = "\nCSE({}, {}, {}, SimParameters(n.sims = 9, seed = 1))\n"
KINDS = ("DataModel", "AnalysisModel", "EvaluationModel")


def _code(markdown):
    """R chunks, less printed output, and less two that fail in R too: one lacks `plac.par`, one a vector `sd`."""
    for chunk in re.findall(r"^```r\n(.*?)^```", markdown, re.MULTILINE | re.DOTALL):
        lines = (
            [] if re.search(r"install[._]|vignette\(|plac\.par|AdjustCIs", chunk) else chunk.splitlines(keepends=True)
        )
        while lines:
            try:
                parse("".join(lines), "")
            except ScriptError:
                lines.pop()
            else:
                break
        yield "".join(lines)


@cache
def examples():
    if not shutil.which("Rscript"):
        return {}
    printed = subprocess.run(["Rscript", "-e", HELP_PAGES], capture_output=True, text=True).stdout
    *pages, (folder, _) = [[*part.split(" \n", 1)] for part in printed.split("@@@ ")[1:]] or [("", "")]
    found = {name: code for name, code in pages if code}
    for path in Path(folder).glob("*.Rmd") if folder else ():
        text = path.read_text(encoding="utf-8")
        if path.stem != "case-studies":
            found[path.stem] = "".join(_code(text))
            continue
        for number, study in enumerate(re.split(r"^# Case study", text, flags=re.MULTILINE)):
            # Study 6 names a criterion that only study 2 writes out.
            code = "".join(one.replace("study2", f"study{number}") for one in _code(text) if "function(" in one)
            for k, part in enumerate(re.split(r"^## (?=.*endpoint)", study, flags=re.MULTILINE)):
                code += (own := "".join(_code(part)))
                models = [re.findall(rf"([\w.]+) *= *{kind}\(", code)[-1:] for kind in KINDS]
                if own and all(models):
                    found[f"case-study-{number}.{k}"] = code + RUN.format(*(one[0] for one in models))
    return found


def test_the_examples_were_found():
    assert len(examples()) >= 40


@pytest.mark.parametrize("name", examples())
def test_runs_and_agrees_with_r(mediana, name):
    code = examples()[name]
    Path("example.R").write_text(code, encoding="utf-8")
    compared = re.search(r"^[^#\n]*\b(CSE|AdjustPvalues|AdjustCIs)\(", code, re.MULTILINE)
    command = ["validate"] if compared else ["run", "--without-r"]
    result = mediana(*command, "example.R", "--n-sims", 100 if "100]" in code or "= 100)" in code else 15)
    assert result.code == 0, result.err + result.out[-3000:]
    assert not compared or "0 differ through a known defect" in result.out
