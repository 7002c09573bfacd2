# Dates and date-times written as text, read only when they can mean one thing.

clock_pattern <- paste0(
  "(?:,? |t|:)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:[.][0-9]+)?))? ?(am|pm)?",
  " ?(z|utc|[+-][0-9]{2}:?[0-9]{2})?$"
)

# For each of the cells' `text`: a Date, or a POSIXct if any has a time of day. NULL when the text
# is not dates.
parse_text_dates <- function(cells, call) {
  text <- fold_case(cells$text)
  day_text <- sub(clock_pattern, "", text, perl = TRUE)
  fields <- date_fields(day_text)
  if (mean(!is.na(fields[, 1])) < 0.5) {
    return(NULL)
  }
  readings <- lapply(list(c(3, 2, 1), c(3, 1, 2), c(1, 2, 3)), dates_in_order, fields, day_text)
  failures <- vapply(readings, function(x) sum(is.na(x)), 0)
  check_cells(
    cells, is.na(readings[[which.min(failures)]])[cells$values], "has dates that cannot be read",
    "Correct them, and write every date in one way, such as 2024-01-31.", "time", call
  )
  readings <- unique(readings[failures == 0])
  check_cells(
    cells, (readings[[1]] != readings[[min(2, length(readings))]])[cells$values],
    "has dates in which the order of day, month and year is unclear",
    date_order_remedy(day_text, which(failures == 0)), "time", call
  )
  if (all(text == day_text)) readings[[1]] else add_clock_times(readings[[1]], text, cells, call)
}

# The formats of the possible `orders`, with the separator and the length of year that `text` has.
date_order_remedy <- function(text, orders) {
  pattern <- "^[0-9]{1,2}([-/. ]{1,2})[0-9]{1,2}\\1([0-9]{2}|[0-9]{4})$"
  plain <- grepl(pattern, text, perl = TRUE)
  separator <- unique(sub(pattern, "\\1", text[plain], perl = TRUE))
  digits <- unique(nchar(sub(pattern, "\\2", text[plain], perl = TRUE)))
  if (!all(plain) || length(separator) > 1 || length(digits) > 1) {
    return("Write every date in one way, with the year first, such as 2024-01-31.")
  }
  year <- if (digits == 4) "%Y" else "%y"
  fields <- list(c("%d", "%m", year), c("%m", "%d", year), c(year, "%m", "%d"))[orders]
  formats <- vapply(fields, paste, "", collapse = separator)
  paste0("Convert it with its format: ", paste0(
    "{.code as.Date(x, \"", formats, "\")} if the ", c("day", "month", "year")[orders],
    " comes first",
    collapse = ", or "
  ), ".")
}

# The three fields of each date, or NA.
date_fields <- function(text) {
  text <- sub("^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "", text, perl = TRUE)
  text <- sub("(?<=[0-9])(st|nd|rd|th)\\b", "", text, perl = TRUE)
  text <- sub("^((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])$", "\\1-\\2-\\3", text, perl = TRUE)
  text <- sub("^([0-9]{1,2})([a-z]{3})([0-9]{2,4})$", "\\1-\\2-\\3", text, perl = TRUE)
  parts <- strsplit(text, "[-/., \u5e74\u6708\u65e5]+", perl = TRUE)
  months <- tolower(c(month.abb, month.name, "sept"))
  t(vapply(parts, function(x) {
    valid <- length(x) == 3 && all(grepl("^[0-9]{1,4}$", x) | x %in% months)
    if (valid) x else rep(NA_character_, 3)
  }, character(3)))
}

# `order` gives the fields of the year, month and day, for the dates that do not show their own.
dates_in_order <- function(order, fields, text) {
  named <- matrix(match(substr(fields, 1, 3), tolower(month.abb)), ncol = 3)
  numbers <- matrix(text_numbers(fields), ncol = 3)
  numbers[!is.na(named)] <- named[!is.na(named)]
  orders <- matrix(order, nrow(fields), 3, byrow = TRUE)
  # A two-digit year comes first only in dates like 24-01-15.
  if (order[1] == 1) orders[!grepl("^[0-9]{2}-[0-9]{2}-[0-9]{2}$", text), ] <- NA
  for (own in list(
    list(!is.na(named[, 2]), c(3, 2, 1)), list(!is.na(named[, 1]), c(3, 1, 2)),
    list(grepl("^[0-9]{4}$", fields[, 1]), c(1, 2, 3))
  )) {
    orders[own[[1]], ] <- rep(own[[2]], each = sum(own[[1]]))
  }
  field <- function(i) numbers[cbind(seq_len(nrow(fields)), orders[, i])]
  year <- field(1)
  year <- year + (year < 69) * 100 + (year < 100) * 1900
  as.Date(paste(year, field(2), field(3), sep = "-"), format = "%Y-%m-%d") +
    ifelse(field(3) > 31, NA, 0)
}

add_clock_times <- function(dates, text, cells, call) {
  parts <- regmatches(text, regexec(clock_pattern, text, perl = TRUE))
  part <- function(i) vapply(parts, function(x) if (length(x) > 0) x[i + 1] else "", "")
  number <- function(i) as.double(paste0("0", part(i)))
  hour <- ifelse(nzchar(part(4)), number(1) %% 12 + 12 * (part(4) == "pm"), number(1))
  zones <- part(5)
  wrong <- hour > 24 | number(2) > 59 | (nzchar(zones) & zones != zones[nzchar(zones)][1])
  check_cells(
    cells, wrong[cells$values], "has impossible times of day, or several time zones",
    "Correct them and write all in one zone, or remove the times of day to count whole days.",
    "time", call
  )
  .POSIXct(as.double(dates) * 86400 + hour * 3600 + number(2) * 60 + number(3), "UTC")
}
