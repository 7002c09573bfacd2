# Several fits made for one result, whose messages and warnings are given once.

# The `value` of some code, and the `conditions` that it signalled, which are held back.
holding_conditions <- function(code) {
  conditions <- list()
  hold <- function(condition) {
    conditions[[length(conditions) + 1]] <<- condition
    invokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  value <- withCallingHandlers(code, phmm_message = hold, phmm_warning = hold)
  list(value = value, conditions = conditions)
}

# Signals each different condition once, other than those of the classes `except`. A warning that
# only some fits gave names them by their `labels`.
release_conditions <- function(results, labels, except) {
  held <- lapply(results, `[[`, "conditions")
  conditions <- unlist(held, recursive = FALSE)
  texts <- vapply(conditions, conditionMessage, "")
  for (i in which(!duplicated(texts) & !vapply(conditions, inherits, NA, except))) {
    condition <- conditions[[i]]
    own <- unique(rep(labels, lengths(held))[texts == texts[i]])
    if (!inherits(condition, "warning")) {
      message(condition)
    } else if (length(own) == length(labels)) {
      warning(condition)
    } else {
      classes <- grep("^phmm_", class(condition), value = TRUE)
      rlang::warn(paste0("With ", plain_list(own), ": ", texts[i]), classes)
    }
  }
}
