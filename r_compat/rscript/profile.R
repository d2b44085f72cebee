# R reads this in place of the user's profile, before the script. `settings` is described in launching.py.
local({
  folder <- Sys.getenv("MEDIANA_RUN")
  settings <- readRDS(file.path(folder, "settings"))
  # The script's own worker processes read this too, and are served but not watched.
  is_main <- !nzchar(Sys.getenv("MEDIANA_RUN_STARTED"))
  Sys.setenv(MEDIANA_RUN_STARTED = "1")

  profiles <- c(settings$profile, ".Rprofile", path.expand("~/.Rprofile"))
  for (file in utils::head(profiles[file.exists(profiles)], 1L)) sys.source(file, globalenv())
  .libPaths(c(file.path(folder, "library"), .libPaths()))

  replace_functions <- function(functions, package = "Mediana") {
    attached <- paste0("package:", package)
    places <- c(asNamespace(package), if (attached %in% search()) as.environment(attached))
    for (place in places) for (name in names(functions)) {
      unlockBinding(name, place)
      assign(name, functions[[name]], place)
      lockBinding(name, place)
    }
  }
  at_exit <- function(action) {
    process <- Sys.getpid()
    if (is_main) reg.finalizer(globalenv(), function(...) if (Sys.getpid() == process) action(), onexit = TRUE)
  }

  # The translator knows Mediana's names without library(), so R does too. Attaching it now would change what masks what.
  for (name in getNamespaceExports("Mediana")) autoload(name, "Mediana")

  if (length(settings$changes)) {
    original <- Mediana::SimParameters
    made <- FALSE
    replace_functions(list(SimParameters = function(...) {
      made <<- TRUE
      utils::modifyList(original(...), settings$changes)
    }))
    at_exit(function() if (!made) message(settings$unchanged))
  }
  if (is_main && !is.null(settings$extra)) sys.source(settings$extra, environment())
  if (settings$engine) {
    served <- c("AdjustCIs", "AdjustPvalues", "AnalysisStack", "CSE", "DataStack", "GenerateData", "GenerateReport")
    replace_functions(mget(served, asNamespace("medianapy")))
  }
})
