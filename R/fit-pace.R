# The pieces of time in which rates that change smoothly are constant: how many, and whether they are
# enough. The error is that in the log-likelihood, against twice as many pieces.

# The error that is accepted. At the draws it is the standard deviation of that, since a constant
# does not change the posterior. No posterior mean is then off by more standard deviations than this.
most_pace_error <- c(sampled = 0.1, maximum = 0.02)

# With fewer pieces than this, they cost little, and the aim is a smaller error.
few_pieces <- 1e4
least_pace_error <- 1e-4

most_pieces <- 1e6
most_density <- 4096
first_cell_density <- 64

with_pace <- function(info, ...) {
  info$spec$parts$dynamics$pace[...names()] <- list(...)
  info
}

# About how many pieces the data have at a density of one.
pieces_per_density <- function(info) {
  pace <- info$spec$parts$dynamics$pace
  sum((last_steps(info$data) / pace$span)^(1 / pace$power))
}

pace_error <- function(info, draws, threads, call) {
  totals <- function(info) rowSums(log_lik_at(info, draws, threads, call)(info$spec))
  errors <- totals(with_pace(info, multiple = 2, has_cells = FALSE)) - totals(info)
  error <- if (length(errors) > 1) stats::sd(errors) else abs(errors)
  if (is.finite(error)) error else Inf
}

# With so many `times` the pieces, or NULL if the limits allow no more.
with_more_pieces <- function(info, times) {
  density <- info$spec$parts$dynamics$pace$density
  more <- round(min(times * density, most_density, most_pieces / pieces_per_density(info)))
  if (more > 1.2 * density) with_pace(info, density = more)
}

# Cells pay if they give fewer distinct rates than there are visits.
suits_cells <- function(info, call) {
  data <- info$data
  columns <- setdiff(covariate_names(info$spec, "dynamics"), time_columns(data))
  frame <- covariate_frame(c(columns, data$columns$by), data, visit_rows(data), call)
  profiles <- max(distinct_rows(c(list(integer(nrow(frame))), frame)))
  info$spec$parts$dynamics$pace$power == 1 && profiles * first_cell_density <= nrow(frame) &&
    2 * first_cell_density * length(data$subjects$group) <= 5 * most_pieces
}

# Chooses the pieces at a mode of the posterior. Far too few can make a false mode, at which a rate
# is high only at the moments of the moves. So it is found again while the error is large.
choose_pace <- function(info, tolerance, threads, call) {
  error <- Inf
  repeat {
    spec <- info$spec
    if (error > 1) {
      request <- c(fitting_request(spec, info$data, call), list(start = spec$start))
      mode <- t(call_core("climb", request, threads, call = call)[spec$variables$position])
    }
    error <- pace_error(info, recode_draws(spec, mode), threads, call)
    is_cheap <- spec$parts$dynamics$pace$density * pieces_per_density(info) < few_pieces / 2
    finer <- if (error > if (is_cheap) least_pace_error else tolerance) with_more_pieces(info, 1.5)
    if (is.null(finer)) {
      return(info)
    }
    info <- finer
  }
}

# Calls `run(info)` for a fit, and again with more pieces until they are enough for its draws. The
# fit keeps the `pace_error` that is left.
with_accurate_pace <- function(info, run, kind, threads, call) {
  tolerance <- most_pace_error[[kind]]
  info <- if (kind == "sampled" && suits_cells(info, call)) {
    with_pace(
      info, has_cells = TRUE, density = max(info$spec$parts$dynamics$pace$density, first_cell_density)
    )
  } else {
    choose_pace(info, tolerance / 2, threads, call)
  }
  repeat {
    fit <- run(info)
    error <- pace_error(fit_info(fit), some_draws(fit, 40, call), threads, call)
    attr(fit, "phmm")$pace_error <- error
    info <- if (error > tolerance) with_more_pieces(info, min(1.5 * error / tolerance, 4))
    if (is.null(info)) {
      return(fit)
    }
  }
}

# Calls `run(info)` until every integral in the likelihood is accurate.
with_accurate_integrals <- function(info, run, kind, threads, call) {
  accurate <- function(info) with_accurate_nodes(info, run, kind, threads, call)
  if (is.null(info$spec$parts$dynamics$pace)) {
    return(accurate(info))
  }
  with_accurate_pace(info, accurate, kind, threads, call)
}

describe_pace <- function(info) {
  if (!is.null(info$pace_error)) {
    paste(
      "rates integrated over time with an error of",
      number_text(signif(max(info$pace_error, 1e-10), 1)), "in the log-likelihood"
    )
  }
}
