# The terms of a formula. Each is a design and a prior.
#
# A *term* has the kind that it `adds`, and its own `formula`. The covariates are one term, which
# its part holds. Every other term becomes a shift part, which adds to that part's linear predictor.

# The `prior` is "fixed" (independent normal effects), "known" (no parameter), "subject" (a normal
# effect of each subject, which is summed out) or "penalised" (normal `coefficients` with an
# estimated standard deviation, whose mean by their `shares` is zero).
#
#   parse(code)                its formula's right side, if a summand is of this kind
#   read(term, data, call)     its part's fields: the columns that it `uses`, the `label` of its
#                              variables, and for a standard deviation the `spread` in phmm_prior()
#   design(part, frame, call)  its covariates at each row. A penalised term has the number from zero
#                              of its first coefficient there, and then the multiples of its `band`
#                              of them; with no band, that one is added.
#   text(part), whose(part), methods(part, target)   its code, what differs, and a sentence
# The summands of a `pooled` kind are one term. A `grouping` column may be the id.
new_term_kind <- function(prior, parse, design = NULL, read = NULL, text = NULL, whose = NULL,
                          methods = NULL, pooled = FALSE, grouping = FALSE) {
  stopifnot(prior %in% c("fixed", "known", "subject", "penalised"), is.function(parse))
  as.list(environment())
}

sum_of <- function(...) {
  Reduce(function(one, other) call("+", one, other), Filter(Negate(is.null), list(...)))
}
