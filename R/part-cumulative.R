# What the parts on an ordered scale share: each row has a location, and all have the same cuts.
#
# `free` and `start` describe the table of probabilities. The parameters are in `locations` and
# `cuts`, of which the one that the `anchor` names is zero. Their prior is on independent *scalars*:
# the widths between the cuts, and each row's distance from where it is expected.

# `possible` is the table's pattern, `on_scale` marks the rows that have a location, and `anchor`
# has the `block` and the `number` of the zero. `expected` has, for each of those rows, its own
# level's rank on the scale, or is NULL. `prior` has the constants of the widths and the distances.
# Locations that `rise` are instead their mean and the positive steps between them.
cumulative_part <- function(possible, on_scale, anchor, expected, prior, start, rise = FALSE) {
  levels <- which(colSums(possible[on_scale, , drop = FALSE]) > 0)
  count <- length(levels) - 1
  rows <- sum(on_scale)
  # Each parameter as a row of multiples of the scalars.
  cuts <- cbind(outer(seq_len(count), seq_len(count - 1), `>`), matrix(0, count, rows))
  if (anchor$block == "cut") cuts <- sweep(cuts, 2, cuts[anchor$number, ])
  steps <- cbind(1, scale(outer(seq_len(rows), seq_len(rows - 1), `>`), scale = FALSE))
  locations <- cbind(matrix(0, rows, count - 1), if (rise) steps else diag(rows))
  if (!is.null(expected)) {
    side <- function(rank) cuts[pmin(pmax(rank, 1), count), , drop = FALSE]
    locations <- locations + (side(expected - 1) + side(expected)) / 2
  }
  sums <- rbind(locations, cuts)
  zero <- if (anchor$block == "cut") rows + anchor$number else sum(on_scale[seq_len(anchor$number)])
  sums <- sweep(sums, 2, sums[zero, ])
  ends <- if (is.null(expected)) 0 else (expected > count) - (expected == 1)
  centres <- rep_len(ends * prior$end, rows)
  distances <- start$distances %||% centres
  if (rise) distances <- c(mean(distances), diff(distances))
  values <- c(sums %*% c(rep_len(start$widths, count - 1), distances))
  width <- list(law = "gamma", centre = prior$width, width = prior$shape)
  laws <- lapply(
    centres, function(centre) list(law = "normal", centre = centre, width = prior$location)
  )
  if (rise) laws[-1] <- list(width)
  part <- list(
    possible = possible, free = possible & on_scale, on_scale = on_scale, levels = levels,
    anchor = anchor, locations = replace(0 * on_scale, on_scale, values[seq_len(rows)]),
    cuts = values[-seq_len(rows)], sums = sums[-zero, , drop = FALSE], scale_prior = prior,
    laws = c(rep(list(width), count - 1), laws)
  )
  c(
    part, list(start = matrix(scale_chances(part, t(part$locations), t(part$cuts)), nrow(possible)))
  )
}

# The user's constants in place of the `defaults`.
scale_prior <- function(given, defaults) replace(defaults, names(given), as.list(given))

# Draws by the cells of the table, from draws by `locations` and by `cuts`. As in the core, cuts
# that could cross are kept apart.
scale_chances <- function(part, locations, cuts) {
  if (!all(part$proportional)) {
    widths <- cuts[, -1, drop = FALSE] - cuts[, -ncol(cuts), drop = FALSE]
    added <- ifelse(widths < 0.05, 0.05 * exp(widths / 0.05 - 1) - widths, 0)
    cuts <- cuts + added %*% (outer(seq_len(ncol(added)), seq_len(ncol(cuts)), `<`) - 0.5)
  }
  chances <- array(rep(part$possible + 0, each = nrow(cuts)), c(nrow(cuts), dim(part$possible)))
  for (row in which(part$on_scale)) {
    below <- stats::plogis(cuts - locations[, row])
    chances[, row, part$levels] <- cbind(below, 1) - cbind(0, below)
  }
  matrix(chances, nrow(cuts))
}

cut_names <- function(part) {
  levels <- part$columns[part$levels]
  paste(levels[-length(levels)], levels[-1], sep = "|")
}

# `part$symbols` name the locations and the cuts.
cumulative_blocks <- function(part) {
  block <- function(name, start, free, labels, absent, read) {
    free[part$anchor$number[part$anchor$block == name]] <- FALSE
    checked <- function(values, refuse, exact) {
      if (any(values[rep_len(!free, length(values))] != 0)) {
        refuse(paste("0 for", quoted_list(labels[[1]][!free & !absent])))
      }
      read(values, refuse)
    }
    own_block(start, matrix(free), part$symbols[[name]], "row", labels, checked, absent)
  }
  increasing <- function(values, refuse) {
    if (all(part$proportional) && any(diff(matrix(values, length(part$cuts))) < 0)) {
      refuse("increasing numbers")
    }
    values
  }
  list(
    baseline = block(
      "location", part$locations, part$on_scale, list(state = part$rows), !part$on_scale,
      function(values, refuse) values
    ),
    cuts = block(
      "cut", part$cuts, !logical(length(part$cuts)), list(cut = cut_names(part)), FALSE, increasing
    ),
    effects = cumulative_effects(part)
  )
}

