# A trial's table, read once to find its origin, its arms and its schedule.
#
# A *trial* has the `table` to be fitted, with its `columns` and the `reading` arguments that it
# needs; the `data` as first read, and the `family`; each subject's arm in `arms`; each visit's
# `time`, as formulas will see it; the `origin`; the `schedule`; the arguments `passed` to the fit;
# and `notes` on what was inferred.

most_rated_numbers <- 10

read_trial <- function(given, passed, call) {
  reading <- passed[intersect(names(passed), reading_arguments)]
  # The fit reads the table again, and says then what it found.
  data <- suppressMessages(read_trial_visits(given, reading, call))
  trial <- list(
    data = data, table = data$table, family = given$family %||% unname(data$arguments$family),
    columns = data$columns[c("outcome", "id", "time")], reading = list(), passed = passed,
    arguments = replace(given, "data", list(data$table))
  )
  trial$arguments[names(trial$columns)] <- trial$columns
  trial$arguments$adjust <- detach_formula(given$adjust %||% ~1, names(data$table))
  trial <- with_trial_weights(trial, passed$weights, given$counts, call)
  trial <- with_trial_origin(with_trial_arms(trial, given, call), given, reading, call)
  with_trial_schedule(trial, given, reading, call)
}

# The sum of weights that are not counts means nothing, but would weigh the data against the prior.
with_trial_weights <- function(trial, name, counts, call) {
  check_column_names(name, "weights", call)
  check_weights(list(weights = name), trial$data, call)
  weights <- subject_weights(list(weights = name), trial$data, call)
  are_whole <- !is.null(weights) && all(weights == round(weights))
  counts <- check_flag(counts, "counts", call, optional = TRUE)
  is_wrong <- if (is.null(weights)) !is.null(counts) else isTRUE(counts) && !are_whole
  refuse_if(is_wrong, counts, "left out unless the `weights` are whole numbers", call)
  multiple <- sum(weights) / sum(weights^2)
  if (!isTRUE(abs(multiple - 1) > 1e-8) || (counts %||% look_like_counts(weights, trial$data))) {
    return(replace(trial, "data", list(counted_data(trial$data, name, call))))
  }
  trial$notes <- c(trial$notes, paste0(
    "Multiplied the weights by ", number_text(multiple, 3), ", so that they add up to the ",
    "effective number of subjects.",
    if (are_whole && is.null(counts)) " If each is a number of subjects, give `counts = TRUE`."
  ))
  with_subject_column(trial, name, weights * multiple)
}

read_trial_visits <- function(given, reading, call) {
  model <- given$model
  # The reader takes the arms for groups, and would ask for their column as `by`.
  if (is.data.frame(given$data)) find_named_columns(given$arm, "arm", given$data, given, call)
  # Rows before a numbered origin are dealt with later.
  if (is.numeric(reading$origin)) reading$origin <- NULL
  read <- function(family) {
    do.call(read_visits, quote = TRUE, c(
      list(given$data, given$outcome, given$id, given$time, given$arm), reading,
      list(
        family = family, censored = names(model$censored),
        reserved = c(all.vars(given$adjust), model$known, Filter(is.character, given$baseline)),
        deaths = unclass(model)[c("death", "known")], call = call
      )
    ))
  }
  family <- given$family %||% model$family
  if (!is.null(family) || inherits(given$data, "phmm_data")) {
    return(read(family))
  }
  read_rating_or_score(read, if (is.data.frame(given$data)) given$data[[given$outcome]], reading$na)
}

is_score <- function(x) {
  length(unique(x[!is.na(x)])) > most_rated_numbers || any(x != round(x), na.rm = TRUE)
}

