# Subjects' weights: how many subjects each counts as.

# One for each subject, or NULL. New data may lack the column.
subject_weights <- function(spec, data, call, required = FALSE) {
  name <- spec$weights
  if (is.null(name) || !(required || name %in% names(data$table))) {
    return(NULL)
  }
  cells <- covariate_cells(name, data, call)
  check_cells(
    cells, is.na(text_numbers(cells$text))[cells$values], "has text among its weights",
    "Give each subject a number, and make the column plain numbers.", "weights", call
  )
  weights <- subject_values(name, data, "Each subject has one weight", call, "weights")
  if (is.factor(weights)) weights <- text_numbers(levels(weights))[weights]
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

without_weights <- function(spec) replace(spec, "weights", list(NULL))

check_weights <- function(spec, data, call) {
  weights <- subject_weights(spec, data, call, required = TRUE)
  # Beside whole weights, 999 may be a count.
  if (any(weights %% 1 != 0)) {
    cells <- list(name = spec$weights, rows = data$visits$row)
    check_no_far_codes(cells, weights[data$visits$subject], data$arguments, call)
  }
  empty <- if (!is.null(weights)) c(rowsum(weights, data$subjects$group)) == 0
  abort_if(any(empty), "weights", call, c(
    "The weights in {quoted_list(spec$weights)} are all zero.",
    x = if (!is.null(data$groups)) "That is so in group {quoted_list(data$groups[empty])}.",
    i = "Give some subjects a positive weight."
  ))
}

describe_weights <- function(spec, data, call) {
  weights <- subject_weights(spec, data, call)
  data$copied$note %||% if (!is.null(weights)) {
    paste0(
      "Each subject counts as so many identical subjects as ", quoted_list(spec$weights), " says: ",
      counted(length(weights), "subject"), " as ", number_text(sum(weights), 6), "."
    )
  }
}

# Copies are made only up to so many visits: fewer to set up a model, whose defaults then hardly
# matter, than to answer a question.
most_copied_visits <- c(model = 1e5, question = 5e5)

# The weights if they are whole, and not all 1; or NULL.
whole_weights <- function(spec, data, call) {
  weights <- subject_weights(spec, data, call)
  if (any(weights != 1) && all(weights == round(weights))) weights
}

# The data with so many `copies` of each subject, who share their id and their rows of the table.
# The ids of those with none are kept as `absent`.
copied_data <- function(data, copies) {
  data$absent <- c(data$absent, value_text(take_values(data$subjects$id, which(copies == 0))))
  subject <- rep(seq_along(copies), copies)
  sizes <- tabulate(data$visits$subject, length(copies))
  visit <- sequence(sizes[subject], (cumsum(sizes) - sizes + 1L)[subject])
  data$visits <- lapply(data$visits, `[`, visit)
  data$visits$subject <- rep(seq_along(subject), sizes[subject])
  data$outcomes <- select_outcomes(data$outcomes, visit)
  data$subjects <- lapply(data$subjects, take_values, subject)
  if (!is.null(data$living)) data$living <- which(visit %in% data$living)
  data$grid$clock <- data$grid$clock[subject]
  data
}

can_copy <- function(copies, data, purpose) {
  !is.null(copies) && sum(copies[data$visits$subject]) <= most_copied_visits[[purpose]]
}

# The data from which a model is set up. A subject with no weight stays, since they must be coded.
counted_data <- function(data, column, call) {
  copies <- whole_weights(list(weights = column), data, call)
  if (can_copy(copies, data, "model")) copied_data(data, pmax(copies, 1)) else data
}
