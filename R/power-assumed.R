# A truth made from assumed values alone.
#
# A *design* has the `values`, a whole list like coef() in which numbers are not centred; a `fit`
# whose every draw is those values; and any `pilot` whose analysis its trials get.

# The `times`, the `arms`, and a table of some `subjects`.
read_layout <- function(times, arms, covariates, call) {
  is_valid <- is_finite_numeric(times) && length(times) %in% 2:1000 &&
    !is.unsorted(times, strictly = TRUE)
  refuse_if(!is_valid, times, "from 2 to 1,000 rising times, the baseline first", call)
  is_valid <- is.character(arms) && length(arms) %in% 2:20 && !anyNA(arms) && !anyDuplicated(arms)
  refuse_if(!is_valid, arms, "two or more different names", call)
  is_valid <- is.null(covariates) || is.data.frame(covariates) && all(
    dim(covariates) > 0, !anyNA(covariates), !names(covariates) %in% c("id", "time", "y", "arm")
  )
  rule <- "a data frame with no NA, and with no column called id, time, y or arm"
  refuse_if(!is_valid, covariates, rule, call)
  kinds <- max(nrow(covariates), 1)
  rows <- rep(seq_len(kinds), ceiling(100 / kinds) * length(arms))
  columns <- list(arm = factor(rep(arms, each = length(rows) / length(arms)), arms))
  list(
    times = times, arms = arms,
    subjects = as_table(c(columns, lapply(covariates, take_rows, rows)), length(rows))
  )
}

# The values, with any list by arm as an array. An attribute says whether one `is_by_arm`.
read_assumed <- function(values, arms, call) {
  refuse_if(!rlang::is_dictionaryish(values), values, "values, each named once", call, "...")
  is_moving <- any(c("transition", "intensity", "threshold") %in% names(values))
  initial <- values[["initial"]]
  is_valid <- is_finite_numeric(initial) && rlang::is_dictionaryish(initial) && length(initial) > 1
  rule <- "the share who start in each state, named by state, as in c(well = 0.2, ill = 0.8)"
  refuse_if(!is_valid && (is_moving || !is.null(initial)), initial, rule, call)
  listed <- names(Filter(is.list, values))
  for (name in listed) {
    own <- values[[name]]
    is_valid <- length(own) == length(arms) && setequal(names(own), arms) &&
      all(vapply(own, function(x) is.numeric(x) && identical(dim(x), dim(own[[1]])), NA))
    refuse_if(!is_valid, own, paste("one table for each of", quoted_list(arms)), call, name)
    values[[name]] <- simplify2array(own[arms], except = NULL)
  }
  for (name in intersect(c("transition", "intensity"), names(values))) {
    is_valid <- is_finite_numeric(values[[name]]) &&
      identical(dim(values[[name]])[1:2], rep(length(initial), 2))
    rule <- paste("a matrix with a row and a column for each of", quoted_list(names(initial), 12))
    refuse_if(!is_valid, values[[name]], rule, call, name)
  }
  structure(values, is_by_arm = length(listed) > 0)
}

# Which moves the values allow, or NULL if they do not say.
assumed_moves <- function(values) {
  moves <- values[["transition"]] %||% values[["intensity"]]
  if (!is.null(moves)) {
    states <- names(values[["initial"]])
    order <- lapply(1:2, function(i) order_by_names(dimnames(moves)[[i]], states, "...", NULL))
    unname(apply(moves > 0, 1:2, any)[order[[1]], order[[2]]]) | diag(length(states)) > 0
  }
}

terms_formula <- function(terms, columns) {
  terms <- c(terms, name_as_code(columns))
  stats::reformulate(if (length(terms) > 0) terms else "1", env = baseenv())
}

