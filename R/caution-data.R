# The cautions of reading a table. They see the `data`, and its `reading`: the `cells`, any
# `derived` rows, `gaps` and `mixed` ties, the `template` of new data, and what `readr` recorded.

data_cautions <- function() {
  caution <- function(class, ...) new_caution(class, "data", ...)
  list(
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
      "level", "Levels or groups differ only in punctuation.", find_alike_levels, c(
        "Column {quoted_list(name)} has values that differ only in punctuation.",
        "{quoted_list(alike)} count as different levels."
      ), "If they are one level, spell them alike."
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
