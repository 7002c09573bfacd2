# Relabels the classes in each round of draws, and warns of classes that mislead.
#
# A fit's `class_labels` have a pivot for each set of classes that can swap on its own, the number
# of `draws` so far, and for each set the number that are `doubtful`.

relabel_classes <- function(runs, info, request, call) {
  if (is.null(info$spec$parts$dynamics$class)) {
    return(list(runs = runs))
  }
  labels <- info$class_labels
  asked <- list(model = request$model, pivots = labels$pivots, runs = unit_draws(runs, request))
  found <- call_core("relabel_classes", asked, call = call)
  list(runs = with_run_draws(runs, found$draws), labels = list(
    pivots = found$pivots, doubtful = (labels$doubtful %||% 0) + found$doubtful,
    draws = (labels$draws %||% 0) + as.double(request$settings$chains) * request$settings$draws
  ))
}

warn_if_classes_confused <- function(info) {
  labels <- info$class_labels
  share <- max(labels$doubtful / labels$draws, 0)
  if (isTRUE(labels$draws >= least_judged_draws) && share > most_doubt) {
    phmm_warn(c(
      "Two classes may be confused in about {sprintf('%.0f%%', 100 * share)} of draws, so what is
       shown for one is mixed with another's. Results that average over the classes still hold.",
      i = "The data hardly tell the classes apart. Use fewer: {.fn phmm_select} compares numbers."
    ), c("classes", "labels"))
  }
}

# For each subject (column): the chances of the classes, then two moments of each of their effects.
infer_subjects <- function(spec, data, draws, threads, call) {
  request <- checked_request(spec, data, fitting_rows(spec, data, call), call = call)
  found <- call_core("infer_subjects", with_draws(request, spec, draws), threads, call = call)
  matrix(found, ncol = length(data$subjects$group))
}

# If the classes start alike, what a subject's visits add to their chance of a class has the same
# mean whatever their first state was.
warn_if_classes_start_apart <- function(fit, call) {
  info <- fit_info(fit)
  spec <- info$spec
  data <- info$data
  if (is.null(spec$parts$membership) || !is.null(spec$parts$initial$class)) {
    return(invisible())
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
  others <- others[kept, , drop = FALSE]
  if (sum(kept) > 20 && min(start_p_values(chances[kept, ], start[kept], others)) < 1e-3) {
    phmm_warn(c(
      "The classes differ in their first state, but the model has them start alike. That biases the
       shares of the states over time.",
      i = "Give {.code initial = TRUE} in {.fn phmm_classes}."
    ), "classes")
  }
}

# Score tests, one for each class and first value, with a correction for their number.
start_p_values <- function(chances, start, others) {
  decomposed <- qr(others)
  marks <- qr.resid(decomposed, outer(start, unique(start), `==`) + 0)
  chances <- qr.resid(decomposed, chances)
  z <- crossprod(marks, chances) / sqrt(crossprod(marks^2, chances^2) + 1e-8)
  2 * stats::pnorm(-abs(z)) * length(z)
}
