#' Borrow from earlier trials
#'
#' Makes a prior from one or several earlier fits, for `prior` in [phmm_fit()] or [phmm_trial()]. It
#' is mixed with the default prior, so that it yields when the new data disagree. `summary()` gives
#' its worth in subjects. The fit says what weight the data leave it. **Borrowing can raise the type
#' I error**: measure that with `drift` in [phmm_power()].
#'
#' @section What is borrowed:
#' The earlier fits must have the model of the new one, with the same states, step and covariates.
#' They may have other arms, or only one. A fit with no arms stands for the control arm.
#'
#' | `arms` | with `by` | with the arm as a covariate |
#' |---|---|---|
#' | the control | that group's parameters, and those that are shared | all but the arm's effects |
#' | another arm | that group's parameters | **that arm's effect** |
#'
#' As a covariate, the control must be the arm's first level, as it is in [phmm_trial()]. The
#' chances of missing a visit, the effects of centres, the bends of splines and the shapes of stays
#' are never borrowed. A trial that borrows gives the model's own answer, unless you give `assume`.
#'
#' @section How much:
#' Each earlier posterior is taken as normal, on the scales of log odds and logarithms. With
#' `weight`, each earlier subject counts as that share of a new one, as in a power prior.
#'
#' By default, trials are instead taken to differ, as in a meta-analytic predictive prior. Each
#' parameter varies between them by a multiple of the standard error that one subject would give it.
#' That multiple has a half-normal prior with the scale 0.5, which allows large differences, and is
#' learnt from the earlier fits and the new data. So one earlier trial is worth few subjects at
#' first, and more once the new data agree. The worth is the prior's expected information over that
#' of one subject, averaged over the parameters.
#'
#' The new model is fitted under each component. Their posterior odds are found by bridge sampling,
#' and each draw then comes from one of them with those odds. So the chains move between them at
#' every iteration. [phmm_extend()] starts such a run again, at the greater length.
#'
#' @param earlier A result of [phmm_fit()] or [phmm_trial()], or a list of them.
#' @param arms The names of the arms to borrow. By default the one called placebo or control, or
#'   else the first.
#' @param weight One number above 0 and up to 1, or one for each earlier fit: see below.
#' @param robust The prior probability of the vague component, from 0 up to below 1.
#' @param prior A result of [phmm_prior()], for that component and for all that is not borrowed. Its
#'   `symmetric` is turned off.
#' @return A prior of class `phmm_borrow`. It holds draws of the earlier fits, and none of their
#'   data. Its `summary()` has the `worth` in subjects, that with the vague component as
#'   `robust_worth`, and the borrowed `parameters` with their prior means and intervals.
#' @examples
#' trial <- phmm_example()
#' is_earlier <- as.integer(trial$patient) <= 60 & trial$arm == "placebo"
#' model <- phmm_model(misclassified = FALSE)
#' borrowed <- phmm_borrow(phmm_fit(trial[is_earlier, ], model = model, seed = 1), weight = 0.5)
#' summary(borrowed)
#' phmm_fit(trial[!is_earlier, ], by = "arm", model = model, prior = borrowed, seed = 1)
#' @export
phmm_borrow <- function(earlier, arms = NULL, weight = NULL, robust = 0.2, prior = phmm_prior()) {
  call <- environment()
  check_given("earlier", match.call(), call)
  fits <- if (inherits(earlier, "phmm_fit") || !is.list(earlier)) list(earlier) else unname(earlier)
  is_valid <- length(fits) > 0 && all(vapply(fits, inherits, NA, "phmm_fit"))
  refuse_if(!is_valid, earlier, "a result of phmm_fit(), or a list of them", call)
  check_borrowed_shares(weight, robust, length(fits), call)
  is_valid <- inherits(prior, "phmm_prior") && is.null(prior$borrow) && !isTRUE(prior$symmetric)
  refuse_if(!is_valid, prior, "from phmm_prior(), and not symmetric", call)
  refuse_if(!is.null(arms) && (!is.atomic(arms) || anyNA(arms)), arms, "names of arms", call)
  arms <- if (length(arms) > 0) unique(value_text(arms))
  prior$symmetric <- FALSE
  prior$borrow <- list(
    earlier = lapply(fits, earlier_fit, arms, call), arms = arms, weight = weight, robust = robust
  )
  prior <- structure(prior, class = c("phmm_borrow", "phmm_prior"))
  own_borrowing(prior, call)
  prior
}

check_borrowed_shares <- function(weight, robust, count, call) {
  is_valid <- is.null(weight) ||
    is_finite_numeric(weight) && all(length(weight) %in% c(1, count), weight > 0, weight <= 1)
  refuse_if(!is_valid, weight, "above 0 and up to 1, for all the earlier fits or for each", call)
  refuse_if(!is_number(robust) || robust < 0 || robust >= 1, robust, "from 0 up to below 1", call)
}

earlier_fit <- function(fit, arms, call) {
  info <- fit_info(fit)
  is_far <- !has_converged(fit) && max(info$diagnostics$rhat, 1, na.rm = TRUE) > 1.1
  abort_if(is_far, "borrow", call, c(
    "An earlier fit is far from having converged.", i = "Run it on with {.fn phmm_extend}."
  ))
  column <- arm_column(info, call)
  found <- borrowed_variables(info$spec, info$data, column, arms, call)
  is_counted <- TRUE
  if (!is.null(column)) {
    of <- carried_column(column, info$data, call)[first_rows(info$data$visits)]
    is_counted <- value_text(of) %in% found$counted
  }
  c(found, list(
    spec = info$spec, column = column, draws = some_draws(fit, 4e4, call),
    step = step_text(info$data),
    subjects = sum(weights_or_ones(info$spec, info$data, call)[is_counted])
  ))
}

# The prior as it stands for the first earlier fit's own model.
own_borrowing <- function(prior, call) {
  first <- prior$borrow$earlier[[1]]
  c(borrowed_normals(prior$borrow, first$spec, first, call), first["spec"], first["rows"])
}

#' @rdname phmm_borrow
#' @param object A result of `phmm_borrow()`.
#' @param level The probability inside the intervals.
#' @param ... Not used.
#' @export
summary.phmm_borrow <- function(object, level = 0.95, ...) {
  call <- environment()
  check_no_dots(..., call = call)
  found <- own_borrowing(object, call)
  spec <- found$spec
  draws <- normal_draws(spec, found$normals)
  rows <- found$rows[spec$variables$position[found$rows] %in% found$normals$cells]
  parameters <- summarise_quantity(
    draws[, rows, drop = FALSE], check_share(level, "level", call), FALSE
  )
  structure(class = "summary.phmm_borrow", c(
    found[c("worth", "robust_worth", "subjects")], text = describe_borrowing(found, object$borrow),
    list(
      parameters = cbind(
        label_variables(spec)[rows, c("variable", "label")], parameters, row.names = NULL
      )
    )
  ))
}

#' @export
print.summary.phmm_borrow <- function(x, ...) {
  writeLines(c(wrap_lines(paste0("A prior that borrows ", x$text, ".")), ""))
  print(x$parameters[-1], digits = 3, row.names = FALSE, right = FALSE)
  invisible(x)
}

#' @export
print.phmm_borrow <- function(x, ...) {
  text <- describe_borrowing(own_borrowing(x, environment()), x$borrow)
  writeLines(wrap_lines(paste0("A prior that borrows ", text, ".")))
  invisible(x)
}
