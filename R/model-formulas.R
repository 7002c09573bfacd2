# The formulas of a model, as the user gives them.

# Gives NULL for a formula without covariates.
check_formula <- function(x, name, call) {
  if (is.null(x) || (inherits(x, "formula") && length(x) == 2 && identical(x[[2]], 1))) {
    return(NULL)
  }
  terms <- if (inherits(x, "formula") && length(x) == 2) {
    tryCatch(stats::terms(x), error = function(error) NULL)
  }
  if (!is_plain_design(terms)) {
    phmm_abort(c(
      "{.arg {name}} must be a one-sided formula that names its covariates, such as
       {.code ~ age + arm}.",
      x = "It is {if (is.language(x)) deparse1(x) else describe_value(x)}.",
      i = "It keeps its intercept, and has no dot, offset or random effect."
    ), "argument", call = call)
  }
  if (length(attr(terms, "term.labels")) > 0) x
}

is_plain_design <- function(terms) {
  is_random <- function(term) rlang::is_call(term, c("|", "||"))
  !is.null(terms) && attr(terms, "intercept") == 1 && is.null(attr(terms, "offset")) &&
    !any(vapply(as.list(attr(terms, "variables")), is_random, NA))
}

# One formula, or a list of them named by move.
check_by_move <- function(x, name, call) {
  if (!is.list(x) || is.data.frame(x)) {
    return(check_formula(x, name, call))
  }
  if (length(x) == 0 || !rlang::is_dictionaryish(x)) {
    abort_argument(x, name, "named by move if it is a list, as in list(\"1 -> 2\" = ~age)", call)
  }
  lapply(x, check_formula, name, call)
}

formula_text <- function(formula) {
  if (is.list(formula)) {
    return(toString(paste(names(formula), vapply(formula, function(x) deparse1(x %||% ~1), ""))))
  }
  if (!is.null(formula)) deparse1(formula)
}
