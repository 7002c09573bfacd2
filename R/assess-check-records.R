# One outcome's records, and their counts in the data and in the sequential replicates.

# The outcome's `levels` and the `cuts` between them, its `real` code at each row and at the
# `previous` one that has any, and its `coded` rows.
outcome_records <- function(outcome, coded, rows) {
  bands <- outcome_bands(outcome)
  real <- bands$code(outcome$values[rows$visit])
  previous <- real[previous_marked(!is.na(real), rows$subject)]
  list(levels = bands$levels, cuts = bands$cuts, real = real, previous = previous, coded = coded)
}

# What the core counts: the records of the living, less the completed values of the coded rows.
new_counters <- function(records, rows) {
  fixed <- replace(rows$dead | is.na(records$real), records$coded, FALSE)
  lapply(unname(records$cells), function(cells) {
    firsts <- (cells$stratum - 1L) * cells$width + 1L
    list(
      outcome = records$number, cuts = records$cuts,
      firsts = replace(firsts, fixed | is.na(firsts), 0L),
      unlike = if (!is.null(cells$unlike)) replace(cells$unlike, is.na(cells$unlike), 0L),
      coded = records$coded, cells = cells$count * cells$width
    )
  })
}

# Adds the `deaths` that have a level, which then leave the `real` codes. Those that no outcome
# shows are counted in the `extra` levels.
with_deaths <- function(records, deaths) {
  levels <- records$death_levels
  for (i in which(levels <= length(records$levels))) records$real[deaths[[i]][, 1] > 0] <- NA
  replace(
    records, c("deaths", "death_levels"), list(deaths[!is.na(levels)], levels[!is.na(levels)])
  )
}

# Adds the `counts` of each set of cells: in the data, and then in each replicate. The records of
# the dead are the same in all.
with_counts <- function(records, drawn, rows) {
  records$cells <- Map(function(cells, drawn) {
    tally <- function(codes) {
      if (!is.null(cells$unlike)) codes <- ifelse(codes != cells$unlike, 1L, NA)
      tabulate((cells$stratum - 1L) * cells$width + codes, nrow(drawn))
    }
    dead <- tally(replace(records$real, !rows$dead, NA))
    c(cells, list(counts = cbind(tally(records$real), drawn + dead)))
  }, records$cells, drawn)
  records
}
