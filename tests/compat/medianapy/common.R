library(Mediana)

# The same call on both packages: the objects, and the random state that each leaves, must be the same.
same <- function(name, ..., tolerance = 1e-9, without = character()) {
  results <- lapply(c("Mediana", "medianapy"), function(package) {
    set.seed(99)
    result <- suppressWarnings(getExportedValue(package, name)(...))
    if (is.list(result)) result[c("timestamp", without)] <- NULL
    list(result = result, seed = .Random.seed)
  })
  verdict <- all.equal(results[[1]], results[[2]], tolerance = tolerance)
  if (!isTRUE(verdict)) stop(deparse(sys.call())[1], ": ", paste(head(verdict), collapse = "\n"))
  types <- lapply(results, rapply, typeof, how = "list")
  stopifnot(identical(unlist(types[[1]]), unlist(types[[2]])))
  invisible(results[[2]]$result)
}

arm <- function(id, ...) Sample(id, lapply(list(...), function(mean) list(mean = mean, sd = 1)))
normal <- DataModel() + OutcomeDist("NormalDist") + SampleSize(c(12, 20)) +
  arm("P", 0, 0) + arm("L", 0.3, 0.6) + arm("H", 0.9, 0.5)
two <- AnalysisModel() + Test("L", "TTest", samples("P", "L")) + Test("H", "WilcoxTest", samples("P", c("L", "H")))
power <- EvaluationModel() +
  Criterion("Power", "MarginalPower", tests("L", "H"), par = parameters(alpha = 0.1), labels = c("Low", "Both"))
few <- SimParameters(n.sims = 25, seed = 42)

failure <- function(expression) tryCatch({ expression; NULL }, MedianaError = conditionMessage)
