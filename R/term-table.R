# The one table of the kinds of term, and the terms of a formula.

# A summand is of the first kind that parses it.
term_kinds <- function() {
  cached("terms", list(
    subject = subject_term(), centre = centre_term(), offset = offset_term(),
    covariate = new_term_kind("fixed", identity, function(part, frame, call) {
      code_covariates(part$coding, frame, call)
    }, pooled = TRUE)
  ))
}

term_of <- function(x) term_kinds()[[x$adds %||% "covariate"]]

# The terms other than the covariates, with any offset last.
shift_terms <- function(formula) {
  Filter(function(term) term$adds != "covariate", formula_terms(formula))
}

fixed_formula <- function(formula) {
  terms <- formula_terms(formula)
  is_fixed <- vapply(terms, `[[`, "", "adds") == "covariate"
  if (all(is_fixed)) formula else if (any(is_fixed)) terms[is_fixed][[1]]$formula
}

formula_terms <- function(formula) {
  summands <- function(x) {
    if (rlang::is_call(x, "+", 2)) c(summands(x[[2]]), summands(x[[3]])) else list(x)
  }
  code <- if (inherits(formula, "formula")) summands(formula[[2]])
  terms <- list()
  for (own in Filter(function(x) !identical(x, 1), code)) {
    adds <- Find(function(name) !is.null(term_kinds()[[name]]$parse(own)), names(term_kinds()))
    kind <- term_kinds()[[adds]]
    key <- if (kind$pooled) adds else deparse1(kind$parse(own))
    formula[[2]] <- sum_of(if (kind$pooled) terms[[key]]$formula[[2]], kind$parse(own))
    terms[[key]] <- list(adds = adds, formula = formula)
  }
  unname(terms[order(vapply(terms, function(term) term_of(term)$pooled, NA))])
}

term_columns <- function(term) if (!term_of(term)$grouping) all.vars(term$formula)

term_priors <- function(parts) vapply(parts, function(part) term_of(part)$prior, "")
