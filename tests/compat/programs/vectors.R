x <- c(10, 20, 30, 40); x[2]; x[-1]; x[c(1, 3)]; x[c(TRUE, FALSE)]; x[0]; x[6]; x[-(1:2)]; x[]; x[2.9]; x[NA]; x[c(1, NA)]; x[-9]

x <- 1:3; x[c(-1, 1)]

x <- c(a = 1, b = 2, c = 3); x["b"]; x[c("c", "z")]; x[["a"]]; x[x > 1]; x[5]; names(x)[2] <- "B"; x; unname(x); x[-1]

x <- 1:3; x[[5]]

x <- 1:3; x[5] <- 9L; x; x[2] <- 2.5; x; x[1] <- "a"; x

x <- c(a = 1); x["b"] <- 2; x; x[4] <- 4; x; x[["e"]] <- 5; names(x)

x <- 1:6; x[x > 3] <- 0L; x; x[c(TRUE, FALSE)] <- c(7L, 8L, 9L); x; x[-1] <- 1L; x; x[] <- 2; x

x <- c(1, NA, 3); x[x > 1] <- 0; x; x[is.na(x)] <- -1; x; y <- c(); y[3] <- 1; y; z <- NULL; z[["a"]] <- 1; z; w <- NULL; w$k <- 1:2; w

x <- numeric(1000); y <- x; for (i in 1:1000) { x[i] <- i; if (i == 500) half <- x }; c(sum(x), sum(y), sum(half)); k <- list(x); x[1] <- 99; k[[1]][1]

l <- list(a = 1, b = "x", c = list(d = 2, 3)); l; l$c$d; l[["c"]][[2]]; l["a"]; l[c(TRUE, FALSE, FALSE)]; l[[c(3, 1)]]

l <- list(1, 2); l[[3]] <- "c"; l$n <- 4; l[[1]] <- NULL; l; l["n"] <- list(NULL); length(l); l[5]; l$n <- NULL; names(l)

l <- list(); l$a$b$c <- 1; l$a$b$d[2] <- 5; l; l2 <- vector("list", 2); l2[[2]] <- 1:3; l2; list(); list(NULL)

l <- list(a = 1, b = 2, c = 3); l[c("a", "b")] <- list(10, 20); l[2:3] <- NULL; l; modifyList(list(a = 1, b = list(x = 1)), list(b = list(y = 2), a = NULL))

c(1, "a", TRUE); c(1, TRUE); c(1L, NA); c(NULL); c(list(1), 2); c(a = 1, c(b = 2, 3), d = c(4, 5), e = c(f = 6, 7)); c(1.5, NA, "x")

unlist(list(a = 1, b = list(c = 2, d = 3), e = 4:5)); unlist(list(1, "a")); unlist(list()); unlist(list(a = list(1, 2), b = NULL)); unlist(list(a = 1:2), use.names = FALSE)

unlist(list(a = list(b = list(1, 2), 3), c = list(d = 1, 2, 3)))

seq(1, 10, by = 3); seq(0, 1, 0.25); seq(10, 1, -4); seq(5); seq(2, 5); seq(0, 1, length.out = 4); seq(1, by = 2, length.out = 3); seq(to = 5, length.out = 2); seq_len(0); seq_along(c("a", "b")); seq(5, 1)

class(seq(1, 5, 2)); class(seq(1, 5)); class(seq(1L, 5L, 2L)); class(seq(1, 5, length.out = 5)); class(seq(2, length.out = 3)); class(seq(1L, 5, 2L)); class(seq(1, by = 1, length.out = 2)); 1.5:4; class(seq(length.out = 2))

seq(0.1, 0.5, 0.1) == 0.3; seq(0, 0.3, 0.1)[4] == 0.3; seq(1e5, 3e5, 1e5); seq(1e5, 3e5, length.out = 3); seq(1, 10, len = 2); seq(c(4, 7))

seq(1, 5, -1)

