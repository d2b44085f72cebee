# Parts and models. They are Mediana's own objects while they use nothing that Mediana lacks. Otherwise a part is a
# "MedianaPart", and a model a "MedianaModel", which Mediana cannot read and so cannot misread.

MODELS <- c("DataModel", "AnalysisModel", "EvaluationModel", "PresentationModel")
BUNDLES <- c("MultAdj", "MultAdjStrategy")
MEDIANA_PARTS <- c(
  BUNDLES, "OutcomeDist", "SampleSize", "Event", "Design", "Sample", "Test", "Statistic", "MultAdjProc", "Criterion"
)

new_part <- function(kind, fields) structure(list(kind = kind, fields = fields), class = "MedianaPart")

is_part <- function(value) inherits(value, c("MedianaPart", MEDIANA_PARTS))

model_kind <- function(model) intersect(class(model), MODELS)

# Lists of parts, as from lapply(), stand for their members.
flat_parts <- function(parts) {
  flat <- lapply(unname(parts), function(part) if (is.list(part) && !is.object(part)) flat_parts(part) else if (!is.null(part)) list(part))
  do.call(c, flat) %||% list()
}

# NULL if Mediana's function of that name cannot take these arguments.
made_by_mediana <- function(name, named, dots) {
  original <- state$mediana[[name]]
  if (is.null(original)) return(NULL)
  known <- names(named) %in% names(formals(original))
  is_newer <- function(value) is.function(value) || inherits(value, c("MedianaPart", "MedianaResult"))
  if (!all(vapply(named[!known], is_absent, NA)) || any(vapply(c(named, dots), is_newer, NA))) return(NULL)
  tryCatch(do.call(original, c(named[known], dots), quote = TRUE), error = function(error) NULL)
}

make_part <- function(kind, given, caller) {
  members <- flat_parts(given$dots)
  made <- if (all(vapply(members, is_part, NA))) made_by_mediana(kind, given$named, members)
  if (!is.null(made)) return(made)
  part <- new_part(kind, c(given$named, if (kind %in% BUNDLES) list(members = members)))
  run <- new_run(caller)
  part$model <- ask(run, list(operation = "part", part = sent_part(run, part, needed = FALSE)))
  part
}

add_part <- function(model, part) {
  kind <- model_kind(model)
  add_in_mediana <- state$mediana[[paste0("+.", kind)]]
  is_new <- inherits(model, "MedianaModel")
  if (!inherits(part, "MedianaPart")) {
    added <- add_in_mediana(if (is_new) model$base else model, part)
    if (!is_new) return(added)
  } else if (!identical(part$model, kind)) {
    refuse(kind, ": cannot add ", part$kind, "; it belongs to the ", part$model, ".")
  }
  if (!is_new) model <- structure(list(base = model, parts = list()), class = c("MedianaModel", kind))
  model$parts <- c(model$parts, list(part))
  model
}

# It is registered as `+` for Mediana's models.
add_to_model <- function(e1, e2) {
  if (!inherits(e1, MODELS)) refuse("Parts are added to a model: write the model first, as in DataModel() + ...")
  Reduce(add_part, flat_parts(list(e2)), e1)
}

make_model <- function(kind, parts) add_to_model(state$mediana[[kind]](), parts)

# Mediana nests a strategy's procedures one or two lists deep, according to how it was added.
procedures_in <- function(nested) {
  if ("proc" %in% names(nested)) list(unclass(nested)) else do.call(c, lapply(unname(nested), procedures_in))
}

strategy_part <- function(nested) {
  new_part("MultAdjStrategy", list(members = lapply(procedures_in(nested), new_part, kind = "MultAdjProc")))
}

as_part <- function(part) {
  kind <- class(part)[1L]
  switch(
    kind,
    MedianaPart = part,
    SampleSize = new_part(kind, list(sample.size = unclass(part))),
    MultAdjStrategy = strategy_part(part),
    MultAdj = new_part(kind, list(members = lapply(unname(part), strategy_part))),
    new_part(kind, unclass(part))
  )
}

data_model_parts <- function(model) {
  general <- model$general
  c(
    if (!is.null(general$outcome.dist)) {
      list(new_part("OutcomeDist", list(outcome.dist = general$outcome.dist, outcome.type = general$outcome.type)))
    },
    if (!is.null(general$sample.size)) list(new_part("SampleSize", list(sample.size = general$sample.size))),
    if (!is.null(general$event)) list(new_part("Event", unclass(general$event))),
    lapply(general$design, new_part, kind = "Design"),
    lapply(model$samples, new_part, kind = "Sample")
  )
}

analysis_model_parts <- function(model) {
  if (!is.null(model$general$interim)) refuse("AnalysisModel: Mediana's unfinished Interim is not supported.")
  c(
    lapply(model$tests, new_part, kind = "Test"),
    lapply(model$statistics, new_part, kind = "Statistic"),
    lapply(model$general$mult.adjust, function(nested) new_part("MultAdj", list(members = list(strategy_part(nested)))))
  )
}

presentation_model_parts <- function(model) {
  splits <- Filter(Negate(is.null), list(Section = model$section.by, Subsection = model$subsection.by, Table = model$table.by))
  placeholders <- unlist(state$mediana$PresentationModel()$project)
  project <- lapply(model$project, function(text) if (!text %in% placeholders) text)
  c(
    if (length(project)) list(new_part("Project", project)),
    Map(new_part, names(splits), splits),
    lapply(model$custom.label, new_part, kind = "CustomLabel")
  )
}

# Any model as a list of "MedianaPart".
parts_of <- function(model) {
  if (inherits(model, "MedianaModel")) return(c(parts_of(model$base), lapply(model$parts, as_part)))
  unname(switch(
    model_kind(model),
    DataModel = data_model_parts(model),
    AnalysisModel = analysis_model_parts(model),
    EvaluationModel = lapply(model$criteria, new_part, kind = "Criterion"),
    PresentationModel = presentation_model_parts(model)
  ))
}

written_value <- function(value) {
  if (is_part(value)) return(written_part(as_part(value)))
  if (inherits(value, c("MedianaResult", "MedianaRule"))) return(paste0("<", class(value)[1L], ">"))
  if (is.function(value)) return(paste0("<", function_name(value), ">"))
  if (is.list(value)) written_call("list", value) else deparse1(value)
}

written_call <- function(name, values) {
  labels <- names(values) %||% character(length(values))
  written <- paste0(labels, ifelse(nzchar(labels), " = ", ""), vapply(values, written_value, ""))
  paste0(name, "(", paste(written, collapse = ", "), ")")
}

written_part <- function(part) {
  fields <- Filter(Negate(is_absent), part$fields)
  written_call(part$kind, c(unname(fields[["members"]]), fields[names(fields) != "members"]))
}

print.MedianaPart <- function(x, ...) {
  writeLines(written_part(x))
  invisible(x)
}

print.MedianaModel <- function(x, ...) {
  writeLines(paste(c(paste0(model_kind(x), "()"), vapply(parts_of(x), written_part, "")), collapse = " +\n  "))
  invisible(x)
}
