# A time column that holds the gaps between visits, and not the times since the start.
#
# Sorting would scramble such a table, so the signs are sought in the order in which its rows came.

# More subjects would add nothing to the evidence.
gap_subjects <- 500

# "since" if the times look like gaps since the visit before, "until" if like gaps until the next,
# or NULL.
find_gaps <- function(table, columns, sorted, rows, scale) {
  some <- seq_len(min(sorted$first[gap_subjects + 1] - 1L, length(rows), na.rm = TRUE))
  time <- sorted$time[some]
  tidy <- is.null(sorted$order) && all(compare_neighbours(time, `==`) %in% sorted$first)
  if (any(tidy, scale$kind %in% dated_kinds, min(time) < 0)) {
    return(NULL)
  }
  subject <- sorted$subject[some]
  some <- some[tabulate(subject)[subject] >= 3]
  directions <- if (length(some) > 0) c(since = 1, until = -1)
  Find(function(kind) {
    own <- some[order(subject[some], rows[some] * directions[[kind]])]
    visits <- list(subject = match(subject[own], unique(subject[own])), time = time[own])
    looks_like_gaps(visits, kind == "since") &&
      !is_otherwise_explained(c(visits, list(row = rows[own])), table, columns)
  }, names(directions))
}

# `visits` has the `subject` and `time` of each row, in the table's order within each subject.
looks_like_gaps <- function(visits, forward) {
  time <- visits$time
  subject <- visits$subject
  first <- !duplicated(subject)
  sizes <- tabulate(subject)
  # Gaps start with the only 0 of each subject, which a shuffle does once in `sizes` times.
  starts <- time[first] == 0 & tabulate(subject[time == 0], length(sizes)) == 1
  if (mean(starts) < 0.9) {
    return(all(forward, time > 0) && repeat_by_chance(visits) && goes_up_and_down(visits))
  }
  later <- lapply(visits, `[`, !first)
  if (keeps_repeating(later)) {
    return(length(sizes) >= 3)
  }
  all(sum(log(sizes[starts])) > log(1e4), goes_up_and_down(later)) && !is_one_schedule(later)
}

# A subject's last row does not count, where it need not: an extra visit is often listed last.
goes_up_and_down <- function(visits) {
  subject <- visits$subject
  within <- diff(subject) == 0
  inner <- within & duplicated(subject, fromLast = TRUE)[-1]
  moves <- diff(visits$time)[if (sum(inner) >= 10) inner else within]
  mean(moves < 0) >= 0.1 && mean(moves > 0) >= 0.1 && mean(moves <= 0) >= 0.25
}

# The gaps of a schedule are a few values, which most subjects have again and again. Real times that
# are all entered twice differ in that each has as many rows as the others.
keeps_repeating <- function(visits) {
  cell <- distinct_rows(visits)
  repeating <- length(unique(visits$subject[duplicated(cell)])) / max(visits$subject)
  shares <- cumsum(sort(tabulate(distinct_rows(visits["time"])), TRUE)) / length(cell)
  values <- sum(shares < 0.9) + 1
  alike <- max(tabulate(tabulate(cell))) >= 0.9 * max(cell)
  repeating >= 0.7 && values <= if (alike) 2 else 4
}

# Whether a subject repeats a value as often as independent draws would, and yet not always.
repeat_by_chance <- function(visits) {
  counts <- tabulate(distinct_rows(visits))
  chance <- sum(choose(tabulate(distinct_rows(visits["time"])), 2)) / choose(sum(counts), 2)
  expected <- chance * sum(choose(tabulate(visits$subject), 2))
  expected >= 10 && sum(choose(counts, 2)) >= 0.7 * expected && mean(counts == 1) > 0.1
}

# Whether, once sorted, the subjects with the most visits have them at about the same times.
is_one_schedule <- function(visits) {
  sizes <- tabulate(visits$subject)
  size <- stats::quantile(sizes, 0.9, names = FALSE, type = 1)
  full <- sizes[visits$subject] == size
  times <- matrix(visits$time[full][order(visits$subject[full], visits$time[full])], size)
  ends <- apply(times, 1, stats::quantile, c(0.1, 0.9))
  ncol(times) > 1 && all(ends[2, -size] < ends[1, -1])
}

