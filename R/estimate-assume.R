#' What happens after dropout
#'
#' States an assumption about subjects after their last visit, or after an intercurrent event such
#' as stopping treatment. Give it as `assume` to [phmm_estimate()], [phmm_contrast()],
#' [phmm_impute()], [phmm_tipping()] or [phmm_report()].
#'
#' | `strategy` | after the event, a subject | in rbmi |
#' |---|---|---|
#' | `"mar"` | goes on as their own arm does | MAR |
#' | `"jump_to_reference"` | takes the same place in the reference arm as in their own | JR |
#' | `"copy_reference"` | is treated as having been in the reference arm throughout | CR |
#' | `"copy_increments"` | keeps the benefit so far, and changes as the reference does | CIR |
#' | `"last_mean"` | stays with their own arm as it was at the event | LMCF |
#' | `"reference_transitions"` | keeps their state, and moves as the reference arm does | |
#' | `"reference_states"` | if alive, has the states of the reference arm's survivors | |
#' | `"worst"` | if alive, is in the worst living state; or is not a responder | |
#'
#' A subject's *place* is their residual in a score, and their rank among the living subjects with
#' the same covariates in a rating or in hidden states. So a dropout who was doing badly goes on
#' doing badly. For a score, the first five strategies are those of Carpenter, Roger and Kenward.
#' For states, the benefit that `"copy_increments"` keeps is the difference between the arms in the
#' log odds at each cut. For counts and other measurements with ratios, it is a ratio of means.
#'
#' If the arms do not differ, every strategy that uses the reference arm is `"mar"`, but for
#' `"reference_states"`. That one forgets a subject's own course. It makes dropouts who were doing
#' badly better, and so can flatter a useless drug.
#'
#' Those strategies change nothing for the reference arm's own subjects. Under them a subject dies
#' at the reference arm's rates, and keeps their other covariates. `"last_mean"`, `"worst"` and
#' `delta` act on the living in every arm, and leave the chance of death as it was. To count
#' dropouts as non-responders on a rating as it is recorded, use `"worst"` with exact ratings.
#'
#' With [classes][phmm_classes] or [effects of subjects][phmm_effects], a subject under
#' `"copy_reference"` gets the class and effect that their outcomes would suggest, had they been in
#' the reference arm. Under the other strategies a subject keeps their own effects. They keep their
#' class too. If the arm affects membership, just enough subjects change class to give the reference
#' arm's shares of the classes.
#'
#' If the fit has a model of `missing` visits, `"mar"` keeps what that model says of the subjects
#' who left. The result is then not that of missing at random.
#'
#' @section Intercurrent events:
#' Without `events`, every subject's event is their last visit. Where visits follow no schedule it
#' is half of the median gap later, so that a subject whose final visit came a little early is not a
#' dropout. With `events`, the strategy and `delta` apply only to those who are listed.
#'
#' | column of `events` | holds |
#' |---|---|
#' | the fit's id, or `id` | each subject at most once |
#' | the fit's time, or `time` | when the event happened; a visit at that time is not affected |
#' | `first_affected` | in place of the time, the first visit that is affected |
#' | `strategy`, `after` | if they are there, each event's own |
#' | `delta` | if it is there, what is added to the arm's delta for that event |
#'
#' A table with rbmi's names for the strategies is read as rbmi reads it: its time is the first
#' visit affected.
#'
#' Records after an event say nothing of the course on treatment. So if there are any, the model is
#' **fitted again without them**. You edit no data, and `after` says what becomes of them:
#'
#' | estimand | `after` | `strategy` |
#' |---|---|---|
#' | treatment policy | `"keep"`: they count in the result | one for the visits that were missed |
#' | hypothetical | `"discard"`: they are filled in as if missed, deaths too | `"mar"` |
#' | composite | `"discard"`; deaths are kept | `"worst"` |
#'
#' A warning names the events that change nothing, or that lie outside the trial.
#'
#' @section Delta:
#' A delta acts at each time after the event that has no outcome. It is the same at every time, and
#' does not build up.
#'
#' With `scale = "outcome"` it is added to the measurement, in its own units. A positive delta
#' raises the value, whether that is good or bad.
#'
#' With `scale = "state"` it is added to the log odds that the subject is in a worse state, given
#' their own visits. Without `worse` it is added at every cut of the living states, as in a
#' proportional-odds model. A large one is the same as `"worst"`.
#'
#' Which end of the scale is good is settled once, for deltas, `"worst"`, wins and the report. Your
#' `worse` settles it, and so does the `better` of a contrast of the mean, or of states at one end.
#' If the two disagree, that is an error. Without them later states count as worse, unless the first
#' state is death, or their names are common clinical words that say otherwise (such as `"well"`,
#' `"mild"`, `"severe"` and `"relapse"`). A measurement's states are in order of its mean, so if
#' high values are good, say so. Every result says which way it went.
#'
#' @section Estimates and their intervals:
#' For each posterior draw, every subject's hidden states and missed outcomes are drawn once, and
#' each arm's own subjects are averaged. The estimate is the mean of those averages. If the model
#' has other covariates, each arm's average is adjusted to the covariates of all the subjects.
#' With late entry, the average also includes the subjects who, by the model, died before they could
#' enter.
#'
#' In continuous time, a time in state is found by the trapezoid rule, from each subject's states at
#' their own rows and at 50 even times. A delta acts at those times.
#'
#' The intervals carry the uncertainty of the parameters, that of the unobserved values, and the
#' sampling of subjects, the last by the Bayesian bootstrap. This is **Rubin's variance** for
#' multiple imputation, which is also called *information-anchored*: the share of information lost
#' to dropout stays about what it is under `"mar"`. It is not the smaller repeated-sampling variance
#' of a reference-based estimate, so intervals under those strategies are wide. The estimate itself
#' need not be conservative. The bootstrap includes one imagined subject an arm, spread over the
#' states, so that a share of zero keeps an interval.
#'
#' `"mar"` agrees with the result without `assume` when the model fits. It stays nearer to the data,
#' and keeps any chance imbalance at baseline even if the arms share their first states. Its
#' interval is a little wider. The random numbers come from the fit's seed, so a result is the same
#' every time.
#'
#' @param strategy One of those below.
#' @param reference The reference arm, by name or number. By default that of the contrast, or the
#'   arm called placebo or control. Name it if your arms are called otherwise.
#' @param delta Numbers named by arm: see below. An arm that is not named has 0, and one number
#'   without a name is for every arm.
#' @param worse The states that `delta` moves subjects toward, by name or position. `"worst"` takes
#'   the worst of them, and a subject's place is ranked with them last.
#' @param events A data frame with a row for each subject who had an intercurrent event: see below.
#' @param scale What `delta` is added to: `"outcome"` or `"state"`. By default the outcome if the
#'   model has one living state.
#' @param after What becomes of the records after an event: `"keep"`, the default, or `"discard"`.
#' @return A list of class `phmm_assume`.
#' @seealso [phmm_tipping()] for a grid of deltas, and `vignette("missingness", "phmmr")`.
#' @references Carpenter, Roger and Kenward (2013). Analysis of longitudinal trials with protocol
#'   deviation. *Journal of Biopharmaceutical Statistics* 23.
#'
#'   Cro, Carpenter and Kenward (2019). Information-anchored sensitivity analysis. *Journal of the
#'   Royal Statistical Society A* 182.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' phmm_contrast(fit, times = 12, states = "mild", assume = phmm_assume("jump_to_reference"))
#'
#' # Dropouts on the drug have three times the odds of a worse state.
#' phmm_contrast(fit, "mean", times = 12, assume = phmm_assume(delta = c(drug = log(3))))
#'
#' # Made-up events, each with its own strategy.
#' events <- data.frame(
#'   patient = c("P003", "P070"), week = c(4, 6), strategy = c("worst", "copy_reference"),
#'   after = c("discard", "keep")
#' )
#' phmm_contrast(fit, "mean", times = 12, assume = phmm_assume(events = events))
#' @export
phmm_assume <- function(strategy = "mar", reference = NULL, delta = NULL, worse = NULL,
                        events = NULL, scale = NULL, after = NULL) {
  call <- environment()
  check_choice(strategy, names(strategy_phrases), "strategy", call)
  assume <- list(
    strategy = strategy[1], reference = reference, delta = check_delta(delta, call),
    worse = check_state_names(worse, "worse", call), events = check_events(events, call)
  )
  if (!is.null(scale)) assume$scale <- check_choice(scale, c("state", "outcome"), "scale", call)
  if (!is.null(after)) assume$after <- check_choice(after, event_choices()$after, "after", call)
  is_wrong <- !is.null(reference) && !(is_plain_vector(reference) && length(reference) == 1)
  refuse_if(is_wrong, reference, "the name or the number of one arm", call)
  check_assume_used(assume, call)
  structure(assume, class = "phmm_assume")
}

