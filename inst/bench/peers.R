# Runs Stan and JAGS on visits with columns id, time (whole steps) and y (1 to M, or NA), under flat
# priors, on one core. Each gives draws (iteration x chain x variable) and wall seconds, with the
# warm-up counted and compilation left out. Needs jsonlite and rjags, and CmdStan in the
# folder that the variable CMDSTAN names.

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

cmdstan_folder <- function() {
  folder <- Sys.getenv("CMDSTAN")
  if (!file.exists(file.path(folder, "makefile"))) stop("Set CMDSTAN to CmdStan's folder.")
  folder
}

stan_version <- function() {
  system2(file.path(cmdstan_folder(), "bin", "stanc"), "--version", stdout = TRUE)
}

# The program of a model, as fast as Stan's documented options make it.
compile_stan <- function(file, cache = tools::R_user_dir("phmmr-peers", "cache")) {
  program <- file.path(cache, paste0("model", tools::md5sum(file)))
  if (!file.exists(program)) {
    dir.create(cache, recursive = TRUE, showWarnings = FALSE)
    file.copy(file, paste0(program, ".stan"))
    flags <- c("STANCFLAGS=--O1", "STAN_NO_RANGE_CHECKS=true", "CXXFLAGS_OPTIM=-march=native")
    status <- system2("make", shQuote(c("-s", "-C", cmdstan_folder(), flags, program)))
    stopifnot(status == 0)
  }
  program
}

# Four chains, one after another: their `draws`, the `seconds` by Stan's own clock, and the number
# that were `divergent`.
sample_stan <- function(file, data, init, draws, metric) {
  program <- compile_stan(file)
  paths <- tempfile(fileext = c(".json", ".json", ".csv"))
  on.exit(unlink(paths))
  Map(jsonlite::write_json, list(data, init), paths[1:2], auto_unbox = TRUE, digits = NA)
  chains <- lapply(1:4, function(chain) {
    status <- system2(program, stdout = FALSE, stderr = FALSE, shQuote(c(
      "sample", paste0(c("num_samples=", "num_warmup="), draws), "algorithm=hmc",
      paste0("metric=", metric), paste0("id=", chain), "random", "seed=1", "data",
      paste0("file=", paths[1]), paste0("init=", paths[2]), "output", paste0("file=", paths[3])
    )))
    stopifnot(status == 0)
    total <- grep("seconds [(]Total[)]", readLines(paths[3]), value = TRUE)
    values <- as.matrix(utils::read.csv(paths[3], comment.char = "#"))
    list(values = values, seconds = as.double(gsub("[^0-9.]", "", total)))
  })
  values <- aperm(simplify2array(lapply(chains, `[[`, "values")), c(1, 3, 2))
  names <- gsub(".", ",", sub("[.](.*)", "[\\1]", dimnames(values)[[3]]), fixed = TRUE)
  dimnames(values)[[3]] <- names
  list(
    draws = values[, , !endsWith(names, "__"), drop = FALSE],
    seconds = sum(vapply(chains, `[[`, 0, "seconds")), divergent = sum(values[, , "divergent__"])
  )
}

# The run with the better of Stan's two metrics, after `convert` has had its draws.
best_stan <- function(file, data, init, draws, convert) {
  runs <- lapply(c("diag_e", "dense_e"), function(metric) {
    run <- sample_stan(file, data, init, draws, metric)
    c(replace(run, "draws", list(convert(run$draws))), metric = metric)
  })
  runs[[which.max(vapply(runs, function(run) score(run$draws, run$seconds)[["rate"]], 0))]]
}

run_stan <- function(visits, folder) {
  states <- max(visits$y, na.rm = TRUE)
  best_stan(
    file.path(folder, "hmm.stan"), stan_data(visits, states), diagonal_start(states), 1000,
    function(draws) relabel(draws, states)
  )[c("draws", "seconds")]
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
  convert <- function(values) {
    blocks <- sub("\\[.*", "", dimnames(values)[[3]])
    values <- apply(values, 1:2, function(draw) case$convert(split(unname(draw), blocks), parts))
    dimnames(values)[[1]] <- coda::varnames(fit)
    aperm(values, c(2, 3, 1))
  }
  run <- best_stan(file.path(folder, case$file), case$data(parts), case$init, draws, convert)
  c(run, list(summary = summarise(run$draws)))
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
