# Where a model of missed visits leaves out something that plainly decides them. It would then
# explain that by the states, and bend them to do so.

warn_if_misses_unexplained <- function(spec, data, call) {
  if (!has_dropout(spec)) {
    return(invisible())
  }
  rows <- fitting_rows(spec, data, call)
  found <- row_attendance(spec, data, rows, call)
  # A subject who is not seen again counts once.
  again <- which(found$may_leave)[duplicated(rows$subject[found$may_leave])]
  at <- setdiff(which(rows$due), again)
  missed <- !found$attended[at]
  modelled <- covariate_names(spec, c("attendance", "dropout"))
  if (!data$columns$time %in% modelled) {
    time <- axis_time(data, rows$step[at])
    warn_of_rates(missed, time, 0.3, data$columns$time, "factor(%s)")
  }
  columns <- setdiff(covariate_names(spec, course_parts), c(modelled, data$columns$time))
  for (name in unique(c(columns, if (!spec$parts$dropout$grouped) data$columns$by))) {
    values <- carried_column(name, data, call)[rows$source[at]]
    if (!name %in% modelled && length(unique(values)) <= 6) warn_of_rates(missed, values, 0, name)
  }
}

# Warns if the share `missed` differs between the `classes` by more than `least`, and beyond chance.
warn_of_rates <- function(missed, classes, least, name, term = "%s") {
  sizes <- c(rowsum(rep(1, length(missed)), classes))
  rates <- c(rowsum(as.double(missed), classes)) / sizes
  overall <- mean(missed)
  statistic <- sum(sizes * (rates - overall)^2) / (overall * (1 - overall))
  differs <- isTRUE(stats::pchisq(statistic, length(sizes) - 1, lower.tail = FALSE) < 0.001)
  if (length(sizes) > 1 && differs && any(sizes >= 20) && diff(range(rates[sizes >= 20])) > least) {
    phmm_warn(c(
      "Subjects who are still in the trial miss from {sprintf('%.0f%%', 100 * min(rates))} to
       {sprintf('%.0f%%', 100 * max(rates))} of their visits, depending on {quoted_list(name)}. The
       model of missed visits leaves that out, so it puts the difference down to the states, which
       can bias every result.",
      i = "Add it, as in {.code missing = ~ {sprintf(term, name_as_code(name))}}."
    ), "missing")
  }
}