check_assume_used <- function(assume, call) {
  idle <- function(name, condition, reason) {
    check_none_idle(name[condition], reason, "Remove one of the two.", "argument", call)
  }
  is_worst <- strategies_of(assume) == "worst"
  own_deltas <- assume$events[["delta"]]
  has_deltas <- (all(is_worst) && any(assume$delta != 0)) || any(own_deltas[is_worst] != 0)
  idle("delta", has_deltas, " under {.val worst}")
  is_added <- identical(assume$scale, "outcome") && !any(is_worst)
  idle("worse", is_added && !is.null(assume$worse), " on a delta that is added to the outcome")
  own <- ", since {.arg events} gives each event its own"
  idle("strategy", !assume$strategy %in% c("mar", strategies_of(assume)), own)
  idle("after", !all(assume$after %in% (assume$events[["after"]] %||% assume$after)), own)
}

check_assume <- function(assume, call) {
  is_wrong <- !is.null(assume) && !isFALSE(assume) && !inherits(assume, "phmm_assume")
  refuse_if(is_wrong, assume, "a result of phmm_assume()", call)
  if (!isFALSE(assume)) assume
}

# What subjects do after the event. The reference arm's name takes the place of the mark.
strategy_phrases <- c(
  mar = "go on as their own arm does (missing at random)",
  reference_transitions = "keep their state, and move as on @ (reference transitions)",
  copy_reference = "go on as if they had always been on @ (copy reference)",
  jump_to_reference = "take at once the place on @ that they had in their arm (jump to reference)",
  copy_increments = "keep what they have gained, and change as on @ (copy increments)",
  reference_states = "have at once the states of those on @ (reference states)",
  last_mean = "stay with their arm as it was then (last mean carried forward)",
  worst = "are in @ while alive (non-responder imputation)"
)

