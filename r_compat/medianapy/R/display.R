# How results show themselves: printed, in knitr, and as the figure that Python draws.

MOST_ROWS <- 200L

display_of <- function(x) {
  run <- new_run(globalenv())
  kept_of(x)$display %||% ask(run, list(operation = "display", result = sent_value(run, x)))
}

# Four decimals, as in Python.
column_text <- function(values) {
  text <- as.character(values)
  if (is.double(values)) {
    is_plain <- values == 0 | (abs(values) >= 5e-5 & abs(values) < 1e9)
    text <- ifelse(is_plain, sprintf("%.4f", values), sprintf("%.2e", values))
  }
  replace(text, is.na(values), "-")
}

table_text <- function(table) {
  shown <- table[seq_len(min(nrow(table), MOST_ROWS)), , drop = FALSE]
  shown[] <- lapply(shown, column_text)
  shown
}

rows_left_out <- function(table) {
  if (nrow(table) > MOST_ROWS) paste("... and", nrow(table) - MOST_ROWS, "more rows, which as.data.frame() gives.")
}

footer_of <- function(x) c(sprintf("Warning: %s", x$warnings), paste("Engine:", x$engine))

print.MedianaResult <- function(x, ...) {
  display <- display_of(x)
  writeLines(strwrap(strsplit(display$heading, "\n", fixed = TRUE)[[1L]], getOption("width")))
  for (number in seq_along(display$tables)) {
    if (number > 1L) writeLines(c("", display$titles[number]))
    print(table_text(display$tables[[number]]), row.names = FALSE)
    writeLines(as.character(rows_left_out(display$tables[[number]])))
  }
  writeLines(footer_of(x))
  invisible(x)
}

# Mediana's own results print as they always have.
print.CSE <- function(x, ...) if (is.null(cse_kept(x))) NextMethod() else print.MedianaResult(x)

# The user's labels stay text.
as_markdown <- function(text) gsub("([][\\\\`*_<>#$~^@&])", "\\\\\\1", gsub("\n", " ", text, fixed = TRUE))

knit_result <- function(x, ...) {
  if (inherits(x, "CSE") && is.null(cse_kept(x))) return(knitr::normal_print(x))
  display <- display_of(x)
  table_lines <- function(table, title) {
    shown <- table_text(table)
    shown[] <- lapply(shown, as_markdown)
    align <- ifelse(vapply(shown, function(text) all(grepl("^[-+.e0-9]+$", text)), NA), "r", "l")
    lines <- knitr::kable(shown, "pipe", row.names = FALSE, col.names = as_markdown(names(shown)), align = align)
    c(if (nzchar(title)) as_markdown(title), paste(lines, collapse = "\n"), rows_left_out(table))
  }
  heading <- as_markdown(strsplit(display$heading, "\n", fixed = TRUE)[[1L]])
  blocks <- c(heading, unlist(Map(table_lines, display$tables, display$titles)), as_markdown(footer_of(x)))
  knitr::asis_output(paste0("\n\n", paste(blocks, collapse = "\n\n"), "\n\n"))
}

draw_pixels <- function(figure) {
  pixels <- readBin(figure$pixels, "integer", prod(figure$size), size = 4L, endian = "little")
  image <- structure(pixels, dim = as.integer(figure$size), class = "nativeRaster", channels = 4L)
  before <- graphics::par(mar = numeric(4L))
  on.exit(graphics::par(before))
  graphics::plot.new()
  graphics::plot.window(c(0, figure$size[2L]), c(0, figure$size[1L]), xaxs = "i", yaxs = "i", asp = 1)
  graphics::rasterImage(image, 0, 0, figure$size[2L], figure$size[1L], interpolate = TRUE)
}

# Devices for PDF and the screen report fewer pixels than they can show.
PIXELS_PER_INCH <- 200

plot.MedianaResult <- function(x, ..., file = NULL) {
  options <- list(...)
  if (length(options) && !has_names(options)) refuse("plot: name each argument after the result.")
  room <- if (is.null(file)) pmax(grDevices::dev.size("px"), PIXELS_PER_INCH * grDevices::dev.size("in"))
  run <- new_run(parent.frame())
  request <- list(operation = "plot", result = sent_value(run, x), options = sent_value(run, options), room = room)
  figure <- ask(run, c(request, list(file = if (!is.null(file)) path.expand(file))))
  if (is.null(file)) draw_pixels(figure)
  invisible(x)
}

plot.CSE <- plot.MedianaResult

# A line on standard error that is rewritten, and is wiped when the call ends.
show_progress <- function(run, text) {
  is_watched <- (interactive() || isatty(stderr())) && !isTRUE(getOption("knitr.in.progress"))
  if (!isTRUE(getOption("medianapy.progress", is_watched))) return()
  cat("\r", formatC(text, width = -max(run$shown_width, 1L)), if (!nzchar(text)) "\r", sep = "", file = stderr())
  run$shown_width <- nchar(text)
}
