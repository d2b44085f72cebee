f <- function(x) { if (!is.numeric(x)) stop("no"); x <- x[!is.na(x)]; n <- length(x); if (n == 0) return(NA); sum(x) / n }; f(c(1, NA, 3)); f(NA_real_); sapply(list(1:2, NA_integer_), f)

res <- data.frame(); for (n in c(10, 20)) for (d in c("a", "b")) res <- rbind(res, data.frame(n = n, d = d, p = n / 30)); res; res[res$p == max(res$p), ]; res$n[which.max(res$p)]; with(res, tapply(p, d, mean)); res[order(-res$n, res$d), c("d", "p")]

out <- matrix(NA, 2, 2, dimnames = list(NULL, c("a", "b"))); for (i in 1:2) out[i, ] <- c(i, i / 3); round(out, 2); colMeans(out <= 1); data.frame(id = c("x", "y"), out); write.csv(out); apply(out < 1, 1, any); out[, "a"] * 2

l <- list(); for (k in c("u", "v")) l[[k]] <- nchar(k) + length(l); l; unlist(l); for (k in names(l)) cat(k, l[[k]], "\n"); l[order(unlist(l), decreasing = TRUE)]; "u" %in% names(l); is.null(l$w); do.call(cbind, l); as.data.frame(l); t(sapply(l, function(v) c(a = v, b = -v)))

x <- 5; x[[1]]; x[2] <- 3; x; s <- "a"; s[2] <- "b"; s; b <- TRUE; b[3] <- FALSE; b; length(5); for (i in 3) print(i); for (ch in "z") print(ch)

f <- function(n) { while (n > 1) { n <- if (n %% 2 == 0) n / 2 else 3 * n + 1; if (n == 5) return("five") }; "one" }; f(3); f(4); g <- function(x) { if (x) { cat("a\n"); return(invisible(NULL)) }; cat("b\n") }; g(TRUE); g(FALSE)

f <- function(x) { switch(class(x)[1], numeric = , integer = "n", character = { return("c") }, "other") }; f(1); f(1L); f("a"); f(NULL); k <- 0; for (m in c("a", "b", "c")) { switch(m, a = next, b = k <- k + 1, break) }; k

acc <- list(n = 0); add <- function(v) { acc$n <<- acc$n + v; acc$log <<- c(acc$log, v) }; add(1); add(2); acc; invisible(lapply(1:2, function(i) cat(i, "\n"))); lapply(1, function(i) cat("x\n"))

outer_f <- function(a) { inner <- function(b) { a <<- a + b; a }; inner(1); inner(2); a }; outer_f(1); compose <- function(f, g) function(x) g(f(x)); compose(abs, sqrt)(-4); fs <- list(sq = function(x) x^2, id = identity); fs$sq(3); fs[["id"]](2); sapply(fs, function(f) f(5))

f <- function(..., n) { a <- list(...); names(a) }; f(x = 1, y = 2); f(1); g <- function(...) sapply(c(...), function(v) v * 2); g(a = 1, 2); h <- function(x, ...) mean(x, ...); h(c(1, NA), na.rm = TRUE); k <- function(...) length(list(...)); k(); k(NULL, 1)

1e3L; 5 %in% c(); TRUE + NA; -c(a = 1); !c(a = TRUE); 7 / 2L; 1:3 / 2; 2^10; 2^31; 10^(1:3); 10^-(1:3); 1e5 - 1; 0.1 * 3; 1 - 0.9; 100000 * 3; 1:3 * 1e5; 22 / 7 * 1000; 1e-20 + 1; -1e-5; 123456789.123; c(0.001, 0.0001); c(1000000, 2); exp(-20); 5e-324

