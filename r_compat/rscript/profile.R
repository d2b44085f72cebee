# Puts our engine in place. It runs after the user's own profile and before the script, and as the profile of each R
# process that the script starts. `settings` is described in launching.py.
local({
  folder <- Sys.getenv("MEDIANA_RUN")
  settings <- readRDS(file.path(folder, "settings"))
  # The script's own worker processes are served but not watched.
  is_main <- !nzchar(Sys.getenv("MEDIANA_RUN_STARTED"))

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

  # Workers inherit what .Renviron has set. Were they to read it again, it could name another profile than this file.
  lead_workers_here <- function() {
    file.create(no_variables <- file.path(folder, "Renviron"))
    Sys.setenv(
      MEDIANA_RUN_STARTED = "1", MEDIANA_RUN_OWN_PROFILE = Sys.getenv("R_PROFILE_USER"),
      R_PROFILE_USER = Sys.getenv("MEDIANA_RUN_PROFILE"), R_ENVIRON_USER = no_variables
    )
  }
  read_own_profile <- function() {
    named <- Sys.getenv("MEDIANA_RUN_OWN_PROFILE")
    profiles <- path.expand(if (nzchar(named)) named else c(".Rprofile", "~/.Rprofile"))
    for (file in utils::head(profiles[file.exists(profiles)], 1L)) sys.source(file, globalenv())
  }

  # R is running a copy, but a script finds its folder through --file.
  show_own_command <- function() {
    arguments <- as.character(settings$arguments)
    command <- commandArgs()
    command[startsWith(command, "--file=")] <- paste0("--file=", settings$name)
    command <- c(command, if (length(arguments)) "--args", arguments)
    replace_functions(list(commandArgs = function(trailingOnly = FALSE) if (trailingOnly) arguments else command), "base")
  }

  # Our library comes last, because install.packages() writes to the first. Yet no other medianapy may be found.
  load_medianapy <- function() {
    ours <- file.path(folder, "library")
    if (!dir.exists(ours)) return()
    was_attached <- "package:medianapy" %in% search()
    if (isNamespaceLoaded("medianapy")) unloadNamespace("medianapy")
    .libPaths(c(.libPaths(), ours))
    find <- find.package
    replace_functions(package = "base", list(find.package = function(package = NULL, lib.loc = NULL, ...) {
      find(package, if (identical(package, "medianapy")) ours else lib.loc, ...)
    }))
    loadNamespace("medianapy")
    if (was_attached) library(medianapy)
  }

  # Names that Mediana lacks go last on the search path, where they mask nothing.
  serve_medianapy <- function() {
    exports <- sapply(getNamespaceExports("medianapy"), getExportedValue, ns = "medianapy", simplify = FALSE)
    shared <- intersect(names(exports), getNamespaceExports("Mediana"))
    replace_functions(exports[shared])
    list2env(exports[setdiff(names(exports), c(shared, ls(baseenv())))], as.environment("Autoloads"))
    if (environmentName(environment(Mediana::CSE)) != "medianapy") stop("CSE is still Mediana's own")
  }

  change_sim_parameters <- function() {
    original <- Mediana::SimParameters
    made <- FALSE
    changed <- function(...) {
      made <<- TRUE
      utils::modifyList(original(...), settings$changes)
    }
    replace_functions(list(SimParameters = changed))
    at_exit(function() if (!made) message(settings$unchanged))
  }

  if (is_main) lead_workers_here() else read_own_profile()
  # With options(error = ) in a profile, R would go on after an error, and run the script on Mediana.
  tryCatch(
    {
      if (is_main) show_own_command()
      # The translator knows Mediana's names without library(), so R does too. Attaching it would change what masks what.
      for (name in getNamespaceExports("Mediana")) autoload(name, "Mediana")
      # medianapy takes Mediana's functions as they are when it loads.
      if (length(settings$changes)) change_sim_parameters()
      if (is_main && !is.null(settings$extra)) sys.source(settings$extra, environment())
      load_medianapy()
      if (settings$engine) serve_medianapy()
      if (is_main) file.create(file.path(folder, "ready"))
    },
    error = function(error) {
      message("mediana could not prepare R: ", conditionMessage(error))
      quit(save = "no", status = 1L)
    }
  )
  invisible()
})
