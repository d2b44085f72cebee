"""A script that uses more than Mediana has prints the same when translated as in R, or is handed to R."""

from pathlib import Path

import pytest

from r_compat.running import BeyondTranslator, run_script

MODELS = """library(Mediana)
arm <- function(id, mean) Sample(id = id, outcome.par = parameters(parameters(mean = mean, sd = 1)), share = 1)
d <- DataModel() + OutcomeDist(outcome.dist = "NormalDist") + SampleSize(200) + arm("P", 0) + arm("T", 0.4)
looks <- list(Look("IA", patients = 100), Look("FA", patients = 200, max.time = NA))
a <- AnalysisModel() + looks + Test(id = "T", samples = samples("P", "T"), method = "TTest") +
  Statistic("S", "MeanStat", samples("T"), looks = "IA") + MultAdjProc(proc = "GroupSequentialAdj", id = "OBF")
e <- EvaluationModel() + Criterion("Pw", "MarginalPower", tests("T"), labels = "T", par = parameters(alpha = 0.025)) +
  Criterion("Mean", "MeanSumm", statistics = statistics("S"), labels = "S")
few <- SimParameters(n.sims = 50, proc.load = 1, seed = 1)
r <- CSE(d, a, e, few)
"""
ALIKE = """summary(r)
names(r); class(r); r$analysis.scenario.grid; r$sim.parameters$n.sims
stack <- AnalysisStack(d, a, few)
ExtractAnalysisStack(stack, simulation.run = 2)$analysis.set[[1]][[1]]$result$tests
summary(CSE(d, stack, e, few))
head(DataStack(d, few)$data.set[[2]]$data.scenario[[1]]$sample[[2]]$data, 2)
runif(1)
"""
ONLY_IN_R = [
    "r",
    "list(r)",
    "r$engine",
    "r$bounds",
    "as.data.frame(r)",
    "by_look(r)",
    "plot(r)",
    "r$analysis.structure$test",
    "a",
    "d$samples",
    "class(looks[[1]])",
    "MultAdjStrategy(MultAdjProc('HolmAdj'), id = 'Holm')",
    "library(medianapy); GroupSequential(2)",
]


@pytest.mark.parametrize("line", ONLY_IN_R)
def test_what_would_differ_is_handed_to_r(tmp_path, capsys, line):
    (tmp_path / "s.R").write_text(MODELS + line)
    with pytest.raises(BeyondTranslator, match=r"s\.R:11"):
        run_script(tmp_path / "s.R", before_writing=lambda path: None)
    assert capsys.readouterr().out == ""


def test_without_r_a_model_still_prints_and_a_note_says_that_r_differs(mediana):
    Path("s.R").write_text(MODELS + "a")
    result = mediana("run", "s.R", "--without-r")
    assert result.code == 0 and "Look(" in result.out and "in R, with medianapy" in result.err


@pytest.mark.r("reticulate")
def test_the_rest_is_alike_on_both_routes(mediana):
    Path("s.R").write_text(MODELS + ALIKE)
    translated = mediana("run", "s.R")
    assert (translated.code, translated.err) == (0, "") and mediana("run", "s.R", "--with-r") == translated


@pytest.mark.r("reticulate")
def test_in_r_every_name_is_found_and_masks_nothing(mediana):
    Path("s.R").write_text("""attach(list(Dunnett = "another package's"), pos = length(search()) - 1L, name = "other")
Spending <- "mine"
library(Mediana)
own <- c("Dunnett", "Spending")
served <- function(name) identical(get(name), getExportedValue("medianapy", name))
lacking <- Filter(Negate(served), setdiff(getNamespaceExports("medianapy"), own))
cat(c(Dunnett, Spending, lacking, is.function(by_look)))""")
    assert mediana("run", "s.R")[:2] == (0, "another package's mine TRUE")
