test_that("the influence on a beta posterior is the exact derivative", {
  visits <- data.frame(id = rep(1:40, each = 2), time = 0:1, y = rep(rep(1:2, c(30, 10)), each = 2))
  prior <- phmm_prior(initial = c(10, 30))
  fit <- short_fit(visits, model = phmm_model(misclassified = FALSE), prior = prior, draws = 2e4)
  moments <- function(power) {
    shapes <- c(30, 10) + power * c(10, 30)
    c(shapes[1] / sum(shapes), prod(shapes) / sum(shapes)^2 / (sum(shapes) + 1))
  }
  slopes <- (moments(1.001) - moments(0.999)) / 0.002
  found <- phmm_influence(fit)[1, ]
  expect_equal(found$shift, slopes[1] / sqrt(moments(1)[2]), tolerance = 0.05)
  expect_equal(found$prior_share, -slopes[2] / moments(1)[2], tolerance = 0.2)
  expect_true(found$flagged)
  same <- phmm_influence(fit, times = 0, states = 1)
  expect_equal(same$shift, found$shift)
  expect_match(printed(same), "prior_share")
})

test_that("a prior that decides a main result gives a caution, which every display keeps", {
  trial <- recovery_trial(40)
  prior <- phmm_prior(transition = 1 + 300 * diag(2))
  fit <- expect_caution(default_fit(trial, by = "arm", prior = prior), "prior", "decides the share")
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  fit <- readRDS(path)
  shown <- list(fit, summary(fit), hushed(phmm_findings(fit, threads = 1))$main)
  for (x in shown) expect_match(printed(x), "more than the data")
  expect_match(printed(phmm_contrast(fit, guard = FALSE)), "has cautions")
  expect_true(any(phmm_influence(phmm_contrast(fit, times = 6, guard = FALSE))$flagged))
  expect_identical(fit_cautions(hushed(update(fit, prior = phmm_prior()))), character())
  skip_if_not_installed("knitr")
  for (x in shown[1:2]) expect_match(knitr::knit_print(x), "more than the data")
})

test_that("a caution about the data is kept too", {
  visits <- small_visits()
  visits$y <- replace(as.integer(visits$y), 3, 99)
  data <- hushed(phmm_data(visits))
  for (x in list(data, short_fit(data), hushed(phmm_mle(visits, seed = 1, starts = 1)))) {
    expect_match(printed(x), "may mean a missed visit")
  }
})

test_that("ordinary data draw no caution", {
  calm_fit(toenail(), by = "arm")
  calm_fit(stats::setNames(phmm_example(), c("id", "time", "arm", "y")), by = "arm")
})

test_that("two visits cannot identify change and error, and each remedy mends that", {
  moves <- matrix(0.15, 4, 4) + diag(0.4, 4)
  trial <- phmm_simulate(1000, 2, rep(0.25, 4), moves, diag(4), seed = 1)
  expect_caution(default_fit(trial, draws = 50), "prior", "15 of its 27", "misclassified = FALSE")
  expect_caution(phmm_mle(trial, "y", starts = 1, iterations = 5, seed = 1), "identification")
  exact <- calm_fit(trial, model = phmm_model(misclassified = FALSE))
  expect_covers(phmm_estimate(exact, "transition", from = 1, level = 0.99), moves[1, ])
  calm_fit(trial, prior = phmm_prior(emission = 1 + 9999 * diag(4)))
})

test_that("other designs that cannot identify the model are found, and those that can are not", {
  settles <- function(visits, ...) {
    !any(grepl("cannot identify", fit_cautions(short_fit(visits, ..., draws = 1, warmup = 0))))
  }
  expect_false(settles(small_visits(times = 1), model = phmm_model(misclassified = FALSE)))
  expect_false(settles(small_visits(times = 3, missing = 0), states = 3))
  expect_true(settles(small_visits(times = 3, missing = 0)))
  visits <- small_visits(missing = 0)
  short <- visits[visits$arm == "drug" | visits$time <= 2, ]
  expect_false(settles(short, by = "arm"))
  expect_true(settles(short, by = "arm", model = phmm_model(shared = "emission")))
  visits <- small_visits(times = 2, missing = 0)
  visits$y <- sin(seq_along(visits$y))
  expect_true(settles(visits, states = 2, model = phmm_model("gaussian")))
})

test_that("a prior so firm that the data count for nothing is pointed out", {
  trial <- recovery_trial()
  for (weight in c(300, 1e4)) {
    prior <- phmm_prior(transition = weight)
    expect_caution(default_fit(trial, by = "arm", prior = prior), "prior", "decides")
  }
  model <- phmm_model(transition = ~arm)
  prior <- phmm_prior(effects = 0.05)
  expect_caution(default_fit(trial, model = model, prior = prior), "prior", "less that for")
})
