"""`mediana run` and `validate` choose between the translator and real R. Each `.out` in scripts/ is what R printed."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).with_name("scripts")
needs_r = pytest.mark.r("reticulate", "dplyr", "ggplot2")
MODELS = (Path(__file__).with_name("medianapy") / "common.R").read_text()
WRAPPED = """
suppressMessages({library(dplyr); library(survival)})
results <- Mediana::CSE(normal, two + MultAdjProc("HolmAdj"), power, SimParameters(n.sims = 30, seed = 5))
summary(results) %>% group_by(test.statistic) %>% summarise(best = max(result)) %>% as.data.frame()
stack <- DataStack(normal, few)
arms <- bind_rows(lapply(stack$data.set[[1]]$data.scenario[[4]]$sample, `[[`, "data"), .id = "arm")
survdiff(Surv(exp(outcome)) ~ arm, arms)
save.image("all.RData")
rm(results); load("all.RData")
Mediana::AdjustPvalues(runif(3) / 20, "HommelAdj")
"""


def script(text, name="s.R"):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return name


@pytest.fixture
def no_r(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("R_HOME", raising=False)


@pytest.mark.parametrize(
    "name", ["dunnett_single_name.R", "mvtnorm_calls.R", "notebook.Rmd", "rank_random_ties.R", "unused_library.R"]
)
def test_without_r_a_script_prints_what_r_prints(mediana, no_r, name):
    assert mediana("run", SCRIPTS / name)[:2] == (0, (SCRIPTS / name).with_suffix(".out").read_text())


def test_a_null_column_stops_as_in_r(mediana, no_r):
    result = mediana("run", SCRIPTS / "dataframe_null_column.R")
    assert result[:2] == (1, "") and "arguments imply differing number of rows: 1, 0" in result.err


@needs_r
def test_r_is_chosen_when_it_is_needed_and_one_line_says_so(mediana):
    result = mediana("run", SCRIPTS / "tidy_sweep.R")
    assert result[:2] == (0, (SCRIPTS / "tidy_sweep.out").read_text()) and Path("power.pdf").exists()
    assert result.err.startswith("Running in R, on our engine, because of ") and result.err.count("\n") == 1


@needs_r
def test_a_script_in_other_packages_prints_what_it_does_on_mediana(mediana):
    expected = subprocess.run(["Rscript", script(MODELS + WRAPPED)], capture_output=True, text=True, check=True).stdout
    assert "Chisq=" in expected and mediana("run", "s.R")[:2] == (0, expected)


@needs_r
def test_qualified_calls_are_served_and_options_apply(mediana):
    text = """library(medianapy)
cat(Mediana::AdjustPvalues(0.1, "SidakAdj"), SimParameters(5, 1)$n.sims, commandArgs(TRUE), from.profile)
quit(status = 3)"""
    Path(".Rprofile").write_text("from.profile <- 'mine'\n")
    assert mediana("run", script(text), "a b", "--with-r", "--n-sims", 70) == (3, "0.1 70 a b mine", "")


@needs_r
def test_a_late_change_to_r_repeats_no_output_and_no_writing(mediana):
    Path("log.txt").write_text("earlier\n")
    text = r"""cat("started\n")
cat("line\n", file = "log.txt", append = TRUE)
cat(dir.create("out"), file.exists("out/a.txt"), "\n")
writeLines("a", "out/a.txt")
print(unname(quantile(1:4, 0.5, type = 1)))"""
    result = mediana("run", script(text))
    assert result[:2] == (0, "started\nTRUE FALSE \n[1] 2\n") and "s.R:5" in result.err
    assert Path("log.txt").read_text() == "earlier\nline\n"


@needs_r
def test_a_notebook_in_another_code_page_fails_at_its_own_line_in_r(mediana):
    Path("book").mkdir()
    text = "Текст\n\n```{r}\ncat('доза', basename(getwd()))\n```\n\n```{r}\nstop('no')\n```\n"
    command = [sys.executable, "-m", "r_compat.cli", "run", script(text.encode("cp1251"), "book/n.Rmd")]
    done = subprocess.run([*command, "--with-r", "--encoding", "cp1251"], capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stdout, done.stderr) == (1, "доза book", "book/n.Rmd:8: no\n")


@needs_r
def test_an_interrupt_ends_r_too(tmp_path):
    text = MODELS + 'cat("started\\n"); CSE(normal, two, power, SimParameters(1e9, 1)); cat("went on")'
    command = [sys.executable, "-m", "r_compat.cli", "run", script(text, tmp_path / "s.R"), "--with-r"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "started\n"
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert process.returncode and out == "" and "Traceback" not in err


def test_with_no_r_the_refusal_says_what_to_install(mediana, no_r):
    for options in ([], ["--with-r"]):
        result = mediana("run", SCRIPTS / "tidy_sweep.R", *options)
        assert result[:2] == (1, "") and "apt-get install r-base-core r-cran-mediana r-cran-reticulate" in result.err
    assert "r-cran-dplyr" in mediana("run", SCRIPTS / "tidy_sweep.R").err
    assert "R was not found" in mediana("install-r").err


def test_the_translator_can_be_insisted_on(mediana):
    result = mediana("run", SCRIPTS / "tidy_sweep.R", "--without-r")
    assert result[:2] == (1, "") and result.err.endswith("Nothing was run.\n")


@needs_r
def test_a_script_that_needs_r_is_validated(mediana):
    text = (MODELS + WRAPPED).replace("library(Mediana)", "library(medianapy)")
    result = mediana("validate", script(text))
    assert result.code == 0 and "PASSED: of 3 results, 3 agree" in result.out and "with medianapy" in result.out


@needs_r
def test_in_a_validation_medianapy_is_not_compared_with_itself(mediana):
    text = 'medianapy::AdjustPvalues(c(0.001, 0.3), "StepDownDunnettAdj", list(n = 90))'
    assert "R's defect: step-down-two-doses" in mediana("validate", script(text), "--with-r").out


@needs_r
def test_a_validation_sees_past_caches_forks_and_its_own_files(mediana):
    Path("log.txt").write_text("earlier\n")
    text = r"""if (!file.exists("cache.rds")) saveRDS(AdjustPvalues(c(0.01, 0.02), "HolmAdj"), "cache.rds")
cat("line\n", file = "log.txt", append = TRUE)
dir.create("out"); write.csv(data.frame(p = c(0.01, 0.03)), "out/p.csv"); save.image()
parallel::mclapply(1:2, function(k) AdjustPvalues(read.csv("out/p.csv")$p * k, "HommelAdj"), mc.cores = 2)"""
    assert "PASSED: of 3 results, 3 agree" in mediana("validate", script(text)).out
    assert Path("log.txt").read_text() == "earlier\nline\n" and Path("cache.rds").exists()


def test_a_function_that_a_built_in_hides_is_pointed_out(mediana, no_r):
    result = mediana("run", SCRIPTS / "own_function_ignored.R")
    assert result.code == 0 and "0.123" not in result.out and "0.777" not in result.out
    assert all(f"Your function {name} is not used" in result.err for name in ("TTest", "MarginalPower"))
