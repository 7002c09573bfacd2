# The tables of a summary: matrices of text with labelled rows and columns, named by their titles.

summary_tables <- function(spec, parameters, draws, level) {
  tables <- list()
  cells <- spec$variables
  for (name in names(spec$parts)) {
    part <- spec$parts[[name]]
    for (copy in seq_len(part$copies)) {
      own <- cells$part == name & cells$copy == copy
      group <- group_title(if (part$grouped) spec$groups[copy], spec)
      if (!is.null(part$class_name)) group <- paste0(group, "In ", part$class_name, ": ")
      baseline <- own & cells$term == 0
      if (any(baseline)) {
        title <- paste0(group, part_title(part))
        table <- part_table(
          part, cells[baseline, ], parameters[baseline, ], draws[, baseline, drop = FALSE], level
        )
        tables <- c(
          tables, stats::setNames(list(table), title),
          derived_table(part, cells[baseline, ], draws[, baseline, drop = FALSE], level, group)
        )
      }
      effects <- own & cells$term > 0 & !cells$term %in% which(!is.na(part$penalties))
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

part_title <- function(part, title = paste0(kind_of(part)$title(part), part$proviso)) {
  paste0(title, if (!is.null(part$coding)) ", at baseline covariates")
}

effect_title <- function(part) {
  kind <- kind_of(part)
  paste(kind$effect_ratio(part) %||% "Differences", "(medians) for", kind$effect_target(part))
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
  paste0(text(centre), " (", text(negligible_as_zero(lower, centre)), ", ", text(upper), ")")
}

part_table <- function(part, cells, found, draws, level) {
  kind <- kind_of(part)
  if (!is.null(kind$table)) {
    return(kind$table(part, cells, interval_text(found$mean, found$lower, found$upper, FALSE)))
  }
  if (!is.null(kind$implied)) {
    found <- summarise_columns(kind$implied(part, cells, draws)[, part$free, drop = FALSE], level)
    cells <- list(row = row(part$free)[part$free], column = col(part$free)[part$free])
  }
  baseline_table(part, cells, found)
}

# Cells that the model fixes show their value alone.
baseline_table <- function(part, cells, found) {
  kind <- kind_of(part)
  table <- ifelse(silent_rows(part) & !part$free, "-", number_text(part$start))
  if (!kind$probabilities && !is.null(part$possible)) table[part$possible & !part$free] <- "-"
  text <- interval_text(found$mean, found$lower, found$upper, kind$probabilities)
  table[cbind(cells$row, cells$column)] <- text
  dimnames(table) <- stats::setNames(list(part$rows, part$columns), kind$axes(part))
  table[, matrix(kind$blocks(part)$baseline$shown, nrow(table), ncol(table))[1, ], drop = FALSE]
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

median_text <- function(draws, level, transform = identity) {
  bounds <- apply(draws, 2, stats::quantile, c(1, 1 - level, 1 + level) / 2, names = FALSE)
  bounds <- transform(bounds)
  interval_text(bounds[1, ], bounds[2, ], bounds[3, ], probability = FALSE)
}

# A list of one table with a row for each result, or NULL.
derived_table <- function(part, cells, draws, level, group) {
  derive <- kind_of(part)$derived
  found <- if (!is.null(derive)) derive(part, cells, draws)
  if (!is.null(found)) {
    labels <- stats::setNames(list(colnames(found$draws), found$column), c(found$axis, ""))
    table <- matrix(median_text(found$draws, level), dimnames = labels)
    stats::setNames(list(table), paste0(group, part_title(part, found$title)))
  }
}

# A covariate that does not act on a move has a dash.
effect_table <- function(part, cells, draws, level) {
  kind <- kind_of(part)
  text <- median_text(draws, level, if (is.null(kind$effect_ratio(part))) identity else exp)
  place <- cells$row * (max(cells$column) + 1) + cells$column
  places <- sort(unique(place))
  terms <- which(is.na(part$penalties %||% rep(NA, length(part$coding$names))))
  labels <- list(kind$effect_rows(part, cells)[match(places, place)], part$coding$names[terms])
  table <- matrix("-", length(places), length(labels[[2]]), dimnames = labels)
  replace(table, cbind(match(place, places), match(cells$term, terms)), text)
}
