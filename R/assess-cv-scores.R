# The scores of hidden visits, by the model and by the baselines.

# A list of targets: the `data` with the visits hidden, the `rows`, the `request` for them, and the
# rows `at` which to score.
hidden_targets <- function(info, hidden, cutoff, call) {
  spec <- info$spec
  data <- info$data
  target <- function(rows, at) {
    request <- core_request(spec, data, rows, call = call)
    list(data = data, rows = rows, shown = seq_along(rows$step), at = at, request = request)
  }
  if (is.null(cutoff)) {
    data <- training_info(info, hidden, NULL, call)$data
    rows <- fitting_rows(spec, data, call)
    return(list(target(rows, match(hidden, rows$visit))))
  }
  rows <- forecast_rows(info, cutoff, call)
  data$hidden <- hidden
  at <- match(forecast_visits(info, cutoff, call), rows$visit)
  if (!spec$informative) {
    return(list(target(rows, at)))
  }
  # A visit is predicted given that it was attended, and not given whether the others were.
  lapply(unname(split(at, sequence(rle(rows$subject[at])$lengths))), function(at) {
    rows$due <- rows$due & replace(rows$step <= cutoff, at, TRUE)
    target(rows, at)
  })
}

# Rows with marks for those that are `dead` or `alive`, and the latest living one `before` each.
forecast_rows <- function(info, cutoff, call) {
  data <- info$data
  knowledge <- visit_knowledge(info$spec, data, call)
  outliving <- if (info$spec$dated) outliving_subjects(info, cutoff, call)
  wanted <- list(subject = outliving, step = rep(cutoff, length(outliving)))
  if (info$spec$dated) {
    # The density of a death is its chance in a short time before it.
    deaths <- counted_deaths(info$spec, knowledge, data)
    before <- axis_of(data)$moment_before(data$visits$step[deaths], data)
    wanted <- Map(c, wanted, list(data$visits$subject[deaths], before))
  }
  rows <- rows_at(info$spec, data, wanted, call)
  rows$dead <- knowledge$dead[rows$visit] %in% TRUE
  rows$alive <- knowledge$alive[rows$visit] %in% TRUE |
    (rows$subject %in% outliving & rows$step == cutoff)
  rows$before <- previous_marked(rows$alive, rows$subject)
  rows
}

score_outcome <- function(number, target, request, info, training, threads, call) {
  outcome <- info$data$outcomes[[number]]
  rows <- target$rows
  values <- outcome$values[rows$visit]
  deaths <- setdiff(death_levels(info$spec, number), NA)
  mortal <- length(deaths) > 0 && !is.null(rows$before)
  at <- target$at[(if (mortal) rows$dead | rows$alive else !is.na(values))[target$at]]
  if (length(at) == 0) {
    return(NULL)
  }
  smooth <- function(task, ...) smooth_rows(task, target, c(request, list(...)), threads, call)
  described <- smooth("smooth_outcome", outcome = number)
  density <- smooth("smooth_density", outcome = number, values = values)[at]
  baselines <- score_baselines(outcome, rows$visit[at], target$data, deaths)
  if (mortal) {
    dead <- colSums(smooth("smooth_states")[info$spec$death, , drop = FALSE])
    spans <- risk_spans(rows, at, values[at], deaths, info$spec$dated)
    model <- score_with_death(described, dead, density, spans)
    hazards <- baseline_hazards(training, call)[rows$subject[at]]
    causes <- baseline_causes(outcome, values[at], target$data, deaths)
    baselines <- lapply(baselines, baseline_with_death, hazards, causes, spans, rows$step)
    if (info$spec$dated) {
      widths <- ifelse(spans$died, rows$step[at] - rows$step[spans$from], 1)
      per_time <- function(x) replace(x, "log_score", list(x$log_score - log(widths)))
      model <- per_time(model)
      baselines <- lapply(baselines, per_time)
    }
  } else {
    model <- score_given_value(described[, at, drop = FALSE], density, outcome)
  }
  score_table(c(list(model = model), baselines), outcome, rows$visit[at], info$data)
}

score_given_value <- function(described, density, outcome) {
  if (is.null(outcome$levels)) {
    list(guess = predictive_moments(described)$mean, log_score = log(density / described[1, ]))
  } else {
    list(guess = max.col(t(described), "first"), log_score = log(density / colSums(described)))
  }
}

# The subject of each row `at` was alive at the row `before`, and if they `died`, did so after the
# row `from`. Zero stands for the origin.
risk_spans <- function(rows, at, values, deaths, dated) {
  before <- replace(rows$before[at], is.na(rows$before[at]), 0L)
  list(
    at = at, before = before, from = if (dated) at - 1L else before, died = rows$dead[at],
    values = values, deaths = deaths
  )
}

# `described` and `dead` have the chances of the levels and of any death at each row.
score_with_death <- function(described, dead, density, spans) {
  earlier <- function(rows) {
    cbind(0, described)[, rows + 1, drop = FALSE] * seq_len(nrow(described)) %in% spans$deaths
  }
  at <- spans$at
  dying <- ifelse(
    spans$values %in% spans$deaths,
    density - earlier(spans$from)[cbind(spans$values, seq_along(at))],
    dead[at] - c(0, dead)[spans$from + 1]
  )
  chance <- ifelse(spans$died, pmax(dying, 0), ifelse(is.na(spans$values), 1 - dead[at], density))
  list(
    guess = max.col(t(described[, at, drop = FALSE] - earlier(spans$before)), "first"),
    log_score = log(chance) - log1p(-c(0, dead)[spans$before + 1])
  )
}

baseline_with_death <- function(rule, hazards, causes, spans, steps) {
  surviving <- function(rows) (1 - hazards)^(c(0, steps)[rows + 1] - c(0, steps)[spans$before + 1])
  dying <- causes * (surviving(spans$from) - surviving(spans$at))
  living <- surviving(spans$at) * ifelse(is.na(spans$values), 1, exp(rule$log_score))
  list(guess = rule$guess, log_score = log(ifelse(spans$died, dying, living)))
}

# A record without a value is not `counted`, and adds only to the log score.
score_table <- function(methods, outcome, visits, data) {
  guess <- unlist(lapply(methods, `[[`, "guess"), use.names = FALSE)
  counted <- !is.na(outcome$values[visits])
  error <- guess - outcome$values[visits]
  data.frame(
    outcome = outcome$name, method = rep(names(methods), each = length(visits)),
    subject = data$visits$subject[visits], counted = counted,
    right = if (is.null(outcome$levels)) NA else counted & error == 0,
    squared = if (is.null(outcome$levels)) error^2 else NA,
    log_score = unlist(lapply(methods, `[[`, "log_score"), use.names = FALSE)
  )
}
