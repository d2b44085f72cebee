"""Translations read from left to right, with Python's own matching of arguments, and still mean what R does."""

import contextlib
import io
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from r_compat.translate.program import translate

F = "f <- function(a, b, z = 3, ...) c(a, b, z, ...)\n"
X = "x <- list(a = list(list(values = 1:3, names = diag(2))), dim = list(kind = 2)); k <- 'a'\n"
WRITTEN = {
    X + "x$a[[1]]$val[-1]": "r.path(x, 'a', [1], 'val', r.at(-1))",
    X + "x[[k]][[1]]$names[1, , drop = FALSE]": "r.path(x, [k], [1], 'names', r.at(1, r.ALL, drop=False))",
    X + "x[['di']]$kind; x[[c(1, 1)]]$names[[2, 2]]": "r.path(x, [[1, 1]], 'names', [2, 2])",
    X + "y <- x; x$a[[1]]$b[2] <- 5; x$a[[1]]$b; y$a[[1]]$b": "r.set_path(x, 'a', [1], 'b', r.at(2), value=5)",
    X + "x$a[[1]]$names <- NULL; names(x$a[[1]])[1] <- 'z'; x$a": "r.set_path(x, 'a', [1], 'names', value=r.NULL)",
    X + "g <- function() x$dim$kind <<- 4; x$dim$b <- g(); x$dim": "value_2 = g()",
    X + "i <- function() { cat('i'); 1 }; x$a[[i()]]$b <- 1": "r.set_item(",
    "p <- c(3, 4, 5); p[-1][2]": "r.path(p, r.at(-1), r.at(2))",
    "m <- Mediana::Sample('P', list(list(sd = 2))); list(m)[[1]]$outcome.par[[1]]$sd": "[1], 'outcome.par', [1], 'sd')",
    F + "f(a = 1, 2)": "f(a=1, b=2)",
    F + "f(b = 1, 2)": "f(2, b=1)",
    F + "f(4, 5, z = 1, a = 2, 6)": "f(2, 4, 1, 5, 6)",
    F + "f(a = runif(1), runif(1), runif(1))": "f(a=r.runif(1), b=r.runif(1), z=r.runif(1))",
    F + "f(a = runif(1), runif(1), 1, runif(1))": "f(r.runif(1), r.runif(1), 1, r.runif(1))",
    F + "g <- function(...) f(a = 1, 2, ...); g(b = 5)": "f(r.named('a', 1), 2, *dots)",
    "f <- function(n.a, n_a) n.a - n_a; f(n.a = 1, 2)": "f(**{'n.a': 1}, n_a=2)",
    "seq(from = 1, 9, by = 4)": "r.seq(from_=1, to=9, by=4)",
    "lapply(FUN = round, list(1.26), 1)": "r.lapply(r.list(1.26), r.round, 1)",
    "rnorm(mean = runif(1), sample(3, 1))": "r.rnorm(r.sample(3, 1), mean=r.runif(1))",
    "n <- 1:2; p <- round(n / 3, 2); data.frame(n, p, z = 0)": "r.data_frame(n=n, p=p, z=0)",
    "n <- 1:2; m <- diag(2); data.frame(m, n)": "r.data_frame(*r.by_name(m=m), n=n)",
    "n <- 1:4; dim(n) <- c(2, 2); data.frame(n)": "r.by_name(n=n)",
    "n <- 1:2; f <- function() n <<- diag(2); f(); data.frame(n)": "r.by_name(n=n)",
    "n <- 1:2; with(list(n = diag(2)), data.frame(n))": "r.by_name(n=",
    "n <- 1:2; cbind(n, n)": "r.cbind(*r.by_name(n=n), n=n)",
    "dnn <- 1:2; table(dnn)": "r.by_name(dnn=dnn)",
    "out <- NULL; for (n in 1:2) out <- rbind(out, data.frame(n)); out": "r.rbind(out, r.data_frame(n=n))",
    "for (n in 1:2) n; f <- function(n) n + 1; f(1)": "def f(n):",
}


def printed(path):
    translation, output = translate(path), io.StringIO()
    assert not translation.problems
    with contextlib.redirect_stdout(output):
        exec(translation.compiled(), {})
    return output.getvalue()


@pytest.mark.parametrize("text", WRITTEN, ids=lambda text: text.split("\n")[-1])
def test_is_written_plainly(tmp_path, text):
    (tmp_path / "s.R").write_text(text)
    assert WRITTEN[text] in translate(tmp_path / "s.R").source


@pytest.mark.r
def test_each_prints_what_r_does(tmp_path):
    files = [tmp_path / f"{number}.R" for number in range(len(WRITTEN))]
    for file, text in zip(files, WRITTEN):
        file.write_text(f"set.seed(1)\n{text}\n")
    driver = "for (file in commandArgs(TRUE)) { source(file, print.eval = TRUE); cat('@') }"
    expected = subprocess.run(["Rscript", "-e", driver, *files], capture_output=True, text=True, check=True).stdout
    assert dict(zip(WRITTEN, map(printed, files))) == dict(zip(WRITTEN, expected.split("@")))


@given(st.permutations("abcd"), st.sets(st.sampled_from("abcd")), st.integers(0, 2))
def test_python_alone_matches_the_arguments_as_r_does(tmp_path_factory, order, named, extra):
    """R gives the unnamed arguments to the parameters that are left, in order."""
    left = iter(sorted(set("abcd") - named))
    written = [f"{name} = '{name}'" if name in named else f"'{next(left)}'" for name in order] + ["'e'"] * extra
    path = tmp_path_factory.getbasetemp() / "order.R"
    path.write_text(f"f <- function(a, b, c, d, ...) 1\nx <- f({', '.join(written)})")
    names = {"f": lambda a, b, c, d, *dots: a + b + c + d + "".join(dots)}
    exec(translate(path).source.splitlines()[-1], names)
    assert names["x"] == "abcd" + "e" * extra
