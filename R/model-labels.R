# The rule for labelling exchangeable states, which the core is told.
#
# `naming` is the rating whose levels name the states, or NULL: its number as an `outcome`, and for
# each state the number of its level, or 0. With `by_pivot` the draws are matched to a pivot that is
# put in order, and otherwise each draw is put in order. With `by_group`, groups that share a part
# but not the emissions are labelled one by one.

relabelling_rule <- function(spec) {
  naming <- spec$naming
  # A state on a scale is known by its location.
  if (is.null(outcome_parts(spec)[[naming$outcome %||% 1]]$concentrations)) naming <- NULL
  if (!is.null(naming)) {
    levels <- replace(naming$levels, is.na(naming$levels), 0L)
    naming <- list(outcome = naming$outcome, levels = levels)
  }
  sole_square <- length(outcome_parts(spec)) == 1 && has_square_rating(spec)
  if (sole_square) naming <- naming %||% naming_by_position(spec)
  list(naming = naming, by_pivot = !sole_square, by_group = TRUE)
}

has_square_rating <- function(spec) {
  identical(ncol(outcome_parts(spec)[[1]]$concentrations), length(spec$states))
}

naming_by_position <- function(spec) {
  if (has_square_rating(spec)) list(outcome = 1L, levels = seq_along(spec$states))
}
