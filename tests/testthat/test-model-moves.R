test_that("on a grid, a covariate acts on the chosen move alone", {
  visits <- small_visits(200, missing = 0)
  model <- phmm_model(transition = list("well -> ill" = ~age), misclassified = FALSE)
  own <- hushed(phmm_mle(visits, model = model, starts = 1, seed = 1))
  pairs <- which(duplicated(visits$id))
  moves <- data.frame(from = visits$y[pairs - 1], to = visits$y[pairs], age = visits$age[pairs])
  peer <- stats::glm(to ~ age, stats::binomial, moves[moves$from == "well", ])
  expect_equal(c(coef(own)$transition_effect), c(0, 0, coef(peer)[[2]], 0), tolerance = 1e-4)
  expect_equal(
    coef(own)$transition[2, 1], mean(moves$to[moves$from == "ill"] == "well"),
    tolerance = 1e-5
  )
  expect_identical(
    grep("effect", coda::varnames(short_fit(visits, model = model)), value = TRUE),
    "transition_effect[1,2,1]"
  )
})

test_that("effects by move, ties and periods are those of a Poisson regression", {
  moves <- clinic_visits(300, exact = TRUE)
  rates <- phmm_rates(
    list("well -> ill" = ~arm, "well -> dead" = ~age, "ill -> dead" = ~age),
    equal = list(age = TRUE, time = TRUE), exact = TRUE, breaks = 1.5
  )
  own <- clinic_mle(moves, clinic_model(transition = rates))
  pairs <- which(duplicated(moves$id))
  stays <- cbind(moves[pairs, ], from = moves$y[pairs - 1], start = moves$time[pairs - 1])
  long <- merge(merge(stays, data.frame(late = 0:1)), data.frame(to = clinic_states))
  long$risk <- with(long, ifelse(late, time - pmax(start, 1.5), pmin(time, 1.5) - start))
  long <- long[long$risk > 0 & long$to != long$from, ]
  peer <- stats::glm(
    (y == to & late == (time > 1.5)) ~ I(arm == "drug" & to == "ill") + I(age * (to == "dead")) +
      late + paste(from, to) + offset(log(risk)),
    stats::poisson, long
  )
  effects <- coef(own)$intensity_effect
  found <- c(effects[1, 2, 1], effects[1, 3, 2], effects[2, 1, 3])
  expect_equal(found, unname(coef(peer)[2:4]), tolerance = 1e-4)
  expect_identical(unname(effects[, , 2] != 0), row(diag(3)) < 3 & col(diag(3)) == 3)
  expect_identical(unique(effects[, , 3][clinic_rates > 0]), effects[2, 1, 3])
})

test_that("a covariate that changes holds from its row to the next", {
  moves <- clinic_visits(200, exact = TRUE)
  moves$dose <- seq_len(nrow(moves)) %% 3
  rates <- phmm_rates(list("ill -> well" = ~dose), exact = TRUE)
  own <- clinic_mle(moves, clinic_model(transition = rates))
  pairs <- which(duplicated(moves$id) & c(NA, moves$y)[seq_len(nrow(moves))] == 2)
  risk <- diff(moves$time)[pairs - 1]
  peer <- stats::glm(
    moves$y[pairs] == "well" ~ moves$dose[pairs - 1] + offset(log(risk)), stats::poisson
  )
  expect_equal(coef(own)$intensity_effect[2, 1, 1], coef(peer)[[2]], tolerance = 1e-4)
})

test_that("moves and ties that the model lacks are refused", {
  refused <- function(rates, ...) {
    expect_refusal(clinic_fit(model = clinic_model(transition = rates)), ...)
  }
  refused(phmm_rates(list("dead -> ill" = ~age)), "move", "dead -> ill", "well -> ill")
  refused(phmm_rates(~age, equal = list(sex = TRUE)), "equal", "sex")
  tie <- list(age = c("well -> ill", "ill -> dead"))
  refused(phmm_rates(list("well -> ill" = ~age), tie), "equal", "ill -> dead")
  expect_refusal(phmm_rates(equal = "age"), "argument", "equal")
  expect_refusal(phmm_rates(breaks = NA), "argument", "breaks")
})

test_that("formulas that are joined keep the user's own functions", {
  decades <- function(age) age / 10
  effects <- function(transition) {
    model <- phmm_model(transition = transition, misclassified = FALSE)
    found <- hushed(phmm_mle(small_visits(200, missing = 0), model = model, starts = 1, seed = 1))
    c(coef(found)$transition_effect)
  }
  expect_equal(
    effects(list("well -> ill" = ~ decades(age), "ill -> well" = ~arm)),
    effects(list("well -> ill" = ~ I(age / 10), "ill -> well" = ~arm))
  )
})
