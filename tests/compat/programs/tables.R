m <- matrix(1:6, 2); m; t(m); m[1, ]; m[, 2]; m[2, 3]; m[, -1]; m[1, , drop = FALSE]; m[5]; dim(m); m[m > 2]; m[cbind(1:2, 2:3)]; m[c(TRUE, FALSE), ]; m[0, ]

matrix(c(1.5, 2, 3, 4), 2, byrow = TRUE); matrix(0, 2, 3); matrix(1:4, ncol = 2); matrix(c("a", "bb", NA, "d"), 2); matrix(NA, 1, 2); matrix(1:2); matrix(c(1, 2, 3, 4, 5, 6), nrow = 2); matrix(c(1, 2, 3, 4, 5, 6), ncol = 2, byrow = TRUE); matrix(c(1, 2), 2, 2)

m <- matrix(1:4, 2, dimnames = list(c("a", "b"), c("x", "y"))); m; m["a", ]; m[, "y"]; m["b", "x"]; rownames(m); dimnames(m); colnames(m)[1] <- "z"; m; unname(m); m[["a", "y"]]; m[1, 1, drop = FALSE]; rownames(m) <- NULL; m; m[1, 1]

m <- matrix(1:4, 2); m[3, 1]

m <- matrix(0, 3, 3); m[1, 2] <- 5; m[2, ] <- 1:3; m[, 3] <- 9; diag(m) <- 1; m; m[upper.tri(m)] <- -1; m; m[m == 0] <- NA; m; m[2:3, 1:2] <- matrix(1:4, 2); m

m <- matrix(c(2, 1, 1, 3), 2); m %*% m; m %*% c(1, 2); c(1, 2) %*% m; 1:2 %*% 1:2; solve(m); det(m); solve(m, c(1, 2)); chol(m); crossprod(m); m * m; m + 1:2; m > 1; eigen(m)$values; isSymmetric(m); cov2cor(m); 1:2 %*% t(1:2)

matrix(1:4, 2) + matrix(1:6, 2)

diag(2); diag(c(1, 2)); diag(matrix(1:4, 2)); diag(0.5, 2); 0.5 + diag(3) / 2; outer(1:2, 1:3); outer(c(a = 1, b = 2), c(x = 1), "+"); outer(1:2, 1:2, function(i, j) 0.5^abs(i - j)); row(diag(2)); lower.tri(diag(2)); class(outer(1:2, 1:2)[1])

a <- 1:2; b <- c(3, 4); cbind(a, b); rbind(a, b); cbind(a, 0); rbind(x = a, b + 1); cbind(matrix(1:4, 2), z = 9); rbind(NULL, c(p = 1, q = 2)); cbind(c(u = 1, v = 2), "s"); rbind(matrix(1:2, 1), 3:4); cbind(); do.call(rbind, list(a = 1:2, b = 3:4)); rbind(list(1, "a"), list(2, "b"))

res <- NULL; for (i in 1:2) res <- rbind(res, c(n = i, p = i / 3)); res; out <- c(); for (i in 1:2) { row <- c(i, i); out <- cbind(out, row) }; out

m <- matrix(1:6, 2, dimnames = list(c("a", "b"), NULL)); apply(m, 1, sum); apply(m, 2, max); apply(m, 1, function(r) r * 2); apply(m, c(1, 2), sqrt); apply(m, 2, range); rowSums(m); colMeans(m); apply(m, 2, function(x) x / sum(x)); apply(m, 1, function(r) which(r > 4)); sweep(m, 2, 1:3); rowMeans(matrix(c(1, NA), 1), na.rm = TRUE); which(m > 4, arr.ind = TRUE)

a <- array(1:24, c(2, 3, 4)); dim(a); a[1, 2, 3]; a[, , 1]; a[1, , ]; a[2, 2, ] <- 0L; apply(a, 3, sum); apply(a, c(1, 2), mean); x <- 1:4; dim(x) <- c(2, 2); x; as.vector(x); array(1:2)

