# The cautions about the course of a disease: its memory, its ageing, and visits that it prompts.

course_cautions <- function() {
  list(
    new_caution(
      "prompted", "model", "Outcomes change more often after the shortest gaps (p below
       {limit$chance}), as when illness prompts visits.", find_prompted_visits,
      "After {quoted_list(level)}, {quoted_list(outcome)} goes {direction} more often when the next
       visit comes soon. Visits seem to be prompted by the patient's state, which the model
       ignores. That biases the rates, and can make arms differ that do not.",
      "Make a column that is TRUE at the visits that were not planned, and name it in
       {.code phmm_model(prompted = )}. Or keep only the planned visits.",
      list(chance = 0.001, short = 0.25, periods = 6)
    ),
    new_caution(
      c("spaced", "prompted"), "model", "Unplanned visits follow each other less closely than chance
       would have them (p below {limit$chance}).", find_spaced_prompts,
      "Only {counted(seen, 'unplanned visit')} came soon after another, where at least
       {number_text(expected, 2)} would by chance. An episode seems to prompt one visit, while the
       model takes them to go on for as long as it lasts. So it makes the stays too short.",
      "Give {.code on_entry = TRUE} in {.fn phmm_model}.", list(chance = 0.05, soon = 0.1)
    ),
    new_caution(
      c("lagged", "covariate"), "model", "A covariate of the moves repeats the outcome of the visit
       before, in {share_text(limit$share)} of the rows.", find_lagged_outcomes,
      "{quoted_list(name)} repeats {quoted_list(outcome)} at the visit before. The moves already
       depend on the last state, so this column acts as the one before that, and every estimate
       holds it fixed.",
      "Take it out of the formula. If the state before the last matters, give
       {.code phmm_ordinal(order = 2)}.", list(share = 0.95, least = 20)
    ),
    shape_caution("posterior"), shape_caution("maximum"), pace_caution("chains", "sampled"),
    pace_caution("maximum", "maximum"),
    new_caution(
      "breaks", "question", "Rates follow the time in steps, and a result goes on long after the
       last break.", find_stopped_time,
      "The rates follow {quoted_list(data$columns$time)} only up to the last break,
       {number_text(last, 7)}, and stay as they are after it. This result goes on far beyond.",
      "Fit without {.arg breaks}, so that the rates go on changing."
    )
  )
}

pace_caution <- function(stage, kind) {
  new_caution(
    "quadrature", stage, "Integrating rates over time errs by over {limit$error} in the
     log-likelihood.", function(info, limit, ...) isTRUE(info$pace_error > limit$error),
    "The rates could not be integrated over time accurately: the log-likelihood is off by
     {number_text(info$pace_error, 2)}. Do not report these numbers.",
    "A term in the time may jump, or grow without bound. Use a smooth one, or give {.arg breaks}.",
    list(error = most_pace_error[[kind]])
  )
}

shape_caution <- function(stage) {
  new_caution(
    c("stays", "bound"), stage, "The shape of a stay is within {limit$errors} standard deviations of
     what its phases can hold.", find_bounded_shapes,
    "The shape of a stay in {quoted_list(state)} reaches {number_text(bound, 3)}, the
     {if (is_high) 'most' else 'least'} that {count} phases can hold. It may lie beyond that.", c(
      is_high = "Give more {.arg phases} in {.fn phmm_model}, such as {min(2 * count, 20)}.",
      is_low = "Subjects may differ in their rates: try covariates, {.code (1 | id)} or
                {.fn phmm_classes}.",
      is_vague = "The data say little about this shape, so an exponential stay may do as well."
    ), list(errors = 2, distance = 0.01, vague = 0.25)
  )
}

find_bounded_shapes <- function(fit, limit, ...) {
  spec <- fit_info(fit)$spec
  part <- spec$parts$memory
  own <- which(spec$variables$part == "memory" & !is.null(part$stays))
  for_each(own, function(column) {
    logs <- log(draw_matrix(fit)[, column])
    spread <- max(stats::sd(logs), 0, na.rm = TRUE)
    state <- spec$variables$row[column]
    stay <- part$stays[[state]]
    distances <- abs(log(stay$range) - mean(logs))
    end <- which.min(distances)
    if (distances[end] < max(limit$errors * spread, limit$distance)) list(
      state = part$rows[state], bound = stay$range[end], count = stay$count, is_high = end == 2,
      is_low = end == 1, is_vague = spread > limit$vague
    )
  })
}