rep(1:2, 3); rep(1:2, each = 2); rep(c("a", "b"), c(2, 1)); rep(1:3, length.out = 5); rep(1:2, times = 2, each = 2); rep(c(a = 1), 2); rep(list(1), 2); rep("a", 0); rep_len(1:3, 4)

rev(c(a = 1, b = 2)); rev(list(1, "a")); append(1:3, 9, 1); append(1:2, 3); head(1:10, 3); tail(1:10, -7); head(letters, -23); tail(c(a = 1, b = 2), 1); rev(NULL)

sort(c(3, NA, 1, 2)); sort(c(b = 2, a = 1), decreasing = TRUE); order(c(3, 1, NA, 1)); order(c(1, 1, 2), c(3, 2, 1)); order(c(1, 2, 2), decreasing = TRUE); rank(c(10, 20, 10, NA)); rank(c(2, 2, 1), ties.method = "min"); sort(c(TRUE, FALSE)); sort(c(2, NA, 1), na.last = TRUE)

sort(c("b", "A", "a", "B")); order(c("x10", "x2", "X1")); "a" < "B"; max("a", "B"); levels(factor(c("low", "High", "mid")))

unique(c(1, 2, 1, NA, NA)); duplicated(c("a", "b", "a")); match(c("b", "z"), c("a", "b")); 2 %in% 1:3; c(1, NA) %in% NA; "1" %in% 1; union(1:3, 2:5); intersect(1:3, 2:5); setdiff(1:5, 2:3); anyDuplicated(c(1, 2, 1)); intersect("a", "b"); class(intersect(1:3, c(2, 3)))

which(c(FALSE, TRUE, NA, TRUE)); which(c(a = TRUE, b = FALSE)); which.max(c(a = 1, b = 3, c = 3)); which.min(c(NA, 2, 1)); which(FALSE); any(c(NA, TRUE)); all(c(NA, TRUE)); all(logical(0)); any(NULL)

ifelse(c(a = TRUE, b = NA, c = FALSE), 1, 0); ifelse(1:4 > 2, "hi", c(1, 2)); ifelse(TRUE, 1:3, 0); ifelse(matrix(c(TRUE, FALSE), 1), 1L, 0L); replace(1:3, 2, 0); findInterval(c(1.5, 3), 1:3)

as.integer(c(1.9, -1.9)); as.integer("12"); as.numeric(c("1e3", " 2 ", "x")); as.logical(c("TRUE", "T", "yes")); as.logical(c(0, 2)); as.character(c(1.5, 100000, 1e-4, 1 / 3, 123456789012)); as.numeric(list(1, 2)); as.vector(c(a = 1)); as.list(c(a = 1, b = 2))

is.numeric(1L); is.character("a"); is.null(list()); is.na(c(a = NA, b = 1)); is.na(list(NA, 1:2)); is.vector(matrix(1)); is.function(sum); is.finite(c(1, NA, Inf)); is.nan(c(NaN, NA)); is.list(data.frame()); anyNA(1:2); is.atomic("a"); is.logical(NA)

class(NULL); class(sum); class(matrix(1)); class(data.frame()); class(factor(1)); typeof(1); typeof(1:2); typeof(list()); mode(1L); class(NA); class(array(1, c(1, 1, 1))); inherits(1, "numeric"); inherits(1L, "numeric"); inherits(matrix(1), "matrix")

identical(c(1, 2), c(1, 2)); identical(1L, 1); identical(list(a = 1), list(a = 1)); isTRUE(all.equal(1, 1 + 1e-10)); all.equal(1, 1.1); isTRUE(all.equal(c(a = 1), c(b = 1))); all.equal(1L, 1); isTRUE(c(TRUE, TRUE)); all.equal(1, 1.01, tolerance = 0.1); identical(NA_real_, NaN)

numeric(2); character(1); logical(2); integer(0); vector("numeric", 1); character(0); x <- 1:2; length(x) <- 3; x; lengths(list(a = 1:2, b = NULL)); setNames(1:2, c("a", "b")); NROW(1:3); NCOL(1:3); nrow(1:3)

