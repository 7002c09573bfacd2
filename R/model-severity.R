# Which states are worse for the patient. Later ones are, unless their names say otherwise.

# Whether each state is surely a death, and not another way for follow-up to end: it is called one,
# or it is a number and the only state that the user named in `death`.
is_fatal <- function(spec) {
  is_sole <- isTRUE(spec$named_death) && sum(spec$death) == 1
  spec$death & (is_death_word(spec$states) | (is_sole & !is.na(text_numbers(spec$states))))
}

# The living states from the best to the worst as `order`, and whether that order is `doubtful`.
# Where names do not settle it, it is `reversed` if later states are known to be good, or if the
# scale begins with death.
order_of_severity <- function(spec, reversed = NULL) {
  living <- which(!spec$terminal)
  names <- spec$states[living]
  if (!is.null(spec$naming) && !anyNA(text_numbers(names))) {
    levels <- outcome_parts(spec)[[spec$naming$outcome]]$columns[spec$naming$levels[living]]
    names <- ifelse(is.na(levels), names, levels)
  }
  ranks <- severity_ranks(names)
  if (!anyNA(ranks)) {
    return(list(order = living[order(ranks)], doubtful = FALSE))
  }
  sorted <- is_alphabetical(names) && (length(living) > 2 || is.null(reversed))
  ends_well <- isTRUE(ranks[length(ranks)] == 1) && !isTRUE(ranks[1] == 1)
  ends <- c(1, length(spec$states))
  if (!sorted && any(ends_well, reversed, identical(is_fatal(spec)[ends], c(TRUE, FALSE)))) {
    return(list(order = rev(living), doubtful = FALSE))
  }
  best <- sorted & ranks %in% 1
  list(order = living[order(!best)], doubtful = sorted && sum(!best) > 1)
}

worst_state <- function(spec) utils::tail(order_of_severity(spec)$order, 1)

# The `order` of the living states with the user's `worse` ones last, and those states, named. By
# default they are the worst one, and `given` is FALSE.
read_severity <- function(worse, spec, call, reversed = NULL) {
  found <- order_of_severity(spec, reversed)
  given <- !is.null(worse)
  abort_if(length(found$order) == 1, "argument", call, c(
    "The model has one living state, so there is no worse one to move subjects to.",
    i = "Fit more {.arg states}, or assume {.val jump_to_reference} or {.val copy_reference}."
  ))
  worse <- worse %||% spec$states[utils::tail(found$order, 1)]
  worse <- read_states(worse, spec$states, "worse", call)
  abort_if(all(found$order %in% worse) || !any(found$order %in% worse), "argument", call, c(
    "{.arg worse} must have a living state, and leave one to compare with.",
    x = "It has {quoted_list(names(worse), 12)}.",
    i = "The living states are {quoted_list(spec$states[found$order], 12)}."
  ))
  order <- found$order[order(found$order %in% worse)]
  list(order = order, worse = worse, given = given, doubtful = !given && found$doubtful)
}

# "state \"3\" (the highest mean score)", where a state's name alone would not say what it is.
describe_worse <- function(severity, spec) {
  part <- outcome_parts(spec)[[1]]
  paste0(
    "state ", quoted_list(names(severity$worse), 12),
    if (!severity$given && is.null(spec$naming) && !anyNA(text_numbers(names(severity$worse)))) {
      end <- if (severity$worse == 1) "first, with the lowest " else "last, with the highest "
      paste0(" (the ", end, part$outcome, "; `worse` changes that)")
    }
  )
}

# The assumption, told whether the later states are the good ones. `better` says so if it is about
# the `outcome` that orders the states, or about one of `sets` that holds an end of their scale.
with_direction <- function(assume, better, spec, outcome = NULL, sets = NULL) {
  living <- spec$states[!spec$terminal]
  rise <- if (!is.null(outcome)) {
    outcome == (spec$naming$outcome %||% 1)
  } else if (length(sets) == 1) {
    diff(living[c(1, length(living))] %in% sets[[1]])
  }
  if (!is.null(assume) && !is.null(better) && isTRUE(rise != 0)) {
    assume$reversed <- assume$reversed %||% ((better == "higher") == (rise > 0))
  }
  assume
}
