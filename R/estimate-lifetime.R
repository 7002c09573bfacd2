# The quantities that add up over a course: the time in states and its value, the entries to them,
# and the time to the first.
#
# Their results also have the part of each value that lies `within` the follow-up.

# Whether only the model's own course can answer these arguments.
is_lifetime <- function(given) {
  is_endless <- function(x) is.numeric(x) && any(x == Inf, na.rm = TRUE)
  any(
    !is.null(given[["discount"]]), !is.null(given[["mortality"]]), is_endless(given[["horizon"]]),
    is_endless(given[["times"]]), grepl("->", names(unlist(given[["values"]])), fixed = TRUE)
  )
}

# For each of some `measures`, the discount for one step.
read_discount <- function(discount, measures, data, call) {
  rates <- discount %||% 0
  is_named <- !is.null(measures) && (length(rates) > 1 || !is.null(names(rates)))
  is_valid <- is_finite_numeric(rates) && all(rates >= 0 & rates < 1) &&
    if (is_named) identical(sort(names(rates)), sort(measures)) else length(rates) == 1
  rule <- "one rate such as 0.035, or a rate named for each element of `values`"
  refuse_if(!is_valid, discount, rule, call)
  if (is_named) rates <- rates[measures]
  rep_len(log1p(rates), max(length(measures), 1)) * data$grid$step
}

describe_discount <- function(discount, data) {
  if (any(discount > 0)) {
    rates <- paste0(number_text(100 * discount, 3), "%")
    if (length(rates) > 1) rates <- paste0(rates, " (", names(discount), ")")
    unit <- per_unit(duration_unit(data))
    paste0("Discounted to the origin at ", plain_list(rates), " ", unit, ".")
  }
}

# The values of the `states`, and a matrix of those of the `moves`. The dead are worth nothing
# unless they are named.
read_values <- function(values, name, spec, call) {
  states <- spec$states
  rule <- "numbers named by state or by move, as in c(well = 1, ill = 0.6, \"well -> ill\" = -0.1)"
  refuse_if(!is_finite_numeric(values), values, rule, call, name)
  if (is.null(names(values))) {
    own <- Find(function(x) length(x) == length(values), list(states, states[!spec$terminal]))
    refuse_if(is.null(own), values, paste(rule, "or one for each state"), call, name)
    names(values) <- own
  }
  is_move <- !names(values) %in% states & grepl("->", names(values), fixed = TRUE)
  own <- if (!all(is_move)) {
    read_states(names(values)[!is_move], states, paste0("names(", name, ")"), call)
  }
  lacking <- setdiff(states[!spec$terminal], names(own))
  abort_if(length(own) > 0 && length(lacking) > 0, c("values", "argument"), call, c(
    "{.arg {name}} has no value for {quoted_list(lacking)}.",
    i = "Give one for every living state, with 0 for those that count for nothing."
  ))
  possible <- spec$parts$dynamics$possible & !diag(length(states))
  cells <- if (any(is_move)) {
    read_moves(names(values)[is_move], list(rows = states, free = possible), name, call)
  }
  list(
    states = replace(numeric(length(states)), own, values[!is_move]),
    moves = if (any(is_move)) replace(0 * possible, cells, values[is_move])
  )
}

ask_time_in_state <- function(question, info, given, call) {
  spec <- info$spec
  size <- info$data$grid$step
  count <- length(spec$states)
  values <- given[["values"]]
  if (is.list(values)) {
    is_valid <- length(values) > 0 && rlang::is_dictionaryish(values)
    refuse_if(!is_valid, values, "a vector, or a list of them with different names", call)
  }
  measures <- if (is.list(values)) names(values)
  worths <- if (is.null(values)) list(list(states = rep(1, count))) else if (is.list(values)) {
    Map(read_values, values, paste0("values$", measures), list(spec), list(call))
  } else {
    list(read_values(values, "values", spec, call))
  }
  discounts <- read_discount(given[["discount"]], measures, info$data, call)
  question <- with_counted_states(question, spec, given)
  sets <- if (length(question$sets) > 0) question$sets else list(seq_len(count))
  question$rewards <- unlist(recursive = FALSE, lapply(unname(sets), function(set) {
    is_in <- seq_len(count) %in% set
    Map(function(own, discount) {
      moves <- if (!is.null(own$moves)) own$moves * rep(is_in, each = count)
      new_reward(own$states * is_in * size, moves, discount)
    }, worths, discounts)
  }))
  question$measures <- measures
  if (!is.null(values)) {
    question$quantity[c("title", "duration")] <- list("Mean value accrued from the start", FALSE)
    question$is_valued <- TRUE
    question$notes <- paste0("A state's value is ", per_unit(duration_unit(info$data)), " in it.")
  }
  question$notes <- c(question$notes, describe_discount(given[["discount"]], info$data))
  question
}

