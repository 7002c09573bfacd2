# What a fit's likelihood is the probability of. Scores of fits can be compared only if it is the
# same.

# A hash of the subjects, their weights and their records, and of whatever else the model predicts:
# missed visits, and the times of deaths and moves. The grid, the states and the covariates are no
# part of it.
observed_hash <- function(info, call) {
  data <- info$data
  spec <- info$spec
  text <- function(x) enc2utf8(paste(x, collapse = "\n"))
  visits <- data$visits
  outcomes <- lapply(data$outcomes, function(outcome) {
    seen <- which(!is.na(outcome$values))
    coded <- which(outcome$censored > 0)
    list(
      subjects = text(visits$subject[seen]), coded = text(visits$subject[coded]),
      values = text(outcome$levels[outcome$values[seen]] %||% outcome$values[seen]),
      is_density = isFALSE(family_of(outcome$family)$support$whole)
    )
  })
  known <- known_states(spec, data, call)
  dated <- spec$dated && any(visit_knowledge(spec, data, call)$dead)
  timed <- dated || has_exact_rows(spec$exact)
  rlang::hash(list(
    text(value_text(data$subjects$id)), text(weights_or_ones(spec, data, call)),
    unname(outcomes[order(vapply(outcomes, `[[`, "", "values"), method = "radix")]),
    text(visits$subject[which(known > 0)]), dated, has_exact_rows(spec$exact),
    # A chance of dying in one step is not on the scale of that in another, or of a density.
    if (timed) text(axis_of(data)$resolution(data)),
    if (spec$informative) text(c(axis_time(data, spec$scheduled %||% -1), spec$follow_up))
  ))
}
