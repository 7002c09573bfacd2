# Draws of the states and the outcomes at some rows.

# `states`, each of `outcomes` and any `attendance` and `dropout`, as matrices of rows by draws.
draw_paths <- function(fit, request, draws, seed, threads, call) {
  spec <- fit_info(fit, call = call)$spec
  rows <- length(request$panel$steps)
  check_path_size(spec, rows, draws, call)
  threads <- check_threads(threads, call)
  seed <- check_seed(seed, call)
  draws <- draw_matrix(fit, draws, call)
  # Each hundred draws have a stream of their own, so that workers can share them out.
  pieces <- lapply(seq(0, nrow(draws) - 1, by = 100), function(before) {
    own <- draws[(before + 1):min(before + 100, nrow(draws)), , drop = FALSE]
    list(draws = core_draws(spec, own), seed = seed + before / 100 * 2^32)
  })
  paths <- spread_work(pieces, draw_some_paths, request, threads = threads, call = call)
  gather <- function(get) {
    values <- unlist(lapply(paths, get))
    if (!is.null(values)) matrix(replace(values, is.nan(values), NA), rows)
  }
  list(
    states = gather(function(piece) piece$states),
    outcomes = lapply(seq_along(request$panel$outcomes), function(i) {
      gather(function(piece) piece$outcomes[[i]])
    }),
    attendance = gather(function(piece) piece$attendance),
    dropout = gather(function(piece) piece$dropout)
  )
}

draw_some_paths <- function(piece, request, threads) {
  call_core("paths", c(request, piece), threads, call = NULL)
}

check_path_size <- function(spec, rows, draws, call) {
  check_limit(
    draws * (as.double(rows) * (length(spec$parts) + 1) + length(spec$start)), max_numbers,
    "numbers", "Ask for fewer draws, or for fewer subjects or steps.", call
  )
}

# The tables of `draw(fit, count, seed)`, with `count` draws shared among a fit's imputations. Their
# first column numbers the draws, and any rows with a 0 are kept once.
drawn_by_imputation <- function(fit, count, seed, draw, call) {
  members <- length(fit_info(fit)$members)
  counts <- tabulate(rep_len(seq_len(members), count), members)
  numbers <- which(counts > 0)
  seeds <- derived_seeds(check_seed(seed, call), length(numbers))
  fits <- imputed_fits(fit, numbers)
  held <- Map(function(...) holding_conditions(draw(...)), fits, counts[numbers], seeds)
  release_conditions(held[1], "", character())
  tables <- Map(function(own, before) {
    table <- own$value[own$value[[1]] > 0 | before == 0, , drop = FALSE]
    replace(table, 1, list(table[[1]] + before))
  }, held, (cumsum(counts) - counts)[numbers])
  do.call(rbind, c(tables, make.row.names = FALSE))
}
