# A trial's covariates and clusters, each with one value for every subject.

with_trial_covariates <- function(trial, given, call) {
  data <- trial$data
  if (!is.null(given$cluster)) check_clusters(trial, given$cluster, call)
  columns <- setdiff(all.vars(given$adjust), c(unlist(trial$columns), given$arm, "id"))
  columns <- intersect(columns, names(data$table))
  trial <- with_baseline(trial, given$baseline, columns, call)
  for (name in setdiff(columns, trial$baseline)) {
    values <- subject_values(name, data, baseline_rule, call)
    check_known_at_origin(trial, name, values, call)
    trial <- with_covariate(trial, name, values, call)
  }
  left_out <- c(trial$dropped, trial$unread)
  if (length(left_out) > 0) trial$table <- trial$table[-left_out, , drop = FALSE]
  trial
}

check_clusters <- function(trial, column, call) {
  clusters <- subject_clusters(column, trial$data, call)
  counts <- tapply(clusters, trial$arms, function(own) length(unique(own)))
  abort_if(any(counts < 2), c("cluster", "covariate"), call, c(
    "Arm {quoted_list(names(counts)[counts < 2])} has one value of {quoted_list(column)}, so its
     effect cannot be told from that cluster's.",
    i = "Each arm needs two clusters or more."
  ))
}

# A value that most subjects lack in their rows up to the origin, and have later, was found later.
check_known_at_origin <- function(trial, name, values, call) {
  subject <- trial$data$visits$subject
  is_early <- trial$time <= trial$origin
  met <- intersect(subject[is_early], which(!is.na(values)))
  late <- setdiff(met, subject[is_early & !is.na(covariate_column(name, trial$data, call))])
  abort_if(length(late) > length(met) / 2, c("changing", "covariate"), call, c(
    "{baseline_rule}, and {quoted_list(name)} was recorded only later.",
    x = "It is NA up to {times_phrase(time_title(trial$data), trial$origin)} for subject
         {quoted_ids(trial$data, late)}.",
    i = "Leave it out. If it was known then, put its value in those rows too."
  ))
}
