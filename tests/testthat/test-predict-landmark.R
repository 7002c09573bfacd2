# Forecasts from a landmark, and their intervals.

visits <- clinic_visits(40)
fit <- clinic_fit(visits, clinic_model(transition = phmm_rates()), draws = 20)

test_that("a forecast is the closed form at each draw, given that the subject is alive", {
  own <- visits[visits$id == visits$id[visits$time == 4][1], ]
  last <- own[findInterval(2, own$time), ]
  each <- apply(as.matrix(fit), 1, function(draw) {
    rates <- matrix_in(draw, "intensity")
    alive <- exponential(rates, 2 - last$time)[last$y, ] * c(1, 1, 0)
    proportions(alive) %*% exponential(rates, 3)
  })
  found <- hushed(predict(fit, own, landmark = 2, times = 5, level = 0.8))
  expect_equal(found$probability, rowMeans(each))
  expect_equal(
    cbind(found$lower, found$upper), t(apply(each, 1, quantile, c(0.1, 0.9))), ignore_attr = TRUE
  )
  expect_equal(
    tail(predict(fit, own, landmark = 2, horizon = 3), 3), found[1:4], ignore_attr = TRUE
  )
})

test_that("nothing after the landmark counts, in any model", {
  grid <- transform(small_visits(20), dose = time * id %% 3)
  prompted <- disease_visits(7, 8)
  cases <- list(
    list(grid, phmm_model(transition = ~dose, missing = ~1)),
    list(prompted, diseases$diseases[[7]]$model),
    list(clinic_visits(40, exact = TRUE), clinic_model(transition = phmm_rates(exact = TRUE))),
    list(mixed_visits(40), clinic_model(transition = phmm_rates(exact = "watched")))
  )
  for (case in cases) {
    own <- case[[1]]
    fit <- short_fit(own, "y", "id", "time", model = case[[2]], draws = 5)
    ask <- function(data) hushed(predict(fit, data, landmark = 3, times = 4))
    expect_equal(ask(NULL), ask(own[own$time <= 3, ]))
  }
})

test_that("a subject who is watched has not moved since their last row", {
  moves <- clinic_visits(40, exact = TRUE)
  fit <- clinic_fit(moves, clinic_model(transition = phmm_rates(exact = TRUE)), draws = 5)
  expect_setequal(round(hushed(predict(fit, landmark = 2, times = 2))$probability, 9), 0:1)
})

test_that("those who have died are left out aloud", {
  dead <- visits$id[visits$y == "dead" & visits$time <= 2]
  expect_message(found <- predict(fit, landmark = 2, times = 3), paste(length(dead), "subjects"))
  expect_setequal(found$id, setdiff(visits$id, dead))
  expect_refusal(predict(fit, visits[visits$id == dead[1], ], landmark = 2), "landmark")
  expect_refusal(predict(clinic_mle(), level = 0.9), "argument", "level")
})

test_that("the interval of a measurement is for its value", {
  scores <- visits[visits$y != "dead", ]
  fit <- short_fit(
    scores, "score", states = 1, model = phmm_model("gaussian", transition = phmm_rates()),
    draws = 500
  )
  found <- predict(fit, scores[1, ], "outcome", horizon = 1, level = 0.8)
  expect_equal(found$lower[1], scores$score[1])
  expect_equal((found$upper - found$lower)[2] / found$sd[2], 2 * qnorm(0.9), tolerance = 0.1)
})

test_that("a new patient's plot shows that forecast", {
  own <- transform(visits[visits$id == visits$id[visits$time == 4][1], ], id = 999)
  plot <- plot(fit, "subjects", newdata = own, landmark = 2, horizon = 2)
  end <- plot$data[plot$data$time == max(plot$data$time), ]
  expected <- hushed(predict(fit, own, landmark = 2, times = end$time[1], level = 0.95))
  expect_equal(end$probability, expected$probability)
  expect_equal(tail(plot$layers[[3]]$data$upper, 1), expected$upper[3])
  expect_equal(nrow(plot$layers[[2]]$data), sum(own$time <= 2))
})
