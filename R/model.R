#' Describe a hidden Markov model
#'
#' With no arguments this is the basic model: one categorical outcome, no covariates, the same
#' chances of moving at every step, and visits missed at random. Each argument widens it. See
#' `vignette("models", "phmmr")` and `vignette("missingness", "phmmr")`.
#'
#' @param family For each outcome: `"categorical"`, `"gaussian"` or another of [phmm_families].
#'   Outcomes are independent given the state, and when one is `NA` the others still count.
#' @param initial,transition,emission One-sided formulas of covariates. With several outcomes,
#'   `emission` may be a list of formulas named by outcome. `transition` may be a list named by
#'   move, such as `list("well -> ill" = ~age)`, a result of [phmm_rates()] for continuous time, or
#'   one of [phmm_ordinal()] for an ordered scale. `transition` and `emission` can have `(1 | id)`,
#'   `(1 | centre)` and `offset()`: see [phmm_effects]. Every formula can have
#'   [splines][phmm_smooth].
#' @param missing `NULL` if missed visits are ignorable. Otherwise a one-sided formula, such as
#'   `~ 1`, for the chances of missing a visit and of dropping out, which then differ by state.
#'   With `prompted`, it is instead for the rate of unplanned visits.
#' @param allowed A logical matrix, states by states: the transitions, from row to column, that can
#'   happen in one step, or in continuous time directly. A state that can only stay is absorbing.
#' @param misclassified A logical matrix, states by levels: the ratings that each state can be
#'   given. `FALSE` says that ratings are exact. By default any state can be given any rating, or
#'   under [phmm_ordinal()] a neighbouring one. With several categorical outcomes, a list named by
#'   outcome.
#' @param known Name of a column that holds the state where it is certain, and
#'   `NA` elsewhere. An outcome in the same row still counts, and tells how often that state is
#'   misread.
#' @param shared The parts that the groups of `by` have in common: any of `"initial"`,
#'   `"transition"`, `"emission"`, `"missing"` and `"membership"`; or `"none"`. By default
#'   `"emission"` is shared when an outcome is a measurement (continuous or a count) or `states` is
#'   given, so that a state means the same in every group. Its variables still appear once for each
#'   group, with equal values. Otherwise, or with one living state, nothing is shared.
#' @param scheduled With `missing`: the times at which a visit was due. By default they are found
#'   from the data: see below.
#' @param follow_up With `missing`: when visits stop being due. `"data"` is the last time in the
#'   data, so that dropout counts; `"subject"` is each subject's last row. Death ends it sooner.
#'   In `newdata`, `"data"` is the last time there, if that comes first.
#' @param missing_odds With `missing`: for each state, a fixed multiple of the odds of missing a
#'   visit and of dropping out. One chance of a miss and one of dropout are then estimated for all
#'   the states together. The data can overrule a large multiple by changing what the states mean:
#'   [phmm_sensitivity()] prevents that.
#' @param death The names of the states that end follow-up. `NULL` looks for them, and says what it
#'   found. `FALSE` says that there are none. Naming a death also says that its time is exact: if
#'   deaths are only found at the next visit, give `dated = FALSE`.
#' @param dated `TRUE` if a death is recorded at the step or the instant when it happened, and
#'   `FALSE` if it is known only to have happened by then. The default is `TRUE` when `death` is
#'   named. Otherwise it is `FALSE`, with a warning if that matters.
#' @param start The names of the states in which a subject can start. By default, all but death.
#' @param censored Codes in the outcome that stand for sets of states, as a list such as
#'   `list("99" = c("well", "ill"))` for "alive, state unknown". With `missing`, such a visit counts
#'   as missed.
#' @param dropout With `missing`: a one-sided formula for the chance of leaving for good; by default
#'   that of `missing`. `FALSE` has no dropout, so that every missed visit is a separate event, as
#'   in Speekenbrink and Visser's model. That is right only if nobody leaves for good.
#' @param classes A result of [phmm_classes()], for hidden classes of subjects who move differently.
#' @param correlation For a `"gaussian"` outcome, how a subject's residuals are correlated: `"ar1"`
#'   or `"unstructured"`. By default they are independent given the states. With several such
#'   outcomes, name the one, as in `c(score = "ar1")`.
#' @param late_entry With a death: `TRUE` if subjects who are first seen after the origin entered
#'   then, and `FALSE` if they were followed from the origin. By default it is judged from the data.
#' @param baseline Name of a column that holds each subject's first outcome at the origin. The fit
#'   is then conditional on it, so that it can be a covariate too, and every subject counts as
#'   followed from the origin. A rating must be exact, and the column holds its levels, or their
#'   positions. A fraction there, such as their mean, stands for a rating that is not known.
#' @param stays `"weibull"` or `"gamma"`, named by state, if the chance of leaving depends on the
#'   time already spent there: see [phmm_stays].
#' @param phases,fresh With `stays`: the number of hidden phases of each, from 2 to 20; and whether
#'   subjects have just entered their states at the origin. By default that is judged from the data.
#' @param prompted Name of a column that is `TRUE` at visits which were not planned: see below.
#' @param on_entry With `prompted`: whether entering a state may prompt one visit at once. By
#'   default that is judged from the data.
#'
#' @section Unplanned visits:
#' Patients who come because they feel ill make illness look commoner than it is, and more so in an
#' arm that is watched more closely. With `prompted`, such visits come at a rate `prompt[k]` that
#' depends on the state, so both a visit and a quiet spell say something of the state. Time is then
#' continuous. The rates depend on the covariates in `missing`: by default those of the moves, but
#' for the time. Planned visits are taken to be missed at random. A visit that a doctor arranged
#' because of an earlier result counts as planned. Estimates have `robust` intervals by default.
#'
#' Often a relapse prompts one visit soon after it begins, and no more. With `on_entry = TRUE` there
#' is also a chance `entry_prompt[k]` of a visit at the moment of entering a state. It has a flat
#' prior and the same covariates. The delay should be short beside a stay. This is the default, with
#' a message, if it makes the data likelier than chance would.
#'
#' Every unplanned visit from a subject's first row to their last must have a row. If follow-up goes
#' on after the last visit, end it with a row that has no outcome and is `FALSE`. Where deaths are
#' dated, that row also says that the subject was alive. In rows after a subject has left, such as a
#' registry's deaths, give `NA`. If every death has `NA`, each counts as watched unless the row
#' before has `NA` too. The model works best with some planned visits: without them it
#' cannot tell how often people are ill from how often the ill come.
#' [simulate()] and [phmm_check()] keep the real visits, and [phmm_power()] draws new ones.
#'
#' @section Correlation:
#' A few states cannot hold each patient's own level of a score. `correlation` does. A *residual* is
#' the outcome less the mean of the subject's state, divided by that state's standard deviation.
#' Missed visits are still summed out exactly.
#'
#' * `"ar1"` works with any number of states, on a grid or in continuous time. The variable
#'   `correlation` is that of residuals one usual gap apart: the median gap between visits, which
#'   `summary()` gives. Over twice that time it is squared, and so on. Its prior is flat from 0 to
#'   1.
#' * `"unstructured"` gives each of up to 50 visits its own variance, and each pair of visits its
#'   own correlation, as MMRM does. It needs one living state, and has results only at those visits.
#'   The residual at visit `j` is the sum of `carryover[j,i]` times that at each earlier visit `i`,
#'   and of a new part whose standard deviation is `innovation[j]`. `sd` is that of the first visit.
#'   `summary()` and `coef()` give the correlations that follow from these.
#'
#' @section Missed visits and dropout:
#' With `missing`, two things can happen at a visit that is due, each with a chance that depends on
#' the state at that time. The subject may leave the trial for good (`dropout[k]`). If they stay,
#' they may miss this one visit (`missing[k]`). Leaving is one event, and the visits after it say
#' nothing more. For a subject who is not seen again, the time of leaving, if they left at all, is
#' summed out. So the same call suits dropout, intermittent misses, and both. Only the model's
#' assumptions identify how these chances differ by state. Such a fit is a sensitivity analysis, and
#' not a test of whether visits are missed at random.
#'
#' By default the schedule is read from the data. A time counts as scheduled if at least 10% of the
#' subjects still in the trial were seen then, and they are at least 5% of all living subjects. The
#' baseline visit does not count if 95% attended it, since it was then evidently a condition of
#' entry. No visit is due before a subject entered. With `dropout = FALSE`, or with the time in the
#' formula of `missing`, the default is every step. A message gives the schedule: check it against
#' the protocol.
#'
#' Whatever else decides attendance belongs in the formula, such as the arm when it is a covariate,
#' or the visit when one is missed far more than the others. Otherwise the model puts it down to the
#' states, and a warning says so. A subject who is absent from the last visit may have left or only
#' missed it, and the data cannot say which. So if the chance of leaving depends on the time, that
#' at the last visit is set to that at the visit before.
#'
#' The data cannot show how often a death goes unreported for good. That chance is assumed to be the
#' mean of the living states' chances of dropout. The chance of missing a visit after death is the
#' chance that the death is not yet recorded.
#'
#' @section Covariates:
#' Probabilities follow a multinomial logit. Its reference is the first state for `initial`, staying
#' for `transition`, and the first level for `emission`. [phmm_families] says how covariates act
#' on a measurement. Every state has its own effects. The variables `transition[i,j]` and
#' the like are at the *baseline*: factors at their first level, 0/1 numbers at 0, and other
#' numbers at their mean. Where a reference cell is forbidden, the first possible one stands in.
#'
#' A value holds from its row until the subject's next row; an `NA` takes the value before it. Steps
#' before a subject's first row use that row. A step's transition uses the values at its start.
#' Terms in the time column are evaluated at every step or moment (dates as days since the origin).
#' A term must depend on its own row alone: `scale()`, `poly()` and splines are fine, but for
#' `I(age > median(age))` write the number.
#'
#' @section Death:
#' A death is never left, is recorded without error, and is no subject's first state. It is recorded
#' by the level of its name, or in the `known` column. An outcome that is `NA` at all deaths has no
#' parameters in that state, and is never imputed there. With a number of `states`, the number
#' includes the deaths, and they come last.
#'
#' A subject who is first seen after the origin is taken to have entered then, alive, so the time
#' before entry does not count as survived. There is one exception. If the data include subjects who
#' died before their first visit, in about the numbers that the death rate predicts, then everyone
#' was evidently followed from the origin. Each group is judged apart where its evidence is clear,
#' and a message says what was done; `late_entry` overrides it.
#' A late entrant's state is taken to be like that of any subject
#' who survived to that time. A warning says when it plainly is not, as in a cohort that enrolled
#' only the healthy.
#'
#' Follow-up ends at a subject's last row. If deaths are recorded between visits, give each survivor
#' a last row at the time when they were last known to be alive, with a code from `censored`.
#' Otherwise their time since the last visit is lost, and mortality is overstated.
#'
#' With `death = NULL`, these are taken for deaths:
#' * a state that `allowed` makes absorbing, and that `known` or `misclassified` makes certain;
#' * a level named like `"dead"` that is never left;
#' * any other level that ends every history it is in, or is entered and never left, far more
#'   consistently than chance explains.
#'
#' The last rule can catch a good final state, such as discharge. Read the message, and if it is
#' wrong, name the deaths or give `death = FALSE`. Your own `allowed` and `misclassified` are never
#' overruled by detection. Nobody starts in a detected death, unless a subject is dead at the origin
#' or you give `initial` in [phmm_prior()].
#'
#' @return A list of class `phmm_model`, for the `model` argument of [phmm_fit()] or [phmm_mle()].
#' @examples
#' # Illness without recovery, dated deaths, and age acting on the transitions.
#' allowed <- rbind(c(TRUE, TRUE, TRUE), c(FALSE, TRUE, TRUE), c(FALSE, FALSE, TRUE))
#' phmm_model(transition = ~age, allowed = allowed, death = "dead")
#'
#' # Everyone starts well, ratings are exact, and 99 means alive in an unknown state.
#' phmm_model(start = "well", misclassified = FALSE, censored = list("99" = c("well", "ill")))
#'
#' # A score and a count, and dropout that depends on the state.
#' phmm_model(family = c("gaussian", "poisson"), missing = ~1)
#' @export
phmm_model <- function(family = "categorical", initial = ~1, transition = ~1, emission = ~1,
                       missing = NULL, allowed = NULL, misclassified = NULL, known = NULL,
                       shared = NULL, scheduled = NULL, follow_up = c("data", "subject"),
                       missing_odds = NULL, death = NULL, dated = NULL, start = NULL,
                       censored = NULL, dropout = NULL, classes = NULL, correlation = NULL,
                       baseline = NULL, late_entry = NULL, stays = NULL, phases = 5, fresh = NULL,
                       prompted = NULL, on_entry = NULL) {
  call <- environment()
  given <- names(match.call())
  check_family_names(family, call)
  check_column_names(known, "known", call)
  check_column_names(baseline, "baseline", call)
  transition <- check_transition(transition, prompted, call)
  prompts <- check_prompted(prompted, on_entry, missing, dropout, call)
  if (!is.null(prompted)) missing <- NULL
  if (inherits(transition, "phmm_rates") && is.matrix(allowed) && is.numeric(allowed)) {
    diag(allowed) <- 0
  }
  model <- list(
    family = if ("family" %in% given) family,
    initial = check_formula(initial, "initial", call), transition = transition,
    emission = check_by_outcome(emission, check_shifted_formula, "emission", call),
    informative = !is.null(missing), missing = check_formula(missing, "missing", call),
    allowed = check_pattern(allowed, "allowed", call),
    misclassified = check_by_outcome(misclassified, check_ratings, "misclassified", call),
    known = known,
    shared = check_shared(shared, !is.null(c(missing, prompted)), !is.null(classes), call),
    scheduled = scheduled,
    follow_up = check_choice(follow_up, c("data", "subject"), "follow_up", call),
    missing_odds = missing_odds,
    death = if (isFALSE(death)) FALSE else check_state_names(death, "death", call),
    dated = check_flag(dated, "dated", call, optional = TRUE),
    start = check_state_names(start, "start", call), censored = check_censored(censored, call),
    has_dropout = !is.null(missing) && !isFALSE(dropout),
    dropout = check_dropout(dropout, missing, call)
  )
  model$late_entry <- check_flag(late_entry, "late_entry", call, optional = TRUE)
  model$classes <- check_classes(classes, call)
  model$correlation <- check_correlation(correlation, call)
  model$baseline <- baseline
  added <- c(prompts, check_stays(stays, phases, fresh, given, dynamics_of(model), call))
  model[names(added)] <- added
  check_missing_options(model, call)
  class(model) <- "phmm_model"
  model
}

