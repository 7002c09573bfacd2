# Users see the *reported* states, and the engine the *latent* ones. A reported state may be several
# latent states, of which the first is the one that is entered. Every request is expanded here, and
# every result folded back. The parts' own tables are over the latent states.

# For each task that gives states: `sum` adds up the latent states of each, and `name` gives
# numbers. A `sum` is over an array whose second dimension is the states, after so many draws.
folded_tasks <- c(
  smooth_states = "sum", occupancy = "sum", stationary = "sum", decode = "name", paths = "name"
)

# Those that have no state in what they are asked or what they give.
stateless_tasks <- c(
  "structure", "recode", "log_prior", "log_lik", "impossible", "leave_out", "smooth_outcome",
  "smooth_density", "infer_subjects", "sample", "sample_each", "maximise", "climb"
)

has_own_states <- function(latent) anyDuplicated(latent) > 0

expand_states <- function(task, request, latent) {
  stopifnot(task %in% c(names(folded_tasks), stateless_tasks))
  members <- function(states) which(latent %in% states)
  if (!is.null(request$panel)) {
    # Every code becomes that of a set.
    recode <- function(codes) if (!is.null(codes)) codes + length(latent) * (codes > 0)
    panel <- request$panel
    panel$sets <- lapply(c(seq_len(max(latent)), panel$sets), members)
    panel["known"] <- list(recode(panel$known))
    if (!is.null(panel$entry)) panel$entry$known <- recode(panel$entry$known)
    request$panel <- panel
  }
  if (task == "occupancy") {
    request$courses <- lapply(request$courses, function(own) {
      own$absorbing <- members(own$absorbing)
      if (is.null(own$from)) own else replace(own, "from", match(own$from, latent))
    })
  }
  request
}

fold_states <- function(task, request, value, latent) {
  way <- if (is.null(request$cohort$described)) unname(folded_tasks[task])
  if (identical(way, "name") && is.list(value)) value$states <- latent[value$states]
  if (identical(way, "name") && !is.list(value)) value <- latent[value]
  if (!identical(way, "sum")) {
    return(value)
  }
  draws <- if (task == "smooth_states" || request$apart) 1 else request$draws$count
  shape <- c(draws, length(latent), length(value) / draws / length(latent))
  cells <- aperm(array(value, shape), c(2, 1, 3))
  sums <- rowsum(matrix(cells, length(latent)), latent)
  c(aperm(array(sums, c(max(latent), dim(cells)[-1])), c(2, 1, 3)))
}
