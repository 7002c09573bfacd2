# Subjects: their ids, the order of their visits, and their groups.

# `key` is a number for each row that sorts the subjects alike in every locale and row order.
read_ids <- function(cells, call) {
  if (is.null(cells$text)) {
    check_cells(
      cells, if (is.double(cells$values)) abs(cells$values) >= 2^53 else FALSE,
      "holds ids too long for R's numbers, so different subjects may have been merged",
      "Read the column as text, as in {.code colClasses = \"character\"}.", "id", call
    )
    return(list(key = cells$values))
  }
  cells <- drop_unused_text(cells)
  text <- unique(cells$text)
  check_no_totals(cells, call)
  keys <- id_keys(text)
  text <- text[order(keys$length, keys$key, text, method = "radix")]
  key <- match(cells$text, text)[cells$values]
  if (!cells$trimmed) {
    return(list(key = key))
  }
  # Each subject goes by its shortest spelling.
  spelled <- as.character(take_values(cells$column, cells$rows))
  best <- order(key, nchar(spelled, "bytes"), as_utf8(spelled), method = "radix")
  list(key = key, rows = cells$rows[best[!duplicated(key[best])]], notes = describe_tidying(cells))
}

# A spreadsheet's last row may sum up the others.
check_no_totals <- function(cells, call) {
  pattern <- "^((grand |sub-?)?totals?|sum|mean|average|median):?$"
  totals <- grepl(pattern, cells$text, ignore.case = TRUE, perl = TRUE, useBytes = TRUE)
  check_cells(
    cells, totals[cells$values], "has a summary row among the subjects",
    "Remove that row, or rename the subject if it is one.", "id", call
  )
}

in_order <- function(x, order) if (is.null(order)) x else x[order]

# Where `compare` holds between an element and the one before it.
compare_neighbours <- function(x, compare) {
  n <- length(x)
  if (n < 2) integer() else which(compare(x[2:n], x[1:(n - 1L)])) + 1L
}

# Sorts by subject and time. `order` is NULL when the rows are sorted already, and `first` is the
# position of each subject's first visit.
sort_visits <- function(key, time) {
  order <- NULL
  first <- if (!is.unsorted(key)) c(1L, compare_neighbours(key, `!=`))
  if (is.null(first) || !all(compare_neighbours(time, `<`) %in% first)) {
    order <- order(key, time, method = "radix")
    time <- time[order]
    first <- c(1L, compare_neighbours(key[order], `!=`))
  }
  rows <- c(first[-1L], length(key) + 1L) - first
  list(order = order, first = first, subject = rep.int(seq_along(first), rows), time = time)
}

read_groups <- function(cells, sorted, ids, template, call) {
  if (is.null(cells)) {
    return(list(group = rep.int(1L, length(ids))))
  }
  unused <- if (is.factor(cells$column)) cells$text
  if (!is.null(cells$text)) cells <- drop_unused_text(cells)
  unused <- setdiff(unused, cells$text)
  found <- read_categories(cells)
  if (!is.null(template)) {
    known <- list(levels = template$groups, codes = template$group_codes)
    found <- match_categories(found, known, cells, "group", call)
  }
  values <- in_order(found$values, sorted$order)
  group <- rep(NA_integer_, length(ids))
  blank <- anyNA(values)
  if (blank) {
    stated <- which(!is.na(values))
    group[sorted$subject[stated]] <- values[stated]
  } else {
    group <- values[sorted$first]
  }
  check_groups(group, values, found$levels, cells, sorted, ids, call)
  list(group = group, labels = found$levels, codes = found$codes, notes = c(
    found$notes,
    if (blank) {
      paste0("Filled blanks in ", quoted_list(cells$name), " from each subject's other rows.")
    },
    if (length(unused) > 0 && is.null(template)) {
      paste0("Left out groups with no subjects: ", quoted_list(unused), ".")
    }
  ))
}

check_groups <- function(group, values, labels, cells, sorted, ids, call) {
  wrong <- c(which(is.na(group)), unique(sorted$subject[which(values != group[sorted$subject])]))
  if (length(wrong) == 0) {
    return(invisible())
  }
  own <- sorted$subject == wrong[1]
  found <- labels[sort(unique(values[own]))]
  # Subjects who are numbered within each group have rows at the same time in several.
  shared <- length(found) > 1 && anyDuplicated(sorted$time[own]) > 0 &&
    anyDuplicated(distinct_rows(list(values[own], sorted$time[own]))) == 0
  phmm_abort(c(
    "Each subject must be in one group of {quoted_list(cells$name)}.",
    x = "Subject {quoted_list(take_values(ids, wrong[1]))} is in
         {if (length(found) > 0) quoted_list(found) else 'none'}
         ({row_list(in_order(cells$rows, sorted$order)[own])}).",
    x = if (length(wrong) > 1) "{length(wrong)} subjects are in no group or in several.",
    i = if (shared) {
      "If each group numbers its own subjects, make the ids differ, by pasting the group to them."
    },
    i = "Correct the column, or remove those subjects.",
    i = if (length(found) > 0 && !shared) {
      "A trial takes the arm as randomised. In {.fn phmm_fit}, a treatment that changes over time
       can be a covariate instead of {.arg by}."
    }
  ), "group", call = call)
}

quoted_ids <- function(data, subjects) quoted_list(take_values(data$subjects$id, subjects))

# Ids that are all digits sort as numbers do, so that the column's type does not matter.
id_keys <- function(text) {
  digits <- !any(grepl("[^0-9]", text, perl = TRUE, useBytes = TRUE))
  key <- if (digits) sub("^0+", "", text, perl = TRUE) else fold_case(text)
  list(key = key, length = nchar(key, "bytes") * digits)
}
