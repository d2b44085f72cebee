# A part of R's profile: keeps each result that Mediana computes, or has the engine keep each of its own.
set.seed(1)
Sys.setenv(MEDIANA_RUN_PROCESS = Sys.getpid())

# A forked worker's results could not be kept, so its work is done here.
replace_functions(list(mclapply = function(X, FUN, ..., mc.preschedule, mc.set.seed, mc.silent, mc.cores, mc.cleanup) {
  lapply(X, FUN, ...)
}), "parallel")

if (settings$engine) {
  options(medianapy.service = "r_compat.validation.watched_service")
} else {
  records <- list()
  busy <- FALSE
  # What a user's method adjusts during a simulation is a part of that simulation.
  watched <- function(kind, values_of) {
    original <- get(kind, asNamespace("Mediana"))
    function(...) {
      list(...)
      if (busy) return(original(...))
      proc <- match.call(original, as.call(c(as.name(kind), list(...))))$proc
      if (!is.null(proc) && !exists(proc, asNamespace("Mediana"), inherits = FALSE)) return(original(...))
      busy <<- TRUE
      on.exit(busy <<- FALSE)
      seed <- globalenv()$.Random.seed
      started <- proc.time()[["elapsed"]]
      result <- original(...)
      records[[length(records) + 1L]] <<- list(kind, as.numeric(unlist(values_of(result))), proc.time()[["elapsed"]] - started)
      # R's integration takes random numbers and ours takes none, so put them back to keep later inputs alike.
      if (kind != "CSE" && !is.null(seed)) assign(".Random.seed", seed, globalenv())
      result
    }
  }
  replace_functions(list(
    CSE = watched("CSE", function(result) result$simulation.results$result),
    AdjustPvalues = watched("AdjustPvalues", identity),
    AdjustCIs = watched("AdjustCIs", identity),
    GenerateReport = function(...) invisible(NULL)
  ))

  # This run comes first. The files that it changes are put back, so that the run on our engine starts as it did.
  before <- list()
  note <- function(paths) {
    for (path in paths) {
      if (!is.character(path) || is.na(path) || path %in% c("", "stdin") || !dir.exists(dirname(path))) next
      path <- file.path(normalizePath(dirname(path)), basename(path))
      if (path %in% names(before) || dir.exists(path) || any(startsWith(path, c("/dev/", normalizePath(folder))))) next
      copy <- file.path(folder, paste0("copy", length(before)))
      before[[path]] <<- if (file.exists(path) && file.copy(path, copy, copy.date = TRUE)) copy else if (!file.exists(path)) NA
    }
  }
  opening <- quote(if (!startsWith(open, "r")) description)
  changing <- list(
    file = opening, gzfile = opening, bzfile = opening, xzfile = opening, dir.create = quote(path), file.rename = quote(c(from, to))
  )
  replace_functions(package = "base", Map(function(original, paths) {
    body(original) <- call("{", as.call(list(note, paths)), body(original))
    original
  }, mget(names(changing), baseenv()), changing))
  at_exit(function() for (path in rev(names(before))) {
    if (is.na(before[[path]])) suppressWarnings(file.remove(path))
    else if (!identical(file.mtime(path), file.mtime(before[[path]]))) file.copy(before[[path]], path, TRUE, copy.date = TRUE)
  })

  # The script's other files are read as the translator reads them.
  reading <- function(file, ...) {
    text <- if (is.character(file)) settings$sourced[[basename(file)]]
    if (is.null(text)) return(eval.parent(as.call(c(base::source, list(file, ...)))))
    for (statement in parse(text = text, encoding = "UTF-8")) eval(statement, globalenv())
  }
  assign("source", reading, as.environment("Autoloads"))

  at_exit(function() {
    packages <- Filter(function(name) nzchar(system.file(package = name)), c("Mediana", "mvtnorm", "survival", "MASS"))
    versions <- c(R = as.character(getRversion()), sapply(packages, function(name) utils::packageDescription(name)$Version))
    found <- list(records = records, versions = as.list(versions))
    writeBin(serialize(found, NULL, xdr = FALSE, version = 2L), file.path(folder, "answers"))
  })
}