matrix(seq(0.001, 0.06, 0.001), 2); matrix(1:20, 10); matrix(1:9, 9); matrix(c(1e-10, 1, 1000, 0.5), 2); head(matrix(1:20, 10), 2); tail(matrix(1:20, 10), 2); combn(4, 2); combn(c("a", "b", "c"), 2, paste, collapse = ""); matrix(c(TRUE, NA), 1); print(matrix(c("a", "bb"), 1), quote = FALSE); matrix(1:4, 2, dimnames = list(r = c("a", "b"), c = c("x", "y")))

d <- data.frame(n = c(10, 20, 30), p = c(0.1, 0.25, NA), g = c("a", "bb", NA)); d; dim(d); names(d); d$n; d[["p"]]; d[2, ]; d[, 1]; d[, c("g", "n")]; d["n"]; d[d$n > 10, ]; d[2, "p"]; d[-1, 1:2]; d[0, ]; d[, 1, drop = FALSE]; d[d$p > 0.2, ]; d[c(1, 1), ]; print(d, row.names = FALSE); print(d, digits = 1); d[[2, 1]]

d <- data.frame(a = 1:3); d$b <- d$a * 2; d$c <- "k"; d[2, "a"] <- 9L; d[d$a > 2, "b"] <- 0; d$b[1] <- -1; d; d$c <- NULL; d[4, ] <- c(7, 8); d; names(d)[1] <- "A"; d[["z"]] <- 4:1; d[, "w"] <- TRUE; d; rownames(d) <- letters[1:4]; d["b", ]; colnames(d)

d <- data.frame(a = 1:3); d$b <- 1:2

d <- data.frame(a = 1:2); d[, "zz"]

x <- 1:2; y <- c("u", "v"); data.frame(x, y); data.frame(x, x * 2, sqrt(x), 5); data.frame(a = 1, b = 1:2); data.frame(`a b` = 1, check.names = FALSE); data.frame(`a b` = 1); data.frame(v = c(p = 1, q = 2)); data.frame(); data.frame(a = numeric(0)); data.frame(x, row.names = y); class(data.frame(y, stringsAsFactors = TRUE)$y)

m <- matrix(1:4, 2); data.frame(m); as.data.frame(m); data.frame(k = m); colnames(m) <- c("a", "b"); data.frame(id = 1:2, m); data.frame(k = m); as.data.frame(list(a = 1, b = "x")); as.matrix(data.frame(a = 1:2, b = c(0.5, 1))); as.matrix(data.frame(a = c(1, 10), b = "x")); t(data.frame(a = 1:2)); as.list(data.frame(a = 1)); unlist(data.frame(a = 1:2, b = 3:4))

a <- data.frame(x = 1, y = "p"); b <- data.frame(y = "q", x = 2); rbind(a, b); rbind(a, list(3, "r")); cbind(a, z = 1:2); rbind(data.frame(), a); do.call(rbind, lapply(1:2, function(i) data.frame(i = i, s = i^2))); do.call(rbind, list(u = a, v = rbind(a, a))); cbind(a, b); r <- NULL; r <- rbind(r, a); r

d <- data.frame(x = 1:4); rbind(d[3:4, , drop = FALSE], d[3, , drop = FALSE], data.frame(x = 0)); e <- data.frame(n = numeric(), p = numeric()); e[nrow(e) + 1, ] <- list(1, 2); e <- rbind(e, data.frame(n = 3, p = 4)); e; rbind(e, c(5, 6))

g <- expand.grid(n = c(10, 20), arm = c("b", "a")); g; levels(g$arm); g$p <- NA; for (i in 1:nrow(g)) g$p[i] <- g$n[i] / 100; g; expand.grid(1:2, 3); class(expand.grid(a = "x", stringsAsFactors = FALSE)$a); apply(g, 1, function(r) r["n"]); paste(g$arm[1]); mapply(function(n, a) paste(n, a), g$n, g$arm)

d <- data.frame(g = c("a", "b", "a"), v = c(3, 1, 2)); d[order(d$v), ]; subset(d, v > 1); limit <- 2; subset(d, g == "a" & v > limit, select = v); subset(d, select = -g); with(d, sum(v[g == "a"])); transform(d, w = v * limit); head(d, 1); tail(d, 1); unique(d["g"]); split(d, d$g); sapply(d, class); nrow(d); subset(c(1, NA, 3), c(1, NA, 3) > 1); v <- 100; with(d, v + 1)

