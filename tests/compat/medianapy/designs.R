library(medianapy)

# Parts are Mediana's own until they use something new.
stopifnot(
  identical(Sample("A", list(list(mean = 0, sd = 1)), share = NA), Mediana::Sample("A", list(list(mean = 0, sd = 1)))),
  identical(AnalysisModel(list(Test("L", "TTest", samples("P", "L")))), Mediana::AnalysisModel(Mediana::Test("L", "TTest", samples("P", "L")))),
  inherits(Design(12, "UniformDist"), "MedianaPart"),
  grepl("events must be a whole number", failure(Look("First", events = -1))),
  grepl("belongs to the AnalysisModel", failure(DataModel() + Look("First", fraction = 1))),
  grepl("max.time must be .* but is 'max_time'", failure(Look("First", max.time = "max_time"))),
  grepl("argument sd is missing", failure(TwoArmSampleSize(2)))
)

rule <- GroupSequential(c(0.5, 1), efficacy = Boundary("HaybittlePeto"), futility = 0.5, binding = TRUE)
size <- TwoArmSampleSize(0.4, 1, design = rule)
stopifnot(TwoArmSampleSize(2, 5, alpha = 0.00833) == 338, size / 2 == size$total / 2, summary(rule)$efficacy[1] == 3)
stopifnot(identical(size, TwoArmSampleSize(0.4, 1, design = rule)), is.data.frame(as.data.frame(size)))
stopifnot(all.equal(Spending("Power", 2)(0.025, c(0.5, 1)), c(0.00625, 0.025)))
interim <- inference(size$design, 1.5, patients = 150)
stopifnot(interim$decision == "continue", is.na(suppressWarnings(interim$p.value)), conditional_power(interim) > conditional_power(interim, 0))
stopifnot(grepl("has not stopped", tryCatch(interim$p_value, MedianaWarning = conditionMessage)))
stopifnot(summary(update(rule, c(0.4, 1)))$information[1] == 0.4, grepl("does not apply", failure(by_look(rule))))
stopifnot(paste(size) == size$total, inference(size, 1.5)$decision == "continue", grepl("unknown argument", failure(plot(rule, main = "x"))))

data <- DataModel(
  OutcomeDist("NormalDist", outcome.time = 2), SampleSize(size), Design(12, "UniformDist"),
  Sample("P", parameters(mean = 0, sd = 1), share = 1),
  Sample("T", list(None = list(mean = 0, sd = 1), `<b>Some</b>` = list(mean = 0.4, sd = 1)), share = 1)
)
looks <- AnalysisModel() + lapply(1:2, function(k) Look(paste("Look", k), fraction = k / 2)) + Test("T", "TTest", c("P", "T"))
wins <- EvaluationModel(Criterion("Power", "MarginalPower", "T", par = parameters(alpha = 0.025)))
analysis <- looks + MultAdjProc("GroupSequential", parameters(design = size))
results <- CSE(data, analysis, wins, SimParameters(4000, 1))
stopifnot(abs(as.data.frame(results)$result - c(0.025, 0.9)) < c(0.01, 0.02), as.data.frame(results)$scenario[1] == "None")
stopifnot(all.equal(results$bounds$efficacy[1:2], summary(rule)$efficacy, tolerance = 1e-3), grepl("^mediana-py", results$engine))
stopifnot(by_look(results)$patients[2] == size$total, abs(by_sample(results)$mean - c(0, 0, 0, 0.4)) < 0.01)
stopifnot(attr(by_sample(results), "trials") == 4000)
stopifnot(inherits(try(Mediana::CSE(data, analysis, wins, few), silent = TRUE), "try-error"))

# Stacks of such models give the same results, and one whose decisions are gone is not passed off as edited.
direct <- CSE(data, analysis, wins, few)
patients <- DataStack(data, few)
tested <- AnalysisStack(patients, analysis)
stopifnot(identical(by_look(CSE(patients, analysis, wins)), by_look(direct)), identical(by_look(CSE(data, tested, wins)), by_look(direct)))
stopifnot(nrow(as.data.frame(patients)) == 2 * 25 * size$total)
tested$analysis.set[[1]][[1]]$result$tests[1, 1] <- 0
stopifnot(grepl("has been edited", failure(CSE(data, tested, wins))))

