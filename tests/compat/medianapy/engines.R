library(medianapy)

# Workers that load Mediana alone are warned of, however they are asked to.
suppressMessages(library(doParallel))
cluster <- makeCluster(1)
registerDoParallel(cluster)
warned <- function(expression) {
  heard <- FALSE
  withCallingHandlers(expression, MedianaWarning = function(warning) {
    heard <<- grepl("workers load Mediana and not medianapy", conditionMessage(warning))
    invokeRestart("muffleWarning")
  })
  heard
}
stopifnot(
  !warned(foreach(i = 1, .packages = "Mediana") %do% i),
  !warned(parLapply(cluster, 1, function(i) i)),
  warned(foreach(i = 1, .packages = "Mediana") %dopar% i),
  warned(clusterEvalQ(cluster, library(Mediana))),
  warned(parLapply(cluster, 1, function(i) Mediana::AdjustPvalues(0.1, "HolmAdj"))),
  !warned(foreach(i = 1, .packages = c("Mediana", "medianapy")) %dopar% i)
)
stopCluster(cluster)

# A result says which engine computed it.
said <- function(results) tryCatch({ summary(results); "" }, message = conditionMessage)
theirs <- Mediana::CSE(normal, two, power, few)
stopifnot(grepl("computed by Mediana 1", said(theirs)), grepl("^Mediana 1", theirs$engine), said(CSE(normal, two, power, few)) == "")

# A long call shows its progress, and an interrupt stops it.
doses <- MultiArmPower(c(0, 0.2, 0.4), 1, 300, n.sims = 100)
invisible(CheckErrorRate(doses, 100))
options(medianapy.progress = TRUE)
system(paste0("(sleep 5; kill -INT ", Sys.getpid(), ")"), wait = FALSE)
shown <- capture.output(type = "message", {
  ended <- tryCatch(CheckErrorRate(doses, 1e9), interrupt = function(condition) "stopped")
})
stopifnot(identical(ended, "stopped"), any(grepl("% of [0-9,]+ trials, [0-9]+ s", shown)), TwoArmSampleSize(2, 5) == 264)
