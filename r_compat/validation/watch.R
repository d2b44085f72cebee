# A part of R's profile: keeps each result that Mediana computes, or has the engine keep each of its own.
set.seed(1)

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

  # The run on our engine has written the script's files already. Packages' own calls do not see these.
  nothing <- function(...) invisible(NULL)
  only_in_memory <- function(original, target) function(...) {
    place <- as.list(match.call(original, as.call(c(as.name("f"), list(...)))))[[target]]
    if (inherits(place, "textConnection") || is.null(place) || identical(place, "")) original(...)
  }
  masks <- list(
    write.csv = nothing, write.csv2 = nothing, write.table = nothing, write = nothing,
    save = nothing, save.image = nothing, saveRDS = nothing,
    cat = only_in_memory(cat, "file"), writeLines = only_in_memory(writeLines, "con"),
    # The script's other files are read as the translator read them.
    source = function(file, ...) {
      text <- if (is.character(file)) settings$sourced[[basename(file)]]
      if (is.null(text)) return(eval.parent(as.call(c(base::source, list(file, ...)))))
      for (statement in parse(text = text, encoding = "UTF-8")) eval(statement, globalenv())
    }
  )
  assign(".First", function() {
    .First.sys()  # attaches utils, which must come after the masks in the search path
    attach(masks, name = "mediana-py", warn.conflicts = FALSE)
    rm(".First", envir = globalenv())
  }, globalenv())

  at_exit(function() {
    packages <- Filter(function(name) nzchar(system.file(package = name)), c("Mediana", "mvtnorm", "survival", "MASS"))
    versions <- c(R = as.character(getRversion()), sapply(packages, function(name) utils::packageDescription(name)$Version))
    found <- list(records = records, versions = as.list(versions))
    writeBin(serialize(found, NULL, xdr = FALSE, version = 2L), file.path(folder, "answers"))
  })
}
