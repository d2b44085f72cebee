# Two doses of an add-on therapy against placebo in asthma. The endpoint is the change in FEV1, in litres.
library(Mediana)

arm = function(optimistic, cautious) {
  parameters(parameters(mean = optimistic, sd = 0.45), parameters(mean = cautious, sd = 0.45))
}
sizes = seq(100, 180, 20)

data.model = DataModel() +
  OutcomeDist(outcome.dist = "NormalDist") +
  SampleSize(sizes) +
  Sample(id = "Placebo", outcome.par = arm(0.10, 0.10)) +
  Sample(id = "Low", outcome.par = arm(0.25, 0.22)) +
  Sample(id = "High", outcome.par = arm(0.30, 0.26))

analysis.model = AnalysisModel() +
  MultAdjProc(proc = "HochbergAdj") +
  MultAdjProc(proc = "ChainAdj", par = parameters(weight = c(0.8, 0.2), transition = matrix(c(0, 1, 1, 0), 2))) +
  Test(id = "High dose", samples = samples("Placebo", "High"), method = "TTest") +
  Test(id = "Low dose", samples = samples("Placebo", "Low"), method = "TTest")

both = tests("High dose", "Low dose")
evaluation.model = EvaluationModel() +
  Criterion(id = "Any", method = "DisjunctivePower", tests = both, labels = "Either dose", par = parameters(alpha = 0.025)) +
  Criterion(id = "All", method = "ConjunctivePower", tests = both, labels = "Both doses", par = parameters(alpha = 0.025))

results = CSE(data.model, analysis.model, evaluation.model, SimParameters(n.sims = 10000, seed = 2024, proc.load = "full"))
print(subset(summary(results), sample.size == 3, select = c(2, 4, 6, 7)), row.names = FALSE)

presentation.model = PresentationModel() +
  Project(username = "Biostatistics", title = "Add-on therapy in asthma", description = "Sample size for two doses.") +
  Section(by = "outcome.parameter") +
  Table(by = "sample.size") +
  CustomLabel(param = "outcome.parameter", label = c("Optimistic", "Cautious"))
GenerateReport(presentation.model, results, "demo-report.html")
cat("Wrote demo-report.html\n")
