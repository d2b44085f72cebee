"""Notebooks: knitr says which code runs, and R must read our script of a notebook as the translator does."""

import subprocess
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from r_compat.notebooks import script_text


def chunk(code, header="r", fence="```"):
    return f"{fence}{{{header}}}\n{code}\n{fence}\n\n"


def front(text):
    return f"---\ntitle: A\n{text}\n---\n\n"


SET = "knitr::opts_chunk$set"
KNITTED = {
    "headers": chunk("1", "r a-1, eval=FALSE")
    + chunk("not R (", "r,eval=F")
    + chunk("3", "R b, fig.cap='a, eval=FALSE', fig.dim=c(1, 2), eval = T")
    + chunk("4", "r eval=FALSE,"),
    "computed": chunk("yes <- TRUE; n <- 2")
    + chunk("1\nx <- 2\nx # two", "r, eval=yes")
    + chunk("3", "r, eval=!yes")
    + chunk("4\n5", "r, eval=(n %in% c(1, 2))")
    + chunk("# nothing", "r, eval=yes"),
    "inner": chunk("#| label: a\n#| eval: false\n1")
    + chunk("#| eval: !expr 1 < 2\n2\n3")
    + chunk("#| echo=FALSE,\n#| eval=FALSE\n4")
    + chunk("5\n#| eval: false")
    + chunk("#| eval: true\n6", "r, eval=FALSE"),
    "defaults": chunk(f"{SET}(\n  echo = TRUE, # shown\n  eval = FALSE\n)\n1")
    + chunk("2")
    + chunk(f"{SET}(list(eval = TRUE)); 3", "r, eval=TRUE")
    + chunk(f"{SET}(eval = FALSE)", "r, eval=FALSE")
    + chunk("4"),
    "computed defaults": chunk(f"go <- TRUE\nif (!go) {SET}(eval = FALSE)")
    + chunk(f"1\n{SET}(eval = go)\ngo <- FALSE")
    + chunk(f"2\n{SET}(eval = FALSE)")
    + chunk("3")
    + chunk("4", "r, eval=TRUE"),
    "fences": "```r\n1\n```\n\n- item\n\n    ```{r}\n    2\n    ```\n\n> ```{r}\n> 3\n>\n> ```\n\n"
    + chunk('nchar("\n```\n")', fence="````")
    + chunk(chunk("5"), "verbatim", "````")
    + chunk("6", "r, engine='bash', eval=FALSE")
    + "```{r}\n7\n```{r}\n8\n",
    "errors": chunk('0; 1\nstop("a") # on\nx = 2\nif (x > 1) {\n  x\n}', "r, error=TRUE") + chunk("x + 1"),
    "inline": chunk("set.seed(1); draw <- function() runif(1)")
    + "A `r runif(1)`, `r draw()` and `r x <- 5` on `r format(Sys.Date(), '%B')`, `r round(x,\n2)`.\n\n"
    + chunk("x; runif(1)"),
    "params": front(
        "params:\n  n: 10\n  go: no\n  a: 1.0e-3\n  b: 1e-3\n  day: 2020-01-02\n  e: !r 1:2 / 4\n"
        "  v: [1, 2]\n  mixed: {value: [1, 2.5]}\n  s:\n    label: Say\n    value: 'a \"b\"'"
    )
    + chunk("params; class(params$n)")
    + chunk("1", "r, eval=params$go"),
}
KNIT = r"""
for (file in commandArgs(TRUE)) {
  place <- new.env()
  place$params <- lapply(knitr::knit_params(readLines(file)), function(one) one$value)
  knitr::opts_chunk$restore()
  knitr::opts_chunk$set(comment = "@@", error = FALSE)
  lines <- readLines(knitr::knit(file, tempfile(), quiet = TRUE, envir = place))
  writeLines(sub("^ *>? *@@ ?", "", grep("@@(?! Error)", lines, value = TRUE, perl = TRUE)), paste0(file, ".knitted"))
  sink(paste0(file, ".sourced"))
  source(paste0(file, ".R"), new.env(), print.eval = TRUE)
  sink()
}
"""


