# Which outcome has correlated residuals, and whether the model can have them.

correlation_kinds <- c("ar1", "unstructured")
most_unstructured_visits <- 50

check_correlation <- function(correlation, call) {
  if (is.list(correlation) && length(correlation) == 1) correlation <- unlist(correlation)
  is_valid <- is.character(correlation) && isTRUE(correlation %in% correlation_kinds)
  rule <- "\"ar1\" or \"unstructured\", for one outcome"
  refuse_if(!is.null(correlation) && !is_valid, correlation, rule, call)
  correlation
}

with_correlation <- function(spec, correlation, data, call) {
  if (is.null(correlation)) {
    return(spec)
  }
  name <- outcome_part_names(correlated_outcome(names(correlation), data, call))
  leader <- spec$parts[[name]]
  seen <- !is.na(data$outcomes[[leader$outcome]]$values)
  if (!is.null(leader$origin)) seen <- seen & data$visits$step > 0
  if (correlation == "unstructured") check_unstructured(spec, name, seen, data, call)
  kind <- unname(correlation)
  spec$parts$correlation <- rlang::inject(new_part(
    kind, "emission", !!!kind_named(kind)$new(leader, seen, data, call), !!!copies_of(leader),
    stem = "correlation", leader = name, outcome = leader$outcome, suffix = "", given_prior = FALSE
  ))
  spec
}

correlated_outcome <- function(name, data, call) {
  families <- data$arguments$family
  normal <- which(families == "gaussian" & names(data$outcomes) == (name %||% names(data$outcomes)))
  abort_if(length(normal) != 1, c("correlation", "model"), call, c(
    "{.arg correlation} is for one outcome of the {.val gaussian} family.",
    x = "The outcomes are {plain_list(paste0(names(data$outcomes), ' (', families, ')'), 12)}.",
    i = if (length(normal) > 1 || !is.null(name)) {
      "Name one that is, as in {.code correlation = c(score = \"ar1\")}."
    } else {
      "Change {.arg family}, or let subjects differ by {.code emission = ~ (1 | id)}."
    }
  ))
  unname(normal)
}

check_unstructured <- function(spec, name, seen, data, call) {
  living <- sum(!silent_rows(spec$parts[[name]]))
  visits <- length(unique(data$visits$step[seen]))
  class <- c("correlation", "model")
  abort_if(living > 1, class, call, c(
    "An {.val unstructured} correlation needs one living state, and the model has {living}.",
    i = "Give {.code correlation = \"ar1\"}, or one state besides any deaths in {.arg states}."
  ))
  abort_if(layer_count(spec, name) > 1, class, call, c(
    "An {.val unstructured} correlation already holds whatever {.code (1 | id)} would add.",
    i = "Remove that term from {.arg emission}, or give {.code correlation = \"ar1\"}."
  ))
  abort_if(!visits %in% seq_len(most_unstructured_visits), class, call, c(
    "An {.val unstructured} correlation takes 1 to {most_unstructured_visits} different times, and
     these visits have {visits}.",
    i = "Give {.code correlation = \"ar1\"}, or put the visits on their schedule with {.arg step}."
  ))
}
