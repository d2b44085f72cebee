\name{medianapy-package}
\alias{medianapy-package}
\alias{medianapy}
\docType{package}
\title{Design and simulate clinical trials on the mediana-py engine}
\description{
Write \code{library(medianapy)} in place of \code{library(Mediana)}. \code{\link{CSE}}, the stacks and the adjustments
then run on the Python package mediana-py, and give the same objects from the same seed.

The package also has everything that mediana-py adds, such as \code{\link{Look}}, \code{\link{GroupSequential}},
\code{\link{FindSampleSize}} and \code{\link{CheckErrorRate}}. Arguments have dots where Python has underscores, and
\code{NA} stands for its None. See \code{\link{MedianaResult}} for what they return.
}
\section{Installation}{
Install mediana-py in Python, and run \code{mediana install-r}, which installs this package and points it at that
Python. The engine starts at the first call that needs it.
}
\section{Your own methods}{
A distribution, test, statistic, procedure or criterion that you have written for \pkg{Mediana} works unchanged, and
draws the random numbers that it would draw there. As there, all but criteria run in \code{proc.load} fresh R
processes with a copy of the workspace, and nothing that they print or warn of is shown.
}
\section{Added methods}{
The engine's methods are named by strings, as Mediana's are: \code{"GraphAdj"}, \code{"SidakAdj"} and
\code{"AncovaTest"}, for example. The manual of mediana-py lists them.
}
\section{Parallel workers}{
A worker that loads only \pkg{Mediana} runs Mediana's own code. Load this package there, as with
\code{foreach(..., .packages = "medianapy")}.
}
\section{Progress}{
A long call shows its progress in an interactive session. \code{options(medianapy.progress = TRUE)} or \code{FALSE}
overrides that.
}
\section{Conditions}{
Errors have the class \code{MedianaError}, and warnings \code{MedianaWarning}. A warning that is also an
\code{RDifferenceWarning} says that \pkg{Mediana} has a defect for this input, and that the result here is the corrected
one.
}
