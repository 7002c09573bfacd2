# The table of what subjects were like at the start.

most_described_levels <- 12

# It has the outcomes, the model's covariates, the usual demographic columns and any `more`.
baseline_prose <- function(estimand, more) {
  info <- estimand$info
  data <- info$data
  is_valid <- is.null(more) || (is.character(more) && !anyNA(more))
  refuse_if(!is_valid, more, "names of columns", estimand$call, "baseline")
  usual <- names(data$table)[columns_like("age|sex|gender|race", data$table)]
  outcomes <- lapply(seq_along(data$outcomes), function(number) {
    first <- origin_values(data, number)
    levels <- data$outcomes[[number]]$levels
    if (is.null(levels)) first else droplevels(as_labels(first, levels))
  })
  names(outcomes) <- outcome_titles(data)
  outcomes <- Filter(function(x) length(unique(x[!is.na(x)])) > 1, outcomes)
  # The column of a trial's baseline repeats the outcome, if there are rows at the origin.
  known <- c(estimand$by, time_columns(data), if (length(outcomes) > 0) info$model$baseline)
  columns <- union(setdiff(c(usual, settable_columns(info)), c(known, unlist(data$columns))), more)
  values <- lapply(columns, function(name) first_values(name, data, estimand$call))
  names(values) <- vapply(columns, column_title, "", data = data)
  values <- c(outcomes, Filter(function(x) length(unique(x)) > 1, values))
  if (length(values) == 0) {
    return(NULL)
  }
  groups <- split(seq_along(estimand$arms), estimand$arms)
  names(groups) <- arm_titles(estimand)
  if (length(groups) > 1) groups$`all arms` <- seq_along(estimand$arms)
  rows <- Map(baseline_rows_of, values, names(values), list(groups))
  cells <- rbind(c("Subjects", lengths(groups)), do.call(rbind, unname(rows)))
  dimnames(cells) <- list(NULL, c(" ", names(groups)))
  new_prose(titled_table(cells, "Baseline values"))
}

# Each subject's first stated value of a column, with codes by their labels.
first_values <- function(name, data, call) {
  values <- covariate_column(name, data, call)
  stated <- first_marked(!is.na(values), data)
  values <- values[stated[match(seq_along(data$subjects$group), data$visits$subject[stated])]]
  levels <- sort(unique(values))
  if (is.numeric(values) && length(levels) > 2 && is.null(value_labels(data$table[[name]]))) {
    return(values)
  }
  labels <- sub(paste0(name, " = "), "", level_labels(levels, name, data), fixed = TRUE)
  as_labels(match(values, levels), labels)
}

baseline_rows_of <- function(values, title, groups) {
  row <- function(label, describe) c(label, vapply(groups, function(own) describe(values[own]), ""))
  share <- function(marked) count_cells(sum(marked, na.rm = TRUE), length(marked))
  rows <- if (is.numeric(values)) {
    write <- amount_writer(values)
    list(row(paste0(title, ", mean (SD)"), function(x) {
      paste0(write(mean(x, na.rm = TRUE)), " (", write(stats::sd(x, na.rm = TRUE)), ")")
    }))
  } else if (nlevels(values) > most_described_levels) {
    list(row(paste0(title, ", different values"), function(x) count_text(sum(tabulate(x) > 0))))
  } else {
    lapply(levels(values), function(level) {
      row(paste0(title, ": ", level), function(x) share(x == level))
    })
  }
  unknown <- if (anyNA(values)) row(paste0(title, ": not known"), function(x) share(is.na(x)))
  rbind(do.call(rbind, rows), unknown)
}
