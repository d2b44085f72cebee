# Functions that the comparisons' R code calls.

# Where a p-value of 0 meets a weight of 0, R gives NaN. The right value is R's own in the limit.
adjusted <- function(p, proc, par) {
  if (proc == "FallbackAdj" && is.list(par) && par$weight[1] == 0) {  # R gives NaN, but its chain is the same procedure
    proc <- "ChainAdj"
    par$transition <- 1 * (col(diag(length(p))) == row(diag(length(p))) + 1)
  }
  found <- AdjustPvalues(p, proc, par)
  if (anyNA(found)) AdjustPvalues(pmax(p, 1e-300), proc, par) else found
}

# Dunnett's distribution by mvtnorm's deterministic algorithms.
dunnett <- function(q, df, m) {
  corr <- (1 + diag(m)) / 2
  normal <- function(x) mvtnorm::pmvnorm(upper = rep(x, m), corr = corr, algorithm = mvtnorm::Miwa(512))[1]
  if (m == 1) return(pt(q, df))
  if (m <= 3) {
    exact <- mvtnorm::TVPACK(1e-14)
    return(mvtnorm::pmvt(upper = rep(q, m), df = if (is.finite(df)) df else 0, corr = corr, algorithm = exact)[1])
  }
  if (!is.finite(df)) return(normal(q))
  integrate(function(s) sapply(q * s, normal) * dchisq(df * s^2, df) * 2 * df * s, 0, 6, rel.tol = 1e-10)$value
}

normal_max <- function(p, corr) {
  below <- function(z) mvtnorm::pmvnorm(upper = rep(z, length(p)), corr = corr, algorithm = mvtnorm::Miwa(2048))[1]
  1 - sapply(qnorm(p, lower.tail = FALSE), below)
}

patients <- function(outcome, censored) cbind(outcome = outcome, patient.censor.indicator = censored)

measured <- function(method, samples, par) getFromNamespace(method, "Mediana")(samples, list("PerformAnalysis", par))

one_sided_survdiff <- function(samples, larger) {
  all <- do.call(rbind, samples)
  arm <- rep(1:2, sapply(samples, nrow))
  fit <- survival::survdiff(survival::Surv(all[, 1], !all[, 2]) ~ arm)
  pnorm((fit$obs[1] - fit$exp[1]) / sqrt(fit$var[1, 1]), lower.tail = !larger)
}

# Samples come in pairs of control and treated: the outcome, then each covariate.
one_sided_lm <- function(samples, larger) {
  columns <- sapply(seq(1, length(samples), 2), function(k) c(samples[[k]][, 1], samples[[k + 1]][, 1]))
  arm <- rep(0:1, sapply(samples[1:2], nrow))
  fit <- if (ncol(columns) > 1) lm(columns[, 1] ~ arm + columns[, -1]) else lm(columns[, 1] ~ arm)
  pt(coef(summary(fit))["arm", "t value"], fit$df.residual, lower.tail = !larger)
}

# The rates under the null are found by searching the likelihood, not from Farrington and Manning's cubic.
score_test <- function(samples, margin, larger) {
  arms <- lapply(if (larger) samples else rev(samples), function(arm) na.omit(arm[, 1]))
  n <- lengths(arms)
  x <- sapply(arms, sum)
  slope <- function(rate) sum(x / (rate + c(margin, 0)) - (n - x) / (1 - rate - c(margin, 0)))
  rates <- uniroot(slope, c(1e-12, 1 - margin - 1e-12), tol = 1e-15)$root + c(margin, 0)
  pnorm((diff(x / n) + margin) / sqrt(sum(rates * (1 - rates) / n)), lower.tail = FALSE)
}

# Columns are the control's visits, then the treated's. Gives the effect at each visit, then the standard errors.
effects_by_gls <- function(columns, baseline) {
  arms <- lapply(split(columns, rep(0:1, each = length(columns) / 2)), function(arm) do.call(cbind, arm))
  wide <- do.call(rbind, arms)
  y <- if (baseline) wide[, -1] else wide
  long <- na.omit(data.frame(y = c(y), patient = c(row(y)), time = c(col(y)), visit = factor(col(y)),
                             arm = rep(0:1, sapply(arms, nrow)), base = if (baseline) wide[, 1] else 0))
  fit <- nlme::gls(if (baseline) y ~ 0 + visit + visit:base + visit:arm else y ~ 0 + visit + visit:arm,
                   long[order(long$patient, long$time), ], nlme::corSymm(form = ~ time | patient),
                   nlme::varIdent(form = ~ 1 | visit), control = nlme::glsControl(apVar = FALSE))
  summary(fit)$tTable[paste0("visit", seq_len(ncol(y)), ":arm"), 1:2]
}

# Each arm is a list of strata. R refuses a stratum with under two patients.
one_sided_mantelhaen <- function(control, treated, larger) {
  counts <- mapply(function(a, b) rbind(table(factor(b, 1:0)), table(factor(a, 1:0))), control, treated,
                   SIMPLIFY = "array")
  counts <- counts[, , apply(counts, 3, sum) > 1]
  mantelhaen.test(counts, alternative = if (larger) "greater" else "less", correct = FALSE)$p.value
}

stacked <- function(model, settings) {
  runs <- DataStack(model, settings)$data.set
  unlist(lapply(runs, function(run) lapply(run$data.scenario, function(scenario) lapply(scenario$sample, `[[`, "data"))))
}

# Seeding makes R's Monte Carlo integrals repeat.
answers <- function(codes) {
  lapply(codes, function(code) {
    set.seed(1, kind = "default", normal.kind = "default", sample.kind = "default")
    as.numeric(suppressWarnings(eval(parse(text = code))))
  })
}
