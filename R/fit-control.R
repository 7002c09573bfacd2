#' Tune the sampler
#'
#' The defaults suit almost every fit. None of these changes the posterior.
#'
#' @param warmup Iterations in which the sampler tunes itself; they are discarded. By default 1,000
#'   for a Gibbs sampler, 120 for `"hmc"` when `chains` is a multiple of four, and otherwise 200.
#' @param thin Iterations for each kept draw. By default 10 for a Gibbs sampler, and otherwise 1.
#' @param adapt_delta For `"hmc"` and `"nuts"`; raise it for smaller steps. By default 0.8, and if
#'   no `draws` are given and a trajectory diverges, the run starts again with 0.95.
#' @param max_treedepth A trajectory has at most `2^max_treedepth` steps. By default
#'   10.
#' @param jumps For `"nuts"`: whether chains may jump, as [phmm_fit()] explains. By default they do
#'   if the model has continuous time, an ordinal part, classes or effects of subjects.
#' @return A list for the `control` argument of [phmm_fit()].
#' @examples
#' phmm_fit(phmm_example(), control = phmm_control(warmup = 300, adapt_delta = 0.9), seed = 1)
#' @export
phmm_control <- function(warmup = NULL, thin = NULL, adapt_delta = NULL, max_treedepth = NULL,
                         jumps = NULL) {
  given <- list(
    warmup = warmup, thin = thin, adapt_delta = adapt_delta, max_treedepth = max_treedepth,
    jumps = jumps
  )
  check_control(given, environment())
}

check_control <- function(control, call) {
  checks <- list(
    warmup = function(x) check_count(x, "warmup", 0, 1e7, call),
    thin = function(x) check_count(x, "thin", 1, 1e6, call),
    adapt_delta = function(x) check_share(x, "adapt_delta", call),
    max_treedepth = function(x) check_count(x, "max_treedepth", 1, 14, call),
    jumps = function(x) check_flag(x, "jumps", call)
  )
  rule <- "from phmm_control(), or a list of its arguments, such as `adapt_delta`"
  refuse_if(length(control) > 0 && !is_list_of(control, names(checks)), control, rule, call)
  control <- Filter(Negate(is.null), as.list(control))
  Map(function(x, name) checks[[name]](x), control, names(control))
}

# The `warmup`, the `thin` and the rest of the `control`. The first two may be given `apart`.
read_tuning <- function(control, apart, call) {
  control <- check_control(control, call)
  twice <- intersect(given_names(apart), names(control))
  check_none_idle(twice, " beside {.arg control}'s", "Remove one of the two.", "argument", call)
  tuning <- c(control, check_control(apart, call))
  rest <- tuning[setdiff(names(tuning), names(apart))]
  list(warmup = tuning$warmup, thin = tuning$thin, control = if (length(rest) > 0) rest)
}
