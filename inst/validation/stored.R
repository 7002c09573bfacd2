# Runs studies from the command line, for the scripts in this folder.
#
# The arguments are the number of replicates and then the numbers of the studies; by default the
# `usual` number, and all. `judge(number, seeds, each)` gives a study's rows, and calls `each` as it
# would lapply(). With the usual number they replace that study's rows in the file at `path`. The
# script then fails if one of the `rates` has moved by more than three standard errors of a
# difference.
run_studies <- function(count, judge, path, rates, usual = 400) {
  arguments <- as.integer(commandArgs(trailingOnly = TRUE))
  replicates <- c(arguments, usual)[1]
  options(mc.cores = 1)
  cores <- if (.Platform$OS.type == "unix") parallel::detectCores() else 1
  in_parallel <- function(...) parallel::mclapply(..., mc.cores = cores)
  moved <- NULL
  for (number in if (length(arguments) > 1) arguments[-1] else seq_len(count)) {
    rows <- cbind(number, judge(number, 10000 * number + seq_len(replicates), in_parallel))
    print(rows, row.names = FALSE, width = 250)
    if (replicates == usual) {
      stored <- if (file.exists(path)) utils::read.csv(path) else rows[0, ]
      before <- stored[stored$number == number, rates]
      if (has_moved(rows[rates], before, usual)) moved <- c(moved, number)
      table <- rbind(stored[stored$number != number, ], rows)
      utils::write.csv(table[order(table$number), ], path, row.names = FALSE)
    }
  }
  if (length(moved) > 0) stop("These no longer give their stored results: ", toString(moved))
}

has_moved <- function(found, stored, replicates) {
  shares <- lapply(list(found, stored), function(rates) unlist(rates) / 100)
  if (nrow(found) != nrow(stored)) {
    return(FALSE)
  }
  pooled <- (shares[[1]] + shares[[2]]) / 2
  any(abs(shares[[1]] - shares[[2]]) > 3 * sqrt(2 * pooled * (1 - pooled) / replicates))
}
