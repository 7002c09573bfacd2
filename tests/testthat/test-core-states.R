# A model of three states is reported as two, of which the second has the last two as its phases.
phased_fits <- function() {
  visits <- small_visits(40)
  visits$seen <- NA
  whole <- short_fit(visits, states = 3, model = phmm_model(known = "seen"), draws = 10)
  info <- fit_info(whole)
  info$spec[c("states", "latent", "death", "terminal")] <- list(
    c("first", "later"), c(1L, 2L, 2L), logical(2), logical(2)
  )
  info$spec$ratings[[1]] <- info$spec$ratings[[1]][1:2, ]
  validate_spec(info$spec)
  list(whole = whole, phased = structure(whole, phmm = info), visits = visits)
}

test_that("latent states are folded back into those that are reported", {
  fits <- phased_fits()
  sets <- list(first = 1, later = 2:3)
  for (what in c("occupancy", "time_in_state", "first_passage", "stationary")) {
    pooled <- hushed(phmm_estimate(fits$whole, what, states = sets))
    expect_equal(phmm_estimate(fits$phased, what)$estimate, pooled$estimate, label = what)
  }
  entered <- hushed(phmm_estimate(fits$whole, states = sets, from = 2))
  expect_equal(phmm_estimate(fits$phased, from = "later")$estimate, entered$estimate)
  chances <- matrix(predict(fits$whole)$probability, 3)
  expect_equal(predict(fits$phased)$probability, c(rowsum(chances, c(1, 2, 2))))
  drawn <- function(fit) as.integer(phmm_paths(fit, draws = 3, seed = 1)$state)
  expect_identical(drawn(fits$phased), pmin(drawn(fits$whole), 2L))
})

test_that("a known state is any of its latent states", {
  fits <- phased_fits()
  likelihood <- function(fit, state) {
    visits <- fits$visits
    visits$seen <- ifelse(visits$time == 2, state, NA)
    exp(hushed(phmm_log_lik(fit, visits)))
  }
  expect_equal(
    likelihood(fits$phased, "later"), likelihood(fits$whole, "2") + likelihood(fits$whole, "3")
  )
})

test_that("a task that cannot be folded yet stops, and gives no latent answer", {
  expect_error(phmm_estimate(phased_fits()$phased, "sojourn"), "folded_tasks")
})
