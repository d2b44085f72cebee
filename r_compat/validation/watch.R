# A part of R's profile during a validation, in the script's own process.
here <- dirname(settings$extra)
watch_calls <- function() sys.source(file.path(here, "watch_calls.R"), environment(watch_calls))

# Each R process that the script starts is watched too, once it has read its usual profile.
prepare_worker <- local({
  profile <- Sys.getenv("R_PROFILE_USER")
  function() {
    sys.source(profile, globalenv())
    watch_calls()
    # In Mediana's run, medianapy takes Mediana's functions as they are when it loads.
    if (!settings$engine && isNamespaceLoaded("medianapy")) unloadNamespace("medianapy")
  }
})
saveRDS(prepare_worker, file.path(folder, "worker"))
writeLines('invisible(readRDS(file.path(Sys.getenv("MEDIANA_RUN"), "worker"))())', file.path(folder, "worker.R"))
Sys.setenv(R_PROFILE_USER = file.path(folder, "worker.R"))

watch_calls()
writeLines("0", task_file())

if (!settings$engine) {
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
    for (name in intersect(c("batchtools", "callr", "clustermq", "mirai", "Rmpi", "snow"), loadedNamespaces())) {
      not_watched(paste("Any call on the workers of the package", name))
    }
    packages <- Filter(function(name) nzchar(system.file(package = name)), c("Mediana", "mvtnorm", "survival", "MASS"))
    versions <- c(R = as.character(getRversion()), sapply(packages, function(name) utils::packageDescription(name)$Version))
    writeBin(serialize(as.list(versions), NULL, xdr = FALSE, version = 2L), file.path(folder, "versions"))
  })
}
