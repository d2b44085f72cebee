# Runs a notebook's code, and reports an error at the notebook's own line.
local({
  settings <- readRDS(file.path(Sys.getenv("MEDIANA_RUN"), "settings"))
  statements <- parse(text = settings$text, srcfile = srcfilecopy(settings$name, settings$text), encoding = "UTF-8")
  for (number in seq_along(statements)) {
    withCallingHandlers(
      {
        result <- withVisible(eval(statements[[number]], globalenv()))
        if (result$visible) print(result$value)
      },
      error = function(error) {
        message(settings$name, ":", attr(statements, "srcref")[[number]][1L], ": ", conditionMessage(error))
        quit(status = 1L)
      }
    )
  }
})
