# The cautions about what was inferred of the design. They see the `spec`, the `data` and the
# `model`.

sorted_message <- "The {whose} are in alphabetical order, and were read as a scale in that order:
  {quoted_list(names, 12)}."

design_cautions <- function() {
  caution <- function(class, ...) new_caution(class, "model", ...)
  list(
    caution(
      "death", "A level looks like a death, and was not taken for one.", function(spec, ...) {
        lapply(seq_along(spec$doubts$undecided), function(i) list(level = spec$doubts$undecided[i]))
      },
      "No subject is seen to leave {quoted_list(level)}, but the model lets them, so how many do is
       decided by the prior.", c(
        "If it ends follow-up, as death does, give {.code death = {quoted_list(names(level))}} in
         {.fn phmm_model}{if (spec$doubts$has_states) '' else ', with a state of that name'}.",
        "If subjects can leave it, {.code death = FALSE} stops this warning."
      )
    ),
    caution(
      "death", "A level such as \"withdrawn\" was fitted as a state.",
      function(spec, ...) for_each(spec$doubts$leaving, function(level) list(level = level)),
      "{quoted_list(level)} ends every history that it is in, and was fitted as a state.", c(
        "If the subject was then known to be alive, and deaths are recorded, list it in
         {.arg censored} in {.fn phmm_model}. If it means only that they left, list it in
         {.arg na}.",
        "If it is a state that ends follow-up, name it in {.arg death}."
      )
    ),
    caution(
      "order", "The levels or states of a scale are in alphabetical order.", find_sorted_scales,
      sorted_message, scale_remedy
    ),
    caution(
      c("dated", "death"), "Deaths that were found by the package may be dated.",
      function(spec, model, data, call, ...) {
        is_open <- any(spec$death) && is.null(model$dated) && !spec$dated
        if (is_open) find_undated_deaths(spec, data, call)
      },
      "{late} of {counted(deaths, 'record')} of {quoted_list(spec$states[spec$death])} came
       {axis_words(data)$later} after the subject was last known to be alive. Each was read as
       \"by then\", which overstates early mortality if it is the date of the event.", c(
        "If these are the dates of the events, give {.code dated = TRUE} in {.fn phmm_model}.",
        "If they are the visits at which the events were found, give {.code dated = FALSE}."
      )
    ),
    caution(
      "death", "{share_text(limit$share)} of the deaths, and {limit$count} or more, came long after
       the visits stopped.", find_lost_survivors,
      "{counted(later, 'death')} came long after the visits had stopped. Survivors were counted only
       up to their last visit, so their later time is missing and mortality may be overstated.",
      "Give each survivor a last row, at the time when they were last known to be alive, with a code
       that is listed in {.arg censored} in {.fn phmm_model} and not in {.arg na}.",
      list(count = 3, share = 0.05, beyond = 1.25, chance = 0.001)
    ),
    caution(
      "skipped", "In {share_text(limit$share)} of the pairs of visits, and {limit$count} or more,
       the rating jumps further than `allowed` permits.", find_skips,
      "In {skips} of {counted(pairs, 'pair')} of successive visits the rating skips a state, which
       {.arg allowed} forbids in so few steps. The model reads each as an error of rating.",
      "If subjects can pass through a state between two visits, give a smaller {.arg step}, such as
       {.code step = {number_text(data$grid$step / 10, 7)}}, or {.code transition = phmm_rates()}.",
      list(count = 5, share = 0.01), "grid"
    ),
    caution(
      "exact", "With `exact`, {share_text(limit$share)} of the rows repeat the state before them.",
      function(spec, data, call, limit, ...) {
        repeats <- if (sum(!spec$death) > 1) row_repeats(spec, data, TRUE, call)
        if (sum(repeats) >= max(limit$count, limit$share * length(repeats))) list(repeats = repeats)
      },
      "{sum(repeats)} of {counted(length(repeats), 'row')} within the histories repeat the state
       before them, as visits do. With {.arg exact}, each change was taken to happen at its own
       row.",
      "If changes were only found at visits, remove {.arg exact}.",
      list(count = 10, share = 0.4), "continuous"
    ),
    caution(
      "exact", "In continuous time, only {share_text(limit$share)} of the visits repeat a state.",
      function(spec, data, call, limit, ...) {
        repeats <- row_repeats(spec, data, FALSE, call)
        length(repeats) >= limit$count && mean(repeats) <= limit$share
      },
      "The state changes at almost every row, as if the rows were the times of the moves. They were
       read as visits, which overstates the rates if so.",
      "If they are the times of the moves, give {.code transition = phmm_rates(exact = TRUE)}.",
      list(count = 20, share = 0.02), "continuous"
    ),
    caution(
      "exact", "Every survivor's exact history ends with a move.",
      function(spec, data, call, limit, ...) {
        has_exact_rows(spec$exact) && lacks_last_stays(spec, data, call, limit)
      },
      "Every survivor's exact history ends with a move. If they were watched for longer, their last
       stay is missing, and the rates are overstated.",
      "Give each a row at the end of their follow-up, which repeats their state or has a
       {.arg censored} code.", list(count = 5)
    ),
    caution(
      "exact", "`exact = TRUE` passes over the gaps that [phmm_episodes()] marked.",
      function(spec, data, ...) {
        watched <- data$table[["watched"]]
        isTRUE(spec$exact) && is.logical(watched) &&
          !all(watched[data$visits$row[duplicated(data$visits$subject)]])
      },
      "Column {.val watched} marks gaps in the histories, and they were counted as time at risk.",
      "Give {.code transition = phmm_rates(exact = \"watched\")}."
    ),
    caution(
      "entry", "The first outcomes of {limit$count} or more late entrants differ from other visits
       by {limit$errors} standard errors.", find_selected_entry,
      "{counted(count, 'subject')} were first seen after the origin, and their first
       {quoted_list(data$outcomes[[1]]$name)} is unlike what others had at the same times. If they
       were enrolled for the state that they were in, the estimates are biased: the model takes them
       to have been moving between states since the origin.",
      "To start each subject's chain at their first row, give {.code origin = \"subject\"}. The time
       column keeps its own scale in formulas and {.arg breaks}.", list(count = 20, errors = 4)
    ),
    new_caution(
      "baseline", "trial", "The arms differ (p below {limit$chance}) at a baseline after time 0.",
      find_early_difference,
      "The arms already differ at {times_phrase(time_title(trial$data), trial$origin)}, which was
       taken for the baseline: their means are {plain_list(number_text(means, 3))}.",
      "If treatment had begun by then, give {.code origin = 0}.", list(count = 10, chance = 0.005)
    )
  )
}
