\name{GenerateReport}
\alias{GenerateReport}
\title{A report of a clinical scenario evaluation}
\description{
Writes Mediana's Word report, with any warnings of the run added to its description. Where Mediana cannot write the
report, the engine writes its own: for a name that ends in \file{.html} or \file{.xlsx}, with a template, for a method that Mediana
lacks, or without the packages \pkg{officer} and \pkg{flextable}. An existing file is replaced only by a complete report.
}
\usage{
GenerateReport(presentation.model = NULL, cse.results, report.filename,
               report.template = NULL)
}
\arguments{
  \item{presentation.model}{A \code{PresentationModel}, or \code{NULL}.}
  \item{cse.results}{The result of \code{\link{CSE}}.}
  \item{report.filename}{A name that ends in \file{.docx}, \file{.html} or \file{.xlsx}.}
  \item{report.template}{A \file{.docx} or \file{.dotx} file whose styles and page layout the report takes on.}
}
\value{Invisibly, the tables of Mediana's report, or \code{NULL} for the engine's.}
\examples{
data <- DataModel() + OutcomeDist("NormalDist") + SampleSize(c(50, 60)) +
  Sample("Placebo", parameters(parameters(mean = 0, sd = 70))) +
  Sample("Dose", parameters(parameters(mean = 40, sd = 70)))
analysis <- AnalysisModel() + Test("Dose", "TTest", samples("Placebo", "Dose"))
evaluation <- EvaluationModel() +
  Criterion("Power", "MarginalPower", tests("Dose"), par = parameters(alpha = 0.025),
            labels = "Dose")
results <- CSE(data, analysis, evaluation, SimParameters(n.sims = 1000, seed = 1))
GenerateReport(NULL, results, tempfile(fileext = ".html"))
}