# `read` takes a family. Unless the outcome's `values` are plain numbers without `codes` of a missed
# visit, they must be read before they can be judged.
read_rating_or_score <- function(read, values, codes) {
  if (all(is.numeric(values), !is.object(values), is.null(codes))) {
    return(read(if (is_score(values)) "gaussian" else "categorical"))
  }
  data <- tryCatch(read("categorical"), phmm_error_measurement = function(error) NULL)
  numbers <- if (!is.null(data) && !is.factor(values)) text_numbers(data$outcomes[[1]]$levels)
  are_numbers <- length(numbers) > 0 && !anyNA(numbers)
  if (is.null(data) || (are_numbers && is_score(numbers))) read("gaussian") else data
}

# The arms become a factor whose first level is the reference.
with_trial_arms <- function(trial, given, call) {
  groups <- trial$data$groups
  abort_if(length(groups) < 2, c("trial", "arm"), call, c(
    "A trial needs two arms or more, and {quoted_list(given$arm)} has only {quoted_list(groups)}.",
    i = "Name the column of the randomised arms in {.arg arm}, or use {.fn phmm_fit}."
  ))
  reference <- given$reference
  if (isTRUE(value_text(reference) %in% groups)) reference <- value_text(reference)
  number <- choose_reference(reference, groups, call)
  trial$arms <- factor(groups, c(groups[number], groups[-number]))[trial$data$subjects$group]
  with_subject_column(trial, given$arm, trial$arms)
}

with_trial_origin <- function(trial, given, reading, call) {
  data <- trial$data
  visits <- data$visits
  trial$time <- model_time(data, visits$subject, visits$step)
  if (data$grid$origin == "subject") {
    trial$time <- visits$step * data$grid$step
    trial$origin <- 0
    if (any(model_time(data, seq_along(trial$arms), 0) != 0)) {
      trial <- with_visit_times(trial, trial$time, call)
      trial$notes <- c(trial$notes, "Counted the time from each subject's first row.")
    }
    return(trial)
  }
  first <- min(trial$time)
  origin <- if (is.numeric(reading$origin)) reading$origin else find_origin(trial, given, call)
  if (!data$grid$kind %in% dated_kinds && origin != first) trial$reading$origin <- origin
  before <- unique(visits$row[trial$time < origin])
  trial$notes <- c(
    trial$notes,
    if (length(before) > 0) paste("Left out", counted(length(before), "row"), "before the origin."),
    if (is.null(reading$origin)) describe_origin(origin, first, time_title(data))
  )
  trial$dropped <- before
  replace(trial, "origin", origin)
}

# Nothing needs saying of an origin at time 0 that has rows. `first` is the earliest time.
describe_origin <- function(origin, first, name) {
  if (first > 0 && origin <= first) {
    paste0(
      "Took ", times_phrase(name, first), if (origin == first) " to be" else " to follow",
      " the baseline. If it ",
      if (origin == first) "came after randomisation" else "is the baseline",
      ", give `origin = ", number_text(if (origin == first) 0 else first), "`."
    )
  } else if (origin != 0) {
    paste0("Took ", times_phrase(name, origin), " to be the baseline. `origin` chooses another.")
  }
}

find_origin <- function(trial, given, call) {
  first <- min(trial$time)
  flagged <- trial$time[baseline_rows(trial$table)[trial$data$visits$row]]
  if (length(flagged) >= length(trial$arms) / 2) {
    return(stats::quantile(flagged, 0.9, type = 1, names = FALSE))
  }
  if (first <= 0) {
    early <- sort(unique(trial$time[trial$time <= 0]))
    attended <- tabulate(match(trial$time, early), length(early)) >= length(trial$arms) / 2
    return(max(first, early[attended | early == 0]))
  }
  is_baseline <- if (is.character(given$baseline)) {
    stated <- stated_baseline(trial, given$baseline, call)[trial$data$visits$subject]
    agree <- (stated == trial$data$outcomes[[1]]$values)[trial$time == first]
    isTRUE(mean(agree, na.rm = TRUE) > 0.99)
  } else {
    first <= 1 && is.null(given$baseline)
  }
  gap <- median_gap(trial$data) * trial$data$grid$step
  if (is_baseline) first else if (first <= 4 * gap) 0 else first - gap
}
