# Progress of long work.

check_progress <- function(progress, call = rlang::caller_env()) {
  wanted <- check_flag(progress %||% interactive(), "progress", call)
  wanted && !isTRUE(getOption("knitr.in.progress"))
}

new_bar <- function(total) utils::txtProgressBar(max = total, style = 3, file = stderr())

# lapply(), with a bar in an interactive session once it has taken some `seconds`.
lapply_shown <- function(items, work, seconds = 2, progress = NULL) {
  start <- Sys.time()
  bar <- NULL
  on.exit(if (!is.null(bar)) close(bar))
  lapply(seq_along(items), function(i) {
    found <- work(items[[i]])
    is_long <- difftime(Sys.time(), start, units = "secs") >= seconds && i < length(items)
    if (is.null(bar) && is_long && check_progress(progress)) bar <<- new_bar(length(items))
    if (!is.null(bar)) utils::setTxtProgressBar(bar, i)
    found
  })
}
