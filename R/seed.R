# Seeds. A call with a seed leaves R's own random stream as it was.

# Without a seed, one is taken from R's stream, so that set.seed() works.
check_seed <- function(seed, call = rlang::caller_env()) {
  if (is.null(seed)) {
    return(sample.int(.Machine$integer.max, 1))
  }
  check_count(seed, "seed", -.Machine$integer.max, call = call)
}

keeping_stream <- function(code) {
  saved <- globalenv()$.Random.seed
  kinds <- RNGkind()
  on.exit(if (is.null(saved)) {
    suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
    rm(".Random.seed", envir = globalenv())
  } else {
    assign(".Random.seed", saved, envir = globalenv()) # nolint: object_name_linter.
  })
  code
}

# The generator is named so that a cluster's workers, which use another, give the same numbers.
with_seed <- function(seed, code) {
  keeping_stream({
    set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
    code
  })
}

derived_seeds <- function(seed, count) with_seed(seed, sample.int(.Machine$integer.max, count))
