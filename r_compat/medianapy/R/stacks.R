# The contents of stacks: nested lists here, and flat vectors on the way across.

COLUMNS <- c("outcome", "patient.start.time", "patient.end.time", "patient.dropout.time", "patient.censor.indicator")

# A data frame for each trial. A column that did not cross holds its default.
patient_frames <- function(packed) {
  sizes <- as.integer(packed$sizes)
  ends <- cumsum(sizes)
  sent <- which(!vapply(packed$columns, is.null, NA))
  blank <- function(n) {
    columns <- rep(list(rep(NA_real_, n), numeric(n)), c(4L, 1L))
    names(columns) <- COLUMNS
    unclass(as_frame(columns, seq_len(n)))
  }
  distinct <- unique(sizes)
  blanks <- lapply(distinct, blank)[match(sizes, distinct)]
  lapply(seq_along(sizes), function(trial) {
    frame <- blanks[[trial]]
    rows <- seq.int(to = ends[trial], length.out = sizes[trial])
    for (column in sent) frame[[column]] <- packed$columns[[column]][rows]
    oldClass(frame) <- "data.frame"
    frame
  })
}

data_set <- function(found, structure) {
  ids <- unname(unlist(structure$id))
  types <- rep_len(unlist(found$types), length(ids))
  # .mapply turns lists by sample or scenario into lists by trial.
  scenarios <- lapply(found$patients, function(scenario) {
    samples <- lapply(seq_along(ids), function(k) {
      lapply(patient_frames(scenario[[k]]), function(data) list(id = ids[k], outcome.type = types[k], data = data))
    })
    .mapply(function(...) list(sample = list(...)), samples, NULL)
  })
  .mapply(function(...) list(data.scenario = list(...)), scenarios, NULL)
}

runs_of <- function(stack, set) {
  wanted <- stack$sim.parameters$n.sims
  if (length(stack[[set]]) < wanted) {
    refuse(class(stack), ": ", set, " has ", length(stack[[set]]), " runs, but sim.parameters$n.sims is ", wanted, ".")
  }
  stack[[set]][seq_len(wanted)]
}

# The user may have edited the stack, so its patients cross each time that it is used.
packed_patients <- function(stack) {
  runs <- runs_of(stack, "data.set")
  ids <- unlist(stack$data.structure$id)
  lapply(seq_len(nrow(stack$data.scenario.grid)), function(scenario) lapply(seq_along(ids), function(sample) {
    frames <- lapply(runs, function(run) run$data.scenario[[scenario]]$sample[[sample]]$data)
    frames <- lapply(frames, function(frame) if (is.matrix(frame)) as.data.frame(frame) else frame)
    sizes <- as.numeric(lengths(lapply(frames, .subset2, 1L)))
    columns <- lapply(COLUMNS, function(name) {
      values <- unlist(lapply(frames, .subset2, name), use.names = FALSE)
      if (length(values) != sum(sizes) || !(is.numeric(values) || is.logical(values))) {
        refuse("DataStack: the data of sample '", ids[sample], "' must have a numeric column ", name, " in every run.")
      }
      as.numeric(values)
    })
    list(sizes = sizes, columns = columns)
  }))
}

analysis_set <- function(found, structure, n.sims) {
  tests <- vapply(structure$test, `[[`, "", "id")
  statistics <- vapply(structure$statistic, `[[`, "", "id")
  strategies <- seq_len(max(1L, length(structure$mult.adjust)))
  scenarios <- prod(unlist(found$counts))
  width <- length(found$values) / n.sims / scenarios
  table <- function(ids, before) if (length(ids)) as_frame(list(Analysis = found$values[before + seq_along(ids)]), ids) else NA
  result <- function(before) {
    adjusted <- lapply(before + length(statistics) + length(tests) * strategies, table, ids = tests)
    list(result = list(
      tests = table(tests, before),
      statistic = table(statistics, before + length(tests)),
      tests.adjust = list(analysis.scenario = adjusted)
    ))
  }
  lapply(seq_len(n.sims) - 1, function(run) lapply(width * (run * scenarios + seq_len(scenarios) - 1), result))
}

packed_values <- function(stack) {
  values <- function(scenario) {
    tables <- c(scenario$result[c("tests", "statistic")], scenario$result$tests.adjust$analysis.scenario)
    tables[!vapply(tables, identical, NA, NA)]
  }
  as.numeric(unlist(lapply(runs_of(stack, "analysis.set"), lapply, values), use.names = FALSE))
}
