# Lints all the R code in the checkout. The same version of phmmr must be installed.

invisible(loadNamespace("phmmr"))
lint_folder <- function(folder) lintr::lint_dir(folder, relative_path = FALSE)
lints <- lapply(Filter(dir.exists, c("R", "inst", "tools", "vignettes")), lint_folder)

# Only the tests may call testthat and the test helpers unqualified.
library(testthat)
helpers <- new.env(parent = asNamespace("phmmr"))
invisible(source_test_helpers("tests/testthat", helpers))
attach(helpers)
lints <- c(lints, list(lint_folder("tests")))

for (found in Filter(length, lints)) print(found)
cat(sum(lengths(lints)), "lints\n")
quit(status = as.integer(sum(lengths(lints)) > 0))
