"""The R package's help pages, which follow from the docstrings."""

import ast
import os
import re
import subprocess
import sys

import pytest

from r_compat.rpackage.docstrings import attributes, entries, sections
from r_compat.rpackage.examples import NotInR, r_example, r_steps, wrapped
from r_compat.rpackage.help_pages import help_pages, result_class
from r_compat.rpackage.interface import r_functions, r_name
from r_compat.rpackage.prose import Prose

each_function = pytest.mark.parametrize("function", r_functions(), ids=lambda function: function.name)


@pytest.fixture(scope="module")
def pages():
    return {re.match(r"\\name\{(\w+)\}", text)[1]: text for text in help_pages().values()}


def test_each_function_has_a_page_on_any_file_system(pages):
    assert list(pages) == [function.name for function in r_functions()]
    assert len({name.lower() for name in help_pages()}) == len(pages)


@each_function
def test_each_argument_is_described(function):
    described = entries(sections(function.source).get("Parameters", ""))
    assert [entry.names for entry in described if not entry.text] == []
    names = {"..." if name.startswith("*") else r_name(name) for entry in described for name in entry.names}
    assert names == {argument.name for argument in function.arguments if argument.python_name not in ("self", "")}


@each_function
def test_each_page_says_what_is_returned(function, pages):
    page = pages[function.name]
    assert (r"\value{" in page) == (r"\usage{" in page) == (function.kind != "mediana")
    if (kind := result_class(function)) and function.name != "CSE":  # Mediana describes its own elements
        assert [name for name in attributes(kind) if f"x${name}}}" not in page] == []


def test_no_page_speaks_python(pages):
    python = r"\b(?:True|False|dicts?|tuples?|str|int|bool|float|Series|DataFrame|matplotlib|Python|numpy|scipy)\b|>>>"
    for name, page in pages.items():
        prose = re.sub(r"\\preformatted\{.*?\}", "", page, flags=re.DOTALL)
        assert re.findall(rf"{python}|\bNone\b|\\code\{{[._]", prose) == [], name


def test_links_lead_to_pages(pages):
    linked = {name for page in pages.values() for name in re.findall(r"\\link\{(.*?)\}", page)}
    assert linked - set(pages) == {"MedianaResult", "medianapy-package"}


@pytest.mark.parametrize(
    ("python", "r"),
    [
        ("`n_sims` and `blocked_by`", r"\code{n.sims} and \code{blocked_by}"),
        ("`.start_gain` or `by_look()`", r"\code{x$start_gain} or \code{\link{by_look}(x)}"),
        ("`stage_size=[60, 60]`, `larger=False`", r"\code{stage.size = c(60, 60)}, \code{larger = FALSE}"),
        ("None, or a dict", r"\code{NA}, or a named list"),
        (r"90% of {a} \ *new*", r"90\% of \{a\} \\ \emph{new}"),
        ("See `MAMS`. In Python it is a class. So on.", r"See \code{\link{MAMS}}. So on."),
        ("Methods::\n\n    A: var_equal\n      B: 5%", "Methods:\n\n\\preformatted{A: var.equal\n  B: 5\\%}"),
    ],
)
def test_prose(python, r):
    assert Prose("CSE").paragraphs(python) == r


@pytest.mark.parametrize(
    ("python", "r"),
    [
        ("model = DataModel(SampleSize([5, 6]), more)", "model <- DataModel() + SampleSize(c(5, 6)) + more"),
        ("dict(var_equal=True, weight=[None, -1])", "parameters(var.equal = TRUE, weight = c(NA, -1))"),
        ('{"Low dose": [[1, 2], [3, 4]]}', 'list("Low dose" = list(c(1, 2), c(3, 4)))'),
        ('float(x.by_look()["expected_size"].round(2)[0])', "round(by_look(x)$expected_size, 2)[1]"),
        ("x.p_value, x.size", "x$p_value\nx$size"),
    ],
)
def test_examples(python, r):
    assert r_example(f">>> {python}") == r


@pytest.mark.parametrize(
    "python", ["[x for x in y]", "len(x)", "x[-1]", "x[1:]", "[1] + [2]", "x.sort()", "CSE(**x)", "a, b = x", "{1: 2}"]
)
def test_an_example_that_r_would_misread_is_refused(python):
    with pytest.raises(NotInR):
        r_example(f">>> {python}")


def test_long_code_is_broken_between_arguments_and_never_in_a_string():
    text = '"' + "a, b + (c" * 8 + '"'
    assert wrapped(f"Test({text}, samples(1, 2))") == f"Test({text},\n  samples(1, 2))"


@pytest.mark.r
def test_r_finds_no_fault_in_the_pages(tmp_path):
    for name, text in help_pages().items():
        (tmp_path / name).write_text(text)
    check = "for (page in dir()) print(tools::checkRd(page))"
    done = subprocess.run(["Rscript", "-e", check], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout + done.stderr == ""


def flat(value):
    return [leaf for item in value for leaf in flat(item)] if isinstance(value, list | tuple) else [value]


def plain_values(printed):
    """The numbers, strings and logicals that a doctest shows; None if it shows an object or nothing."""
    try:
        return flat(ast.literal_eval(printed))
    except (SyntaxError, ValueError):
        return None


def read_as(expected, text):
    if isinstance(expected, bool):
        return {"TRUE": True, "FALSE": False}[text]
    return text if isinstance(expected, str) else float(text)


@pytest.mark.r("reticulate")
def test_the_examples_give_in_r_what_the_doctests_show(tmp_path):
    script = [
        "library(medianapy)",
        r'show <- function(...) cat(rapply(list(...), as.character, how = "unlist"), sep = "\t", fill = 1e4)',
    ]
    expected = []
    for function in r_functions():
        steps = r_steps(sections(function.source)["Examples"])
        if not any(plain_values(step.printed) for step in steps):
            continue
        for step in steps:
            if values := plain_values(step.printed):
                expected.append((function.name, values))
                script.append(f"show({', '.join(step.statements)})")
            elif not step.printed:
                script += step.statements
    (tmp_path / "examples.R").write_text("\n".join(script))
    subprocess.run([sys.executable, "-m", "r_compat.cli", "install-r", "--library", tmp_path], check=True)
    environment = os.environ | {"R_LIBS": str(tmp_path)}
    done = subprocess.run(["Rscript", "examples.R"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
    assert len(expected) > 30
    for (name, values), line in zip(expected, done.stdout.splitlines(), strict=True):
        shown = line.rstrip("\t").split("\t")
        assert [read_as(value, text) for value, text in zip(values, shown, strict=True)] == values, name
