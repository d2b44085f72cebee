# The descriptions of the models that Mediana keeps in its results and stacks, and the models that they describe.

as_frame <- function(columns, row.names) {
  attributes(columns) <- list(names = names(columns), class = "data.frame", row.names = row.names)
  columns
}

with_na <- function(fields, names) {
  for (name in names) if (is.null(fields[[name]])) fields[[name]] <- NA
  fields
}

without_na <- function(fields) lapply(fields, function(value) if (!is_absent(value)) value)

# `found` holds what the engine has worked out: the counts of scenarios, and each endpoint's type.
# Mediana cannot describe a model with newer parts, so such a structure holds the model, and what stacks are laid out by.
data_structure <- function(model, found, caller) {
  if (inherits(model, "MedianaModel")) {
    outcome <- list(outcome.type = unlist(found$types), outcome.dist.dim = length(found$types))
    return(list(description = "data.structure", id = lapply(found$ids, as.list), outcome = outcome, model = model))
  }
  general <- model$general
  samples <- model$samples
  own <- !is.null(users_function(general$outcome.dist, caller))
  sets <- lapply(samples, function(sample) parameter_sets(sample$outcome.par, own))
  sets <- lapply(sets, rep_len, max(lengths(sets)))
  sizes <- lapply(samples, function(sample) as.numeric(unlist(general$sample.size %||% sample$sample.size)))
  design <- function(fields) {
    if (identical(fields$enroll.dist, "UniformDist")) fields$enroll.dist.par <- NA
    with_na(fields, names(fields))
  }
  events <- general$event
  sized <- length(sizes[[1L]]) > 0L
  list(
    description = "data.structure",
    id = lapply(samples, `[[`, "id"),
    outcome = list(
      outcome.dist = general$outcome.dist,
      outcome.type = general$outcome.type %||% unlist(found$types),
      outcome.dist.dim = length(found$types)
    ),
    sample.size.set = if (sized) as.data.frame(do.call(cbind, sizes)) else NA,
    event.set = if (is.null(events)) NA else data.frame(event.total = events$n.events),
    rando.ratio = if (sized) NA else events$rando.ratio %||% rep(1, length(samples)),
    outcome.parameter.set = lapply(seq_along(sets[[1L]]), function(number) lapply(sets, `[[`, number)),
    design.parameter.set = if (!is.null(general$design)) lapply(general$design, design)
  )
}

has_newer_parts <- function(results) {
  structures <- results[c("data.structure", "analysis.structure", "evaluation.structure")]
  !all(vapply(structures, function(described) is.null(described[["model"]]), NA))
}

as_model <- function(kind, ...) structure(list(...), class = kind)

described_data <- function(structure) {
  if (!is.null(structure[["model"]])) return(structure$model)
  by_events <- is.data.frame(structure$event.set)
  sized <- is.data.frame(structure$sample.size.set)
  sample <- function(number) {
    list(
      id = structure$id[[number]],
      outcome.par = lapply(structure$outcome.parameter.set, `[[`, number),
      sample.size = if (sized) structure$sample.size.set[[number]]
    )
  }
  general <- list(
    outcome.dist = structure$outcome$outcome.dist,
    outcome.type = structure$outcome$outcome.type,
    event = if (by_events) list(n.events = structure$event.set[[1L]], rando.ratio = if (!sized) structure$rando.ratio),
    design = lapply(structure$design.parameter.set, without_na)
  )
  as_model("DataModel", general = general, samples = lapply(seq_along(structure$id), sample))
}

analysis_structure <- function(model, found) {
  if (inherits(model, "MedianaModel")) {
    named <- lapply(found[c("tests", "statistics")], lapply, function(id) list(id = id))
    return(list(
      description = "analysis.structure", test = named$tests, statistic = named$statistics,
      mult.adjust = vector("list", found$strategies), model = model
    ))
  }
  measures <- function(listed) if (length(listed)) lapply(listed, with_na, "par")
  procedure <- function(fields) {
    if (is.na(fields$proc)) fields$par <- NA
    fields$tests <- fields$tests %||% lapply(model$tests, `[[`, "id")
    with_na(fields, "par")
  }
  strategies <- unname(lapply(model$general$mult.adjust, function(nested) lapply(procedures_in(nested), procedure)))
  list(
    description = "analysis.structure",
    test = measures(model$tests),
    statistic = measures(model$statistics),
    mult.adjust = if (length(strategies)) strategies,
    interim.analysis = NULL
  )
}

described_analysis <- function(structure) {
  general <- list(mult.adjust = structure$mult.adjust)
  structure[["model"]] %||% as_model("AnalysisModel", general = general, tests = structure$test, statistics = structure$statistic)
}

described_evaluation <- function(structure) structure[["model"]] %||% as_model("EvaluationModel", criteria = structure$criterion)

evaluation_structure <- function(model, found) {
  if (inherits(model, "MedianaModel")) return(list(description = "evaluation.structure", criterion = found$criteria, model = model))
  list(description = "evaluation.structure", criterion = lapply(model$criteria, with_na, "par"), general = model$general)
}

data_grid <- function(found) {
  counts <- lapply(found$counts, seq_len)
  grid <- expand.grid(design.parameter.set = counts[[1L]], outcome.parameter.set = counts[[2L]], sample.size.set = counts[[3L]])
  names(grid) <- c("design.parameter", "outcome.parameter", "sample.size")
  grid
}

analysis_grid <- function(found, analysis) {
  strategies <- max(1L, length(analysis$mult.adjust))
  columns <- lapply(data_grid(found), rep, each = strategies)
  columns$multiplicity.adjustment <- as.numeric(rep_len(seq_len(strategies), length(columns$sample.size)))
  as.data.frame(columns)
}

# Every column of the summary table but the result.
result_keys <- function(grid, criteria) {
  labels <- lapply(criteria, function(criterion) as.character(unlist(criterion$labels)))
  factors <- c("sample.size", "outcome.parameter", "design.parameter", "multiplicity.adjustment")
  keys <- lapply(grid[factors], function(column) as.numeric(rep(column, each = sum(lengths(labels)))))
  keys$criterion <- rep(rep(vapply(criteria, `[[`, "", "id"), lengths(labels)), nrow(grid))
  keys$test.statistic <- rep(unlist(labels), nrow(grid))
  keys
}

workers_wanted <- function(load) getOption("cluster.mediana.cores", workers_for(load %||% 1))

workers_for <- function(load) {
  if (is.numeric(load)) return(load)
  cores <- parallel::detectCores()
  switch(load, low = 1, med = cores / 2, high = cores - 1, full = cores)
}
