# False alarms and power of phmm_check(), on trials simulated from fixed truths. The simulation
# shares no code with phmmr's own.
#
#   Rscript inst/validation/checks.R [NUMBER ...]
#
# It runs the numbered trials, or all of them. Each one's row replaces its old one in
# results/checks.csv, and counts the replicates in which a check was flagged.

options(mc.cores = 1)

draw_from <- function(chances, rows) {
  bounds <- t(apply(chances, 1, cumsum))[rows, -ncol(chances), drop = FALSE]
  1L + rowSums(stats::runif(length(rows)) > bounds)
}

# The moves among the living, and a last state that is entered with the chances `dying`.
with_death <- function(moves, dying) rbind(cbind(moves * (1 - dying), dying), c(0 * dying, 1))

two_states <- rbind(c(0.85, 0.15), c(0.2, 0.8))
mortality <- c(0.02, 0.1)

# `moves` and `dying` are functions of the step. `ill` is each living state's chance of that rating,
# and `leave` the chance of leaving after each rating. `stayers` never move, though they can die.
# `entry` has the visits at which a subject can enter, and `missed` the chance of missing a later
# one after each rating. A `score` is measured in place of the rating.
new_trial <- function(title, true_model, n = 500, moves = function(step) two_states,
                      dying = function(step) 0, ill = c(0.08, 0.92), leave = c(0, 0), stayers = 0,
                      visits = 0:8, entry = 0, missed = c(0, 0), dated = FALSE, score = FALSE,
                      informative = FALSE) {
  as.list(environment())
}

simulate_states <- function(trial) {
  count <- length(trial$ill)
  states <- matrix(sample.int(count, trial$n, TRUE), trial$n, max(trial$visits) + 1)
  stays <- stats::runif(trial$n) < trial$stayers
  for (step in seq_len(max(trial$visits))) {
    dying <- rep_len(trial$dying(step), count)
    chances <- rbind(with_death(trial$moves(step), dying), with_death(diag(count), dying))
    states[, step + 1] <- draw_from(chances, states[, step] + stays * (count + 1))
  }
  states
}

# A death is recorded if the subject would have come to the next visit: at that visit, or if it is
# dated at its own step.
simulate_trial <- function(trial) {
  states <- simulate_states(trial)
  dead <- states > length(trial$ill)
  entry <- trial$entry[sample.int(length(trial$entry), trial$n, TRUE)]
  followed <- !dead[cbind(seq_len(trial$n), entry + 1)]
  rating <- rep(1L, trial$n)
  records <- list()
  for (time in trial$visits) {
    skips <- time > entry & stats::runif(trial$n) < trial$missed[rating]
    died <- dead[, time + 1]
    id <- which(followed & time >= entry & (!skips | (died & trial$informative)))
    state <- states[id, time + 1]
    score <- stats::rnorm(length(id), 2.5 * state)
    ill <- if (trial$score) score > 3.75 else stats::runif(length(id)) < trial$ill[state]
    rating[id] <- 1L + ill %in% TRUE
    when <- ifelse(died[id] & trial$dated, rowSums(!dead)[id], time)
    level <- ifelse(died[id], "dead", c("well", "ill")[rating[id]])
    records[[length(records) + 1]] <- data.frame(
      id, time = when, y = if (trial$score) replace(score, died[id], NA) else level,
      status = ifelse(died[id], "dead", NA)
    )
    followed[id] <- !died[id] & stats::runif(length(id)) >= trial$leave[rating[id]]
  }
  do.call(rbind, records)
}

fit_trial <- function(trial, data, seed) {
  mortal <- any(trial$dying(max(trial$visits)) > 0)
  states <- c("well", "ill", if (mortal) "dead")
  if (!trial$score) data$y <- factor(data$y, states)
  model <- phmmr::phmm_model(
    if (trial$score) "gaussian" else "categorical",
    death = if (mortal) "dead", dated = if (mortal) trial$dated,
    known = if (mortal && trial$score) "status", missing = if (trial$informative) ~1,
    scheduled = if (trial$informative) trial$visits[-1]
  )
  phmmr::phmm_fit(
    data, "y", "id", "time", if (trial$score) states,
    step = 1, model = model, chains = 2, draws = 250, seed = seed
  )
}

