# Posterior summaries of the columns of a matrix of draws.

# A ratio of two zeros has no summary.
summarise_quantity <- function(values, level, median) {
  bounds <- apply(values, 2, function(x) {
    if (anyNA(x)) {
      return(rep(NA_real_, 3))
    }
    found <- stats::quantile(x, c(0.5, (1 - level) / 2, (1 + level) / 2), names = FALSE)
    if (median) found else c(mean(x), found[-1])
  })
  data.frame(estimate = bounds[1, ], lower = bounds[2, ], upper = bounds[3, ])
}

# The `mean`, `sd`, `lower` and `upper` bound of each column.
summarise_columns <- function(draws, level) {
  bounds <- apply(draws, 2, stats::quantile, c(1 - level, 1 + level) / 2, names = FALSE)
  data.frame(
    mean = colMeans(draws), sd = apply(draws, 2, stats::sd), lower = bounds[1, ],
    upper = bounds[2, ], row.names = NULL
  )
}