assumed_model <- function(values, by, covariates) {
  states <- names(values[["initial"]])
  if (is.null(states)) {
    course <- terms_formula(c("time", "time:arm"), covariates)
    return(phmm_model("gaussian", emission = course, correlation = "ar1"))
  }
  moves <- terms_formula("arm"[is.null(by)], covariates)
  if (!is.null(values[["intensity"]])) moves <- phmm_rates(moves)
  if (!is.null(values[["threshold"]])) moves <- phmm_ordinal(moves)
  phmm_model(
    transition = moves, allowed = assumed_moves(values), start = states[values[["initial"]] > 0],
    misclassified = if (is.null(values[["emission"]])) FALSE,
    death = if (any(is_death_word(states))) states[is_death_word(states)] else FALSE,
    shared = if (!is.null(by)) c("initial", "emission")
  )
}

# Visits that the `model` allows. They give it its states, its times and its covariates.
placeholder_visits <- function(layout, values, model) {
  states <- names(values[["initial"]]) %||% "1"
  count <- nrow(layout$subjects)
  is_dead <- is_death_word(states) | states %in% model$death
  allowed <- model$allowed %||% assumed_moves(values) %||% (diag(length(states)) | !is_dead)
  moves <- proportions(allowed + 3 * diag(length(states)), 1)
  first <- t(proportions(0 + (values[["initial"]] %||% 1 > 0)))
  state <- simulate_states(count, seq_along(layout$times), first, moves)
  id <- rep(seq_len(count), each = length(layout$times))
  is_rating <- all(model$family %in% c("categorical", "ordinal"))
  y <- if (is_rating) as_labels(state, states) else 1 + stats::rpois(length(id), 20 * state)
  if (is_rating && !is.unsorted(is_dead)) y <- as.ordered(y)
  table <- cbind(data.frame(id, time = layout$times, y), layout$subjects[id, , drop = FALSE])
  table[stats::ave(is_dead[state], id, FUN = cumsum) <= 1, ]
}

# A list like coef() with no effects. All else that can vary must be among the `values`.
blank_values <- function(fit, values, call) {
  spec <- fit_info(fit)$spec
  own <- without_implied(stats::coef(fit), spec)
  is_free <- function(block) any(block$positions %in% spec$variables$position)
  blocks <- Filter(is_free, coef_blocks(spec))
  for (block in blocks) own[[block$path]][] <- if (block$effects) 0 else NA
  needed <- unlist(lapply(blocks, function(block) if (!block$effects) block$path[1]))
  lacking <- setdiff(needed, names(values))
  abort_if(length(lacking) > 0, c("design", "argument"), call, c(
    "The design has no value for {.arg {lacking}}.",
    i = "Give {.arg {lacking[1]}} as {paste(dim(own[[lacking[1]]]) %||% length(own[[lacking[1]]]),
         collapse = ' x ')} number{?s}. {.code ?phmm_design} has the usual choices."
  ))
  own
}

# The design whose values are the `old` ones with some `changes`.
new_design <- function(fit, old, changes, call) {
  info <- fit_info(fit)
  spec <- info$spec
  values <- with_changes(old, changes, spec, "...", call)
  truth <- t(read_whole_values(values, spec, "...", call))
  info$settings$chains <- 1L
  colnames(truth) <- spec$variables$variable
  values <- without_implied(stats::coef(new_fit(list(truth), info)), spec)
  spec$parts <- lapply(spec$parts, function(part) {
    at_zero <- part
    if (!is.null(part$coding)) at_zero$coding$centre[] <- 0
    with_centres_of(at_zero, part, call)
  })
  truth[] <- recode_draws(spec, truth)
  info$is_design <- TRUE
  fit <- new_fit(list(truth[rep(1, 25), , drop = FALSE]), info)
  structure(list(values = values, fit = fit), class = "phmm_design")
}

changed_design <- function(design, changes, call) {
  arms <- fit_info(design$fit)$data$groups
  refuse_if(!rlang::is_dictionaryish(changes), changes, "values, each named once", call, "...")
  changes <- lapply(changes, function(own) {
    if (is.list(own) && setequal(names(own), arms)) simplify2array(own[arms]) else own
  })
  changed <- new_design(design$fit, design$values, changes, call)
  changed$pilot <- design$pilot
  changed
}
