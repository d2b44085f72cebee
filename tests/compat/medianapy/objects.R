adjusted <- two + Statistic("D", "DiffMeanStat", samples("H", "P")) + MultAdjProc(NA) +
  MultAdj(MultAdjProc("HolmAdj", parameters(weight = c(0.25, 0.75))),
          MultAdjStrategy(MultAdjProc("FixedSeqAdj", tests = tests("H")), MultAdjProc(NA, tests = tests("L"))))
both <- power + Criterion("Mean", "MeanSumm", statistics = statistics("D"), labels = "D")
same("CSE", normal, adjusted, both, SimParameters(25, -7, "full"))
same("AnalysisStack", normal, two, few)
tested <- same("AnalysisStack", normal, adjusted, few)
stack <- same("DataStack", normal, few)
same("GenerateData", normal, SimParameters(1, 3))

# Edits of a stack count.
stack$data.set[[2]]$data.scenario[[1]]$sample[[2]]$data$outcome[1:5] <- c(9, 8, 7, NA, 9)
stack$data.set[[3]]$data.scenario[[2]]$sample[[1]]$data <- stack$data.set[[3]]$data.scenario[[2]]$sample[[1]]$data[1:6, ]
same("CSE", stack, adjusted, both, few)
tested$analysis.set[[1]][[1]]$result$tests.adjust$analysis.scenario[[2]][, 1] <- 0
same("CSE", stack, tested, both, few)

pair <- function(a, b) list(list(par = list(list(rate = a), list(rate = b)), corr = matrix(c(1, 0.3, 0.3, 1), 2)))
survival <- DataModel() + OutcomeDist("MVExpoPFSOSDist", c("event", "event")) +
  Design(9, "UniformDist", followup.period = 12, dropout.dist = "ExpoDist", dropout.dist.par = list(rate = 0.02)) +
  Sample(list("P PFS", "P OS"), pair(0.2, 0.1), c(20, 30)) + Sample(list("T PFS", "T OS"), pair(0.1, 0.08), c(25, 40))
logrank <- AnalysisModel() + Test("L", "LogrankTest", samples("P PFS", "T PFS")) + Test("H", "LogrankTest", samples("P OS", "T OS"))
same("CSE", survival, logrank, power, few)
same("CSE", same("DataStack", survival, few), logrank, power, few)

# Mediana's row names in an event-driven stack are accidents of rbind, so only the values are compared.
events <- DataModel() + OutcomeDist("ExpoDist") + Event(c(18, 20), c(1, 2)) + Design(6, "UniformDist", study.duration = 15) +
  Sample("P", list(list(rate = 0.2))) + Sample("T", list(list(rate = 0.1)))
same("DataStack", events, few, without = "data.set")
stopifnot(all.equal(unlist(Mediana::DataStack(events, few)$data.set), unlist(medianapy::DataStack(events, few)$data.set)))

RNGkind("L'Ecuyer-CMRG")
same("CSE", normal, two, power, few)
RNGkind("Wichmann-Hill")
same("CSE", normal, two, power, few)
