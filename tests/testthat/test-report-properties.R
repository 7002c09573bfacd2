odd_values <- list(
  NULL, NA, NA_real_, NA_character_, TRUE, -1, 0, 0.5, 1, 2, 4, 1e9, Inf, 1e300, c(2, 4), numeric(),
  "", "arm", "mild", "severe", "{x}", character(), factor("drug"), list(), list(1:2), list(NULL),
  matrix(2, 2, 2), data.frame(), data.frame(age = 50), data.frame(arm = c("drug", "placebo")),
  as.Date("2020-01-01"), sum, ~age, 2i
)

# Calls `target` with one or two of the arguments `names` given odd values.
expect_result_or_refusal <- function(target, names, fixed, count = 40) {
  for (attempt in seq_len(count)) {
    arguments <- fixed()
    chosen <- sample(names, sample(min(2, length(names)), 1))
    arguments[chosen] <- sample(odd_values, length(chosen))
    outcome <- tryCatch(
      class(hushed(do.call(target, arguments))),
      phmm_error = function(error) "refused", error = identity, warning = identity
    )
    expect(is.character(outcome), paste(deparse1(arguments[chosen]), toString(outcome)))
  }
}

test_that("generated arguments give a result or a classed error", {
  skip_if_not_installed("loo")
  withr::local_seed(1)
  withr::local_options(mc.cores = 1)
  some_fit <- function() example_fit(sample(c("rater", "covariates", "death", "single"), 1))
  question <- function() list(fit = some_fit(), what = sample(names(quantities()), 1))
  alone <- function() list(some_fit())
  asked <- setdiff(names(formals(phmm_estimate)), "...")
  expect_result_or_refusal(phmm_estimate, asked, question, 100)
  expect_result_or_refusal(phmm_contrast, setdiff(names(formals(phmm_contrast)), "..."), question)
  expect_result_or_refusal(phmm_check, c("by", "draws", "level", "seed"), alone, 20)
  expect_result_or_refusal(tidy, c("conf.int", "conf.level"), alone, 10)
  expect_result_or_refusal(glance, "other", alone, 2)
  expect_result_or_refusal(
    plot, c("outcome", "variables", "ids", "horizon", "times", "states", "by", "newdata"),
    function() list(some_fit(), type = sample(eval(formals(plot.phmm_fit)$type), 1))
  )
  expect_result_or_refusal(
    phmm_findings, setdiff(names(formals(phmm_findings)), c("fit", "...", "threads")), alone, 25
  )
  expect_result_or_refusal(phmm_report, c("file", "title"), alone, 10)
  small <- short_fit(small_visits(20), "y", "id", "time", by = "arm")
  expect_result_or_refusal(
    phmm_sensitivity, c("what", "worse", "multiples", "missing", "scheduled", "follow_up", "times"),
    function() list(small, multiples = 2), 30
  )
  expect_result_or_refusal(
    phmm_select, c("data", "states", "seed", "by"),
    function() list(data = small_visits(20)[1:3], states = 1:2, draws = 50), 15
  )
})

test_that("a seed gives the same result, and leaves the random stream alone", {
  skip_if_not_installed("loo")
  withr::local_seed(1)
  fit <- short_fit(small_visits(20)[1:4], by = "arm")
  visits <- small_visits(20)[1:3]
  before <- .Random.seed
  results <- replicate(2, simplify = FALSE, hushed(list(
    phmm_check(fit, seed = 1, threads = 1), phmm_findings(fit, seed = 1, threads = 1)$check,
    phmm_sensitivity(fit, multiples = 2, seed = 1, threads = 1),
    phmm_select(visits, 1:2, draws = 50, seed = 1, threads = 1)$elpd
  )))
  expect_identical(results[[1]], results[[2]])
  expect_identical(.Random.seed, before)
})
