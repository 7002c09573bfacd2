# Prints the R packages that the demo (argument "demo") or the checks need and that are missing.

demo <- identical(commandArgs(trailingOnly = TRUE), "demo")
listed <- read.dcf("DESCRIPTION", c("Imports", if (!demo) "Suggests"))
listed <- trimws(sub("[(].*", "", unlist(strsplit(listed, ","))))
extra <- if (demo) "HSAUR3" else c("codetools", "jsonlite", "lintr", "remotes", "roxygen2")
writeLines(setdiff(c(listed, extra), .packages(all.available = TRUE)))
