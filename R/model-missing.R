# Where a model of missed visits leaves out something that plainly decides them. It would then
# explain that by the states, and bend them to do so.

# The visits that were due of subjects still in the trial: their `step`, the `source` of their
# covariates, and whether they were `missed`. A subject who is not seen again counts once.
visits_at_risk <- function(spec, data, call) {
  rows <- fitting_rows(spec, data, call)
  found <- row_attendance(spec, data, rows, call)
  again <- which(found$may_leave)[duplicated(rows$subject[found$may_leave])]
  at <- setdiff(which(rows$due), again)
  list(step = rows$step[at], source = rows$source[at], missed = !found$attended[at])
}

# The least and the greatest share `missed` in the classes of 20 or more, if they differ by more
# than chance does with the probability `alarm`. Otherwise NULL.
differing_rates <- function(missed, classes, alarm) {
  sizes <- c(rowsum(rep(1, length(missed)), classes))
  rates <- c(rowsum(as.double(missed), classes)) / sizes
  overall <- mean(missed)
  statistic <- sum(sizes * (rates - overall)^2) / (overall * (1 - overall))
  chance <- stats::pchisq(statistic, length(sizes) - 1, lower.tail = FALSE)
  if (sum(sizes >= 20) > 1 && isTRUE(chance < alarm)) range(rates[sizes >= 20])
}

warn_if_misses_unexplained <- function(spec, data, call) {
  if (!has_dropout(spec)) {
    return(invisible())
  }
  due <- visits_at_risk(spec, data, call)
  modelled <- covariate_names(spec, c("attendance", "dropout"))
  time <- data$columns$time
  rates <- if (!time %in% modelled) differing_rates(due$missed, due$step, 0.001)
  # A change in the states can itself move the rate a good way.
  if (isTRUE(diff(rates) > 0.3)) warn_of_rates(rates, time, "factor(%s)")
  columns <- c(
    covariate_names(spec, course_parts), if (!spec$parts$dropout$grouped) data$columns$by
  )
  for (name in setdiff(columns, c(modelled, time))) {
    values <- carried_column(name, data, call)[due$source]
    rates <- if (length(unique(values)) <= 6) differing_rates(due$missed, values, 0.001)
    if (!is.null(rates)) warn_of_rates(rates, name, "%s")
  }
}

warn_of_rates <- function(rates, name, term) {
  phmm_warn(c(
    "Subjects who are still in the trial miss from {sprintf('%.0f%%', 100 * rates[1])} to
     {sprintf('%.0f%%', 100 * rates[2])} of their visits, depending on {quoted_list(name)}.
     The model of missed visits leaves that out, so it puts the difference down to the states, which
     can bias every result.",
    i = "Add it, as in {.code missing = ~ {sprintf(term, name_as_code(name))}}."
  ), "missing")
}
