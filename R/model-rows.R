# The rows of visits on which a model and each of its parts act.

# Rows at every step up to `end`, and beyond if missing those visits says something.
rows_until <- function(spec, data, end, call) {
  if (!spec$informative) {
    return(step_rows(data, end, call))
  }
  due <- follow_up_steps(spec, data, call)
  rows <- step_rows(data, pmax(end, due), call)
  c(rows, list(due = is_due(spec, data, rows, due, call)))
}

# The fewest rows that give the likelihood; without `dates`, none is added before a dated death.
fitting_rows <- function(spec, data, call, dates = TRUE) {
  if (spec$informative || data$columns$time %in% spec$parts$dynamics$uses) {
    return(rows_until(spec, data, last_steps(data), call))
  }
  if (dates && isTRUE(spec$dated)) rows_with_dates(spec, data, call) else visit_rows(data)
}

# The same without the rows after a subject was last seen. They say nothing, but their covariates
# would change the order of the sums, and so the draws.
sampling_rows <- function(spec, data, call) {
  rows <- fitting_rows(spec, data, call)
  if (spec$informative || is.null(spec$parts$dynamics$coding)) {
    return(rows)
  }
  data$hidden <- NULL
  seen <- visit_knowledge(spec, data, call)$recorded
  end <- integer(length(data$subjects$group))
  end[data$visits$subject[seen]] <- data$visits$step[seen]
  lapply(rows, `[`, rows$step <= end[rows$subject] | !duplicated(rows$subject))
}

# The rows at which a part acts, with their indices as `at`. `everywhere` asks for the outcomes
# also where they were not seen.
rows_for_part <- function(part, data, rows, everywhere = FALSE) {
  kind <- kind_of(part)
  acts <- kind$acts(part, data, rows, everywhere)
  rows$at <- seq_along(rows$step)
  rows <- lapply(rows, `[`, if (any(acts)) acts else first_rows(rows))
  if (kind$by_subject) rows$step[] <- 0L
  if (!is.null(part$latest)) rows$step <- pmin(rows$step, part$latest)
  rows
}

copy_at <- function(part, data, subject) {
  if (part$grouped) data$subjects$group[subject] else rep.int(1L, length(subject))
}

# `of` is the context of each row, or of each subject for the initial part; NULL if there is one.
part_contexts <- function(part, data, rows, everywhere, call) {
  by_subject <- kind_of(part)$by_subject
  subject <- if (by_subject) seq_along(data$subjects$group) else rows$subject
  if (is.null(part$coding)) {
    of <- if (part$grouped) copy_at(part, data, subject)
    return(list(of = of, copy_of = seq_len(part$copies)))
  }
  own <- rows_for_part(part, data, rows, everywhere)
  frame <- covariate_frame(part$uses, data, own, call)
  contexts <- find_contexts(part$coding, frame, copy_at(part, data, own$subject), call)
  check_limit(
    as.double(length(contexts$copy_of)) * length(part$start), max_tabulated,
    paste("numbers for the distinct covariate values of", part$role),
    "Round or group the covariates, or use fewer states.", call
  )
  if (!by_subject) contexts$of <- replace(rep(1L, length(subject)), own$at, contexts$of)
  contexts
}
