# Covariates that act on chosen moves, or alike on several, and rates that change between periods.
#
# The dynamics then have `sources`: a matrix with a row for each cell of the baseline and a column
# for each term, which gives the cell whose effect that one has, or 0 for none.

# The dynamics with one `formula` of all the terms, and what settles their sources once it is coded.
with_move_formula <- function(part, dynamics, can_tie, data, call) {
  given <- dynamics$formula
  formulas <- if (is.list(given)) given else if (!is.null(given)) list(given)
  cells <- if (is.list(given)) {
    as.list(read_moves(names(given), part, "transition", call))
  } else {
    list(which(part$free))[seq_along(formulas)]
  }
  timed <- data$columns$time %in% unlist(lapply(formulas, all.vars))
  if (!is.null(dynamics$breaks) && !timed) {
    part$period_term <- period_term(c(part$periods[1], dynamics$breaks), part$periods, data)
    formulas <- c(formulas, rlang::new_formula(NULL, part$period_term, baseenv()))
    cells <- c(cells, list(which(part$free)))
  }
  used <- !vapply(formulas, is.null, NA)
  part$formula <- if (sum(used) > 1) joint_formula(formulas[used], call) else formulas[used][1][[1]]
  part$written_formula <- formula_text(given) %||% ""
  if (is.list(given) || can_tie) {
    part$moves <- Map(list, cells = cells[used], terms = lapply(formulas[used], term_keys))
    part$equal <- dynamics$equal[names(dynamics$equal) != baseline_name]
  }
  if (is.null(part$formula)) read_ties(part, NULL, call)
  part
}

# A factor of the periods that begin at `starts`, which may be only some of all the `periods`.
period_term <- function(starts, periods, data) {
  time <- as.name(data$columns$time)
  if (length(starts) < length(periods)) time <- bquote(.(starts)[findInterval(.(time), .(starts))])
  call("factor", time)
}

move_names <- function(part) outer(part$rows, part$rows, paste, sep = " -> ")

# The cells of moves that are written "from -> to", with the states' names or else their numbers.
read_moves <- function(moves, part, name, call) {
  states <- part$rows
  keys <- gsub("\\s*->\\s*", "->", trimws(moves))
  found <- match(keys, gsub("\\s*->\\s*", "->", outer(states, states, paste, sep = "->")))
  if (anyNA(text_numbers(states))) {
    numbers <- seq_along(states)
    found[is.na(found)] <- match(keys, outer(numbers, numbers, paste, sep = "->"))[is.na(found)]
  }
  open <- which(part$free & col(part$free) != (part$references %||% 0))
  wrong <- !found %in% open | duplicated(found)
  abort_if(any(wrong), c("move", "argument"), call, c(
    "{.arg {name}} must name different moves that the model has.",
    x = "It has {quoted_list(moves[wrong])}.",
    i = "The moves are {quoted_list(move_names(part)[open], 12)}."
  ))
  found
}

# The time at which each period starts, or NULL.
read_periods <- function(breaks, formulas, data, call) {
  changes <- timed_changes(unlist(lapply(formulas, all.vars)), data)
  if (length(c(breaks, changes)) == 0) {
    return(NULL)
  }
  ends <- range(model_time(data, data$visits$subject, data$visits$step))
  first <- min(model_time(data, seq_along(data$subjects$group), 0))
  abort_if(any(breaks <= ends[1] | breaks >= ends[2]), c("breaks", "argument"), call, c(
    "{.arg breaks} must lie between the first and the last time in the data,
     {plain_list(number_text(ends, 7))}.",
    x = "It has {plain_list(number_text(breaks[breaks <= ends[1] | breaks >= ends[2]], 7))}.",
    i = "Remove those. The rates of the last period go on after it."
  ))
  c(first, sort(union(breaks, changes)))
}

# For each term of a formula, its variables in order. `a:b` and `b:a` have the same.
term_keys <- function(formula) {
  factors <- attr(stats::terms(formula), "factors")
  lapply(seq_len(ncol(factors)), function(term) sort(rownames(factors)[factors[, term] > 0]))
}

joint_formula <- function(formulas, call) {
  home <- new.env(parent = baseenv())
  for (own in Filter(function(x) !identical(x, baseenv()), lapply(formulas, environment))) {
    for (name in names(own)) {
      is_wrong <- !is.null(home[[name]]) && !identical(home[[name]], own[[name]])
      abort_if(is_wrong, "covariate", call, c(
        "{quoted_list(name)} stands for different things in the formulas of different moves.",
        i = "Give each its own name."
      ))
      home[[name]] <- own[[name]]
    }
  }
  labels <- unlist(lapply(formulas, function(x) attr(stats::terms(x), "term.labels")))
  stats::reformulate(unique(labels), env = home)
}

baseline_name <- "(baseline)"

# The sets of cells that an element of `equal` ties. TRUE stands for all.
tied_sets <- function(given, part, call) {
  if (is.logical(given)) {
    return(list(TRUE)[given])
  }
  sets <- if (is.list(given)) given else list(given)
  split(read_moves(unlist(sets), part, "equal", call), rep(seq_along(sets), lengths(sets)))
}

