# Categories, for outcomes and groups alike: their levels, and each row's level number.
#
# The result has `levels` (labels), `codes` (the values behind the labels, as text), `values` (level
# numbers), `numbers` (the levels as numbers, when they are), `sorted` (text in alphabetical order)
# and `notes`.

read_categories <- function(cells) {
  found <- if (is.null(cells$text)) number_categories(cells) else text_categories(cells)
  found$codes <- found$levels
  labels <- value_labels(cells$column)
  if (inherits(cells$column, "haven_labelled") && length(labels) > 0) {
    named <- clean_text(names(labels))[match(found$codes, value_text(unname(labels)))]
    named[is.na(named)] <- found$codes[is.na(named)]
    shared <- named %in% named[duplicated(named)]
    named[shared] <- paste0(named[shared], " (", found$codes[shared], ")")
    found$levels <- named
  }
  found
}

number_categories <- function(cells) {
  distinct <- unique(cells$values)
  distinct <- distinct[order(distinct, na.last = NA, method = "radix")]
  values <- match(cells$values, distinct)
  if (is.logical(distinct) || inherits(cells$column, c("Date", "POSIXct"))) {
    return(list(levels = as.character(with_type_of(distinct, cells$column)), values = values))
  }
  # Numbers that differ only by rounding error, such as 0.3 and 0.1 + 0.2, are one level.
  labels <- number_text(distinct)
  first <- !duplicated(labels)
  if (!all(first)) values <- cumsum(first)[values]
  list(levels = labels[first], values = values, numbers = distinct[first])
}

text_categories <- function(cells) {
  is_factor <- is.factor(cells$column)
  if (!is_factor) cells <- drop_unused_text(cells)
  text <- cells$text
  numbers <- text_numbers(text)
  numeric <- !is_factor && !anyNA(numbers)
  keys <- if (numeric) number_text(numbers) else category_keys(text)
  # Each level goes by its most frequent spelling.
  chosen <- seq_along(text)
  if (anyDuplicated(keys) > 0) {
    chosen <- order(-tabulate(cells$values, length(text)), text, method = "radix")
    chosen <- sort(chosen[!duplicated(keys[chosen])])
  }
  if (!is_factor) {
    sort_by <- if (numeric) numbers else fold_case(text)
    chosen <- chosen[order(sort_by[chosen], method = "radix")]
  }
  level <- match(keys, keys[chosen])
  levels <- if (numeric) keys[chosen] else text[chosen]
  list(
    levels = levels, values = level[cells$values], numbers = if (numeric) numbers[chosen],
    sorted = !is_factor && !numeric, notes = describe_spellings(cells, levels[level])
  )
}

describe_tidying <- function(cells) {
  paste0("Ignored stray spaces and variant characters in ", quoted_list(cells$name), ".")
}

describe_spellings <- function(cells, read_as) {
  changed <- which(cells$text != read_as & !duplicated(cells$text))
  c(
    if (cells$trimmed) describe_tidying(cells),
    if (length(changed) > 0) {
      pairs <- paste(
        encodeString(cells$text[changed], quote = "\""), "as",
        encodeString(read_as[changed], quote = "\"")
      )
      paste0("In ", quoted_list(cells$name), ", read ", plain_list(pairs), ".")
    }
  )
}

# Renumbers `found` by the levels of fitted data, matching labels or else the codes behind them.
match_categories <- function(found, known, cells, noun, call) {
  position <- match(category_keys(found$levels), category_keys(known$levels))
  by_code <- match(category_keys(found$codes), category_keys(known$codes))
  # Codes say nothing when both sides have labels and the labels disagree.
  unlabelled <- found$levels == found$codes | identical(known$levels, known$codes)
  position[is.na(position) & unlabelled] <- by_code[is.na(position) & unlabelled]
  values <- position[found$values]
  unseen <- is.na(values) & !is.na(found$values)
  check_cells(
    cells, unseen,
    paste("has a", noun, "that is not among the fitted ones,", quoted_list(known$levels, 12)),
    paste0(
      "Recode or remove those rows, or fit again with them included.",
      if (noun == "level") " Set a code for a missed visit to NA."
    ), paste0("new_", noun), call
  )
  list(levels = known$levels, codes = known$codes, values = values, notes = found$notes)
}

# For each state, the level of its name, whatever the letter case; or NA.
named_levels <- function(states, levels) {
  found <- match(states, levels)
  if (anyNA(found) && !is.null(levels)) {
    loose <- match(category_keys(clean_text(states)), category_keys(levels))
    fresh <- is.na(found) & !loose %in% found & !duplicated(loose)
    found[fresh] <- loose[fresh]
  }
  found
}
