#' Summarise a fit
#'
#' Says what was done with the data, gives every probability with its interval and its labels, and
#' points out any state that the data say little about: one in which fewer than 20 of a group's
#' visits are expected to lie. Covariates' effects are shown as odds ratios, hazard ratios,
#' rate ratios or differences in the mean, for one unit of the covariate. In continuous time it
#' gives the rates of the moves, and the mean length of a stay in each state.
#'
#' @param object,x A result of [phmm_fit()], or for `print()` also its summary.
#' @param level The probability inside the equal-tailed intervals.
#' @param ... Not used.
#' @param robust,cluster As in [phmm_estimate()], with the same defaults. They apply to the effects
#'   of covariates, such as odds ratios, whose own intervals are too narrow if subjects differ in
#'   ways that the model omits.
#' @return `summary()` gives a list of class `summary.phmm_fit`. Its `parameters` are a data frame
#'   with each variable's labels, `mean`, `sd`, `lower` and `upper` bounds and diagnostics; `visits`
#'   counts the visits of each group; and `state_visits` is the number expected in each state.
#' @examples
#' summary(phmm_fit(phmm_example(), seed = 1))
#' @export
summary.phmm_fit <- function(object, level = 0.95, ..., robust = NULL, cluster = NULL) {
  call <- environment()
  check_no_dots(..., call = call)
  object <- with_copies(object, robust)
  info <- fit_info(object, "phmm_fit", call)
  level <- check_share(level, "level", call)
  draws <- draw_matrix(object, call = call)
  robust <- read_robust(list(robust = robust, cluster = cluster), info, call)
  effects <- info$spec$variables$term > 0
  draws[, effects] <- widen_by_rubin(
    draws[, effects, drop = FALSE], draw_imputations(object, nrow(draws)), list(type = "difference")
  )
  effects <- effects & !is.null(robust)
  if (any(effects)) {
    draws[, effects] <- widen_draws(
      draws[, effects, drop = FALSE], NULL, new_jackknife(robust, info, draws, call),
      list(type = "difference")
    )
  }
  parameters <- cbind(
    label_variables(info$spec), summarise_columns(draws, level), info$diagnostics[-1]
  )
  state_visits <- count_state_visits(object, call)
  structure(list(
    facts = describe_fit(object), level = level, visits = count_visits(info$data),
    parameters = parameters, state_visits = state_visits,
    tables = summary_tables(titled_spec(info), parameters, draws, level),
    notes = c(
      info$data$notes, info$notes, describe_pooling(info), describe_baselines(info),
      if (any(effects)) sub("intervals", "intervals of the covariates' effects", robust$note)
    ),
    cautions = c(fit_cautions(object), describe_weak_states(state_visits, info$spec))
  ), class = "summary.phmm_fit")
}

# Groups by states: how many of the visits seen are expected to be in each state.
count_state_visits <- function(fit, call) {
  info <- fit_info(fit)
  data <- info$data
  rows <- fitting_rows(info$spec, data, call)
  draws <- some_draws(fit, max(5, min(200, 5e6 %/% length(rows$step))), call)
  request <- with_draws(core_request(info$spec, data, rows, call = call), info$spec, draws)
  chances <- matrix(call_core("smooth_states", request, call = call), ncol = length(rows$step))
  seen <- has_outcome(data$outcomes)[rows$visit] %in% TRUE
  counts <- rowsum(t(chances) * seen, data$subjects$group[rows$subject])
  dimnames(counts) <- list(group = data$groups %||% "all", state = info$spec$states)
  counts
}

# One caution for them all. Groups that lack the same states are named together.
describe_weak_states <- function(counts, spec) {
  weak <- counts < 20 & !spec$terminal[col(counts)]
  if (!any(weak)) {
    return(character())
  }
  groups <- which(rowSums(weak) > 0)
  patterns <- distinct_rows(as.data.frame(weak[groups, , drop = FALSE]))
  places <- vapply(split(groups, patterns), function(own) {
    states <- spec$states[weak[own[1], ]]
    whose <- if (length(own) == nrow(weak)) "every group" else quoted_list(spec$groups[own], 12)
    paste0(
      if (length(states) > 1) "states " else "state ", quoted_list(states, 12),
      if (nrow(weak) > 1) paste(" in", whose)
    )
  }, "")
  paste0(
    "The data say little about ", paste(places, collapse = "; "), ": ",
    if (sum(weak) == 1) "it holds" else "each holds", " about ", span_text(round(counts[weak])),
    " of the ", if (sum(weak) == 1) paste0(count_text(round(sum(counts[groups, ]))), " "),
    "visits seen, so what is shown for it is largely the prior."
  )
}

#' @rdname summary.phmm_fit
#' @export
print.summary.phmm_fit <- function(x, ...) {
  print_facts(x$facts)
  print_cautions(x$cautions)
  if (length(x$notes) > 0) writeLines(c("", wrap_lines(paste("-", x$notes))))
  writeLines(c("", paste0("Posterior means, with ", number_text(100 * x$level), "% intervals.")))
  for (i in seq_along(x$tables)) {
    writeLines(c("", wrap_lines(names(x$tables)[i])))
    print(narrow_table(x$tables[[i]]), quote = FALSE, right = FALSE)
  }
  invisible(x)
}

#' @rdname summary.phmm_fit
#' @export
print.phmm_fit <- function(x, ...) {
  print_facts(describe_fit(x))
  trial <- fit_info(x)$trial
  if (!is.null(trial)) writeLines(c("", "This trial stands for:", wrap_lines(trial$call)))
  print_cautions(fit_cautions(x))
  writeLines(c("", if (is.null(trial)) {
    "summary() gives the estimates, and plot() the states over time."
  } else {
    "phmm_contrast() compares the arms, and plot() shows their courses."
  }))
  invisible(x)
}

print_facts <- function(facts) {
  labels <- format(paste0(names(facts), ": "))
  indent <- strrep(" ", nchar(labels[1]))
  lines <- Map(strwrap, facts, initial = labels, width = getOption("width"), prefix = indent)
  writeLines(c("Bayesian hidden Markov model", unlist(lines, use.names = FALSE)))
}
