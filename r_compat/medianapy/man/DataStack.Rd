\name{DataStack}
\alias{DataStack}
\alias{GenerateData}
\alias{AnalysisStack}
\title{The patients, or the p-values, of every simulated trial}
\description{The very trials that \code{\link{CSE}} would use. A stack can be read, edited and passed to \code{CSE}.}
\usage{
DataStack(data.model, sim.parameters)
GenerateData(data.model, sim.parameters)
AnalysisStack(data.model, analysis.model, sim.parameters)
}
\arguments{
  \item{data.model}{A \code{DataModel}; for \code{AnalysisStack}, also a \code{DataStack}.}
  \item{analysis.model}{An \code{AnalysisModel}.}
  \item{sim.parameters}{A \code{SimParameters}.}
}
\value{Mediana's object of class \code{DataStack} or \code{AnalysisStack}.}
\examples{
data <- DataModel() + OutcomeDist("NormalDist") + SampleSize(c(50, 60)) +
  Sample("Placebo", parameters(parameters(mean = 0, sd = 70))) +
  Sample("Dose", parameters(parameters(mean = 40, sd = 70)))
analysis <- AnalysisModel() + Test("Dose", "TTest", samples("Placebo", "Dose"))
stack <- DataStack(data, SimParameters(n.sims = 10, seed = 1))
head(stack$data.set[[1]]$data.scenario[[1]]$sample[[1]]$data$outcome)
tested <- AnalysisStack(stack, analysis, SimParameters(n.sims = 10, seed = 1))
tested$analysis.set[[1]][[1]]$result$tests
}
