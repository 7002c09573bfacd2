# Whether states and levels are in the order of a scale, and what follows if they are.

# `names` are about to be read as a scale. An ordered factor says that they are one.
check_scale_order <- function(names, whose, is_declared, call) {
  ranks <- stats::na.omit(severity_ranks(names))
  remedy <- "Make the outcome an {.fn ordered} factor, with its levels from one end of the scale to
             the other."
  if (is_declared) {
    return(invisible())
  }
  if (is.unsorted(ranks) && is.unsorted(rev(ranks)) && length(ranks) == length(names)) {
    phmm_abort(
      c("The {whose} are not in the order of a scale: {quoted_list(names, 12)}.", i = remedy),
      c("order", "model"),
      call = call
    )
  }
  if (length(names) > 2 && is_alphabetical(names) && length(ranks) < length(names)) {
    phmm_warn(c(
      "The {whose} are in alphabetical order, and were read as a scale in that order:
       {quoted_list(names, 12)}.",
      i = remedy
    ), "order")
  }
}

is_declared_ordered <- function(data, number) is.ordered(data$table[[names(data$outcomes)[number]]])

# Under ordinal transitions, a rating with a state for each level is by default within one level of
# the truth. Free errors would let any grade hide behind any other.
rates_neighbours <- function(model, prior, naming, data) {
  if (is.null(model$ordinal) || is.null(naming)) {
    return(FALSE)
  }
  outcome <- data$outcomes[[naming$outcome]]
  all(
    is.null(model$misclassified), is.null(prior$emission), has_free_ratings(outcome$family),
    seq_along(outcome$levels) %in% naming$levels
  )
}

neighbouring_ratings <- function(possible, naming) {
  distance <- abs(
    outer(seq_along(naming$levels), match(seq_len(ncol(possible)), naming$levels), `-`)
  )
  possible & (distance <= 1 | is.na(naming$levels))
}

# Where the ordinal family has a state for each level, the states are a scale too.
with_scaled_moves <- function(model, states, prior, data) {
  rated <- Filter(function(outcome) !is.null(outcome$levels), data$outcomes)
  is_scale <- length(rated) > 0 && !has_free_ratings(rated[[1]]$family) && !is_continuous(data)
  is_open <- is.null(c(states, model$allowed, prior$transition)) && !is.list(model$transition)
  if (is_scale && is_open) model$ordinal <- model$ordinal %||% list(nonproportional = NULL)
  model
}

# From so many ordered levels on, a free move between every pair asks too much of a trial.
many_levels <- 5
least_pairs_a_move <- 20

# The levels of a rating that has a state for each, and a free move between every two; or NULL.
unordered_scale <- function(spec, model, prior, data) {
  naming <- spec$naming
  living <- !spec$terminal
  given <- c(model$ordinal, model$allowed, prior$transition, prior$intensity)
  is_unnamed <- is.null(naming) || anyNA(naming$levels[living])
  if (length(given) > 0 || is_unnamed || sum(living) < many_levels) {
    return(NULL)
  }
  part <- outcome_parts(spec)[[naming$outcome]]
  levels <- part$columns[naming$levels[living]]
  is_arranged <- is.factor(data$table[[part$outcome]]) && !is_alphabetical(levels)
  if (any(is_arranged, is_declared_ordered(data, naming$outcome), !anyNA(text_numbers(levels)))) {
    levels
  }
}

point_to_ordinal <- function(spec, model, prior, data) {
  levels <- unordered_scale(spec, model, prior, data)
  if (is.null(levels)) {
    return(invisible())
  }
  moves <- length(levels) * (length(levels) - 1) * spec$parts$dynamics$copies
  seen <- data$visits$subject[has_outcome(data$outcomes)]
  pairs <- sum(duplicated(seen))
  advice <- paste0(
    "If they are a scale, give ",
    if (is_continuous(data)) {
      "`allowed` with moves between neighbours"
    } else {
      "`transition = phmm_ordinal()`"
    },
    ", or `family = \"ordinal\"` with a few `states`, in phmm_model(). See vignette(\"ordinal\")."
  )
  if (pairs >= least_pairs_a_move * moves) {
    return(
      phmm_inform(
        paste("The", length(levels), "levels were taken as unordered.", advice), "ordinal"
      )
    )
  }
  phmm_warn(c(
    "The {length(levels)} levels were taken as unordered, which gives {moves} free moves for
     {counted(pairs, 'pair')} of visits. The prior then puts subjects in grades that are seldom or
     never seen.",
    i = "{advice}"
  ), "ordinal")
}
