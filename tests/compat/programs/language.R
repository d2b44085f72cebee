## Programs are separated by blank lines. Each runs by itself, in R and here, and what it prints is compared.
x <- 5; y = x + 1; 7 -> z; print(c(x, y, z))

a <- b <- 3; a + b; (d <- a * b)

-2^2; (-2)^2; 2^-1; -1:3; 2^3^2; 1:3 * 2; 10 - 2 - 3; 2 ** 3; 100 / 10 / 5; 1 - (2 - 3)

!TRUE & FALSE; !(TRUE & FALSE); TRUE || stop("no"); FALSE && stop("no"); !1 == 2

1 / 0; -1 / 0; 0 / 0; a <- 0; 5 / a; (-8)^(1 / 3); 0^-1; a^0

5 %% 3; -5 %% 3; 5 %% -3; 5.5 %/% 2; -5 %/% 2; 5L %/% 0L; 5 %% 0; 1 %% 0.1; 1 %/% 0.1

class(1L + 1L); class(1L + 1); class(TRUE + TRUE); class(5L / 2L); class(-TRUE); class(2L^2L); class(1:2 * 2L)

a <- 1 > 0; b <- 2 > 1; class(a + b); (1 > 0) + (2 > 1); a * 3

.Machine$integer.max + 1L; 2147483647 + 1; 1e308 * 10; 100000L; 100000; 123456; 1e15; 1e-5; 0.0001

x <- "1"; x == 1; 1 == "1"; "TRUE" == TRUE; "a" == "a"; "abc" < "abd"; 10 < "9"; x != "1.0"

x <- NULL; x == 1; length(x + 1); is.null(x); x

NA > 1; NA & FALSE; NA | TRUE; NA && FALSE; NA || TRUE; NA && TRUE; xor(TRUE, NA); NA_integer_ + 1L; NaN > 1

1 & 2; 0 | 0; 2 | 0; x <- 4; y <- 3; x & y

c(1, 2, 3, 4) + c(10, 20); 1:6 * 1:2; numeric(0) + 1; c(a = 1, b = 2) * 2; 1:3 + 1:2

x <- c(1, 2); x * 2; y <- x; y + 1; z <- c("a", "b"); z == "a"

if (NA) 1

if (c(TRUE, FALSE)) 1

if (NULL) 1

x <- "yes"; if (x) 1

"a" + 1

x <- "a"; y <- "b"; x + y

x <- NA; if (x > 0 && !is.na(x)) "a" else "b"; if (x > 1 || TRUE) "c"

x <- if (FALSE) 1; print(x); y <- if (TRUE) "a" else "b"; y; if (FALSE) 1 else if (TRUE) 2 else 3

f <- function(x) { if (x > 0) "pos" else if (x < 0) "neg" else "zero" }; f(1); f(-1); f(0)

total <- 0; for (i in 1:10) { if (i %% 2 == 0) next; if (i > 7) break; total <- total + i }; total; i

for (x in c(a = 1, b = 2)) print(x); for (x in list(1, "a", 1:2)) print(x); for (x in NULL) print(x)

n <- 0; for (i in 1:n) cat(i, ""); for (i in seq_len(n)) cat("never"); cat("\n")

i <- 0; while (TRUE) { i <- i + 1; if (i >= 3) break }; i; repeat { i <- i * 2; if (i > 50) break }; i

for (f in factor(c("u", "v"))) print(f)

f <- function(a, b = a * 2, d = 10) a + b + d; f(1); f(1, 2); f(d = 0, 1); f(b = 1, a = 2)

f <- function(alpha, beta) alpha - beta; f(b = 1, a = 5); f(al = 3, 1); f(1, alp = 3)

f <- function(value, values) 1; f(val = 1)

f <- function(x) x; f(1, 2)

f <- function(a = 1, b) a + b; f(b = 2); f(2, 3)

f <- function(x, y) if (missing(y)) x else x + y; f(1); f(1, 2); g <- function(x = 2) c(missing(x), x); g(); g(2)

f <- function(x, y) x; f(1); g <- function(a, b) f(a, b); g(3)

f <- function(x) x + 1; f()

f <- function(...) sum(...); f(1, 2, 3); g <- function(...) list(...); g(a = 1, 2); h <- function(x, ...) paste(x, ...); h("a", "b", sep = "-")

f <- function(..., scale = 1) c(...) * scale; f(a.b = 1, 2, scale = 3); f(sc = 2)

f <- function() { x <- 1; g <- function() x <<- x + 1; g(); g(); x }; f()

counter <- function() { n <- 0; function() { n <<- n + 1; n } }; a <- counter(); a(); a(); b <- counter(); b()

x <- 10; f <- function() { x <- x + 1; x }; f(); x

x <- 1; f <- function(flag) { if (flag) x <- 2; x }; f(TRUE); f(FALSE)

f <- function() { total <<- 5; invisible(total) }; f(); total; (f()); y <- f(); y

x <- c(1, 2, 3); f <- function(v) { v[1] <- 100; v }; f(x); x; y <- x; y[2] <- 0; x

x <- c(1, 2); f <- function() { x[1] <- 9; x }; f(); x; g <- function() x[2] <<- 7; g(); x

c <- 3; c(c, c); mean <- 2; mean(c(mean, 4)); sapply(list(1:3), mean)

t <- function(x) "mine"; t(1); f <- function(t) t(t); f(2)

f <- function(sum) sum(sum); f(1:3); g <- function(rev) rev(1:3); g(max); g(0)

a <- sum(1, 2); sum <- function(...) "own"; sum(1, 2); a

