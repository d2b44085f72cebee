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

# As in Mediana, a method sees none of the session's options, and changes none of its variables.
options(contrasts = c("contr.SAS", "contr.poly"))
calls <- 0
Counting <- function(sample.list, parameter) (calls <<- calls + 1) + nchar(getOption("contrasts")[[1]])
Percent <- function(test.result, statistic.result, parameter) sprintf("%.1f%%", mean(statistic.result))
counting <- two + Statistic("C", "Counting", samples("P"))
same("CSE", DataModel() + OutcomeDist("NormalDist") + SampleSize(9) + arm("P", 0) + arm("L", 1) + arm("H", 1),
     counting, power + Criterion("Text", "Percent", statistics = statistics("C"), labels = "c"), few)
stopifnot(calls == 0)

same("AnalysisStack", data, analysis, SimParameters(12, 1, 2))