sum(1:10); sum(c(0.1, 0.2, NA), na.rm = TRUE); sum(NULL); prod(1:5); mean(c(TRUE, FALSE)); mean(c(1, NA)); mean(numeric(0)); mean(c(1, 2, 3, 100), trim = 0.25); median(c(1L, 3L)); median(c(5, 1, 3)); var(1:10); sd(c(1, 2, 4)); sd(1); class(sum(TRUE)); range(c(3, 1, 2)); weighted.mean(1:3, 3:1)

max(numeric(0)); min(c(1, NA)); max(1:3, 7.5); min(c(NA, 2), na.rm = TRUE); pmin(1:4, 2); pmax(c(a = 1, b = 5), c(3, NA)); pmin(1, c(a = 0.5, b = 2)); cumsum(c(1, NA, 2)); cumprod(1:4); cummax(c(1, 3, 2)); diff(c(1, 4, 9)); diff(1:10, lag = 3); diff(c(a = 1, b = 3))

sum(rep(0.1, 10)) == 1; 0.1 + 0.2 == 0.3; sum(c(0.01, 0.29, 0.7)) == 1; mean(c(0.1, 0.2, 0.3)) == 0.2; cumsum(rep(0.1, 3))[3] == 0.3; sqrt(2)^2 == 2; log(1000, 10) == 3; exp(log(5)) == 5

quantile(1:10); quantile(c(1, 5, 2, 8), c(0.025, 0.975)); quantile(1:3, 1 / 3, names = FALSE); IQR(1:8); summary(c(1.234, 5.678, 100.5)); summary(c(1L, NA, 5L)); summary(c(123456, 234567))

cor(1:5, c(2, 4, 5, 4, 5)); cov(1:3, c(1, 5, 2)); cor(cbind(a = 1:4, b = c(1, 3, 2, 5))); cor(c(1, 2, 3), c(1, 10, 5), method = "spearman"); var(cbind(1:3, c(2, 2, 5)))

round(c(0.5, 1.5, 2.5, -0.5)); round(c(0.15, 0.25, 0.35, 2.675, 1.005), c(1, 1, 1, 2, 2)); round(1234.567, -2); signif(123456, 2); signif(0.000123456, 3); floor(-1.5); ceiling(0.7 * 0.5 * 180); trunc(-1.7); class(round(1L)); round(0.72325, 4); round(-0.0001, 2)

sqrt(c(4, -1)); exp(1); log(c(1, 0)); log(8, 2); log(8, base = 3); log10(0.001); abs(-2:1); sign(-3); factorial(5); choose(10, 3); choose(50, 25); gamma(0.5); lgamma(100); beta(2, 3); sin(pi); atan2(1, 2); log1p(1e-10); sqrt(c(a = 4))

p <- c(a = 0.01, b = 0.04, c = 0.03, d = NA); for (m in c("holm", "hochberg", "hommel", "bonferroni", "BH", "BY", "none")) print(p.adjust(p, m))

1:30; seq(0.001, 0.03, 0.001); c(1.5, NA, Inf); c(1e10, 1); c(1e-10, 1); c(0.00001234, 123); 123456.789; 1234567.891; 0.1 + 0.2; 1 / 3; 100 * 1.1; c(-1, 1); 1e5 + 0.1; 99999.99999; 1e-300; c(TRUE, NA); 15e14

c("a", NA, "ccc"); letters; c(first = "x", second = NA); setNames(1:26, letters); print(c(1.123456789, 2), digits = 3); print("a", quote = FALSE); noquote(c("a", "b")); "quote\"d"; print(c(a = 1)[0])

f <- factor(c("b", "a", "b", NA)); f; levels(f); as.integer(f); nlevels(f); table(f); as.character(f); f == "a"; f[1]; f[2] <- "b"; droplevels(f); is.na(f); rev(f); unique(f); paste(f); cat(f, "\n")

