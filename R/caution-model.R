# The cautions about a model that does not suit its data. They also see its `prior` and `weights`.

unseen_message <- "No outcome after the origin counts for {quoted_list(unseen)} in
  {quoted_list(column)}, so the results for it come from the prior."
unseen_remedy <- "Look for rows that were lost, and for weights of zero. Otherwise fit without those
  subjects."

model_cautions <- function() {
  caution <- function(class, ...) new_caution(class, "model", ...)
  list(
    caution(
      "weights", "Weights that are not counts add up to over {limit$multiple} times the effective
       sample size.", function(weights, data, limit, ...) {
        effective <- sum(weights)^2 / sum(weights^2)
        is_large <- isTRUE(sum(weights) > limit$multiple * effective)
        if (is_large && !look_like_counts(weights, data)) list(worth = effective)
      },
      "The weights count {counted(length(weights), 'subject')} as {number_text(sum(weights), 4)}. If
       they are sampling weights, the data are worth about {round(worth)}, and the posterior is too
       narrow.",
      "Give {.code robust = TRUE} to {.fn phmm_estimate} and {.fn phmm_contrast}. For the
       parameters' own intervals, multiply the weights by {number_text(worth / sum(weights), 3)}.",
      list(multiple = 2)
    ),
    caution(
      "prior", "The prior has an argument for a part that the model lacks.", find_idle_priors,
      "The prior's {.arg {idle}} has no effect on this fit, whose model has no such part.",
      "Add that part in {.fn phmm_model}, or leave out that prior."
    ),
    caution(
      "weights", "Subjects with no weight alone have a level, or the first or the last time.",
      find_weightless_extremes,
      "Only subjects with a weight of zero have {quoted_list(values)} in {quoted_list(name)}. That
       still shapes the model and the default results.", "Remove the rows of those subjects."
    ),
    caution(
      "uninformed", "A group has no outcome after the origin.",
      function(spec, data, call, ...) find_unseen_arms(spec, data, data$columns$by, NULL, call),
      unseen_message, unseen_remedy
    ),
    caution(
      "frozen", "A covariate follows the time in {share_text(limit$share)} of the rows, or in each
       arm, but is carried forward after dropout.", find_nearly_timed,
      "{quoted_list(name)} seems to follow the time{how}, but it is no function of
       {quoted_list(data$columns$time)} alone. So it keeps its last value after a subject's last
       row, which biases later results.", c(
        has_slips = "Correct {row_list(rows)}, where it differs from others at the same time.",
        "Or write it in the formula as a term in {quoted_list(data$columns$time)}, as in
         {.code arm * I(week >= 8)}. If it counts from each subject's first row, so must the time."
      ), list(share = 0.95, levels = 6)
    ),
    caution(
      "start", "A covariate of the moves explains over {share_text(limit$share)} of the first
       outcome.",
      function(spec, ...) {
        columns <- setdiff(spec$tied_to_start, covariate_names(spec, "initial"))
        is_free <- any(spec$parts$initial$free) && sum(!spec$terminal) > 1
        if (length(columns) > 0 && is_free) list(columns = columns)
      },
      "{quoted_list(columns)} acts on the moves and says much of the first state, but the model has
       subjects start alike whatever its value. That biases the shares of the states over time.",
      "Add it to {.arg initial}, as in {.code initial = ~ {name_as_code(columns[1])}}.",
      list(share = least_tied_share)
    ),
    caution(
      "ordinal", "A scale of {limit$levels} levels or more is fitted as unordered, with under
       {limit$pairs} pairs of visits a move. See [phmm_ordinal()].", find_unordered_scale,
      "The {count} levels were taken as unordered, which gives {moves} free moves for
       {counted(pairs, 'pair')} of visits. The prior then puts subjects in grades that are seldom or
       never seen.", "{advice}", list(levels = 5, pairs = 20)
    ),
    caution(
      c("identification", "prior"), "Visits like these cannot settle all the parameters.",
      function(spec, data, call, ...) {
        found <- find_unidentified(spec, data, call)
        if (!is.null(found)) {
          causes <- list(exact = is_rated_exactly(spec), unnamed = is.null(spec$naming))
          c(found, causes, layers = layer_count(spec) > 1, errs = !any(unlist(causes)))
        }
      },
      "These visits cannot identify the model: they can settle {settled} of its {free} parameters,
       however many subjects there are. Quite different values fit equally well, and the data cannot
       choose between them.", c(
        layers = "Classes and subjects' effects need more visits than states do.",
        errs = "Telling change from errors of rating takes three visits a subject. If ratings are
                exact, give {.code misclassified = FALSE} in {.fn phmm_model}. If their accuracy is
                known, give it as {.arg emission} in {.fn phmm_prior}.",
        unnamed = "Use fewer {.arg states}, or more visits or outcomes.",
        exact = "Transitions need subjects who are seen twice, in every group."
      )
    ),
    caution(
      "missing", "Missed visits depend (p below {limit$chance}) on a time or an arm that their model
       leaves out.", function(spec, ...) if (spec$has_dropout) find_unexplained_misses(spec, ...),
      "Subjects who are still in the trial miss from {share_text(rates[1])} to
       {share_text(rates[2])} of their visits, depending on {quoted_list(name)}. The model of missed
       visits leaves that out, so it puts the difference down to the states, which can bias every
       result.",
      "Add it, as in {.code missing = ~ {term}}.", list(chance = 0.001, spread = 0.3, values = 6)
    )
  )
}

