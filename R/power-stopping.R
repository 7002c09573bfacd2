# When simulated trials stop, and what that makes of them.
#
# *Paths* are arrays of trials by looks by contrasts: the `probability` of benefit, the `estimate`,
# and its `lower` and `upper` bounds. They also have, for trials by looks, whether the fit
# `converged` and the `time`. Every trial is analysed at every look, so any rule can be tried on
# them afterwards.

calibrated_error <- 0.025
least_calibrating <- 200

# The `threshold` and the bound for `futility` at each of so many looks. The last has no futility.
read_stopping <- function(threshold, futility, count, call) {
  is_calibrated <- identical(threshold, "calibrate")
  is_valid <- is_calibrated || is_finite_numeric(threshold) &&
    all(length(threshold) %in% c(1, count), threshold >= 0.5, threshold <= 1, min(threshold) < 1)
  refuse_if(!is_valid, threshold, paste(
    "\"calibrate\", or the probability that a success must exceed at every look or at each, from",
    "0.5 up: 0.975 for a one-sided 2.5% at one look"
  ), call)
  idle <- "futility"[count == 1 && !is.null(futility)]
  check_none_idle(idle, " with one look", "Add {.arg looks}.", "argument", call)
  is_valid <- is.null(futility) || is_finite_numeric(futility) &&
    all(length(futility) %in% c(1, count - 1), futility >= 0, futility < 0.9)
  shape <- "a probability from 0 up to below 0.9, for every look before the last or for each"
  refuse_if(!is_valid, futility, shape, call)
  list(
    threshold = if (!is_calibrated) rep_len(as.double(threshold), count),
    futility = c(rep_len(futility %||% 0, count - 1), 0)
  )
}

# Thresholds of O'Brien and Fleming's shape, from the `probabilities` of trials with no effect. They
# ignore futility, so that a trial may go on in spite of it.
calibrated_thresholds <- function(probabilities, shares) {
  scores <- stats::qnorm(pmin(replace(probabilities, is.na(probabilities), 0), 1 - 1e-15))
  highest <- sort(apply(scores * rep(sqrt(shares), each = nrow(scores)), 1, max))
  bound <- highest[ceiling((1 - calibrated_error) * (length(highest) + 1))]
  stats::pnorm(max(bound, 0) / sqrt(shares))
}

# One contrast of a `cell`, which has `paths`, any of `null` trials, and the mean `sizes` of an arm.
judge_contrast <- function(cell, contrast, stopping, shares) {
  of <- function(paths, field) matrix(paths[[field]][, , contrast], ncol = length(shares))
  threshold <- stopping$threshold %||% calibrated_thresholds(of(cell$null, "probability"), shares)
  chances <- of(cell$paths, "probability")
  succeeds <- !is.na(chances) & chances > threshold[col(chances)]
  is_futile <- !is.na(chances) & chances < stopping$futility[col(chances)]
  look <- max.col(succeeds | is_futile | col(chances) == length(shares), "first")
  last <- cbind(seq_along(look), look)
  truth <- cell$truth[contrast]
  estimate <- mean_of(of(cell$paths, "estimate")[last])
  covers <- of(cell$paths, "lower")[last] <= truth & truth <= of(cell$paths, "upper")[last]
  share_at <- function(happens) tabulate(look[happens[last]], length(shares)) / length(look)
  list(
    whole = data.frame(
      wilson_interval(sum(succeeds[last]), length(look)), replicates = length(look),
      unconverged = sum(rowSums(!cell$paths$converged & col(chances) <= look) > 0), truth, estimate
    ),
    operating = data.frame(
      bias = estimate - truth, coverage = if (is.na(truth)) NA_real_ else mean(covers %in% TRUE),
      expected_n = mean(cell$sizes[look]), duration = mean_of(cell$paths$time[last])
    ),
    errors = data.frame(
      bias = error_of(of(cell$paths, "estimate")[last]), coverage = error_of(covers %in% TRUE),
      expected_n = error_of(cell$sizes[look]), duration = error_of(cell$paths$time[last])
    ),
    looks = data.frame(
      look = seq_along(shares), size = cell$sizes, elapsed = apply(cell$paths$time, 2, mean_of),
      threshold, futility = stopping$futility,
      stop = tabulate(look, length(shares)) / length(look), success = share_at(succeeds),
      futile = share_at(is_futile & !succeeds)
    )
  )
}

mean_of <- function(x) if (all(is.na(x))) NA_real_ else mean(x, na.rm = TRUE)

# The Monte Carlo standard error of that mean.
error_of <- function(x) stats::sd(x, na.rm = TRUE) / sqrt(sum(!is.na(x)))

wilson_interval <- function(successes, trials) {
  z <- stats::qnorm(0.975)
  centre <- (successes + z^2 / 2) / (trials + z^2)
  half <- z * sqrt(successes * (1 - successes / trials) + z^2 / 4) / (trials + z^2)
  power <- successes / trials
  data.frame(
    power,
    lower = pmax(pmin(centre - half, power), 0), upper = pmin(pmax(centre + half, power), 1)
  )
}

# Whether a success would be a false claim, since the truth does not lie beyond the margin.
is_null_case <- function(cell, contrast, trials) {
  gain <- trials$signs[contrast] * (cell$truth[contrast] - trials$margin)
  if (is.na(gain) || trials$about$measure == "Assurance") {
    return(cell$effect == 0 && trials$margin == no_difference(trials$about))
  }
  gain < 1e-9
}

# `trials` has the `cells`, one for each size, effect and drift; the `looks`; the contrasts' `keys`,
# `signs` and `margin`; what they are `about`; and the `plan`, for a report.
new_power <- function(trials, stopping) {
  shares <- trials$looks$shares
  is_varied <- length(unique(vapply(trials$cells, `[[`, 0, "effect"))) > 1
  pairs <- expand.grid(contrast = seq_len(nrow(trials$keys)), cell = seq_along(trials$cells))
  judged <- Map(function(contrast, cell) {
    found <- judge_contrast(cell, contrast, stopping, shares)
    named <- as.data.frame(cell[c("n", "effect"[is_varied], "drift"[!is.null(cell$drift)])])
    keys <- trials$keys[contrast, , drop = FALSE]
    row <- cbind(named, found$whole, keys, found$operating, row.names = NULL)
    if (length(shares) > 1) row[paste0("stop_", found$looks$look)] <- as.list(found$looks$stop)
    looks <- cbind(named, keys, found$looks, row.names = NULL)
    is_null <- is_null_case(cell, contrast, trials)
    list(row = row, looks = looks, errors = found$errors, is_null = is_null)
  }, pairs$contrast, trials$cells[pairs$cell])
  gather <- function(name) do.call(rbind, lapply(judged, `[[`, name))
  about <- trials$about
  is_null <- c(gather("is_null"))
  if (all(is_null)) about$measure <- "Type I error"
  labels <- power_labels(gather("row"), about)
  about$null_labels <- setdiff(labels, labels[!is_null])
  about$power_notes <- c(describe_stopping(trials, stopping), about$power_notes)
  structure(
    gather("row"),
    about = about, looks = gather("looks"), errors = gather("errors"),
    trials = replace(trials, "stopping", list(stopping)),
    class = c("phmm_power", "data.frame")
  )
}