factor(c(3, 1, 2, 10)); factor(c("l", "h"), levels = c("l", "h"), labels = c("Low", "High")); o <- factor(c("l", "h"), c("l", "h"), ordered = TRUE); o; o < "h"; as.numeric(as.character(factor(c(5, 7)))); factor(1:40); gl(2, 2); c(factor("a"), factor("b")); factor(character(0))

cut(c(1, 5, 10), c(0, 5, 10)); cut(c(0, 5), c(0, 5, Inf), right = FALSE); cut(c(0, 1), c(0, 0.5, 1), include.lowest = TRUE, labels = c("a", "b")); cut(3, c(-Inf, 2.5, 1000), labels = FALSE); cut(3, c(-Inf, 2.5, 1000))

table(c(1, 1, 2)); g <- c("a", "b", "a"); h <- c("x", "y", "y"); table(g); table(g, h); table(g)["a"]; table(g)[["b"]]; names(table(g)); prop.table(table(g)); as.data.frame(table(g)); table(c(1, NA), useNA = "ifany"); sort(table(g)); as.vector(table(g)); prop.table(table(g, h), 1); table(c(TRUE, FALSE), c("u", "v")); table(g, h)["a", ]

tapply(1:4, c("a", "b", "a", "b"), sum); tapply(1:4, list(c(1, 1, 2, 2), c("x", "y", "x", "x")), mean); split(1:6, c(1, 2)); split(c(a = 1, b = 2), c("u", "u")); tabulate(c(1, 3, 3))

paste("a", 1:2); paste0("x", NULL); paste(c("a", NA), 1, sep = "_", collapse = "|"); paste(character(0), collapse = ""); paste(); paste(1 / 3, 1e6, 1e5, 123456.7, 1e-4, 0.1 + 0.2, TRUE, 100000L, 1e15, 1e-15); paste(list(1, "a")); paste("a", character(0)); toString(1:3); paste("a", NULL, "b")

sprintf("%d items", 3); sprintf("%5.2f|%-8s|%+d|%e|%05d|%%", pi, "ab", 2L, 12345.678, 42L); sprintf("%s", c(1.5, 1e6, 1 / 3)); sprintf("%g", c(1e-5, 100000, 1e6)); sprintf("%d%%", 1:2); sprintf("%2$s %1$s", "a", "b"); sprintf("%.1f", c(NA, Inf)); sprintf("%5s", TRUE); sprintf("%d", NA); sprintf("%*d", 4, 1L); sprintf("%.0f", 2.5); sprintf("%s", list(1, "a")); sprintf("%d", NULL)

sprintf("%d", 1.5)

format(1234.5678); format(c(1, 10, 100)); format(0.000012345); format(1234567, big.mark = ","); format(2, nsmall = 2); format(pi, digits = 3); format(TRUE); format(c("a", "bbb")); format("a", width = 4); format(1e6, scientific = FALSE); format(123, scientific = TRUE); format(NA); format(5, width = 6); format(c(0.1, 0.123), digits = 2); format(round(0.5, 4), nsmall = 4); format(c(a = 1.5)); format("a", justify = "right", width = 3)

formatC(pi, digits = 2, format = "f"); formatC(42, width = 6, flag = "0"); formatC(123456.789, format = "d", big.mark = ","); formatC(0.000123, format = "e", digits = 1); formatC(1.5); formatC("a", width = -3); formatC(c(1, 10), format = "g"); formatC(123456789); formatC(5L)

cat(1, "a", TRUE, NULL, NA, 1 / 3, 1e5, 123456789, "\n"); cat("a", "b", sep = ""); cat("\n"); cat(1:3, sep = ", "); cat("\n"); cat("x\n", "y\n"); cat(unlist(list(1, "a")), "\n"); cat("a", "b", sep = "\n"); cat("|\n"); cat("a", character(0), "b\n"); cat(NULL, "a\n"); cat("", "a\n"); cat("a", fill = TRUE); cat(1:4, sep = c("-", "+")); writeLines(c("a", "b"))

