"""The R package, under Rscript, against Mediana itself."""

import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mediana_py
from mediana_py import Boundary
from r_compat.hosted import messages, service
from r_compat.hosted.spelling import in_r_spelling
from r_compat.rpackage.interface import result_classes
from r_compat.rscript import installing
from tests.helpers import assert_wrote_the_table_of_r
from tests.workloads.models import FOLDER, WORKLOADS

CHECKS = Path(__file__).with_name("medianapy")
needs_r = pytest.mark.r("reticulate", "officer", "flextable", "knitr")


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("R") / "a library"
    subprocess.run([sys.executable, "-m", "r_compat.cli", "install-r", "--library", folder], check=True)
    return folder


@pytest.fixture
def rscript(library, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("R_LIBS", str(library))

    def run(text):
        Path("script.R").write_text(text)
        done = subprocess.run(["Rscript", "script.R"], capture_output=True, text=True, timeout=300)
        assert done.returncode == 0 and not re.search("Traceback|RuntimeWarning", done.stderr), done.stderr
        return done

    return run


@needs_r
@pytest.mark.parametrize(
    "name", ["objects", "own_methods", "adjustments", "conditions", "reports", "designs", "engines"]
)
def test_against_mediana(rscript, name):
    rscript((CHECKS / "common.R").read_text() + (CHECKS / f"{name}.R").read_text())


def as_in_r(default):
    """How R prints a default. Mediana's own arguments have its NULL for None."""
    if default is inspect.Parameter.empty or default is None:
        return {"NA", "NULL"} if default is None else {""}
    if isinstance(default, Boundary):
        return {f'Boundary("{default.name}")'}
    if isinstance(default, bool | str):
        return {str(default).upper() if isinstance(default, bool) else f'"{default}"'}
    return {f"{default:g}", f"{default:.0e}"}


@needs_r
def test_every_name_argument_and_default_is_pythons(rscript):
    listing = """for (name in getNamespaceExports("medianapy")) {
        formal <- vapply(formals(getExportedValue("medianapy", name)), deparse1, "")
        writeLines(paste(name, names(formal), formal, sep = "|"))
    }"""
    found = {}
    for name, argument, default in (line.split("|") for line in rscript(listing).stdout.splitlines()):
        found.setdefault(name, {})[argument] = default
    public = {name: getattr(mediana_py, name) for name in mediana_py.__all__ if name != "summary"}
    public = {name: value for name, value in public.items() if not name.endswith(("Error", "Warning"))}
    for kind in result_classes():
        methods = {name: value for name, value in vars(kind).items() if inspect.isfunction(value) and name[0] != "_"}
        public |= {name: value for name, value in methods.items() if name not in ("summary", "plot", "update")}
    assert found.keys() == public.keys()
    for name, function in public.items():
        expected = {}
        for each in inspect.signature(function).parameters.values():
            is_dots = each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
            expected["..." if is_dots else {"self": "x"}.get(each.name, each.name).replace("_", ".")] = each.default
        assert list(found[name]) == list(expected), name
        if name != "Project":  # Mediana's own, whose defaults are placeholders for no text
            assert all(found[name][argument] in as_in_r(default) for argument, default in expected.items()), name


@needs_r
def test_the_workloads_with_one_line_changed(rscript, monkeypatch):
    monkeypatch.setenv("RETICULATE_PYTHON", "/some/other/python")
    texts = {name: (FOLDER / f"{name}.R").read_text() for name in WORKLOADS}
    assert all("library(Mediana)" in text for text in texts.values())
    done = rscript(
        "".join(
            text.replace("library(Mediana)", "library(medianapy)") + f'\nfile.rename("results.csv", "{name}.csv")\n'
            for name, text in texts.items()
        )
    )
    assert "masked" not in done.stderr and done.stderr.count("Warning message:") == 1 and "Poisson" in done.stderr
    for name in WORKLOADS:
        os.rename(f"{name}.csv", "results.csv")
        assert_wrote_the_table_of_r(name)


@needs_r
def test_knitr_renders_the_same_notebook(rscript):
    models = (CHECKS / "common.R").read_text()
    for package in ("Mediana", "medianapy"):
        chunk = models.replace("library(Mediana)", f"library({package})")
        Path(f"{package}.Rmd").write_text(
            f"```{{r, include=FALSE}}\n{chunk}```\n\n```{{r}}\nknitr::kable(summary(CSE(normal, two, power, few)))\n"
            "runif(1)\n```\n"
        )
        rscript(f'knitr::knit("{package}.Rmd")')
    assert "|Power" in Path("Mediana.md").read_text() == Path("medianapy.md").read_text()


@needs_r
def test_a_warning_in_a_loop_is_shown_once(rscript):
    loop = 'for (i in 1:60) AdjustPvalues(c(0.001, 0.3), "StepDownDunnettAdj", parameters(n = 90))'
    assert rscript(f"library(medianapy)\n{loop}\n{loop}").stderr.count("with two doses") == 2


@needs_r
def test_a_python_that_is_gone_is_named(rscript, library, tmp_path, monkeypatch):
    shutil.copytree(library, tmp_path / "moved")
    (tmp_path / "moved" / "medianapy" / "python").write_text("/no/such/python\n")
    monkeypatch.setenv("R_LIBS", str(tmp_path / "moved"))
    assert "Run again: mediana install-r" in rscript('try(medianapy::AdjustPvalues(0.1, "HolmAdj"))').stderr


@needs_r
def test_r_cmd_check_passes(tmp_path):
    installing.copy_package(tmp_path)
    # The check would otherwise ask a package repository about circular dependencies.
    (tmp_path / "empty" / "src" / "contrib").mkdir(parents=True)
    (tmp_path / "empty" / "src" / "contrib" / "PACKAGES").touch()
    (tmp_path / "profile").write_text(f"options(repos = c(CRAN = '{(tmp_path / 'empty').as_uri()}'))\n")
    options = {"cwd": tmp_path, "capture_output": True, "text": True}
    options["env"] = os.environ | {"R_PROFILE_USER": str(tmp_path / "profile")}
    subprocess.run(["R", "CMD", "build", "medianapy"], check=True, **options)
    done = subprocess.run(["R", "CMD", "check", "--no-manual", next(tmp_path.glob("*.tar.gz"))], **options)
    assert "Status: OK" in done.stdout, done.stdout


def test_messages_are_spelt_as_in_r_but_for_the_users_own_words():
    said = "Power (None, my_label): n_sims is None; by_look() shows 'max_time'. It's max_information=True."
    assert (
        in_r_spelling(said)
        == "Power (None, my_label): n.sims is NA; by_look() shows 'max_time'. It's max.information=TRUE."
    )


def test_both_ends_speak_one_protocol():
    assert f"PROTOCOL <- {service.PROTOCOL}L" in (installing.PACKAGE / "R" / "engine.R").read_text()


leaves = st.none() | st.booleans() | st.text() | st.floats(allow_nan=False)


@given(st.recursive(leaves, lambda inner: st.lists(inner) | st.dictionaries(st.text(min_size=1), inner, min_size=1)))
def test_plain_values_survive_the_crossing(value):
    assert messages.read(messages.written(value)) == value


def test_arrays_cross_flat_with_their_gaps():
    np.testing.assert_array_equal(messages.read(messages.written(np.array([[1, np.nan], [3, 4]]))), [1, np.nan, 3, 4])
