\name{MedianaResult}
\alias{MedianaResult}
\alias{print.MedianaResult}
\alias{summary.MedianaResult}
\alias{as.data.frame.MedianaResult}
\alias{plot.MedianaResult}
\alias{plot.CSE}
\title{Results: printing, tables, figures and saving}
\description{
A result is a plain list of data frames and numbers. Read an attribute as \code{x$size}; \code{x$warnings} and
\code{x$engine} say what was warned of and which software computed it. In \pkg{knitr} it shows as tables.

It holds the call that made it, so it can be saved with \code{saveRDS} and passed on in another session.
}
\usage{
\method{print}{MedianaResult}(x, ...)
\method{summary}{MedianaResult}(object, ...)
\method{as.data.frame}{MedianaResult}(x, row.names = NULL, optional = FALSE, ...)
\method{plot}{MedianaResult}(x, ..., file = NULL)
\method{plot}{CSE}(x, ..., file = NULL)
}
\arguments{
  \item{x, object}{A result.}
  \item{...}{For \code{plot}, its options by name: \code{target} marks a power, and \code{presentation.model} gives
    labels. For a result of \code{\link{CSE}}, \code{criterion}, \code{outcome.parameter} and \code{design.parameter}
    choose what is drawn.}
  \item{row.names, optional}{Not used.}
  \item{file}{A name that ends in .png, .pdf or .svg. The figure is then written there, and not drawn.}
}
\value{\code{summary} and \code{as.data.frame} give the main table. The others give \code{x}, invisibly.}
\examples{
design <- GroupSequential(c(0.5, 1))
design$inflation
summary(design)
plot(design)
}