# Names in a vector say which hypothesis is meant, and NA is no bound.
gates <- parameters(family = families("B", "A"), proc = families("Holm", "Holm"), gamma = families(1, 1))
stopifnot(all.equal(AdjustPvalues(c(A = 0.01, B = 0.04), "ParallelGatekeeping", gates), c(0.04, 0.04)))
stopifnot(grepl("one family", tryCatch(AdjustPvalues(diag(2), "Holm"), MedianaWarning = conditionMessage)))
monitored <- SequentialTest(c(PFS = 0.004, OS = 0.03), 1, weight = c(OS = 0.8, PFS = 0.2))
stopifnot(identical(summary(monitored)$rejected_at, c(1, 0)))
stopifnot(identical(summary(GroupSequential(1:3, efficacy = NA, futility = c(NA, 1)))$futility[1:2], c(NA, 1)))
stopifnot(identical(summary(Dunnett(1:5, Low = 2:6, High = 5:9))$arm, c("Low", "High")))
stopifnot(identical(summary(CombinationTest(rbind(c(A = 1, B = 3), c(NA, 3)), c(50, 50)))$rejected, c(FALSE, TRUE)))
stopifnot(identical(summary(CombinationTest(list(c(A = 1, B = 3), c(B = 3, A = NA)), c(50, 50)))$rejected, c(FALSE, TRUE)))
stopifnot(grepl("unknown argument 'conf'", failure(Dunnett(1:5, 2:6, conf = 0.9))))
stopifnot(identical(DoseResponse(c(0, 10), "Emax", c(emax = 4, ed50 = 10)), c(0, 2)))
events_by <- function(control) SurvivalSampleSize(control, hazard.ratio = 0.7, enroll.period = 24, study.duration = 36)$patients
stopifnot(events_by(c(rate = log(2) / 12)) == 496, events_by(c(placebo = 12)) == 496)
for (call in expression(
  CSE(normal, two + MultAdjProc("HolmAdj", parameters(weight = c(H = 0.9, L = 0.1))), power, few),
  AdjustPvalues(c(L = 0.1, H = 0.2), "HolmAdj", parameters(weight = c(H = 0.9, L = 0.1))),
  MultiArmPower(c(P = 0, L = 1, H = 2), 5, 90, "Holm", weight = c(H = 0.9, L = 0.1), n.sims = 10)
)) stopifnot(grepl("matched by position", tryCatch(eval(call), MedianaWarning = conditionMessage)))
trial <- data.frame(sample.id = factor(rep(c("P", "L"), each = 4)), outcome = c(3, 1, 4, NA, 6, 5, 9, 7))
welch <- t.test(c(6, 5, 9, 7), c(3, 1, 4), alternative = "greater")$p.value
stopifnot(all.equal(summary(RunAnalysis(AnalysisModel(Test("L", "TTest", c("P", "L"))), trial))$value, welch))

