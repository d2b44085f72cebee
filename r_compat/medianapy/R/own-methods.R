# The engine's calls of the user's own functions, each on the random stream that Mediana would give it.

# What one call of the engine knows: the functions bound for it, and what has happened in them.
new_run <- function(caller, labelled = FALSE) {
  run <- list(caller = caller, labelled = labelled, bound = list(), all_known = TRUE, token = new_token(), count = 0L)
  list2env(c(run, list(functions = list(), stream = STREAM_KIND, workers = 1)), parent = emptyenv())
}

STREAM_KIND <- 10407L # L'Ecuyer-CMRG with R's default normals and sampling, as the first word of a seed

# It differs between calls and sessions, and takes no random number.
new_token <- function() {
  state$tokens <- (state$tokens %||% 0) + 1
  sprintf("%010d-%016.0f-%010.0f", Sys.getpid(), 1e6 * unclass(Sys.time()), state$tokens)
}

# Gives the key by which the engine asks for this function.
bind <- function(run, entry) {
  run$count <- run$count + 1L
  handle <- paste(run$token, run$count)
  run$bound[[handle]] <- entry
  handle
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

MOST_CONDITIONS <- 50L

# No condition may jump out through Python's frames, so each is kept and given later.
guarded <- function(expression, keep) {
  kept <- list()
  catch <- function(restart) function(condition) {
    if (keep(condition) && length(kept) < MOST_CONDITIONS) kept[[length(kept) + 1L]] <<- condition
    tryInvokeRestart(restart)
  }
  value <- tryCatch(
    withCallingHandlers(expression, warning = catch("muffleWarning"), message = catch("muffleMessage")),
    error = identity
  )
  list(value = value, conditions = kept)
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
  run$conditions <- utils::head(c(run$conditions, fresh), MOST_CONDITIONS)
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
  outcomes <- spread_trials(run, trials, request$handle, request$width)
  for (outcome in outcomes) if (!noted(run, bound, outcome)) return(NULL)
  found <- do.call(c, lapply(outcomes, `[[`, "value"))
  list(values = unlist(lapply(found, `[[`, 1L)), streams = unlist(lapply(found, `[[`, 2L)))
}

# Criteria run in the user's own session, on its random stream.
call_criterion <- function(run, bound, request) {
  matrices <- lapply(request$matrices, function(values) if (is.null(values)) NA else matrix(values, nrow = request$n))
  evaluate <- function() {
    first <- as.matrix(bound$method(matrices[[1L]], matrices[[2L]], bound$par))[, 1L]
    if (!is.character(first)) return(as_numbers(first, length(first)))
    run$texts <- c(run$texts, unname(first))
    run$wordy <- union(run$wordy, bound$id)
    rep(NA_real_, length(first))
  }
  put_seed(run$seed)
  outcome <- guarded(evaluate(), function(condition) TRUE)
  run$seed <- current_seed()
  if (noted(run, bound, outcome)) list(values = outcome$value)
}

# Spending functions, selection rules, gains, and procedures on trials that have no streams run in the session too.
call_in_session <- function(run, bound, request) {
  adjusted <- function(p) as_numbers(bound$method(p, list("Analysis", bound$par)), length(p))
  evaluate <- function() {
    if (is.null(request$rows)) return(list(value = sent_data_value(unname(do.call(bound$method, request$arguments)))))
    list(values = as.numeric(apply(matrix(request$rows, nrow = request$width), 2L, adjusted)))
  }
  put_seed(run$seed)
  outcome <- guarded(evaluate(), function(condition) TRUE)
  run$seed <- current_seed()
  if (noted(run, bound, outcome)) outcome$value
}

# A reply of NULL tells the engine to stop.
call_own <- function(run, message) {
  answer <- function() {
    request <- unserialize(message)
    if (!is.null(request$progress)) {
      show_progress(run, request$progress)
      Sys.sleep(0) # R looks for an interrupt
      return(list(go.on = TRUE))
    }
    bound <- run$bound[[request$handle]]
    if (bound$kind == "criterion") return(call_criterion(run, bound, request))
    if (is.null(request$trials)) call_in_session(run, bound, request) else call_in_trials(run, bound, request)
  }
  keep_failure <- function(error) {
    run$failure <- error
    NULL
  }
  as_message(tryCatch(answer(), error = keep_failure, interrupt = function(condition) NULL))
}
