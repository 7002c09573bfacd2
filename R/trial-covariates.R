# A trial's baseline and its other covariates, each with one value for every subject.
#
# They add to a trial the name of the `baseline` covariate, and that of the column that is `given`
# as the outcome at the origin. Either may be NULL. A trial with no such outcome `lacks_origin`.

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
  if (!is.null(counts)) check_counts(counts, weights, are_whole, call)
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

check_counts <- function(counts, weights, are_whole, call) {
  if (is.null(weights) || (check_flag(counts, "counts", call) && !are_whole)) {
    abort_argument(counts, "counts", "left out unless the `weights` are whole numbers", call)
  }
}

check_clusters <- function(trial, column, call) {
  clusters <- subject_clusters(column, trial$data, call)
  counts <- tapply(clusters, trial$arms, function(own) length(unique(own)))
  if (any(counts < 2)) {
    phmm_abort(c(
      "Arm {quoted_list(names(counts)[counts < 2])} has one value of {quoted_list(column)}, so its
       effect cannot be told from that cluster's.",
      i = "Each arm needs two clusters or more."
    ), c("cluster", "covariate"), call = call)
  }
}

baseline_rule <- "A trial is adjusted only for what was known at randomisation"

with_covariate <- function(trial, name, values, call) {
  check_covariate(name, trial$data, call)
  if (all(is.na(values))) abort_argument(values, name, "known for some subjects", call)
  if (anyNA(trial$data$table[[name]]) || anyNA(values)) with_filled(trial, name, values) else trial
}

