visible <- phmm_model(misclassified = FALSE)

# Of `n` subjects, `r` respond at the one visit after the baseline.
responses <- function(n, r) {
  later <- rep(c("yes", "no"), c(r, n - r))
  data.frame(id = rep(seq_len(n), each = 2), time = 0:1, y = factor(c(rbind("no", later))))
}

response_fit <- function(n, r, ...) {
  hushed(phmm_fit(responses(n, r), "y", "id", "time", model = visible, ..., seed = 1, threads = 1))
}

response_row <- function(borrowed) {
  found <- summary(borrowed)$parameters
  unlist(found[found$label == "no to yes", c("estimate", "lower", "upper")])
}

test_that("eight placebo arms give RBesT's meta-analytic prior", {
  sizes <- c(107, 44, 51, 39, 139, 20, 78, 35)
  # With 4,000 draws of each, the worth varies by about a tenth from run to run.
  fits <- Map(response_fit, sizes, c(23, 12, 19, 9, 39, 6, 9, 10), draws = 1e4)
  borrowed <- phmm_borrow(fits)
  expect_lt(max(abs(response_row(borrowed) - c(0.258, 0.112, 0.459))), 0.025)
  expect_equal(summary(borrowed)$worth, 37, tolerance = 0.15)
  expect_equal(summary(borrowed)$robust_worth, 26, tolerance = 0.15)
})

test_that("a weight counts each earlier subject as that share of one", {
  borrowed <- phmm_borrow(response_fit(400, 120), weight = 0.25)
  expect_equal(summary(borrowed)$worth, 100, tolerance = 0.05)
  expect_lt(max(abs(response_row(borrowed)[-1] - stats::qbeta(c(0.025, 0.975), 30, 70))), 0.01)
})

test_that("the mixture has the weight and the mean of numerical integration", {
  earlier <- response_fit(200, 60)
  prior <- phmm_borrow(earlier, weight = 0.5)
  for (r in c(18, 29, 45)) {
    fit <- response_fit(60, r, prior = prior, draws = 2000)
    normals <- fit_info(fit)$spec$borrowed$normals
    sds <- 1 / diag(normal_roots(normals)[[1]])
    # The log odds of starting in "yes", and of responding. The third meets no data.
    integral <- function(i, events, power = 0) {
      stats::integrate(function(x) {
        stats::dnorm(x, normals$means[i], sds[i]) * stats::plogis(x)^power *
          stats::dbinom(events, 60, stats::plogis(x))
      }, -12, 12, rel.tol = 1e-9, abs.tol = 0)$value
    }
    odds <- 4 * integral(1, 0) * integral(2, r) * 61^2
    weight <- odds / (1 + odds)
    expect_lt(abs(fit_info(fit)$borrowed_weight - weight), 0.03)
    mean <- weight * integral(2, r, 1) / integral(2, r) + (1 - weight) * (r + 1) / 62
    expect_lt(abs(coef(fit)$transition["no", "yes"] - mean), 0.005)
  }
})

test_that("borrowing from a trial that was worse raises the type I error, and power counts it", {
  fit <- two_shares()
  earlier <- update(fit, data = transform(fit_info(fit)$data$table, id = id + 200))
  borrowing <- hushed(update(fit, prior = phmm_borrow(earlier, weight = 1, robust = 0.01)))
  truth <- coef(fit)$transition
  truth["ill", , ] <- c(0.42, 0.58)
  claims <- function(fit) {
    power_of(fit, 80, truth = list(transition = truth), better = "higher", replicates = 100)
  }
  expect_gt(claims(borrowing)$lower, 0.05)
  expect_lt(claims(fit)$lower, 0.025)
})

test_that("a term's prior has its mean and its spread in the term's own units", {
  visits <- rbind(cbind(responses(40, 12), dose = 0), cbind(responses(40, 12), dose = 10))
  visits$id <- rep(1:80, each = 2)
  model <- phmm_model(
    transition = ~dose, misclassified = FALSE, start = "no", allowed = rbind(TRUE, c(FALSE, TRUE)),
    death = FALSE
  )
  prior <- phmm_prior(effects = list(dose = c(0.1, 0.03)))
  fit <- short_fit(visits, "y", "id", "time", model = model, prior = prior, draws = 1000)
  # The data's log odds ratio is 0, with Woolf's variance.
  precisions <- c(1 / 0.03^2, 100 / (2 / 12 + 2 / 28))
  is_dose <- label_variables(fit_info(fit)$spec)$term %in% "dose"
  draws <- draw_matrix(fit)[, is_dose]
  expect_equal(mean(draws), 0.1 * precisions[1] / sum(precisions), tolerance = 0.05)
  expect_equal(stats::sd(draws) * sqrt(sum(precisions)), 1, tolerance = 0.1)
  curve <- plot(fit, "prior", variables = colnames(fit[[1]])[is_dose])$data
  expect_lt(max(abs(curve$prior - stats::dnorm(curve$value, 0.1, 0.03))), 1.5)
})

test_that("what cannot be borrowed is refused", {
  earlier <- response_fit(50, 10)
  expect_refusal(phmm_borrow(responses(50, 10)), "argument", "earlier")
  expect_refusal(phmm_borrow(earlier, weight = 2), "argument", "weight")
  expect_refusal(phmm_borrow(earlier, robust = 1), "argument", "robust")
  expect_refusal(phmm_borrow(example_fit("arms"), "active"), "borrow", "active")
  expect_refusal(short_fit(phmm_example(), prior = phmm_borrow(earlier)), "borrow", "same model")
})

test_that("a trial that borrows from itself takes each variable from its like", {
  visits <- phmm_example()
  visits$y <- as.integer(visits$severity) + with_seed(1, stats::rnorm(nrow(visits), 0, 0.4))
  earlier <- hushed(phmm_trial(visits, "y", "patient", "week", "arm", seed = 1, threads = 1))
  prior <- summary(phmm_borrow(earlier, weight = 1))$parameters
  draws <- as.matrix(earlier)[, prior$variable]
  expect_lt(max(abs(prior$estimate - colMeans(draws)) / apply(draws, 2, stats::sd)), 0.2)

  visits$rx <- factor(visits$arm, c("placebo", "drug"), c("Obs", "Lev"))
  model <- phmm_model(transition = phmm_ordinal(~rx), misclassified = FALSE)
  earlier <- short_fit(visits, "severity", "patient", "week", model = model, draws = 200)
  fit <- hushed(update(earlier, prior = phmm_borrow(earlier, weight = 1)))
  expect_gt(fit_info(fit)$borrowed_weight, 0.9)
  other <- hushed(update(earlier, data = transform(visits, severity = rev(severity))))
  both <- phmm_borrow(list(earlier, other), weight = c(1, 0.1))
  expect_equal(summary(both)$worth, 66, tolerance = 0.03)
})
