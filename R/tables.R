# The probabilities of one part at given covariates, draw by draw.

# An array of draws x rows x columns x contexts, for the `number`th part of the specification.
# `contexts` has `copy_of` and `covariates`, as from find_contexts(). The initial part has one row.
# For a measurement the columns are its mean and its dispersion.
part_tables <- function(spec, draws, number, contexts, call = rlang::caller_env()) {
  part <- spec$parts[[number]]
  rows <- if (part$role == "initial") 1L else length(spec$states)
  shape <- c(nrow(draws), rows, length(part$columns), length(contexts$copy_of))
  check_limit(prod(shape), max_numbers, "numbers", "Use fewer {.arg draws}.", call)
  all_contexts <- rep(list(list(copy_of = integer())), length(spec$parts))
  all_contexts[[number]] <- contexts
  request <- list(parts = Map(core_part, spec$parts, all_contexts), start = spec$start)
  values <- call_core("tabulate", c(request, core_draws(spec, draws)), call = call)[[number]]
  if (part$family == "categorical") {
    return(array(values, shape))
  }
  values <- aperm(array(values, c(shape[1], 4, shape[c(2, 4)])), c(1, 3, 2, 4))
  values[, , seq_along(part$columns), , drop = FALSE]
}
