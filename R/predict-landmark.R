# What was known of some subjects at a landmark.

read_landmark <- function(landmark, info, call) {
  if (!is.null(landmark)) {
    refuse_if(length(landmark) != 1, landmark, "one time", call)
    predicted_steps(landmark, info, call, "landmark")
  }
}

# Marks the subjects who have a row by a step, and whose follow-up had not ended in a state by then.
is_at_risk <- function(spec, data, step, call) {
  is_known <- data$visits$step <= step
  subjects <- seq_along(data$subjects$group)
  ended <- data$visits$subject[is_known & is_ended(spec, data, call)]
  subjects %in% data$visits$subject[is_known] & !subjects %in% ended
}

# The data of those subjects, with a message about any others.
at_landmark <- function(spec, data, step, call) {
  if (is.null(step)) {
    return(data)
  }
  kept <- is_at_risk(spec, data, step, call)
  when <- phrase_of_step(data, step)
  abort_if(!any(kept), c("landmark", "argument"), call, c(
    "No subject has been seen and is still alive at the {.arg landmark}, {when}.",
    i = "Choose a time between a subject's first row and their death."
  ))
  if (!all(kept)) {
    phmm_inform(paste0(
      "Left out ", counted(sum(!kept), "subject"), " who had died by ", when, ", or had no row yet."
    ), "landmark")
  }
  known_until(spec, copied_data(data, as.integer(kept)), step)
}

# The rows up to a step. A subject who has none there gets an empty one, and is alive in it.
known_until <- function(spec, data, step) {
  visits <- data$visits
  watched <- watched_visits(spec, data, NULL)
  last <- last_marked(visits$step <= step, data)
  added <- last[visits$step[last] < step]
  visit <- sort(c(which(visits$step <= step), added))
  is_new <- duplicated(visit)
  count <- nrow(data$table)
  rows <- c(seq_len(count), visits$row[added])
  grown <- function(columns) lapply(columns, take_rows, rows)
  data$table <- as_table(grown(data$table), length(rows))
  if (!is.null(data$imputations)) data$imputations <- lapply(data$imputations, grown)
  data$visits <- lapply(visits, `[`, visit)
  data$visits$row[is_new] <- count + seq_along(added)
  data$visits$step[is_new] <- step
  data$outcomes <- select_outcomes(data$outcomes, visit)
  data <- without_records(data, which(is_new), spec)
  if (is.character(spec$exact)) {
    # Whether they were being watched is in the row that ends this gap, if there is one.
    data$table[[spec$exact]] <- replace(
      logical(length(rows)), data$visits$row, c(watched, FALSE)[visit + is_new]
    )
  }
  data$living <- if (any(spec$death) || !is.null(spec$prompted)) last_visits(data)
  data
}
