# Unplanned visits: a Poisson process whose rate depends on the state. It follows the dynamics.

# NULL unless the model has them. By default they depend on whatever the moves do, but for the time.
prompts_part <- function(model, dynamics, design, data, call) {
  if (is.null(model$prompted)) {
    return(NULL)
  }
  found <- read_prompts(design, data, call)
  abort_if(length(found$visits) == 0, c("prompted", "column"), call, c(
    "Column {quoted_list(model$prompted)} marks no visit after a subject's first as unplanned.",
    i = "Make it TRUE at those visits, or leave out {.arg prompted}."
  ))
  formula <- model$missing %||% untimed_formula(dynamics$formula, data)
  free <- cbind(!design$terminal)
  exposure <- max(sum(pmax(found$end - found$start, 0)), dynamics$gap)
  new_part(
    "prompts", "missing", stem = "prompt", leader = "dynamics", suffix = "", rows = design$states,
    columns = "rate", free = free, start = free * length(found$visits) / exposure,
    formula = if (!is_empty_formula(formula)) formula, periods = dynamics$periods,
    gap = dynamics$gap, exposure = exposure, unit = dynamics$unit, given_prior = FALSE
  )
}

untimed_formula <- function(formula, data) {
  terms <- labels(stats::terms(formula %||% ~1))
  is_timed <- vapply(terms, function(x) any(all.vars(str2lang(x)) %in% time_columns(data)), NA)
  if (!all(is_timed)) stats::reformulate(terms[!is_timed], env = environment(formula))
}

prompts_kind <- function() {
  extend_kind(
    rates_kind(),
    slot = "prompts", fields = c("periods", "gap", "exposure", "unit"), blocks = prompts_blocks,
    request = function(part) {
      list(
        kind = "prompts", visits = c(part$free) / 2, time = part$gap / 2, gap = part$gap,
        exposure = part$exposure / part$copies, effect_sd = as.double(part$effect_sd)
      )
    },
    without_prior = identity, subject = "the rates of unplanned visits", derived = NULL,
    describe_prior = function(part, name) {
      paste("each rate of unplanned visits gamma, worth 0.5 in", span_text(part$gap / 2), part$unit)
    },
    prior_of = function(part, cell, shift) gamma_margin(c(1, part$gap) / 2, shift),
    labels = function(part, cells) {
      state <- part$rows[cells$row]
      list(state = state, text = paste("rate of unplanned visits in", state))
    },
    methods = function(part) NULL, axes = function(part) c("state", ""),
    title = function(part) paste("Unplanned visits,", per_unit(part$unit)),
    effect_ratio = function(part) "Rate ratios", effect_target = function(part) "unplanned visits",
    effect_rows = function(part, cells) paste("in", part$rows[cells$row])
  )
}

prompts_blocks <- function(part) {
  labels <- list(state = part$rows)
  read <- function(values, refuse, exact) {
    if (any(values < 0)) refuse("rates that are not negative")
    pmax(values, c(part$start) * if (exact) 1e-250 else 1e-6)
  }
  list(
    baseline = new_block(part$start, part$free, part$stem, "row", labels, silent_rows(part), read),
    effects = effect_block(part, part$free, part$stem, "row", labels)
  )
}
