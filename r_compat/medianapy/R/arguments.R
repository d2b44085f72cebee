# The arguments of an exported function, and any R value, as the engine takes them.

# Those that the caller gave, so that the engine's own defaults serve for the rest.
given_arguments <- function() {
  frame <- parent.frame()
  formal <- names(formals(sys.function(sys.parent())))
  given <- Filter(function(name) !eval(call("missing", as.name(name)), frame), setdiff(formal, "..."))
  named <- mget(given, frame)
  for (name in given) {
    written <- eval(call("substitute", as.name(name)), frame)
    if (typeof(named[[name]]) == "closure" && is.name(written) && !is.object(named[[name]])) {
      attr(named[[name]], "medianapy.name") <- as.character(written)
    }
  }
  dots <- match("...", formal)
  if (is.na(dots)) return(list(named = named))
  list(named = named, dots = eval(quote(list(...)), frame), before.dots = formal[seq_len(dots - 1L)])
}

function_name <- function(value) attr(value, "medianapy.name") %||% "your function"

mark_blockwise <- function(value, caller) {
  if (!is.function(value)) refuse("blockwise: function must be a function, but is ", deparse(value)[1L], ".")
  structure(function(...) value(...), medianapy.blockwise = TRUE)
}

tagged <- function(type, ...) list(.type = type, ...)

has_names <- function(value) !is.null(names(value)) && all(nzchar(names(value))) && !anyDuplicated(names(value))

sent_frame <- function(frame, names, rows) {
  dates <- which(vapply(frame, inherits, NA, c("Date", "POSIXt", "difftime"), USE.NAMES = FALSE))
  columns <- lapply(unname(as.list(frame)), function(column) plain(if (inherits(column, "POSIXlt")) as.POSIXct(column) else column))
  tagged("frame", columns = columns, names = names, rows = rows, dates = as.numeric(dates))
}

sent_data_value <- function(value) {
  if (is.data.frame(value)) {
    return(sent_frame(value, names(value), if (is.character(attr(value, "row.names"))) rownames(value)))
  }
  if (is.matrix(value) && !is.null(unlist(dimnames(value)))) {
    labels <- lapply(list(colnames(value), rownames(value)), function(names) if (all(nzchar(names))) names)
    return(sent_frame(as.data.frame(unclass(value)), labels[[1L]], labels[[2L]]))
  }
  if (is.atomic(value) && has_names(value)) return(tagged("named", values = as.vector(plain(value)), names = names(value)))
  plain(value)
}

sent_value <- function(run, value) {
  if (inherits(value, c("MedianaResult", "MedianaRule"))) return(sent_result(run, value))
  if (is.function(value)) {
    handle <- bind(run, list(name = function_name(value), kind = "function", method = value))
    return(tagged("function", handle = handle, name = function_name(value), blockwise = !is.null(attr(value, "medianapy.blockwise"))))
  }
  if (inherits(value, "CSE")) return(sent_cse(run, value))
  if (inherits(value, MODELS)) return(tagged("model", kind = model_kind(value), parts = sent_parts(run, value)))
  if (inherits(value, "SimParameters")) {
    run$workers <- workers_wanted(value$proc.load)
    return(c(tagged("settings"), sent_settings(value)))
  }
  if (inherits(value, "DataStack")) return(c(tagged("DataStack"), sent_data(run, value)))
  if (inherits(value, "AnalysisStack")) return(c(tagged("AnalysisStack"), sent_analysis_stack(run, value)))
  if (is_part(value)) return(c(tagged("part"), sent_part(run, as_part(value))))
  if (is.list(value) && !is.data.frame(value)) lapply(unclass(value), sent_value, run = run) else sent_data_value(value)
}

# An own procedure is written in Mediana's way wherever it is used, and may be given by its name.
as_procedures <- function(run, procs) {
  is_own <- function(proc) is.function(proc) || (is_name(proc) && !is.null(own_method(run, proc)))
  if (is_part(procs) || is.null(procs)) return(procs)
  if (!is.function(procs) && !any(vapply(procs, is_own, NA))) return(procs)
  lapply(c(procs), function(proc) if (is_own(proc)) new_part("MultAdjProc", list(proc = proc)) else proc)
}

sent_arguments <- function(run, arguments) {
  if (!is.null(arguments[["procs"]])) arguments$procs <- as_procedures(run, arguments$procs)
  lapply(arguments, sent_value, run = run)
}
