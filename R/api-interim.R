#' The chance that a running trial will succeed
#'
#' Gives the *predictive probability of success*: the chance, given the visits so far, that the
#' final analysis will succeed once each arm has `n` subjects and all have finished. A low one is a
#' reason to stop for futility.
#'
#' Each replicate takes one posterior draw as the truth. The visits that were made stay as they are.
#' Subjects who are still followed get their remaining visits, given their own so far. New subjects
#' copy the covariates of those in their arm. The whole trial is then analysed with the fit's model
#' and priors, as in [phmm_power()].
#'
#' The data do not say who has dropped out, and nor do empty rows. By default, everyone who is alive
#' and has not reached the last visit is taken to be still followed, and nobody drops out. Name
#' those who are in `ongoing`, and the others count as dropouts. Later dropout then goes on at their
#' rate.
#'
#' If you may stop for success too, check the whole design's type I error with the `looks` of
#' [phmm_power()].
#'
#' @inheritParams phmm_power
#' @param fit A result of [phmm_trial()] or [phmm_fit()], on the visits so far. It cannot have exact
#'   moves, prompted visits or sampling weights.
#' @param n One or more planned numbers of subjects an arm, including those who have entered.
#' @param threshold The posterior probability that success will need.
#' @param ongoing The ids of the subjects who are still followed.
#' @param visits The times of all the planned visits; by default the fit's schedule. For a result
#'   of [phmm_trial()], the arms are by default compared at the last of them.
#' @param missed The share of later visits that will be missed; by default as so far.
#' @return A data frame of class `phmm_interim`, with a row for each `n` and contrast. It has the
#'   `probability`, and the `lower` and `upper` bounds of its 95% Monte Carlo interval; the numbers
#'   of `replicates` and of those `unconverged`; the posterior probability of benefit `now`; and
#'   the columns that name the contrast.
#' @examples
#' # Simulated data, in which the last 15 patients of each arm have had only three visits.
#' visits <- phmm_example()
#' is_recent <- (as.integer(visits$patient) - 1) %% 60 >= 45
#' fit <- phmm_fit(visits[!is_recent | visits$week <= 4, ], by = "arm",
#'   model = phmm_model(shared = "initial"), seed = 1
#' )
#' phmm_interim(fit, 90,
#'   times = 12, states = "severe", better = "lower", ongoing = visits$patient[is_recent],
#'   replicates = 25, seed = 1
#' )
#' @export
phmm_interim <- function(fit, n, what = "occupancy", ..., threshold = 0.975, replicates = 1000,
                         ongoing = NULL, margin = NULL, visits = NULL, dropout = NULL,
                         missed = NULL, allocation = NULL, draws = 250, seed = NULL, threads = NULL,
                         progress = NULL, file = NULL) {
  call <- environment()
  check_given(c("fit", "n"), match.call(), call)
  refuse_if(!is_number(threshold), threshold, "one probability, such as 0.975", call)
  abort_if(!is.null(check_assume(list(...)[["assume"]], call)$events), "interim", call, c(
    "The subjects' later intercurrent events are not known.",
    i = "Leave {.arg events} out of {.fn phmm_assume}: it then holds after each last visit."
  ))
  given <- mget(setdiff(names(formals(phmm_interim)), c("fit", "what", "...")), call)
  given <- c(given, list(truth = "draws", effect = 1, looks = 1, is_running = TRUE))
  fit <- with_copies(one_imputation(fit), call = call)
  study <- new_study(fit, c(list(what = what), list(...)), missing(what), given, call)
  study$notes <- describe_past(study, !is.null(ongoing), call)
  power <- reviewed_power(run_study(study, call), study$stopping)
  about <- attr(power, "about")
  now <- contrast_values(study$analysis, draw_matrix(fit), study$rule, call)
  now <- measure_trial(now, study$rule)[seq_len(nrow(study$rule$keys))]
  rows <- as.data.frame(power)
  structure(about = about, class = c("phmm_interim", "data.frame"), data.frame(
    n = rows$n, probability = rows$power, rows[c("lower", "upper", "replicates", "unconverged")],
    now = unname(now), rows[about$keys]
  ))
}

describe_past <- function(study, is_stated, call) {
  past <- study$past
  labels <- study$rule$arms$labels
  in_arms <- function(counts) plain_list(paste(counts, "on", labels))
  entered <- tabulate(past$arm, length(labels))
  finals <- lapply(study$given$n, function(n) {
    sizes <- arm_sizes(n, study$shares)
    final <- entered + still_to_enter(sizes, past, call)
    if (any(final != sizes)) paste0("With n = ", n, " the trial ends with ", in_arms(final), ".")
  })
  c(paste0(
    "So far ", in_arms(entered), " have entered, and ", sum(past$ongoing), " of them are still ",
    "followed", if (!is_stated) ", if nobody has dropped out; `ongoing` says who is", "."
  ), unlist(finals))
}

#' @rdname phmm_interim
#' @param x A result of `phmm_interim()`.
#' @export
print.phmm_interim <- function(x, ...) {
  about <- attr(x, "about")
  needed <- c("n", "probability", "lower", "upper", "unconverged", "replicates", "now", about$keys)
  if (is.null(about) || nrow(x) == 0 || !all(needed %in% names(x))) {
    return(NextMethod())
  }
  writeLines(strwrap(paste("Predictive probability of success.", estimate_heading(x))))
  labels <- contrast_labels(x, about)
  table <- chance_table(x, x$probability, "probability")
  for (label in unique(labels)) {
    now <- sprintf("The posterior probability of benefit is now %.3f.", x$now[labels == label][1])
    writeLines(c("", strwrap(c(label, now))))
    print(table[labels == label, ], row.names = FALSE)
  }
  writeLines(c("", strwrap(c(about$power_notes, caution_text(about$cautions)))))
  invisible(x)
}
