# Lifetimes and their values, against closed forms, msm and simulation.

clinic <- clinic_fit(model = clinic_model(transition = phmm_rates()), draws = 10)
mortal <- clinic_visits()
mortal$time <- 2 * ceiling(mortal$time)
mortal <- mortal[!duplicated(mortal[c("id", "time")], fromLast = TRUE), ]
stepped <- clinic_fit(mortal, draws = 10)

first_draw <- function(fit, ...) unname(attr(hushed(phmm_estimate(fit, ...)), "draws")[1, ])

living_start <- function(fit) unname(as.matrix(fit)[1, c("initial[1]", "initial[2]")])

worth <- c(well = 1, ill = 0.6, "well -> ill" = -0.2, "ill -> dead" = 3)
move_worths <- rbind(c(0, -0.2, 0), c(0, 0, 3))

test_that("in continuous time they are the closed forms", {
  rates <- generator(matrix_in(as.matrix(clinic)[1, ], "intensity"))
  lifetime <- function(force) c(living_start(clinic) %*% solve(diag(force, 2) - rates[1:2, 1:2]))
  ask <- function(...) first_draw(clinic, ..., horizon = Inf)
  expect_equal(ask("time_in_state"), lifetime(0), tolerance = 1e-10)
  flows <- c(1, 0.6) + rowSums(rates[1:2, ] * move_worths)
  expect_equal(
    ask("time_in_state", values = worth, discount = 0.2), sum(lifetime(log(1.2)) * flows)
  )
  expect_equal(ask("entries"), c(rev(lifetime(0) * c(rates[1, 2], rates[2, 1])), 1))
  expect_equal(ask("entries", states = list(1:2)), 0)
  expect_equal(ask("time_to", states = "dead"), sum(lifetime(0)))
  expect_equal(ask("time_to", states = "ill", from = "well"), -1 / rates[1, 1])
  reached <- first_draw(clinic, "first_passage", times = Inf, states = "ill", from = "well")
  expect_equal(reached, -rates[1, 2] / rates[1, 1])
  truncated <- -1 / rates[1, 1] - 2 / expm1(-2 * rates[1, 1])
  expect_equal(first_draw(clinic, "time_to", horizon = 2, states = "ill", from = "well"), truncated)
  found <- hushed(phmm_estimate(clinic, "time_in_state", horizon = c(4, Inf), states = "well"))
  expect_equal(found$time, c(4, Inf))
  expect_equal(found$beyond, c(0, 1 - found$estimate[1] / found$estimate[2]))
  expect_match(printed(phmm_estimate(clinic, "time_in_state", horizon = 9)), "% lies beyond")
})

test_that("on a grid a step counts from its start, and a move from its end", {
  moves <- matrix_in(as.matrix(stepped)[1, ], "transition")
  steps <- function(factor) c(living_start(stepped) %*% solve(diag(2) - factor * moves[1:2, 1:2]))
  ask <- function(...) first_draw(stepped, ..., horizon = Inf)
  expect_equal(ask("time_in_state"), 2 * steps(1))
  flows <- 2 * c(1, 0.6) + rowSums(moves[1:2, ] * move_worths) / 1.1^2
  expect_equal(ask("time_in_state", values = worth, discount = 0.1), sum(steps(1.1^-2) * flows))
  expect_equal(ask("time_to", states = "dead"), 2 * sum(steps(1)))
  for (horizon in c(6, 42)) {
    expect_equal(
      first_draw(stepped, "time_in_state", horizon = horizon, discount = 0),
      first_draw(stepped, "time_in_state", horizon = horizon)
    )
  }
})

test_that("they agree with msm", {
  skip_if_not_installed("msm")
  rates <- generator(matrix_in(as.matrix(clinic)[1, ], "intensity"))
  visits <- transform(clinic_visits(), y = as.integer(y))
  peer <- msm::msm(y ~ time, id, visits, rates, fixedpars = TRUE)
  ask <- function(what, ...) first_draw(clinic, what, from = "well", ...)
  stays <- msm::totlos.msm(peer, tot = 30, discount = log(1.05))
  expect_equal(ask("time_in_state", horizon = 30, discount = 0.05), unname(stays), tolerance = 1e-4)
  expect_equal(
    ask("entries", horizon = 6), c(unname(msm::envisits.msm(peer, tot = 6))), tolerance = 1e-4
  )
  expect_equal(ask("time_to", states = "dead"), msm::efpt.msm(peer, tostate = 3)[1])
})