# If visits are made whatever the state has become, a shorter gap leaves less time for a change. So
# more changes after the shortest gaps speak of prompting. Gaps are compared among those that begin
# at the same level in the same period, which may both decide when the next visit is planned.
find_prompted_visits <- function(spec, data, call, limit, ...) {
  is_regular <- kind_of(spec$parts$dynamics)$probabilities && !is_sparse(data)
  if (any(!is.null(spec$prompted), isTRUE(spec$exact), is_regular)) {
    return(NULL)
  }
  outcome <- data$outcomes[[spec$naming$outcome %||% 1]]
  bands <- outcome_bands(outcome)
  values <- bands$code(outcome$values)
  seen <- which(!is.na(values) & visit_deaths(spec, data, call) == 0)
  pairs <- which(diff(data$visits$subject[seen]) == 0)
  pairs <- pairs[!watched_visits(spec, data, call)[seen[pairs + 1]]]
  if (length(pairs) == 0) {
    return(NULL)
  }
  before <- values[seen[pairs]]
  starts <- data$visits$step[seen[pairs]]
  periods <- ceiling(limit$periods * rank(starts) / length(starts))
  strata <- distinct_rows(list(before, periods))
  gaps <- data$visits$step[seen[pairs + 1]] - starts
  is_short <- stats::ave(gaps, strata, FUN = function(x) rank(x) / length(x)) <= limit$short
  changes <- sign(values[seen[pairs + 1]] - before)
  changes <- cbind(down = changes < 0, up = changes > 0)
  scores <- stratified_scores(is_short, changes + 0, strata, before)
  if (stats::pnorm(-max(scores)) * length(scores) < limit$chance) {
    at <- arrayInd(which.max(scores), dim(scores))
    list(
      outcome = outcome$name, level = bands$levels[sort(unique(before))[at[1]]],
      direction = c("to an earlier level", "to a later level")[at[2]]
    )
  }
}

# Mantel and Haenszel's standard scores for `marked` rows having each of the `events`, within each
# of some `sets` of `strata`. Half an event is added to each variance, since some events are rare.
stratified_scores <- function(marked, events, strata, sets) {
  centred <- marked - stats::ave(marked + 0, strata)
  shares <- (rowsum(events, strata) / tabulate(strata))[strata, , drop = FALSE]
  variances <- rowsum(centred^2 * shares * (1 - shares), sets)
  (rowsum(centred * events, sets) - 0.5) / sqrt(variances + 0.5)
}

# Whatever their rate depends on, visits of a Poisson process come just after another at their
# average rate or more. A wait is `soon` if it is a small share of the average.
find_spaced_prompts <- function(spec, data, call, limit, ...) {
  if (!isFALSE(spec$on_entry)) {
    return(NULL)
  }
  found <- read_prompts(spec, data, call)
  subject <- data$visits$subject[found$visits]
  steps <- data$visits$step[found$visits]
  rate <- length(steps) / spec$parts$prompts$exposure
  waits <- ifelse(duplicated(subject, fromLast = TRUE), c(diff(steps), 0), Inf)
  seen <- sum(waits < limit$soon / rate)
  expected <- rate * sum(pmin(waits, limit$soon / rate, found$end[subject] - steps))
  if (stats::ppois(seen, expected) < limit$chance) list(seen = seen, expected = expected)
}

find_lagged_outcomes <- function(spec, data, call, limit, ...) {
  later <- which(duplicated(data$visits$subject))
  columns <- setdiff(spec$parts$dynamics$uses, c(time_columns(data), data$columns$by))
  unlist(recursive = FALSE, lapply(unname(data$outcomes), function(outcome) {
    values <- outcome$values
    moved <- later[which(values[later] != values[later - 1])]
    texts <- value_text(outcome$levels[values[moved - 1]] %||% values[moved - 1])
    for_each(if (length(moved) >= limit$least) columns, function(name) {
      own <- covariate_column(name, data, call)
      is_same <- value_text(own[moved]) == texts | as.double(own[moved]) == values[moved - 1]
      is_changing <- any(own[later] != own[later - 1], na.rm = TRUE)
      if (is_changing && mean(is_same %in% TRUE) >= limit$share) {
        list(name = name, outcome = outcome$name)
      }
    })
  }))
}

# With `breaks`, a number that follows the time stops at the last one.
find_stopped_time <- function(info, data, question, ...) {
  part <- info$spec$parts$dynamics
  written <- formula_variables(c(dynamics_of(info$model)$formula))
  numbers <- if (!is.null(part$coding)) setdiff(written, factor_columns(part$coding))
  if (!data$columns$time %in% numbers || is.null(part$periods) || !"dynamics" %in% question$parts) {
    return(NULL)
  }
  end <- max(question$steps) + max(0, question$spans)
  last <- max(part$periods)
  times <- model_time(data, seq_along(data$subjects$group), end)
  if (stats::median(times) > last + max(diff(part$periods))) list(last = last)
}
