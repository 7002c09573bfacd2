#' Sensitivity of a contrast to informative missingness
#'
#' The data cannot show whether subjects who missed a visit, or dropped out, were worse off than
#' those who came. This assumes that the odds of missing a visit, and of dropping out, are higher in
#' the `worse` states than in the others by some *multiple*. It gives the contrast between the arms
#' at several multiples. A multiple of 1 is the model in which visits are missed at random, and
#' gives what [phmm_contrast()] does for such a fit. This
#' method can understate the effect of dropout. Run [phmm_tipping()] too, which asks how much worse
#' the dropouts would have to be afterwards.
#'
#' Each multiple is applied in both arms, and then in each arm alone. The *tipping point* is the
#' multiple nearest to 1, on either side, at which the conclusion changes: where a bound of the
#' interval crosses no difference. It is interpolated between the multiples tried, on the log scale,
#' and carries their Monte Carlo error.
#'
#' The model is refitted at each multiple, with dropout as one event (see [phmm_model()]). What is
#' observed in each state is held at its estimate under missing at random, so that no multiple can
#' change what the states mean. Holding those values would make the intervals too narrow. So a refit
#' is used only to find how the mean and the standard deviation of each arm's result differ from
#' those at a multiple of 1. The draws of the full fit under missing at random are then shifted and
#' rescaled by the same amounts. Under a [future::plan()] the refits go to its workers.
#'
#' A multiple changes a result only by changing the fitted transitions, which all the visits share.
#' If most visits were well attended they fix the transitions, and even a large multiple then does
#' little to a result at a poorly attended visit. [phmm_tipping()] has no such limit.
#'
#' @inheritParams phmm_estimate
#' @param what The quantity, as in [phmm_estimate()].
#' @param ... Other arguments of [phmm_contrast()]. By default the contrast is for the `worse`
#'   states together, at the report's last time. Give `times` for the protocol's primary visit.
#' @param worse The states whose odds are multiplied. By default the last state other than death,
#'   unless the states' names (such as `"ill"` and `"well"`) say that another is the worst.
#' @param multiples The multiples to try, up to 100 of them, from 0.001 to 1,000; 1 is always added.
#' @param missing A one-sided formula of covariates for missing a visit and for dropping out. By
#'   default that of the fit, if it has one. Otherwise each arm has its own chances, and so has
#'   each visit if the share missed differs between them (by a quadratic, for more than 12 visits).
#' @param scheduled The times at which a visit was due. By default those of the fit, or else they
#'   are found as in [phmm_model()].
#' @param follow_up When visits stop being due, as in [phmm_model()]; by default as in the fit.
#' @param seed A whole number; by default that of the fit.
#' @inheritParams phmm_fit
#' @return A list of class `phmm_sensitivity`, which prints and plots. `contrasts` has the rows of
#'   [phmm_contrast()] with each `multiple` in both arms, and whether the refit `converged`.
#'   `tipping_point` has, for each contrast, the multiples `below` and `above` 1 at which the
#'   conclusion changes, or `NA` if the conclusion, which may be that there is no clear difference,
#'   is the same at all the multiples tried. `one_arm` has the same two tables for a multiple in one
#'   `arm` alone, the `"group"` or the `"reference"`. `worse` and `scheduled` are those that were
#'   used. The printed text quotes no refit that did not converge.
#' @seealso `vignette("missingness", "phmmr")`
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' sensitivity <- phmm_sensitivity(fit, worse = "severe", multiples = c(0.25, 4))
#' sensitivity
#' plot(sensitivity)
#' @export
phmm_sensitivity <- function(fit, what = "occupancy", ..., worse = NULL,
                             multiples = c(0.25, 0.5, 1, 2, 4, 8), missing = NULL, scheduled = NULL,
                             follow_up = NULL, seed = NULL, threads = NULL) {
  call <- environment()
  fit <- with_copies(fit, list(...)[["robust"]])
  info <- fit_info(fit, "phmm_fit", call)
  for_all <- list(multiples = multiples, worse = worse)
  multiples <- read_multiples(multiples, call)
  threads <- check_threads(threads, call)
  seed <- check_seed(seed %||% info$settings$seed, call)
  read_severity(worse, info$spec, call)
  primary <- sensitivity_question(info, if (!base::missing(what)) what, list(...), worse, call)
  asked <- replace(primary, "assume", list(NULL))
  abort_if(inherits(list(...)[["assume"]], "phmm_assume"), c("assume", "argument"), call, c(
    "{.arg assume} cannot be combined with multiples of the odds.",
    i = "To vary an assumption after dropout, use {.fn phmm_tipping}."
  ))
  # These refuse a bad question or model before anything is refitted.
  posed <- ask_question(info, asked, TRUE, call)
  remedy <- "Leave out the names. The result's {.field one_arm} moves each arm alone."
  check_not_by_arm(for_all, levels(posed$scenarios$labels$group), remedy, call)
  stated <- with_direction(posed$question, asked$better, list(worse = worse), info, call)
  severity <- read_severity(worse, info$spec, call, stated$reversed)
  cautions <- c(
    review_positions(list(worse = worse), info$spec$states), review("severity", severity = severity)
  )
  worse <- severity$worse
  base <- compare_arms(fit, asked, call, posed)
  arm <- asked$by %||% compared_column(info, asked$newdata, call) %||% names(asked$newdata)
  model <- selection_model(info, arm, missing, scheduled, follow_up, call)
  selection <- refit_setup(info, model, seed, call)
  primary <- if (!is.null(primary$assume) && !info$spec$informative) {
    primary_contrast(fit, primary, FALSE, call)
  }
  if (info$spec$informative) {
    ignorable <- refit_setup(info, ignorable_model(info), seed, call)
    fit <- sample_posterior(ignorable, threads, call = call)
    base <- compare_arms(fit, asked, call, posed)
  }
  selection <- hold_outcomes(selection, fit)
  refits <- spread_work(
    multiples, refit_with_odds, selection, worse, asked,
    threads = threads, call = call
  )
  converged <- vapply(refits, `[[`, NA, "converged")
  converged <- has_converged(fit) & (multiples == 1 | (converged & converged[multiples == 1]))
  review("sensitivity", failed = multiples[!converged])
  about <- base$about
  about$notes <- c(about$notes, caution_text(cautions))
  curve <- function(...) {
    rows <- moved_contrasts(base, refits, multiples, converged, c(...))
    if (is.null(primary)) rows else anchored(rows, rows$multiple == 1, primary, about)
  }
  one_arm <- rbind(cbind(arm = "group", curve("own")), cbind(arm = "reference", curve("other")))
  with_tips(structure(list(
    contrasts = curve("own", "other"), tipping_point = NA, worse = names(worse),
    scheduled = model$scheduled, follow_up = model$follow_up, time = time_title(info$data),
    about = about, one_arm = list(contrasts = one_arm)
  ), class = "phmm_sensitivity"))
}

read_multiples <- function(multiples, call) {
  valid <- is_finite_numeric(multiples) && length(multiples) <= 100
  is_wrong <- !valid || any(multiples < 1e-3, multiples > 1e3) || all(multiples == 1)
  refuse_if(is_wrong, multiples, "up to 100 numbers from 0.001 to 1,000, not all 1", call)
  sort(unique(c(1, multiples)))
}
