\name{AdjustPvalues}
\alias{AdjustPvalues}
\alias{AdjustCIs}
\title{Adjusted p-values and simultaneous confidence limits}
\description{Adjusts one-sided p-values for multiplicity, or gives lower limits for differences from a control.}
\usage{
AdjustPvalues(pval, proc, par = NA)
AdjustCIs(est, proc, par = NA)
}
\arguments{
  \item{pval}{One-sided p-values.}
  \item{est}{Estimated differences from the control.}
  \item{proc}{The name of a procedure: Mediana's, the engine's or your own.}
  \item{par}{The procedure's \code{parameters}.}
}
\details{
With three or more hypotheses, Mediana integrates the Dunnett and normal parametric procedures by Monte Carlo, which uses
up random numbers. The engine's integrals are deterministic and use none, so later draws differ from those of a session
with Mediana. A warning says so, once.
}
\value{A number for each hypothesis.}
\examples{
AdjustPvalues(c(0.012, 0.009, 0.023), "HolmAdj")
AdjustPvalues(c(0.01, 0.02), "GraphAdj",
              parameters(weight = c(0.5, 0.5), transition = 1 - diag(2), test = "Simes"))
AdjustCIs(c(2.3, 2.5), "DunnettAdj", parameters(sd = c(9.5, 9.5), n = 180, covprob = 0.975))
}
