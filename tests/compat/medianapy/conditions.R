differs <- function() tryCatch(
  medianapy::AdjustPvalues(c(0.001, 0.3), "StepDownDunnettAdj", parameters(n = 90)),
  RDifferenceWarning = class
)
stopifnot(identical(differs(), c("RDifferenceWarning", "MedianaWarning", "warning", "condition")), is.character(differs()))

stopifnot(grepl("hypothesis 2 is 1.5", failure(medianapy::AdjustPvalues(c(0.1, 1.5), "HolmAdj"))))
stopifnot(grepl("Did you mean 'HolmAdj'", failure(medianapy::AdjustPvalues(0.1, "HolmsAdj"))))
stopifnot(grepl("pval must be numbers", failure(medianapy::AdjustPvalues("0.1", "HolmAdj"))))
stopifnot(grepl("data must be made by DataModel", failure(medianapy::CSE(two, normal, power, few))))
stopifnot(grepl("unknown sample 'X'", failure(medianapy::CSE(normal, two + Test("X", "TTest", samples("P", "X")), power, few))))
stopifnot(grepl("no OutcomeDist", failure(medianapy::DataStack(DataModel() + arm("P", 0), few))))

calls <- 0
Failing <- function(sample.list, parameter) if ((calls <<- calls + 1) == 3) stop("no luck") else 0.5
Wordy <- function(sample.list, parameter) "small"
with_test <- function(method) medianapy::CSE(normal, two + Test("X", method, samples("P", "L")), power, few)
stopifnot(identical(failure(with_test("Failing")), "The test 'Failing' failed in trial 3: no luck"))
stopifnot(grepl("must return numbers", failure(with_test("Wordy"))), RNGkind()[1] == "Mersenne-Twister")

HolmAdj <- function(p, par) 0
for (call in expression(medianapy::AdjustPvalues(0.1, "HolmAdj"), medianapy::CSE(normal, two + MultAdjProc("HolmAdj"), power, few))) {
  stopifnot(grepl("Your function HolmAdj is not used", tryCatch(eval(call), MedianaWarning = conditionMessage)))
}

# The caller's handler hears a criterion's warning, and the engine is sound afterwards.
Warning <- function(test.result, statistic.result, parameter) { warning("mind"); 1 }
warns <- EvaluationModel() + Criterion("W", "Warning", tests("L"), labels = "w")
stopifnot(identical(tryCatch(medianapy::CSE(normal, two, warns, few), warning = conditionMessage), "mind"))

# An interrupt stops a run that would take hours, in the engine and in the user's own function.
Idle <- function(sample.list, parameter) runif(1)
for (analysis in list(two, two + Test("X", "Idle", samples("P", "L")))) {
  system(paste0("(sleep 3; kill -INT ", Sys.getpid(), ")"), wait = FALSE)
  ended <- tryCatch(medianapy::CSE(normal, analysis, power, SimParameters(1e9, 1, 2)), interrupt = function(condition) "stopped")
  stopifnot(identical(ended, "stopped"))
}
same("CSE", normal, two, power, few)