# By default values are added over all the states, and a lifetime leaves out those that never end.
with_counted_states <- function(question, spec, given) {
  endless <- absorbing_states(spec)
  if (!is.null(given$states)) {
    return(question)
  }
  if (!is.null(given[["values"]])) {
    return(replace(question, "sets", list(NULL)))
  }
  if (max(question$steps) == Inf && !all(endless)) question$sets <- question$sets[!endless]
  question
}

entry_reward <- function(set, spec, ...) {
  is_in <- seq_along(spec$states) %in% set
  new_reward(0 * is_in, outer(!is_in, is_in) + 0, ...)
}

ask_entries <- function(question, info, given, call) {
  discount <- read_discount(given[["discount"]], NULL, info$data, call)
  question$rewards <- lapply(question$sets, entry_reward, info$spec, discount)
  question$notes <- c(
    "To start in a state is not to enter it.", describe_discount(given[["discount"]], info$data)
  )
  question
}

ask_time_to <- function(question, info, given, call) {
  c(question, courses_each = length(question$sets), notes = paste(
    "Each mean is among those who get there by the horizon, with 0 for any who start there.",
    "\"first_passage\" gives their share."
  ))
}

# The states that courses start from, each in turn; one NULL if they start as the model says.
starting_states <- function(question) as.list(question$from %||% list(NULL))

course_keys <- function(question) {
  cross_keys(
    time = question$times, from = names(question$from), state = names(question$sets),
    measure = question$measures
  )
}

# The `stops` to follow, and the places among them of each horizon and of its part `within` the
# follow-up.
lifetime_stops <- function(question, cohort) {
  steps <- question$steps
  within <- if (is.null(cohort$follow)) pmin(steps, cohort$spec$last_step) else steps
  stops <- sort(unique(c(steps, within)))
  list(stops = stops, values = match(steps, stops), within = match(within, stops))
}

accrued_values <- function(cohort, question) {
  at <- lifetime_stops(question, cohort)
  courses <- lapply(starting_states(question), new_course)
  found <- if (question$is_lifetime) {
    accrue_cohort(cohort, courses, question$rewards, at$stops, question$mortality)
  } else {
    worths <- do.call(cbind, lapply(question$rewards, `[[`, "states"))
    times <- follow_cohort(cohort, courses, 0, at$stops, cumulative = TRUE)
    sizes <- c(nrow(times[[1]]), ncol(worths), length(courses), length(at$stops))
    array(unlist(lapply(times, `%*%`, worths)), sizes)
  }
  at_horizons(found, at, question)
}

# A quantity's results, from an array whose last dimension is the stops.
at_horizons <- function(found, at, question) {
  picked <- lapply(at[c("values", "within")], function(own) matrix(found[, , , own], nrow(found)))
  c(list(keys = course_keys(question)), picked)
}

# An array of draws by sets by courses by `stops`: the share who have reached each set or, if that
# is "timed", the sum of the steps at which they did.
first_entries <- function(cohort, question, stops, summary = "total") {
  spec <- cohort$spec
  each <- lapply(unname(question$sets), function(set) {
    courses <- lapply(starting_states(question), new_course, absorbing = set)
    reward <- entry_reward(set, spec, summary = summary)
    found <- accrue_cohort(cohort, courses, list(reward), stops, question$mortality)
    start <- new_reward(seq_along(spec$states) %in% set, summary = "held")
    found + if (summary == "total") c(accrue_cohort(cohort, courses, list(start), 0, NULL)) else 0
  })
  aperm(array(unlist(each), c(dim(each[[1]])[-2], length(each))), c(1, 4, 2, 3))
}

time_to_values <- function(cohort, question) {
  at <- lifetime_stops(question, cohort)
  times <- first_entries(cohort, question, at$stops, "timed") * cohort$data$grid$step
  reached <- at_horizons(first_entries(cohort, question, at$stops), at, question)$values
  found <- at_horizons(times, at, question)
  replace(found, -1, lapply(found[-1], `/`, reached))
}

# The share of each result that lies beyond the follow-up, from the draws of its two parts.
beyond_shares <- function(values, within, median) {
  centre <- if (median) function(x) apply(x, 2, stats::median) else colMeans
  shares <- 1 - centre(within) / centre(values)
  replace(shares, !is.finite(shares), NA)
}
