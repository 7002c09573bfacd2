#' Analyse a randomised trial
#'
#' Fits the primary analysis of a trial with two or more arms, by a fixed recipe that an analysis
#' plan can cite. It does not need patients to be Markov chains: the arms start
#' alike, each has its own effect at each visit, the baseline is adjusted for, and the intervals are
#' robust. [phmm_contrast()] then compares the arms on the outcome as it was recorded, at the last
#' visit.
#'
#' The result is an ordinary fit, and `print()` shows the call of [phmm_fit()] that it stands for.
#' Missed visits and dropout are taken to be at random, given the subject's earlier outcomes and
#' covariates, as in MMRM. [phmm_assume()] varies that. Its deltas move subjects to worse states, so
#' they need a rating or hidden `states`.
#'
#' @param data A table of visits, as for [phmm_data()].
#' @param outcome,id,time,arm Names of columns. `id` and `time` are found by their usual names if
#'   they are left out. There is one outcome, and each subject has one arm.
#' @param adjust A one-sided formula of other baseline covariates, such as the strata.
#' @param ... Arguments of [phmm_fit()], such as `seed`, `prior`, `draws`, `weights`, `step` or
#'   `origin`.
#' @param baseline Name of a column with each subject's baseline value, or `FALSE` if there is none.
#'   By default it is ADaM's `BASE` or `BASEC`, if that is the outcome's, or else the outcome in the
#'   row at the origin.
#' @param cluster Name of a column, if its values were randomised and not the subjects: the centres
#'   of a cluster-randomised trial. Centres within which subjects were randomised go in `adjust`.
#' @param reference The arm that the others are compared with. By default the one called placebo or
#'   control, or else the first.
#' @param family `"gaussian"`, `"categorical"`, `"ordinal"` or another of [phmm_families]. By
#'   default, text, a factor or up to 10 different whole numbers are a rating, and other numbers are
#'   `"gaussian"`. That suits the mean of a count too.
#' @param states A number of hidden states, or their names. By default there are none: a rating is
#'   taken as it is, and a measurement has one living state.
#' @param model A result of [phmm_model()] for what the recipe leaves open, such as `death`,
#'   `known`, `missing` or `correlation`. It cannot have formulas for the outcome or the states.
#' @param counts `TRUE` if each of the `weights` is a number of identical subjects, and `FALSE` for
#'   sampling or inverse-probability weights, which are rescaled to add up to the effective sample
#'   size. By default they are counts if the outcome is a rating, all are whole and some are 1.
#'
#' @section The recipe:
#' | outcome | model |
#' |---|---|
#' | a score | a normal mean and an `"unstructured"` correlation: a Bayesian MMRM |
#' | two levels, or an ordered scale | [phmm_ordinal()], with exact ratings |
#' | unordered levels | a free move between every two levels |
#' | a count, or another family | that family, with an effect of each subject |
#'
#' The formula is `(arm + baseline) * visit`, plus `adjust`. On a scale that is rated exactly, the
#' arm also has an effect at each cut, since a drug may act on some grades, or on death, and not on
#' others. With more than 10 visits after the baseline, or with no schedule, a penalised spline,
#' [s()][phmm_smooth] of the time, takes the place of the visit. A score has an `"ar1"` correlation
#' if it has hidden `states`, no schedule, or more than 30 visits. The first hidden state depends on
#' the baseline and `adjust`. Beside a score, the chance of dying depends on those and the arm. With
#' 20 deaths or more, on a grid of up to 100 steps, it changes smoothly over time.
#'
#' A time counts as scheduled if 40% of the subjects still in the trial were seen then, and a tenth
#' of all. Of two such times in a row that hardly anybody attended both of, only the better attended
#' counts. There is a schedule if nine visits in ten are at such times. A measurement at any other
#' time then stands for the nearest scheduled visit, if that is within half a gap and the subject
#' missed it, and is otherwise left out. A rating that is off the grid goes to the nearest step, and
#' a death to the next. Messages say what was done, and `step` chooses the grid yourself.
#'
#' A level is a death if its name says so, or if it ends every history that it is in. Otherwise name
#' it, as in `model = phmm_model(death = "8")`. For a measurement, deaths are rows with no outcome,
#' marked in a column that is given as `known` in [phmm_model()].
#'
#' @section The baseline:
#' The *origin* is the time of randomisation, and rows before it are left out. It is the time of the
#' rows that `ABLFL` flags, or time 0 if there are rows then, or else
#' the latest earlier time at which half the subjects were seen. Otherwise a
#' first time of 1 or less is the origin, and a later one is taken to follow randomisation. With a
#' `baseline` column, the first time is the origin only if its outcomes are those of that column.
#' Give `origin` to say otherwise. Dates count from each subject's first row.
#'
#' Covariates must be known at the origin, and must not change after it. A baseline value or a
#' number that is missing is given the mean of all subjects, and a category gets a level of its own.
#' Randomisation makes that valid, and no subject is left out. If nobody has a baseline outcome,
#' there are no results at the origin, and no `"change"`, `"first_passage"` or `"time_in_state"`,
#' which count from it.
#'
#' @section The default answer:
#' For a trial, [phmm_estimate()] and [phmm_contrast()] have other defaults. `what` is the mean of a
#' measurement or of an ordered scale, and otherwise the share at the second of two levels, or at
#' each of more. The time is the last scheduled visit that had at least a third of the subjects of
#' the one before. `robust` is `TRUE`. Results are averaged over all the subjects, so that the arms
#' are compared at the same baseline.
#'
#' With more than two levels, deaths, hidden states or an effect of each subject, the default is
#' also `assume = phmm_assume()`. Each subject then keeps their own visits, and the model fills in
#' only what was not seen, so the answer rests little on the model's form. A mean is among those
#' alive. `assume = FALSE` gives the model's own answer.
#'
#' A rating with deaths has the share in each state by default. `"mean"`, `"win"` and `"benefit"`
#' are its summaries.
#'
#' @return A result of [phmm_fit()].
#' @seealso `vignette("mmrm", "phmmr")` for a trial beside MMRM, and `vignette("operating",
#'   "phmmr")` for how often the answer is right.
#' @examples
#' fit <- phmm_trial(phmm_example(), "severity", "patient", "week", "arm", seed = 1)
#' fit
#' phmm_contrast(fit)
#' phmm_contrast(fit, "rating", type = "odds_ratio")
#' @export
phmm_trial <- function(data, outcome, id = NULL, time = NULL, arm, adjust = ~1, ...,
                       baseline = NULL, cluster = NULL, reference = NULL, family = NULL,
                       states = NULL, model = phmm_model(), counts = NULL) {
  call <- environment()
  check_given(c("data", "outcome", "arm"), match.call(), call)
  given <- mget(setdiff(names(formals(phmm_trial)), "..."), call)
  passed <- list(...)
  check_trial_arguments(given, passed, call)
  trial <- plan_trial(given, passed, call)
  cautions <- review("trial", trial = trial)
  if (length(trial$notes) > 0) phmm_inform(trial$notes, "trial")
  fit <- eval(rlang::call2("phmm_fit", quote(data), !!!trial$fitting), list(data = trial$table))
  info <- fit_info(fit)
  info$notes <- c(trial$notes, info$notes)
  info$cautions <- c(cautions, info$cautions)
  info$trial <- trial_facts(trial, info$data)
  structure(fit, phmm = info)
}

