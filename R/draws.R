# Summaries of the columns of a matrix of draws.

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

# How the mean and the variance of each column change as the prior is raised to a power near one.
# Both derivatives are covariances with the log prior. A result is flagged only if it passes its
# threshold by two Monte Carlo standard errors, which come from batches of each chain. If `bounded`,
# the `highest_share` within that error comes too.
power_scale <- function(values, log_prior, chains, bounded = FALSE) {
  count <- nrow(values)
  mean <- colMeans(values)
  centred <- values - rep(mean, each = count)
  sd <- sqrt(colSums(centred^2) / (count - 1))
  varies <- is.finite(sd) & sd > 1e-12 * abs(mean)
  standard <- centred / rep(ifelse(varies, sd, NA), each = count)
  log_prior <- log_prior - mean(log_prior)
  batches <- min(count, max(20, chains))
  batch <- ceiling(seq_len(count) * batches / count)
  derivative <- function(terms) {
    means <- rowsum(terms * log_prior, batch, reorder = FALSE) / tabulate(batch)
    value <- colMeans(means)
    spread <- sqrt(colSums((means - rep(value, each = batches))^2) / (batches - 1))
    list(value = unname(value), error = unname(spread) / sqrt(batches))
  }
  shift <- derivative(standard)
  share <- derivative(1 - standard^2)
  decided <- abs(shift$value) - 2 * shift$error > 1 | share$value - 2 * share$error > 0.5
  found <- as_table(list(
    mean = unname(mean), sd = unname(sd), shift = shift$value,
    prior_share = pmin(pmax(share$value, 0), 1), flagged = decided %in% TRUE
  ), ncol(values))
  if (bounded) found$highest_share <- share$value + 2 * share$error
  found
}
