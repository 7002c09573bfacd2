# The cautions of reading a table. They see the `data`, and its `reading`: the `cells`, any
# `derived` or `unplaced` rows, `gaps` and `mixed` ties, the `template` of new data, and what
# `readr` recorded. Those of the columns that only a model reads are looked for with the model.

alike_message <- c(
  "Column {quoted_list(name)} has values that differ only in punctuation.",
  "{quoted_list(alike)} count as different levels."
)
alike_remedy <- "If they are one level, spell them alike."

data_cautions <- function() {
  caution <- function(class, ...) new_caution(class, "data", ...)
  list(
    new_caution(
      "flag", "adam", "`ANL01FL` leaves out over {share_text(limit$share)} of the later visits
       altogether.", find_lost_visits,
      "{.val ANL01FL} leaves no row at {lost} of {counted(visits, 'visit')} after the baseline. It
       may flag something else, such as each subject's worst value.",
      "If so, remove it from {.arg bds}, or put the right flag in its place.", list(share = 0.25)
    ),
    caution(
      "misread", "readr dropped commas that may have been decimal marks.", find_dropped_commas,
      "Column {quoted_list(name)} had commas in the file, which readr took to mark thousands.",
      "If they are decimal commas, read it with {.code locale(decimal_mark = \",\")}."
    ),
    caution(
      "id", "Ids differ only in letter case or leading zeros.", find_alike_ids, c(
        "Column {quoted_list(data$columns$id)} has ids that differ only in letter case or leading
         zeros.",
        "{quoted_list(alike)} count as different subjects."
      ), "If they are one subject, spell them alike."
    ),
    caution(
      "time", "The codes of a labelled time column disagree with its labels.", find_time_codes, c(
        "The times in {quoted_list(data$columns$time)} were read from its codes, not its labels.",
        "Codes {plain_list(value_text(unname(labels)))} are {quoted_list(names(labels))}."
      ),
      "To use the labels, convert the column with {.fn haven::as_factor}. To use the codes, convert
       it with {.fn haven::zap_labels}."
    ),
    caution(
      "time", "The codes in `AVISITN` are not spaced as the times in `AVISIT` are.",
      function(data, reading, ...) if (is.null(reading$template)) find_visit_codes(data), c(
        "The numbers in {quoted_list(data$columns$time)} were read as times, but they are codes.",
        "{plain_list(value_text(codes))} stand for {quoted_list(labels)}."
      ), "Give {.code time = {quoted_list(column)}}."
    ),
    caution(
      "time", "Study days skip day 0, and the visits on either side are under {limit$days} days
       apart.", find_skipped_zero,
      "Column {quoted_list(data$columns$time)} has no day 0, as is usual for study days, but was
       read as if a day lay between days -1 and 1.",
      "Count the days since day 1, and use those as {.arg time}:
       {.code data$day <- {days} - ({days} > 0)}.", list(days = 20)
    ),
    caution(
      "level", "Levels or groups differ only in punctuation.", find_alike_levels, alike_message,
      alike_remedy
    ),
    new_caution(
      "level", "model", "Categories of a covariate differ only in punctuation.",
      function(spec, data, call, ...) {
        for_each_column(spec, data, call, function(x, name) {
          if (is.factor(x)) alike_levels(levels(droplevels(x)), name)
        })
      }, alike_message, alike_remedy
    ),
    new_caution(
      "missing_code", "model", "Under {share_text(limit$share)} of the subjects have a value such as
       99 or \"#REF!\" in the time, a covariate, a centre or the weights.", find_odd_values,
      "Column {quoted_list(name)} holds {quoted_list(suspects)}, which may stand for an unknown
       value. It was used as it is.", c(
        "Put the true value there, or leave out those rows.",
        "If it is a real value, {.code {na_code_text(NA, name, data$arguments)}} stops this
         warning."
      ), list(share = 0.15, values = 10)
    ),
    caution(
      "nothing_observed", "A factor outcome is NA throughout.",
      function(data, reading, ...) {
        for_each(own_outcomes(data, reading), function(x) if (all(is.na(x$values))) x["name"])
      },
      "Column {quoted_list(name)} has no observed value.", "A fit will give back the prior."
    ),
    caution(
      "missing_code", "A value such as -9 or \"unknown\" was kept as observed.", find_missing_codes,
      "Column {quoted_list(name)} holds {quoted_list(suspects)}, which may mean a missed visit.", c(
        "It was kept as an observed value. If it means missed, list it in {.arg na}:
         {.code {na_code_text(suspects, name, data$arguments)}}.",
        "If it means \"alive, state unknown\", or one of several states, name those states with
         {.arg censored} in {.fn phmm_model}.",
        "If it is a real value, {.code {na_code_text(NA, name, data$arguments)}} stops this
         warning."
      )
    ),
    caution(
      "ties", "`ties` mixed the values of `ATPT` or the like, or passed over flagged rows.",
      function(reading, ...) reading$mixed,
      "The rows kept by {.code ties = {quoted_list(data$arguments$ties)}} take no account of
       {quoted_list(columns)}, which tells the repeated rows apart.",
      "Choose the rows by it instead, as in {.code subset(data, {condition})}."
    ),
    caution(
      "ties", "`ties` left out moves of an exact history.",
      function(reading, ...) if (length(reading$lost_moves) > 0) reading["lost_moves"],
      "{.arg ties} kept only one of several moves at the same time ({row_list(lost_moves)}), which
       biases the rates.", "Give the table itself, without {.arg ties}. Each move is then counted."
    ),
    caution(
      "gaps", "The times look like gaps between visits.", function(data, reading, ...) {
        found <- list(kind = reading$gaps, columns = data$columns, scale = data$grid)
        if (!is.null(reading$gaps)) found
      }, gaps_message[1:2], unname(gaps_message[3:4])
    ),
    caution(
      "untimed", "A column of a wide table belongs to the series but names no time.",
      function(data, ...) Map(list, set = still_untimed(data$table, data$arguments)),
      "Left out {quoted_list(set$names, 12)}, which may belong to the series
       {quoted_list(set$outcome)} but cannot be placed in time.",
      c(untimed_remedy, "If it is not a visit, remove it, or use it as a covariate.")
    ),
    caution(
      "derived", "Rows with a `DTYPE` were left out.",
      function(reading, ...) if (length(reading$derived$rows) > 0) reading["derived"],
      "Left out {counted(length(derived$rows), 'row')} that column {quoted_list(derived$name)} marks
       as derived, not observed: {describe_derived(derived)}.",
      c("A visit with no other row counts as missed, which the model allows for.", derived_remedy)
    ),
    caution(
      "derived", "Rows at a visit such as \"End of Treatment\", whose number is no time, were left
       out.", function(reading, ...) if (length(reading$unplaced$rows) > 0) reading["unplaced"],
      "Left out {counted(length(unplaced$rows), 'row')} at {quoted_list(unplaced$labels)}: they
       repeat other visits, or their {quoted_list(data$columns$time)} is a code and not a time.",
      "If they are visits of their own, give them their times, or use a column of days as
       {.arg time}."
    ),
    caution(
      "outlier", "A measurement lies beyond the central 90% by {limit$widths} times their range.",
      function(data, reading, limit) {
        measured <- Filter(function(outcome) is.null(outcome$levels), data$outcomes)
        for_each(measured, find_outliers, data, reading$template, limit)
      }, c(
        "Column {quoted_list(outcome$name)} has {counted(length(far), 'value')} far from all the
         others: {plain_list(far, 10)}.",
        "The others run from {rest[1]} to {rest[2]}. In the {.val {outcome$family}} family, an
         outlier can take a hidden state for itself."
      ), c(
        "Correct an error, or set it to NA. List a code for a missed visit in {.arg na}.",
        "For a real value, fit with the {others} family."
      ), list(widths = 2)
    ),
    caution(
      "sparse_grid", "Under {share_text(limit$share)} of the steps have a row.", find_sparse, c(
        "The grid is much finer than the visits: {number_text(100 * filled_share(data), 2)}% of its
         steps have a row.",
        i = "{quoted_list(data$columns$time)} gave {describe_grid(data$grid, data$subjects$origin)}.
             The usual gap between visits is {gap}."
      ), c(
        "That is no fault in itself, but a fit may be slower, and its transition probabilities are
         for one short step. If visits only fall off their schedule, give {.arg step} or use the
         scheduled times. If they have none, give {.code transition = phmm_rates()}.",
        late = "Many steps come before the subjects' first rows. If time should count from each
                one's own, use {.code origin = \"subject\"}."
      ), list(share = least_filled_share)
    )
  )
}
