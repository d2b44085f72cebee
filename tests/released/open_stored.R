# Opens a release's stored objects in a new session. The arguments are the release's formals and its RDS files.
library(medianapy)
files <- commandArgs(trailingOnly = TRUE)

released <- dget(files[1])
stopifnot(names(released) %in% getNamespaceExports("medianapy"))
for (name in names(released)) {
  current <- lapply(formals(getExportedValue("medianapy", name)), deparse)
  # New arguments may follow, or come before the dots that end a released list.
  named <- released[[name]][names(released[[name]]) != "..."]
  # An argument that had no default may gain one.
  defaults <- Filter(function(default) !identical(default, ""), released[[name]])
  kept <- all(names(released[[name]]) %in% names(current)) && identical(current[names(defaults)], defaults) &&
    identical(names(current)[names(current) != "..."][seq_along(named)], names(named))
  if (!kept) stop("The formals of ", name, " changed.")
}

same <- function(found, expected) {
  verdict <- all.equal(found, expected, tolerance = 1e-9)
  if (!isTRUE(verdict)) stop(file, ": ", deparse(substitute(found)), ": ", paste(head(verdict), collapse = "\n"))
}
table_of <- function(results) summary(results)[names(stored$summary)]
text_of <- function(report) {
  if (endsWith(report, ".docx")) officer::docx_summary(officer::read_docx(report))$text else readLines(report, warn = FALSE)
}

for (file in files[-1]) {
  stored <- readRDS(file)
  list2env(c(stored$objects, stored$own), globalenv())

  for (name in names(stored$objects)) stopifnot(length(capture.output(print(stored$objects[[name]]))) > 0)
  same(table_of(results), stored$summary)
  same(ExtractDataStack(data.stack, data.scenario = 1, sample.id = "T", simulation.run = 2), stored$patients)
  same(ExtractAnalysisStack(analysis.stack, data.scenario = 1, simulation.run = 2), stored$analyses)

  same(table_of(CSE(data, analysis, evaluation, settings)), stored$summary)
  same(table_of(CSE(data.stack, analysis, evaluation, settings)), stored$summary)
  same(table_of(CSE(data.stack, analysis.stack, evaluation, settings)), stored$summary)
  same(DataStack(data, settings)$data.set, data.stack$data.set)
  same(AnalysisStack(data.stack, analysis, settings)$analysis.set, analysis.stack$analysis.set)

  # A stored model takes further parts.
  more <- CSE(data, analysis + Statistic("More", "MedianStat", samples("P")), evaluation, settings)
  same(table_of(more), stored$summary)

  for (report in c("report.docx", "report.html")) {
    GenerateReport(presentation, results, report)
    for (wanted in c("Stored trial", "Hopeful", sprintf("%.4f", stored$summary$result[1]))) {
      if (!any(grepl(wanted, text_of(report), fixed = TRUE))) stop(file, ": ", report, " lacks ", wanted)
    }
  }
}
