# ADaM's columns that follow from the outcome, in completed data sets.

# The `columns`, with the analysis values filled in where the outcome `name` is `imputed`. A rule is
# used only if it holds in the rows that have both.
with_derived_values <- function(columns, name, imputed) {
  table <- as_table(columns, length(imputed))
  names <- lapply(c(aval = "aval", avalc = "avalc", chg = "chg", pchg = "pchg"), column_like, table)
  known <- names(Filter(function(x) identical(x, name), names))
  if (length(known) == 0) {
    return(columns)
  }
  other <- names[[switch(known, aval = "avalc", avalc = "aval", "none")]]
  if (!is.null(other)) columns[[other]] <- recoded(columns[[other]], columns[[name]], imputed)
  base <- columns[[column_like("base", table) %||% NA_character_]]
  own <- columns[[(if (known == "avalc") other else name) %||% NA_character_]]
  if (!is.numeric(base) || !is.numeric(own)) {
    return(columns)
  }
  rules <- derived_values(as.double(own), as.double(base), known)
  for (key in setdiff(intersect(names(Filter(length, names)), names(rules)), known)) {
    columns[[names[[key]]]] <- computed(columns[[names[[key]]]], rules[[key]], imputed)
  }
  columns
}

# Tables round such columns, so they need agree only to a decimal.
computed <- function(column, values, imputed) {
  values[!is.finite(values)] <- NA
  agrees <- is.numeric(column) && !any(abs(column - values)[!imputed] > 0.051, na.rm = TRUE)
  if (agrees) replace(column, imputed, values[imputed]) else column
}

# A column that has one value for each level of the `outcome`.
recoded <- function(column, outcome, imputed) {
  stated <- which(!imputed & !is.na(outcome) & !is.na(column_words(column)))
  source <- stated[match(unclass(outcome), unclass(outcome)[stated])]
  agrees <- all(unclass(column)[stated] == unclass(column)[source[stated]])
  if (agrees) take_values(column, ifelse(imputed, source, seq_along(column))) else column
}