@pytest.fixture(scope="module")
def knitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebooks")
    for name, text in KNITTED.items():
        (folder / f"{name}.Rmd").write_text(text)
        (folder / f"{name}.Rmd.R").write_text(script_text(folder / f"{name}.Rmd"))
    (folder / "driver").write_text(KNIT)
    subprocess.run(["Rscript", "driver", *(f"{name}.Rmd" for name in KNITTED)], cwd=folder, check=True)
    return folder


@pytest.fixture
def run(mediana, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("R_HOME", raising=False)

    def without_r(text, name="n.Rmd"):
        Path(name).write_text(text)
        return mediana("run", name)

    return without_r


@pytest.mark.r("knitr")
@pytest.mark.xdist_group("notebooks")
@pytest.mark.parametrize("name", KNITTED)
def test_prints_what_knitr_does_here_and_in_r(knitted, run, name):
    expected, ours = (knitted / f"{name}.Rmd.knitted").read_text().split(), run(KNITTED[name])
    assert expected and (ours.code, ours.out.split()) == (0, expected), ours.err
    assert (knitted / f"{name}.Rmd.sourced").read_text() == ours.out


@pytest.mark.parametrize(
    "setting", ["execute:\n  eval: false", "knitr:\n  opts_chunk:\n    eval: false", "eval: false"]
)
def test_quarto_defaults_give_way_to_a_chunk(run, setting):
    body = chunk("1") + chunk("#| eval: true\n2")
    assert run(front(setting) + body, "n.QMD") == (0, "[1] 2\n", "")
    Path("_quarto.yml").write_text(setting)
    assert run(body, "n.qmd").out == "[1] 2\n"
    assert run(front("execute:\n  eval: true") + body, "n.qmd").out == "[1] 1\n[1] 2\n"


def test_another_language_is_noted_and_hidden_output_is_printed(run):
    result = run(chunk("print(1)", "python") + chunk("2", "r, include=FALSE") + chunk("3", "r, results='hide'"))
    assert result == (0, "[1] 2\n[1] 3\n", "n.Rmd:1: note: this python chunk is not run\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (chunk('1\nstop("here")'), "n.Rmd:5: here"),
        (chunk('1\nstop("here")', "r, eval=1 < 2"), "n.Rmd:5: here"),
        (chunk("1 +") + chunk("2"), "n.Rmd:4: syntax error"),
        (chunk("1", "r, eval=c(1, 3)"), "n.Rmd:3: eval = c(1, 3)"),
        (chunk("n <- 1") + chunk("1", "r, eval=n"), "n.Rmd:7: the chunk option eval must be"),
        (chunk("1", "r a eval=FALSE"), "n.Rmd:3: syntax error"),
        (chunk("", "r, child='b.Rmd'"), "n.Rmd:3: the chunk option child"),
        (chunk("#| ref-label: a"), "n.Rmd:3: the chunk option ref.label"),
        (chunk("1\n<<a>>"), "n.Rmd:5: the reference <<a>>"),
        (chunk("", "r a") + chunk("1", "r a"), "n.Rmd:3: using the code of the chunk a"),
        (chunk("knitr::knit_exit()"), "n.Rmd:4: knit_exit"),
        (chunk("knitr::opts_knit$set(root.dir = '..')"), "n.Rmd:4: the option root.dir"),
        (chunk(f"f <- function() {SET}(eval = FALSE)"), "n.Rmd:4: this call of opts_chunk$set()"),
        (chunk("#| eval: [\n1"), "n.Rmd:4: this YAML cannot be read"),
        (chunk("knitr::kable(1)"), "n.Rmd:4: "),
    ],
)
def test_a_failure_is_reported_at_the_line_of_the_notebook(run, text, message):
    result = run("Text\n\n" + text)
    assert result.code == 1 and message in result.err


@given(st.lists(st.sampled_from([text for name, text in KNITTED.items() if name != "fences"]), max_size=4))
def test_every_line_keeps_its_number(tmp_path_factory, parts):
    path = tmp_path_factory.getbasetemp() / "lines.Rmd"
    path.write_text(text := "".join(parts) + chunk("last", "r, eval=TRUE"))
    assert script_text(path).split("\n").index("last") == text.split("\n").index("last")