# Unplanned visits need continuous time.
check_transition <- function(transition, prompted, call) {
  is_wrong <- inherits(transition, "phmm_ordinal") ||
    (inherits(transition, "phmm_rates") && has_exact_rows(transition$exact))
  abort_if(is_wrong && !is.null(prompted), c("prompted", "argument"), call, c(
    "{.arg prompted} is for visits at any moment. {.fn phmm_ordinal} has only the steps of a grid,
     and with {.arg exact} the rows are moves and not visits.",
    i = "Give {.code transition = phmm_rates()} without {.arg exact}. Or leave out {.arg prompted},
         and on a grid the unplanned rows too."
  ))
  if (inherits(transition, c("phmm_rates", "phmm_ordinal"))) {
    return(transition)
  }
  transition <- check_by_move(transition, "transition", call)
  if (is.null(prompted)) transition else phmm_rates(transition)
}

# The fields of a model with unplanned visits, in which `missing` is the formula of their rate.
check_prompted <- function(prompted, on_entry, missing, dropout, call) {
  check_column_names(prompted, "prompted", call)
  if (is.null(prompted)) {
    idle <- "on_entry"[!is.null(on_entry)]
    check_none_idle(idle, " without unplanned visits", "Add {.arg prompted}.", "argument", call)
    return(NULL)
  }
  check_none_idle(
    "dropout"[!isFALSE(dropout %||% FALSE)], " with {.arg prompted}, which has no model of leaving",
    "Remove it. {.fn phmm_assume} says what happens after follow-up ends.", "argument", call
  )
  formula <- if (!is.null(missing)) check_formula(missing, "missing", call) %||% missing
  own <- list(prompted = prompted, missing = formula)
  own$on_entry <- check_flag(on_entry, "on_entry", call, optional = TRUE)
  own
}