d <- data.frame(g = c("b", "a", "b"), h = c(1, 1, 2), v = c(1, 2, 6)); aggregate(v ~ g, d, mean); aggregate(v ~ g + h, data = d, FUN = sum); aggregate(d$v, by = list(k = d$g), FUN = max); aggregate(d["v"], list(d$g), length); aggregate(cbind(v, h) ~ g, d, sum)

a <- data.frame(k = c(3, 1, 2), x = c("c", "a", "b")); b <- data.frame(k = c(2, 3, 4), y = c(20, 30, 40), x = 0); merge(a, b, by = "k"); merge(a, b, by = "k", all = TRUE); merge(a, b[1:2], all.x = TRUE)

d <- data.frame(a = c(1.234, NA), b = c(10, 20)); d * 2; round(d, 1); d > 5; is.na(d); colMeans(d, na.rm = TRUE); complete.cases(d); na.omit(d); d[is.na(d)] <- 0; d; sum(d); rowSums(d); format(d, nsmall = 1); lapply(d, max); d[] <- lapply(d, function(x) x + 1); d; mean(na.omit(c(1, NA)))

data.frame(a.long.column.name = 1:2, another.long.column.name = c("some text", "more"), yet.another.long.name = c(0.12345678, 100), and.one.more.column = c(TRUE, NA)); list(t = data.frame(s = c("a", "bb")), m = diag(2), f = factor("a")); data.frame(f = factor(c("x", NA)), e = c(1e-8, 1)); print(data.frame(s = c("a", "bbb"), n = c(1, 10)), right = FALSE)

d <- data.frame(a = c(1.5, NA, 1 / 3), b = c("x", "say \"hi\"", NA), c = c(TRUE, FALSE, NA), n = c(1e5, 1e-5, 123456)); write.csv(d); write.csv(d, row.names = FALSE, na = "", quote = FALSE); write.csv(matrix(1:4, 2)); write.csv(c(k = 1)); write.csv2(d[1]); write.table(d[1:2], sep = "\t")

d <- data.frame(`a b` = c(1.5, NA), s = c("x,y", ""), i = 1:2, l = c(TRUE, NA), check.names = FALSE); write.csv(d, "d.csv", row.names = FALSE); e <- read.csv("d.csv"); e; sapply(e, class); write.csv(d, "d.csv"); read.csv("d.csv"); read.csv("d.csv", row.names = 1); read.csv(text = "1,2\n3,4", header = FALSE); file.exists("d.csv"); readLines("d.csv")

library(Mediana); p <- c(a = 0.012, b = 0.009, c = 0.023); for (m in c("BonferroniAdj", "HolmAdj", "HochbergAdj", "HommelAdj", "FixedSeqAdj", "FallbackAdj")) print(AdjustPvalues(p, m)); AdjustPvalues(unname(p), "FallbackAdj", parameters(weight = c(0.75, 0.25, 0))); AdjustPvalues(0.01, "HolmAdj"); round(AdjustPvalues(p[1:2], "DunnettAdj", parameters(n = Inf)), 5); AdjustPvalues(p, "BonferroniAdj", parameters(weight = c(x = 0.5, y = 0.25, z = 0.25))); AdjustPvalues(unname(p), "BonferroniAdj", parameters(weight = c(x = 0.5, y = 0.25, z = 0.25))); round(AdjustPvalues(p[1:2], "NormalParamAdj", parameters(corr = diag(2))), 5)

library(Mediana); e <- c(a = 4, b = 1, c = 0.5); for (m in c("BonferroniAdj", "HolmAdj", "FixedSeqAdj")) print(AdjustCIs(e, m, parameters(sd = rep(5, 3), n = 50, covprob = 0.975))); Double <- function(p, par) p * par[[2]]$k; AdjustPvalues(0.1, "Double", parameters(k = 2))

library(Mediana); s <- SimParameters(n.sims = 10, seed = 1); s; s$n.sims <- 20; s$n.sims; class(DataModel()); x <- Test(id = "a", method = "TTest", samples = samples("u", "v")); x$id; x$samples; (AnalysisModel() + x)$tests[[1]]$method
