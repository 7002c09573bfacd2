# The statistics of whole replicates. Each has `keys`, and a function to `compute` a share for each
# key from one data set: the code of a level, or NA, at each of the rows, and whether it was `due`.

predictive_statistics <- function(rows, levels) {
  c(
    list(
      shares = share_statistic(rows, levels), pairs = pair_statistic(rows, levels),
      unchanged = unchanged_statistic(rows)
    ),
    if (!is.null(rows$due)) list(attendance = attendance_statistic(rows))
  )
}

# The share of each of `width` codes within each of `count` strata.
shares_within <- function(stratum, codes, count, width) {
  counts <- matrix(tabulate((stratum - 1L) * width + codes, count * width), width)
  c(counts) / rep(colSums(counts), each = width)
}

share_statistic <- function(rows, levels) {
  keys <- cross_keys(group = levels(rows$arm), time = rows$period_times, level = levels)
  stratum <- arm_and_period(rows)
  list(keys = keys, compute = function(codes, due) {
    shares_within(stratum, codes, nrow(keys) / length(levels), length(levels))
  })
}

# The rows of each visit that was seen, and of the subject's next such visit.
successive_rows <- function(codes, subject) {
  seen <- which(!is.na(codes))
  same <- which(diff(subject[seen]) == 0)
  list(this = seen[same], following = seen[same + 1L])
}

pair_statistic <- function(rows, levels) {
  keys <- cross_keys(group = levels(rows$arm), from = levels, level = levels)
  offset <- (as.integer(rows$arm) - 1L) * length(levels)
  list(keys = keys, compute = function(codes, due) {
    pairs <- successive_rows(codes, rows$subject)
    stratum <- offset[pairs$this] + codes[pairs$this]
    shares_within(stratum, codes[pairs$following], nrow(keys) / length(levels), length(levels))
  })
}

# Among the subjects who were seen twice or more.
unchanged_statistic <- function(rows) {
  arm <- as.integer(rows$arm)[!duplicated(rows$subject)]
  count <- function(at) tabulate(arm[unique(rows$subject[at])], nlevels(rows$arm))
  list(keys = cross_keys(group = levels(rows$arm)), compute = function(codes, due) {
    pairs <- successive_rows(codes, rows$subject)
    1 - count(pairs$this[codes[pairs$this] != codes[pairs$following]]) / count(pairs$this)
  })
}

attendance_statistic <- function(rows) {
  keys <- cross_keys(group = levels(rows$arm), time = rows$period_times)
  stratum <- arm_and_period(rows)
  list(keys = keys, compute = function(codes, due) {
    tabulate(stratum[rows$due & !is.na(codes)], nrow(keys)) / tabulate(stratum[due], nrow(keys))
  })
}
