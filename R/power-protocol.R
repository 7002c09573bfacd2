# Who is in a simulated trial, and when they are seen.
#
# A protocol is a pool of *patterns*, each of which copies the covariates of one `subject` of the
# fit. Their `rows` have the `pattern`, the `step`, the fit's visit that is the `source` of the
# covariates, and the one that the row is `like` in what it records; with NA it records all
# outcomes. A protocol may also have each arm's chances of `dropout` and of a `missed` visit, and
# the share of the risk of dropout that has `elapsed` at each of its `steps`.

new_protocol <- function(info, arms, visits, dropout, missed, call) {
  data <- info$data
  spec <- info$spec
  recorded <- visit_knowledge(spec, data, call)$recorded
  protocol <- if (is.null(spec$prompted)) {
    own_patterns(data, arms$of, recorded, is_ended(spec, data, call))
  } else {
    planned_patterns(spec, data, arms$of, call)
  }
  if (spec$informative || length(c(visits, dropout, missed)) > 0) {
    protocol <- scheduled_patterns(protocol, info, arms, list(visits, dropout, missed), call)
  }
  protocol$counts <- tabulate(protocol$rows$pattern, length(protocol$subject))
  protocol$firsts <- cumsum(protocol$counts) - protocol$counts + 1L
  protocol$arm <- arms$of[protocol$subject]
  c(protocol, list(
    labels = arms$labels, weights = weights_or_ones(spec, data, call)[protocol$subject],
    columns = trial_columns(info, arms, call),
    is_known = (known_states(spec, data, call) %||% 0L * recorded) > 0,
    is_watched = if (has_exact_rows(spec$exact)) watched_visits(spec, data, call)
  ))
}

# The covariates at each of the fit's visits.
trial_columns <- function(info, arms, call) {
  names <- setdiff(c(arms$column, covariate_names(info$spec)), time_columns(info$data))
  stats::setNames(lapply(names, carried_column, info$data, call), names)
}

# The subjects' own visits. After a death come those of another subject of the arm who was followed
# for longer, which leaves the time of leaving as Kaplan and Meier would estimate it. The patterns
# then differ from copy to copy, so a small fit has several copies.
own_patterns <- function(data, arm, recorded, ended) {
  subject <- data$visits$subject
  step <- data$visits$step
  died <- replace(rep(Inf, length(arm)), rev(subject[ended]), rev(step[ended]))
  end <- pmin(subject_steps(which(recorded), data), died)
  # A subject who was never seen keeps a row, so that they count.
  living <- !ended & step <= end[subject] | (end[subject] < 0 & !duplicated(subject))
  own <- split(which(living), factor(subject[living], seq_along(arm)))
  complete <- function(one) {
    like <- own[[one]]
    while (is.finite(died[one])) {
      longer <- which(arm == arm[one] & end > died[one])
      if (length(longer) == 0) {
        return(list(step = c(step[like], end[one]), like = c(like, NA)))
      }
      since <- died[one]
      one <- longer[sample.int(length(longer), 1)]
      like <- c(like, own[[one]][step[own[[one]]] >= since])
    }
    list(step = step[like], like = like)
  }
  copied <- rep(seq_along(arm), if (any(ended)) ceiling(2000 / length(arm)) else 1)
  patterns <- lapply(copied, complete)
  gather <- function(name) unlist(lapply(patterns, `[[`, name), use.names = FALSE)
  pattern <- rep(seq_along(copied), lengths(lapply(patterns, `[[`, "like")))
  like <- gather("like")
  rows <- pattern_rows(copied, pattern, as.vector(gather("step"), typeof(step)), like, data)
  list(subject = copied, rows = c(rows, list(attended = recorded[like] %in% c(TRUE, NA))))
}

# The same without the unplanned visits, which are drawn afresh. Each pattern lasts as long.
planned_patterns <- function(spec, data, arm, call) {
  prompts <- read_prompts(spec, data, call)
  watched <- data$visits$step <= prompts$end[data$visits$subject]
  own <- own_patterns(data, arm, watched, is_ended(spec, data, call))
  is_inner <- duplicated(own$rows$pattern, fromLast = TRUE)
  own$rows <- lapply(own$rows, `[`, !(is_inner & own$rows$like %in% prompts$visits))
  own
}

pattern_rows <- function(copied, pattern, step, like, data) {
  subject <- copied[pattern]
  first <- match(seq_along(data$subjects$group), data$visits$subject)
  source <- pmax(find_rows(visit_rows(data), subject, step), first[subject])
  list(pattern = pattern, step = step, like = like, source = source)
}

