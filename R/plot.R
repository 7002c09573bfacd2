#' Plot a fit
#'
#' Every plot is a ggplot object, with your labels and with colours that colour-blind readers can
#' tell apart. Add to it as to any other.
#'
#' | `type` | shows | takes |
#' |---|---|---|
#' | `"occupancy"` | the share in each state over time, by arm, with the shares observed | |
#' | `"mean"` | the mean outcome over time, by arm, with the means observed | `outcome` |
#' | `"stacked"` | the same shares, or those of a rating's levels, as stacked bars | `outcome` |
#' | `"transition"` | the chances of moving between states | |
#' | `"emission"` | what is observed in each state | `outcome` |
#' | `"smooth"` | the curve of each [spline][phmm_smooth], with its band | |
#' | `"trace"` | the chains, by default of the 9 variables that mix worst | `variables` |
#' | `"prior"` | prior and posterior, by default of the 9 that the data move least | `variables` |
#' | `"subjects"` | subjects' visits, their states' probabilities, a forecast | `ids`, `horizon` |
#' | `"visits"` | who was seen when, as [plot.phmm_data()] | |
#'
#' `"occupancy"`, `"stacked"` and `"transition"` take the arguments of [phmm_estimate()], such as
#' `times`, `interval`, `states`, `by` and `newdata`. `"mean"` takes `times`, `by`, `level` and
#' `assume`. When the arm is a covariate, they find it as [phmm_contrast()] does.
#' `"subjects"` takes `newdata`, `landmark` and `level`, as [predict()][predict.phmm_fit] does, to
#' show a new patient's forecast.
#'
#' The observed shares are those of the ratings that the states are named after, among the subjects
#' seen. Deaths are carried forward by the Kaplan-Meier method. Where visits follow no schedule,
#' each subject's nearest rating counts, if it is within half of a usual gap between visits.
#'
#' @param x A result of [phmm_fit()].
#' @param type What to show: see below. The default is `"occupancy"`, or `"mean"` for a
#'   [phmm_trial()] whose default answer is a mean.
#' @param ... Further arguments of some types: see below.
#' @param outcome With several outcomes, the name of one; by default the first.
#' @param variables Up to 36 names of variables, as in `coda::varnames(x)`.
#' @param ids Up to 36 subjects; by default the first four.
#' @param horizon The number of steps, or in continuous time the length of time, to forecast after
#'   each subject's last row; by default a quarter of the data's.
#' @return A ggplot object.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' plot(fit)
#' plot(fit, "transition", interval = 12)
#' plot(fit, "subjects", ids = c("P003", "P070"), horizon = 3)
#' @export
plot.phmm_fit <- function(x,
                          type = c(
                            "occupancy", "transition", "emission", "trace", "prior", "subjects",
                            "visits", "stacked", "mean", "smooth"
                          ),
                          ..., outcome = NULL, variables = NULL, ids = NULL, horizon = NULL) {
  call <- environment()
  if (!identical(type, "subjects")) x <- with_copies(x, list(...)[["robust"]])
  info <- fit_info(x, "phmm_fit", call)
  if (missing(type) && !quantity_of(default_quantity(info))$share) type <- "mean"
  type <- check_choice(type, eval(formals(plot.phmm_fit)$type), "type", call)
  if (!type %in% c("occupancy", "mean", "stacked", "transition", "subjects")) {
    check_no_dots(..., call = call)
  }
  given <- list(outcome = outcome, variables = variables, ids = ids, horizon = horizon)
  used <- switch(type,
    stacked = , mean = ,
    emission = "outcome", trace = , prior = "variables", subjects = c("ids", "horizon")
  )
  idle <- setdiff(given_names(given), used)
  check_none_idle(idle, " on the {.val {type}} plot", "Remove it.", "argument", call)
  switch(type,
    occupancy = plot_occupancy(x, list(...), call),
    mean = plot_means(x, list(...), outcome, call),
    stacked = plot_stacked(x, list(...), outcome, call),
    transition = plot_moves(estimate_by_arm(x, "transition", list(...), call), info$data),
    emission = plot_emission(x, choose_outcome(outcome, info$data, call), call),
    smooth = plot_smooths(x, call),
    trace = plot_trace(x, variables, call),
    prior = plot_prior(x, variables, call),
    subjects = plot_subjects(x, ids, horizon, list(...), call),
    visits = plot_visits(info$data, subject_arms(info, arm_column(info, call), call))
  )
}
