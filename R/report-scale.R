# The section of a report on an ordered scale: the arms compared on all its grades at once.

# The `prose` and the `plot`, or NULL for a model with no scale.
scale_results <- function(estimand) {
  info <- estimand$info
  of_states <- is_on_scale(info$spec$parts$dynamics)
  number <- Position(is_on_scale, outcome_parts(info$spec))
  if (!of_states && is.na(number)) {
    return(NULL)
  }
  last <- max(estimand$times)
  asked <- list(
    outcome = if (!of_states) names(info$data$outcomes)[number],
    better = scale_direction(estimand, if (!of_states) number)
  )
  tables <- lapply(list(list("win", times = last), list("benefit", horizon = last)), function(own) {
    result_prose(rlang::inject(report_contrast(estimand, !!!own, !!!asked)), estimand)
  })
  shares <- if (of_states) share_curves(estimand)
  list(
    prose = if (compares_arms(estimand)) do.call(c_prose, tables),
    plot = if (of_states) plot_stack(shares, info$data)
  )
}

# The good end of the states, or of the outcome with this `number`, if the user has told it.
scale_direction <- function(estimand, number) {
  if (all(number == (estimand$info$spec$naming$outcome %||% 1))) {
    if (!is.null(estimand$reversed)) c("lower", "higher")[1 + estimand$reversed]
  } else if (estimand$of_outcome && estimand$number == number) {
    estimand$better
  }
}