a.b <- 1; a_b <- 2; a.b + 10 * a_b; lambda <- 3; lambda; `my var` <- 4; `my var` * 2; def <- r <- np <- None <- l <- 5; def + r + np + None + l

f <- function(a.b, a_b, lambda, `x y`) c(a.b, a_b, lambda, `x y`); f(a_b = 1, a.b = 2, `x y` = 3, lambda = 4)

list(a.b = 1, a_b = 2, lambda = 3, `x y` = 4, class = 5)

T; F; T <- 0; T; pi; f <- function() { pi <- pi * 2; pi }; f()

fact <- function(n) if (n <= 1) 1 else n * fact(n - 1); fact(20); fact(25); depth <- function(n) if (n == 0) 0 else 1 + depth(n - 1); depth(500)

f <- function(x) { for (i in 1:5) if (i == x) return(i * 10); NULL }; f(2); f(9)

f <- function() x <- 3; f(); print(f()); g <- function() for (i in 1) i; g(); h <- function() if (FALSE) 1; h(); k <- function() NULL; k()

f <- function(x) print(x); f(1); g <- function(x) { y <- print(x); y }; g(2); h <- function() f(3); h(); k <- function() cat("a\n"); k()

f <- function() return(); f(); g <- function() {}; g(); invisible(5); h <- function() return(invisible(1)); h()

(function(x) x + 1)(2); (\(x, y = 2) x * y)(4); sq <- \(x) x^2; sq(3)

1:4 |> rev() |> head(2); c(1, NA) |> sum(na.rm = TRUE); 2 |> seq(from = 0, to = _)

`%+%` <- function(a, b) paste(a, b); "a" %+% "b" %+% "c"; `+`(1, 2); sapply(1:3, `-`); sapply(list(1:2, 3:4), `[`, 2); sapply(list(list(a = 1)), "[[", "a")

`second<-` <- function(x, value) { x[2] <- value; x }; x <- 1:3; second(x) <- 10L; x

base::sum(1:3); stats::sd(1:3); "sum"(1, 2); "x" <- 3; x

switch("b", a = 1, b = 2); switch("z", a = 1, 0); switch("a", a = , b = "ab", "other"); switch(2, "x", "y"); switch("q", a = 1); is.null(switch(4, 1, 2))

f <- function(type) { v <- switch(type, one = { w <- 1; w + 1 }, two = 2, stop("bad")); v * 2 }; f("one"); paste(switch("k", k = "v"), 1); f("x")

f <- function(type = c("linear", "quad")) { type <- match.arg(type); type }; f(); f("qu"); f("z")

tryCatch(stop("boom ", 1), error = function(e) conditionMessage(e)); tryCatch(1, finally = cat("done\n")); x <- tryCatch(log(-1), warning = function(w) -99); x

f <- function() tryCatch({ warning("careful"); 1 }, error = function(e) 2, warning = function(w) w$message); f(); suppressWarnings(as.numeric("a"))

tryCatch(tryCatch(warning("w"), error = function(e) "inner"), warning = function(w) "outer"); r <- try(sqrt("a"), silent = TRUE); inherits(r, "try-error"); class(r)

f <- function() { tryCatch({ return("early") }, error = function(e) "no"); "late" }; f(); sapply(1:3, function(i) tryCatch(if (i == 2) stop("x") else i, error = function(e) NA))

stopifnot(TRUE, 1 < 2); cat("ok\n"); x <- NULL; stopifnot(!is.null(x), x[[1]] > 0)

x <- 1; y <- local({ x <- 2; x * 3 }); c(x, y); print({ z <- 5; z + 1 }); z; sum(w <- 1:3); w

f <- function() { v <- paste(if (TRUE) { k <- 2; "a" } else "b"); c(v, k) }; f(); if ((n <- length(1:3)) > 2) n

x <- c(0x10, 1e3, .5, 5., 1E-2, 0x1p-1); x; 'it\'s'; "tab\there"; r"(a\b)"; "\u00e9" == "\U{e9}"; nchar("\x41\101")

x <- c(1,
  # a comment
  2) +
  3
x

f <- function(x) {
  if (x)
    "a"
  else
    "b"
}
f(FALSE); y <- 1 -
  2; y

f <- function(x, n = length(x)) { x <- x[-1]; n }; f(1:3)

f <- function(a, b) b - a; set.seed(1); f(runif(1), runif(1))

f <- function(a, b) a - b; set.seed(1); f(runif(1), runif(1))

f <- function(x, y) x; f(1, stop("unused"))

make <- function(k) function(x) x + k; fs <- list(); for (i in 1:2) fs[[i]] <- make(i); fs[[1]](0)

make <- function(k) { force(k); function(x) x + k }; fs <- list(); for (i in 1:2) fs[[i]] <- make(i); fs[[1]](0)

set.seed(2); ifelse(c(TRUE, TRUE), 1, runif(2)); runif(1); x <- 1:3; x[sample(3)] <- runif(3); x

library(Mediana); families = families(a = 1, b = 2:3); families; families(1)[[1]]; p <- parameters(x = 1L, y = c(a = 2)); p$y; class(p$x); length(tests("a", "b"))

x <- list(alpha = 1, beta = 2); x$al; x[["al"]]; x$gamma; x$b

options(digits = 4); pi; 1234.5678; cat(pi, "\n"); options(scipen = 100); 1e-10; 1e15; paste(1e5)

eval(parse(text = "1"))

x <- structure(1, class = "mine"); print.mine <- function(x) cat("hi"); x
