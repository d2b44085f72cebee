# AdjustPvalues and AdjustCIs. Scripts call these a million times, so the way across is kept short.

KEPT_REQUESTS <- 8L
requests <- new.env(parent = emptyenv())

# All of a call but its numbers, serialized. A loop's few requests are kept.
adjustment_request <- function(operation, proc, par, labels) {
  key <- list(operation, par, labels)
  for (kept in requests[[proc]]) if (identical(kept[[1L]], key)) return(kept[[2L]])
  named <- if (is.list(par)) par
  par.names <- list(sd = names(named$sd), weight = names(named$weight), transition = rownames(named$transition))
  message <- as_message(list(operation = operation, proc = proc, par = plain(par), names = labels, par.names = par.names))
  kept <- c(list(list(key, message)), requests[[proc]])
  requests[[proc]] <- kept[seq_len(min(length(kept), KEPT_REQUESTS))]
  message
}

adjust <- function(operation, argument, given, proc, par) {
  warn_if_hidden(if (operation == "AdjustCIs") paste0(proc, ".CI") else proc)
  if (length(dim(given)) == 2L && all(dim(given) > 1L)) {
    give(as_warning(paste0(
      operation, ": as in Mediana, all ", prod(dim(given)), " values of the table ", argument, " are taken as one family. ",
      "For a family in each row, use apply(", argument, ", 1, ", operation, ", ...)."
    )))
  }
  if (is.list(given)) given <- unlist(given)
  if (!is.numeric(given)) refuse(operation, ": ", argument, " must be numbers, but is ", deparse(given)[1L], ".")
  if (is.null(state$adjust)) start_engine()
  request <- adjustment_request(operation, proc, par, names(given))
  reply <- unserialize(state$adjust(request, as_message(as.numeric(given))))
  found <- if (is.null(names(reply))) reply else answer_in(reply)
  if (found[[3L]] && is.null(state$doubted) && !identical(current_seed(), state$chance_seed)) {
    state$doubted <- TRUE
    warning(as_warning(paste0(
      "Mediana's ", proc, " uses up random numbers in its integration, and ours uses none. So from here to the next ",
      "set.seed(), random numbers differ from those that you would get with Mediana."
    )))
  }
  values <- found[[1L]]
  if (!is.null(found[[2L]])) names(values) <- unlist(found[[2L]])
  values
}

require_procedure <- function(operation, proc) {
  if (!is_name(proc)) refuse(operation, ": proc must be one string, but is ", deparse(proc)[1L], ".")
  as.character(proc)
}

adjust_p_values <- function(pval, proc, par, caller) {
  own <- if (is.function(proc)) proc else users_function(proc <- require_procedure("AdjustPvalues", proc), caller)
  if (is.null(own)) adjust("AdjustPvalues", "pval", pval, proc, par) else own(pval, list("Analysis", par))
}

adjust_limits <- function(est, proc, par, caller) {
  proc <- require_procedure("AdjustCIs", proc)
  own <- users_function(paste0(proc, ".CI"), caller)
  if (is.null(own)) adjust("AdjustCIs", "est", est, proc, par) else own(est, list("Analysis", par))
}
