# Runs in the script's R process and in each of its workers. On Mediana it keeps each result; the engine keeps its own.
#
# Results are kept by task, so that both runs can be put in one order. The script is task "0", and the k-th piece of
# work that task t sends to a worker is "t.k". A process finds its task in a file, which Python can read too. One that
# has none was started in some other way, and its calls can only be named.
set.seed(1)
options(mediana.watched = TRUE)
Sys.setenv(MEDIANA_RUN_R_VERSION = as.character(getRversion()))

task_file <- function() file.path(folder, paste0("task-", Sys.getpid()))
current_task <- function() if (file.exists(task_file())) readLines(task_file())
not_watched <- function(what) cat(what, "\n", sep = "", file = file.path(folder, "unwatched"), append = TRUE)
unlink(task_file())

# What a user's method adjusts during a simulation is a part of that simulation, on any process.
in_simulation <- function() {
  homes <- vapply(sys.frames(), function(frame) environmentName(topenv(frame)), "")
  any(homes %in% c("Mediana", "medianapy")) || identical(current_task(), "simulation")
}

# On a worker. It carries what it needs, since a worker may not have read this file.
run_task <- function(folder, task, fun, args) {
  if (!dir.exists(folder)) return(do.call(fun, args, quote = TRUE))
  writeLines(task, file.path(folder, paste0("task-", Sys.getpid())))
  on.exit(if (task != "simulation" && is.null(getOption("mediana.watched")) && isNamespaceLoaded("Mediana")) {
    cat("Mediana on a worker that reads no profile\n", file = file.path(folder, "unwatched"), append = TRUE)
  })
  do.call(fun, args, quote = TRUE)
}
environment(run_task) <- baseenv()

send_call <- parallel:::sendCall
tasks_sent <- 0L
replace_functions(package = "parallel", list(
  sendCall = function(con, fun, args, ...) {
    force(args)
    parent <- current_task()
    if (in_simulation()) return(send_call(con, run_task, list(folder, "simulation", fun, args), ...))
    if (is.null(parent)) return(send_call(con, fun, args, ...))
    tasks_sent <<- tasks_sent + 1L
    send_call(con, run_task, list(folder, paste0(parent, ".", tasks_sent), fun, args), ...)
  },
  # Each task goes to the same worker in both runs, and so gets the same random numbers.
  dynamicClusterApply = parallel:::staticClusterApply,
  # A fork has no task, so its work is done here.
  mclapply = function(X, FUN, ..., mc.preschedule, mc.set.seed, mc.silent, mc.cores, mc.cleanup, mc.allow.recursive,
                      affinity.list) {
    lapply(X, FUN, ...)
  }
))

rows_of <- eval(parse(file.path(here, "rows.R")), baseenv())

keep <- function(task, kind, rows, seconds, failure = "") {
  answer <- list(kind, as.numeric(unlist(rows)), as.numeric(lengths(rows)), seconds, failure)
  bytes <- serialize(answer, NULL, xdr = FALSE, version = 2L)
  kept <- file(file.path(folder, paste0("answers-", task)), "ab")
  on.exit(close(kept))
  writeBin(c(writeBin(length(bytes), raw(), endian = "little"), bytes), kept)
}

# Neither engine takes part in a call of the user's own procedure.
is_own_procedure <- function(kind, proc) {
  name <- paste0(proc, if (kind == "AdjustCIs") ".CI")
  !is.null(proc) && !exists(name, asNamespace("Mediana"), inherits = FALSE) && exists(name, globalenv())
}

watched <- function(name, kind = name) {
  original <- get(name, asNamespace("Mediana"))
  function(...) {
    proc <- match.call(original, as.call(c(as.name(name), list(...))))$proc
    if (in_simulation() || is_own_procedure(kind, proc)) return(original(...))
    task <- current_task()
    if (is.null(task)) {
      not_watched(paste(kind, "in a process that no cluster call started"))
      return(original(...))
    }
    seed <- globalenv()$.Random.seed
    started <- proc.time()[["elapsed"]]
    result <- tryCatch(original(...), error = function(error) {
      keep(task, kind, list(), 0, conditionMessage(error))
      stop(error)
    })
    seconds <- proc.time()[["elapsed"]] - started
    keep(task, kind, rows_of(result), seconds)
    # R's integration takes random numbers and ours takes none, so put them back to keep later inputs alike.
    if (!is.null(proc) && !is.null(seed)) assign(".Random.seed", seed, globalenv())
    result
  }
}

# doParallel finds Mediana's namespace through the environment of an exported function. `.packageName` stops topenv().
as_export <- function(.watched) {
  home <- list2env(list(.watched = .watched, .packageName = "watch"), parent = asNamespace("Mediana"))
  eval(quote(function(...) .watched(...)), home)
}

if (settings$engine) {
  options(medianapy.service = "r_compat.validation.watched_service")
} else {
  replace_functions(lapply(FUN = as_export, c(
    sapply(c("CSE", "AnalysisStack", "DataStack", "AdjustPvalues", "AdjustCIs"), watched),
    GenerateData = watched("GenerateData", "DataStack"),
    GenerateReport = function(...) invisible(list(...))
  )))
}
