library(mvtnorm); corr <- matrix(c(1, 0.3, 0.3, 1), 2)
p <- pmvnorm(upper = c(1, 2), corr = corr); p; 1 - p; p[1]; as.numeric(p); list(p = p); round(p, 3); data.frame(p = p)
pmvt(c(-1, -2), c(1, 2), df = 4, sigma = 4 * corr, keepAttr = FALSE); pmvt(upper = 1:2, delta = 1, df = 3, sigma = 2 * corr, type = "shifted")
pmvt(lower = 1:2, delta = 1, df = 0, corr = corr); pmvt(lower = 1:2, df = Inf, corr = corr, abseps = 1e-5); pmvnorm(c(6, 6), corr = corr)[1] > 0
pmvnorm(upper = c(1, Inf), corr = corr); pmvnorm(upper = c(-Inf, 1), corr = corr); pmvnorm(mean = 1:2); pmvnorm(upper = 1:2, corr = matrix(1, 2, 2))

library(mvtnorm); pmvnorm(upper = 1, mean = 2, sigma = 4); pmvt(upper = c(a = 1), delta = 1, df = 3, sigma = 4); pmvt(upper = 1, df = 3)
qmvnorm(0.9, sigma = 1, mean = 2); qmvt(0.9, df = 4, tail = "both"); qmvt(0.9, df = 4, delta = 1, tail = "upper")$quantile

library(mvtnorm); corr <- matrix(c(1, 0.3, -0.2, 0.3, 1, 0.6, -0.2, 0.6, 1), 3)
pmvt(upper = 1:3, df = 7, corr = corr, algorithm = TVPACK(1e-12)); pmvnorm(-1, 1:3, corr = corr, algorithm = Miwa(steps = 2048))
round(pmvnorm(lower = 1:3, mean = 2, corr = corr, algorithm = "Miwa")[1], 5); round(qmvnorm(0.9, corr = corr, tail = "upper")$quantile, 2)
round(qmvt(0.95, df = 20, corr = corr, tail = "both.tails", algorithm = GenzBretz(abseps = 1e-5))$quantile, 2)
round(qmvt(0.8, df = 20, delta = 1:3, corr = corr)$quantile, 1); round(qmvnorm(0.9, mean = 1:3, sigma = 4 * corr, tail = "both")$quantile, 1)
uniroot(function(z) pmvnorm(upper = rep(z, 3), corr = corr, algorithm = TVPACK(1e-12)) - 0.975, c(1, 4))$root

mvtnorm::pmvnorm(upper = 1); mvtnorm::pmvnorm(2:3, 1:2); mvtnorm::pmvnorm(upper = NULL); mvtnorm::pmvnorm(upper = c(1, NA)); mvtnorm::pmvnorm(upper = 1, corr = diag(2))

mvtnorm::pmvt(upper = 1:2, df = 2.5); mvtnorm::pmvnorm(upper = 1:2, corr = 2 * diag(2)); mvtnorm::qmvnorm(0.4, corr = diag(2), tail = "both")

mvtnorm::pmvt(upper = 1:2, algorithm = mvtnorm::Miwa()); mvtnorm::pmvnorm(-1, 1:2, algorithm = mvtnorm::TVPACK()); mvtnorm::pmvnorm(upper = 1:2, absepz = 1)
