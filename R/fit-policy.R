# The sampling policy: which sampler a fit gets, with which settings, and when a run goes on, stops
# or starts again.

sampler_names <- c("auto", "hmc", "nuts", "collapsed", "partial", "vanilla")

nuts_warmup <- 200L

follows_gradients <- function(sampler) sampler %in% c("hmc", "nuts")

# So many chains run in step.
ensemble_size <- function(sampler) if (sampler == "hmc") 4L else 1L

sampler_settings <- function(arguments, info, call) {
  sampler <- choose_sampler(arguments, info, call)
  is_slow <- layer_count(info$spec) > 1 || has_part_that(info$spec, "is_costly")
  gradients <- follows_gradients(sampler)
  chains <- check_count(arguments$chains, "chains", 1, max_chains, call)
  settings <- list(
    sampler = sampler, chains = chains,
    warmup = as.integer(arguments$warmup %||% usual_warmup(sampler, chains)),
    thin = as.integer(arguments$thin %||% if (gradients) 1 else 10), adapt_delta = 0.8,
    max_treedepth = 10L, jumps = is_slow && sampler == "nuts"
  )
  settings[names(arguments$control)] <- arguments$control
  if (!is.null(arguments$draws)) {
    settings$draws <- settings$most_draws <- check_count(arguments$draws, "draws", call = call)
  } else {
    if (is.null(arguments$control$adapt_delta)) settings$careful_delta <- 0.95
    if (sampler == "hmc" && arguments$sampler == "auto") settings$trying_hmc <- TRUE
    settings$trying_jumps <- settings$jumps && is.null(arguments$control$jumps)
    # Large data take long over a draw, and their posterior is close to normal.
    seen <- max(1, sum(has_outcome(info$data$outcomes)))
    room <- max_numbers / settings$chains / nrow(info$spec$variables)
    settings$most_draws <- as.integer(min(max(2000, 1e9 / seen), 32000, max(room, 250)))
    is_short <- any(is_slow, seen > 2e4, has_part_that(info$spec, "is_near_normal"))
    first_round <- if (seen > 1e5) 250L else if (is_short) 500L else 1000L
    settings$draws <- min(first_round, settings$most_draws)
  }
  check_run_size(settings, settings$draws, info$spec, call)
  if (gradients) {
    check_limit(
      settings$chains * nrow(info$spec$variables)^2 / info$spec$units, max_numbers / 5,
      "numbers for the metrics of the sampler", "Use fewer {.arg chains} or states.", call
    )
  }
  settings
}

# Four chains in step pool what they learn, and so need fewer iterations.
usual_warmup <- function(sampler, chains) {
  is_pooled <- sampler == "hmc" && chains %% 4 == 0
  if (!follows_gradients(sampler)) 1000 else if (is_pooled) 120 else nuts_warmup
}

check_run_size <- function(settings, draws, spec, call) {
  check_limit(
    as.double(draws) * settings$chains * nrow(spec$variables), max_numbers, "stored numbers",
    "Keep fewer {.arg draws} or {.arg chains}; {.arg thin} gives a longer run in the same room.",
    call
  )
  check_limit(
    as.double(draws) * settings$thin, max_iterations, "iterations a chain",
    "Lower {.arg draws} or {.arg thin}.", call
  )
}

choose_sampler <- function(arguments, info, call) {
  sampler <- check_choice(arguments$sampler, sampler_names, "sampler", call)
  spec <- info$spec
  parameters <- nrow(spec$variables) / spec$units
  if (sampler == "auto") {
    # The small default weights of deaths are few, and gradients cope with those.
    concentrations <- unlist(lapply(spec$parts, function(part) {
      if (isTRUE(part$given_prior)) part$concentrations[part$free] else 1
    }))
    gibbs <- suits_gibbs(spec) && is.null(arguments$control) &&
      (min(1, concentrations) < 0.5 || parameters > 1000)
    # Jumps are quicker with rates and with quadrature, but a spline's posterior is far from normal.
    jumps <- has_part_that(spec, "suits_jumps") && length(smoothness_names(spec)) == 0
    nuts <- any(
      jumps, layer_count(spec) > class_count(spec),
      names(arguments$control) %in% c("jumps", "max_treedepth")
    )
    sampler <- if (gibbs) "collapsed" else if (nuts) "nuts" else "hmc"
  }
  idle <- setdiff(names(Filter(Negate(isFALSE), arguments$control)), switch(sampler,
    nuts = c("adapt_delta", "max_treedepth", "jumps"), hmc = c("adapt_delta", "max_treedepth")
  ))
  check_none_idle(
    idle, " on the {.val {sampler}} sampler",
    "Take it out of {.arg control}, or give {.code sampler = \"nuts\"}.", c("sampler", "argument"),
    call
  )
  if (follows_gradients(sampler)) {
    check_limit(
      parameters, max_dense_parameters, "parameters in a sampler that follows gradients",
      "Use fewer states or covariates, or {.code sampler = \"collapsed\"}.", call
    )
  } else {
    check_gibbs(sampler, info, call)
  }
  sampler
}

