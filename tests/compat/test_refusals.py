"""What the translator says of packages, unknown names and code pages."""

import pytest

from r_compat.text_files import UnreadableFile
from r_compat.translate.program import translate


@pytest.fixture
def translated(tmp_path):
    def of(text, encoding=None):
        (tmp_path / "s.R").write_bytes(text if isinstance(text, bytes) else text.encode())
        return translate(tmp_path / "s.R", encoding)

    return of


def said(found):
    return "\n".join(f"{one.at.line}: {one.reason}" for one in found)


@pytest.mark.parametrize(
    "loading",
    [
        "library(nlme)",
        'library("nlme", character.only = TRUE)',
        "library(quietly = TRUE, package = nlme)",
        "suppressMessages({require(nlme)})",
        'stopifnot(requireNamespace("nlme", quietly = TRUE))',
        'if (!require(nlme)) install.packages("nlme")',
        'if (!suppressWarnings(require("nlme"))) { remotes::install_github("a/nlme"); library(nlme) }',
        'if (!("nlme" %in% rownames(installed.packages()))) install.packages("nlme")',
    ],
)
def test_an_unused_package_is_a_note(translated, capsys, loading):
    translation = translated(f"x <- 1\n{loading}\nx")
    assert not translation.problems and said(translation.notes).startswith("2: the package nlme")
    exec(translation.compiled(), {})
    assert capsys.readouterr().out == "[1] 1\n"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("library(nlme)\nlme(1)", "2: the function 'lme'"),
        ("library(nlme)\nOrthodont", "2: 'Orthodont'"),
        ("library(nlme)\nnlme::lme(1)", "2: the package nlme"),
        ("library(combinat)\ncombn(3, 2)", "2: the package combinat has its own combn()"),
        ('library(mosaic)\nsapply(1:2, "sample")', "2: the package mosaic has its own sample()"),
        ("library(Mediana); library(parameters)\nparameters(a = 1)", "2: the package parameters has its own"),
        ('library(ours)\nTest("a", "OurTest", samples("P", "T"))', "2: the method 'OurTest'"),
    ],
)
def test_a_package_that_may_be_used_is_refused(translated, text, reason):
    translation = translated(text)
    assert said(translation.problems).startswith("1: the package") and reason in said(translation.problems)
    assert not translation.notes


@pytest.mark.parametrize(
    "text",
    [
        "library(combinat); utils::combn(3, 2)",
        "library(combinat); combn <- function(x) x; combn(1)",
        'requireNamespace("combinat"); combn(3, 2)',
        "library(parameters); library(Mediana); parameters(a = 1)",
        'library(ours); OurTest <- function(a, b) 1; Test("a", "OurTest", samples("P", "T"))',
    ],
)
def test_a_name_that_is_not_masked_translates(translated, text):
    assert not translated(text).problems


@pytest.mark.parametrize("text", ["library(p, character.only = TRUE)", "requireNamespace(p)"])
def test_a_computed_package_is_refused(translated, text):
    assert "named by an expression" in said(translated(f'p <- "combinat"; {text}').problems)


def test_an_argument_that_r_evaluates_out_of_turn_is_refused(translated):
    text = "f <- function(a, c) c(a, c); f(runif(1), runif(1))"  # R evaluates c while it looks for the function
    assert "assign it to a variable first" in said(translated(text).problems)


def test_the_packages_are_listed_and_medianapy_is_mediana(translated):
    translation = translated("library(medianapy); medianapy::DataModel()")
    assert (translation.problems, translation.notes, translation.packages) == ([], [], ["Mediana"])
    assert translated('f <- function() dplyr::n(); require("nlme")').packages == ["dplyr", "nlme"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("AdjustPValues()", "AdjustPvalues"),
        ("AdjustPvalue()", "AdjustPvalues"),
        ("lenght()", "length"),
        ("maen()", "mean"),
        ("set_seed()", "set.seed"),
        ("retrun()", "return"),
        ("make.modle()", "make.model"),
        ("wieghts", "weights"),
        *((f"{name}()", None) for name in ("labs", "gsDesign", "filter", "lines", "sink", "rapply", "qqnorm", "aes")),
        ("wieghts()", None),
    ],
)
def test_only_a_plausible_name_is_suggested(translated, typed, meant):
    (problem,) = translated(f"make.model <- function() 1; weights <- 1; {typed}").problems
    assert problem.reason.partition(" (is ")[2] == (f"{meant!r} meant?)" if meant else "")


@pytest.mark.parametrize(
    ("word", "encoding"), [("Плацебо", "CP1251"), ("安慰剂", "GBK"), ("プラセボ群の用量", "CP932")]
)
def test_another_code_page(translated, tmp_path, capsys, word, encoding):
    (tmp_path / "part.R").write_bytes(f'cat("{word}")'.encode(encoding))
    (tmp_path / "stated.R").write_text(f'cat("{word}")', encoding="utf-8")
    text = f'cat("{word}"); source("part.R"); source("stated.R", encoding = "UTF-8")'.encode(encoding)
    with pytest.raises(UnreadableFile, match="--encoding"):
        translated(text)
    exec(translated(text, encoding).compiled(), {})
    assert capsys.readouterr().out == word * 3


@pytest.mark.parametrize("name", ["klingon", "hex"])
def test_an_unknown_encoding(translated, name):
    with pytest.raises(UnreadableFile, match=f"--encoding is '{name}', which is not a known encoding"):
        translated("1", name)
