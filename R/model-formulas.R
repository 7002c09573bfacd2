# The formulas of a model, as the user gives them.

is_empty_formula <- function(x) {
  is.null(x) || (inherits(x, "formula") && length(x) == 2 && identical(x[[2]], 1))
}

# Gives NULL for a formula without covariates. Only some formulas can have `shifts`.
check_formula <- function(x, name, call, shifts = FALSE) {
  if (is_empty_formula(x)) {
    return(NULL)
  }
  fixed <- x
  terms <- if (inherits(x, "formula") && length(x) == 2) {
    fixed <- x <- check_smooths(x, name, call)
    if (shifts) fixed <- fixed_formula(x) %||% ~1
    tryCatch(stats::terms(fixed), error = function(error) NULL)
  }
  abort_if(!is_plain_design(terms), "argument", call, c(
    "{.arg {name}} must be a one-sided formula that names its covariates, such as
     {.code ~ age + arm}.",
    x = "It is {if (is.language(x)) deparse1(x) else describe_value(x)}.",
    i = "It keeps its intercept, and has no dot.",
    i = "A random effect is written {.code + (1 | column)}, with no slope. That and {.fn offset}
         can be in {.arg emission}, and in a {.arg transition} that is for all moves."
  ))
  if (length(attr(terms, "term.labels")) > 0 || !identical(fixed, x)) x
}

is_plain_design <- function(terms) {
  is_random <- function(term) rlang::is_call(term, c("|", "||"))
  !is.null(terms) && attr(terms, "intercept") == 1 && is.null(attr(terms, "offset")) &&
    !any(vapply(as.list(attr(terms, "variables")), is_random, NA))
}

check_shifted_formula <- function(x, name, call) check_formula(x, name, call, shifts = TRUE)

# One formula, or a list of them named by move.
check_by_move <- function(x, name, call) {
  if (!is.list(x) || is.data.frame(x)) {
    return(check_shifted_formula(x, name, call))
  }
  rule <- "named by move if it is a list, as in list(\"1 -> 2\" = ~age)"
  refuse_if(length(x) == 0 || !rlang::is_dictionaryish(x), x, rule, call, name)
  lapply(x, check_formula, name, call)
}

formula_text <- function(formula) {
  if (is.list(formula)) {
    return(toString(paste(names(formula), vapply(formula, function(x) deparse1(x %||% ~1), ""))))
  }
  if (!is.null(formula)) deparse1(formula)
}

formula_variables <- function(formulas) {
  as.character(unlist(lapply(formulas, function(x) lapply(formula_terms(x), term_columns))))
}
