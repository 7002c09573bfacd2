# Unplanned visits: which rows they are, and the time in which one would have been recorded.

# The unplanned `visits`, and for each subject the steps at which their time at risk has its `start`
# and its `end`. A subject's first row and their death are never unplanned visits. A
# row with no flag comes after they left, though a registry may still say whether they are alive.
read_prompts <- function(spec, data, call) {
  knowledge <- visit_knowledge(spec, data, call)
  subject <- data$visits$subject
  needed <- duplicated(subject) & has_outcome(data$outcomes) & !knowledge$dead
  flags <- flag_column(spec$prompted, "prompted", needed, data, call, c(
    i = "Give TRUE at a visit that was not planned, and FALSE at any other."
  ))
  deaths <- first_marked(knowledge$dead, data)
  watched <- !is.na(flags) & (!knowledge$dead | seq_along(subject) %in% deaths)
  # Where no death has a flag, NA says nothing of whether its subject had left.
  is_first <- !duplicated(subject)
  if (all(is.na(flags[deaths]))) watched[deaths] <- c(FALSE, watched | is_first)[deaths]
  watched[first_marked(knowledge$recorded, data)] <- TRUE
  watched[data$hidden] <- FALSE
  watched[data$living] <- TRUE
  list(
    visits = which(flags %in% TRUE & !is_first & !knowledge$dead),
    start = data$visits$step[first_marked(watched | !duplicated(subject, fromLast = TRUE), data)],
    end = pmin(subject_steps(which(watched), data), data$subjects$watched_until %||% Inf)
  )
}

# The data without the outcomes of unplanned visits, which say nothing of a schedule.
planned_data <- function(spec, data, call) {
  if (is.null(spec$prompted)) data else without_records(data, read_prompts(spec, data, call)$visits)
}

# The step up to which an unplanned visit of each subject would have been recorded, or -1.
followed_steps <- function(spec, data, call) {
  if (is.null(spec$prompted)) -1L else read_prompts(spec, data, call)$end
}

describe_prompts <- function(spec, model, data, call) {
  if (is.null(spec$prompted)) {
    return(NULL)
  }
  found <- read_prompts(spec, data, call)
  ends <- find_rows(data$visits, seq_along(found$end), found$end)[found$end > found$start]
  is_stated <- has_record(data$outcomes) | (known_states(spec, data, call) %||% 0L) > 0
  blank <- sum(!is_stated[ends])
  c(
    paste0(
      "Took the ", counted(length(found$visits), "unplanned visit"), " to be all that were made ",
      "between each subject's first row and their last."
    ),
    if (blank > 0) {
      paste0(
        "The last row of ", counted(blank, "subject"), " records nothing, and was taken to say ",
        "that they were still followed. If they had left by then, make ",
        quoted_list(spec$prompted), " NA in such rows."
      )
    },
    if (spec$on_entry && is.null(model$on_entry)) {
      paste(
        "Took it that entering a state may prompt a visit at once, which fits the data better.",
        "`on_entry = FALSE` in phmm_model() changes that."
      )
    }
  )
}
