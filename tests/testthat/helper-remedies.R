# Each case is a `call` of phmm_data() that is refused or warned of, and for each remedy, named by
# the message's words for it, the arguments that change when it is followed. A function of the
# message and the table follows code that the message spells out. The result must be read without
# a warning, and give the clean table's visits unless `gives` says otherwise.
remedy_case <- function(class, call, ..., gives = seen_visits(quiet_data(clean_visits()))) {
  list(class = class, call = call, remedies = list(...), gives = gives)
}
by_code <- function(pattern) function(text, data) list(data = follow_code(text, pattern, data))
by_argument <- function(pattern) {
  function(text, data) {
    code <- grep(pattern, regmatches(text, gregexpr("`[^`]*`", text))[[1]], value = TRUE)[1]
    eval(str2lang(paste0("list(", gsub("`", "", code), ")")))
  }
}

follow_remedies <- function(..., read = phmm_data) {
  for (case in list(...)) {
    names(case$call)[1] <- "data"
    condition <- rlang::catch_cnd(
      suppressMessages(do.call(read, case$call)), c("error", "warning")
    )
    testthat::expect_s3_class(condition, paste0("phmm_", case$class))
    text <- condition_text(condition)
    for (i in seq_along(case$remedies)) {
      testthat::expect_match(text, names(case$remedies)[i], fixed = TRUE)
      change <- case$remedies[[i]]
      if (is.function(change)) change <- change(text, case$call$data)
      if (is.data.frame(change)) change <- list(data = change)
      call <- case$call
      call[setdiff(names(change), "gives")] <- change[setdiff(names(change), "gives")]
      data <- testthat::expect_silent(suppressMessages(do.call(read, call)))
      gives <- change$gives %||% case$gives
      testthat::expect_equal(seen_visits(data)[names(gives)], gives, info = text)
    }
  }
}