# Everyone is due at the same steps. `given` has the user's visits, dropout and missed visits.
scheduled_patterns <- function(own, info, arms, given, call) {
  data <- info$data
  steps <- read_planned_steps(given[[1]], info, call)
  dropout <- read_arm_shares(given[[2]], "dropout", arms$labels, call)
  missed <- read_arm_shares(given[[3]], "missed", arms$labels, call)
  seen <- lapply(own$rows, `[`, own$rows$attended)
  last <- replace(rep(-1, length(own$subject)), seen$pattern, seen$step)
  until <- rep(Inf, length(last))
  if (!info$spec$informative) {
    missed <- missed %||% missed_shares(seen, last, arms$of[own$subject], info, call)
    final <- final_step(info$spec, data, call)
    until <- if (is.null(dropout)) present_steps(info$spec, data, call, last) else until
    until[until >= final] <- Inf
  }
  pattern <- rep(seq_along(until), each = length(steps))
  step <- rep_len(steps, length(pattern))
  rows <- pattern_rows(own$subject, pattern, step, rep(NA_integer_, length(step)), data)
  rows$attended <- step <= until[pattern]
  # A model of dropout has the same chance at each visit, however far apart they are.
  elapsed <- if (info$spec$informative) seq_along(steps) - 1 else steps - steps[1]
  list(
    subject = own$subject, rows = rows, steps = steps, dropout = dropout, missed = missed,
    elapsed = elapsed / max(elapsed, 1e-300)
  )
}

read_planned_steps <- function(visits, info, call) {
  spec <- info$spec
  if (!is.null(visits)) {
    check_limit(length(visits), 1e4, "visits", "Give fewer {.arg visits}.", call)
    return(sort(unique(steps_of_times(visits, info$data, "visits", call))))
  }
  abort_if(is_unscheduled(spec, info$data, call), c("power", "argument"), call, c(
    "{.arg dropout} and {.arg missed} need a schedule, and the fit's visits follow none.",
    i = "Give the times in {.arg visits}."
  ))
  steps <- visit_schedule(spec, info$data, call)
  if (spec$informative && is.null(spec$scheduled)) 0:spec$last_step else steps
}

# The `planned` visits must inform the result at the `last` step, and any correlation between them.
check_planned_steps <- function(planned, last, info, call) {
  data <- info$data
  correlated <- info$spec$parts$correlation$visits
  absent <- setdiff(c(
    correlated[correlated <= max(planned)],
    if (last > max(planned) && has_later_effects(info$spec, data, max(planned), call)) last
  ), planned)
  abort_if(length(absent) > 0, c("power", "visit"), call, c(
    "The model has parameters of its own for
     {times_phrase(time_title(data), axis_time(data, absent))}, which {.arg visits} leaves out.",
    i = "Add that to {.arg visits}, or fit again with the rows of the planned visits alone."
  ))
}

# In each arm, of the visits that were due after the first and before a subject's `last`, the share
# that were missed.
missed_shares <- function(seen, last, arm, info, call) {
  due <- visit_schedule(info$spec, info$data, call)[-1]
  made <- tabulate(seen$pattern[seen$step %in% due], length(last))
  expected <- findInterval(last, due)
  # The last visit was made by definition, unless it is the last that was due.
  certain <- last %in% due & last < max(due, -Inf)
  c(rowsum(expected - made, arm) / pmax(rowsum(expected - certain, arm), 1))
}

# One number for each arm, in their order, from one for all, or from names.
read_by_arm <- function(x, name, labels, rule, call) {
  is_wrong <- !is_finite_numeric(x) || !length(x) %in% c(1, length(labels)) || any(x < 0)
  refuse_if(is_wrong, x, paste0(rule, ", one for each of ", quoted_list(labels)), call, name)
  if (!is.null(names(x))) x <- x[order_by_names(names(x), labels, name, call, strict = TRUE)]
  rep_len(c(x), length(labels))
}

read_arm_shares <- function(x, name, labels, call) {
  if (!is.null(x)) {
    shares <- unname(read_by_arm(x, name, labels, "a share or shares", call))
    if (any(shares >= 1)) abort_argument(x, name, "a share below 1, such as 0.2 for 20%", call)
    shares
  }
}

# Each arm's share of the subjects.
read_allocation <- function(allocation, protocol, call) {
  sizes <- if (identical(allocation, "fit")) {
    c(rowsum(protocol$weights, protocol$arm))
  } else {
    read_by_arm(allocation %||% 1, "allocation", protocol$labels, "\"fit\" or numbers", call)
  }
  if (any(sizes == 0)) abort_argument(allocation, "allocation", "above 0 in every arm", call)
  unname(sizes / sum(sizes))
}

# Whole numbers that add up to `n` times the arms.
arm_sizes <- function(n, shares) diff(round(c(0, cumsum(shares)) * n * length(shares)))
