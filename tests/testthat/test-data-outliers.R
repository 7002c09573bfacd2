measured_visits <- function(values) {
  data.frame(id = (seq_along(values) - 1) %/% 6, time = (seq_along(values) - 1) %% 6, y = values)
}
read_measured <- function(values, family = "gaussian", ...) {
  quiet_data(measured_visits(values), family = family, ...)
}
two_states <- function() rep(sample(2, 300, TRUE), each = 3)

test_that("a gross outlier is named with its value and row, in new data too", {
  withr::local_seed(1)
  values <- stats::rnorm(900, c(2, 6)[two_states()])
  fitted <- expect_silent(read_measured(values))
  for (wrong in c(60, -45.5)) {
    visits <- measured_visits(replace(values, 17, wrong))[900:1, ]
    expect_data_warning(
      phmm_data(visits, family = "gaussian"), "outlier",
      "\"y\"", paste(wrong, "in row 884"), "`na`", "the \"student\" family"
    )
    expect_silent(quiet_data(visits, family = "student"))
    expect_silent(quiet_data(visits, family = "gaussian", na = wrong))
    expect_data_warning(new_visits(visits[883:884, ], fitted), "outlier", "in row 2")
  }
  expect_silent(quiet_new_data(measured_visits(values[1:3]), fitted))
})

test_that("outliers do not hide each other", {
  withr::local_seed(2)
  values <- stats::rnorm(900, c(2, 6)[two_states()])
  for (wrong in list(rep(60, 5), c(40, 60, 600, 6e4, -50), seq(30, 88, by = 2))) {
    rows <- 25 * seq_along(wrong)
    expect_data_warning(
      read_measured(replace(values, rows, wrong)), "outlier", paste(length(wrong), "values")
    )
  }
  expect_data_warning(read_measured(replace(values, 1:6, 60)), "outlier", "6 values")
  expect_data_warning(read_measured(c(values[1:27], 60, 61, 200)), "outlier", "3 values")
})

test_that("counts and positive values are checked, and every family that is offered is quiet", {
  withr::local_seed(3)
  state <- two_states()
  for (case in list(
    list(stats::rpois(900, c(2, 8)[state]), 70, "poisson", "negbinomial"),
    list(stats::rpois(900, 0.03), 40, "poisson", "student"),
    list(stats::rnbinom(900, 3, mu = c(2, 8)[state]), 800, "negbinomial", "student"),
    list(stats::rlnorm(900, state, 0.5), 150, "gaussian", "lognormal"),
    list(stats::rlnorm(900, state, 0.2), 0.004, "lognormal", "student"),
    list(stats::rgamma(900, 4, 1 / state), 600, "gamma", "student")
  )) {
    values <- replace(case[[1]], 40, case[[2]])
    expect_data_warning(read_measured(values, case[[3]]), "outlier", "in row 40", case[[4]])
    offered <- tolerant_families(values, case[[3]], list(widths = 2))
    for (family in offered) expect_silent(read_measured(values, family))
  }
})

test_that("skewed values, separate states and rare states are not outliers", {
  withr::local_seed(4)
  for (count in rep(c(30, 120, 900), 5)) {
    state <- two_states()[seq_len(count)]
    expect_silent(read_measured(stats::rnorm(count, c(3, 150)[state], c(1, 40)[state]), na = NA))
    expect_silent(read_measured(stats::rlnorm(count, state, 1.5), "lognormal"))
    expect_silent(read_measured(stats::rgamma(count, 0.7, 1 / state), "gamma"))
    expect_silent(read_measured(stats::rnbinom(count, 0.7, mu = 5 * state), "negbinomial", na = NA))
    expect_silent(read_measured(stats::rpois(count, 0.2 * state), "poisson"))
  }
  rare <- 1 + (seq_len(900) %% 90 %in% 1:3)
  expect_silent(read_measured(stats::rnorm(900, c(3, 150)[rare], c(1, 40)[rare])))
})

test_that("a likely code for a missed visit has one warning", {
  values <- c(1:29 / 10, 999)
  expect_silent(expect_data_warning(read_measured(values), "missing_code"))
  expect_data_warning(read_measured(values, na = NA), "outlier", "999")
})
