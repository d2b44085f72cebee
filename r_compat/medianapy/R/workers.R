# What a trial calls runs in fresh R processes with a copy of the workspace, as in Mediana. In the session itself it
# would see the user's options and change the user's variables, and so could give other numbers.

# In a worker. Nobody sees its output or warnings, as in Mediana; only our own warnings are kept.
run_trials <- function(trials, handle, width) {
  bound <- state$bound[[handle]]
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

# In a worker.
prepare_worker <- function(packages, bound) {
  for (name in rev(packages)) library(name, character.only = TRUE)
  state$bound <- bound
  Sys.getpid()
}

start_workers <- function(run) {
  # Without this, each small message waits some 40 ms for a larger one.
  before <- options(socketOptions = "no-delay")
  on.exit(options(before))
  promptly <- c("-e", shQuote("options(socketOptions = 'no-delay')"))
  run$cluster <- parallel::makeCluster(max(1, floor(run$workers)), useXDR = FALSE, rscript_args = promptly)
  parallel::clusterCall(run$cluster, eval, call(".libPaths", .libPaths()))
  parallel::clusterExport(run$cluster, ls(globalenv()))
  run$processes <- unlist(parallel::clusterCall(run$cluster, prepare_worker, .packages(), run$bound))
}

stop_workers <- function(run) {
  if (isTRUE(run$waiting)) tools::pskill(run$processes)
  for (node in seq_along(run$cluster)) try(parallel::stopCluster(run$cluster[node]), silent = TRUE)
  run$cluster <- NULL
}

spread_trials <- function(run, trials, handle, width) {
  if (is.null(run$cluster)) start_workers(run)
  shares <- Filter(length, parallel::splitIndices(length(trials), length(run$cluster)))
  run$waiting <- TRUE
  outcomes <- parallel::clusterApply(run$cluster, lapply(shares, function(share) trials[share]), run_trials, handle, width)
  run$waiting <- FALSE
  outcomes
}
