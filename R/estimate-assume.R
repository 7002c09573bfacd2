#' What happens after dropout
#'
#' States an assumption about subjects after their last visit, or after an intercurrent event such
#' as stopping treatment. Give it as `assume` to [phmm_estimate()], [phmm_contrast()],
#' [phmm_impute()], [phmm_tipping()] or [phmm_report()]. Nothing is refitted, nothing that was
#' observed is altered, and the dead stay dead.
#'
#' | `strategy` | after the event, a subject |
#' |---|---|
#' | `"mar"` | goes on as their own arm does |
#' | `"reference_transitions"` | keeps their state, and moves as the reference arm does |
#' | `"copy_reference"` | is treated as having been in the reference arm throughout |
#' | `"jump_to_reference"` | if alive, has the states of the reference arm's survivors (see below) |
#' | `"worst"` | if alive, is in the worst living state |
#'
#' **A strategy acts only at times that have no outcome.** Visits that were made after the event
#' keep their outcomes, and inform the states around them. For a hypothetical or a composite
#' estimand, set those outcomes (but not deaths) to `NA` before you fit. Visits that were missed
#' before the event are filled in from the subject's own arm.
#'
#' The three strategies that use the reference arm change nothing for its own subjects. Under them a
#' subject dies at the reference arm's rates, and keeps their other covariates. Under the copy and
#' the jump, outcomes are also recorded as in the reference arm. `"worst"` and `delta` act on the
#' living, and leave the chance of death as it was, so that neither can save a life. They act on
#' true states. To count dropouts as non-responders on a rating as it is recorded, use `"worst"` and
#' fit with `misclassified = FALSE`.
#'
#' The jump keeps a subject's residual under a `correlation`, and their effect under `(1 | id)`. For
#' a score in [phmm_trial()] it is therefore the jump of Carpenter, Roger and Kenward, and of rbmi.
#' It forgets a subject's own *state*. In a model with several states, dropouts who were doing worse
#' than the reference arm's average are made better by it. `"copy_reference"` keeps their course,
#' and is the more cautious choice for such dropouts.
#'
#' With [classes][phmm_classes] or [effects of subjects][phmm_effects], a subject under
#' `"copy_reference"` gets the class and effect that their outcomes would suggest, had they been in
#' the reference arm. Under the other two reference strategies a subject keeps their own effects.
#' They keep their class too. If the arm affects membership, just enough subjects change class to
#' give the reference arm's shares of the classes.
#'
#' If the fit has a model of `missing` visits, `"mar"` keeps what that model says of the subjects
#' who left. The result is then not that of missing at random.
#'
#' @section Delta:
#' At each time after the event that has no outcome, `delta` is added to the log odds that the
#' subject is in a worse state. It acts on the chances given that subject's own visits, and is the
#' same at every time: it does not build up. Without `worse` it is added at every cut of the living
#' states, as in a proportional-odds model. A large `delta` is the same as `"worst"`.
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
#' @param strategy One of the five below.
#' @param reference The reference arm, by name or number. By default that of the contrast, or the
#'   arm called placebo or control. Name it if your arms are called otherwise.
#' @param delta Log odds ratios toward the worse states, named by arm. An arm that is not named has
#'   0, and one number without a name is for every arm.
#' @param worse The states that `delta` moves subjects toward, by name or position. `"worst"` takes
#'   the worst of them.
#' @param events A data frame with a row for each subject who had an intercurrent event. It has the
#'   fit's id and time columns (or `id` and `time`), in the same units, and may have a `strategy`
#'   column to give each event its own. The assumption holds after that time. The strategy and
#'   `delta` apply only to those who are listed, so list the dropouts too. Without `events`, every
#'   subject's event is their last visit. Where visits follow no schedule it is half of the median
#'   gap later, so that a subject whose final visit came a little early is not a dropout.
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
#'   patient = c("P003", "P070"), week = c(4, 6), strategy = c("worst", "copy_reference")
#' )
#' phmm_assume(events = events)
#' @export
phmm_assume <- function(strategy = "mar", reference = NULL, delta = NULL, worse = NULL,
                        events = NULL) {
  call <- environment()
  check_choice(strategy, names(strategy_phrases), "strategy", call)
  assume <- list(
    strategy = strategy[1], reference = reference, delta = check_delta(delta, call),
    worse = check_state_names(worse, "worse", call), events = check_events(events, call)
  )
  is_wrong <- !is.null(reference) && !(is_plain_vector(reference) && length(reference) == 1)
  refuse_if(is_wrong, reference, "the name or the number of one arm", call)
  idle <- "delta"[all(strategies_of(assume) == "worst") && any(assume$delta != 0)]
  check_none_idle(idle, " under {.val worst}", "Remove one of the two.", "argument", call)
  check_none_idle(
    "strategy"[!assume$strategy %in% c("mar", strategies_of(assume))],
    ", since {.arg events} gives each event its own", "Remove one of the two.", "argument", call
  )
  structure(assume, class = "phmm_assume")
}

# What subjects do after the event. The reference arm's name takes the place of the mark.
strategy_phrases <- c(
  mar = "go on as their own arm does (missing at random)",
  reference_transitions = "keep their state, and move as on @ (reference transitions)",
  copy_reference = "go on as if they had always been on @ (copy reference)",
  jump_to_reference = "have at once the states of those on @ (jump to reference)",
  worst = "are in @ while alive (non-responder imputation)"
)

reference_strategies <- c("reference_transitions", "copy_reference", "jump_to_reference")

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

check_events <- function(events, call) {
  if (is.null(events)) {
    return(NULL)
  }
  rule <- "a data frame with the subjects' ids and times"
  refuse_if(!is.data.frame(events) || ncol(events) < 2, events, rule, call)
  if (!"strategy" %in% names(events)) {
    names(events)[column_keys(names(events)) == "strategy"] <- "strategy"
  }
  strategies <- trimws(events[["strategy"]])
  if (length(strategies) > 0) events$strategy <- strategies
  wrong <- which(!strategies %in% names(strategy_phrases))
  abort_if(length(wrong) > 0, c("events", "argument"), call, c(
    "Column {.val strategy} of {.arg events} has {quoted_list(unique(strategies[wrong]))}
     ({row_list(wrong)}).",
    i = "Use {quoted_list(names(strategy_phrases))}."
  ))
  events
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
    worse = if (!is.null(x$worse)) toString(x$worse)
  ))
}
