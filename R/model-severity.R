# Which states are worse for the patient. That is decided here, for every question.

# Whether each state is surely a death, and not another way for follow-up to end: it is called one,
# or it is a number and the only state that the user named in `death`.
is_fatal <- function(spec) {
  is_sole <- isTRUE(spec$named_death) && sum(spec$death) == 1
  spec$death & (is_death_word(spec$states) | (is_sole & !is.na(text_numbers(spec$states))))
}

# The living states from the best to the worst as `order`, and whether that order is `doubtful`. It
# is `reversed` if the user says that later states are good, and not if they say the opposite. That
# is a `conflict` if the names say otherwise. They may also have ranked all the states by name.
order_of_severity <- function(spec, reversed = NULL) {
  living <- which(!spec$terminal)
  if (is.character(reversed)) {
    return(list(order = intersect(match(reversed, spec$states), living), doubtful = FALSE))
  }
  found <- named_severity(spec, living)
  is_mixed <- is.unsorted(found$order) && is.unsorted(rev(found$order))
  if (is.null(reversed) || (found$is_named && is_mixed)) {
    return(found)
  }
  stated <- if (reversed) rev(living) else living
  list(
    order = stated, doubtful = found$doubtful && length(living) > 2,
    conflict = found$is_named && !identical(stated, found$order)
  )
}

# Later states are worse, unless their names say otherwise, or the scale begins with death.
named_severity <- function(spec, living) {
  names <- spec$states[living]
  if (!is.null(spec$naming) && !anyNA(text_numbers(names))) {
    levels <- outcome_parts(spec)[[spec$naming$outcome]]$columns[spec$naming$levels[living]]
    names <- ifelse(is.na(levels), names, levels)
  }
  ranks <- severity_ranks(names)
  if (!anyNA(ranks)) {
    return(list(order = living[order(ranks)], doubtful = FALSE, is_named = !all(ranks == ranks[1])))
  }
  sorted <- is_alphabetical(names) && !isTRUE(spec$is_declared)
  ends_well <- isTRUE(ranks[length(ranks)] == 1) && !isTRUE(ranks[1] == 1)
  dead <- (is_fatal(spec) | is_death_word(spec$states))[c(1, length(spec$states))]
  if (!sorted && any(ends_well, identical(dead, c(TRUE, FALSE)))) {
    return(list(order = rev(living), doubtful = FALSE, is_named = TRUE))
  }
  best <- sorted & ranks %in% 1
  doubtful <- (sorted && sum(!best) > 1) || identical(names, c("0", "1"))
  list(order = living[order(!best)], doubtful = doubtful, is_named = FALSE)
}

worst_state <- function(spec, reversed = NULL) {
  utils::tail(order_of_severity(spec, reversed)$order, 1)
}

# The `order` of the living states with the user's `worse` ones last, and those states, named. By
# default they are the worst one, and `given` is FALSE.
read_severity <- function(worse, spec, call, reversed = NULL) {
  found <- order_of_severity(spec, reversed)
  given <- !is.null(worse)
  abort_if(length(found$order) == 1, "argument", call, c(
    "The model has one living state, so there is no worse one to move subjects to.",
    i = "Give {.fn phmm_assume} a {.arg delta} in the outcome's units, or call {.fn phmm_tipping}.
         For non-responder imputation, ask for {.val responder} with a {.arg rule}."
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

# Whether the user says that the later states are the good ones, or NULL. `better` says so if it
# is about the `outcome` that orders them, or about one of `sets` that holds an end of their scale.
# So do `worse` states at one end. An assumption may have been told earlier. If `better` ranks the
# states, this is that ranking.
stated_direction <- function(better, assume, spec, outcome, sets, call) {
  living <- spec$states[!spec$terminal]
  ranking <- if (length(better) > 1 && all(living %in% better)) intersect(better, living)
  ends <- (ranking %||% living)[c(1, length(living))]
  rise <- if (length(better) != 1) {
    -length(ranking)
  } else if (!is.null(outcome)) {
    (outcome == (spec$naming$outcome %||% 1)) * if (better == "higher") 1 else -1
  } else if (length(sets) == 1) {
    diff(ends %in% sets[[1]]) * if (better == "higher") 1 else -1
  }
  worse <- if (!is.null(assume$worse)) names(read_states(assume$worse, spec$states, "worse", call))
  said <- setdiff(sign(c(rise, -diff(ends %in% worse))), c(0, NA))
  is_apart <- !is.null(ranking) && !is.null(worse) && !ends[2] %in% worse
  abort_if(length(said) > 1 || is_apart, c("order", "argument"), call, c(
    "{.arg better} and {.arg worse} disagree about which end of the scale is good.",
    x = "{.arg better} makes {quoted_list(ends[2 - (rise > 0)])} the worst.",
    i = "{.arg better} is about the quantity that is compared: a share of worse states is better
         {.val lower}."
  ))
  ranking %||% if (length(said) == 1) said > 0 else assume$reversed
}
