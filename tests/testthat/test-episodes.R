episodes <- function(...) suppressMessages(phmm_episodes(...))

exact_rates <- function(visits, ..., formula = ~1, exact = TRUE) {
  model <- phmm_model(transition = phmm_rates(formula, exact = exact), death = "dead")
  suppressMessages(phmm_mle(visits, "state", "id", "time", ..., model = model, seed = 1))
}

# Simulated illness and death, in whole days, with some on the same day.
illness_times <- function(n = 200) {
  withr::local_seed(1)
  onset <- ceiling(rexp(n, 0.02))
  direct <- ceiling(rexp(n, 0.005))
  ill <- onset < pmin(direct, 100)
  death <- ifelse(ill, onset + rbinom(n, 1, 0.8) * ceiling(rexp(n, 0.03)), direct)
  end <- pmin(death, 100)
  data.frame(id = 1:n, onset = ifelse(ill, onset, end), ill, end, died = death <= 100)
}

illness_stays <- function(wide) {
  last <- function(state) ifelse(wide$died, "dead", state)
  first <- ifelse(wide$ill, "ill", last("well"))
  stays <- data.frame(
    id = wide$id, start = c(0 * wide$id, wide$onset), stop = c(wide$onset, wide$end),
    from = rep(c("well", "ill"), each = nrow(wide)), to = c(first, last("ill"))
  )
  stays[stays$from == "well" | wide$ill, ]
}

test_that("every layout of a history gives events over time at risk", {
  wide <- illness_times()
  stays <- illness_stays(wide)
  moves <- merge(stays, data.frame(next_state = c("ill", "dead")))
  moves <- transform(moves[moves$from != moves$next_state, ], status = to == next_state)
  kinds <- with(wide, data.frame(
    id, time = c(end, onset), status = c(died, ill),
    kind = factor(rep(c("dead", "ill"), each = nrow(wide)), c("ill", "dead"))
  ))
  layouts <- list(
    episodes(stays, "id", "start", "stop", "from", "to"),
    episodes(within(stays, to[to == from] <- "censored"), "id", "start", "stop", "well", "to"),
    episodes(moves, "id", "start", "stop", "from", "next_state", "status"),
    episodes(wide, "id", 0, c("onset", "end"), "well", c(ill = "ill", dead = "died")),
    episodes(kinds, "id", stop = "time", from = "well", to = "kind", status = "status")
  )
  expect_gt(with(wide, sum(ill & onset == end)), 10)
  right <- with(wide, c(
    c(sum(ill), sum(!ill & died)) / sum(onset), sum(ill & died) / sum(end - onset)
  ))
  for (visits in layouts) {
    rates <- coef(expect_silent(exact_rates(visits)))$intensity
    found <- rates[cbind(c("well", "well", "ill"), c("ill", "dead", "dead"))]
    expect_equal(found, right, tolerance = 1e-5)
  }
})

test_that("a death at the time of another move comes last, unless `ties` is given", {
  visits <- episodes(illness_stays(illness_times()), "id", "start", "stop", "from", "to")
  right <- exact_rates(visits)
  expect_equal(logLik(exact_rates(visits[rev(seq_len(nrow(visits))), ])), logLik(right))
  numbered <- transform(visits[rev(seq_len(nrow(visits))), ], state = as.integer(state))
  for (table in list(visits[rev(seq_len(nrow(visits))), ], numbered)) {
    model <- phmm_model(transition = phmm_rates(exact = TRUE))
    found <- hushed(phmm_mle(table, "state", "id", "time", model = model, seed = 1))
    expect_equal(c(logLik(found)), c(logLik(right)), tolerance = 1e-6)
  }
  expect_caution(exact_rates(visits, ties = "last"), "ties", "several moves")
})

test_that("covariates hold from the start of their stay, and gaps are marked", {
  withr::local_seed(2)
  stays <- data.frame(id = rep(1:150, each = 2), start = c(0, 2), dose = rbinom(300, 1, 0.5))
  wait <- rexp(300, 0.3 + 0.4 * stays$dose)
  length <- ifelse(stays$id %% 2 == 0, 2, 1)
  stays[c("stop", "died")] <- list(stays$start + pmin(wait, length), wait < length)
  stays <- stays[stays$start == 0 | !rep(stays$died[stays$start == 0], each = 2), ]
  visits <- episodes(stays, "id", "start", "stop", "alive", c(dead = "died"))
  expect_caution(exact_rates(visits, formula = ~dose), "exact", "watched")
  found <- coef(exact_rates(visits[!visits$id %% 2, ], formula = ~dose))
  even <- with(stays[!stays$id %% 2, ], tapply(died, dose, sum) / tapply(stop - start, dose, sum))
  expect_equal(max(found$intensity_effect), log(even[[2]] / even[[1]]), tolerance = 1e-4)
  gaps <- visits[!visits$watched, ]
  expect_setequal(gaps$id, with(stays, id[start == 2 & id %% 2 == 1]))
  expect_identical(unique(gaps$time), 2)
})

test_that("a table of stays is not read as visits", {
  stays <- illness_stays(illness_times())
  stays <- stays[stays$stop > stays$start, ]
  for (columns in list(c("to", "stop"), c("from", "start"))) {
    visits <- stays
    names(visits)[match(columns, names(visits))] <- c("state", "time")
    expect_error(exact_rates(visits), "phmm_episodes", class = "phmm_error_episodes")
  }
})

test_that("histories that cannot be are refused by their rows", {
  stays <- data.frame(id = 1, start = c(0, 2), stop = c(2, 5), from = c("a", "b"), to = c("b", "c"))
  reshape <- function(stays, ...) episodes(stays, "id", "start", "stop", "from", "to", ...)
  expect_identical(as.character(reshape(stays)$state), c("a", "b", "c"))
  refuses <- function(code, text, class = "episodes") {
    expect_error(code, text, class = paste0("phmm_error_", class))
  }
  refuses(reshape(within(stays, start[2] <- 1)), "row 2 starts before")
  refuses(reshape(within(stays, stop[2] <- 1)), "row 2 ends before")
  refuses(reshape(within(stays, from[2] <- "a")), "row 2 starts in another")
  refuses(reshape(within(stays, stop[2] <- NA)), "row 2", "stop")
  refuses(reshape(cbind(stays, event = 1:2), "event"), "row 2", "status")
  refuses(episodes(cbind(stays, event = 1), "id", "start", "stop", to = c(ill = "event")), "recur")
  again <- data.frame(id = 1, start = 0:2, stop = 1:3, to = c("ill", "ill", NA))
  refuses(episodes(again, "id", "start", "stop", "well", "to"), "recur")
  dated <- transform(stays, start = .Date(start), stop = .Date(stop))
  expect_identical(reshape(dated)$time, .Date(c(0, 2, 5)))
  refuses(episodes(dated, "id", stop = "stop", to = "to"), "one kind", "time")
})
