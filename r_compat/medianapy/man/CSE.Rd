\name{CSE}
\alias{CSE}
\title{Clinical scenario evaluation}
\description{Simulates trials under every scenario, analyses each, and evaluates the criteria.}
\usage{CSE(data, analysis, evaluation, simulation)}
\arguments{
  \item{data}{A \code{DataModel} or a \code{DataStack}.}
  \item{analysis}{An \code{AnalysisModel} or an \code{AnalysisStack}.}
  \item{evaluation}{An \code{EvaluationModel}.}
  \item{simulation}{A \code{SimParameters}. A stack's own number of trials and seed are used in place of these.}
}
\value{Mediana's object of class \code{CSE}, whose \code{summary} is the table of results. The session's random state is
left as Mediana leaves it.}
\seealso{\code{\link{medianapy-package}}, \code{\link{GenerateReport}}}
\examples{
data <- DataModel() + OutcomeDist("NormalDist") + SampleSize(c(50, 60)) +
  Sample("Placebo", parameters(parameters(mean = 0, sd = 70))) +
  Sample("Dose", parameters(parameters(mean = 40, sd = 70)))
analysis <- AnalysisModel() + Test("Dose", "TTest", samples("Placebo", "Dose"))
evaluation <- EvaluationModel() +
  Criterion("Power", "MarginalPower", tests("Dose"), par = parameters(alpha = 0.025),
            labels = "Dose")
summary(CSE(data, analysis, evaluation, SimParameters(n.sims = 10000, seed = 1)))
}
