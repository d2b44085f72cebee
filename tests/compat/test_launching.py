"""`mediana run` in real R: however the script was saved, and whatever the user's start-up files do."""

import os
from pathlib import Path

import pytest

from r_compat.rscript import installing

pytestmark = pytest.mark.r("reticulate")
ENGINE = "environmentName(environment(Mediana::CSE))"
FINDS_ITSELF = """#!/usr/bin/env Rscript
file <- sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))
main <- function() writeLines(c(file, utf8ToInt("ü"), commandArgs(trailingOnly = TRUE)))
if (sys.nframe() == 0) main()"""


def small_package(folder, name, code):
    (folder / "R").mkdir(parents=True)
    (folder / "DESCRIPTION").write_text(f"Package: {name}\nVersion: 0.0.1\n")
    (folder / "NAMESPACE").write_text("exportPattern('.')\n")
    (folder / "R" / "code.R").write_text(code + "\n")
    return folder


@pytest.fixture
def own_library(tmp_path, monkeypatch):
    (library := tmp_path / "own library").mkdir()
    monkeypatch.setenv("R_LIBS", os.pathsep.join(filter(None, [str(library), os.environ.get("R_LIBS")])))
    return library


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_a_script_saved_on_windows_is_at_the_top_level_and_knows_its_path(mediana, encoding):
    (script := Path("my trials", "s.R")).parent.mkdir()
    script.write_text(FINDS_ITSELF, encoding=encoding, newline="\r\n")
    arguments = ["-e", 'a "b" & %c%', "--version"]
    result = mediana("run", script, "--with-r", "--", *arguments)
    assert (result.code, result.out.splitlines()) == (0, [str(script), "252", *arguments])


def test_the_engine_is_in_place_beside_a_profile_that_renviron_names(mediana):
    Path(".Renviron").write_text("R_PROFILE_USER=mine.R\nSITE=Basel\n")
    Path("mine.R").write_text("library(Mediana)\ngreeting <- 'hello'\n")
    Path("s.R").write_text(f"""state <- function() cat({ENGINE}, greeting, Sys.getenv("SITE"), "")
state()
worker <- parallel::makeCluster(1)
cat(parallel::clusterCall(worker, function(state) capture.output(state()), state)[[1]])
parallel::stopCluster(worker)""")
    result = mediana("run", "s.R")
    assert result[:2] == (0, "medianapy hello Basel " * 2) and "on our engine" in result.err


@pytest.mark.parametrize(
    "profile",
    [
        "if (nzchar(Sys.getenv('MEDIANA_RUN'))) quit(status = 0)",
        "options(error = function() NULL); unlink(file.path(Sys.getenv('MEDIANA_RUN', 'none'), 'library/*'), TRUE)",
    ],
)
def test_with_no_engine_nothing_runs_and_none_is_claimed(mediana, profile):
    Path(".Rprofile").write_text(profile + "\n")
    Path("s.R").write_text(f"cat({ENGINE})")
    result = mediana("run", "s.R")
    assert result[:2] == (1, "") and "Nothing was run" in result.err and "on our engine" not in result.err


def test_a_package_that_the_script_installs_is_kept(mediana, own_library):
    small_package(Path("tiny"), "tiny", "answer <- 42")
    Path("s.R").write_text('install.packages("tiny", repos = NULL, type = "source", quiet = TRUE); cat(tiny::answer)')
    assert mediana("run", "s.R")[:2] == (0, "42") and (own_library / "tiny" / "DESCRIPTION").exists()


@pytest.mark.parametrize("profile", ["", "library(medianapy)"])
def test_another_installed_medianapy_is_not_used(mediana, own_library, profile):
    installing._install(small_package(Path("old"), "medianapy", "AdjustPvalues <- function(...) 'old'"), own_library)
    Path(".Rprofile").write_text(profile + "\n")
    Path("s.R").write_text("library(medianapy); cat(names(formals(AdjustPvalues))[1])")
    assert mediana("run", "s.R", "--with-r")[:2] == (0, "pval")
