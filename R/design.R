# The design: all that is inferred of the visits and changes the likelihood. Each guess has an
# argument that takes its place. The step and the order of the levels are settled as the table is
# read, and are kept in the data.

# The fields of a design. Those that mark states have one value for each.
design_fields <- c(
  states = "their names", groups = "their names, or NULL",
  naming = "the rating whose levels name the states, from find_naming(), or NULL",
  ratings = "for each outcome, the levels that each state can be given, or NULL",
  death = "marks deaths", named_death = "whether the user named them",
  terminal = "marks the states that end follow-up", known = "the column of known states, or NULL",
  censored = "the states that each code stands for", exact = "as in phmm_rates()",
  conditional = "whether the outcome at the origin is given", last_step = "of any visit",
  late_entry = "for each group or for all, whether those first seen late entered then",
  dated = "whether a death's record is its date", informative = "whether misses are modelled",
  has_dropout = "whether leaving is", follow_up = "as in phmm_model()",
  scheduled = "the steps at which a visit was due, or NULL for all",
  prompted = "the column of unplanned visits, or NULL",
  on_entry = "with those, whether entering a state may prompt one at once",
  fresh = "with stays that have a memory, whether they begin at the origin",
  doubts = "the levels that may be deaths after all, from death_doubts()"
)

# The design, and what only the parts are made from: the moves that are `allowed`, the `starting`
# states, the outcomes that are `silent` in each state, and the cells that were `open` before any
# death was found.
infer_design <- function(data, states, model, prior, call) {
  named <- name_states(states, model, data, call)
  states <- named$names
  naming <- find_naming(named, data)
  outcomes <- names(data$outcomes)
  errors <- default_errors(model, prior, naming, data) %||% "free"
  named_by <- outcomes[naming$outcome]
  if (errors == "exact") model$misclassified <- stats::setNames(list(FALSE), named_by)
  open <- list(allowed = allowed_moves(model$allowed, states, data, call))
  open$ratings <- lapply(seq_along(outcomes), function(i) {
    pattern <- for_outcome(model$misclassified, outcomes[i], outcomes, "misclassified", call)
    cells <- possible_ratings(pattern, i, naming, states, data, call)
    if (errors == "neighbours" && i == naming$outcome) near_ratings(cells, naming) else cells
  })
  known <- read_known(model$known, states, data, required = TRUE, call)
  ending <- settle_death(open, named, naming, known, model, data, call)
  design <- c(ending[c("allowed", "silent", "death", "terminal", "doubts")], list(
    states = states, groups = data$groups, naming = naming, open = open,
    ratings = lapply(seq_along(outcomes), function(i) {
      if (!is.null(ending$ratings[[i]])) ending$ratings[[i]] & !ending$silent[, i]
    }),
    starting = starting_cells(ending, known, states, model, prior, data, call),
    named_death = any(ending$death) && !is.null(model$death), known = model$known,
    censored = lapply(model$censored, states_by_name, states, "censored", call),
    exact = dynamics_of(model)$exact, conditional = !is.null(model$baseline),
    last_step = max(data$visits$step), informative = model$informative,
    has_dropout = isTRUE(model$has_dropout), follow_up = model$follow_up,
    prompted = model$prompted, on_entry = NULL, fresh = NULL
  ))
  if (!is.null(model$stays)) design$fresh <- model$fresh %||% starts_alike(design, known, data)
  if (!is.null(model$prompted)) design$on_entry <- isTRUE(model$on_entry)
  settle_schedule(settle_follow_up(design, model, data, call), model, data, call)
}

# Subjects who all start in one state have mostly just entered it, as at a diagnosis.
starts_alike <- function(design, known, data) {
  apparent <- apparent_states(design$naming, known, data)
  first <- apparent[first_marked(apparent %in% seq_along(design$states), data)]
  sum(design$starting) == 1 || isTRUE(max(tabulate(first)) / length(first) >= 0.95)
}

# What was guessed, each named by the argument that would say it.
inferred_design <- function(design, model, data) {
  is_found <- function(outcome) {
    !is.null(outcome$levels) && !is.factor(outcome$prototype) &&
      !has_given_levels(data, outcome$name)
  }
  due <- design$scheduled
  times <- if (!is.null(due)) times_phrase(time_title(data), axis_time(data, due))
  has_death <- any(design$death)
  guesses <- c(
    step = axis_of(data)$describe(list(grid = worded_grid(data))),
    levels = "levels in sorted order",
    death = if (has_death) paste("death is", quoted_list(design$states[design$death])),
    death = if (!has_death) "no death",
    dated = if (design$dated) "deaths are dated" else "deaths are not dated",
    late_entry = if (any(design$late_entry)) "late entry" else "no late entry",
    scheduled = paste("visits due at", times %||% "every step"),
    fresh = if (isTRUE(design$fresh)) "stays begin at the origin" else "stays began earlier",
    on_entry = if (isTRUE(design$on_entry)) "moves prompt visits" else "no move prompts a visit"
  )
  applies <- c(
    !dynamics_of(model)$continuous, any(vapply(data$outcomes, is_found, NA)), TRUE, has_death,
    has_death & !design$conditional, design$informative, !is.null(design$fresh),
    !is.null(design$on_entry)
  )
  guesses[applies & !names(guesses) %in% given_names(c(data$arguments["step"], unclass(model)))]
}
