# The clinical quantities, in one table.

# A quantity has a `title` and the `arguments` that it takes, of which the first gives its times.
# `default_steps(last, data)` are those if none are given; with NULL, it is shown at a time only if
# it varies. `ask(question, info, given, call)` completes the question. `values(cohort, question)`
# gives `keys`, a data frame that labels the results, and `values`, a matrix of draws by results.
# `walk(question)` is the number of steps through which it follows a subject. One that is not
# `of_states` is of an outcome, whose name ends its title. One that exists only between two arms
# has `sides(own, other, question)`, which turns their values into the two results to compare. One
# that counts `from_origin` depends on the state or the outcome there, and one `of_course` on every
# moment since.
#
# One that is `assumable` says what became of the subjects. One that `is_conditional` is among those
# who are in the state `from`, and one `of_average` is that of an average subject. A `signed` one
# can be negative. One between arms may have its own `type` of difference, and a `ratio_title`. One
# that a report can be about has a `noun`, with a place for its states or outcome, and `when` it is
# taken; its figure may be that of the states' `shares`. One that `keeps_visits` has no answer from
# the model alone. The times of one `of_stay` count from entering a state. One that `lasts`
# can be asked for an infinite time.
new_quantity <- function(title, arguments, values, ask = function(question, ...) question,
                         default_steps = function(last, data) NULL, walk = function(question) 0,
                         parts = function(spec) course_parts, duration = FALSE, median = FALSE,
                         pools = TRUE, of_states = TRUE, rate = FALSE,
                         share = !duration && !rate, sides = NULL, from_origin = FALSE,
                         of_course = FALSE, assumable = !is.null(c(noun, sides)),
                         is_conditional = FALSE, of_average = FALSE, signed = FALSE,
                         type = "difference", ratio_title = NULL, noun = NULL, when = "at",
                         shares = FALSE, keeps_visits = FALSE, of_stay = FALSE, lasts = FALSE) {
  stopifnot(is.character(c(title, arguments, type, when)), is.function(values), is.function(ask))
  as.list(environment())
}

quantities <- function() {
  to_last <- function(question) max(question$steps)
  of_outcome <- function(title, values, ask, share = FALSE, ...) {
    new_quantity(
      title, c("times", "outcome"), values, ask,
      default_steps = even_steps, walk = to_last, of_states = FALSE, share = share, ...
    )
  }
  list(
    occupancy = new_quantity(
      "Share of subjects in each state", c("times", "from", "mortality"), occupancy_values,
      default_steps = even_steps, walk = to_last, noun = "share of subjects in %s", shares = TRUE
    ),
    transition = new_quantity(
      "Chance of being in each state after an interval", c("times", "interval", "from"),
      transition_values, ask_transition,
      walk = function(question) length(question$steps) * max(question$spans), is_conditional = TRUE
    ),
    sojourn = new_quantity(
      "Mean length of one stay in each state", "times", sojourn_values, ask_sojourn,
      duration = TRUE, median = TRUE, pools = FALSE, of_average = TRUE
    ),
    time_in_state = new_quantity(
      "Mean time spent in each state from the start",
      c("horizon", "from", "values", "discount", "mortality"), accrued_values, ask_time_in_state,
      default_steps = function(last, data) last, walk = to_last, duration = TRUE, shares = TRUE,
      from_origin = TRUE, of_course = TRUE, noun = "mean time spent in %s", when = "up to",
      lasts = TRUE
    ),
    entries = new_quantity(
      "Mean number of entries to each state", c("horizon", "from", "discount", "mortality"),
      accrued_values, ask_entries, default_steps = function(last, data) last, walk = to_last,
      rate = TRUE, from_origin = TRUE, lasts = TRUE
    ),
    time_to = new_quantity(
      "Mean time to the first entry to each state", c("horizon", "from", "mortality"),
      time_to_values, ask_time_to, default_steps = function(last, data) Inf, walk = to_last,
      duration = TRUE, from_origin = TRUE, lasts = TRUE
    ),
    first_passage = new_quantity(
      "Chance of having been in each state so far", c("times", "from", "mortality"),
      first_passage_values, lasts = TRUE,
      function(question, ...) c(question, courses_each = length(question$sets)),
      default_steps = even_steps, walk = to_last, from_origin = TRUE, of_course = TRUE,
      noun = "share of subjects who have been in %s", when = "by"
    ),
    stationary = new_quantity(
      "Share of subjects in each state in the long run", "times", stationary_values,
      function(question, ...) c(question, squarings = 15)
    ),
    accuracy = new_quantity(
      "Chance that a rating is right", "times", accuracy_values, ask_accuracy,
      parts = outcome_names, pools = FALSE
    ),
    mean = of_outcome("Mean of", mean_values, ask_mean, noun = "mean %s"),
    change = of_outcome(
      "Change from the start in the mean of", change_values, ask_mean,
      from_origin = TRUE, signed = TRUE, noun = "mean change in %s", when = "from {origin} to"
    ),
    rating = of_outcome(
      "Share of subjects at each level of", rating_values, ask_rating, TRUE, assumable = TRUE
    ),
    responder = new_quantity(
      "Share of subjects with", c("times", "outcome", "rule"), responder_values, ask_responder,
      default_steps = even_steps, walk = to_last, of_states = FALSE, keeps_visits = TRUE,
      noun = "share of subjects with %s"
    ),
    intensity = new_quantity(
      "Rate of each move,", c("times", "from"), intensity_values, ask_intensity,
      pools = FALSE, rate = TRUE
    ),
    hazard = new_quantity(
      "Hazard of leaving each state, by the time spent in it,", "times", hazard_values, ask_hazard,
      default_steps = even_steps, walk = to_last, median = TRUE, pools = FALSE, rate = TRUE,
      of_stay = TRUE
    ),
    effect = new_quantity(
      "Conditional", c("times", "from"), effect_values, ask_effect,
      parts = function(spec) "dynamics", pools = FALSE, share = FALSE, type = "ratio"
    ),
    win = new_quantity(
      "Chance of doing better, with ties counted as half", c("times", "outcome"), ranked_values,
      ask_ranks, type = "win",
      default_steps = even_steps, walk = to_last, of_states = FALSE, sides = win_sides,
      ratio_title = "Win odds: the chance of doing better over that of doing worse, with ties split"
    ),
    benefit = new_quantity(
      "Time spent doing better, less time spent doing worse", c("horizon", "outcome"),
      ranked_values, ask_benefit,
      default_steps = function(last, data) last, walk = to_last, of_states = FALSE, duration = TRUE,
      sides = benefit_sides, ratio_title = "Time spent doing better, over time spent doing worse"
    )
  )
}

is_between_arms <- function(quantity) !is.null(quantity$sides) || quantity$type == "ratio"

quantity_of <- function(what) cached("quantities", quantities())[[what]]

# The names of the quantities that have a field which is not NULL or FALSE.
quantities_that <- function(field) {
  names(Filter(function(quantity) !isFALSE(quantity[[field]] %||% FALSE), quantities()))
}

# Whether it follows the subjects from the origin.
is_course <- function(quantity, data) !is.null(quantity$default_steps(1L, data))
