data.frame() + 1:2; data.frame() == 1:2; with(c(k = 1), 1); intersect(data.frame(a = 1:2), 5); intersect(list(a = 1, b = 2), 1); setdiff(list(a = 1, b = 2), 1)

prop.table(matrix(1:4, 2), character(0)); prop.table(data.frame(a = 1:2, b = 3:4)); prop.table(array(1:8, c(2, 2, 2)), c(3, 1)); match(3, 1:2, nomatch = 2:1)

sum(data.frame(a = 1:2), data.frame(a = 3:4)); range(0, data.frame(a = 1:2)); quantile(data.frame(a = 1:3), na.rm = TRUE); sprintf("%.1f", data.frame(a = 1, b = 2))

head(1:5, 2.5); tail(1:5, 2.5); head(1:5, -2.5); tail(data.frame(a = 1:5), -2.5); outer(factor(1:2), factor(1:2), "==")

binom.test(c(yes = 7), 20)$p.value; binom.test(0, 20, 0)$p.value; t.test(c(1, 3, 2, 6), mu = c(m = 1), conf.level = c(l = 0.9))[1:4]

counts <- table(c(1, 2, 2, 2), c(1, 2, 1, 2))
counts * c(NA, 1000L); counts / c(0, 1); counts * NA
table(c(1, 2, 2)) / c(NA, 3); table(c(1, 2, 2)) * c(NaN, 3)

-NULL; +NULL; +TRUE; +"a"; +c(a = TRUE, b = NA); +list(1); +factor("a"); -factor(character(0)); class(+(1 > 0)); class(+1L); +2

qgamma(c(0, 0.5, 1, 2), 0); qgamma(c(0, 0.5, 1), 0, lower.tail = FALSE); pgamma(-1:1, 0); dgamma(-1:1, 0); qchisq(0.5, 0:1); qgamma(0.5, 0, -1); qgamma(0.5, 5, NULL)
