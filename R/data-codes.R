# Codes in an outcome that are no value of it: those in `na`, and those for a set of states.

codes_for <- function(na, outcome) if (is.list(na)) na[[outcome]] else na

# The `words` and `numbers` as which some codes can appear in a column. A label stands for its code.
code_forms <- function(codes, column) {
  words <- clean_text(value_text(codes[!is.na(codes)]))
  labels <- attr(column, "labels", exact = TRUE)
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

# As `na` would be written with `codes` added for one outcome.
na_code_text <- function(codes, name, arguments) {
  outcomes <- arguments$outcome
  written <- function(x) {
    text <- value_text(x)
    quote <- !is.na(x) & !grepl("^-?[0-9]+([.][0-9]+)?$", text)
    text <- replace(text, quote, encodeString(text[quote], quote = "\""))
    text[is.na(x)] <- "NA"
    if (length(text) == 1) text else paste0("c(", toString(text), ")")
  }
  all <- lapply(stats::setNames(nm = outcomes), codes_for, na = arguments$na)
  all[[name]] <- c(all[[name]], codes)
  all <- vapply(Filter(length, all), written, "")
  if (length(outcomes) == 1) {
    return(paste("na =", all))
  }
  paste0("na = list(", toString(paste(name_as_code(names(all)), "=", all)), ")")
}
