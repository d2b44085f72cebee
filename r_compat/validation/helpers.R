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

# The survival methods take one data frame, in which the control's arm is 0.
cell <- function(time, censored, arm, stratum) na.omit(data.frame(time, event = !censored, arm, stratum))

kaplan_meier <- function(data) survival::survfit(survival::Surv(time, event) ~ 1, data)

weighted_survdiff <- function(data, rho, stratified, larger) {
  strata <- survival::strata
  fit <- survival::survdiff(survival::Surv(time, event) ~ arm + strata(stratum * stratified), data, rho = rho)
  pnorm(sum(matrix(fit$obs - fit$exp, 2)[1, ]) / sqrt(fit$var[1, 1]), lower.tail = !larger)
}

# `weigh` turns the pooled curve, just before each time, into a column for each weight.
weighted_scores <- function(data, weigh, stratified) {
  sums <- lapply(split(data, data$stratum * stratified), function(part) {
    fit <- kaplan_meier(part)
    treated <- part[part$arm == 1, ]
    share <- sapply(fit$time, function(t) sum(treated$time >= t)) / fit$n.risk
    seen <- sapply(fit$time, function(t) sum(treated$event[treated$time == t]))
    variance <- share * (1 - share) * fit$n.event * (fit$n.risk - fit$n.event) / pmax(1, fit$n.risk - 1)
    weight <- weigh(head(c(1, fit$surv), -1))
    cbind(crossprod(weight, fit$n.event * share - seen), crossprod(weight, weight * variance))
  })
  total <- Reduce(`+`, sums)
  covariance <- total[, -1, drop = FALSE]
  list(z = total[, 1] / sqrt(diag(covariance)), corr = cov2cor(covariance))
}

weighted_logrank <- function(data, rho = 0, gamma = 0, modest = 1, stratified, larger) {
  weigh <- function(s) s^rho * (1 - s)^gamma * pmin(1 / s, modest)
  pnorm(weighted_scores(data, weigh, stratified)$z, lower.tail = !larger)
}

# TVPACK is deterministic and takes a singular matrix, but of three statistics at most. A fourth is integrated out.
all_below <- function(z, corr) {
  below <- function(upper, sigma) mvtnorm::pmvnorm(upper = upper, sigma = sigma, algorithm = mvtnorm::TVPACK(1e-13))[1]
  if (nrow(corr) <= 3) return(below(rep(z, nrow(corr)), corr))
  slope <- corr[-4, 4]
  given <- function(x) dnorm(x) * below(z - slope * x, corr[-4, -4] - tcrossprod(slope))
  integrate(Vectorize(given), -9, z, rel.tol = 1e-10)$value
}

maxcombo <- function(data, weights, stratified, larger) {
  pairs <- unique(if (is.matrix(weights)) weights else do.call(rbind, weights))
  found <- weighted_scores(data, function(s) apply(pairs, 1, function(w) s^w[1] * (1 - s)^w[2]), stratified)
  1 - all_below(max(if (larger) found$z else -found$z), found$corr)
}

# `read` gives an arm's estimate and standard error. A curve that stops above 0 before tau is not known there.
compared_at <- function(data, tau, larger, read) {
  fits <- lapply(split(data, data$arm), kaplan_meier)
  if (any(sapply(fits, function(fit) max(fit$time) < tau && min(fit$surv) > 0))) return(NA)
  found <- sapply(fits, read)
  pnorm(diff(found[1, ]) / sqrt(sum(found[2, ]^2)), lower.tail = !larger)
}

rmst_test <- function(data, tau, larger) {
  compared_at(data, tau, larger, function(fit) {
    if (tau < min(fit$time)) c(tau, 0) else summary(fit, rmean = tau)$table[c("rmean", "se(rmean)")]
  })
}

milestone_test <- function(data, tau, scale, larger) {
  compared_at(data, tau, larger, function(fit) {
    at <- summary(fit, times = tau, extend = TRUE)
    error <- if (at$surv > 0) at$std.err else 0
    if (scale == "difference") c(at$surv, error) else c(-log(-log(at$surv)), error / (at$surv * log(at$surv)))
  })
}

cox_test <- function(data, margin, larger) {
  fit <- survival::coxph(survival::Surv(time, event) ~ arm, data)
  pnorm((coef(fit) - log(if (larger) margin else 1 / margin)) / sqrt(vcov(fit)[1]), lower.tail = larger)
}

km_median <- function(data) summary(kaplan_meier(data))$table[["median"]]

stacked <- function(model, settings) {
  runs <- DataStack(model, settings)$data.set
  unlist(lapply(runs, function(run) lapply(run$data.scenario, function(scenario) lapply(scenario$sample, `[[`, "data"))))
}

by_run <- function(model, settings, use) {
  arms <- function(run) lapply(run$data.scenario[[1]]$sample, function(one) as.data.frame(one$data))
  sapply(DataStack(model, settings)$data.set, function(run) use(arms(run)))
}

# The times at which the cumulative hazard reaches a model's unit exponentials.
piecewise_times <- function(model, settings, rate, duration) {
  hazard <- function(t) sum(rate * pmax(0, pmin(t - c(0, cumsum(duration)), c(duration, Inf))))
  time <- function(reached) uniroot(function(t) hazard(t) - reached, c(0, 1000), tol = 1e-13)$root
  by_run(model, settings, function(arms) sapply(arms[[1]]$outcome, time))
}

# The log-rank p-value, the date and the patients enrolled when so many events have come.
cut_at_events <- function(model, settings, events) by_run(model, settings, function(arms) {
  all <- do.call(rbind, arms)
  date <- sort(all$patient.end.time[!all$patient.censor.indicator])[events]
  seen <- lapply(arms, function(arm) with(arm[arm$patient.start.time <= date, ], {
    later <- patient.end.time > date
    patients(ifelse(later, date - patient.start.time, outcome), patient.censor.indicator | later)
  }))
  c(one_sided_survdiff(seen, TRUE), date, sum(sapply(seen, nrow)))
})

# Seeding makes R's Monte Carlo integrals repeat.
answers <- function(codes) {
  lapply(codes, function(code) {
    set.seed(1, kind = "default", normal.kind = "default", sample.kind = "default")
    as.numeric(suppressWarnings(eval(parse(text = code))))
  })
}
