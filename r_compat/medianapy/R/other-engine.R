# Noticing where Mediana itself runs in a script that has asked for this engine.

names_package <- function(value, package) {
  text <- if (is.character(value)) value else if (is.language(value) || is.function(value)) deparse(value)
  any(text == package) || any(grepl(paste0("(library|require)\\([\"']?", package, "\\b|\\b", package, "::"), text))
}

# It sees each task that a cluster of the package parallel is sent, and so those of doParallel.
check_task <- function(task, arguments) {
  sent <- c(list(task), arguments, do.call(c, lapply(unname(Filter(is.list, arguments)), Filter, f = is.function)))
  loads <- function(package) any(vapply(sent, names_package, NA, package))
  if (loads("medianapy")) state$served_workers <- TRUE
  if (!loads("Mediana") || isTRUE(state$served_workers)) return()
  # A call of Mediana::CSE() means Mediana, and our own workers run only the user's functions.
  homes <- vapply(seq_len(sys.nframe() - 1L), function(frame) environmentName(topenv(environment(sys.function(frame)))), "")
  if ("Mediana" %in% homes || "start_workers" %in% vapply(sys.calls(), function(call) deparse(call[[1L]])[1L], "")) return()
  give(as_warning(paste(
    "These workers load Mediana and not medianapy, so they run Mediana's own code, with its defects.",
    "Load medianapy there, as with .packages = \"medianapy\"."
  )))
}

# Under `mediana run` every worker is served by the engine, whatever it loads.
watch_clusters <- function() {
  if (nzchar(Sys.getenv("MEDIANA_RUN"))) return()
  check <- as.call(list(check_task, quote(fun), quote(args)))
  try(suppressMessages(trace("sendCall", check, print = FALSE, where = asNamespace("parallel"))), silent = TRUE)
}

# It is registered as summary() for results of CSE, which may have come back from such workers.
summary_of_cse <- function(object, ...) {
  if (is.null(cse_kept(object)) && "package:medianapy" %in% search()) {
    message("These results were computed by ", engine_of(object), " itself, and not by the engine of medianapy.")
  }
  state$mediana$summary.CSE(object, ...)
}
