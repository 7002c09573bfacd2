# Dynamics in continuous time: a matrix of the rates of the moves.
#
# Each rate has a gamma prior, as if so many `prior_moves` had been seen in so much `time` at
# risk. The diagonal is `possible`, as on the grid, but is not `free`.

# `alive` marks the visits at which a subject was seen alive.
rates_part <- function(prior, allowed, death, alive, states, data, call) {
  free <- allowed & !diag(length(states))
  gap <- median_gap(data, alive)
  prior_moves <- matrix(0.5, length(states), length(states))
  for (state in which(death)) prior_moves[, state] <- 0.5 / max(1, sum(free[, state]))
  shape <- function(x) shape_cells(x, states, states, "intensity", call)
  # About one move in three visits, and no gap so long that staying through it underflows.
  ends <- last_steps(data)
  leave <- min(0.3 / gap, 20 / max(diff(c(0, data$visits$step)), gap))
  new_part(
    "rates", "transition", stem = "intensity", rows = states, columns = states,
    possible = allowed, free = free, start = free * leave / pmax(rowSums(free), 1),
    prior_moves = free * shape(prior$intensity$moves %||% prior_moves),
    time = shape(prior$intensity$time %||% (gap / 2)), gap = gap, exposure = max(sum(ends), gap),
    unit = duration_unit(data), given_prior = !is.null(prior$intensity)
  )
}

rates_kind <- function() {
  extend_kind(
    transition_kind(),
    fields = c(
      "prior_moves", "time", "gap", "exposure", "unit", "periods", "period_term", "moves", "equal",
      "pace", "rate_sources"
    ),
    is_costly = function(part, spec) TRUE, suits_jumps = TRUE,
    without_gibbs = "A Gibbs sampler needs a grid, which {.arg step} gives. Time is continuous.",
    blocks = rates_blocks, request = rates_request, probabilities = FALSE,
    constraints = function(part) 0, nudge = function(part, cells, values, logs) values * exp(logs),
    without_prior = function(part) {
      replace(part, c("prior_moves", "time"), list(part$free / 2, 0 * part$time + part$gap / 2))
    },
    describe_prior = describe_rate_prior, prior_of = rate_margin,
    subject = "the rates of the moves", shifted = "the log rates",
    scale_moves = function(part, multiple) {
      replace(part, "start", list(part$start * multiple^!is_fixed_rate(part)))
    },
    labels = function(part, cells) {
      state <- part$rows[cells$row]
      to <- part$columns[cells$column]
      list(state = state, to = to, text = paste("rate from", state, "to", to))
    },
    methods = function(part) describe_forbidden_moves(part, "directly"),
    title = function(part) paste("Rates of moving,", per_unit(part$unit)), derived = mean_stays,
    effect_ratio = function(part) if (is.null(part$proviso)) "Hazard ratios" else "Rate ratios",
    effect_target = function(part) "each move",
    effect_rows = function(part, cells) {
      paste(part$rows[cells$row], "to", part$columns[cells$column])
    }
  )
}

is_fixed_rate <- function(part) part$free & (part$rate_sources %||% 1) == 0

# "per year", from "years".
per_unit <- function(unit) paste("per", sub("^([^ ]+)s( |$)", "\\1\\2", unit))

# coef() shows the diagonal that makes the rows sum to zero, and a user's diagonal is ignored.
rates_blocks <- function(part) {
  labels <- list(from = part$rows, to = part$columns)
  indices <- c("row", "column")
  diagonal <- c(row(part$free) == col(part$free))
  fixed <- is_fixed_rate(part)
  sources <- ifelse(c(fixed), seq_along(fixed), part$rate_sources %||% seq_along(fixed))
  read <- function(values, refuse, exact) {
    cell <- rep_len(unique(sources), length(values))
    values[(diagonal | (!exact & !part$free & (part$tolerated %||% FALSE)))[cell]] <- 0
    if (any(values < 0 | (values > 0 & !part$free[cell]))) {
      refuse("rates that are not negative, with zero where the model forbids")
    }
    start <- part$start[cell]
    if (exact && any(fixed[cell] & abs(values - start) > 1e-8 * start)) {
      refuse("the model's own values for its fixed rates")
    }
    ifelse(fixed[cell], start, pmax(values, start * if (exact) 1e-250 else 1e-6))
  }
  show <- function(values) {
    rates <- array(values, c(dim(part$free), length(values) / length(diagonal)))
    replace(values, rep_len(diagonal, length(values)), 0 - apply(rates, c(1, 3), sum))
  }
  baseline <- new_block(part$start, part$free & !fixed, part$stem, indices, labels, FALSE, read)
  effects <- effect_block(part, part$free, part$stem, indices, labels)
  list(
    baseline = c(baseline, list(show = show, sources = sources)),
    effects = move_effect_block(part, replace(effects, "absent", FALSE))
  )
}

rates_request <- function(part) {
  list(
    kind = "rates", moves = part$prior_moves, times = part$time, sources = part$sources,
    rate_sources = part$rate_sources %||% seq_along(part$free),
    effect_sd = as.double(part$effect_sd), gap = part$gap, exposure = part$exposure / part$copies,
    samples = part$pace$samples
  )
}

describe_rate_prior <- function(part, name) {
  if (!any(part$free)) {
    return("no moves")
  }
  paste(
    "each rate gamma, worth", span_text(part$prior_moves[part$free]), "moves in",
    span_text(part$time[part$free]), part$unit
  )
}

rate_margin <- function(part, cell, shift) {
  gamma_margin(c(part$prior_moves[cell$row, cell$column], part$time[cell$row, cell$column]), shift)
}

gamma_margin <- function(constants, shift) {
  factors <- exp(shift * stats::qnorm(stats::ppoints(200)))
  cdf <- function(x) rowMeans(stats::pgamma(outer(x, factors), constants[1], constants[2]))
  list(cdf = cdf, range = c(0, Inf))
}

# The draws of the mean stay in each state that can be left.
mean_stays <- function(part, cells, draws) {
  fixed <- which(is_fixed_rate(part))
  from <- c(cells$row, row(part$free)[fixed])
  rows <- sort(unique(from))
  rates <- rbind(t(draws), matrix(part$start[fixed], length(fixed), nrow(draws)))
  stays <- 1 / t(rowsum(rates, from))
  colnames(stays) <- part$rows[rows]
  title <- paste("Mean length of one stay (medians), in", part$unit)
  list(title = title, axis = "state", column = "length", draws = stays)
}

# A part's rates at one value of each variable: its cells, by its `contexts`.
context_rates <- function(name, spec, values, contexts) {
  part <- spec$parts[[name]]
  variables <- spec$variables
  cells <- variables$row + nrow(part$free) * (variables$column - 1)
  rates <- matrix(0, length(part$free), length(contexts$copy_of))
  for (copy in unique(contexts$copy_of)) {
    own <- variables$part == name & variables$copy == copy
    table <- cbind(c(part$start * part$free), matrix(0, length(part$free), length(part$effect_sd)))
    table[cbind(cells, variables$term + 1)[own, , drop = FALSE]] <- values[own]
    at <- contexts$copy_of == copy
    design <- contexts$covariates[, at, drop = FALSE]
    logs <- if (ncol(table) > 1) table[, -1, drop = FALSE] %*% design else 0
    rates[, at] <- table[, 1] * exp(logs)
  }
  rates
}