# Whether the rows were sorted by another column or by the times as text, or hold several series.
is_otherwise_explained <- function(visits, table, columns) {
  others <- which(!names(table) %in% c(columns$id, columns$time))
  sorts <- vapply(.subset(table, others), function(column) {
    is_plain_vector(column) && sorts_rows(take_values(column, visits$row), visits)
  }, NA)
  cell <- distinct_rows(visits[c("subject", "time")])
  tied <- cell %in% cell[duplicated(cell)]
  any(sorts) || sorts_rows(number_text(visits$time), visits) ||
    (any(tied) && !is.null(tie_causes(table, visits$row[tied], cell[tied], unlist(columns))))
}

# Whether sorting by `values` gives the rows' order: they move one way within every subject, the
# times move one way while they stay the same, and they are not themselves a count of time.
sorts_rows <- function(values, visits) {
  within <- diff(visits$subject) == 0
  moves <- diff(visits$time)[within]
  one_way <- function(x) all(x > 0) || all(x < 0)
  if (inherits(values, c("Date", "POSIXt", "difftime"))) {
    return(FALSE)
  }
  if (is.numeric(unclass(values)) && !is.factor(values)) {
    values <- as.vector(unclass(values))
    if (counts_time(diff(values)[within], visits$time, within)) {
      return(FALSE)
    }
  } else if (labels_count_time(values, within)) {
    return(FALSE)
  }
  if (is.character(values)) values <- fold_case(clean_text(values))
  ranks <- match(values, sort(unique(values), method = "radix"))
  # Sorting puts NA at one end or the other.
  any(vapply(c(0, length(ranks) + 1), function(end) {
    changes <- diff(replace(ranks, is.na(ranks), end))[within]
    any(changes != 0) && one_way(changes[changes != 0]) && one_way(moves[changes == 0])
  }, NA))
}

# A visit's number goes up evenly, and a running time or an age by the gap.
counts_time <- function(changes, time, within) {
  if (!all(is.finite(changes)) || any(changes == 0)) {
    return(FALSE)
  }
  follows <- function(gaps) isTRUE(suppressWarnings(stats::cor(abs(changes), gaps[within])) > 0.9)
  even <- mean(abs(changes / stats::median(changes) - 1) < 0.05) > 0.7
  even || follows(time[-1]) || follows(time[-length(time)])
}

# The same for text: dates, or labels such as "Visit 2" whose numbers are in order too.
labels_count_time <- function(values, within) {
  text <- clean_text(as.character(values))
  changes <- diff(split_visit_labels(text)$number)[within]
  changes <- changes[!is.na(changes)]
  all(grepl("^[0-9]{4}-[0-9]{2}", text)) ||
    (length(changes) > 0 && (all(changes > 0) || all(changes < 0)))
}

has_worded_times <- function(scale) anyNA(suppressWarnings(as.double(scale$labels$text)))

# The assignment that turns gaps into times.
gaps_code <- function(kind, columns, scale = NULL) {
  conversion <- if (!is.null(scale) && !has_worded_times(scale) && !is.numeric(scale$prototype)) {
    if (is.factor(scale$prototype)) "as.numeric(as.character(%s))" else "as.numeric(%s)"
  }
  time <- paste0("data$", name_as_code(columns$time))
  total <- if (kind == "since") "cumsum" else "function(x) cumsum(x) - x"
  gaps <- sprintf(conversion %||% "%s", time)
  paste0(time, " <- ave(", gaps, ", data$", name_as_code(columns$id), ", FUN = ", total, ")")
}

gaps_message <- c(
  "Column {quoted_list(columns$time)} seems to hold the gaps between visits, not the times since
   the start.",
  x = "Within most subjects it does not keep rising from row to row, so sorting by it scrambles
       their histories.",
  i = "If these are gaps {if (kind == 'since') 'since the last' else 'until the next'} visit,
       {if (has_worded_times(scale)) 'make them plain numbers and ' else ''}add them up:
       {.code {gaps_code(kind, columns, scale)}}.",
  i = "If they are times since the start, sort the rows by subject and time, and keep one row for
       each time."
)
