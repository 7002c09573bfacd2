# From the arguments of an estimate or a contrast to the draws of each scenario's results.

# A *posed* question has the `question`, its `scenarios`, the `pairs` of those to compare, any
# `bound` assumption with the sentences that state it, and the `cautions` that all this drew.
#
# `asked` has the arguments of phmm_contrast(). `grid` has deltas in place of the assumption's own.
pose_question <- function(info, asked, compare, call, grid = NULL) {
  assume <- check_assume(asked$assume, call)
  kept <- keeping_cautions({
    question <- new_question(info, asked$what, asked, call)
    question$whom <- read_whom(asked, info$spec, call)
    if (!compare && !is.null(question$quantity$sides)) {
      phmm_abort(
        c("{.val {question$what}} compares two arms.", i = "Ask for it in {.fn phmm_contrast}."),
        c("estimate", "argument"),
        call = call
      )
    }
    by <- asked$by %||% if (compare || !is.null(assume)) {
      compared_column(info, asked$newdata, call)
    } else {
      unless_set(info$data$columns$by, asked$newdata)
    }
    scenarios <- new_scenarios(info, asked$newdata, by, call)
    posed <- list(question = question, scenarios = scenarios)
    if (compare) posed$pairs <- pair_scenarios(scenarios$labels, asked$reference, info, call)
    warn_if_frozen(info, question, scenarios, call)
    warn_if_subjects_differ(info$spec, question, scenarios)
    if (compare) warn_of_contrast(info, question, by %||% names(asked$newdata), call)
    if (!is.null(assume)) {
      check_assumable(question, asked$newdata, call)
      is_ranked <- !is.null(question$ranks)
      scored <- if (!question$quantity$share || is_ranked) question$outcome
      if (is_ranked) scored <- scored %||% info$spec$naming$outcome %||% 1
      assume <- with_direction(assume, asked$better, scored, info$spec)
      posed$bound <- bind_assumption(assume, info, by, asked$reference, call, grid)
      last <- max(question$steps) - (question$quantity$duration && !is_ranked)
      posed$assumption <- describe_assumption(posed$bound, info, max(last, 0), call, is.null(grid))
    }
    posed
  })
  c(kept$value, kept["cautions"])
}

# The `keys` of one scenario's results, their `log_prior`, `notes`, and for each scenario its
# `results`: for each delta, the draws of the `values` and under an assumption their `centres`.
answer_question <- function(fit, posed, draws, call) {
  info <- fit_info(fit)
  question <- posed$question
  scenarios <- posed$scenarios
  count <- nrow(scenarios$values)
  cohort_for <- function(row) {
    new_cohort(info, scenarios$values[row, , drop = FALSE], question$parts, call)
  }
  # Scenarios set the same columns, so their cohorts are of one size.
  first <- cohort_for(1)
  draws <- affordable_draws(fit, posed, first, draws, call)
  assumed <- if (!is.null(posed$bound)) {
    rows <- assumed_rows(info, posed$bound, question, call)
    assumed_request(info, posed$bound, rows, rows$step %in% c(0, question$steps), call)
  }
  own_draws <- draws_for(question$whom, draws, info$spec)
  found <- lapply(seq_len(count), function(row) {
    cohort <- c(if (row == 1) first else cohort_for(row), list(draws = own_draws))
    if (!is.null(assumed)) {
      fields <- arm_assumption(posed$bound, row, info$settings$seed)
      cohort <- assumed_cohort(cohort, assumed, fields)
    }
    question$quantity$values(cohort, question)
  })
  results <- lapply(found, function(result) {
    values <- unname(result$values)
    if (is.null(assumed)) list(list(values = values)) else split_deltas(values, nrow(draws))
  })
  averaged <- setdiff(names(first$frame), names(scenarios$values))
  if (question$whom$typical) averaged <- setdiff(averaged, centre_columns(info$spec))
  available <- length(fit) * nrow(fit[[1]])
  notes <- c(
    question$notes, question$whom$note, describe_extrapolation(info, question),
    if (length(averaged) > 0) {
      paste0("Averaged over all the subjects' values of ", quoted_list(averaged), ".")
    },
    if (nrow(draws) < available) paste0("From ", nrow(draws), " of the ", available, " draws.")
  )
  list(
    keys = found[[1]]$keys, results = results, log_prior = log_prior(info$spec, draws),
    notes = notes, is_averaged = length(averaged) > 0
  )
}

# One `field` of some scenarios' results, side by side, at their first delta.
gather_results <- function(found, scenarios, field) {
  each <- lapply(found$results[scenarios], function(results) results[[1]][[field]])
  if (field == "values") do.call(cbind, each) else unlist(each)
}

affordable_draws <- function(fit, posed, cohort, draws, call) {
  size <- question_size(posed$question, cohort)
  remedy <- "Ask for fewer or earlier times or fewer {.arg draws}, or set covariates by
             {.arg newdata}."
  check_limit(size$tables, max_question_steps, "steps with their own transitions", remedy, call)
  scenarios <- nrow(posed$scenarios$values)
  products <- size$products * length(cohort$subjects) * scenarios
  products <- products * layer_count(cohort$spec, posed$question$parts)
  numbers <- size$numbers * scenarios
  if (!is.null(posed$bound)) {
    deltas <- max(lengths(posed$bound$deltas))
    data <- cohort$data
    rows <- if (is_continuous(data)) {
      steps <- assumed_steps(posed$question, data)
      4 * length(data$visits$step) + length(data$subjects$group) * (length(steps) + 8)
    } else {
      sum(pmax(last_steps(data), max(posed$question$steps)) + 1)
    }
    products <- products + layer_count(cohort$spec) * rows * (
      length(cohort$spec$states)^2 + 5 + deltas / 4
    )
    numbers <- 2 * deltas * numbers
    products <- max(products, 20 * numbers)
  }
  draws <- balanced_draws(fit, draws %||% round(min(max(400, 2e8 / products), 1e9)), call)
  check_limit(draws * numbers, max_numbers / 5, "numbers", remedy, call)
  # Below a few hundred draws, the time goes on coding the covariates at each step.
  least <- 300 * size$products * scenarios
  check_limit(max(draws * products, least), 1e10, "multiplications", remedy, call)
  some_draws(fit, draws, call)
}

# The draws of the `own` and the `other` side of the contrasts of two arms' results at one delta,
# and the `centres` of their differences.
pair_results <- function(own, other, question) {
  sides <- question$quantity$sides %||% function(own, other, ...) list(own = own, other = other)
  centres <- if (!is.null(own$centres)) sides(t(own$centres), t(other$centres), question)
  c(sides(own$values, other$values, question), list(centres = c(centres$own - centres$other)))
}

# Under an assumption, the estimates come from the averages without the bootstrap's weights.
with_centres <- function(summaries, centres) {
  if (length(centres) > 0) {
    summaries$estimate <- centres
    summaries$lower <- pmin(summaries$lower, centres)
    summaries$upper <- pmax(summaries$upper, centres)
  }
  summaries
}

new_estimate <- function(keys, summaries, values, about, class = NULL) {
  about$keys <- names(keys)
  colnames(values) <- result_names(keys, about)
  structure(
    cbind(keys, summaries, row.names = NULL),
    draws = values, about = about, class = c(class, "phmm_estimate", "data.frame")
  )
}

result_names <- function(table, about) {
  labels <- lapply(unname(as.list(table)[about$keys]), value_text)
  sprintf("%s[%s]", about$what, do.call(paste, c(labels, sep = ",")))
}
