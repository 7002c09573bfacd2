#' Clinical quantities, with intervals
#'
#' Works out a quantity for every posterior draw, in the unit of your time column, and summarises
#' it for each arm. Most are about the hidden states. There is no gold standard for those: the model
#' infers them from how outcomes persist between visits, so a real but brief change can count as an
#' error of rating. The last four in the table are about the outcome as it is recorded.
#'
#' @section Quantities:
#' | `what` | gives | takes |
#' |---|---|---|
#' | `"occupancy"` | the share of subjects in each state | `times`, `from` |
#' | `"transition"` | the chance of being in a state after an interval | `interval`, `from` |
#' | `"intensity"` | in continuous time, the rate of each direct move | `from` |
#' | `"sojourn"` | the mean length of one stay in a state | |
#' | `"hazard"` | the rate of leaving a state, after `times` spent in it | `times` |
#' | `"time_in_state"` | the mean time in a state, or its value | `horizon`, `from`, `values` |
#' | `"entries"` | the mean number of moves into a state | `horizon`, `from` |
#' | `"time_to"` | the mean time to the first, among those who get there | `horizon`, `from` |
#' | `"first_passage"` | the chance of having been in a state by a time | `times`, `from` |
#' | `"stationary"` | the shares in the long run | |
#' | `"accuracy"` | the chance that a rating is right, in each state | |
#' | `"mean"` | the expected outcome | `times`, `outcome` |
#' | `"change"` | that mean, less the mean at the origin | `times`, `outcome` |
#' | `"rating"` | the share at each level, as it would be recorded | `times`, `outcome` |
#' | `"responder"` | the share whose outcome meets a rule | `times`, `outcome`, `rule` |
#'
#' On a grid a state holds from one step until the next, so the times in all states add up to the
#' time from the origin to the horizon. First passage counts those who start in the state. An
#' absorbing state has no sojourn time, and its share in the long run is that of the subjects who
#' end there. With two states, accuracy is the sensitivity and specificity for the second state, or
#' for the one in `states`.
#'
#' The mean of a rating counts each level as its own number, or else as its position. Where subjects
#' die, a mean is among those who are alive at that time. A `"change"` is then not a change within
#' patients, and the arms' survivors are not randomised groups: report the deaths beside it.
#'
#' For a trial, `"mean"` gives the adjusted means by arm and visit.
#'
#' @section Lifetimes:
#' `horizon = Inf` follows subjects until nothing more is added. That is an error if it never comes
#' about, as for the time spent dead, or in a model where nobody dies. `"first_passage"` takes
#' `times = Inf` too. These results, and those with `values`, have the column `beyond`: the share
#' that lies after the last time in the data, and so rests on the model alone. For a contrast it is
#' that share of the difference between the arms, which can be below 0 or above 1. Most trials see
#' few deaths from old age, so give a population's `mortality`, or let the rates follow age, as in
#' `~ I(age + year)`.
#'
#' `values` turns time into quality-adjusted time or costs. Name a value for each living state, for
#' one unit of time there. A name such as `"well -> ill"` gives a value to each such move. The
#' result adds up all the states, unless you give `states`: a move then counts for the state that it
#' enters. A list, as in `values = list(qaly = ..., cost = ...)`, gives a `measure` for each
#' element, and [phmm_draws()] pairs their draws.
#'
#' With `discount = r`, what comes at a time `t` after the origin is multiplied by `(1 + r)^-t`. The
#' rate is for **one unit of the time column**: for 3.5% a year and a time in months, give
#' `1.035^(1 / 12) - 1`. On a grid the time of a step is discounted from its start, and a move from
#' its end. Nothing is corrected by half a cycle.
#'
#' These results are the model's own, so they take no `assume`, except for values of the states up
#' to a finite horizon with no discount.
#'
#' @section Responders:
#' `rule` is a formula such as `~ AVAL <= BASE / 2`. It can use the outcome, the time, any column
#' with one value for each subject, and `.baseline`, the outcome at the origin. In an ADaM table it
#' can use `AVAL`, `CHG` and `PCHG`, whichever was fitted, and `.baseline` is `BASE`. Each subject
#' keeps their own visits, and the others are filled in under `assume`; `"worst"` is non-responder
#' imputation. The dead are not responders, so write the rule for a good outcome.
#'
#' Each arm's share is adjusted by a linear regression on the model's covariates, with at most one
#' term for every ten of its subjects.
#'
#' @section Subgroups:
#' `subgroups = ~ SEX + I(AGE > 65)` gives the result for all the subjects, and then in each level
#' of each term. The model is fitted again to each level's own subjects, with the same priors and
#' under any `assume`, so all its effects can differ between the levels. A contrast also has the
#' difference of each level from the first, or for ratios their ratio. Those rows are the test of an
#' interaction. Nothing is adjusted for the number of subgroups, and `plot()` gives a forest plot.
#'
#' @section Covariates:
#' Results are averaged over all the trial's subjects. Each keeps their own covariates, which hold
#' their last values after the last row, except for those that `by` and `newdata` set for everyone.
#' Arms are therefore compared at the same covariates. The intervals treat those subjects as fixed,
#' unless they are `robust`. Where many subjects have covariates of their own, a few weighted ones
#' may stand for them all. That is checked to 2% of a posterior standard deviation, and a note says
#' so.
#'
#' A covariate that grows with time, such as age, does not go on growing after a subject's last row,
#' or when `newdata` sets it. A warning says so if that affects the result. To let it grow, write it
#' as a term in the time, as in `~ I(entry_age + year)`. A sojourn time is that of a subject with
#' the average chance of leaving the state.
#'
#' Terms in the time column are evaluated at every step or moment, also beyond the data. In
#' continuous time the shares are integrated to an error of about 0.0001, and a lifetime to about
#' 0.1% of its size. Where probabilities change over time, `times` is when the interval of
#' `"transition"` starts; `"intensity"`, `"sojourn"`, `"stationary"` and `"accuracy"` hold the
#' probabilities as they are at `times`. For these five the default is the origin, or one usual gap
#' after it if the rates follow the logarithm of the time.
#'
#' @section Robust intervals:
#' A posterior is too narrow if the model misses some of the dependence between a subject's visits,
#' or between the subjects of a centre. With `robust = TRUE`, an interval takes only the subjects,
#' or the clusters, to be independent. It is for the population that they were sampled from, so it
#' also carries the sampling of their covariates. Nothing is refitted: the draws are spread about
#' their mean until they have the variance of the infinitesimal jackknife, with the tails of
#' Student's t where the units are few. They never become narrower than the posterior.
#'
#' This mends the width of an interval, and never a bias. For a randomised trial use [phmm_trial()],
#' which guards against both. With fewer than about 10 clusters an arm, the intervals are wide and
#' only approximate.
#'
#' @param fit A result of [phmm_fit()] or [phmm_trial()]. A trial has other defaults for `what`,
#'   `times`, `robust` and `assume`: see its help.
#' @param what The quantity: see below.
#' @param ... Not used: the arguments after it must be named.
#' @param times Up to 10,000 times. They must lie on the model's grid, if it has one. For dates, and
#'   when each subject has their own origin, they count from the origin. By default every step of
#'   the data, or about 100 times over them.
#' @param horizon The times up to which a result counts, or `Inf` for a lifetime. By default the
#'   last in the data, and for `"time_to"` a lifetime.
#' @param interval Lengths of time, on a grid multiples of the step; by default one step, or in
#'   continuous time one unit.
#' @param states The states to report, by name or position; by default all. Write a name that is a
#'   number in quotes. A list pools the states in each element,
#'   as in `list(response = c("normal", "mild"))`.
#' @param from States to start from, each in turn. By default subjects start as they did in the
#'   trial.
#' @param newdata A data frame of values for any of the covariates, with a result for each row.
#' @param by The name of a covariate, with a result for each level. By default, the `by` of the fit
#'   unless `newdata` sets it.
#' @param level The probability inside the equal-tailed intervals.
#' @param draws The most draws to use, spread evenly over the chains. By default all, or as few as
#'   400 when there are many covariate values or steps to work through; a note then says so.
#' @param outcome With several outcomes, the name of the one whose mean, change or rating is wanted;
#'   by default the first.
#' @param assume A result of [phmm_assume()]: what happens to subjects after they drop out. It is
#'   for the quantities that follow subjects from the origin, without `from` or `newdata`.
#'   `FALSE` gives the model's own answer where a trial would keep each subject's visits.
#' @param class With [phmm_classes()], the number or the name of one class. By default results are
#'   averaged over them.
#' @param typical `TRUE` sets the [effects of subjects and centres][phmm_effects] to 0. By default
#'   results are averaged over them.
#' @param robust `TRUE` for intervals that hold when the dependence within a subject is modelled
#'   wrongly: see below. That is the default for a trial, with `cluster` or `prompted`, and for
#'   weights that are not whole numbers.
#' @param cluster The name of a column, such as the centre, whose values were randomised or sampled
#'   as a whole. The intervals are then robust to any dependence within them.
#' @param rule For `"responder"`, a one-sided formula that is `TRUE` for a responder: see below.
#' @param average `TRUE` for one result, averaged over `times` with equal weights. By default those
#'   are then the scheduled visits after the origin.
#' @param subgroups A one-sided formula of what is known of each subject at the start: see below.
#'   The result then also has the `subgroup`, its `value` and the number of `subjects`.
#' @param values For `"time_in_state"`, the utilities or costs of states and of moves: see below.
#' @param discount For `"time_in_state"` and `"entries"`, a rate for one unit of time. With a list
#'   of `values` it may be a rate named for each element.
#' @param mortality A result of [phmm_mortality()]: a population's deaths. It is for `"occupancy"`,
#'   `"first_passage"` and the quantities that take a `horizon`.
#' @return A data frame of class `phmm_estimate`. Its columns are the `group`, those that say which
#'   result a row holds (`time`, `interval`, `from`, `to`, `state`, `level`, `outcome`, `measure`),
#'   and the `estimate` with its `lower` and `upper` bounds. The estimate is the posterior mean; for
#'   sojourn times and hazards, which have long tails, it is the median. So it is for a lifetime if
#'   a few draws would decide the mean. [phmm_draws()] gives the draws behind its rows, and
#'   [coda::as.mcmc.list()] gives them chain by chain.
#' @seealso [phmm_contrast()] to compare arms.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' phmm_estimate(fit, "occupancy", times = 12)
#' phmm_estimate(fit, "first_passage", times = c(4, 12), states = "mild", from = "severe")
#' phmm_estimate(fit, "change", times = 12)
#'
#' weeks <- phmm_estimate(fit, "time_in_state", states = list(ill = c("moderate", "severe")))
#' weeks
#' coda::HPDinterval(coda::as.mcmc.list(weeks)[[1]])
#' @export
phmm_estimate <- function(fit, what = "occupancy", ..., times = NULL, horizon = NULL,
                          interval = NULL, states = NULL, from = NULL, newdata = NULL, by = NULL,
                          level = 0.95, draws = NULL, outcome = NULL, assume = NULL,
                          class = NULL, typical = FALSE, robust = NULL, cluster = NULL,
                          rule = NULL, average = FALSE, subgroups = NULL, values = NULL,
                          discount = NULL, mortality = NULL) {
  call <- environment()
  check_no_dots(..., call = call)
  asked <- mget(setdiff(names(formals(phmm_estimate)), c("fit", "...", "subgroups")), call)
  fit <- fit_for(fit, asked, call)
  asked <- with_trial_defaults(asked, fit_info(fit), missing(what), FALSE)
  by_subgroup(fit, subgroups, function(fit, ...) estimate_arms(fit, asked, call), call)
}

