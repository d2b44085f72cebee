ncol(combn(factor(c("a", "b", "c")), 2)); combn(factor(c("b", "a", "c")), 2); combn(factor(c("b", "a", "c")), 2, simplify = FALSE); combn(factor(c("b", "a", "c")), 2, function(x) x[1]); combn(factor(2), 1); combn(0, 1); combn(2.5, 1); combn(data.frame(a = 1:2, b = 3:4), 2, simplify = FALSE)

pairs <- combn(factor(c("Low", "High", "Placebo")), 2)
pairs[, 2]; pairs[1, ]; pairs[, 2:3]; t(pairs); pairs == "Low"; as.integer(pairs); colSums(pairs)
apply(pairs, 2, paste, collapse = " v ")
for (k in seq_len(ncol(pairs))) cat(as.character(pairs[, k]), "\n")

t(factor(c(p = "b", q = "a"))); array(1:6, factor(c(5, 4, 9))); array(1:6, data.frame(a = 2)); `dim<-`(1:6, factor(c(5, 4, 9))); rep(1:3, factor(c(5, 4, 9))); rep.int(7, factor(5)); strrep("a", factor(2)); !factor(1:2)

sum(1.5, factor(c(7, 9))); max(1, factor(c(7, 9))); IQR(factor(c(7, 9, 20))); rbind(data.frame(a = 1, b = 2), factor(c("y", "x"))); apply(diag(2), 1, function(row) factor(c("u", "v")))

chol(data.frame(a = c(2, 1), b = c(1, 3))); data.frame(a = numeric(0), row.names = character(0)); data.frame(a = 1:2, row.names = character(0)); diff(data.frame(a = 1:3)); diff(factor(2)); IQR(data.frame(a = 2, b = 5)); IQR(data.frame(a = numeric(0)), na.rm = TRUE); sweep(data.frame(a = numeric(0)), 2, 1)

any(TRUE, data.frame(a = 1:2)); all(FALSE, data.frame(a = 1:2)); tapply(data.frame(a = 1:3), 1, length); tapply(numeric(0), numeric(0), length); tapply(1, NA, sum); ave(data.frame(a = 2:3)); ave(NULL); complete.cases(list(1:2, c(NA, 1)))

diag("2"); diag(list(2)); diag(factor(7)); diag(matrix(c("a", "b", "c", "d"), 2)); prop.table(diag(2) + 1, matrix(2)); prettyNum(matrix(c("a", "b"))); with(0, 1); with(3, 1); noquote(list(a = "x")); ifelse(list(a = 2, b = 0), 1, 2)

mean(c(1, NA), na.rm = 1); mean(1:2, na.rm = 1); which(diag(2) > 0, arr.ind = 1); match(1:2, 2, "7"); match(1:2, 2, 1.5); match(1:2, 2, list(7)); match(1:2, 2, NULL); vapply(1:2, function(i) list(a = i, b = 1), list(a = 0, b = 0)); vapply(1:2, function(i) c(i, 1), list(0, 0))

pmin(NA, 2); pmax(c(NA, NaN, 1), 2); pmin(c(NA, 1), NA, na.rm = TRUE); digamma(c(0, -1, 1)); cut(1:3, c(0, 1, 2, 5), c("low", "high", "high"))

max(c(NaN, 1, NA)); min(c(NaN, 1)); max(c(1L, NA)); factor(c(NaN, 1, NA)); tapply(1:3, c(NaN, 1, NA), sum); prop.table(diag(2) + 1:2, 1.5)

table(c(NaN, 1, NA)); table(c(NaN, 1, NA), useNA = "ifany"); aggregate(1:3, list(c(NaN, 1, NA)), sum); split(1:3, c(NaN, 1, NA)); ave(1:3, c(NaN, NaN, 1))

findInterval(factor(c(7, 9)), 1:3); diag(factor(c(7, 9))); max.col(combn(factor(3:1), 2), "first"); aperm(combn(factor(c("a", "b", "c")), 2))

arms <- data.frame(arm = factor(c("a", "2")), n = 1:2)
for (row in list(1, 2, TRUE, list("z", 5), c("z", 5), list(factor("z"), 5), data.frame(arm = 7, n = 3), data.frame(arm = "z", n = 3), matrix(c("z","1"),1,dimnames=list(NULL,c("arm","n"))))) print(rbind(arms, row)$arm)
rbind(arms, list("q",1), data.frame(arm = "q", n = 3))$arm
merge(arms, data.frame(arm = c(2, 7), m = 1:2), all = TRUE)$arm
rbind(data.frame(arm = factor(c("a", NA), c("b", "a")), n = 1), data.frame(arm = factor("c"), n = 2), list(NA, 3))$arm
