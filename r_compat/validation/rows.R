# A result of Mediana's as a list of numeric rows, in the order of rows.py.
function(result) {
  by_run <- function(runs, pick) unlist(lapply(runs, pick), use.names = FALSE)
  patients <- function(scenario, sample) {
    frames <- lapply(result$data.set, function(run) run$data.scenario[[scenario]]$sample[[sample]]$data)
    columns <- c("outcome", "patient.start.time", "patient.end.time", "patient.dropout.time", "patient.censor.indicator")
    c(by_run(frames, nrow), by_run(columns, function(name) by_run(frames, function(frame) frame[, name])))
  }
  analyses <- function(scenario) {
    values <- by_run(result$analysis.set, function(run) {
      found <- run[[scenario]]$result
      Filter(is.data.frame, c(list(found$tests, found$statistic), found$tests.adjust$analysis.scenario))
    })
    split(values, seq_len(length(values) / length(result$analysis.set)))
  }
  rows <- if (inherits(result, "DataStack")) {
    first <- result$data.set[[1L]]$data.scenario
    do.call(c, lapply(seq_along(first), function(k) lapply(seq_along(first[[k]]$sample), patients, scenario = k)))
  } else if (inherits(result, "AnalysisStack")) {
    do.call(c, lapply(seq_along(result$analysis.set[[1L]]), analyses))
  } else {
    unlist(if (inherits(result, "CSE")) result$simulation.results$result else result)
  }
  suppressWarnings(lapply(unname(rows), as.numeric))
}
