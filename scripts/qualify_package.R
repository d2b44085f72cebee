# Usage: Rscript qualify_package.R WORKLOADS
# Runs the installed package medianapy as a user would, and stops at the first wrong number.

check <- function(name, found, expected, limit) {
  stopifnot(length(found) == length(expected))
  error <- max(abs(found - expected))
  cat(sprintf("%s: largest error %.2g, limit %g\n", name, error, limit))
  stopifnot(error <= limit)
}

check_workload <- function(script) {
  name <- sub("[.]R$", "", basename(script))
  code <- sub("library(Mediana)", "library(medianapy)", readLines(script), fixed = TRUE)
  eval(parse(text = code), globalenv())
  stopifnot(environmentName(environment(CSE)) == "medianapy")
  found <- read.csv("results.csv")
  unlink("results.csv")
  expected <- read.csv(sub("R$", "csv", script))
  labels <- names(expected) != "result"
  stopifnot(identical(found[labels], expected[labels]))
  # R's own numerical noise flips a few borderline trials in these two.
  check(name, found$result, expected$result, if (name %in% c("dunnett", "ordinal")) 0.002 else 1e-6)
}

scripts <- list.files(commandArgs(TRUE), "[.]R$", full.names = TRUE)
stopifnot(length(scripts) > 0)
for (script in scripts) check_workload(script)

design <- GroupSequential(c(0.5, 1), efficacy = "OBrienFleming")
peer <- rpact::getDesignGroupSequential(informationRates = c(0.5, 1), typeOfDesign = "asOF", alpha = 0.025, beta = 0.1)
check("GroupSequential's bounds against rpact", summary(design)$efficacy, peer$criticalValues, 1e-5)

data <- DataModel() + OutcomeDist("NormalDist") + SampleSize(100) +
  Sample("Placebo", parameters(parameters(mean = 0, sd = 1))) +
  Sample("Active", parameters(parameters(mean = 0.4, sd = 1)))
analysis <- AnalysisModel() + Look("Interim", fraction = 0.5) + Look("Final", fraction = 1) +
  Test("Mean", "TTest", samples("Placebo", "Active")) +
  MultAdjProc("GroupSequentialAdj", parameters(design = design))
evaluation <- EvaluationModel() +
  Criterion("Power", "MarginalPower", tests("Mean"), labels = "Mean", par = parameters(alpha = 0.025))
results <- CSE(data, analysis, evaluation, SimParameters(n.sims = 10000, seed = 1))

# The limits are four standard errors of the simulation.
planned <- rpact::getPowerMeans(peer, alternative = 0.4, maxNumberOfSubjects = 200)
check("Power with looks against rpact", summary(results)$result, planned$overallReject, 0.016)
saveRDS(results, "results.rds")
size <- FindSampleSize(readRDS("results.rds"), target = 0.9)
needed <- rpact::getSampleSizeMeans(peer, alternative = 0.4)
check("FindSampleSize's patients an arm against rpact", size$size, needed$maxNumberOfSubjects / 2, 7)

for (result in list(design, results, size)) {
  print(result)
  unlink("figure.png")
  png("figure.png")
  plot(result)
  dev.off()
  stopifnot(sd(png::readPNG("figure.png")) > 0)
}
knitted <- knitr::knit(text = c("```{r, error=FALSE}", "results", "```"), quiet = TRUE)
stopifnot(grepl("Mean", knitted))
cat(R.version.string, "with reticulate", format(packageVersion("reticulate")), "passed.\n")
