test_that("the likelihood, the classes and the estimates are mixtures over movers and stayers", {
  visits <- graded_visits()
  classes <- phmm_classes(3, ~arm, stayers = TRUE, initial = TRUE)
  fit <- at_means(graded_fit(classes = classes, misclassified = FALSE))
  found <- coef(fit)
  moves <- c(found$transition, list(diag(3)))
  shares <- function(arm) {
    proportions(found$membership * exp(found$membership_effect * (arm == "drug"))[, 1])
  }
  joint <- function(rows) {
    shares(rows$arm[1]) * unlist(Map(function(initial, moves) {
      filter_subject(rows, initial, in_steps(moves), rated_exactly)
    }, found$initial, moves))
  }
  expect_likelihoods(fit, visits, function(rows) sum(joint(rows)))
  expected <- unlist(lapply(split(visits, visits$id), function(rows) proportions(joint(rows))))
  expect_equal(predict(fit, type = "class", draws = 2)$probability, unname(expected))
  later <- mapply(function(initial, moves) initial %*% in_steps(moves)(4), found$initial, moves)
  expect_equal(
    phmm_estimate(fit, times = 4, by = "arm")$estimate, c(
      later %*% cbind(shares("placebo"), shares("drug"))
    )
  )
  expect_equal(phmm_estimate(fit, times = 4, class = 2)$estimate, unname(later[, 2]))
  leaving <- vapply(moves, function(x) 1 - diag(x), numeric(3)) %*% shares("drug")
  expect_equal(
    hushed(phmm_estimate(fit, "sojourn", newdata = data.frame(arm = "drug")))$estimate,
    c(1 / leaving)
  )
  expect_every_answer(fit)
})

test_that("classes have their own rates in continuous time", {
  visits <- graded_visits()
  fit <- graded_fit(
    transition = phmm_rates(), classes = phmm_classes(3, stayers = TRUE), misclassified = FALSE
  )
  found <- coef(fit)
  expect_likelihoods(fit, visits, function(rows) {
    each <- vapply(c(found$intensity, list(matrix(0, 3, 3))), function(rates) {
      parts <- eigen(rates)
      bridge <- function(gap) Re(parts$vectors %*% (exp(gap * parts$values) * solve(parts$vectors)))
      filter_subject(rows, found$initial, bridge, rated_exactly)
    }, 0)
    sum(found$membership * each)
  })
})

test_that("labels hold from any start, with the class that moves most first", {
  visits <- graded_visits(300, 0.5)
  model <- phmm_model(classes = phmm_classes(2, ~arm), misclassified = FALSE)
  fit <- short_fit(visits, "y", "id", "time", model = model, draws = 200)
  swapped <- coef(fit)
  swapped$transition[] <- rev(swapped$transition)
  swapped$membership[] <- rev(swapped$membership)
  swapped$membership_effect <- -swapped$membership_effect
  mixed <- hushed(update(fit, init = list(coef(fit), swapped)))
  draws <- as.matrix(hushed(phmm_extend(mixed, 20)))
  expect_true(all(draws[, "transition[2,2,1]"] < draws[, "transition[2,2,2]"]))
  expect_lt(max(phmm_diagnostics(mixed)$rhat), 1.1)
  expect_equal(
    rowSums(phmm_log_lik(fit, parameters = swapped)),
    rowSums(phmm_log_lik(fit, parameters = coef(fit)))
  )
})

test_that("the number of classes is chosen, and stayers are found", {
  skip_if_not_installed("loo")
  model <- phmm_model(classes = phmm_classes(2, stayers = TRUE), misclassified = FALSE)
  choice <- hushed(phmm_select(graded_visits(300, 0.4),
    outcome = "y", id = "id", time = "time", model = model, classes = 1:2, seed = 1, threads = 1
  ))
  expect_identical(choice$classes[choice$suggested], 2L)
  expect_match(printed(choice), "Suggested: 3 states and 2 classes")
  share <- tidy(attr(choice, "fits")[["2"]])
  share <- share[share$term == "membership[2]", ]
  expect_lt(abs(share$estimate - 0.4), 3 * share$std.error)
})

test_that("classes that differ in their first state draw a warning, and others do not", {
  visits <- graded_visits(400, 0.5)
  moved <- stats::ave(as.integer(visits$y), visits$id, FUN = stats::var) > 0
  run <- function(data, ...) {
    model <- phmm_model(classes = phmm_classes(2, stayers = TRUE, ...), misclassified = FALSE)
    suppressMessages(phmm_fit(data, "y", "id", "time", model = model, seed = 1, threads = 1))
  }
  expect_no_warning(run(visits))
  visits$y[moved %in% FALSE] <- "mild"
  expect_warning(run(visits), "initial = TRUE", class = "phmm_warning_classes")
  expect_no_warning(run(visits, initial = TRUE))
})

test_that("after dropout a delta reaches likely stayers, and a jump undoes an effect on the class",
{
  visits <- graded_visits(200, 0.5)
  visits <- visits[visits$arm == "placebo" | visits$time == 0 | visits$id > 190, ]
  fit <- graded_fit(
    classes = phmm_classes(2, ~arm, stayers = TRUE, initial = FALSE), misclassified = FALSE,
    data = visits, draws = 200
  )
  severe <- function(fit, ...) {
    assume <- phmm_assume(...)
    hushed(phmm_estimate(fit, times = 4, states = "severe", by = "arm", assume = assume))$estimate
  }
  expect_equal(severe(fit, delta = 200), severe(fit, "worst"), tolerance = 0.02)
  # Everyone on the drug stays, and everyone on placebo goes to "severe" at once.
  values <- c(
    `membership[1]` = 1 - 1e-9, `membership[2]` = 1e-9, `membership_effect[2,1]` = 40,
    stats::setNames(
      rep(c(1e-3, 1e-3, 0.998), each = 3), sprintf("transition[%d,%d]", 1:3, rep(1:3, each = 3))
    )
  )
  for (chain in 1:2) fit[[chain]][, names(values)] <- rep(values, each = 200)
  expect_lt(severe(fit)[2], 0.5)
  for (strategy in reference_strategies) expect_gt(severe(fit, strategy)[2], 0.9)
})

test_that("classes that the model cannot have are refused", {
  expect_error(phmm_classes(1, stayers = TRUE), class = "phmm_error_argument")
  expect_error(phmm_model(classes = 2), "phmm_classes", class = "phmm_error_argument")
  expect_refusal(graded_fit("score", "gaussian", classes = phmm_classes(2), states = 1), "classes")
  expect_same_draws(graded_fit(classes = phmm_classes(1)), graded_fit())
  expect_refusal(predict(graded_fit(), type = "class"), "argument")
  expect_refusal(phmm_estimate(graded_fit(), class = 1), "argument")
  model <- phmm_model(classes = phmm_classes(2))
  expect_refusal(short_fit(model = model, sampler = "collapsed"), "sampler")
})
