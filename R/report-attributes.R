# The estimand's five attributes, in the terms of ICH E9(R1).

attributes_prose <- function(estimand) {
  words <- quantity_words(estimand)
  contrast <- estimand$primary$contrast
  arms <- arm_titles(estimand)
  reference <- if (!is.null(contrast)) arm_titles(estimand, contrast$reference[1])
  events <- event_attributes(estimand)
  rows <- c(
    Treatment = paste0(
      plain_list(setdiff(arms, reference), 12), if (!is.null(reference)) ", against ", reference
    ),
    Population = paste("All", counted(length(estimand$arms), "subject"), "in the data"),
    Variable = paste(variable_words(estimand), words$when),
    stats::setNames(events, paste0("Intercurrent event: ", names(events))),
    `Population-level summary` = paste0(
      if (is.null(contrast)) "The " else "The difference between the arms in the ", words$noun,
      among_survivors(estimand), adjustment_words(estimand)
    )
  )
  cells <- cbind(attribute = names(rows), `in this analysis` = unname(rows))
  new_prose(titled_table(cells, "The estimand, in the terms of ICH E9(R1)"))
}

# What is recorded of one subject.
variable_words <- function(estimand) {
  noun <- rated_share(estimand) %||% quantity_words(estimand)$noun
  noun <- sub("^share of subjects (who|whose|with|in) ", "Whether a subject \\1: ", noun)
  forms <- c(
    "subject who: have" = "subject has", "subject whose:" = "subject's",
    "subject with:" = "subject has", "subject in:" = "subject is in"
  )
  for (form in names(forms)) noun <- sub(form, forms[[form]], noun, fixed = TRUE)
  if (startsWith(noun, "mean ")) sub("^mean ", "The ", noun) else noun
}

adjustment_words <- function(estimand) {
  info <- estimand$info
  columns <- setdiff(settable_columns(info), c(estimand$by, time_columns(info$data)))
  titles <- vapply(columns, column_title, "", data = info$data)
  is_baseline <- columns %in% info$model$baseline | tolower(titles) == "baseline value"
  titles <- unique(replace(titles, is_baseline, "the baseline value"))
  if (length(columns) > 0) paste(", adjusted for", plain_list(titles, 12))
}

# By the name of each kind of event, its strategy.
event_attributes <- function(estimand) {
  assume <- estimand$assume %||% phmm_assume()
  info <- fit_info(estimand$fit)
  events <- subject_events(assume, estimand$info, estimand$call)
  kinds <- unique(as.data.frame(events[c("strategy", "discarded")])[events$listed, ])
  last <- subject_steps(which(has_outcome(estimand$info$data$outcomes)), estimand$info$data)
  found <- unlist(Map(function(strategy, discarded) {
    own <- events$listed & events$strategy == strategy & events$discarded == discarded
    is_kept <- !discarded && any(last[own] >= events$first[own])
    name <- if (is.null(assume$events)) "dropout" else paste(count_text(sum(own)), "listed")
    stats::setNames(strategy_words(strategy, is_kept, discarded, estimand), name)
  }, kinds$strategy, kinds$discarded, USE.NAMES = FALSE))
  if (any(c(assume$delta, assume$events[["delta"]]) != 0)) {
    found[] <- paste(found, "A delta is added, as the first page says.")
  }
  if (!is.null(assume$events)) {
    found["other dropout"] <- strategy_words("mar", FALSE, FALSE, estimand)
  }
  if (any(info$spec$terminal)) {
    ending <- ending_words(info)
    found[ending$events] <- if (is_among_survivors(estimand)) {
      paste0("The variable exists only while a subject is ", ending$living, ".")
    } else {
      paste("Composite: subjects who", ending$ended, "count, in a category of their own.")
    }
  }
  found
}

strategy_words <- function(strategy, is_kept, discarded, estimand) {
  is_policy <- is_kept || (strategy %in% reference_strategies && !discarded)
  kind <- if (is_policy) "Treatment policy" else "Hypothetical"
  if (strategy == "worst" && !is_kept) kind <- "Composite"
  phrase <- strategy_phrase(strategy, estimand$info$spec, !is.null(estimand$rule))
  name <- if (strategy == "worst") "the worst state" else "the reference arm"
  paste0(
    kind, ": ", if (is_kept) "later outcomes count. Where those are missing, ",
    if (discarded) "later outcomes are discarded, and ", "subjects ", sub("@", name, phrase), "."
  )
}
