withr::local_options(mc.cores = 1)

maximum <- function(data, ..., starts = 2) {
  hushed(phmm_mle(data, ..., starts = starts, seed = 1, threads = 1))
}
exactly <- function(data, ..., by = NULL) {
  maximum(data, "y", "id", "time", by = by, model = phmm_model(misclassified = FALSE, ...))
}
errors_of <- function(fit) sqrt(diag(vcov(fit)))
multinomial <- function(counts) {
  shares <- c(proportions(counts))
  unname((diag(shares) - outer(shares, shares)) / sum(counts))
}
# Each visit that has a next one, with that one's rating as `to`.
moves_of <- function(visits) {
  visits$to <- visits$y[seq_len(nrow(visits)) + 1]
  visits[duplicated(visits$id, fromLast = TRUE), ]
}
three_levels <- function(transition) {
  visits <- phmm_simulate(200, 4, c(0.3, 0.3, 0.4), transition, diag(3), 0, seed = 1)[1:3]
  replace(visits, "y", list(factor(visits$y)))
}
measured <- withr::with_seed(1, data.frame(
  id = rep(1:100, each = 3), time = 0:2, x = stats::rnorm(300), noise = stats::rnorm(300),
  site = factor(sample(3, 300, TRUE)), count = stats::rbinom(300, 10, 0.5)
))

test_that("exact ratings have multinomial covariances, and logit intervals", {
  visits <- three_levels(0.1 + 0.7 * diag(3))
  fit <- exactly(visits)
  found <- expect_silent(vcov(fit))
  expect_identical(dimnames(found), rep(list(names(fit$estimates)), 2))
  counts <- table(moves_of(visits)[c("y", "to")])
  expected <- matrix(0, 12, 12)
  expected[1:3, 1:3] <- multinomial(table(visits$y[!duplicated(visits$id)]))
  for (i in 1:3) expected[i + 3 * 1:3, i + 3 * 1:3] <- multinomial(counts[i, ])
  expect_equal(unname(found), expected, tolerance = 1e-5)

  split <- c(counts[1, 2], sum(counts[1, -2]))
  error <- sqrt(sum(1 / split))
  limits <- stats::plogis(stats::qnorm(c(0.05, 0.95), log(split[1] / split[2]), error))
  expected <- matrix(limits, 1, dimnames = list("transition[1,2]", c("5 %", "95 %")))
  expect_equal(confint(fit, "transition[1,2]", 0.9), expected, tolerance = 1e-5)
  expect_identical(confint(fit, c(7, 1)), confint(fit)[c("transition[1,2]", "initial[1]"), ])
  expect_identical(confint(fit, -1), confint(fit)[-1, ])
})

test_that("one Gaussian state has the covariance of a linear model, on any scale", {
  for (size in list(c(1, 1, 1), c(1e9, 1e-6, 1), c(1e-9, 1e6, 1), c(1, 1, 1e-3))) {
    visits <- transform(measured, y = size[2] * (5 + x + size[3] * noise), x = size[1] * (50 + x))
    model <- phmm_model("gaussian", emission = ~ x + site)
    fit <- maximum(visits, "y", "id", "time", 1, model = model)
    linear <- stats::lm(y ~ I(x - mean(x)) + site, visits)
    expected <- stats::vcov(linear) * 296 / 300
    found <- expect_silent(vcov(fit))
    expect_equal(diag(found)[-2] / diag(expected), rep(1, 4), tolerance = 1e-4, ignore_attr = TRUE)
    expect_equal(cov2cor(found[-2, -2]), cov2cor(expected), tolerance = 1e-4, ignore_attr = TRUE)
    limits <- confint(fit, "sd[1]") / sqrt(mean(stats::resid(linear)^2))
    expect_equal(c(limits), exp(stats::qnorm(c(0.025, 0.975)) / sqrt(600)), tolerance = 1e-4)
  }
})

test_that("effects on an exact rating's moves have the intervals of logistic regression", {
  visits <- transform(small_visits(300, missing = 0), year = 1950 + age)
  fit <- exactly(visits, transition = ~ arm + year + I(year^2))
  well <- subset(moves_of(visits), y == "well")
  logistic <- stats::glm(to ~ arm + year + I(year^2), "binomial", well, epsilon = 1e-12)
  found <- confint(fit, sprintf("transition_effect[1,2,%d]", 1:3))
  expected <- stats::confint.default(logistic)[-1, ]
  expect_identical(colnames(found), colnames(expected))
  expect_equal(c(found / expected), rep(1, 6), tolerance = 1e-3)
})

