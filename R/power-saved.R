# Batches of simulated trials in a file, from which an interrupted study goes on.

# The saved `batches` by their keys, and the `seed` of the study that was last run.
read_saved <- function(file, call) {
  empty <- structure(list(batches = list()), class = "phmm_saved_trials")
  if (is.null(file)) {
    return(empty)
  }
  is_valid <- rlang::is_string(file) && dir.exists(dirname(file)) && !dir.exists(file)
  refuse_if(!is_valid, file, "the name of a file in a folder that exists", call)
  if (!file.exists(file)) {
    return(empty)
  }
  saved <- tryCatch(suppressWarnings(readRDS(file)), error = function(error) NULL)
  abort_if(!inherits(saved, "phmm_saved_trials"), c("power", "file"), call, c(
    "{.file {file}} exists, and does not hold simulated trials.", i = "Give another {.arg file}."
  ))
  saved
}

# An interrupt leaves either the old file or the new one.
write_saved <- function(saved, file, call) {
  partial <- tempfile("trials-", dirname(file))
  on.exit(unlink(partial))
  is_written <- tryCatch(error = function(error) FALSE, suppressWarnings({
    saveRDS(saved, partial)
    file.rename(partial, file)
  }))
  abort_if(!is_written, c("power", "file"), call, c(
    "The trials could not be saved in {.file {file}}.", i = "Give a file that you may write to."
  ))
}

# A batch is used again only if all that decides it is the same. Environments hold the user's other
# objects, and the fit has already evaluated its formulas.
batch_keys <- function(batches, study) {
  decisive <- list(study, utils::packageVersion("phmmr"))
  whole <- rlang::hash(
    rapply(decisive, deparse1, c("function", "formula", "terms"), how = "replace")
  )
  vapply(batches, function(batch) rlang::hash(list(whole, batch)), "")
}
