# A population's mortality, made concrete for a fit and for the profiles of a cohort.

# Adds the `years` in one `step`, the `deaths` with that which takes these first, and a `note`.
bind_mortality <- function(mortality, info, call) {
  refuse_if(!inherits(mortality, "phmm_mortality"), mortality, "a result of phmm_mortality()", call)
  spec <- info$spec
  unit <- mortality$unit %||% duration_unit(info$data)
  abort_if(!unit %in% names(units_in_year), c("mortality", "argument"), call, c(
    "The life table is in years, and the unit of {quoted_list(info$data$columns$time)} is unknown.",
    i = "Give it in {.fn phmm_mortality}, as in {.code unit = \"months\"}."
  ))
  deaths <- which(spec$death)
  own <- if (length(deaths) > 1) deaths[is_fatal(spec)[deaths]] else deaths
  if (!is.null(mortality$state)) own <- read_states(mortality$state, spec$states, "state", call)
  is_wrong <- !all(own %in% deaths) || length(own) != min(length(deaths), 1)
  abort_if(is_wrong, c("mortality", "argument"), call, c(
    "The population's deaths must go to one of the model's deaths.",
    i = if (length(deaths) > 0) "Name one of {quoted_list(spec$states[deaths])} as {.arg state}.",
    i = if (length(deaths) == 0) "It has none, so leave out {.arg state}."
  ))
  c(mortality, list(
    step = info$data$grid$step / units_in_year[[unit]],
    deaths = unname(union(own, which(is_fatal(spec)))),
    note = paste0(
      if (mortality$rule == "added") "The life table's rates are added to the model's" else {
        "Nobody dies more slowly than the life table says"
      },
      if (mortality$has_years && is.null(mortality$given$year)) {
        paste(", as in", floor(max(mortality$years)))
      },
      ".", if (length(deaths) == 0) " The dead are in none of the states."
    )
  ))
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
  is_valid <- is_finite_numeric(age) && all(age <= 130)
  if (is_valid) age <- age - found$age$elapsed
  rule <- paste("ages in years, from", number_text(mortality$ages[1]), "to 130")
  refuse_if(!is_valid || any(age < mortality$ages[1]), found$age$values, rule, call, "age")
  year <- decimal_year(found$year$values %||% max(mortality$years))
  is_valid <- is_finite_numeric(year) && (!mortality$has_years || all(abs(year - 2000) < 300))
  refuse_if(!is_valid, found$year$values, "calendar years or dates", call, "year")
  strata <- Map(function(levels, name) {
    values <- found[[name]]$values
    at <- charmatch(fold_case(value_text(values)), fold_case(levels), 0L)
    refuse_if(any(at == 0), values[at == 0], paste("among", quoted_list(levels)), call, name)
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
    deaths = mortality$deaths
  )
}

on_whole_steps <- function(cuts, rates) {
  steps <- sort(unique(c(floor(cuts), ceiling(cuts))))
  at <- findInterval(steps, cuts)
  totals <- cumsum(c(0, diff(cuts) * rates[-length(rates)]))[at] + (steps - cuts[at]) * rates[at]
  list(steps = steps, rates = c(pmax(diff(totals), 0) / diff(steps), rates[length(rates)]))
}
