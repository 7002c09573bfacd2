# Classed errors, warnings and messages: each has the package's class and a subclass.

# `message` is a cli template. Users' text goes in by substitution, never by pasting.
phmm_abort <- function(message, class, call = rlang::caller_env(), envir = parent.frame()) {
  cli::cli_abort(
    message,
    class = c(paste0("phmm_error_", class), "phmm_error"), call = call, .envir = envir
  )
}

# The warning carries its text on one line as a `caution`, for keeping_cautions(). It is laid out
# here, since cli::cli_warn() takes as long as a small fit.
phmm_warn <- function(message, class, envir = parent.frame()) {
  lines <- gsub("\\s+", " ", vapply(message, fill_in, "", envir))
  warning(structure(
    list(
      message = bulleted(lines, rlang::names2(message)), call = NULL,
      caution = paste(lines, collapse = " ")
    ),
    class = c(
      paste0("phmm_warning_", class), "phmm_warning", "rlang_warning", "warning", "condition"
    )
  ))
}

# One line of a template, as plain text. cli is slow, so it is spared the lines that are a single
# substitution, and formats a line that has none only once.
fill_in <- function(line, envir) {
  format <- function() cli::ansi_strip(cli::format_inline(line, .envir = envir))
  if (grepl("^\\{lines\\[[0-9]+\\]\\}$", line)) {
    return(eval(str2lang(line), envir))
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
