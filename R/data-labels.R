# Visit labels such as "Week 2" and "Baseline", read as numbers.

# The spellings of each unit of time.
unit_spellings <- c(
  hour = "hours?|hrs?|h", day = "days?|d", week = "weeks?|wks?|w", month = "months?|mos?|mths?|m",
  year = "years?|yrs?", visit = "visits?|v", time = "time|t"
)

calendar_units <- c("hour", "day", "week", "month", "year")
unit_word_pattern <- paste0("\\b(", paste(unit_spellings, collapse = "|"), ")\\b")
baseline_word_pattern <- "(?<![a-z0-9])(baseline|base|bl|bsl)(?![a-z0-9])"

# The unit that a phrase names, or NULL.
named_unit <- function(words) {
  words <- unlist(strsplit(fold_case(words), "[^a-z]+", perl = TRUE))
  names_it <- function(x) any(grepl(paste0("^(", unit_spellings[x], ")$"), words, perl = TRUE))
  Find(names_it, names(unit_spellings))
}

# The text before and after each label's number. Labels without exactly one number give NA.
split_visit_labels <- function(labels) {
  pattern <- "^([^0-9]*)([0-9]+(?:[.,][0-9]+)?)([^0-9]*)$"
  labels[!grepl(pattern, labels, perl = TRUE)] <- NA
  part <- function(which) sub(pattern, which, labels, perl = TRUE)
  list(before = part("\\1"), number = text_numbers(part("\\2")), after = part("\\3"))
}

# Gives `number` (NA for a label that cannot be placed), the `unit`, and the `affixes` with which to
# write new labels.
parse_visit_labels <- function(labels) {
  parts <- split_visit_labels(labels)
  numbered <- !is.na(parts$number)
  number <- parts$number * label_signs(parts$before, numbered)
  words <- category_keys(gsub("[._\u2212-]", " ", paste(parts$before, parts$after)))
  units <- vapply(paste(parts$before, parts$after), function(x) named_unit(x) %||% "", "")
  # "Week 2" and "wk 4" are of one kind; "Follow-up week 2" and "Day 2" are not.
  kinds <- ifelse(grepl(paste0("^", unit_word_pattern, "$"), words, perl = TRUE), units, words)
  main <- which(numbered)[which.max(tabulate(match(kinds, kinds)[numbered], length(kinds))[
    match(kinds, kinds)[numbered]
  ])]
  number[!kinds %in% kinds[main]] <- NA
  unit <- if (any(nzchar(units[main]))) units[[main]]
  baseline <- grepl(paste0("^", baseline_word_pattern, "$"), fold_case(labels), perl = TRUE)
  # Before "Visit 2" or later, the baseline may be visit 0 or visit 1.
  if (!identical(unit, "visit") || any(number <= 1, na.rm = TRUE)) number[baseline] <- 0
  model <- c(which(number > 0), main)[1]
  affixes <- if (is.na(model)) c("", "") else c(parts$before[model], parts$after[model])
  list(number = number, unit = unit, affixes = affixes)
}

# A dash is a minus sign in "Day -7", but not when all the labels are like "Week-2". R's readers
# turn a minus sign in a column name into a dot, so a dot that only some labels have is unclear.
label_signs <- function(before, numbered) {
  dash <- grepl("[\u2212-]$", before, perl = TRUE)
  joined <- grepl("[^ ._]-$", before, perl = TRUE)
  signs <- ifelse(dash & !all(joined[numbered]), -1, 1)
  # Beside "Week--1", one dash only joins.
  doubled <- grepl("--$", before, perl = TRUE)
  if (any(doubled)) signs <- ifelse(doubled, -1, 1)
  before <- sub("[\u2212-]$", "", before, perl = TRUE)
  dots <- nchar(before) - nchar(sub("[.]+$", "", before))
  signs[which(dots > min(dots[numbered], Inf))] <- NA
  signs
}
