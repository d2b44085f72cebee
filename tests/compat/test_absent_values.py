"""What a script is told of a column that is not there, and what is refused where R's result would be a guess."""

import contextlib

import pytest

from r_compat.running import ScriptFailure, run_script
from r_compat.runtime.core.calling import BUILTINS
from r_compat.runtime.library import domains


def run(folder, script, content="dose,n\n1,20\n2,30\n"):
    (folder / "doses.csv").write_text(content)
    (folder / "script.R").write_text(f'd <- read.csv("doses.csv")\n{script}\n')
    with contextlib.chdir(folder):
        run_script(folder / "script.R")


@pytest.mark.parametrize("use", ["d$Dose", 'd[["Dose"]]', 'd[1, "Dose"]', "d[d$n > 20, ]$Dose"])
def test_null_comes_with_one_warning(tmp_path, capsys, use):
    run(tmp_path, f"for (k in 1:2) print(tryCatch({use}, warning = function(w) 0))")
    printed = capsys.readouterr()
    assert printed.out == "NULL\nNULL\n"
    assert printed.err.count("doses.csv has no column 'Dose'. Its columns are: 'dose', 'n'. Did you mean 'dose'?") == 1


@pytest.mark.parametrize(
    "script",
    ["if (is.null(d$w)) d$w <- 1", 'x <- !is.null(d[["w"]])', "d$w[1:2] <- 1", "x <- d$do", "x <- data.frame(a = 1)$b"],
)
def test_probing_is_quiet(tmp_path, capsys, script):
    run(tmp_path, script)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "use",
    [
        'd[, "Dose"]',
        'd[c("n", "Dose")]',
        "with(d, Dose)",
        "subset(d, Dose > 1)",
        "aggregate(n ~ Dose, d, sum)",
        'merge(d, d, by = "Dose")',
    ],
)
def test_errors_list_the_columns(tmp_path, use):
    with pytest.raises(ScriptFailure, match=r"no column 'Dose'\. Its columns are: 'dose', 'n'"):
        run(tmp_path, use)


@pytest.mark.filterwarnings("ignore::mediana_py.MedianaWarning")
@pytest.mark.parametrize(("first", "advice"), [("sep=,", "sep= line"), ("Doses,", "title"), ("Doses", "title")])
def test_a_line_above_the_header_is_named(tmp_path, first, advice):
    with pytest.raises(ScriptFailure, match=advice):
        run(tmp_path, 'd[, "dose"]', f"{first}\ndose,n\n1,20\n2,30\n")


@pytest.mark.parametrize(
    "call",
    [
        "sum(1, na.rm = NULL)",
        "d + NULL",
        "cbind(1, stringsAsFactors = FALSE)",
        "print(d, row.n = FALSE)",
        "all.equal(1, 2, scale = 9)",
    ],
)
def test_what_r_reads_in_its_own_way_is_refused(tmp_path, call):
    with pytest.raises(ScriptFailure, match="is not supported"):
        run(tmp_path, call)


def test_a_sep_line_above_a_wide_table_is_named(tmp_path):
    with pytest.raises(ScriptFailure, match="sep= line, above the columns a, b, c, d; give skip = 1"):
        run(tmp_path, "", "sep=,\na,b,c,d\n1,2,3,4\n")


@pytest.mark.filterwarnings("default::mediana_py.MedianaWarning")
def test_a_row_of_totals_is_pointed_out(tmp_path, capsys):
    run(tmp_path, "", "arm,n\nA,20\nB,30\nTotal,50\n")
    assert "'Total', looks like a total" in capsys.readouterr().err


def test_every_rule_names_a_parameter_and_known_sorts():
    for names, parameters, sorts in (*domains._R_STOPS, *domains._UNSUPPORTED, *domains._UNSUPPORTED_UNLESS_EMPTY):
        assert set(sorts.split()) <= domains._SORTS.keys()
        for name in names.split():
            assert set(parameters.split()) & {*BUILTINS[name].formals, "..."}, name


@pytest.mark.parametrize(
    ("call", "draws"),
    [
        ('rank(d$n, ties.method = "random")', True),
        ('rank(d$n, TRUE, "r")', True),
        ('rank(d$n, ties = c("random", "min")[1])', True),
        ('sapply(d, rank, ties.method = "random")', True),
        ("rank(d$n)", False),
        ('rank(d$n, ties.method = "min")', False),
        ('rank(d$n, ties.method = c("max", "min")[1])', False),
        ('rank(c(d$n, nchar("random")))', False),
    ],
)
def test_only_random_ranks_cannot_be_evaluated_early(tmp_path, call, draws):
    refused = pytest.raises(ScriptFailure, match="only when the function uses it")
    with refused if draws else contextlib.nullcontext():
        run(tmp_path, f"f <- function(a) runif(1) + a\nx <- f({call})")
