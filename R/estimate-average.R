# One result, averaged over some times with equal weights.

# By default, the scheduled visits after the origin.
averaged_times <- function(info, quantity, times, call) {
  is_wrong <- quantity$arguments[1] != "times" || !is_course(quantity, info$data)
  check_none_idle(
    "average"[is_wrong], " on a result that does not follow the subjects from visit to visit",
    "Remove it.", "argument", call
  )
  times %||% axis_time(info$data, setdiff(tabled_steps(info, Inf, call), 0))
}

# A quantity between two arms is averaged once they are compared.
averaged <- function(question, data) {
  own <- question$quantity
  question$quantity$values <- function(cohort, question) {
    found <- own$values(cohort, question)
    keys <- found$keys[names(found$keys) != "time"]
    result <- rep_len(distinct_rows(keys), nrow(keys))
    shares <- outer(result, unique(result), `==`) / length(question$steps)
    list(
      keys = keys[!duplicated(result), , drop = FALSE],
      values = if (is.null(own$sides)) found$values %*% shares else found$values
    )
  }
  if (!is.null(own$sides)) {
    question$quantity$sides <- function(...) lapply(own$sides(...), function(x) cbind(rowMeans(x)))
  }
  replace(question, "over", paste("averaged over", times_phrase(time_title(data), question$times)))
}