paste(0.1 + 0.2, 1 - 0.9, 100 * 1.1, 1e5 + 1, 2 / 3, 1e-3, 1234567.1, 3e5, 1e15 + 2); paste0("N = ", seq(50, 70, 10)); paste("n", 100000L); paste(c(1.0, 2.50), "%"); paste(round(12.3456, 2), -0.5, -0); paste(matrix(1:4, 2)); paste(c(a = 1)); as.character(1e5L); as.character(123456.7890123456789); as.character(TRUE); paste(NA_real_, NaN, Inf)

x <- c(b = 2, a = 1, c = 3); x[order(names(x))]; x[-which.max(x)]; rev(sort(x))[1]; cumsum(x) / sum(x); x[c("a", "a")]; names(which(x > 1)); round(x / 3, 2); x %o% 1:2; outer(x, x, ">"); as.numeric(x); mean(x > 1); x[length(x)]; x[x > 5]; max(x); range(x); is.na(x["z"]); c(x, d = 4); ifelse(x > 1, "y", "n"); rank(x); x == 2

m <- matrix(c(0, 1, 0, 0, 0, 1, 1, 0, 0), 3, 3, byrow = TRUE); rowSums(m); m[m > 0] <- 0.5; m; m[-1, -1]; m[, 1] <- m[, 1] + 1; t(m) %*% m; all(m == t(m)); dim(m[1, , drop = FALSE]); kronecker(diag(2), matrix(1, 1, 2)); m[nrow(m), ncol(m)]; cbind(m, rowSums(m)); 1 - diag(3); rbind(a = 1:2, b = 3:4)[, 2]

d <- data.frame(n = 1:3, g = factor(c("b", "a", "b"))); d$g; d[d$g == "b", "n"]; levels(d$g) <- c("A", "B"); d; table(d$g); d$g <- as.character(d$g); d$g[1] <- "z"; d[nrow(d):1, ]; d[, sapply(d, is.numeric), drop = FALSE]; colnames(d) <- toupper(colnames(d)); d[2, 2]; unlist(d[1, ]); as.numeric(d[1, 1]); d[d$N > 5, "G"]; nrow(d[d$N > 5, ]); rownames(d[2:3, ]); lapply(split(d$N, d$G), sum); cumsum(table(d$G))

d <- data.frame(a = c(2, 1, 2), b = c(1, 2, 3)); within(d, k <- a + b); ave(d$b, d$a); unsplit(split(d$b, d$a), d$a)

d <- data.frame(a = c(2, 1, 2), b = c(1, 2, 3)); ave(d$b, d$a); d[!duplicated(d$a), ]; d[which(d$b > 1), ]; d[c("b", "a")]; d[-1]; d[TRUE, ]; d[2, ] <- NA; d; d$b[is.na(d$b)] <- 0; apply(d, 1, sum); sapply(d, mean, na.rm = TRUE); cbind(id = 1:3, d); Reduce(rbind, list(d[1, ], d[3, ])); d[order(d$a), ][1, ]; mapply(function(a, b) a * b, d$a, d$b); stack <- t(d); stack

sprintf("%5.1f%%", 12.345); sprintf("%s has %d", c("a", "b"), 2L); sprintf("%3d|%-3d|%03d", 1L, 2L, 3L); sprintf("%.3g|%.2e", 1234.5, 0.00012); sprintf("%10s|", "é"); sprintf("%s", 1e5); sprintf("%i", 2); sprintf("%.2f", 1L); sprintf("%s", factor("a")); sprintf("%d", TRUE); cat(sprintf("%-6s%6.3f\n", c("a", "bb"), c(1, 2) / 3), sep = ""); sprintf("%5s", NA); sprintf("% d", 1L); sprintf("%%")

format(c(0.001234, 12.5), digits = 2); format(1e6, big.mark = ",", scientific = FALSE); format(12345.678, nsmall = 2); format(0.5, nsmall = 2); format(c(TRUE, NA)); format(-1.5); format(100); format(1e-10); format(123456789); format(c(10, 200), width = 6); format(0.1, digits = 20); format(1 / 3, digits = 3, nsmall = 5); format(matrix(1:4, 2)); format(c("a", NA)); format(factor(c("a", "bb"))); prettyNum(1234567, big.mark = ","); format(99.9999, digits = 3); nchar(format(Sys.Date()))

