# The sampler's settings: the user's arguments checked, and the defaults filled in.

sampler_names <- c("auto", "hmc", "nuts", "collapsed", "partial", "vanilla")

nuts_warmup <- 200L

follows_gradients <- function(sampler) sampler %in% c("hmc", "nuts")

# So many chains run in step.
ensemble_size <- function(sampler) if (sampler == "hmc") 4L else 1L

sampler_settings <- function(arguments, info, call) {
  sampler <- choose_sampler(arguments, info, call)
  is_slow <- is_continuous(info$data) || is_costly(info$spec)
  gradients <- follows_gradients(sampler)
  chains <- check_count(arguments$chains, "chains", 1, max_chains, call)
  settings <- c(list(
    sampler = sampler, chains = chains,
    warmup = check_count(
      arguments$warmup %||% usual_warmup(sampler, chains), "warmup", 0, 1e7, call
    ),
    thin = check_count(arguments$thin %||% if (gradients) 1 else 10, "thin", 1, 1e6, call)
  ), check_control(arguments$control, is_slow && sampler == "nuts", call))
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
    is_short <- any(is_slow, seen > 2e4, !is.null(info$spec$parts$correlation))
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
  if (!follows_gradients(sampler)) {
    return(1000)
  }
  if (sampler == "hmc" && chains %% 4 == 0) 120 else nuts_warmup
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

check_control <- function(control, jumps, call) {
  settings <- list(adapt_delta = 0.8, max_treedepth = 10, jumps = jumps)
  if (!is.null(control) && !is_list_of(control, names(settings))) {
    abort_argument(control, "control", "a list of `adapt_delta`, `max_treedepth` or `jumps`", call)
  }
  settings[names(control)] <- control
  list(
    adapt_delta = check_share(settings$adapt_delta, "adapt_delta", call),
    max_treedepth = check_count(settings$max_treedepth, "max_treedepth", 1, 14, call),
    jumps = check_flag(settings$jumps, "jumps", call)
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
    gibbs <- suits_gibbs(spec) && (min(1, concentrations) < 0.5 || parameters > 1000)
    sampler <- if (gibbs) "collapsed" else if (suits_nuts(arguments, info)) "nuts" else "hmc"
  }
  if (follows_gradients(sampler)) {
    if (sampler == "hmc" && isTRUE(as.list(arguments$control)$jumps)) {
      phmm_abort(
        c("Only the no-U-turn sampler makes jumps.", i = "Give {.code sampler = \"nuts\"}."),
        c("sampler", "argument"),
        call = call
      )
    }
    check_limit(
      parameters, max_dense_parameters, "parameters in a sampler that follows gradients",
      "Use fewer states or covariates, or {.code sampler = \"collapsed\"}.", call
    )
  } else {
    check_gibbs(sampler, info, call)
  }
  sampler
}

# Its jumps are quicker in continuous time and with quadrature. It also needs less tuning, comes in
# better from a far start, and has controls of its own.
suits_nuts <- function(arguments, info) {
  any(
    is_continuous(info$data), layer_count(info$spec) > class_count(info$spec),
    is.numeric(arguments$warmup) && isTRUE(arguments$warmup < 100), arguments$has_init,
    names(arguments$control) %in% c("jumps", "max_treedepth")
  )
}

suits_gibbs <- function(spec) spec$conjugate && is.null(spec$weights)

check_gibbs <- function(sampler, info, call) {
  spec <- info$spec
  basic <- length(outcome_parts(spec)) == 1 && !spec$informative
  if (!suits_gibbs(spec) || (sampler == "vanilla" && !basic)) {
    phmm_abort(c(
      "The {.val {sampler}} sampler cannot fit this model.",
      x = if (is_continuous(info$data)) {
        "A Gibbs sampler needs a grid, which {.arg step} gives, and here time is continuous."
      } else if (!is.null(spec$weights)) {
        "A Gibbs sampler draws the states of whole subjects, and so cannot take {.arg weights}."
      } else if (spec$conjugate) {
        "It takes one outcome, with no informative missingness."
      } else {
        "A Gibbs sampler needs categorical outcomes, no covariates and no fixed odds. It takes no
         ordered scale, classes or random effects."
      },
      i = "Leave out {.arg sampler}, or use {.val hmc} or {.val nuts}."
    ), "sampler", call = call)
  }
  if (sampler != "collapsed") {
    check_limit(
      length(info$data$subjects$group) * (spec$last_step + 1), max_rows / 5,
      "hidden states a sweep", "Use {.code sampler = \"collapsed\"}, which skips the gaps.", call
    )
  }
}
