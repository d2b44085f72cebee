"""Scripts on machines unlike this one: with another long double, or a small stack."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from r_compat.translate.program import translate

COMMAND = "from r_compat.cli import main; main()"
AS_WINDOWS = f"import numpy, numba, pandas, scipy.stats; numpy.longdouble = numpy.float64; {COMMAND}"
posix = pytest.mark.skipif(os.name != "posix", reason="needs ulimit and signals")
deep_lists = pytest.mark.skipif(sys.version_info >= (3, 13), reason="Python overruns its stack in freeing them")


def on_small_stack(*arguments):
    command = ["sh", "-c", 'ulimit -s 1024; exec "$@"', "-", sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def run(folder, text):
    (folder / "s.R").write_text(text)
    return on_small_stack("-c", COMMAND, "run", "--without-r", folder / "s.R")


@pytest.mark.r
def test_a_short_long_double_gives_the_digits_of_r():
    script = Path(__file__).with_name("programs") / "precision.R"
    ours = subprocess.check_output([sys.executable, "-c", AS_WINDOWS, "run", "--without-r", script], text=True)
    assert ours.split() == subprocess.check_output(["Rscript", script], text=True).split()


@posix
@pytest.mark.parametrize(
    "text",
    [
        "f <- function(n) f(n + 1); f(1)",
        "f <- function(n) sapply(n, function(k) do.call(f, list(k))); f(1)",
        pytest.param("x <- 1; for (k in 1:6000) x <- list(x); unlist(x)", marks=deep_lists),
    ],
)
def test_runaway_recursion_is_an_error_at_its_line(tmp_path, text):
    done = run(tmp_path, text)
    assert done.returncode == 1 and "s.R:1: the script's functions call each other too deeply" in done.stderr


@posix
def test_deep_recursion_and_long_chains_run(tmp_path):
    lines = [
        "f <- function(n) if (n == 0) 0 else 1 + f(n - 1); f(4900)",
        'g <- function(n) if (n == 0) stop("bottom") else sapply(n - 1, g); tryCatch(g(900), error = conditionMessage)',
        "x <- 1L; x" + " + x" * 595,
        "x" + " %% 3" * 190,
    ]
    done = run(tmp_path, "\n".join(lines))
    assert done.stdout == '[1] 4900\n[1] "bottom"\n[1] 596\n[1] 1\n', done.stderr


@posix
@deep_lists
def test_a_deep_list_can_be_read(tmp_path):
    done = run(tmp_path, "x <- 7; for (k in 1:2000) x <- list(x); identical(x, x); unlist(x)")
    assert done.stdout == "[1] TRUE\n[1] 7\n", done.stderr


@posix
def test_a_translation_is_as_safe(tmp_path):
    (tmp_path / "s.R").write_text("f <- function(n) if (n == 0) 0 else 1 + f(n - 1); f(4900); f(-1)")
    (tmp_path / "s.py").write_text(translate(tmp_path / "s.R").source)
    done = on_small_stack(tmp_path / "s.py")
    assert (done.returncode, done.stdout) == (1, "[1] 4900\n") and "nested more than 5,000 deep" in done.stderr


@posix
def test_an_interrupt_stops_a_deep_call_and_unwinds_it(tmp_path):
    (tmp_path / "s.R").write_text(
        'f <- function(n) if (n) f(n - 1) else tryCatch({ cat("in\\n"); repeat n <- n + 1 }, finally = cat("out\\n"))\n'
        "f(500)"
    )
    hearing = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler); {COMMAND}"
    command = [sys.executable, "-u", "-c", hearing, "run", "--without-r", tmp_path / "s.R"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "in\n"
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[0] == "out\n" and process.returncode
        finally:
            process.kill()
