#' Stays that depend on the time already spent
#'
#' By default the chance of leaving a state is the same on its first day as on its hundredth.
#' `stays` in [phmm_model()] gives a state a Weibull or a gamma length instead, as in
#' `stays = c(ill = "weibull")`. One law without a name is for every state that can be left. It
#' works in continuous time and on a grid, and with everything else in a model but
#' `phmm_ordinal(order = 2)`. See `vignette("course", "phmmr")`.
#'
#' Each such state has the variable `stay_shape[k]`. Above 1, leaving gets likelier as the stay goes
#' on. Below 1, it is likeliest at first. [phmm_estimate()] gives the `"hazard"` by the time in the
#' state, and the mean stay as `"sojourn"`.
#'
#' The rates `intensity[i,j]` are averages over a stay: one over their sum is its mean length, and
#' each has its share of the exits, at any time in the stay. A covariate changes the pace of the
#' whole stay, as in `survival::survreg()`, so a rate ratio of 2 halves its length. The hazard ratio
#' of a Weibull stay is the rate ratio to the power of the shape, as nearly as the phases allow: at
#' the very start of a stay it is the rate ratio itself. On a grid a stay runs in
#' continuous time and ends with the step in which it would, and `transition[i,j]` is what a shape
#' of 1 would give.
#'
#' @section Phases:
#' A stay passes through a row of hidden `phases`, whose rates make it as close as they can to the
#' named law. You see only your own states. The shape's prior is log-normal about 1, with a log
#' standard deviation of 0.5 for a Weibull stay and 1 for a gamma one, within what the phases can
#' hold:
#'
#' | phases | Weibull | gamma |
#' |---|---|---|
#' | 3 | 0.4 to 1.52 | 0.25 to 2.94 |
#' | 5 | 0.4 to 2.01 | 0.25 to 4.9 |
#' | 10 | 0.4 to 2.96 | 0.25 to 9.8 |
#'
#' A warning says when a shape reaches its limit. More phases take longer. Subjects who differ in
#' their rates also give a shape below 1: compare with `(1 | id)` or [phmm_classes()].
#'
#' @section The start:
#' With `fresh = TRUE` every stay begins at the origin, as after surgery. With `fresh = FALSE`
#' subjects are found partway through their stays, as in a population that has settled. The default
#' is `TRUE` if 95% of the subjects have the same first record, or only one first state is possible.
#' A message says which was taken. Give `fresh = FALSE` for a cohort that enrolled people who had
#' been in one state for some time. A subject who enters after the origin is partway through a stay
#' in either case. Groups that share `initial` and are not fresh share their shapes too.
#'
#' @examples
#' model <- phmm_model(stays = c(moderate = "weibull"), misclassified = FALSE)
#' fit <- phmm_fit(phmm_example(), model = model, seed = 1)
#' coef(fit)$stay_shape
#' phmm_estimate(fit, "hazard", times = c(0, 2, 6), states = "moderate")
#' @name phmm_stays
NULL

# The fields of a model that say how long stays last. `given` names the user's arguments.
check_stays <- function(stays, phases, fresh, given, dynamics, call) {
  if (is.list(stays) && all(lengths(stays) == 1)) stays <- unlist(stays)
  is_valid <- is.character(stays) && (rlang::is_dictionaryish(stays) || length(stays) == 1) &&
    all(tolower(stays) %in% c("weibull", "gamma", "exponential"))
  rule <- "\"weibull\" or \"gamma\", named by state as in c(ill = \"weibull\")"
  refuse_if(!is.null(stays) && !is_valid, stays, rule, call)
  if (all(tolower(stays) == "exponential")) {
    idle <- intersect(c("phases", "fresh"[!is.null(fresh)]), given)
    check_none_idle(idle, " while stays have no memory", "Add {.arg stays}.", "argument", call)
    return(NULL)
  }
  abort_if(isTRUE(dynamics$order == 2), c("stays", "argument"), call, c(
    "{.arg stays} and {.code order = 2} are two accounts of how the past acts on the next move.",
    i = "Fit each alone, and compare them with {.fn loo::loo}."
  ))
  stays[] <- tolower(stays)
  own <- list(stays = stays, phases = check_count(phases, "phases", 2, 20, call))
  own$fresh <- check_flag(fresh, "fresh", call, optional = TRUE)
  own
}

# The parts with any `memory`. They already have their copies.
with_memory <- function(parts, design, model, call) {
  dynamics <- parts$dynamics
  memory <- if (!is.null(model$stays)) {
    stays_part(model, design, dynamics, call)
  } else if (isTRUE(dynamics_of(model)$order == 2)) {
    lag_part(dynamics)
  }
  if (is.null(memory)) {
    return(parts)
  }
  check_limit(
    length(design$states) + length(kind_of(memory)$added_states(memory)), max_states,
    "hidden states", "Use fewer {.arg phases} or states, or {.code order = 1}.", call
  )
  # Stays that began before the origin shape the first phases, which the groups may share.
  is_common <- isFALSE(memory$fresh) && !parts$initial$grouped
  copies <- copies_of(if (is_common) parts$initial else dynamics)
  parts$memory <- c(memory, copies, list(leader = "dynamics", suffix = "", given_prior = FALSE))
  parts$dynamics$proviso <- kind_of(memory)$proviso(memory, kind_of(dynamics)$probabilities)
  if (is_on_scale(dynamics)) parts$dynamics$symmetry <- "none"
  parts
}
