# No default answer may depend on how the same data are written down.

invariance_trial <- function(seed) {
  trial <- mortal_trial(50, 0:5, seed = seed)
  trial$arm <- factor(c("drug", "placebo", "placebo")[1 + trial$id %% 3])
  trial$site <- factor(letters[1 + trial$id %% 4 %% 3])
  withr::with_seed(seed, {
    trial$age <- round(stats::rnorm(50, 60, 10))[trial$id]
    trial$score <- c(10, 16, NA)[trial$y] + stats::rnorm(nrow(trial), 0, 3)
  })
  trial
}

reversed <- function(x) factor(x, rev(levels(x)))

# Each takes the arguments of a fit, and gives them written another way.
rewritings <- list(
  levels = function(x) within(x, data[c("y", "site")] <- lapply(data[c("y", "site")], reversed)),
  arms = function(x) within(x, data$arm <- reversed(data$arm)),
  states = function(x) within(x, states <- states[c(3, 2, 1)]),
  outcomes = function(x) within(x, outcome <- rev(outcome)),
  rows = function(x) within(x, data <- data[withr::with_seed(1, sample(nrow(data))), ]),
  `the unit of time` = function(x) within(x, data$time <- 3 + 28 * data$time),
  `the unit of the outcome` = function(x) within(x, data$score <- 1e4 - 250 * data$score),
  `the unit of a covariate` = function(x) within(x, data$age <- 365 * (2020 - data$age)),
  `the seed` = function(x) within(x, seed <- seed + 1)
)

invariant_answer <- function(arguments) {
  fit <- hushed(do.call(phmm_fit, c(arguments, id = "id", time = "time", threads = 1)))
  phmm_contrast(fit, times = max(arguments$data$time), states = c("ill", "dead"), by = "arm")
}

families <- c(y = "categorical", score = "gaussian")
designs <- list(
  groups = list(by = "arm", model = phmm_model(families)),
  covariates = list(model = phmm_model(families, initial = ~site, transition = ~ arm * age))
)

for (name in names(designs)) {
  test_that(paste("the answer does not depend on how the data are written:", name), {
    arguments <- c(designs[[name]], list(
      data = invariance_trial(match(name, names(designs))), outcome = c("y", "score"),
      states = c("well", "ill", "dead"), seed = 1
    ))
    expected <- invariant_answer(arguments)
    for (rewrite in rewritings) expect_same_answer(expected, invariant_answer(rewrite(arguments)))
  })
}

# On a finer grid a subject can move twice between visits, so the models are alike and not equal.
test_that("the answer hardly depends on the step", {
  trial <- recovery_trial(25)
  answers <- lapply(c(1, 1 / 7, 1 / 365), function(step) {
    phmm_contrast(hushed(default_fit(trial, by = "arm", step = step)), times = 6, states = "ill")
  })
  for (answer in answers[-1]) expect_same_answer(answers[[1]], answer)
})
