w <- c(0.7, 0.2, 0.1)
print(sum(w) == 1)
print(sum(rep(0.1, 10)) == 1)
print(ceiling(100 * sum(rep(0.1, 3))))
print(floor(200 * cumsum(c(0.7, 0.1, 0.1, 0.1))))
print(floor(300 * mean(c(0.1, 0.2, 0.3))))
print(c(1 %/% 0.1, 1 %% 0.1, 120 %/% 0.1))
stopifnot(sum(w) == 1)

exactly <- function(...) cat(sprintf("%.17g", c(...)), "\n")
set.seed(1)
for (n in c(12, 300, 120000)) {
  x <- runif(n) - 0.4
  y <- runif(n) * 1000
  m <- matrix(x, 3)
  exactly(sum(x), mean(x), mean(x > 0), var(x), sd(y), cov(x, y), weighted.mean(x, y), cumsum(x)[n - 0:3])
  exactly(rowSums(m), rowMeans(m), colSums(m)[1:4], colMeans(m)[1:4], prop.table(y)[1:3], prop.table(m, 1)[1:3])
}
x <- x[1:500]; y <- y[1:500]
exactly(prod(1 + x), cumprod(1 + x), y %% x, y %/% x, x %% 0.1, p.adjust(x[1:20]^4, "BY"))
exactly(exp(x), log(y), log10(y), log2(y), log1p(x), tanh(x), asin(x), y^x, round(y, 3), signif(x, 4))
exactly(sum(c(1e308, 1e308, -1e308)), prod(c(1e300, 1e300, 1e-300)), prod(c(1:2000, 0)), prod(c(1 / 1:2000, 1:2000)))
exactly(sum(0.7, 0.2, 0.1), sum(x, 3L, y, TRUE), prod(0.1, 0.7, 3L, y[1:9]), sum(1e308, 1e308, -1e308), prod())
exactly(sum(c(NaN, NA)), sum(c(NA, NaN, 1)), mean(c(1, Inf)))
exactly(rmultinom(3, 50, c(0.1, 0.2, 0.3, 0.4)))
