# Columns of a wide table that belong to a series but name no time, such as bdi.pre.

visit_pattern <- paste0(
  "^(pre|post|before|after|screen(ing)?|scr|runin|entry|intake|admission|discharge|initial|start|",
  "first|last|final|end(point)?|eo[st]|fu|followup|base(line)?|bl|rand(omi[sz]ation)?|",
  "(pre|post)(test|treatment|tx|op|dose))$"
)
# What is made from a series, or said of it.
summary_words <- paste0(
  "^(p?chg|change|diff(erence)?|delta|mean|avg|average|sum|total|min|max|sd|auc|slope|date|dt|",
  "units?|notes?|comments?|id|flag|responder)$"
)

name_words <- function(names) {
  names <- clean_text(sub(byte_order_mark, "", names, perl = TRUE, useBytes = TRUE))
  names <- gsub("([a-z])([A-Z])", "\\1 \\2", replace(names, is.na(names), ""), perl = TRUE)
  lapply(strsplit(fold_case(names), "[ -/:-@[-`{-~]+", perl = TRUE), function(x) x[nzchar(x)])
}

# The names of the columns that seem to belong to one `set` of all the `series`.
untimed_columns <- function(table, set, series, used) {
  names <- names(table)
  free <- setdiff(which(!is.na(names) & !names %in% used), set$columns)
  timed <- free %in% unlist(lapply(series, `[[`, "columns"))
  stem <- column_keys(set$stem)
  belongs <- unlist(Map(function(words, timed, column) {
    key <- paste(words, collapse = "")
    ends <- lapply(c(FALSE, TRUE), function(x) Reduce(paste0, words, right = x, accumulate = TRUE))
    rest <- if (startsWith(key, stem)) {
      substring(key, nchar(stem) + 1)
    } else if (endsWith(key, stem)) {
      substr(key, 1, nchar(key) - nchar(stem))
    }
    is_visit <- function(x) any(grepl(visit_pattern, gsub("[0-9]+[a-z]?$", "", x), perl = TRUE))
    if (is_visit(rest)) {
      return(TRUE)
    }
    shares <- stem %in% unlist(ends) && !timed && !grepl(summary_words, rest, perl = TRUE)
    (shares || is_visit(key)) && holds_like(column, .subset(table, set$columns))
  }, name_words(names[free]), timed, .subset(table, free)))
  names[free][as.logical(belongs)]
}

# Whether a column holds the kind of values that a series does: numbers, or the same words.
holds_like <- function(column, series) {
  if (!is.atomic(column) || inherits(column, c("Date", "POSIXt"))) {
    return(FALSE)
  }
  words <- function(x) fold_case(levels(column_words(x)))
  own <- words(column)
  theirs <- unlist(lapply(series, words))
  numeric <- function(x) mean(!is.na(text_numbers(x))) >= 0.5
  length(own) > 0 && (any(own %in% theirs) || isTRUE(numeric(own) && numeric(theirs)))
}

# For each series with such columns: their `names`, the series' `outcome`, the name of its `last`
# column, and the `name` in its style for an `early` time: 0, or before its first if that is taken.
find_untimed <- function(table, chosen, series, used, call) {
  found <- Map(function(set, outcome) {
    names <- untimed_columns(table, set, series, used)
    early <- if (min(set$number) > 0) 0 else floor(min(set$number)) - 1
    if (length(names) > 0) {
      list(
        names = names, outcome = outcome, last = names(table)[set$columns[which.max(set$number)]],
        early = early, name = paste0(set$affixes[1], early, set$affixes[2])
      )
    }
  }, chosen$series[chosen$outcome], chosen$outcome)
  found <- unname(Filter(length, found))
  # The long table cannot hold both a series and a column of the same name.
  set <- Find(function(set) set$outcome %in% set$names, found)
  abort_if(!is.null(set), c("untimed", "column"), call, c(
    "Column {quoted_list(set$outcome)} has the name of a series, but cannot be placed in time.",
    i = untimed_remedy, i = "If it is not a visit, remove it, or give it a name of its own."
  ))
  if (length(found) > 0) found
}

# The long table keeps what was found, so that it is said again whenever that table is read.
still_untimed <- function(table, arguments) {
  used <- unlist(arguments[c("id", "time", "outcome", "by", "reserved")])
  found <- lapply(attr(table, "untimed", exact = TRUE), function(set) {
    set$names <- setdiff(intersect(set$names, names(table)), used)
    if (length(set$names) > 0) set
  })
  Filter(length, found)
}

untimed_remedy <- "For a visit before the others, rename the column {quoted_list(set$name)}, which
  is read as {if (set$early == 0) 'baseline, ' else ''}time {set$early}. For any other, put its time
  in its name, as in {quoted_list(set$last)}."
