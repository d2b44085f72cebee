# GenerateReport: Mediana's own report wherever Mediana can write it, and the engine's otherwise.

mediana_report <- function(presentation, results, filename) {
  credit <- paste0("The results were computed by ", engine_of(results), "; Mediana laid out this report.")
  added <- c(credit, sprintf("Warning: %s", results$warnings))
  presentation$project$description <- paste(c(presentation$project$description, added), collapse = " ")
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

generate_report <- function(presentation.model, cse.results, report.filename, report.template, caller) {
  presentation <- if (is_absent(presentation.model)) state$mediana$PresentationModel() else presentation.model
  require_class("GenerateReport: presentation.model", presentation, "PresentationModel")
  if (!is_name(report.filename)) {
    refuse("GenerateReport: report.filename must be one string, but is ", deparse(report.filename)[1L], ".")
  }
  run <- new_run(caller, labelled = TRUE)
  results <- sent_value(run, cse.results)
  is_medianas <- inherits(cse.results, "CSE") && run$all_known && !has_newer_parts(cse.results)
  wanted <- is_medianas && is_absent(report.template) && grepl("[.]docx$", report.filename)
  if (wanted && requireNamespace("officer", quietly = TRUE) && requireNamespace("flextable", quietly = TRUE)) {
    return(mediana_report(presentation, cse.results, path.expand(report.filename)))
  }
  files <- lapply(list(report.filename, report.template), function(name) if (!is_absent(name)) path.expand(name))
  ask(run, list(operation = "GenerateReport", files = files, presentation = sent_value(run, presentation), results = results))
  invisible(NULL)
}
