# Codes in a column that are no value of it: those in `na`, those for a set of states, and those
# that only look like codes.

codes_for <- function(na, outcome) if (is.list(na)) na[[outcome]] else na

# Any other column has codes only if it is named.
named_codes <- function(na, name) if (is.list(na)) na[[name]]

# The `words` and `numbers` as which some codes can appear in a column. A label stands for its code.
code_forms <- function(codes, column) {
  words <- clean_text(value_text(codes[!is.na(codes)]))
  labels <- value_labels(column)
  words <- c(words, value_text(unname(labels[fold_case(names(labels)) %in% fold_case(words)])))
  numbers <- text_numbers(words)
  list(words = fold_case(words), numbers = numbers[!is.na(numbers)])
}

# `x` is numbers or cleaned text.
is_coded <- function(x, forms) {
  if (!is.character(x)) {
    return(x %in% forms$numbers)
  }
  fold_case(x) %in% forms$words | text_numbers(x) %in% forms$numbers
}

apply_na_codes <- function(cells, codes) {
  if (all(is.na(codes))) {
    return(cells)
  }
  forms <- code_forms(codes, cells$column)
  if (!is.null(cells$text)) {
    return(blank_out(cells, is_coded(cells$text, forms)))
  }
  coded <- which(is_coded(cells$values, forms))
  cells$blanks <- c(cells$blanks, unique(cells$values[coded]))
  cells$values[coded] <- NA
  cells
}

# Makes the `censored` codes blank, and adds `censored`: each row's position among them, or 0.
apply_censored_codes <- function(cells, censored, na, call) {
  if (length(censored) == 0) {
    return(cells)
  }
  column <- cells$column
  forms <- lapply(censored, code_forms, column)
  check_censored_codes(censored, forms, code_forms(na, column), cells$name, call)
  # From the column itself, since a code may be one that is otherwise blank, such as "N/A".
  plain <- is.factor(column) || inherits(column, "integer64")
  values <- if (plain) as.character(column) else as.vector(unclass(column))
  distinct <- unique(values)
  tidy <- if (is.character(distinct)) clean_text(distinct) else distinct
  position <- integer(length(distinct))
  for (i in seq_along(forms)) position[is_coded(tidy, forms[[i]])] <- i
  cells$censored <- position[match(values, distinct)]
  for (code in censored) cells <- apply_na_codes(cells, code)
  cells$blanks <- setdiff(cells$blanks, c(tidy[position > 0], distinct[position > 0]))
  cells
}

check_censored_codes <- function(censored, forms, missed, name, call) {
  overlap <- function(x, y) any(x$words %in% y$words, x$numbers %in% y$numbers)
  both <- vapply(forms, overlap, NA, missed)
  abort_if(any(both), c("censored", "argument"), call, c(
    "A code cannot mean both a missed visit and a set of states.",
    x = "For {quoted_list(name)}, {quoted_list(censored[both])} is in {.arg na} and in
         {.arg censored}.",
    i = "Keep it in {.arg censored} alone if it says something of the state, such as alive.
         Otherwise keep it in {.arg na} alone."
  ))
  alike <- vapply(forms, function(x) sum(vapply(forms, overlap, NA, x)) > 1, NA)
  abort_if(any(alike), c("censored", "argument"), call, c(
    "Each code in {.arg censored} must stand for one set of states.",
    x = "In {quoted_list(name)}, {quoted_list(censored[alike])} are the same code.",
    i = "Keep one of them."
  ))
}

# Whether each row of an outcome, or of its cells, has a value or a censored code.
is_recorded <- function(outcome) {
  seen <- !is.na(outcome$values)
  if (is.null(outcome$censored)) seen else seen | outcome$censored > 0
}

# Whether each visit has any outcome or censored code.
has_record <- function(outcomes) Reduce(`|`, lapply(outcomes, is_recorded))

# As `na` would be written with `codes` added for one column.
na_code_text <- function(codes, name, arguments) {
  outcomes <- arguments$outcome
  written <- function(x) {
    text <- value_text(x)
    quote <- !is.na(x) & !grepl("^-?[0-9]+([.][0-9]+)?$", text)
    text <- replace(text, quote, encodeString(text[quote], quote = "\""))
    text[is.na(x)] <- "NA"
    if (length(text) == 1) text else paste0("c(", toString(text), ")")
  }
  all <- arguments$na
  if (!is.list(all)) all <- lapply(stats::setNames(nm = outcomes), codes_for, na = all)
  all[[name]] <- c(all[[name]], codes)
  all <- vapply(Filter(length, all), written, "")
  if (length(outcomes) == 1 && identical(names(all), outcomes)) {
    return(paste("na =", all))
  }
  paste0("na = list(", toString(paste(name_as_code(names(all)), "=", all)), ")")
}

# Usual codes for a missed visit, where they stand apart from the other values.
suspect_numbers <- function(numbers, categorical) {
  usual <- c(
    -7:-9, -77, -88, -98, -99, -999, -9999, 99, 888, 998, 999, 9999, 99999,
    if (categorical) c(-1, 9, 77, 88, 97, 98)
  )
  coded <- numbers %in% usual
  if (!any(coded) || all(coded)) {
    return(NULL)
  }
  codes <- numbers[coded]
  rest <- range(numbers[!coded])
  distance <- pmax(rest[1] - codes, codes - rest[2])
  codes[distance > max(1, (rest[2] - rest[1]) / 2) | (codes < -1 & rest[1] >= 0)]
}

suspect_words <- function(levels) {
  words <- c(
    "missing", "missed", "unknown", "unk", "notdone", "nd", "n.d.", "n.a.", "notassessed",
    "notavailable", "notrecorded", "noshow", "?", "--", "\u2013", "\u2014",
    if (!any(startsWith(levels, "+"))) "-"
  )
  levels[category_keys(levels) %in% c(words, spreadsheet_errors)]
}

spreadsheet_errors <- c("#value!", "#ref!", "#div/0!", "#name?", "#num!", "#null!")

# Refuses a code such as 999 in a column that is used as an amount, if it lies beyond the others
# by over three times their range, and is not among the `fitted`. No model could make sense of it.
check_no_far_codes <- function(cells, numbers, arguments, call, fitted = NULL) {
  codes <- setdiff(c(-9999, -999, -99, 888, 998, 10^(3:7) - 1), fitted)
  distinct <- unique(numbers)
  others <- setdiff(c(distinct, fitted), c(codes, NA, NaN))
  if (length(others) < 2 || anyNA(named_codes(arguments$na, cells$name))) {
    return(invisible())
  }
  others <- range(others)
  far <- intersect(codes[pmax(others[1] - codes, codes - others[2]) > 3 * diff(others)], distinct)
  abort_if(length(far) > 0, c("missing_code", "column"), call, c(
    "Column {quoted_list(cells$name)} holds {plain_list(value_text(far))}, which looks like a code
     for an unknown value.",
    x = "It is in {row_list(cells$rows[numbers %in% far])}, and the other values run from
         {span_text(others)}.",
    i = "Put the true value there, or leave out those rows.",
    i = "If it is a real value, fit with {.code {na_code_text(NA, cells$name, arguments)}}."
  ))
}