# A value that most subjects lack in their rows up to the origin, and have later, was found later.
check_known_at_origin <- function(trial, name, values, call) {
  subject <- trial$data$visits$subject
  is_early <- trial$time <= trial$origin
  met <- intersect(subject[is_early], which(!is.na(values)))
  late <- setdiff(met, subject[is_early & !is.na(covariate_column(name, trial$data, call))])
  if (length(late) > length(met) / 2) {
    phmm_abort(c(
      "{baseline_rule}, and {quoted_list(name)} was recorded only later.",
      x = "It is NA up to {times_phrase(time_title(trial$data), trial$origin)} for subject
           {quoted_ids(trial$data, late)}.",
      i = "Leave it out. If it was known then, put its value in those rows too."
    ), c("changing", "covariate"), call = call)
  }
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

# The outcome's codes for a missed visit hold for its baseline too.
baseline_column <- function(trial, name, call) {
  values <- subject_values(name, trial$data, baseline_rule, call)
  codes <- na_codes_for(trial$data$arguments$na, trial$columns$outcome)
  cells <- if (is.numeric(values)) values else clean_text(as.character(values))
  replace(values, is_coded(cells, code_forms(codes, trial$data$table[[name]])), NA)
}

# Each subject's value of a column as the outcome's values are coded, or NA if it has other values.
stated_baseline <- function(trial, column, call) {
  values <- baseline_column(trial, column, call)
  outcome <- trial$data$outcomes[[1]]
  if (is.null(outcome$levels)) {
    return(if (is.numeric(values)) values else NA)
  }
  for (labels in outcome[c("levels", "codes")]) {
    found <- match(category_keys(value_text(values)), category_keys(as.character(labels)))
    if (!anyNA(found[!is.na(values)])) {
      return(replace(found, is.na(values), NA))
    }
  }
  NA
}

# Each subject's outcome in their row at the origin. A change from baseline is zero there.
origin_outcomes <- function(trial) {
  outcome <- trial$data$outcomes[[1]]
  at_origin <- which(trial$time == trial$origin)
  first <- rep(NA_real_, length(trial$arms))
  first[trial$data$visits$subject[at_origin]] <- outcome$values[at_origin]
  is_change <- grepl("^(p?chg|change)", outcome$name, ignore.case = TRUE)
  if (all(is_change, is.null(outcome$levels), is.na(first))) first[] <- 0
  first
}

# `column` is the user's `baseline`, which may also be among the columns that are `adjusted` for. It
# is `copied` if it states the outcome at the origin, and is otherwise another measure.
with_baseline <- function(trial, column, adjusted, call) {
  first <- origin_outcomes(trial)
  is_copy <- function(name) {
    differences <- stated_baseline(trial, name, call) - first
    any(!is.na(differences)) && all(abs(differences) < 1e-8 * (1 + abs(first)), na.rm = TRUE)
  }
  column <- column %||% Find(is_copy, adjusted)
  if (is.character(column)) {
    stated <- stated_baseline(trial, column, call)
    if (is_copy(column) || all(is.na(first), !all(is.na(stated)))) {
      first <- ifelse(is.na(first), stated, first)
      trial$copied <- column
    }
  }
  if (is.null(column)) trial <- with_found_baseline(trial, first, call)
  trial <- with_given_column(trial, first, trial$copied)
  name <- trial$given
  if (is.character(column) && is.null(trial$copied)) {
    check_origin_is_baseline(trial, first, column, call)
    trial <- with_covariate(trial, column, baseline_column(trial, column, call), call)
    name <- column
  }
  if (!isFALSE(column) && length(unique(trial$table[[name %||% ""]])) > 1) trial$baseline <- name
  replace(trial, "lacks_origin", all(is.na(first)))
}

# The `first` outcomes take the place of a `column` of numbers that stated them.
with_given_column <- function(trial, first, column) {
  is_rating <- !is.null(trial$data$outcomes[[1]]$levels)
  if (all(is.na(first))) {
    if (!is_rating) {
      return(trial)
    }
    first[] <- 1.5
  }
  name <- if (!is_rating) column
  trial$given <- name %||% utils::tail(make.unique(c(names(trial$table), "baseline")), 1)
  with_filled(trial, trial$given, first, "baseline outcome")
}

# Time from each subject's first row is time from randomisation only if that row is the baseline.
check_origin_is_baseline <- function(trial, first, column, call) {
  if (trial$data$grid$origin == "subject" && length(unique(first[!is.na(first)])) > 1) {
    phmm_abort(c(
      "The time counts from each subject's first row, but {quoted_list(trial$columns$outcome)} there
       is not the baseline in {quoted_list(column)}.",
      i = "If those rows follow randomisation, give a column of the time since then as {.arg time}.
           If {quoted_list(column)} is another measure, put it in {.arg adjust}."
    ), c("trial", "baseline"), call = call)
  }
}

# With no `baseline` from the user, the `first` outcomes must look like one. Where visits are
# counted from a calendar date, few subjects have a row at the first of them.
with_found_baseline <- function(trial, first, call) {
  known <- sum(!is.na(first))
  if (known == 0) {
    trial$notes <- c(trial$notes, "Found no baseline outcome. `baseline` names a column of it.")
  } else if (known < length(first) / 2) {
    phmm_abort(c(
      "Only {known} of the {length(first)} subjects have {quoted_list(trial$columns$outcome)} at the
       origin, {times_phrase(time_title(trial$data), trial$origin)}.",
      i = "Give the time of randomisation as {.arg origin}, or {.code origin = \"subject\"} for each
           subject's first row. Or name a column in {.arg baseline}, or give it as {.code FALSE}."
    ), c("trial", "baseline"), call = call)
  }
  if (trial$origin > 0 && known > 10) warn_if_already_treated(trial, first)
  trial
}

warn_if_already_treated <- function(trial, first) {
  varies <- all(table(trial$arms[!is.na(first)]) > 1) && stats::var(first, na.rm = TRUE) > 0
  if (varies && stats::oneway.test(first ~ trial$arms, var.equal = TRUE)$p.value < 0.005) {
    phmm_warn(c(
      "The arms already differ at {times_phrase(time_title(trial$data), trial$origin)}, which was
       taken for the baseline: their means are
       {plain_list(number_text(tapply(first, trial$arms, mean, na.rm = TRUE), 3))}.",
      i = "If treatment had begun by then, give {.code origin = 0}."
    ), "baseline")
  }
}
