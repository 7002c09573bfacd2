random_calls <- function(fit) {
  list(
    function(seed) as.matrix(short_fit(draws = 5, seed = seed)),
    function(seed) hushed(phmm_mle(small_visits(), iterations = 3, seed = seed))$reached,
    function(seed) phmm_simulate(5, 5, c(0.5, 0.5), sticky, accurate, seed = seed),
    function(seed) simulate(fit, seed = seed),
    function(seed) phmm_paths(fit, draws = 2, seed = seed),
    function(seed) phmm_impute(fit, 2, seed = seed),
    function(seed) hushed(phmm_cv(fit, folds = 1, seed = seed))
  )
}

test_that("a seed fixes the result and leaves the user's stream as it was", {
  withr::local_preserve_seed()
  withr::defer(RNGkind("default"))
  for (call in random_calls(short_fit(draws = 5))) {
    set.seed(1, "L'Ecuyer-CMRG")
    before <- .Random.seed
    first <- call(-5)
    expect_identical(.Random.seed, before)
    RNGkind("default")
    rm(".Random.seed", envir = globalenv())
    expect_identical(call(-5), first)
    expect_false(exists(".Random.seed", globalenv()))
  }
})

test_that("without a seed, set.seed() decides", {
  for (call in random_calls(short_fit(draws = 5))) {
    first <- withr::with_seed(1, call(NULL))
    expect_identical(withr::with_seed(1, call(NULL)), first)
    expect_false(identical(withr::with_seed(2, call(NULL)), first))
  }
  expect_refusal(short_fit(seed = 1.5), "argument", "seed")
})
