#' A two-way tipping-point analysis
#'
#' Gives a contrast for every pair of deltas, one for the dropouts of each arm, and finds where the
#' conclusion changes. A delta is a log odds ratio toward the worse states at the times after a
#' subject's last visit, as in [phmm_assume()]. Nothing is refitted.
#'
#' The conclusion is whether the interval excludes no difference, and on which side. The *boundary*
#' is where a bound of the interval crosses it, interpolated between the deltas tried. All cells
#' share their random numbers, so the map is smooth. Each is the result of [phmm_contrast()] with
#' those deltas and the same number of `draws`, and carries its Monte Carlo error.
#'
#' @inheritParams phmm_estimate
#' @param what The quantity, as in [phmm_estimate()].
#' @param ... Other arguments of [phmm_contrast()]. By default the contrast is at the last scheduled
#'   time, and for the `worse` states together. Give `times` for the protocol's primary visit.
#' @param delta The deltas to try in each arm, up to 101 of them; 0 is always added. A list named by
#'   arm gives each its own, and an arm that it leaves out has 0 alone.
#' @param worse As in [phmm_assume()].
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
                         assume = NULL) {
  call <- environment()
  fit <- with_copies(fit, list(...)[["robust"]])
  info <- fit_info(fit, "phmm_fit", call)
  assume <- check_assume(assume, call) %||% phmm_assume()
  is_wrong <- !is.null(assume$delta) || all(strategies_of(assume) == "worst")
  abort_if(is_wrong, c("assume", "argument"), call, c(
    "{.arg assume} must leave the deltas to the grid, so it can have no {.arg delta} and cannot be
     {.val worst}.",
    i = "Give the values to try as {.arg delta} of {.fn phmm_tipping}."
  ))
  idle <- "worse"[!is.null(worse) && !setequal(worse, assume$worse %||% worse)]
  check_none_idle(idle, " beside that of {.arg assume}", "Remove one of them.", "argument", call)
  assume["worse"] <- list(worse %||% assume$worse)
  last <- final_step(info$spec, info$data, call)
  if (missing(what)) what <- default_quantity(info)
  asked <- sensitivity_question(info, what, list(..., assume = assume), assume$worse, last, call)
  grid <- read_delta_grid(delta, call)
  compared <- compare_arms(fit, asked, call, ask_question(info, asked, TRUE, call, grid))
  check_limit(
    nrow(compared$keys), max_panels, "maps", "Ask for fewer {.arg times} or {.arg states}.", call
  )
  maps <- lapply(seq_len(nrow(compared$keys)), contrast_map, compared)
  gather <- function(get, ...) {
    each <- Map(function(map, row) {
      found <- get(map, ...)
      data.frame(compared$keys[rep(row, nrow(found)), , drop = FALSE], found)
    }, maps, seq_along(maps))
    do.call(rbind, c(each, make.row.names = FALSE))
  }
  null <- no_difference(compared$about)
  structure(list(
    contrasts = gather(identity), boundary = gather(map_boundary, null),
    tipping_point = gather(one_arm_tips, null),
    shift = describe_shift(compared$posed$bound$severity, titled_spec(info)),
    about = compared$about, worse = names(compared$posed$bound$severity$worse)
  ), class = "phmm_tipping")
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

# The arguments of phmm_contrast(): by default for the `worse` states, at the step `last`.
sensitivity_question <- function(info, what, given, worse, last, call) {
  what <- check_choice(what, names(quantities()), "what", call)
  quantity <- quantity_of(what)
  worse <- names(read_severity(worse, info$spec, call)$worse)
  asked <- list(what = what, states = if (quantity$of_states) {
    if (quantity$pools) list(worse) else worse
  })
  if (!is.null(quantity$default_steps(last, info$data))) {
    asked[[quantity$arguments[1]]] <- axis_time(info$data, info$trial$last %||% last)
  }
  asked <- read_contrast_arguments(c(given, asked[setdiff(names(asked), names(given))]), call)
  replace(asked, "reference", list(asked$reference %||% info$trial$reference))
}