mortal <- function(step) mortality
after_ill <- c(0.02, 0.25)
slow <- function(step) rbind(c(0.96, 0.04), c(0.05, 0.95))
slowly_mortal <- function(step) mortality / 4
quarterly <- seq(0, 32, 4)
changing <- function(step) if (step <= 4) two_states else rbind(c(0.7, 0.3), c(0.1, 0.9))
# The second state is a short illness, and the third a lasting one.
three_states <- function(step) rbind(c(0.7, 0.27, 0.03), c(0.8, 0.17, 0.03), c(0.03, 0.02, 0.95))
three_ill <- c(0.02, 0.98, 0.98)
restless <- function(step) rbind(c(0.7, 0.3), c(0.3, 0.7))
rising <- function(step) mortality * if (step <= 4) 0.5 else 1.5

trials <- list(
  new_trial("No dropout", TRUE),
  new_trial("Dropout at random", TRUE, leave = c(0.12, 0.12)),
  new_trial("Dropout after a bad rating", TRUE, 1000, leave = after_ill),
  new_trial("Dropout after a bad score", TRUE, 250, leave = after_ill, score = TRUE),
  new_trial("Undated deaths, dropout after a bad rating", TRUE, dying = mortal, leave = after_ill),
  new_trial(
    "Dated deaths between visits, late entry, missed visits and dropout after a bad rating", TRUE,
    moves = slow, dying = slowly_mortal, leave = after_ill, visits = quarterly, entry = c(0, 0, 8),
    missed = c(0.05, 0.2), dated = TRUE
  ),
  new_trial(
    "Deaths, with missed visits and dropout in the model", TRUE,
    dying = mortal, leave = c(0.05, 0.05), missed = c(0.2, 0.2), informative = TRUE
  ),
  new_trial("Transitions change", FALSE, moves = changing),
  new_trial("Transitions change, with death", FALSE, moves = changing, dying = mortal),
  new_trial("Too few states", FALSE, moves = three_states, ill = three_ill),
  new_trial(
    "Too few states, with death", FALSE,
    moves = three_states, ill = three_ill, dying = function(step) c(0.02, 0.1, 0.1)
  ),
  new_trial("Movers and stayers", FALSE, moves = restless, stayers = 0.35, ill = c(0.02, 0.98)),
  new_trial(
    "Movers and stayers, with death", FALSE,
    moves = restless, stayers = 0.35, ill = c(0.02, 0.98), dying = mortal
  ),
  new_trial("Mortality rises, undated", FALSE, dying = rising),
  new_trial(
    "Mortality rises, dated between visits", FALSE,
    moves = slow, dying = function(step) rising(step / 4) / 4, visits = quarterly, dated = TRUE
  ),
  new_trial("Mortality rises, with a score", FALSE, dying = rising, score = TRUE),
  new_trial(
    "Mortality rises, with missed visits in the model", FALSE,
    dying = rising, missed = c(0.2, 0.2), informative = TRUE
  )
)

flags <- function(trial, seed) {
  set.seed(seed)
  fit <- suppressMessages(suppressWarnings(fit_trial(trial, simulate_trial(trial), seed)))
  checks <- phmmr::phmm_check(fit, seed = seed)$checks
  names <- c("shares", "pairs", "unchanged", "attendance")
  c(any = any(checks$flagged), stats::setNames(checks$flagged[match(names, checks$check)], names))
}

numbers <- as.integer(commandArgs(trailingOnly = TRUE))
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
path <- file.path(folder, "results", "checks.csv")

for (number in if (length(numbers) > 0) numbers else seq_along(trials)) {
  trial <- trials[[number]]
  replicates <- if (trial$true_model) 60 else 20
  seeds <- 10000 * number + seq_len(replicates)
  used <- system.time(flagged <- vapply(seeds, flags, logical(5), trial = trial))
  row <- data.frame(
    number, trial[c("title", "true_model", "n")], replicates, t(rowSums(flagged)),
    cpu_seconds = round(sum(used[1:2]), 1)
  )
  print(row, row.names = FALSE, width = 250)
  table <- rbind(row, if (file.exists(path)) utils::read.csv(path))
  table <- table[!duplicated(table$number), ]
  utils::write.csv(table[order(table$number), ], path, row.names = FALSE)
}
