"""`mediana run` and `mediana translate`."""

import ast
import codecs
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from r_compat.bridge.source import string
from r_compat.translate.parser import parse
from r_compat.translate.program import translate
from r_compat.translate.syntax import ScriptError
from tests.workloads.models import FOLDER, WORKLOADS

EXAMPLES = Path(__file__).parents[2] / "examples"


def script(text, name="s.R"):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return name


def assert_wrote_the_table_of_r(name):
    expected = pd.read_csv(FOLDER / f"{name}.csv")
    tolerance = 0.002 if name in ("dunnett", "ordinal") else 1e-6
    pd.testing.assert_frame_equal(pd.read_csv("results.csv"), expected, rtol=0, atol=tolerance)
    os.remove("results.csv")


def ruff(*arguments):
    return subprocess.run([sys.executable, "-m", "ruff", *arguments, "--isolated"], capture_output=True, text=True)


@pytest.mark.parametrize("name", WORKLOADS)
def test_a_workload_and_its_translation_write_the_table_of_r(mediana, name, monkeypatch):
    monkeypatch.setenv("PATH", "")
    ran = mediana("run", FOLDER / f"{name}.R")
    assert (ran.code, ran.out) == (0, "")
    assert "vary more than Poisson's" in ran.err if name == "counts" else not ran.err
    assert_wrote_the_table_of_r(name)
    assert mediana("translate", FOLDER / f"{name}.R", "-o", "out.py").code == 0
    assert (ruff("check", "out.py").stdout, ruff("format", "--check", "out.py").returncode) == (
        "All checks passed!\n",
        0,
    )
    assert mediana("run", "out.py").code == 0
    assert_wrote_the_table_of_r(name)


def test_the_installed_command_and_a_translation_run_as_processes_with_no_r(mediana):
    options = {"env": {"PATH": "", "PYTHONPATH": str(EXAMPLES.parent)}, "check": True}
    subprocess.run(
        [sys.executable, "-m", "r_compat.cli", "translate", FOLDER / "subgroup.R", "-o", "out.py"], **options
    )
    subprocess.run([sys.executable, "out.py"], **options)
    assert_wrote_the_table_of_r("subgroup")


def test_the_demos(mediana):
    assert "BonferroniAdj 0.3065 0.7590 0.5435" in mediana("run", EXAMPLES / "doses.py").out
    assert mediana("run", EXAMPLES / "asthma.R").code == 0
    assert "Outcome set: Cautious" in Path("demo-report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.R", "s <- Mediana::SimParameters(5, 1); cat(s$n.sims, s$seed)"),
        ("s.py", "from mediana_py import *\ns = SimParameters(5, 1)\nprint(s.n_sims, s.seed, end='')"),
    ],
)
def test_settings_can_be_overridden(mediana, name, text):
    assert mediana("run", script(text, name), "--n-sims", 70, "--seed", 3).out == "70 3"
    assert mediana("run", name).out == "5 1"


def test_comments_keep_their_places_and_plain_values_stay_plain(mediana):
    source = """# First.
w <- c(0.5, 0.5)  # Second.
f <- function(x) {
  # Third.
  x * 2
}
model <- AnalysisModel() +  # Fourth.
  # Fifth.
  MultAdjProc("HolmAdj", parameters(weight = w)) + MultAdjProc("FixedSeqAdj")
# Last.
"""
    lines = [line.strip() for line in mediana("translate", script(source)).out.splitlines() if line]
    assert lines[lines.index("# First.") :] == [
        "# First.",
        "w = [0.5, 0.5]  # Second.",
        "@r.function",
        "def f(x):",
        "# Third.",
        "return x * 2",
        "model = (",
        "AnalysisModel()  # Fourth.",
        "# Fifth.",
        '+ MultAdjProc("HolmAdj", parameters(weight=w))',
        '+ MultAdjProc("FixedSeqAdj")',
        ")",
        "# Last.",
    ]


