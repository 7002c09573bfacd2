# Subjects who are first seen after the origin are taken to be like anyone else at that time.

# If they were enrolled for the state that they were in, their first visits differ from the other
# visits at the same times. This is a score test of that on the ranks of the first outcome, within
# 20 periods, with a variance that allows for each subject's repeated visits.
warn_if_entry_selected <- function(spec, data, call) {
  values <- data$outcomes[[1]]$values
  living <- !is.na(values) & !is_ended(spec, data, call)
  first <- first_marked(living, data)
  first <- first[data$visits$step[first] > 0]
  if (length(first) < 20 || is_conditional(spec)) {
    return(invisible())
  }
  others <- other_visits(spec, data, living, first)
  visit <- c(first, others$visit)
  step <- c(data$visits$step[first], others$step)
  period <- findInterval(step, stats::quantile(step, 1:19 / 20, type = 1), left.open = TRUE)
  centred <- function(x) x - stats::ave(x, period)
  terms <- centred(as.double(seq_along(visit) <= length(first))) * centred(rank(values[visit]))
  scores <- rowsum(terms, data$visits$subject[visit])
  if (abs(sum(scores)) > 4 * sqrt(sum(scores^2)) + 1e-6) {
    phmm_warn(c(
      "{counted(length(first), 'subject')} were first seen after the origin, and their first
       {quoted_list(data$outcomes[[1]]$name)} is unlike what others had at the same times. If they
       were enrolled for the state that they were in, the estimates are biased: the model takes
       them to have been moving between states since the origin.",
      i = "To start each subject's chain at their first row, give {.code origin = \"subject\"}. The
           time column keeps its own scale in formulas and {.arg breaks}."
    ), "entry")
  }
}

# The `visit` and `step` of the living visits after the origin, but for the `first` ones. Exact
# histories are read at even times, since their own rows are moves.
other_visits <- function(spec, data, living, first) {
  if (!isTRUE(spec$exact)) {
    visit <- setdiff(which(living & data$visits$step > 0), first)
    return(list(visit = visit, step = data$visits$step[visit]))
  }
  visits_at(data, living, even_steps(max(data$visits$step), data, 41)[-1], exact = TRUE)
}