check_trial_arguments <- function(given, passed, call) {
  rule <- "the name of one column in quotes"
  refuse_if(!rlang::is_string(given$outcome), given$outcome, rule, call, "outcome")
  if (is.null(given$arm)) abort_argument(NULL, "arm", "the name of one column in quotes", call)
  for (name in c("arm", "cluster")) check_column_names(given[[name]], name, call)
  if (!isFALSE(given$baseline)) check_column_names(given$baseline, "baseline", call)
  check_shifted_formula(given$adjust, "adjust", call)
  if (!is.null(given$family)) check_family_names(given$family, call)
  model <- check_model(given$model, call)
  abort_if(!is.null(model$prompted), c("trial", "prompted", "argument"), call, c(
    "A trial's recipe compares the arms at their planned visits, so it has no {.arg prompted}.",
    i = "Leave out the unplanned rows, or model them with {.fn phmm_fit}."
  ))
  taken <- c(
    given_names(unclass(model)[c("initial", "emission", "baseline", "shared", "transition")]),
    if (!is.null(model$family) && !is.null(given$family)) "family",
    intersect(rlang::names2(passed), "by")
  )
  abort_if(length(taken) > 0, c("trial", "argument"), call, c(
    "The recipe of a trial sets {.arg {taken}} itself.",
    i = "Put covariates in {.arg adjust}, and the baseline in {.arg baseline} of {.fn phmm_trial}.
         For a model of your own, call {.fn phmm_fit}."
  ))
  known <- c(reading_arguments, names(formals(phmm_fit)))
  unknown <- !rlang::names2(passed) %in% known
  rlang::inject(check_no_dots(!!!passed[unknown], call = call))
}
