#' A two-way tipping-point analysis
#'
#' Gives a contrast for every pair of deltas, one for the dropouts of each arm, and finds where the
#' conclusion changes. A delta acts after a subject's last visit, as in [phmm_assume()]. It is in
#' the outcome's own units, or a log odds ratio toward the worse states.
#'
#' With no delta, the map is what [phmm_contrast()] gives for the same arguments. Each other cell
#' adds to that how far its deltas move the subjects' completed visits, and widens the interval as
#' they do. All cells share their random numbers, so the map is smooth.
#'
#' The conclusion is whether the interval excludes no difference, and on which side. The *boundary*
#' is where a bound of the interval crosses it, interpolated between the deltas tried.
#'
#' @inheritParams phmm_estimate
#' @param what The quantity, as in [phmm_estimate()].
#' @param ... Other arguments of [phmm_contrast()] but `subgroups`. By default the contrast is at
#'   the report's last time, and for the `worse` states together.
#'   Give `times` for the protocol's primary visit.
#' @param delta The deltas to try in each arm, up to 101 of them; 0 is always added. A list named by
#'   arm gives each its own, and an arm that it leaves out has 0 alone. In the outcome's units, the
#'   default runs to about two of its standard deviations on either side.
#' @param worse,scale As in [phmm_assume()].
#' @param guard As in [phmm_contrast()].
#' @param assume A result of [phmm_assume()] without a `delta`, for another strategy or for a table
#'   of events. The deltas are added on top of it.
#' @return A list of class `phmm_tipping`, which prints, and plots as a heat map.
#'   * `contrasts` has the rows of [phmm_contrast()] at each `delta` of the group and
#'     `reference_delta` of the reference arm, with the `conclusion`: `"higher"`, `"lower"` or
#'     `"unclear"`. [as.data.frame()] gives it too.
#'   * `boundary` has the pairs of deltas at which the `bound` (`"lower"` or `"upper"`) crosses no
#'     difference.
#'   * `tipping_point` has, for each contrast and each `arm` alone, the deltas `below` and `above` 0
#'     at which the conclusion first changes, or `NA` if the conclusion, which may be `"unclear"`,
#'     is the same at all the deltas tried.
#' @seealso [phmm_sensitivity()], which also covers visits that were missed before the last one, and
#'   `vignette("missingness", "phmmr")`.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' tipping <- phmm_tipping(fit, "mean", times = 12)
#' tipping
#' plot(tipping)
#' @export
phmm_tipping <- function(fit, what = "occupancy", ..., delta = seq(-4, 4, by = 0.5), worse = NULL,
                         assume = NULL, scale = NULL, guard = TRUE) {
  call <- environment()
  fit <- fit_for(fit, list(..., assume = assume), call)
  info <- fit_info(fit)
  shifted <- tipping_assumption(assume, worse, scale, call)
  given <- list(..., assume = if (inherits(assume, "phmm_assume")) shifted else assume)
  on_outcome <- delta_scale(shifted, info$spec) == "outcome"
  if (missing(what)) what <- if (on_outcome && is.null(given$rule)) "mean"
  primary <- sensitivity_question(info, what, given, shifted$worse, call)
  asked <- replace(primary, "assume", list(shifted))
  asked$draws <- asked$draws %||% cell_draws
  if (missing(delta) && on_outcome) delta <- outcome_deltas(info, asked$outcome, call)
  grid <- read_delta_grid(delta, call)
  compared <- compare_arms(fit, asked, call, ask_question(info, asked, TRUE, call, grid))
  check_limit(
    nrow(compared$keys), max_panels, "maps", "Ask for fewer {.arg times} or {.arg states}.", call
  )
  primary <- primary_contrast(fit, primary, check_flag(guard, "guard", call), call)
  new_tipping(compared, primary, info)
}

# Cells share their random numbers, so few draws will do for their distances from the first.
cell_draws <- 800

# The assumption that the deltas are added to.
tipping_assumption <- function(assume, worse, scale, call) {
  assume <- check_assume(assume, call) %||% phmm_assume()
  is_wrong <- !is.null(assume$delta) || all(strategies_of(assume) == "worst")
  abort_if(is_wrong, c("assume", "argument"), call, c(
    "{.arg assume} must leave the deltas to the grid, so it can have no {.arg delta} and cannot be
     {.val worst}.",
    i = "Give the values to try as {.arg delta} of {.fn phmm_tipping}."
  ))
  if (!is.null(scale)) check_choice(scale, c("state", "outcome"), "scale", call)
  given <- Filter(length, list(worse = worse, scale = scale))
  idle <- Filter(function(x) !setequal(given[[x]], assume[[x]] %||% given[[x]]), names(given))
  check_none_idle(idle, " beside that of {.arg assume}", "Remove one of them.", "argument", call)
  assume[names(given)] <- given
  check_assume_used(assume, call)
  assume
}

# What phmm_contrast() gives. The cautions of its question have been given.
primary_contrast <- function(fit, asked, guard, call) {
  compared <- compare_arms(fit, asked, call)
  contrast <- new_contrast(compared)
  if (guard) guarded(contrast, fit, asked, compared, call) else contrast
}

# Round numbers out to about two standard deviations of the outcome.
outcome_deltas <- function(info, outcome, call) {
  values <- info$data$outcomes[[choose_outcome(outcome, info$data, call)]]$values
  spread <- c(stats::sd(values[info$data$visits$step > 0], na.rm = TRUE), 1)
  steps <- pretty(c(0, 2 * spread[which(spread > 0)[1]]), 6)
  c(-steps, steps)
}

read_delta_grid <- function(delta, call) {
  if (!is.list(delta) && rlang::is_named(delta)) delta <- as.list(delta)
  each <- if (is.list(delta)) delta else list(delta)
  valid <- function(x) is_finite_numeric(x) && length(x) <= 101
  named <- !is.list(delta) || rlang::is_dictionaryish(delta)
  rule <- "up to 101 finite numbers, not all 0, or a list of such named by arm"
  refuse_if(!named || !all(vapply(each, valid, NA)) || all(unlist(each) == 0), delta, rule, call)
  # A sequence can miss zero by a rounding error.
  each <- lapply(each, function(x) sort(unique(c(0, round(as.double(x), 10)))))
  if (is.list(delta)) each else each[[1]]
}

# The arguments of phmm_contrast(), with its own defaults. Where those are several results, they are
# narrowed to the last time and the `worse` states.
sensitivity_question <- function(info, what, given, worse, call) {
  asked <- read_contrast_arguments(c(given, what = what), call)
  asked <- with_trial_defaults(asked, info, is.null(what))
  quantity <- quantity_of(check_choice(asked$what, names(quantities()), "what", call))
  if (quantity$of_states && is.null(given$states) && !(is.null(worse) && !is.null(asked$states))) {
    worse <- names(read_severity(worse, info$spec, call)$worse)
    asked$states <- if (quantity$pools) list(worse) else worse
  }
  name <- quantity$arguments[1]
  if (is_course(quantity, info$data) && !isTRUE(asked$average)) {
    asked[[name]] <- asked[[name]] %||% axis_time(info$data, final_result_step(info, call))
  }
  asked
}
