library(Mediana)
data <- DataModel() + OutcomeDist("NormalDist") + SampleSize(c(10, 15)) +
  Sample("A", parameters(parameters(mean = 0, sd = 1))) + Sample("B", parameters(parameters(mean = 1, sd = 1)))
analysis <- AnalysisModel(Test("T", "TTest", samples("A", "B")), Statistic("M", "MeanStat", samples("B")))
evaluation <- EvaluationModel() + Criterion("P", "MarginalPower", tests("T"), labels = "T", par = parameters(alpha = 0.025)) +
  Criterion("S", "MeanSumm", statistics = statistics("M"), labels = "M")
results <- CSE(data, analysis, evaluation, SimParameters(n.sims = 20, seed = 5))
summary(results); runif(2); names(results); results$sim.parameters; results$analysis.scenario.grid
results$data.structure$sample.size.set; results$analysis.structure$test[[1]]$id; class(results)
results$simulation.results$result <- round(results$simulation.results$result, 1); summary(results)$result
stack <- DataStack(data, SimParameters(4, 9)); length(stack$data.set); stack$data.scenario.grid
head(stack$data.set[[2]]$data.scenario[[1]]$sample[[2]]$data, 2); stack$data.set[[2]]$data.scenario[[1]]$sample[[2]]$id
for (j in 1:4) stack$data.set[[j]]$data.scenario[[2]]$sample[[2]]$data$outcome[1:5] <- 100
summary(CSE(stack, analysis, evaluation, SimParameters(4, 9)))$result
ExtractDataStack(stack, 2, "B", 3)$data.set[[1]]$data.scenario[[1]]$sample[[1]]$data$outcome
analysed <- AnalysisStack(data, analysis, SimParameters(4, 9)); analysed$analysis.set[[3]][[2]]
ExtractAnalysisStack(analysed, 1, 2)$analysis.set[[1]][[1]]$result$tests

library(Mediana)
Skewed <- function(parameter) {
  if (parameter[[1]] == "description") return(list(list(shift = "shift"), list("Skewed")))
  n <- parameter[[1]]
  cbind(parameter[[2]]$shift + rlnorm(n), sample(0:1, n, replace = TRUE))
}
Permutation <- function(sample.list, parameter) {
  call <- (parameter[[1]] == "Description")
  if (call == FALSE | is.na(call)) {
    x <- sample.list[[1]][, "outcome"]; y <- sample.list[[2]][, "outcome"]
    x <- x[stats::complete.cases(x)]; y <- y[!is.na(y)]
    gaps <- replicate(parameter[[2]]$n.perm, { z <- sample(c(x, y)); mean(z[-seq_along(x)]) - mean(z[seq_along(x)]) })
    result <- mean(gaps >= mean(y) - mean(x) - 1e-9)
  } else result <- list("Permutation test")
  return(result)
}
late.entry <- function(sample.list, parameter) if (is.na(parameter[[2]])) max(sample.list[[1]]$patient.start.time) + runif(1)
late_entry <- function(sample.list, parameter) -1
Halved <- function(p, par) pmin(1, p / par[[2]]$by)
average.p <- function(test.result, statistic.result, parameter) c(colMeans(test.result), is.na(statistic.result), parameter)
arm <- function(name, shift) Sample(list(name, paste(name, 2)), parameters(parameters(shift = shift), parameters(shift = 0)))
data <- Reduce(`+`, Map(arm, c("A", "B"), 0:1), DataModel() + OutcomeDist("Skewed") + SampleSize(c(8, 6))) +
  Design(6, "UniformDist", followup.period = 3, dropout.dist = "ExpoDist", dropout.dist.par = parameters(rate = 0.03))
analysis <- AnalysisModel() + Test("T", "Permutation", samples("A", "B"), parameters(n.perm = 9)) +
  Statistic("L", "late.entry", samples(c("A 2", "B 2"))) + Statistic("M", "late_entry", samples("A")) +
  MultAdjProc(NA) + MultAdjProc("Halved", parameters(by = 0.5))
evaluation <- EvaluationModel() + Criterion("P", "average.p", tests("T"), labels = c("p", "na", "par"), par = 7) +
  Criterion("S", "MeanSumm", statistics = statistics("L", "M"), labels = c("L", "M"))
summary(CSE(data, analysis, evaluation, SimParameters(n.sims = 20, seed = 5)))$result

library(Mediana)
power.at <- function(n, effect) {
  data <- DataModel() + OutcomeDist(outcome.dist = "BinomDist") + SampleSize(n) +
    Sample(id = "A", outcome.par = list(list(prop = 0.3))) + do.call(Sample, list(id = "B", outcome = list(list(prop = 0.3 + effect))))
  analysis <- AnalysisModel() + Mediana::Test(id = "T", meth = "PropTest", samples = samples("A", "B"))
  evaluation <- EvaluationModel() + Criterion("P", "MarginalPower", tests("T"), labels = tests("T"), par = parameters(alpha = 0.025))
  Mediana::CSE(data, analysis, evaluation, SimParameters(30, 1))$simulation.results$result
}
low <- 20; high <- 80
while (high - low > 15) { middle <- (low + high) %/% 2; if (power.at(middle, 0.3) >= 0.8) high <- middle else low <- middle }
grid <- expand.grid(n = high, effect = c(0.1, 0.2)); grid$power <- mapply(power.at, grid$n, grid$effect); grid
