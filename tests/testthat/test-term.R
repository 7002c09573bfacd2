test_that("a formula is read as typed terms", {
  formula <- ~ offset(a) + x * y + (1 | id) + offset(log(b)) + (1 | site) + 1
  terms <- formula_terms(formula)
  expect_setequal(vapply(terms, `[[`, "", "adds"), c("covariate", "subject", "centre", "offset"))
  expect_identical(term_priors(shift_terms(formula)), c("subject", "penalised", "known"))
  expect_identical(deparse1(fixed_formula(formula)), "~x * y")
  expect_identical(deparse1(shift_terms(formula)[[3]]$formula), "~a + log(b)")
  expect_null(fixed_formula(~ (1 | id)))
  expect_setequal(unlist(lapply(terms, term_columns)), c("x", "y", "a", "b"))
})

# A new kind of term: a broken line in age, with a coefficient at each of three knots.
local_broken_line <- function(envir = parent.frame()) {
  design <- function(part, frame, call) {
    place <- (frame[[1]] - 40) / 8.5
    cbind(floor(place), 1 - place %% 1, place %% 1)
  }
  read <- function(term, data, call) {
    list(
      adds = "line", uses = "age", label = "age", spread = "centre", band = 2L,
      coefficients = c("40", "48.5", "57"), shares = c(0.25, 0.5, 0.25)
    )
  }
  parse <- function(code) if (rlang::is_call(code, "line")) code[[2]]
  kinds <- term_kinds()
  withr::defer(assign("terms", kinds, cache), envir)
  line <- new_term_kind("penalised", parse, design, read, whose = function(part) "ages")
  assign("terms", c(list(line = line), kinds), cache)
}

test_that("any banded design can have a hierarchical prior", {
  local_broken_line()
  visits <- small_visits(300, 3, missing = 0)
  line <- function(values, age) stats::approx(c(40, 48.5, 57), values, age)$y
  visits$y <- line(c(2, -2, 2), visits$age) + with_seed(1, stats::rnorm(nrow(visits)))
  model <- phmm_model("gaussian", emission = ~ line(age))
  fit <- short_fit(visits, states = 1, model = model, chains = 4, draws = NULL)
  expect_true(has_converged(fit))
  draws <- as.matrix(fit)
  knots <- draws[, paste0("emission_by_age[", 1:3, "]")] + draws[, "mean[1]"]
  densities <- stats::dnorm(visits$y, line(knots[1, ], visits$age), draws[1, "sd[1]"], log = TRUE)
  expect_equal(unname(phmm_log_lik(fit)[1, ]), c(rowsum(densities, visits$id)))
  basis <- apply(diag(3), 2, line, visits$age)
  peer <- summary(stats::lm(visits$y ~ 0 + basis))$coefficients
  expect_lt(max(abs(colMeans(knots) - peer[, 1]) / peer[, 2]), 0.25)
  expect_equal(unname(apply(knots, 2, stats::sd)), unname(peer[, 2]), tolerance = 0.1)
})