# The fit that answers a question: with copies of its subjects, and without what followed events.
fit_for <- function(fit, asked, call) {
  fit_info(fit, "phmm_fit", call)
  with_events(with_copies(fit, asked[["robust"]], call), asked[["assume"]], call)
}

# `ask(fit, whole)` gives the result for a fit. For a subgroup's, it is told the `whole` one.
by_subgroup <- function(fit, subgroups, ask, call) {
  if (is.null(subgroups)) {
    return(ask(fit, NULL))
  }
  subgroups <- read_subgroups(subgroups, fit_info(fit), call)
  whole <- ask(fit, NULL)
  found <- within_subgroups(fit, subgroups, whole, function(fit) ask(fit, whole), call)
  result <- bind_subgroups(found, whole)
  is_unconverged <- function(x) any(grepl("NOT converged", attr(x, "about")$notes))
  cautions <- review(
    "subgroups", failed = found$failed,
    unconverged = found$labels[vapply(found$results[-1], is_unconverged, NA)]
  )
  attr(result, "about")$notes <- c(attr(result, "about")$notes, caution_text(cautions))
  result
}

estimate_arms <- function(fit, asked, call) {
  info <- fit_info(fit)
  level <- check_share(asked$level, "level", call)
  posed <- ask_question(info, asked, FALSE, call)
  found <- answer_question(fit, posed, asked$draws, call)
  scenarios <- seq_along(found$results)
  keys <- cbind(
    posed$scenarios$labels[rep(scenarios, each = nrow(found$keys)), , drop = FALSE],
    found$keys[rep(seq_len(nrow(found$keys)), length(scenarios)), , drop = FALSE]
  )
  about <- describe_question(fit, posed, found, level)
  drawn <- bind_results(lapply(found$results, `[[`, 1))
  result <- summarise_result(drawn, found$jackknife, about)
  parts <- list(values = drawn$values, within = do.call(cbind, as.list(found$within)))
  with_beyond(new_estimate(keys, result$summaries, result$values, about), parts, posed)
}

# A posed question, with its `cautions` given and kept.
ask_question <- function(info, asked, compare, call, grid = NULL) {
  posed <- pose_question(info, asked, compare, call, grid)
  posed$cautions <- unique(c(
    review_positions(list(states = asked$states, from = asked$from), info$spec$states),
    review_positions(list(reference = asked$reference), levels(posed$scenarios$labels$group)),
    review(
      "question", info = info, data = info$data, question = posed$question, call = call,
      scenarios = posed$scenarios, compared = if (compare) posed[["by"]] %||% names(asked$newdata)
    ),
    if (!is.null(posed$bound)) {
      review_assumption(info, asked$assume, posed$bound, posed$last, posed$robust, call)
    }
  ))
  posed
}

review_assumption <- function(info, assume, bound, last, robust, call) {
  c(
    review_positions(list(reference = assume$reference), levels(bound$arms)),
    review_positions(list(worse = assume$worse), info$spec$states),
    review("severity", severity = bound$severity),
    review(
      "assumption", info = info, data = info$data, bound = bound, last = last, robust = robust,
      call = call
    )
  )
}