cat("a\n", "b\n", sep = "\n"); cat("one", sep = "\n"); cat("two\n"); cat(character(0), "x\n"); cat(c(a = 1), "\n"); cat("a", character(0), "b", sep = "\n"); cat("|")

nchar(c("abc", "", NA)); nchar(123); toupper("ab"); substr("abcdef", 2, 4); substring("abc", 1:3, 1:3); strsplit(c("a,b", "c", ""), ","); strsplit("abc", ""); strsplit("a.b", ".", fixed = TRUE); strsplit(" a  b", " +"); trimws("  a "); startsWith("abc", "ab"); strrep("ab", 2); nchar(NA); nzchar(""); chartr("ab", "xy", "aab"); basename("a/b.R"); file.path("a", "b")

gsub("a", "b", "banana"); sub("(\\w+) (\\w+)", "\\2 \\1", "a b"); gsub("[[:space:]]+", "_", "a  b"); gsub(".", "", "a.b", fixed = TRUE); grepl("^a", c("ab", "ba", NA)); grep("b", c("a", "b"), value = TRUE); grep("B", c("a", "b"), ignore.case = TRUE); sub("Adj$", "", "HolmAdj"); gsub("^\\s+|\\s+$", "", " a "); make.names(c("a b", "1x", "if")); make.unique(c("a", "a"))

sapply(1:3, function(i) i^2); sapply(c(a = 1, b = 2), sqrt); sapply(c("x", "y"), toupper); sapply(1:2, function(i) c(a = i, b = 2)); sapply(1:2, seq_len); sapply(list(), length); sapply(1:2, function(i) list(i)); sapply(1:2, identity, simplify = FALSE); sapply("a", nchar, USE.NAMES = FALSE); sapply(c("u", "v"), function(s) c(k = 1)); sapply(1:2, function(i) NULL)

lapply(c(a = 1), function(x, k) x * k, k = 3); vapply(1:2, function(i) i / 2, numeric(1)); vapply(c("a", "b"), function(s) c(x = 1, y = 2), numeric(2)); mapply(function(a, b) a + b, 1:2, c(x = 3, y = 4)); mapply(rep, 1:2, 2:1); Map(`+`, c(a = 1), 2); mapply(function(s, n) paste(s, n), c("p", "q"), MoreArgs = list(n = 1))

vapply(1:2, function(i) "a", numeric(1))

Reduce(`+`, 1:4); Reduce(`+`, 1:4, accumulate = TRUE); Reduce(function(a, b) paste(b, a), c("x", "y"), "s", right = TRUE); Filter(function(x) x > 1, c(a = 1, b = 2)); do.call(paste, list("a", "b", sep = "-")); do.call("sum", list(1, 2)); Negate(is.na)(1); Vectorize(function(a, b) max(a, b))(1:3, 2); f <- function(x) -x; do.call("f", list(1)); name <- "f"; sapply(1:2, name); Reduce(`+`, list())

r <- uniroot(function(x) x^3 - 2 * x - 5, c(2, 3)); print(r$root, digits = 15); r$iter; r$estim.prec; uniroot(function(n, p) pnorm(sqrt(n) / 3 - 1.96) - p, lower = 2, upper = 999, p = 0.9)$root

pnorm(1.96); qnorm(0.975); dnorm(1, 2, 3); pnorm(2, lower.tail = FALSE); pnorm(-40, log.p = TRUE); qt(0.975, 10); pt(2, 5, ncp = 1); pt(c(a = 1), Inf); pchisq(3.84, 1); qchisq(0.95, 2); qf(0.95, 2, 10); pexp(1, 2); qgamma(0.5, 2, rate = 3); pgamma(1, 2, scale = 2); qbeta(0.1, 2, 3); punif(0.3); qweibull(0.5, 2); plogis(1); qlnorm(0.3); qnorm(c(0, 1, 2)); qt(0.9, Inf); pnorm(NA)

