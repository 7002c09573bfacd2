# The rows of a simulated trial: as they are planned, and as the visits of a fit.

# The planned rows of some patterns of a protocol. Subjects may already have `reached` a step.
draw_visits <- function(protocol, patterns, reached = rep(-1, length(patterns))) {
  counts <- protocol$counts[patterns]
  rows <- lapply(protocol$rows, `[`, sequence(counts, protocol$firsts[patterns]))
  rows$subject <- rep(seq_along(patterns), counts)
  arm <- protocol$arm[rows$pattern]
  if (!is.null(protocol$dropout)) {
    elapsed <- function(steps) c(0, protocol$elapsed)[findInterval(steps, protocol$steps) + 1]
    staying <- (1 - protocol$dropout[arm])^(elapsed(rows$step) - elapsed(reached)[rows$subject])
    rows$attended <- rows$attended & stats::runif(length(patterns))[rows$subject] <= staying
  }
  if (!is.null(protocol$missed)) {
    is_missed <- stats::runif(length(arm)) < protocol$missed[arm] & rows$step > protocol$steps[1]
    rows$attended <- rows$attended & !is_missed
  }
  rows
}

# The `planned` rows, which are the visits of `data`, with others `added` at some steps.
with_added_rows <- function(planned, subject, step, data) {
  rows <- rows_with_steps(visit_rows(data), subject, step, data)
  added <- is.na(rows$visit)
  planned <- replace(lapply(planned, `[`, rows$source), "step", list(rows$step))
  planned$attended[added] <- TRUE
  planned$like[added] <- NA
  c(planned, list(added = added))
}

# The columns that mark prompted visits and watched gaps.
flag_names <- function(spec) {
  c(prompted = spec$prompted, watched = if (is.character(spec$exact)) spec$exact)
}

# Some `rows` as visits like those of a simulator's `info`. They may have the `values` and the
# `censored` codes of each outcome, the `known` state, and flags.
as_visits <- function(rows, simulator) {
  spec <- simulator$info$spec
  data <- simulator$info$data
  count <- length(rows$step)
  first <- first_rows(rows)
  copied <- simulator$protocol$subject[rows$pattern[first]]
  data$visits <- list(subject = cumsum(first), step = rows$step, row = seq_len(count))
  data$subjects <- c(
    list(id = seq_along(copied)), lapply(data$subjects[c("group", "origin")], `[`, copied)
  )
  data$grid$clock <- data$grid$clock[copied]
  for (i in seq_along(data$outcomes)) {
    data$outcomes[[i]]$values <- rows[[paste0("values", i)]] %||% rep(NA_real_, count)
    data$outcomes[[i]]$censored <- rows[[paste0("censored", i)]]
  }
  columns <- lapply(simulator$protocol$columns, `[`, rows$source)
  if (!is.null(spec$known) && !is.null(rows$known)) {
    columns[[spec$known]] <- as_labels(rows$known, spec$states)
  }
  flags <- flag_names(spec)
  for (flag in names(flags)) columns[[flags[[flag]]]] <- rows[[flag]] %||% logical(count)
  data$table <- as_table(columns, count)
  data
}
