# Whether a subject's effect on an ordinal scale is related to their first state, which the model
# rules out. It is when the illness ran its course before the first visit.

# If the model is right, the errors of predicting each visit from the earlier ones have a mean of
# zero whatever the first rating was.
warn_if_effect_starts_apart <- function(fit, call) {
  info <- fit_info(fit)
  spec <- info$spec
  data <- info$data
  has_effect <- is_on_scale(spec$parts$dynamics) && layer_count(spec, "dynamics") > class_count(
    spec
  )
  if (!has_effect || spec$informative || length(spec$tied_to_start) > 0) {
    return(invisible())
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
  if (isTRUE(sum(scores) > 3 * sqrt(sum(scores^2)))) {
    phmm_warn(c(
      "Subjects who start higher on the scale also tend higher afterwards, but the model has their
       effect unrelated to their first state. That shrinks its standard deviation and the odds
       ratios.",
      i = "Make a factor of the first rating, and add it both to {.arg initial} and to the formula
           of {.fn phmm_ordinal}."
    ), "start")
  }
}
