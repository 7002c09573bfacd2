# Lints all the R code in the checkout, and checks the order of its stages.
# The same version of phmmr must be installed.

invisible(loadNamespace("phmmr"))

# Cyclomatic complexity takes half of lintr's time, and three branches cannot reach its limit.
linters <- eval(str2lang(read.dcf(".lintr")[, "linters"]), asNamespace("lintr"))
complexity <- linters$cyclocomp_linter
linters$cyclocomp_linter <- lintr::Linter(function(code) {
  branches <- c("IF", "FOR", "WHILE", "REPEAT", "BREAK", "NEXT", "AND2", "OR2")
  if (sum(code$parsed_content$token %in% branches) > 3) complexity(code) else list()
})
lint_folder <- function(folder) lintr::lint_dir(folder, linters = linters, relative_path = FALSE)
lints <- lapply(Filter(dir.exists, c("R", "tools", "vignettes")), lint_folder)

# These scripts of the validation are read into one environment, and call each other.
studies <- new.env()
for (script in c("patients.R", "usual.R", "scenarios.R")) {
  sys.source(file.path("inst", "validation", script), studies)
}
attach(studies)
lints <- c(lints, list(lint_folder("inst")))
detach(studies)

# Only the tests may call testthat and the test helpers unqualified.
library(testthat)
helpers <- new.env(parent = asNamespace("phmmr"))
invisible(source_test_helpers("tests/testthat", helpers))
attach(helpers)
lints <- c(lints, list(lint_folder("tests")))

for (found in Filter(length, lints)) print(found)
cat(sum(lengths(lints)), "lints\n")

source("tools/layout.R")
quit(status = as.integer(sum(lengths(lints)) + length(faults) > 0))
