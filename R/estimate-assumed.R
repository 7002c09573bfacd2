# An assumption made concrete for a fit.

is_assumable <- function(asked) {
  set <- c(asked$from, asked$newdata, asked$class)
  rlang::is_string(asked$what, quantities_that("assumable")) && length(set) == 0 &&
    !isTRUE(asked$typical) && !is_lifetime(asked)
}

check_assumable <- function(question, newdata, call) {
  abort_if(!question$quantity$assumable, c("assume", "argument"), call, c(
    "{.val {question$what}} describes the model, and not what became of the trial's subjects, so
     {.arg assume} has no meaning for it.",
    i = "Ask for {.or {.val {quantities_that('assumable')}}}."
  ))
  abort_if(question$is_lifetime, c("assume", "argument"), call, c(
    "{.arg assume} follows each arm's own subjects from visit to visit. A lifetime, a discount, a
     population's mortality and the values of moves need the model's own course.",
    i = "Remove {.arg assume}, or give a finite {.arg horizon} and values of the states alone."
  ))
  idle <- c("from", "newdata")[c(!is.null(question$from), !is.null(newdata))]
  abort_if(length(idle) > 0, c("assume", "argument"), call, c(
    "{.arg assume} follows each arm's own subjects from their own visits, so {.arg {idle}} cannot
     be set.",
    i = "Remove one of the two."
  ))
}

# Adds to each subject's events their `arms`, the number of the `reference` arm if it is needed, the
# `severity` of the states, and for each arm its `deltas`: the assumption's, unless a `grid` of them
# is given. They are added to the `outcome` of that number, if there is one. `by` is the column of
# the arms, and `compared` the reference of any contrast.
bind_assumption <- function(assume, info, by, compared, call, grid = NULL, question = NULL) {
  arms <- subject_arms(info, by, call)
  empty <- setdiff(levels(arms), arms)
  abort_if(length(empty) > 0, c("assume", "argument"), call, c(
    "{.arg assume} follows each arm's own subjects, and nobody began in {quoted_list(empty)}.",
    i = "Name the column of the randomised arms in {.arg by}."
  ))
  remedy <- "To give one arm a strategy, list its subjects in {.arg events}."
  check_not_by_arm(unclass(assume)[c("strategy", "worse")], levels(arms), remedy, call)
  bound <- c(subject_events(assume, info, call), list(
    arms = arms, by = by, tabled = !is.null(assume$events), assume = assume,
    is_responder = !is.null(question$rule),
    deltas = read_deltas(grid %||% assume$delta, levels(arms), call)
  ))
  strategies <- strategies_of(assume)
  is_wrong <- length(info$spec$states) == 1 && "reference_transitions" %in% strategies
  abort_if(is_wrong, c("assume", "argument"), call, c(
    "The model has one state, so {.val reference_transitions} would change nothing.",
    i = "Assume {.val jump_to_reference} or {.val copy_reference}."
  ))
  if (any(strategies %in% reference_strategies)) {
    named <- assume$reference %||% compared %||% info$trial$reference
    bound$reference <- assumed_reference(named, levels(arms), call)
    bound$is_guess <- is.null(named) && !is_control(levels(arms)[bound$reference])
    unchanged <- as.integer(arms) == bound$reference & bound$strategy %in% reference_strategies
    bound$strategy[unchanged] <- "mar"
  } else if (!is.null(assume$reference)) {
    choose_reference(assume$reference, levels(arms), call)
  }
  with_delta_scale(bound, info, question, call)
}

with_delta_scale <- function(bound, info, question, call) {
  assume <- bound$assume
  has_deltas <- any(c(unlist(bound$deltas), bound$own_delta) != 0)
  on_outcome <- delta_scale(assume, info$spec) == "outcome"
  if (on_outcome && has_deltas) bound$outcome <- shifted_outcome(info, question, call)
  is_worst <- any(strategies_of(assume) == "worst") && !bound$is_responder
  bound$severity <- if (is_worst || (!on_outcome && (has_deltas || !is.null(assume$worse)))) {
    read_severity(assume$worse, info$spec, call, assume$reversed)
  } else {
    list(order = order_of_severity(info$spec, assume$reversed)$order, given = FALSE)
  }
  bound$anchors <- anchor_steps(bound, info)
  bound$scalings <- lapply(unname(info$data$outcomes), function(outcome) {
    family <- family_of(outcome$family)
    if (is.null(family$ratio)) "added" else if (family$support$whole) "counted" else "multiplied"
  })
  bound
}

delta_scale <- function(assume, spec) {
  is_single <- sum(!spec$terminal) == 1 && is.null(assume$worse)
  assume$scale %||% if (is_single) "outcome" else "state"
}

# That of the question, or the first measurement of imputed data.
shifted_outcome <- function(info, question, call) {
  measured <- measured_outcomes(info$data)
  number <- if (is.null(question)) measured[1] else question$outcome
  abort_if(!isTRUE(number %in% measured), c("assume", "argument"), call, c(
    "A delta in the outcome's units needs a result that is about a measurement.",
    i = "Ask for the {.val mean} of one, or give {.code scale = \"state\"} in a model with several
         states."
  ))
  number
}

# For each subject, the last step before their event at which the outcomes have a mean.
anchor_steps <- function(bound, info) {
  steps <- pmax(next_steps(pmin(bound$first, info$spec$last_step + 1), info$data, -1L), 0)
  visits <- unlist(lapply(outcome_parts(info$spec), `[[`, "steps"))
  if (is.null(visits)) {
    return(steps)
  }
  visits <- sort(unique(c(0, visits)))
  visits[findInterval(steps, visits)]
}

# A list with the deltas of each arm.
read_deltas <- function(delta, arms, call) {
  if (is.null(names(delta))) {
    return(rep(list(delta %||% 0), length(arms)))
  }
  found <- match(names(delta), arms)
  found[is.na(found)] <- match(names(delta), sub("^.* = ", "", arms))[is.na(found)]
  rule <- paste("named by different arms, among", quoted_list(arms, 12))
  refuse_if(anyNA(found) || anyDuplicated(found), names(delta), rule, call, "delta")
  replace(rep(list(0), length(arms)), found, unname(as.list(delta)))
}

assumed_reference <- function(reference, arms, call) {
  abort_if(length(arms) < 2, c("assume", "argument"), call, c(
    "This strategy needs a reference arm, and the fit has one arm.",
    i = "Fit with {.arg by} or with the arm as a covariate, or name that covariate in {.arg by}."
  ))
  choose_reference(reference, arms, call)
}
