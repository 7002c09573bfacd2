# The error for a history that the model rules out, with the remedies that could apply to it.

# `impossible` has the first such row of each subject.
abort_impossible <- function(spec, data, rows, impossible, call) {
  # The row before a dated death is no visit, and the death is what cannot happen.
  row <- impossible[1] + is.na(rows$visit[impossible[1]])
  visit <- rows$visit[row]
  phmm_abort(c(
    "The model rules out the history of subject {quoted_ids(data, rows$subject[row])}.",
    x = "No state can give the visit at {data$columns$time}
         {value_text(time_at(data, rows$subject[row], rows$step[row]))}
         ({row_list(data$visits$row[visit])}) after the visits before it.",
    x = if (length(impossible) > 1) {
      "{length(impossible)} subjects have such a visit:
       {quoted_ids(data, rows$subject[impossible])}."
    },
    impossible_remedies(spec, data, visit, call)
  ), "impossible", call = call)
}

impossible_remedies <- function(spec, data, visit, call) {
  own <- which(data$visits$subject == data$visits$subject[visit])
  dead <- visit_deaths(spec, data, call) > 0
  at_origin <- data$visits$step[visit] == 0
  if (any(dead[own[own < visit]])) {
    return(c(i = "It follows a state that ends follow-up. Correct or remove the later rows. If that
                  state can be left, give {.code death = FALSE} and say so in {.arg allowed}."))
  }
  if (dead[visit] && at_origin) {
    return(c(
      i = "Nobody can be dead at the origin. If follow-up began earlier, give that time as
           {.arg origin}, as in {.code origin = 0}.",
      i = "If the death came within the first step, move it to the end of that step. Remove only a
           subject who was never in the study."
    ))
  }
  moves <- spec$parts$dynamics$possible[!spec$terminal, , drop = FALSE]
  indirect <- reachable(spec$parts$dynamics$possible)[!spec$terminal, , drop = FALSE] & !moves
  ratings <- lapply(outcome_parts(spec), function(part) part$possible[!spec$terminal, ])
  known <- known_states(spec, data, call)
  arguments <- c(
    start = !all(spec$parts$initial$possible | spec$terminal), allowed = !all(moves) && !at_origin,
    misclassified = !all(unlist(ratings))
  )
  c(
    i = paste0(
      "Correct the data",
      if (any(known[own[own <= visit]] > 0)) ", such as the states that {.arg known} gives",
      if (any(arguments)) ", or widen ",
      paste(sprintf("{.arg %s}", names(which(arguments))), collapse = " or "), "."
    ),
    i = if (!at_origin) remedy_for_move(spec, data, any(indirect))
  )
}

remedy_for_move <- function(spec, data, indirect) {
  exact <- "With {.arg exact}, each change from one row to the next must be a direct move."
  if (has_exact_rows(spec$exact)) exact else if (indirect) axis_words(data)$finer
}
