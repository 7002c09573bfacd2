# The statistics of sequential replicates. Each has `keys`, a share to be `shown` for each key, and
# the counts that are `tested`; both have a column for the data and then one for each replicate.
#
# Counts are tested because each is a sum over visits and chances of dying that are the same in the
# data and the replicates. A share's denominator holds the real deaths, and is not.

# For each statistic: each row's `stratum`, their `count`, and the `width` of one in cells. A cell
# is a level, or all the levels that are `unlike` the row's previous one.
sequential_cells <- function(records, rows) {
  arms <- nlevels(rows$arm)
  arm <- as.integer(rows$arm)
  width <- length(records$levels)
  before <- function(x) c(marks_before(cbind(x), rows$subject))
  place <- before(!is.na(records$real))
  place[place == 0 | before((records$real != records$previous) %in% TRUE) > 0] <- NA
  list(
    shares = list(
      stratum = arm_and_period(rows), count = arms * length(rows$period_times),
      width = width + length(records$extra)
    ),
    pairs = list(
      stratum = (arm - 1L) * width + records$previous, count = arms * width, width = width
    ),
    unchanged = list(
      stratum = (place - 1L) * arms + arm, count = arms * max(1, place, na.rm = TRUE), width = 1L,
      unlike = records$previous
    )
  )
}

sequential_statistics <- function(records, rows) {
  arms <- levels(rows$arm)
  levels <- records$levels
  all_levels <- make.unique(c(levels, records$extra))
  shares <- level_counts(records, records$cells$shares)
  own <- records$death_levels <= length(levels)
  records[c("deaths", "death_levels")] <- list(records$deaths[own], records$death_levels[own])
  statistics <- list(
    shares = shares, pairs = level_counts(records, records$cells$pairs),
    unchanged = chained_unchanged(records, records$cells$unchanged, length(arms))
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

# Each level within each stratum. The living share what the deaths leave.
level_counts <- function(records, cells) {
  living <- cells$counts
  offset <- (cells$stratum - 1L) * cells$width
  dead <- Reduce(`+`, init = 0 * living, Map(
    function(deaths, level) cell_sums(deaths, offset + level, nrow(living)),
    records$deaths, records$death_levels
  ))
  of <- rep(seq_len(cells$count), each = cells$width)
  own <- rep_len(seq_len(cells$width) <= length(records$levels), nrow(living))
  total <- function(x) rowsum(x, of)[of, , drop = FALSE]
  alive <- total(living)[, 1]
  recorded <- alive + ifelse(own, total(dead * own)[, 1], total(dead)[, 1])
  shown <- (dead + living / pmax(alive, 1) * (recorded - total(dead * own))) / recorded
  list(shown = replace(shown, recorded == 0, NA), tested = living + dead)
}

# The first changes among those who are so far unchanged, at their second visit, their third and so
# on, chained into a share. Subjects leave the chain as they do in the data, whose own share it so
# gives back.
chained_unchanged <- function(records, cells, arms) {
  sums <- function(x) cell_sums(x, cells$stratum, cells$count)
  died <- Reduce(`+`, lapply(records$deaths, sums), 0 * cells$counts)
  changed <- died + cells$counts
  at_risk <- died[, 1] + c(sums(cbind(!is.na(records$real))))
  subjects <- at_risk[seq_len(arms)]
  left <- matrix(subjects, arms, ncol(changed))
  weight <- 1
  for (link in seq_len(cells$count / arms)) {
    at <- (link - 1) * arms + seq_len(arms)
    left <- left - weight * changed[at, , drop = FALSE]
    stayed <- at_risk[at] - changed[at, , drop = FALSE]
    weight <- weight * pmax(stayed, 0) / pmax(stayed[, 1], 1)
  }
  list(shown = left / replace(subjects, subjects == 0, NA), tested = left)
}