has_part_that <- function(spec, quality) {
  any(vapply(spec$parts, function(part) {
    own <- kind_of(part)[[quality]]
    if (is.function(own)) own(part, spec) else isTRUE(own)
  }, NA))
}

# What follows `done` draws a chain: NULL to stop, more `draws`, or the `settings` to start again
# with.
next_round <- function(info, done) {
  if (is_adrift(info, done)) {
    return(NULL)
  }
  settings <- restart_settings(info, done)
  left <- info$settings$most_draws - done
  if (!is.null(settings)) {
    list(settings = settings)
  } else if (left > 0 && !is_converged(info) && !cannot_join_modes(info, done)) {
    list(draws = min(more_draws(info$diagnostics, done), left))
  }
}

# A run that is left to converge by itself starts again: with NUTS if chains in step hardly mix,
# without jumps if those mix slowly or a trajectory diverges, and then with smaller steps if one
# diverges. NUTS varies its trajectories more, and so crosses a shallow dip more often.
restart_settings <- function(info, done) {
  settings <- info$settings
  sums <- sampler_sums(info)
  diverged <- any(sums["divergent", ] > 0)
  efficiency <- if (is_converged(info)) 1 else least_efficiency(info, done)
  if (isTRUE(settings$trying_hmc) && efficiency < 0.02 && !cannot_join_modes(info, done)) {
    list(sampler = "nuts", warmup = max(settings$warmup, nuts_warmup), trying_hmc = FALSE)
  } else if (isTRUE(settings$trying_jumps) && any(sums["leapfrogs", ] < done * settings$thin)) {
    is_slow <- all(!is_converged(info), efficiency < 0.05 | done >= 2500)
    if (any(diverged, is_slow)) list(jumps = FALSE, trying_jumps = FALSE)
  } else if (diverged && isTRUE(settings$adapt_delta < settings$careful_delta)) {
    jumps <- all(settings$jumps, !isTRUE(settings$trying_jumps))
    list(adapt_delta = settings$careful_delta, jumps = jumps)
  }
}

# The settings for so many more `draws`, after which the run ends whatever they show.
extended_settings <- function(settings, draws, done) {
  settings[c("careful_delta", "trying_jumps", "trying_hmc")] <- NULL
  replace(settings, c("draws", "most_draws"), list(draws, as.integer(done + draws)))
}

# Enough to reach the effective sample size with a margin, within half to three times as many again.
more_draws <- function(diagnostics, done) {
  smallest <- min(diagnostics$ess_bulk, diagnostics$ess_tail, least_ess, na.rm = TRUE)
  as.integer(ceiling(done * min(max(1.5 * least_ess / smallest - 1, 0.5), 3) / 50) * 50)
}

# The smallest effective sample size, as a share of the draws.
least_efficiency <- function(info, done) {
  found <- info$diagnostics
  min(found$ess_bulk, found$ess_tail, Inf, na.rm = TRUE) / done / info$settings$chains
}

# With more states than large data can tell apart, the posterior is a thin, curved ridge.
# Trajectories along it take a hundred steps or more, and running on would take many minutes.
is_adrift <- function(info, done) {
  gradients <- sampler_sums(info)["leapfrogs", ]
  least_efficiency(info, done) * done * info$settings$chains < least_ess / 2 &&
    max(gradients) > 64 * done * info$settings$thin &&
    sum(gradients) / info$spec$units * length(info$data$visits$step) > 5e9
}

# A run stops if, at the rate so far, even its longest length would not bring this many crossings.
hopeful_crossings <- 40

# Whether, after `done` draws a chain, running on could not join the modes.
cannot_join_modes <- function(info, done) {
  crossings <- vapply(stranded_modes(info), `[[`, 0, "crossings")
  any(crossings * info$settings$most_draws / done < hopeful_crossings)
}
