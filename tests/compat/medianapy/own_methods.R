library(survival)

Shifted <- function(parameter) {
  if (parameter[[1]] == "description") return(list(list(shift = "shift"), list("Shifted")))
  n <- parameter[[1]]
  cbind(parameter[[2]]$move(rgamma(n, 2)), sample(5, n, TRUE))
}
Late <- function(parameter) sqrt(runif(parameter[[1]])) * parameter[[2]]$end
CoxTest <- function(sample.list, parameter) {
  cat("nobody sees this\n")
  all <- do.call(rbind, sample.list)
  treated <- rep(0:1, sapply(sample.list, nrow))
  pnorm(summary(coxph(Surv(all$outcome, !all$patient.censor.indicator) ~ treated))$coefficients[, "z"])
}
Bootstrap <- function(sample.list, parameter) mean(sample(sample.list[[1]][, "outcome"], parameter[[2]]$size, TRUE))
# It draws, calls the package, and may exceed 1.
Jittered <- function(p, parameter) AdjustPvalues(p, "HolmAdj") * runif(1, 1, 3)
Noisy <- function(test.result, statistic.result, parameter) c(colMeans(test.result), mean(statistic.result) + rnorm(1))

sets <- function(shift) list(list(move = function(x) x + shift), list(move = function(x) 2 * x + shift))
data <- DataModel() + OutcomeDist("Shifted", c("event", "standard")) + SampleSize(c(15, 20)) +
  Design(4, "Late", list(end = 4), followup.period = 5) + Sample(list("P", "P2"), sets(0)) + Sample(list("T", "T2"), sets(1))
analysis <- AnalysisModel() + Test("L", "CoxTest", samples("P", "T")) + Test("H", "TTest", samples("P2", "T2")) +
  Statistic("B", "Bootstrap", samples(c("P", "T")), list(size = 7)) +
  MultAdjProc("Jittered") + MultAdjProc("HochbergAdj") + MultAdjProc("Jittered")
evaluation <- power + Criterion("Own", "Noisy", tests("L", "H"), statistics("B"), labels = 1:3) +
  Criterion("Again", "Noisy", tests("H"), statistics("B"), labels = c("a", "b"))
stopifnot(!length(capture.output(same("CSE", data, analysis, evaluation, few))))

events <- DataModel() + OutcomeDist("ExpoDist") + Event(20) + Design(6, "Late", list(end = 6), study.duration = 12) +
  Sample("P", list(list(rate = 0.2))) + Sample("T", list(list(rate = 0.1)))
same("AnalysisStack", events, AnalysisModel() + Test("L", "CoxTest", samples("P", "T")), few)

# A column that the user has added to a stack reaches their test.
Extra <- function(sample.list, parameter) sum(sample.list[[1]]$weight * sample.list[[1]]$outcome) + runif(1)
stack <- medianapy::DataStack(normal, few)
for (run in 1:25) for (k in 1:4) for (i in 1:3) stack$data.set[[run]]$data.scenario[[k]]$sample[[i]]$data$weight <- run + k + i
same("AnalysisStack", stack, AnalysisModel() + Statistic("E", "Extra", samples(c("L", "H"))), few)

# A slow method moves to other processes, and gives the same digits there.
Slow <- function(sample.list, parameter) {
  Sys.sleep(0.02)
  if (Sys.getpid() != caller) file.create(marker)
  runif(1)
}
caller <- Sys.getpid()
marker <- tempfile()
slow <- AnalysisModel() + Test("L", "Slow", samples("P", "L"))
utils::assignInNamespace("SECONDS_BEFORE_WORKERS", 0.1, "medianapy")
ours <- medianapy::AnalysisStack(normal + SampleSize(5), slow, SimParameters(40, 1, 2))
stopifnot(file.exists(marker), all.equal(ours, Mediana::AnalysisStack(normal + SampleSize(5), slow, SimParameters(40, 1, 2))))
