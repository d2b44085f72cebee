library(Mediana)
arms <- function(model, a, b) model + Sample("A", parameters(a)) + Sample("B", parameters(b))
tied <- arms(DataModel() + OutcomeDist("PoissonDist") + SampleSize(20), parameters(lambda = 20), parameters(lambda = 21))
nested <- arms(DataModel() + OutcomeDist("ExpoDist", "event") + SampleSize(c(15, 90)), parameters(rate = 0.1), parameters(rate = 0.04)) +
  Design(enroll.period = 9, enroll.dist = "UniformDist", study.duration = 10)
t.test <- AnalysisModel() + Test("T", "TTest", samples("A", "B"))
logrank <- AnalysisModel() + Test("T", "LogrankTest", samples("A", "B"))
power <- EvaluationModel() + Criterion("Power", "MarginalPower", tests("T"), par = parameters(alpha = 0.025), labels = "T")
few <- SimParameters(n.sims = 20, seed = 1, proc.load = 1)
