# Columns that are functions of the time, as AVISIT is of AVISITN. They follow the time where a
# subject has no row, and are not carried forward.
#
# `data$timed` has, for each that a model uses, its `values` at some sorted `times`. Each holds
# until the next, unless they lie on a line, which has a `slope`.

time_columns <- function(data) c(data$columns$time, names(data$timed))

# NULL unless the `values` change within subjects, and all who are seen at one time have the same.
# That says little unless most visits share their time with two others.
time_function <- function(values, times, subject) {
  stated <- which(!is.na(values))
  codes <- unclass(values)[stated]
  changes <- compare_neighbours(codes, `!=`)
  if (!any(subject[stated[changes]] == subject[stated[changes - 1L]])) {
    return(NULL)
  }
  first <- match(times[stated], times[stated])
  if (any(codes != codes[first]) || mean(tabulate(first)[first] >= 3) < 0.5) {
    return(NULL)
  }
  own <- stated[unique(first)]
  own <- own[order(times[own])]
  found <- list(times = times[own], values = take_values(values, own))
  slopes <- if (is.numeric(values) && length(own) > 2) diff(found$values) / diff(found$times)
  is_line <- length(slopes) > 0 && all(abs(slopes - slopes[1]) < 1e-9 * abs(slopes[1]))
  if (isTRUE(is_line)) found$slope <- slopes[1]
  found
}

# The time column, or one that follows it, at some `times`.
timed_values <- function(name, data, times) {
  if (name == data$columns$time) times else values_at_times(data$timed[[name]], times)
}

values_at_times <- function(timed, times) {
  at <- pmax(findInterval(times + 1e-12 * abs(times), timed$times), 1L)
  values <- take_values(timed$values, at)
  if (is.null(timed$slope)) values else values + timed$slope * (times - timed$times[at])
}

# The times after the first at which some of the `columns` change.
timed_changes <- function(columns, data) {
  timed <- data$timed[intersect(columns, names(data$timed))]
  sort(unique(unlist(lapply(timed, function(x) x$times[compare_neighbours(x$values, `!=`)]))))
}

# The same for a time column of labels: the factor that it is, at each time.
visit_factor <- function(data) {
  labels <- data$grid$labels
  prototype <- data$grid$prototype
  is_text <- is.factor(prototype) || anyNA(text_numbers(labels$clean))
  if (!is.null(labels) && data$grid$kind == "number" && is_text) {
    order <- order(labels$number)
    order <- order[!duplicated(labels$number[order])]
    names <- labels$clean[order]
    levels <- if (is.factor(prototype)) intersect(clean_text(levels(prototype)), names) else names
    values <- factor(names, levels, ordered = is.ordered(prototype))
    list(column = data$columns$time, times = labels$number[order], values = values)
  }
}
