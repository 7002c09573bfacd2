# The quantities on an outcome's own scale: its mean, the change in that, and the share at each
# level.

ask_outcome <- function(question, info, given, call) {
  number <- choose_outcome(given$outcome, info$data, call)
  outcome <- info$data$outcomes[[number]]
  check_outcome_steps(outcome_parts(info$spec)[number], question$steps, info$data, call)
  question$outcome <- number
  question$subject <- outcome_titles(info$data)[[number]]
  question$parts <- c(course_parts, outcome_part_names(number))
  question$levels <- outcome$levels
  question
}

ask_rating <- function(question, info, given, call) {
  question <- ask_outcome(question, info, given, call)
  abort_if(is.null(question$levels), "estimate", call, c(
    "{.val rating} needs a categorical outcome, and {quoted_list(question$subject)} is measured.",
    i = "Ask for its {.val mean} or {.val change}, or choose another {.arg outcome}."
  ))
  question
}

ask_mean <- function(question, info, given, call) {
  question <- ask_outcome(question, info, given, call)
  spec <- info$spec
  if (!is.null(question$levels)) {
    possible <- outcome_parts(spec)[[question$outcome]]$possible
    living <- colSums(possible[!spec$terminal, , drop = FALSE]) > 0
    question <- score_levels(question, info$data, living)
  }
  if (any(spec$terminal)) {
    question$notes <- c(question$notes, paste(
      "Each mean is among the subjects who are alive then, so read it beside the share in",
      paste0(quoted_list(spec$states[spec$terminal]), "."),
      "Where deaths differ, the survivors differ too."
    ))
  }
  question
}

# A level counts as its own number, or else as its position. Those that only the dead are given have
# no score.
score_levels <- function(question, data, living) {
  outcome <- data$outcomes[[question$outcome]]
  levels <- outcome$levels[living]
  scores <- text_numbers(levels)
  if (anyNA(scores)) {
    scores <- text_numbers(outcome$codes[living])
    if (length(scores) == 0 || anyNA(scores)) {
      scores <- seq_along(levels)
      if (!has_given_levels(data, outcome$name)) question$numbered <- levels
    }
    meanings <- paste(encodeString(levels, quote = "\""), "as", number_text(scores))
    question$notes <- paste0("The mean counts ", plain_list(meanings, 12), ".")
  }
  c(question, list(living = living, scores = scores))
}

described_outcome <- function(cohort, question, steps) {
  follow_cohort(cohort, list(new_course()), 0, steps, outcome = question$outcome)
}

rating_values <- function(cohort, question) {
  list(
    keys = cross_keys(time = question$times, level = question$levels),
    values = do.call(cbind, described_outcome(cohort, question, question$steps))
  )
}

mean_values <- function(cohort, question, steps = question$steps) {
  keys <- cross_keys(time = question$times)
  name <- outcome_part_names(question$outcome)
  if (is.null(cohort$follow) && !cohort$apart && has_linear_mean(cohort$spec, name)) {
    return(list(keys = keys, values = linear_means(cohort, name, steps)))
  }
  means <- lapply(described_outcome(cohort, question, steps), function(found) {
    if (is.null(question$levels)) {
      return(found[, 2] / found[, 1])
    }
    found <- found[, question$living, drop = FALSE]
    c(found %*% question$scores) / rowSums(found)
  })
  list(keys = keys, values = do.call(cbind, means))
}

has_linear_mean <- function(spec, name) {
  part <- spec$parts[[name]]
  is_additive <- part$kind == "measured" && is.null(family_of(part$family)$ratio)
  is_shifted <- any(lengths(lapply(with_followers(spec, name), `[[`, "adds")) > 0)
  length(spec$states) == 1 && is_additive && !is_shifted && !part$grouped && !is.null(part$coding)
}

# The mean over the subjects is then the mean at their average covariates.
linear_means <- function(cohort, name, steps) {
  contexts <- cohort_contexts(cohort, name, profile_rows(cohort, steps))[[name]]
  average <- function(x) {
    rowsum(x * rep(cohort$shares, each = length(steps)), rep_len(seq_along(steps), NROW(x)))
  }
  cells <- cohort$spec$variables
  own <- cohort$draws[, cells$part == name & cells$column == 1 & cells$copy == 1, drop = FALSE]
  means <- tcrossprod(own, cbind(1, average(t(contexts$covariates)[contexts$of, , drop = FALSE])))
  given <- if (!is.null(contexts$given)) c(average(contexts$given[contexts$of]))
  means[, !is.na(given)] <- rep(given[!is.na(given)], each = nrow(means))
  means
}

change_values <- function(cohort, question) {
  steps <- union(0L, question$steps)
  found <- mean_values(cohort, question, steps)
  found$values <- found$values[, match(question$steps, steps), drop = FALSE] - found$values[, 1]
  found
}
