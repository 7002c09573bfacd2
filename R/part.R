# What all parts have in common.
#
# A part is plain data, saved with the fit. It has a `kind`, whose functions are in part_kinds(),
# and a `role`, the argument of phmm_model() that describes it. Its baseline parameters are a
# matrix with labelled `rows` and `columns`: `start` has their starting values, and `free` marks
# those that are estimated. With covariates it has a `formula`, the columns that it `uses`, their
# `coding` and the prior's `effect_sd`. The prior is on the coding `symmetric`, if there is one.
# Its variables and its element of coef() are named by its role, unless it has a `stem`.
# It has `copies` of its parameters, one a group if `grouped`. A part with a `leader` has the
# contexts of the part of that name, and is in its *team*. One with an `origin` takes its value
# there from a column. An outcome's part with `steps` has a distribution only at those.

# An array of a part's parameters: rows by columns by terms.
#
# `stems` names the variables of each column, and `indices` says which of the row, the column and
# the term follow in brackets. coef() gives the `shown` cells, in an array with these `labels`, and
# NA in the `absent` rows. `read(values, refuse, exact)` checks a user's values for all copies of
# those, which are `exact` unless they are only a start.
# `complement` is the column, if any, that holds one minus the free cell of its row.
#
# A block may also have `sources`, the cell whose value each one takes; `show(values)`, which
# completes the values for coef(); and its own `element` of that list.
new_block <- function(start, free, stems, indices, labels, absent, read, terms = 1L,
                      shown = TRUE, complement = NA_integer_, effects = FALSE) {
  list(
    shape = c(dim(free), terms), start = rep_len(start, length(free) * terms),
    free = rep(free, terms), stems = rep_len(stems, ncol(free)), indices = indices,
    labels = labels, absent = absent, read = read, shown = rep_len(shown, length(free) * terms),
    complement = complement, effects = effects
  )
}

# The covariates' effects on the `free` cells. The others are zero.
effect_block <- function(part, free, stems, indices, labels, shown = TRUE) {
  new_block(
    0, free, stems, c(indices, "term"), c(labels, list(term = part$coding$names)),
    silent_rows(part), function(values, refuse, exact) values,
    terms = length(part$effect_sd), shown = shown, effects = TRUE
  )
}

# The states in which an outcome is not measured, such as death.
silent_rows <- function(part) rowSums(part$start != 0 | part$free) == 0

# The functions of a kind: those given, and for the rest those of `base`.
extend_kind <- function(base, ...) replace(base, ...names(), list(...))

# What the parts of all outcomes do alike. A fit needs an outcome's covariates only where it was
# seen, and a prediction needs them at all rows.
outcome_kind <- function() {
  list(
    subject = "what is recorded in each state", by_subject = FALSE,
    acts = function(part, data, rows, everywhere) {
      if (!is.null(part$steps)) everywhere <- everywhere & rows$step %in% part$steps
      everywhere | !is.na(data$outcomes[[part$outcome]]$values[rows$visit])
    },
    typical = function(data, rows) rows$visit %in% which(has_outcome(data$outcomes)),
    effect_target = function(part) part$outcome
  )
}

# What a part is called in a message.
part_name <- function(part) part$outcome %||% part$role

# The summaries of each group's draws of a baseline, by `group`, `row` and `column`.
baseline_cells <- function(part, found, median) {
  cells <- cbind(
    cross_keys(group = names(found), column = part$columns, row = part$rows),
    summarise_quantity(do.call(cbind, found), 0.95, median)
  )
  droplevels(cells[!silent_rows(part)[as.integer(cells$row)], ])
}

# The effects of the dynamics, on the cells that they act on.
move_effect_block <- function(part, block) {
  if (!is.null(part$sources)) {
    first <- (col(part$sources) - 1L) * nrow(part$sources)
    block$free <- block$free & c(part$sources > 0)
    block$sources <- c(first + ifelse(part$sources > 0, part$sources, row(part$sources)))
  }
  block
}
