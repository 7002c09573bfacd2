# CDISC tables: visits whose numbers are codes and not times, and the baseline.

visit_label_columns <- c(avisitn = "avisit", visitnum = "visit", atptn = "atpt")

# The name of the first column that fits a pattern, or NULL.
column_like <- function(pattern, table) {
  found <- columns_like(pattern, table)
  if (length(found) > 0) names(table)[found[1]]
}

# The column that labels the numbers in the column `time`, as AVISIT does those of AVISITN; or NULL.
label_column <- function(table, time) {
  pattern <- visit_label_columns[column_keys(time)]
  if (!is.na(pattern)) column_like(pattern, table)
}

# Numbers, even if a reader took them for text.
visit_numbers <- function(column, rows) {
  if (is.numeric(column)) {
    return(as.double(column)[rows])
  }
  words <- column_words(column, rows)
  text_numbers(levels(words))[words]
}

untimed_visit_pattern <- "end ?of|\\beo[ts]\\b|end ?point|last|final|early|termin|discont|unsch"

# The `rows` and the `labels` of visits that have no place in time, such as "End of Treatment":
# their label states none, and their number is a far code or their dates are those of other visits.
unplaced_visits <- function(table, id, time, rows = seq_len(nrow(table))) {
  column <- label_column(table, time)
  if (is.null(column)) {
    return(NULL)
  }
  words <- column_words(table[[column]], rows)
  codes <- visit_numbers(table[[time]], rows)
  is_open <- is.na(parse_visit_labels(levels(words))$number)
  is_vague <- grepl(untimed_visit_pattern, fold_case(levels(words)), perl = TRUE)
  is_code <- is_open[words] & (is_vague[words] | grepl("^[0-9]?99+[0-9]?$", codes))
  is_far <- is_code & codes > 2 * max(5, codes[!is_code %in% TRUE], na.rm = TRUE)
  day <- column_like("ad[ty]", table)
  if (!is.null(day)) {
    days <- unclass(table[[day]])[rows]
    key <- distinct_rows(list(table[[id]][rows], days))
    is_copy <- !is.na(days) & key %in% key[!is_code %in% TRUE]
    is_far <- is_far | (is_code & stats::ave(is_copy, words) > 0.9)
  }
  list(rows = rows[which(is_far)], labels = unique(as.character(words[which(is_far)])))
}

# Where the numbers of the visits are not spaced as the times in their labels are: those `codes`,
# their `labels`, and the `column` of these.
find_visit_codes <- function(data) {
  column <- label_column(data$table, data$columns$time)
  if (is.null(column)) {
    return(NULL)
  }
  words <- column_words(data$table[[column]], data$visits$row)
  parsed <- parse_visit_labels(levels(words))
  codes <- visit_numbers(data$table[[data$columns$time]], data$visits$row)
  codes <- codes[match(seq_len(nlevels(words)), as.integer(words))]
  placed <- order(parsed$number, na.last = NA)
  placed <- placed[!duplicated(parsed$number[placed])]
  slopes <- diff(codes[placed]) / diff(parsed$number[placed])
  is_uneven <- any(slopes <= 0 | abs(slopes / slopes[1] - 1) > 1e-6)
  if (isTRUE(parsed$unit %in% calendar_units) && isTRUE(is_uneven)) {
    list(column = column, codes = codes[placed], labels = levels(words)[placed])
  }
}

# Marks the rows that are flagged as the baseline.
baseline_rows <- function(table) {
  column <- column_like("ablfl", table)
  if (is.null(column)) logical(nrow(table)) else is_flagged(table[[column]])
}

flag_words <- c("y", "yes", "1", "true")

is_flagged <- function(column) {
  words <- column_words(column)
  (fold_case(levels(words)) %in% flag_words)[words] %in% TRUE
}

# The column that holds the baseline of an analysis value, or NULL.
base_column <- function(table, outcome) {
  pattern <- c(aval = "base", chg = "base", pchg = "base", avalc = "basec")[column_keys(outcome)]
  is_renamed <- "BASE" %in% setdiff(names(table), outcome) && is.null(column_like("avalc?", table))
  column <- if (!is.na(pattern)) column_like(pattern, table) else if (is_renamed) "BASE"
  if (!is.null(column) && !all(is.na(column_words(table[[column]])))) column
}

# The names of ADaM's other columns that follow from an `outcome` and BASE, by their keys.
derived_names <- function(table, outcome) {
  keys <- c(aval = "aval", chg = "chg", pchg = "pchg")
  if (column_keys(outcome) %in% keys && !is.null(column_like("base", table))) {
    unlist(lapply(keys[keys != column_keys(outcome)], column_like, table))
  }
}

# All three, from the `values` of that with some `key`.
derived_values <- function(values, base, key) {
  value <- switch(key, chg = base + values, pchg = base + values * base / 100, values)
  list(aval = value, chg = value - base, pchg = 100 * (value - base) / base)
}
