test_that("every kind of part answers all that is asked of a part", {
  asked <- c(
    "blocks", "request", "constraints", "without_prior", "by_subject", "acts", "typical",
    "describe_prior", "prior_of", "subject", "labels", "methods", "title", "axes", "probabilities",
    "effect_ratio", "effect_target", "effect_rows", "nudge", "lower_bounds", "slot"
  )
  of_outcomes <- vapply(families(), function(family) family()$part, "")
  for (name in names(part_kinds())) {
    more <- if (name %in% of_outcomes) c("new", "location", "describe_states", "picture")
    optional <- c(
      "derived", "implied", "scale_moves", "shifted", "table", "fields", "is_costly",
      "is_near_normal", "suits_jumps", "without_gibbs", "between_rows"
    )
    # These have their leader's rows, and no effects of covariates.
    is_single <- name %in% c("shift", "smoothness", "stays", "lag")
    idle <- if (is_single || name %in% correlation_kinds) c(
      "by_subject", "acts", "typical", grep("^effect", asked, value = TRUE)
    )
    if (is_single) idle <- c(idle, "axes")
    if (name %in% c("stays", "lag")) more <- c("added_states", "proviso", "describe", "starts")
    if (name %in% correlation_kinds) more <- "new"
    expect_setequal(setdiff(names(kind_named(name)), optional), setdiff(c(asked, more), idle))
  }
})
