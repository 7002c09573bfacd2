# Each model of a disease's course, with misread ratings and with an effect of each subject. Both
# are sums of likelihoods of the plain model, which have tests of their own.

course_cases <- list(
  ageing = list(1, phmm_rates, ~ s(time, k = 3)),
  stays = list(4, phmm_rates, ~1, stays = c(ill = "weibull"), phases = 3, fresh = FALSE),
  grid = list(5, phmm_ordinal, ~1, stays = c(ill = "gamma"), phases = 3, fresh = FALSE),
  lag = list(6, function(formula) phmm_ordinal(formula, order = 2), ~1),
  prompts = list(8, phmm_rates, ~1, prompted = "unplanned", on_entry = TRUE)
)

# The first rows of the living subjects of a case.
course_visits <- function(case) {
  visits <- disease_visits(case[[1]], 6)
  visits <- droplevels(visits[visits$y != "dead" & sequence(table(visits$id)) <= 4, ])
  cbind(visits, shift = visits$id / 100)
}

course_fit <- function(case, visits, added = ~., misclassified = FALSE) {
  transition <- case[[2]](update(case[[3]], added))
  own <- list(transition = transition, misclassified = misclassified)
  short_fit(visits, "y", model = do.call(phmm_model, c(own, case[-(1:3)])), chains = 1, draws = 10)
}

# The likelihoods of copies of one subject's `rows`, each with one of the `values` in a column.
copy_likelihoods <- function(fit, parameters, rows, column, values) {
  copies <- rows[rep(seq_len(nrow(rows)), length(values)), ]
  copies$id <- rep(seq_along(values), each = nrow(rows))
  copies[[column]][] <- unlist(lapply(values, rep_len, nrow(rows)))
  c(exp(phmm_log_lik(fit, copies, parameters = parameters)))
}

test_that("misread ratings are a sum over the true ones", {
  for (case in course_cases) {
    visits <- course_visits(case)
    exact <- course_fit(case, visits)
    misread <- course_fit(case, visits, misclassified = matrix(TRUE, 2, 2))
    values <- coef(misread)
    rows <- visits[visits$id == visits$id[order(-visits$unplanned, visits$y == "well")[1]], ]
    paths <- asplit(as.matrix(expand.grid(rep(list(levels(rows$y)), nrow(rows)))), 1)
    ratings <- vapply(paths, function(x) prod(values$emission[cbind(x, as.character(rows$y))]), 0)
    own <- replace(values, "emission", coef(exact)["emission"])
    expect_equal(
      c(exp(phmm_log_lik(misread, rows, parameters = values))),
      sum(ratings * copy_likelihoods(exact, own, rows, "y", paths)), tolerance = 1e-3
    )
  }
})

test_that("a subject's effect is an integral over offsets", {
  for (case in course_cases) {
    visits <- course_visits(case)
    shifted <- course_fit(case, visits, ~ . + offset(shift))
    mixed <- course_fit(case, visits, ~ . + (1 | id))
    values <- coef(mixed)
    rows <- visits[visits$id == visits$id[order(-visits$unplanned, visits$y == "well")[1]], ]
    nodes <- seq(-6, 6, 0.25)
    own <- values[names(coef(shifted))]
    offsets <- as.list(nodes * unlist(values[setdiff(names(values), names(own))]))
    expect_equal(
      c(exp(phmm_log_lik(mixed, rows, parameters = values))),
      sum(dnorm(nodes) * copy_likelihoods(shifted, own, rows, "shift", offsets)) / 4,
      tolerance = 0.01
    )
  }
})
