# Lints all the R code in the checkout, and looks for cycles among the files of R/.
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
lints <- lapply(Filter(dir.exists, c("R", "inst", "tools", "vignettes")), lint_folder)

# Only the tests may call testthat and the test helpers unqualified.
library(testthat)
helpers <- new.env(parent = asNamespace("phmmr"))
invisible(source_test_helpers("tests/testthat", helpers))
attach(helpers)
lints <- c(lints, list(lint_folder("tests")))

for (found in Filter(length, lints)) print(found)
cat(sum(lengths(lints)), "lints\n")

# Data flow one way, so no file of R/ may depend on itself through others.
read_names <- function(file) {
  definitions <- Filter(function(code) rlang::is_call(code, "<-"), as.list(parse(file)))
  globals <- function(code) codetools::findGlobals(as.function(list(code[[3]])))
  list(
    defined = vapply(definitions, function(code) as.character(code[[2]]), ""),
    used = unlist(lapply(definitions, globals))
  )
}
files <- lapply(stats::setNames(nm = list.files("R", full.names = TRUE)), read_names)
reaches <- sapply(files, function(to) vapply(files, function(x) any(x$used %in% to$defined), NA))
diag(reaches) <- FALSE
for (file in names(files)) reaches <- reaches | outer(reaches[, file], reaches[file, ], `&`)
cyclic <- names(files)[diag(reaches)]
cat(length(cyclic), "files in cycles", cyclic, "\n")

quit(status = as.integer(sum(lengths(lints)) + length(cyclic) > 0))
