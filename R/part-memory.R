# What the next move depends on, besides the present state: the time spent in it, or the state one
# step earlier. Either has one parameter for a state, and follows the dynamics. The core adds the
# latent states, and folds them back.

memory_kind <- function(read, ...) {
  extend_kind(list(
    slot = "memory", is_costly = TRUE, constraints = function(part) 0, without_prior = identity,
    probabilities = FALSE, without_gibbs = "A Gibbs sampler needs moves without a memory.",
    blocks = function(part) {
      checked <- function(values, refuse, exact) read(part, values, refuse, exact)
      labels <- list(state = part$rows)
      list(
        baseline = own_block(part$start, part$free, part$stem, "row", labels, checked, part$absent),
        effects = no_effects()
      )
    },
    table = function(part, cells, text) {
      matrix(text, dimnames = list(state = part$rows[cells$row], part$columns))
    }
  ), ...)
}

# The prior's standard deviation of the logarithm of a shape. A gamma shape is about the square of
# the Weibull shape that gives stays the same spread.
shape_sd <- c(weibull = 0.5, gamma = 1)

stay_sds <- function(stays) vapply(stays, function(own) shape_sd[[own$law %||% "gamma"]], 0)

# The shapes that so many phases can hold. Their squared coefficient of variation is at least one
# over their number, and a Weibull stay needs some room above that.
shape_range <- function(law, count) {
  if (law == "gamma") {
    return(c(0.25, 0.98 * count))
  }
  excess <- function(shape) gamma(1 + 2 / shape) / gamma(1 + 1 / shape)^2 - 1 - 1.35 / count
  c(0.4, round(stats::uniroot(excess, c(1, 10), tol = 1e-8)$root, 2))
}

# `stays` has for each state NULL, or its `law`, the `count` of its phases and the `range` of its
# shape. The core adds the `coefficients` that give the phases' rates.
stays_part <- function(model, design, dynamics, call) {
  states <- design$states
  can_end <- !is_absorbing(dynamics$possible) & diag(dynamics$possible)
  own <- which(can_end)
  if (!is.null(names(model$stays))) own <- states_by_name(names(model$stays), states, "stays", call)
  abort_if(!all(can_end[own], any(can_end)), c("stays", "model"), call, c(
    "A stay in {quoted_list(states[if (any(can_end)) own[!can_end[own]] else TRUE])} has no length
     to model, since that state cannot be both kept and left.",
    i = "Name other states in {.arg stays}, or change {.arg allowed}."
  ))
  stays <- vector("list", length(states))
  stays[own] <- lapply(rep_len(model$stays, length(own)), function(law) {
    count <- model$phases
    if (law != "exponential") list(law = law, count = count, range = shape_range(law, count))
  })
  free <- cbind(lengths(stays) > 0)
  new_part(
    "stays", "transition", stem = "stay_shape", rows = states, columns = "shape", free = free,
    start = free * 0 + 1, stays = stays, fresh = design$fresh, absent = !c(free)
  )
}

stays_kind <- function() {
  memory_kind(
    read_shapes, fields = c("stays", "fresh", "absent"), subject = "the shapes of the stays",
    added_states = function(part) {
      rep(which(part$free), vapply(part$stays[part$free], `[[`, 0, "count") - 1)
    },
    request = function(part) {
      stays <- lapply(part$stays, stay_request, "coefficients")
      list(kind = "stays", sd = stay_sds(part$stays), fresh = part$fresh, stays = stays)
    },
    proviso = function(part, on_grid) {
      if (on_grid) " if every shape were 1" else ", averaged over a stay"
    },
    nudge = function(part, cells, values, logs) values * exp(logs), lower_bounds = function(part) 0,
    describe_prior = function(part, name) {
      paste0("shapes log-normal (log sd ", span_text(stay_sds(part$stays[part$free])), ")")
    },
    prior_of = function(part, cell, shift) {
      range <- part$stays[[cell$row]]$range
      sd <- stay_sds(part$stays[cell$row])
      ends <- stats::plnorm(range, 0, sd)
      cdf <- function(x) stats::punif(stats::plnorm(x, 0, sd), ends[1], ends[2])
      list(cdf = cdf, range = range)
    },
    labels = function(part, cells) {
      list(state = part$rows[cells$row], text = paste("shape of a stay in", part$rows[cells$row]))
    },
    title = function(part) "Shapes of the stays: above 1, leaving gets likelier as time goes on",
    describe = describe_stays, methods = function(part) {
      paste0(
        "We modelled ", describe_stays(part), ". Covariates change the pace of a whole stay. ",
        "At the origin, subjects ", describe_fresh(part$fresh), "."
      )
    },
    starts = "Each course starts at the very beginning of a stay in its state `from`."
  )
}

stay_request <- function(stay, field) {
  ends <- list(lowest = stay$range[1], highest = stay$range[2])
  if (!is.null(stay)) c(stay[c(field, "count")], ends)
}

read_shapes <- function(part, values, refuse, exact) {
  ranges <- vapply(part$stays, function(own) own$range %||% c(1, 1), numeric(2))
  values[part$absent] <- 1
  if (any(values < ranges[1, ] | values > ranges[2, ])) {
    refuse(paste("shapes that the phases can hold:", span_text(ranges[, part$free])))
  }
  values
}

describe_stays <- function(part) {
  laws <- vapply(part$stays[part$free], `[[`, "", "law")
  states <- vapply(split(part$rows[part$free], sub("^w", "W", laws)), quoted_list, "", 12)
  count <- part$stays[part$free][[1]]$count
  stays <- plain_list(paste(names(states), "stays in", states))
  paste0(stays, ", through ", count, " hidden phases")
}

describe_fresh <- function(fresh) {
  if (fresh) "have just entered their states" else "are partway through their stays"
}

lag_sd <- 2.5

lag_part <- function(dynamics) {
  living <- dynamics$on_scale
  free <- cbind(living & cumsum(living) > 1)
  new_part(
    "lag", "transition", stem = "previous2", rows = dynamics$rows, columns = "log odds ratio",
    free = free, start = 0 * free, absent = !living
  )
}

lag_kind <- function() {
  read <- function(part, values, refuse, exact) {
    first <- part$rows[!part$absent][1]
    if (any(values[!part$free] != 0)) refuse(paste("0 for", quoted_list(first)))
    values
  }
  memory_kind(
    read, fields = "absent", subject = "the effect of the state before the last",
    added_states = function(part) rep(which(!part$absent), each = sum(part$free)),
    request = function(part) list(kind = "lag", sd = lag_sd * c(part$free)),
    proviso = function(part, on_grid) {
      paste(" for those in", quoted_list(part$rows[!part$absent][1]), "a step earlier")
    },
    nudge = function(part, cells, values, logs) values + logs, lower_bounds = function(part) -Inf,
    describe_prior = function(part, name) paste0("second-order effects normal (sd ", lag_sd, ")"),
    prior_of = function(part, cell, shift) {
      list(cdf = function(x) stats::pnorm(x, 0, lag_sd), range = c(-Inf, Inf))
    },
    labels = function(part, cells) {
      state <- part$rows[cells$row]
      list(state = state, text = paste("having been in", state, "two steps before"))
    },
    title = function(part) "The state before the last, toward a later state at the next step",
    describe = function(part) NULL, methods = function(part) {
      "The state before the last acts too. Before the origin, it is taken to be the first state."
    },
    starts = "Each course starts after two steps in its state `from`."
  )
}
