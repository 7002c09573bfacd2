# Penalised splines.

test_that("the bends' prior penalises the squared second derivative, and the ends are straight", {
  x <- withr::with_seed(1, stats::runif(200, 2, 9))
  code <- attr(smooth_basis(x), "code")
  at <- function(values) eval(with_smooth_values(code, values))
  fine <- seq(min(x), max(x), length.out = 4001)
  roughness <- crossprod(diff(at(fine), differences = 2))
  expect_equal(unname(roughness / roughness[2, 2]), diag(c(0, rep(1, 6))), tolerance = 1e-3)
  expect_equal(sum(colMeans(at(x)[, -1]^2)), 1)
  expect_equal(at(fine)[, 1], fine - mean(x))
  expect_lt(max(abs(diff(at(c(10, 20, 30)), differences = 2))), 1e-9)
})

curved_scores <- withr::with_seed(2, {
  visits <- data.frame(id = rep(1:100, each = 4), time = 0:3, arm = rep(c("a", "b"), each = 4))
  visits$x <- stats::runif(400, 0, 6)
  transform(visits, y = stats::rnorm(400, sin(x) * (arm == "a") + x / 2, 0.5))
})

test_that("a curve of each arm is found, drawn, and sampled without divergences", {
  model <- phmm_model("gaussian", emission = ~ s(x, by = arm))
  fit <- calm_fit(curved_scores, states = 1, model = model)
  expect_equal(sum(phmm_sampler(fit)$divergent), 0)
  points <- data.frame(x = c(1.5, 4.5), arm = rep(c("a", "b"), each = 2))
  found <- hushed(phmm_estimate(fit, "mean", times = 0, newdata = points, level = 0.999))
  expect_covers(found, with(points, sin(x) * (arm == "a") + x / 2))
  # The arm's own effect is the average distance between the curves.
  arm <- as.matrix(fit)[, grep("effect", coda::varnames(fit))[1]]
  expect_lt(abs(mean(arm) + mean(sin(curved_scores$x))), 3 * stats::sd(arm))
  expect_lt(stats::sd(arm), 0.06)
  curves <- plot(fit, "smooth")$data
  expect_identical(nlevels(curves$level), 2L)
  first <- curves[curves$level == levels(curves$level)[1], ]
  expect_gt(stats::cor(first$estimate, sin(first$value) + first$value / 2), 0.99)
})

test_that("splines that cannot be fitted or drawn are refused", {
  expect_refusal(phmm_model(transition = ~ s(age, bs = "cr")), "smooth", "bs")
  model <- phmm_model(transition = ~ s(age))
  expect_refusal(phmm_mle(small_visits(), "y", model = model), "smooth", "splines::ns")
  expect_refusal(plot(short_fit(), "smooth"), "smooth", "no spline")
  model <- phmm_model(transition = ~ s(arm))
  expect_error(short_fit(model = model), "numbers", class = "phmm_error")
})

test_that("an arm that is a number is not left without a curve", {
  visits <- transform(curved_scores, arm = as.double(arm == "a"))
  fit <- function(formula) {
    short_fit(visits, "y", states = 1, model = phmm_model("gaussian", emission = formula))
  }
  expect_refusal(fit(~ s(x, by = arm)), "smooth", "factor(arm)")
  expect_match(printed(summary(fit(~ arm * s(x)))), "s(x) at its average", fixed = TRUE)
  expect_match(printed(summary(fit(~ arm * x))), "interacts with x has its own effect where")
})