test_that("every kind of model gives the times and the shares of its finite course", {
  models <- list(
    clinic_model(transition = phmm_rates(~ arm + (1 | id))),
    clinic_model(transition = phmm_rates(), classes = phmm_classes(2)),
    clinic_model(transition = phmm_rates(), stays = c(ill = "gamma"), phases = 3),
    clinic_model(transition = phmm_rates(~ I(pmin(time, 3)), equal = list(time = TRUE)))
  )
  fits <- c(lapply(models, clinic_fit, visits = clinic_visits(60), draws = 10), list(
    clinic_fit(mortal, clinic_model(transition = phmm_ordinal(~age, order = 2)), draws = 10),
    clinic_fit(mortal, clinic_model(transition = ~ I(pmin(time, 4))), draws = 10)
  ))
  for (fit in fits) {
    ask <- function(...) first_draw(fit, "time_in_state", states = list(1:2), draws = 4, ...)
    expect_equal(ask(horizon = 8, discount = 0), ask(horizon = 8), tolerance = 1e-3)
    expect_equal(
      ask(horizon = Inf, discount = 0.3), ask(horizon = 80, discount = 0.3), tolerance = 1e-3
    )
    deaths <- function(...) first_draw(fit, ..., states = "dead", draws = 4)
    expect_equal(deaths("entries", horizon = 8), deaths(times = 8), tolerance = 1e-3)
  }
})

test_that("a Gompertz lifetime is its integral", {
  visits <- clinic_visits(300)
  visits$y <- factor(visits$y == "dead", c(FALSE, TRUE), c("alive", "dead"))
  fit <- clinic_fit(visits, clinic_model(transition = phmm_rates(~time)), draws = 10)
  effect <- "intensity_effect[1,2,1]"
  for (chain in 1:2) fit[[chain]][, effect] <- 0.1
  rate <- first_draw(fit, "intensity", times = 0)
  expected <- integrate(function(t) exp(-rate * expm1(0.1 * t) / 0.1), 0, Inf)$value
  expect_equal(first_draw(fit, "time_in_state", horizon = Inf), expected, tolerance = 1e-3)
  for (chain in 1:2) fit[[chain]][, effect] <- -0.1
  expect_refusal(phmm_estimate(fit, "time_in_state", horizon = Inf), "endless", "still growing")
})

test_that("values and entries are those of simulated lives", {
  rates <- matrix_in(as.matrix(clinic)[1, ], "intensity")
  lives <- withr::with_seed(1, replicate(4000, {
    path <- simulate_moves(rates, 1, Inf)
    moves <- cbind(head(path$state, -1), path$state[-1])
    kept <- 1.1^-path$time
    value <- sum(c(1, 0.6)[moves[, 1]] * -diff(kept) / log(1.1) + move_worths[moves] * kept[-1])
    c(value, sum(path$state == 2), path$time[match(2, path$state)])
  }))
  ask <- function(...) first_draw(clinic, ..., horizon = Inf, from = "well")
  found <- c(
    ask("time_in_state", values = worth, discount = 0.1), ask("entries", states = "ill"),
    ask("time_to", states = "ill")
  )
  errors <- apply(lives, 1, sd, na.rm = TRUE) / sqrt(rowSums(!is.na(lives)))
  expect_lt(max(abs(found - rowMeans(lives, na.rm = TRUE)) / errors), 3.7)
})

test_that("a life table is a floor under the rates of dying, or is added to them", {
  table <- data.frame(age = c(0, 50), rate = c(0.01, 0.15))
  rates <- generator(matrix_in(as.matrix(clinic)[1, ], "intensity"))
  for (rule in c("at_least", "added")) {
    with_table <- function(rate) {
      own <- rates[1:2, 3]
      generator(replace(rates, 7:8, if (rule == "added") own + rate else pmax(own, rate)))
    }
    young <- exponential(with_table(0.01), 3)[1:2, 1:2]
    expected <- solve(-with_table(0.01)[1:2, 1:2], diag(2) - young) +
      young %*% solve(-with_table(0.15)[1:2, 1:2])
    mortality <- phmm_mortality(table, age = 47, rule = rule, unit = "years")
    found <- first_draw(clinic, "time_in_state", horizon = Inf, mortality = mortality)
    expect_equal(found, c(living_start(clinic) %*% expected))
    expect_equal(sum(first_draw(clinic, times = 9, mortality = mortality)), 1)
  }
  plain <- first_draw(stepped, times = 8, states = list(1:2))
  mortality <- phmm_mortality(table, rule = "added", unit = "years")
  ages <- mortal$age[!duplicated(mortal$id)]
  old <- pmin(pmax(ages + 8 - 50, 0), 8)
  expected <- plain * mean(exp(-0.15 * old - 0.01 * (8 - old)))
  expect_equal(first_draw(stepped, times = 8, states = list(1:2), mortality = mortality), expected)
  expect_caution(
    phmm_estimate(
      clinic, "time_in_state", horizon = Inf, mortality = phmm_mortality(table[1, ], unit = "years")
    ),
    "mortality"
  )
})

test_that("a ratetable gives survival's expected survival", {
  skip_if_not_installed("survival")
  visits <- transform(small_visits(), sex = c("M", "F")[1 + id %% 2], age = age + 25.3)
  people <- transform(visits[!duplicated(visits$id), ], sex = c("male", "female")[1 + id %% 2])
  entry <- people$entry <- as.Date("1990-03-01")
  expected <- survival::survexp(
    ~1, people, rmap = list(age = age * 365.25, sex = sex, year = entry), times = 12 * 365.25,
    ratetable = survival::survexp.us
  )$surv
  mortality <- phmm_mortality(survival::survexp.us, year = entry, unit = "years")
  found <- first_draw(short_fit(visits, "y"), times = 13, states = list(1:2), mortality = mortality)
  expect_equal(found, expected, tolerance = 0.005)
})

