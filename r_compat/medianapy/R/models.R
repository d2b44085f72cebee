# Models as the lists of parts that the engine builds its own from, with the methods that they name.

in_mediana <- function(name) get0(name, asNamespace("Mediana"), mode = "function", inherits = FALSE)

# Mediana looks among its own functions first, and then in the workspace. We then look where the call was made.
# Our own Dunnett() and GroupSequential() share their names with procedures, and are not the user's.
users_function <- function(name, caller) {
  if (!is.null(in_mediana(name))) return(NULL)
  found <- get0(name, globalenv(), mode = "function") %||% get0(name, caller, mode = "function")
  if (!is.null(found) && !identical(environment(found), environment(users_function))) found
}

# A result carries the functions that it was made with, so that it means the same in another session.
own_method <- function(run, name) {
  if (is.function(name)) return(name)
  run$functions[[name]] <- run$functions[[name]] %||% users_function(name, run$caller)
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
describe_method <- function(run, method, kind, par, needed) {
  if (is_absent(method)) return(NULL)
  if (!is_name(method) && !is.function(method)) {
    refuse("A ", kind, " must be a function, or be named by one string, but is ", deparse(method)[1L], ".")
  }
  own <- own_method(run, method)
  name <- if (is.function(method)) function_name(method) else method
  if (needed && !is.function(method) && !name %in% run$named) warn_if_hidden(name)
  run$named <- c(run$named, name)
  run$all_known <- run$all_known && is_name(method) && !is.null(get0(name, asNamespace("Mediana"), mode = "function")) &&
    !name %in% getNamespaceExports("medianapy")
  label <- if (run$labelled && !is.null(own)) own_label(own, kind, par)
  list(name = name, own = !is.null(own), found = !is.null(own %||% in_mediana(name)), label = label)
}

# The engine gets a key to a function with its parameters, and calls back with it.
bind_method <- function(run, method, kind, par, ...) {
  if (!is_name(method) && !is.function(method)) return(if (!is_absent(par)) list(handle = "", value = plain(par)))
  own <- own_method(run, method)
  name <- if (is.function(method)) function_name(method) else method
  handle <- bind(run, list(name = name, kind = kind, method = own %||% in_mediana(name), par = par %||% NA, ...))
  if (is.null(own) && is.atomic(par) && has_names(par)) par <- as.list(par)
  # A procedure's parameters keep their names, which can say what hypothesis is meant.
  list(handle = handle, value = if (is.null(own) && kind == "procedure") sent_value(run, par) else plain(par))
}

with_method <- function(run, fields, name, par, kind, needed, ...) {
  sent <- lapply(fields[setdiff(names(fields), c(name, par))], plain)
  sent[[par]] <- bind_method(run, fields[[name]], kind, fields[[par]], ...)
  sent[name] <- list(describe_method(run, fields[[name]], kind, fields[[par]], needed))
  sent
}

# Tutorials write a single parameter set without its outer list.
parameter_sets <- function(sets, own) {
  if (!own && !is.null(names(sets)) && !all(vapply(sets, is.list, NA))) list(sets) else unname(sets)
}

# `model` has the distributions that the sample's parameters belong to.
sent_sample <- function(run, fields, model) {
  own <- function(method) (is_name(method) || is.function(method)) && !is.null(own_method(run, method))
  given <- fields[["outcome.par"]]
  sets <- parameter_sets(given, own(model$outcome))
  if (own(model$outcome) && length(sets) > 1L && has_names(given) && !any(vapply(sets, is.list, NA))) {
    give(as_warning(paste0(
      "Sample: as in Mediana, each of ", toString(names(given)), " in outcome.par is a scenario for your own distribution. ",
      "If they are one set of parameters, write parameters(parameters(...))."
    )))
  }
  sent <- lapply(fields[setdiff(names(fields), c("outcome.par", "dropout.dist.par"))], plain)
  sent$outcome.par <- lapply(sets, function(par) bind_method(run, model$outcome, "distribution", par))
  sent["set.names"] <- list(if (has_names(given) && identical(sets, unname(given)) && all(vapply(sets, has_names, NA))) names(given))
  if (!is_absent(dropout <- fields[["dropout.dist.par"]])) {
    sent$dropout.dist.par <- c(bind_method(run, model$dropout, "distribution", dropout), list(own = own(model$dropout)))
  }
  sent
}

sent_design <- function(run, fields, needed) {
  dropout <- c("dropout.dist", "dropout.dist.par")
  c(
    with_method(run, fields[setdiff(names(fields), dropout)], "enroll.dist", "enroll.dist.par", "distribution", needed),
    with_method(run, fields[intersect(names(fields), dropout)], dropout[1L], dropout[2L], "distribution", needed)
  )
}

sent_part <- function(run, part, needed = TRUE, model = list()) {
  fields <- unclass(part$fields)
  if (part$kind == "MultAdjProc") {
    if (is_absent(fields[["proc"]])) fields$par <- NULL
    if (!length(fields[["tests"]])) fields$tests <- NULL
  }
  if (!is.null(fields[["labels"]]) && !is_absent(fields$labels)) fields$labels <- as.character(unlist(fields$labels))
  sent <- switch(
    part$kind,
    OutcomeDist = c(
      lapply(fields[names(fields) != "outcome.dist"], plain),
      list(outcome.dist = describe_method(run, fields$outcome.dist, "distribution", model$first.par, needed))
    ),
    Sample = sent_sample(run, fields, model),
    Design = sent_design(run, fields, needed),
    Test = ,
    Statistic = with_method(run, fields, "method", "par", tolower(part$kind), needed, samples = fields$samples),
    MultAdjProc = with_method(run, fields, "proc", "par", "procedure", needed),
    Criterion = with_method(run, fields, "method", "par", "criterion", needed, id = fields$id),
    lapply(fields[names(fields) != "members"], plain)
  )
  if (part$kind %in% BUNDLES) {
    sent$members <- lapply(fields$members, function(member) {
      if (is_part(member)) c(tagged("part"), sent_part(run, as_part(member), needed)) else plain(member)
    })
  }
  list(kind = part$kind, fields = sent)
}

sent_parts <- function(run, model, needed = TRUE) {
  parts <- parts_of(model)
  last_field <- function(kind, name) {
    Find(Negate(is_absent), lapply(parts, function(part) if (part$kind == kind) part$fields[[name]]), right = TRUE)
  }
  shared <- if (inherits(model, "DataModel")) {
    list(
      outcome = last_field("OutcomeDist", "outcome.dist"),
      dropout = last_field("Design", "dropout.dist"),
      first.par = last_field("Sample", "outcome.par")[[1L]]
    )
  }
  lapply(parts, sent_part, run = run, needed = needed, model = shared)
}
