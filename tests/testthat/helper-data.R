# A small clean table of visits, and ways to compare what was read from untidy versions of it.

clean_visits <- function() {
  data.frame(
    id = rep(c(1, 2, 3), each = 4),
    week = rep(c(0, 2, 4, 8), 3),
    severity = c(
      "severe", "moderate", "mild", "mild", "severe", NA, "moderate", "severe",
      "moderate", "mild", NA, "mild"
    )
  )
}

# The clean table with some columns replaced or added.
visits_with <- function(...) {
  visits <- clean_visits()
  visits[...names()] <- list(...)
  visits
}

clean_codes <- function() match(clean_visits()$severity, c("mild", "moderate", "severe"))

quiet_data <- function(...) suppressMessages(phmm_data(...))

quiet_new_data <- function(newdata, data = quiet_data(clean_visits())) {
  suppressMessages(new_visits(newdata, data))
}

new_visits <- function(newdata, data) reviewed_visits(read_new_visits(newdata, data))

# All that a fit takes from the data: who was seen, at which step, with which outcome.
seen_visits <- function(data) {
  seen <- has_outcome(data$outcomes)
  list(
    subject = data$visits$subject[seen], step = data$visits$step[seen],
    values = data$outcomes[[1]]$values[seen]
  )
}

# `table` gives the clean table's visits, both as data and as new data, with a message that matches
# `note`. Returns what was read.
expect_clean_visits <- function(table, note, ...) {
  expected <- list(
    subject = rep(1:3, c(4, 3, 3)), step = c(0L, 1L, 2L, 4L, 0L, 2L, 4L, 0L, 1L, 4L),
    values = c(3, 2, 1, 1, 3, 2, 3, 2, 1, 1)
  )
  testthat::expect_message(data <- phmm_data(table, ...), note, class = "phmm_message_data")
  testthat::expect_identical(seen_visits(data), expected)
  testthat::expect_identical(seen_visits(quiet_new_data(table, data)), expected)
  invisible(data)
}

# `code` gives an error of the subclass, whose message holds each of the texts in `...`.
expect_data_error <- function(code, subclass, ...) {
  error <- testthat::expect_error(suppressMessages(code), class = paste0("phmm_error_", subclass))
  testthat::expect_s3_class(error, "phmm_error")
  for (part in c(...)) testthat::expect_match(condition_text(error), part, fixed = TRUE)
  invisible(condition_text(error))
}

# A file with these lines, removed when the calling test ends.
local_text_file <- function(lines, end = "\n", encoding = "UTF-8", envir = parent.frame()) {
  path <- withr::local_tempfile(fileext = ".csv", .local_envir = envir)
  text <- enc2utf8(paste0(lines, end, collapse = ""))
  writeBin(iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]], path)
  path
}

table_lines <- function(table = clean_visits(), separator = ",") {
  c(paste(names(table), collapse = separator), do.call(paste, c(unname(table), sep = separator)))
}

condition_text <- function(condition) {
  gsub("\\s+", " ", cli::ansi_strip(conditionMessage(condition)))
}

# `code` gives a warning of the subclass, whose message holds each of the texts in `...`. Returns
# the value of `code`.
expect_data_warning <- function(code, subclass, ...) {
  warning <- testthat::expect_warning(
    value <- suppressMessages(code),
    class = paste0("phmm_warning_", subclass)
  )
  for (part in c(...)) testthat::expect_match(condition_text(warning), part, fixed = TRUE)
  invisible(value)
}

# A column as haven makes it.
labelled_column <- function(values, labels, ...) {
  structure(values, labels = labels, ..., class = c("haven_labelled", "vctrs_vctr", typeof(values)))
}

# The clean table under ADaM's names, with some columns replaced or added.
adam_visits <- function(...) {
  visits <- data.frame(
    USUBJID = clean_visits()$id, AVISITN = clean_visits()$week, AVAL = clean_codes(),
    PARAMCD = "SEV", ANL01FL = "Y", DTYPE = ""
  )
  visits[...names()] <- list(...)
  visits
}

# `data` after the first piece of code in a message that matches `pattern` has been run on it.
follow_code <- function(text, pattern, data) {
  pieces <- regmatches(text, gregexpr("`` .*? ``|`[^`]*`", text, perl = TRUE))[[1]]
  code <- str2lang(gsub("^`+ ?| ?`+$", "", grep(pattern, pieces, value = TRUE)[1]))
  result <- eval(code)
  if (rlang::is_call(code, "<-")) data else result
}
