# The visits that subjects still in the trial missed, and whether their share varies.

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
