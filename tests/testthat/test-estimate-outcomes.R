test_toys("the mean and the ratings are those of enumerating the paths", function(toy) {
  fit <- toy_fit(toy)
  toy <- centred_like(toy, fit)
  visits <- toy_visits(toy)
  values <- as.matrix(fit)[1, ]
  part <- toy$emissions$y
  # With nothing observed, every subject's description at time 2, in the first arm.
  each <- vapply(unique(visits$id), function(id) {
    grid <- subject_grid(toy, visits, id, 2)[1:3, ]
    grid[c(names(toy$outcomes), "sure", "arm", "due")] <- c(
      rep(list(NA), length(toy$outcomes) + 1), 1, FALSE
    )
    chances <- enumerate_states(toy, values, grid)[3, ]
    living <- setdiff(seq_len(toy$states), toy$dead)
    if (is.null(part$weights)) {
      return(
        c(
          sum(chances[living] * toy_measure(part, values, living, grid[3, ])$mean),
          sum(chances[living])
        )
      )
    }
    c(chances[living] %*% toy_chances(part, values, living, grid[rep(3, length(living)), ]))
  }, numeric(ncol(part$weights) %||% 2))
  shares <- rowMeans(each)
  found <- function(what) drawn_values(hushed(phmm_estimate(fit, what, times = 2)), 1)
  if (is.null(part$weights)) {
    expect_equal(found("mean")[1], shares[1] / shares[2])
  } else {
    expect_equal(found("rating")[seq_along(shares)], shares)
    expect_equal(found("mean")[1], sum(shares * seq_along(shares)) / sum(shares))
  }
}, c("groups", "gaussian", "lognormal", "several", "covariates", "in_time", "death"))

test_that("a change is the mean less that at the origin", {
  fit <- example_fit("measured")
  means <- matrix(drawn_values(phmm_estimate(fit, "mean", times = c(0, 4, 12)), 3), 3)
  change <- phmm_estimate(fit, "change", times = c(4, 12))
  expect_equal(drawn_values(change, 3), c(means[2:3, ] - rep(means[1, ], each = 2)))
  expect_false(grepl("%", knitr::knit_print(change), fixed = TRUE))
  higher <- mean(attr(change, "draws")[, 2] > attr(change, "draws")[, 4])
  expect_equal(phmm_contrast(fit, "change", times = 12)$prob_higher, higher)
})

test_that("levels count as their own numbers, and the dead have none", {
  trial <- mortal_trial(100, 0:4)
  trial$y <- c(10, 30, 99)[trial$y]
  fit <- short_fit(trial, na = NA, model = phmm_model(death = "99"))
  shares <- drawn_values(phmm_estimate(fit, "rating", times = 4), 1)
  found <- phmm_estimate(fit, "mean", times = 4)
  expect_equal(drawn_values(found, 1), sum(shares[1:2] * c(10, 30)) / sum(shares[1:2]))
  expect_match(printed(found), "among the subjects who are alive")
  expect_match(printed(phmm_estimate(example_fit("arms"), "mean")), "\"mild\" as 1")
})

test_that("a mean of levels that were only sorted is pointed out", {
  trial <- transform(phmm_example(), severity = c("low", "medium", "high")[severity])
  expect_caution(phmm_estimate(short_fit(trial), "mean"), "order", "alphabetical")
})

test_that("an odds ratio is that of the arms' shares", {
  fit <- example_fit("arms")
  shares <- attr(phmm_estimate(fit, "rating", times = 12), "draws")
  found <- phmm_contrast(fit, "rating", times = 12, type = "odds_ratio")
  ratios <- exp(stats::qlogis(shares[, 1:3]) - stats::qlogis(shares[, 4:6]))
  expect_equal(found$estimate, unname(apply(ratios, 2, stats::median)))
  expect_match(printed(found), "drug odds divided by those of placebo")
})

test_that("a question that has no meaning for the outcome is refused", {
  fit <- example_fit("measured")
  expect_refusal(phmm_estimate(fit, "rating"), "estimate", "\"score\" is measured")
  expect_refusal(phmm_estimate(fit, "mean", states = 1), "argument", "no effect")
  expect_refusal(phmm_estimate(fit, outcome = "score"), "argument", "no effect")
  expect_refusal(phmm_contrast(fit, "mean", type = "odds_ratio"), "contrast", "compares shares")
  expect_refusal(phmm_contrast(fit, "change", type = "ratio"), "contrast", "can be negative")
  found <- phmm_estimate(example_fit("several"), "mean", times = 0, outcome = "count")
  seen <- with(wide_trial(), mean(count[week == 0]))
  expect_covers(found, seen)
})

test_that("a contrast that holds a later covariate fixed says so, but not for age", {
  trial <- transform(wide_trial(), now = age + week / 52)
  fit <- function(formula) {
    short_fit(trial, "severity", "patient", "week", model = phmm_model(transition = formula))
  }
  found <- expect_caution(
    phmm_contrast(fit(~ arm + dose), times = 12), "post_randomisation", "\"dose\"",
    "not the effect of being assigned"
  )
  expect_match(printed(found), "not the effect of being assigned")
  expect_no_warning(phmm_contrast(fit(~ arm + now + week), times = 12))
})
