# A third of the subjects have no rows before time 2. Some of those had died by then.
late_trial <- function() {
  trial <- mortal_trial(300, 0:6)
  trial[trial$id %% 3 != 0 | trial$time >= 2 | trial$y == "dead", ]
}

test_that("late entry is the user's to say, and changes the likelihood by the chance of entering", {
  trial <- late_trial()
  fit <- function(...) short_fit(trial, "y", "id", "time", model = phmm_model(death = "dead", ...))
  fits <- list(found = fit(), yes = fit(late_entry = TRUE), no = fit(late_entry = FALSE))
  expect_same_draws(fits$found, fits$no)
  expect_match(printed(fits$found), "Inferred:.*no late entry \\(`late_entry`\\)")
  expect_no_match(printed(fits$yes), "`late_entry`")
  values <- coef(fits$no)
  log_liks <- lapply(fits[c("yes", "no")], function(x) phmm_log_lik(x, parameters = values)[1, ])
  first <- trial[!duplicated(trial$id), ]
  alive <- sum((values$initial %*% values$transition %*% values$transition)[1:2])
  entered <- first$time == 2 & first$y != "dead"
  expect_equal(unname(log_liks$no - log_liks$yes)[entered], rep(log(alive), sum(entered)))
  expect_equal(log_liks$no[first$time == 0], log_liks$yes[first$time == 0])

  survivors <- trial[trial$id %in% first$id[first$y != "dead"], ]
  spec <- function(...) {
    fit_info(short_fit(survivors, "y", "id", "time", model = phmm_model(...)))$spec
  }
  expect_true(spec(death = "dead")$late_entry)
  expect_false(spec(death = "dead", late_entry = FALSE)$late_entry)
})

test_that("late entry is refused where it could do nothing", {
  expect_refusal(phmm_model(late_entry = "yes"), "argument", "late_entry")
  expect_refusal(short_fit(model = phmm_model(late_entry = TRUE)), "model", "no death")
})

test_that("`levels` gives the order that a factor would", {
  visits <- graded_visits()
  words <- c("low", "mid", "high")
  visits$y <- words[visits$y]
  fit <- function(data, ...) {
    short_fit(data, "y", "id", "time", model = phmm_model(transition = phmm_ordinal()), ...)
  }
  given <- fit(visits, levels = words)
  expect_same_draws(given, fit(transform(visits, y = ordered(y, words))))
  expect_same_draws(given, hushed(update(fit(visits), levels = list(y = words))))
  expect_match(printed(fit(visits)), "levels in sorted order (`levels`)", fixed = TRUE)
  expect_no_match(printed(given), "`levels`")
  completed <- phmm_impute(given, 1, seed = 1)
  original <- completed[completed$.imp == 0 & !is.na(completed$y), c("id", "time", "y")]
  expect_identical(nrow(merge(original, visits)), nrow(original))
  expect_refusal(fit(visits, levels = words[1:2]), "levels", "high")
  expect_refusal(fit(visits, levels = c(words, "low")), "levels", "once")
  expect_refusal(fit(visits, levels = list(z = words)), "argument", "z")
  expect_refusal(
    phmm_data(visits, "age", "id", "time", family = "gaussian", levels = 1:2), "argument"
  )
})

test_that("a specification or a part with a wrong field is not valid", {
  spec <- fit_info(short_fit())$spec
  expect_identical(validate_spec(spec), spec)
  expect_error(validate_spec(c(spec, other = 1)), "spec_fields")
  expect_error(validate_spec(replace(spec, "latent", list(1L))), "latent")
  spec$parts$initial$nodes <- 7
  expect_error(validate_spec(spec), "is_valid")
  expect_error(new_part("rating", "emission", rows = "a", columns = "b", start = diag(2)), "shaped")
})
