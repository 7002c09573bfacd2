# An assumption made concrete for a fit, and the arms' subjects followed under it.

check_assume <- function(assume, call) {
  is_wrong <- !is.null(assume) && !isFALSE(assume) && !inherits(assume, "phmm_assume")
  refuse_if(is_wrong, assume, "a result of phmm_assume()", call)
  if (!isFALSE(assume)) assume
}

is_assumable <- function(asked) {
  set <- c(asked$from, asked$newdata, asked$class)
  isTRUE(asked$what %in% quantities_that("assumable")) && length(set) == 0 && !isTRUE(asked$typical)
}

check_assumable <- function(question, newdata, call) {
  abort_if(!question$quantity$assumable, c("assume", "argument"), call, c(
    "{.val {question$what}} describes the model, and not what became of the trial's subjects, so
     {.arg assume} has no meaning for it.",
    i = "Ask for {.or {.val {quantities_that('assumable')}}}."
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
# is given. `by` is the column of the arms, and `compared` the reference of any contrast.
bind_assumption <- function(assume, info, by, compared, call, grid = NULL) {
  arms <- subject_arms(info, by, call)
  empty <- setdiff(levels(arms), arms)
  abort_if(length(empty) > 0, c("assume", "argument"), call, c(
    "{.arg assume} follows each arm's own subjects, and nobody began in {quoted_list(empty)}.",
    i = "Name the column of the randomised arms in {.arg by}."
  ))
  remedy <- "To give one arm a strategy, list its subjects in {.arg events}."
  check_not_by_arm(unclass(assume)[c("strategy", "worse")], levels(arms), remedy, call)
  bound <- c(subject_events(assume, info, call), list(
    arms = arms, by = by, tabled = !is.null(assume$events),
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
  shifts <- any(strategies == "worst", unlist(bound$deltas) != 0, !is.null(assume$worse))
  bound$severity <- if (shifts) {
    read_severity(assume$worse, info$spec, call, assume$reversed)
  } else {
    list(order = which(!info$spec$terminal), given = FALSE)
  }
  bound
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

# The `subject` and `step` of the rows that an assumption needs up to the step `end`: one at each
# event, and one just after it.
event_rows <- function(bound, data, end) {
  subject <- which(bound$first > 0 & bound$first <= end)
  first <- bound$first[subject]
  list(subject = rep(subject, 2), step = c(next_steps(first, data, -1L), first))
}

# The steps at which every subject's state is needed for a question.
assumed_steps <- function(question, data) {
  between <- if (question$quantity$of_course) axis_of(data)$course_steps(max(question$steps), data)
  c(question$steps, between)
}

assumed_rows <- function(info, bound, question, call) {
  data <- info$data
  steps <- assumed_steps(question, data)
  wanted <- Map(c, for_every_subject(steps, data, call), event_rows(bound, data, max(steps)))
  rows_at(info$spec, data, wanted, call, whole = TRUE)
}

# The request for all subjects at some `rows`, in their own arms and in the reference arm. Outcomes
# are drawn at those that are `wanted`.
assumed_request <- function(info, bound, rows, wanted, call) {
  data <- info$data
  spec <- info$spec
  request <- core_request(spec, data, rows, wanted, call)
  twins <- if (!is.null(bound$reference)) {
    value <- new_scenarios(info, NULL, bound$by, call)$values[bound$reference, , drop = FALSE]
    core_request(spec, with_values(data, value), rows, wanted, call)
  }
  c(request, list(reference = twins))
}

# The data with every subject given one value of a column.
with_values <- function(data, values) {
  if (identical(names(values), data$columns$by)) data$subjects$group[] <- as.integer(values[[1]])
  replace(data, "set", list(as.list(values)))
}

# The fields that follow one arm's subjects. Each arm has random numbers of its own.
arm_assumption <- function(bound, arm, seed) {
  subjects <- which(as.integer(bound$arms) == arm)
  severity <- bound$severity
  list(seed = seed + arm * 2^32, assumption = list(
    subjects = subjects, first_steps = bound$first[subjects],
    strategies = as.list(bound$strategy[subjects]), order = severity$order,
    better = if (severity$given) sum(!severity$order %in% severity$worse),
    multiples = exp(pmin(pmax(bound$deltas[[arm]], -300), 300))
  ))
}

# A cohort that follow_cohort() follows under an assumption. Its results have the draws of the
# weighted averages, then those of the plain averages, and the same again for each further delta.
#
# Where subjects differ in their covariates, the core averages what the model does not expect of
# them, and what it expects of all the subjects is added.
assumed_cohort <- function(cohort, request, fields) {
  adjusted <- length(cohort$subjects) > 1
  count <- (2 - cohort$apart) * length(fields$assumption$multiples)
  c(cohort, follow = function(courses, stops, cumulative, outcome) {
    tally <- list(
      stops = stops, absorbing = lapply(unname(courses), `[[`, "absorbing"), outcome = outcome,
      cumulative = cumulative, residuals = adjusted, apart = cohort$apart
    )
    completions <- cohort$completions %||% departure_draws
    draws <- if (cohort$apart) cohort$draws[rep(1, completions), , drop = FALSE] else cohort$draws
    asked <- c(with_draws(request, cohort$spec, draws), fields, tally)
    threads <- check_threads(NULL, cohort$call)
    found <- call_core("assumed_tallies", asked, threads, call = cohort$call)
    found <- array(found, c(nrow(draws), length(found) / nrow(draws) / count, count))
    if (cohort$apart) found <- arm_departures(found, fields$assumption$subjects, cohort$weights)
    if (adjusted) {
      found <- found + unlist(follow_cohort(cohort, courses, 0, stops, cumulative, outcome))
      measured <- !is.null(outcome) && is.null(cohort$data$outcomes[[outcome]]$levels)
      if (!measured && !cohort$apart) found[] <- pmin(pmax(found, 0), if (cumulative) Inf else 1)
    }
    matrix(aperm(found, c(1, 3, 2)), nrow(found) * count)
  })
}

# From draws by the results of each of an arm's `subjects` by deltas, to the rows of a cohort that
# is apart by results by deltas.
arm_departures <- function(found, subjects, weights) {
  weights[-subjects] <- 0
  simplify2array(higher = TRUE, lapply(seq_len(dim(found)[3]), function(delta) {
    own <- matrix(colMeans(found[, , delta, drop = FALSE]), length(subjects), byrow = TRUE)
    with_departures(own[match(seq_along(weights), subjects, 1), , drop = FALSE], weights)
  }))
}

# For each delta, the draws of the `values` and those of the `plain` averages.
split_deltas <- function(values, draws) {
  lapply(seq(0, nrow(values) - 1, by = 2 * draws), function(before) {
    lapply(list(values = 0, plain = draws), function(more) {
      values[before + more + seq_len(draws), , drop = FALSE]
    })
  })
}