# The standard errors from the plain likelihood of a toy, in which the last cell of each row of
# probabilities is one minus the others.
toy_errors <- function(toy, fit, visits) {
  toy <- centred_like(toy, fit)
  grids <- lapply(unique(visits$id), function(id) subject_grid(toy, visits, id, 0))
  keys <- vapply(grids, function(grid) toString(grid[c("y", "arm")]), "")
  counts <- c(table(keys)[unique(keys)])
  log_lik <- function(values) {
    chance <- function(grid) sum(enumerate_paths(toy, values, grid)$joint)
    sum(counts * log(vapply(grids[!duplicated(keys)], chance, 0)))
  }
  labels <- tidy(fit)
  row <- paste(labels$part, ifelse(labels$part == "initial", "", labels$state), labels$group)
  last <- length(row) + 1 - match(row, rev(row))
  basis <- diag(length(row))
  basis <- basis - basis[, last] %*% diag(1 * (last != seq_along(row)))
  basis <- basis[, last != seq_along(row) | !row %in% row[duplicated(row)]]
  hessian <- stats::optimHess(
    numeric(ncol(basis)), function(x) log_lik(fit$estimates + c(basis %*% x)),
    control = list(ndeps = rep(1e-4, ncol(basis)))
  )
  sqrt(diag(basis %*% solve(-hessian, t(basis))))
}

test_that("hidden states have the curvature of the plain likelihood", {
  toy <- toys$fixed_odds
  values <- c(
    `initial[1]` = 0.5, `initial[2]` = 0.5, `missing[1]` = 0.1,
    stats::setNames(c(sticky), sprintf("transition[%d,%d]", 1:2, c(1, 1, 2, 2))),
    stats::setNames(c(accurate), sprintf("emission[%d,%d]", 1:2, c(1, 1, 2, 2)))
  )
  visits <- withr::with_seed(1, simulate_toy(toy, values, 600, 4, 0))
  visits$arm <- 1
  fit <- run_toy(phmm_mle, toy, visits, starts = 2, seed = 1)
  expect_equal(unname(errors_of(fit)) / toy_errors(toy, fit, visits), rep(1, 11), tolerance = 1e-3)
})

# Along a column of the covariance, the log-likelihood bends by that variable's variance.
expect_bends <- function(fit) {
  found <- hushed(vcov(fit))
  kept <- which(!is.na(diag(found)))
  testthat::expect_gt(length(kept), ncol(found) / 2)
  log_lik <- function(shift) {
    fit$estimates[kept] <- fit$estimates[kept] + shift
    sum(phmm_log_lik(fit))
  }
  bends <- vapply(kept, function(i) {
    shift <- 1e-3 * found[kept, i] / sqrt(found[i, i])
    (2 * log_lik(0) - log_lik(shift) - log_lik(-shift)) / 1e-6
  }, 0)
  testthat::expect_equal(unname(bends), rep(1, length(kept)), tolerance = 1e-3)
}

# The identity fails where a baseline is on its boundary and an infinite effect takes it off again.
test_toys("the covariance inverts the curvature", function(toy) {
  expect_bends(run_toy(phmm_mle, toy, toy_visits(toy, 300), starts = 2, seed = 1))
}, setdiff(names(toys), c("nine_states", "covariates", "in_time", "dropout")))

test_that("deaths and late entry are allowed for", {
  moves <- rbind(c(0.8, 0.15, 0.05), c(0.2, 0.6, 0.2), c(0, 0, 1))
  visits <- phmm_simulate(400, 6, c(0.6, 0.4, 0), moves, diag(3), 0, seed = 1)[1:3]
  visits <- visits[visits$y != 3 | !duplicated(visits[c("id", "y")]), ]
  visits$y <- factor(visits$y, 1:3, c("well", "ill", "dead"))
  late <- visits$id %% 2 == 0 & visits$id %in% visits$id[visits$time == 3 & visits$y != "dead"]
  fit <- exactly(visits[!late | visits$time >= 3, ], death = "dead")
  expect_true(fit_info(fit)$spec$late_entry)
  expect_bends(fit)
})

test_that("groups are independent, unless they share a part, which is repeated for each", {
  visits <- small_visits(600)
  found <- vcov(maximum(visits, "y", "id", "time", by = "arm"))
  drug <- endsWith(rownames(found), ",1]")
  alone <- vcov(maximum(visits[visits$arm == "drug", 1:3]))
  expect_equal(found[drug, drug], alone, tolerance = 1e-3, ignore_attr = TRUE)
  expect_lt(max(abs(found[drug, !drug])), 1e-12)

  fit <- maximum(visits, "y", "id", "time", 2, "arm")
  found <- vcov(fit)
  expect_identical(found["emission[1,2,1]", ], found["emission[1,2,2]", ])
  expect_identical(rownames(confint(fit)), names(fit$estimates))
  expect_bends(fit)
})

test_that("a probability of zero or one has no variance, and the others are given it", {
  visits <- three_levels(rbind(c(0.8, 0.2, 0), c(0.1, 0.7, 0.2), c(0, 0, 1)))
  fit <- exactly(visits, death = FALSE)
  warnings <- capture_warnings(found <- vcov(fit))
  expect_length(warnings, 1)
  lost <- sprintf("transition[%s]", c("3,1", "3,2", "1,3", "3,3"))
  for (text in c(lost, "phmm_fit")) expect_match(warnings, text, fixed = TRUE)
  expect_identical(names(which(is.na(diag(found)))), lost)
  kept <- c("transition[1,1]", "transition[1,2]")
  counts <- table(moves_of(visits)[c("y", "to")])
  expect_equal(unname(found[kept, kept]), multinomial(counts[1, 1:2]), tolerance = 1e-5)
  expect_warning(limits <- confint(fit), class = "phmm_warning_bound")
  expect_identical(is.na(limits[, 2]), is.na(diag(found)))
})

