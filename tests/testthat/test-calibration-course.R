# Simulation-based calibration of the models of a disease's course. The truth is a draw given some
# first subjects, and it makes as many again. Given them all, its rank is then uniform.

# `more(fit, visits, seed)` simulates from a fit whose draws are all the same.
expect_calibrated <- function(visits, model, more = simulated_again) {
  skip_on_cran()
  count <- calibration_replicates / 2
  fitted <- function(visits, ...) short_fit(visits, "y", model = model, chains = 1, ...)
  first <- fitted(visits, draws = count, thin = 20)
  one <- function(seed) {
    truth <- first[[1]][seed, ]
    fixed <- first
    fixed[[1]][] <- rep(truth, each = count)
    again <- more(fixed, visits, seed)
    again$id <- again$id + max(visits$id)
    fit <- fitted(rbind(visits, again), thin = 4, seed = seed)
    fit[[1]][1, ] <- truth
    draw_ranks(fit)
  }
  ranks <- withr::with_seed(1, do.call(rbind, lapply(seq_len(count), one)))
  expect_gt(calibration_p(ranks), false_alarm)
}

simulated_again <- function(fit, visits, seed) {
  drawn <- hushed(simulate(fit, seed = seed, threads = 1))
  replace(visits, "y", drawn$y[match(paste(visits$id, visits$time), paste(drawn$id, drawn$time))])
}

test_that("a spline and second-order moves are calibrated", {
  scale <- phmm_ordinal(~ s(age, k = 4), order = 2)
  expect_calibrated(disease_visits(6, 8), phmm_model(transition = scale, misclassified = FALSE))
})

test_that("stays with a memory are calibrated", {
  model <- phmm_model(stays = c(ill = "gamma"), phases = 3, fresh = FALSE, misclassified = FALSE)
  expect_calibrated(disease_visits(3, 8), model)
})

test_that("tied rates that follow the time are calibrated", {
  rates <- phmm_rates(~time, equal = list("(baseline)" = TRUE))
  expect_calibrated(disease_visits(2, 6), phmm_model(transition = rates, misclassified = FALSE))
})

prompted_again <- function(fit, visits, seed) {
  draw <- c(fit[[1]][1, ], "entry_prompt[1]" = 0, "entry_prompt[2]" = 0)
  prompts <- draw[c("prompt[1]", "prompt[2]")]
  on_entry <- draw[c("entry_prompt[1]", "entry_prompt[2]")]
  do.call(rbind, lapply(split(visits, visits$id), function(own) {
    end <- max(own$time[!own$unplanned])
    first <- 1 + (stats::runif(1) > draw[["initial[1]"]])
    path <- simulate_moves(matrix_in(draw, "intensity")[1:2, 1:2], first, end)
    state <- function(times) path$state[findInterval(times, path$time)]
    extra <- stats::runif(stats::rpois(1, max(prompts) * end), 0, end)
    extra <- extra[stats::runif(length(extra)) < prompts[state(extra)] / max(prompts)]
    if (any(on_entry > 0)) {
      is_seen <- stats::runif(length(path$time)) < on_entry[path$state]
      extra <- c(extra, path$time[is_seen & path$time > 0])
    }
    time <- sort(c(own$time[!own$unplanned], extra))
    rows <- own[rep(1, length(time)), ]
    y <- levels(own$y)[state(time)]
    replace(rows, c("time", "y", "unplanned"), list(time, y, time %in% extra))
  }))
}

for (on_entry in c(FALSE, TRUE)) {
  test_that(paste("unplanned visits are calibrated, with on_entry", on_entry), {
    model <- phmm_model(misclassified = FALSE, prompted = "unplanned", on_entry = on_entry)
    expect_calibrated(disease_visits(7 + on_entry, 8), model, prompted_again)
  })
}
