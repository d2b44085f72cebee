text_of <- function(file) paste(officer::docx_summary(officer::read_docx(file))$text, collapse = " ")
presentation <- PresentationModel() + Project(title = "Two doses") + Section(by = "outcome.parameter") +
  CustomLabel("outcome.parameter", c("Hopeful", "Cautious"))
results <- medianapy::CSE(normal, two + MultAdjProc("HolmAdj"), power, few)

Mediana::GenerateReport(presentation, results, "theirs.docx")
medianapy::GenerateReport(presentation, results, "ours.docx")
credit <- " The results were computed by mediana-py [0-9.]+; Mediana laid out this report."
stopifnot(grepl("Cautious", text_of("theirs.docx")), grepl(credit, text_of("ours.docx")))
stopifnot(identical(text_of("theirs.docx"), sub(credit, "", text_of("ours.docx"))))

Mine <- function(sample.list, parameter) if (parameter[[1]] == "Description") list("My <own> test") else 0.5
graph <- two + Test("M", "Mine", samples("P", "H")) +
  MultAdjProc("GraphAdj", parameters(weight = rep(0.334, 3), transition = (1 - diag(3)) / 2))
results <- suppressWarnings(medianapy::CSE(normal, graph, power, few))
saveRDS(results, "results.rds")
medianapy::GenerateReport(presentation, readRDS("results.rds"), "graph.docx")
for (wanted in c("Two doses", "Cautious", "My <own> test", "rescaled", sprintf("%.4f", summary(results)$result[1]))) {
  stopifnot(grepl(wanted, text_of("graph.docx"), fixed = TRUE))
}
stopifnot(grepl("does not exist", failure(medianapy::GenerateReport(NULL, results, "absent/report.html"))))

# Mediana's own results have no standard errors, and the report says who computed them.
medianapy::GenerateReport(NULL, Mediana::CSE(normal, two, power, few), "theirs.html")
stopifnot(any(grepl("Results were computed by Mediana 1", readLines("theirs.html", warn = FALSE))))