# Once any term has an effect for each cut, the others show theirs at every cut too.
cumulative_effects <- function(part) {
  by_cut <- !all(part$proportional)
  free <- matrix(TRUE, 1, if (by_cut) length(part$cuts) else 1)
  labels <- if (by_cut) list(cut = cut_names(part))
  block <- effect_block(part, free, part$role, if (by_cut) "column", labels)
  move_effect_block(part, replace(block, "absent", FALSE))
}

cumulative_request <- function(part, kind) {
  blocks <- part$layout$blocks
  free <- function(name) blocks[[name]]$first - 1L + which(cumulative_blocks(part)[[name]]$free)
  proportional <- part$proportional %||% !logical(length(part$effect_sd))
  own <- lapply(which(!proportional & !is_bend(part$coding$names)), function(term) {
    count <- length(part$cuts)
    cells <- blocks$effects$first - 1L + (term - 1L) * count + seq_len(count)
    spreads <- part$effect_sd[term] * c(1, rep(nonproportional_share * sqrt(2), count - 1))
    laws <- lapply(spreads, function(sd) list(law = "normal", centre = 0, width = sd))
    linear_prior(cells, laws, cbind(1, level_contrasts(count)))
  })
  list(
    kind = kind, on_scale = part$on_scale, columns = length(part$columns), levels = part$levels,
    certain = c(part$possible %*% seq_along(part$columns)) * !part$on_scale, cuts = blocks$cuts,
    anchor = part$anchor$block, anchored = part$anchor$number, symmetry = part$symmetry,
    proportional = proportional, effect_sd = as.double(part$effect_sd),
    priors = c(list(linear_prior(c(free("baseline"), free("cuts")), part$laws, part$sums)), own)
  )
}

# The standard deviation of one cut's own departure from a term's mean effect, beside that of the
# mean effect.
nonproportional_share <- 0.4

linear_prior <- function(cells, laws, matrix) {
  list(cells = cells, laws = laws, matrix = matrix + 0, inverse = solve(matrix + 0))
}

# The draws of the table at the baseline covariates, from those of the variables `cells`.
implied_chances <- function(part, cells, draws) {
  fill <- function(name, count) {
    values <- matrix(0, nrow(draws), count)
    values[, cells$row[cells$block == name]] <- draws[, cells$block == name]
    values
  }
  scale_chances(part, fill("baseline", length(part$rows)), fill("cuts", length(part$cuts)))
}

cumulative_margin <- function(part, cell, shift) {
  free <- lapply(cumulative_blocks(part)[c("baseline", "cuts")], function(block) which(block$free))
  place <- match(cell$row, free[[cell$block]]) + (cell$block == "cuts") * length(free$baseline)
  values <- with_seed(1, {
    scalars <- vapply(part$laws, function(law) {
      if (law$law == "normal") {
        return(stats::rnorm(2e4, law$centre, law$width))
      }
      stats::rgamma(2e4, law$width, law$width / law$centre)
    }, numeric(2e4))
    moved <- (cell$block == "cuts") != (part$anchor$block == "cut")
    scalars %*% part$sums[place, ] + stats::rnorm(2e4, 0, shift * moved)
  })
  list(cdf = stats::ecdf(values), range = c(-Inf, Inf))
}

# `base` is the kind whose table has the same meaning.
cumulative_kind <- function(base, labels, ...) {
  extend_kind(
    base,
    fields = c(
      "on_scale", "levels", "anchor", "locations", "cuts", "sums", "scale_prior", "laws",
      "symmetry", "uneven", "proportional"
    ),
    is_costly = function(part, spec) TRUE, blocks = cumulative_blocks,
    request = function(part) cumulative_request(part, "ordinal"),
    constraints = function(part) 0, nudge = function(part, cells, values, logs) values + logs / 10,
    without_prior = identity, prior_of = cumulative_margin, implied = implied_chances,
    describe_prior = function(part, name) {
      prior <- lapply(part$scale_prior, number_text, 3)
      paste0(
        name, " ordinal, with the widths between cuts gamma (mean ", prior$width, ", shape ",
        prior$shape, ") and locations normal (sd ", prior$location, ")"
      )
    },
    labels = function(part, cells) {
      by_cut <- cells$block == "cuts" | (cells$block == "effects" & !all(part$proportional))
      cut <- ifelse(by_cut, cut_names(part)[ifelse(cells$term > 0, cells$column, cells$row)], NA)
      state <- ifelse(cells$block == "baseline", part$rows[cells$row], NA)
      list(state = state, to = cut, text = labels(part, cells$block, state, cut))
    },
    effect_rows = function(part, cells) {
      if (all(part$proportional)) "at every cut" else paste("at", cut_names(part)[cells$column])
    },
    ...
  )
}
