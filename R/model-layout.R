# Where each parameter lies in the core's one vector, and what users call it.
#
# Parts follow one another. Within a part come its copies, one a group; within a copy the baseline
# matrix, by column, and then the effects of each covariate. Fixed cells have a place but no draws.

# Effects act on every cell of a row of probabilities, or on the mean of a measurement.
effect_columns <- function(part) if (part$family == "categorical") part$columns else part$columns[1]

copy_size <- function(part) {
  length(part$rows) * (length(part$columns) + length(effect_columns(part)) * length(part$effect_sd))
}

# Adds `start`, the whole vector; each part's `offset`; and `variables`, a table of the free cells.
lay_out_parameters <- function(spec, call) {
  sizes <- vapply(spec$parts, function(part) as.double(copy_size(part)) * part$copies, 0)
  check_limit(sum(sizes), 1e6, "parameters", "Use fewer states, groups or covariates.", call)
  several <- length(outcome_parts(spec)) > 1
  variables <- starts <- vector("list", length(sizes))
  for (i in seq_along(sizes)) {
    spec$parts[[i]]$offset <- as.integer(sum(sizes[seq_len(i - 1)]))
    part <- spec$parts[[i]]
    starts[[i]] <- rep(c(part$start, numeric(copy_size(part) - length(part$start))), part$copies)
    variables[[i]] <- part_variables(part, i, if (several && part$role == "emission") i - 2)
  }
  spec$start <- unlist(starts)
  columns <- do.call(Map, c(list(c), variables))
  spec$variables <- as_table(columns, length(columns$variable))
  if (nrow(spec$variables) == 0) {
    phmm_abort(
      c("The model has nothing to estimate.", i = "Allow more states, transitions or ratings."),
      "model",
      call = call
    )
  }
  spec
}

# `term` is 0 for the baseline. The chance of attending is left out, as one minus that of missing.
part_variables <- function(part, number, suffix) {
  rows <- length(part$rows)
  cell <- seq_len(copy_size(part)) - 1L
  effect <- cell - length(part$start)
  width <- length(effect_columns(part))
  row <- cell %% rows + 1L
  column <- ifelse(effect < 0, cell %/% rows, effect %/% rows %% width) + 1L
  term <- ifelse(effect < 0, 0L, effect %/% (rows * width) + 1L)
  categorical <- part$family == "categorical"
  free <- part$free[row + rows * (column - 1L)] & (part$role != "missing" | column == 2)
  if (categorical) free <- free & (term == 0 | column != part$references[row])

  copy <- rep(seq_len(part$copies), each = sum(free))
  cell <- rep(which(free), part$copies)
  order <- order(term[cell] > 0, if (categorical) 0L * cell else column[cell], method = "radix")
  copy <- copy[order]
  cell <- cell[order]
  variables <- list(
    part = rep(number, length(cell)), row = row[cell], column = column[cell], term = term[cell],
    copy = copy, position = part$offset + (copy - 1L) * length(free) + cell
  )
  c(list(variable = variable_names(part, variables, suffix)), variables)
}

variable_names <- function(part, cells, suffix) {
  if (length(cells$row) == 0) {
    return(character())
  }
  categorical <- part$family == "categorical"
  index <- paste0(
    if (part$role != "initial") paste0(",", cells$row),
    if (categorical && part$role != "missing") paste0(",", cells$column),
    ifelse(cells$term > 0, paste0(",", cells$term), ""), if (part$grouped) paste0(",", cells$copy)
  )
  stem <- if (categorical) part$role else part$columns[cells$column]
  paste0(stem, suffix, ifelse(cells$term > 0, "_effect[", "["), substring(index, 2), "]")
}

# The variables with labels: `part`, `outcome`, `group`, `state` (or from), `to` (a state, a level,
# or the name of a measurement's parameter), `term`, and all of them in a `label`.
label_variables <- function(spec) {
  cells <- spec$variables
  each <- function(get) {
    labels <- rep(NA_character_, nrow(cells))
    for (i in unique(cells$part)) {
      own <- cells$part == i
      labels[own] <- get(spec$parts[[i]], cells[own, ]) %||% NA
    }
    labels
  }
  labels <- list(
    variable = cells$variable, part = each(function(part, x) part$role),
    outcome = each(function(part, x) part$outcome),
    group = each(function(part, x) if (part$grouped) spec$groups[x$copy]),
    state = each(function(part, x) {
      states <- if (part$role == "initial") part$columns[x$column] else part$rows[x$row]
      if (is.null(part$multiples)) states
    }),
    to = each(function(part, x) if (part$role != "initial") part$columns[x$column]),
    term = each(function(part, x) c(NA, part$coding$names)[x$term + 1])
  )
  some <- function(before, text, after = "") ifelse(is.na(text), "", paste0(before, text, after))
  rated <- each(function(part, x) part$family) == "categorical"
  labels$label <- paste0(
    some("effect of ", labels$term, " on "),
    ifelse(labels$part == "initial", paste("starting in", labels$state), ""),
    ifelse(labels$part == "transition", paste(labels$state, "to", labels$to), ""),
    ifelse(labels$part == "missing", paste0("missing a visit", some(" in ", labels$state)), ""),
    ifelse(labels$part != "emission", "", paste(
      ifelse(rated, paste(labels$outcome, "=", labels$to), paste(labels$to, "of", labels$outcome)),
      "in state", labels$state
    )),
    some(", ", labels$group)
  )
  as_table(labels, nrow(cells))
}

# Draws of the variables as the core takes them: with the chances of attending put back.
core_draws <- function(spec, draws) {
  cells <- spec$variables
  last <- spec$parts[[length(spec$parts)]]
  missed <- last$role == "missing" & cells$part == length(spec$parts) & cells$term == 0
  if (any(missed)) draws <- cbind(draws, pmax(1 - draws[, missed, drop = FALSE], 1e-17))
  list(
    draws = draws, count = nrow(draws),
    positions = c(cells$position, cells$position[missed] - length(last$rows))
  )
}

# The whole vector, from one value of each variable.
whole_parameters <- function(spec, values) {
  found <- core_draws(spec, matrix(values, 1))
  replace(spec$start, found$positions, found$draws)
}
