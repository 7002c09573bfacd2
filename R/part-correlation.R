# The correlation of an outcome's residuals within a subject. It follows that outcome's part.
#
# Each kind has `new(leader, seen, data, call)`, where `seen` marks the visits with a residual.

correlation_kind <- function(...) {
  extend_kind(list(
    slot = "correlation", fields = c("gap", "worded", "visits"), is_near_normal = TRUE,
    is_costly = function(part, spec) latent_count(spec) > 1 || length(part$visits) > 10,
    constraints = function(part) 0, without_prior = identity, probabilities = FALSE,
    subject = "the correlation of residuals", axes = function(part) c("", ""),
    title = function(part) paste("Correlation of the residuals of", part$outcome)
  ), ...)
}

# The one variable is the correlation over a `gap` of so many steps, which is `worded`.
ar1_kind <- function() {
  correlation_kind(
    new = function(leader, seen, data, call) {
      gap <- median_gap(data, seen)
      list(gap = gap, worded = describe_amount(gap * data$grid$step, worded_grid(data)))
    },
    blocks = ar1_blocks, request = function(part) list(kind = "ar1", gap = part$gap),
    nudge = function(part, cells, values, logs) stats::plogis(stats::qlogis(values) + logs),
    lower_bounds = function(part) -Inf,
    describe_prior = function(part, name) "correlation flat from 0 to 1",
    prior_of = function(part, cell, shift) list(cdf = stats::punif, range = 0:1),
    labels = function(part, cells) {
      list(text = paste("correlation of", part$outcome, "over", part$worded))
    },
    table = function(part, cells, text) {
      matrix(text, dimnames = list("", paste("over", part$worded)))
    },
    methods = function(part) {
      paste0(
        "A subject's residuals of ", part$outcome, " have a correlation that decays with the time ",
        "between the visits (first-order autoregressive)."
      )
    }
  )
}

ar1_blocks <- function(part) {
  within_range <- function(values, refuse, exact) {
    if (any(values < 0 | values >= 1)) refuse("a correlation from 0 to below 1")
    pmax(values, if (exact) 1e-300 else 1e-3)
  }
  list(
    baseline = new_block(
      0.5, cbind(TRUE, FALSE), "correlation", NULL, list(over = part$worded), FALSE, within_range,
      shown = c(TRUE, FALSE), complement = 2L
    ),
    effects = no_effects()
  )
}

# `visits` are the steps. The table is the matrix of correlations, which the variables imply.
unstructured_kind <- function() {
  correlation_kind(
    new = function(leader, seen, data, call) {
      visits <- sort(unique(data$visits$step[seen]))
      times <- value_text(axis_time(data, visits))
      start <- diag(length(visits))
      list(
        visits = visits, rows = times, columns = times, start = start, free = start == 0,
        symbols = c("innovation", "carryover")
      )
    },
    blocks = unstructured_blocks, request = unstructured_request,
    nudge = function(part, cells, values, logs) values * exp(logs),
    lower_bounds = function(part) 0, prior_of = unstructured_margin,
    describe_prior = function(part, name) {
      "carryovers normal (sd 1 over the visits between), innovations log-normal (log sd 1)"
    },
    labels = function(part, cells) {
      to <- part$rows[cells$row]
      source <- ifelse(cells$block == "baseline", "innovation", "carryover")
      since <- ifelse(cells$block == "baseline", "", paste(" from", part$columns[cells$column]))
      list(to = to, text = paste0(source, " of ", part$outcome, " at ", to, since))
    },
    implied = function(part, cells, draws) {
      covariance <- residual_covariance(part, cells, draws)
      spreads <- sqrt(covariance[, diag(length(part$rows)) == 1, drop = FALSE])
      covariance / spreads[, c(row(part$free))] / spreads[, c(col(part$free))]
    },
    derived = function(part, cells, draws) {
      variances <- residual_covariance(part, cells, draws)[, !part$free, drop = FALSE]
      colnames(variances) <- part$rows
      if (ncol(variances) > 1) list(
        title = paste("Standard deviation of", part$outcome, "as a multiple of the first visit's"),
        axis = "time", column = "multiple", draws = sqrt(variances[, -1, drop = FALSE])
      )
    },
    methods = function(part) {
      paste0(
        "The residuals of ", part$outcome, " have their own variance at each visit, and their own ",
        "correlation for each pair of visits (unstructured)."
      )
    }
  )
}

# The prior's standard deviation of a carryover over so many visits.
carryover_sd <- function(lags) 1 / lags

unstructured_blocks <- function(part) {
  count <- length(part$visits)
  earlier <- lower.tri(part$start)
  innovations <- function(values, refuse, exact) {
    if (any(values <= 0 | (rep_len(seq_len(count), length(values)) == 1 & values != 1))) {
      refuse("1 for the first visit, and positive numbers for the others")
    }
    values
  }
  carryovers <- function(values, refuse, exact) {
    if (any(values != 0 & !c(earlier))) refuse("0 on the diagonal and above it")
    values
  }
  list(
    baseline = own_block(
      1, cbind(seq_len(count) > 1), "innovation", "row", list(time = part$rows), innovations
    ),
    carryover = own_block(
      0, earlier, "carryover", c("row", "column"), list(time = part$rows, from = part$rows),
      carryovers
    ),
    effects = no_effects()
  )
}

unstructured_request <- function(part) {
  list(
    kind = "unstructured", steps = as.double(part$visits), carryover = part$layout$blocks$carryover,
    carryover_sd = carryover_sd(seq_along(part$visits[-1])),
    innovation = list(law = "log_normal", centre = 1, width = 1)
  )
}

unstructured_margin <- function(part, cell, shift) {
  if (cell$block == "baseline") {
    return(list(cdf = stats::plnorm, range = c(0, Inf)))
  }
  sd <- carryover_sd(cell$row - cell$column)
  list(cdf = function(x) stats::pnorm(x, 0, sd), range = c(-Inf, Inf))
}

# Draws by the cells of the residuals' covariance, from those of one copy's variables.
residual_covariance <- function(part, cells, draws) {
  count <- length(part$visits)
  found <- array(1, c(nrow(draws), count, count))
  for (later in seq_len(count)[-1]) {
    own <- cells$row == later
    carried <- draws[, own & cells$block == "carryover", drop = FALSE]
    for (other in seq_len(later)) {
      sums <- rowSums(carried * found[, seq_len(later - 1), other])
      if (other == later) sums <- sums + draws[, own & cells$block == "baseline"]^2
      found[, later, other] <- found[, other, later] <- sums
    }
  }
  matrix(found, nrow(draws))
}
