# Columns that explain why a subject has several rows at one step, and the rows to keep.

# CDISC columns whose values are separate series: parameters, baselines, times within a visit,
# periods, positions, places and assessors.
series_pattern <- paste0(
  parameter_pattern, "|parcat[0-9]n?|parqual|basetype|atptn?|atptref|aperiodc?|asperc?|aphasen?|",
  "aeval|(eg|lb|vs|qs|pc|re|rs|tr|oe|ft|fa)(tpt|tptnum|pos|loc|lat|spec|eval|evalid)"
)
flag_pattern <- "anl[0-9]{2}f[ln]"

# The `names` of the CDISC columns that cause ties, a `condition` for subset() that removes those
# ties, and whether each of the `rows` is `kept` by it; or NULL. `window` numbers the ties.
tie_causes <- function(table, rows, window, used) {
  find <- function(pattern) setdiff(names(table)[columns_like(pattern, table)], used)
  flags <- find(flag_pattern)
  flag <- best_flag(table, flags, rows, window)
  if (!is.null(flag) && anyDuplicated(window[flag$kept]) == 0) {
    return(flag)
  }
  causes <- list(kept = rep(TRUE, length(rows)))
  narrow <- function(causes, cause) {
    causes$kept[causes$kept] <- cause$kept %||% TRUE
    causes$names <- c(causes$names, cause$names)
    causes$condition <- c(causes$condition, cause$condition)
    causes
  }
  for (name in find(series_pattern)) {
    causes <- narrow(causes, one_series(table, name, rows[causes$kept], window[causes$kept]))
  }
  causes <- narrow(causes, best_flag(table, flags, rows[causes$kept], window[causes$kept]))
  if (length(causes$names) > 0) {
    causes$condition <- paste(causes$condition, collapse = " & ")
    causes
  }
}

# If a column differs among tied rows: its commonest value there, and any that it has only in rows
# without a tie, such as a blank at baseline.
one_series <- function(table, name, rows, window) {
  words <- column_words(table[[name]])
  value <- as.integer(words)
  if (max(distinct_rows(list(window, value[rows]))) == length(unique(window))) {
    return(NULL)
  }
  chosen <- which.max(tabulate(value[rows]))
  others <- setdiff(value[rows], chosen)
  condition <- if (anyNA(others) || all(value %in% c(chosen, others))) {
    subset_condition(table, name, which(value == chosen))
  } else {
    subset_condition(table, name, which(value %in% others), negate = TRUE)
  }
  list(names = name, condition = condition, kept = value[rows] %in% chosen)
}

# The analysis flag that leaves one row in the most ties, or NULL if none does in any.
best_flag <- function(table, flags, rows, window) {
  flagged <- lapply(.subset(table, flags), is_flagged)
  tied <- tabulate(window) > 1
  settled <- vapply(flagged, function(x) sum(tabulate(window[x[rows]], length(tied))[tied] == 1), 0)
  if (!any(settled > 0)) {
    return(NULL)
  }
  best <- order(-settled, -vapply(flagged, sum, 0))[1]
  flagged <- flagged[[best]]
  condition <- subset_condition(table, flags[best], which(flagged))
  # Some tables flag the baseline in a column of its own only.
  baseline <- baseline_rows(table)
  if (any(baseline & !flagged)) {
    either <- subset_condition(table, column_like("ablfl", table), which(baseline))
    condition <- paste0("(", condition, " | ", either, ")")
  }
  list(names = flags[best], condition = condition, kept = flagged[rows])
}

# In any table: a column of a few values, such as the eye or the site, that tells apart all the tied
# rows. Like tie_causes(), it gives `names` and a `condition`.
separating_column <- function(table, rows, window, used) {
  for (name in setdiff(names(table)[!is.na(names(table))], c(used, ""))) {
    column <- table[[name]]
    if (!is_plain_vector(column)) next
    value <- column_words(column, rows)
    few <- !anyNA(value) && nlevels(value) <= min(max(tabulate(window)) + 1, length(rows) / 2)
    if (few && anyDuplicated(distinct_rows(list(window, value))) == 0) {
      return(one_series(table, name, rows, window))
    }
  }
  NULL
}
