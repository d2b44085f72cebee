# The engine's calls of the user's own functions, each on the random stream that Mediana would give it.

# Own functions move to other R processes once they have taken this long, if much of the run is left.
SECONDS_BEFORE_WORKERS <- 2

# What one call of the engine knows: the functions bound for it, and what has happened in them.
new_run <- function(caller, labelled = FALSE) {
  list2env(list(caller = caller, labelled = labelled, bound = list(), all_known = TRUE, seconds = 0), parent = emptyenv())
}

own_label <- function(method, kind, par) {
  description <- function() {
    if (kind == "distribution") method(list("description", par))[[2L]] else method(NULL, list("Description", par %||% NA))
  }
  label <- if (kind != "criterion") tryCatch(unlist(description())[1L], error = function(error) NULL)
  if (is.character(label)) unname(label)
}

# R keeps a stream's words as signed integers, of which the least reads as NA.
as_words <- function(seed) {
  words <- as.numeric(seed[-1L])
  words[is.na(words)] <- 2^31
  words %% 2^32
}

as_seed <- function(kind, words) c(kind, suppressWarnings(as.integer(words - 2^32 * (words >= 2^31))))

as_numbers <- function(value, count) {
  numbers <- unlist(value, use.names = FALSE)
  if (!is.numeric(numbers) && !is.logical(numbers)) stop("it must return numbers, but returned ", class(value)[1L])
  if (length(numbers) != count) stop("it returned ", length(numbers), " values where ", count, " are needed")
  as.numeric(numbers)
}

# No condition may jump out through Python's frames, so each is kept and given later.
guarded <- function(expression, keep) {
  kept <- list()
  catch <- function(restart) function(condition) {
    if (keep(condition) && length(kept) < 50L) kept[[length(kept) + 1L]] <<- condition
    tryInvokeRestart(restart)
  }
  value <- tryCatch(
    withCallingHandlers(expression, warning = catch("muffleWarning"), message = catch("muffleMessage")),
    error = identity
  )
  list(value = value, conditions = kept)
}

# Mediana runs these in other processes, whose output and warnings nobody sees. Only our own warnings are kept.
run_trials <- function(trials, bound, width) {
  sink(nullfile())
  on.exit(sink())
  number <- NULL
  one <- function(trial) {
    number <<- trial$number
    put_seed(trial$seed)
    value <- switch(
      bound$kind,
      distribution = bound$method(list(trial$input, bound$par)),
      procedure = bound$method(trial$input, list("Analysis", bound$par)),
      bound$method(trial$input, list("PerformAnalysis", bound$par))
    )
    if (bound$kind == "procedure" && length(value) == 1L) value <- rep(value, width)
    list(as_numbers(value, width), as_words(current_seed()))
  }
  c(guarded(lapply(trials, one), function(condition) inherits(condition, "MedianaWarning")), list(number = number))
}

start_workers <- function(run) {
  run$cluster <- parallel::makeCluster(floor(run$workers))
  prepare <- function(paths, packages) {
    .libPaths(paths)
    for (name in rev(packages)) library(name, character.only = TRUE)
  }
  environment(prepare) <- globalenv()
  parallel::clusterCall(run$cluster, prepare, .libPaths(), .packages())
  parallel::clusterExport(run$cluster, ls(globalenv()))
}

stop_workers <- function(run) {
  if (!is.null(run$cluster)) try(parallel::stopCluster(run$cluster), silent = TRUE)
  run$cluster <- NULL
}

