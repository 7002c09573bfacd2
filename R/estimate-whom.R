# Estimates for one class, or for a subject whose effects are zero, in place of the whole trial.

# The `class` and whether the subject is `typical`, with a `note` that says so.
read_whom <- function(asked, spec, call) {
  typical <- check_flag(asked$typical %||% FALSE, "typical", call)
  classes <- spec$parts$membership$columns
  idle <- c(
    typical = typical && length(effect_names(spec)) == 0,
    class = !is.null(asked$class) && is.null(classes)
  )
  check_none_idle(
    names(which(idle)), ", since the model has no such differences between subjects",
    "Remove it, or see {.code ?phmm_effects} and {.code ?phmm_classes}.", "argument", call
  )
  class <- if (!is.null(asked$class)) read_class(asked$class, classes, call)
  abort_if(!is.null(asked$assume) && (typical || !is.null(class)), c("assume", "argument"), call, c(
    "{.arg assume} follows each arm's own subjects, so {.arg typical} and {.arg class} cannot be
     set.",
    i = "Remove one of the two."
  ))
  list(class = class, typical = typical, note = describe_whom(class, typical, spec))
}

describe_whom <- function(class, typical, spec) {
  averaged <- c(
    if (is.null(class) && class_count(spec) > 1) "the classes",
    if (!typical && length(subject_effect_names(spec)) > 0) "the subjects' own effects"
  )
  c(
    if (!is.null(class)) paste0("For ", spec$parts$membership$columns[class], " alone."),
    if (typical) "For a subject and a centre whose effects are 0, and not for the whole trial.",
    if (length(averaged) > 0) paste0("Averaged over ", plain_list(averaged), ".")
  )
}

read_class <- function(class, classes, call) {
  found <- match_labels(class, classes)
  rule <- paste("one number, or one of", quoted_list(classes, 16))
  refuse_if(length(found) != 1 || is.na(found), class, rule, call)
  found
}

# The draws as they stand for those subjects.
draws_for <- function(whom, draws, spec) {
  cells <- spec$variables
  if (whom$typical) draws[, cells$part %in% effect_names(spec)] <- 0
  if (!is.null(whom$class)) {
    own <- cells$part == "membership"
    draws[, own] <- rep((cells$term == 0 & cells$column == whom$class)[own], each = nrow(draws))
  }
  draws
}
