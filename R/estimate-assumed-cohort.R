# The arms' subjects, followed under an assumption.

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
  is_held <- bound$strategy %in% c("copy_increments", "last_mean")
  wanted <- wanted | (is_held[rows$subject] & rows$step == bound$anchors[rows$subject])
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
  # A rule counts those who are taken for the worst as non-responders, whatever their outcome.
  strategies <- bound$strategy[subjects]
  if (bound$is_responder) strategies[strategies == "worst"] <- "mar"
  finite <- function(x) pmin(pmax(x, -1e100), 1e100)
  list(seed = seed + arm * 2^32, assumption = list(
    subjects = subjects, first_steps = bound$first[subjects],
    anchor_steps = bound$anchors[subjects], strategies = as.list(strategies),
    own_deltas = finite(bound$own_delta[subjects]), order = severity$order,
    better = if (severity$given) sum(!severity$order %in% severity$worse),
    deltas = finite(bound$deltas[[arm]]), outcome = bound$outcome, scalings = bound$scalings
  ))
}

# A cohort that follow_cohort() follows under an assumption. Its results have the draws of the
# weighted averages, then those of the plain averages, and the same again for each further delta.
#
# Where subjects differ in their covariates, the core averages what the model does not expect of
# them, and what it expects of all the subjects is added. The arm's `members` can also be asked to
# `complete` an outcome, which gives an array of draws by its descriptions by deltas.
assumed_cohort <- function(cohort, request, fields) {
  adjusted <- length(cohort$subjects) > 1
  deltas <- length(fields$assumption$deltas)
  members <- fields$assumption$subjects
  tally <- function(own, count) {
    completions <- cohort$completions %||% departure_draws
    draws <- if (cohort$apart) cohort$draws[rep(1, completions), , drop = FALSE] else cohort$draws
    asked <- c(with_draws(request, cohort$spec, draws), fields, own)
    threads <- check_threads(NULL, cohort$call)
    found <- call_core("assumed_tallies", asked, threads, call = cohort$call)
    array(found, c(nrow(draws), length(found) / nrow(draws) / count, count))
  }
  complete <- function(stops, outcome) {
    tally(count = deltas, list(
      stops = stops, absorbing = list(integer()), outcome = outcome, cumulative = FALSE,
      residuals = FALSE, apart = TRUE
    ))
  }
  follow <- function(courses, stops, cumulative, outcome) {
    found <- tally(count = (2 - cohort$apart) * deltas, list(
      stops = stops, absorbing = lapply(unname(courses), `[[`, "absorbing"), outcome = outcome,
      cumulative = cumulative, residuals = adjusted, apart = cohort$apart
    ))
    if (cohort$apart) found <- arm_departures(found, members, cohort$weights)
    if (adjusted) {
      found <- found + unlist(follow_cohort(cohort, courses, 0, stops, cumulative, outcome))
      measured <- !is.null(outcome) && is.null(cohort$data$outcomes[[outcome]]$levels)
      if (!measured && !cohort$apart) found[] <- pmin(pmax(found, 0), if (cumulative) Inf else 1)
    }
    matrix(aperm(found, c(1, 3, 2)), nrow(found) * dim(found)[3])
  }
  c(cohort, list(follow = follow, complete = complete, members = members, seed = fields$seed))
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