# With enough visits, this is only a message.
find_unordered_scale <- function(spec, model, prior, data, limit, ...) {
  count <- length(unordered_scale(spec, model, prior, data, limit$levels))
  if (count > 0) {
    moves <- count * (count - 1) * spec$parts$dynamics$copies
    pairs <- sum(duplicated(data$visits$subject[has_outcome(data$outcomes)]))
    advice <- paste0(
      "If they are a scale, give ", axis_words(data)$scale, ", or `family = \"ordinal\"` with a ",
      "few `states`, in phmm_model(). See vignette(\"ordinal\")."
    )
    if (pairs < limit$pairs * moves) {
      return(list(count = count, moves = moves, pairs = pairs, advice = advice))
    }
    phmm_inform(paste("The", count, "levels were taken as unordered.", advice), "ordinal")
  }
}

# The levels of a rating that has a state for each, and a free move between every two; or NULL.
unordered_scale <- function(spec, model, prior, data, least) {
  naming <- spec$naming
  living <- !spec$terminal
  given <- c(spec$parts$dynamics$cuts, model$allowed, prior$transition, prior$intensity)
  is_unnamed <- is.null(naming) || anyNA(naming$levels[living])
  if (length(given) > 0 || is_unnamed || sum(living) < least) {
    return(NULL)
  }
  part <- outcome_parts(spec)[[naming$outcome]]
  levels <- part$columns[naming$levels[living]]
  is_arranged <- is.factor(data$table[[part$outcome]]) && !is_alphabetical(levels)
  if (any(is_arranged, declared_orders(data)[naming$outcome], !anyNA(text_numbers(levels)))) levels
}

find_unexplained_misses <- function(spec, data, call, limit, ...) {
  due <- visits_at_risk(spec, data, call)
  time <- data$columns$time
  by <- if (!spec$parts$dropout$grouped) data$columns$by
  columns <- c(time, covariate_names(spec, course_parts), by)
  for_each(setdiff(columns, covariate_names(spec, c("attendance", "dropout"))), function(name) {
    values <- if (name == time) due$step else carried_column(name, data, call)[due$source]
    is_few <- name == time || length(unique(values)) <= limit$values
    rates <- if (is_few) differing_rates(due$missed, values, limit$chance)
    # A change in the states can itself move the rate a good way over time.
    if (!is.null(rates) && (name != time || diff(rates) > limit$spread)) {
      term <- sprintf(if (name == time) "factor(%s)" else "%s", name_as_code(name))
      list(name = name, rates = rates, term = term)
    }
  })
}

# The values of a `column`, or those of them that are `asked` about, that no later outcome informs.
find_unseen_arms <- function(spec, data, column, asked, call) {
  values <- if (!is.null(column)) carried_column(column, data, call)
  informs <- has_record(data$outcomes) & data$visits$step > 0 &
    weights_or_ones(spec, data, call)[data$visits$subject] > 0
  unseen <- unique(asked %||% values)
  unseen <- unseen[!unseen %in% values[informs]]
  if (length(unseen) > 0 && any(informs)) list(column = column, unseen = unseen)
}

find_idle_priors <- function(spec, prior, ...) {
  has <- function(field) any(unlist(lapply(spec$parts, function(part) length(part[[field]]) > 0)))
  used <- c(
    effects = has("coding"), missing = spec$informative, dropout = spec$has_dropout,
    emission = any(unlist(lapply(outcome_parts(spec), `[[`, "free"))),
    spread.subject = has("nodes"), spread.centre = has("coefficients"),
    spread.smooth = has("penalties")
  )
  given <- c(given_names(prior), sprintf("spread.%s", names(prior$spread)))
  idle <- intersect(names(which(!used)), given)
  if (length(idle) > 0) list(idle = sub("[.](.*)", " = c(\\1 = )", idle))
}

find_weightless_extremes <- function(spec, data, call, weights, ...) {
  if (all(weights > 0)) {
    return(NULL)
  }
  counts <- (weights_or_ones(spec, data, call) > 0)[data$visits$subject]
  columns <- lapply(stats::setNames(nm = covariate_names(spec)), carried_column, data, call)
  ratings <- lapply(data$outcomes, function(outcome) outcome$levels[outcome$values])
  times <- axis_time(data, data$visits$step)
  lone <- function(x) setdiff(as.vector(x), c(NA, as.vector(x[counts])))
  found <- lapply(c(ratings, Filter(is.factor, columns)), lone)
  found[[data$columns$time]] <- setdiff(range(times), range(times[counts]))
  unname(Map(list, name = names(Filter(length, found)), values = Filter(length, found)))
}
