set.seed(7)
scale.by <- function(x, factor = 2, ...) round(x * factor, ...)
scale.by(fa = 3, c(a = 1.26, 2), digits = 1)
counter <- function() { count <- 0; function() count <<- count + 1 }
tick <- counter(); tick(); print(tick())
settings <- list(alpha = 0.025, arms = list(list(id = "P", n = 10L)))
settings$arms[[1]]$id <- "T"
settings$arms[[1]]$n[2] <- 20L
settings$arms
m <- matrix(rnorm(4), 2); g <- c("a", "b")
data.frame(g, m, m[, 1] > 0)
d <- data.frame(g = rep(g, 2), y = runif(4))
aggregate(y ~ g, d, mean)
with(subset(d, y > 0.1), tapply(y, g, max))
switch(g[2], a = "first", b = "second")
tryCatch(stop("no"), error = function(e) conditionMessage(e))
ifelse(c(TRUE, FALSE), runif(2), 0)
