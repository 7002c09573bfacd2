# What is looked at once a fit has its draws. Each finding is a warning, and is kept in the fit.

review_fit <- function(fit, call) {
  kept <- keeping_cautions({
    warn_if_unreliable(fit)
    warn_if_classes_confused(fit_info(fit))
    warn_if_nodes_too_few(fit_info(fit), most_quadrature_error[["sampled"]])
    if (has_converged(fit)) {
      warn_if_misnamed(fit)
      warn_if_classes_start_apart(fit, call)
      warn_if_effect_starts_apart(fit, call)
      warn_if_prior_decides(fit, call)
    }
  })
  attr(fit, "phmm")$run_cautions <- kept$cautions
  fit
}

# Two states that are each rated more as the other than as themselves have the wrong names.
warn_if_misnamed <- function(fit) {
  spec <- fit_info(fit)$spec
  naming <- spec$naming
  if (!isTRUE(naming$by_name) || is.null(spec$relabelling$naming)) {
    return(invisible())
  }
  part <- outcome_parts(spec)[[naming$outcome]]
  whole <- whole_parameters(spec, colMeans(fit[[1]]))
  for (copy in seq_len(part$copies)) {
    table <- whole[block_positions(part, "baseline", seq_along(part$start), copy)]
    chances <- matrix(table, length(spec$states))[, naming$levels, drop = FALSE]
    gains <- chances + t(chances) - outer(diag(chances), diag(chances), `+`)
    if (any(gains > 0.2, na.rm = TRUE)) {
      phmm_warn(c(
        "States {quoted_list(spec$states[sort(arrayInd(which.max(gains), dim(gains)))])} are each
         rated more often as the other than as themselves, so their names are the wrong way round in
         every result.",
        i = "Name the rows and columns of any matrix in the model or the prior. Without names, rows
             are in the order of the states, {quoted_list(spec$states, 12)}, and the columns of
             ratings in that of the levels, {quoted_list(part$columns, 12)}."
      ), "labels")
      return(invisible())
    }
  }
}

# The main results are each arm's shares of the states at the end, and their differences from the
# first arm's. The prior decides one if it is flagged, and moves it so far that a reader would see.
least_noticed_shift <- 0.05

warn_if_prior_decides <- function(fit, call) {
  info <- fit_info(fit)
  if (length(info$spec$states) == 1 || !any(has_outcome(info$data$outcomes))) {
    return(invisible())
  }
  draws <- some_draws(fit, 1000, call)
  results <- main_results(info, draws, call)
  found <- power_scale(results$values, log_prior(info$spec, draws), length(fit), TRUE)
  moved <- found$sd * pmax(abs(found$shift), found$prior_share)
  # A firm prior leaves a narrow posterior, which a small change of its power hardly moves.
  if (has_own_prior(info)) moved <- moved / pmax(1 - found$highest_share, 0.02)
  decided <- which(found$flagged & moved > least_noticed_shift)
  if (length(decided) > 0) {
    worst <- decided[which.max(moved[decided])]
    found <- found[worst, ]
    phmm_warn(c(
      "The prior, more than the data, decides {results$labels()[worst]}.",
      x = "It is {sprintf('%.0f%%', 100 * found$mean)}. The prior moves it by
           {sprintf('%.1f', abs(found$shift))} standard deviations, and supplies
           {sprintf('%.0f%%', 100 * found$prior_share)} of its precision.",
      i = "See {.fn phmm_influence} for the other results. Report this one under several priors, or
           simplify the model: merge rare levels, use fewer states, or rule out moves with
           {.arg allowed}."
    ), "prior")
  }
}

has_own_prior <- function(info) {
  !is.null(info$prior$effects) || any(vapply(info$spec$parts, `[[`, NA, "given_prior"))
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
    follow_cohort(c(cohort, list(draws = draws)), list(new_run()), 0, step)[[1]]
  })
  labels <- function() {
    arms <- as.character(scenarios$labels$group)
    when <- time_phrase(time_title(info$data), value_text(axis_time(info$data, step)))
    whose <- ifelse(arms == "all", "", paste(" for", arms))
    c(outer(
      paste("the share in state", encodeString(spec$states, quote = "\""), "at", when),
      c(whose, sprintf("%s, less that for %s", whose[-1], arms[1])), paste0
    ))
  }
  differences <- lapply(values[-1], `-`, values[[1]])
  list(values = do.call(cbind, c(values, differences)), labels = labels)
}

# The cohort with no more than `most` profiles, evenly spread over its subjects.
thin_cohort <- function(cohort, most) {
  if (length(cohort$subjects) > most) {
    kept <- findInterval((seq_len(most) - 0.5) / most, cumsum(cohort$shares)) + 1L
    cohort[c("subjects", "shares")] <- list(cohort$subjects[kept], rep(1 / most, most))
  }
  cohort
}