spread_trials <- function(run, trials, bound, width) {
  worthwhile <- run$workers >= 2 && run$seconds > SECONDS_BEFORE_WORKERS && trials[[1L]]$number < run$n.sims / 3
  if (is.null(run$cluster) && worthwhile) start_workers(run)
  # A few patients for a few trials, as an event-driven trial asks for, are not worth sending.
  if (is.null(run$cluster) || length(trials) < 2L || (bound$kind == "distribution" && width * length(trials) < 1000)) {
    started <- proc.time()[["elapsed"]]
    on.exit(run$seconds <- run$seconds + proc.time()[["elapsed"]] - started)
    return(list(run_trials(trials, bound, width)))
  }
  shares <- Filter(length, parallel::splitIndices(length(trials), length(run$cluster)))
  parallel::clusterApply(run$cluster, lapply(shares, function(share) trials[share]), run_trials, bound, width)
}

stack_samples <- function(stack, pools, scenario, trial) {
  samples <- stack$data.set[[trial]]$data.scenario[[scenario]]$sample
  lapply(unname(pools), function(pool) {
    frames <- lapply(samples[match(unlist(pool), unlist(stack$data.structure$id))], `[[`, "data")
    if (length(frames) == 1L) frames[[1L]] else do.call(rbind, frames)
  })
}

trial_inputs <- function(run, bound, request) {
  trials <- seq_along(request$trials)
  if (bound$kind == "distribution") return(rep(list(request$n), length(trials)))
  if (bound$kind == "procedure") return(lapply(trials - 1L, function(k) request$p[k * request$width + seq_len(request$width)]))
  if (!is.null(request$samples)) return(.mapply(list, lapply(request$samples, patient_frames), NULL))
  lapply(request$trials, stack_samples, stack = run$stack, pools = bound$samples, scenario = request$scenario)
}

# Whether it succeeded.
noted <- function(run, bound, outcome) {
  fresh <- Filter(function(one) !inherits(one, "MedianaWarning") || !list(one) %in% run$conditions, outcome$conditions)
  run$conditions <- c(run$conditions, fresh)
  if (!inherits(outcome$value, "error")) return(TRUE)
  where <- if (!is.null(outcome$number)) paste(" in trial", format(outcome$number, scientific = FALSE))
  message <- paste0("The ", bound$kind, " '", bound$name, "' failed", where, ": ", conditionMessage(outcome$value))
  run$failure <- errorCondition(message, cause = outcome$value, class = "MedianaError", call = NULL)
  FALSE
}

call_in_trials <- function(run, bound, request) {
  words <- matrix(request$streams, nrow = 6L)
  inputs <- trial_inputs(run, bound, request)
  trials <- lapply(seq_along(inputs), function(k) {
    list(number = request$trials[k], seed = as_seed(run$stream[1L], words[, k]), input = inputs[[k]])
  })
  outcomes <- spread_trials(run, trials, bound, request$width)
  for (outcome in outcomes) if (!noted(run, bound, outcome)) return(NULL)
  found <- do.call(c, lapply(outcomes, `[[`, "value"))
  list(values = unlist(lapply(found, `[[`, 1L)), streams = unlist(lapply(found, `[[`, 2L)))
}

# Criteria run in the user's own session, on its random stream.
call_criterion <- function(run, bound, request) {
  matrices <- lapply(request$matrices, function(values) if (is.null(values)) NA else matrix(values, nrow = request$n))
  evaluate <- function() {
    first <- as.matrix(bound$method(matrices[[1L]], matrices[[2L]], bound$par))[, 1L]
    as_numbers(first, length(first))
  }
  put_seed(run$seed)
  outcome <- guarded(evaluate(), function(condition) TRUE)
  run$seed <- current_seed()
  if (noted(run, bound, outcome)) list(values = outcome$value)
}

# A reply of NULL tells the engine to stop.
call_own <- function(run, message) {
  answer <- function() {
    request <- unserialize(message)
    bound <- run$bound[[request$handle]]
    if (bound$kind == "criterion") call_criterion(run, bound, request) else call_in_trials(run, bound, request)
  }
  keep_failure <- function(error) {
    run$failure <- error
    NULL
  }
  as_message(tryCatch(answer(), error = keep_failure, interrupt = function(condition) NULL))
}