# Own functions, wherever Python takes one.
squared <- function(alpha, t) alpha * t^2
stopifnot(all.equal(summary(GroupSequential(1:3, efficacy = squared)), summary(GroupSequential(1:3, efficacy = Spending("Power", 2)))))
designs <- list()
for (rho in c(2, 3)) designs[[rho]] <- GroupSequential(1:3, efficacy = function(alpha, t) alpha * t^rho)
stopifnot(all.equal(summary(update(designs[[2]], 1))$nominal_p[1], 0.025 / 9))
spent_by <- function(efficacy) by_look(CSE(data, looks + MultAdjProc("GroupSequentialAdj", parameters(efficacy = efficacy)), wins, SimParameters(3000, 1, 2)))
stopifnot(all.equal(spent_by(squared), spent_by(Spending("Power", 2))))
adaptive <- function(select) summary(AdaptiveMultiArm(c(0, 0.2, 0.4), 1, c(30, 30), select, n.sims = 200))[c("power_1", "power_2", "selected_1")]
stopifnot(identical(adaptive(function(gains, stage) gains == max(gains)), adaptive("best")))
stopifnot(identical(adaptive(blockwise(function(gains, stage) gains == apply(gains, 1, max))), adaptive("best")))
stopifnot(identical(adaptive(c(threshold = 0.3)), adaptive(list(threshold = 0.3))))
stopifnot(grepl("'broken' failed: no luck", {
  broken <- function(alpha, t) stop("no luck")
  failure(GroupSequential(1:2, efficacy = broken))
}))
Shifted <- function(parameter) rnorm(parameter[[1]], parameter[[2]][[1]])
bare <- DataModel(OutcomeDist("Shifted"), SampleSize(5), Sample("A", parameters(mean = 0, sd = 1)))
stopifnot(grepl("is a scenario for your own", tryCatch(DataStack(bare, few), MedianaWarning = conditionMessage)))
Doubled <- function(p, parameter) pmin(1, 2 * p)
doses <- MultiArmPower(c(0, 0.2, 0.4), 1, 300, procs = list(Own = "Doubled", Given = Doubled, Built = "Bonferroni", "Dunnett" = "Dunnett"), n.sims = 2000)
stopifnot(length(unique(summary(doses)$global_power[1:3])) == 1)
best <- OptimalProcedure(doses, "Holm", gain = function(rejected) rejected[1] & rejected[2], n.sims = 2000)
stopifnot(identical(best$gain, OptimalProcedure(doses, "Holm", gain = "conjunctive_power", n.sims = 2000)$gain), inherits(best$procedure, "MultAdjProc"))
free <- OptimalProcedure(doses, MultAdjProc("Chain", parameters(weight = c(NA, NA), transition = 1 - diag(2))), n.sims = 2000)
stopifnot(is.matrix(free$procedure$par$transition))

# Everything prints, plots and reports, and the user's text stays text.
grDevices::png("figure%d.png")
for (result in list(size, size$design, results, doses, interim, monitored, CSE(normal, two, power, few))) {
  stopifnot(any(grepl("^Engine: mediana-py", capture.output(print(result)))))
  plot(result)
}
invisible(grDevices::dev.off())
stopifnot(file.size(sprintf("figure%d.png", 1:7)) > 5000, grepl("\\\\<b\\\\>Some", knitr::knit_print(results)))
plot(results, target = 0.9, file = "power.pdf")
stopifnot(identical(readChar("power.pdf", 4), "%PDF"), length(capture.output(print(analysis))) == 5)
GenerateReport(NULL, list(results, size, doses), "all.html")

# What is saved is passed on by another process, which has none of these functions or results.
Halved <- function(sample.list, parameter) {
  if (parameter[[1]] == "Description") return(list("Halved"))
  t.test(sample.list[[2]][, "outcome"], sample.list[[1]][, "outcome"], alternative = "greater")$p.value / 2
}
own <- CSE(normal, AnalysisModel(Test("T", "Halved", samples("P", "H"))), wins, few)
saved <- list(results = results, doses = doses, own = own, design = size$design, spent = designs[[2]], check = CheckErrorRate(doses, 500))
saved$sizes <- lapply(saved[1:2], FindSampleSize, max.size = 600)
saveRDS(saved, "saved.rds")
writeLines(c(
  "library(medianapy); options(warn = 1); saved <- readRDS('saved.rds')",
  "for (k in 1:2) stopifnot(identical(summary(FindSampleSize(saved[[k]], max.size = 600)), summary(saved$sizes[[k]])))",
  "stopifnot(nrow(summary(CheckErrorRate(saved$own, 20))) == 4, inference(saved$design, 3.1)$decision == 'efficacy')",
  "stopifnot(all.equal(summary(update(saved$spent, 1))$nominal_p[1], 0.025 / 9))",
  "plot(saved$check, file = 'check.png'); GenerateReport(NULL, saved$sizes, 'sizes.docx')"
), "other.R")
said <- system2("Rscript", "other.R", stdout = TRUE, stderr = TRUE)
stopifnot(is.null(attr(said, "status")), !grepl("other numbers", said))