# The formula of dropout, which by default is that of `missing`.
check_dropout <- function(dropout, missing, call) {
  abort_if(is.null(missing) && !is.null(dropout) && !isFALSE(dropout), "argument", call, c(
    "{.arg dropout} needs a model of missed visits.", i = "Add {.code missing = ~ 1}."
  ))
  if (!isFALSE(dropout)) {
    check_formula(if (is.null(dropout) || isTRUE(dropout)) missing else dropout, "dropout", call)
  }
}

check_pattern <- function(x, name, call) {
  flags <- typeof(x) %in% c("logical", "integer", "double") && all(x %in% 0:1)
  hint <- if (is.matrix(x) && is.numeric(x)) " (for a matrix of starting values Q, give Q > 0)"
  is_valid <- is.null(x) || (is.matrix(x) && length(x) > 0 && flags)
  refuse_if(!is_valid, x, paste0("a matrix of TRUE and FALSE", hint), call, name)
  if (!is.null(x)) x != 0
}

check_ratings <- function(x, name, call) {
  if (isFALSE(x) && !is.matrix(x)) FALSE else check_pattern(x, name, call)
}

check_state_names <- function(x, name, call) {
  if (is.factor(x)) x <- as.character(x)
  valid <- (is.character(x) || is.numeric(x)) && length(x) > 0 && !anyNA(x) && !anyDuplicated(x)
  if (!is.null(x) && !valid) abort_argument(x, name, "the names of different states", call)
  x
}

