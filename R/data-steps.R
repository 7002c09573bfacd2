# Rows at the steps that a model needs.
#
# Rows are lists of `subject`, `step`, `visit` (its index in the data, or NA if it has none) and
# `source` (the visit whose covariates hold there).

visit_rows <- function(data) {
  visit <- seq_along(data$visits$step)
  list(subject = data$visits$subject, step = data$visits$step, visit = visit, source = visit)
}

# A row at every step from the origin to each subject's `end`, which is not before their last visit.
step_rows <- function(data, end, call) {
  check_limit(
    sum(end + 1), max_rows, "rows, one for each subject and step",
    "Use a longer {.arg step}, a shorter {.arg horizon}, or fewer subjects at a time.", call
  )
  end <- as.integer(end)
  subject <- rep.int(seq_along(end), end + 1L)
  visit <- rep(NA_integer_, length(subject))
  at <- cumsum(c(1L, end + 1L))[data$visits$subject] + data$visits$step
  visit[at] <- seq_along(at)
  first <- c(0L, last_visits(data))[subject] + 1L
  source <- pmax(cummax(replace(integer(length(subject)), at, seq_along(at))), first)
  list(subject = subject, step = sequence(end + 1L, from = 0L), visit = visit, source = source)
}

# Whether each row is its subject's first.
first_rows <- function(rows) c(TRUE, diff(rows$subject) > 0)

# The rows, and one without a visit for each `subject` and `step` that they lack.
rows_with_steps <- function(rows, subject, step, data) {
  before <- find_rows(rows, subject, step) + 1L
  is_own <- c(0L, rows$subject)[before] == subject
  new <- !(is_own & c(0L, rows$step)[before] == step)
  if (any(new)) new[new] <- !duplicated(distinct_rows(list(subject[new], step[new])))
  if (!any(new)) {
    return(rows)
  }
  added <- list(subject = subject[new], step = step[new], visit = rep(NA_integer_, sum(new)))
  storage.mode(added$step) <- storage.mode(data$visits$step)
  first <- c(0L, last_visits(data))[added$subject] + 1L
  added$source <- pmax(c(0L, rows$source)[before[new]], first)
  order <- order(c(rows$subject, added$subject), c(rows$step, added$step))
  Map(function(own, more) c(own, more)[order], rows, added[names(rows)])
}

# The `subject` and `step` of a row for each subject at each of `steps`.
for_every_subject <- function(steps, data, call) {
  count <- length(data$subjects$group)
  check_limit(
    as.double(count) * length(steps), max_rows, "rows, one for each subject and time",
    "Ask for fewer {.arg times}, or fewer subjects at a time.", call
  )
  list(subject = rep(seq_len(count), each = length(steps)), step = rep(steps, count))
}

# The share of the grid's steps that have a row, up to each subject's last.
filled_share <- function(data) length(data$visits$step) / sum(axis_of(data)$possible_visits(data))

least_filled_share <- 0.08

is_sparse <- function(data) filled_share(data) < least_filled_share

# Rows by replicates: how many of the subject's earlier rows are marked.
marks_before <- function(marked, subject) {
  before <- matrix(cumsum(marked), nrow(marked)) - marked
  before - before[match(subject, subject), , drop = FALSE]
}
