# The pieces of time in which rates that change smoothly are constant: how many, and whether they
# are enough. The error is that in the log-likelihood, against twice as many pieces.

# The error that is accepted. At the draws it is the standard deviation of that, since a constant
# does not change the posterior. No posterior mean is then off by more standard deviations than
# this.
most_pace_error <- c(sampled = 0.1, maximum = 0.02)

# With fewer pieces than this, they cost a maximum little, and the aim is a smaller error.
few_pieces <- 5000
least_pace_error <- 1e-4

most_pieces <- 1e6
most_density <- 4096

pilot_settings <- list(
  chains = 1L, warmup = 40L, draws = 40L, most_draws = 40L, thin = 1L, adapt_delta = 0.8,
  max_treedepth = 5L, jumps = FALSE
)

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
with_more_pieces <- function(info, times, draws, call) {
  pace <- info$spec$parts$dynamics$pace
  more <- round(min(times * pace$density, most_density, most_pieces / pieces_per_density(info)))
  if (more > 1.2 * pace$density) {
    edges <- if (isTRUE(pace$has_cells)) placed_edges(info, more, draws, call)
    with_pace(info, density = more, edges = edges)
  }
}

# Parameters like those of the fit: a mode, or the draws of one short chain.
pilot_draws <- function(info, kind, threads, call) {
  spec <- info$spec
  if (kind == "sampled") {
    info$settings <- c(pilot_settings, info$settings[c("sampler", "seed")])
    return(some_draws(sample_chains(with_samples(info, call), threads, FALSE, call), NULL, call))
  }
  request <- c(fitting_request(spec, info$data, call), list(start = spec$start))
  recode_draws(spec, t(call_core("climb", request, threads, call = call)[spec$variables$position]))
}

# Chooses the pieces at a pilot's parameters. Far too few can make a false mode, at which a rate is
# high only at the moments of the moves. So the pilot is run again while the error is large.
choose_pace <- function(info, kind, threads, call) {
  error <- Inf
  repeat {
    if (error > 1) draws <- pilot_draws(info, kind, threads, call)
    error <- pace_error(info, draws, threads, call)
    pieces <- info$spec$parts$dynamics$pace$density * pieces_per_density(info)
    is_cheap <- kind == "maximum" && pieces < few_pieces
    aim <- if (is_cheap) least_pace_error else 0.7 * most_pace_error[[kind]]
    finer <- if (error > aim) with_more_pieces(info, 1.5, draws, call)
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
  if (kind == "sampled" && suits_cells(info, call)) {
    info <- with_first_cells(info, call)
  }
  info <- choose_pace(info, kind, threads, call)
  repeat {
    fit <- run(if (kind == "sampled") with_samples(info, call) else info)
    draws <- some_draws(fit, 40, call)
    error <- pace_error(fit_info(fit), draws, threads, call)
    attr(fit, "phmm")$pace_error <- error
    times <- min(sqrt(2 * error / tolerance), 4)
    info <- if (error > tolerance) with_more_pieces(info, times, draws, call)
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