check_censored <- function(censored, call) {
  is_valid <- is.list(censored) && rlang::is_named(censored) && !anyDuplicated(names(censored))
  rule <- "a list of sets of states, named by their codes, such as list(\"99\" = c(\"a\", \"b\"))"
  refuse_if(!is.null(censored) && !is_valid, censored, rule, call)
  if (is_valid) lapply(censored, function(set) check_state_names(set %||% NA, "censored", call))
}

check_shared <- function(shared, informative, has_classes, call) {
  parts <- c("initial", "transition", "emission", "missing"[informative], "membership"[has_classes])
  valid <- identical(shared, "none") || (is.character(shared) && all(shared %in% parts))
  rule <- paste0("among ", quoted_list(parts), ", or \"none\"")
  refuse_if(!is.null(shared) && !valid, shared, rule, call)
  unique(shared)
}

check_missing_options <- function(model, call) {
  is_wrong <- !is.null(model$scheduled) && !is_finite_numeric(model$scheduled)
  refuse_if(is_wrong, model$scheduled, "times, as numbers", call, "scheduled")
  check_positive(model$missing_odds, "missing_odds", call)
  used <- c(
    scheduled = !is.null(model$scheduled), follow_up = model$follow_up != "data",
    missing_odds = !is.null(model$missing_odds)
  )
  check_none_idle(
    names(which(used & !model$informative)), " while missed visits are ignorable",
    if (is.null(model$prompted)) "Add {.code missing = ~ 1}." else "Remove it.", "argument", call
  )
}

