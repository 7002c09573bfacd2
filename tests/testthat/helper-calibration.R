# Ranks for simulation-based calibration, and their test.

# The first of a chain's 50 draws holds the truth. Gives its ranks, spread out to be uniform on
# (0, 1), for each variable and the log-likelihood.
draw_ranks <- function(fit) {
  values <- cbind(unclass(fit[[1]]), log_lik = rowSums(phmm_log_lik(fit, threads = 1))[1:50])
  (colSums(values < rep(values[1, ], each = 50)) + stats::runif(ncol(values))) / 50
}

# Kolmogorov-Smirnov tests of location and of spread, with Bonferroni's correction.
calibration_p <- function(ranks) {
  p <- apply(cbind(ranks, abs(2 * ranks - 1)), 2, function(x) stats::ks.test(x, "punif")$p.value)
  min(p) * length(p)
}

calibration_replicates <- if (nzchar(Sys.getenv("PHMMR_LONG"))) 600 else 100
