# A population's mortality, made concrete for a fit and for the profiles of a cohort.

# Adds the `years` in one `step`, the `deaths` with that which takes these first, and a `note`.
bind_mortality <- function(mortality, info, call) {
  refuse_if(!inherits(mortality, "phmm_mortality"), mortality, "a result of phmm_mortality()", call)
  spec <- info$spec
  unit <- intersect(duration_unit(info$data), names(units_in_year))
  is_dated <- info$data$grid$kind %in% dated_kinds
  is_wrong <- is_dated && any(mortality$unit != unit)
  refuse_if(is_wrong, mortality$unit, "\"days\", since the times are dates", call, "unit")
  unit <- mortality$unit %||% unit
  abort_if(length(unit) == 0, c("mortality", "argument"), call, c(
    "The life table is in years, and the unit of {quoted_list(info$data$columns$time)} is unknown.",
    i = "Give it in {.fn phmm_mortality}, as in {.code unit = \"months\"}."
  ))
  deaths <- population_deaths(mortality$state, spec, call)
  c(mortality, list(
    step = info$data$grid$step / units_in_year[[unit]], deaths = deaths,
    note = paste0(
      switch(mortality$rule,
        added = "The life table's rates are added to the model's",
        at_least = "Nobody dies more slowly than the life table says"
      ),
      if (mortality$has_years && is.null(mortality$given$year)) {
        paste(", as in", floor(max(mortality$years)))
      },
      ".", if (length(deaths) == 0) " The dead are in none of the states.",
      if (sum(spec$terminal) > 1) paste0(" Death is ", either_of(spec$states[deaths]), ".")
    )
  ))
}

# The states that count as deaths, with that which takes the population's first.
population_deaths <- function(state, spec, call) {
  endings <- which(spec$death)
  own <- if (length(endings) > 1) which(is_fatal(spec)) else endings
  if (!is.null(state)) own <- unname(read_states(state, spec$states, "state", call))
  is_open <- is.null(state) && length(own) != min(length(endings), 1)
  abort_if(is_open || !all(own %in% endings), c("mortality", "argument"), call, c(
    "The population's deaths must go to one of the model's deaths.",
    i = if (length(endings) > 0) {
      "Among {quoted_list(spec$states[endings])}, name as {.arg state} all that are deaths, with
       that one first."
    },
    i = if (length(endings) == 0) "It has none, so leave out {.arg state}."
  ))
  # One name among others that tell nothing leaves them all deaths, as the model has them.
  others <- if (any(is_fatal(spec))) which(is_fatal(spec)) else if (length(own) == 1) endings
  union(own, others)
}

# The cohort, with subjects apart whose mortality differs. Its `lives` have each subject's `age` and
# `year` at the origin, and their `stratum`.
with_lives <- function(cohort, mortality) {
  if (is.null(mortality)) {
    return(cohort)
  }
  call <- cohort$call
  found <- lapply(mortality$given, given_at_start, cohort, mortality$step)
  age <- found$age$values
  refuse_if(!is_finite_numeric(age), age, "numbers, or the name of a column of them", call)
  age <- round(age - found$age$elapsed, 6)
  abort_if(any(age < mortality$ages[1] | age > 130), c("mortality", "argument"), call, c(
    "The life table is for ages from {number_text(mortality$ages[1])} to 130 years.",
    x = "At the origin, {.arg age} is {span_text(age)}.",
    i = "Give it in years, and a table that begins early enough."
  ))
  year <- decimal_year(found$year$values %||% max(mortality$years))
  is_valid <- is_finite_numeric(year) && (!mortality$has_years || all(abs(year - 2000) < 300))
  refuse_if(!is_valid, found$year$values, "calendar years or dates", call, "year")
  strata <- Map(function(levels, name) {
    values <- found[[name]]$values
    at <- charmatch(fold_case(value_text(values)), fold_case(levels), 0L)
    rule <- paste("a column of the data or a value, among", quoted_list(levels))
    refuse_if(any(at == 0), unique(values[at == 0]), rule, call, name)
    at
  }, mortality$levels, names(mortality$levels))
  lives <- list(age = age, year = year, stratum = stratum_numbers(strata, mortality$levels))
  cohort$lives <- lapply(lives, rep_len, length(cohort$profile))
  cohort$ageing <- sum(mortality$ages > mean(age)) + sum(mortality$years > mean(year))
  with_profiles(cohort, distinct_rows(c(list(cohort$profile), cohort$lives)))
}

# The `values` of a column, a formula or a constant at the subjects' first rows. If they change,
# some years have `elapsed` by then.
given_at_start <- function(given, cohort, years) {
  data <- cohort$data
  if (rlang::is_string(given) && given %in% names(data$table)) {
    given <- rlang::new_formula(NULL, as.name(given))
  }
  if (!rlang::is_formula(given)) {
    return(list(values = given, elapsed = 0))
  }
  first <- cohort$first_visits
  names <- stats::setNames(nm = intersect(all.vars(given), names(data$table)))
  columns <- lapply(names, function(name) {
    if (inherits(data$table[[name]], c("Date", "POSIXt"))) {
      return(data$table[[name]][data$visits$row])
    }
    cohort$frame[[name]] %||% carried_column(name, data, cohort$call)
  })
  changes <- function(x) any(x != x[first][data$visits$subject], na.rm = TRUE)
  values <- catch_formula_error(
    eval(given[[2]], lapply(columns, `[`, first), environment(given)), given, cohort$call
  )
  is_current <- any(vapply(columns, changes, NA))
  list(values = values, elapsed = is_current * data$visits$step[first] * years)
}

# The core's `background` for the profiles of a cohort. On a grid a step has its average rate.
background_fields <- function(cohort, mortality) {
  is_stepwise <- kind_of(cohort$spec$parts$dynamics)$probabilities
  each <- lapply(cohort$subjects, function(subject) {
    life <- lapply(cohort$lives, `[`, subject)
    cuts <- c(mortality$ages - life$age, mortality$years - life$year)
    cuts <- c(0, sort(unique(cuts[cuts > 1e-9 & cuts < 131 - life$age])))
    rates <- mortality$step * mortality$rates[cbind(
      findInterval(life$age + cuts + 1e-9, mortality$ages),
      pmax(findInterval(life$year + cuts + 1e-9, mortality$years), 1), life$stratum
    )]
    cuts <- cuts / mortality$step
    if (is_stepwise) on_whole_steps(cuts, rates) else list(steps = cuts, rates = rates)
  })
  steps <- lapply(each, `[[`, "steps")
  list(
    first_rows = cumsum(c(1L, lengths(steps))), steps = unlist(steps),
    rates = unlist(lapply(each, `[[`, "rates")), is_added = mortality$rule == "added",
    deaths = mortality$deaths, ended = which(cohort$spec$terminal)
  )
}

on_whole_steps <- function(cuts, rates) {
  steps <- sort(unique(c(floor(cuts), ceiling(cuts))))
  at <- findInterval(steps, cuts)
  totals <- cumsum(c(0, diff(cuts) * rates[-length(rates)]))[at] + (steps - cuts[at]) * rates[at]
  list(steps = steps, rates = c(pmax(diff(totals), 0) / diff(steps), rates[length(rates)]))
}
