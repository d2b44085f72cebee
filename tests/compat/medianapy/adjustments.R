p <- c(a = 0.03, b = 0.01, c = 0.2, d = 0.02)

# A session that has drawn or been seeded hears, once, that its draws will differ.
dunnett <- function() tryCatch(medianapy::AdjustPvalues(p, "DunnettAdj", parameters(n = Inf)), MedianaWarning = conditionMessage)
stopifnot(is.numeric(dunnett()))
stopifnot(is.numeric(dunnett()))
set.seed(1)
stopifnot(grepl("random numbers differ", dunnett()), is.numeric(dunnett()))

gates <- parameters(family = families(1:2, 3:4), proc = families("HolmAdj", "HolmAdj"), gamma = families(0.5, 1))
for (proc in c("BonferroniAdj", "HolmAdj", "HochbergAdj", "HommelAdj", "FixedSeqAdj")) same("AdjustPvalues", p, proc)
same("AdjustPvalues", p, "FallbackAdj", parameters(weight = c(0.75, 0.25, 0, 0)))
same("AdjustPvalues", p, "ChainAdj", parameters(weight = c(0.5, 0.5, 0, 0), transition = diag(4)[c(3, 4, 2, 1), ]))
same("AdjustPvalues", unname(p), "ParallelGatekeepingAdj", gates)
same("AdjustPvalues", 0.02, "DunnettAdj", parameters(n = Inf))
same("AdjustPvalues", p[1], "DunnettAdj", parameters(n = 60))
same("AdjustPvalues", p[1:2], "DunnettAdj", parameters(n = 60L))
same("AdjustCIs", c(x = 1, y = 2), "BonferroniAdj", parameters(sd = c(2, 3), n = 50, covprob = 0.975))
same("AdjustCIs", 1:2, "BonferroniAdj", parameters(sd = c(u = 2, v = 3), n = 50, covprob = 0.975))
MineAdj <- function(p, par) p * par[[2]]$k
same("AdjustPvalues", p, "MineAdj", parameters(k = 2))

# A complete graph with Simes tests is Hommel's procedure.
complete <- parameters(weight = rep(0.25, 4), transition = (1 - diag(4)) / 3, test = "Simes")
stopifnot(all.equal(medianapy::AdjustPvalues(p, "GraphAdj", complete), p.adjust(unname(p), "hommel")))

