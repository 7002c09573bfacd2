# The tests of the cautions in caution-posterior.R.

# Two states that are each rated more as the other than as themselves have the wrong names.
find_misnamed <- function(fit, limit, ...) {
  spec <- fit_info(fit)$spec
  naming <- spec$naming
  if (!isTRUE(naming$by_name) || is.null(spec$relabelling$naming)) {
    return(NULL)
  }
  part <- outcome_parts(spec)[[naming$outcome]]
  whole <- whole_parameters(spec, colMeans(fit[[1]]))
  for (copy in seq_len(part$copies)) {
    table <- whole[block_positions(part, "baseline", seq_along(part$start), copy)]
    chances <- matrix(table, length(spec$states))[, naming$levels, drop = FALSE]
    gains <- chances + t(chances) - outer(diag(chances), diag(chances), `+`)
    if (any(gains > limit$gain, na.rm = TRUE)) {
      pair <- sort(arrayInd(which.max(gains), dim(gains)))
      return(list(pair = spec$states[pair], states = spec$states, levels = part$columns))
    }
  }
}

# The main results are each arm's shares of the states at the end, and their differences from the
# first arm's.
find_prior_decides <- function(fit, call, limit) {
  info <- fit_info(fit)
  if (length(info$spec$states) == 1 || !any(has_outcome(info$data$outcomes))) {
    return(NULL)
  }
  draws <- some_draws(fit, 1000, call)
  results <- main_results(info, draws, call)
  found <- power_scale(results$values, whole_log_prior(info$spec, draws), length(fit), TRUE)
  moved <- found$sd * pmax(abs(found$shift), found$prior_share)
  # A firm prior leaves a narrow posterior, which a small change of its power hardly moves.
  is_own <- !is.null(info$prior$effects) || any(vapply(info$spec$parts, `[[`, NA, "given_prior"))
  if (is_own) moved <- moved / pmax(1 - found$highest_share, 0.02)
  decided <- which(found$flagged & moved > limit$shift)
  if (length(decided) > 0) {
    worst <- decided[which.max(moved[decided])]
    c(found[worst, ], result = results$labels()[worst])
  }
}

# Draws by results, and a function for their `labels`. A few subjects stand for the cohort.
main_results <- function(info, draws, call) {
  spec <- info$spec
  step <- well_followed_step(info$data)
  scenarios <- new_scenarios(info, NULL, arm_column(info, call), call)
  values <- lapply(seq_len(nrow(scenarios$values)), function(row) {
    cohort <- new_cohort(info, scenarios$values[row, , drop = FALSE], course_parts, call)
    steps <- if (cohort$timed) step else cohort$tables
    cohort <- thin_cohort(cohort, max(1, 100 %/% (1 + steps) %/% layer_count(spec, course_parts)))
    follow_cohort(c(cohort, list(draws = draws)), list(new_course()), 0, step)[[1]]
  })
  labels <- function() {
    arms <- as.character(scenarios$labels$group)
    when <- phrase_of_step(info$data, step)
    whose <- ifelse(arms == "all", "", paste(" for", arms))
    c(outer(
      paste("the share in state", encodeString(spec$states, quote = "\""), "at", when),
      c(whose, sprintf("%s, less that for %s", whose[-1], arms[1])), paste0
    ))
  }
  differences <- lapply(values[-1], `-`, values[[1]])
  list(values = do.call(cbind, c(values, differences)), labels = labels)
}

# If the classes start alike, what a subject's visits add to their chance of a class has the same
# mean whatever their first state was.
classes_start_apart <- function(fit, call, limit) {
  info <- fit_info(fit)
  spec <- info$spec
  data <- info$data
  if (is.null(spec$parts$membership) || !is.null(spec$parts$initial$class)) {
    return(NULL)
  }
  first <- first_marked(has_outcome(data$outcomes) & data$visits$step == 0, data)
  outcome <- data$outcomes[[spec$naming$outcome %||% 1]]
  start <- outcome$values[first]
  if (is.null(outcome$levels)) start <- start > stats::median(start, na.rm = TRUE)
  subjects <- data$visits$subject[first]
  chances <- infer_subjects(spec, data, some_draws(fit, 20, call), 1L, call)
  chances <- t(chances[seq_len(class_count(spec)), subjects, drop = FALSE])
  # Covariates of the class can be related to the first state too.
  rows <- rows_for_part(spec$parts$membership, data, visit_rows(data))
  frame <- covariate_frame(spec$parts$membership$uses, data, rows, call)[subjects, , drop = FALSE]
  others <- cbind(
    outer(data$subjects$group[subjects], seq_len(max(data$subjects$group)), `==`) + 0,
    if (length(frame) > 0) code_covariates(spec$parts$membership$coding, frame, call)
  )
  kept <- !is.na(start)
  sum(kept) > limit$count &&
    min(start_p_values(chances[kept, ], start[kept], others[kept, , drop = FALSE])) < limit$chance
}

# Score tests, one for each class and first value, with a correction for their number.
start_p_values <- function(chances, start, others) {
  decomposed <- qr(others)
  marks <- qr.resid(decomposed, outer(start, unique(start), `==`) + 0)
  chances <- qr.resid(decomposed, chances)
  z <- crossprod(marks, chances) / sqrt(crossprod(marks^2, chances^2) + 1e-8)
  2 * stats::pnorm(-abs(z)) * length(z)
}

# If the model is right, the errors of predicting each visit from the earlier ones have a mean of
# zero whatever the first rating was.
effect_starts_apart <- function(fit, call, limit) {
  info <- fit_info(fit)
  spec <- info$spec
  data <- info$data
  has_effect <- is_on_scale(spec$parts$dynamics) && moves_by_subject(spec)
  if (!has_effect || spec$informative || length(spec$tied_to_start) > 0) {
    return(NULL)
  }
  number <- spec$naming$outcome %||% 1
  rows <- fitting_rows(spec, data, call)
  drawn <- draw_ahead(fit, rows, integer(), 20, info$settings$seed, 1L, call)$outcomes[[number]]
  values <- data$outcomes[[number]]$values[rows$visit]
  seen <- which(!is.na(values) & !visit_knowledge(spec, data, call)$dead[rows$visit])
  subject <- rows$subject[seen]
  later <- which(duplicated(subject))
  first <- values[seen[match(subject, subject)]][later]
  errors <- (values - rowMeans(drawn, na.rm = TRUE))[seen[later]]
  # The fit has already matched the errors to the rating before.
  first <- qr.resid(qr(cbind(rep(1, length(later)), values[seen[later - 1]])), first)
  scores <- rowsum(first * errors, subject[later], na.rm = TRUE)
  isTRUE(sum(scores) > limit$errors * sqrt(sum(scores^2)))
}