def test_what_cannot_be_translated_is_listed_and_never_run(mediana):
    script(
        'cat("started")\nlibrary(dplyr)\nx <- 1\nf <- function(d) {\n  d %>% filter(a > eval(b))\n}\n'
        'setClass("A")\nx@y\n'
    )
    ran, translated = mediana("run", "s.R", "--without-r"), mediana("translate", "s.R", "-o", "out.py")
    assert (ran.code, ran.out, translated.code) == (1, "", 1)
    for result in (ran, translated):
        assert [line.split(":")[1] for line in result.err.splitlines()[:-1]] == ["2", "5", "5", "5", "7", "8"]
    tree = ast.parse(Path("out.py").read_text())
    assert sum(isinstance(node, ast.Raise) for node in ast.walk(tree)) == 4 and "x = 1" in ast.unparse(tree)
    assert "s.R:2: the package dplyr" in mediana("run", "out.py").err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('f <- function(x) {\n  x <- 1\n  stop("no ", x)\n}\n\nf(2)', "s.R:3: no 1\n  called from s.R:6"),
        ('m <- DataModel() +\n  OutcomeDist("NormalDist") +\n  SampleSize(-1)', "s.R:3: SampleSize: sample_size must"),
        ('"é"; x <- c(1,\n  2,\n  sqrt("é"))', "s.R:3: non-numeric"),
        ("x <- (1 +\n2))", "s.R:2: syntax error: unexpected ')'"),
        ("x <- “a”", "s.R:1: R cannot read the character '“'"),
        ('x <- 1\ny <- "open', "s.R:2: R cannot read a quote"),
        ("(" * 51 + "1" + ")" * 51, "limit of 50"),
        ("1" + "+1" * 5000, "limit of 600"),
        ("-" * 5000 + "1", "limit of 600"),
        ("for (i in 1) " * 25 + "1", "nested more deeply"),
        ("#" * (2**21 + 1), "limit of 2 MiB"),
        ('source("s.R")', "sources itself"),
        ('source("absent.R")', "absent.R: cannot be read"),
        ("numeric(1e12)", "limit is 200,000,000"),
        ("f <- function() f(); f()", "too deeply"),
        (b"\x00\x01\x02\x03\xff" * 9, "not text"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_failure_is_reported_at_its_line(mediana, text, message):
    result = mediana("run", script(text))
    assert result.code == 1 and message in result.err and "Traceback" not in result.err


def test_a_failure_in_an_own_method_names_its_line_and_trial(mediana):
    text = (FOLDER / "doses.R").read_text().replace('"TTest"', '"Mine"')
    result = mediana("run", script('Mine <- function(sample.list, parameter) {\n  stop("oops")\n}\n' + text))
    assert result.err.startswith("s.R:2: The test 'Mine' failed in trial 1: RError: oops")


def test_a_sourced_file_is_read_in(mediana):
    Path("lib").mkdir()
    script("double.it <- function(x) 2 * x\n'not printed'\n", "lib/helpers.R")
    assert mediana("run", script('source("helpers.R")\ndouble.it(2)', "lib/main.R")).out == "[1] 4\n"


def test_draws_that_cannot_equal_those_of_r_are_flagged(mediana):
    text = 'set.seed(1); p <- AdjustPvalues(runif(3), "DunnettAdj", parameters(n = Inf)); {}x <- runif(1)'
    assert "differ from R's" in mediana("run", script(text.format(""))).err
    assert mediana("run", script(text.format("set.seed(2); "))).err == ""


SAVED = {
    "BOM": lambda text: codecs.BOM_UTF8 + text.encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_scripts_and_data_as_people_save_them(mediana, save):
    script(save("größe,dose\n1.5,10 µg\n"), "d.csv")
    source = '# “Größe”\nd <- read.csv("d.csv")\ncat(d$größe * 2, d$dose, "€\nx")\n'
    assert mediana("run", script(save(source))) == (0, "3 10 µg €\nx", "")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("a;b\n1,5;2\n", "separated by ';'"),
        ("Title\na,b,c\n1,2,3\n", "give skip"),
        ("Title,,\na,b,c\n1,2,3\n", "give skip"),
        ("a,b\n1,2\n,\n", "row 2 has no values"),
        ("a\n1\n2\n#N/A\n", "'#N/A' is not a number"),
        ("a\n安慰剂\n".encode("gbk"), "another code page"),
        ("a\nGröße\n".encode() + b"\xe9", "damaged"),
    ],
)
def test_a_data_file_that_would_be_misread_names_the_cause(mediana, data, cause):
    script(data, "d.csv")
    assert cause in mediana("run", script('read.csv("d.csv")')).err


awkward = st.lists(
    st.sampled_from([*"\"'\\\n\r\x0c\x01\x02\u2028#{}()`ﬁ; é", '"""', "import os", "\\n", "%s"]), min_size=1
).map("".join)


@given(awkward)
def test_no_string_comment_or_name_becomes_code(tmp_path_factory, text):
    path, name = tmp_path_factory.getbasetemp() / "text.R", f"`{string(text)[1:-1]}`"
    remark = "".join(c for c in text if c not in "\r\n")
    path.write_text(f"#{remark}\n{name} <- {string(text)} #{remark}\nkept <- list({name} = {name})\n", encoding="utf-8")
    translation, names = translate(path), {}
    exec(translation.compiled(), names)
    assert not translation.problems and len(ast.parse(translation.source).body) == 4
    assert names["kept"].names == [text] and names["kept"].values[0].to_python() == text


@given(
    st.lists(
        st.sampled_from(
            [
                "x",
                "1",
                "'a'",
                "(",
                ")",
                "{",
                "}",
                "[",
                "]",
                "[[",
                ",",
                ";",
                "=",
                "<-",
                "+",
                "-",
                "!",
                "if",
                "else",
                "function",
                "for",
                "in",
                "$",
                "::",
                "|>",
                "\n",
                "~",
                "\\",
                "...",
                "%in%",
            ]
        ),
        max_size=9,
    )
)
def test_any_text_is_translated_or_refused_with_a_reason(tmp_path_factory, words):
    path = tmp_path_factory.getbasetemp() / "soup.R"
    path.write_text(" ".join(words))
    try:
        parse(path.read_text(), "soup.R")
    except ScriptError as error:
        assert str(error).startswith("soup.R:")
    else:
        assert translate(path).compiled()


def test_the_output_never_replaces_the_script(mediana):
    assert "overwrite" in mediana("translate", script("1"), "-o", "s.R").err
    assert Path("s.R").read_text() == "1"
