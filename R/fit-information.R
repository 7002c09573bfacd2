# The observed information of a maximum likelihood fit, by finite differences.
#
# It is taken in the prior's coding, in which covariates are standardised, and along `moves`: small
# changes to the variables, one row for each free parameter. A unit of a move is a log ratio, or an
# outcome's standard deviation, so that one threshold for a flat likelihood serves all of them.

# The length of a move in its units. It balances the errors of truncation and of rounding.
move_length <- 3e-4
most_differenced_parameters <- 1000

# The distinct variables, with the `lower` and `upper` end of each one's range, the `unit` of those
# that have no end, and the `group` that each belongs to, or 0 for all.
ranged_cells <- function(spec) {
  cells <- spec$variables[!duplicated(spec$variables$position), ]
  found <- vapply(seq_len(nrow(cells)), function(i) {
    cell <- lapply(cells, `[`, i)
    part <- spec$parts[[cell$part]]
    range <- if (cell$term == 0) kind_of(part)$prior_of(part, cell, 0)$range else c(-Inf, Inf)
    scale <- if (cell$term > 0 && is.null(part$prior_coding)) part$coding$scale[cell$term] else 1
    c(range, (part$effect_unit %||% 1) / scale, part$grouped * cell$copy)
  }, numeric(4))
  cells[c("lower", "upper", "unit", "group")] <- as.data.frame(t(found))
  cells
}

# The cells that are free. In a row that sums to one, the largest follows from the others.
free_cells <- function(spec, cells, values) {
  sums <- vapply(spec$parts, function(part) kind_of(part)$constraints(part) > 0, NA)
  summed <- which(sums[cells$part] & cells$term == 0)
  summed <- summed[order(-values[summed])]
  setdiff(seq_along(values), summed[!duplicated(cells[summed, c("part", "copy", "row")])])
}

# The values, moved by `amounts` of their units.
move_cells <- function(spec, cells, values, amounts) {
  bounded <- is.finite(cells$lower)
  values[!bounded] <- values[!bounded] + (amounts * cells$unit)[!bounded]
  own <- bounded & cells$part %in% cells$part[bounded & amounts != 0]
  replace(values, own, nudge_cells(spec, cells[own, ], values[own], amounts[own]))
}

new_moves <- function(spec, cells, values, free) {
  do.call(rbind, lapply(free, function(i) {
    move_cells(spec, cells, values, move_length * (seq_along(values) == i)) - values
  }))
}

# Draws of all the variables: the distinct `values`, plus each row of `moves`.
moved_draws <- function(spec, values, moves) {
  positions <- spec$variables$position
  (moves + rep(values, each = nrow(moves)))[, match(positions, unique(positions)), drop = FALSE]
}

# The change that a unit of each move (column) makes to each distinct variable that users see.
move_effects <- function(spec, values, moves) {
  side <- function(sign) recode_draws(spec, moved_draws(spec, values, sign * moves))
  t(side(1) - side(-1))[!duplicated(spec$variables$position), , drop = FALSE] / (2 * move_length)
}

# A function that gives the subjects' log-likelihoods (columns) at some `values` plus each row of
# `moves`.
subject_log_lik <- function(info, threads, call) {
  spec <- info$spec
  rows <- sampling_rows(spec, info$data, call)
  request <- in_prior_coding(core_request(spec, info$data, rows, call = call), spec)
  function(values, moves) {
    asked <- with_draws(request, spec, moved_draws(spec, values, moves))
    matrix(call_core("log_lik", asked, threads, call = call), nrow(moves))
  }
}

# A function that gives the change in the log-likelihood `up` and `down` each of `count` moves, of
# which `pick(numbers)` makes some. It works in batches, and gives up as soon as their pace shows
# that the `planned` moves would take too long.
change_finder <- function(log_lik, values, planned, time_limit, call) {
  base <- c(log_lik(values, t(0 * values)))
  largest <- max(1, 5e5 %/% max(length(base), length(values)))
  started <- proc.time()[["elapsed"]]
  done <- 0
  function(count, pick) {
    found <- matrix(0, count, 2, dimnames = list(NULL, c("up", "down")))
    last <- 0
    while (last < count) {
      numbers <- seq(last + 1, min(count, last + min(largest, done + 2)))
      moves <- pick(numbers)
      both <- log_lik(values, rbind(moves, -moves))
      found[numbers, ] <- rowSums(both - rep(base, each = nrow(both)))
      last <- max(numbers)
      done <<- done + length(numbers)
      check_pace(proc.time()[["elapsed"]] - started, done / planned, time_limit, call)
    }
    found
  }
}

# The first second is too short to judge by.
check_pace <- function(seconds, share, time_limit, call) {
  abort_if(seconds >= min(1, time_limit) && seconds / share > time_limit, "limit", call, c(
    "The standard errors would take about {counted(ceiling(seconds / share), 'second')}, and the
     limit is {time_limit}.",
    i = "Raise {.arg time_limit} or {.arg threads} in {.fn vcov} or {.fn confint}, or use fewer
         states, groups or covariates."
  ))
}

# The `information`, the `gradient`, the `effects` of the moves, and the numerical `error` of the
# information's diagonal.
observed_information <- function(info, cells, estimates, log_lik, time_limit, call) {
  spec <- info$spec
  values <- recode_draws(spec, estimates, back = TRUE)[!duplicated(spec$variables$position)]
  free <- free_cells(spec, cells, values)
  # No subject depends on the parameters of two groups.
  group <- cells$group[free]
  linked <- outer(group, group, function(one, other) one == other | one * other == 0)
  pairs <- which(linked & upper.tri(linked), arr.ind = TRUE)
  changes <- change_finder(log_lik, values, nrow(pairs) + 4 * length(free), time_limit, call)
  along <- function(moves) changes(nrow(moves), function(numbers) moves[numbers, , drop = FALSE])
  visits <- length(info$data$visits$step)
  moves <- shorten_moves(new_moves(spec, cells, values, free), values, along, visits)
  single <- along(moves)
  bends <- rowSums(single)
  double <- changes(nrow(pairs), function(numbers) {
    moves[pairs[numbers, 1], , drop = FALSE] + moves[pairs[numbers, 2], , drop = FALSE]
  })
  hessian <- diag(bends, length(free))
  hessian[pairs] <- hessian[pairs[, 2:1, drop = FALSE]] <-
    (rowSums(double) - bends[pairs[, 1]] - bends[pairs[, 2]]) / 2
  list(
    information = -hessian / move_length^2,
    gradient = (single[, "up"] - single[, "down"]) / (2 * move_length),
    error = abs(rowSums(along(2 * moves)) / 4 - bends) / move_length^2,
    effects = move_effects(spec, values, moves)
  )
}

# A narrow state needs a shorter unit than its outcome's spread: none is left with much more
# information than one for each visit. The moves are then made exact in floating point.
shorten_moves <- function(moves, values, along, visits) {
  for (round in 1:4) {
    excess <- abs(rowSums(along(moves))) / move_length^2 / visits
    excess[!is.finite(excess)] <- 1e4
    if (all(excess < 4)) break
    moves <- moves / sqrt(pmax(excess, 1))
  }
  centres <- rep(values, each = nrow(moves))
  (centres + moves) - centres
}
