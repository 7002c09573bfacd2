aged_visits <- function() within(small_visits(120), age <- age + id / 1000)

model_of <- function(visits, formula, ...) {
  model <- phmm_model(transition = phmm_ordinal(formula), misclassified = FALSE)
  phmm_fit(visits, "y", "id", "time", ..., model = model, chains = 1, draws = 50, seed = 1)
}

test_that("stray text, an unknown encoding and a far code are refused in every kind of column", {
  visits <- transform(aged_visits(), size = 1 + id %% 3)
  spoilt <- function(name, value) {
    visits[[name]][visits$id == 2] <- value
    visits
  }
  for (text in c("#DIV/0!", "forty")) {
    expect_refusal(model_of(spoilt("age", text), ~age), "covariate", text, "age", "rows 7")
    expect_refusal(model_of(spoilt("size", text), ~1, weights = "size"), "weights", text)
  }
  for (formula in c(~arm, ~ (1 | arm))) {
    expect_refusal(model_of(spoilt("arm", "r\xe9duite"), formula), "misread", "ncoding")
  }
  for (code in c(999, -999, 9999)) {
    expect_refusal(model_of(spoilt("age", code), ~age), "missing_code", as.character(code), "age")
  }
  expect_s3_class(hushed(model_of(spoilt("age", 999), ~age, na = list(age = NA))), "phmm_fit")
  late <- within(visits, time[12] <- 9999)
  expect_refusal(model_of(late, ~1), "missing_code", "9999", "row 12")
  fit <- hushed(model_of(visits, ~age))
  expect_refusal(phmm_estimate(fit, newdata = data.frame(age = 999)), "missing_code", "999")
  expect_refusal(predict(fit, spoilt("age", 999)), "missing_code", "999")
  expect_refusal(predict(fit, spoilt("age", "fifty")), "covariate", "fifty")
  expect_refusal(phmm_estimate(fit, newdata = data.frame(age = .Date(1))), "covariate", "dates")
  sampled <- within(spoilt("size", 999), size[id == 1] <- 0.5)
  expect_refusal(phmm_trial(sampled, "y", arm = "arm", weights = "size"), "missing_code", "999")
  events <- phmm_assume("worst", events = data.frame(id = 1:2, time = c(2, 9999)))
  expect_refusal(phmm_estimate(fit, assume = events), "missing_code", "9999")
})

test_that("a rare value that may be a code gives a warning, and a common one none", {
  visits <- transform(aged_visits(), dose = id %% 3, site = letters[1 + id %% 4])
  rare <- visits$id == 2
  doubts <- function(name, value, formula, class = "missing_code", ...) {
    visits[[name]][rare] <- value
    expect_caution(model_of(visits, formula, ...), class, name, as.character(value))
  }
  doubts("age", 99, ~age)
  doubts("dose", 9, ~dose)
  doubts("dose", "unsure", ~dose)
  doubts("dose", 999, ~1, weights = "dose")
  doubts("site", "#REF!", ~ (1 | site))
  doubts("site", "a.", ~site, "level")
  fit <- hushed(model_of(within(visits, dose[dose == 2] <- 9), ~dose))
  expect_length(fit_info(fit)$cautions, 0)
})

test_that("labels name the arms, whether they are groups or a covariate", {
  skip_if_not_installed("haven")
  visits <- aged_visits()
  plain <- hushed(phmm_contrast(model_of(visits, ~arm), times = 6, states = "ill"))
  visits$arm <- haven::labelled(1 + (visits$arm == "placebo"), c(drug = 1, placebo = 2))
  fit <- hushed(model_of(visits, ~arm))
  found <- hushed(phmm_contrast(fit, times = 6, states = "ill"))
  expect_identical(as.character(found$reference), "placebo")
  expect_same_answer(found, plain)
  in_arm <- function(arm) hushed(phmm_estimate(fit, newdata = data.frame(arm)))$estimate
  expect_equal(in_arm("drug"), in_arm(1))
})

test_that("a factor's own contrasts are not dropped in silence", {
  visits <- transform(aged_visits(), grade = factor(id %% 3))
  contrasts(visits$grade) <- stats::contr.sum(3)
  expect_match(fit_info(hushed(model_of(visits, ~grade)))$notes, "contrasts set on", all = FALSE)
})

weekly_scores <- function() {
  withr::local_seed(1)
  weeks <- c(2, 4, 8, 12)
  visits <- expand.grid(AVISITN = weeks, id = 1:120)
  visits$AVISIT <- factor(paste("Week", visits$AVISITN), paste("Week", weeks))
  visits$arm <- factor(visits$id %% 2, 0:1, c("placebo", "drug"))
  visits$y <- c(0, -4, -4, 2)[visits$AVISIT] * (visits$arm == "drug") + rnorm(nrow(visits))
  visits[visits$AVISITN <= 4 | visits$id > 60, ]
}

