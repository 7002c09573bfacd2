# Classed errors, warnings and messages: each has the package's class and a subclass.

# `message` is a cli template. Users' text goes in by substitution, never by pasting.
phmm_abort <- function(message, class, call = rlang::caller_env(), envir = parent.frame()) {
  class <- c(paste0("phmm_error_", class), "phmm_error")
  cli::cli_abort(message, class = class, call = call, .envir = envir)
}

# The same, if a `condition` holds. Only then is the message worked out.
abort_if <- function(condition, class, call, message) {
  if (condition) phmm_abort(message, class, call, parent.frame())
}

# Gives the warning's text on one line, which it also carries as its `caution`, to be kept. That
# chains have not converged is instead said wherever they are used, but for a study of power. The
# warning is laid out here, since cli::cli_warn() takes as long as a small fit.
phmm_warn <- function(message, class, envir = parent.frame()) {
  lines <- lapply(message, fill_in, envir)
  kinds <- rep(rlang::names2(message), lengths(lines))
  lines <- gsub("\\s+", " ", unlist(lines))
  caution <- if (!"convergence" %in% class || "power" %in% class) paste(lines, collapse = " ")
  warning(structure(
    list(message = bulleted(lines, kinds), call = NULL, caution = caution),
    class = c(
      paste0("phmm_warning_", class), "phmm_warning", "rlang_warning", "warning", "condition"
    )
  ))
  invisible(caution)
}

# One line of a template, as plain text. A line that is one name gives a line for each of its
# values. cli is slow, so it formats a line that has no substitution only once.
fill_in <- function(line, envir) {
  format <- function() cli::ansi_strip(cli::format_inline(line, .envir = envir))
  if (grepl("^\\{[a-z_]+\\}$", line)) {
    return(as.character(eval(str2lang(line), envir)))
  }
  if (grepl("\\{[^.]", line)) format() else cached(paste(cli::is_utf8_output(), line), format())
}

bulleted <- function(lines, kinds) {
  marks <- c(x = cli::symbol$cross, i = cli::symbol$info, `*` = cli::symbol$bullet)[kinds]
  width <- min(getOption("cli.condition_width", getOption("width")), 1e5)
  wrapped <- Map(function(line, mark) {
    if (is.na(mark)) strwrap(line, width) else strwrap(paste(mark, line), width, exdent = 2)
  }, lines, marks)
  paste(unlist(wrapped), collapse = "\n")
}

# `text` is plain lines, not a template: cli takes longer to format a message than a small fit runs.
phmm_inform <- function(text, class) {
  message(structure(
    list(message = paste0(text, "\n", collapse = ""), call = NULL),
    class = c(paste0("phmm_message_", class), "phmm_message", "message", "condition")
  ))
}

need_package <- function(package, purpose, call) {
  abort_if(!requireNamespace(package, quietly = TRUE), "package", call, c(
    "The {.pkg {package}} package is needed {purpose}.",
    i = "Install it with {.code install.packages(\"{package}\")}."
  ))
}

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
# only some of the `results` gave names them by their `labels`.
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
