# Mediana's models as the lists of parts that the engine builds its own from.

part <- function(kind, fields) list(kind = kind, fields = fields)

in_mediana <- function(name) get0(name, asNamespace("Mediana"), mode = "function", inherits = FALSE)

# Mediana looks among its own functions first, and then in the workspace. We then look where the call was made.
users_function <- function(name, caller) {
  if (is.null(in_mediana(name))) get0(name, globalenv(), mode = "function") %||% get0(name, caller, mode = "function")
}

# Mediana passes over such a function without a word.
warn_if_hidden <- function(name) {
  own <- get0(name, globalenv(), mode = "function", inherits = FALSE)
  if (!is.null(own) && !is.null(in_mediana(name)) && !identical(own, in_mediana(name))) {
    give(as_warning(paste0(
      "Your function ", name, " is not used: as in Mediana, the built-in method of that name comes first. ",
      "Give yours another name."
    )))
  }
}

is_name <- function(value) is.character(value) && length(value) == 1L && !is.na(value) && nzchar(value)

is_absent <- function(value) is.null(value) || (is.atomic(value) && length(value) == 1L && is.na(value))

# A method is `needed` unless it has already done its work, as in a stack or a result.
describe_method <- function(run, name, kind, par, needed) {
  if (is_absent(name)) return(NULL)
  if (!is_name(name)) refuse("A ", kind, " must be named by one string, but is ", deparse(name)[1L], ".")
  own <- users_function(name, run$caller)
  if (needed && !name %in% run$named) warn_if_hidden(name)
  run$named <- c(run$named, name)
  run$all_known <- run$all_known && !is.null(get0(name, asNamespace("Mediana"), mode = "function"))
  label <- if (run$labelled && !is.null(own)) own_label(own, kind, par)
  list(name = name, own = !is.null(own), found = !needed || !is.null(own %||% in_mediana(name)), label = label)
}

# The engine gets a number for a function with its parameters, and calls back with it.
bind_method <- function(run, name, kind, par, ...) {
  if (!is_name(name)) return(if (!is_absent(par)) list(handle = 0L, value = plain(par)))
  method <- users_function(name, run$caller) %||% in_mediana(name)
  run$bound[[length(run$bound) + 1L]] <- list(name = name, kind = kind, method = method, par = par %||% NA, ...)
  list(handle = length(run$bound), value = plain(par))
}

with_method <- function(run, fields, name, par, kind, needed, ...) {
  sent <- plain(fields[setdiff(names(fields), c(name, par))])
  sent[[par]] <- bind_method(run, fields[[name]], kind, fields[[par]], ...)
  sent[name] <- list(describe_method(run, fields[[name]], kind, fields[[par]], needed))
  sent
}

# Tutorials write a single parameter set without its outer list.
parameter_sets <- function(sets, own) {
  if (!own && !is.null(names(sets)) && !all(vapply(sets, is.list, NA))) list(sets) else unname(sets)
}

data_parts <- function(run, model, needed = TRUE) {
  general <- model$general
  name <- general$outcome.dist
  distribution <- describe_method(run, name, "distribution", model$samples[[1L]]$outcome.par[[1L]], needed)
  sample_part <- function(sample) {
    sets <- parameter_sets(sample$outcome.par, isTRUE(distribution$own))
    bound <- lapply(sets, function(par) bind_method(run, name, "distribution", par))
    part("Sample", c(plain(sample[setdiff(names(sample), "outcome.par")]), list(outcome.par = bound)))
  }
  design_part <- function(design) {
    sent <- with_method(run, design, "enroll.dist", "enroll.dist.par", "distribution", needed)
    dropout <- c("dropout.dist", "dropout.dist.par")
    sent[dropout] <- NULL
    part("Design", c(sent, with_method(run, design[dropout], dropout[1L], dropout[2L], "distribution", needed)))
  }
  Filter(Negate(is.null), unname(c(
    list(
      if (!is.null(name)) {
        part("OutcomeDist", list(outcome.dist = distribution, outcome.type = plain(general$outcome.type)))
      },
      if (!is.null(general$sample.size)) part("SampleSize", list(sample.size = plain(general$sample.size))),
      if (!is.null(general$event)) part("Event", plain(general$event))
    ),
    lapply(general$design, design_part),
    lapply(model$samples, sample_part)
  )))
}

# Mediana nests a strategy's procedures one or two lists deep, according to how it was added.
procedures_in <- function(nested) {
  if ("proc" %in% names(nested)) list(unclass(nested)) else do.call(c, lapply(unname(nested), procedures_in))
}

analysis_parts <- function(run, model, needed = TRUE) {
  if (!is.null(model$general$interim)) refuse("AnalysisModel: Mediana's unfinished Interim is not supported.")
  measure <- function(fields, kind) {
    part(kind, with_method(run, fields, "method", "par", tolower(kind), needed, samples = fields$samples))
  }
  procedure <- function(fields) {
    if (is_absent(fields$proc)) fields$par <- NULL
    if (!length(fields$tests)) fields$tests <- NULL
    part("MultAdjProc", with_method(run, fields, "proc", "par", "procedure", needed))
  }
  strategy <- function(nested) part("MultAdj", list(procedures = lapply(procedures_in(nested), procedure)))
  unname(c(
    lapply(model$tests, measure, "Test"),
    lapply(model$statistics, measure, "Statistic"),
    lapply(model$general$mult.adjust, strategy)
  ))
}

evaluation_parts <- function(run, criteria, needed = TRUE) {
  criterion <- function(fields) {
    fields$labels <- as.character(unlist(fields$labels))
    part("Criterion", with_method(run, fields, "method", "par", "criterion", needed, id = fields$id))
  }
  unname(lapply(criteria, criterion))
}

presentation_parts <- function(model) {
  splits <- Filter(Negate(is.null), list(Section = model$section.by, Subsection = model$subsection.by, Table = model$table.by))
  placeholders <- unlist(PresentationModel()$project)
  project <- lapply(model$project, function(text) if (!text %in% placeholders) text)
  unname(c(
    if (length(project)) list(part("Project", project)),
    Map(part, names(splits), plain(splits)),
    lapply(model$custom.label, function(label) part("CustomLabel", plain(label)))
  ))
}
