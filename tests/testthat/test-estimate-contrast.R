test_that("a contrast is the difference or ratio of the arms' draws", {
  fit <- example_fit("arms")
  others <- c("intensity", "effect", "win", "benefit", "responder")
  for (what in setdiff(names(quantities()), others)) {
    arms <- phmm_estimate(fit, what, draws = 200)
    draws <- unname(as.matrix(coda::as.mcmc.list(arms)))
    drug <- draws[, arms$group == "drug"]
    placebo <- draws[, arms$group == "placebo"]
    difference <- phmm_contrast(fit, what, draws = 200)
    expect_equal(unname(as.matrix(coda::as.mcmc.list(difference))), drug - placebo)
    if (what == "change") next
    ratio <- phmm_contrast(fit, what, type = "ratio", reference = "drug", draws = 200)
    expect_equal(difference$prob_higher, colMeans(drug > placebo))
    expect_equal(ratio$estimate, apply(placebo / drug, 2, median))
  }
})

test_that("the arm that is favoured does not depend on the reference", {
  for (reference in 1:2) {
    found <- phmm_contrast(
      example_fit("arms"),
      times = 12, states = "severe", better = "lower", reference = reference
    )
    expect_identical(found$favours, "drug")
    expect_gt(found$prob_favours, 0.95)
  }
})

test_that("arms can be a covariate or rows of newdata, and can be compared at each row", {
  contrast <- function(...) hushed(phmm_contrast(example_fit("covariates"), ...))
  arms <- data.frame(arm = c("drug", "placebo"))
  expect_equal(
    contrast(times = 6)$estimate, contrast(times = 6, newdata = arms)$estimate
  )
  within <- contrast(times = 6, by = "arm", newdata = data.frame(age = c(30, 70)))
  expect_equal(
    within$estimate[within$given == "age = 70"],
    contrast(times = 6, newdata = cbind(arms, age = 70))$estimate
  )
})

test_that("what the model makes equal has no probability, and zero over zero no ratio", {
  fit <- example_fit("death")
  expect_true(all(is.na(phmm_contrast(fit, "accuracy")$prob_higher)))
  expect_true(all(is.na(phmm_contrast(fit, "stationary")$prob_higher)))
  ratio <- phmm_contrast(fit, "transition", type = "ratio", from = "dead", better = "lower")
  expect_equal(ratio$estimate, c(NA, NA, 1))
  expect_match(prose_markdown(estimate_prose(ratio)), "favours")
})

test_that("a contrast needs two arms and a reference among them", {
  expect_error(phmm_contrast(example_fit("pooled")), class = "phmm_error_contrast")
  expect_error(phmm_contrast(example_fit("arms"), reference = "x"), "drug", class = "phmm_error")
})

test_that("intervals cover the truth when it is drawn from the prior", {
  weights <- 1 + 5 * diag(2)
  prior <- phmm_prior(initial = 2, transition = weights, emission = 1 + 19 * diag(2))
  dirichlet <- function(x) prop.table(array(rgamma(length(x), x), dim(x)), 1)
  arm <- function(name) {
    initial <- c(dirichlet(t(c(2, 2))))
    transition <- dirichlet(weights)
    visits <- phmm_simulate(40, 5, initial, transition, dirichlet(1 + 19 * diag(2)), 0.3)[1:3]
    shares <- Reduce(`%*%`, rep(list(transition), 4), initial, accumulate = TRUE)
    list(
      visits = transform(visits, id = paste(name, id), y = factor(y, 1:2), arm = name),
      truth = c(shares[[5]][2], sum(vapply(shares[1:4], `[`, 0, 2)), 1 / transition[2, 1])
    )
  }
  covered <- withr::with_seed(1, replicate(100, {
    arms <- lapply(c("a", "b"), arm)
    visits <- rbind(arms[[1]]$visits, arms[[2]]$visits)
    fit <- short_fit(visits, by = "arm", prior = prior, chains = 1, draws = 400, seed = NULL)
    bounds <- function(...) {
      unlist(phmm_contrast(fit, ..., states = 2, level = 0.8)[c("lower", "upper")])
    }
    found <- rbind(bounds(times = 5), bounds("time_in_state"), bounds("sojourn", type = "ratio"))
    truth <- c((arms[[2]]$truth - arms[[1]]$truth)[1:2], arms[[2]]$truth[3] / arms[[1]]$truth[3])
    found[, 1] < truth & truth < found[, 2]
  }))
  expect_frequencies(rowSums(covered), 100, 0.8)
})
