# Subjects' weights: how many subjects each counts as.

# One for each subject, or NULL. New data may lack the column.
subject_weights <- function(spec, data, call, required = FALSE) {
  name <- spec$weights
  if (is.null(name) || !(required || name %in% names(data$table))) {
    return(NULL)
  }
  values <- covariate_column(name, data, call)
  subject <- data$visits$subject
  stated <- which(!is.na(values))
  weights <- values[stated[match(seq_along(data$subjects$group), subject[stated])]]
  refuse <- function(wrong, rule, remedy) {
    phmm_abort(c(
      "The weights in {quoted_list(name)} must {rule}.",
      x = "Subject {quoted_ids(data, subject[wrong[1]])} has
           {quoted_list(unique(values[subject == subject[wrong[1]]]))}
           ({row_list(data$visits$row[subject == subject[wrong[1]]])}).",
      i = "{remedy}"
    ), "weights", call = call)
  }
  if (!is.numeric(values)) refuse(1, "be numbers", "Convert the column to numbers.")
  invalid <- which(!(weights >= 0 & weights <= 1e9)[subject] %in% TRUE)
  if (length(invalid) > 0) {
    refuse(invalid, "be from 0 to 1e9", "Give each subject such a weight, or remove the subject.")
  }
  varying <- which(values != weights[subject])
  if (length(varying) > 0) {
    refuse(varying, "be the same in all of a subject's rows", "Give each subject one weight.")
  }
  weights
}

# The same, with ones for a fit that has none.
weights_or_ones <- function(spec, data, call) {
  subject_weights(spec, data, call) %||% rep(1, length(data$subjects$group))
}

check_weights <- function(spec, data, call) {
  weights <- subject_weights(spec, data, call, required = TRUE)
  if (is.null(weights)) {
    return(invisible())
  }
  empty <- c(rowsum(weights, data$subjects$group)) == 0
  if (any(empty)) {
    phmm_abort(c(
      "The weights in {quoted_list(spec$weights)} are all zero.",
      x = if (!is.null(data$groups)) "That is so in group {quoted_list(data$groups[empty])}.",
      i = "Give some subjects a positive weight."
    ), "weights", call = call)
  }
  # The size of an unweighted sample that would give a mean as precisely.
  effective <- sum(weights)^2 / sum(weights^2)
  if (!look_like_counts(weights, data) && sum(weights) > 2 * effective) {
    phmm_warn(c(
      "The weights count {counted(length(weights), 'subject')} as {number_text(sum(weights), 4)}. If
       they are sampling weights, the data are worth about {round(effective)}, and the posterior is
       too narrow.",
      i = "Give {.code robust = TRUE} to {.fn phmm_estimate} and {.fn phmm_contrast}. For the
           parameters' own intervals, multiply the weights by
           {number_text(effective / sum(weights), 3)}."
    ), "weights")
  }
}

# Only histories of ratings on a grid are likely to repeat, and a table of them has some that do
# not.
look_like_counts <- function(weights, data) {
  are_ratings <- vapply(data$outcomes, function(outcome) !is.null(outcome$levels), NA)
  all(weights == round(weights)) && any(weights == 1) && all(are_ratings) && !is_continuous(data)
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