rbmi_strategies <- c(
  MAR = "mar", JR = "jump_to_reference", CR = "copy_reference", CIR = "copy_increments",
  LMCF = "last_mean"
)

event_choices <- function() list(strategy = names(strategy_phrases), after = c("keep", "discard"))

reference_strategies <- setdiff(names(strategy_phrases), c("mar", "last_mean", "worst"))

# One for each event, or one for all.
strategies_of <- function(assume) {
  own <- as.character(assume$events[["strategy"]])
  if (length(own) > 0) own else unname(assume$strategy)
}

check_delta <- function(delta, call) {
  if (is.list(delta) && all(length(delta) > 0, lengths(delta) == 1)) delta <- unlist(delta)
  named <- rlang::is_dictionaryish(delta) || all(length(delta) == 1, is.null(names(delta)))
  is_valid <- is.null(delta) || (is.numeric(delta) && all(length(delta) > 0, !is.na(delta), named))
  refuse_if(!is_valid, delta, "numbers named by arm, such as c(drug = 1), or one number", call)
  c(delta)
}

# The table, with its own columns named and read. It is marked if it was `from_rbmi`.
check_events <- function(events, call) {
  if (is.null(events)) {
    return(NULL)
  }
  rule <- "a data frame with the subjects' ids and times"
  refuse_if(!is.data.frame(events) || ncol(events) < 2, events, rule, call)
  events <- plain_table(events)
  for (name in setdiff(c("strategy", "after", "delta", "first_affected"), names(events))) {
    names(events)[column_keys(names(events)) == column_keys(name)] <- name
  }
  from_rbmi <- any(trimws(events[["strategy"]]) %in% names(rbmi_strategies))
  for (name in intersect(names(event_choices()), names(events))) {
    given <- trimws(events[[name]])
    events[[name]] <- ifelse(given %in% names(rbmi_strategies), rbmi_strategies[given], given)
    choices <- event_choices()[[name]]
    check_event_rows(
      list(name = name, column = given), !events[[name]] %in% choices, "has an unknown value",
      paste0("Use ", quoted_list(choices, 12), "."), call
    )
  }
  delta <- events[["delta"]]
  check_event_rows(
    list(name = "delta", column = delta), !(is.numeric(delta) & is.finite(delta)),
    "must hold numbers", "Give 0 where an event has no delta.", call
  )
  structure(events, from_rbmi = from_rbmi)
}

check_event_rows <- function(column, is_wrong, rule, remedy, call) {
  wrong <- which(is_wrong)
  abort_if(length(wrong) > 0, c("events", "argument"), call, c(
    "Column {quoted_list(column$name)} of {.arg events} {rule}.",
    x = "It has {quoted_list(unique(take_values(column$column, wrong)))} ({row_list(wrong)}).",
    i = "{remedy}"
  ))
}

#' @rdname phmm_assume
#' @param x A result of `phmm_assume()`.
#' @param ... Not used.
#' @export
print.phmm_assume <- function(x, ...) {
  events <- if (!is.null(x$events)) counted(nrow(x$events), "event")
  deltas <- paste(number_text(x$delta, 3), "in", names(x$delta) %||% "every arm")
  print_fields(x, "Assumption after dropout", c(
    after = events %||% "each subject's last visit", strategy = toString(unique(strategies_of(x))),
    reference = if (!is.null(x$reference)) value_text(x$reference),
    delta = if (!is.null(x$delta)) toString(deltas),
    worse = if (!is.null(x$worse)) toString(x$worse), scale = x$scale, `later records` = x$after
  ))
}
