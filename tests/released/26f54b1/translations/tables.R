doses <- expand.grid(dose = c(10, 20, 40), site = c("North", "South"), stringsAsFactors = FALSE)
doses$response <- with(doses, 3 * dose / (10 + dose)) + ifelse(doses$site == "North", 0.1, -0.2)
print(aggregate(response ~ site, data = doses, FUN = mean))
print(tapply(doses$response, doses$dose, max))
print(doses[order(-doses$response), ][1:2, ])

plan <- list(arms = list(low = list(n = 10), high = list(n = 20)))
plan$arms[["low"]]$n[2] <- 15
print(unlist(plan))

label <- function(kind, ...) switch(kind, mean = sprintf("%.2f", mean(c(...))), count = length(c(...)), stop("unknown"))
for (kind in c("mean", "count", "mode")) {
  cat(kind, tryCatch(label(kind, 1, 2, 4), error = function(e) conditionMessage(e)), "\n")
}
print(suppressWarnings(as.numeric(c("1.5", "none"))))
print(do.call(rbind, Map(function(a, b) c(sum = a + b, product = a * b), 1:2, 3:4)))
