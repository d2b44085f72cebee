fit <- list(result = 0.8)
print(data.frame(size = 50, power = fit$Power))

data.frame(a = NULL); data.frame(NULL, b = numeric(0)); as.data.frame(list(a = 1, b = NULL))

cbind(data.frame(a = 1:2), NULL); cbind(data.frame(), a = 1); transform(data.frame(a = 1:2), b = NULL)

transform(data.frame(a = 1:2, b = 3:4), b = NULL); subset(data.frame(a = numeric(0)), TRUE); data.frame(a = 1:2)[1, NULL]

cbind(NULL, numeric(0)); rbind(NULL, character(0)); cbind(NULL, a = 1:2); rbind(NULL, matrix(0, 0, 2)); t(NULL); as.matrix(NULL)

order(NULL); sort(NULL); diff(NULL); diff(logical(0)); rev(matrix(0, 0, 2)); rep(NULL, c(2, 1)); rep_len(1:2, NULL); seq(1, 3, length.out = NULL)

pnorm(1, NULL); round(1.5, NULL); log(2, NULL); pbinom(1, 5, NULL); qnorm(matrix(0, 0, 2)); rnorm(NULL); pmin(NULL); quantile(1:5, NULL)

file.path("out", NULL); file.path(character(0), "a.csv"); basename(NULL); file.exists(NULL); paste("a", "b", sep = 1); write.table(NULL)

modifyList(list(a = 1), NULL); do.call(rbind, NULL); Reduce(`+`, NULL, accumulate = TRUE); mapply(function(a, b) 1, c(a = 1), NULL); Map(function(a, b) 1, NULL, 1:2)

split(NULL, 1:2); tabulate(NULL); cut(NULL, 0:2); table(NULL, NULL); apply(diag(2), NULL, sum); array(1:4, NULL); na.omit(NULL); cov(1:3, NULL)

aggregate(a ~ b, data.frame(a = numeric(0), b = numeric(0)), sum); aggregate(1:2, list(g = "a"), sum); cor(matrix(0, 0, 2))

x <- NULL; x$k <- NULL; x; x[1] <- numeric(0); x; rownames(x) <- NULL; dim(x) <- NULL; dimnames(x) <- NULL; x

d <- data.frame(a = 1:2, b = 3:4); d[1, "A"]; d[["A"]]; d$A; rownames(d) <- character(0)

x <- c(a = 1)[0]; x[1]; 2 * x; x * 2; sapply(x, identity); x[1] <- 5; x

cbind(c(a = 1, b = 2), matrix(1:2, dimnames = list(c("r", "s")))); rbind(data.frame(a = 1:2, row.names = c("r", "s")), 7); data.frame(p = c(k = 1), q = c(u = 2, v = 1))

transform(data.frame(a = 1:2), b = c(u = 1, v = 2)); tcrossprod(c(a = 1, b = 2)); kronecker(1:2, 1:2); as.matrix(factor(c(a = "x"))); lengths(diag(2))

toupper(c(a = 1)); toupper(c(a = "x")); basename(c(a = "x/y")); rep.int(c(a = 1), 2); match.arg("x", c(a = "x", b = "y")); c(NULL, factor("x")); factor(c(a = "x")) == "x"

head(table(g = c("a", "b", "b")), 1); t(table(g = c("a", "b", "b"))); unname(table(c("a", "b"))); replicate(2, table(g = c("a", "b")))

all.equal(1, 1.01, tol = 0.1); all.equal(c(a = 1), c(a = 1), check.names = FALSE); cut(1:2, c(0, 1, 5), labels = c(TRUE, FALSE)); cumsum(factor(1:2))

set.seed(5); x <- c(a = 2, b = NA, c = 2, d = 1, e = NA, f = 2)
for (k in 1:3) print(rank(x, ties.method = "random"))
rank(x, ties.method = "last"); runif(1)

table(NULL) / 4; 2L * table(NULL); -table(NULL); table(NULL, NULL) + 1; prop.table(table(character(0))); class(table(NULL) - table(NULL))
