# New data from a fitted model.

# New data from the fitted model, on the subjects' own rows: `rows`, and as from draw_paths() the
# `states` and `outcomes`, the latter NA where the data's are. Under informative missingness the
# visits that are missed, and the dropouts, are drawn too. `more` has further subjects and steps.
replicate_data <- function(fit, draws, seed, threads, call, more = NULL) {
  info <- fit_info(fit, call = call)
  spec <- info$spec
  rows <- if (is.null(more)) {
    fitting_rows(spec, info$data, call, dates = FALSE)
  } else {
    rows_at(spec, info$data, more, call)
  }
  request <- core_request(spec, info$data, rows, spec$informative, call, blank = TRUE)
  request$panel[c("quiet", "prompts")] <- panel_prompts(spec, info$data, rows, FALSE, call)
  paths <- draw_paths(fit, request, draws, seed, threads, call)
  gone <- if (spec$has_dropout) has_happened(rows$due & is_second(paths$dropout), rows$subject)
  outcomes <- lapply(seq_along(info$data$outcomes), function(i) {
    missed <- is.na(info$data$outcomes[[i]]$values[rows$visit])
    if (spec$informative) {
      missed <- (rows$due & is_second(paths$attendance)) | (!rows$due & missed) | gone %||% FALSE
    }
    replace(paths$outcomes[[i]], missed, NA)
  })
  list(rows = rows, states = paths$states, outcomes = outcomes)
}

# Rows by draws: whether there is one of the `events` at that row or an earlier one of its subject.
has_happened <- function(events, subject) events | marks_before(events, subject) > 0
