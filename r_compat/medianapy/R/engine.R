# The crossing to Python. Requests and replies are plain lists, serialized.

PROTOCOL <- 2L
state <- new.env(parent = emptyenv())

`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

.onLoad <- function(libname, pkgname) {
  # Taken now, since `mediana run` goes on to put ours in their place.
  taken_over <- c(paste0("+.", MODELS), "summary.CSE")
  state$mediana <- mget(c(getNamespaceExports("Mediana"), taken_over), asNamespace("Mediana"))
  for (model in setdiff(MODELS, "PresentationModel")) registerS3method("+", model, add_to_model)
  registerS3method("summary", "CSE", summary_of_cse)
}

.onAttach <- function(libname, pkgname) {
  # Masking Mediana's functions is this package's purpose, so R need not list them.
  assign(".conflicts.OK", TRUE, envir = as.environment("package:medianapy"))
  watch_clusters()
}

refuse <- function(...) stop(errorCondition(paste0(...), class = "MedianaError", call = NULL))

# `mediana install-r` writes this file.
installed_python <- function() {
  file <- system.file("python", package = "medianapy")
  if (nzchar(file)) readLines(file, encoding = "UTF-8")
}

start_engine <- function() {
  seed <- current_seed()
  python <- installed_python()
  # reticulate would prefer a Python named in the environment, as RStudio names one, to ours.
  if (!is.null(python) && !reticulate::py_available()) {
    if (!file.exists(python)) refuse("medianapy needs ", python, ", which is gone. Run again: mediana install-r")
    before <- Sys.getenv("RETICULATE_PYTHON", NA)
    on.exit(if (is.na(before)) Sys.unsetenv("RETICULATE_PYTHON") else Sys.setenv(RETICULATE_PYTHON = before))
    Sys.setenv(RETICULATE_PYTHON = python)
  }
  running <- reticulate::py_available()
  service <- tryCatch(
    suppressWarnings(reticulate::import(getOption("medianapy.service", "r_compat.hosted.service"))),
    error = function(error) {
      advice <- if (running) {
        paste0("This R session already uses ", reticulate::py_config()$python, ". Install mediana-py there, or ",
               "restart R and call medianapy before anything else starts Python.")
      } else {
        "Run `mediana install-r` with a Python that has mediana-py and was built as a shared library."
      }
      refuse("medianapy cannot start its engine (", trimws(conditionMessage(error)), "). ", advice)
    }
  )
  if (!identical(service$PROTOCOL, PROTOCOL)) {
    refuse("medianapy belongs to another version of mediana-py. Run again: mediana install-r")
  }
  # A warning that a loop repeats is shown once for each command.
  addTaskCallback(function(...) {
    state$shown <- NULL
    TRUE
  })
  # reticulate seeds a session that had no seed. Nobody can have meant to repeat those draws.
  if (is.null(seed)) state$chance_seed <- current_seed()
  state$adjust <- service$adjust
  state$serve <- service$serve
}

as_message <- function(value) serialize(value, NULL, xdr = FALSE, version = 2L)

# Only vectors and lists can cross. Anything else matters only to the user's own functions, which stay here.
plain <- function(value) {
  if (is.factor(value)) return(as.character(value))
  if (inherits(value, "SequentialSize")) return(as.double(value))
  if (is.list(value)) return(lapply(unclass(value), plain))
  if (!is.numeric(unclass(value)) && !is.character(value) && !is.logical(value)) {
    return(if (!is.null(value)) paste0("<", class(value)[1L], ">"))
  }
  attributes(value) <- if (!is.null(dim(value))) list(dim = dim(value))
  value
}

current_seed <- function() globalenv()$.Random.seed

put_seed <- function(seed) {
  global <- globalenv()
  if (!is.null(seed)) global$.Random.seed <- seed
}

as_warning <- function(message, differs = FALSE) {
  warningCondition(message, class = c(if (differs) "RDifferenceWarning", "MedianaWarning"), call = NULL)
}

# Handlers hear of every repeat. Printed, the repeats would hide all warnings behind R's count of them.
give <- function(condition) {
  if (!inherits(condition, "warning")) return(message(condition))
  if (inherits(condition, "MedianaWarning") && conditionMessage(condition) %in% state$shown) {
    return(withRestarts(signalCondition(condition), muffleWarning = function() NULL))
  }
  state$shown <- union(state$shown, conditionMessage(condition))
  warning(condition)
}

pass_on_interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

answer_in <- function(reply, run = NULL) {
  for (condition in c(run$conditions, lapply(reply$warnings, function(one) as_warning(one[[1L]], one[[2L]])))) {
    give(condition)
  }
  if (!is.null(reply$error)) refuse(reply$error)
  if (!is.null(reply$stopped)) if (is.null(run$failure)) pass_on_interrupt() else stop(run$failure)
  reply$value
}

# The engine may call the user's functions meanwhile: see own-methods.R.
ask <- function(run, request) {
  force(request)
  run$seed <- current_seed()
  exchange <- function() {
    # They draw from the trials' streams, and reticulate writes the last of those back when its call ends.
    on.exit({
      put_seed(run$seed)
      stop_workers(run)
      if (!is.null(run$shown_width)) show_progress(run, "")
    })
    if (is.null(state$serve)) start_engine()
    unserialize(state$serve(as_message(request), function(message) call_own(run, message)))
  }
  reply <- exchange()
  run$warnings <- vapply(reply$warnings, `[[`, "", 1L)
  answer_in(reply, run)
}
