# The tables of a summary: matrices of text with labelled rows and columns, named by their titles.

summary_tables <- function(spec, parameters, draws, level) {
  tables <- list()
  cells <- spec$variables
  for (number in seq_along(spec$parts)) {
    part <- spec$parts[[number]]
    for (copy in seq_len(part$copies)) {
      own <- cells$part == number & cells$copy == copy
      group <- if (part$grouped) paste0(spec$groups[copy], ": ") else if (!is.null(spec$groups)) "All groups: "
      baseline <- own & cells$term == 0
      if (any(baseline)) {
        title <- paste0(group, part_title(part), if (!is.null(part$coding)) ", at baseline covariates")
        table <- baseline_table(part, cells[baseline, ], parameters[baseline, ])
        tables <- c(tables, stats::setNames(list(table), title))
      }
      effects <- own & cells$term > 0
      if (any(effects)) {
        table <- effect_table(part, cells[effects, ], draws[, effects, drop = FALSE], level)
        tables <- c(tables, stats::setNames(list(table), paste0(group, effect_title(part))))
      }
    }
  }
  tables
}

part_title <- function(part) {
  switch(part$role,
    initial = "State at the start",
    transition = "Transitions in one step",
    missing = "Chance of missing a visit",
    paste(if (part$family == "categorical") "Chance of each" else "Distribution of", part$outcome, "by true state")
  )
}

effect_title <- function(part) {
  measure <- switch(part$family,
    categorical = "Odds ratios (medians)", gaussian = "Differences (medians)", "Rate ratios (medians)"
  )
  paste(measure, "for", switch(part$role,
    initial = "the state at the start",
    transition = "moving rather than staying",
    missing = "missing a visit",
    part$outcome
  ))
}

interval_text <- function(centre, lower, upper, probability) {
  text <- function(x) if (probability) sprintf("%.3f", x) else trimws(formatC(x, 3, format = "fg", flag = "#"))
  clean <- function(x) sub("[.]$", "", text(x))
  paste0(clean(centre), " (", clean(lower), ", ", clean(upper), ")")
}

# Cells that the model fixes show their value alone.
baseline_table <- function(part, cells, found) {
  probability <- part$family == "categorical"
  table <- ifelse(rowSums(part$start != 0 | part$free) == 0 & !part$free, "-", number_text(part$start))
  table[cbind(cells$row, cells$column)] <- interval_text(found$mean, found$lower, found$upper, probability)
  dimnames(table) <- stats::setNames(list(part$rows, part$columns), switch(part$role,
    initial = c("", "state"), transition = c("from", "to"),
    c("state", if (probability && part$role == "emission") part$outcome else "")
  ))
  if (part$role == "missing") table[, 2, drop = FALSE] else table
}

effect_table <- function(part, cells, draws, level) {
  bounds <- apply(draws, 2, stats::quantile, c(0.5, (1 - level) / 2, (1 + level) / 2), names = FALSE)
  if (part$family != "gaussian") bounds <- exp(bounds)
  state <- part$rows[cells$row]
  column <- part$columns[cells$column]
  reference <- part$columns[part$references[cells$row]]
  row <- switch(if (part$family == "categorical") part$role else "measured",
    initial = paste(column, "against", reference),
    transition = paste0(state, " to ", column, ifelse(reference == state, "", paste(" against", reference))),
    emission = paste0("in ", state, ", ", column, " against ", reference),
    ifelse(state == "", "any state", paste("in", state))
  )
  order <- order(cells$row, cells$column)
  terms <- part$coding$names
  text <- interval_text(bounds[1, ], bounds[2, ], bounds[3, ], probability = FALSE)
  matrix(text[order], ncol = length(terms), byrow = TRUE, dimnames = list(row[order][cells$term[order] == 1], terms))
}
