# Classed errors, warnings and messages: each has the package's class and a subclass.

# `message` is a cli template. Users' text goes in by substitution, never by pasting.
phmm_abort <- function(message, class, call = rlang::caller_env(), envir = parent.frame()) {
  cli::cli_abort(
    message,
    class = c(paste0("phmm_error_", class), "phmm_error"), call = call, .envir = envir
  )
}

# The warning carries its text on one line as a `caution`, for keeping_cautions().
phmm_warn <- function(message, class, envir = parent.frame()) {
  lines <- vapply(message, cli::format_inline, "", .envir = envir)
  cli::cli_warn(
    message,
    class = c(paste0("phmm_warning_", class), "phmm_warning"), .envir = envir,
    caution = gsub("\\s+", " ", cli::ansi_strip(paste(lines, collapse = " ")))
  )
}

# The `value` of some code, and the `cautions` of its warnings, which are still given. Reports are
# often knitted with warnings off. That chains have not converged is said wherever they are used.
keeping_cautions <- function(code) {
  cautions <- character()
  value <- withCallingHandlers(code, phmm_warning = function(warning) {
    if (!inherits(warning, "phmm_warning_convergence")) cautions <<- c(cautions, warning$caution)
  })
  list(value = value, cautions = unique(cautions))
}

# `text` is plain lines, not a template: cli takes longer to format a message than a small fit runs.
phmm_inform <- function(text, class) {
  message(structure(
    list(message = paste0(text, "\n", collapse = ""), call = NULL),
    class = c(paste0("phmm_message_", class), "phmm_message", "message", "condition")
  ))
}

need_package <- function(package, purpose, call) {
  if (!requireNamespace(package, quietly = TRUE)) {
    phmm_abort(c(
      "The {.pkg {package}} package is needed {purpose}.",
      i = "Install it with {.code install.packages(\"{package}\")}."
    ), "package", call = call)
  }
}