# The rates with their `rate_sources`: for each cell, the cell whose baseline rate it has, or 0 if
# that is fixed at its start.
with_rate_sources <- function(part, dynamics, call) {
  ties <- tied_sets(dynamics$equal[[baseline_name]] %||% FALSE, part, call)
  if (length(c(ties, dynamics$fixed)) == 0) {
    return(part)
  }
  fixed <- read_moves(names(dynamics$fixed), part, "fixed", call)
  sources <- seq_along(part$free)
  for (set in ties) {
    if (isTRUE(set)) set <- setdiff(which(part$free), fixed)
    abort_if(any(set %in% fixed), c("equal", "argument"), call, c(
      "{quoted_list(move_names(part)[intersect(set, fixed)])} is both tied and fixed.",
      i = "Give each of those moves its rate in {.arg fixed}, or take it out of {.arg equal}."
    ))
    sources[set] <- set[which.min(set)]
  }
  part$start[] <- replace(part$start[sources], fixed, as.double(dynamics$fixed))
  c(part, list(rate_sources = replace(sources, fixed, 0L)))
}

# For each of the `keys` of the terms, a list of sets of cells that are tied; TRUE stands for all.
read_ties <- function(part, keys, call) {
  ties <- rep(list(list()), length(keys))
  for (name in names(part$equal)) {
    columns <- lapply(keys, function(key) unique(unlist(lapply(lapply(key, str2lang), all.vars))))
    pieces <- sort(trimws(strsplit(name, ":", fixed = TRUE)[[1]]))
    named <- vapply(columns, identical, NA, name) | vapply(keys, identical, NA, pieces)
    abort_if(!any(named), c("equal", "argument"), call, c(
      "{.arg equal} names {quoted_list(name)}, which is not a covariate of the rates.",
      i = "Add it to the formula of {.fn phmm_rates}, or correct the name. To tie the rates
           themselves, name {.val {baseline_name}}."
    ))
    if (!isFALSE(part$equal[[name]])) ties[named] <- list(tied_sets(part$equal[[name]], part, call))
  }
  ties
}

# The coded dynamics, with their `sources`. `frame` has some rows of the covariates.
with_sources <- function(part, frame, call) {
  coding <- part$coding
  keys <- term_keys(coding$terms)
  for (own in part$moves) check_margins(own$terms, keys, call)
  ties <- read_ties(part, keys, call)
  sources <- vapply(seq_along(keys), function(term) {
    acting <- lapply(part$moves, function(own) if (keys[term] %in% own$terms) own$cells)
    term_sources(unlist(acting), ties[[term]], keys[[term]], part, call)
  }, integer(length(part$free)))
  terms <- term_numbers(coding, frame)
  part$sources <- matrix(sources, ncol = length(keys))[, terms, drop = FALSE]
  if (!is.null(part$prior_coding) && !keeps_sources(part$prior_coding$matrix, part$sources)) {
    part$prior_coding <- NULL
  }
  if (!is.null(part$period_term)) {
    own <- vapply(keys, identical, NA, deparse1(part$period_term))[terms]
    starts <- coding$levels[[deparse1(part$period_term)]][-1]
    part$coding$names[own] <- paste(all.vars(part$period_term), "from", starts)
  }
  part[setdiff(names(part), c("moves", "equal"))]
}

term_sources <- function(acting, ties, key, part, call) {
  sources <- replace(integer(length(part$free)), acting, acting)
  for (set in ties) {
    if (isTRUE(set)) set <- acting
    abort_if(!all(set %in% acting), c("equal", "argument"), call, c(
      "{.arg equal} ties {quoted_list(paste(key, collapse = ':'))} on
       {quoted_list(move_names(part)[setdiff(set, acting)])}, where it does not act.",
      i = "Add it to the formula of that move, or take the move out of {.arg equal}."
    ))
    sources[set] <- min(set)
  }
  sources
}

# How an interaction is coded depends on the lower terms beside it, which all moves share.
check_margins <- function(own, keys, call) {
  for (term in own) {
    lower <- Filter(function(key) all(key %in% term), keys)
    absent <- vapply(lower[!lower %in% own], paste, "", collapse = ":")
    abort_if(length(absent) > 0, "covariate", call, c(
      "A move that has {quoted_list(paste(term, collapse = ':'))} must also have
       {quoted_list(absent)}, since another move does.",
      i = "Add it to the formula of that move."
    ))
  }
}

# The prior's coding adds the effects of some terms to those of others. It can be used only if that
# never gives an effect to a move without one, nor parts two that are tied.
keeps_sources <- function(matrix, sources) {
  sizes <- abs(sweep(matrix, 2, sqrt(colSums(matrix^2)), `/`))
  all(apply(which(sizes > 1e-8, arr.ind = TRUE), 1, function(pair) {
    added <- sources[, pair[1]]
    all(added == c(0L, added)[sources[, pair[2]] + 1L])
  }))
}
