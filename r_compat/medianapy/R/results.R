# Results of the engine's functions: plain lists that hold their recipe, which is the call that made them.

kept_of <- function(result) attr(result, "medianapy", exact = TRUE)

# A copy that holds the variables it reads, which may later change, or be missing in another session.
frozen <- function(value, within = character()) {
  if (typeof(value) != "closure" || isNamespace(environment(value))) return(value)
  copy <- new.env(parent = environment(value))
  for (name in setdiff(codetools::findGlobals(value), c(within, "..."))) {
    place <- environment(value)
    while (!identical(place, topenv(place)) && !exists(name, place, inherits = FALSE)) place <- parent.env(place)
    if (isNamespace(place) || !exists(name, place, inherits = FALSE)) next
    read <- tryCatch(list(get(name, place)), error = function(error) NULL) # an argument may be missing
    if (!is.null(read)) copy[[name]] <- if (is.object(read[[1L]])) read[[1L]] else frozen(read[[1L]], c(within, name))
  }
  environment(value) <- copy
  value
}

with_frozen_functions <- function(values) rapply(values, frozen, "function", how = "replace")

# A recipe's functions get the keys that they had when it first ran, so the engine's copy of the result still finds them.
within_recipe <- function(run, kept, expression) {
  outer <- list(token = run$token, count = run$count, functions = run$functions)
  on.exit(list2env(outer, run))
  list2env(list(token = kept$token %||% new_token(), count = 0L, functions = kept$functions %||% list()), run)
  expression
}

sent_recipe <- function(run, recipe) {
  sent <- list(name = recipe$name, arguments = sent_arguments(run, recipe$named))
  if (!is.null(recipe$of)) sent$of <- sent_value(run, recipe$of)
  if (length(recipe$dots)) {
    dot <- function(value, name) list(name = if (nzchar(name)) name, value = sent_value(run, unname(value)))
    sent$dots <- unname(Map(dot, recipe$dots, names(recipe$dots) %||% ""))
    sent$before.dots <- recipe$before.dots
  }
  sent
}

sent_result <- function(run, result) {
  kept <- kept_of(result)
  if (is.null(kept$recipe)) refuse("This ", class(result)[1L], " has lost its attributes, and with them its recipe.")
  tagged(
    "result", recipe = within_recipe(run, kept, sent_recipe(run, kept$recipe)), key = kept$key %||% "",
    digits = kept$digits, engine = kept$engine, has.functions = !is.null(kept$token)
  )
}

# Results and parts inside a result get their recipes, and parts become Mediana's own where they can.
finished <- function(result, kept) {
  attr(result, "medianapy") <- c(kept_of(result), kept)
  owner <- structure(list(), class = "MedianaResult", medianapy = c(kept, kept_of(result)["digits"]))
  for (name in names(result)) {
    entry <- .subset2(result, name)
    if (inherits(entry, "MedianaPart")) {
      result[[name]] <- make_part(entry$kind, list(named = entry$fields), globalenv())
    } else if (inherits(entry, "MedianaResult")) {
      result[[name]] <- finished(entry, list(recipe = list(name = name, of = owner), engine = kept$engine))
    }
  }
  result
}

# A spending function can be called, as in Python.
as_rule <- function(found, kept) {
  rule <- if (found$is.function) eval(quote(function(alpha, t) spent_by(sys.function(), alpha, t)), topenv()) else list()
  structure(rule, class = "MedianaRule", medianapy = kept, label = found$rule)
}

spent_by <- function(rule, alpha, t) {
  run_recipe(list(name = "__call__", of = rule, named = list(alpha = alpha, t = t)), globalenv())
}

run_recipe <- function(recipe, caller) {
  run <- new_run(caller)
  found <- ask(run, list(operation = "call", recipe = sent_recipe(run, recipe), token = run$token))
  kept <- list(recipe = recipe, key = found$key, engine = found$engine)
  if (found$has.functions && !is.null(found$key)) {
    kept$recipe$named <- with_frozen_functions(recipe$named)
    kept <- c(kept, list(token = run$token, functions = with_frozen_functions(run$functions)))
  }
  if (!is.null(found$rule)) return(as_rule(found, kept))
  if (inherits(found$value, "MedianaResult")) finished(found$value, kept) else found$value
}

call_engine <- function(name, given, caller) {
  formal <- formals(get(name, topenv()))
  required <- setdiff(names(formal)[!nzchar(vapply(formal, deparse1, ""))], c("...", names(given$named)))
  if (length(required)) refuse(name, ": the argument ", required[1L], " is missing, and has no default.")
  run_recipe(c(list(name = name), given), caller)
}

call_method <- function(name, given, caller) {
  result <- given$named[[1L]]
  if (!inherits(result, c("MedianaResult", "CSE", "DataStack", "AnalysisStack"))) {
    refuse(name, ": x must be a result of medianapy, but is of class ", class(result)[1L], ".")
  }
  if (length(given$dots)) refuse(name, ": unknown argument ", c(names(given$dots), "after the last")[1L], ".")
  run_recipe(list(name = name, of = result, named = given$named[-1L]), caller)
}

# Names may have dots for underscores. They are never matched in part, which could give another attribute's value.
`$.MedianaResult` <- function(x, name) {
  name <- chartr(".", "_", name)
  if (!is.null(reason <- kept_of(x)$reasons[[name]])) warning(as_warning(reason))
  .subset2(x, name)
}

summary.MedianaResult <- function(object, ...) .subset2(object, "table")

as.data.frame.MedianaResult <- function(x, row.names = NULL, optional = FALSE, ...) summary(x)

# A sample size with a design is also its number of patients, as it is in Python.
as.double.MedianaResult <- function(x, ...) {
  if (!inherits(x, "SequentialSize")) refuse("A result of class ", class(x)[1L], " is not a number.")
  x$total
}

as.character.MedianaResult <- function(x, ...) if (inherits(x, "SequentialSize")) as.character(x$total) else NextMethod()

as.integer.MedianaResult <- function(x, ...) as.integer(as.double(x))

Ops.MedianaResult <- function(e1, e2) {
  operands <- lapply(if (missing(e2)) list(e1) else list(e1, e2), function(e) if (inherits(e, "MedianaResult")) as.double(e) else e)
  do.call(get(get(".Generic"), baseenv()), operands)
}

print.MedianaRule <- function(x, ...) {
  recipe <- kept_of(x)$recipe
  writeLines(written_call(recipe$name, recipe$named))
  invisible(x)
}
