impute <- function(fit, ...) phmm_impute(fit, ..., seed = 1, threads = 1)

test_that("seen values stay, missed ones are filled, and absent visits get rows", {
  visits <- small_visits()
  visits$weight <- ifelse(is.na(visits$y), NA, seq_along(visits$y))
  kept <- !is.na(visits$y) | visits$time == 6
  found <- impute(short_fit(visits[rev(which(kept)), ], "y"), m = 3)
  expect_named(found, c(".imp", ".id", names(visits)))
  expect_identical(found$.imp, rep(0:3, each = 360))
  expect_equal(found[1:360, -(1:2)], visits)
  completed <- found$y[-(1:360)]
  expect_false(anyNA(completed))
  expect_true(all(completed == visits$y, na.rm = TRUE))
  expect_false(identical(completed[1:360], completed[361:720]))
})

test_that("a missed visit is completed alike whether its row is blank or absent", {
  visits <- small_visits()
  blank <- is.na(visits$y) & visits$time %in% 2:5
  absent <- impute(short_fit(visits[!blank, ]), m = 2)
  visits[blank, c("arm", "age")] <- NA
  expect_identical(impute(short_fit(visits), m = 2), absent)
})

test_that("imputations have the frequencies that predict() gives", {
  fit <- short_fit(small_visits(10), draws = 500)
  found <- impute(fit, m = 1000)
  found <- found[found$.imp > 0, ]
  chances <- matrix(predict(fit, type = "outcome")$probability, 2)[2, ]
  expect_frequencies(c(rowsum(as.integer(found$y == "ill"), found$.id)), 1000, chances)
})

test_that("times and horizon choose the rows", {
  visits <- small_visits()
  fit <- short_fit(visits[visits$time %in% c(1, 2, 5) & (visits$id > 1 | visits$time < 5), ])
  first <- function(...) with(impute(fit, m = 1, ...), time[id == 1 & .imp == 1])
  expect_identical(first(), 1:2)
  expect_identical(first(horizon = 2), 1:4)
  expect_identical(first(times = c(1, 2, 5)), c(1L, 2L, 5L))
  expect_refusal(first(times = 1.5), "grid", "1.5")
  expect_refusal(impute(fit, m = 101), "argument", "100")
  expect_refusal(impute(short_fit(cbind(visits, .id = 1), id = "id")), "column", ".id")
})

test_that("column types are kept", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("haven")
  plain <- small_visits(20, 4)
  visits <- tibble::tibble(
    id = factor(paste0("P", plain$id)), date = as.Date("2024-01-01") + 7 * plain$time,
    y = haven::labelled(10 * as.double(plain$y), c(well = 10, ill = 20), "Health"),
    site = ordered(plain$id %% 3), born = as.POSIXct("1970-01-01", "UTC") + 1e7 * plain$id,
    smoker = plain$id > 5, `free text` = plain$arm
  )
  found <- impute(short_fit(visits[!is.na(plain$y) | plain$time != 2, ], "y", "id", "date"), m = 2)
  for (name in names(visits)) expect_identical(found[[name]][0], visits[[name]][0])
  expect_identical(
    lapply(found[found$.imp == 0, -(1:2)], as.vector),
    lapply(visits[order(visits$id), ], as.vector)
  )
  expect_setequal(as.vector(found$y[found$.imp > 0]), c(10, 20))
})

test_toys("every living visit is completed", function(toy) {
  visits <- toy_visits(toy)
  found <- impute(toy_fit(toy), m = 3)
  completed <- found[found$.imp > 0, ]
  expect_identical(lapply(found[names(visits)], class), lapply(visits, class))
  expect_false(anyNA(completed[unlist(toy$terms)]))
  missed <- is.na(completed[names(toy$outcomes)])
  # A subject who is not seen again may be drawn as dead, and then has no outcome at all.
  expect_true(all(rowMeans(missed) %in% c(0, if (toy$dead > 0) 1)))
})

test_that("nobody is imputed alive after death", {
  for (toy in toys[c("structure", "death")]) {
    visits <- toy_visits(toy)
    dead <- visits$sure %in% 3 | visits$y %in% 3
    died <- c(tapply(ifelse(dead, visits$time, Inf), visits$id, min))
    found <- hushed(impute(toy_fit(toy), m = 3, times = 0:6))
    found <- found[found$.imp > 0, ]
    after <- found$time >= died[found$id]
    expect_gt(sum(after), 20)
    expect_true(all(found$y[after] %in% if (toy$dead > 0) NA else 3, is.na(found$score[after])))
    gone <- matrix(found$y %in% c(NA, 3) & is.na(found$score %||% NA), 7)
    expect_false(any(apply(gone, 2, is.unsorted)))
  }
})

test_that("pooled intervals cover when visits are missed at random", {
  skip_on_cran()
  skip_if_not_installed("mice")
  truth <- c(c(0.4, 0.6) %*% sticky %*% sticky %*% accurate)[2]
  completed <- function(seed) {
    visits <- small_visits(200, 3, missing = 0, seed)[1:3]
    ill_before <- c(FALSE, visits$y[-600] == "ill")
    visits$y[visits$time == 3 & stats::runif(600) < 0.1 + 0.6 * ill_before] <- NA
    fit <- short_fit(visits, chains = 1, draws = 100, seed = seed)
    phmm_impute(fit, m = 10, seed = seed, threads = 1)
  }
  pool <- function(sets) {
    last <- sets[sets$time == 3 & sets$.imp > 0, ]
    shares <- c(tapply(last$y == "ill", last$.imp, mean))
    mice::pool.scalar(shares, shares * (1 - shares) / 199, n = 200)
  }
  withr::local_seed(1)
  covers <- vapply(1:200, function(seed) {
    with(pool(completed(seed)), abs(qbar - truth) < stats::qt(0.975, df) * sqrt(t))
  }, NA)
  expect_frequencies(sum(covers), 200, 0.95)

  sets <- completed(1)
  pooled <- mice::pool(with(mice::as.mids(sets), lm(y == "ill" ~ 1, subset = time == 3)))$pooled
  expect_equal(c(pooled$estimate, pooled$t), with(pool(sets), c(qbar, t)))
})