test_that("a factor of the visits has the effects of lm(), also after dropout", {
  visits <- weekly_scores()
  right <- coef(lm(y ~ arm, visits, subset = AVISITN == 12))[[2]]
  model <- phmm_model("gaussian", emission = ~ arm * AVISIT)
  for (time in c("AVISIT", "AVISITN")) {
    fit <- short_fit(visits, "y", "id", time, states = 1, model = model, draws = 500)
    for (assume in list(NULL, phmm_assume())) {
      found <- hushed(phmm_contrast(fit, "mean", by = "arm", times = 12, assume = assume))
      expect_lt(abs(found$estimate - right), 0.1)
    }
    sets <- phmm_impute(fit, 20, times = 12, seed = 1)
    filled <- subset(sets, .imp > 0 & AVISITN == 12 & id <= 60)
    expect_identical(unique(as.character(filled$AVISIT)), "Week 12")
    expect_lt(abs(diff(tapply(filled$y, filled$arm, mean)) - right), 0.3)
  }
})

test_that("a covariate that nearly follows the time is not held still in silence", {
  visits <- transform(weekly_scores(), late = AVISITN > 4, calendar = AVISITN + id)
  fit <- function(formula, time = "AVISITN", ...) {
    model <- phmm_model("gaussian", emission = formula)
    phmm_mle(visits, "y", "id", time, 1, ..., model = model, starts = 1, seed = 1)
  }
  expect_silent(suppressMessages(fit(~late)))
  expect_caution(fit(~AVISIT, "calendar", origin = "subject"), "frozen", "AVISIT")
  visits$on <- visits$late & visits$arm == "drug"
  expect_caution(fit(~ arm + on), "frozen", "within \"arm\"")
  visits$rescued <- visits$late & visits$id %% 40 == 0
  expect_silent(suppressMessages(fit(~ arm + rescued)))
  visits$late[nrow(visits)] <- FALSE
  expect_caution(fit(~late), "frozen", paste("row", nrow(visits)))
})

test_that("results say where their time starts, and when it is beyond the follow-up", {
  fit <- short_fit()
  expect_match(printed(hushed(phmm_estimate(fit, times = 6))), "Time starts at time 1\\. [^F]")
  expect_match(printed(hushed(phmm_estimate(fit, times = 9))), "ends at time 6.*extrapolated")
  expect_message(predict(fit, times = 9), "extrapolated")
  expect_silent(predict(fit, times = 6))
  aged <- short_fit(transform(small_visits(), time = time + age), origin = "subject")
  expect_caution(phmm_estimate(aged, times = 50), "time", "first row")
})

test_that("thin data get a fit, or their cause", {
  visits <- transform(aged_visits(), site = letters[1 + id %% 3], dose = id %% 3)
  lone <- rbind(visits, transform(visits[1, ], id = 999, site = "z", y = "ill"))
  fit <- hushed(model_of(lone, ~ arm + site))
  expect_true(all(is.finite(hushed(phmm_contrast(fit, times = 6, by = "arm"))$estimate)))
  expect_refusal(phmm_estimate(fit, by = "site"), "uninformed", "\"z\"")
  fit <- hushed(model_of(visits, ~ factor(dose)))
  expect_identical(nrow(hushed(phmm_estimate(fit, times = 6, states = 2, by = "dose"))), 3L)
  unseen <- within(visits, y[arm == "drug" & time > 1] <- NA)
  expect_caution(model_of(unseen, ~1, by = "arm"), "uninformed", "\"drug\"")
  fit <- hushed(model_of(transform(visits, size = 0.5 * (arm != "drug")), ~arm, weights = "size"))
  expect_caution(phmm_contrast(fit, times = 6), "uninformed", "\"drug\"")
  visits$size <- as.integer(visits$arm != "drug")
  expect_caution(model_of(visits, ~arm, weights = "size"), "weights", "\"drug\" in \"arm\"")
  expect_refusal(phmm_trial(visits, "y", arm = "arm", weights = "size"), "weights", "\"drug\"")
  early <- subset(visits, arm != "drug" | time < 6)
  expect_refusal(phmm_trial(early, "y", arm = "arm"), "trial", "at time 6", "\"drug\"")
})

test_that("an estimate that does not exist has no probability, and says why", {
  visits <- mortal_trial(60, 5)
  fit <- short_fit(transform(visits, arm = id %% 2), by = "arm")
  found <- hushed(phmm_contrast(fit, times = 1, states = "dead", type = "ratio", better = "lower"))
  expect_true(all(is.na(found[c("estimate", "prob_higher", "prob_favours")])))
  expect_match(printed(found), "two zeros")
})
