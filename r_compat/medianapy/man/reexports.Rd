\name{reexports}
\alias{reexports}
\alias{AnalysisModel}
\alias{Criterion}
\alias{CustomLabel}
\alias{DataModel}
\alias{Design}
\alias{EvaluationModel}
\alias{Event}
\alias{ExtractAnalysisStack}
\alias{ExtractDataStack}
\alias{families}
\alias{MultAdj}
\alias{MultAdjProc}
\alias{MultAdjStrategy}
\alias{OutcomeDist}
\alias{parameters}
\alias{PresentationModel}
\alias{Project}
\alias{Sample}
\alias{samples}
\alias{SampleSize}
\alias{Section}
\alias{SimParameters}
\alias{Statistic}
\alias{statistics}
\alias{Subsection}
\alias{Table}
\alias{Test}
\alias{tests}
\docType{import}
\title{Functions that are Mediana's own}
\description{
Models are built, and stacks are taken apart, by \pkg{Mediana} itself. Its help pages describe these functions: see
\code{help(package = "Mediana")}.
}
\keyword{internal}
