# With exactly observed moves: the stretches of time in which a subject was watched.

# `exact` is TRUE, FALSE or the name of a column.
has_exact_rows <- function(exact) !isFALSE(exact %||% FALSE)

# Marks the visits up to which the subject was watched from their row before.
watched_visits <- function(spec, data, call) {
  if (!is.character(spec$exact)) {
    return(rep(spec$exact, length(data$visits$step)))
  }
  later <- duplicated(data$visits$subject)
  later & flag_column(spec$exact, "exact", later, data, call, c(
    i = "Give TRUE where the subject was watched since their previous row, and FALSE at a visit."
  )) %in% TRUE
}

# The column that an `argument` names, as TRUE and FALSE at the visits. It can be NA where it is not
# `needed`.
flag_column <- function(name, argument, needed, data, call, remedy) {
  values <- covariate_column(name, data, call)
  words <- c(true = TRUE, false = FALSE, yes = TRUE, no = FALSE, y = TRUE, n = FALSE)
  flags <- match(values, 0:1) == 2
  if (is.factor(values)) flags <- words[fold_case(levels(values))][values]
  wrong <- which(is.na(flags) & needed)
  abort_if(length(wrong) > 0, c(argument, "column"), call, c(
    "Column {quoted_list(name)}, which {.arg {argument}} names, must be TRUE or FALSE.",
    x = "It has {quoted_list(unique(values[wrong]))} ({row_list(data$visits$row[wrong])}).", remedy
  ))
  unname(flags)
}

# Whether each subject was being watched just before a step, as their next visit says.
is_watched_at <- function(spec, data, subject, step, call) {
  before <- find_rows(data$visits, subject, step)
  is_visit <- c(0L, data$visits$subject)[before + 1] == subject &
    c(-1, data$visits$step)[before + 1] == step
  watched_visits(spec, data, call)[before + !is_visit] %in% TRUE
}

# Marks the rows that record nothing, but up to which a living subject was watched: for their moves,
# or for unplanned visits and a dated death.
watched_blanks <- function(spec, data, recorded, dead, call) {
  watched <- if (has_exact_rows(spec$exact)) {
    watched_visits(spec, data, call)
  } else if (!is.null(spec$prompted) && isTRUE(spec$dated)) {
    !is.na(flag_column(spec$prompted, "prompted", FALSE, data, call, NULL))
  }
  if (is.null(watched)) {
    return(integer())
  }
  which(!recorded & watched & dead[previous_marked(recorded, data$visits$subject)] %in% FALSE)
}

# Refuses a table with a row for each stay, whose first start or last end would be lost. It has a
# column that repeats the time of the row before, or of the row after.
check_not_episodes <- function(data, call) {
  as_times <- function(x) {
    if (is.numeric(unclass(x)) && is_plain_vector(x)) as.double(unclass(x))[data$visits$row]
  }
  times <- as_times(data$table[[data$columns$time]])
  later <- which(duplicated(data$visits$subject))
  is_other_end <- function(x, own, other, sign) {
    outer <- setdiff(seq_along(x), own)
    isTRUE(mean(x[own] == times[other]) > 0.9 && mean(sign * (x - times)[outer] > 0) > 0.9)
  }
  for (name in setdiff(names(data$table), unlist(data$columns))[length(later) >= 5]) {
    x <- if (!is.null(times)) as_times(data$table[[name]])
    if (is_other_end(x, later, later - 1L, -1)) abort_episodes(c(name, data$columns$time), call)
    if (is_other_end(x, later - 1L, later, 1)) abort_episodes(c(data$columns$time, name), call)
  }
}

abort_episodes <- function(ends, call) {
  phmm_abort(c(
    "Each row is a stay from {quoted_list(ends[1])} to {quoted_list(ends[2])}, and the model needs a
     row at both ends.",
    i = "Reshape the table with {.fn phmm_episodes}. Give it {.code start = {quoted_list(ends[1])}},
         {.code stop = {quoted_list(ends[2])}}, and the states as {.arg from} and {.arg to}."
  ), c("episodes", "exact"), call)
}
