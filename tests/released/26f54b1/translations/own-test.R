library(Mediana)

ZTest <- function(sample.list, parameter) {
  if (parameter[[1]] == "Description") return(list("Z test"))
  control <- sample.list[[1]][, "outcome"]
  treated <- sample.list[[2]][, "outcome"]
  1 - pnorm((mean(treated) - mean(control)) / sqrt(1 / length(control) + 1 / length(treated)))
}

data.model <- DataModel() + OutcomeDist(outcome.dist = "NormalDist") + SampleSize(c(20, 30))
for (arm in 0:2) {
  data.model <- data.model + Sample(id = paste("Arm", arm), outcome.par = parameters(parameters(mean = 0.3 * arm, sd = 1)))
}
analysis.model <- AnalysisModel() + MultAdjProc(proc = "HolmAdj") +
  Test(id = "Low", samples = samples("Arm 0", "Arm 1"), method = "ZTest") +
  Test(id = "High", samples = samples("Arm 0", "Arm 2"), method = "TTest")
evaluation.model <- EvaluationModel() +
  Criterion(id = "Power", method = "MarginalPower", tests = tests("Low", "High"), labels = c("Low", "High"),
            par = parameters(alpha = 0.025))

results <- CSE(data.model, analysis.model, evaluation.model, SimParameters(n.sims = 50, seed = 7))
print(summary(results)[, c("sample.size", "test.statistic", "result")])
