# Checks that data flow one way: a file calls only its own stage and earlier ones, and no file of R/
# or top-level module of the core depends on itself through others.

# A file's stage is the first word of its name. Files with any other name come first.
stages <- list(
  "data", "design", c("model", "part", "family", "term"), "core", "fit", c("estimate", "predict"),
  "trial", c("assess", "power"), "caution", "api", c("plot", "report")
)

# The most files that may use each of these.
most_users <- c(is_continuous = 10, phmm_warn = 1, review = 15)

read_names <- function(file) {
  definitions <- Filter(function(code) rlang::is_call(code, "<-"), as.list(parse(file)))
  globals <- function(code) codetools::findGlobals(as.function(list(code[[3]])))
  list(
    defined = vapply(definitions, function(code) as.character(code[[2]]), ""),
    used = unlist(lapply(definitions, globals))
  )
}

# The names of the rows of a square matrix that reach themselves through others.
in_cycles <- function(reaches) {
  diag(reaches) <- FALSE
  for (by in rownames(reaches)) reaches <- reaches | outer(reaches[, by], reaches[by, ], `&`)
  rownames(reaches)[diag(reaches)]
}

files <- lapply(stats::setNames(nm = list.files("R", full.names = TRUE)), read_names)
calls <- sapply(files, function(to) vapply(files, function(x) any(x$used %in% to$defined), NA))
words <- sub("[-.].*", "", basename(names(files)))
stage <- c(0, rep(seq_along(stages), lengths(stages)))[match(words, unlist(stages), 0) + 1]
ahead <- which(calls & outer(stage, stage, `<`), arr.ind = TRUE)
faults <- vapply(seq_len(nrow(ahead)), function(row) {
  pair <- files[ahead[row, ]]
  used <- toString(intersect(pair[[1]]$used, pair[[2]]$defined))
  paste(names(pair)[1], "calls a later stage:", used, "in", names(pair)[2])
}, "")
faults <- c(faults, sprintf("%s is in a cycle", in_cycles(calls)))
defined <- unlist(lapply(files, `[[`, "defined"))
faults <- c(faults, sprintf("%s is defined twice", defined[duplicated(defined)]))
for (name in names(most_users)) {
  users <- names(Filter(function(file) name %in% file$used, files))
  if (length(users) > most_users[[name]]) faults <- c(faults, paste(name, "is in", toString(users)))
}

sources <- list.files("src/rust/core/src", "[.]rs$", recursive = TRUE)
sources <- sources[!grepl("^(tests/|lib[.]rs)", sources)]
modules <- lapply(split(sources, sub("[/.].*", "", sources)), function(own) {
  code <- unlist(lapply(file.path("src/rust/core/src", own), readLines))
  code <- code[!grepl("^ *//", code)]
  sub("crate::", "", unlist(regmatches(code, gregexpr("crate::[a-z_]+", code))))
})
uses <- sapply(names(modules), function(to) vapply(modules, function(used) to %in% used, NA))
faults <- c(faults, sprintf("The core's module %s is in a cycle", in_cycles(uses)))

writeLines(c(faults, paste(length(faults), "faults of layout")))
