# What a term adds to another part's linear predictor.
#
# The baseline is the standard deviation of the term's effects, whose prior is exponential with this
# `mean`. Penalised `coefficients` are parameters too. Subjects' effects are summed out over so many
# `nodes`.

# From what a term has `read`. It adds to the `target` of the part `own`, whose name is `leader`.
shift_part <- function(read, leader, own, target, prior) {
  stem <- paste0(own$role, own$suffix, c("_sd_", "_by_"), read$label)
  means <- scale_prior(prior$spread, list(subject = 1.5, centre = 0.75))
  spread <- if (!is.null(read$spread)) {
    list(stem = stem[1], element = stem[2], mean = (own$effect_unit %||% 1) * means[[read$spread]])
  }
  # Penalised coefficients are the same in all groups.
  if (term_of(read)$prior == "penalised") own[copy_fields] <- list(FALSE, 1L, NULL)
  c(
    new_part("shift", own$role, leader = leader, outcome = own$outcome, target = target),
    read[setdiff(names(read), c("label", "spread"))], spread, copies_of(own),
    list(suffix = "", given_prior = !is.null(prior$spread))
  )
}

# Evenly spaced nodes for a standard normal effect, and their weights. For a smooth integrand the
# error of this rule falls faster than any power of the spacing, wherever its peaks lie. The reach
# balances that error against the tails that are cut off.
quadrature_rule <- function(count) {
  reach <- min(sqrt(pi * (count - 1) / 2), 3.2 + 0.5 * log(count))
  nodes <- seq(-reach, reach, length.out = count)
  list(nodes = nodes, weights = proportions(stats::dnorm(nodes)))
}

# A standard deviation with an exponential prior, if the part `has` one.
spread_block <- function(part, has) {
  positive <- function(values, refuse, exact) {
    if (any(values < 0)) refuse("standard deviations that are not negative")
    pmax(values, part$mean * if (exact) 1e-150 else 1e-3)
  }
  start <- (part$mean %||% 0) / 2
  own_block(start, matrix(TRUE, has, 1), part$stem, NULL, list(parameter = "sd"), positive)
}

spread_margin <- function(mean) list(cdf = function(x) stats::pexp(x, 1 / mean), range = c(0, Inf))

# That of an effect which is normal with such a standard deviation.
penalised_margin <- function(mean) {
  spreads <- stats::qexp(stats::ppoints(200), 1 / mean)
  list(cdf = function(x) rowMeans(stats::pnorm(outer(x, spreads, `/`))), range = c(-Inf, Inf))
}

shift_blocks <- function(part) {
  as_given <- function(values, refuse, exact) values
  prior <- term_of(part)$prior
  labels <- list(centre = part$coefficients)
  list(
    baseline = spread_block(part, prior != "known"),
    coefficients = own_block(
      0, matrix(TRUE, lengths(labels), 1), part$element, "row", labels, as_given
    ),
    effects = new_block(
      0, matrix(TRUE, 0, 1), "", NULL, list(), FALSE, as_given,
      terms = as.integer(sum(prior != "subject", part$band)), effects = TRUE
    )
  )
}

shift_request <- function(part) {
  kind <- term_of(part)$prior
  prior <- list(prior = list(law = "gamma", centre = part$mean, width = 1))
  c(list(kind = kind), switch(kind,
    subject = c(prior, quadrature_rule(part$nodes)),
    penalised = c(prior, list(
      coefficients = part$layout$blocks$coefficients, shares = part$shares,
      signed = isTRUE(part$signed)
    ))
  ))
}

shift_target <- function(part) {
  paste0(part$target, if (!is.null(part$outcome)) paste(" of", part$outcome))
}

shift_kind <- function() {
  whose <- function(part) term_of(part)$whose(part)
  list(
    blocks = shift_blocks, request = shift_request, slot = "shift", fields = c(
      "adds", "target", "mean", "element", "nodes", "coefficients", "shares", "band", "offset",
      "signed"
    ),
    constraints = function(part) 0, without_prior = identity, probabilities = FALSE,
    nudge = function(part, cells, values, logs) values * exp(logs),
    lower_bounds = function(part) 0, subject = "the effects of subjects and centres",
    describe_prior = function(part, name) {
      if (!is.null(part$mean)) {
        paste0(
          "sd between ", whose(part), " in ", part_name(part), " exponential (mean ",
          number_text(part$mean, 3), ")"
        )
      }
    },
    prior_of = function(part, cell, shift) {
      if (cell$block == "baseline") spread_margin(part$mean) else penalised_margin(part$mean)
    },
    labels = function(part, cells) {
      name <- ifelse(cells$block == "coefficients", part$coefficients[cells$row], NA)
      text <- ifelse(is.na(name), paste("sd between", whose(part)), paste(part$uses, name))
      list(to = name, text = paste(text, "in", shift_target(part)))
    },
    methods = function(part) term_of(part)$methods(part, shift_target(part)),
    title = function(part) paste0("Differences between ", whose(part), ", in ", shift_target(part)),
    table = function(part, cells, text) {
      matrix(text[cells$block == "baseline"], dimnames = list("", "standard deviation"))
    }
  )
}
