# A trial's covariates, weights and clusters, each with one value for every subject.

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
  trial <- with_trial_weights(trial, trial$passed$weights, given$counts, call)
  left_out <- c(trial$dropped, trial$unread)
  if (length(left_out) > 0) trial$table <- trial$table[-left_out, , drop = FALSE]
  trial
}

# The sum of weights that are not counts means nothing, but would weigh the data against the prior.
with_trial_weights <- function(trial, name, counts, call) {
  check_column_names(name, "weights", call)
  weights <- subject_weights(list(weights = name), trial$data, call, required = TRUE)
  are_whole <- !is.null(weights) && all(weights == round(weights))
  counts <- check_flag(counts, "counts", call, optional = TRUE)
  is_wrong <- if (is.null(weights)) !is.null(counts) else isTRUE(counts) && !are_whole
  refuse_if(is_wrong, counts, "left out unless the `weights` are whole numbers", call)
  multiple <- sum(weights) / sum(weights^2)
  if (!isTRUE(abs(multiple - 1) > 1e-8) || (counts %||% look_like_counts(weights, trial$data))) {
    return(trial)
  }
  trial$notes <- c(trial$notes, paste0(
    "Multiplied the weights by ", number_text(multiple, 3), ", so that they add up to the ",
    "effective number of subjects.",
    if (are_whole && is.null(counts)) " If each is a number of subjects, give `counts = TRUE`."
  ))
  with_subject_column(trial, name, weights * multiple)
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
