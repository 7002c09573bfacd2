test_that("the worst state is the last, unless the names say otherwise", {
  worst <- function(...) {
    states <- c(...)
    spec <- list(states = states, terminal = states == "dead")
    paste0(states[worst_state(spec)], if (order_of_severity(spec)$doubtful) "?")
  }
  expect_identical(worst("ill", "well"), "ill")
  expect_identical(worst("dead", "ill", "well"), "ill")
  expect_identical(worst("mild", "moderate", "normal", "severe"), "severe")
  expect_identical(worst("Non-responder", "Responder"), "Non-responder")
  expect_identical(worst("ventilated", "ward", "well"), "ward?")
  expect_identical(worst("ward", "home", "well"), "ward")
  expect_identical(worst("low", "mid", "high", "dead"), "high")
  expect_identical(worst("none or mild", "moderate or severe"), "moderate or severe")
  expect_identical(worst("1", "2", "3"), "3")
  expect_identical(worst("no", "yes"), "yes?")
})

test_that("text outcomes never make \"well\" the worse state", {
  trial <- transform(null_trial(100, matrix(0.1, 2, 2))[-4], y = as.character(y))
  for (states in list(NULL, 2)) {
    fit <- short_fit(trial, states = states, by = "arm")
    ill <- if (is.null(states)) "ill" else "1"
    expect_identical(hushed(phmm_sensitivity(fit, multiples = 2, threads = 1))$worse, ill)
    ask <- function(...) phmm_estimate(fit, times = 8, states = ill, assume = phmm_assume(...))
    expect_true(
      all(ask("worst")$estimate > ask()$estimate, ask(delta = 1)$estimate > ask()$estimate)
    )
  }
  fit <- short_fit(transform(trial, y = ifelse(y == "ill", "no", "yes")), by = "arm")
  found <- expect_caution(phmm_contrast(fit, assume = phmm_assume("worst")), "order", "\"yes\"")
  expect_match(printed(found), "alphabetical")
})

test_that("`better` and `worse` turn the scale alike for \"worst\", wins, tips and the report", {
  visits <- transform(small_visits(120), y = as.integer(y == "well"))
  visits <- visits[visits$time <= 3 | visits$id %% 4 != 0, ]
  model <- phmm_model(transition = phmm_ordinal(~arm), misclassified = FALSE)
  fit <- short_fit(visits, model = model)
  ask <- function(...) hushed(phmm_contrast(fit, ..., times = 6))
  right <- ask(states = "1", assume = phmm_assume("worst", worse = "0"))$estimate
  worst <- phmm_assume("worst")
  expect_equal(ask(states = "1", better = "higher", assume = worst)$estimate, right)
  expect_equal(-ask(states = "0", better = "lower", assume = worst)$estimate, right)
  expect_equal(ask("mean", better = "higher", assume = worst)$estimate, right)
  expect_equal(ask("win", better = "higher", assume = worst)$estimate, (1 + right) / 2)
  expect_equal(ask("win", assume = phmm_assume("worst", worse = "0"))$estimate, (1 + right) / 2)
  expect_caution(phmm_contrast(fit, assume = worst), "order", "\"1\"")
  expect_refusal(
    ask("mean", better = "lower", assume = phmm_assume("worst", worse = "0")), "order", "disagree"
  )
  moved <- hushed(phmm_sensitivity(fit, "mean", better = "higher", multiples = 2, threads = 1))
  expect_identical(moved$worse, "0")
  findings <- hushed(phmm_findings(fit, states = "1", better = "higher"))
  expect_match(printed(findings$scale), "states are \"1\" and \"0\"")
  expect_identical(findings$tipping$worse, "0")
  other <- hushed(phmm_tipping(fit, delta = 1))
  expect_refusal(phmm_findings(fit, states = "1", better = "higher", tipping = other), "order")
})

test_that("a direction that contradicts the names is followed, with a warning", {
  fit <- short_fit(by = "arm")
  expect_caution(phmm_contrast(fit, states = "ill", better = "higher"), "order", "\"ill\" the best")
  expect_length(ask_question(
    fit_info(fit), read_contrast_arguments(list(states = "ill", better = "lower"), NULL), TRUE, NULL
  )$cautions, 0)
})

test_that("deaths tie unless they are ranked, and a declared order is not questioned", {
  levels <- c("home", "hospital", "vent", "cardiac death", "other death")
  moves <- rbind(matrix(c(0.5, 0.2, 0.1, 0.1, 0.1), 3, 5, byrow = TRUE), diag(5)[4:5, ])
  visits <- phmm_simulate(120, 0:3, c(1, 1, 1, 0, 0) / 3, moves, diag(5), seed = 1)
  visits <- transform(visits[1:3], y = ordered(levels[y], levels), arm = id %% 2)
  model <- phmm_model(misclassified = FALSE, death = levels[4:5])
  fit <- short_fit(visits, by = "arm", model = model)
  shares <- as.matrix(as.mcmc.list(hushed(phmm_estimate(fit, times = 3))))
  win <- function(ranks) {
    wins <- outer(ranks, ranks, `<`) + outer(ranks, ranks, `==`) / 2
    mean(rowSums(shares[, 6:10] %*% wins * shares[, 1:5]))
  }
  found <- expect_silent(phmm_contrast(fit, "win", times = 3, guard = FALSE))
  expect_equal(found$estimate, win(c(1:4, 4)))
  ranked <- phmm_contrast(fit, "win", times = 3, better = levels[c(1:3, 5, 4)], guard = FALSE)
  expect_equal(ranked$estimate, win(c(1:3, 5, 4)))
  ranking <- levels[c(1, 3, 2, 4, 5)]
  worst <- function(...) {
    assume <- phmm_assume("worst", ...)
    hushed(phmm_contrast(fit, "win", times = 3, better = ranking, assume = assume))
  }
  expect_match(printed(worst()), "are in state \"hospital\"")
  expect_refusal(worst(worse = "vent"), "order", "\"hospital\" the worst")
  expect_refusal(phmm_contrast(fit, "win", better = levels[1:3]), "argument", "all of")
})
