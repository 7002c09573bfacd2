# The nodes over which subjects' effects are summed out: how many, and whether they are enough.

node_counts <- c(7L, 9L, 13L, 17L, 23L, 31L, 41L, 55L, 75L, 101L, 141L, 201L, 283L, 401L)
max_layers <- 4096

# The errors in the log-likelihood that are accepted at the draws, and at a maximum.
most_quadrature_error <- c(sampled = 0.05, maximum = 5e-4)

with_nodes <- function(spec, name, count) {
  spec$parts[[name]]$nodes <- count
  spec
}

# A function of a specification, which gives the log-likelihoods of some draws by subjects.
log_lik_at <- function(info, draws, threads, call) {
  rows <- sampling_rows(info$spec, info$data, call)
  function(spec) {
    request <- with_draws(core_request(spec, info$data, rows, call = call), spec, draws)
    tryCatch(
      matrix(call_core("log_lik", request, threads, call = call), nrow(draws)),
      phmm_error_underflow = function(error) matrix(-Inf, nrow(draws))
    )
  }
}

# The largest error, in the total or in one subject, that one effect's nodes make against twice as
# many, which also reach further.
node_error <- function(spec, name, log_lik) {
  finer <- with_nodes(spec, name, 2L * spec$parts[[name]]$nodes + 1L)
  errors <- c(log_lik(finer)) - log_lik(spec)
  error <- max(abs(rowSums(errors)), abs(errors))
  if (is.na(error)) Inf else error
}

# The specification with the fewest nodes, from `least` on, that keep each effect's error below a
# `tolerance`; or else with as many as the limits allow.
with_enough_nodes <- function(spec, log_lik, tolerance, least) {
  for (name in subject_effect_names(spec)) {
    room <- max_layers / layer_count(with_nodes(spec, name, 1L))
    for (count in node_counts[node_counts >= least[[name]] & node_counts <= room]) {
      spec <- with_nodes(spec, name, count)
      if (node_error(spec, name, log_lik) < tolerance) break
    }
  }
  spec
}

node_numbers <- function(spec) vapply(spec$parts[subject_effect_names(spec)], `[[`, 0L, "nodes")

# Chooses the nodes at a mode of the posterior, and at the larger standard deviations that its draws
# may have. Too few nodes can move the mode, so it is found again whenever they grow.
choose_nodes <- function(info, tolerance, threads, call) {
  spec <- info$spec
  names <- subject_effect_names(spec)
  least <- stats::setNames(rep(node_counts[1], length(names)), names)
  if (length(names) > 1) for (name in names) spec <- with_nodes(spec, name, 13L)
  check_limit(
    layer_count(spec), max_layers, "combinations of classes and nodes of subjects' effects",
    "Give fewer formulas a {.code (1 | id)}.", call
  )
  start <- spec$start
  while (length(names) > 0) {
    request <- fitting_request(spec, info$data, call)
    start <- call_core("climb", c(request, list(start = start)), threads, call = call)
    mode <- recode_draws(spec, t(start[spec$variables$position]))
    draws <- widen_spreads(spec, mode, length(info$data$subjects$group))
    before <- node_numbers(spec)
    spec <- with_enough_nodes(spec, log_lik_at(info, draws, threads, call), tolerance, least)
    least <- node_numbers(spec)
    if (all(least <= before)) break
  }
  spec
}

widen_spreads <- function(spec, mode, subjects) {
  draws <- mode[c(1, 1, 1), , drop = FALSE]
  for (name in subject_effect_names(spec)) {
    own <- spec$variables$part == name
    reach <- (2.5 * mode[, own] + spec$parts[[name]]$mean) / sqrt(
      subjects / spec$parts[[name]]$copies
    )
    draws[, own] <- draws[, own] + c(0, 0.5, 1) %o% reach
  }
  draws
}

# Calls `run(info)` for a fit, and again with more nodes until they are enough for its draws. The
# fit keeps the `quadrature_error` that is left.
with_accurate_nodes <- function(info, run, kind, threads, call) {
  tolerance <- most_quadrature_error[[kind]]
  if (length(subject_effect_names(info$spec)) == 0) {
    return(run(info))
  }
  info$spec <- choose_nodes(info, tolerance / 5, threads, call)
  repeat {
    fit <- run(info)
    log_lik <- log_lik_at(info, some_draws(fit, 40, call), threads, call)
    errors <- vapply(
      subject_effect_names(info$spec), node_error, 0, spec = info$spec, log_lik = log_lik
    )
    attr(fit, "phmm")$quadrature_error <- sum(errors)
    before <- node_numbers(info$spec)
    if (sum(errors) > tolerance) {
      info$spec <- with_enough_nodes(info$spec, log_lik, tolerance / 5, before)
    }
    if (all(node_numbers(info$spec) == before)) {
      return(fit)
    }
  }
}

describe_quadrature <- function(info) {
  if (!is.null(info$quadrature_error)) {
    paste0(
      "subjects' effects summed out over ", paste(node_numbers(info$spec), collapse = " by "),
      " nodes, with an error of ", number_text(signif(info$quadrature_error, 1)),
      " in the log-likelihood"
    )
  }
}
