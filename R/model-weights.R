# Subjects' weights: how many subjects each counts as.

# One for each subject, or NULL. New data may lack the column.
subject_weights <- function(spec, data, call, required = FALSE) {
  name <- spec$weights
  if (is.null(name) || !(required || name %in% names(data$table))) {
    return(NULL)
  }
  weights <- subject_values(name, data, "Each subject has one weight", call, "weights")
  wrong <- if (is.numeric(weights)) which(!(weights >= 0 & weights <= 1e9) %in% TRUE) else 1
  abort_if(length(wrong) > 0, "weights", call, c(
    "The weights in {quoted_list(name)} must be numbers from 0 to 1e9.",
    x = "Subject {quoted_ids(data, wrong[1])} has {quoted_list(weights[wrong[1]])}
         ({row_list(data$visits$row[data$visits$subject == wrong[1]])}).",
    i = "Give each subject such a weight, or remove the subject."
  ))
  weights
}

# The same, with ones for a fit that has none.
weights_or_ones <- function(spec, data, call) {
  subject_weights(spec, data, call) %||% rep(1, length(data$subjects$group))
}

check_weights <- function(spec, data, call) {
  weights <- subject_weights(spec, data, call, required = TRUE)
  empty <- if (!is.null(weights)) c(rowsum(weights, data$subjects$group)) == 0
  abort_if(any(empty), "weights", call, c(
    "The weights in {quoted_list(spec$weights)} are all zero.",
    x = if (!is.null(data$groups)) "That is so in group {quoted_list(data$groups[empty])}.",
    i = "Give some subjects a positive weight."
  ))
}

describe_weights <- function(spec, data, call) {
  weights <- subject_weights(spec, data, call)
  if (!is.null(weights)) {
    paste0(
      "Each subject counts as so many identical subjects as ", quoted_list(spec$weights), " says: ",
      counted(length(weights), "subject"), " as ", number_text(sum(weights), 6), "."
    )
  }
}
