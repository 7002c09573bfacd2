# Changes to the table that a trial will fit.

# The table with a column that has one of `values` for each subject. It keeps any label.
with_subject_column <- function(trial, name, values) {
  ids <- trial$table[[trial$columns$id]]
  visits <- trial$data$visits
  own <- values[visits$subject[match(ids, trial$data$table[[trial$columns$id]][visits$row])]]
  attr(own, "label") <- attr(trial$table[[name]], "label", exact = TRUE)
  trial$table[[name]] <- own
  trial
}

# The table with new times for its visits, which needs a column of numbers.
with_visit_times <- function(trial, times, call) {
  name <- trial$columns$time
  column <- structure(rep(NA_real_, nrow(trial$table)), label = attr(trial$table[[name]], "label"))
  column[trial$data$visits$row] <- times
  trial$table[[name]] <- column
  trial$unread <- which(is.na(column))
  replace(trial, "time", list(times))
}

baseline_rule <- "A trial is adjusted only for what was known at randomisation"

with_covariate <- function(trial, name, values, call) {
  # The fit checks the column again, as its formula uses it.
  check_covariate(name, trial$data, call, is_category = !anyNA(values))
  if (all(is.na(values))) abort_argument(values, name, "known for some subjects", call)
  if (anyNA(trial$data$table[[name]]) || anyNA(values)) with_filled(trial, name, values) else trial
}

# The trial with a column of each subject's `values`, none of them missing.
with_filled <- function(trial, name, values, noun = quoted_list(name)) {
  absent <- is.na(values)
  if (any(absent) && !all(absent)) {
    filled <- if (is.numeric(values)) "the mean of the others" else "a level of their own"
    trial$notes <- c(trial$notes, paste0(
      "Gave the ", counted(sum(absent), "subject"), " with no ", noun, " ", filled,
      ", which randomisation makes valid."
    ))
    if (is.numeric(values)) {
      values[absent] <- mean(values[!absent])
    } else {
      levels <- make.unique(c(levels(factor(values)), "missing"))
      values <- factor(ifelse(absent, levels[length(levels)], as.character(values)), levels)
    }
  }
  with_subject_column(trial, name, values)
}
