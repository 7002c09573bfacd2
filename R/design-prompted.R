# Unplanned visits: which rows they are, and the time in which one would have been recorded.

# The unplanned `visits`, and for each subject the steps at which their time at risk has its `start`
# and its `end`. A subject's first row and their death are never unplanned visits.
read_prompts <- function(spec, data, call) {
  knowledge <- visit_knowledge(spec, data, call)
  subject <- data$visits$subject
  needed <- duplicated(subject) & has_outcome(data$outcomes) & !knowledge$dead
  flags <- flag_column(spec$prompted, "prompted", needed, data, call, c(
    i = "Give TRUE at a visit that was not planned, and FALSE at any other."
  ))
  is_later_death <- knowledge$dead & !seq_along(subject) %in% first_marked(knowledge$dead, data)
  watched <- (knowledge$recorded | !is.na(flags)) & !is_later_death
  watched[data$hidden] <- FALSE
  watched[data$living] <- TRUE
  list(
    visits = which(flags %in% TRUE & duplicated(subject) & !knowledge$dead),
    start = data$visits$step[first_marked(watched | !duplicated(subject, fromLast = TRUE), data)],
    end = subject_steps(which(watched), data)
  )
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
  blank <- sum(!visit_knowledge(spec, data, call)$recorded[ends])
  c(
    paste0(
      "Took the ", counted(length(found$visits), "unplanned visit"), " to be all that were made ",
      "between each subject's first row and their last."
    ),
    if (blank > 0) {
      paste0(
        "The last row of ", counted(blank, "subject"), " records nothing. If they had left by ",
        "then, make ", quoted_list(spec$prompted), " NA in such rows."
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