cat(0.1 + 0.2, 1e-20, 1234567.891, 1e5, 123456, 100000L, 1 / 3 * 100, "\n"); cat("a:", 1:3, "\n", sep = " "); cat("x", "\n", sep = ""); cat(paste("a", 1:2), sep = "\n"); cat(TRUE && NA, "\n"); cat(format(c(1, 10)), "\n"); cat(matrix(1:4, 2), "\n"); cat(rep("-", 5), "\n", sep = ""); message("unseen"); print(c(a = NULL)); print(NA_character_); print(character(0)); print(list(a = NULL)); print(list(1, list(2, list(x = 3))))

set.seed(7); p <- t(replicate(3, 1 - pnorm(rnorm(2, 2)))); p; library(Mediana); t(apply(p, 1, AdjustPvalues, proc = "HolmAdj")); n <- 0; for (i in 1:200) n <- n + (AdjustPvalues(runif(3) / 10, "FallbackAdj", parameters(weight = c(0.75, 0.25, 0))) <= 0.025); n / 200; sapply(c("HolmAdj", "HommelAdj"), function(m) AdjustPvalues(p[1, ], proc = m))

is.environment <- 1; exists <- 2; is.environment + exists; print <- "shadow"; print(print); list <- list(1); list(list); max <- max(1, 2); max; input <- id <- type <- 3; input + id + type

x <- c(1, 2, 3); stopifnot(is.numeric(x), all(x > 0), length(x) == 3); isTRUE(x[1] == 1); if (length(x) > 2 && x[3] == 3) "ok"; if (any(x < 0) || is.null(x)) "bad" else "fine"; ok <- x[1] > 0 && x[2] > 5; ok; while (length(x)) x <- x[-1]; x; if (nchar("a")) "y"; if ("TRUE") "t"

seq(0.5, 0.9, by = 0.1); seq(100, 10, length.out = 4); seq(0, 1, 0.1)[4]; rev(seq_len(3)); seq(2, 11, 3) %% 2; seq(1, 1); seq(0, 100, length = 3); 10:1 %/% 3; rep(c(a = 1, b = 2), each = 2); rep(1:2, times = c(2, 0)); head(seq(5, 1), -3); numeric(0)[1]; character(2); max(integer(0), -Inf); sum(integer(0)); 1:0

power.t.test(delta = 2, sd = 5, power = 0.9)$n

tryCatch({ warning("w1"); "no" }, warning = function(w) paste("got", conditionMessage(w)), finally = cat("f\n")); r <- withCallingHandlers(1); r

nlevels(cut(1:10, c(0, 5, 10))); mapply(function(a, b) list(a, b), 1:2, 3:4); array(1:4, c(2, 2)); rownames(matrix(1:2, 1)); is.na(NULL); nchar(character(0)); toupper(NA); rev(list()); unlist(lapply(1:2, function(i) list(a = i))); sapply(1:2, function(i) factor("a")); max(c("a", "b")); sum(c(a = TRUE, b = TRUE)); setdiff(c("a", "b"), "a"); Map(function(k, v) v, c("a", "b"), 1:2); vapply(list(), length, 1L); array(1:8, c(2, 2, 2))

array(c(1.5, 2, 100000, 4, 5, 6, 7, 123456.5), c(2, 2, 2), list(NULL, c("a", "b"), c("x", "y"))); aperm(array(1:6, 1:3)); array(1:2, c(1, 1, 1, 2))

spent <- proc.time(); spent[] <- 1:5 / 2
spent; spent[1:3]; spent["elapsed"]; spent[["elapsed"]]; rev(spent); class(spent[3]); unique(spent)

dirname(c("a/b/", "/", "/a", "a", "", NA)); basename(c("a/b/", "/", "a", "", NA)); dirname("~/a") == "~"
