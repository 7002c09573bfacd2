# Completed data sets.

# The `outcomes` of draw_paths(), under an assumption.
draw_assumed <- function(fit, bound, target, draws, seed, threads, call) {
  info <- fit_info(fit)
  rows <- target$rows
  count <- length(info$data$outcomes)
  check_path_size(info$spec, length(rows$step), draws, call)
  phmm_inform(describe_assumption(bound, info, last_imputed_step(target), call), "assume")
  request <- assumed_request(info, bound, rows, seq_along(rows$step) %in% target$shown, call)
  request <- with_draws(request, info$spec, draw_matrix(fit, draws, call))
  seed <- check_seed(seed, call)
  found <- array(NA_real_, c(draws, count, length(rows$step)))
  for (arm in seq_len(nlevels(bound$arms))) {
    asked <- c(request, arm_assumption(bound, arm, seed))
    own <- as.integer(bound$arms)[rows$subject] == arm
    found[, , own] <- call_core("assumed_paths", asked, check_threads(threads, call), call = call)
  }
  found[is.nan(found)] <- NA
  list(outcomes = lapply(seq_len(count), function(i) t(matrix(found[, i, ], draws))))
}

# The user's columns at `rows`, with what can be filled in where there was no row or no value.
complete_rows <- function(info, rows) {
  data <- info$data
  carried <- c(covariate_names(info$spec), data$columns$by)
  held <- c(unlist(data$columns), setdiff(carried, names(data$timed)))
  times <- model_time(data, data$visits$subject, data$visits$step)
  columns <- Map(function(column, name) {
    values <- take_rows(column, data$visits$row)
    if (length(dim(values)) == 2 || is.list(values)) {
      return(take_rows(values, rows$visit))
    }
    # For each visit, the last one of its subject with a value, or else the first after it.
    stated <- which(!is.na(values))
    source <- c(NA, stated)[findInterval(seq_along(values), stated) + 1]
    elsewhere <- is.na(source) | data$visits$subject[source] != data$visits$subject
    source[elsewhere] <- stated[match(data$visits$subject[elsewhere], data$visits$subject[stated])]
    timed <- time_function(values, times, data$visits$subject)
    if (!is.null(timed) && !name %in% held) {
      return(completed_timed(timed, name %in% carried, model_time(data, rows$subject, rows$step)))
    }
    fill <- name %in% carried || is_subject_level(values, source, data)
    take_values(values, if (fill) source[rows$source] else rows$visit)
  }, data$table, names(data$table))
  columns[[data$columns$id]] <- take_values(copy_ids(data), rows$subject)
  for (name in data$copied$column) columns[[name]][] <- 1L
  columns[[data$columns$time]] <- completed_times(columns[[data$columns$time]], data, rows)
  columns
}

# Between the visits, such a column is known only if it lies on a line, or if a model `holds` it.
completed_timed <- function(timed, holds, times) {
  values <- values_at_times(timed, times)
  is_known <- holds | !is.null(timed$slope) | signif(times, 12) %in% signif(timed$times, 12)
  take_values(values, replace(seq_along(values), !is_known, NA))
}

# Whether each subject has one value, stated at every visit that was seen.
is_subject_level <- function(values, source, data) {
  values <- unclass(values)
  first <- source[match(data$visits$subject, data$visits$subject)]
  anyDuplicated(data$visits$subject) > 0 && all(values == values[first], na.rm = TRUE) &&
    !any(is.na(values) & !is.na(first) & has_outcome(data$outcomes))
}

# New rows get their scheduled time; the others keep their own.
completed_times <- function(given, data, rows) {
  times <- time_column_at(data, rows$subject, rows$step)
  kept <- !is.na(rows$visit)
  if (is.factor(times)) given <- as.character(given)
  if (is.factor(times) || identical(oldClass(times), oldClass(given))) times[kept] <- given[kept]
  times
}
