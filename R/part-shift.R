# What is added to another part's linear predictor: an offset, or an effect of each subject or of
# each centre, as `adds` says.
#
# The baseline is the effects' standard deviation, whose prior is exponential with this `mean`. The
# effects of the `centres` are parameters too. Those of subjects are summed out over so many
# `nodes`.

first_nodes <- 31L

# Evenly spaced nodes for a standard normal effect, and their weights. For a smooth integrand the
# error of this rule falls faster than any power of the spacing, wherever its peaks lie. The reach
# balances that error against the tails that are cut off.
quadrature_rule <- function(count) {
  reach <- min(sqrt(pi * (count - 1) / 2), 3.2 + 0.5 * log(count))
  nodes <- seq(-reach, reach, length.out = count)
  list(nodes = nodes, weights = proportions(stats::dnorm(nodes)))
}

shift_blocks <- function(part) {
  positive <- function(values, refuse, exact) {
    if (any(values < 0)) refuse("standard deviations that are not negative")
    pmax(values, part$mean * if (exact) 1e-150 else 1e-3)
  }
  as_given <- function(values, refuse, exact) values
  spread <- matrix(TRUE, part$adds != "offset", 1)
  centres <- matrix(TRUE, length(part$centres), 1)
  block <- function(start, free, stem, indices, labels, read) {
    c(new_block(start, free, stem %||% "", indices, labels, FALSE, read), element = stem)
  }
  list(
    baseline = block(
      (part$mean %||% 0) / 2, spread, part$stem, NULL, list(parameter = "sd"), positive
    ),
    centres = block(0, centres, part$element, "row", list(centre = part$centres), as_given),
    effects = new_block(
      0, matrix(TRUE, 0, 1), "", NULL, list(), FALSE, as_given,
      terms = as.integer(part$adds != "subject"), effects = TRUE
    )
  )
}

shift_request <- function(part) {
  outcome <- as.integer(sub("^outcome|^dynamics$", "0", part$leader))
  prior <- list(prior = list(law = "gamma", centre = part$mean, width = 1))
  c(list(kind = part$adds, leader = 2L + outcome), switch(part$adds,
    subject = c(prior, quadrature_rule(part$nodes)),
    centre = c(prior, list(
      centres = part$layout$blocks$centres, shares = part$shares, signed = isTRUE(part$signed)
    ))
  ))
}

# The one covariate of each row of `frame`: the offset, or the centre's number from zero.
shift_covariate <- function(part, frame, call) {
  if (part$adds == "offset") {
    return(offset_values(part$offset, frame, call))
  }
  distinct <- unique(frame[[1]])
  found <- match(value_text(distinct), part$centres)
  if (anyNA(found)) {
    phmm_abort(c(
      "The fit has no effect for {quoted_list(distinct[is.na(found)])} of
       {quoted_list(part$uses)}.",
      i = "Fit again with those subjects included, or give them one of {quoted_list(part$centres)}."
    ), c("effects", "covariate"), call = call)
  }
  found[match(frame[[1]], distinct)] - 1
}

offset_values <- function(offset, frame, call) {
  values <- catch_formula_error(
    suppressWarnings(eval(offset[[2]], frame, environment(offset))), offset, call
  )
  wrong <- if (is.numeric(values) && length(values) == nrow(frame)) which(!is.finite(values)) else 1
  if (length(wrong) > 0) {
    phmm_abort(c(
      "The offset {.code {deparse1(offset[[2]])}} must be a finite number at each row.",
      x = "It is {value_text(values[wrong[1]])} at {describe_row(frame, wrong[1])}.",
      i = "Correct the value, or change the offset."
    ), c("effects", "covariate"), call = call)
  }
  as.double(values)
}

shift_whose <- function(part) {
  if (part$adds == "subject") "subjects" else paste("values of", part$uses)
}

shift_target <- function(part) {
  paste0(part$target, if (!is.null(part$outcome)) paste(" of", part$outcome))
}

shift_term <- function(part) {
  switch(part$adds,
    offset = paste0("offset(", deparse1(part$offset[[2]]), ")"),
    subject = "(1 | id)",
    centre = paste0("(1 | ", part$uses, ")")
  )
}

shift_kind <- function() {
  list(
    blocks = shift_blocks, request = shift_request, covariate = shift_covariate,
    constraints = function(part) 0, without_prior = identity, probabilities = FALSE,
    nudge = function(part, cells, values, logs) values * exp(logs),
    lower_bounds = function(part) 0, subject = "the effects of subjects and centres",
    describe_prior = function(part, name) {
      if (part$adds != "offset") {
        paste0(
          "sd between ", shift_whose(part), " in ", part_name(part), " exponential (mean ",
          number_text(part$mean, 3), ")"
        )
      }
    },
    prior_of = function(part, cell, shift) {
      if (cell$block == "baseline") {
        return(list(cdf = function(x) stats::pexp(x, 1 / part$mean), range = c(0, Inf)))
      }
      spreads <- stats::qexp(stats::ppoints(200), 1 / part$mean)
      list(cdf = function(x) rowMeans(stats::pnorm(outer(x, spreads, `/`))), range = c(-Inf, Inf))
    },
    labels = function(part, cells) {
      centre <- ifelse(cells$block == "centres", part$centres[cells$row], NA)
      whose <- ifelse(
        is.na(centre), paste("sd between", shift_whose(part)), paste(part$uses, centre)
      )
      list(to = centre, text = paste(whose, "in", shift_target(part)))
    },
    methods = function(part) {
      switch(part$adds,
        offset = paste0(
          "A known amount, ", deparse1(part$offset[[2]]), ", is added to ", shift_target(part), "."
        ),
        subject = paste0(
          "Each subject has a normal effect on ", shift_target(part), ", which was summed out by ",
          "quadrature. Results are averaged over it."
        ),
        centre = paste0(
          "Each of the ", length(part$centres), " values of ", part$uses,
          " has a normal effect on ",
          shift_target(part), ". Results are averaged over the subjects at their own values."
        )
      )
    },
    title = function(part) {
      paste0(
        "Differences between ", shift_whose(part), ", in ", shift_target(part)
      )
    },
    table = function(part, cells, text) {
      matrix(text[cells$block == "baseline"], dimnames = list("", "standard deviation"))
    }
  )
}
