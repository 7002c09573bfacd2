# The statistics of sequential replicates. Each has `keys`, a share to be `shown` for each key, and
# the counts that are `tested`; both have a column for the data and then one for each replicate.
#
# Counts are tested because each is a sum over visits and chances of dying that are the same in the
# data and the replicates. A share's denominator holds the real deaths, and is not.

sequential_statistics <- function(records, rows) {
  arms <- levels(rows$arm)
  levels <- records$levels
  all_levels <- make.unique(c(levels, records$extra))
  shares <- level_counts(
    records, arm_and_period(rows), length(arms) * length(rows$period_times), length(all_levels)
  )
  own <- records$death_levels <= length(levels)
  records[c("deaths", "death_levels")] <- list(records$deaths[own], records$death_levels[own])
  previous <- records$real[previous_marked(!is.na(records$real), rows$subject)]
  stratum <- (as.integer(rows$arm) - 1L) * length(levels) + previous
  pairs <- level_counts(records, stratum, length(arms) * length(levels), length(levels))
  statistics <- list(
    shares = shares, pairs = pairs, unchanged = chained_unchanged(records, rows, previous)
  )
  keys <- list(
    cross_keys(group = arms, time = rows$period_times, level = all_levels),
    cross_keys(group = arms, from = levels, level = levels), cross_keys(group = arms)
  )
  # Half an event keeps the cells in which hardly any are expected from drowning the others.
  Map(function(statistic, keys) c(statistic, list(keys = keys, floor = 0.5)), statistics, keys)
}

# The sums of the rows of `x` in each of `count` cells.
cell_sums <- function(x, cell, count) {
  kept <- !is.na(cell)
  sums <- matrix(0, count, ncol(x))
  sums[sort(unique(cell[kept])), ] <- rowsum(x[kept, , drop = FALSE] + 0, cell[kept], na.rm = TRUE)
  sums
}

# Each of `width` levels within each of `count` strata. The living share what the deaths leave.
level_counts <- function(records, stratum, count, width) {
  cells <- count * width
  offset <- (stratum - 1L) * width
  tally <- function(codes, offset) {
    matrix(apply(codes + offset, 2, tabulate, cells), cells)
  }
  living <- tally(records$codes, offset)
  if (length(records$coded) > 0) living <- living - tally(records$completed, offset[records$coded])
  dead <- Reduce(`+`, init = 0 * living, Map(
    function(deaths, level) cell_sums(deaths, offset + level, cells),
    records$deaths, records$death_levels
  ))
  of <- rep(seq_len(count), each = width)
  own <- rep_len(seq_len(width) <= length(records$levels), cells)
  total <- function(x) rowsum(x, of)[of, , drop = FALSE]
  alive <- total(living)[, 1]
  recorded <- alive + ifelse(own, total(dead * own)[, 1], total(dead)[, 1])
  shown <- (dead + living / pmax(alive, 1) * (recorded - total(dead * own))) / recorded
  list(shown = replace(shown, recorded == 0, NA), tested = living + dead)
}

# The first changes among those who are so far unchanged, at their second visit, their third and so
# on, chained into a share. Subjects leave the chain as they do in the data, whose own share it so
# gives back.
chained_unchanged <- function(records, rows, previous) {
  before <- function(x) {
    sums <- cumsum(x) - x
    sums - sums[match(rows$subject, rows$subject)]
  }
  rated <- !is.na(records$real)
  place <- before(rated)
  place[place == 0 | before((records$real != previous) %in% TRUE) > 0] <- NA
  arms <- nlevels(rows$arm)
  links <- max(1, place, na.rm = TRUE)
  cell <- (place - 1L) * arms + as.integer(rows$arm)
  sums <- function(x, at = TRUE) cell_sums(x, cell[at], links * arms)
  died <- Reduce(`+`, lapply(records$deaths, sums), matrix(0, links * arms, ncol(records$codes)))
  changed <- died + sums(records$codes != previous) -
    sums(records$completed != previous[records$coded], records$coded)
  at_risk <- died[, 1] + c(sums(!is.na(records$codes[, 1, drop = FALSE])))
  subjects <- at_risk[seq_len(arms)]
  left <- matrix(subjects, arms, ncol(changed))
  weight <- 1
  for (link in seq_len(links)) {
    at <- (link - 1) * arms + seq_len(arms)
    left <- left - weight * changed[at, , drop = FALSE]
    stayed <- at_risk[at] - changed[at, , drop = FALSE]
    weight <- weight * pmax(stayed, 0) / pmax(stayed[, 1], 1)
  }
  list(shown = left / replace(subjects, subjects == 0, NA), tested = left)
}
