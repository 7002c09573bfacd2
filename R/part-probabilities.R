# What the parts made of rows of probabilities share. Each row has a Dirichlet prior over its
# `possible` cells, and covariates act on its log odds against the column in `references`.

probability_part <- function(kind, role, concentrations, possible, start, rows, columns,
                             references = max.col(possible, "first")) {
  start <- start * possible
  new_part(
    kind, role, rows = rows, columns = columns, possible = possible,
    concentrations = concentrations * possible, references = references,
    free = possible & rowSums(possible) > 1, start = start / pmax(rowSums(start), 1e-300)
  )
}

probability_kind <- function(...) {
  extend_kind(list(
    fields = c("concentrations", "references"), by_subject = FALSE, probabilities = TRUE,
    typical = function(data, rows) rep(TRUE, length(rows$step)),
    constraints = function(part) sum(rowSums(part$free) > 0),
    nudge = function(part, cells, values, logs) {
      values <- values * exp(logs)
      values / stats::ave(values, cells$row + nrow(part$free) * cells$copy, FUN = sum)
    },
    lower_bounds = function(part) rep(-Inf, length(part$columns)),
    without_prior = function(part) replace(part, "concentrations", list(1 * part$possible)),
    describe_prior = function(part, name) paste(name, describe_dirichlet(part)),
    prior_of = dirichlet_margin, methods = function(part) NULL,
    effect_ratio = function(part) "Odds ratios"
  ), ...)
}

probability_request <- function(part, kind) {
  list(
    kind = kind, concentrations = part$concentrations, references = part$references,
    effect_sd = as.double(part$effect_sd)
  )
}

probability_blocks <- function(part, indices, labels) {
  read <- function(values, refuse, exact) read_probabilities(values, part, refuse, exact)
  effects <- part$free & col(part$free) != part$references
  list(
    baseline = new_block(
      part$start, part$free, part$role, indices, labels, silent_rows(part), read
    ),
    effects = effect_block(part, effects, part$role, indices, labels)
  )
}

# The cells that only a detected death rules out are `tolerated`: values written without it in mind
# can still be given, and as starting values they lose those cells.
read_probabilities <- function(values, part, refuse, exact) {
  possible <- rep_len(part$possible, length(values))
  tolerated <- rep_len(part$tolerated %||% FALSE, length(values))
  copy <- rep(seq_len(part$copies), each = length(part$possible))
  row <- c(row(part$possible)) + length(part$rows) * (copy - 1)
  totals <- function(values) rowsum(values, row)[row]
  unsummed <- possible & abs(totals(values) - 1) > 1e-6
  wrong <- row[values < 0 | (!possible & !tolerated & values != 0) | unsummed]
  if (length(wrong) > 0) {
    label <- rep(part$rows, part$copies)[wrong[1]]
    refuse("probabilities that sum to one in each row, with zero where the model forbids", paste(
      if (length(part$rows) > 1) paste("The row of", quoted_list(label), "has") else "It has",
      plain_list(number_text(values[row == wrong[1]], 7), 9)
    ))
  }
  if (!exact) values <- possible * pmax(values, 1e-50)
  # A start on the very edge could make the data impossible.
  shares <- values / pmax(totals(values), 1e-300)
  ifelse(possible, pmax(shares, 1e-50), shares)
}

dirichlet_margin <- function(part, cell, shift) {
  own <- part$concentrations[cell$row, ]
  if (shift == 0) {
    cdf <- function(x) stats::pbeta(x, own[cell$column], sum(own[-cell$column]))
    return(list(cdf = cdf, range = 0:1))
  }
  count <- 1e5 %/% length(own) * length(own)
  odds <- with_seed(1, stats::rgamma(count, own) * stats::rlnorm(count, 0, shift / sqrt(2)))
  list(cdf = stats::ecdf(proportions(matrix(odds, length(own)), 2)[cell$column, ]), range = 0:1)
}

describe_dirichlet <- function(part) {
  values <- part$concentrations
  free <- part$free
  diagonal <- free & row(values) == col(values) & nrow(values) == ncol(values)
  if (!any(free)) {
    "fixed"
  } else if (all(values[free] == 1)) {
    "flat"
  } else if (any(diagonal) && span_text(values[diagonal]) != span_text(values[free])) {
    paste0(
      "Dirichlet, with weight ", span_text(values[diagonal]), " on the diagonal and ",
      span_text(values[free & !diagonal]), " elsewhere"
    )
  } else {
    paste("Dirichlet, with weights of", span_text(values[free]))
  }
}

# The column that each of some effects is set against.
reference_columns <- function(part, cells) part$columns[part$references[cells$row]]
