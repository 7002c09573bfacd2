# Models, each as a default call and as a model in Stan with the same priors.
#
# A case has the `arguments` of phmm_fit(), Stan's `file` and `init`, and two
# functions of the fit's parts, which hold the priors' constants and the coding of the covariates:
# Stan's `data`, and `convert`, which turns one of Stan's draws into phmmr's variables.

sticky <- function(states) diag(states) * 0.6 + 0.4 / states

# Rows of covariates in the coding on which the prior is set.
coded <- function(part, x) {
  t(part$prior_coding$origin + part$prior_coding$matrix %*% (t(x) - part$coding$centre))
}

# From a baseline (rows by columns) and effects (rows, other columns, terms) in that coding, the
# baseline where the centred covariates are zero, and then the effects of those covariates.
user_rows <- function(part, baseline, effects, references = seq_len(nrow(baseline))) {
  others <- col(baseline) != references
  terms <- length(part$prior_coding$origin)
  by_cell <- matrix(0, length(baseline), terms)
  for (row in seq_len(nrow(baseline))) {
    by_cell[others & row(baseline) == row, ] <- effects[row, , ]
  }
  odds <- baseline * exp(c(by_cell %*% part$prior_coding$origin))
  c(odds / rowSums(odds), by_cell[others, , drop = FALSE] %*% part$prior_coding$matrix)
}

gaussian_case <- function(trial) {
  model <- phmmr::phmm_model("gaussian", initial = ~arm, transition = ~arm)
  list(
    arguments = list(trial, "imps79", "id", "week", 3, model = model), file = "gaussian.stan",
    init = list(transition = sticky(3), centre = c(2, 4, 6), spread = rep(0.7, 3)),
    data = function(parts) {
      is_first <- !duplicated(trial$id)
      value <- unique(trial$imps79)
      gap <- ifelse(is_first, trial$week, c(0, diff(trial$week)))
      list(
        K = 3, P = sum(is_first), N = nrow(trial), G = max(gap), V = length(value), value = value,
        len = rle(trial$id)$lengths, arm = as.integer(trial$arm)[is_first], gap = gap,
        y = match(trial$imps79, value), initial_x = c(coded(parts$initial, cbind(0:1))),
        transition_x = c(coded(parts$dynamics, cbind(0:1))), effect_sd = parts$dynamics$effect_sd,
        mean_prior = parts[[3]]$priors$mean[c(1, 4)], sd_prior = parts[[3]]$priors$sd[c(1, 4)]
      )
    },
    convert = function(draw, parts) {
      c(
        user_rows(parts$initial, t(draw$initial), array(draw$initial_effect, c(1, 2, 1)), 1),
        user_rows(parts$dynamics, matrix(draw$transition, 3), array(draw$effect, c(3, 2, 1))),
        draw$centre, draw$spread
      )
    }
  )
}

covariate_case <- function(trial, formula) {
  model <- phmmr::phmm_model(transition = formula)
  list(
    arguments = list(trial, "severity", "id", "week", model = model), file = "covariates.stan",
    init = list(
      initial = rep(0.25, 4), transition = sticky(4), emission = sticky(4),
      effect = array(0, c(4, length(all.vars(formula)), 3))
    ),
    data = function(parts) {
      subjects <- split(trial, trial$id)
      # A step has the covariates of its beginning.
      steps <- do.call(rbind, lapply(subjects, function(own) {
        weeks <- seq_len(max(own$week))
        y <- as.integer(own$severity)[match(weeks, own$week)]
        steps <- own[rep(1, length(weeks)), ]
        steps[c("week", "y")] <- list(weeks - 1, replace(y, is.na(y), 0))
        steps
      }))
      x <- coded(parts$dynamics, stats::model.matrix(formula, steps)[, -1, drop = FALSE])
      rows <- apply(x, 1, toString)
      steps$context <- match(rows, unique(rows))
      first <- vapply(subjects, function(own) sum(as.integer(own$severity)[own$week == 0]), 0)
      histories <- split(steps[c("context", "y")], factor(steps$id, names(subjects)))
      key <- paste(first, vapply(histories, function(own) toString(unlist(own)), ""))
      kept <- !duplicated(key)
      steps <- do.call(rbind, histories[kept])
      list(
        K = 4, P = sum(kept), N = nrow(steps), C = sum(!duplicated(rows)), J = ncol(x),
        x = x[!duplicated(rows), , drop = FALSE], len = vapply(histories[kept], nrow, 0),
        weight = c(table(key)[key[kept]]), first = first[kept], y = steps$y,
        context = steps$context, anchor = 9, effect_sd = parts$dynamics$effect_sd[1]
      )
    },
    convert = function(draw, parts) {
      effects <- aperm(array(draw$effect, c(4, length(draw$effect) / 12, 3)), c(1, 3, 2))
      c(draw$initial, user_rows(parts$dynamics, matrix(draw$transition, 4), effects), draw$emission)
    }
  )
}

