# A result of CSE is Mediana's object. What the engine adds rides on the one entry that nobody compares between runs.

cse_kept <- function(results) attr(.subset2(results, "timestamp")$duration, "medianapy", exact = TRUE)

# Results that were saved before the engine signed them came from its first version.
engine_of <- function(results) {
  kept <- cse_kept(results)
  if (is.null(kept)) paste("Mediana", getNamespaceVersion("Mediana")) else kept$engine %||% "mediana-py 0.1.0"
}

# The table may have been rounded or edited, and is reported as it stands.
sent_cse <- function(run, results) {
  kept <- cse_kept(results) %||% list()
  table <- results$simulation.results
  keys <- result_keys(results$analysis.scenario.grid, results$evaluation.structure$criterion)
  intact <- identical(lapply(keys, as.character), lapply(table[intersect(names(keys), names(table))], as.character))
  if (!intact) refuse("The rows of simulation.results were relabelled, dropped or reordered.")
  values <- suppressWarnings(as.numeric(table$result))
  errors <- if (is.null(kept$values)) NA + values else ifelse(abs(values - kept$values) < 5e-3, kept$errors, NA)
  models <- kept$models %||% list(
    data = described_data(results$data.structure),
    analysis = described_analysis(results$analysis.structure),
    evaluation = described_evaluation(results$evaluation.structure)
  )
  run$workers <- workers_wanted(results$sim.parameters$proc.load)
  run$stream <- kept$stream %||% run$stream
  c(
    tagged("CSE", values = values, errors = as.numeric(errors), warnings = as.list(kept$warnings)),
    within_recipe(run, kept["functions"], lapply(models, sent_parts, run = run, needed = FALSE)),
    list(
      settings = sent_settings(results$sim.parameters), stream = if (!is.null(kept$stream)) as_words(kept$stream),
      times = as.numeric(c(results$timestamp$start.time, results$timestamp$end.time)), engine = engine_of(results),
      by.look = kept$by.look, checksums = kept$checksums, figures = kept$figures
    )
  )
}

# Mediana's entries, and then the attributes that the engine's results have.
`$.CSE` <- function(x, name) {
  .subset2(x, name, exact = FALSE) %||% switch(
    chartr("_", ".", name),
    engine = engine_of(x),
    warnings = as.character(cse_kept(x)$warnings),
    bounds = run_recipe(list(name = "bounds", of = x), parent.frame()),
    data.model = cse_kept(x)$models$data,
    analysis.model = cse_kept(x)$models$analysis,
    evaluation.model = cse_kept(x)$models$evaluation,
    .subset2(x, chartr("_", ".", name))
  )
}

as.data.frame.CSE <- function(x, row.names = NULL, optional = FALSE, ...) {
  run_recipe(list(name = "to_frame", of = x), parent.frame())
}

as.data.frame.DataStack <- as.data.frame.CSE
as.data.frame.AnalysisStack <- as.data.frame.CSE