test_that("an infinite effect has no variance, and leaves the others right", {
  for (arm in c("drug", "placebo")) {
    visits <- small_visits(300, missing = 0)
    own <- visits$arm == arm
    visits$y[own][stats::ave(visits$y[own] == "ill", visits$id[own], FUN = cummax) == 1] <- "ill"
    fit <- exactly(visits, transition = ~ arm + age)
    expect_warning(found <- errors_of(fit), class = "phmm_warning_information")
    expect_true(is.na(found["transition_effect[2,1,1]"]))
    expect_identical(is.na(found[["transition[2,1]"]]), arm == "drug")
    logistic <- stats::glm(to ~ age, "binomial", moves_of(visits[!own, ]), subset = y == "ill")
    expected <- sqrt(stats::vcov(logistic)["age", "age"])
    expect_equal(found[["transition_effect[2,1,2]"]], expected, tolerance = 1e-3)
  }
})

test_that("counts that are not overdispersed leave only the size without a variance", {
  fit <- maximum(measured, "count", "id", "time", 1, model = phmm_model("negbinomial"))
  expect_warning(found <- errors_of(fit), "size", class = "phmm_warning_identification")
  expect_equal(unname(found), c(sqrt(mean(measured$count) / 300), NA), tolerance = 1e-4)
})

test_that("a model that is not identified has no variances, even at the end of its ridge", {
  visits <- small_visits(2000, 2, missing = 0)[1:3]
  for (init in list(NULL, list(emission = diag(2)))) {
    fit <- maximum(visits, init = init, starts = 1)
    expect_warning(found <- vcov(fit), "phmm_fit", class = "phmm_warning_identification")
    expect_true(all(is.na(found)))
  }
  visits <- subset(small_visits(600, missing = 0), arm == "drug" | time <= min(time) + 1)
  found <- hushed(errors_of(maximum(visits, "y", "id", "time", by = "arm")))
  expect_identical(unname(is.na(found)), endsWith(names(found), ",2]"))
})

test_that("estimates that are not at a maximum are warned of", {
  visits <- small_visits(300)[1:3]
  not_converged <- function(fit) rlang::catch_cnd(vcov(fit), "phmm_warning_convergence")
  expect_null(not_converged(maximum(visits)))
  expect_false(is.null(not_converged(maximum(visits, iterations = 3))))
  expect_false(is.null(not_converged(maximum(visits, tolerance = 0.5))))
  saddle <- maximum(
    transform(measured, y = noise + 6 * id %% 2), "y", "id", "time", 2,
    model = phmm_model("gaussian"), starts = 1, iterations = 0,
    init = list(emission = cbind(c(3, 3), 3), transition = sticky)
  )
  expect_false(is.null(not_converged(saddle)))
  expect_true(all(is.na(hushed(confint(saddle)))))
})

test_that("fits saved in format 1 have a covariance", {
  for (saved in readRDS(test_path("fixtures", "format-1-kinds.rds"))$maxima) {
    expect_identical(rownames(hushed(confint(saved$fit))), names(saved$fit$estimates))
    if (saved$fit$converged) expect_bends(saved$fit)
  }
})

test_that("tidy() adds the standard errors and intervals when asked", {
  fit <- exactly(small_visits())
  found <- tidy(fit, conf.int = TRUE, conf.level = 0.8)
  expect_identical(found[seq_along(tidy(fit))], tidy(fit))
  expected <- cbind(errors_of(fit), confint(fit, level = 0.8))
  added <- as.matrix(found[c("std.error", "conf.low", "conf.high")])
  expect_identical(unname(added), unname(expected))
})

test_that("bad arguments, and work that would take too long, are refused", {
  fit <- exactly(small_visits())
  for (parm in list("age", 0, 7, 1.5, NA, c(-1, 2), list(1))) {
    expect_refusal(confint(fit, parm), "argument", "parm")
  }
  expect_refusal(confint(fit, level = 95), "argument", "level")
  expect_refusal(tidy(fit, conf.int = "yes"), "argument", "conf.int")
  expect_refusal(vcov(fit, robust = TRUE), "argument", "robust")
  expect_refusal(vcov(fit, time_limit = NA), "argument", "time_limit")
  expect_refusal(check_pace(2, 0.01, 120, NULL), "limit", "200 seconds", "time_limit")
  wide <- maximum(small_visits(300)[1:3], states = 12, starts = 1, iterations = 0)
  expect_refusal(vcov(wide, time_limit = 0.01), "limit", "time_limit")
  expect_refusal(vcov(update(wide, states = 32)), "limit", "information matrix")
})