dbinom(0:2, 2, 0.5); pbinom(3, 10, 0.5); qbinom(c(0, 0.5, 1), 10, 0.5); qbinom(pbinom(3, 10, 0.3), 10, 0.3); dpois(2, 3); ppois(2, lambda = 3, lower.tail = FALSE); qpois(0.9, 4); dnbinom(1, 2, mu = 3); pgeom(2, 0.3); phyper(1, 5, 5, 3); dbinom(1, 3, 0.2, log = TRUE); qbinom(0.05, 20, 0.3, lower.tail = FALSE)

set.seed(1); runif(2); rnorm(2, 10, 2); rexp(2, 3); rbinom(3, 10, 0.3); rpois(3, 20); rgamma(2, 0.5, 2); rbeta(2, 2, 3); rweibull(1, 2); rlnorm(1); rchisq(2, 3); rt(2, 5); rf(1, 2, 9); rlogis(1); rcauchy(1); rgeom(2, 0.2); rnbinom(2, 3, mu = 4); rnbinom(2, 3, 0.4); runif(1)
set.seed(2); rt(3, c(1, Inf, 0.5)); rf(3, c(2, Inf), c(Inf, 4, 7)); runif(1)
x <- seq(-3, 3, length.out = 200000); sum(pnorm(x, c(0, 1))); sum(pmin(x, 1)); sum(ifelse(x > 0, 1, 0))

set.seed(-5); rnorm(4, mean = c(0, 100)); rbinom(3, 1, c(0, 0.5, 1)); runif(c(9, 9)); rnorm(0); rnorm(1, 1, 0); class(rpois(1, 1)); class(rnbinom(1, 1, mu = 1)); class(rbinom(1, 1, 0.5)); runif(1)

set.seed(42); sample(10); sample(5, 2); sample(c("a", "b"), 4, TRUE); sample(4, 6, TRUE, c(0.1, 0.2, 0.3, 0.4)); sample(5, 3, prob = c(1, 1, 2, 3, 1)); sample(100000, 2); sample.int(3); sample(c(a = 1, b = 2)); sample(1e9, 2); sample(list(1, 2), 1); rmultinom(2, 10, c(0.2, 0.3, 0.5)); runif(1)

set.seed(3); s <- matrix(c(1, 0.5, 0.5, 2), 2); MASS::mvrnorm(3, c(a = 0, b = 1), s); MASS::mvrnorm(1, c(0, 0), matrix(c(1, -0.3, -0.3, 1), 2)); mvtnorm::rmvnorm(2, c(0, 1), s); MASS::mvrnorm(2, 1:3, diag(3)); MASS::mvrnorm(2, c(0, 0), matrix(c(1, 0.5, 0.5, 1), 2)); replicate(2, mean(rnorm(3))); replicate(2, runif(2))

x <- c(5.1, 4.9, 6.2, 5.8, 6.0); y <- c(4.1, 4.5, 5.0, 4.2); t.test(x, y); t.test(x, mu = 5, alternative = "g"); r <- t.test(x, y, var.equal = TRUE, conf.level = 0.9); r; r$p.value; r$conf.int; r$conf.int[1]; r$statistic; r$estimate; t.test(x[1:4], y, paired = TRUE); t.test(x + 100, y, alternative = "less")$p.value

x <- c(1.1, 2.2, 3.3, 4.4); y <- c(0.5, 2.5, 0.1); wilcox.test(x, y)$p.value; wilcox.test(c(1, 2, 2, 3), c(2, 1, 1), alternative = "greater", exact = FALSE)$p.value; prop.test(c(15, 25), c(50, 50))$p.value; prop.test(c(15, 25), c(50, 50), alternative = "less", correct = FALSE)$p.value; fisher.test(matrix(c(3, 1, 1, 3), 2))$p.value; binom.test(7, 20, 0.2)$p.value
