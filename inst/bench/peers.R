# Runs Stan and JAGS on visits with columns id, time (whole steps) and y (1 to M, or NA), under flat
# priors, on one core. Each gives draws (iteration x chain x variable) and wall seconds, with the
# warm-up counted and compilation left out. Needs rstan and rjags.

quietly <- function(code) suppressWarnings(suppressMessages(code))

score <- function(draws, seconds) {
  ess <- min(quietly(apply(draws, 3, posterior::ess_bulk)))
  c(seconds = seconds, ess = ess, rate = ess / seconds)
}

# The whole call of phmmr's `fit` is timed.
time_fit <- function(fit, ...) {
  gc()
  started <- Sys.time()
  found <- quietly(fit(..., threads = 1))
  seconds <- as.double(Sys.time() - started, units = "secs")
  score(unclass(posterior::as_draws_array(found)), seconds)
}

# Of nine runs, the one with the median rate.
median_run <- function(runs) {
  c(runs[, order(runs["rate", ])[5]], lowest = min(runs["rate", ]), highest = max(runs["rate", ]))
}

variable_names <- function(states) {
  cells <- paste0("[", seq_len(states), ",", rep(seq_len(states), each = states), "]")
  c(sprintf("initial[%d]", seq_len(states)), paste0("transition", cells), paste0("emission", cells))
}

# Orders each draw's states for the largest trace of the emission matrix, as phmmr does.
relabel <- function(draws, states) {
  orders <- as.matrix(expand.grid(rep(list(seq_len(states)), states)))
  orders <- orders[apply(orders, 1, anyDuplicated) == 0, ]
  one <- function(values) {
    transition <- matrix(values[states + seq_len(states^2)], states)
    emission <- matrix(values[states + states^2 + seq_len(states^2)], states)
    traces <- rowSums(matrix(emission[cbind(c(orders), c(col(orders)))], ncol = states))
    order <- orders[which.max(traces), ]
    c(values[order], transition[order, order], emission[order, ])
  }
  aperm(apply(draws[, , variable_names(states), drop = FALSE], 1:2, one), c(2, 3, 1))
}

# The peers start at a well-identified point, so that they are not charged for poor modes.
diagonal_start <- function(states) {
  sticky <- diag(states) * 0.6 + 0.4 / states
  list(initial = rep(1 / states, states), transition = sticky, emission = sticky)
}

compile_stan <- function(file, cache = tools::R_user_dir("phmmr-peers", "cache")) {
  saved <- file.path(cache, paste0(tools::md5sum(file), ".rds"))
  if (!file.exists(saved)) {
    dir.create(cache, recursive = TRUE, showWarnings = FALSE)
    # Debian's BH package holds no headers.
    boost <- if (!dir.exists(system.file("include", "boost", package = "BH"))) "/usr/include"
    saveRDS(rstan::stan_model(file, boost_lib = boost), saved)
  }
  readRDS(saved)
}

run_stan <- function(visits, folder) {
  model <- compile_stan(file.path(folder, "hmm.stan"))
  states <- max(visits$y, na.rm = TRUE)
  data <- stan_data(visits, states)
  seconds <- system.time(fit <- suppressWarnings(rstan::sampling(
    model, data,
    chains = 4, iter = 2000, warmup = 1000, cores = 1, seed = 1, refresh = 0,
    init = function() diagonal_start(states)
  )))[["elapsed"]]
  list(draws = relabel(as.array(fit), states), seconds = seconds)
}

run_jags <- function(visits, folder, seed) {
  states <- max(visits$y, na.rm = TRUE)
  cells <- cbind(match(visits$id, unique(visits$id)), visits$time - min(visits$time) + 1)
  y <- replace(matrix(NA_integer_, max(cells[, 1]), max(cells[, 2])), cells, visits$y)
  ones <- rep(1, states)
  data <- list(y = y, n = nrow(y), steps = ncol(y), K = states, M = states)
  data[c("onesK", "onesM")] <- list(ones)
  starts <- lapply(1:4, function(chain) {
    c(diagonal_start(states), .RNG.name = "base::Mersenne-Twister", .RNG.seed = 4 * seed + chain)
  })
  file <- file.path(folder, "hmm.jags")
  model <- rjags::jags.model(file, data, starts, n.chains = 4, n.adapt = 0, quiet = TRUE)
  seconds <- system.time({
    stats::update(model, 2500, progress.bar = "none")
    chains <- rjags::coda.samples(model, c("initial", "transition", "emission"), 2500,
      progress.bar = "none"
    )
  })[["elapsed"]]
  list(draws = relabel(unclass(posterior::as_draws_array(chains)), states), seconds = seconds)
}

summarise <- function(draws) {
  found <- posterior::summarise_draws(draws, "mean", "sd", "mcse_mean", "ess_bulk", "rhat")
  data.frame(found[1], lapply(found[-1], function(x) signif(as.double(x), 5)))
}

# Runs a case of wider-cases.R, and summarises Stan's draws as the variables of phmmr's `fit`.
run_stan_case <- function(case, fit, draws, folder) {
  parts <- attr(fit, "phmm")$spec$parts
  model <- compile_stan(file.path(folder, case$file))
  data <- case$data(parts)
  seconds <- system.time(found <- suppressWarnings(rstan::sampling(
    model, data,
    chains = 4, iter = 2 * draws, warmup = draws, cores = 1, seed = 1, refresh = 0,
    init = function() case$init, control = case$control
  )))[["elapsed"]]
  values <- as.array(found)
  blocks <- sub("\\[.*", "", dimnames(values)[[3]])
  values <- apply(values, 1:2, function(draw) case$convert(split(unname(draw), blocks), parts))
  dimnames(values)[[1]] <- coda::varnames(fit)
  list(
    summary = summarise(aperm(values, c(2, 3, 1))), seconds = seconds,
    divergent = rstan::get_num_divergent(found)
  )
}

# Identical histories are counted once.
stan_data <- function(visits, states) {
  origin <- min(visits$time)
  seen <- visits[!is.na(visits$y), ]
  seen <- seen[order(seen$id, seen$time), ]
  history <- function(own) rbind(diff(c(origin, own$time)), own$y)
  histories <- lapply(split(seen, seen$id, drop = TRUE), history)
  key <- vapply(histories, paste, "", collapse = " ")
  first <- !duplicated(key)
  steps <- do.call(cbind, histories[first])
  list(
    K = states, M = states, P = sum(first), N = ncol(steps), G = max(steps[1, ]),
    len = as.array(vapply(histories[first], ncol, 1L)),
    weight = as.array(c(table(key)[key[first]])), gap = steps[1, ], y = steps[2, ], anchor = 1
  )
}
