fit <- calm_fit(transform(null_trial(400, matrix(0.08, 2, 2))[-4], y = replace(
  y, arm == "drug" & time > 2 & id %% 3 != 0 & !is.na(y), "well"
)), by = "arm")
tipping <- phmm_tipping(fit, draws = 1000, assume = phmm_assume(), guard = FALSE)
directly <- function(assume) {
  phmm_contrast(fit, times = 8, states = "ill", draws = 1000, assume = assume, guard = FALSE)
}

test_that("each cell is the contrast at its deltas", {
  map <- as.data.frame(tipping)
  expect_identical(nrow(map), 289L)
  expect_identical(
    lapply(map[c("time", "state")], function(x) as.vector(unique(x))), list(time = 8, state = "ill")
  )
  for (deltas in list(c(0, 0), c(2, -0.5))) {
    assume <- phmm_assume(delta = c(drug = deltas[1], placebo = deltas[2]))
    direct <- directly(assume)
    cell <- map[map$delta == deltas[1] & map$reference_delta == deltas[2], names(direct)]
    expect_equal(unlist(cell[5:8]), unlist(direct[5:8]))
  }
  estimates <- matrix(map$estimate, 17)
  expect_true(all(diff(estimates) > 0, diff(t(estimates)) < 0))
})

test_that("on the boundary a bound of the interval is at no difference", {
  alone <- tipping$tipping_point$above[1]
  points <- rbind(tipping$boundary[c(1, 12), c("delta", "reference_delta")], c(alone, 0))
  for (row in 1:3) {
    assume <- phmm_assume(delta = stats::setNames(unlist(points[row, ]), c("drug", "placebo")))
    found <- directly(assume)
    # The curve is interpolated over steps of 0.5, each of which moves the contrast by up to 0.05.
    expect_lt(min(abs(c(found$lower, found$upper))), 0.005)
  }
  expect_match(
    printed(tipping), paste0("excludes 0.*about ", signif(alone, 2), " .* on drug alone")
  )
})

test_that("the map has a coloured cell for each pair, and the boundary", {
  layers <- drawn_layers(plot(tipping))
  expect_equal((layers[[1]]$xmin + layers[[1]]$xmax) / 2, tipping$contrasts$delta)
  expect_identical(
    distinct_rows(list(layers[[1]]$fill)), distinct_rows(tipping$contrasts["conclusion"])
  )
  expect_setequal(layers[[2]]$x, tipping$boundary$delta)
})

test_that("arms can have their own deltas, on top of a strategy, for any model", {
  found <- phmm_tipping(
    fit, "mean", delta = list(drug = 1:2), assume = phmm_assume("copy_reference"), draws = 100,
    guard = FALSE
  )
  expect_equal(found$contrasts$delta, 0:2)
  expect_match(printed(found), "always been on placebo")
  expect_no_error(drawn_layers(plot(found)))
  for (name in c("covariates", "measured", "informative", "death", "dated", "hostile")) {
    found <- hushed(
      phmm_tipping(example_fit(name), "time_in_state", delta = c(-1, 1), type = "ratio")
    )
    expect_true(all(is.finite(found$contrasts$estimate)))
    expect_no_error(drawn_layers(plot(found)))
  }
})

test_that("bad choices are refused", {
  expect_refusal(phmm_tipping(fit, delta = 0), "argument", "not all 0")
  expect_refusal(phmm_tipping(fit, delta = list(active = 1)), "argument", "\"drug\"")
  expect_refusal(phmm_tipping(fit, assume = phmm_assume(delta = 1)), "assume", "grid")
  expect_refusal(phmm_tipping(fit, timez = 2), "argument", "timez")
  expect_refusal(phmm_tipping(fit, "sojourn"), "assume", "describes the model")
  expect_refusal(phmm_tipping(example_fit("pooled")), "contrast")
})
