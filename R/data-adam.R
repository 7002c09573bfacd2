# CDISC tables: rows that were derived and not observed, and several parameters in one column.

derivation_types <- c(
  "locf", "wocf", "bocf", "blocf", "lvpd", "lov", "average", "minimum", "maximum", "median", "sum",
  "copy", "phantom", "endpoint", "interp", "extrap", "bc", "wc", "boc", "woc", "mi", "ml", "nri",
  "mov", "mvg", "nocb", "imputed", "derived"
)
observed_types <- c("observed", "oc", "original", "none")

# The positions of the columns whose whole name fits a pattern, in any letter case.
columns_like <- function(pattern, table) {
  # Most tables have none, and this first look is quicker than tidying the names.
  found <- grep(pattern, names(table), ignore.case = TRUE, perl = TRUE, useBytes = TRUE)
  if (length(found) == 0) {
    return(found)
  }
  found <- found[grepl(paste0("^(", pattern, ")$"), column_keys(names(table)[found]), perl = TRUE)]
  found[vapply(.subset(table, found), is_plain_vector, NA)]
}

# What a column says in each of some rows, as a factor: its cleaned text or labels, NA if blank.
column_words <- function(column, rows = seq_along(column)) {
  values <- take_values(column, rows)
  values <- if (is.factor(values)) as.character(values) else as.vector(unclass(values))
  distinct <- unique(values)
  words <- replace(value_text(distinct), is.na(distinct), NA)
  labels <- value_labels(column)
  labelled <- match(distinct, labels)
  words[!is.na(labelled)] <- names(labels)[labelled[!is.na(labelled)]]
  # Text in an unknown encoding is not blank.
  invalid <- is.na(as_utf8(words))
  words[invalid] <- iconv(words[invalid], "latin1", "UTF-8")
  words <- clean_text(words)
  words[is_blank_text(words)] <- NA
  keys <- fold_case(words)
  first <- !duplicated(keys) & !is.na(keys)
  as_labels(match(keys, keys[first])[match(values, distinct)], words[first])
}

# The `rows` that have a DTYPE, every row's `type` and the column's `name`; or NULL. A column
# that is in `used` means something else to the user.
derived_rows <- function(table, used) {
  name <- setdiff(names(table)[columns_like("dtype", table)], used)[1]
  column <- if (!is.na(name)) table[[name]]
  if (!any(is.character(column), is.factor(column), !is.null(value_labels(column)))) {
    return(NULL)
  }
  type <- column_words(column)
  keys <- fold_case(levels(type))
  rows <- which(!(keys %in% observed_types)[type] & !is.na(type))
  # With a value in every row and none of the usual ones, it may be the type of a disease.
  if (length(rows) == 0 || (length(rows) == nrow(table) && !any(keys %in% derivation_types))) {
    return(NULL)
  }
  list(name = name, rows = rows, type = type)
}

describe_derived <- function(derived) {
  counts <- tabulate(derived$type[derived$rows], nlevels(derived$type))
  types <- encodeString(levels(derived$type), quote = "\"")
  plain_list(paste(count_text(counts), types)[order(-counts)[seq_len(sum(counts > 0))]], 12)
}

derived_remedy <- "To keep them as if they had been observed, remove the column:
  {.code data${name_as_code(derived$name)} <- NULL}."

# A condition for subset() that holds where a column is as it is in some rows, or with `negate`
# where it is not.
subset_condition <- function(table, name, rows, negate = FALSE) {
  column <- table[[name]]
  values <- take_values(column, rows)
  values <- unique(if (is.factor(values)) as.character(values) else as.vector(unclass(values)))
  name <- name_as_code(name)
  if (!is.character(values)) {
    text <- value_text(values)
  } else {
    if (any(values != trimws(values))) name <- paste0("trimws(", name, ")")
    # Messages are wrapped, which would make a run of spaces one.
    text <- encodeString(unique(trimws(values)), quote = "\"")
    text <- gsub("(?<= ) ", "\\\\x20", text, perl = TRUE)
  }
  if (length(text) == 1 && !negate) {
    return(paste(name, "==", text))
  }
  paste0(if (negate) "!", name, " %in% c(", toString(text), ")")
}

parameter_pattern <- "paramcd|[a-z]{2}testcd|param|paramn"

# Refuses an outcome that holds several parameters, unless the model tells them apart.
check_one_parameter <- function(table, outcomes, used, call) {
  found <- columns_like(parameter_pattern, table)
  if (length(found) == 0 || any(names(table)[found] %in% used)) {
    return(invisible())
  }
  # The short codes make the best advice.
  name <- names(table)[found[which.max(endsWith(column_keys(names(table)[found]), "cd"))]]
  for (outcome in outcomes) {
    rows <- outcome$rows[is_recorded(outcome)]
    parameter <- column_words(table[[name]], rows)
    abort_if(nlevels(parameter) > 1, c("parameter", "duplicate_visit"), call, c(
      "Column {quoted_list(outcome$name)} holds several parameters, which cannot be one outcome.",
      x = "Column {quoted_list(name)} has {quoted_list(levels(parameter), 12)}.",
      i = "Keep the one that you want, as in
           {.code subset(data, {subset_condition(table, name, rows[is_commonest(parameter)])})}.",
      i = "To model several together, give each a column of its own and name them in
           {.arg outcome}."
    ))
  }
}

is_commonest <- function(words) as.integer(words) %in% which.max(tabulate(words))
