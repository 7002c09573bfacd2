#' Continuous time
#'
#' Give this as `transition` to [phmm_model()] when visits fall on no schedule. Subjects then move
#' between states at any time, at rates (transition intensities) with proportional hazards, as in
#' the msm package. A gap of length t is bridged exactly by the matrix exp(Qt). Times that share no
#' usable grid get this model without your asking, with a message. See `vignette("msm", "phmmr")`.
#'
#' `allowed` in [phmm_model()] has the **direct** moves, and its diagonal is ignored. A subject can
#' make several between two visits. Unlike in msm, ratings can be wrong unless you give
#' `misclassified = FALSE`. No starting values are needed.
#'
#' @param formula A one-sided formula of covariates that act on every move, or a list of formulas
#'   named by move, as in `list("well -> ill" = ~ age + sex, "ill -> dead" = ~age)`. A covariate
#'   holds its value from one row to the next, but the time column runs on: see below.
#' @param equal Covariates whose effect is the same on several moves, as a named list. Each has
#'   `TRUE` for all the moves that it acts on, the names of some moves, or a list of such sets:
#'   `list(age = TRUE, sex = c("1 -> 2", "2 -> 3"))`. The name `"(baseline)"` ties the rates
#'   themselves, as msm's `qconstraint` does.
#' @param fixed Rates that are known, named by move, as in `c("well -> dead" = 0.01)`. This is msm's
#'   `fixedpars`. Like a tied rate, it holds at the baseline covariates, which `summary()` prints.
#' @param exact `TRUE` if subjects were watched all the time, and the rows are the times at which
#'   they moved. Where that holds for only some rows, the name of a logical column. See below.
#' @param breaks Times at which the rates change, on the scale of the time column (for dates, in
#'   days since the origin). Each period after the first has its own hazard ratios. Name the time
#'   column in `equal` to tie those.
#'
#' @section Times:
#' Rates, stays and times in state are in the unit of the time column. Estimates and predictions can
#' be for any `times`, and a `horizon` is a length of time. Where hardly any subjects share a first
#' time, the default `origin` is each subject's first row, as in msm. Keep that default if age is
#' the time and subjects were enrolled in a chosen state: an earlier origin says that their state at
#' entry is that of any survivor of that age.
#'
#' A dated death is a move at that very time, from an unknown living state. `step` and the Gibbs
#' samplers need a grid, and are refused. `missing` and [phmm_sensitivity()] need visits that lie on
#' a schedule, since otherwise none is known to have been missed; [phmm_assume()] does not.
#'
#' @section Rates that change with time:
#' Put the time column in the formula. If it is `year`, then `~year` gives Gompertz rates,
#' `~ log(year)` Weibull ones, `~ s(year)` a [smooth curve][phmm_smooth], and
#' `~ I(entry_age + year)` rates that follow each subject's age. They go on changing beyond the
#' data. For the time since a subject entered their state, see [phmm_stays].
#'
#' The rates are integrated numerically. The error in the log-likelihood is checked at the draws,
#' and kept below 0.1, which moves no posterior mean by more than a tenth of its standard deviation.
#' For [phmm_mle()] it is below 0.02. `print()` gives the error. A curve for each move is slow to
#' fit if some moves are rare: name the moves that need one, or share it, as in `equal = list(year =
#' TRUE)`.
#'
#' With `breaks`, the time stands for the start of its period, and takes the place of the periods'
#' own hazard ratios. So `~ arm * factor(year)` gives the arm another effect in each period. The
#' rates then stay as they are after the last break.
#'
#' @section Exactly observed moves:
#' With `exact = TRUE` nobody moves between their rows. A row that repeats the state before it is no
#' move: give one at the end of each survivor's follow-up, and wherever a covariate changes. A row
#' with no outcome is no move either, even if it is the last. Nor is a `censored` code whose set of
#' states includes the subject's previous state.
#'
#' With `exact = TRUE`, ratings are taken to have no error by default. If you give `misclassified`,
#' or the outcome is a measurement, every row with an outcome is a move, except a last one that
#' repeats the rating before it. A row that only changes a covariate then needs an `NA` outcome.
#'
#' To mix visits with exact moves, name a column that is `TRUE` at a row if the subject was watched
#' **all the way from their previous row**. Rows where it is `FALSE` are ordinary visits. With such
#' a column, ratings can be wrong by default. Do not mark an event such as a stroke if other moves
#' before it could have gone unseen.
#'
#' [phmm_check()] looks at exact histories as if they had been seen at a dozen even times.
#' [simulate()][simulate.phmm_fit] with `n` gives new histories with the times of their moves.
#' [phmm_cv()] has no visits to hide: use [loo()][loo.phmm_fit].
#'
#' @section Results:
#' The variables are `intensity[i,j]`, the rate from state i to state j at the baseline covariates,
#' and `intensity_effect[i,j,term]`, a log hazard ratio. Moves that are tied each have the variable,
#' with equal values. `coef(fit)$intensity` is the matrix Q, whose rows sum to zero. `summary()`
#' gives rates, mean stays and hazard ratios, and [phmm_estimate()] takes `what = "intensity"`.
#' `logLik()` includes the term of each subject's first state, which msm's leaves out when states
#' are seen without error. [phmm_prior()] describes the prior.
#'
#' @return A list of class `phmm_rates`.
#' @examples
#' # Simulated visits, every other one some days late.
#' visits <- phmm_example()
#' visits$week <- visits$week + (visits$week > 0) * sin(seq_len(nrow(visits)))^2
#' neighbours <- abs(outer(1:3, 1:3, `-`)) == 1
#' model <- phmm_model(transition = phmm_rates(~arm), allowed = neighbours)
#' fit <- phmm_fit(visits, model = model, seed = 1)
#' phmm_estimate(fit, "intensity", by = "arm")
#' phmm_contrast(fit, times = 10.5, states = "mild")
#' @export
phmm_rates <- function(formula = ~1, equal = NULL, exact = FALSE, breaks = NULL, fixed = NULL) {
  call <- environment()
  is_wrong <- !is.null(breaks) && !(is_finite_numeric(breaks) && length(breaks) <= 100)
  refuse_if(is_wrong, breaks, "up to 100 times, as numbers", call)
  is_wrong <- !rlang::is_bool(exact) && !(rlang::is_string(exact) && nzchar(exact))
  refuse_if(is_wrong, exact, "TRUE, FALSE or the name of a logical column", call)
  rates <- list(
    formula = check_by_move(formula, "formula", call), equal = check_equal(equal, call),
    exact = exact, breaks = if (!is.null(breaks)) sort(unique(c(breaks)))
  )
  rates$fixed <- check_fixed_rates(fixed, call)
  structure(rates, class = "phmm_rates")
}