model_formulas <- function(model) {
  dynamics <- dynamics_of(model)
  c(
    list(model$initial, model$missing, model$dropout, model$classes$membership),
    dynamics$nonproportional, dynamics$formula, model$emission
  )
}

# A model of an earlier version kept its dynamics in pieces.
check_model <- function(model, call) {
  if (!inherits(model, "phmm_model")) abort_argument(model, "model", "from phmm_model()", call)
  for (kind in intersect(c("rates", "ordinal"), names(model))) {
    whole <- c(list(formula = model$transition), model[[kind]])
    model$transition <- structure(whole, class = paste0("phmm_", kind))
    model[[kind]] <- NULL
  }
  model
}

# The columns that a model may use. That of a random effect is left out, since it may be the id.
model_columns <- function(model) {
  as.character(c(
    formula_variables(model_formulas(model)), model$known, model$baseline, model$prompted,
    Filter(is.character, dynamics_of(model)$exact)
  ))
}

#' @rdname phmm_model
#' @param x A result of `phmm_model()`.
#' @param ... Not used.
#' @export
print.phmm_model <- function(x, ...) {
  dynamics <- dynamics_of(check_model(x, environment()))
  lines <- c(
    outcomes = toString(x$family %||% "categorical"), initial = formula_text(x$initial),
    time = if (dynamics$continuous) describe_rates(dynamics),
    scale = if (dynamics$on_scale) describe_ordinal(dynamics),
    classes = describe_classes(x$classes), membership = formula_text(x$classes$membership),
    transition = formula_text(dynamics$formula), emission = formula_text(x$emission),
    correlation = unname(x$correlation), baseline = x$baseline,
    `missed visits` = if (x$informative) {
      paste(c("depend on the state", formula_text(x$missing)), collapse = " ")
    } else {
      "ignorable"
    },
    `unplanned visits` = if (!is.null(x$prompted)) {
      paste(c(x$prompted, formula_text(x$missing)), collapse = " ")
    },
    stays = if (!is.null(x$stays)) toString(trimws(paste(names(x$stays), x$stays))),
    dropout = if (isTRUE(x$has_dropout)) {
      paste(c("depends on the state", formula_text(x$dropout)), collapse = " ")
    },
    forbidden = if (!is.null(x$allowed)) {
      moves <- !dynamics$continuous | row(x$allowed) != col(x$allowed)
      counted(sum(!x$allowed & moves), "transition")
    },
    forbidden = if (!is.null(x$misclassified)) {
      if (isFALSE(x$misclassified)) "all errors of rating" else forbidden_ratings(x$misclassified)
    },
    death_lines(x),
    start = if (!is.null(x$start)) toString(x$start),
    censored = if (!is.null(x$censored)) describe_state_sets(x$censored),
    `known states` = x$known, shared = if (length(x$shared) > 0) toString(x$shared)
  )
  print_fields(x, "Hidden Markov model", lines)
}

death_lines <- function(x) {
  c(
    death = if (isFALSE(x$death)) "none" else if (!is.null(x$death)) toString(x$death),
    deaths = if (!is.null(x$dated)) if (x$dated) "dated" else "known to have happened by a visit",
    `late entry` = if (!is.null(x$late_entry)) if (x$late_entry) "yes" else "no"
  )
}

forbidden_ratings <- function(patterns) {
  exact <- if (is.list(patterns)) names(Filter(isFALSE, patterns))
  others <- unlist(if (is.list(patterns)) Filter(is.matrix, patterns) else patterns)
  plain_list(c(
    if (length(others) > 0) counted(sum(!others), "rating"), sprintf("all errors of %s", exact)
  ))
}

describe_state_sets <- function(sets) {
  plain_list(paste(names(sets), "means", vapply(sets, paste, "", collapse = " or ")))
}
