library(Mediana)
# Sweep the effect and look inside the stack.
arm <- function(id, m, sd = 1) Sample(id = id, outcome.par = parameters(parameters(mean = m, sd = sd)))
build <- function(n, effect) DataModel() + OutcomeDist(outcome.dist = "NormalDist") + SampleSize(n) + arm(id = "P", 0) + arm(m = effect, "T")
analysis <- AnalysisModel() + Test(id = "t", samples = samples("P", "T"), method = "TTest")
evaluation <- EvaluationModel() + Criterion(id = "Power", method = "MarginalPower", tests = tests("t"), labels = "t", par = parameters(alpha = 0.025))
settings <- SimParameters(n.sims = 50, seed = 3)
out <- NULL
for (n in c(20, 40)) for (effect in seq(from = 0.2, 0.6, by = 0.2)) {
  res <- CSE(build(n, effect), analysis, evaluation, settings)
  power <- res$simulation.results$result[1]
  out <- rbind(out, data.frame(n, effect, power))
}
print(out[out$power > 0.2, c("n", "power")])
stack <- DataStack(data.model = build(10, 0.5), sim.parameters = settings)
means <- sapply(X = 1:3, function(k) mean(stack$data.set[[k]]$data.scenario[[1]]$sample[[2]]$data$outcome))
stack$data.set[[1]]$data.scenario[[1]]$sample[[2]]$data$outcome[3] <- 0
dose <- c(10, 20, 40); raw.p <- c(0.01, 0.02, 0.2)
holm <- AdjustPvalues(pval = raw.p, "HolmAdj")
tab <- data.frame(dose, raw.p, holm, stringsAsFactors = FALSE)
tab$sig <- ifelse(tab$holm < 0.025, "yes", "no")
names(tab)[2] <- "raw"
m <- matrix(nrow = 2, 1:6)
cbind(dose, holm); table(dose)
cfg <- list(n.sims = 10, proc.load = 1, seed = 2)
if (!is.null(cfg$seed) && cfg$n.sims > 5L) cat(sprintf("%d\n", 3L), round(means, digits = 2), "\n")
print(tab); print(build(3, 1)$samples[[2]]$id)
lapply(FUN = round, list(1.234), 1)
WeightedCrit <- function(test.result, statistic.result, parameter) {
  significant <- test.result[, 1] <= parameter$alpha
  return(mean(significant))
}
