# Exact histories in a form that the predictive checks can take.

# A fit of exact histories, as if they had been seen at a dozen even times. Their own rows keep only
# the deaths and the covariates. Uncertain states cannot be carried forward, so there the moves are
# taken as they came, and only where they led is checked. Visits among exact rows are kept.
exact_as_visits <- function(fit, call) {
  info <- fit_info(fit)
  data <- info$data
  if (isTRUE(info$spec$exact) && !is_rated_exactly(info$spec)) {
    info$spec$dated <- FALSE
    return(structure(fit, phmm = info))
  }
  knowledge <- visit_knowledge(info$spec, data, call)
  number <- info$spec$naming$outcome %||% 1L
  ends <- subject_steps(first_marked(knowledge$dead, data), data)
  steps <- even_steps(well_followed_step(data), data, 13)
  seen <- visits_at(data, !is.na(data$outcomes[[number]]$values) & !knowledge$dead, steps, TRUE)
  subject <- data$visits$subject[seen$visit]
  alive <- ends[subject] < 0 | seen$step < ends[subject]
  watched <- seen$step == 0 | is_watched_at(info$spec, data, subject, seen$step, call)
  alive <- alive & watched & is_rated_exactly(info$spec)
  rows <- rows_with_steps(visit_rows(data), subject[alive], seen$step[alive], data)
  rated <- seq_along(rows$step) %in% find_rows(rows, subject[alive], seen$step[alive])
  own <- knowledge$dead | !watched_visits(info$spec, data, call)
  kept <- rated | rows$visit %in% c(which(own), first_marked(knowledge$recorded, data))
  data$visits <- list(subject = rows$subject, step = rows$step, row = data$visits$row[rows$source])
  data$outcomes <- select_outcomes(data$outcomes, rows$source)
  data$outcomes[[number]]$values[rated] <- info$data$outcomes[[number]]$values[seen$visit[alive]]
  for (i in seq_along(data$outcomes)) {
    data$outcomes[[i]]$values[!kept | (i != number & is.na(rows$visit))] <- NA
  }
  data$hidden <- which(!kept)
  data$living <- which(!kept & knowledge$alive[rows$visit] %in% TRUE)
  info$data <- data
  info$spec$exact <- FALSE
  structure(fit, phmm = info)
}