cav_case <- function() {
  cav <- msm::cav
  gap <- ifelse(duplicated(cav$PTNUM), c(0, diff(cav$years)), 0)
  model <- phmmr::phmm_model(
    allowed = outer(1:4, 1:4, function(from, to) from < to & (to == from + 1 | to == 4)),
    misclassified = abs(outer(c(1:3, 9), c(1:3, 9), `-`)) <= 1, death = "4", start = "1"
  )
  list(
    arguments = list(cav, "state", "PTNUM", "years", model = model), file = "cav.stan",
    init = list(onward = c(0.1, 0.2), dying = c(0.04, 0.05, 0.3), middle = c(0.1, 0.8, 0.1)),
    data = function(parts) {
      list(
        N = length(unique(cav$PTNUM)), V = nrow(cav), len = rle(cav$PTNUM)$lengths, gap = gap,
        y = cav$state, prior_time = stats::median(gap[gap > 0 & cav$state < 4]) / 2
      )
    },
    convert = function(draw, parts) {
      ratings <- rbind(c(draw$low, NA), draw$middle, c(NA, draw$high))
      c(draw$onward, draw$dying, ratings[!is.na(ratings)])
    }
  )
}

ordinal_case <- function(moves) {
  first <- moves[moves$day == 1, ]
  first[c("day", "y")] <- list(0, first$yprev)
  visits <- rbind(first, moves)
  visits$y <- factor(visits$y)
  formula <- ~ day + pmax(day - 1, 0) + age + sofa + tx
  model <- phmmr::phmm_model(
    transition = phmmr::phmm_ordinal(formula), misclassified = FALSE, death = "4"
  )
  list(
    arguments = list(visits[names(visits) != "yprev"], "y", "id", "day", model = model),
    file = "ordinal.stan",
    init = list(later = c(8, 15), threshold = c(6, 13, 18), effect = numeric(5)),
    data = function(parts) {
      x <- stats::model.matrix(formula, replace(moves, "day", moves$day - 1))[, -1]
      list(
        N = nrow(moves), J = ncol(x), x = coded(parts$dynamics, x), from = moves$yprev,
        to = moves$y,
        starts = tabulate(moves$yprev[moves$day == 1], 3), effect_sd = parts$dynamics$effect_sd[1]
      )
    },
    convert = function(draw, parts) {
      coding <- parts$dynamics$prior_coding
      shift <- sum(draw$effect * coding$origin)
      c(draw$initial, draw$later, draw$threshold - shift, draw$effect %*% coding$matrix)
    }
  )
}

# `noise` is a simulated covariate that differs for every subject.
wider_cases <- function(folder) {
  trial <- utils::read.csv(file.path(folder, "schizophrenia.csv"))
  trial <- trial[order(trial$id, trial$week), ]
  trial$severity <- factor(trial$severity, c("normal", "mild", "moderate", "severe"))
  trial$arm <- factor(trial$arm, c("placebo", "drug"))
  set.seed(1)
  trial$noise <- stats::rnorm(length(unique(trial$id)))[match(trial$id, unique(trial$id))]
  list(
    gaussian = gaussian_case(trial), week = covariate_case(trial, ~ arm + week),
    subject = covariate_case(trial, ~noise), cav = cav_case(),
    ordinal = ordinal_case(utils::read.csv(file.path(folder, "ordinal500.csv")))
  )
}

# `stan_data` is that of peers.R.
basic_case <- function(visits, stan_data) {
  states <- max(visits$y, na.rm = TRUE)
  list(
    arguments = list(visits, "y", "id", "time"), file = "hmm.stan",
    init = list(transition = sticky(states), emission = sticky(states)),
    data = function(parts) replace(stan_data(visits, states), "anchor", 3 * (states - 1)),
    convert = function(draw, parts) c(draw$initial, draw$transition, draw$emission)
  )
}

# Simulated trials with the columns of the real ones.
simulated_trial <- function() {
  ratings <- 0.88 * diag(4) + 0.03
  trial <- phmmr::phmm_simulate(200, 0:4, rep(0.25, 4), sticky(4), ratings, 0.2, seed = 1)
  trial <- trial[!is.na(trial$y), ]
  data.frame(
    id = trial$id, week = trial$time, arm = factor(trial$id %% 2), severity = factor(trial$y),
    imps79 = round(stats::rnorm(nrow(trial), c(2, 4, 6, 6)[trial$state], 0.6), 1)
  )
}

simulated_moves <- function() {
  living <- data.frame(
    id = 1:150, y = sample(3, 150, TRUE), age = stats::rnorm(150, 55, 15),
    sofa = stats::rpois(150, 5), tx = 0:1
  )
  moves <- NULL
  for (day in 1:5) {
    living$yprev <- living$y
    latent <- 2 * living$y + 0.1 * living$sofa - 0.5 * living$tx + stats::rlogis(nrow(living))
    living$y <- 1 + findInterval(latent, c(3.5, 5.5, 8))
    moves <- rbind(moves, cbind(living, day))
    living <- living[living$y < 4, ]
  }
  moves
}

# Small cases that need no outside files, for the tests.
reference_cases <- function(stan_data = NULL) {
  set.seed(1)
  trial <- simulated_trial()
  toenail <- HSAUR3::toenail
  arms <- split(f = toenail$treatment, data.frame(
    id = toenail$patientID, time = c(0, 1, 2, 3, 6, 9, 12)[toenail$visit],
    y = as.integer(toenail$outcome)
  ))
  gaps <- data.frame(id = trial$id, time = trial$week, y = as.integer(trial$severity))
  c(lapply(c(arms, list(gaps = gaps)), basic_case, stan_data), list(
    gaussian = gaussian_case(trial), covariates = covariate_case(trial, ~ arm + week),
    ordinal = ordinal_case(simulated_moves())
  ))
}