check_fixed_rates <- function(fixed, call) {
  if (is.list(fixed) && all(lengths(fixed) == 1)) fixed <- unlist(fixed)
  is_valid <- is_finite_numeric(fixed) && rlang::is_dictionaryish(fixed) && all(fixed > 0)
  rule <- "positive rates named by move, as in c(\"1 -> 3\" = 0.01); `allowed` rules a move out"
  refuse_if(!is.null(fixed) && !is_valid, fixed, rule, call)
  fixed
}

check_equal <- function(equal, call) {
  are_moves <- function(x) is.character(x) && length(x) > 0 && !anyNA(x)
  is_tie <- function(x) {
    rlang::is_bool(x) || all(vapply(if (is.list(x)) x else list(x), are_moves, NA))
  }
  valid <- is.list(equal) && rlang::is_dictionaryish(equal) && all(vapply(equal, is_tie, NA))
  rule <- "a list named by covariate, of TRUE or of moves such as c(\"1 -> 2\", \"2 -> 3\")"
  refuse_if(!is.null(equal) && !valid, equal, rule, call)
  if (length(equal) > 0) equal
}

describe_rates <- function(rates) {
  paste(c("continuous", describe_exact(rates$exact), describe_changes(rates)), collapse = "; ")
}

describe_exact <- function(exact) {
  if (!isFALSE(exact)) {
    marked <- if (is.character(exact)) paste("that", quoted_list(exact), "marks")
    paste(c("the rows", marked, "are the times of the moves"), collapse = " ")
  }
}

describe_changes <- function(rates) {
  tied <- names(Filter(Negate(isFALSE), rates$equal))
  c(
    if (!is.null(rates$breaks)) paste("rates change at", plain_list(number_text(rates$breaks, 7))),
    if (any(tied != baseline_name)) {
      paste("moves share the effects of", plain_list(setdiff(tied, baseline_name)))
    },
    if (baseline_name %in% tied) {
      sets <- rates$equal[[baseline_name]]
      moves <- vapply(if (is.list(sets)) sets else list(sets), plain_list, "", 12)
      if (isTRUE(sets)) moves <- if (is.null(rates$fixed)) "all moves" else "all unfixed moves"
      paste("rates of", moves, "are equal")
    },
    if (!is.null(rates$fixed)) {
      paste("rate of", names(rates$fixed), "is fixed at", number_text(rates$fixed, 7))
    }
  )
}

#' @rdname phmm_rates
#' @param x A result of `phmm_rates()`.
#' @param ... Not used.
#' @export
print.phmm_rates <- function(x, ...) {
  lines <- c(time = describe_rates(x), covariates = formula_text(x$formula))
  print_fields(x, "Rates of moving", lines)
}
