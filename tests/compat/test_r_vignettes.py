"""Each vignette has an R version, which knits to the numbers on the Python page."""

import os
import re
import subprocess
import sys
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path

import pytest

VIGNETTES = Path(__file__).parents[2] / "vignettes"
NAMES = sorted({page.stem for page in [*VIGNETTES.glob("*.md"), *VIGNETTES.glob("r/*.Rmd")]})
each_vignette = pytest.mark.parametrize("name", NAMES)
# In R, nothing has to be translated.
OWN_PROSE = {"migrating"}
# For each warning that R raises: how it starts, and the page's words that explain it.
EXPLAINED = {
    "oncology": {"MVExpoPFSOSDist: as in R, PFS is the earlier": "The warning is expected"},
    "alzheimers": {"MultiArmPower: the variance is pooled": "exceed the error rate (with a warning)"},
}
# It writes only what each chunk shows, and the warnings, even those that a page hides, to a file of their own.
KNIT = r"""
local(for (page in commandArgs(trailingOnly = TRUE)) {
  name <- tools::file_path_sans_ext(basename(page))
  warned <- character()
  knitr::opts_knit$set(root.dir = getwd())
  knitr::render_markdown()
  knitr::opts_chunk$set(echo = FALSE, error = FALSE, fig.path = paste0(name, "-figures/"))
  knitr::opts_hooks$set(warning = function(options) replace(options, "warning", TRUE))
  # A check of the error rate shows only a verdict, which tests/test_docs.py holds at full size.
  knitr::opts_hooks$set(code = function(options) {
    options$code <- sub("(CheckErrorRate.*n.sims = )[0-9]+", "\\12000", options$code)
    options
  })
  knitr::knit_hooks$set(
    chunk = function(text, options) paste0("<chunk>\n", text, "\n</chunk>"),
    plot = function(file, options) "",
    warning = function(text, options) {
      warned <<- c(warned, gsub("\\s+", " ", gsub("(^|\n)## (Warning: )?", " ", text)))
      ""
    }
  )
  knitr::knit(page, paste0(name, ".md"), quiet = TRUE, envir = globalenv())
  writeLines(trimws(warned), paste0(name, ".warnings"))
  rm(list = ls(globalenv()), envir = globalenv())
})
"""
VALUE = re.compile(r"(?<![\w.])-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?|\b(?:true|false)\b|\[\]", re.IGNORECASE)


def python_page(name):
    return (VIGNETTES / f"{name}.md").read_text(encoding="utf-8")


def r_page(name):
    return (VIGNETTES / "r" / f"{name}.Rmd").read_text(encoding="utf-8")


def without_row_numbers(block):
    """A data frame has an indented header, and then rows that are numbered from the left margin."""
    table = re.compile(r"^ .*\n(?:\d+ .*\n)+", re.MULTILINE)
    return table.sub(lambda rows: re.sub(r"(?m)^\d+ ", "", rows[0]), block)


def values_in(text):
    """The numbers and verdicts, in order. An empty list is the verdict that nothing was flagged."""
    return [value.replace(",", "").lower() for value in VALUE.findall(text)]


def shown_by_python(name):
    blocks = re.findall(r"^```text\n(.*?)^```", python_page(name), re.MULTILINE | re.DOTALL)
    return [values_in(without_row_numbers(block)) for block in blocks]


def shown_by_r(knitted):
    def cleaned(chunk):
        chunk = re.sub(r"(?m)^Engine: .*|^## +\[\d+\]", "", chunk)
        return without_row_numbers(re.sub(r"(?m)^## ", "", chunk)).replace("character(0)", "[]")

    chunks = re.findall(r"<chunk>(.*?)</chunk>", knitted, re.DOTALL)
    return [values for chunk in chunks if (values := values_in(cleaned(chunk)))]


def agrees(in_r, in_python):
    """To the digits that the Python page shows."""
    if not (in_r[-1].isdigit() and in_python[-1].isdigit()):
        return in_r == in_python
    last_digit = Decimal(10) ** Decimal(in_python).as_tuple().exponent
    return abs(Decimal(in_r) - Decimal(in_python)) <= last_digit / 2


def differences(name, folder):
    """The blocks of output that differ, each as R's values and Python's."""
    in_r = shown_by_r((folder / f"{name}.md").read_text(encoding="utf-8"))
    blocks = zip_longest(in_r, shown_by_python(name), fillvalue=[])
    return [(r, python) for r, python in blocks if len(r) != len(python) or not all(map(agrees, r, python))]


def unexplained_warnings(name, folder):
    text = " ".join(r_page(name).split())
    explained = tuple(start for start, words in EXPLAINED.get(name, {}).items() if words in text)
    raised = (folder / f"{name}.warnings").read_text(encoding="utf-8").splitlines()
    return [message for message in raised if not message.startswith(explained)]


@pytest.fixture
def knitted(tmp_path):
    """The folder in which one R process has knitted every page."""
    library = tmp_path / "library"
    subprocess.run([sys.executable, "-m", "r_compat.cli", "install-r", "--library", library], check=True)
    (tmp_path / "knit.R").write_text(KNIT)
    pages = sorted(VIGNETTES.glob("r/*.Rmd"))
    environment = os.environ | {"R_LIBS": str(library)}
    done = subprocess.run(["Rscript", "knit.R", *pages], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
    return tmp_path


@each_vignette
def test_the_two_versions_link_to_each_other(name):
    assert f"](r/{name}.Rmd)" in python_page(name)
    assert f"](../{name}.md)" in r_page(name)
    for target in re.findall(r"\]\(([^)#]+)", r_page(name)):
        assert (VIGNETTES / "r" / target).exists(), target


@each_vignette
def test_the_r_version_needs_no_python(name):
    assert not re.search("python|reticulate", r_page(name), re.IGNORECASE)


@pytest.mark.parametrize("name", sorted(set(NAMES) - OWN_PROSE))
def test_the_r_version_has_the_same_prose(name):
    """Only a paragraph that quotes code may be worded differently."""

    def paragraphs(page):
        prose = re.sub(r"(?ms)^```.*?^```|\A# .*?$|^\[This page in R\].*?$|(?<=\])\(.*?\)", "", page)
        return [" ".join(paragraph.split()) for paragraph in prose.split("\n\n") if paragraph.strip()]

    in_r = paragraphs(r_page(name))
    assert [text for text in paragraphs(python_page(name)) if "`" not in text and text not in in_r] == []


@pytest.mark.r("reticulate", "officer", "flextable", "knitr")
def test_r_shows_the_numbers_of_python_and_raises_no_unexplained_warning(knitted):
    """One test for all pages, so that parallel test workers do not each knit them."""
    faults = {name: [*differences(name, knitted), *unexplained_warnings(name, knitted)] for name in NAMES}
    assert {name: found for name, found in faults.items() if found} == {}
    assert len(list(knitted.glob("oncology-figures/*.png"))) == r_page("oncology").count("\nplot(") > 0
