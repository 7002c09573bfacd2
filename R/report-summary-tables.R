# The tables of a summary: matrices of text with labelled rows and columns, named by their titles.

summary_tables <- function(spec, parameters, draws, level) {
  tables <- list()
  cells <- spec$variables
  for (number in seq_along(spec$parts)) {
    part <- spec$parts[[number]]
    for (copy in seq_len(part$copies)) {
      own <- cells$part == number & cells$copy == copy
      group <- group_title(if (part$grouped) spec$groups[copy], spec)
      baseline <- own & cells$term == 0
      if (any(baseline)) {
        title <- paste0(group, part_title(part))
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

# A group that is named by a number would be taken for a state.
group_title <- function(group, spec) {
  if (!is.null(group)) {
    paste0(if (grepl("^[0-9.]+$", group)) "Group ", group, ": ")
  } else if (!is.null(spec$groups)) {
    "All groups: "
  }
}

part_title <- function(part) {
  what <- if (part$family == "categorical") "Chance of each" else "Distribution of"
  title <- switch(part$role,
    initial = "State at the start",
    transition = "Transitions in one step",
    missing = paste0(
      "Chance of missing a visit", if (!is.null(part$multiples)) " where the odds multiple is 1"
    ),
    paste(what, part$outcome, "by true state")
  )
  paste0(title, if (!is.null(part$coding)) ", at baseline covariates")
}

effect_title <- function(part) {
  measure <- switch(part$family,
    categorical = "Odds ratios",
    gaussian = "Differences",
    "Rate ratios"
  )
  paste(measure, "(medians) for", switch(part$role,
    initial = "the state at the start",
    transition = "moving rather than staying",
    missing = "missing a visit",
    part$outcome
  ))
}

interval_text <- function(centre, lower, upper, probability) {
  text <- function(x) {
    if (probability) {
      return(sprintf("%.3f", x))
    }
    # Three digits, and more where an interval is narrow beside its centre.
    digits <- pmin(pmax(3, 2 + ceiling(log10(abs(centre) / (upper - lower))), na.rm = TRUE), 12)
    whole <- abs(x) >= 10^(digits - 1) & abs(x) < 1e9
    ifelse(whole, sprintf("%.0f", x), sprintf("%#.*g", as.integer(digits), x))
  }
  paste0(text(centre), " (", text(lower), ", ", text(upper), ")")
}

# Cells that the model fixes show their value alone.
baseline_table <- function(part, cells, found) {
  probability <- part$family == "categorical"
  table <- ifelse(silent_rows(part) & !part$free, "-", number_text(part$start))
  text <- interval_text(found$mean, found$lower, found$upper, probability)
  table[cbind(cells$row, cells$column)] <- text
  dimnames(table) <- stats::setNames(list(part$rows, part$columns), switch(part$role,
    initial = c("", "state"), transition = c("from", "to"),
    c("state", if (probability && part$role == "emission") part$outcome else "")
  ))
  if (part$role == "missing") table[, 2, drop = FALSE] else table
}

# A table too wide for the console has each interval on a line of its own, under its estimate.
narrow_table <- function(table) {
  widths <- apply(nchar(rbind(colnames(table), table), "width"), 2, max) + 1
  if (sum(widths) + max(nchar(rownames(table), "width"), 5) + 2 <= getOption("width")) {
    return(table)
  }
  lines <- rbind(sub(" .*", "", table), sub("^[^ ]* ?", "", table))
  lines <- lines[order(rep(seq_len(nrow(table)), 2)), , drop = FALSE]
  dimnames(lines) <- replace(dimnames(table), 1, list(c(rbind(rownames(table), ""))))
  lines
}

effect_table <- function(part, cells, draws, level) {
  bounds <- apply(draws, 2, stats::quantile, c(1, 1 - level, 1 + level) / 2, names = FALSE)
  if (part$family != "gaussian") bounds <- exp(bounds)
  state <- part$rows[cells$row]
  column <- part$columns[cells$column]
  reference <- part$columns[part$references[cells$row]]
  row <- switch(if (part$family == "categorical") part$role else "measured",
    initial = paste(column, "against", reference),
    transition = paste0(
      state, " to ", column, ifelse(reference == state, "", paste(" against", reference))
    ),
    emission = paste0("in ", state, ", ", column, " against ", reference),
    ifelse(state == "", "any state", paste("in", state))
  )
  order <- order(cells$row, cells$column)
  terms <- part$coding$names
  text <- interval_text(bounds[1, ], bounds[2, ], bounds[3, ], probability = FALSE)
  labels <- list(row[order][cells$term[order] == 1], terms)
  matrix(text[order], ncol = length(terms), byrow = TRUE, dimnames = labels)
}
