# CSE and the stacks.

require_class <- function(name, value, classes) {
  if (!inherits(value, classes)) {
    refuse(name, " must be made by ", paste(classes, collapse = " or "), "(), but is of class ", class(value)[1L], ".")
  }
}

# Seeds the session as Mediana does, and gives the first trial's stream.
seed_streams <- function(settings) {
  set.seed(settings$seed)
  kinds <- RNGkind()
  if (kinds[2L] != "Inversion") {
    warning(as_warning(paste0(
      "RNGkind() has normal.kind = '", kinds[2L], "', but the engine's distributions always use 'Inversion'. ",
      "The results are valid, but are not Mediana's digits."
    )))
  }
  # A session that uses the trials' own generator moves on past all of their streams.
  rngtools::RNGseq(if (kinds[1L] == "L'Ecuyer-CMRG") settings$n.sims else 1L, simplify = FALSE)[[1L]]
}

settings_used <- function(data, given) {
  fixed <- if (inherits(data, "DataStack")) data$sim.parameters else given
  list(n.sims = fixed$n.sims, seed = fixed$seed, proc.load = workers_for(given$proc.load %||% 1))
}

sent_data <- function(run, data) {
  if (inherits(data, "DataModel")) return(list(parts = data_parts(run, data)))
  run$stack <- data
  list(
    parts = data_parts(run, described_data(data$data.structure), needed = FALSE),
    patients = packed_patients(data),
    settings = sent_settings(data$sim.parameters)
  )
}

sent_settings <- function(settings) {
  if (!is.null(settings)) {
    load <- settings$proc.load %||% 1
    plain(list(n.sims = settings$n.sims, seed = trunc(settings$seed), proc.load = if (is.numeric(load)) max(1, floor(load)) else load))
  }
}

simulate <- function(run, operation, data, given, request = NULL) {
  settings <- settings_used(data, given)
  request <- c(list(operation = operation, data = sent_data(run, data), settings = sent_settings(given)), request)
  run$stream <- seed_streams(settings)
  run$workers <- getOption("cluster.mediana.cores", settings$proc.load)
  found <- ask(run, c(request, list(stream = as_words(run$stream))))
  found$sim.parameters <- settings
  found$data.structure <- if (inherits(data, "DataStack")) data$data.structure else data_structure(data, found, run$caller)
  found
}

evaluate_stack <- function(run, stack, evaluation) {
  data <- data_parts(run, described_data(stack$data.structure), needed = FALSE)
  analysis <- list(
    parts = analysis_parts(run, described_analysis(stack$analysis.structure), needed = FALSE),
    values = packed_values(stack),
    data = data,
    settings = sent_settings(stack$sim.parameters)
  )
  request <- list(
    operation = "CSE", data = list(parts = data), settings = NULL, stream = NULL, analysis = analysis,
    evaluation = evaluation_parts(run, evaluation$criteria)
  )
  c(ask(run, request), stack[c("sim.parameters", "data.structure")])
}

CSE <- function(data, analysis, evaluation, simulation) {
  require_class("CSE: data", data, c("DataModel", "DataStack"))
  require_class("CSE: analysis", analysis, c("AnalysisModel", "AnalysisStack"))
  require_class("CSE: evaluation", evaluation, "EvaluationModel")
  if (missing(simulation)) simulation <- NULL
  stacked <- inherits(analysis, "AnalysisStack")
  if (!is.null(simulation) || !(stacked || inherits(data, "DataStack"))) {
    require_class("CSE: simulation", simulation, "SimParameters")
  }
  started <- Sys.time()
  run <- new_run(parent.frame())
  if (stacked) {
    found <- evaluate_stack(run, analysis, evaluation)
  } else {
    request <- list(
      analysis = list(parts = analysis_parts(run, analysis)),
      evaluation = evaluation_parts(run, evaluation$criteria)
    )
    found <- simulate(run, "CSE", data, simulation, request)
  }
  described <- if (stacked) analysis$analysis.structure else analysis_structure(analysis)
  grid <- analysis_grid(found, described)
  ended <- Sys.time()
  # What a report needs beyond Mediana's object rides on the one entry that nobody compares between runs.
  duration <- difftime(ended, started)
  attr(duration, "medianapy") <- list(values = found$values, errors = found$errors, warnings = run$warnings)
  table <- c(result_keys(grid, evaluation$criteria), list(result = found$values))
  # The engine holds only numbers, so a criterion's text was kept here.
  if (length(run$texts)) table$result[table$criterion %in% run$wordy & is.na(table$result)] <- run$texts
  results <- list(
    simulation.results = as_frame(table, seq_along(found$values)),
    analysis.scenario.grid = grid,
    data.structure = found$data.structure,
    analysis.structure = described,
    evaluation.structure = evaluation_structure(evaluation),
    sim.parameters = found$sim.parameters,
    timestamp = list(start.time = started, end.time = ended, duration = duration)
  )
  structure(results, class = "CSE")
}

DataStack <- function(data.model, sim.parameters) {
  require_class("DataStack: data.model", data.model, "DataModel")
  require_class("DataStack: sim.parameters", sim.parameters, "SimParameters")
  found <- simulate(new_run(parent.frame()), "DataStack", data.model, sim.parameters)
  stack <- list(
    description = "data.stack",
    data.set = data_set(found, found$data.structure),
    data.scenario.grid = data_grid(found),
    data.structure = found$data.structure,
    sim.parameters = found$sim.parameters
  )
  structure(stack, class = "DataStack")
}

GenerateData <- DataStack

AnalysisStack <- function(data.model, analysis.model, sim.parameters) {
  require_class("AnalysisStack: data.model", data.model, c("DataModel", "DataStack"))
  require_class("AnalysisStack: analysis.model", analysis.model, "AnalysisModel")
  require_class("AnalysisStack: sim.parameters", sim.parameters, "SimParameters")
  run <- new_run(parent.frame())
  request <- list(analysis = list(parts = analysis_parts(run, analysis.model)))
  found <- simulate(run, "AnalysisStack", data.model, sim.parameters, request)
  described <- analysis_structure(analysis.model)
  runs <- analysis_set(found, described, found$sim.parameters$n.sims)
  stack <- list(
    description = "analysis.stack",
    analysis.set = structure(runs, rng = rngtools::RNGseq(length(runs), run$stream, simplify = FALSE), doRNG_version = "1.7.4"),
    analysis.scenario.grid = analysis_grid(found, described),
    data.structure = found$data.structure,
    analysis.structure = described,
    sim.parameters = found$sim.parameters
  )
  structure(stack, class = "AnalysisStack")
}
