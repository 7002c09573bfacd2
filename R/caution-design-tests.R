# The tests of the cautions in caution-design.R.

# Deaths from a register go on being recorded after the visits stop, and survivors do not. They then
# come after everybody's visits, or longer after their own last visit than visits are apart.
find_lost_survivors <- function(spec, data, call, limit, ...) {
  if (!any(spec$death) || isTRUE(spec$exact)) {
    return(NULL)
  }
  knowledge <- visit_knowledge(spec, data, call)
  deaths <- counted_deaths(spec, knowledge, data)
  step <- data$visits$step
  later <- sum(step[deaths] > limit$beyond * max(0, step[knowledge$alive]) + least_gap(data))
  if (spec$dated && !ends_survivors(knowledge, data)) {
    alive <- which(knowledge$alive)
    gaps <- as.double(sort(diff(step[alive])[diff(data$visits$subject[alive]) == 0]))
    # Nine tenths of the time lies in gaps up to this long, so few deaths should come later.
    long <- c(gaps[cumsum(gaps) >= 0.9 * sum(gaps)], Inf)[1]
    usual <- sum(pmax(gaps - long, 0)) / max(least_gap(data), sum(gaps))
    overdue <- sum(steps_since_alive(deaths, knowledge, data) > long)
    chance <- stats::pbinom(overdue - 1, length(deaths), max(2 * usual, 0.02), FALSE)
    if (chance < limit$chance) later <- max(later, overdue)
  }
  if (later >= max(limit$count, limit$share * length(deaths))) list(later = later)
}

find_undated_deaths <- function(spec, data, call) {
  knowledge <- visit_knowledge(spec, data, call)
  gaps <- steps_since_alive(counted_deaths(spec, knowledge, data), knowledge, data)
  if (any(gaps > least_gap(data))) list(late = sum(gaps > least_gap(data)), deaths = length(gaps))
}

# Ratings that jump further than `allowed` permits in the time between them are read as errors.
find_skips <- function(spec, data, limit, ...) {
  possible <- spec$parts$dynamics$possible
  indirect <- reachable(possible) & !possible
  naming <- spec$naming
  if (!any(indirect) || is.null(naming)) {
    return(NULL)
  }
  apparent <- apparent_states(naming, NULL, data)
  seen <- which(!is.na(apparent))
  pairs <- which(diff(data$visits$subject[seen]) == 0)
  moves <- cbind(apparent[seen[pairs]], apparent[seen[pairs + 1]])
  gaps <- data$visits$step[seen[pairs + 1]] - data$visits$step[seen[pairs]]
  skips <- sum(indirect[moves] & gaps < fewest_steps(possible)[moves])
  exact <- all(rowSums(spec$ratings[[naming$outcome]]) <= 1)
  many <- skips >= max(limit$count, limit$share * length(pairs))
  if (!exact && many) list(skips = skips, pairs = length(pairs))
}

# For the rows inside the histories that were `watched`, or the others: whether each repeats the
# state and the covariates before it.
row_repeats <- function(spec, data, watched, call) {
  apparent <- apparent_states(spec$naming, NULL, data)
  before <- previous_marked(!is.na(apparent), data$visits$subject)
  inner <- setdiff(which(!is.na(apparent + before)), last_marked(!is.na(apparent), data))
  columns <- setdiff(covariate_names(spec), data$columns$time)
  frame <- covariate_frame(columns, data, visit_rows(data), call)
  # A number that changes at most rows, as age does, is the reason for none. A switch may be the
  # reason for a row of an exact history, even if the model leaves it out.
  is_switch <- function(x) is_plain_vector(x) && length(unique(x)) <= 2
  drifts <- function(x) is.numeric(x) && !is_switch(x) && mean(x[inner] != x[before[inner]]) > 0.5
  others <- data$table[setdiff(names(data$table)[watched], c(unlist(data$columns), NA, ""))]
  setting <- distinct_rows(c(
    list(data$visits$subject), Filter(function(x) !isTRUE(drifts(x)), frame),
    lapply(Filter(is_switch, others), take_values, data$visits$row)
  ))
  repeats <- apparent[inner] == apparent[before[inner]] & setting[inner] == setting[before[inner]]
  repeats[watched_visits(spec, data, call)[inner] == watched]
}

lacks_last_stays <- function(spec, data, call, limit) {
  knowledge <- visit_knowledge(spec, data, call)
  last <- last_marked(knowledge$recorded, data)
  states <- apparent_states(spec$naming, NULL, data)[last]
  last <- last[!knowledge$dead[last] & !states %in% which(absorbing_states(spec))]
  last <- setdiff(last, first_marked(knowledge$recorded, data))
  last <- last[watched_visits(spec, data, call)[last]]
  length(last) >= limit$count && all(exact_moves(spec, data, knowledge, call)[last])
}

# Subjects who were enrolled for their state have first visits unlike other visits at those times.
# This is a score test of that on the ranks of the first outcome, within 20 periods, with a variance
# that allows for each subject's repeated visits.
find_selected_entry <- function(spec, data, call, limit, ...) {
  values <- planned_data(spec, data, call)$outcomes[[1]]$values
  living <- !is.na(values) & !is_ended(spec, data, call)
  first <- first_marked(living, data)
  first <- first[data$visits$step[first] > 0]
  if (length(first) < limit$count || spec$conditional) {
    return(NULL)
  }
  others <- other_visits(spec, data, living, first)
  visit <- c(first, others$visit)
  step <- c(data$visits$step[first], others$step)
  period <- findInterval(step, stats::quantile(step, 1:19 / 20, type = 1), left.open = TRUE)
  centred <- function(x) x - stats::ave(x, period)
  terms <- centred(as.double(seq_along(visit) <= length(first))) * centred(rank(values[visit]))
  scores <- rowsum(terms, data$visits$subject[visit])
  if (abs(sum(scores)) > limit$errors * sqrt(sum(scores^2)) + 1e-6) list(count = length(first))
}

# The `visit` and `step` of the living visits after the origin, but for the `first` ones. Exact
# histories are read at even times, since their own rows are moves.
other_visits <- function(spec, data, living, first) {
  if (!isTRUE(spec$exact)) {
    visit <- setdiff(which(living & data$visits$step > 0), first)
    return(list(visit = visit, step = data$visits$step[visit]))
  }
  visits_at(data, living, even_steps(max(data$visits$step), data, 41)[-1], exact = TRUE)
}

# A finding if `names` were read as a scale, and their order may only be that of sorting.
sorted_scale <- function(names, whose) {
  if (length(names) > 2 && is_alphabetical(names) && anyNA(severity_ranks(names))) {
    list(names = names, whose = whose)
  }
}

find_sorted_scales <- function(spec, data, ...) {
  declared <- declared_orders(data)
  on_scale <- is_on_scale(spec$parts$dynamics) && !any(declared)
  ratings <- for_each(Filter(is_on_scale, outcome_parts(spec)[!declared]), function(part) {
    sorted_scale(part$columns[part$levels], paste("levels of", quoted_list(part$outcome)))
  })
  c(ratings, if (on_scale) for_each(list(spec$states[!spec$death]), sorted_scale, "states"))
}

find_early_difference <- function(trial, limit) {
  first <- trial$found_baseline
  varies <- trial$origin > 0 && sum(!is.na(first)) > limit$count &&
    all(table(trial$arms[!is.na(first)]) > 1) && stats::var(first, na.rm = TRUE) > 0
  if (varies && stats::oneway.test(first ~ trial$arms, var.equal = TRUE)$p.value < limit$chance) {
    list(means = tapply(first, trial$arms, mean, na.rm = TRUE))
  }
}
