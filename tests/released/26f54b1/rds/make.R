# How release 26f54b1 wrote the files beside this one: its formals, and version 1 of its stored objects.
library(medianapy)

exports <- sort(getNamespaceExports("medianapy"))
formals <- lapply(setNames(nm = exports), function(name) lapply(formals(getExportedValue("medianapy", name)), deparse))
dput(formals, "formals.txt")

stored <- function(data, analysis, evaluation, own = list()) {
  settings <- SimParameters(n.sims = 6, seed = 42)
  presentation <- PresentationModel() + Project(username = "A. Statistician", title = "Stored trial") +
    Section(by = "outcome.parameter") + Table(by = "sample.size") + CustomLabel("outcome.parameter", "Hopeful")
  objects <- list(
    data = data, analysis = analysis, evaluation = evaluation, presentation = presentation, settings = settings,
    data.stack = DataStack(data, settings), analysis.stack = AnalysisStack(data, analysis, settings),
    results = CSE(data, analysis, evaluation, settings)
  )
  list(
    objects = objects, own = own,
    summary = summary(objects$results),
    patients = ExtractDataStack(objects$data.stack, data.scenario = 1, sample.id = "T", simulation.run = 2),
    analyses = ExtractAnalysisStack(objects$analysis.stack, data.scenario = 1, simulation.run = 2)
  )
}
evaluation <- EvaluationModel() +
  Criterion("Power", "MarginalPower", tests("First", "Second"), par = parameters(alpha = 0.1), labels = c("1", "2")) +
  Criterion("Mean", "MeanSumm", statistics = statistics("S"), labels = "S")

data <- DataModel() + OutcomeDist("ExpoDist", "event") + SampleSize(c(20, 25)) +
  Design(6, "UniformDist", followup.period = 12, dropout.dist = "ExpoDist", dropout.dist.par = parameters(rate = 0.01)) +
  Sample("P", parameters(parameters(rate = 0.2))) + Sample("T", parameters(parameters(rate = 0.11)))
analysis <- AnalysisModel() + Test("First", "LogrankTest", samples("P", "T")) +
  Test("Second", "LogrankTest", samples("P", "T"), parameters(larger = FALSE)) +
  Statistic("S", "EventCountStat", samples("P", "T")) + MultAdjProc(NA) +
  MultAdjProc("HolmAdj", parameters(weight = c(0.75, 0.25)))
saveRDS(stored(data, analysis, evaluation), "built-in.rds")

ShiftedDist <- function(parameter) {
  if (parameter[[1]] == "description") return(list(list(shift = "shift"), list("Shifted gamma")))
  rgamma(parameter[[1]], 2) + parameter[[2]]$shift
}
RankTest <- function(sample.list, parameter) {
  if (parameter[[1]] == "Description") return(list("Own rank test"))
  wilcox.test(sample.list[[1]][, "outcome"], sample.list[[2]][, "outcome"], alternative = "less")$p.value
}
data <- DataModel() + OutcomeDist("ShiftedDist") + SampleSize(c(10, 14)) +
  Sample("P", parameters(parameters(shift = 0))) + Sample("T", parameters(parameters(shift = 0.8)))
analysis <- AnalysisModel() + Test("First", "RankTest", samples("P", "T")) + Test("Second", "TTest", samples("P", "T")) +
  Statistic("S", "MeanStat", samples("T")) + MultAdjProc("SidakAdj")
saveRDS(stored(data, analysis, evaluation, list(ShiftedDist = ShiftedDist, RankTest = RankTest)), "own-functions.rds")
