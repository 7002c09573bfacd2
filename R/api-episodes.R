#' Visits from a table of event times
#'
#' Turns an event history into the table that [phmm_fit()] reads: a row at each subject's start, at
#' each move, and at the end of their follow-up. Fit it with `phmm_rates(exact = TRUE)`.
#'
#' | your table has | give |
#' |---|---|
#' | a row for each stay | `start`, `stop`, `from` and `to` |
#' | a row for each move that could happen, as in mstate | those, and `status` |
#' | a row for each subject, with a time and a status for each event | several `stop` and `to` |
#' | a row for each subject and kind of event | `stop`, the kind as `to`, and `status` |
#'
#' A stay ends with no move if `to` is `NA` or repeats `from`. So it does if `to` is `0`, `FALSE` or
#' `"censored"` and no stay starts in a state of that name. Two moves at one time are both kept.
#'
#' @param data A data frame.
#' @param id Name of the column of subjects.
#' @param start Name of the column of the times at which the stays start, or one time for everybody.
#'   By default it is 0.
#' @param stop Name of the column of the times at which they end, or of one column for each event.
#' @param from Name of the column of the states in which the stays are spent. If there is none, the
#'   name of the state that everybody starts in.
#' @param to Name of the column of the states that follow. For times with statuses, the names of the
#'   columns of statuses, in the order of `stop` and named by the state that each event leads to.
#' @param status Name of a column that is 1 or `TRUE` where the move to `to` happened.
#' @return A data frame with the id, `time`, `state` and the other columns. A covariate holds from
#'   its row until the next. If a stay starts later than the one before it ended, a column `watched`
#'   marks the gap: fit with `exact = "watched"`.
#' @examples
#' # Four invented patients.
#' events <- data.frame(
#'   patient = 1:4, relapse_day = c(120, 400, 90, 365), relapsed = c(1, 0, 1, 0),
#'   last_day = c(300, 400, 90, 365), died = c(1, 1, 1, 0)
#' )
#' phmm_episodes(
#'   events, "patient", stop = c("relapse_day", "last_day"), from = "well",
#'   to = c(relapse = "relapsed", dead = "died")
#' )
#' @export
phmm_episodes <- function(data, id, start = NULL, stop, from = NULL, to, status = NULL) {
  call <- environment()
  check_given(c("data", "id", "stop", "to"), match.call(), call)
  refuse_if(!is.data.frame(data) || nrow(data) == 0, data, "a data frame with rows", call)
  table <- plain_table(data)
  given <- list(id = id, start = start, stop = stop, from = from, to = to, status = status)
  check_episode_arguments(given, table, call)
  found <- read_records(table, given, call)
  visits <- episode_visits(found$records, found$has_from, call)
  others <- setdiff(names(table), unlist(Filter(is.character, given)))
  lost <- move_columns(table[others], found$records)
  others <- setdiff(others, lost)
  has_gaps <- !all(visits$watched)
  own <- list(
    time = with_type_of(visits$time, found$prototype),
    state = droplevels(factor(visits$state, found$states)), watched = visits$watched
  )[c(TRUE, TRUE, has_gaps)]
  columns <- c(own, lapply(table[c(id, others)], take_rows, visits$row))
  renamed <- intersect(c(id, others), names(own))
  names(columns) <- make.unique(names(columns))
  phmm_inform(c(
    if (!found$has_from) paste0("Every subject starts in ", quoted_list(found$states[1]), "."),
    found$notes, describe_early_censoring(found$records),
    if (length(lost) > 0) paste0("Left out ", quoted_list(lost), ", which differ between moves."),
    if (length(renamed) > 0) paste0("Added \".1\" to the name of your ", quoted_list(renamed), "."),
    paste0("Fit it with `phmm_rates(exact = ", if (has_gaps) "\"watched\"" else "TRUE", ")`.")
  ), "data")
  as_table(columns[union(length(own) + 1, seq_along(columns))], nrow(visits))
}

check_episode_arguments <- function(given, table, call) {
  optional <- c("status"[!is.null(given$status)], "start"[is.character(given$start)])
  for (role in c("id", "stop", "to", optional)) {
    names <- given[[role]]
    is_wrong <- !is.character(names) | (length(names) != 1 & !role %in% c("stop", "to"))
    refuse_if(is_wrong, names, "a column's name", call, role)
    for (name in setdiff(names, names(table))) abort_absent_column(name, role, table, call)
  }
  start <- given$start
  is_time <- any(is.null(start), is.character(start), is_number(unclass(start)))
  refuse_if(!is_time || is.factor(start), start, "a column's name, or one time", call)
  from <- given$from
  is_name <- is.null(from) || (rlang::is_scalar_atomic(from) && !is.na(from))
  refuse_if(!is_name, from, "the name of a column or of a state", call)
  is_paired <- length(given$to) == length(given$stop) && length(given$to) > 0
  refuse_if(!is_paired, given$to, "one column for each of `stop`", call, "to")
  are_statuses <- length(given$to) > 1 || rlang::is_named(given$to)
  check_none_idle(
    "status"[are_statuses && !is.null(given$status)], ", since {.arg to} names the statuses",
    "Leave it out.", "argument", call
  )
}