test_that("costs and benefits are paired by draw, in arms and in contrasts", {
  fit <- clinic_fit(model = clinic_model(transition = phmm_rates(~arm)))
  asked <- list(
    fit, "time_in_state", horizon = Inf, by = "arm", discount = c(cost = 0.1, qaly = 0),
    values = list(qaly = c(1, 1), cost = worth)
  )
  arms <- phmm_draws(hushed(do.call(phmm_estimate, asked)))
  expect_named(arms, c("draw", "group", "time", "qaly", "cost"))
  alive <- phmm_estimate(fit, "time_in_state", horizon = Inf, by = "arm", states = list(1:2))
  expect_equal(arms$qaly, phmm_draws(alive)$value)
  contrast <- hushed(do.call(phmm_contrast, asked))
  each <- split(arms[c("qaly", "cost")], arms$group)
  expect_equal(
    phmm_draws(contrast)[c("qaly", "cost")], each$drug - each$placebo, ignore_attr = TRUE
  )
  within <- hushed(do.call(phmm_contrast, replace(asked, "horizon", 4)))
  expect_equal(contrast$beyond, 1 - within$estimate / contrast$estimate)
  assumed <- function(...) hushed(phmm_estimate(fit, "time_in_state", assume = phmm_assume(), ...))
  expect_equal(assumed(values = c(0, 2))$estimate, 2 * assumed(states = "ill")$estimate)
  expect_refusal(assumed(horizon = Inf), "assume", "finite")
})

test_that("what has no end or no meaning is refused", {
  ask <- function(..., fit = clinic) phmm_estimate(fit, "time_in_state", ...)
  expect_refusal(ask(horizon = Inf, states = "dead"), "endless", "discount")
  expect_refusal(ask(horizon = Inf, fit = short_fit()), "endless")
  expect_refusal(phmm_estimate(short_fit(), "entries", horizon = Inf), "endless")
  stayers <- clinic_fit(
    model = clinic_model(transition = phmm_rates(), classes = phmm_classes(2, stayers = TRUE))
  )
  expect_refusal(ask(horizon = Inf, fit = stayers), "endless")
  expect_gt(min(ask(horizon = Inf, fit = stayers, class = 1)$estimate), 0)
  expect_refusal(ask(values = c(well = 1)), "values", "ill")
  expect_refusal(ask(values = c("dead -> well" = 1)), "move")
  expect_refusal(ask(discount = 3.5), "argument", "0.035")
  table <- data.frame(age = 0:100, qx = 0.1)
  expect_refusal(ask(mortality = phmm_mortality(table)), "mortality", "unit")
  expect_refusal(
    ask(mortality = phmm_mortality(table, age = ~ age * 365, unit = "days")), "mortality", "years"
  )
  expect_refusal(phmm_mortality(rbind(table, table)), "mortality", "one row")
  banded <- data.frame(age = c("80", "85+"), qx = c(0.05, NA), sex = c("male", "Male"))
  expect_refusal(phmm_mortality(banded), "mortality", "Row 2", "85+")
  banded$age <- c(80, 85)
  expect_refusal(phmm_mortality(banded), "mortality", "qx", "Row 2")
  expect_refusal(phmm_mortality(transform(banded, qx = 0.1)), "mortality", "Male")
  weekly <- short_fit(transform(small_visits(), week = time), "y", time = "week")
  expect_caution(ask(fit = weekly, discount = 0.035), "discount", "0.0006595")
})

test_that("nobody dies in a state that ends follow-up, whatever its name", {
  visits <- clinic_visits()
  levels(visits$y) <- c("well", "ill", "heart", "other")
  visits$y[visits$y == "heart" & visits$id %% 2 == 0] <- "other"
  model <- phmm_model(transition = phmm_rates(), death = c("heart", "other"), misclassified = FALSE)
  fit <- clinic_fit(visits, model, draws = 10)
  table <- data.frame(age = 0, rate = 1)
  ask <- function(...) {
    first_draw(
      fit, "entries", horizon = Inf, states = 3:4,
      mortality = phmm_mortality(table, ..., unit = "years")
    )
  }
  expect_equal(sum(ask(state = "other")), 1)
  expect_refusal(ask(), "mortality", "state")
})

test_that("groups of other ages are warned of, and a far horizon goes with a lifetime", {
  visits <- transform(clinic_visits(), old = age > 48)
  mortality <- phmm_mortality(data.frame(age = 0, rate = 0.2), unit = "years")
  fit <- clinic_fit(visits, clinic_model(transition = phmm_rates()), by = "old", draws = 10)
  expect_caution(phmm_estimate(fit, times = 9, mortality = mortality), "mortality", "mean age")
  fit <- clinic_fit(
    visits, clinic_model(transition = phmm_rates(~time, equal = list(time = TRUE))), draws = 10
  )
  for (chain in 1:2) fit[[chain]][, grep("effect", coda::varnames(fit))] <- 0.1
  found <- first_draw(fit, "time_in_state", horizon = c(300, Inf), values = c(1, 1))
  expect_equal(found[1], found[2])
})
