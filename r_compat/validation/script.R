# Runs a script's text in the global environment, and returns each result of Mediana's that it computed.
# It writes no files: the run in Python has written them already.
function(text, sourced_names, sourced_texts, n_sims, seed) {
  records <- list()
  kept <- function(kind, values, started) {
    records[[length(records) + 1]] <<- list(kind, as.numeric(values), proc.time()[["elapsed"]] - started)
  }
  real <- mget(c("CSE", "AdjustPvalues", "AdjustCIs", "SimParameters", "GenerateReport"), asNamespace("Mediana"))
  adjusting <- function(kind) function(...) {
    # R's integration takes random numbers and ours takes none, so put them back to keep later inputs alike.
    arguments <- list(...)
    state <- get(".Random.seed", globalenv())
    started <- proc.time()[["elapsed"]]
    result <- do.call(real[[kind]], arguments)
    proc <- match.call(real[[kind]], as.call(c(as.name(kind), arguments)))$proc
    if (exists(proc, asNamespace("Mediana"), inherits = FALSE)) {
      kept(kind, result, started)
      assign(".Random.seed", state, globalenv())
    }
    result
  }
  watched <- list(
    CSE = function(...) {
      list(...)
      started <- proc.time()[["elapsed"]]
      result <- real$CSE(...)
      kept("CSE", result$simulation.results$result, started)
      result
    },
    AdjustPvalues = adjusting("AdjustPvalues"),
    AdjustCIs = adjusting("AdjustCIs"),
    SimParameters = function(...) modifyList(real$SimParameters(...), as.list(c(n.sims = n_sims, seed = seed))),
    GenerateReport = function(...) invisible(NULL)
  )
  install <- function(functions) {
    for (place in list(asNamespace("Mediana"), as.environment("package:Mediana"))) {
      for (name in names(functions)) {
        unlockBinding(name, place)
        assign(name, functions[[name]], place)
        lockBinding(name, place)
      }
    }
  }
  run <- function(text) for (statement in parse(text = text, encoding = "UTF-8")) eval(statement, globalenv())
  nothing <- function(...) invisible(list(...))
  leave <- function(...) invokeRestart("leave")
  masks <- list(
    write.csv = nothing, write.csv2 = nothing, write.table = nothing, writeLines = nothing, cat = nothing,
    quit = leave, q = leave, source = function(file, ...) run(sourced_texts[match(basename(file), sourced_names)])
  )

  earlier <- mget(ls(globalenv()), globalenv())
  settings <- options()
  rm(list = names(earlier), envir = globalenv())
  attach(masks, name = "mediana-py", warn.conflicts = FALSE)
  install(watched)
  on.exit({
    install(real)
    detach("mediana-py")
    options(settings)
    rm(list = ls(globalenv()), envir = globalenv())
    list2env(earlier, globalenv())
  })
  set.seed(1)
  failure <- character()
  capture.output(withRestarts(
    tryCatch(suppressMessages(suppressWarnings(run(text))), error = function(e) failure <<- conditionMessage(e)),
    leave = function() NULL
  ))
  list(records, failure)
}
