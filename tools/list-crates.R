# Prints inst/AUTHORS from a file with the output of `cargo metadata`.

describe_crate <- function(crate) {
  if (is.null(crate$license)) stop("Crate ", crate$name, " states no licence.", call. = FALSE)
  authors <- trimws(sub("<.*>", "", unlist(crate$authors)))
  if (length(authors) == 0) authors <- "its contributors (the manifest names none)"
  c(
    "", paste(crate$name, crate$version),
    strwrap(paste("Authors:", toString(authors)), 80, indent = 2, exdent = 4),
    paste("  Licence:", crate$license),
    if (!is.null(crate$repository)) paste("  Source:", crate$repository)
  )
}

crates <- jsonlite::read_json(commandArgs(trailingOnly = TRUE))$packages
vendored <- Filter(function(crate) !is.null(crate$source), crates)
writeLines(useBytes = TRUE, c(
  "The source package includes these Rust crates, unchanged, in src/rust/vendor.tar.gz.",
  "Their copyright is their authors'.",
  unlist(lapply(vendored, describe_crate))
))
