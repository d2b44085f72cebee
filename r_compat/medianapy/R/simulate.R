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

settings_of <- function(stack) structure(stack$sim.parameters, class = "SimParameters")

settings_used <- function(data, given) {
  fixed <- if (inherits(data, "DataStack")) data$sim.parameters else given
  list(n.sims = fixed$n.sims, seed = fixed$seed, proc.load = workers_for(given$proc.load %||% 1))
}

sent_data <- function(run, data) {
  if (inherits(data, "DataModel")) return(list(parts = sent_parts(run, data)))
  run$stack <- data
  list(
    parts = sent_parts(run, described_data(data$data.structure), needed = FALSE),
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
  run$workers <- workers_wanted(settings$proc.load)
  found <- ask(run, c(request, list(stream = as_words(run$stream))))
  found$sim.parameters <- settings
  found$data.structure <- if (inherits(data, "DataStack")) data$data.structure else data_structure(data, found, run$caller)
  found
}

sent_analysis_stack <- function(run, stack) {
  list(
    parts = sent_parts(run, described_analysis(stack$analysis.structure), needed = FALSE),
    values = packed_values(stack),
    data = sent_parts(run, described_data(stack$data.structure), needed = FALSE),
    settings = sent_settings(stack$sim.parameters)
  )
}

evaluate_stack <- function(run, stack, request) {
  analysis <- sent_analysis_stack(run, stack)
  request <- c(request, list(operation = "CSE", data = list(parts = analysis$data), settings = NULL, stream = NULL))
  c(ask(run, c(request, list(analysis = analysis))), stack[c("sim.parameters", "data.structure")])
}

# A stack in R holds each test's last look only, so the trials of a model with looks are run again from their source.
source_of <- function(stack) {
  source <- attr(stack, "medianapy", exact = TRUE)
  if (!is.null(source) && !identical(packed_values(stack), source$values)) {
    refuse("CSE: the AnalysisStack has been edited, but its trials have looks, whose decisions it does not hold.")
  }
  source$data
}

evaluate_scenarios <- function(data, analysis, evaluation, simulation, block.size, caller) {
  require_class("CSE: data", data, c("DataModel", "DataStack"))
  require_class("CSE: analysis", analysis, c("AnalysisModel", "AnalysisStack"))
  require_class("CSE: evaluation", evaluation, "EvaluationModel")
  if (missing(simulation) || is_absent(simulation)) simulation <- NULL
  if (inherits(analysis, "AnalysisStack") && !is.null(source <- source_of(analysis))) {
    model <- described_analysis(analysis$analysis.structure)
    return(evaluate_scenarios(source, model, evaluation, settings_of(analysis), block.size, caller))
  }
  stacked <- inherits(analysis, "AnalysisStack")
  if (!is.null(simulation) || !(stacked || inherits(data, "DataStack"))) {
    require_class("CSE: simulation", simulation, "SimParameters")
  }
  started <- Sys.time()
  run <- new_run(caller)
  request <- list(evaluation = sent_parts(run, evaluation), block.size = plain(block.size))
  if (stacked) {
    found <- evaluate_stack(run, analysis, request)
  } else {
    found <- simulate(run, "CSE", data, simulation, c(request, list(analysis = list(parts = sent_parts(run, analysis)))))
  }
  described <- if (stacked) analysis$analysis.structure else analysis_structure(analysis, found)
  evaluated <- evaluation_structure(evaluation, found)
  grid <- analysis_grid(found, described)
  ended <- Sys.time()
  models <- list(
    data = if (stacked || inherits(data, "DataStack")) described_data(found$data.structure) else data,
    analysis = if (stacked) described_analysis(described) else analysis,
    evaluation = evaluation
  )
  duration <- difftime(ended, started)
  attr(duration, "medianapy") <- c(found$kept, list(
    warnings = run$warnings, engine = found$engine, models = with_frozen_functions(models),
    functions = with_frozen_functions(run$functions),
    stream = if (!stacked) run$stream
  ))
  table <- c(result_keys(grid, evaluated$criterion), list(result = found$kept$values))
  # The engine holds only numbers, so a criterion's text was kept here.
  if (length(run$texts)) table$result[table$criterion %in% run$wordy & is.na(table$result)] <- run$texts
  results <- list(
    simulation.results = as_frame(table, seq_along(found$kept$values)),
    analysis.scenario.grid = grid,
    data.structure = found$data.structure,
    analysis.structure = described,
    evaluation.structure = evaluated,
    sim.parameters = found$sim.parameters,
    timestamp = list(start.time = started, end.time = ended, duration = duration)
  )
  structure(results, class = "CSE")
}

data_stack <- function(data.model, sim.parameters, caller) {
  require_class("DataStack: data.model", data.model, "DataModel")
  require_class("DataStack: sim.parameters", sim.parameters, "SimParameters")
  found <- simulate(new_run(caller), "DataStack", data.model, sim.parameters)
  stack <- list(
    description = "data.stack",
    data.set = data_set(found, found$data.structure),
    data.scenario.grid = data_grid(found),
    data.structure = found$data.structure,
    sim.parameters = found$sim.parameters
  )
  structure(stack, class = "DataStack")
}

analysis_stack <- function(data.model, analysis.model, sim.parameters, caller) {
  require_class("AnalysisStack: data.model", data.model, c("DataModel", "DataStack"))
  require_class("AnalysisStack: analysis.model", analysis.model, "AnalysisModel")
  if (is_absent(sim.parameters) && inherits(data.model, "DataStack")) sim.parameters <- settings_of(data.model)
  require_class("AnalysisStack: sim.parameters", sim.parameters, "SimParameters")
  run <- new_run(caller)
  request <- list(analysis = list(parts = sent_parts(run, analysis.model)))
  found <- simulate(run, "AnalysisStack", data.model, sim.parameters, request)
  described <- analysis_structure(analysis.model, found)
  runs <- analysis_set(found, described, found$sim.parameters$n.sims)
  stack <- list(
    description = "analysis.stack",
    analysis.set = structure(runs, rng = rngtools::RNGseq(length(runs), run$stream, simplify = FALSE), doRNG_version = "1.7.4"),
    analysis.scenario.grid = analysis_grid(found, described),
    data.structure = found$data.structure,
    analysis.structure = described,
    sim.parameters = found$sim.parameters
  )
  source <- if (found$has.looks) list(data = data.model, values = packed_values(stack))
  structure(stack, class = "AnalysisStack", medianapy = source)
}
