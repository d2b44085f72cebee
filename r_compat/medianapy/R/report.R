# GenerateReport: Mediana's own report wherever Mediana can write it, and the engine's otherwise.

mediana_report <- function(presentation, results, filename, warnings) {
  if (length(warnings)) {
    presentation$project$description <- paste(c(presentation$project$description, paste("Warning:", warnings)), collapse = " ")
  }
  if (!dir.exists(dirname(filename))) {
    refuse("GenerateReport: report.filename is '", filename, "', but its folder does not exist.")
  }
  # Mediana deletes an earlier report before it has written the new one.
  draft <- tempfile(".report", dirname(filename), ".docx")
  on.exit(unlink(draft))
  value <- in_mediana("GenerateReport.default")(presentation, results, draft)
  if (!file.rename(draft, filename)) refuse("GenerateReport: cannot replace '", filename, "'. Is it open?")
  invisible(value)
}

report_request <- function(presentation, results, kept) {
  table <- results$simulation.results
  keys <- result_keys(results$analysis.scenario.grid, results$evaluation.structure$criterion)
  intact <- identical(lapply(keys, as.character), lapply(table[intersect(names(keys), names(table))], as.character))
  if (!intact) refuse("GenerateReport: the rows of cse.results$simulation.results were relabelled, dropped or reordered.")
  unchanged <- if (is.null(kept)) logical(nrow(table)) else abs(table$result - kept$values) < 5e-3
  list(
    values = as.numeric(table$result),
    errors = as.numeric(ifelse(unchanged, kept$errors, NA)),
    warnings = as.list(kept$warnings),
    times = as.numeric(c(results$timestamp$start.time, results$timestamp$end.time)),
    settings = sent_settings(results$sim.parameters),
    presentation = presentation_parts(presentation)
  )
}

GenerateReport <- function(presentation.model = NULL, cse.results, report.filename, report.template = NULL) {
  presentation <- presentation.model %||% PresentationModel()
  require_class("GenerateReport: presentation.model", presentation, "PresentationModel")
  require_class("GenerateReport: cse.results", cse.results, "CSE")
  if (!is_name(report.filename)) {
    refuse("GenerateReport: report.filename must be one string, but is ", deparse(report.filename)[1L], ".")
  }
  kept <- attr(cse.results$timestamp$duration, "medianapy")
  run <- new_run(parent.frame(), labelled = TRUE)
  models <- list(
    data = data_parts(run, described_data(cse.results$data.structure), needed = FALSE),
    analysis = analysis_parts(run, described_analysis(cse.results$analysis.structure), needed = FALSE),
    evaluation = evaluation_parts(run, cse.results$evaluation.structure$criterion, needed = FALSE)
  )
  wanted <- run$all_known && is.null(report.template) && grepl("[.]docx$", report.filename)
  if (wanted && requireNamespace("officer", quietly = TRUE) && requireNamespace("flextable", quietly = TRUE)) {
    return(mediana_report(presentation, cse.results, path.expand(report.filename), kept$warnings))
  }
  files <- lapply(list(report.filename, report.template), function(name) if (!is.null(name)) path.expand(name))
  request <- report_request(presentation, cse.results, kept)
  ask(run, c(list(operation = "GenerateReport", files = files), models, request))
  invisible(NULL)
}
