# What a question costs, and how many draws it can have.

# The pieces of a course whose rates follow the time are short, and cost about so many whole tables.
pieces_as_tables <- 12

# However costly a question is, it has so many draws by default.
least_answer_draws <- 400

# What one draw of one profile costs: the `numbers` kept, the `products` of numbers to work out, and
# the `tables` of transitions to make.
question_size <- function(question, cohort) {
  states <- as.double(latent_count(cohort$spec))
  steps <- length(question$steps)
  stops <- steps * as.double(max(1, length(question$spans)))
  courses <- max(1, length(question$from)) * (question$courses_each %||% 1)
  numbers <- stops * courses * max(states, length(question$sets), length(question$levels))
  walked <- question$quantity$walk(question)
  if (question$is_lifetime) {
    walked <- min(walked, max(8 * cohort$spec$last_step, question$steps[question$steps < Inf]))
    is_paced <- !is.null(cohort$spec$parts$dynamics$pace)
    tables <- if (cohort$timed) walked else cohort$tables + 100 * is_paced
    stretches <- (tables + stops + (cohort$ageing %||% 0) + 5 * states) * courses
    return(list(numbers = numbers, tables = tables, products = 5 * stretches * states^2))
  }
  if (is_continuous(cohort$data)) {
    is_paced <- walked > 0 && !is.null(cohort$spec$parts$dynamics$pace)
    tables <- cohort$tables + is_paced * pieces_as_tables
    series <- 1 + 2 * tables + if (is.null(question$squarings)) 0 else steps
    products <- ((tables + stops) * courses + 10 * states * series) * states^2
    return(list(numbers = numbers, tables = tables, products = products))
  }
  tables <- if (cohort$timed) walked else min(walked, length(cohort$changes))
  gap <- walked / (tables + stops)
  passes <- (tables + stops) * max(1, min(gap, states * (2 + log2(gap + 1))))
  if (!is.null(question$squarings)) passes <- question$squarings * states * steps
  list(numbers = numbers, tables = tables, products = (passes * courses + 5 * tables) * states^2)
}

# Those of one draw, in all the profiles and scenarios.
cohort_products <- function(posed, cohort) {
  copies <- length(cohort$subjects) * nrow(posed$scenarios$values)
  question_size(posed$question, cohort)$products * copies *
    layer_count(cohort$spec, posed$question$parts)
}

is_condensed <- function(posed, cohort, draws) {
  can_condense(cohort, draws) && draws * cohort_products(posed, cohort) > condensing$products
}

affordable_draws <- function(fit, posed, cohort, draws, call) {
  size <- question_size(posed$question, cohort)
  remedy <- "Ask for fewer or earlier times or fewer {.arg draws}, or set covariates by
             {.arg newdata}."
  check_limit(size$tables, max_question_steps, "steps with their own transitions", remedy, call)
  scenarios <- nrow(posed$scenarios$values)
  products <- cohort_products(posed, cohort)
  numbers <- size$numbers * scenarios
  if (!is.null(posed$bound)) {
    deltas <- max(lengths(posed$bound$deltas))
    data <- cohort$data
    rows <- if (is_continuous(data)) {
      steps <- assumed_steps(posed$question, data)
      4 * length(data$visits$step) + length(data$subjects$group) * (length(steps) + 8)
    } else {
      sum(pmax(last_steps(data), max(posed$question$steps)) + 1)
    }
    products <- products + layer_count(cohort$spec) * rows * (
      latent_count(cohort$spec)^2 + 5 + deltas / 4
    )
    numbers <- 2 * deltas * numbers
    # A rule is worked out in R, from every subject's own values.
    if (!is.null(posed$question$rule)) {
      own <- deltas * length(cohort$weights) * (length(posed$question$steps) + 1)
      products <- products + 200 * own
      numbers <- numbers + own * max(3, length(posed$question$levels)) / scenarios
    }
    products <- max(products, 20 * numbers)
  }
  if (!is.null(posed$robust) && (length(cohort$subjects) > 1 || !is.null(posed$bound))) {
    each <- size$numbers * scenarios
    if (!is.null(posed$bound)) each <- each * deltas * departure_draws / scenarios^2
    check_limit(each * length(cohort$weights), max_numbers / 2, "numbers", remedy, call)
  }
  draws <- draws %||% round(min(max(least_answer_draws, 2e8 / products), 1e9))
  draws <- balanced_draws(fit, draws, call)
  check_limit(draws * numbers, max_numbers / 5, "numbers", remedy, call)
  # Below a few hundred draws, the time goes on coding the covariates at each step.
  least <- 300 * size$products * scenarios
  check_limit(max(draws * products, 1000 * least), max_products, "multiplications", remedy, call)
  some_draws(fit, draws, call)
}
